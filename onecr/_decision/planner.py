"""The search for the next test: where its devices may go, where they should, and how many."""

import itertools
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.errors import DataError, NotEstimableError
from onecr._data.plan import Plan
from onecr._data.start import at_start
from onecr._data.stress import stress_inputs, stress_matrix
from onecr._decision.analysis import Analysis
from onecr._decision.basis import all_causes_added, attempt
from onecr._decision.judgement import Judgement
from onecr._decision.request import Request
from onecr._inference.assurance import devices_for, devices_for_bound
from onecr._inference.few_failures import RARE_CAUSE, failures_by_cause
from onecr._inference.goal import Goal, resized
from onecr._inference.planning import optimal_plan, planned_variance
from onecr._inference.sizes import fewest_devices
from onecr._inference.use import Use
from onecr._system.mistakes import is_mistake
from onecr._theory.model import family_of

SPREAD = 0.2  # of the devices, shared equally so that the model can be checked
MANY = 10**7  # devices, for shares that rounding does not disturb
MOST_CANDIDATES = 1000  # the search for the best plan is repeated for each size that is tried
REPLICATIONS = 1000  # simulated tests of each size, which give a chance to about ±0.013
SLOW_REPLICATIONS = 300  # if a shape is estimated, for then fits are slow
ROUGH_REPLICATIONS = 100  # for the first guess at the size, which is then checked
MOSTLY = 0.5  # a plan is one for the exact bound if that judges it more often than not


def candidates(request: Request, times: list[float], stresses: dict[str, list[Any]]) -> Plan:
    """The pilot's conditions, with every combination of the values given in place of its own."""
    data = request.data
    columns = [data.time, *stress_inputs(data).values()]
    given = [times, *(stresses.get(name) for name in stress_inputs(data))]
    tested = ~at_start(data, request.laws) & (data.devices > 0)
    kept = {k: column[tested] for k, column in enumerate(columns) if not given[k]}
    rows = pd.DataFrame(kept).drop_duplicates().to_dict("records") or [{}]
    count = len(rows) * math.prod(len(values) for values in given if values)
    if count > MOST_CANDIDATES:
        raise ValueError(
            f"There are {count:,} candidate conditions, and at most {MOST_CANDIDATES:,} are tried. "
            "Name those that you can run with "
            f"{request.option('--candidate-time and --candidate-stress', 'times= and stresses=')}."
        )
    found = []
    for row in rows:
        choices = [values or [row[k]] for k, values in enumerate(given)]
        for time, *stress in itertools.product(*choices):
            if time > 0:
                named = dict(zip(stress_inputs(data), stress, strict=True))
                found.append((time, *stress_matrix(named, data)[0]))
    if not found:
        raise ValueError(f"{request.option('--candidate-time', 'times')} needs a time above 0.")
    table = np.unique(found, axis=0)
    # The times of one stress stand together, as a laboratory runs them.
    table = table[np.lexsort(table.T)]
    return Plan(table[:, 0], table[:, 1:], stress_names=data.stress_names, levels=data.levels)


def pilot_to_plan_from(judgement: Judgement) -> Analysis | None:
    """The fit that is taken as the truth. With few failures it is a guess that judged nothing."""
    fitted = judgement.fitted
    if judgement.findings.better:
        return judgement.findings.better
    if judgement.analysis or fitted is None:
        return judgement.analysis
    data = fitted.request.data
    if data.causes > 1 and failures_by_cause(data).min() < RARE_CAUSE:
        return attempt(all_causes_added(fitted.request))[0] or fitted
    return fitted


