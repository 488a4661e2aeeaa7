"""Whole readings for a question to offer. They are only ever shown, and never acted on."""

import numpy as np

from onecr._reading import limits
from onecr._reading.options import Options
from onecr._reading.parts import evidence
from onecr._reading.parts.evidence import Share, countlike, designed, total
from onecr._reading.parts.roles import BY_KEYWORD, Roles
from onecr._reading.parts.stresses import ROUND_STEP
from onecr._reading.parts.sums import Sum
from onecr._reading.table import Column
from onecr._reading.vocabulary import COUNTED, leaning

Parts = dict[Column, str]

COUNTS = ("survived", "tested", "causes")
KEYWORDS = ("time", "stress", "tested", "survived", "causes", "outcome", "count", "labels")
MOST_TIMES = 3  # columns tried as the time
MOST_LAYOUTS = 3  # ways to share out the counts that are tried with each


def naming(roles: Roles, parts: Parts) -> Options:
    """The options that give each column its part, beyond those that the roles' options give."""
    said = roles.named(apart_from="cluster")
    added = Options()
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


def _looks_set(column: Column) -> bool:
    """Chosen by an engineer, as a time or a stress is."""
    values = column.approximate_values
    rounded = len(column.distinct) > 1 and np.all(values % ROUND_STEP == 0)
    return bool(not countlike(column) or designed(column) or rounded)


def _looks_timed(column: Column) -> bool:
    """Set by an engineer, running 1, 2, 3, …, spaced and used again, or rising down the table."""
    values = column.approximate_values
    steps = evidence.consecutive(column) and values.min() == 1
    spaced = np.all(np.diff(np.unique(values)) >= evidence.DESIGN_GAP) and values.min() > 0
    reused = spaced and len(column.distinct) < len(values)
    rising = np.all(np.diff(values) > 0)
    return len(column.distinct) > 1 and bool(_looks_set(column) or steps or reused or rising)


def looks_counted(roles: Roles, column: Column) -> bool:
    """Whole numbers left to chance, and no larger than other counts, whatever their header."""
    if _looks_set(column) or len(column.distinct) == 1:
        return False
    others = [c for c in roles.table.columns if c is not column and countlike(c)]
    counts = [c for c in others if c.hint in COUNTED or not _looks_set(c)]
    largest = np.nanmax(column.approximate_values)
    return any(largest <= np.nanmax(count.approximate_values) for count in counts)


def _is_identifier(roles: Roles, column: Column) -> bool:
    if column in roles.of("ignore") or column.hint == "label":
        return len(column.distinct) == len(column.rows) and evidence.consecutive(column)
    return bool(np.array_equal(column.approximate_values, np.arange(1, len(column.rows) + 1)))


def _spare_part(roles: Roles, column: Column) -> str:
    """The part of a column that is neither the time nor a count."""
    if column in roles.of("labels"):
        return "labels"
    varies = len(column.distinct) > 1 and (column.numeric or len(column.distinct) <= limits.LEVELS)
    unused = column in roles.of("ignore") or column.hint in (*COUNTED, "time", "derived", "label")
    unused = unused or _is_identifier(roles, column)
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
        and not _is_percentage(column)
    ]
    found.sort(key=lambda c: (c.hint is None, evidence.calendar_years(c), not _looks_timed(c)))
    return found[:MOST_TIMES]


def _counts(roles: Roles, proof: Sum | None, time: Column | None) -> list[Column]:
    def is_count(column: Column) -> bool:
        if column in roles.named():
            return column in roles.of(*COUNTS)
        if proof and column in proof.columns:
            return True
        if column is time or not countlike(column) or column in roles.of("labels"):
            return False
        if column.hint in COUNTED:
            return True
        if _is_identifier(roles, column):
            return False
        if column.hint in ("stress", "stress?"):
            return looks_counted(roles, column)
        return column.hint in (None, "label", "outcome") and not _looks_set(column)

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
    return [layout for layout in found if len(layout) > 1]


def _against_headers(layout: Parts) -> int:
    """How many columns have another part than their header suggests."""
    suggested = {"survived": "survived", "tested": "tested", "cause": "causes"}
    against = 0
    for column, part in layout.items():
        by_sound = {1: "causes", -1: "survived"}.get(leaning(column.name), part)
        against += suggested.get(column.hint or "", by_sound) != part
    return against


def _implausibility(layout: Parts, settings: list[Column]) -> float:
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
    unevenness = np.nanstd(devices) / max(float(np.nanmean(devices)), 1)
    return float(unevenness - np.tanh(rise))


def whole_readings(roles: Roles, proof: Sum | None) -> list[Options]:
    """Readings with a row per condition, from the sums and the values, the likeliest first."""
    said = {c: role.part for c, role in roles.given.items() if role.evidence is BY_KEYWORD}
    proven = proof.columns if proof else []
    times: list[Column | None] = [*likely_times(roles, proven)]
    ranked = []
    for time_rank, time in enumerate(times or [None]):
        counts = _counts(roles, proof, time)
        parts = {c: _spare_part(roles, c) for c in roles.table.columns if c not in counts}
        parts |= {time: "time"} if time else {}
        stresses = [c for c in parts if said.get(c, parts[c]) == "stress" and not _is_percentage(c)]
        settings = [time, *stresses] if time else stresses
        layouts = [
            layout
            for layout in _layouts(roles, counts, proof)
            if all(layout.get(c) == part for c, part in said.items() if part in COUNTS)
        ]
        layouts.sort(key=lambda way: (_against_headers(way), _implausibility(way, settings)))
        for layout_rank, layout in enumerate(layouts[:MOST_LAYOUTS]):
            added = naming(roles, parts | layout)
            if time is None:
                added = added.adding({"inspected_at": 1})
            unlikely_time = bool(time_rank and time and not _looks_timed(time))
            ranked.append(((unlikely_time, time_rank + layout_rank, layout_rank), added))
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
    if time is None:
        return naming(roles, parts).adding({"inspected_at": 1})
    return naming(roles, parts | {time: "time"})
