"""What a plan risks beyond its size and its gain: lots that differ, and provisos."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from onecr._data.checks import Array
from onecr._data.plan import Plan
from onecr._data.stress import describe, stress_row
from onecr._data.tables import OneShotData
from onecr._decision.analysis import Analysis
from onecr._decision.answers import MET
from onecr._decision.judgement import judge
from onecr._decision.request import Request

CARRYING_SHARE = 0.5  # of the answer's variance: that condition outweighs all the others together
LARGEST_TRIED = 5  # conditions; in a good plan, the share of the variance follows that of devices
FEWEST_LOTS = 4  # with fewer, the jackknife's limits are more than twice as wide
FINE = 1000  # devices are multiplied by this, so that adding a thousandth is a whole number


def _variance_shares(plan: Plan, rows: list[int], variance: Callable[[Plan], float]) -> list[float]:
    """By what per cent the answer's variance falls if one of `rows` gets one per cent more devices.

    Over all the conditions these shares add up to 1, since the variance is inverse to the size.
    """

    def log_variance(devices: np.ndarray) -> float:
        return np.log(
            variance(Plan(plan.time, plan.stress, devices, stress_names=plan.stress_names))
        )

    before = log_variance(FINE * plan.devices)
    shares = []
    for row in rows:
        devices = FINE * plan.devices
        devices[row] += plan.devices[row]
        shares.append((before - log_variance(devices)) / np.log1p(1 / FINE))
    return shares


def bound_risks(pilot: Analysis) -> Iterator[str]:
    """Warnings for a plan that the exact bound is likely to judge."""
    if pilot.lots_differ:
        yield (
            "The exact bound takes all lots to be alike, and the pilot's analysis does not. "
            "Draw the devices at random from as many lots as you can."
        )


def next_request(request: Request, pilot: Analysis | None) -> Request:
    """The question for the next test's counts. It takes what the pilot chose or estimated."""
    request = replace(request, whole=None, spoilt=0.0, cluster=None, bootstrap=0, method="wald")
    if pilot is None:
        return replace(request, beta=0.0, stress=request.use)
    fit = pilot.fit
    initial = None if request.initial is None else float(f"{fit.initial:.3g}")
    return replace(request, beta=fit.beta, stress=request.use, initial=initial)


def provisos_to_expect(request: Request, plan: Plan, probabilities: Array) -> Iterator[str]:
    """Those of the verdict on the plan's expected counts."""
    # Rounding the running totals keeps each cause's failures, even if every condition expects few.
    totals = np.cumsum(plan.devices[:, None] * probabilities[:, 1:], axis=0).round()
    failed = np.diff(totals, axis=0, prepend=0)
    counts = np.column_stack([np.maximum(plan.devices - failed.sum(axis=1), 0), failed])
    data = OneShotData(
        plan.time,
        plan.stress,
        counts,
        time_name=request.data.time_name,
        stress_names=plan.stress_names,
        levels=plan.levels,
    )
    expected = judge(replace(request, data=data))
    if expected.answer.verdict != MET:
        yield "Its expected counts do not show the requirement, so its provisos cannot be foreseen."
    elif expected.provisos:
        yield f"Expect it to meet the requirement only {expected.provided}."


def lot_risks(pilot: Analysis, plan: Plan, variance: Callable[[Plan], float]) -> Iterator[str]:
    """Warnings for a plan that a fit will judge. `variance` gives the answer's under any plan."""
    cluster = pilot.request.cluster_option()
    data = pilot.fit.data
    rows = np.argsort(-plan.devices)[:LARGEST_TRIED].tolist()
    share, row = max(zip(_variance_shares(plan, rows, variance), rows, strict=True))
    if len(plan.time) == 1:
        yield (
            "If all the devices come from one lot or share one chamber, a good lot or a cool "
            "chamber can show a requirement that is not met. Split them over at least "
            f"{FEWEST_LOTS} lots and chambers. Give each part its own row in the file, and "
            f"analyse the result with {cluster}."
        )
    elif share >= CARRYING_SHARE:
        place = describe({data.time_name: plan.time[row], **stress_row(data, plan.stress[row])})
        yield (
            f"One condition carries the answer: {place} has {plan.devices[row]:,} of the "
            f"{plan.devices.sum():,} devices. If they all come from one lot or share one chamber, "
            "a good lot or a cool chamber can show a requirement that is not met. Split it, and "
            f"every other large condition, over at least {FEWEST_LOTS} lots and chambers. Give "
            f"each part its own row in the file, and analyse the result with {cluster}."
        )
    if pilot.lots_differ:
        yield (
            "The size of this plan takes all lots to be alike, and the pilot's analysis does not. "
            "Expect wider limits than planned: more lots will narrow them, where more devices "
            "from the same lots will not."
        )
