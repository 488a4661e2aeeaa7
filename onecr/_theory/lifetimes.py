"""Lifetime families. Each gives the standard law of w = log(λT), and nothing else.

The paper has the exponential alone; `book/ageing.md` introduces the others. H is the cumulative
hazard, h = dH / dw is the hazard of w, and k is the shape.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from onecr._data.checks import ESTIMATE, Array, checked_initial, checked_positive

LARGEST_EXPONENT = 300.0  # the square of its exponential still fits in a float

GAMMA_EARLY_W = -40  # below it, the first term of the series for the gamma's 1 − exp(−H) is exact
GAMMA_LATE_HAZARD = 650  # above it, the survival exp(−H) is about to underflow
GAMMA_LARGEST_W = 25.0  # further out, exp(w) and H cancel to noise in log h
GAMMA_SHAPE_STEP = 1e-5  # balances the rounding and the truncation of a central difference
TINY = 1e-300  # keeps the ratio of two hazards defined where both underflow to 0


class Hazard(NamedTuple):
    """The hazard of w. Derivatives by shape are with respect to its logarithm."""

    cumulative: Array  # H
    log: Array  # log h
    log_by_w: Array  # ∂ log h / ∂w
    cumulative_by_shape: Array  # ∂H / ∂ log k
    log_by_shape: Array  # ∂ log h / ∂ log k


@dataclass(frozen=True)
class Lifetime:
    """A family: its hazard as a function of (w, k), and the quantile of w as one of (p, k)."""

    name: str
    hazard: Callable[[Array, Array], Hazard]
    log_quantile: Callable[[Any, Array], Array]
    # A shape that ages about as fast as a Weibull's k, for starting values; None if no shape.
    shape_like_weibull: Callable[[Array], Array] | None
    # Quadrature nodes per unit of stretched log time that hold probabilities to about 1e-9.
    # The tests hold each family's figure to SciPy's adaptive quadrature, at extreme shapes too.
    node_density: int = 0
    # The rough cost of a fit per unit of `relative_cost`, where the exponential's is 1. It is a
    # budgeting figure, not a derived one: it sizes batches and says how many starts are affordable.
    expense: int = 1
    # If T is Weibull with a known shape k, then T^k is exponential, with the rate λ^k. So that
    # family is the exponential one on another clock, and its w is k log(λT).
    known_shape: float | None = None
    # The share of devices that have failed at the start: a number if it is known, or `ESTIMATE`.
    initial: float | str | None = None

    @property
    def estimates_initial(self) -> bool:
        return self.initial == ESTIMATE

    @property
    def known_initial(self) -> float:
        """The known share of initial failures, or else 0."""
        return self.initial if isinstance(self.initial, float) else 0.0

    @property
    def clock(self) -> float:
        """The power of time in which the model is fitted: the known shape, or else 1."""
        return self.known_shape or 1.0

    @property
    def has_shape(self) -> bool:
        """Whether each cause has a shape to be estimated."""
        return self.shape_like_weibull is not None

    def log_spread(self, shape: Array) -> Array:
        """The interquartile range of log T."""
        return self.log_quantile(0.75, shape) - self.log_quantile(0.25, shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return lifetime_named, (self.name, self.known_shape, self.initial)


def _weibull(w: Array, shape: Array) -> Hazard:
    """H = exp(k w), which is (λT)^k. The exponential has k = 1."""
    log_cumulative = np.minimum(shape * w, LARGEST_EXPONENT)
    cumulative = np.exp(log_cumulative)
    return Hazard(
        cumulative=cumulative,
        log=log_cumulative + np.log(shape),
        log_by_w=shape,
        cumulative_by_shape=log_cumulative * cumulative,
        log_by_shape=log_cumulative + 1,
    )


def _weibull_quantile(p: Any, shape: Array) -> Array:
    return np.log(-np.log1p(-p)) / shape


def _lognormal(w: Array, shape: Array) -> Hazard:
    """H = −log Φ(−z) with z = w / k. Then h is the inverse Mills ratio φ(z) / Φ(−z), over k."""
    z = w / shape
    cumulative = -special.log_ndtr(-z)
    log_mills = cumulative - z * z / 2 - np.log(2 * np.pi) / 2
    mills = np.exp(np.minimum(log_mills, LARGEST_EXPONENT))
    excess = mills - z
    return Hazard(
        cumulative=cumulative,
        log=log_mills - np.log(shape),
        log_by_w=excess / shape,
        cumulative_by_shape=-z * mills,
        log_by_shape=-z * excess - 1,
    )


def _lognormal_quantile(p: Any, shape: Array) -> Array:
    return special.ndtri(p) * shape


def _gamma_cumulative(w: Array, shape: Array) -> Array:
    """H = −log Q(k, x), where x = exp(w) and Q is the regularised upper incomplete gamma."""
    w, shape = np.broadcast_arrays(w, shape)
    x = np.exp(w)
    cumulative = np.empty(w.shape)
    early = x < shape
    failed = special.gammainc(shape[early], x[early])
    cumulative[early] = -np.log1p(-failed)
    with np.errstate(divide="ignore"):
        cumulative[~early] = -np.log(special.gammaincc(shape[~early], x[~early]))
    # Leading terms of the series in each tail, where x or the survival underflows.
    tiny = w < GAMMA_EARLY_W
    k = shape[tiny]
    cumulative[tiny] = -np.log1p(-np.exp(k * w[tiny] - special.gammaln(k + 1)))
    late = cumulative > GAMMA_LATE_HAZARD
    k = shape[late]
    x = x[late]
    gap = x - k + 1
    cumulative[late] = x - k * w[late] + special.gammaln(k) + np.log(gap + (k - 1) / (gap + 2))
    return cumulative


def _gamma(w: Array, shape: Array) -> Hazard:
    """h = x^k exp(−x) / (Γ(k) exp(−H)), with x = exp(w)."""
    w = np.minimum(w, GAMMA_LARGEST_W)
    x = np.exp(w)
    cumulative = _gamma_cumulative(w, shape)
    log_hazard = shape * w - x - special.gammaln(shape) + cumulative
    # SciPy has no derivative of the incomplete gamma function by its shape. Differences of
    # log H are accurate in both tails, where those of H itself are not.
    up = _gamma_cumulative(w, shape * np.exp(GAMMA_SHAPE_STEP)) + TINY
    down = _gamma_cumulative(w, shape * np.exp(-GAMMA_SHAPE_STEP)) + TINY
    cumulative_by_shape = cumulative * np.log(up / down) / (2 * GAMMA_SHAPE_STEP)
    return Hazard(
        cumulative=cumulative,
        log=log_hazard,
        log_by_w=shape - x + np.exp(log_hazard),
        cumulative_by_shape=cumulative_by_shape,
        log_by_shape=shape * (w - special.digamma(shape)) + cumulative_by_shape,
    )


def _gamma_quantile(p: Any, shape: Array) -> Array:
    # The bound takes over where the quantile of T underflows to 0.
    lower_bound = (np.log(p) + special.gammaln(shape + 1)) / shape
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(special.gammaincinv(shape, p)), lower_bound)


LIFETIMES = {
    family.name: family
    for family in (
        Lifetime(
            name="exponential",
            hazard=_weibull,
            log_quantile=_weibull_quantile,
            shape_like_weibull=None,
        ),
        Lifetime(
            name="weibull",
            hazard=_weibull,
            log_quantile=_weibull_quantile,
            shape_like_weibull=lambda k: k,
            node_density=11,
            expense=40,
        ),
        Lifetime(
            name="lognormal",
            hazard=_lognormal,
            log_quantile=_lognormal_quantile,
            shape_like_weibull=lambda k: 1.3 / k,  # a Weibull's log T has the deviation 1.28 / k
            node_density=19,
            expense=60,
        ),
        Lifetime(
            name="gamma",
            hazard=_gamma,
            log_quantile=_gamma_quantile,
            shape_like_weibull=lambda k: k**1.8,  # roughly the same coefficient of variation
            node_density=15,
            expense=300,  # each hazard needs the incomplete gamma function three times
        ),
    )
}


def in_prose(name: str) -> str:
    """A family's name as a sentence spells it."""
    return name.replace("weibull", "Weibull")


def lifetime_named(
    name: str, known_shape: float | None = None, initial: float | str | None = None
) -> Lifetime:
    if str(name).lower() not in LIFETIMES:
        raise ValueError(f"Unknown lifetime {name!r}; choose from {', '.join(LIFETIMES)}.")
    family = LIFETIMES[name.lower()]
    initial = checked_initial(initial)
    if known_shape is None:
        return family if initial is None else replace(family, initial=initial)
    if family.name != "weibull":
        raise ValueError(
            f"shape is the known shape of Weibull lifetimes, but these are {family.name}. "
            "Pass lifetime='weibull', or leave shape out."
        )
    shape = checked_positive(known_shape, "shape")
    return replace(LIFETIMES["exponential"], name=family.name, known_shape=shape, initial=initial)
