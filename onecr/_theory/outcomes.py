"""Outcome probabilities π and their derivatives, one condition at a time.

A condition depends on θ only through its *local* parameters: η = log λt for each cause, then the
log shapes if the family has them, then any estimated share of `initial` failures.
Arrays have the axes (outcome or cause, condition, replication).
A *score* is the derivative of log π by the local parameters.
"""

from typing import Protocol

import numpy as np

from onecr._data.checks import Array
from onecr._theory.initial import OutcomesWithInitial
from onecr._theory.integrated import IntegratedOutcomes, WeibullOutcomes
from onecr._theory.lifetimes import LARGEST_EXPONENT, Lifetime
from onecr._theory.linalg import outer

SMALLEST_EXPONENT = -700  # its exponential is still a float with all its digits
SMALL_HAZARD = 0.05  # below this Λ, the subtraction in 1 − exp(−Λ) loses more than a digit


class Outcomes(Protocol):
    """π and log π, and the sums over outcomes that gradients, Hessians, J and K are made of."""

    probability: Array
    log_probability: Array

    def scores(self) -> Array:
        """Shape (outcome, local parameter, condition, replication)."""

    def score_sum(self, weight: Array) -> Array:
        """Σ weight · score, over outcomes."""

    def score_outer_sum(self, weight: Array) -> Array:
        """Σ weight · score scoreᵀ, over outcomes."""

    def curvature(self, weight: Array, hessian_weight: Array | None = None) -> Array:
        """Σ weight · score scoreᵀ + Σ hessian_weight · ∇² log π, over outcomes."""


class ExponentialOutcomes:
    """The paper's probabilities (Section 2), for any number of causes.

        πi0 = exp(−(λi1 + λi2) ITi)
        πir = λir / (λi1 + λi2) · (1 − πi0)

    Write Λ = Σr λir ITi for the total hazard, and share_r = λir ITi / Λ. Then π0 = exp(−Λ) and
    πr = λir ITi · (1 − π0) / Λ. That form also gives log πr where πr itself is tiny.

    With e_r the r-th unit vector and c = Λ / (exp Λ − 1) − 1, the scores are

        −Λ share          for a survivor,
        e_r + c share     for a failure from cause r.

    Sums over outcomes therefore never need the scores themselves.
    """

    def __init__(self, eta: Array) -> None:
        if not (eta.min() > SMALLEST_EXPONENT and eta.max() < LARGEST_EXPONENT):
            # Lowering every cause by the same amount keeps their shares.
            excess = np.maximum(eta.max(axis=0) - LARGEST_EXPONENT, 0)
            eta = np.maximum(eta - excess, SMALLEST_EXPONENT)
        hazard = np.exp(eta)  # λir ITi
        total_hazard = hazard.sum(axis=0)  # Λ

        log_pi_0 = -total_hazard
        pi_0 = np.exp(log_pi_0)
        # π0 − 1. The slower expm1 overwrites it only where the subtraction cancels.
        minus_failed = np.expm1(log_pi_0, out=pi_0 - 1, where=total_hazard < SMALL_HAZARD)
        failed_per_hazard = minus_failed / log_pi_0  # (1 − π0) / Λ
        pi_r = hazard * failed_per_hazard
        log_pi_r = eta + np.log(failed_per_hazard)

        self.probability = np.concatenate([pi_0[None], pi_r])
        self.log_probability = np.concatenate([log_pi_0[None], log_pi_r])
        self.total_hazard = total_hazard
        self.share = hazard / total_hazard
        self.c = pi_0 / failed_per_hazard - 1

    def scores(self) -> Array:
        e = np.eye(len(self.share))[:, :, None, None]
        return np.concatenate([[-self.total_hazard * self.share], e + self.c * self.share])

    def score_sum(self, weight: Array) -> Array:
        along_share = self.c * weight[1:].sum(axis=0) - self.total_hazard * weight[0]
        return weight[1:] + self.share * along_share

    def score_outer_sum(self, weight: Array) -> Array:
        return self.curvature(weight)

    def curvature(self, weight: Array, hessian_weight: Array | None = None) -> Array:
        """Σ w · score scoreᵀ + Σ h · ∇² log π, where w is `weight` and h is `hessian_weight`.

        The second derivatives are

            ∇² log π0 = −Λ diag(share),
            ∇² log πr = c diag(share) − (c + (1 + c) (Λ + c)) share shareᵀ.

        Let w0 and h0 be the survivor's weights, w the vector of the causes' weights, and H the sum
        of the causes' h. Collecting terms gives diag(d) + v shareᵀ + share vᵀ, with

            d = w + (c H − Λ h0) share,
            v = c w + a share / 2,
            a = c² Σ w + Λ² w0 − (c H + (c H + H) (Λ + c)).

        This is the solver's innermost work, so arrays are updated in place.
        """
        share = self.share
        total_hazard = self.total_hazard
        c = self.c

        d = weight[1:]
        v = c * weight[1:]
        a = c * v.sum(axis=0)
        a += total_hazard * total_hazard * weight[0]
        if hessian_weight is not None:
            h_sum = hessian_weight[1:].sum(axis=0)
            c_h = c * h_sum
            a -= c_h + (c_h + h_sum) * (total_hazard + c)
            d = d + (c_h - total_hazard * hessian_weight[0]) * share
        v += 0.5 * a * share

        # Add the transpose and diag(d) to v shareᵀ, a row at a time and without a second matrix.
        matrix = outer(v, share)
        for r in range(len(matrix)):
            matrix[r, r + 1 :] += matrix[r + 1 :, r]
            matrix[r + 1 :, r] = matrix[r, r + 1 :]
            matrix[r, r] *= 2
            matrix[r, r] += d[r]
        return matrix


def factorises(lifetime: Lifetime, causes: int) -> bool:
    """Whether there are integrals, of hazards that are a condition's factor times a time's."""
    return lifetime.name == "weibull" and lifetime.has_shape and causes > 1


def outcomes(lifetime: Lifetime, eta: Array, log_shape: Array) -> Outcomes:
    """The outcomes at these local parameters, by the method that suits the family."""
    if lifetime.initial:
        return OutcomesWithInitial(lifetime, eta, log_shape)
    if factorises(lifetime, len(eta)):
        return WeibullOutcomes(lifetime, eta, log_shape)
    if lifetime.has_shape:
        return IntegratedOutcomes(lifetime, eta, log_shape)
    return ExponentialOutcomes(eta)


def relative_cost(lifetime: Lifetime, causes: int) -> int:
    """Roughly the memory and time that one condition takes, in units of the paper's model."""
    if not lifetime.has_shape:
        return max(1, causes * causes // 4)  # an R × R matrix, against the paper's 2 × 2
    if causes == 1:
        return 2  # two local parameters, and no integral
    return lifetime.node_density * causes // 2  # an integral for each cause
