"""Wald-type tests of m(θ) = 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from onecr._data.cautions import Caution, Kind, warn
from onecr._data.checks import Array, read_only
from onecr._data.display import listed
from onecr._fitting.estimate import Estimate
from onecr._inference.hypotheses import Hypothesis, restrictions, skewed_parameters
from onecr._theory.scale import WorkingScale
from onecr._theory.wald import wald_statistic


@dataclass(frozen=True, repr=False)
class WaldTest:
    """A Wald-type test. From `fit_many`, `statistic` and `pvalue` are arrays.

    Attributes
    ----------
    statistic : float or numpy.ndarray
        The Wald-type statistic W; NaN for a replication without an estimate.
    df : int
        The number of restrictions.
    pvalue : float or numpy.ndarray
        From the χ² distribution with `df` degrees of freedom, or with `cluster` from F.
    denominator_df : int or None
        With `cluster`, the second degrees of freedom of F: ν − r + 1, for r restrictions and the ν
        of the intervals. W is multiplied by (ν − r + 1) / (r ν) before it is referred to F.
        After the screen of `fit_many`, there is one for each replication.
    """

    statistic: Any
    df: int
    pvalue: Any
    denominator_df: int | None = None

    def __repr__(self) -> str:
        df = df_in_words(self.df, self.denominator_df)
        if np.ndim(self.statistic):
            return f"{len(self.statistic):,} Wald-type tests on {df}"
        return f"Wald-type test: W = {self.statistic:.4g} on {df}, p = {self.pvalue:.3g}"


def df_in_words(df: int, denominator_df: int | None) -> str:
    """Such as ``2 df``, or ``2 and 9 df (F)``."""
    return f"{df} df" if denominator_df is None else f"{df} and {denominator_df:,} df (F)"


def quadratic_form(
    hypothesis: Hypothesis,
    scale: WorkingScale,
    working: Array,
    covariance: Array,
    log: bool = False,
) -> tuple[Array, int]:
    """The Wald statistic of each replication, and the dimension of m."""
    if log and callable(hypothesis):
        raise ValueError(
            "log=True is for a mapping such as {'theta20': 0.0004}. In a function, take the "
            "logarithm yourself: lambda theta: np.log(theta['theta10'] / theta['theta20'])."
        )
    values, jacobian = restrictions(hypothesis, scale, working, log)
    statistic = wald_statistic(values, jacobian, covariance)
    finite = np.isfinite(values).all(axis=0) & np.isfinite(jacobian).all(axis=(0, 1))
    if not finite.any():
        raise ValueError("The hypothesis m(theta) is not finite at these parameter values.")
    if np.isnan(statistic).all():
        raise ValueError(
            "The hypothesis is redundant: one of its restrictions follows from the others, or "
            "does not vary with the parameters here. Leave that one out."
        )
    return statistic, len(values)


def wald_tests(estimate: Estimate, hypothesis: Hypothesis, log: bool = False) -> WaldTest:
    """One test for each replication."""
    converged = estimate.converged
    if not converged.any():
        raise ValueError("No replication converged, so there is nothing to test.")
    if estimate.lots is not None:
        _check_enough_lots(estimate, hypothesis, log)
    statistic = np.full(len(converged), np.nan)
    statistic[converged], df = quadratic_form(
        hypothesis,
        estimate.scale,
        estimate.working[:, converged],
        estimate.covariance[..., converged],
        log,
    )
    if estimate.lots is None:
        return WaldTest(read_only(statistic), df, read_only(special.chdtrc(df, statistic)))
    # As for Hotelling's T², since the covariance is itself estimated from few lots.
    denominator_df = estimate.df - df + 1
    pvalue = special.fdtrc(df, denominator_df, statistic * denominator_df / (df * estimate.df))
    return WaldTest(read_only(statistic), df, read_only(pvalue), denominator_df)


def _check_enough_lots(estimate: Estimate, hypothesis: Hypothesis, log: bool) -> None:
    assert estimate.lots is not None
    first = estimate.working[:, estimate.converged][:, :1]
    count = len(restrictions(hypothesis, estimate.scale, first, log)[0])
    if count > (df := np.min(estimate.df)):
        lots = estimate.lot_count.min()
        raise ValueError(
            f"Too few lots for this test: {count} restrictions need at least "
            f"{lots + count - df} lots, and there are {lots}. Test fewer at a time."
        )


def warn_of_skew(
    hypothesis: Hypothesis, scale: WorkingScale, working: Array, log: bool, stacklevel: int = 3
) -> None:
    """Call this from a public function, once the hypothesis has been checked."""
    if not log and (names := skewed_parameters(hypothesis, scale, working[:, :1])):
        remedy = "Take logarithms in the function" if callable(hypothesis) else "Pass log=True"
        purpose = "to test on the log scale, as the intervals do."
        caution = Caution(
            Kind.SKEWED_TEST,
            f"The estimate of a base rate or a shape ({listed(names)}) is skewed, so a Wald-type "
            "test on its own scale can miss its level, and the formulas its power, by far.",
            f"{remedy} {purpose}",
            f"Pass --log {purpose}",
        )
        warn(caution, stacklevel)
