"""Fitting many tables of counts from one plan."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from onecr._data.cautions import Caution, Kind, warn
from onecr._data.checks import (
    Array,
    checked_beta,
    checked_spoilt,
    checked_tables,
)
from onecr._data.laws import LawChoice
from onecr._data.lots import lots_of_plan
from onecr._data.tables import Plan, laws_for
from onecr._fitting.batch import estimate_many, estimate_many_spoilt
from onecr._fitting.estimability import check_plan
from onecr._fitting.estimate import Estimate
from onecr._inference.clustering import with_lots
from onecr._inference.hypotheses import Hypothesis
from onecr._inference.intervals import Interval, confidence_limits
from onecr._inference.likelihood_ratio import LikelihoodRatioTest, lr_tests
from onecr._inference.screen import has_too_few_lots, screened
from onecr._inference.wald import WaldTest, wald_tests, warn_of_skew
from onecr._results.lots import too_few_to_screen
from onecr._theory.experiment import Experiment
from onecr._theory.lifetimes import lifetime_named
from onecr._theory.model import Model, to_working_scale, with_free_shape
from onecr._theory.scale import WorkingScale


@dataclass(frozen=True, eq=False, repr=False)
class Fits:
    """The result of `fit_many`. Everything about an unconverged replication is NaN.

    Attributes
    ----------
    beta : float
        The tuning parameter.
    converged : numpy.ndarray of bool
        Shape (S,): whether a finite minimum was found.
    """

    beta: float
    converged: Array
    _estimate: Estimate

    @property
    def names(self) -> list[str]:
        """The names of the columns of `params`."""
        return self._estimate.scale.names

    @property
    def params(self) -> Array:
        """The estimates, shape (S, p)."""
        return self._estimate.params

    @property
    def se(self) -> Array:
        """Standard errors, shape (S, p)."""
        return self._estimate.se

    @property
    def cov(self) -> Array:
        """Covariance matrices, shape (S, p, p)."""
        return self._estimate.cov

    @property
    def spoilt(self) -> float:
        """The `spoilt` that was given; 0 for an ordinary fit."""
        return self._estimate.spoilt

    @property
    def soundness(self) -> Array:
        """The probability that each condition is sound, shape (S, I); 1 or 0 after a screen."""
        return self._estimate.soundness

    def conf_int(
        self, level: float = 0.95, *, log: bool = True, method: str = "wald", side: str = "both"
    ) -> Array:
        """Confidence limits for each replication; see `Fit.conf_int`.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.
        log : bool, default True
            Set the Wald limits of base rates and shapes on the log scale.
        method : {"wald", "profile"}, default "wald"
            How the limits are found.
        side : {"both", "lower", "upper"}, default "both"
            An interval, or one bound that holds with probability `level`.

        Returns
        -------
        numpy.ndarray
            Lower and upper limits, of shape (S, p, 2).
        """
        return confidence_limits(self._estimate, Interval(level, method, side), log)

    def wald_test(self, hypothesis: Hypothesis, *, log: bool = False) -> WaldTest:
        """One test per replication; see `Fit.wald_test`.

        Parameters
        ----------
        hypothesis : dict or callable
            The null hypothesis: values of parameters, or a function m for m(θ) = 0.
        log : bool, default False
            Compare base rates and shapes as logarithms.

        Returns
        -------
        WaldTest
            Its statistic and p-value are arrays of shape (S,).
        """
        estimate = self._estimate
        tests = wald_tests(estimate, hypothesis, log)
        warn_of_skew(hypothesis, estimate.scale, estimate.working[:, estimate.converged], log)
        return tests

    def lr_test(self, hypothesis: Hypothesis) -> LikelihoodRatioTest:
        """One test per replication; see `Fit.lr_test`. NaN where a maximum was not found.

        Parameters
        ----------
        hypothesis : dict or callable
            The null hypothesis: values of parameters, or a function m for m(θ) = 0.

        Returns
        -------
        LikelihoodRatioTest
            Its statistic and p-value are arrays of shape (S,).
        """
        return lr_tests(self._estimate, hypothesis)

    def __repr__(self) -> str:
        setting = f"spoilt = {self.spoilt:g}" if self.spoilt else f"beta = {self.beta:g}"
        return (
            f"{len(self.converged):,} {self._estimate.scale.lifetime.name} fits at {setting}, "
            f"of which {np.sum(~self.converged):,} found no finite estimate"
        )


def as_fits(estimate: Estimate) -> Fits:
    return Fits(estimate.beta, estimate.converged, estimate)


def estimates_of(fits: Fits) -> Estimate:
    return fits._estimate


def _given_starts(start: Model | Fits, plan: Plan, scale: WorkingScale, count: int) -> Array:
    if isinstance(start, Model):
        source, working = to_working_scale(with_free_shape(start), plan)
    else:
        source = start._estimate.experiment
        working = start._estimate.working
    kinds = [(s.lifetime, s.names, [law.name for law in s.laws]) for s in (source.scale, scale)]
    if kinds[0] != kinds[1]:
        raise ValueError("start must have the same lifetime, causes, stresses and law as the fit.")
    if working.shape[1] not in (1, count):
        raise ValueError(f"start holds {working.shape[1]} fits, but counts {count} replications.")
    return scale.from_log_theta(source.scale.to_log_theta @ working)


def fit_many(
    plan: Plan,
    counts: ArrayLike,
    beta: float = 0.0,
    *,
    lifetime: str = "exponential",
    start: Model | Fits | None = None,
    spoilt: float = 0.0,
    law: LawChoice = None,
    cluster: bool | ArrayLike | None = None,
) -> Fits:
    """Fit each table of `counts`, of shape (S, I, R + 1), with the solver that `fit` uses.

    Unlike `fit`, this makes one descent per table and does not look for a lower minimum elsewhere.
    It starts from a regression of the observed hazards, or from `start`: a model, or the fits of
    the same counts at a nearby β. Where `start` leads nowhere, the regression is tried too.

    With `spoilt`, it also leaves out suspect conditions in turn, descends from the two most
    promising of those fits and from the MLE, and keeps the highest maximum. With several
    spoilt conditions it can miss one that `fit` would find.

    With both `spoilt` and `cluster` it makes the screen of lots, as `fit` does, and not the
    mixture. `spoilt` is then the chance of setting a lot aside when none is spoilt.

    Parameters
    ----------
    plan : Plan
        The times, stresses and numbers of devices that all the tables share.
    counts : array_like
        The tables, as `simulate` returns them: survivors first, then each cause.
    beta : float, default 0
        The tuning parameter; 0 gives maximum likelihood.
    lifetime : str, default "exponential"
        The lifetime family, as for `fit`.
    start : Model or Fits, optional
        Where the descents start.
    spoilt : float, default 0
        The chance that a whole condition is spoilt, or the risk of the screen, as for `fit`.
    law : str or dict, optional
        The stress law, as for `fit`.
    cluster : bool or array_like, optional
        Allow for lots that differ, as for `fit`. True makes each condition a lot of its own;
        otherwise give a lot number for each condition. In a table in which one lot alone happens
        to fix a parameter, the standard errors are NaN.

    Returns
    -------
    Fits
        The estimates of every replication, and which of them converged.

    Examples
    --------
    >>> import onecr
    >>> plan = onecr.Plan(time=[10], devices=100)
    >>> onecr.fit_many(plan, [[[90, 10]], [[50, 50]], [[100, 0]]]).params.round(4)
    array([[0.0105],
           [0.0693],
           [   nan]])
    """
    beta = checked_beta(beta)
    # A copy, because tests and profiles come back to the counts.
    tables = checked_tables(counts, plan.time, plan.devices).copy()
    experiment = Experiment.of(
        plan, lifetime_named(lifetime), tables.shape[2] - 1, laws_for(plan, law)
    )
    check_plan(plan, experiment)
    starts = None if start is None else _given_starts(start, plan, experiment.scale, len(tables))
    spoilt = checked_spoilt(spoilt, beta)
    lots = lots_of_plan(plan, cluster)
    if lots is None:
        if spoilt:
            return as_fits(estimate_many_spoilt(experiment, tables, spoilt, starts))
        return as_fits(estimate_many(experiment, tables, beta, starts))

    def name(lot: int) -> str:
        row = lots.first_row[lot]
        if isinstance(cluster, bool | np.bool_):
            return f"condition {row + 1}"
        return f"lot {np.asarray(cluster)[row]}"

    estimate = with_lots(estimate_many(experiment, tables, beta, starts), lots, name)
    if not spoilt:
        return as_fits(estimate)
    estimate, stuck = screened(estimate, spoilt)
    if has_too_few_lots(estimate):
        warn(too_few_to_screen(estimate), stacklevel=2)
    elif (stuck >= 0).any():
        finding = (
            f"In {np.sum(stuck >= 0):,} of {len(stuck):,} replications the other lots have no "
            "estimate or no limits without some lot, which the screen therefore keeps."
        )
        warn(Caution(Kind.SPOILAGE_UNCLEAR, finding), stacklevel=2)
    return as_fits(estimate)
