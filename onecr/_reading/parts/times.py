"""Which column holds the inspection times."""

import re

import numpy as np

from onecr._reading.cells import TIME_UNITS, key
from onecr._reading.options import Options, option
from onecr._reading.parts import direction, evidence, failure_times
from onecr._reading.parts.evidence import Share
from onecr._reading.parts.roles import BY_HEADER, BY_KEYWORD, Roles, find_column, names
from onecr._reading.questions import Ambiguity, Choice
from onecr._reading.table import Column, Table, column_of
from onecr._reading.vocabulary import words

# These may describe the subject or the calendar instead of the time on test.
_WEAK = {"age", "year", "month", "week", "day", "inspection"}
_REMEDY = f"Name its column with {option('time')}."


def _headed_as_time(columns: list[Column]) -> list[Column]:
    found = [c for c in columns if c.hint == "time"] or [c for c in columns if c.hint == "time?"]
    found = found or [c for c in columns if c.hint is None and c.shows("time abroad")]
    found = [column for column in found if column.numeric] or found  # not a clock time or a date
    return found if len(found) == 1 else [c for c in found if not _unfit(c)] or found


def likeliest(table: Table, options: Options) -> Column:
    """A column that every row of data fills with a number, before the parts are known."""
    if options.time is not None:
        return find_column(table, options.time, "time")
    ignored = [find_column(table, name, "ignore") for name in options.named["ignore"]]
    columns = [column for column in table.columns if column not in ignored]
    found = _headed_as_time(columns) if options.inspected_at is None else []
    numeric = (column for column in columns if column.hint != "label" and column.numeric)
    return next(iter(found), None) or next(numeric, table.columns[0])


def _rivals(roles: Roles) -> list[Column]:
    """The columns without a part whose values could be times, the likeliest first."""
    found = [
        column
        for column in roles.free(None, "time", "time?")
        if column.numeric
        and np.nanmin(column.approximate_values) >= 0
        and np.nanmax(column.approximate_values) > 1
        and not (column.shows("row name") or column.shows("share") or _unfit(column))
    ]
    return sorted(found, key=lambda c: (not _sounds_like_time(c), not evidence.designed(c)))


def _sounds_like_time(column: Column) -> bool:
    named = column.hint in ("time", "time?") and key(column.name) != "t"  # T is often a temperature
    return named or column.shows("elapsed") or bool(re.fullmatch(TIME_UNITS, column.unit))


def _unfit(column: Column) -> str | None:
    """Why the values under a header that suggests a time are something else."""
    said = set(words(re.sub(r"[()\[\]]", " ", column.name)))
    has_unit = any(re.fullmatch(TIME_UNITS, word) for word in said - {"year"})
    if (
        evidence.calendar_years(column)
        and not has_unit
        and (len(column.distinct) > 1 or "year" in said)
    ):
        return "calendar years"
    numbered = column.shows("numbering") or said == {"inspection"}
    if numbered and not has_unit and evidence.coded(column):
        return "the inspections' numbers"
    return None


def _choices(roles: Roles, instead_of: list[Column]) -> list[Choice]:
    left_out = {"ignore": [column.name for column in instead_of]} if instead_of else {}
    rivals = [column for column in _rivals(roles) if column not in instead_of]
    likely = [c for c in rivals if _sounds_like_time(c)]
    others = [c for c in rivals if evidence.designed(c) or not evidence.countlike(c)]
    first: list[Choice] = [] if likely else [{"inspected_at": 1, **left_out}]
    return first + [{"time": c.name, **left_out} for c in likely or others[:2] or rivals[:1]]


def assign(roles: Roles) -> None:
    if (at := roles.options.inspected_at) is not None:
        rows = roles.table.columns[0].rows
        roles.give(
            column_of("time", "time", np.full(len(rows), float(at)), rows), "time", BY_KEYWORD
        )
        roles.table.notes.append(f"Every device was inspected at time {at:g}, as you said.")
    if roles.of("time"):
        return
    found = _headed_as_time(roles.free())
    if len(found) > 1:
        raise Ambiguity(
            f"Each of {names(found)} could be the inspection time. {_REMEDY}",
            [{"time": column.name} for column in found],
        )
    if not found:
        raise Ambiguity(
            f"None of {names(roles.table.columns)} looks like the inspection time. {_REMEDY} "
            f"If all devices were inspected at one time, give that with {option('inspected_at')}.",
            _choices(roles, []),
        )
    (time,) = found
    if what := _unfit(time):
        raise Ambiguity(
            f"'{time.name}' seems to hold {what}, not the time that the devices had spent on test. "
            f"{_REMEDY}",
            [*_choices(roles, found), {"time": time.name}],
        )
    roles.give(time, "time", BY_HEADER)


def _weigh_rivals(roles: Roles, failed: Share) -> None:
    """An age or a month is the time only if no other column has as good a claim."""
    time = roles.time
    said = set(words(time.name))
    if roles.given[time].evidence == BY_KEYWORD or not said & _WEAK or "time" in said:
        return
    settings = roles.settings()
    rivals = _rivals(roles)
    standing = [column for column in rivals if _sounds_like_time(column)]
    has_unit = time.unit or re.search(r"[(\[](?!y)", time.name) or len(said & _WEAK) > 1
    if not standing and rivals and not has_unit:
        # Ages that are all different may well be the subjects', so they must prove themselves.
        personal = "age" in said and len(time.distinct) > failure_times.MOST_PLANNED_TIMES
        own = evidence.CLEAR if personal else evidence.FAINT
        rival = 0 if personal else evidence.SUGGESTIVE
        if failed.trend(time, settings) < own:
            standing = [column for column in rivals if failed.trend(column, settings) > rival]
    if standing:
        raise Ambiguity(
            f"The inspection time could be {names(standing)} as well as '{time.name}'. {_REMEDY}",
            [*({"time": column.name} for column in standing[:3]), {"time": time.name}],
        )


def confirm(roles: Roles, failed: Share) -> None:
    """Whether the failures bear out the time as one of inspection."""
    _weigh_rivals(roles, failed)
    if roles.options.inspected_at is None:
        failure_times.caution(roles, failed)
        direction.caution_fall(roles, failed)
