"""The rivals that ask about the batches: lots that differ, and rows that were left out."""

import math
from dataclasses import replace

import numpy as np

from onecr._data.cautions import Kind
from onecr._data.display import listed
from onecr._data.labels import group_numbers
from onecr._data.start import start_in_words
from onecr._data.stress import stress_matrix
from onecr._data.tables import OneShotData, recounted_groups, with_lots_apart
from onecr._decision.analysis import Analysis
from onecr._decision.answers import NOT_SHOWN, Answer
from onecr._decision.findings import Findings
from onecr._decision.wording import lost_in_words
from onecr._fitting.estimate import aside
from onecr._inference.intervals import Bounds
from onecr._inference.spread import added_by_lots
from onecr._inference.use import Use
from onecr._results.fit import without_cluster
from onecr._results.fitted import cautions_of, estimate_of


def _lot_label(data: OneShotData) -> str | None:
    """The first label that every row has, and that some rows share."""
    shared = (
        name for name, lots in data.labels.items() if all(lots) and len(set(lots)) < len(lots)
    )
    return next(shared, None)


def _with_spread(main: Analysis, answer: Answer) -> Answer:
    """The answer, with bounds that allow for a spread of the lots. Without a label, of the rows."""
    fit = main.fit
    request = main.request
    data = with_lots_apart(fit.data)
    label = _lot_label(data)
    lot = group_numbers([data.labels[label]]) if label else np.arange(len(data.time))
    kept = ~aside(estimate_of(fit)) if fit.spoilt else np.ones(len(lot), bool)
    use = Use(request.time, stress_matrix(request.stress, data)[0])
    spread, variance = added_by_lots(fit.model, data, lot, kept, use)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        centre, *bounds = np.log(-np.log([answer.estimate, answer.lower, answer.upper]))
        margins = np.hypot(
            np.subtract(bounds, centre), Bounds(request.level).z * math.sqrt(variance)
        )
        lower, upper = np.exp(-np.exp(centre + np.nan_to_num(margins) * [1, -1])).tolist()
    basis = f"a spread of {spread:.0%} in the lots' failure rates"
    return replace(answer, basis=basis, lower=lower, upper=upper)


def lots(main: Analysis, findings: Findings) -> None:
    """The same estimate with a spread of lots or, under `cluster`, with lots that are alike."""
    fit = main.fit
    request = main.request
    data = with_lots_apart(fit.data)
    label = _lot_label(data)
    if label and len(set(data.labels[label])) == 1:
        lot = f"{label} {data.labels[label][0]}"
        findings.notes.append(f"All the devices are from {lot}, so the answer is for this one lot.")
    if findings.answer.verdict == NOT_SHOWN or not request.time:
        return  # wider limits could not change it
    if main.clustered:
        if request.require and recounted_groups(data) is None:
            answer = findings.ask(replace(main, fit=without_cluster(fit)), "taking lots as alike")
            clause = "lots agree better than chance would have them, as these do"
            findings.proviso("lots", clause, [answer], "More lots would settle it.")
        return
    answer = findings.keep(_with_spread(main, findings.answer))
    if main.lots_differ:
        return  # that is an alarm already
    confounded = [request.worded(each) for each in cautions_of(fit) if each.kind is Kind.CONFOUNDED]
    cluster = request.cluster_option([label] if label else [])
    advice = " ".join(confounded) or f"Test more lots, and measure their spread with {cluster}."
    clause = "all lots and chambers are alike"
    findings.proviso("lots", clause, [answer], advice, always=bool(confounded))


def left_out(main: Analysis, findings: Findings) -> None:
    """The data with nothing left out."""
    request = main.request
    if not (gone := main.fit.data.left_out):
        return
    text = f"The answer leaves out {listed(gone)}."
    whole = main.nothing_left_out
    if whole is None:
        text += " The same model cannot be fitted to all the data"
        if lost := lost_in_words(request.data):
            findings.alarm("left out", f"{text}, and {lost}.")
        else:
            findings.notes.append(f"{text}.")
        return
    kept = findings.ask(whole, "nothing left out")
    if whole.request.initial and not request.initial:
        findings.prefer(whole, kept)
        initial = request.option("--initial", "initial='estimate'")
        findings.alarm(
            "left out",
            f"{start_in_words(whole.fit.data, request.laws)} and are left out. With them the "
            f"reliability is {kept}. Keep them, and give {initial}.",
        )
    elif kept.disagrees_with(findings.answer):
        text += f" With all the data it is {kept}, so the reason for that must be a good one."
        findings.alarm("left out", text)
    else:
        findings.notes.append(f"{text} With all the data it is {kept}.")
