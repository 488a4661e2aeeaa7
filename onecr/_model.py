"""A competing-risks model with known parameters, and what the paper computes from one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from onecr._data import Array, OneShotData, Plan, _Frozen, as_floats, html_table, read_only
from onecr._errors import DataError, NotEstimableError
from onecr._estimability import check_plan
from onecr._experiment import Experiment, checked_beta
from onecr._lifetimes import lifetime_named
from onecr._scale import WorkingScale


def checked_whole(value: Any, name: str, least: int = 1) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}.")
    return int(value)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model(_Frozen):
    """Independent causes, each with the rate θr0 · exp(θr1 x1 + … + θrJ xJ).

    Parameters
    ----------
    params
        θ10, θ11, …, θ20, θ21, …, then one shape per cause unless the lifetime is exponential.
        A mapping or Series with these names may be in any order.
    causes
        The number of causes. The number of stresses follows from it.
    lifetime
        ``"exponential"``, ``"weibull"``, ``"lognormal"`` or ``"gamma"``.
    """

    causes: int
    stresses: int
    lifetime: str
    _theta: Array
    _log_theta: Array  # stays exact where θr0 itself underflows

    def __init__(
        self, params: ArrayLike | Mapping[str, float], causes: int, lifetime: str = "exponential"
    ) -> None:
        family, causes = lifetime_named(lifetime), checked_whole(causes, "causes")
        if isinstance(params, pd.Series) and params.index.inferred_type == "string":
            params = params.to_dict()
        theta = as_floats(
            list(params.values()) if isinstance(params, Mapping) else params, "params"
        )
        stresses = theta.size // causes - 1 - family.has_shape
        if theta.ndim != 1 or theta.size % causes or stresses < 0:
            raise ValueError(
                f"params must hold, for each of the {causes} cause(s), an intercept and a slope "
                f"per stress{', and then the shapes' * family.has_shape}; got shape {theta.shape}."
            )
        scale = WorkingScale(family, causes, np.zeros(stresses), np.ones(stresses))
        if isinstance(params, Mapping):
            check_parameter_names(params, scale.names)
            theta = np.array([params[name] for name in scale.names], dtype=float)
        for name, value, positive in zip(scale.names, theta, scale.positive, strict=True):
            if not np.isfinite(value) or (positive and value <= 0):
                raise ValueError(
                    f"{name} must be finite{' and positive' * bool(positive)}; got {value}."
                )
        log_theta = theta.copy()
        log_theta[scale.positive] = np.log(theta[scale.positive])
        self._fill(scale, theta, log_theta)

    def _fill(self, scale: WorkingScale, theta: Array, log_theta: Array) -> None:
        self._set(causes=scale.causes, stresses=scale.width - 1, lifetime=scale.lifetime.name)
        self._set(_theta=read_only(theta), _log_theta=read_only(log_theta))

    @classmethod
    def _from_working(cls, scale: WorkingScale, working: Array) -> "Model":
        model, log_theta = cls.__new__(cls), scale.to_log_theta @ working[:, 0]
        model._fill(scale, scale.exponentiate(log_theta), log_theta)
        return model

    def _place(self, plan: Plan | OneShotData) -> tuple[Experiment, Array]:
        """The plan on its working scale, and this model's parameters there."""
        if plan.stress.shape[1] != self.stresses:
            raise DataError(
                f"The model has {self.stresses} stress(es), but the conditions have "
                f"{plan.stress.shape[1]}."
            )
        if isinstance(plan, OneShotData) and plan.causes != self.causes:
            raise DataError(f"The model has {self.causes} cause(s), but the data {plan.causes}.")
        experiment = Experiment.of(plan, lifetime_named(self.lifetime), self.causes)
        return experiment, experiment.scale.from_log_theta(self._log_theta[:, None])

    def _log_probabilities(self, plan: Plan | OneShotData) -> Array:
        result = np.full((len(plan.time), self.causes + 1), -np.inf)
        result[:, 0] = 0.0
        if plan.time.any():
            experiment, working = self._place(every_condition(plan))
            result[experiment.used] = experiment.log_probability(working)[:, :, 0].T
        return result

    @property
    def params(self) -> pd.Series:
        """The parameters by name."""
        zeros = np.zeros(self.stresses)
        names = WorkingScale(lifetime_named(self.lifetime), self.causes, zeros, zeros + 1).names
        return pd.Series(self._theta, index=names, copy=True)

    def probabilities(self, plan: Plan | OneShotData) -> Array:
        """π, of shape (I, R + 1): survival first, then failure from each cause."""
        return np.exp(self._log_probabilities(plan))

    def derivatives(self, plan: Plan | OneShotData) -> Array:
        """∂π / ∂θ, of shape (I, R + 1, p): the paper's u*."""
        experiment, working = self._place(every_condition(plan))
        scale = experiment.scale
        result = np.zeros((len(plan.time), self.causes + 1, scale.size))
        result[experiment.used] = working_scores(experiment, working) @ from_theta(scale, working)
        return result * self.probabilities(plan)[:, :, None]

    def __repr__(self) -> str:
        values = ", ".join(f"{value:.6g}" for value in self._theta)
        return f"Model([{values}], causes={self.causes}, lifetime={self.lifetime!r})"

    def _repr_html_(self) -> str:
        row = self.params.to_frame(self.lifetime).T
        return html_table(row, float_format="{:.4g}".format)


