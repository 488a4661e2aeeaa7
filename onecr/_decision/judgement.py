"""Whether the devices are reliable enough, and every reason to doubt the answer.

A verdict is clean only if every reasonable analysis that the data cannot rule out agrees with it.
"""

from dataclasses import dataclass, replace

import numpy as np

from onecr._data.display import counted, html_heading, html_list, html_text, wrapped_lines
from onecr._data.errors import NotEstimableError
from onecr._data.stress import stress_row
from onecr._decision.analysis import B10, Analysis
from onecr._decision.answers import FAILED, MET, NOT_SHOWN, Answer, leading_cause
from onecr._decision.basis import Attempt, attempt, trusted_fit
from onecr._decision.doubts import Enough, review
from onecr._decision.exact import exact_answer
from onecr._decision.findings import Doubt, Findings
from onecr._decision.request import Request
from onecr._decision.stress_rivals import causes_apart
from onecr._decision.wording import percent, sentence
from onecr._inference.few_failures import failures_by_cause


@dataclass(frozen=True)
class Judgement:
    """All that is behind a `Decision`."""

    request: Request
    fitted: Analysis | None  # the fit that was asked for, or else
    refusal: str  # why it has no estimate
    analysis: Analysis | None  # the fit that gave the answer; None for the exact bound
    findings: Findings
    answer_in_words: str
    leading_cause: str | None = None
    cause_statement: str = ""

    @property
    def answer(self) -> Answer:
        return self.findings.answer

    @property
    def others(self) -> list[Answer]:
        return self.findings.others

    @property
    def doubts(self) -> list[Doubt]:
        """The alarms, and then the provisos. An answer that is overruled has none of those."""
        return self.alarms if self.findings.overruled_by else self.findings.doubts

    @property
    def alarms(self) -> list[Doubt]:
        return [doubt for doubt in self.findings.doubts if not doubt.proviso]

    @property
    def provisos(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.proviso]

    @property
    def provided(self) -> str:
        """What the provisos assume, as the end of a sentence."""
        *first, last = (f"that {self.findings.clauses[doubt]}" for doubt in self.provisos)
        return f"provided {', '.join([*first, f'and {last}']) if first else last}"

    @property
    def notes(self) -> list[str]:
        return self.findings.notes

    @property
    def overruling(self) -> Analysis | None:
        """The model whose answer takes the place of this one."""
        return self.findings.better if self.findings.overruled_by else None

    @property
    def verdict(self) -> str | None:
        """The answer's, unless there is a doubt about it or a better model contradicts it."""
        verdict = self.answer.verdict
        if self.findings.overruled_by:
            return NOT_SHOWN
        return f"{verdict} with doubts" if self.doubts and verdict in (MET, FAILED) else verdict

    @property
    def statement(self) -> str:
        """The answer in words, or first that of a model that overrules it."""
        better = self.findings.overruled_by
        if better is None:
            return self.answer_in_words
        basis = better.basis.replace("nothing left out", "the analysis with nothing left out")
        return (
            f"{sentence(basis)} puts the reliability at {self.request.place} at {better}. "
            f"The model that it overrules gives {self.answer}."
        )

    @property
    def headline(self) -> str:
        """The verdict in words; empty if nothing is required."""
        if self.request.require is None:
            return ""
        need = f"the required reliability of {self.request.require:.15g}"
        doubts = "the doubts below" if len(self.alarms) > 1 else "the doubt below"
        if self.verdict == NOT_SHOWN:
            undecided = self.answer.has_estimate and not self.findings.overruled_by
            return f"Not shown to meet {need}{', nor shown to fail it' if undecided else ''}."
        if self.provisos and not self.alarms:
            return f"{'Meets' if self.answer.verdict == MET else 'Fails'} {need}, {self.provided}."
        return {
            MET: f"Meets {need}.",
            f"{MET} with doubts": f"In doubt: meets {need} only if {doubts} can be put to rest.",
            FAILED: f"Shown to fail {need}.",
            f"{FAILED} with doubts": f"Fails {need}, unless {doubts} can explain it.",
        }[str(self.verdict)]

    @property
    def reasons(self) -> dict[str, list[str]]:
        """The doubts under their headings. A fit that has none says so."""
        sorts = {"Reasons for doubt": self.alarms, "Provisos": self.provisos}
        if not self.doubts:
            return {"No check found a reason for doubt.": []} if self.answer.has_estimate else {}
        return {
            heading: [f"{doubt.kind.capitalize()}: {doubt.text}" for doubt in doubts]
            for heading, doubts in sorts.items()
            if doubts
        }

    @property
    def text(self) -> str:
        lines = [self.headline, self.statement, self.cause_statement]
        text = wrapped_lines([*lines, *(f"- {note}" for note in self.notes)])
        for heading, items in self.reasons.items():
            text += "\n\n" if items else "\n"
            text += wrapped_lines([heading, *(f"- {item}" for item in items)])
        return text

    @property
    def html(self) -> str:
        parts = [html_heading(self.headline), html_text(f"{self.statement} {self.cause_statement}")]
        parts.append(html_list(self.notes))
        parts += [
            html_heading(heading) + html_list(items) for heading, items in self.reasons.items()
        ]
        return "".join(parts)


