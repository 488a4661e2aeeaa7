"""A plan on the working scale, and the sums over its conditions that the theory is made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from onecr._data.checks import Array
from onecr._data.errors import DataError
from onecr._data.laws import Law
from onecr._data.start import at_start, refuse_initial_failures
from onecr._data.tables import OneShotData, Plan, check_laws
from onecr._theory.initial import NEVER
from onecr._theory.lifetimes import Lifetime
from onecr._theory.outcomes import Outcomes, outcomes, relative_cost
from onecr._theory.scale import WorkingScale

CELLS_AT_ONCE = 30_000  # conditions × replications that stay in the processor's cache
FEWEST_CONDITIONS_AT_ONCE = 16  # with fewer, Python's loop would cost more than the arithmetic


@cache
def _keep_freed_arrays() -> None:
    """glibc hands freed arrays of a block's size back to the system, and faulting them in again
    doubles the time of a fit. Freeing one larger, untouched array raises its threshold for good."""
    np.empty(2**21)


@dataclass(frozen=True, eq=False)
class Experiment:
    """The conditions that carry information: those whose devices have aged.

    If the lifetime has initial failures, so do the conditions that show the start.
    """

    scale: WorkingScale
    used: Array  # which of the plan's conditions these are
    ageing: Array  # and which of those have aged
    design: Array  # a row for each condition: 1, and its stresses xi on the working scale
    log_time: Array  # log ITi, times the Weibull shape if that is known
    devices: Array  # Ki
    total: int  # K, which counts every device of the plan

    @classmethod
    def of(
        cls, plan: Plan | OneShotData, lifetime: Lifetime, causes: int, laws: tuple[Law, ...] = ()
    ) -> "Experiment":
        devices = plan.devices
        if isinstance(plan, OneShotData):
            refuse_initial_failures(plan, laws, lifetime.initial)
        ageing = ~at_start(plan, () if lifetime.initial is None else laws) & (devices > 0)
        if not ageing.any():
            raise DataError("Every device is inspected at time 0, before any can have aged.")
        check_laws(plan, laws, ageing)
        scale = WorkingScale.of(lifetime, causes, plan.stress[ageing], laws)
        used = devices > 0 if lifetime.initial else ageing
        # Without age the stress plays no part, so that of any other condition will do.
        design = scale.design(np.where(ageing[:, None], plan.stress, plan.stress[ageing][0])[used])
        log_time = np.full(len(design), NEVER)
        log_time[ageing[used]] = lifetime.clock * np.log(plan.time[ageing])
        return cls(scale, used, ageing, design, log_time, devices[used], int(devices.sum()))

    @property
    def aged(self) -> Array:
        """Which of the conditions here have aged."""
        return self.ageing[self.used]

    @property
    def cost(self) -> int:
        """The work of one evaluation for one replication."""
        return len(self.design) * relative_cost(self.scale.lifetime, self.scale.causes)

    def blocks(self, replications: int) -> Iterator[slice]:
        """Runs of replications that are small enough to be evaluated together."""
        size = max(1, CELLS_AT_ONCE // self.cost)
        return (slice(first, first + size) for first in range(0, replications, size))

    def replications_last(self, counts: Array) -> Array:
        """(replication, condition, outcome) counts of the plan, in the layout used here."""
        if not self.used.all():
            counts = counts[:, self.used]
        return np.ascontiguousarray(counts.T, float)

    def pieces(self, working: Array) -> Iterator[tuple[slice, Outcomes, Array]]:
        """Runs of conditions, with their outcomes and weights Kᵢ / K. Memory stays bounded."""
        cells = self.cost * working.shape[1]
        if cells > CELLS_AT_ONCE // 10:  # small arrays are not handed back anyway
            _keep_freed_arrays()
        size = max(FEWEST_CONDITIONS_AT_ONCE, CELLS_AT_ONCE * len(self.design) // cells)
        for first in range(0, len(self.design), size):
            rows = slice(first, first + size)
            eta, log_shape = self.scale.local(working, self.design[rows])
            eta += self.log_time[rows, None]
            weight = self.devices[rows, None] / self.total
            yield rows, outcomes(self.scale.lifetime, eta, log_shape), weight

    def log_probability(self, working: Array) -> Array:
        """log π, with axes (outcome, condition, replication)."""
        return np.concatenate([piece.log_probability for _, piece, _ in self.pieces(working)], 1)