def check_parameter_names(given: Iterable[str], names: list[str]) -> None:
    for name in given:
        if name not in names:
            raise ValueError(f"Unknown parameter {name!r}; this model has {', '.join(names)}.")


def every_condition(plan: Plan | OneShotData) -> Plan:
    return Plan(plan.time, plan.stress)


def working_scores(experiment: Experiment, working: Array) -> Array:
    """∂ log π by the working parameters, of shape (condition, outcome, parameter)."""
    pieces = [
        [experiment.scale.each_gradient(u[..., 0], experiment.design[rows]) for u in piece.scores()]
        for rows, piece, _ in experiment.pieces(working)
    ]
    return np.concatenate(pieces, axis=-1).transpose(2, 0, 1)


def to_theta(scale: WorkingScale, working: Array) -> Array:
    """∂θ / ∂working."""
    return scale.stretch(working) * scale.to_log_theta


def from_theta(scale: WorkingScale, working: Array) -> Array:
    """∂working / ∂θ."""
    return scale.from_log_theta(np.eye(scale.size)) / scale.stretch(working).T


def planned_covariance(
    model: Model, plan: Plan | OneShotData, beta: float
) -> tuple[Experiment, Array, Array]:
    """The experiment, the working parameters and their covariance, if the plan identifies them."""
    experiment, working = model._place(plan)
    check_plan(plan, experiment)
    covariance = experiment.covariance(working, checked_beta(beta))
    if not np.isfinite(covariance).all():
        raise NotEstimableError(
            "This plan carries no information on some parameter of the model: next to none or "
            "nearly all of its devices would fail. Change the inspection times or the stresses."
        )
    return experiment, working, covariance


@dataclass(frozen=True, eq=False)
class Sandwich:
    """The paper's J, K and Σ = J⁻¹ K J⁻¹. Σ over the number of devices is the covariance."""

    J: pd.DataFrame
    K: pd.DataFrame
    sigma: pd.DataFrame


def sandwich(model: Model, plan: Plan | OneShotData, *, beta: float = 0.0) -> Sandwich:
    """The matrices of the estimator's asymptotic distribution, on the scale of θ."""
    experiment, working, covariance = planned_covariance(model, plan, beta)
    scale = experiment.scale
    inward, outward = from_theta(scale, working), to_theta(scale, working)
    j, k = (inward.T @ matrix[..., 0] @ inward for matrix in experiment.j_and_k(working, beta))
    sigma = experiment.total * outward @ covariance[..., 0] @ outward.T
    return Sandwich(*(pd.DataFrame(m, scale.names, scale.names) for m in (j, k, sigma)))
