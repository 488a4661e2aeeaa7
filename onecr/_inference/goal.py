"""What a planned test is to show, and whether its counts would show it.

The rule is that of `decide`: the exact bound if there are few failures or no estimate, the
causes added together if one is rare or they have no estimate apart, and otherwise the fit.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from onecr._data.checks import Array, Seed
from onecr._data.errors import NotEstimableError
from onecr._data.plan import Plan
from onecr._data.stress import stress_row
from onecr._fitting.batch import estimate_many
from onecr._fitting.estimability import check_plan
from onecr._inference.credit import Credit
from onecr._inference.exact_bound import at_most
from onecr._inference.few_failures import RARE_CAUSE, failures_needed
from onecr._inference.refits import block_sizes
from onecr._inference.sizes import whole_devices
from onecr._inference.use import Use
from onecr._theory.experiment import Experiment
from onecr._theory.model import Model, family_of, to_working_scale
from onecr._theory.simulate import simulate

MOST_DEVICES = 10**12  # far beyond any real test, so a larger size is not worth simulating
UNLIKELY = 1e-4  # a fit that is this seldom trusted cannot move a chance given in per cent


def resized(plan: Plan, total: int) -> Plan:
    """The plan with `total` devices in the same proportions."""
    devices = whole_devices(plan.devices, total)
    return Plan(plan.time, plan.stress, devices, stress_names=plan.stress_names, levels=plan.levels)


def _identified(plan: Plan, experiment: Experiment) -> bool:
    try:
        check_plan(plan, experiment)
    except NotEstimableError:
        return False
    return True


@dataclass(frozen=True, eq=False)
class Goal:
    """To show that the reliability in `use` is at least `require`, if `model` is true."""

    model: Model
    use: Use
    require: float
    level: float
    beta: float
    credit: Credit = field(default_factory=Credit)  # what the exact bound assumes

    @property
    def limit(self) -> float:
        """log(−log R) at the requirement, the scale of the fit's bound. It falls as R rises."""
        return math.log(-math.log(self.require))

    @property
    def failures_needed(self) -> int:
        return failures_needed(1 + self.model.stresses + family_of(self.model).has_shape)

    def ages(self, plan: Plan) -> Array:
        """The age in use that each condition is worth to the exact bound."""
        return self.credit.ages(plan, stress_row(plan, self.use.stress))

    def counted(self, plan: Plan) -> Array:
        """Which conditions count towards the exact bound."""
        return self.credit.counted(self.ages(plan), self.use.time) & (plan.devices > 0)

    def bound_allows(self, plan: Plan, failures: int) -> bool:
        """Whether the exact bound reaches the requirement, with so many failures that count."""
        counted = self.counted(plan)
        with np.errstate(over="ignore"):
            exposure = np.exp(self.credit.log_exposure(self.ages(plan)[counted], self.use.time))
        chances = -np.expm1(math.log(self.require) * exposure)
        return at_most(failures, plan.devices[counted], chances) <= 1 - self.level

    def most_failures(self, plan: Plan) -> int:
        """The most failures that the exact bound allows, or −1 if even none would not do."""
        counts = range(plan.devices[self.counted(plan)].sum())
        return bisect_left(counts, True, key=lambda count: not self.bound_allows(plan, count)) - 1

    def chance_of_few_failures(self, plan: Plan) -> float:
        """That the test has too few failures for its fit to be trusted."""
        failing = 1 - self.model.probabilities(plan)[:, 0]
        return at_most(self.failures_needed - 1, plan.devices, failing)

    def smallest_sizes(self, plan: Plan) -> Iterator[int]:
        """The smallest sizes at which the exact bound allows 0, 1, 2, … failures.

        The chance of passing by that bound jumps up at each of these, and falls between them.
        """
        sizes = range(1, MOST_DEVICES)
        for failures in range(self.failures_needed):

            def allows(total: int, failures: int = failures) -> bool:
                return self.bound_allows(resized(plan, total), failures)

            if not allows(sizes[-1]):
                return
            yield sizes[bisect_left(sizes, True, key=allows)]

    def chance(self, plan: Plan, replications: int, rng: Seed) -> float:
        """That the test shows the requirement. It is simulated only if a fit may have a say."""
        if self.chance_of_few_failures(plan) > 1 - UNLIKELY:
            counted = self.counted(plan)
            failing = 1 - self.model.probabilities(plan)[counted, 0]
            allowed = self.most_failures(plan)
            if allowed < 0:
                return 0.0
            return float(np.clip(at_most(allowed, plan.devices[counted], failing), 0, 1))
        generator = np.random.default_rng(rng)
        shown = 0
        for count in block_sizes(self.model, plan, replications):
            counts = simulate(self.model, plan, count, rng=generator)
            shown += int(self.shown(plan, counts).sum())
        return shown / replications

    def shown(self, plan: Plan, counts: Array) -> Array:
        """Whether each table of `counts`, of shape (test, condition, outcome), shows it."""
        failures = counts[:, :, 1:].sum(axis=1)
        enough = failures.sum(axis=1) >= self.failures_needed
        rare = (failures.min(axis=1) < RARE_CAUSE) & (self.model.causes > 1)
        apart, truth = to_working_scale(self.model, plan)
        betas = [self.beta, 0.0] if self.beta else [0.0]

        # The first of these fits that has an estimate judges a test.
        attempts: list[tuple[Experiment, Array, float, Array | None, Array]]
        attempts = [(apart, counts, beta, truth, ~rare) for beta in betas]
        if self.model.causes > 1:
            together = Experiment.of(plan, apart.scale.lifetime, 1, apart.scale.laws)
            added = np.stack([counts[:, :, 0], counts[:, :, 1:].sum(axis=2)], axis=2)
            attempts += [(together, added, beta, None, enough) for beta in betas]
            attempts.append((apart, counts, self.beta, truth, rare))

        shown = np.zeros(len(counts), bool)
        judged = np.zeros(len(counts), bool)
        for experiment, tables, beta, start, applies in attempts:
            tests = np.flatnonzero(enough & applies & ~judged)
            if tests.size and _identified(plan, experiment):
                fits = estimate_many(experiment, tables[tests], beta, start)
                value, error = self.use.estimated(fits.scale, fits.working, fits.covariance)
                shown[tests] = value + special.ndtri(self.level) * error <= self.limit
                judged[tests] = fits.converged
        if not judged.all():
            failed = counts[~judged][:, self.counted(plan), 1:].sum(axis=(1, 2))
            shown[~judged] = failed <= self.most_failures(plan)
        return shown
