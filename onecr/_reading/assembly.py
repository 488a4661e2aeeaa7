"""From a table whose columns have their parts to `OneShotData`."""

import numpy as np

from onecr._data.checks import COUNT_REMEDY, Array, fill
from onecr._data.errors import DataError
from onecr._data.reading import Reading
from onecr._data.stress import indicator_name
from onecr._data.tables import OneShotData, declare_lots, pooled
from onecr._reading import limits
from onecr._reading.cells import key
from onecr._reading.layout.leaving_out import selecting
from onecr._reading.options import option
from onecr._reading.parts import evidence, lots, outcomes, unknown_causes
from onecr._reading.parts.roles import Roles, names
from onecr._reading.questions import Ambiguity
from onecr._reading.table import Column
from onecr._reading.values import Numbers, indicators, similar_labels

SHOWN_AS = {
    "time": "inspection time",
    "tested": "devices tested",
    "failed": "all failures",
    "count": "devices in the row",
    "status": "survived or failed",
    "interval": "end of an interval",
    "ignore": "ignored",
    "labels": "ignored",
}


def _has_levels(column: Column, roles: Roles) -> bool:
    if column in roles.listed("levels") or column.categorical or not column.numeric:
        return not column.missing.all()
    # Codes written as text, where other columns show that numbers need not be.
    typed = any(isinstance(other.distinct[0], float) for other in roles.table.columns)
    as_text = typed and all(isinstance(cell, str) and cell.isdecimal() for cell in column.distinct)
    return as_text and evidence.coded(column)


def _stresses(roles: Roles, numbers: Numbers) -> tuple[dict[str, Array], dict[str, list[str]]]:
    """The columns of the stress matrix by name, and the levels of the text stresses."""
    stresses = {}
    levels = {}
    remedy = f"Choose fewer with {option('stress')}."
    order = roles.listed("stress") + roles.table.columns  # as named, or else as they stand
    for column in sorted(roles.of("stress"), key=order.index):
        why = roles.given[column].evidence
        if not _has_levels(column, roles):
            stresses[column.name] = numbers.values(column)
            unsure = column.hint is None or column.shows("category")
            if unsure and len(column.distinct) > 2 and evidence.coded(column):
                roles.table.notes.append(
                    f"'{column.name}' is one stress that grows with its numbers. If they only name "
                    f"its levels, give {option('levels')}."
                )
        elif len((found := indicators(column))[0]) == 1:
            roles.give(column, "ignore", "its values", "it never varies")
        else:
            levels[column.name] = labels = found[0]
            roles.table.notes += similar_labels(column.name, labels)
            for label, marks in zip(labels[1:], found[1].T, strict=True):
                stresses[indicator_name(column.name, label)] = marks
            roles.give(column, "stress", why, f"text: {', '.join(labels[1:])} against {labels[0]}")
        limits.enforce(len(stresses), limits.STRESSES, "stresses, counting indicators", remedy)
    return stresses, levels


def _counts(roles: Roles, numbers: Numbers) -> tuple[Array, list[str]]:
    """Survivors and failures by cause in each row of a table of conditions, and the causes."""
    survived, tested, failed = (
        numbers.counts(column) if (column := roles.one(part)) else None
        for part in ("survived", "tested", "failed")
    )
    causes = roles.of("causes")
    by_cause = [numbers.counts(column) for column in causes]
    if not causes and tested is not None and survived is not None:
        by_cause = [np.maximum(tested - survived, 0)]
    failures = np.sum(by_cause, axis=0)

    def check(part: str, bad: Array, found: Array, what: str, remedy: str = "") -> None:
        problem = f"{{}} does not agree with the row, whose {what} add up to {found[bad.argmax()]}."
        if causes:
            problem += f" The causes were taken to be {names(causes)}."
        roles.of(part)[0].refuse(bad, problem + remedy)

    if failed is not None:
        if np.all(failed >= failures) and np.any(failed > failures):
            problem = "{} is more than the causes add up to. Are the rest of unknown cause?"
            raise Ambiguity(roles.of("failed")[0].locate(failed > failures, problem), [])
        check("failed", failed != failures, failures, "failures")
    if tested is not None and survived is not None:
        devices = survived + failures
        check("tested", tested != devices, devices, "survivors and failures")
    elif tested is not None:
        remedy = (
            f" For percentages, put % in their headers and name them with {option('causes')}, "
            f"and the sample size with {option('tested')}."
        )
        check("tested", tested < failures, failures, "failures", remedy)
        survived = tested - failures
    counts = np.column_stack([np.asarray(survived), *by_cause])
    return counts, [column.name for column in causes] or ["failed"]


