"""The highest likelihood under a restriction m(θ) = 0, by the method of multipliers.

The one solver minimises the augmented Lagrangian, −loglik + μᵀm + mᵀ P m / 2. After each round the
multiplier μ becomes μ + P m and the penalty P grows, until m is 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from onecr._data.checks import Array
from onecr._fitting.likelihood import Likelihood, loglik_at
from onecr._fitting.solver import minimise
from onecr._fitting.suspects import ROUGH, suspect_starts
from onecr._theory.experiment import Experiment
from onecr._theory.linalg import congruence, inverse_definite
from onecr._theory.scale import SPREADS

# The function m. It takes `working` and the index of the problem that each column belongs to. It
# returns m, of shape (restriction, column), and its Jacobian (restriction, parameter, column).
Measure = Callable[[Array, Array], tuple[Array, Array]]

# The first penalty over the curvature of the log-likelihood in the same direction. If that were
# quadratic, the first round would leave about 1/30 of m.
FIRST_PENALTY = 30
PENALTY_GROWTH = 10  # after a round that converged; a stiffer problem would not help the others
MOST_ROUNDS = 16  # by then the penalty has outgrown the precision of a float
TOLERANCE = 5e-4  # of a descent: only its log-likelihood matters, whose error is the square
ACCURACY = 1e-4  # of the log-likelihood, relative to its drop from the maximum
CORRECTION_LIMIT = 10  # times that error; a correction this small is itself accurate enough

# A shape that the restriction leaves free may drift to 0 or infinity, where the solver gives up.
# A quadratic penalty too weak to alter a limit holds it, so that the other parameters can settle.
SHAPE_PENALTY = 0.1
FREE_SPREADS = (4 * SPREADS[0], SPREADS[1] / 4)  # unpenalised; well inside where it gives up
# So may a slope, once initial failures explain all but the harshest conditions.
SLOPE_PENALTY = 1e-3
CURVATURE_STEP = 1e-5  # for differences of a gradient that is itself found by differences
SHAPE_STEP = 1e-6  # in the log shape, for a derivative by differences


@dataclass(frozen=True, eq=False)
class AugmentedLagrangian:
    """What the solver minimises in one round, per device."""

    likelihood: Likelihood
    measure: Measure
    problems: Array  # the problem of each column
    multiplier: Array  # μ, of shape (restriction, column)
    penalty: Array  # P, of shape (restriction, restriction, column)

    @property
    def experiment(self) -> Experiment:
        return self.likelihood.experiment

    def select(self, columns: Array) -> "AugmentedLagrangian":
        """Return the function for these columns alone."""
        return self.with_likelihood(self.likelihood.select(columns), columns)

    def with_likelihood(self, likelihood: Likelihood, columns: Array) -> "AugmentedLagrangian":
        """Return the restriction of these columns, imposed on another likelihood."""
        return AugmentedLagrangian(
            likelihood,
            self.measure,
            self.problems[..., columns],
            self.multiplier[..., columns],
            self.penalty[..., columns],
        )

    def updated_multiplier(self, m: Array) -> Array:
        """Return μ + P m, of shape (restriction, column)."""
        return self.multiplier + np.einsum("abs,bs->as", self.penalty, m)

    def __call__(self, working: Array, *, newton: bool) -> tuple[Array, Array, Array]:
        """Return the value, gradient and curvature; second derivatives of m are seldom needed."""
        value, gradient, matrix = self.likelihood(working, newton=newton)
        scale = self.experiment.scale
        total = self.experiment.total
        m, jacobian = self.measure(working, self.problems)
        updated_multiplier = self.updated_multiplier(m)
        # μᵀm + mᵀ P m / 2 = (μ + (μ + P m))ᵀ m / 2
        value += np.sum((self.multiplier + updated_multiplier) * m, axis=0) / (2 * total)
        gradient += np.einsum("aps,as->ps", jacobian, updated_multiplier) / total
        matrix += congruence(jacobian.swapaxes(0, 1), self.penalty) / total
        if scale.lifetime.estimates_initial:
            slopes = np.arange(1, scale.coefficients)
            value += SLOPE_PENALTY / total * np.sum(working[slopes] ** 2, axis=0) / 2
            gradient[slopes] += SLOPE_PENALTY / total * working[slopes]
            matrix[slopes, slopes] += SLOPE_PENALTY / total
        if scale.lifetime.estimates_initial and newton:
            matrix += self._second_derivatives(working, jacobian, updated_multiplier) / total
        if scale.lifetime.has_shape:
            shapes = np.arange(scale.size)[scale.shapes]
            excess, slope = self._excess_spread(working[shapes])
            value += SHAPE_PENALTY / total * np.sum(excess**2, axis=0) / 2
            gradient[shapes] += SHAPE_PENALTY / total * excess * slope
            matrix[shapes, shapes] += SHAPE_PENALTY / total * slope**2 * (excess != 0)
        return value, gradient, matrix

    def _second_derivatives(self, working: Array, jacobian: Array, multiplier: Array) -> Array:
        """Return Σ μ ∇²m, by differences. At a share of initial failures of 0, m has no slope."""
        size, columns = working.shape
        moved = working[:, None] + CURVATURE_STEP * np.eye(size)[..., None]
        _, slopes = self.measure(moved.reshape(size, -1), np.tile(self.problems, size))
        change = slopes.reshape(-1, size, size, columns) - jacobian[:, :, None]
        matrix = np.einsum("as,apqs->pqs", multiplier, change) / CURVATURE_STEP
        return (matrix + matrix.swapaxes(0, 1)) / 2

    def _excess_spread(self, log_shape: Array) -> tuple[Array, Array]:
        """Return how far the log of each spread is outside `FREE_SPREADS`, and its derivative."""
        lifetime = self.experiment.scale.lifetime
        here = np.log(lifetime.log_spread(np.exp(log_shape)))
        moved = np.log(lifetime.log_spread(np.exp(log_shape + SHAPE_STEP)))
        excess = here - np.clip(here, *np.log(FREE_SPREADS))
        return excess, (moved - here) / SHAPE_STEP


class Restricted(NamedTuple):
    """The constrained MLE of each problem; one that has not `settled` is no answer."""

    working: Array  # (parameter, problem)
    loglik: Array  # as `loglik_at`; at m = 0 where settled, and otherwise at `working`
    multiplier: Array  # the derivative of `loglik` as the target of m moves up
    settled: Array  # whether the restriction was met


def _method_of_multipliers(
    lagrangian: AugmentedLagrangian, start: Array, max_loglik: Array
) -> Restricted:
    """Run the rounds from each column of `start`, and return where they ended."""
    columns = start.shape[1]
    result = Restricted(
        working=start.copy(),
        loglik=np.full(columns, np.nan),
        multiplier=lagrangian.multiplier.copy(),
        settled=np.zeros(columns, bool),
    )
    active = np.arange(columns)
    previous_loglik = np.full(columns, np.nan)
    for _ in range(MOST_ROUNDS):
        solution = minimise(lagrangian, result.working[:, active], TOLERANCE)
        m, _ = lagrangian.measure(solution.working, lagrangian.problems)
        updated_multiplier = lagrangian.updated_multiplier(m)
        loglik = loglik_at(lagrangian.likelihood, solution.working)
        # To first order, meeting the restriction exactly would lower the log-likelihood by this.
        correction = np.sum(updated_multiplier * m, axis=0)
        corrected_loglik = loglik - correction

        allowed_error = ACCURACY * (1 + np.abs(max_loglik[active] - loglik))
        steady = solution.converged | (np.abs(corrected_loglik - previous_loglik) < allowed_error)
        violation = np.einsum("as,abs,bs->s", m, lagrangian.penalty, m)
        limit = CORRECTION_LIMIT * allowed_error
        settled = steady & (np.abs(correction) < limit) & (violation < limit)

        result.working[:, active] = solution.working
        reported = np.where(settled, corrected_loglik, loglik)
        result.loglik[active] = np.where(np.isfinite(correction), reported, np.nan)
        result.multiplier[:, active] = updated_multiplier
        result.settled[active] = settled

        unfinished = np.flatnonzero(~settled & np.isfinite(corrected_loglik))
        if not unfinished.size:
            break
        penalty = lagrangian.penalty * np.where(solution.converged, PENALTY_GROWTH, 1)
        lagrangian = replace(lagrangian, multiplier=updated_multiplier, penalty=penalty)
        lagrangian = lagrangian.select(unfinished)
        active = active[unfinished]
        previous_loglik = corrected_loglik[unfinished]
    return result


@np.errstate(all="ignore")
def constrained_mle(
    likelihood: Likelihood, measure: Measure, starts: Array, covariance: Array, suspects: int
) -> Restricted:
    """Maximise each column of `likelihood` subject to `measure` = 0, and return the best found.

    `starts` has shape (parameter, start, problem). The first start is the unrestricted estimate,
    to which `covariance` (parameter, parameter, problem) belongs. If batches may be spoilt, the
    search that found the estimate is repeated under the restriction, with `suspects` more starts.
    """
    estimate = starts[:, 0]
    problems = np.arange(starts.shape[2])
    m, jacobian = measure(estimate, problems)
    penalty = FIRST_PENALTY * inverse_definite(congruence(jacobian, covariance))
    lagrangian = AugmentedLagrangian(likelihood, measure, problems, np.zeros_like(m), penalty)
    if likelihood.is_mixture:
        all_sound = replace(lagrangian, likelihood=likelihood.plain())
        plain = minimise(all_sound, estimate, ROUGH).working
        more = suspect_starts(likelihood, plain, suspects, lagrangian.with_likelihood)
        starts = np.concatenate([starts, more], axis=1)

    # Every pair of a start and a problem becomes a column.
    columns = starts.reshape(len(starts), -1)
    problem_of = np.tile(problems, starts.shape[1])
    max_loglik = loglik_at(likelihood, estimate)[problem_of]
    parts = [
        _method_of_multipliers(
            lagrangian.select(problem_of[block]), columns[:, block], max_loglik[block]
        )
        for block in likelihood.experiment.blocks(len(problem_of))
    ]
    found = Restricted(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))

    # A settled descent if there is one, and of those the highest; lexsort's last key comes first.
    logliks = found.loglik.reshape(starts.shape[1:])
    unsettled = ~found.settled.reshape(starts.shape[1:])
    best_start = np.lexsort([-logliks, unsettled], axis=0)[0]
    best_column = best_start * len(problems) + problems
    return Restricted(*(field[..., best_column] for field in found))
