"""The same question, put to every reasonable analysis that the data cannot rule out.

A rival that has no estimate has not agreed: another takes its place, or its absence is reported.
"""

from dataclasses import replace

import numpy as np

from onecr._data.checks import ESTIMATE
from onecr._data.recast import as_one_cause
from onecr._decision.analysis import CLEARLY_BETTER, ROBUST_BETA, Analysis
from onecr._decision.answers import FAILED, MET, Answer, estimator
from onecr._decision.diagnosis import better_family, family_aic, rerun_with
from onecr._decision.exact import without_a_model
from onecr._decision.findings import Findings
from onecr._decision.wording import CONSTANT_RATE, NO_DUDS, settle_ageing, settle_initial
from onecr._results.fitted import Fit
from onecr._theory.lifetimes import in_prose

# Weibull shapes to stand in for one that has no estimate. 0.5 and 3 span what is common, and the
# tumours of the paper's own mice have a shape of about 6.
FIXED_SHAPES = {0.5: "early failures", 3.0: "wear-out", 6.0: "steep wear-out"}


def methods(main: Analysis, findings: Findings) -> None:
    """Maximum likelihood, the robust fit, and the other kind of limit."""
    answers = []
    if not main.fit.set_aside:  # methods that keep such a batch would only repeat that doubt
        robust = main if main.fit.beta else main.varied(beta=ROBUST_BETA, spoilt=0.0)
        answers += [findings.ask(rival) for rival in (main.mle, robust) if rival]
        if robust is None:
            findings.notes.append("The robust fit has no estimate, so it could not be asked.")
    likelihood = main if main.fit.spoilt else main.mle
    if (
        likelihood
        and main.request.require
        and not main.clustered
        and main.request.initial != ESTIMATE
    ):
        other = "Wald" if likelihood.request.method == "profile" else "profile"
        rival = replace(likelihood, request=replace(likelihood.request, method=other.lower()))
        answers.append(findings.ask(rival, f"{estimator(likelihood)} with {other} limits"))
    advice = "The bound is near the requirement, and more devices would settle it."
    findings.proviso("method", f"{findings.answer.basis} is the method to go by", answers, advice)


def families(main: Analysis, findings: Findings) -> None:
    """The other lifetime families. Only one that fits about as well as the best has a say."""
    aic = family_aic(main)
    better = better_family(main)
    if main.request.known_shape and not better:
        return  # the user knows how the devices age, and the data do not contradict it
    best = min(aic.values(), default=0.0)
    names = [name for name in aic if aic[name] <= best + CLEARLY_BETTER]
    names.sort(key=lambda name: name != better)
    answers = []
    for name in names:
        if name == main.fit.lifetime and name != better:
            continue
        rival = main.varied(lifetime=name, beta=0.0, shape=None)
        if rival is None:  # it has an estimate, but too few lots for its limits
            answers.append(without_a_model(main.request))
            continue
        answers.append(findings.ask(rival, f"the {in_prose(name)} family"))
        if name == better:
            findings.prefer(rival, answers[0])
    if better:
        text = f"The {in_prose(better)} family describes these data clearly better"
        if answers[0].has_estimate and findings.overruled_by is not answers[0]:
            text += f", and gives {answers[0]}"
        text += f". {rerun_with(main, better)}"
        if answers[0].disagrees_with(findings.answer):
            findings.alarm("lifetime family", text)
            return
        findings.notes.append(text)
    clause = _ageing(better or main.fit.lifetime)
    findings.proviso("lifetime family", clause, answers, settle_ageing(main.request))


def _ageing(lifetime: str) -> str:
    return CONSTANT_RATE if lifetime == "exponential" else f"lifetimes are {in_prose(lifetime)}"


def fixed_shapes(main: Analysis, findings: Findings) -> None:
    """Weibull lifetimes of known shape, where the shape cannot be estimated."""
    request = main.request
    if request.known_shape or not request.time or isinstance(main.families["weibull"], Fit):
        return
    exponential = main.families["exponential"]
    answers = []
    for shape, meaning in FIXED_SHAPES.items():
        basis = f"{meaning} (a Weibull shape of {shape:g})"
        rival = main.varied(lifetime="weibull", shape=shape, beta=0.0)
        if rival is None:
            answers.append(without_a_model(request))
            continue
        loglik_lost = exponential.loglik - rival.fit.loglik if isinstance(exponential, Fit) else 0
        if not 2 * loglik_lost / main.dispersion > CLEARLY_BETTER:
            answers.append(findings.ask(rival, basis))
            if shape > 1 and answers[-1].disagrees_with(findings.answer):
                break  # a steeper shape would only say so again
    reason = "These data cannot show how the devices age"
    if len(np.unique(request.data.time[request.data.time > 0])) == 1:
        reason = "One inspection time cannot show the shape of the lifetime distribution"
    findings.proviso(
        "assumed shape", _ageing(main.fit.lifetime), answers, f"{reason}. {settle_ageing(request)}"
    )


def initial_failures(main: Analysis, findings: Findings) -> None:
    """A share of devices that have failed at the start, unless the user has spoken of one."""
    request = main.request
    if request.initial is not None or findings.overruled_by:
        return
    one_cause = {"data": as_one_cause(request.data), "beta": 0.0, "spoilt": 0.0, "cluster": None}
    rival = main.varied(**one_cause, initial=ESTIMATE)
    if rival:
        side = "both" if findings.answer.verdict == FAILED else "lower"  # a profile is slow
        answer = findings.ask(rival, "an estimated share of initial failures", side)
    else:
        answer = without_a_model(request)
    plain = main.varied(**one_cause)
    if main.clustered and plain and answer.verdict == Answer.of(plain).verdict == MET:
        return  # the rival has no jackknife, and owes its verdict to that alone
    better = bool(rival and plain and not main.lots_differ and plain.fits_clearly_worse(rival))
    advice = settle_initial(request)
    if better:
        advice = f"Run again with {request.option('--initial', 'initial=' + repr(ESTIMATE))}."
    findings.weigh("initial failures", NO_DUDS, answer, advice, better=better)
