"""The rivals that ask how the answer was carried from the stresses tested to that of use."""

import math
from dataclasses import replace

import numpy as np

from onecr._data.checks import Array
from onecr._data.laws import Law
from onecr._data.recast import only_causes, with_causes_added, with_stress, without_start
from onecr._data.stress import stress_matrix
from onecr._decision.analysis import Analysis
from onecr._decision.answers import MET, Answer
from onecr._decision.exact import exact_bound
from onecr._decision.findings import Findings
from onecr._decision.request import Request
from onecr._inference.extrapolation import Gap, gaps_from
from onecr._inference.few_failures import RARE_CAUSE, failures_by_cause
from onecr._results.fitted import estimate_of

LAW_NAMES = {
    "arrhenius": "the Arrhenius law",
    "power": "the power law",
    "linear": "the log-linear law",
}
LAW_KINDS = ("stress law", "far extrapolation")


def _law_of(main: Analysis, name: str) -> Law:
    return Law(main.fit.law.get(name, "linear")).for_header(name)


def _bent(main: Analysis, gap: Gap) -> Analysis | None:
    """The model with the square of the transformed stress as one more stress."""
    request = main.request
    law = _law_of(main, gap.name)
    column = request.data.stress_names.index(gap.name)
    scale = estimate_of(main.fit).scale

    def squared(stress: Array) -> Array:
        values = np.where(stress[:, column] > law.floor, stress[:, column], gap.low)  # controls
        return ((law(values) - scale.centre[column]) / scale.spread[column]) ** 2

    name = f"{gap.name}, squared"
    stress = request.stress | {name: squared(stress_matrix(request.stress, request.data))[0]}
    data = with_stress(request.data, name, squared)
    return main.varied(data=data, whole=None, stress=stress, law=main.fit.law, beta=0.0, spoilt=0.0)


def _at_the_edge(main: Analysis, gap: Gap, in_use: Answer) -> Answer:
    """Without a law, the reliability in use lies to one side of that at the nearest failures."""
    value = gap.low if gap.value < gap.low else gap.high
    request = replace(main.request, stress=main.request.stress | {gap.name: value})
    edge = Answer.of(replace(main, request=request), f"the fit at {gap.name} = {value:g}")
    if edge.estimate <= in_use.estimate:
        return replace(edge, estimate=math.nan, upper=1.0)
    return replace(edge, estimate=math.nan, lower=0.0)


def bends(main: Analysis, findings: Findings) -> None:
    """A law that bends, for each stress that is in use outside those at which devices failed."""
    data = main.fit.data
    failed = estimate_of(main.fit).experiment.ageing & data.counts[:, 1:].any(axis=1)
    for gap in gaps_from(data, failed, stress_matrix(main.request.stress, data))[0]:
        law = _law_of(main, gap.name)
        below = gap.value < gap.low
        place = f"{gap.name} = {gap.value:g}"
        if law.name == "arrhenius":
            place = f"{gap.value:g} {law.unit or '°C'}"
        clause = f"{LAW_NAMES[law.name]} holds {'down' if below else 'up'} to {place}"
        advice = f"Test nearer to {place}, for long enough that some devices fail."

        edge = _at_the_edge(main, gap, findings.answer)
        rival = _bent(main, gap)
        if rival is None or main.mle is None:
            reason = "These data cannot show whether it bends."
            findings.proviso(
                "far extrapolation", clause, [findings.keep(edge)], f"{reason} {advice}"
            )
            continue
        answer = findings.ask(rival, "a law that bends")
        better = main.mle.fits_clearly_worse(rival)
        # The edge needs no law at all, and may yet show more.
        if not better and findings.answer.verdict == MET and edge.lower > answer.lower:
            answer = edge
        findings.weigh("stress law", clause, findings.keep(answer), advice, better=better)


def linear_law(main: Analysis, findings: Findings) -> None:
    """A log rate linear in the stress. Laws that agree where tested can part elsewhere."""
    own = (
        main.varied(beta=0.0, spoilt=main.fit.spoilt * (not main.clustered))
        if main.fit.law
        else None
    )
    linear = own and own.varied(law=None)
    if not own or not linear or linear.fits_clearly_worse(own):
        return
    answer = findings.ask(linear, "a log rate that is linear in the stress")
    better = own.fits_clearly_worse(linear)
    if better or not any(doubt.kind in LAW_KINDS for doubt in findings.doubts):
        clause = f"{LAW_NAMES[next(iter(main.fit.law.values()))]} holds"
        findings.weigh("stress law", clause, answer, "Test further stress levels.", better=better)


def causes_apart(asked: Request, together: Analysis, findings: Findings) -> None:
    """Causes that differ in their slopes look more reliable in use when they are added together."""
    failures = failures_by_cause(asked.data)
    if np.count_nonzero(failures) < 2 or not asked.data.stress_names:
        return
    data = without_start(asked.data, asked.laws)
    commonest = int(failures.argmax())
    answers = []
    # First every cause that was seen, and then only the common ones.
    for least in (1, RARE_CAUSE):
        merged = sorted({commonest, *np.flatnonzero(failures < least).tolist()})
        if len(merged) == data.causes:
            break
        apart = with_causes_added(data, merged, data.cause_names[commonest])
        initial = 0.0 if together.request.initial else together.request.initial
        if rival := together.varied(data=apart, whole=None, initial=initial, method="wald"):
            basis = f"keeping the {'common ' if least > 1 else ''}causes apart"
            answers.append(findings.ask(rival, basis))
            if least == 1:
                break
        elif least == 1:
            answers.append(findings.keep(_rare_without_credit(asked, findings.answer)))
    clause = "the stress speeds all causes alike"
    findings.proviso("method", clause, answers, "More failures from each cause would settle it.")


def _rare_without_credit(asked: Request, together: Answer) -> Answer:
    """The answer, times the exact bound for the causes that could not be fitted apart."""
    failures = failures_by_cause(asked.data)
    others = failures < RARE_CAUSE
    if not failures[others].any():
        others = np.arange(len(failures)) != failures.argmax()
    alone = exact_bound(replace(asked, data=only_causes(asked.data, others)), asked.credit).lower
    basis = "taking no credit for the stress on the rarer causes"
    return Answer(basis, math.nan, together.lower * alone, together.upper, together.required)