def _percent_scales(roles: Roles, stresses: dict[str, Array]) -> dict[str, float]:
    scales = {}
    for column in roles.of("stress"):
        if column.name not in stresses:
            continue
        top = stresses[column.name].max()
        if column.shown_as_percent or (
            column.shows("humidity") and 0 < top <= 1 and not column.unit
        ):
            scales[column.name] = 1.0
            example = f"{100 * top:g}% is {top:g}"
        elif column.unit == "%" or "%" in column.name or (column.shows("humidity") and top <= 100):
            scales[column.name] = 100.0
            example = f"{top:g}% is {top:g}"
        if column.shown_as_percent or column.unit == "%" or scales.get(column.name) == 1:
            roles.table.notes.append(
                f"In '{column.name}', {example}. Ask for a prediction on that scale, or with a "
                "per cent sign."
            )
    return scales


def _reading(roles: Roles, times: Array, stresses: dict[str, Array]) -> Reading:
    table = roles.table
    shown = []
    percent = _percent_scales(roles, stresses)
    for column in table.columns:
        part, why, detail = roles.given[column]
        label = SHOWN_AS.get(part, part)
        if part == "causes":
            label = f"cause {roles.of(part).index(column) + 1}"
        elif part == "labels" and not detail:
            label = "label of the batch"
        shown.append(((column.name, f"{label} ({detail})" if detail else label), why))
    lowest = []
    for name in (column.name for column in roles.of("stress") if column.name in stresses):
        row = np.argmin(np.where(times > 0, stresses[name], np.inf))
        lowest.append((name, float(stresses[name][row]), f"Row {roles.time.rows[row]}"))
    return Reading(
        table.source,
        roles=tuple(role for role, _ in shown),
        notes=(*table.notes, *table.cautions),
        percent=tuple(percent.items()),
        evidence=tuple(why for _, why in shown),
        cautions=tuple(table.cautions),
        lowest=tuple(lowest),
    )


def _batch_labels(roles: Roles, per_device: bool) -> list[Column]:
    lots.keep_declared(roles)  # a text stress that never varies has just been ignored
    kept = lots.labels(roles, per_device)
    for column in roles.of("labels"):
        if column not in kept:
            detail = roles.given[column].detail
            roles.give(column, "ignore", "nearly every device has its own", detail)
    return kept


def _refuse_gaps(roles: Roles, counted: list[Column]) -> None:
    """Refuse a cell without a usable value, with the selection that leaves such rows out."""
    for column in [*roles.of("time", "stress"), *counted]:
        is_text = column in roles.of("stress") and _has_levels(column, roles)
        bad = column.missing if is_text else np.isnan(column.approximate_values)
        if bad.any() and not bad.all():
            missing = column.missing[bad.argmax()]
            problem = "the value is missing ({})." if missing else "{} is not a number."
            if column in counted:
                problem += f" {COUNT_REMEDY}"
            remedy = f"Correct it, or leave such rows out with {selecting(column, bad)}."
            column.refuse(bad, f"{problem} {remedy}")


def assemble(roles: Roles, recounted: bool, left_out: list[str]) -> OneShotData:
    used = [key(c.name) for c, role in roles.given.items() if role.part not in ("ignore", "labels")]
    for name in used:
        if used.count(name) > 1:
            raise DataError(f"Two columns are called '{name}'. Rename one.")
    limits.enforce(len(roles.of("causes")), limits.CAUSES, "causes", "Merge the rare ones.")
    counted = roles.of("survived", "tested", "failed", "causes", "count")
    _refuse_gaps(roles, counted)
    numbers = Numbers(roles.table, roles.of("time", "stress"), counted, roles.options.decimal)
    times = numbers.times(roles.time)
    stresses, levels = _stresses(roles, numbers)

    if outcome_column := roles.one("outcome"):
        devices = (
            numbers.counts(count) if (count := roles.one("count")) else np.ones(len(times), int)
        )
        outcome, causes = outcomes.numbered(roles, outcomes.survivors(roles, devices))
        roles.table.notes += similar_labels(outcome_column.name, causes)
        counts = (outcome[:, None] == np.arange(len(causes) + 1)) * devices[:, None]
    else:
        counts, causes = _counts(roles, numbers)
    unknown_causes.caution(roles, causes, counts[:, 1:].sum(axis=0))

    per_device = bool((counts.sum(axis=1) == 1).all())
    if per_device:
        roles.table.notes.append("Each time is taken as an inspection, not as the time of failure.")
    to_pool = per_device or outcome_column is not None
    labels = _batch_labels(roles, per_device)
    rows = np.arange(len(times))
    if to_pool:
        batch = evidence.groups([times, *stresses.values(), *labels])
        rows = np.unique(batch, return_index=True)[1]
        counts = np.column_stack([np.bincount(batch, column) for column in counts.T])
    data = OneShotData(
        times[rows],
        np.column_stack([times[rows], *(values[rows] for values in stresses.values())])[:, 1:],
        counts,
        time_name=roles.time.name,
        stress_names=[*stresses],
        cause_names=causes,
        levels=levels,
        labels={c.name: [c.labels.names[code] for code in c.labels.codes[rows]] for c in labels},
        reading=_reading(roles, times, stresses),
    )
    fill(data, left_out=tuple(left_out))
    declare_lots(data, [column.name for column in roles.listed("cluster")], recounted=recounted)
    return pooled(data) if to_pool and not recounted else data
