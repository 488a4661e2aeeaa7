"""The next test that a pilot calls for, and the reasons for its size and its shares."""

from dataclasses import dataclass
from functools import partial

from onecr._data.display import counted
from onecr._data.errors import DataError, NotEstimableError
from onecr._data.plan import Plan
from onecr._decision.analysis import Analysis
from onecr._decision.answers import MET, Answer
from onecr._decision.exact import success_run
from onecr._decision.judgement import Judgement
from onecr._decision.plan_risks import bound_risks, lot_risks, shape_risks
from onecr._decision.planner import Planner, pilot_to_plan_from
from onecr._decision.wording import percent, recorded
from onecr._inference.planning import planned_variance


class NoPilotError(NotEstimableError):
    """The pilot has no estimate to plan from."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """All that is behind a `NextTest`."""

    judgement: Judgement
    pilot: Analysis  # the fit that is taken as the truth
    plan: Plan
    candidates: int
    least: int  # devices in every candidate
    gain: float | None
    needed: int | None
    wanted: float  # the chance with which `needed` shows the requirement
    chance: float | None
    allowed: int | None  # the most failures that pass, if the exact bound is likely to judge
    warnings: list[str]

    @property
    def title(self) -> str:
        return f"The next test: {counted(self.plan.devices.sum(), 'device')}"

    @property
    def size_in_words(self) -> list[str]:
        sentences = self._size()
        if self.pilot.fit.data.causes < self.judgement.request.data.causes:
            sentences.append(
                "The plan is made from the causes added together. Record each all the same."
            )
        return sentences

    @property
    def remarks(self) -> list[str]:
        return [*self._shares(), *(f"Warning: {text}" for text in self.warnings)]

    def _size(self) -> list[str]:
        request = self.judgement.request
        require = request.require
        if require is None:
            option = request.option("--require R", "require=R")
            return [f"Give {option} to learn how many devices would show a reliability of R."]
        if self.needed is None or self.chance is None:
            return [
                f"No number of devices is likely to show {require:.15g}, because the pilot's "
                "estimate is not above it. This plan only makes the estimate more precise."
            ]
        sentences = []
        if self.judgement.verdict == MET:
            sentences.append(
                "The pilot has shown the requirement already. This would show it afresh."
            )
        sentences.append(
            f"To show a reliability of {require:.15g} with a chance of {percent(self.wanted)} "
            f"takes {counted(self.needed, 'device')}. With this plan the lower bound reaches it "
            f"with a chance of {self.chance:.0%}; the checks may still raise doubts."
        )
        if self.allowed is not None and self.allowed >= 0:
            failures = (
                f"at most {counted(self.allowed, 'failure')}" if self.allowed else "no failure"
            )
            sentences.append(
                "Few devices should fail, so the exact bound will judge. It passes with "
                f"{failures} among the devices tested no milder than use. A few more devices may "
                "lower the chance, since they allow no more failures. Draw the devices at random "
                "from all lots."
            )
            if request.from_command:
                sentences.append(
                    "If the counts give no estimate, 'onecr fit' prints the verdict and ends with "
                    "status 2."
                )
        sentences.append(
            "That takes the pilot's estimate as the truth, and does not count the pilot's devices. "
            "If the truth is nearer the requirement, more are needed."
        )
        return sentences

    def _shares(self) -> list[str]:
        """Why the devices are shared out as they are."""
        least = self.judgement.request.option("--least", "least=")
        if self.candidates == 1:
            return []
        if self.gain is None:
            return [
                "All devices go to the candidate that suits the exact bound best. Such a test "
                f"cannot check the model; for one that can, give {least} a share."
            ]
        spread = "A plan with few conditions cannot check the model"
        if self.least:
            spread = f"Each gets at least {self.least:,}, so that the model can be checked"
        return [
            f"Equal shares of the {counted(self.candidates, 'candidate condition')} would need "
            f"{self.gain:.2f} times as many devices for the same precision. {spread}; see {least}."
        ]


def _no_pilot(judgement: Judgement) -> NoPilotError:
    message = f"{judgement.refusal} So no plan is written."
    if judgement.request.require and judgement.verdict != MET:
        advice = success_run(judgement.request)
        if advice not in judgement.notes:
            message += f" {advice}"
    return NoPilotError(message)


def propose(
    judgement: Judgement, offered: Plan, devices: int | None, least: float | None, chance: float
) -> Proposal:
    """The best plan among the conditions `offered`; the other arguments are `next_test`'s."""
    pilot = pilot_to_plan_from(judgement)
    if pilot is None:
        raise _no_pilot(judgement)
    request = pilot.request
    planner = Planner(pilot, offered, least)
    can_show = bool(request.require and Answer.of(pilot).estimate > request.require)
    unidentified = None
    try:
        variance_of_equal_shares = planner.variance(offered)
    except (DataError, NotEstimableError) as error:
        reason = request.worded(str(error))
        unidentified = ValueError(f"The candidate conditions will not do; offer others. {reason}")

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
        warnings = [request.worded(caution) for caution in cautions]
        gain = variance_of_equal_shares / planner.variance(plan)
        least_devices = planner.least_devices(total)

    allowed = None
    if needed and planner.has_few_failures(plan):
        allowed = planner.goal.most_failures(plan)
        warnings += bound_risks(pilot, planner.goal, plan)
    else:
        variance = partial(planned_variance, pilot.fit.model, **planner.use)
        warnings += lot_risks(pilot, plan, variance)
        warnings += shape_risks(request, plan)
    return Proposal(
        judgement=judgement,
        pilot=pilot,
        plan=plan,
        candidates=len(offered.time),
        least=least_devices,
        gain=gain,
        needed=needed,
        wanted=chance,
        chance=planner.chance_of(plan) if needed else None,
        allowed=allowed,
        warnings=warnings,
    )
