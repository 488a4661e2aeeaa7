"""The likelihood for spoilt batches beside its rivals, where it loses, and its intervals."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from onecr._data.checks import Array
from onecr._data.plan import Plan
from onecr._inference.intervals import Interval, limits_of
from onecr._inference.quantities import quantity_at, reliability_formula
from onecr._results.fit_many import estimates_of, fit_many
from onecr._system.settings import REPLICATIONS, SEED
from onecr._theory.model import Model
from onecr.studies._monte_carlo import LEVEL, Row, Tables, grid, mean, root_mean, run
from onecr.studies._rivals import EPSILON, FALSE_SLOPE, TRUE_SLOPE
from onecr.studies._scenarios import (
    OUTLYING_SLOPE,
    TEMPERATURES,
    UNBALANCED_DEVICES,
    changed,
    paper_model,
    paper_plan,
)

BATCH_SIZES = (10, 20, 30, 50, 100)
USE = (10.0, 25.0)  # the time and temperature of the reliability whose limits are checked
TRIAL_SHARE = 5  # the many harder trials each take a fifth of the replications
TRIALS = {
    "slope": (0.09, 0.10, 0.11, 0.12, 0.13, 0.14),
    "condition": tuple(range(1, 13)),
    "temperature": TEMPERATURES,
    "strays": (0.01, 0.03),
    "unbalanced": (0.08, OUTLYING_SLOPE),
    "epsilon, pure": (0.005, 0.05, 0.3),
    "epsilon, contaminated": (0.005, 0.05, 0.3),
    "shape": (1.25, 2.0),
    "power": (0.09,),
}

EVEN_ODDS = 0.5  # a batch is set aside when it is more likely spoilt than sound


def _spoil(model: Model, plan: Plan, bad: Array, slope: float = OUTLYING_SLOPE) -> Array:
    """Outcome probabilities, when the conditions marked `bad` have another θ21."""
    outlying = changed(model, theta21=slope)
    return np.where(bad[:, None], outlying.probabilities(plan), model.probabilities(plan))


def _drawn(plan: Plan, probabilities: Array, replications: int, rng: np.random.Generator) -> Array:
    probabilities = probabilities / probabilities.sum(axis=1, keepdims=True)
    return rng.multinomial(plan.devices, probabilities, size=(replications, len(plan.time)))


def _methods(
    truth: Array, plan: Plan, counts: Array, bad: Array, epsilon: float = EPSILON
) -> Iterator[dict[str, Any]]:
    """A row for each method: its 5% tests of θ21, its error, and what it set aside."""
    mle = fit_many(plan, counts)
    sound = Plan(plan.time[~bad], plan.stress[~bad], plan.devices[~bad])
    mixture = fit_many(plan, counts, spoilt=epsilon, start=mle)
    for method, fits in {
        "MLE": mle,
        "DPD": fit_many(plan, counts, 1.0, start=mle),
        "mixture": mixture,
        "told": fit_many(sound, counts[:, ~bad]) if bad.any() else mle,
    }.items():
        pvalues = np.full((2, len(counts)), np.nan)
        if fits.converged.any():
            test = fits.lr_test if fits is mixture else fits.wald_test
            pvalues[:] = [test({"theta21": slope}).pvalue for slope in (TRUE_SLOPE, FALSE_SLOPE)]
        usable = np.isfinite(pvalues).all(axis=0)
        rejected, power = pvalues[:, usable] < LEVEL
        squares = np.sum((fits.params[usable] - truth) ** 2, axis=1)
        row = {"method": method, "unconverged": int(np.sum(~usable))}
        row |= mean("rejected", rejected) | mean("power", power) | root_mean("rmse", squares)
        if fits is mixture:
            gone = fits.soundness[usable] < EVEN_ODDS
            row |= mean("found", gone[:, bad].all(axis=1)) if bad.any() else {}
            row |= mean("accused", gone[:, ~bad].any(axis=1))
        yield row


def _spoilt(replications: int, rng: np.random.Generator, data: str, devices: int) -> Iterator[Row]:
    model = paper_model()
    plan = paper_plan(devices=devices)
    bad = (np.arange(len(plan.time)) == 0) & (data == "contaminated")
    counts = _drawn(plan, _spoil(model, plan, bad), replications, rng)
    yield from (("spoilt", row) for row in _methods(model.params.to_numpy(), plan, counts, bad))


def _trials(replications: int, rng: np.random.Generator, trial: str, value: float) -> Iterator[Row]:
    """With 50 devices in a condition; mild spoilage does more harm with 100."""
    reliability = "high" if trial in ("unbalanced", "strays") else "moderate"
    model = paper_model(reliability, **({"theta21": value} if trial == "power" else {}))
    devices: dict[str, Any] = {"unbalanced": UNBALANCED_DEVICES, "slope": 100}
    plan = paper_plan(reliability, devices.get(trial, 50))
    slope = value if trial in ("slope", "unbalanced") else OUTLYING_SLOPE
    bad = np.arange(len(plan.time)) == (value - 1 if trial == "condition" else 0)
    if trial == "temperature":
        bad = plan.stress[:, 0] == value
    if trial in ("strays", "epsilon, pure", "shape", "power") or slope == TRUE_SLOPE:
        bad[:] = False
    probabilities = _spoil(model, plan, bad, slope)
    if trial == "strays":  # any device may be recorded as failed from cause 2
        probabilities = (1 - value) * probabilities + [0, 0, value]
    if trial == "shape":
        probabilities = Model([*model.params, value, value], 2, "weibull").probabilities(plan)
    counts = _drawn(plan, probabilities, max(2, replications // TRIAL_SHARE), rng)
    epsilon = value if trial in ("epsilon, pure", "epsilon, contaminated") else EPSILON
    for row in _methods(model.params.to_numpy(), plan, counts, bad, epsilon):
        yield "spoilt_trials", row


def _intervals(replications: int, rng: np.random.Generator, data: str) -> Iterator[Row]:
    """How often each end of a 95% interval for the reliability at use misses the truth."""
    reliability, devices = ("high", 10) if data == "few failures" else ("moderate", 50)
    model = paper_model(reliability)
    plan = paper_plan(reliability, devices)
    bad = (np.arange(len(plan.time)) == 0) & (data == "contaminated")
    size = replications if data == "few failures" else max(2, replications // TRIAL_SHARE)
    counts = _drawn(plan, _spoil(model, plan, bad), size, rng)
    truth = -np.log(-np.log(model.probabilities(Plan(USE[:1], USE[1:]))[0, 0]))
    for method, epsilon in {"MLE": 0.0, "mixture": EPSILON}.items():
        if epsilon and data == "few failures":
            continue
        estimate = estimates_of(fit_many(plan, counts, spoilt=epsilon))
        scale = estimate.scale
        at_use = scale.design(np.array([USE[1:]])), np.log(USE[:1]), np.zeros(1, int)
        quantity = quantity_at(scale, reliability_formula(scale.lifetime), *at_use)
        for kind in ("wald", "profile"):
            with np.errstate(invalid="ignore"):  # samples without an estimate are counted below
                _, lower, upper = limits_of(estimate, quantity, 1, Interval(method=kind))[:, 0]
            usable = ~np.isnan(lower) & ~np.isnan(upper)
            row: dict[str, Any] = {
                "method": method,
                "interval": kind,
                "unconverged": int(np.sum(~usable)),
            }
            row |= mean("flattered", lower[usable] > truth) | mean(
                "slighted", upper[usable] < truth
            )
            yield "spoilt_coverage", row


def spoilt(
    replications: int = REPLICATIONS,
    *,
    seed: int = SEED,
    jobs: int | None = None,
    sizes: Sequence[int] = BATCH_SIZES,
) -> Tables:
    """The likelihood for spoilt batches, beside the MLE, the DPD at β = 1, and a fit that is told.

    Parameters
    ----------
    replications : int, default 5000
        The number of samples simulated in each scenario, at least 2. The harder trials and most
        scenarios of coverage take a fifth of it.
    seed : int, default 2020
        The seed from which each scenario's own random stream is derived.
    jobs : int, optional
        The number of workers, which does not affect the results. By default it is what
        ``joblib.parallel_config`` says, or else one for each core.
    sizes : sequence of int, default (10, 20, 30, 50, 100)
        The numbers of devices per condition in the table ``spoilt``.

    Returns
    -------
    dict of str to pandas.DataFrame
        The tables by name. A column ``x_se`` is the Monte Carlo standard error of ``x``, and
        ``unconverged`` counts the samples without an estimate.

        - ``spoilt``: under the paper's contamination, how often each method ``rejected`` the true
          θ21 = 0.08, its ``power`` to reject 0.06, and its ``rmse``. ``found`` is how
          often every spoilt condition is set aside, and ``accused`` how often a sound one is.
        - ``spoilt_trials``: the same for harder cases.
        - ``spoilt_coverage``: ``flattered`` and ``slighted`` are the misses of the lower and the
          upper end of a 95% interval for the reliability.

    Examples
    --------
    >>> from onecr import studies
    >>> list(studies.spoilt(10, jobs=1, sizes=[50]))
    ['spoilt', 'spoilt_trials', 'spoilt_coverage']
    """
    kinds = ("pure", "contaminated")
    settings = (replications, seed, jobs)
    trials = [
        {"trial": name, "value": value} for name, values in TRIALS.items() for value in values
    ]
    return (
        run(_spoilt, grid(data=kinds, devices=sizes), *settings)
        | run(_trials, trials, *settings)
        | run(_intervals, grid(data=("few failures", *kinds)), *settings)
    )
