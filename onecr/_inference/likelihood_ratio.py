"""Likelihood-ratio tests of m(θ) = 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from onecr._data.checks import Array, read_only
from onecr._fitting.estimate import Estimate
from onecr._fitting.likelihood import loglik_at
from onecr._fitting.restricted import constrained_mle
from onecr._fitting.solver import BATCH_TOLERANCE, minimise
from onecr._fitting.suspects import BATCH_STARTS
from onecr._inference.hypotheses import Hypothesis, restrictions
from onecr._inference.wald import wald_tests
from onecr._system.progress import progress

SINGLE_FIT_STARTS = 4 * BATCH_STARTS  # one data set can afford a wider search than thousands


@dataclass(frozen=True, repr=False)
class LikelihoodRatioTest:
    """A likelihood-ratio test. From `fit_many`, `statistic` and `pvalue` are arrays.

    Attributes
    ----------
    statistic : float or numpy.ndarray
        Twice the log-likelihood that the hypothesis costs.
    df : int
        The number of restrictions.
    pvalue : float or numpy.ndarray
        From the χ² distribution.
    """

    statistic: Any
    df: int
    pvalue: Any

    def __repr__(self) -> str:
        if np.ndim(self.statistic):
            missing = int(np.isnan(self.statistic).sum())
            gaps = f", of which {missing:,} could not be made" if missing else ""
            return f"{len(self.statistic):,} likelihood-ratio tests on {self.df} df{gaps}"
        return (
            f"Likelihood-ratio test: statistic = {self.statistic:.4g} on {self.df} df, p = "
            f"{self.pvalue:.3g}"
        )


def require_likelihood(estimate: Estimate, what: str, instead: str) -> None:
    """Refuse `what` for a fit with β > 0 or lots that differ, and say what to use `instead`."""
    if estimate.lots is not None:
        raise ValueError(
            f"{what} needs a likelihood in which all lots are alike, which cluster does not "
            f"assume, with or without spoilt. Use {instead}."
        )
    if estimate.beta > 0:
        raise ValueError(
            f"{what} needs a likelihood, and a fit with beta = {estimate.beta:g} maximises none. "
            f"Use {instead}, or fit with beta=0 (and spoilt=0.05 to resist spoilt batches)."
        )


def search_effort(estimate: Estimate) -> int:
    """Starts to follow under a restriction: as in a batch, or more for a single data set."""
    return BATCH_STARTS if len(estimate.converged) > 1 else SINGLE_FIT_STARTS


def lr_tests(estimate: Estimate, hypothesis: Hypothesis) -> LikelihoodRatioTest:
    """One test for each replication; NaN where either maximum was not found."""
    require_likelihood(estimate, "A likelihood-ratio test", "wald_test")
    # The Wald-type test counts the restrictions, and refuses a faulty hypothesis.
    df = wald_tests(estimate, hypothesis, log=not callable(hypothesis)).df

    def constraint(working: Array, _: Array) -> tuple[Array, Array]:
        return restrictions(hypothesis, estimate.scale, working, log=True)

    statistic = np.full(len(estimate.converged), np.nan)
    for chosen, likelihood in progress(list(estimate.likelihoods()), "testing"):
        working = estimate.working[:, chosen]
        covariance = estimate.covariance[..., chosen]
        constrained = constrained_mle(
            likelihood, constraint, working[:, None], covariance, search_effort(estimate)
        )
        max_loglik = loglik_at(likelihood, working)
        if estimate.spoilt:  # the search under the hypothesis may have met a higher maximum
            freed = minimise(likelihood, constrained.working, BATCH_TOLERANCE)
            max_loglik = np.fmax(
                max_loglik, np.where(freed.converged, loglik_at(likelihood, freed.working), np.nan)
            )
        statistic[chosen] = np.where(
            constrained.settled, 2 * np.maximum(max_loglik - constrained.loglik, 0), np.nan
        )
    return LikelihoodRatioTest(read_only(statistic), df, read_only(special.chdtrc(df, statistic)))
