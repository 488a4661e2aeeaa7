"""The reliability that a test demonstrates by itself: an exact lower bound that needs no fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.cautions import Caution, Kind, warn
from onecr._data.checks import Array, checked_choice, checked_fraction, checked_positive
from onecr._data.display import html_list, html_text, listed, rounded, wrapped
from onecr._data.stress import describe, stress_inputs, stress_row
from onecr._data.tables import OneShotData, counted_once
from onecr._inference.exact_bound import upper_hazard
from onecr._inference.use import use_stress

CLEAR_TREND = 2.5  # standard errors; chance alone gives such a trend in under 1% of tests
ROUNDING = 1e-12  # a stress that is relatively this close to its stratum's mean does not vary


@dataclass(frozen=True, repr=False)
class Demonstration:
    """The result of `demonstrated_reliability`. Printed, it gives the bound and its assumptions.

    Attributes
    ----------
    lower : float
        The lower confidence bound on the reliability.
    time : float
        The age at which the bound holds.
    level : float
        The one-sided confidence level.
    shape : float or None
        The Weibull shape that was assumed, if any.
    devices : int
        The number of devices that count towards the bound.
    failures : int
        How many of them had failed.
    statement : str
        The result in a sentence.
    assumptions : tuple of str
        Sentences on what the bound rests on, and on what was not counted.
    """

    lower: float
    time: float
    level: float
    shape: float | None
    devices: int
    failures: int
    statement: str
    assumptions: tuple[str, ...]

    def __repr__(self) -> str:
        lines = [self.statement, *(f"- {sentence}" for sentence in self.assumptions)]
        return "\n".join(map(wrapped, lines))

    def _repr_html_(self) -> str:
        return html_text(self.statement) + html_list(self.assumptions)


def demonstrated_reliability(
    data: OneShotData,
    time: float,
    *,
    level: float = 0.95,
    shape: float | None = 1.0,
    stress: Any = None,
    protective: str | Sequence[str] = (),
) -> Demonstration:
    """An exact lower bound on the reliability at `time`, even if few devices failed, or none.

    If the reliability in use is R, a device inspected at tᵢ, under a stress no milder than use,
    has failed with probability at least 1 − R^((tᵢ / time)^shape). The bound is the R at which
    the failures seen, or fewer, have probability 1 − `level`. It takes no credit for a harsh
    stress, so it is cautious for an accelerated test.

    Parameters
    ----------
    data : OneShotData
        The test. Failures from all causes count alike.
    time : float
        The age at which the reliability is wanted.
    level : float, default 0.95
        The one-sided confidence level.
    shape : float or None, default 1
        The Weibull shape of the lifetime, taken as known; 1 is a constant failure rate. With None
        no law is assumed, only devices inspected at `time` or later count, and the bound is Clopper
        and Pearson's.
    stress : float, array_like or mapping, optional
        The use condition, given as for `Fit.reliability`. Devices tested at a milder stress, or at
        another level of a text stress, do not count. Without it all count, and the bound holds only
        for use that is no harsher than any tested condition.
    protective : str or sequence of str, default ()
        The stresses for which a higher value is milder, such as the thickness of a coating.

    Returns
    -------
    Demonstration
        The bound, with the assumptions that it rests on.

    Examples
    --------
    Ten devices survive 150 hours, and are known to wear out with a shape of 2:

    >>> import onecr
    >>> data = onecr.OneShotData([150], counts=[[10, 0]])
    >>> shown = onecr.demonstrated_reliability(data, 100, level=0.9, shape=2)
    >>> round(shown.lower, 4)
    0.9027
    """
    if not isinstance(data, OneShotData):
        raise TypeError(
            f"data must be a OneShotData, as from read_data; got {type(data).__name__}."
        )
    time = checked_positive(time, "time", or_zero=True)
    level = checked_fraction(level, "level")
    shape = None if shape is None else checked_positive(shape, "shape")
    tested = np.zeros(len(data.time), bool)
    tested[counted_once(data, time)] = True
    tested &= (data.time > 0) & (data.devices > 0)
    harsh, on_stress = _harsh_enough(data, tested, stress, _directions(data, protective))
    counted = harsh & (data.time >= time) if shape is None else harsh
    devices = data.devices[counted]
    times = data.time[counted]
    total = int(devices.sum())
    failures = int(data.counts[counted, 1:].sum())
    at = describe({data.time_name: time})
    if time == 0:
        statement = f"The reliability at {at} is 1: no device has had time to fail."
        return Demonstration(1.0, time, level, shape, total, failures, statement, ())

    if shape is None:
        log_exposure = np.zeros(len(times))  # each device counts as if inspected at `time`
    else:
        log_exposure = shape * (np.log(times) - math.log(time))
    lower = math.exp(-upper_hazard(failures, devices, log_exposure, level))
    if failures < total:
        statement = (
            f"With {100 * level:.10g}% confidence, the reliability at {at} is at least "
            f"{rounded(lower)}: {failures:,} of {_devices(total)} failed."
        )
    else:
        reason = "every device that counts had failed" if total else "no device counts"
        statement = f"No reliability above 0 is demonstrated at {at}: {reason}."
    assumptions = (
        *_on_ageing(data.time[harsh], data.devices[harsh], time, shape),
        *on_stress,
        *(f"Left out of the data: {part}." for part in data.left_out),
        "Devices fail independently, and are like those in use.",
    )
    return Demonstration(lower, time, level, shape, total, failures, statement, assumptions)


def _devices(count: int) -> str:
    return "1 device" if count == 1 else f"{count:,} devices"


def _on_ageing(times: Array, devices: Array, time: float, shape: float | None) -> list[str]:
    """What is assumed of the lifetime, and in which direction a wrong shape errs."""
    early = times < time
    late = times > time
    if shape is None:
        sentences = [
            f"No lifetime law is assumed: a failure found later counts as one by {time:g}."
        ]
        if early.any():
            sentences.append(
                f"Not counted: {_devices(devices[early].sum())} inspected before {time:g}. "
                "To count them, assume a shape."
            )
        return sentences
    if not times.size:
        return ["No device was inspected after time 0 in a condition that counts."]
    if early.any() and late.any():
        risk = (
            f"Devices were inspected both before and after {time:g}, so a wrong shape in either "
            "direction can make the bound too high: try others, or none."
        )
    elif early.any():
        risk = (
            f"Devices were inspected before {time:g}, so the bound is too high if the true shape "
            "is larger (faster wear-out), and cautious if it is smaller."
        )
    elif late.any():
        risk = (
            f"Devices were inspected after {time:g}, so the bound is too high if the true shape "
            "is smaller (more early failures), and cautious if it is larger."
        )
    else:
        return [f"Every device was inspected at {time:g}, so the shape plays no part."]
    law = f"Weibull with shape {shape:g}"
    if shape == 1:
        law += " (a constant failure rate)"
    return [f"The lifetime is taken to be {law}. {risk}"]


def _directions(data: OneShotData, protective: str | Sequence[str]) -> dict[str, int]:
    """For each numeric stress, 1 if higher is harsher and −1 if it is milder."""
    numeric = [name for name in stress_inputs(data) if name not in data.levels]
    names = [protective] if isinstance(protective, str) else list(protective)
    for name in names:
        if not numeric:
            raise ValueError(f"protective names {name!r}, but the data have no numeric stress.")
        checked_choice(name, "protective stress", numeric)
    return {name: -1 if name in names else 1 for name in numeric}


def _harsh_enough(
    data: OneShotData, tested: Array, stress: Any, directions: dict[str, int]
) -> tuple[Array, list[str]]:
    """The tested conditions that are no milder than use, and what is assumed of them."""
    inputs = stress_inputs(data)
    harsh = tested.copy()
    sentences = []
    if stress is None:
        use = {
            name: sign * np.min(sign * inputs[name][tested])
            for name, sign in directions.items()
            if tested.any()
        }
        assumed = "Use is taken to be no harsher than any tested condition"
        if use:
            assumed += f", so at most as harsh as {describe(use)}"
        sentences.append(f"{assumed}.")
        for name in (name for name in inputs if name not in directions):
            if len(pooled := np.unique(inputs[name][tested])) > 1:
                sentences.append(
                    f"The levels of '{name}' ({listed(list(pooled))}) are pooled, so the bound "
                    "holds only for the best of them. Give the use stress for a bound on one."
                )
    else:
        use = stress_row(data, use_stress(stress, data))
        if use.keys() != inputs.keys():
            raise ValueError(f"stress must name one level of each of {list(data.levels)}.")
        for name, value in use.items():
            if name in directions:
                harsh &= directions[name] * inputs[name] >= directions[name] * value
            else:  # the levels of a text stress have no order
                harsh &= inputs[name] == value
        sentences.append(f"The bound is for use at {describe(use) or 'the tested condition'}.")
        if passed_over := data.devices[tested & ~harsh].sum():
            sentences.append(
                f"Not counted: {_devices(passed_over)} in conditions that may be milder than use."
            )
    for name, sign in directions.items():
        taken = f"A {'higher' if sign > 0 else 'lower'} '{name}' is taken to be harsher"
        if sign * _mantel_z(data, name) < -CLEAR_TREND:
            caution = Caution(
                Kind.PROTECTIVE_STRESS,
                f"{taken}, but the failures say otherwise: do not rely on this bound.",
                "Name it as protective." if sign > 0 else "It may not be protective.",
                "Name it with --protective." if sign > 0 else "",
            )
            sentences.append(str(caution))
            warn(caution, stacklevel=3)
        else:
            sentences.append(f"{taken}; the bound takes no credit for that.")
    return harsh, sentences


def _mantel_z(data: OneShotData, name: str) -> float:
    """Mantel's z for failures that rise with a stress, among devices that are otherwise alike."""
    column = data.stress_names.index(name)
    others = pd.DataFrame(np.column_stack([data.time, np.delete(data.stress, column, axis=1)]))
    stratum = others.groupby(list(others), sort=False).ngroup().to_numpy()
    devices = data.devices
    failures = data.counts[:, 1:].sum(axis=1)
    size = np.maximum(np.bincount(stratum, devices), 1)
    stress = data.stress[:, column]
    centred = stress - (np.bincount(stratum, devices * stress) / size)[stratum]
    centred[np.abs(centred) < ROUNDING * np.abs(stress)] = 0
    failed = np.bincount(stratum, failures) / size
    spread = np.bincount(stratum, devices * centred**2) * size / np.maximum(size - 1, 1)
    variance = spread @ (failed * (1 - failed))
    return float(failures @ centred / np.sqrt(variance)) if variance > 0 else 0.0
