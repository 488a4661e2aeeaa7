"""From a pilot's fit to the next test: where its devices go, and how many it needs."""

import itertools
import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.errors import DataError, NotEstimableError
from onecr._data.plan import Plan
from onecr._data.recast import on_weibull_clock
from onecr._data.stress import stress_inputs, stress_matrix
from onecr._data.tables import OneShotData
from onecr._decision.analysis import Analysis, Request
from onecr._decision.basis import all_causes_added, attempt
from onecr._decision.plan_risks import bound_risks, lot_risks, shape_risks
from onecr._decision.verdict import Decision
from onecr._decision.wording import recorded
from onecr._inference.assurance import devices_for, devices_for_bound
from onecr._inference.few_failures import RARE_CAUSE, failures_by_cause
from onecr._inference.goal import Goal, resized
from onecr._inference.planning import optimal_plan, planned_variance
from onecr._inference.sizes import fewest_devices
from onecr._inference.use import Use
from onecr._system.mistakes import is_mistake

SPREAD = 0.2  # of the devices, shared equally so that the model can be checked
MANY = 10**7  # devices, for shares that rounding does not disturb
MOST_CANDIDATES = 1000  # the search for the best plan is repeated for each size that is tried
REPLICATIONS = 1000  # simulated tests of each size, which give a chance to about ±0.013
SLOW_REPLICATIONS = 300  # for lifetimes other than the exponential, whose fits are slow
ROUGH_REPLICATIONS = 100  # for the first guess at the size, which is then checked
MOSTLY = 0.5  # a plan is one for the exact bound if that judges it more often than not


def candidates(data: OneShotData, times: list[float], stresses: dict[str, list[Any]]) -> Plan:
    """The pilot's conditions, with every combination of the values given in place of its own."""
    columns = [data.time, *stress_inputs(data).values()]
    given = [times, *(stresses.get(name) for name in stress_inputs(data))]
    tested = (data.time > 0) & (data.devices > 0)
    kept = {k: column[tested] for k, column in enumerate(columns) if not given[k]}
    rows = pd.DataFrame(kept).drop_duplicates().to_dict("records") or [{}]
    count = len(rows) * math.prod(len(values) for values in given if values)
    if count > MOST_CANDIDATES:
        raise ValueError(
            f"There are {count:,} candidate conditions, and at most {MOST_CANDIDATES:,} are tried. "
            "Name those that you can run with --candidate-time and --candidate-stress."
        )
    found = []
    for row in rows:
        choices = [values or [row[k]] for k, values in enumerate(given)]
        for time, *stress in itertools.product(*choices):
            if time > 0:
                named = dict(zip(stress_inputs(data), stress, strict=True))
                found.append((time, *stress_matrix(named, data)[0]))
    if not found:
        raise ValueError("--candidate-time needs a time above 0.")
    table = np.unique(found, axis=0)
    # The times of one stress stand together, as a laboratory runs them.
    table = table[np.lexsort(table.T)]
    return Plan(table[:, 0], table[:, 1:], stress_names=data.stress_names, levels=data.levels)


def pilot_to_plan_from(decision: Decision, fitted: Analysis | None) -> Analysis | None:
    """The fit that is taken as the truth. With few failures it is a guess that judged nothing."""
    if decision.analysis or fitted is None:
        return decision.analysis
    data = fitted.request.data
    if data.causes > 1 and failures_by_cause(data).min() < RARE_CAUSE:
        return attempt(all_causes_added(fitted.request))[0] or fitted
    return fitted


def _with_times(plan: Plan, times: Any) -> Plan:
    names = plan.stress_names
    return Plan(times, plan.stress, plan.devices, stress_names=names, levels=plan.levels)


def _on_clock(pilot: Analysis, offered: Plan) -> tuple[Analysis, Plan]:
    """With a known shape k, the same question on the clock t^k, where lives are exponential."""
    request = pilot.request
    if not (shape := request.known_shape):
        return pilot, offered
    unit = max(request.times)
    data = on_weibull_clock(request.data, shape, unit)
    exponential = replace(request, data=data, whole=None, lifetime="exponential", shape=1.0)
    clocked = Analysis.of(replace(exponential, times=(1.0,), beta=pilot.fit.beta))
    return clocked, _with_times(offered, (offered.time / unit) ** shape)


