"""What `onecr fit` prints for people."""

from collections.abc import Iterable
from dataclasses import replace

from onecr._data.cautions import Kind
from onecr._data.display import rounded, wrapped, wrapped_lines
from onecr._data.stress import describe
from onecr._decision import diagnosis, wording
from onecr._decision.analysis import Analysis, Row
from onecr._decision.hypotheses import in_words
from onecr._decision.judgement import Judgement
from onecr._decision.request import Request
from onecr._decision.wording import paragraphs
from onecr._inference.intervals import Interval
from onecr._results.fitted import summary_of


def _table(title: str, rows: list[Row], side: str) -> str:
    width = max(len(label) for label, *_ in rows)
    lines = (
        f"  {label:<{width}}  {rounded(mid):>9}  ({wording.limits(low, high, side)})"
        for label, mid, low, high in rows
    )
    return "\n".join([wrapped(title), *lines])


def _predictions(analysis: Analysis, judged: bool, whose: str = "") -> str:
    request = analysis.request
    if not (rows := analysis.prediction_rows()):
        return ""
    place = f" at {describe(request.use)}" if request.stress else ""
    table = _table(
        f"Predictions{whose}{place}, with {wording.intervals(request)}", rows, request.side
    )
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


def fit_text(analysis: Analysis, decision: Judgement | None) -> str:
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
    better = decision.overruling if decision else None
    factors = analysis.acceleration_rows()
    return paragraphs(
        request,
        decision.text if decision else "",
        _reading(request),
        str(analysis.selection or ""),
        summary.estimates([caution.for_command for caution in cautions]),
        wrapped_lines(checks),
        wrapped_lines(in_words(analysis)),
        _predictions(analysis, judged, " of the overruled model" if better else ""),
        _predictions(better, True, " of the model that the data prefer") if better else "",
        *([] if judged else _with_batches(analysis)),
        _table(wording.acceleration(analysis), factors, request.side) if factors else "",
    )
