"""Starting values: a regression of the observed hazards on the stresses."""

from dataclasses import replace

import numpy as np

from onecr._data.checks import Array
from onecr._theory.experiment import Experiment
from onecr._theory.linalg import solve_definite

RIDGE = 1e-6  # of the total weight; keeps a regression on very few conditions solvable
LEAST_BY_AGEING = 0.1  # of an observed hazard, however much of it initial failures could explain
START_SHAPES = (0.5, 5)  # a Weibull shape outside these is more likely noise than ageing


def _regress(design: Array, response: Array, weight: Array) -> Array:
    """Return weighted least-squares coefficients, of shape (cause, coefficient, replication).

    `response` and `weight` have shape (cause, condition, replication).
    """
    causes, _, replications = response.shape
    width = design.shape[1]
    # The normal equations, XᵀWX b = XᵀWy, with a column for each cause in each replication.
    xwx = np.stack([(design.T * column) @ weight for column in design.T])
    xwx = xwx.swapaxes(1, 2).reshape(width, width, -1)
    diagonal = np.einsum("jjs->js", xwx)  # a view, so the next line changes the matrix
    diagonal += RIDGE * diagonal[0]
    xwy = (design.T @ (weight * response)).swapaxes(0, 1).reshape(width, 1, -1)
    coefficients, _ = solve_definite(xwx, xwy)
    return coefficients.reshape(width, causes, replications).swapaxes(0, 1)


def _observed_hazards(counts: Array) -> tuple[Array, Array]:
    """Return each cause's cumulative hazard, and one over the variance of its logarithm.

    Both have shape (cause, condition, replication). The total hazard is −log of the proportion
    that survived, and is shared out as the failures are. The variance is by the delta method.
    """
    # One imaginary device with the overall proportions keeps every logarithm finite.
    overall = counts.sum(axis=1, keepdims=True) + 0.5
    smoothed = counts + overall / overall.sum(axis=0)
    survived = smoothed[0]
    by_cause = smoothed[1:]
    failed = by_cause.sum(axis=0)
    total = np.log1p(failed / survived)
    hazard = by_cause * (total / failed)
    variance_of_log_total = failed / ((failed + survived) * survived * total * total)
    # The log of a cause's share adds 1 / by_cause − 1 / failed.
    return hazard, 1 / (1 / by_cause + (variance_of_log_total - 1 / failed))


@np.errstate(all="ignore")
def regression_start(experiment: Experiment, counts: Array, emphasis: Array | None = None) -> Array:
    """Return a start for each table of `counts`, of shape (parameter, replication).

    It is usually within a standard error of the estimate. For one table, `emphasis`, of shape
    (condition, start), reweights the conditions to give several different starts.
    """
    lifetime = experiment.scale.lifetime
    hazard, weight = _observed_hazards(counts)
    if emphasis is not None:
        weight = weight * emphasis
        hazard = np.broadcast_to(hazard, weight.shape)
    if not lifetime.initial:
        return _from_hazards(experiment, hazard, weight)

    initial = hazard[0].min(axis=0) / 2
    if not lifetime.estimates_initial:
        initial[:] = -np.log1p(-lifetime.known_initial)
    by_ageing = np.maximum(hazard - initial, LEAST_BY_AGEING * hazard)
    weight = weight * (by_ageing / hazard) ** 2
    aged = experiment.aged
    part = replace(experiment, design=experiment.design[aged], log_time=experiment.log_time[aged])
    start = _from_hazards(part, by_ageing[:, aged], weight[:, aged])
    return np.vstack([start, np.sqrt(initial)]) if lifetime.estimates_initial else start


def _from_hazards(experiment: Experiment, hazard: Array, weight: Array) -> Array:
    """Return the coefficients and log shapes that the cumulative hazards suggest."""
    scale = experiment.scale
    design = experiment.design
    log_time = experiment.log_time[:, None]
    shape_like_weibull = scale.lifetime.shape_like_weibull
    if shape_like_weibull is None:  # exponential: the cumulative hazard is λt
        return _regress(design, np.log(hazard) - log_time, weight).reshape(scale.coefficients, -1)

    # A Weibull shape is the slope of the log hazard on the log time.
    with_time = np.column_stack([design, log_time - log_time.mean()])
    weibull_shape = _regress(with_time, np.log(hazard), weight)[:, -1:]
    shape = shape_like_weibull(np.clip(weibull_shape, *START_SHAPES))
    eta = scale.lifetime.log_quantile(-np.expm1(-hazard), shape)  # log λt, given that shape
    coefficients = _regress(design, eta - log_time, weight).reshape(scale.coefficients, -1)
    return np.concatenate([coefficients, np.log(shape[:, 0])])
