"""Profile limits: how far a quantity can move before the likelihood has dropped by z² / 2."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from onecr._data.checks import Array
from onecr._fitting.likelihood import Likelihood, loglik_at
from onecr._fitting.restricted import constrained_mle
from onecr._fitting.solver import BATCH_TOLERANCE, OFF_BOUNDARY, minimise
from onecr._fitting.suspects import ROUGH, descend_all, suspect_starts

# From working parameters, a column for each of the points named, to a quantity on a scale without
# bounds, of shape (column,), and its gradient (parameter, column).
Quantity = Callable[[Array, Array], tuple[Array, Array]]

MOST_STEPS = 40
ACCURACY = 1e-3  # of the root of the statistic; the last step is still taken
LONGEST_FIRST_STEP = 3  # on a log or logit scale, where a Wald limit can be absurdly far out
NARROWEST_BRACKET = 1e-4  # standard errors; it ends the search where the statistic jumps
SWAMPED = 4  # on a log scale: such a hazard is below two in a million
FARTHEST = 200  # standard errors; if the likelihood has not dropped by then, it never will


class _Bracket(NamedTuple):
    """Each limit lies between `low` and `high`, which is infinite until a value is ruled out."""

    low: Array
    high: Array
    centre: Array  # the estimate
    error: Array  # its standard error

    def step(self, newton: Array, tried: Array, moved: Array) -> tuple[Array, Array]:
        """The value to try next, and whether it is Newton's, which must stay in the bracket.

        Otherwise bisect: the bracket, or the way to the value `tried` if that `moved` neither end.
        """
        # While there is no upper end, the distance from the estimate can about triple at each step.
        farther = self.low + 2 * (self.low - self.centre) + self.error
        reach = np.where(np.isfinite(self.high), self.high, farther)
        usable = (newton > self.low) & (newton < reach)
        midpoint = (self.low + np.where(moved, self.high, tried)) / 2
        return np.where(usable, newton, np.minimum(midpoint, reach)), usable

    def is_final(self, extreme: Array) -> Array:
        """Whether it has closed, or never will. `extreme` marks plausible fits of extreme shape."""
        closed = self.high - self.low < NARROWEST_BRACKET * self.error
        endless = extreme | (self.low - self.centre > FARTHEST * self.error)
        return closed | (endless & np.isinf(self.high))


def _outermost_maximum(
    likelihood: Likelihood, quantity: Quantity, working: Array, drop: float, suspects: int
) -> Array:
    """Of the maxima within `drop` of the estimate, that at which `quantity` is largest.

    The plausible values can lie in separate stretches, and a limit must enclose them all.
    """
    plain = minimise(likelihood.plain(), working, ROUGH).working
    starts = np.concatenate([working[:, None], suspect_starts(likelihood, plain, suspects)], axis=1)
    found = descend_all(likelihood, starts, BATCH_TOLERANCE)
    columns = np.arange(working.shape[1])
    near = found.value < found.value[0] + drop / likelihood.experiment.total
    values = np.array([quantity(point, columns)[0] for point in found.working.swapaxes(0, 1)])
    return found.working[:, np.where(near, values, -np.inf).argmax(axis=0), columns]


def _with_more_duds(quantity: Quantity, working: Array, hazard: float) -> Array:
    """The estimate with this much more initial hazard, where that raises `quantity`.

    The log-likelihood falls by at most `hazard` for each device. At a share of 0 the gradient
    would not show that the share matters.
    """
    columns = np.arange(working.shape[1])
    more = np.vstack([working[:-1], np.sqrt(working[-1] ** 2 + hazard)])
    return np.where(quantity(more, columns)[0] > quantity(working, columns)[0], more, working)


def _beyond_resolution(quantity: Quantity, working: Array, columns: Array) -> Array:
    """Whether a hazard is so near 0 that a share too small for the solver would swamp it.

    The limit is then the edge of the range.
    """
    if not columns.size:
        return np.zeros(0, bool)
    nudged = np.vstack([working[:-1], np.hypot(working[-1], OFF_BOUNDARY)])
    return quantity(working, columns)[0] - quantity(nudged, columns)[0] > SWAMPED


@np.errstate(all="ignore")
def upper_limits(
    likelihood: Likelihood,
    quantity: Quantity,
    estimate: Array,
    covariance: Array,
    z: float,
    suspects: int,
) -> Array:
    """The upper profile limit of `quantity` for each column of `estimate`.

    It is where the root of the likelihood-ratio statistic reaches `z`. Newton's method seeks it
    between `inside`, the largest value known to be plausible, and `outside`, the smallest known
    not to be. The columns still being sought are `active`.
    """
    columns = np.arange(estimate.shape[1])
    scale = likelihood.experiment.scale
    centre, gradient = quantity(estimate, columns)
    error = standard_error(gradient, covariance)
    max_loglik = loglik_at(likelihood, estimate)
    start = estimate.copy()
    allows_spoilt = np.isfinite(likelihood.floor).any()
    if allows_spoilt:
        start = _outermost_maximum(likelihood, quantity, estimate, z * z / 2, suspects)
    with_share = scale.lifetime.estimates_initial
    if with_share:
        start = _with_more_duds(quantity, estimate, z * z / 8 / likelihood.experiment.total)
        error = np.fmax(error, quantity(start, columns)[0] - centre)
    inside = np.fmax(centre, quantity(start, columns)[0])
    outside = np.full(len(columns), np.inf)
    target = inside + np.minimum(z * error, LONGEST_FIRST_STEP)
    limit = np.full(len(columns), np.inf)
    active = columns[error > 0]
    if with_share:
        active = active[~_beyond_resolution(quantity, start[:, active], active)]

    def constraint(working: Array, problems: Array) -> tuple[Array, Array]:
        values, slopes = quantity(working, active[problems])
        return (values - target[active[problems]])[None], slopes[None]

    for _ in range(MOST_STEPS):
        if not active.size:
            break
        if with_share:  # a lower reliability may come from more duds, or from fewer and more ageing
            fewer = np.vstack([estimate[:-1], estimate[-1] / 2])
            starts = np.stack([estimate, start, fewer], axis=1)[..., active]
        elif scale.lifetime.has_shape or allows_spoilt:  # there may be several maxima
            starts = np.stack([estimate[:, active], start[:, active]], axis=1)
        else:
            starts = start[:, None, active]
        found = constrained_mle(
            likelihood.select(active), constraint, starts, covariance[..., active], suspects
        )
        root = np.sqrt(2 * np.maximum(max_loglik[active] - found.loglik, 0))
        reached = np.where(found.settled, target[active], quantity(found.working, active)[0])
        # Any point that is high enough shows a plausible value; only a maximum can rule one out.
        within = (root < z) & (reached > inside[active])
        beyond = (root >= z) & found.settled
        inside[active[within]] = reached[within]
        outside[active[beyond]] = reached[beyond]
        start[:, active[within]] = found.working[:, within]

        bracket = _Bracket(inside[active], outside[active], centre[active], error[active])
        newton = np.where(found.settled, reached + (root - z) * root / found.multiplier[0], np.nan)
        target[active], usable = bracket.step(newton, target[active], moved=within | beyond)

        converged = found.settled & (np.abs(root - z) < ACCURACY)
        limit[active] = np.where(converged, np.where(usable, newton, reached), bracket.high)
        extreme = np.zeros_like(within)
        if scale.lifetime.has_shape:
            extreme = within & scale.extreme_shapes(found.working)
        if with_share:
            target[active] = np.minimum(target[active], bracket.low + LONGEST_FIRST_STEP)
            extreme |= within & _beyond_resolution(quantity, found.working, active)
        active = active[~(converged | bracket.is_final(extreme))]
    return np.where(error > 0, limit, centre + error)


def standard_error(gradient: Array, covariance: Array) -> Array:
    """By the delta method; `covariance` is for each column, or one for all."""
    return np.sqrt(np.einsum("as,abs,bs->s", gradient, covariance, gradient))
