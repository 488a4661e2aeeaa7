"""The next test that a pilot calls for, and the reasons for its size and its shares."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from onecr._data.display import counted
from onecr._data.errors import DataError, NotEstimableError
from onecr._data.plan import Plan
from onecr._decision.analysis import Analysis
from onecr._decision.answers import MET, Answer
from onecr._decision.exact import exact_bound, success_run
from onecr._decision.judgement import Judgement
from onecr._decision.plan_risks import bound_risks, lot_risks, next_request, provisos_to_expect
from onecr._decision.planner import Planner, pilot_to_plan_from
from onecr._decision.request import Request
from onecr._decision.wording import percent, recorded
from onecr._inference.planning import planned_variance
from onecr._theory.lifetimes import in_prose

MOST_ALLOWED = 200  # failures; a test that must allow more is too near its requirement


class NoPilotError(NotEstimableError):
    """The pilot has no estimate to plan from."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """All that is behind a `NextTest`."""

    judgement: Judgement
    pilot: Analysis | None  # the fit that is taken as the truth; None if a known slope stands in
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
    def question(self) -> Request:
        """What to ask of the next test's counts."""
        return next_request((self.pilot or self.judgement).request, self.pilot)

    @property
    def title(self) -> str:
        return f"The next test: {counted(self.plan.devices.sum(), 'device')}"

    @property
    def size_in_words(self) -> list[str]:
        sentences = self._size()
        if self.pilot is None:
            return sentences
        fit = self.pilot.fit
        if self.pilot is self.judgement.findings.better:
            lifetimes = f"{in_prose(fit.lifetime)} lifetimes"
            model = f"{lifetimes} and initial failures" if fit.initial else lifetimes
            sentences.insert(0, f"The plan follows the model that the data prefer, with {model}.")
        if fit.initial:
            sentences.append(
                f"The plan allows for {100 * fit.initial:.3g}% of initial failures, and takes that "
                "share as known. If the next test estimates it afresh, expect wider limits."
            )
        if fit.data.causes < self.judgement.request.data.causes:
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
        if self.needed is None:
            return [
                f"No number of devices is likely to show {require:.15g}, because the pilot's "
                "estimate is not above it. This plan only makes the estimate more precise."
            ]
        sentences = []
        if self.judgement.verdict == MET:
            sentences.append(
                "The pilot has shown the requirement already. This would show it afresh."
            )
        if self.chance is None:
            return [
                *sentences,
                f"To show a reliability of {require:.15g} takes {counted(self.needed, 'device')}, "
                "if none of them fails. The pilot has no failure from which to judge that chance.",
            ]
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
            text = "All devices go to the candidate that suits the exact bound best."
            if self.pilot:
                text += (
                    f" Such a test cannot check the model; for one that can, give {least} a share."
                )
            return [text]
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


def _with_known_slope(
    judgement: Judgement, offered: Plan, devices: int | None, chance: float
) -> Proposal:
    """Without a fit, all devices go to the candidate that the known slope makes the oldest."""
    request = judgement.request
    credit = request.credit
    if not (request.slopes and request.require):
        raise _no_pilot(judgement)
    ages = credit.ages(offered, request.use)
    row = [int(ages.argmax())]
    if not credit.counted(ages, request.time)[row]:
        raise _no_pilot(judgement)
    exposure = np.exp(credit.log_exposure(ages[row], request.time))[0]
    at_the_limit = 1 - request.require**exposure
    # The pilot's hazard in use, by which to judge the chance of passing.
    at_even_odds = exact_bound(replace(request, level=0.5), credit)
    failing = 1 - at_even_odds.lower**exposure if at_even_odds.failures else 0.0

    for allowed in range(MOST_ALLOWED):
        needed = math.ceil(round(special.bdtrin(allowed, 1 - request.level, at_the_limit), 6))
        if special.bdtr(allowed, needed, failing) >= chance:
            break
    else:
        raise _no_pilot(judgement)
    total = devices or needed
    allowed = (
        int(
            np.sum(
                special.bdtr(np.arange(min(total, MOST_ALLOWED)), total, at_the_limit)
                <= 1 - request.level
            )
        )
        - 1
    )
    names = offered.stress_names
    plan = Plan(
        offered.time[row], offered.stress[row], total, stress_names=names, levels=offered.levels
    )
    expected = provisos_to_expect(
        next_request(request, None), plan, np.array([[1 - failing, failing]])
    )
    passing = float(special.bdtr(allowed, total, failing)) if allowed >= 0 else 0.0
    return Proposal(
        judgement=judgement,
        pilot=None,
        plan=plan,
        candidates=len(offered.time),
        least=0,
        gain=None,
        needed=needed,
        wanted=chance,
        chance=passing if failing or not passing else None,
        allowed=allowed,
        warnings=list(expected),
    )


def propose(
    judgement: Judgement, offered: Plan, devices: int | None, least: float | None, chance: float
) -> Proposal:
    """The best plan among the conditions `offered`; the other arguments are `next_test`'s."""
    pilot = pilot_to_plan_from(judgement)
    if pilot is None:
        return _with_known_slope(judgement, offered, devices, chance)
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
        warnings += bound_risks(pilot)
    else:
        variance = partial(planned_variance, pilot.fit.model, **planner.use)
        warnings += lot_risks(pilot, plan, variance)
    if needed:
        probabilities = pilot.fit.model.probabilities(plan)
        warnings += provisos_to_expect(next_request(request, pilot), plan, probabilities)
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
