"""The influence function of the minimum divergence estimator."""

from dataclasses import replace

import numpy as np

from onecr._data import Array, Plan
from onecr._model import Model, every_condition, planned_covariance, to_theta, working_scores


def influence(model: Model, plan: Plan, *, beta: float = 0.0, at: Plan | None = None) -> Array:
    """How θ̂ moves when outcomes in one condition are outlying; shape (I, R + 1, p).

    Entry ``[i, k]`` is dθ̂ / dε when a fraction ε of condition i's devices is made to show outcome
    k (0 for survival) whatever the model says.

    With `at`, the outliers are inspected in the conditions of that plan, which need not belong to
    `plan`, and ε is their fraction of *all* devices. The numbers of devices in `at` play no part.
    """
    experiment, working, _ = planned_covariance(model, plan, beta)
    j, _ = experiment.j_and_k(working, beta)
    scale = experiment.scale
    target = every_condition(plan if at is None else at)
    probe, _ = model._place(target)
    probe = replace(probe, scale=scale, design=scale.design(target.stress[probe.used]))
    log_probability = probe.log_probability(working).transpose(1, 0, 2)
    pull = working_scores(probe, working) * np.exp(beta * log_probability)
    pull -= np.sum(np.exp(log_probability) * pull, axis=1, keepdims=True)

    result = np.zeros((len(target.time), model.causes + 1, scale.size))
    result[probe.used] = pull @ np.linalg.solve(j[..., 0], to_theta(scale, working).T)
    result[~probe.used, 1:] = np.nan  # a failure at time 0 cannot be fitted at all
    return result if at is not None else result * (plan.devices / experiment.total)[:, None, None]
