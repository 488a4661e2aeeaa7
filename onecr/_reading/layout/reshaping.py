"""Restoring what a layout leaves unsaid: blocks, durations, intervals and declared parts."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from onecr._data.checks import Array
from onecr._reading.cells import NOT_AVAILABLE, UNCALCULATED, Cell, key, text, tidy
from onecr._reading.layout import trimming
from onecr._reading.layout.leaving_out import selecting
from onecr._reading.options import Options, option
from onecr._reading.table import Column, Table, column_of
from onecr._reading.vocabulary import COUNTED

_ERRORS = {"#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SECONDS = {"second": 1, "minute": 60, "day": 86_400, "week": 604_800, "hour": 3600}
_DECLARED = {"time": "time", "stress": "stress", "levels": "levels", "failed": "causes"}
_ENDS = re.compile(r"(l|left|lower|start|from)\w* (r|u|right|upper|end|stop|to)\w*")


def take_declarations(table: Table, options: Options) -> Options:
    """Beside "time: NAME", as `onecr plan` writes it, such headers count as keywords."""
    if not any(key(column.name).startswith("time: ") for column in table.columns):
        return options
    spoken_for = options.names()
    declared = Options(independent=True)
    for position, column in enumerate(table.columns):
        prefix, _, name = column.name.partition(": ")
        if key(prefix) in _DECLARED and name and key(column.name) not in spoken_for:
            cells = [c.removeprefix("'") if isinstance(c, str) else c for c in column.distinct]
            table.columns[position] = replace(column, name=name, distinct=cells)
            if key(name) not in spoken_for:
                declared = declared.adding({_DECLARED[key(prefix)]: name})
    if options.inspected_at is not None:
        declared = replace(declared, time=None)
    return replace(declared, **options.given)


def refuse_faults(table: Table, options: Options) -> None:
    """An error or a formula without its value would pass for text, and its column be left out."""
    named = {key(tidy(name)): part for part, names in options.named.items() for name in names}
    all_named = options.stress is not None and (options.causes or options.outcome)
    for column in table.columns:
        unused = all_named or column.hint in ("label", "derived") or not column.headed
        if named.get(key(column.name), "ignore" if unused else "") == "ignore":
            continue
        leave_out = f"or leave the column out with {option('ignore')}."
        if UNCALCULATED in column.distinct:
            column.refuse(
                column.where(lambda cell: cell == UNCALCULATED),
                "its formula was never calculated. Open the workbook in a spreadsheet program and "
                f"save it, {leave_out}",
            )
        if not _ERRORS.isdisjoint(column.distinct):
            errors = column.where(_ERRORS.__contains__)
            column.refuse(
                errors,
                "the cell holds the error {}. Correct its formula, leave such rows out with "
                f"{selecting(column, errors)}, {leave_out}",
            )


def _seconds(cell: Cell) -> float | None:
    if match := _DURATION.fullmatch(text(cell)):
        return float(np.dot([float(part or 0) for part in match.groups()], [86_400, 3600, 60, 1]))
    return None


def convert_durations(table: Table) -> None:
    """Durations become numbers in the header's unit, or hours. A time of day stays text."""
    for position, column in enumerate(table.columns):
        sample = [(text(cell), _seconds(cell)) for cell in column.distinct[:1000]]
        if any(s is not None and ("day" in cell or s >= 86_400) for cell, s in sample):
            unit = next((unit for unit in _SECONDS if unit in key(column.name)), "hour")
            cells = [
                c if (s := _seconds(c)) is None else s / _SECONDS[unit] for c in column.distinct
            ]
            table.columns[position] = replace(column, distinct=cells, hint=column.hint or "time?")
            table.notes.append(f"The durations in '{column.name}' are read as {unit}s.")


def _written_once(column: Column) -> bool:
    """Nearly every value heads a block of empty cells, as scattered gaps would not."""
    blank = column.blank
    followed = np.append(blank[1:], False)[~blank]
    return bool(blank.any() and not blank[0] and followed.mean() >= 0.75)


def _marks_restarts(column: Column, table: Table) -> bool:
    """It is filled exactly where another column, such as the time, starts again."""
    blank = column.blank
    if blank[0] or blank.sum() < 2 or column.hint in (*COUNTED, "outcome", "label"):
        return False
    others = [c for c in table.columns if c.hint in ("time", "time?", "stress") and c.numeric]
    return any(np.array_equal(np.diff(other.approximate_values) > 0, blank[1:]) for other in others)


