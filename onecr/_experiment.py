"""A plan on the working scale, and the sums over its conditions that the theory is made of."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real

import numpy as np

from onecr._data import Array, OneShotData, Plan
from onecr._errors import DataError
from onecr._lifetimes import Lifetime
from onecr._linalg import congruence, inverse_definite, solve_definite
from onecr._outcomes import Outcomes, outcomes, relative_cost
from onecr._scale import WorkingScale

CELLS_AT_ONCE = 30_000  # conditions × replications that stay in the processor's cache

# glibc hands freed arrays of that size back to the system, and faulting them in again doubles the
# time of a fit. Freeing one larger block raises its threshold for good; the block is never touched.
np.empty(2**21)


def checked_beta(beta: float) -> float:
    if not isinstance(beta, Real) or not math.isfinite(beta):
        raise ValueError(f"beta must be a finite number, 0 or more; got {beta!r}.")
    if beta < 0:
        raise ValueError(f"beta must not be negative; got {beta:g}. Use 0 for maximum likelihood.")
    return float(beta) + 0.0


@dataclass(frozen=True, eq=False)
class Experiment:
    """The conditions that carry information: those with devices, inspected after time 0."""

    scale: WorkingScale
    used: Array
    design: Array
    log_time: Array
    devices: Array
    total: int  # K, which counts every device of the plan

    @classmethod
    def of(cls, plan: Plan | OneShotData, lifetime: Lifetime, causes: int) -> "Experiment":
        devices = plan.devices
        used = (plan.time > 0) & (devices > 0)
        if not used.any():
            raise DataError("Every device is inspected at time 0, before any can have failed.")
        scale = WorkingScale.of(lifetime, causes, plan.stress[used])
        design, log_time = scale.design(plan.stress[used]), np.log(plan.time[used])
        return cls(scale, used, design, log_time, devices[used], int(devices.sum()))

    @property
    def cost(self) -> int:
        """The work of one evaluation for one replication."""
        return len(self.design) * relative_cost(self.scale.lifetime, self.scale.causes)

    def blocks(self, replications: int) -> Iterator[slice]:
        size = max(1, CELLS_AT_ONCE // self.cost)
        return (slice(first, first + size) for first in range(0, replications, size))

    def replications_last(self, counts: Array) -> Array:
        """(replication, condition, outcome) counts of the plan, in the layout used here."""
        return np.ascontiguousarray((counts if self.used.all() else counts[:, self.used]).T, float)

    def pieces(self, working: Array) -> Iterator[tuple[slice, Outcomes, Array]]:
        """Runs of conditions, with their outcomes and weights Kᵢ / K. Memory stays bounded."""
        size = max(16, CELLS_AT_ONCE * len(self.design) // (self.cost * working.shape[1]))
        for first in range(0, len(self.design), size):
            rows = slice(first, first + size)
            eta, log_shape = self.scale.local(working, self.design[rows])
            eta += self.log_time[rows, None]
            weight = self.devices[rows, None] / self.total
            yield rows, outcomes(self.scale.lifetime, eta, log_shape), weight

    def log_probability(self, working: Array) -> Array:
        return np.concatenate([piece.log_probability for _, piece, _ in self.pieces(working)], 1)

    def j_and_k(self, working: Array, beta: float) -> tuple[Array, Array]:
        """The matrices J and K of the paper's Theorem 7."""
        j, k = np.zeros((2, self.scale.size, *working.shape))
        for rows, piece, weight in self.pieces(working):
            tempered = np.exp(beta * piece.log_probability)
            mass = np.exp(piece.log_probability) * tempered
            xi = piece.score_sum(mass)
            variance = piece.curvature(mass * tempered) - xi[:, None] * xi
            j += self.scale.total_matrix(piece.curvature(weight * mass), self.design[rows])
            k += self.scale.total_matrix(weight * variance, self.design[rows])
        return j, k

    def covariance(self, working: Array, beta: float) -> Array:
        """The sandwich J⁻¹ K J⁻¹ over the number of devices; NaN where either is singular."""
        covariance = np.empty((self.scale.size, *working.shape))
        for block in self.blocks(working.shape[1]):
            j, k = self.j_and_k(working[:, block], beta)
            covariance[..., block] = congruence(inverse_definite(j), k) / self.total
        return np.where(solve_definite(covariance, covariance[:, :0])[1], covariance, np.nan)
