"""What can be said without trusting a fit: an exact bound, and what it rests on."""

import math
from dataclasses import replace
from typing import Any

from scipy import special

from onecr._data.display import counted, listed, rounded
from onecr._data.start import at_start, failed_at_start, start_in_words
from onecr._data.stress import stress_inputs, stress_matrix
from onecr._data.tables import counted_once
from onecr._decision.analysis import Analysis
from onecr._decision.answers import MET, NOT_SHOWN, Answer
from onecr._decision.diagnosis import better_family
from onecr._decision.findings import Findings
from onecr._decision.request import Request
from onecr._decision.wording import (
    CONSTANT_RATE,
    NO_DUDS,
    lost_in_words,
    percent,
    recorded,
    settle_ageing,
    settle_initial,
)
from onecr._inference.credit import Credit, numeric_stresses
from onecr._inference.demonstration import (
    Demonstration,
    demonstrate,
    slope_in_words,
)
from onecr._inference.scatter import excess_scatter
from onecr._theory.lifetimes import in_prose

SHAPES = (None, 0.5, 1.0, 2.0, 4.0)  # from no law at all to steep wear-out


def exact_bound(request: Request, credit: Credit) -> Demonstration:
    stress = request.stress or None
    with recorded():  # `exact_answer` reports its warnings once
        return demonstrate(request.data, request.time, request.level, stress, credit, request.law)


def _bound_with(request: Request, basis: str = "", **assumed: Any) -> Answer:
    """The exact bounds when other things are `assumed`."""
    answer = Answer.of_bound(
        exact_bound(request, replace(request.credit, **assumed)), request.require
    )
    working = 1 - request.initial if isinstance(request.initial, float) else 1.0  # at the start
    lower, upper = (min(bound, working) for bound in (answer.lower, _upper_bound(request)))
    return replace(answer, basis=basis or answer.basis, lower=lower, upper=upper)


def without_a_model(request: Request) -> Answer:
    """For a check that cannot run, and so has not passed."""
    return _bound_with(request, "the exact bound, which needs no model,", shape=None, slopes={})


def _upper_bound(request: Request) -> float:
    """Clopper and Pearson's, from devices kept in use conditions for no longer than is asked."""
    data = request.data
    time = request.time
    if data.stress_names and not request.stress:
        return 1.0
    rows = counted_once(data, time)
    in_use = (data.stress[rows] == stress_matrix(request.stress or None, data)).all(axis=1)
    early = in_use & (data.time[rows] > 0) & (data.time[rows] <= time)
    if failed_at_start(data, request.laws)[0]:
        early |= at_start(data, request.laws)[rows]
    counts = data.counts[rows[early]]
    survived = counts[:, 0].sum()
    failed = counts[:, 1:].sum()
    return float(special.betaincinv(survived + 1, failed, request.level)) if failed else 1.0


def exact_answer(request: Request, fitted: Analysis | None) -> tuple[Findings, str]:
    """The bound with its doubts, and in words. `fitted` is the fit that is not trusted."""
    stress = request.stress or None
    with recorded() as cautions:
        shown = demonstrate(
            request.data, request.time, request.level, stress, request.credit, request.law
        )
    answer = _bound_with(request)
    findings = Findings.about(request, answer)
    warned = [str(caution) for caution in cautions]  # the bound lists these too
    findings.notes += [text for text in shown.assumptions if text not in warned]
    require = request.require
    if (
        require
        and not request.slopes
        and shown.lower < require
        and shown.failures <= shown.devices * (1 - require)
    ):
        findings.notes.append(success_run(request))  # too few devices are all that is wrong
    if answer.verdict == NOT_SHOWN and not request.slopes and _was_accelerated(request):
        findings.notes.append(
            "If you know how much the stress speeds ageing, such as an activation energy from a "
            f"standard, give it with {request.option('--law and --slope', 'law= and slope=')}."
        )
    for caution in cautions:
        findings.alarm("caution", request.worded(caution))
    _check_shapes(request, fitted, findings)
    _check_left_out(request, findings)
    if answer.verdict == MET:
        _check_credit(request, findings)
        _check_devices(request, findings)

    statement = shown.statement.replace(rounded(shown.lower), rounded(answer.lower))
    if answer.upper < (request.require or 0):
        statement += (
            f" With {percent(request.level)} confidence it is at most {answer.shown(answer.upper)},"
            " by the devices that were kept in use conditions."
        )
    return findings, statement