@dataclass(frozen=True, eq=False)
class _Planner:
    pilot: Analysis
    offered: Plan
    least: float | None
    chances: dict[int, float] = field(default_factory=dict)

    @property
    def use(self) -> dict[str, Any]:
        request = self.pilot.request
        stress = stress_matrix(request.stress, request.data)
        return {"time": max(request.times), "stress": stress, "beta": self.pilot.fit.beta}

    @cached_property
    def goal(self) -> Goal:
        request = self.pilot.request
        assert request.require is not None
        fit = self.pilot.fit
        use = Use.of(fit.model, self.offered, self.use["time"], self.use["stress"])
        bound = (request.bound_shape, request.protective)
        return Goal(fit.model, use, request.require, request.level, fit.beta, *bound)

    @property
    def replications(self) -> int:
        return REPLICATIONS if self.pilot.fit.lifetime == "exponential" else SLOW_REPLICATIONS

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

        None if no candidate counts, or if --least asks for devices in the others.
        """
        offered = self.offered
        counted = self.goal.counted(offered)
        if not counted.any() or (self.least and len(offered.time) > 1):
            return None
        late_enough = offered.time >= min(self.goal.use.time, offered.time[counted].max())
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
            raise ValueError(f"{error} Give --least another share, or other candidates.") from None


@dataclass(frozen=True, eq=False)
class NextTest:
    plan: Plan
    candidates: int
    least: int  # devices in every candidate
    # How many times more devices equal shares need for the same precision; None for a plan that
    # was chosen for the exact bound.
    gain: float | None
    needed: int | None  # to show the requirement; None if there is none, or no number would
    wanted: float  # the chance with which `needed` shows it
    chance: float | None  # that `plan` shows it
    allowed: int | None  # the most failures that pass, if the exact bound is likely to judge
    causes_added: bool
    warnings: list[str]

    @classmethod
    def of(
        cls,
        asked: Request,
        pilot: Analysis,
        offered: Plan,
        devices: int | None,
        least: float | None,
        chance: float,
    ) -> "NextTest":
        request = pilot.request
        planner = _Planner(*_on_clock(pilot, offered), least)
        fit = planner.pilot.fit
        estimate = fit.reliability(planner.use["time"], request.stress)["estimate"][0]
        can_show = bool(request.require and estimate > request.require)
        unidentified = None
        try:
            variance_of_equal_shares = planner.variance(planner.offered)
        except (DataError, NotEstimableError) as error:
            unidentified = ValueError(
                f"The candidate conditions will not do; offer others. {error}"
            )

        needed = None
        plan = None
        with recorded():  # the warnings of sizes that are only tried
            if can_show and (not unidentified or planner.plan_for_bound(chance)):
                needed, plan = planner.choose(devices, chance)
        total = devices or needed or int(request.data.devices.sum())
        warnings = []
        gain = 1.0 if len(offered.time) == 1 else None
        least_devices = 0
        if plan is None:
            if unidentified:
                raise unidentified
            with recorded() as cautions:
                plan = planner.best_plan(total)
            warnings = [caution.for_command for caution in cautions]
            gain = variance_of_equal_shares / planner.variance(plan)
            least_devices = planner.least_devices(total)

        real_time = dict(zip(planner.offered.time, offered.time, strict=True))
        written = _with_times(plan, [real_time[time] for time in plan.time])
        allowed = None
        if needed and planner.has_few_failures(plan):
            allowed = planner.goal.most_failures(plan)
            warnings += bound_risks(pilot, planner.goal, plan)
        else:
            variance = partial(planned_variance, fit.model, **planner.use)
            warnings += lot_risks(pilot, plan, written, variance)
            warnings += shape_risks(request, written)
        return cls(
            plan=written,
            candidates=len(offered.time),
            least=least_devices,
            gain=gain,
            needed=needed,
            wanted=chance,
            chance=planner.chance_of(plan) if needed else None,
            allowed=allowed,
            causes_added=request.data.causes < asked.data.causes,
            warnings=warnings,
        )
