"""Fitting many tables of counts from one plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from onecr._data import (
    Array,
    Plan,
    as_floats,
    checked_counts,
    read_only,
    refuse_failures_at_time_zero,
)
from onecr._errors import DataError
from onecr._estimability import check_plan
from onecr._experiment import Experiment, checked_beta
from onecr._lifetimes import lifetime_named
from onecr._linalg import solve_definite
from onecr._model import Model
from onecr._objective import Objective
from onecr._solver import BATCH_TOLERANCE, minimise
from onecr._starts import regression_start
from onecr._wald import (
    Hypothesis,
    WaldTest,
    confidence_limits,
    log_theta_errors,
    quadratic_form,
    theta_covariance,
)


@dataclass(frozen=True, eq=False, repr=False)
class Fits:
    """The result of `fit_many`. Everything about an unconverged replication is NaN.

    Attributes
    ----------
    beta
        The tuning parameter.
    converged
        Shape (S,): whether a finite minimum was found.
    """

    beta: float
    converged: Array
    _experiment: Experiment
    _working: Array

    @property
    def names(self) -> list[str]:
        """The names of the columns of `params`."""
        return self._experiment.scale.names

    @cached_property
    def params(self) -> Array:
        """The estimates, shape (S, p)."""
        return read_only(self._experiment.scale.theta(self._working).T)

    @cached_property
    def _covariance(self) -> Array:
        covariance = np.full((len(self._working), *self._working.shape), np.nan)
        found = self._working.compress(self.converged, axis=1)
        covariance[..., self.converged] = self._experiment.covariance(found, self.beta)
        return covariance

    @cached_property
    def se(self) -> Array:
        """Standard errors, shape (S, p)."""
        scale = self._experiment.scale
        return read_only(
            (scale.stretch(self._working) * log_theta_errors(scale, self._covariance)).T
        )

    @cached_property
    def cov(self) -> Array:
        """Covariance matrices, shape (S, p, p)."""
        return read_only(
            theta_covariance(self._experiment.scale, self._working, self._covariance).T
        )

    def conf_int(self, level: float = 0.95, *, log: bool = True) -> Array:
        """Lower and upper limits, shape (S, p, 2); see `Fit.conf_int`."""
        scale = self._experiment.scale
        return np.array(confidence_limits(scale, self._working, self._covariance, level, log)).T

    def wald_test(self, hypothesis: Hypothesis) -> WaldTest:
        """One test per replication; see `Fit.wald_test`."""
        if not self.converged.any():
            raise ValueError("No replication converged, so there is nothing to test.")
        statistic, found = np.full(len(self.converged), np.nan), self.converged
        statistic[found], df = quadratic_form(
            hypothesis,
            self._experiment.scale,
            self._working[:, found],
            self._covariance[..., found],
        )
        return WaldTest(read_only(statistic), df, read_only(special.chdtrc(df, statistic)))

    def __repr__(self) -> str:
        return (
            f"{len(self.converged):,} {self._experiment.scale.lifetime.name} fits at "
            f"beta = {self.beta:g}, of which {np.sum(~self.converged):,} found no finite estimate"
        )


def _checked_tables(plan: Plan, counts: ArrayLike) -> Array:
    whole = isinstance(counts, np.ndarray) and counts.dtype.kind == "i"
    tables = (
        np.asarray(counts) if whole and not np.ma.is_masked(counts) else as_floats(counts, "counts")
    )
    if (
        tables.ndim != 3
        or not len(tables)
        or tables.shape[1] != len(plan.time)
        or tables.shape[2] < 2
    ):
        raise DataError(
            f"counts must have shape (replications, {len(plan.time)}, R + 1); "
            f"got shape {tables.shape}."
        )
    causes = [f"cause{r}" for r in range(1, tables.shape[2])]
    tables = checked_counts(tables, ["survived", *causes])
    refuse_failures_at_time_zero(plan.time, tables, causes)
    wrong = np.einsum("sik->si", tables) != plan.devices
    if wrong.any():
        replication, row = np.argwhere(wrong)[0]
        raise DataError(
            f"Replication {replication + 1}, row {row + 1}: the counts add up to "
            f"{tables[replication, row].sum()}, but the plan has {plan.devices[row]} devices."
        )
    return tables


def _estimable(plan: Plan, experiment: Experiment, tables: Array, beta: float) -> Array:
    """False for the tables that `fit` would refuse before looking for a minimum at β."""
    occurred = np.ascontiguousarray((tables > 0).T)[:, experiment.used]
    hopeful = np.asarray(occurred.any(axis=1).all(axis=0))
    if beta > 0:
        # Counts that leave a slope of the MLE unbounded do not fix it at any β, though the
        # divergence may have a minimum by accident. That cannot happen if the conditions in
        # which every outcome occurred already span the stresses; otherwise the MLE decides.
        complete = occurred.all(axis=0).astype(float)
        gram = np.stack([(experiment.design.T * x) @ complete for x in experiment.design.T])
        doubtful = hopeful & ~solve_definite(gram, gram[:, :0], noise=1e-10)[1]
        if doubtful.any():
            hopeful[doubtful] = fit_many(plan, tables[doubtful]).converged
    return hopeful


def _given_starts(start: Model | Fits, plan: Plan, experiment: Experiment, count: int) -> Array:
    scale = experiment.scale
    source, working = (
        start._place(plan) if isinstance(start, Model) else (start._experiment, start._working)
    )
    if source.scale.lifetime != scale.lifetime or source.scale.names != scale.names:
        raise ValueError("start must have the same lifetime, causes and stresses as the fit.")
    if working.shape[1] not in (1, count):
        raise ValueError(f"start holds {working.shape[1]} fits, but counts {count} replications.")
    working = scale.from_log_theta(source.scale.to_log_theta @ working)
    return np.broadcast_to(working, (scale.size, count))


def fit_many(
    plan: Plan,
    counts: ArrayLike,
    beta: float = 0.0,
    *,
    lifetime: str = "exponential",
    start: Model | Fits | None = None,
) -> Fits:
    """Fit each table of `counts`, of shape (S, I, R + 1), with the solver that `fit` uses.

    Unlike `fit`, this makes one descent per table and does not look for a lower minimum elsewhere.
    It starts from a regression of the observed hazards, or from `start`: a model, or the fits of
    the same counts at a nearby β. Where `start` leads nowhere, the regression is tried too.
    """
    beta, tables = checked_beta(beta), _checked_tables(plan, counts)
    experiment = Experiment.of(plan, lifetime_named(lifetime), tables.shape[2] - 1)
    check_plan(plan, experiment)
    working = np.full((experiment.scale.size, len(tables)), np.nan)

    def solve(replications: Array, starts: Array | None) -> None:
        for block in experiment.blocks(len(replications)):
            chosen = replications[block]
            observed = experiment.replications_last(tables[chosen])
            first = regression_start(experiment, observed) if starts is None else starts[:, chosen]
            objective = Objective(experiment, observed / experiment.total, beta)
            solution = minimise(objective, np.ascontiguousarray(first), BATCH_TOLERANCE)
            working[:, chosen] = np.where(solution.converged, solution.working, np.nan)

    hopeful = _estimable(plan, experiment, tables, beta)
    if start is not None:
        starts = _given_starts(start, plan, experiment, len(tables))
        solve(np.flatnonzero(hopeful & np.isfinite(starts[0])), starts)
    solve(np.flatnonzero(hopeful & np.isnan(working[0])), None)
    return Fits(beta, read_only(np.isfinite(working[0])), experiment, read_only(working))
