"""Wald-type tests of m(θ) = 0, and confidence limits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from onecr._data import Array
from onecr._linalg import congruence, solve_definite
from onecr._model import check_parameter_names
from onecr._scale import WorkingScale

Hypothesis = Mapping[str, float] | Callable[[Any], Any]


def checked_fraction(value: float, name: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1; got {value!r}.")
    return float(value)


def normal_quantile(level: float) -> float:
    return float(special.ndtri((1 + checked_fraction(level, "level")) / 2))


@dataclass(frozen=True, repr=False)
class WaldTest:
    """A Wald-type test. From `fit_many`, `statistic` and `pvalue` are arrays."""

    statistic: Any
    df: int
    pvalue: Any

    def __repr__(self) -> str:
        if np.ndim(self.statistic):
            return f"{len(self.statistic):,} Wald-type tests on {self.df} df"
        return f"Wald-type test: W = {self.statistic:.4g} on {self.df} df, p = {self.pvalue:.3g}"


class _Theta(np.ndarray):
    """θ as a hypothesis receives it: indexed by position or by name."""

    names: list[str]

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            check_parameter_names([key], self.names)
            key = self.names.index(key)
        return np.asarray(self)[key]


def _named_values(
    hypothesis: Mapping[str, float], scale: WorkingScale, working: Array
) -> tuple[Array, Array]:
    check_parameter_names(hypothesis, scale.names)
    for name, value in hypothesis.items():
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise ValueError(f"The hypothesis must give {name} a finite number; got {value!r}.")
    rows = [scale.names.index(name) for name in hypothesis]
    values = scale.theta(working)[rows] - np.array(list(hypothesis.values()))[:, None]
    return values, scale.stretch(working)[rows, None] * scale.to_log_theta[rows, :, None]


def _function_values(
    m: Callable[[Any], Any], scale: WorkingScale, working: Array
) -> tuple[Array, Array]:
    names = scale.names

    def evaluate(points: Array) -> Array:
        values = []
        for column in scale.theta(points).T:
            theta = column.view(_Theta)
            theta.names = names
            values.append(np.ravel(np.asarray(m(theta), dtype=float)))
        return np.array(values).T

    step = 1e-6
    nudges = step * np.eye(scale.size)[:, :, None]
    slopes = [(evaluate(working + h) - evaluate(working - h)) / (2 * step) for h in nudges]
    return evaluate(working), np.stack(slopes, axis=1)


def quadratic_form(
    hypothesis: Hypothesis, scale: WorkingScale, working: Array, covariance: Array
) -> tuple[Array, int]:
    """mᵀ (Mᵀ Cov M)⁻¹ m for each replication, and the dimension of m."""
    if isinstance(hypothesis, Mapping):
        values, jacobian = _named_values(hypothesis, scale, working)
    elif callable(hypothesis):
        values, jacobian = _function_values(hypothesis, scale, working)
    else:
        raise TypeError("The hypothesis must be a mapping such as {'theta21': 0}, or a function.")
    if not len(values):
        raise ValueError("The hypothesis is empty: it must restrict at least one parameter.")
    with np.errstate(all="ignore"):
        # Each restriction in its own unit, so that a tiny θr0 does not underflow when squared.
        unit = np.abs(jacobian).max(axis=1)
        finite = np.isfinite(values + unit).all(axis=0)
        values, jacobian = values / unit, jacobian / unit[:, None]
        solved, full_rank = solve_definite(congruence(jacobian, covariance), values[:, None])
        statistic = np.sum(values * solved[:, 0], axis=0)
    if not finite.any():
        raise ValueError("The hypothesis m(theta) is not finite at these parameter values.")
    if not full_rank.any():
        raise ValueError(
            "The hypothesis is redundant: one of its restrictions follows from the others, or "
            "does not vary with the parameters here. Leave that one out."
        )
    return np.where(full_rank, statistic, np.nan), len(values)


def log_theta_errors(scale: WorkingScale, covariance: Array) -> Array:
    """Standard errors of θ with its positive entries as logarithms."""
    rows = scale.to_log_theta
    return np.sqrt(np.einsum("ajs,aj->as", np.tensordot(rows, covariance, 1), rows))


def shift_in_errors(scale: WorkingScale, working: Array, origin: Array, covariance: Array) -> Array:
    """How far `working` lies from `origin`, in the latter's standard errors on that log scale."""
    return scale.to_log_theta @ (working - origin) / log_theta_errors(scale, covariance)


def theta_covariance(scale: WorkingScale, working: Array, covariance: Array) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        stretch = scale.stretch(working)
        return congruence(scale.to_log_theta[..., None], covariance) * stretch * stretch[:, None]


def confidence_limits(
    scale: WorkingScale, working: Array, covariance: Array, level: float, log: bool
) -> tuple[Array, Array]:
    margin = normal_quantile(level) * log_theta_errors(scale, covariance)
    if log:
        log_theta = scale.to_log_theta @ working
        return scale.exponentiate(log_theta - margin), scale.exponentiate(log_theta + margin)
    theta, margin = scale.theta(working), margin * scale.stretch(working)
    return theta - margin, theta + margin
