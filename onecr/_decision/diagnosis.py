"""Whether a model fits its counts and, if it does not, the likeliest reason."""

import math
from typing import Any

import numpy as np
from scipy import special

from onecr._data.display import counted
from onecr._decision.analysis import CLEARLY_BETTER, POOR_FIT, SPOILT, Analysis, quasi_aic
from onecr._fitting.estimate import aside
from onecr._inference.few_failures import failures_by_cause
from onecr._inference.goodness import misfit_in_words, outliers_in_words, statistics_in_words
from onecr._results.batches import LARGEST_SHARE
from onecr._results.compare import family_row
from onecr._results.fitted import NO_TEST_OF_FIT, Fit, estimate_of
from onecr._results.lots import workable_cluster
from onecr._theory.lifetimes import in_prose

STILL_POOR = 0.01  # the best of several families, with a p-value below this, explains nothing
SPARSE = 3  # devices in a typical condition; with fewer, the deviance has almost no power


def family_aic(analysis: Analysis) -> dict[str, float]:
    """Of each family that has an estimate."""
    fits = analysis.families.items()
    return {name: quasi_aic(fit, analysis.dispersion) for name, fit in fits if isinstance(fit, Fit)}


def better_family(analysis: Analysis, than: str | None = None) -> str | None:
    """The family that describes the data clearly better `than` another, or than the one used."""
    aic = family_aic(analysis)
    own = aic.get(than or analysis.fit.lifetime, math.nan)
    if than is None and analysis.request.known_shape and (known := analysis.varied(beta=0.0)):
        own = quasi_aic(known.fit, analysis.dispersion)
    best = min(aic, key=aic.__getitem__, default=None)
    return best if best and aic[best] < own - CLEARLY_BETTER else None


def _row_of(analysis: Analysis, family: str) -> dict[str, Any]:
    fit = analysis.families[family]
    assert isinstance(fit, Fit)
    return family_row(fit)


def family_that_fits(analysis: Analysis) -> str | None:
    """A clearly better family, if it also passes the test of fit."""
    if better := better_family(analysis):
        row = _row_of(analysis, better)
        if row["df"] > 0 and special.chdtrc(row["df"], row["deviance"]) >= STILL_POOR:
            return better
    return None


def outliers(analysis: Analysis) -> list[str]:
    """The outlying conditions that the fit has not set aside, unless the lots explain them."""
    if analysis.goodness is None or analysis.lots_differ:
        return []
    residuals = analysis.goodness.residuals
    kept = residuals[residuals["outlying"] & ~aside(estimate_of(analysis.fit))]
    rows = kept.sort_values("pvalue").index
    return [misfit_in_words(analysis.fit.data, residuals, row) for row in rows]


def fits_poorly(analysis: Analysis) -> bool:
    goodness = analysis.goodness
    return goodness is not None and (goodness.pvalue < POOR_FIT or bool(outliers(analysis)))


def statistic_lines(analysis: Analysis) -> list[str]:
    """The tests of fit, where they mean something."""
    if analysis.goodness is None or np.isnan(analysis.goodness.pvalue):
        return []
    return statistics_in_words(analysis.goodness)


def outlier_lines(analysis: Analysis) -> list[str]:
    """The outlying conditions, unless something other than those conditions explains them."""
    if not outliers(analysis) or family_that_fits(analysis):
        return []
    assert analysis.goodness is not None
    return outliers_in_words(analysis.goodness)


def assessment(analysis: Analysis) -> str:
    """Whether to believe the fit, in a sentence or two."""
    goodness = analysis.goodness
    fit = analysis.fit
    if goodness is None:
        return NO_TEST_OF_FIT
    if fits_poorly(analysis):
        return _likeliest_cause(analysis)
    if goodness.df > 0 and analysis.request.too_few_failures:
        failures = counted(failures_by_cause(fit.data).sum(), "failure")
        return f"With only {failures} there is no test of fit that could be trusted."
    if np.isnan(goodness.pvalue):
        return "These data cannot test the model, so its form must be taken on trust."
    if np.median(fit.data.devices) < SPARSE:
        return (
            "The check finds no lack of fit, but with so few devices per condition it seldom could."
        )
    where = "that are kept" if fit.set_aside else "tested"
    return f"The check finds no sign that the model is wrong at the conditions {where}."


def _likeliest_cause(analysis: Analysis) -> str:
    """Of a poor fit. Every remedy that is named has been tried, and has an answer."""
    fit = analysis.fit
    if family := family_that_fits(analysis):
        assert analysis.goodness is not None
        return (
            f"The lifetime family is the likeliest cause of the poor fit: the {in_prose(family)} "
            f"family fits these counts (deviance {_row_of(analysis, family)['deviance']:.1f} "
            f"against {analysis.goodness.statistic:.1f}). {rerun_with(analysis, family)}"
        )
    if analysis.clustered:
        return (
            "The counts scatter more than they would if all lots were alike, which the limits "
            "allow for. They do not allow for a wrong lifetime family or stress law, and this "
            "test cannot tell those from lots that differ."
        )
    if analysis.lots_differ:
        return "The scatter between replicates spoils this test, and no one batch is to blame."
    if not outliers(analysis):
        text = "The model fits poorly, and no single condition is to blame."
        return f"{text} {_other_causes(analysis)}"
    screened = analysis.varied(beta=0.0, spoilt=SPOILT, cluster=None)
    suspects = max(len(outliers(analysis)), len(screened.fit.set_aside) if screened else 0)
    if suspects > max(1, LARGEST_SHARE * len(fit.data.time)):
        text = "Too many conditions are far from the model for their records to be the cause."
        return f"{text} {_other_causes(analysis)}"
    text = "Some conditions do not fit the model: check how they were run and recorded."
    if fit.beta:
        return f"{text} The robust fit discounts them, but they still move the estimate."
    if screened and screened.fit.set_aside and not fits_poorly(screened):
        spoilt = analysis.request.option("--spoilt", f"spoilt={SPOILT}")
        return f"{text} They bias maximum likelihood, and {spoilt} sets them aside."
    return f"{text} {_other_causes(analysis)}"


def _other_causes(analysis: Analysis) -> str:
    fit = analysis.fit
    text = "The stress law may be wrong, or lots may differ"
    if not fit.data.stress_names:
        text = "Lots may differ"
    by = workable_cluster(fit.data, estimate_of(fit))
    if by is not None and not fit.spoilt:
        text += f", which {analysis.request.cluster_option(by)} allows for"
    if better := better_family(analysis):
        return f"{text}. The {in_prose(better)} family fits better, though not well."
    return f"{text}."


def rerun_with(analysis: Analysis, family: str) -> str:
    """The advice to fit another family."""
    request = analysis.request
    advice = f"Run again with {request.option(f'--lifetime {family}', f'lifetime={family!r}')}"
    if request.known_shape:
        return f"{advice}, and without {request.option('--shape', 'shape=')}."
    return f"{advice}."