def _in_words(request: Request, answer: Answer) -> str:
    bounds = f"With {percent(request.level)} confidence it is at least {answer.shown(answer.lower)}"
    if answer.estimate < (request.require or 0):
        bounds += f", and with the same confidence at most {answer.shown(answer.upper)}"
    estimate = answer.shown(answer.estimate)
    return f"The reliability at {request.place} is estimated at {estimate}. {bounds}."


def judge(
    request: Request, attempted: Attempt | None = None, *, enough: Enough | None = None
) -> Judgement:
    """The one verdict of `decide` and of every command. A caller may have `attempted` the fit.

    The checks stop once their findings are `enough`, as for a simulation that counts verdicts.
    """
    fitted, refusal = attempted or attempt(request)
    analysis, notes = (None, []) if request.too_few_failures else trusted_fit(request, fitted)
    if analysis is None:
        findings, statement = exact_answer(request, fitted)
        if fitted:
            failures = counted(failures_by_cause(request.data).sum(), "failure")
            findings.notes.insert(
                0,
                f"This is an exact bound that needs no fit. The test has {failures}, and a fit "
                f"needs {request.failures_needed} to be trusted.",
            )
        return Judgement(request, fitted, refusal, None, findings, statement)

    findings = review(analysis, enough)
    findings.notes[:0] = notes
    if request.slopes:
        findings.notes.append("Enough devices failed for a fit, so the given slope is not used.")
    statement = _in_words(request, findings.answer)
    if analysis.fit.data.causes == request.data.causes:
        return Judgement(
            request, fitted, refusal, analysis, findings, statement, *leading_cause(analysis)
        )
    causes_apart(request, analysis, findings)
    commonest = request.data.cause_names[failures_by_cause(request.data).argmax()]
    return Judgement(request, fitted, refusal, analysis, findings, statement, commonest)


def judge_anywhere(request: Request) -> Judgement:
    """Where no use is given, judge the last inspection at the mildest stress tested."""
    if request.times:
        return judge(request)
    fitted, refusal = attempt(request)
    main = fitted or trusted_fit(request, None)[0]
    if main is None:
        hint = "Give --at-time T for a report on the reliability that needs no fit."
        raise NotEstimableError(f"{refusal} {hint}")
    data = main.fit.data
    request = replace(request, times=(float(data.time.max()),), placed=("time",))
    if not request.stress:
        lives = main.fit.quantile(B10, distinct := np.unique(data.stress, axis=0))
        mildest = stress_row(data, distinct[lives["estimate"].argmax()])
        request = replace(request, stress=mildest, placed=("time", "stress"))
    return judge(request, (fitted and replace(fitted, request=request), refusal))
