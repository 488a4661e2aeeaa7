"""The search for the lowest minimum of one data set's divergence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from onecr._data.checks import Array
from onecr._data.laws import LawChoice
from onecr._data.start import refuse_initial_failures
from onecr._data.tables import OneShotData, checked_data, laws_for
from onecr._fitting.estimability import check_counts, check_plan, no_minimum
from onecr._fitting.likelihood import Likelihood
from onecr._fitting.objective import Objective
from onecr._fitting.solver import NEWTON_TOLERANCE, Solution, minimise
from onecr._fitting.starts import regression_start
from onecr._fitting.suspects import descend_all, suspect_starts
from onecr._theory.experiment import Experiment
from onecr._theory.lifetimes import Lifetime

# At β > 0 the divergence may have several minima, so there are many starts. Larger data get fewer.
MOST_STARTS = 96
FEWEST_STARTS = 4
WORK_FOR_STARTS = 200_000  # in evaluations of one condition of the paper's model
MATRIX_WORK_PER_CONDITION = 100  # of the p³ operations of a Newton step, that cost as much as one
MOST_MLE_STARTS = 8  # with a shape or a share; the likelihood seldom has a second maximum

SAME_POINT = 1e-3  # on the working scale: far above the solver's error, below a standard error

# A fit at this β discounts outlying batches, so its minima are starts for the spoilt likelihood.
ROBUST_BETA = 1.0
MOST_ROBUST_MINIMA = 4

LARGEST_SUBSET = 0.7  # share of the conditions; a larger subset would seldom miss the outliers
WEIGHT_OUTSIDE_SUBSET = 1e-3  # not 0, so that a subset with too few conditions still gives a start

# Standard deviations of the random starts round the MLE, on the working scale. With a shape they
# stay nearer, as a shape that is far off soon leads to a plateau.
LEAST_SCATTER = 0.3
MOST_SCATTER = 2.0
MOST_SCATTER_WITH_SHAPE = 1.0


def distinct_minima(solution: Solution) -> list[int]:
    """Return the indices of the columns that converged to different points, the lowest first."""
    found: list[int] = []
    left = np.argsort(solution.value)
    left = left[solution.converged[left]]
    while left.size:
        found.append(int(left[0]))
        gaps = np.abs(solution.working[:, left] - solution.working[:, left[:1]]).max(axis=0)
        left = left[gaps > SAME_POINT]
    return found


@dataclass(frozen=True, eq=False)
class Search:
    """A data set that passed the checks, ready to be fitted at any β."""

    data: OneShotData
    experiment: Experiment
    counts: Array  # (outcome, condition, 1)

    @classmethod
    def of(cls, data: OneShotData, lifetime: Lifetime, law: LawChoice = None) -> "Search":
        """Return the search for `data`, or raise `NotEstimableError` if it would be in vain."""
        checked_data(data)
        laws = laws_for(data, law)
        refuse_initial_failures(data, laws, lifetime.initial)  # this is the first thing to say
        check_counts(data)
        experiment = Experiment.of(data, lifetime, data.causes, laws)
        check_plan(data, experiment)
        return cls(data, experiment, experiment.replications_last(data.counts[None]))

    def descend(self, starts: Array, beta: float) -> Solution:
        """Minimise the divergence from each of `starts` (parameter, start)."""
        objective = Objective(self.experiment, self.counts / self.experiment.total, beta)
        return minimise(objective, starts)

    def lowest(self, solution: Solution, beta: float) -> Array:
        """Return the lowest minimum, of shape (parameter, 1), or raise `NotEstimableError`."""
        minima = distinct_minima(solution)
        if not minima:
            raise no_minimum(
                self.data, self.experiment, solution.working[:, solution.value.argmin()], beta
            )
        return solution.working[:, minima[:1]]

    @cached_property
    def likelihood(self) -> Solution:
        """The descents at β = 0, of which the lowest is the MLE."""
        starts = regression_start(self.experiment, self.counts)
        # The exponential log-likelihood is concave, so there one start is enough.
        lifetime = self.experiment.scale.lifetime
        if lifetime.has_shape or lifetime.initial:
            scattered = self._scattered(starts, min(self._budget, MOST_MLE_STARTS))
            starts = np.column_stack([starts, scattered])
        solution = self.descend(starts, 0.0)
        if lifetime.estimates_initial:  # u and −u are one share, and a tiny one is the boundary
            u = np.abs(solution.working[-1])
            solution.working[-1] = np.where(u > NEWTON_TOLERANCE, u, 0.0)
        return solution

    def explore(self, beta: float, also: Array | None = None) -> Solution:
        """Return the descents from the MLE, which comes first, scattered starts and `also`."""
        mle = self.lowest(self.likelihood, 0.0)
        if beta == 0:
            return self.likelihood
        starts = self.starts(mle)
        if also is not None:
            starts = np.column_stack([starts, also])
        return self.descend(starts, beta)

    def starts(self, mle: Array) -> Array:
        """Return `mle` and the starts scattered round it, with shape (parameter, start)."""
        return np.column_stack([mle, self._scattered(mle, self._budget)])

    def explore_spoilt(self, spoilt: float) -> Solution:
        """Return the descents of the likelihood for spoilt batches, from the MLE and others."""
        mle = self.lowest(self.likelihood, 0.0)
        likelihood = Likelihood.of(self.experiment, self.counts, spoilt)
        robust = self.explore(ROBUST_BETA)
        starts = [
            suspect_starts(likelihood, mle, self._budget)[..., 0],
            robust.working[:, distinct_minima(robust)[:MOST_ROBUST_MINIMA]],
            self._scattered(mle, self._budget)[:, : self._budget // 2],
        ]
        found = descend_all(likelihood, np.column_stack(starts)[..., None], NEWTON_TOLERANCE)
        return Solution(*(field[..., 0] for field in found))

    @property
    def _budget(self) -> int:
        """The number of scattered starts that these data can afford."""
        scale = self.experiment.scale
        work = self.experiment.cost * scale.lifetime.expense
        work += scale.size**3 // MATRIX_WORK_PER_CONDITION
        return int(np.clip(WORK_FOR_STARTS // work, FEWEST_STARTS, MOST_STARTS))

    def _scattered(self, centre: Array, count: int) -> Array:
        """Return `count` starts, of shape (parameter, start), the same ones every time.

        Half are fits to random subsets of the conditions, which may miss every outlying one. The
        others are random points round `centre`.
        """
        rng = np.random.default_rng(0)
        experiment = self.experiment
        scale = experiment.scale
        conditions = len(experiment.design)
        subsets = count // 2

        # The smallest subset has one condition more than a cause has coefficients, or half of all.
        smallest_subset = min((scale.width + 1) / conditions, 0.5)
        chance_to_keep = np.linspace(smallest_subset, LARGEST_SUBSET, subsets)
        # Drawn in sorted order, so that the order of a file's rows cannot change the result.
        order = np.lexsort([*self.counts[:, :, 0], experiment.log_time, *experiment.design.T])
        emphasis = np.empty((conditions, subsets))
        emphasis[order] = (rng.random(emphasis.shape) < chance_to_keep) + WEIGHT_OUTSIDE_SUBSET
        subset_fits = regression_start(experiment, self.counts, emphasis)

        most_scatter = MOST_SCATTER_WITH_SHAPE if scale.lifetime.has_shape else MOST_SCATTER
        scatter = np.linspace(LEAST_SCATTER, most_scatter, count - subsets)
        random_points = centre + scatter * rng.normal(size=(scale.size, len(scatter)))
        if scale.lifetime.estimates_initial:  # such scatter would make most devices duds
            random_points[-1] = centre[-1] * scatter
        return np.column_stack([subset_fits, random_points])
