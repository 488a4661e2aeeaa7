"""Confidence limits of any quantity: by the delta method or by profile, on one side or both."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from onecr._data.checks import Array, checked_choice, checked_fraction
from onecr._fitting.estimate import Estimate
from onecr._inference.likelihood_ratio import require_likelihood, search_effort
from onecr._inference.profile import Quantity, standard_error, upper_limits
from onecr._system.progress import progress
from onecr._theory.lifetimes import Lifetime

# The rows of an array of limits, and the way in which each limit lies from the estimate.
ESTIMATE, LOWER, UPPER = range(3)
DIRECTION = {LOWER: -1, UPPER: 1}
ENDS_OF_SIDE = {"both": [LOWER, UPPER], "lower": [LOWER], "upper": [UPPER]}


@dataclass(frozen=True)
class Interval:
    """The kind of interval that is wanted."""

    level: float = 0.95
    method: str = "wald"
    side: str = "both"

    def __post_init__(self) -> None:
        checked_fraction(self.level, "level")
        checked_choice(self.method, "method", ("wald", "profile"))
        checked_choice(self.side, "side", ("both", "lower", "upper"))

    @property
    def z(self) -> float:
        """The normal quantile; negative for a one-sided bound at a level below a half."""
        return float(self.quantile(math.inf))

    def quantile(self, df: Any) -> Any:
        """That of Student's t, which is the normal's for infinite degrees of freedom."""
        below = (1 + self.level) / 2 if self.side == "both" else self.level
        return special.ndtri(below) if np.isinf(df).all() else special.stdtrit(df, below)

    def __str__(self) -> str:
        kind = "intervals" if self.side == "both" else f"{self.side} bounds"
        if self.method == "profile":
            kind = f"profile {kind}"
        return f"{100 * self.level:g}% {kind}"

    def for_lifetime(self, lifetime: Lifetime) -> "Interval":
        """An estimated share of initial failures is often 0, where Wald's limits do not hold."""
        return replace(self, method="profile") if lifetime.estimates_initial else self

    def around(self, centre: Array, error: Array, df: Any) -> Array:
        """The estimate, and its lower and upper limits of Wald's kind."""
        margin = self.quantile(df) * error
        below = np.inf if self.side == "upper" else margin
        above = np.inf if self.side == "lower" else margin
        return np.array([centre, centre - below, centre + above])


class Bounds(Interval):
    """A lower and an upper bound, each of which holds by itself at the level."""

    def quantile(self, df: Any) -> Any:
        return Interval(self.level, side="lower").quantile(df)


def _profile(
    estimate: Estimate, quantity: Quantity, points: Array, signs: Array, z: float
) -> Array:
    """The limit of each of `points` in the direction of its sign; shape (point, replication)."""
    limits = np.full((len(points), len(estimate.converged)), np.nan)
    with progress(None, "profiling", len(points) * int(estimate.converged.sum())) as bar:
        for chosen, likelihood in estimate.likelihoods():
            point, replication = np.indices((len(points), len(chosen))).reshape(2, -1)
            for block in estimate.experiment.blocks(len(replication)):
                rows = point[block]
                columns = chosen[replication[block]]

                # A lower limit is minus the upper limit of minus the quantity.
                def signed(working: Array, index: Array, rows: Array = rows) -> tuple[Array, Array]:
                    values, gradient = quantity(working, points[rows[index]])
                    return signs[rows[index]] * values, signs[rows[index]] * gradient

                limits[rows, columns] = signs[rows] * upper_limits(
                    likelihood.select(replication[block]),
                    signed,
                    estimate.working[:, columns],
                    estimate.covariance[..., columns],
                    z,
                    search_effort(estimate),
                )
                bar.update(len(rows))
    return limits


def _by_method(estimate: Estimate, quantity: Quantity, wald: Array, interval: Interval) -> Array:
    """`wald`, of shape (3, point, replication), with profile limits if those are wanted."""
    if interval.for_lifetime(estimate.scale.lifetime).method == "wald":
        return wald
    require_likelihood(estimate, "A profile limit", "method='wald'")
    if interval.z == 0:  # a one-sided bound at a level of a half is the estimate itself
        return wald
    ends = ENDS_OF_SIDE[interval.side]
    count = wald.shape[1]
    points = np.tile(np.arange(count), len(ends))
    signs = np.repeat([DIRECTION[end] for end in ends], count)
    if interval.z < 0:  # below that level, it lies on the other side of the estimate
        signs = -signs
    limits = _profile(estimate, quantity, points, signs, abs(interval.z))
    wald[ends] = limits.reshape(len(ends), count, -1)
    return wald


def limits_of(estimate: Estimate, quantity: Quantity, count: int, interval: Interval) -> Array:
    """The estimate, lower and upper limit at `count` points; shape (3, point, replication)."""
    replications = len(estimate.converged)
    points, replication = np.indices((count, replications)).reshape(2, -1)
    values, gradient = quantity(estimate.working[:, replication], points)
    covariance = estimate.covariance if replications == 1 else estimate.covariance[..., replication]
    error = standard_error(gradient, covariance)
    wald = interval.around(values.reshape(count, -1), error.reshape(count, -1), estimate.df)
    return _by_method(estimate, quantity, wald, interval)


def confidence_limits(estimate: Estimate, interval: Interval, log: bool = True) -> Array:
    """Lower and upper limits of θ, of shape (replication, parameter, 2)."""
    scale = estimate.scale
    if not log and interval.for_lifetime(scale.lifetime).method == "wald":
        _, lower, upper = interval.around(estimate.params.T, estimate.se.T, estimate.df)
        # Where no lower bound is asked for, that of a base rate or a shape is 0.
        lower[scale.positive[:, None] & np.isneginf(lower)] = 0
        return np.array([lower, upper]).T

    def log_theta(working: Array, points: Array) -> tuple[Array, Array]:
        gradient = scale.to_log_theta[points].T
        return np.sum(gradient * working, axis=0), gradient

    wald = interval.around(scale.to_log_theta @ estimate.working, estimate.log_errors, estimate.df)
    limits = _by_method(estimate, log_theta, wald, interval)
    return np.array([scale.exponentiate(limits[end]) for end in (LOWER, UPPER)]).T
