"""Goodness of fit: deviance, Pearson's statistic, their bootstrap, and residuals by condition."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from onecr._data.checks import Array, Seed, checked_choice, checked_whole
from onecr._data.display import labelled_frame, wrapped
from onecr._data.plan import Plan
from onecr._data.stress import stress_inputs
from onecr._data.tables import OneShotData, describe_condition
from onecr._inference.refits import refits_in_blocks
from onecr._theory.experiment import Experiment
from onecr._theory.model import Model, log_probabilities, to_working_scale

OUTLIER_LEVEL = 0.05  # the chance of naming any condition when the model is right, at most
OUTLIERS_PRINTED = 10  # the rest are counted, so that the result fits on a screen

# With the data themselves these make 100 and 2,000 samples, so that a level of 5% can be met.
FEWEST_REPLICATIONS = 99
MOST_REPLICATIONS = 1999
WORK_FOR_BOOTSTRAP = 4_000_000  # in conditions of the paper's model
CELLS_PER_BLOCK = 200_000  # counts simulated at once, which bounds the memory
TIE_TOLERANCE = 1e-8  # a sample that repeats the data must count as a tie, despite rounding
LOWEST_LOG_PROBABILITY = -600  # keeps an expected count, which Pearson divides by, above 0

# Cochran's rule: χ² is trusted if no expected count is below 1, and at most a fifth are below 5.
LEAST_EXPECTED = 1
SMALL_EXPECTED = 5
MOST_SMALL_SHARE = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit:
    """The result of `Fit.goodness_of_fit`.

    Attributes
    ----------
    statistic : float
        The deviance.
    df : int
        Its degrees of freedom.
    pvalue : float
        Its p-value; NaN if `df` is 0.
    pearson : float
        Pearson's statistic.
    pearson_pvalue : float
        Its p-value.
    method : str
        ``"chi2"`` or ``"bootstrap"``: where the p-values come from.
    replications : int
        Bootstrap samples drawn.
    unconverged : int
        How many of them had no estimate. The p-values compare the data, which have an estimate,
        with the samples that have one too.
    outliers : tuple of str
        The outlying conditions, in words, the most extreme first.
    """

    statistic: float
    df: int
    pvalue: float
    pearson: float
    pearson_pvalue: float
    method: str
    replications: int
    unconverged: int
    outliers: tuple[str, ...]
    _residuals: pd.DataFrame
    _set_aside: int

    @property
    def residuals(self) -> pd.DataFrame:
        """A row per condition.

        `residual` is the root of the condition's deviance, positive if more failed than expected.
        `outcome` is the one most at odds with the fit, with its `observed` and `expected` count.
        `pvalue` is that count's exact binomial tail, multiplied by the outcomes tried. A condition
        is `outlying` if this is below 0.05 over the number of conditions.

        Returns
        -------
        pandas.DataFrame
            The time, stresses and `devices` of each condition, and the columns above.
        """
        return self._residuals.copy()

    def __repr__(self) -> str:
        lines = statistics_in_words(self)
        if self.df > 0:
            lines += outliers_in_words(self)
        return "\n".join(map(wrapped, lines))


def statistics_in_words(goodness: GoodnessOfFit) -> list[str]:
    """The two tests of fit, and where their p-values come from."""
    if goodness.df <= 0:
        return ["The fit cannot be tested: the model has as many parameters as the data allow."]
    source = "the chi-squared distribution"
    if goodness.method == "bootstrap":
        source = f"{goodness.replications:,} bootstrap samples"
        if goodness.unconverged:
            source += f", {goodness.unconverged:,} of which had no estimate"
    if set_aside := goodness._set_aside:  # noqa: SLF001
        source += f"; without the {set_aside:,} set aside, so the fit looks better than it is"
    return [
        f"Deviance {goodness.statistic:.1f} on {goodness.df} df, p = {goodness.pvalue:.2g}; "
        f"Pearson {goodness.pearson:.1f}, p = {goodness.pearson_pvalue:.2g}",
        f"(p-values from {source})",
    ]


def outliers_in_words(goodness: GoodnessOfFit) -> list[str]:
    """A line for each of the most outlying conditions."""
    lines = [f"Outlying: {outlier}" for outlier in goodness.outliers[:OUTLIERS_PRINTED]]
    unprinted = len(goodness.outliers) - OUTLIERS_PRINTED
    if unprinted > 0:
        lines.append(f"and {unprinted:,} more outlying conditions")
    return lines or ["No condition is outlying."]


def _discrepancies(counts: Array, log_probability: Array) -> Array:
    """Deviance and Pearson's statistic of each condition; outcomes are on the first axis."""
    devices = counts.sum(axis=0)
    deviance = 2 * (special.xlogy(counts, counts / devices) - counts * log_probability)
    expected = devices * np.exp(np.maximum(log_probability, LOWEST_LOG_PROBABILITY))
    pearson = (counts - expected) ** 2 / expected
    return np.array([deviance.sum(axis=0), pearson.sum(axis=0)])


