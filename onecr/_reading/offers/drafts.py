"""Whole readings for a question to offer. They are only ever shown, and never acted on."""

import numpy as np

from onecr._reading import limits
from onecr._reading.options import Options
from onecr._reading.parts import evidence
from onecr._reading.parts.evidence import Share, countlike, looks_set, total
from onecr._reading.parts.roles import BY_KEYWORD, Roles
from onecr._reading.parts.sums import Sum
from onecr._reading.table import Column
from onecr._reading.vocabulary import COUNTED, leaning

Parts = dict[Column, str]

COUNTS = ("survived", "tested", "causes")
KEYWORDS = (*COUNTS, "time", "stress", "failed", "outcome", "count", "labels")
MOST_TIMES = 3  # columns tried as the time
MOST_LAYOUTS = 3  # ways to share out the counts that are tried with each
TOTAL_FIRST = 0.2  # how much it counts for a reading that its total stands before the parts


def naming(roles: Roles, parts: Parts) -> Options:
    """The options that give each column its part, beyond those that the roles' options give."""
    said = roles.named(apart_from="cluster")
    timed = "time" in parts.values() or roles.options.inspected_at
    added = Options(inspected_at=None if timed else 1)
    for column in roles.table.columns:
        part = parts.get(column, "ignore")
        keyword = part if part in KEYWORDS else "ignore"
        # The ends of an interval, and what is worked out from them, are known by their values.
        from_interval = roles.of("interval") and part in ("interval", "time", "outcome")
        empty = keyword == "ignore" and column.missing.all()
        if column not in said and not from_interval and not empty:
            added = added.adding({keyword: column.name})
    return added


def _is_percentage(column: Column) -> bool:
    marked = "%" in column.name or column.unit == "%" or column.shown_as_percent
    return column.numeric and column.hint != "stress" and (marked or column.hint == "derived")


def _leads(roles: Roles, column: Column) -> bool:
    """Whether a column stands where a setting would: in order, and after other settings alone.

    Those must have few values, or they would tell the rows apart without it.
    """
    columns = roles.table.columns
    before = [c for c in columns[: columns.index(column)] if not is_identifier(roles, c)]
    values = column.approximate_values
    spaced = not before and np.all(np.diff(np.unique(values)) >= evidence.DESIGN_GAP)
    in_order = bool(np.all(np.diff(values) >= 0) or (spaced and len(column.distinct) < len(values)))
    return all(looks_set(c) and len(c.distinct) < len(values) / 2 for c in before) and in_order


def may_count(roles: Roles, column: Column) -> bool:
    """Whole numbers that are headed as counts, or seem left to chance whatever their header."""
    chosen = looks_set(column) or (len(column.distinct) > 1 and _leads(roles, column))
    return not chosen or (column.hint in COUNTED and countlike(column))


def looks_counted(roles: Roles, column: Column) -> bool:
    """A column that may count, varies, and is no larger than other counts."""
    counts = [c for c in roles.table.columns if c is not column and may_count(roles, c)]
    largest = max((np.nanmax(c.approximate_values) for c in counts), default=0)
    varies = len(column.distinct) > 1
    return varies and may_count(roles, column) and np.nanmax(column.approximate_values) <= largest


def is_identifier(roles: Roles, column: Column) -> bool:
    if column in roles.of("ignore") or column.hint == "label":
        return len(column.distinct) == len(column.rows) and evidence.consecutive(column)
    numbers = np.arange(1, len(column.rows) + 1)
    return column.hint not in COUNTED and np.array_equal(column.approximate_values, numbers)


def _spare_part(roles: Roles, column: Column) -> str:
    """The part of a column that is neither the time nor a count."""
    if column in roles.of("labels"):
        return "labels"
    varies = len(column.distinct) > 1 and (column.numeric or len(column.distinct) <= limits.LEVELS)
    unused = column in roles.of("ignore") or column.hint in (*COUNTED, "time", "derived", "label")
    unused = unused or is_identifier(roles, column)
    return "stress" if varies and not unused and roles.options.stress is None else "ignore"


def likely_times(roles: Roles, counts: list[Column]) -> list[Column]:
    """The columns that could be the time, the likeliest first."""
    if roles.of("time") and (roles.time not in counts or roles.time in roles.named()):
        return [roles.time]
    found = [
        column
        for column in roles.table.columns
        if column not in counts + roles.named() + roles.of("ignore", "labels")
        and column.hint in (None, "time", "time?")
        and column.numeric
        and np.nanmin(column.approximate_values) >= 0
        and not (_is_percentage(column) or column.shows("row name"))
        and (column.hint or not may_count(roles, column))
    ]
    found.sort(key=lambda c: (c.hint is None, evidence.calendar_years(c), len(c.distinct) < 3))
    return found[:MOST_TIMES]


def _counts(roles: Roles, proof: Sum | None, time: Column | None) -> list[Column]:
    def is_count(column: Column) -> bool:
        if column in roles.named():
            return column in roles.of(*COUNTS)
        if proof and column in proof.columns:
            return True
        if column in [time, *roles.of("labels")] or column.hint in ("time", "time?", "derived"):
            return False
        if column.hint in ("stress", "stress?"):
            return looks_counted(roles, column)
        return may_count(roles, column) and not is_identifier(roles, column)

    return [column for column in roles.table.columns if is_count(column)]


