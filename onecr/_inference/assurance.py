"""Whether a planned test would show that a required reliability is met."""

import math
from typing import Any

from scipy import special

from onecr._data.checks import Seed, checked_beta, checked_fraction, checked_whole
from onecr._data.display import rounded
from onecr._data.errors import NotEstimableError
from onecr._data.plan import Plan
from onecr._data.tables import OneShotData
from onecr._inference.credit import Credit
from onecr._inference.goal import MOST_DEVICES, UNLIKELY, Goal, resized
from onecr._inference.sizes import fewest_devices
from onecr._inference.use import Use
from onecr._theory.model import Model, to_working_scale


def _checked_goal(model: Model, use: Use, require: float, level: float, beta: float) -> Goal:
    require = checked_fraction(require, "require")
    level = checked_fraction(level, "level")
    credit = Credit(model.known_shape or 1.0, initial=bool(model.initial))
    return Goal(model, use, require, level, checked_beta(beta), credit)


def chance_to_demonstrate(
    model: Model,
    plan: Plan | OneShotData,
    require: float,
    *,
    time: float,
    stress: Any = None,
    level: float = 0.95,
    beta: float = 0.0,
    replications: int = 1000,
    rng: Seed = 0,
) -> float:
    """The chance that a test with `plan` shows a reliability of at least `require`.

    Tests are simulated from `model`, and judged as `decide` judges them. One succeeds if its
    one-sided lower bound at `time`, `stress` and `level` reaches `require`. With few failures, or
    no estimate, that is the exact bound of `demonstrated_reliability`. Otherwise it is the default
    bound of `Fit.reliability`, with the causes added together if one is rare or they have no
    estimate apart. Both know the model's `known_shape`. A verdict may still have doubts.

    With the default `replications` the standard error of the result is at most 0.016. If the test
    is all but sure to have few failures, the chance is computed without simulation.

    Parameters
    ----------
    model : Model
        The model that is taken to be true, such as ``fit.model`` from a pilot test.
    plan : Plan or OneShotData
        The inspection times, stresses and numbers of devices.
    require : float
        The reliability that is to be shown, between 0 and 1.
    time : float
        The age at which the reliability is wanted.
    stress : float, array_like or mapping, optional
        The one use condition, given as for `Fit.reliability`.
    level : float, default 0.95
        The one-sided confidence level.
    beta : float, default 0
        The tuning parameter β with which the test will be analysed; 0 is maximum likelihood.
    replications : int, default 1000
        The number of tests to simulate.
    rng : int or numpy.random.Generator, default 0
        The seed or generator of the simulation.

    Returns
    -------
    float
        The chance that the test succeeds.

    Examples
    --------
    >>> import onecr
    >>> model, plan = onecr.Model([0.01], causes=1), onecr.Plan([100], devices=100)
    >>> round(onecr.chance_to_demonstrate(model, plan, 0.88, time=10), 1)
    0.6
    """
    goal = _checked_goal(model, Use.of(model, plan, time, stress), require, level, beta)
    replications = checked_whole(replications, "replications")
    return goal.chance(plan.plan if isinstance(plan, OneShotData) else plan, replications, rng)