def _bootstrap(model: Model, plan: Plan, beta: float, replications: int, rng: Seed) -> Array:
    """Both statistics of each sample that has an estimate, refitted at the same β."""
    experiment, _ = to_working_scale(model, plan)
    cells = len(plan.time) * (model.causes + 1)
    block_size = max(1, CELLS_PER_BLOCK // (cells * experiment.scale.lifetime.expense))
    statistics = [np.empty((2, 0))]
    for refits in refits_in_blocks(
        model, plan, beta, replications, rng, block_size=block_size, label="bootstrap"
    ):
        assert refits.tables is not None  # simulated tests keep their counts
        working = refits.working[:, refits.converged]
        observed = experiment.replications_last(refits.tables[refits.converged])
        for block in experiment.blocks(working.shape[1]):
            fitted = experiment.log_probability(working[:, block])
            statistics.append(_discrepancies(observed[..., block], fitted).sum(axis=1))
    return np.concatenate(statistics, axis=1)


def _bootstrap_pvalues(statistics: Array, samples: Array) -> Array:
    """The share of samples at least as large as each statistic; NaN without any sample.

    The data count as one of the samples, so that a p-value is never 0.
    """
    if not samples.size:
        return np.full(len(statistics), np.nan)
    samples = np.maximum(samples, 0)  # rounding can leave a perfect fit just below 0
    as_large = np.sum(samples >= statistics[:, None] * (1 - TIE_TOLERANCE), axis=1)
    return (1 + as_large) / (1 + samples.shape[1])


def _meets_cochrans_rule(expected: Array) -> bool:
    small_share = np.mean(expected < SMALL_EXPECTED)
    return bool(expected.min() >= LEAST_EXPECTED and small_share <= MOST_SMALL_SHARE)


def _binomial_pvalues(counts: Array, devices: Array, probability: Array) -> Array:
    """Twice the smaller binomial tail of each count. The tails are incomplete beta functions."""
    at_most = special.betaincc(counts + 1, np.maximum(devices - counts, 1), probability)
    at_least = special.betainc(np.maximum(counts, 1), devices - counts + 1, probability)
    at_most = np.where(counts < devices, at_most, 1)
    at_least = np.where(counts > 0, at_least, 1)
    return 2 * np.minimum(at_most, at_least)


def _residuals(
    data: OneShotData, experiment: Experiment, probability: Array, deviance: Array
) -> pd.DataFrame:
    counts = data.counts
    devices = data.devices[:, None]
    used = experiment.used
    by_outcome = _binomial_pvalues(counts, devices, probability)
    if data.causes == 1:
        # Survivors and failures are then the same test, which is reported for the failures.
        outcomes_tested = 1
        worst = np.ones(len(counts), int)
    else:
        outcomes_tested = data.causes + 1
        worst = by_outcome.argmin(axis=1)
    rows = np.arange(len(counts))
    expected = devices * probability
    pvalue = np.minimum(by_outcome[rows, worst] * outcomes_tested, 1)  # Bonferroni's correction
    residual = np.zeros(len(counts))
    residual[used] = np.sqrt(np.maximum(deviance, 0))
    results = {
        "devices": devices[:, 0],
        "residual": np.copysign(residual, expected[:, 0] - counts[:, 0]),
        "outcome": np.array(["survived", *data.cause_names])[worst],
        "observed": counts[rows, worst],
        "expected": expected[rows, worst],
        "pvalue": pvalue,
        "outlying": pvalue < OUTLIER_LEVEL / used.sum(),
    }
    inputs = [(data.time_name, data.time), *stress_inputs(data).items()]
    return labelled_frame(inputs, list(results.items()))


def misfit_in_words(data: OneShotData, residuals: pd.DataFrame, row: int) -> str:
    """The outcome of one condition that is most at odds with the fit, as part of a sentence."""
    found = residuals.loc[row]
    outcome = "survived" if found["outcome"] == "survived" else f"failed from '{found['outcome']}'"
    return (
        f"{describe_condition(data, row)}: {found['observed']} of {found['devices']} {outcome}, "
        f"where the fit expects {found['expected']:.3g}"
    )


def goodness_of_fit(
    model: Model,
    data: OneShotData,
    beta: float,
    method: str,
    replications: int | None,
    rng: Seed,
    aside: Array,
    estimated_initial: bool = False,
) -> GoodnessOfFit:
    """Conditions set `aside` have residuals, but no part in the statistics.

    An estimated share of initial failures costs a degree of freedom. The bootstrap takes it as
    known, which makes its p-values a little too large.
    """
    checked_choice(method, "method", ("auto", "chi2", "bootstrap"))
    experiment, _ = to_working_scale(model, data)
    if replications is None:
        work = experiment.cost * experiment.scale.lifetime.expense
        replications = int(
            np.clip(WORK_FOR_BOOTSTRAP // work, FEWEST_REPLICATIONS, MOST_REPLICATIONS)
        )
    replications = checked_whole(replications, "replications")

    used = experiment.used
    log_probability = log_probabilities(model, data)
    probability = np.minimum(np.exp(log_probability), 1)
    by_condition = _discrepancies(data.counts[used].T, log_probability[used].T)
    judged = used & ~aside
    statistics = np.maximum(by_condition[:, judged[used]].sum(axis=1), 0)
    df = int(judged.sum()) * data.causes - experiment.scale.size - estimated_initial
    if method == "auto":
        expected = data.devices[judged, None] * probability[judged]
        # Only at the maximum of the likelihood do the statistics tend to χ².
        method = "chi2" if beta == 0 and _meets_cochrans_rule(expected) else "bootstrap"

    drawn = unconverged = 0
    if df <= 0:
        method = "chi2"
        pvalues = np.full(2, np.nan)
    elif method == "chi2":
        pvalues = special.chdtrc(df, statistics)
    else:
        devices = np.where(aside, 0, data.devices)
        plan = Plan(data.time, data.stress, devices, stress_names=data.stress_names)
        samples = _bootstrap(model, plan, beta, replications, rng)
        pvalues = _bootstrap_pvalues(statistics, samples)
        drawn = replications
        unconverged = replications - samples.shape[1]

    residuals = _residuals(data, experiment, probability, by_condition[0])
    outlying = residuals[residuals["outlying"]].sort_values("pvalue").index
    outliers = tuple(misfit_in_words(data, residuals, row) for row in outlying)
    deviance, pearson = statistics.tolist()
    pvalue, pearson_pvalue = pvalues.tolist()
    return GoodnessOfFit(
        statistic=deviance,
        df=df,
        pvalue=pvalue,
        pearson=pearson,
        pearson_pvalue=pearson_pvalue,
        method=method,
        replications=drawn,
        unconverged=unconverged,
        outliers=outliers,
        _residuals=residuals,
        _set_aside=int(aside.sum()),
    )
