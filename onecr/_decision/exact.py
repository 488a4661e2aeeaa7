"""What can be said without trusting a fit: an exact bound, and what it rests on."""

import math
from dataclasses import replace

from scipy import special

from onecr._data.display import counted, listed
from onecr._data.stress import stress_matrix
from onecr._data.tables import counted_once
from onecr._decision.analysis import Analysis
from onecr._decision.answers import MET, Answer
from onecr._decision.diagnosis import better_family
from onecr._decision.findings import Findings
from onecr._decision.request import Request
from onecr._decision.wording import percent, recorded
from onecr._inference.demonstration import Demonstration, demonstrated_reliability
from onecr._inference.scatter import excess_scatter
from onecr._theory.lifetimes import in_prose

SHAPES = (None, 0.5, 1.0, 2.0, 4.0)  # from no law at all to steep wear-out


def _demonstration(request: Request, shape: float | None) -> Demonstration:
    return demonstrated_reliability(
        request.data,
        request.time,
        level=request.level,
        shape=shape,
        stress=request.stress or None,
        protective=request.protective,
    )


def _upper_bound(request: Request) -> float:
    """Clopper and Pearson's, from devices kept in use conditions for no longer than is asked."""
    data = request.data
    time = request.time
    if data.stress_names and not request.stress:
        return 1.0
    rows = counted_once(data, time)
    in_use = (data.stress[rows] == stress_matrix(request.stress or None, data)).all(axis=1)
    counts = data.counts[rows[in_use & (data.time[rows] > 0) & (data.time[rows] <= time)]]
    survived = counts[:, 0].sum()
    failed = counts[:, 1:].sum()
    return float(special.betaincinv(survived + 1, failed, request.level)) if failed else 1.0


def exact_answer(request: Request, fitted: Analysis | None) -> tuple[Findings, str]:
    """The bound with its doubts, and in words. `fitted` is the fit that is not trusted."""
    with recorded() as cautions:
        shown = _demonstration(request, request.bound_shape)
    answer = replace(Answer.of_bound(shown, request.require), upper=_upper_bound(request))
    findings = Findings.about(request, answer)
    warned = [str(caution) for caution in cautions]  # the bound lists these too
    findings.notes += [text for text in shown.assumptions if text not in warned]
    require = request.require
    if require and shown.lower < require and shown.failures <= shown.devices * (1 - require):
        findings.notes.append(success_run(request))  # too few devices are all that is wrong
    for caution in cautions:
        findings.doubt("caution", request.worded(caution))
    with recorded():
        _check_shapes(request, fitted, findings)
        _check_left_out(request, findings)
    if answer.verdict == MET:
        _check_devices(request, findings)

    statement = shown.statement
    if answer.upper < (request.require or 0):
        statement += (
            f" With {percent(request.level)} confidence it is at most {answer.shown(answer.upper)},"
            " by the devices that were kept in use conditions."
        )
    return findings, statement


def _check_shapes(request: Request, fitted: Analysis | None, findings: Findings) -> None:
    others = [
        Answer.of_bound(_demonstration(request, shape), request.require)
        for shape in SHAPES
        if shape != request.bound_shape
    ]
    findings.others += others
    failing = [answer for answer in others if answer.verdict != MET]
    # A shape that the user states is knowledge from elsewhere, not an assumption of ours.
    if findings.answer.verdict != MET or not failing or request.shape is not None:
        return
    under = listed([f"{answer.basis} gives {answer.shown(answer.lower)}" for answer in failing])
    findings.doubt(
        "assumed shape",
        f"The bound rests on the assumed shape, which these data cannot confirm: {under}. If you "
        f"know the shape from earlier tests, give it with {request.option('--shape', 'shape=')}.",
    )
    better = fitted and better_family(fitted, than="exponential")
    if fitted and better and (rival := fitted.varied(lifetime=better, beta=0.0)):
        answer = findings.ask(rival, f"the {in_prose(better)} family")
        if answer.verdict != MET:
            findings.overruled_by = answer
            findings.doubt(
                "lifetime family",
                "The failure rate is not constant, as the bound assumes: "
                f"{answer.basis} describes these data clearly better.",
            )


def _check_left_out(request: Request, findings: Findings) -> None:
    if request.whole is None or request.whole.levels != request.data.levels:
        return
    shown = _demonstration(replace(request, data=request.whole), request.bound_shape)
    kept = replace(Answer.of_bound(shown, request.require), basis="nothing left out")
    findings.others.append(kept)
    if findings.answer.verdict == MET and kept.verdict != MET:
        gone = listed(request.data.left_out)
        findings.doubt("left out", f"The bound leaves out {gone}. With all the data it is {kept}.")
    else:
        findings.notes.append(f"With nothing left out, the reliability is {kept}.")


def _check_devices(request: Request, findings: Findings) -> None:
    """Whether the devices that count can stand for those in use."""
    data = request.data
    if data.stress_names and not request.stress:
        option = request.option("--at-stress", "stress=")
        text = f"No use stress was given, so every device counts. Give it with {option}."
        findings.doubt("use stress", text)
    lots_differ = request.cluster is not None and len(counted_once(data)) == len(data.time)
    if lots_differ or excess_scatter(data):
        findings.doubt("lots", "Lots may differ, and the exact bound cannot allow for that.")


def success_run(request: Request) -> str:
    """The smallest test that would show the requirement, in words."""
    assert request.require is not None
    devices = math.ceil(round(math.log1p(-request.level) / math.log(request.require), 9))
    return (
        f"A test of {counted(devices, 'device')} kept in use conditions until "
        f"{request.time:g} would show {request.require:.15g}, if none of them failed."
    )
