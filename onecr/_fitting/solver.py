"""Newton's method with step control, on many data sets or starting points at once.

Each column has a trust radius, which limits its next step in every working parameter. A step that
lowers the value is accepted and may widen the radius. One that does not is retried shorter.
"""

from typing import NamedTuple, Protocol

import numpy as np

from onecr._data.checks import Array
from onecr._theory.experiment import Experiment
from onecr._theory.linalg import solve_definite
from onecr._theory.outcomes import factorises

# Converged means: the gradient, divided by a positive definite curvature, is this small. On the
# way to a minimum at infinity the gradient vanishes too, but that ratio does not. The last step
# is still taken, which for Newton's method squares the error.
NEWTON_TOLERANCE = 2e-5
BATCH_TOLERANCE = 2e-4  # leaves about 1e-7, and saves a simulation half a step per fit
SCORING_TOLERANCE = 1e-7  # Fisher scoring does not square the error

MOST_ITERATIONS = 200  # a descent that converges usually takes under ten
MOST_IDLE_ITERATIONS = 12  # in a row without a lower value: the descent is on a plateau
ROUNDING = 1e-13  # the relative error of a value, which is a sum of many terms
QUADRATURE_NOISE = 1e-10  # the same, where the probabilities are integrals
TINY_STEP = 1e-5  # over this, the gradient is a better guide than the difference of two values

RADIUS_GROWTH = 2  # times an accepted step
RADIUS_SHRINKAGE = 4  # divides a refused step; above the growth, so that it is not tried again

# With a shape, Fisher scoring goes first: it is steadier far from a minimum, and a Hessian by
# differences costs several gradients. An exact Hessian takes over as soon as the steps are short.
SCORING_ITERATIONS = 10
SHORT_STEP = 0.2

# At a share of initial failures of 0, both its gradient and J vanish. So every step is Newton's,
# and a descent is pushed this far off if the value curves down from there.
OFF_BOUNDARY = 0.01

# What is added to a diagonal entry of a singular J. The second serves an entry that is 0, and the
# third a matrix that is 0.
DAMPING_OF_ENTRY = 1e-9
DAMPING_OF_LARGEST = 1e-30
LEAST_DAMPING = 1e-200


class Minimand(Protocol):
    """A function of the working parameters, for many columns of them at once."""

    @property
    def experiment(self) -> Experiment: ...

    def select(self, columns: Array) -> "Minimand":
        """Return the function for these columns alone."""
        ...

    def __call__(self, working: Array, *, newton: bool) -> tuple[Array, Array, Array]:
        """Return the value, the gradient, and the Hessian if `newton` or else its expectation.

        Their shapes are (column,), (parameter, column) and (parameter, parameter, column).
        """
        ...


class Solution(NamedTuple):
    """Where each descent ended. Only a converged one is an estimate."""

    working: Array  # (parameter, column)
    value: Array  # (column,)
    converged: Array  # (column,)


def _evaluate(objective: Minimand, working: Array, newton: Array) -> tuple[Array, Array, Array]:
    """Call `objective`, asking for the Hessian in the columns marked in `newton` only."""
    if not newton.any():
        return objective(working, newton=False)
    if newton.all():
        return objective(working, newton=True)
    value = np.empty(working.shape[1])
    gradient = np.empty(working.shape)
    matrix = np.empty((len(working), *working.shape))
    for use_hessian in (False, True):
        columns = np.flatnonzero(newton == use_hessian)
        found = objective.select(columns)(working.take(columns, axis=1), newton=use_hessian)
        value[columns], gradient[:, columns], matrix[..., columns] = found
    return value, gradient, matrix


def _damped_scoring(objective: Minimand, working: Array) -> Array:
    """Return a direction to step against, even if the Hessian is indefinite and J singular."""
    _, gradient, matrix = objective(working, newton=False)
    diagonal = np.einsum("jjs->js", matrix)  # a view, so the next line changes the matrix
    diagonal += (
        DAMPING_OF_ENTRY * diagonal + DAMPING_OF_LARGEST * diagonal.max(axis=0) + LEAST_DAMPING
    )
    direction, definite = solve_definite(matrix, gradient[:, None])
    return np.where(definite, direction[:, 0], gradient)