def fill_blocks(table: Table) -> None:
    """Repeat a time, stress or lot that is written only in the first row of its block."""
    blocks = []
    among_counts = False
    for column in table.columns:
        among_counts |= column.hint in (*COUNTED, "outcome")
        condition = column.hint in ("time", "time?", "stress") or column.shows("batch")
        leading = column.hint in (None, "stress?") and not among_counts and column.headed
        if ((condition or leading) and _written_once(column)) or _marks_restarts(column, table):
            blocks.append(column)
    if not blocks:
        return
    rest = [~column.blank for column in table.columns if column not in blocks]
    for column in blocks:
        source = np.maximum.accumulate(np.where(column.blank, 0, np.arange(len(column.rows))))
        table.columns[table.columns.index(column)] = replace(column.keep(source), rows=column.rows)
        table.notes.append(f"An empty cell in '{column.name}' takes the value above it.")
    if rest:
        trimming.drop(table, ~np.any(rest, axis=0), "only the heading of a block")


def _infinite(column: Column) -> Array:
    return column.where(lambda cell: key(cell).lstrip("+-") in ("inf", "infinity", "∞", "*"))


def _open(column: Column) -> Array:
    return column.missing | _infinite(column)


def _is_interval(left: Column, right: Column) -> bool:
    """Every row is open at one end; or some are, under such headers as left and right."""
    unending = _open(right)
    if not unending.any() or unending.all():
        return False
    from_start = _open(left) | (left.approximate_values == 0)
    fits = (from_start | (left.approximate_values > 0)) & (
        unending | (right.approximate_values > 0)
    )
    if from_start.all():
        return False
    if _ENDS.fullmatch(f"{key(left.name)} {key(right.name)}") or _infinite(right).any():
        return bool(
            np.mean(
                fits
                & (from_start | unending | (left.approximate_values <= right.approximate_values))
            )
            > 0.9
        )
    return bool(
        len(fits) > 5 and np.all(fits & (from_start != unending)) and len(left.distinct) > 2
    )


def split_intervals(table: Table, options: Options) -> list[int]:
    """From (0, t] and (t, ∞), work out a time and an outcome. Returns where the ends stand."""
    if options.time or options.inspected_at or any(c.hint == "survived" for c in table.columns):
        return []
    ignored = options.names("ignore")
    free = [c for c in table.columns if c.hint in (None, "time", "time?") and c.headed]
    ends = [c for c in free if key(c.name) not in ignored and not c.shows("row name")]
    # Where both ends are left empty, only their order tells them apart.
    pairs = [*pairwise(ends), *pairwise(ends[::-1])]
    for left, right in (pair for pair in pairs if _is_interval(*pair)):
        survived = _open(right)
        rest = [c for c in table.columns if c not in (left, right)]
        headings = right.blank.any() and rest and all(c.blank[survived].all() for c in rest)
        if any(c.hint == "time" and c.numeric for c in rest) or (headings and len(rest) > 1):
            return []
        positions = [table.columns.index(left), table.columns.index(right)]
        cells = [np.array(end.distinct, object)[end.codes] for end in (left, right)]
        time = column_of("time", "time", np.where(survived, *cells), left.rows)
        outcome = column_of("found", "outcome", np.where(survived, "survived", "failed"), left.rows)
        table.columns = [
            *(replace(c, hint="interval") if c in (left, right) else c for c in table.columns),
            replace(time, comma_first=left.comma_first),
            outcome,
        ]
        table.notes.append(
            f"'time' and 'found' are worked out: a device with a value in '{right.name}' had "
            f"failed by then, and any other was working at '{left.name}'."
        )
        return positions
    return []


def refuse_intervals(table: Table, ends: list[int]) -> None:
    """Refuse the intervals that no single inspection gives."""
    if not ends:
        return
    left, right = (table.columns[position] for position in ends)
    for end in left, right:
        error = end.where(lambda cell: cell == NOT_AVAILABLE) & (end is right)
        if (bad := error | (~_open(end) & ~(end.approximate_values >= 0))).any():
            remedy = f"Correct it, or leave such rows out with {selecting(end, bad)}."
            end.refuse(bad, f"{{}} is not a time. {remedy}")
    left.refuse(
        ~_open(right) & (left.approximate_values > 0),
        f"the failure came after {{}} and by the time in '{right.name}', so this device was "
        "seen twice or watched. These are not one-shot data, where every interval starts at 0 "
        "or has no end. Use a program for interval-censored data.",
    )
