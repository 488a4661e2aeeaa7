"""Errors of the estimators, on the balanced and the unbalanced plans."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from onecr._data.checks import Array
from onecr._data.tables import OneShotData, Plan
from onecr._fitting.objective import Objective
from onecr._fitting.search import SAME_POINT, Search
from onecr._fitting.solver import minimise
from onecr._results.fit_many import Fits, estimates_of
from onecr._system.settings import REPLICATIONS, SEED
from onecr._theory.model import Model
from onecr._theory.simulate import simulate
from onecr.studies._monte_carlo import (
    Row,
    Tables,
    fit_columns,
    grid,
    mean,
    median,
    root_mean,
    run,
    with_error,
)
from onecr.studies._scenarios import (
    BETAS,
    OUTLYING_SLOPE,
    RELIABILITIES,
    SIZES,
    UNBALANCED_DEVICES,
    along,
    changed,
    draw,
    paper_model,
    paper_plan,
)

SEARCHED = 100  # samples of the harshest scenarios that also get the full search

# An error this many times the median error is wild: under one normal error in a thousand is.
WILD = 5

# Spoiling each condition in turn takes 36 more scenarios, so they have one size and fewer samples.
POSITION_DEVICES = 100
POSITION_REPLICATIONS = 2000
BOTH_FACTORS = (0.1, 3, 10)
BOTH_REPLICATIONS = 1000

# Either kind of change multiplies the first condition's rate by up to about twenty.
INTERCEPT_FACTORS = (1, 2, 3, 5, 7, 10, 13, 16, 20)
SLOPE_SHIFTS = tuple(step / 100 for step in range(9))


def capped(squares: Array, baseline: Array) -> Array:
    """Squared errors, with wild or missing ones set to a cap that the baseline's median gives."""
    found = baseline[np.isfinite(baseline)]
    if not found.size:
        return np.full_like(squares, np.nan)
    return np.fmin(squares, WILD**2 * np.median(found))


def rmse_gap(squares: Array, baseline: Array, name: str = "gap") -> dict[str, float]:
    """RMSE minus the baseline's on the same samples, which cancels most of the noise."""
    both = np.isfinite(squares + baseline)
    if both.sum() < 2:
        return with_error(name, np.nan, np.nan)
    own = np.sqrt(squares[both].mean())
    other = np.sqrt(baseline[both].mean())
    spread = mean("gap", squares[both] / (2 * own) - baseline[both] / (2 * other))
    return with_error(name, own - other, spread["gap_se"])


def _errors(model: Model, path: list[Fits]) -> Iterator[tuple[str, dict[str, Any]]]:
    """For each β, a row for the four parameters pooled, and one for each."""
    baseline = None
    for fits in path:
        errors = fits.params - model.params.to_numpy()
        found = errors[fits.converged]
        squares = np.sum(errors**2, axis=1)
        baseline = squares if baseline is None else baseline
        for name, part in [("pooled", found), *zip(fits.names, found.T[:, :, None], strict=True)]:
            row = fit_columns(fits) | root_mean("rmse", np.sum(part**2, axis=1))
            row |= mean("mae", np.abs(part).sum(axis=1)) | mean("mbe", part.sum(axis=1))
            if name == "pooled":
                # In the median, a sample without an estimate counts as an infinite error.
                row |= median("median", np.where(fits.converged, np.sqrt(squares), np.inf))
                row |= rmse_gap(squares, baseline)
                stable = capped(squares, baseline)
                row |= root_mean("capped_rmse", stable)
                row |= rmse_gap(stable, capped(baseline, baseline), "capped_gap")
            yield name, row


