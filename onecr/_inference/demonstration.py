"""The reliability that a test demonstrates by itself: an exact lower bound that needs no fit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.cautions import Caution, Kind, warn
from onecr._data.checks import Array, checked_fraction, checked_positive
from onecr._data.display import html_list, html_text, listed, rounded, wrapped
from onecr._data.labels import column_named
from onecr._data.laws import Law, LawChoice
from onecr._data.start import at_start, failed_at_start
from onecr._data.stress import describe, stress_inputs, stress_row
from onecr._data.tables import OneShotData, checked_data, counted_once, laws_for
from onecr._inference.credit import Credit, known_slopes, numeric_stresses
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
    law: LawChoice = None,
    slope: float | Mapping[str, float] | None = None,
) -> Demonstration:
    """An exact lower bound on the reliability at `time`, even if few devices failed, or none.

    If the reliability in use is R, a device inspected at tᵢ, under a stress no milder than use,
    has failed with probability at least 1 − R^((tᵢ / time)^shape). The bound is the R at which
    the failures seen, or fewer, have probability 1 − `level`. Without a `slope` it takes no
    credit for a harsh stress, so it is cautious for an accelerated test. Failures at time 0 count
    against it, and then no device counts for more than one inspected at `time`.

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
    law : str or dict, optional
        The law of a stress, as for `fit`, to which its `slope` belongs.
    slope : float or dict, optional
        How much a stress speeds ageing, if that is known: an activation energy in eV under the
        Arrhenius law, or an exponent under the power law. Each tᵢ is then multiplied by its
        acceleration factor over `stress`. Name the stress if there are several.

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
    checked_data(data)
    names = [protective] if isinstance(protective, str) else protective
    credit = Credit(
        None if shape is None else checked_positive(shape, "shape"),
        tuple(column_named(name, numeric_stresses(data), "protective") for name in names),
        known_slopes(data, law, slope),
    )
    time = checked_positive(time, "time", or_zero=True)
    return demonstrate(data, time, checked_fraction(level, "level"), stress, credit, law)


def demonstrate(
    data: OneShotData, time: float, level: float, stress: Any, credit: Credit, law: LawChoice
) -> Demonstration:
    """`demonstrated_reliability`, for arguments that have been checked."""
    laws = laws_for(data, law)
    start = at_start(data, laws) & (data.devices > 0)
    dead, _ = failed_at_start(data, laws)
    credit = replace(credit, initial=credit.initial or dead > 0)
    tested = np.zeros(len(data.time), bool)
    tested[counted_once(data, time)] = True
    tested &= data.devices > 0
    aged = tested & (data.time > 0)
    use = {} if stress is None else stress_row(data, use_stress(stress, data))
    if credit.slopes and not use:
        raise ValueError("A slope needs the stress in use, from which to reckon the acceleration.")
    if stress is not None and use.keys() != stress_inputs(data).keys():
        raise ValueError(f"stress must name one level of each of {list(data.levels)}.")
    ages = credit.ages(data, use)
    harsh = tested & (ages > 0)
    counted = tested & (credit.counted(ages, time) | (start & (dead > 0 or not time)))
    devices = data.devices[counted]
    total = int(devices.sum())
    failures = int(data.counts[counted, 1:].sum())
    at = describe({data.time_name: time})
    on_stress = _on_use(data, aged, harsh, stress is not None, use, credit)
    if time == 0 and not credit.initial:
        statement = f"The reliability at {at} is 1: no device has had time to fail."
        return Demonstration(1.0, time, level, credit.shape, total, failures, statement, ())

    log_exposure = credit.log_exposure(ages[counted], time)
    lower = math.exp(-upper_hazard(failures, devices, log_exposure, level))
    if failures < total:
        statement = (
            f"With {100 * level:.10g}% confidence, the reliability at {at} is at least "
            f"{rounded(lower)}: {failures:,} of {_devices(total)} failed."
        )
    else:
        reason = "every device that counts had failed" if total else "no device counts"
        statement = f"No reliability above 0 is demonstrated at {at}: {reason}."
    with_duds = "Some may be dead at the start, so a later inspection earns no extra credit."
    assumptions = (
        *_on_ageing(ages[harsh], data.devices[harsh], time, credit.shape),
        *([with_duds] if credit.initial else []),
        *on_stress,
        *_on_directions(data, use, credit),
        *(f"Left out of the data: {part}." for part in data.left_out),
        "Devices fail independently, and are like those in use.",
    )
    return Demonstration(lower, time, level, credit.shape, total, failures, statement, assumptions)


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


def _on_use(
    data: OneShotData, tested: Array, harsh: Array, given: bool, use: dict[str, Any], credit: Credit
) -> list[str]:
    """Which stress the bound is for, and which devices do not count towards it."""
    if given:
        sentences = [f"The bound is for use at {describe(use) or 'the tested condition'}."]
        if passed_over := data.devices[tested & ~harsh].sum():
            sentences.append(
                f"Not counted: {_devices(passed_over)} in conditions that may be milder than use."
            )
        return sentences
    inputs = {name: values[tested] for name, values in stress_inputs(data).items()}
    mildest = {
        name: inputs[name].max() if name in credit.protective else inputs[name].min()
        for name in numeric_stresses(data)
        if tested.any()
    }
    assumed = "Use is taken to be no harsher than any tested condition"
    if mildest:
        assumed += f", so at most as harsh as {describe(mildest)}"
    sentences = [f"{assumed}."]
    for name in (name for name in inputs if name in data.levels):
        if len(pooled := np.unique(inputs[name])) > 1:
            sentences.append(
                f"The levels of '{name}' ({listed(list(pooled))}) are pooled, so the bound "
                "holds only for the best of them. Give the use stress for a bound on one."
            )
    return sentences


def slope_in_words(name: str, law: Law, slope: float) -> str:
    """Such as ``the activation energy is 0.8 eV``."""
    if law.name == "arrhenius":
        return f"the activation energy for '{name}' is {slope:g} eV"
    return f"the {'exponent' if law.name == 'power' else 'slope'} for '{name}' is {slope:g}"


def _on_directions(data: OneShotData, use: dict[str, Any], credit: Credit) -> Iterator[str]:
    """What is assumed of each numeric stress. It warns if the failures say otherwise."""
    for name in numeric_stresses(data):
        law, slope = credit.slopes.get(name, (None, -1 if name in credit.protective else 1))
        taken = f"A {'higher' if slope > 0 else 'lower'} '{name}' is taken to be harsher"
        if np.sign(slope) * _mantel_z(data, name) < -CLEAR_TREND:
            caution = Caution(
                Kind.PROTECTIVE_STRESS,
                f"{taken}, but the failures say otherwise: do not rely on this bound.",
                "Name it as protective." if slope > 0 else "It may not be protective.",
                "Name it with --protective." if slope > 0 else "",
            )
            warn(caution, stacklevel=4)
            yield str(caution)
        elif law is None:
            yield f"{taken}; the bound takes no credit for that."
        else:
            alone = Credit(slopes={name: (law, slope)})
            aged = (data.time > 0) & (data.devices > 0)
            factors = alone.ages(data, {name: use[name]})[aged] / data.time[aged]
            yield (
                f"Each time counts as an age in use: if {slope_in_words(name, law, slope)}, the "
                f"test ran up to {factors.max(initial=0):.3g} times as fast."
            )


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