@dataclass(frozen=True, eq=False)
class Planner:
    pilot: Analysis
    offered: Plan
    least: float | None
    chances: dict[int, float] = field(default_factory=dict)

    @property
    def use(self) -> dict[str, Any]:
        request = self.pilot.request
        stress = stress_matrix(request.stress, request.data)
        return {"time": request.time, "stress": stress, "beta": self.pilot.fit.beta}

    @cached_property
    def goal(self) -> Goal:
        request = self.pilot.request
        assert request.require is not None
        fit = self.pilot.fit
        use = Use.of(fit.model, self.offered, self.use["time"], self.use["stress"])
        return Goal(fit.model, use, request.require, request.level, fit.beta, request.credit)

    @property
    def replications(self) -> int:
        return SLOW_REPLICATIONS if family_of(self.pilot.fit.model).has_shape else REPLICATIONS

    def least_devices(self, total: int) -> int:
        """The devices that every candidate gets."""
        count = len(self.offered.time)
        if self.least is None:
            if total < 2 * count:  # even one device each would take over half of them
                return 0
            return math.ceil(SPREAD * total / count)
        if self.least < 1:  # a share; rounding keeps 7% of 100 from becoming 8
            return math.ceil(round(self.least * total, 6))
        return math.ceil(self.least)

    def best_plan(self, total: int, least: float | None = None) -> Plan:
        if least is None:
            least = self.least_devices(total)
        return optimal_plan(self.pilot.fit.model, self.offered, total, least=least, **self.use)

    def variance(self, plan: Plan) -> float:
        """For one device."""
        return planned_variance(self.pilot.fit.model, plan, **self.use) * int(plan.devices.sum())

    @cached_property
    def for_bound(self) -> Plan | None:
        """The one condition for the exact bound: as like use as can be, but no milder.

        None if no candidate counts, or if `least` asks for devices in the others.
        """
        offered = self.offered
        counted = self.goal.counted(offered)
        if not counted.any() or (self.least and len(offered.time) > 1):
            return None
        ages = self.goal.ages(offered)
        late_enough = ages >= min(self.goal.use.time, ages[counted].max())
        rows = np.flatnonzero(counted & late_enough)
        row = rows[[self.pilot.fit.model.probabilities(offered)[rows, 0].argmax()]]
        names = offered.stress_names
        return Plan(
            offered.time[row], offered.stress[row], stress_names=names, levels=offered.levels
        )

    def chance_of(self, plan: Plan) -> float:
        return self.goal.chance(plan, self.replications, self.pilot.request.seed)

    def plan_for_bound(self, chance: float) -> Plan | None:
        """The smallest test in that one condition that has the `chance` with few failures."""
        if self.for_bound is None:
            return None
        seed = self.pilot.request.seed
        total = devices_for_bound(self.goal, self.for_bound, chance, self.replications, seed)
        if total is None or not self.has_few_failures(plan := resized(self.for_bound, total)):
            return None
        return plan

    def has_few_failures(self, plan: Plan) -> bool:
        return self.goal.chance_of_few_failures(plan) > MOSTLY

    def choose(self, devices: int | None, chance: float) -> tuple[int, Plan | None]:
        """The devices needed, and the plan for the exact bound if it beats the most precise."""
        simple = self.plan_for_bound(chance)
        if simple is None:
            return self.devices_needed(chance), None
        needed = int(simple.devices.sum())
        is_beaten = len(self.offered.time) > 1 and self.chance(needed) > self.chance_of(simple)
        if is_beaten and (fewer := self.devices_needed(chance)) < needed:
            return fewer, None
        if devices:
            simple = resized(simple, devices)
            if not self.has_few_failures(simple) or self.chance(devices) > self.chance_of(simple):
                return needed, None
        return needed, simple

    def chance(self, total: int) -> float:
        """That the best plan of this size shows what is required."""
        if self.least_devices(total) * len(self.offered.time) > total:
            return 0.0
        if total not in self.chances:
            try:
                self.chances[total] = self.chance_of(self.best_plan(total))
            except (DataError, NotEstimableError):
                self.chances[total] = 0.0
        return self.chances[total]

    def devices_needed(self, chance: float) -> int:
        """Rounding to whole devices changes the shares, so the size is checked on its own plan."""
        shares = self.best_plan(MANY, SPREAD / len(self.offered.time))
        guess = devices_for(self.goal, shares, chance, ROUGH_REPLICATIONS, self.pilot.request.seed)
        standard_error = math.sqrt(chance * (1 - chance) / self.replications)
        if abs(self.chance(guess) - chance) < standard_error:
            return guess
        try:
            return fewest_devices(lambda total: self.chance(total) >= chance, guess)
        except ValueError as error:
            if not is_mistake(error):
                raise
            least = self.pilot.request.option("--least", "least=")
            raise ValueError(f"{error} Give {least} another share, or other candidates.") from None
