"""What a plan risks that its size and its gain do not allow for: lots, and an unknown shape."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from onecr._data.plan import Plan
from onecr._data.stress import describe, stress_row
from onecr._decision.analysis import Analysis
from onecr._decision.exact import SHAPES
from onecr._decision.request import Request
from onecr._inference.goal import Goal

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


def bound_risks(pilot: Analysis, goal: Goal, plan: Plan) -> Iterator[str]:
    """Warnings for a plan that the exact bound is likely to judge."""
    request = pilot.request
    assumes_shape = request.shape is None and not request.no_lifetime_law
    passes = [replace(goal, shape=shape).bound_allows(plan, 0) for shape in SHAPES]
    if assumes_shape and goal.bound_allows(plan, 0) and not all(passes):
        yield (
            "Even with no failure the verdict will carry a doubt, because this plan shows the "
            "requirement only if the failure rate is constant. To avoid it, inspect at "
            f"{request.time:g} with {request.option('--candidate-time', 'times=')}, or give a "
            f"known {request.option('--shape', 'shape=')}."
        )
    if pilot.lots_differ:
        yield (
            "The exact bound takes all lots to be alike, and the pilot's analysis does not. "
            "Draw the devices at random from as many lots as you can."
        )


def shape_risks(request: Request, plan: Plan) -> Iterator[str]:
    """A warning if the fit of `plan` must assume a shape that it cannot check."""
    time = request.time
    is_elsewhere = np.ptp(plan.time) == 0 and plan.time[0] != time
    if request.require and not request.known_shape and is_elsewhere:
        yield (
            "One inspection time cannot show how the failure rate changes with age, so expect "
            f"a doubt about the answer at {time:g}. Inspect at a second time too, with "
            f"{request.option('--candidate-time and --least', 'times= and least=')}, or give a "
            f"known {request.option('--shape', 'shape=')}."
        )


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
