"""Initial failures, which are not in the paper: a share d has failed at the start.

The reliability is (1 − d) exp(−H), where H is the cumulative hazard of the one cause. So the total
hazard is Λ = u² + H, with u² = −log(1 − d). An estimated share is fitted as u. Its boundary d = 0
is then an ordinary minimum at u = 0, which the solver finds like any other.
"""

import numpy as np

from onecr._data.checks import Array
from onecr._theory.integrated import HESSIAN_STEP, LARGEST_TOTAL, SMALLEST_TOTAL, IntegratedOutcomes
from onecr._theory.lifetimes import Lifetime

NEVER = -1e4  # the log time of devices that have not aged: every family's H is 0 there


def share_of(u: Array) -> Array:
    """d. A limit of u below 0 says that u = 0 is plausible."""
    return -np.expm1(-(np.maximum(u, 0) ** 2))


def initial_hazard(lifetime: Lifetime, others: Array) -> Array:
    """u², from the local parameters after the rates. The last of them is u if it is estimated."""
    if lifetime.estimates_initial:
        return others[-1] ** 2
    return np.full_like(others[-1], -np.log1p(-lifetime.known_initial))


class OutcomesWithInitial(IntegratedOutcomes):
    """π0 = exp(−Λ) and π1 = 1 − π0. The scores are −∇Λ and ∇Λ / (exp Λ − 1)."""

    def __init__(self, lifetime: Lifetime, eta: Array, others: Array) -> None:
        self.lifetime = lifetime
        self.eta = eta
        self.shape = np.exp(others[:1]) if lifetime.has_shape else np.ones(1)
        self.now = lifetime.hazard(eta, self.shape)
        total = self.now.cumulative[0] + initial_hazard(lifetime, others)
        gradient = [np.exp(self.now.log[0])]
        if lifetime.has_shape:
            gradient.append(self.now.cumulative_by_shape[0])
        if lifetime.estimates_initial:
            gradient.append(np.broadcast_to(2 * others[-1], total.shape))
        bounded = np.clip(total, SMALLEST_TOTAL, LARGEST_TOTAL)
        self.odds_of_survival = np.where(total < LARGEST_TOTAL, 1 / np.expm1(bounded), 0.0)
        self.log_probability = np.array([-total, np.log(-np.expm1(-bounded))])
        self.probability = np.exp(self.log_probability)
        self._scores = np.array([-np.array(gradient), self.odds_of_survival * gradient])

    def _second_derivatives(self, hessian_weight: Array) -> Array:
        """∇² log π0 = −∇²Λ, and ∇² log π1 = ∇²Λ / (exp Λ − 1) − s1 (s1 − s0)ᵀ for the scores s."""
        s0, s1 = self._scores
        now = self.now
        hessian = np.zeros((len(s0), *s0.shape))  # ∇²Λ
        hessian[0, 0] = -s0[0] * now.log_by_w[0]
        if self.lifetime.has_shape:
            hessian[0, 1] = hessian[1, 0] = -s0[0] * now.log_by_shape[0]
            moved = self.lifetime.hazard(self.eta, self.shape * np.exp(HESSIAN_STEP))
            hessian[1, 1] = (moved.cumulative_by_shape - now.cumulative_by_shape)[0] / HESSIAN_STEP
        if self.lifetime.estimates_initial:
            hessian[-1, -1] = 2
        survived, failed = hessian_weight
        bend = (failed * s1)[:, None] * (s1 - s0)
        return (failed * self.odds_of_survival - survived) * hessian - bend
