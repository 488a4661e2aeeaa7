"""The plan that estimates the reliability in use best, and how well any plan does."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from onecr._data.cautions import Caution, Kind, warn
from onecr._data.checks import Array, checked_beta, checked_whole
from onecr._data.errors import NotEstimableError
from onecr._data.plan import Plan
from onecr._data.tables import OneShotData
from onecr._inference.allocation import PROVEN, Criterion, best_shares, round_off
from onecr._inference.asymptotics import planned_covariance
from onecr._inference.refits import refits_in_blocks
from onecr._inference.use import Use
from onecr._theory.model import Model, family_of
from onecr._theory.sandwich import j_and_k

NO_SHARE = 1e-5  # what the search leaves in a condition that deserves nothing
TRIALS = 100  # simulated tests, enough to notice a plan that often has no estimate
TOLERATED = 5  # of those without an estimate, which is one in twenty
PLENTY = 8  # an outcome expected this often is all but sure to be seen


def planned_variance(
    model: Model, plan: Plan | OneShotData, *, time: float, stress: Any = None, beta: float = 0.0
) -> float:
    """The large-sample variance with which `plan` would estimate log(−log R), if `model` is true.

    R is the reliability at `time` and `stress`. Where R is near 1, the square root is the
    relative standard error of the chance of failure. The variance falls in proportion to the
    devices, so for two plans of one size its ratio says how many times more the worse one needs.

    Parameters
    ----------
    model : Model
        The model that is taken to be true, such as ``fit.model`` from a pilot test.
    plan : Plan or OneShotData
        The inspection times, stresses and numbers of devices.
    time : float
        The age at which the reliability is wanted.
    stress : float, array_like or mapping, optional
        The one use condition, given as for `Fit.reliability`.
    beta : float, default 0
        The tuning parameter β with which the test will be analysed; 0 is maximum likelihood.

    Returns
    -------
    float
        The variance of the estimate of log(−log R).

    Examples
    --------
    >>> import onecr
    >>> model = onecr.Model([0.1], causes=1)
    >>> early, late = onecr.Plan([2], devices=100), onecr.Plan([16], devices=100)
    >>> [round(onecr.planned_variance(model, plan, time=1), 4) for plan in (early, late)]
    [0.0554, 0.0154]
    """
    return Use.of(model, plan, time, stress).planned(model, plan, beta)[1]


def optimal_plan(
    model: Model,
    candidates: Plan | OneShotData,
    devices: int,
    *,
    time: float,
    stress: Any = None,
    beta: float = 0.0,
    least: float = 0,
) -> Plan:
    """Share `devices` among `candidates` so that the reliability in use is estimated best.

    The shares minimise `planned_variance`, and are checked by the equivalence theorem. For β = 0
    that proves them best. For β > 0 it shows only that no small change helps; the search has
    several starts, but can miss the best. The shares are then rounded to whole devices that
    identify the model.

    Parameters
    ----------
    model : Model
        The model that is taken to be true, such as ``fit.model`` from a pilot test.
    candidates : Plan or OneShotData
        The conditions on offer; their numbers of devices play no part. Equal conditions are merged.
        Those at time 0, and those that get no device, are left out of the result.
    devices : int
        The number of devices in all.
    time : float
        The age at which the reliability is wanted.
    stress : float, array_like or mapping, optional
        The one use condition, given as for `Fit.reliability`.
    beta : float, default 0
        The tuning parameter β with which the test will be analysed; 0 is maximum likelihood.
    least : float, default 0
        What every condition must get, so that the model can be checked: a share of all devices if
        below 1, and otherwise a number of devices.

    Returns
    -------
    Plan
        The chosen conditions, with the number of devices in each.

    Warns
    -----
    FitWarning
        If more than one in twenty simulated tests with this plan have no estimate, as when the
        best plan for one prediction neglects the rest of the model. Also if the theorem does not
        confirm the optimum.

    Examples
    --------
    >>> import onecr
    >>> model = onecr.Model([0.004, 0.05, 0.0004, 0.08], causes=2)
    >>> offered = onecr.Plan([7, 7, 25, 25], [35, 65, 35, 65], stress_names=["°C"])
    >>> onecr.optimal_plan(model, offered, 1000, time=10, stress=25)
    Plan for 1,000 devices
       time    °C  devices
    0   7.0  65.0      196
    1  25.0  35.0      804
    """
    use = Use.of(model, candidates, time, stress)
    beta = checked_beta(beta)
    total = checked_whole(devices, "devices")
    offered = _distinct(candidates)
    count = len(offered.time)
    least = _least_devices(least, total, count)
    criterion = _criterion(model, offered, use, beta)

    free = criterion.above(least / total)
    shares = best_shares(free, convex=beta == 0)
    if not (shortfall := free.shortfall(shares)) < PROVEN:
        unproven = Caution(
            Kind.PLAN,
            "The equivalence theorem does not confirm this plan as the best: its variance may be "
            f"{100 * shortfall:.2g}% too high.",
            "Offer fewer conditions, or give `least`.",
            "Offer fewer conditions, or give --least.",
        )
        warn(unproven, stacklevel=2)
    shares[shares < NO_SHARE] = 0
    wanted = least + (total - least * count) * shares / shares.sum()
    sizes = round_off(criterion, wanted, total, least, lambda n: _identifies(model, offered, n))
    if sizes is None:
        raise NotEstimableError(
            f"{total} device(s) are too few to identify the model's {criterion.j.shape[-1]} "
            "parameters. Test more."
        )
    plan = _with_devices(offered, sizes)
    missing, tried = _without_estimate(model, plan, beta)
    if missing > TOLERATED:
        if _identifies(model, offered, shares) or least > 0:
            remedy = "Raise {}, or test more devices."
        else:
            remedy = (
                "The best plan for this one prediction does not identify the model, and only "
                "the fewest devices that do were added. Give {}, a least share per condition."
            )
        fragile = Caution(
            Kind.PLAN,
            f"In {missing} of {tried} simulated tests this plan gave no estimate: it has too few "
            "failures or survivors to fix every parameter.",
            remedy.format("`least`"),
            remedy.format("--least"),
        )
        warn(fragile, stacklevel=2)
    return plan


def _with_devices(plan: Plan | OneShotData, devices: Array) -> Plan:
    kept = devices > 0
    return Plan(
        plan.time[kept],
        plan.stress[kept],
        devices[kept],
        stress_names=plan.stress_names,
        levels=plan.levels,
    )


def _distinct(candidates: Plan | OneShotData) -> Plan:
    """Each condition after time 0 once, in the order given, with one device."""
    rows = np.column_stack([candidates.time, candidates.stress])
    first = np.unique(rows, axis=0, return_index=True)[1]
    return _with_devices(candidates, np.isin(np.arange(len(rows)), first) & (candidates.time > 0))


def _least_devices(least: float, total: int, conditions: int) -> int:
    if not isinstance(least, Real) or not (0 <= least < 1 or (least >= 1 and least % 1 == 0)):
        raise ValueError(
            f"least must be a share from 0 to below 1, or a whole number of devices; got {least!r}."
        )
    # Rounding first keeps 0.07 × 100, which is a little over 7 in floating point, from becoming 8.
    each = math.ceil(round(least * total, 6)) if least < 1 else int(least)
    if each * conditions > total:
        raise ValueError(
            f"least = {least:g} gives each of {conditions} conditions {each:,} device(s), which is "
            f"more than the {total:,} in all. Lower it, or offer fewer conditions."
        )
    return each


def _criterion(model: Model, offered: Plan, use: Use, beta: float) -> Criterion:
    """The variance of the log hazard in use, from J and K of one device in each condition."""
    experiment, working, _ = planned_covariance(model, offered, beta)
    one_device = replace(experiment, devices=np.ones(1), total=1)
    matrices = [
        j_and_k(replace(one_device, design=row[None], log_time=log_time[None]), working, beta)
        for row, log_time in zip(experiment.design, experiment.log_time, strict=True)
    ]
    j, k = np.array(matrices)[..., 0].swapaxes(0, 1)
    _, gradient = use.log_hazard(experiment.scale, working)
    return Criterion(j, k, gradient[:, 0]).whitened()


def _identifies(model: Model, offered: Plan, marks: Array) -> bool:
    """Whether the conditions with a mark above 0 identify the model."""
    if not marks.any():
        return False
    try:
        planned_covariance(model, _with_devices(offered, marks > 0), 0.0)
    except NotEstimableError:
        return False
    return True


def _without_estimate(model: Model, plan: Plan, beta: float) -> tuple[int, int]:
    """How many of how many simulated tests have no estimate. It stops at too many."""
    missing = tried = 0
    plentiful = plan.devices * model.probabilities(plan).min(axis=1) >= PLENTY
    if not family_of(model).has_shape and _identifies(model, plan, plentiful):
        return 0, 0  # an estimate is all but certain, so nothing need be simulated
    for fits in refits_in_blocks(model, plan, beta, TRIALS, rng=0):
        missing += int(np.sum(~fits.converged))
        tried += len(fits.converged)
        if missing > TOLERATED:
            break
    return missing, tried
