"""What a plan would give in large samples if a model were true: covariance and influence."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from onecr._data.checks import Array, checked_beta
from onecr._data.errors import NotEstimableError
from onecr._data.tables import OneShotData, Plan
from onecr._fitting.estimability import check_plan
from onecr._theory.experiment import Experiment
from onecr._theory.influence import influence_at
from onecr._theory.model import Model, every_condition, to_working_scale
from onecr._theory.sandwich import j_and_k, sandwich_covariance


def planned_covariance(
    model: Model, plan: Plan | OneShotData, beta: float
) -> tuple[Experiment, Array, Array]:
    """The experiment, the working parameters and their covariance, if the plan identifies them."""
    experiment, working = to_working_scale(model, plan)
    check_plan(plan, experiment)
    covariance = sandwich_covariance(experiment, working, checked_beta(beta))
    if not np.isfinite(covariance).all():
        raise NotEstimableError(
            "This plan carries no information on some parameter of the model: next to none or "
            "nearly all of its devices would fail. Change the inspection times or the stresses."
        )
    return experiment, working, covariance


@dataclass(frozen=True, eq=False)
class Sandwich:
    """The paper's J, K and Σ = J⁻¹ K J⁻¹. Σ over the number of devices is the covariance.

    Attributes
    ----------
    J : pandas.DataFrame
        The expected derivative of the estimating equations, per device.
    K : pandas.DataFrame
        The covariance of the estimating equations, per device. At β = 0 both J and K are the Fisher
        information.
    sigma : pandas.DataFrame
        Σ, the asymptotic covariance of θ̂ times the number of devices.
    """

    J: pd.DataFrame
    K: pd.DataFrame
    sigma: pd.DataFrame


def sandwich(model: Model, plan: Plan | OneShotData, *, beta: float = 0.0) -> Sandwich:
    """The matrices of the estimator's asymptotic distribution, on the scale of θ.

    Parameters
    ----------
    model : Model
        The model that is taken to be true.
    plan : Plan or OneShotData
        The inspection times and stresses. Only the proportions of its devices matter.
    beta : float, default 0
        The tuning parameter β of the estimator; 0 is maximum likelihood.

    Returns
    -------
    Sandwich
        J, K and Σ = J⁻¹ K J⁻¹, each with a row and a column per parameter.

    Examples
    --------
    >>> import onecr
    >>> model, plan = onecr.Model([1.0], causes=1), onecr.Plan(time=[1])
    >>> onecr.sandwich(model, plan).sigma.round(3)  # e − 1
             theta10
    theta10    1.718
    """
    experiment, working, covariance = planned_covariance(model, plan, beta)
    scale = experiment.scale
    # The chain rule carries each matrix from the working scale to that of θ.
    from_theta = scale.from_theta(working)
    to_theta = scale.to_theta(working)
    working_j, working_k = j_and_k(experiment, working, beta)
    j = from_theta.T @ working_j[..., 0] @ from_theta
    k = from_theta.T @ working_k[..., 0] @ from_theta
    sigma = experiment.total * to_theta @ covariance[..., 0] @ to_theta.T
    names = model.params.index
    known = (0, len(names) - scale.size)  # a known shape has a row and a column of zeros
    return Sandwich(*(pd.DataFrame(np.pad(m, known), names, names) for m in (j, k, sigma)))


def influence(model: Model, plan: Plan, *, beta: float = 0.0, at: Plan | None = None) -> Array:
    """How θ̂ moves when outcomes in one condition are outlying; shape (I, R + 1, p).

    Entry ``[i, k]`` is dθ̂ / dε when a fraction ε of condition i's devices is made to show outcome
    k (0 for survival) whatever the model says.

    With `at`, the outliers are inspected in the conditions of that plan, which need not belong to
    `plan`, and ε is their fraction of *all* devices. The numbers of devices in `at` play no part.

    Parameters
    ----------
    model : Model
        The model that is taken to be true.
    plan : Plan
        The inspection times, stresses and numbers of devices.
    beta : float, default 0
        The tuning parameter β of the estimator; 0 is maximum likelihood.
    at : Plan, optional
        The conditions in which the outliers are inspected; by default those of `plan`.

    Returns
    -------
    numpy.ndarray
        The influence function, of shape (condition, outcome, parameter). It is NaN for a failure at
        time 0, which no model can fit.

    Examples
    --------
    >>> import onecr
    >>> model, plan = onecr.Model([1.0], causes=1), onecr.Plan(time=[1])
    >>> onecr.influence(model, plan).round(3).ravel()  # a survivor, a failure
    array([-1.718,  1.   ])
    """
    experiment, working, _ = planned_covariance(model, plan, beta)
    scale = experiment.scale
    target = every_condition(plan if at is None else at)
    probe, _ = to_working_scale(model, target)
    design = probe.design.copy()
    design[probe.aged] = scale.design(target.stress[probe.ageing])
    probe = replace(probe, scale=scale, design=design)
    result = np.zeros((len(target.time), model.causes + 1, len(model.params)))
    result[probe.used, :, : scale.size] = influence_at(experiment, working, beta, probe)
    result[~probe.used, 1:] = np.nan  # a failure at time 0 cannot be fitted at all
    if at is not None:
        return result
    share_of_devices = plan.devices / experiment.total
    return result * share_of_devices[:, None, None]
