"""The methods that the study of lots compares, and how each is scored on the slope θ21."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from onecr._data.checks import Array
from onecr._data.errors import FitWarning, NotEstimableError
from onecr._data.plan import Plan
from onecr._results.fit_many import Fits, fit_many
from onecr.studies._monte_carlo import LEVEL, mean, median, root_mean

BETAS = {"MLE": 0.0, "DPD": 0.6}
EPSILON = 0.05
TRUE_SLOPE = 0.08
FALSE_SLOPE = 0.06
ANSWERS = ["estimate", "width", "true_pvalue", "false_pvalue"]


def rates_of(params: Array, plan: Plan) -> Array:
    """The rates of two exponential causes, of shape (sample, condition, cause)."""
    return params[:, None, ::2] * np.exp(params[:, None, 1::2] * plan.stress)


def probabilities_of(rates: Array, time: Array) -> Array:
    """The chances of survival and of each cause, along the last axis in place of `rates`."""
    total = rates.sum(axis=-1, keepdims=True)
    failed = -np.expm1(-total * time[:, None])
    return np.concatenate([1 - failed, failed * rates / total], axis=-1)


def fits_or_none(plan: Plan, counts: Array, beta: float = 0.0, **options: Any) -> Fits | None:
    """The fits, unless onecr refuses the plan or no sample has an estimate."""
    try:
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            fits = fit_many(plan, counts, beta, **options)
    except NotEstimableError:
        return None
    return fits if fits.converged.any() else None


def _answers(fits: Fits | None, samples: int, likelihood_ratio: bool = False) -> pd.DataFrame:
    """For each sample the estimate, the width of its 95% Wald interval, and two p-values."""
    answers = pd.DataFrame(np.nan, range(samples), ANSWERS)
    if fits is not None:
        slope = fits.names.index("theta21")
        test = fits.lr_test if likelihood_ratio else fits.wald_test
        answers["estimate"] = fits.params[:, slope]
        answers["true_pvalue"] = test({"theta21": TRUE_SLOPE}).pvalue
        answers["false_pvalue"] = test({"theta21": FALSE_SLOPE}).pvalue
        if not likelihood_ratio:  # profile limits would cost more than the rest of the study
            answers["width"] = np.diff(fits.conf_int()[:, slope])[:, 0]
    return answers


def _without_worst(plan: Plan, counts: Array, mle: Fits | None) -> pd.DataFrame:
    """Refit without the batch of largest deviance, if Bonferroni's 5% test condemns it."""
    answers = _answers(mle, len(counts))
    if mle is None:
        return answers
    with np.errstate(all="ignore"):  # a sample without an estimate condemns no batch
        expected = plan.devices[:, None] * probabilities_of(rates_of(mle.params, plan), plan.time)
        deviance = 2 * special.rel_entr(counts, expected).sum(axis=2)
    conditions = len(plan.time)
    condemned = deviance.max(axis=1) > special.chdtri(counts.shape[2] - 1, LEVEL / conditions)
    worst = deviance.argmax(axis=1)
    for batch in np.unique(worst[condemned]):
        chosen = condemned & (worst == batch)
        kept = np.arange(conditions) != batch
        rest = Plan(plan.time[kept], plan.stress[kept], plan.devices[kept])
        refits = fits_or_none(rest, counts[chosen][:, kept])
        answers.loc[chosen] = _answers(refits, chosen.sum()).to_numpy()
    return answers


def _median(name: str, values: pd.Series) -> dict[str, float]:
    known = values.dropna().to_numpy()
    return median(name, known) if len(known) else mean(name, known)


def _scored(method: str, answers: pd.DataFrame) -> dict[str, Any]:
    usable = answers.dropna(subset=["estimate", "true_pvalue", "false_pvalue"])
    errors = usable["estimate"] - TRUE_SLOPE
    return (
        {"method": method, "samples": len(answers), "unconverged": len(answers) - len(usable)}
        | mean("rejected", usable["true_pvalue"].to_numpy() < LEVEL)
        | mean("power", usable["false_pvalue"].to_numpy() < LEVEL)
        | _median("width", usable["width"])
        | _median("median_error", errors.abs())
        | root_mean("rmse", errors.to_numpy() ** 2)
    )


def with_and_without_jackknife(
    plan: Plan,
    counts: Array,
    cluster: bool | ArrayLike = True,
    lifetime: str = "exponential",
    betas: Mapping[str, float] = BETAS,
) -> Iterator[dict[str, Any]]:
    """A row for the MLE and the DPD, each with the paper's covariance and with the jackknife's."""
    fits = None
    for method, beta in betas.items():
        fits = fits_or_none(plan, counts, beta, lifetime=lifetime, start=fits)
        yield _scored(method, _answers(fits, len(counts)))
        clustered = fits_or_none(plan, counts, beta, lifetime=lifetime, start=fits, cluster=cluster)
        yield _scored(f"{method}, jackknife", _answers(clustered, len(counts)))


def with_screen(plan: Plan, counts: Array, cluster: bool | ArrayLike = True) -> dict[str, Any]:
    """A row for the screen of lots, followed by the jackknife."""
    fits = fits_or_none(plan, counts, spoilt=EPSILON, cluster=cluster)
    return _scored("screen, jackknife", _answers(fits, len(counts)))


def every_method(plan: Plan, counts: Array, for_mixture: int) -> Iterator[dict[str, Any]]:
    """A row for each method. The mixture is slow, and takes only the first few samples."""
    yield from with_and_without_jackknife(plan, counts)
    yield with_screen(plan, counts)
    yield _scored("drop the worst", _without_worst(plan, counts, fits_or_none(plan, counts)))
    few = counts[:for_mixture]
    mixture = fits_or_none(plan, few, spoilt=EPSILON)
    yield _scored("mixture, LR", _answers(mixture, len(few), likelihood_ratio=True))
    yield _scored("mixture, Wald", _answers(mixture, len(few)))