@np.errstate(all="ignore")  # a trial step may overflow; it is then refused
def minimise(
    objective: Minimand,
    start: Array,
    tolerance: float = NEWTON_TOLERANCE,
    most_iterations: int = MOST_ITERATIONS,
) -> Solution:
    """Descend from each column of `start` (parameter, column), and return where each ended."""
    columns = start.shape[1]
    scale = objective.experiment.scale
    with_share = scale.lifetime.estimates_initial
    result = Solution(start.copy(), np.full(columns, np.inf), np.zeros(columns, bool))
    has_shape = scale.lifetime.has_shape
    noise = QUADRATURE_NOISE if has_shape else 0.0
    only_a_start = tolerance > BATCH_TOLERANCE  # then it does not matter which method finds it
    scoring_tolerance = tolerance if only_a_start else SCORING_TOLERANCE
    short_step = SHORT_STEP if factorises(scale.lifetime, scale.causes) else 0.0

    # The state of the columns that are still descending. They leave as they finish.
    active = np.arange(columns)  # their places in the result
    best = start  # the lowest point so far
    value = np.full(columns, np.inf)  # at `best`
    direction = np.zeros_like(start)  # the full step from `best` is minus this
    trial = start  # the point to try next
    step_length = np.zeros(columns)  # from `best` to `trial`
    radius = np.ones(columns)
    idle_iterations = np.zeros(columns, int)

    for iteration in range(most_iterations):
        # Accept or refuse the trial point.
        near_minimum = (step_length > 0) & (step_length < short_step)
        newton = near_minimum | (not has_shape or with_share or iteration >= SCORING_ITERATIONS)
        trial_value, gradient, matrix = _evaluate(objective, trial, newton)
        slack = (ROUNDING + noise) * (1 + np.abs(trial_value))
        no_higher = trial_value <= value + slack
        accepted = np.isfinite(trial_value) & (no_higher | (step_length < TINY_STEP))
        idle_iterations = np.where(trial_value < value - slack, 0, idle_iterations + 1)

        # Find the direction from each accepted point. A refused column keeps its old one.
        solved, definite = solve_definite(matrix, gradient[:, None], noise)
        trial_direction = solved[:, 0]
        indefinite = np.flatnonzero(accepted & ~definite)
        if indefinite.size:
            trial_direction[:, indefinite] = _damped_scoring(
                objective.select(indefinite), trial[:, indefinite]
            )
        if with_share:
            on_a_ridge = (np.abs(trial[-1]) < OFF_BOUNDARY / 2) & (matrix[-1, -1] < 0)
            trial_direction[-1, on_a_ridge] = trial[-1, on_a_ridge] - OFF_BOUNDARY
        if accepted.all():  # the usual case, which needs no copies
            best = trial
            value = trial_value
            direction = trial_direction
        else:
            best = np.where(accepted, trial, best)
            value = np.where(accepted, trial_value, value)
            direction = np.where(accepted, trial_direction, direction)

        # Step against the direction, as far as the radius allows.
        full_length = np.abs(direction).max(axis=0)
        widened = np.maximum(radius, RADIUS_GROWTH * step_length)
        radius = np.where(accepted, widened, step_length / RADIUS_SHRINKAGE)
        step_length = np.minimum(full_length, radius)
        fraction = np.where(full_length > radius, radius / full_length, 1.0)
        trial = scale.moved(best, direction * -fraction)

        # Record the columns that have finished, and go on with the others.
        within_tolerance = full_length < np.where(newton, tolerance, scoring_tolerance)
        converged = accepted & definite & within_tolerance
        stuck = ~(step_length > 0)  # also where it is NaN
        finished = converged | stuck | (idle_iterations > MOST_IDLE_ITERATIONS)
        if has_shape:
            finished |= scale.extreme_shapes(best)
        if iteration == most_iterations - 1:
            finished[:] = True
        if not finished.any():
            continue
        done = np.flatnonzero(finished)
        result.working[:, active[done]] = np.where(converged, best - direction, best)[:, done]
        result.value[active[done]] = value[done]
        result.converged[active[done]] = converged[done]

        unfinished = np.flatnonzero(~finished)
        if not unfinished.size:
            break
        objective = objective.select(unfinished)
        active = active[unfinished]
        best = best.take(unfinished, axis=1)
        value = value[unfinished]
        direction = direction.take(unfinished, axis=1)
        trial = trial.take(unfinished, axis=1)
        step_length = step_length[unfinished]
        radius = radius[unfinished]
        idle_iterations = idle_iterations[unfinished]
    return result