def _was_accelerated(request: Request) -> bool:
    tested = stress_inputs(request.data)
    numeric = (name for name in numeric_stresses(request.data) if name in request.use)
    return any((tested[name] != request.use[name]).any() for name in numeric)


def _check_shapes(request: Request, fitted: Analysis | None, findings: Findings) -> None:
    others = [
        _bound_with(request, shape=shape) for shape in SHAPES if shape != request.credit.shape
    ]
    findings.others += others
    failing = [answer for answer in others if answer.verdict != MET]
    # A shape that the user states is knowledge from elsewhere, not an assumption of ours.
    if findings.answer.verdict != MET or not failing or request.shape is not None:
        return
    # That with a shape says more than that with none, which is often 0.
    findings.proviso("assumed shape", CONSTANT_RATE, failing[1:] or failing, settle_ageing(request))
    better = fitted and better_family(fitted, than="exponential")
    if fitted and better and (rival := fitted.varied(lifetime=better, beta=0.0)):
        answer = findings.ask(rival, f"the {in_prose(better)} family")
        if answer.verdict != MET:
            findings.prefer(rival, answer)
            findings.alarm(
                "lifetime family",
                "The failure rate is not constant, as the bound assumes: "
                f"{answer.basis} describes these data clearly better.",
            )


def _check_credit(request: Request, findings: Findings) -> None:
    """Whether the bound needs the credit that it takes for a harsh stress or a late inspection."""
    if request.slopes:
        clause = listed([slope_in_words(name, *known) for name, known in request.slopes.items()])
        without = findings.keep(_bound_with(request, "taking no credit for the stress", slopes={}))
        advice = "Failures at two or more stresses would measure it."
        findings.proviso("stress law", clause, [without], advice, always=True)
    if request.initial is None:
        without = _bound_with(request, "allowing for initial failures", initial=True)
        findings.proviso("initial failures", NO_DUDS, [without], settle_initial(request))


def _check_left_out(request: Request, findings: Findings) -> None:
    whole = request.whole
    gone = listed(request.data.left_out)
    if whole is None or whole.levels.keys() != request.data.levels.keys():
        if lost := lost_in_words(request.data):
            findings.alarm("left out", f"The bound leaves out {gone}, and {lost}.")
        return
    kept = findings.keep(_bound_with(replace(request, data=whole), "nothing left out"))
    dead = failed_at_start(whole, request.laws)[0] > failed_at_start(request.data, request.laws)[0]
    text = f"The bound leaves out {gone}. With all the data it is {kept}."
    if dead:
        text += f" In all, {start_in_words(whole, request.laws)}."
    if findings.answer.verdict == MET and kept.verdict != MET and dead:
        findings.overruled_by = kept
    if dead or (findings.answer.verdict == MET and kept.verdict != MET):
        findings.alarm("left out", text)
    else:
        findings.notes.append(f"With nothing left out, the reliability is {kept}.")


def _check_devices(request: Request, findings: Findings) -> None:
    """Whether the devices that count can stand for those in use."""
    data = request.data
    nothing = Answer("the bound", math.nan, 0.0, 1.0, request.require)
    if data.stress_names and not request.stress:
        advice = f"Give the stress in use with {request.option('--at-stress', 'stress=')}."
        clause = "use is no harsher than any tested condition"
        findings.proviso("use stress", clause, [nothing], advice)
    if excess_scatter(data):
        findings.alarm("lots", "The lots differ, and the exact bound cannot allow for that.")
    elif request.cluster is not None and len(counted_once(data)) == len(data.time):
        advice = "The exact bound cannot allow for lots that differ: draw the devices from many."
        findings.proviso("lots", "all lots are alike", [nothing], advice)


def success_run(request: Request) -> str:
    """The smallest test that would show the requirement, in words."""
    assert request.require is not None
    devices = math.ceil(round(math.log1p(-request.level) / math.log(request.require), 9))
    return (
        f"A test of {counted(devices, 'device')} kept in use conditions until "
        f"{request.time:g} would show {request.require:.15g}, if none of them failed."
    )
