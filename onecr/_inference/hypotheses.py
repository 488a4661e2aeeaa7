"""A hypothesis as the user gives it, and as m(θ) with its derivatives on the working scale."""

from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np

from onecr._data.checks import Array, check_parameter_names
from onecr._theory.scale import WorkingScale

Hypothesis = Mapping[str, float] | Callable[[Any], Any]

DIFFERENCE_STEP = 1e-6  # on the working scale; it balances truncation against rounding
# Over steps of 0.1%, the two differences of a logarithm disagree by 1e-3 of their size, and those
# of a linear function only by rounding. The tolerance lies between.
LINEARITY_PROBES = (0.999, 1, 1.001)
LINEARITY_TOLERANCE = 1e-6


def _check_estimated(names: Collection[str], scale: WorkingScale) -> None:
    """Refuse a name that is no parameter, or is one that the fit took as known."""
    known = scale.known
    for name in names:
        if name == "initial" and scale.lifetime.initial is not None:
            raise ValueError("initial has no test. See whether the value lies within its limits.")
        if name in known:
            raise ValueError(
                f"{name} was given as {known[name]:g} and not estimated, so it cannot be tested. "
                "To test it, fit Weibull lifetimes without a known shape."
            )
    check_parameter_names(names, scale.names)


class _Theta(np.ndarray):
    """θ as a hypothesis receives it: indexed by position or by name."""

    scale: WorkingScale
    names: list[str]  # the known ones last

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in self.names[: len(self)]:
                _check_estimated([key], self.scale)
            key = self.names.index(key)
        elif len(self) < len(self.names):  # positions count as in `params`
            _check_estimated(np.atleast_1d(np.array(self.names)[key]).tolist(), self.scale)
            key = np.arange(len(self.names))[key]
        return np.asarray(self)[key]


def _named_values(
    hypothesis: Mapping[str, float], scale: WorkingScale, working: Array, log: bool
) -> tuple[Array, Array]:
    """m and M for a hypothesis that gives parameters their values."""
    _check_estimated(hypothesis, scale)
    rows = [scale.names.index(name) for name in hypothesis]
    for (name, value), row in zip(hypothesis.items(), rows, strict=True):
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise ValueError(f"The hypothesis must give {name} a finite number; got {value!r}.")
        if log and scale.positive[row] and value <= 0:
            raise ValueError(
                f"{name} is positive in every model, so it cannot be {value:g}. "
                "Give the value itself, not its logarithm."
            )
    null = np.array(list(hypothesis.values()), float)
    jacobian = scale.to_log_theta[rows, :, None]
    if not log:
        values = scale.theta(working)[rows] - null[:, None]
        return values, scale.stretch(working)[rows, None] * jacobian
    np.log(null, out=null, where=scale.positive[rows])
    return jacobian[..., 0] @ working - null[:, None], np.repeat(jacobian, working.shape[1], axis=2)


def _evaluated(m: Callable[[Any], Any], scale: WorkingScale, thetas: Array) -> Array:
    names = [*scale.names, *scale.known]
    values = []
    for column in thetas.T:
        theta = column.view(_Theta)
        theta.scale = scale
        theta.names = names
        values.append(np.ravel(np.asarray(m(theta), dtype=float)))
    return np.array(values).T


def _function_values(
    m: Callable[[Any], Any], scale: WorkingScale, working: Array
) -> tuple[Array, Array]:
    """m and M for a hypothesis that is a function; M comes from central differences."""

    def at(points: Array) -> Array:
        return _evaluated(m, scale, scale.theta(points))

    values = at(working)
    steps = DIFFERENCE_STEP * np.eye(scale.size)[:, :, None]
    slopes = [(at(working + h) - at(working - h)) / (2 * DIFFERENCE_STEP) for h in steps]
    return values, np.stack(slopes, axis=1)


def restrictions(
    hypothesis: Hypothesis, scale: WorkingScale, working: Array, log: bool
) -> tuple[Array, Array]:
    """m of shape (restriction, replication), and M of shape (restriction, parameter, replication).

    With `log`, base rates and shapes that a mapping names are compared as logarithms.
    """
    if isinstance(hypothesis, Mapping):
        values, jacobian = _named_values(hypothesis, scale, working, log)
    elif callable(hypothesis):
        values, jacobian = _function_values(hypothesis, scale, working)
    else:
        raise TypeError("The hypothesis must be a mapping such as {'theta21': 0}, or a function.")
    if not len(values):
        raise ValueError("The hypothesis is empty: it must restrict at least one parameter.")
    return values, jacobian


def skewed_parameters(hypothesis: Hypothesis, scale: WorkingScale, working: Array) -> list[str]:
    """The base rates and shapes that the hypothesis compares on their own scale, at one point."""
    positive = [name for name, mark in zip(scale.names, scale.positive, strict=True) if mark]
    if isinstance(hypothesis, Mapping):
        return [name for name in hypothesis if name in positive]
    skewed = []
    for name in positive:
        thetas = np.repeat(scale.theta(working), len(LINEARITY_PROBES), axis=1)
        thetas[scale.names.index(name)] *= LINEARITY_PROBES
        first, second = np.diff(_evaluated(hypothesis, scale, thetas), axis=1).T
        if np.any(
            np.abs(second - first) < LINEARITY_TOLERANCE * np.abs(first)
        ):  # m is linear in it
            skewed.append(name)
    return skewed
