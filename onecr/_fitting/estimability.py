"""Why a plan or a data set has no finite or no unique estimate, in the user's own names."""

from dataclasses import replace

import numpy as np

from onecr._data.checks import Array
from onecr._data.display import quoted
from onecr._data.errors import NotEstimableError
from onecr._data.plan import Plan
from onecr._data.tables import OneShotData
from onecr._fitting.objective import Objective
from onecr._fitting.solver import minimise
from onecr._fitting.starts import regression_start
from onecr._system.shell import command_line
from onecr._theory.experiment import Experiment
from onecr._theory.lifetimes import LIFETIMES, in_prose
from onecr._theory.scale import WorkingScale

COLLINEAR = 1e-5  # relative residual; also catches a converted column saved to a few digits
CONSTANT = 1e-13  # a range this small, relative to the values, is rounding error
NEGLIGIBLE_COEFFICIENT = 1e-3  # of a standardised stress, which then has no part in a collinearity

# These only choose which parameter a message blames, once a descent has failed to converge.
EXTREME_LOG_SHAPE = 3  # a shape above 20 or below 1/20
STEEP_SLOPE = 2  # a rate that changes over sevenfold per standard deviation of the stress

SIMPLER_AGEING = (
    "If you know the Weibull shape, give it: lifetime='weibull' with shape= (--lifetime weibull "
    "with --shape). Otherwise use the exponential lifetime, or inspect at further times."
)


def _how_to_drop(plan: Plan | OneShotData, stress: str) -> str:
    """Return a clause that says how to do without a stress."""
    if not isinstance(plan, OneShotData) or plan.reading is None:
        return f"leave '{stress}' out of the table of stresses"
    # A text stress has a column of the design for each level but its first, named "stress=level".
    column = next((name for name in plan.levels if stress.startswith(f"{name}=")), stress)
    flag = command_line(["--ignore", column])
    return f"read the data with ignore={column!r} ({flag}), and drop any law or value given for it"


def _how_to_drop_causes(data: OneShotData, causes: list[str]) -> str:
    """Return a sentence that says how to do without causes from which no device failed."""
    if data.reading is None:
        return "Leave it out of the counts."
    if set(causes) <= {column for column, _ in data.reading.roles}:
        flag = command_line(["--ignore", *causes])
        return f"Leave it out: read the data with ignore={causes!r} ({flag})."
    return "Leave it out: delete its empty rows or columns, and do not name it among the causes."


def _has_exponential_mle(experiment: Experiment, counts: Array, without: int | None = None) -> bool:
    """Return whether exponential lifetimes have an estimate, perhaps `without` one stress.

    `counts` has the shape (condition, outcome). A known shape has an estimate just when they do.
    """
    scale = experiment.scale
    kept = [j for j in range(scale.width - 1) if j != without]
    causes = counts.shape[1] - 1
    simpler = replace(
        experiment,
        scale=WorkingScale(
            replace(LIFETIMES["exponential"], initial=scale.lifetime.initial),
            causes,
            scale.centre[kept],
            scale.spread[kept],
        ),
        design=experiment.design[:, [0, *(j + 1 for j in kept)]],
    )
    table = simpler.replications_last(counts[None])
    objective = Objective(simpler, table / simpler.total, 0.0)
    return bool(minimise(objective, regression_start(simpler, table)).converged[0])


def _stress_remedies(data: OneShotData, experiment: Experiment) -> str:
    """Return the remedies for data without an exponential estimate. Each is tried first."""
    remedies = ["Test further stress levels."]
    added = np.column_stack([data.counts[:, 0], data.counts[:, 1:].sum(axis=1)])
    lifetime = ", with exponential lifetimes" if experiment.scale.lifetime.has_shape else ""
    if data.causes > 1 and _has_exponential_mle(experiment, added):
        remedies.append(f"Or count all failures as one cause in the table{lifetime}.")
    for j, stress in enumerate(data.stress_names):
        if _has_exponential_mle(experiment, data.counts, without=j):
            remedies.append(f"Or, if it has no effect{lifetime}, {_how_to_drop(data, stress)}.")
            break
    return " ".join(remedies)


def _combination(columns: Array, target: Array) -> Array | None:
    """Return the coefficients that make `target` out of `columns`, or None if there are none."""
    coefficients = np.linalg.lstsq(columns, target)[0]
    residual = np.linalg.norm(target - columns @ coefficients)
    return coefficients if residual <= COLLINEAR * np.sqrt(len(target)) else None


def time_follows_stress(experiment: Experiment) -> bool:
    """Return whether the log time is a linear function of the stresses, or a constant."""
    aged = experiment.aged
    return _combination(experiment.design[aged], experiment.log_time[aged]) is not None


def check_plan(plan: Plan | OneShotData, experiment: Experiment) -> None:
    """Raise `NotEstimableError` if no counts from this plan could identify the parameters."""
    _check_stresses_vary(plan, experiment)
    _check_collinearity(plan, experiment)
    _check_shapes(plan, experiment)
    if experiment.scale.lifetime.estimates_initial:
        conditions = np.column_stack([experiment.design, experiment.log_time])
        if len(np.unique(conditions, axis=0)) < experiment.scale.size:
            raise NotEstimableError(
                "There are too few conditions to tell initial failures from later ones. Inspect "
                "some devices at time 0, or give the share if it is known."
            )