def _missed_minima(plan: Plan, counts: Array, path: list[Fits]) -> dict[str, Any]:
    """How often the full search of `fit` finds a lower minimum than the path from the MLE."""
    mle = estimates_of(path[0])
    last = estimates_of(path[-1])
    experiment = last.experiment
    converged = last.converged[:SEARCHED]
    found = np.flatnonzero(converged)
    row = {"beta": last.beta, "unconverged": int(np.sum(~converged))}
    if not found.size:
        return row | mean("missed", found)
    starts = []
    for index in found:
        data = OneShotData(plan.time, plan.stress, counts[index])
        search = Search.of(data, experiment.scale.lifetime)
        starts += [search.starts(mle.working[:, [index]]), last.working[:, index]]
    # All the searches descend as one batch.
    columns = np.column_stack(starts)
    owner = np.repeat(found, columns.shape[1] // len(found))
    observed = experiment.replications_last(counts[owner]) / experiment.total
    solution = minimise(Objective(experiment, observed, last.beta), columns)
    values = np.where(solution.converged, solution.value, np.inf).reshape(len(found), -1)
    lowest = solution.working[:, np.searchsorted(owner, found) + values.argmin(axis=1)]
    return row | mean("missed", np.abs(lowest - last.working[:, found]).max(axis=0) > SAME_POINT)


def _balanced(
    replications: int, rng: np.random.Generator, reliability: str, data: str, devices: int
) -> Iterator[Row]:
    model = paper_model(reliability)
    plan = paper_plan(reliability, devices)
    outlying = model if data == "pure" else changed(model, theta21=OUTLYING_SLOPE)
    counts = draw(model, outlying, plan, replications, rng)
    path = list(along(plan, counts, BETAS))
    if data == "contaminated" and devices == SIZES[0]:
        yield "balanced_search", _missed_minima(plan, counts, path)
    for name, row in _errors(model, path):
        yield (
            ("balanced", row)
            if name == "pooled"
            else ("balanced_by_parameter", {"parameter": name} | row)
        )


def _one_spoilt(
    replications: int,
    rng: np.random.Generator,
    reliability: str,
    devices: int,
    outlying: Model,
    condition: int,
) -> Iterator[dict[str, Any]]:
    """The pooled errors when one condition, numbered from 1, follows the outlying model."""
    model = paper_model(reliability)
    plan = paper_plan(reliability, devices)
    counts = simulate(model, plan, replications, rng=rng)
    counts[:, condition - 1] = simulate(outlying, plan, replications, rng=rng)[:, condition - 1]
    errors = _errors(model, list(along(plan, counts, BETAS)))
    return (row for name, row in errors if name == "pooled")


def _positions(
    replications: int, rng: np.random.Generator, reliability: str, devices: int, condition: int
) -> Iterator[Row]:
    """The paper's contamination in any one condition."""
    outlying = paper_model(reliability, theta21=OUTLYING_SLOPE)
    for row in _one_spoilt(replications, rng, reliability, devices, outlying, condition):
        yield "balanced_positions", row


def _both_causes(
    replications: int, rng: np.random.Generator, reliability: str, factor: float, condition: int
) -> Iterator[Row]:
    """Both rates of one condition are multiplied, as by an oven that runs hot or cold."""
    rates = factor * paper_model(reliability).params[["theta10", "theta20"]]
    outlying = paper_model(reliability, **rates)
    for row in _one_spoilt(replications, rng, reliability, POSITION_DEVICES, outlying, condition):
        yield "balanced_both_causes", row


def balanced(
    replications: int = REPLICATIONS,
    *,
    seed: int = SEED,
    jobs: int | None = None,
    sizes: Sequence[int] = SIZES,
) -> Tables:
    """RMSE, MAE and MBE by reliability and by `sizes`, the devices per condition.

    Parameters
    ----------
    replications : int, default 5000
        The number of samples simulated in each scenario, at least 2.
    seed : int, default 2020
        The seed from which each scenario's own random stream is derived.
    jobs : int, optional
        The number of workers, which does not affect the results. By default it is what
        ``joblib.parallel_config`` says, or else one for each core.
    sizes : sequence of int, default (10, 20, ..., 100)
        The numbers of devices per condition to try.

    Returns
    -------
    dict of str to pandas.DataFrame
        The tables by name. A column ``x_se`` is the Monte Carlo standard error of ``x``, and
        ``unconverged`` counts the samples without an estimate.

        - ``balanced``: the errors of the four parameters together, for each scenario and β.
        - ``balanced_by_parameter``: those of each parameter.
        - ``balanced_search``: how often the full search of `onecr.fit` ends at another minimum than
          the study's. It is there only if `sizes` includes 10.
        - ``balanced_positions``: the errors when each ``condition`` in turn, from 1 to 12, is the
          contaminated one, from at most 2,000 samples. It is there only if `sizes` includes 100.
        - ``balanced_both_causes``: likewise, from at most 1,000 samples, when both rates of that
          condition are multiplied by a ``factor``.

        ``capped_rmse`` is the RMSE after each error is capped at five times the MLE's median error,
        so that no single estimate can swamp it. A sample without an estimate counts as the cap.
        ``gap`` and ``capped_gap`` are the two RMSEs less the MLE's on the same samples.

    Examples
    --------
    >>> from onecr import studies
    >>> sorted(studies.balanced(20, sizes=[50], jobs=1))
    ['balanced', 'balanced_by_parameter']
    """
    scenarios = grid(reliability=RELIABILITIES, data=("pure", "contaminated"), devices=sizes)
    tables = run(_balanced, scenarios, replications, seed, jobs)
    if POSITION_DEVICES in sizes:
        conditions = range(1, len(paper_plan().time) + 1)
        scenarios = grid(
            reliability=RELIABILITIES, devices=[POSITION_DEVICES], condition=conditions
        )
        tables |= run(_positions, scenarios, min(replications, POSITION_REPLICATIONS), seed, jobs)
        scenarios = grid(reliability=RELIABILITIES, factor=BOTH_FACTORS, condition=conditions)
        tables |= run(_both_causes, scenarios, min(replications, BOTH_REPLICATIONS), seed, jobs)
    return tables


def _outlying_values(name: str) -> list[float]:
    true = paper_model("high").params[name]
    values = (
        true * np.array(INTERCEPT_FACTORS) if name.endswith("0") else true + np.array(SLOPE_SHIFTS)
    )
    return values.round(8).tolist()


def _unbalanced(
    replications: int, rng: np.random.Generator, contaminated: str, value: float
) -> Iterator[Row]:
    model = paper_model("high")
    plan = paper_plan("high", UNBALANCED_DEVICES)
    counts = draw(model, changed(model, **{contaminated: value}), plan, replications, rng)
    path = list(along(plan, counts, BETAS))
    if value == _outlying_values(contaminated)[-1]:
        yield "unbalanced_search", _missed_minima(plan, counts, path)
    yield from (("unbalanced", row) for name, row in _errors(model, path) if name == "pooled")


def unbalanced(
    replications: int = REPLICATIONS, *, seed: int = SEED, jobs: int | None = None
) -> Tables:
    """Errors on the 300-device plan, as each parameter of its first condition is raised.

    Parameters
    ----------
    replications : int, default 5000
        The number of samples simulated in each scenario, at least 2.
    seed : int, default 2020
        The seed from which each scenario's own random stream is derived.
    jobs : int, optional
        The number of workers, which does not affect the results. By default it is what
        ``joblib.parallel_config`` says, or else one for each core.

    Returns
    -------
    dict of str to pandas.DataFrame
        The tables by name. A column ``x_se`` is the Monte Carlo standard error of ``x``, and
        ``unconverged`` counts the samples without an estimate.

        - ``unbalanced``: the errors of the four parameters together, by the parameter that is
          ``contaminated``, its outlying ``value`` and β. The columns are as in `balanced`.
        - ``unbalanced_search``: at the most outlying values, how often the full search of
          `onecr.fit` ends at another minimum than the study's.

    Examples
    --------
    >>> from onecr import studies
    >>> sorted(studies.unbalanced(2, jobs=1))
    ['unbalanced', 'unbalanced_search']
    """
    names = paper_model("high").params.index
    scenarios = [
        {"contaminated": name, "value": value} for name in names for value in _outlying_values(name)
    ]
    return run(_unbalanced, scenarios, replications, seed, jobs)