def devices_to_demonstrate(
    model: Model,
    plan: Plan | OneShotData,
    require: float,
    *,
    time: float,
    stress: Any = None,
    level: float = 0.95,
    chance: float = 0.8,
    beta: float = 0.0,
    replications: int = 1000,
    rng: Seed = 0,
) -> int:
    """The devices, in the plan's proportions, that would show `require` with the given `chance`.

    Success is that of `chance_to_demonstrate`. The normal approximation gives a first number. It
    is too hopeful for a small test, so if the chance falls short there by more than its standard
    error, the number is raised until the chance is met. Good devices may need far fewer, by the
    exact bound, so the smallest tests that allow 0, 1, 2, … failures are tried too. Between those
    sizes the chance falls: a few devices more can make success less likely.

    The answer takes `model` to be true, and grows quickly as its reliability nears `require`.

    Parameters
    ----------
    model : Model
        The model that is taken to be true, such as ``fit.model`` from a pilot test.
    plan : Plan or OneShotData
        The inspection times and stresses. Only the proportions of its devices matter.
    require : float
        The reliability that is to be shown, between 0 and 1.
    time : float
        The age at which the reliability is wanted.
    stress : float, array_like or mapping, optional
        The one use condition, given as for `Fit.reliability`.
    level : float, default 0.95
        The one-sided confidence level.
    chance : float, default 0.8
        The wanted probability that the test succeeds. It must exceed 1 − `level`.
    beta : float, default 0
        The tuning parameter β with which the test will be analysed; 0 is maximum likelihood.
    replications : int, default 1000
        The number of tests to simulate at each size that is tried.
    rng : int or numpy.random.Generator, default 0
        The seed or generator of the simulation.

    Returns
    -------
    int
        The number of devices in all.

    Raises
    ------
    ValueError
        If the model's own reliability is not above `require`.

    Examples
    --------
    >>> import onecr
    >>> model, plan = onecr.Model([0.01], causes=1), onecr.Plan([100])
    >>> onecr.devices_to_demonstrate(model, plan, 0.88, time=10)
    177
    """
    goal = _checked_goal(model, Use.of(model, plan, time, stress), require, level, beta)
    chance = checked_fraction(chance, "chance")
    replications = checked_whole(replications, "replications")
    plan = plan.plan if isinstance(plan, OneShotData) else plan
    return devices_for(goal, plan, chance, replications, rng)


def devices_for_bound(
    goal: Goal, plan: Plan, chance: float, replications: int, rng: Seed, below: int = MOST_DEVICES
) -> int | None:
    """The smallest of the exact bound's best sizes that has the `chance`, if one is `below`."""
    for total in goal.smallest_sizes(plan):
        if total >= below:
            break
        sized = resized(plan, total)
        if goal.chance_of_few_failures(sized) < UNLIKELY:
            break  # the fit judges this test, and every larger one
        if goal.chance(sized, replications, rng) >= chance:
            return total
    return None


def devices_for(goal: Goal, plan: Plan, chance: float, replications: int, rng: Seed) -> int:
    """`devices_to_demonstrate`, for arguments that have been checked."""
    z = special.ndtri([goal.level, chance]).sum()
    if z <= 0:
        raise ValueError(f"chance must exceed 1 − level = {1 - goal.level:g}; got {chance:g}.")
    experiment, working = to_working_scale(goal.model, plan)
    truth = float(goal.use.log_hazard(experiment.scale, working)[0][0])
    if truth >= goal.limit:
        raise ValueError(
            f"The model's reliability in use is {rounded(math.exp(-math.exp(truth)))}, which is "
            f"not above the required {rounded(goal.require)}, so no number of devices would "
            "demonstrate it. Improve the device, or require less."
        )
    try:
        _, variance = goal.use.planned(goal.model, plan, goal.beta)
    except NotEstimableError:
        if total := devices_for_bound(goal, plan, chance, replications, rng):
            return total
        raise

    def chance_with(total: int) -> float:
        return goal.chance(resized(plan, total), replications, rng)

    variance_per_device = variance * int(plan.devices.sum())
    normal_size = math.ceil(variance_per_device * (z / (goal.limit - truth)) ** 2)
    if total := devices_for_bound(goal, plan, chance, replications, rng, below=normal_size):
        return total
    if normal_size > MOST_DEVICES:
        raise ValueError(
            f"It would take about {normal_size:.0e} devices to demonstrate that. Require less, or "
            "use a plan in which more devices fail."
        )
    monte_carlo_error = math.sqrt(chance * (1 - chance) / replications)
    if chance_with(normal_size) >= chance - monte_carlo_error:
        return normal_size
    raised = fewest_devices(
        lambda total: total > normal_size and chance_with(total) >= chance, normal_size
    )
    # Bisection can step over a size at which the chance jumps up.
    return devices_for_bound(goal, plan, chance, replications, rng, below=raised) or raised