def _check_stresses_vary(plan: Plan | OneShotData, experiment: Experiment) -> None:
    for name, values in zip(plan.stress_names, plan.stress[experiment.ageing].T, strict=True):
        if np.ptp(values) <= CONSTANT * np.abs(values).max():
            remedy = f"To do without it, {_how_to_drop(plan, name)}."
            if isinstance(plan, OneShotData) and plan.left_out:
                remedy = f"Read it as a label: labels={name!r} (--labels {command_line([name])})."
            raise NotEstimableError(
                f"The stress '{name}' never varies (it is always {values[0]:g}), so its effect "
                f"cannot be estimated. {remedy}"
            )


def _check_collinearity(plan: Plan | OneShotData, experiment: Experiment) -> None:
    design = experiment.design  # column 0 is the intercept, and column j + 1 is stress j
    for column in range(2, design.shape[1]):
        coefficients = _combination(design[:, :column], design[:, column])
        if coefficients is not None:
            earlier = np.flatnonzero(np.abs(coefficients[1:]) > NEGLIGIBLE_COEFFICIENT)
            names = [plan.stress_names[j] for j in [*earlier, column - 1]]
            raise NotEstimableError(
                f"The stresses {quoted(names)} are collinear: one follows "
                "from the rest, so their effects cannot be told apart. Leave one out: for "
                f"example, {_how_to_drop(plan, names[-1])}."
            )


def _check_shapes(plan: Plan | OneShotData, experiment: Experiment) -> None:
    scale = experiment.scale
    if not scale.lifetime.has_shape or not time_follows_stress(experiment):
        return
    if np.ptp(experiment.log_time[experiment.aged]) < COLLINEAR:
        reason = "there is only one inspection time"
    else:
        reason = "the inspection time changes only together with the stress"
    # A common factor on Weibull or lognormal shapes can be absorbed by the rates. A gamma shape
    # also bends the curve in the stress, which enough conditions can show.
    if scale.lifetime.name == "gamma":
        free_proportions = len(np.unique(experiment.design, axis=0)) * scale.causes
        if free_proportions > scale.size:
            return
        reason += ", and there are few stress levels"
    if isinstance(plan, Plan):
        remedy = "Use the exponential lifetime, or inspect at further times."
    elif _has_exponential_mle(experiment, plan.counts):
        remedy = SIMPLER_AGEING
    else:
        remedy = "Inspect at further times, and test further stress levels."
    raise NotEstimableError(
        f"The {in_prose(scale.lifetime.name)} shape cannot be identified: {reason}, "
        f"so the data do not show how the devices age. {remedy}"
    )


def check_counts(data: OneShotData) -> None:
    """Raise `NotEstimableError` if survival, or one of the causes, was never seen."""
    survived, *failures = data.counts[data.time > 0].sum(axis=0)
    if not any(failures):
        raise NotEstimableError(
            "All devices survived, so no failure rate can be estimated. "
            "Inspect later, or at a higher stress."
        )
    if not survived:
        raise NotEstimableError(
            "All devices failed, so the failure rates have no upper bound. "
            "Inspect earlier, or at a lower stress."
        )
    unseen = [name for name, count in zip(data.cause_names, failures, strict=True) if not count]
    if unseen:
        raise NotEstimableError(
            f"No device failed from {quoted(unseen)}, so its rate cannot be estimated. "
            f"{_how_to_drop_causes(data, unseen)}"
        )


def runaway(data: OneShotData, experiment: Experiment, working: Array) -> str:
    """Return a clause that names the parameter along which an unconverged descent was leaving.

    That is the most extreme one of `working`, which has shape (parameter,).
    """
    scale = experiment.scale
    coefficients = np.abs(working[: scale.coefficients]).reshape(scale.causes, -1)
    slopes = coefficients[:, 1:]
    slopes_are_moderate = slopes.max(initial=0) < STEEP_SLOPE
    if scale.lifetime.has_shape:
        log_shape = np.abs(working[scale.shapes])
        if log_shape.max() > EXTREME_LOG_SHAPE or slopes_are_moderate:
            cause = data.cause_names[log_shape.argmax()]
            family = in_prose(scale.lifetime.name)
            return f"the {family} shape of '{cause}' cannot be identified"
    if slopes_are_moderate:
        cause = data.cause_names[coefficients[:, 0].argmax()]
        return f"the rate of '{cause}' is unbounded"
    r, j = np.unravel_index(slopes.argmax(), slopes.shape)
    cause = data.cause_names[r]
    return f"the slope of '{cause}' on '{data.stress_names[j]}' is unbounded"


def no_minimum(
    data: OneShotData, experiment: Experiment, working: Array, beta: float
) -> NotEstimableError:
    """Return the error for a search in which no descent converged; one ended at `working`."""
    problem = runaway(data, experiment, working)
    if beta > 0:
        remedy = "The robust fit discounts the few failures that fix it. Use a smaller beta."
    elif experiment.scale.lifetime.initial:
        remedy = (
            "Initial failures may explain too many of these counts to leave a trend. Inspect "
            "later or at further stress levels, or use a simpler lifetime."
        )
    elif experiment.scale.lifetime.has_shape and _has_exponential_mle(experiment, data.counts):
        remedy = (
            "This happens when a cause's failures start abruptly or do not grow with time. "
            f"{SIMPLER_AGEING}"
        )
    else:
        remedy = (
            "This happens when a cause's failures, or the survivors, all lie at one end of the "
            f"stress range. {_stress_remedies(data, experiment)}"
        )
    return NotEstimableError(
        f"No finite estimate was found at beta = {beta:g}: {problem}. {remedy}"
    )
