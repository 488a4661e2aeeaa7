"""What the commands print for people."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from onecr._cli.plan_file import conditions
from onecr._data.cautions import Kind
from onecr._data.display import counted, labelled_frame, rounded, wrapped
from onecr._data.stress import describe
from onecr._decision import diagnosis, wording
from onecr._decision.analysis import Analysis, Request, Row
from onecr._decision.answers import MET
from onecr._decision.hypotheses import in_words
from onecr._decision.next_test import NextTest
from onecr._decision.verdict import Decision
from onecr._inference.intervals import Interval
from onecr._results.fitted import summary_of


def printable(text: str) -> str:
    """Control characters from a file are shown, not obeyed by the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def paragraphs(request: Request, *parts: str) -> str:
    """A command's output, which opens with what the data are."""
    return printable("\n\n".join(filter(None, [wrapped(request.data.description), *parts])))


def _lines(sentences: Iterable[str]) -> str:
    return "\n".join(wrapped(sentence) for sentence in sentences if sentence)


def _table(title: str, rows: list[Row], side: str) -> str:
    width = max(len(label) for label, *_ in rows)
    lines = (
        f"  {label:<{width}}  {rounded(mid):>9}  ({wording.limits(low, high, side)})"
        for label, mid, low, high in rows
    )
    return "\n".join([wrapped(title), *lines])


def decision_text(decision: Decision) -> str:
    answer = [decision.headline, decision.statement, decision.cause_statement]
    text = _lines([*answer, *(f"- {note}" for note in decision.notes)])
    if doubts := [f"- {doubt.kind.capitalize()}: {doubt.text}" for doubt in decision.doubts]:
        return f"{text}\n\nReasons for doubt\n{_lines(doubts)}"
    if decision.answer.has_estimate:
        text += "\nNo check found a reason for doubt."
    return text


def _predictions(analysis: Analysis, judged: bool) -> str:
    request = analysis.request
    if not (rows := analysis.prediction_rows()):
        return ""
    place = f" at {describe(request.use)}" if request.stress else ""
    table = _table(f"Predictions{place}, with {wording.intervals(request)}", rows, request.side)
    remarks = analysis.late_lives if judged else analysis.extrapolations
    return "\n".join([table, *map(wrapped, remarks)])


def _with_batches(analysis: Analysis) -> Iterable[str]:
    for names, kept in analysis.with_batches:
        title = f"For comparison, keeping {names}"
        if kept is None:
            yield wrapped(f"{title}, the same model cannot be fitted.")
        elif rows := kept.prediction_rows():
            yield _table(title, rows, analysis.request.side)
        else:
            yield _table(title, kept.parameter_rows(), analysis.request.side)


def _reading(request: Request) -> str:
    """How the file was read. Its cautions are printed as warnings or as doubts."""
    reading = request.data.reading
    assert reading is not None
    notes = tuple(wrapped(note) for note in reading.notes if note not in reading.cautions)
    return str(replace(reading, notes=notes))


def fit_text(analysis: Analysis, decision: Decision | None) -> str:
    """Each thing is said once: what the decision has said of this fit is not repeated."""
    request = analysis.request
    summary = summary_of(analysis.fit, Interval(**request.intervals))
    judged = decision is not None and decision.analysis is analysis
    cautions = [] if judged else list(summary.cautions)
    if decision:
        cautions = [caution for caution in cautions if caution.kind is not Kind.READING]
    checks = diagnosis.statistic_lines(analysis)
    if not judged:
        checks += [*diagnosis.outlier_lines(analysis), diagnosis.assessment(analysis)]
    factors = analysis.acceleration_rows()
    return paragraphs(
        request,
        decision_text(decision) if decision else "",
        _reading(request),
        str(analysis.selection or ""),
        summary.estimates([caution.for_command for caution in cautions]),
        _lines(checks),
        _lines(in_words(analysis)),
        _predictions(analysis, judged),
        *([] if judged else _with_batches(analysis)),
        _table(wording.acceleration(analysis), factors, request.side) if factors else "",
    )


def _size(test: NextTest, decision: Decision) -> list[str]:
    require = decision.request.require
    if require is None:
        return ["Give --require R to learn how many devices would show a reliability of R."]
    if test.needed is None or test.chance is None:
        return [
            f"No number of devices is likely to show {require:.15g}, because the pilot's estimate "
            "is not above it. This plan only makes the estimate more precise."
        ]
    sentences = []
    if decision.verdict == MET:
        sentences.append("The pilot has shown the requirement already. This would show it afresh.")
    sentences.append(
        f"To show a reliability of {require:.15g} with a chance of {wording.percent(test.wanted)} "
        f"takes {counted(test.needed, 'device')}. With this plan the lower bound reaches it with a "
        f"chance of {test.chance:.0%}; the checks may still raise doubts."
    )
    if test.allowed is not None and test.allowed >= 0:
        failures = f"at most {counted(test.allowed, 'failure')}" if test.allowed else "no failure"
        sentences.append(
            f"Few devices should fail, so the exact bound will judge. It passes with {failures} "
            "among the devices tested no milder than use. A few more devices may lower the "
            "chance, since they allow no more failures. Draw the devices at random from all lots."
        )
        sentences.append(
            "If the counts give no estimate, 'onecr fit' prints the verdict and ends with status 2."
        )
    sentences.append(
        "That takes the pilot's estimate as the truth, and does not count the pilot's devices. If "
        "the truth is nearer the requirement, more are needed."
    )
    return sentences


def _shares(test: NextTest) -> str:
    """Why the devices are shared out as they are."""
    if test.candidates == 1:
        return ""
    if test.gain is None:
        return (
            "All devices go to the candidate that suits the exact bound best. Such a test cannot "
            "check the model; for one that can, give --least a share."
        )
    spread = (
        f"Each gets at least {test.least:,}, so that the model can be checked; see --least."
        if test.least
        else "A plan with few conditions cannot check the model; see --least."
    )
    return (
        f"Equal shares of the {counted(test.candidates, 'candidate condition')} would need "
        f"{test.gain:.2f} times as many devices for the same precision. {spread}"
    )


def plan_text(test: NextTest, decision: Decision, output: str, command: str) -> str:
    request = decision.request
    plan = test.plan
    table = labelled_frame(conditions(plan, request.data), [("devices", plan.devices)])
    with pd.option_context("display.max_colwidth", None):
        rows = table.to_string(index=False, float_format="{:g}".format)
    size = _size(test, decision)
    if test.causes_added:
        size.append("The plan is made from the causes added together. Record each all the same.")
    return paragraphs(
        request,
        f"What the pilot shows\n{decision_text(decision)}",
        _lines([f"The next test: {counted(plan.devices.sum(), 'device')}", *size]),
        textwrap.indent(rows, "  "),
        _lines([_shares(test), *(f"Warning: {text}" for text in test.warnings)]),
        f"Wrote {output}. Fill in the counts, and then run\n  {command}",
    )