def _layouts(roles: Roles, counts: list[Column], proof: Sum | None) -> list[Parts]:
    """The ways to share out the counts among devices tested, survivors and causes."""
    found: list[Parts] = []
    if proof:
        causes = dict.fromkeys(proof.parts, "causes")
        others = [column for column in counts if column not in proof.columns]
        for survivors in proof.parts:
            found.append(causes | {survivors: "survived"})
            if proof.whole and not len(proof.spoilt_rows):
                found[-1][proof.whole] = "tested"
        # The sum may also be that of the failures alone.
        for other in others if proof.whole else ():
            found += [causes | {other: part} for part in ("tested", "survived")]
        return found
    shares = [c for c in roles.table.columns if _is_percentage(c) and c not in roles.named()]
    for column in counts:
        rest = [other for other in counts if other is not column]
        causes = dict.fromkeys(rest or shares, "causes")
        if not np.any(column.approximate_values < total(rest)):
            found.append(causes | {column: "tested"})
            if len(causes) == 1:
                found.append(dict.fromkeys(causes, "survived") | {column: "tested"})
        if rest:
            found.append(causes | {column: "survived"})
    # Groups often have round sizes, and then look like a setting.
    for column in roles.free(None):
        holds_all = countlike(column) and np.all(column.approximate_values >= total(counts))
        if holds_all and column not in counts and not _leads(roles, column):
            found.append(dict.fromkeys(counts, "causes") | {column: "tested"})
    return [layout for layout in found if len(layout) > 1]


def _against_headers(layout: Parts) -> int:
    """How many columns have another part than their header suggests."""
    suggested = {"survived": "survived", "tested": "tested", "cause": "causes"}
    against = 0
    for column, part in layout.items():
        by_sound = {1: "causes", -1: "survived"}.get(leaning(column.name), part)
        against += suggested.get(column.hint or "", by_sound) != part
    return against


def _oddness(layout: Parts, columns: list[Column], settings: list[Column]) -> float:
    """Low if the failures rise with the first of the settings, in groups of much the same size."""
    survived, tested, causes = ([c for c in layout if layout[c] == part] for part in COUNTS)
    devices = total(tested) if tested else total(survived + causes)
    scale = devices / 100 if any(map(_is_percentage, layout)) else 1
    failures = scale * total(causes) if causes else devices - scale * total(survived)
    rise = Share(failures, devices).trend(settings[0], settings[1:]) if settings else 0
    if not rise and settings:
        rise = evidence.rank_correlation(
            Share(failures, devices).fraction, settings[0].approximate_values
        )
    usual = max(float(np.nanmedian(devices)), 1)  # a control group is often far larger
    unevenness = np.nanmedian(np.abs(devices - usual)) / usual
    oddness = float(unevenness - np.tanh(rise))
    if tested:
        oddness += -TOTAL_FIRST if tested[0] is min(layout, key=columns.index) else TOTAL_FIRST
    return oddness


def whole_readings(roles: Roles, proof: Sum | None) -> list[Options]:
    """Readings with a row per condition, from the sums and the values, the likeliest first."""
    said = {c: role.part for c, role in roles.given.items() if role.evidence == BY_KEYWORD}
    proven = proof.columns if proof else []
    times: list[Column | None] = [*likely_times(roles, proven)]
    # Without a header for the time, the settings may be the doses of a single inspection.
    if not times or not (roles.of("time") or roles.free("time", "time?")):
        times.append(None)
    columns = roles.table.columns
    ranked = []
    for time_rank, time in enumerate(times):
        counts = _counts(roles, proof, time)
        parts = {c: _spare_part(roles, c) for c in columns if c not in counts}
        parts |= {time: "time"} if time else {}
        stresses = [c for c in parts if said.get(c, parts[c]) == "stress" and not _is_percentage(c)]
        settings = [time, *stresses] if time else stresses
        told = {(column, part) for column, part in said.items() if part in COUNTS}
        layouts = [way for way in _layouts(roles, counts, proof) if told <= way.items()]
        layouts.sort(key=lambda way: (_against_headers(way), _oddness(way, columns, settings)))
        for layout_rank, layout in enumerate(layouts[:MOST_LAYOUTS]):
            if time not in layout and _against_headers(layout) == _against_headers(layouts[0]):
                added = naming(roles, parts | layout)
                ranked.append(((time_rank + layout_rank, layout_rank), added))
    return [added for _, added in sorted(ranked, key=lambda pair: pair[0])]


def as_far_as_known(roles: Roles) -> Options:
    """The parts that were given before a doubt, and a likely one for each other column."""
    parts = {column: _spare_part(roles, column) for column in roles.free()}
    time = next(iter(likely_times(roles, roles.of(*COUNTS))), None)
    if not roles.of("outcome"):
        for column in roles.free():
            if column.hint in ("survived", "tested") and column.hint not in parts.values():
                parts[column] = column.hint
            elif column in _counts(roles, None, time):
                parts[column] = "causes"
    for column in roles.free("outcome")[:1]:
        if not roles.of("outcome", *COUNTS) and not column.numeric:
            parts[column] = "outcome"
    parts |= {column: role.part for column, role in roles.given.items()}
    return naming(roles, parts | ({time: "time"} if time else {}))
