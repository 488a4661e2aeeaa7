"""Counts that are known by an identity that holds in every row: a sum, or a share."""

from collections.abc import Sequence

import numpy as np

from onecr._data.checks import Array
from onecr._reading.options import option
from onecr._reading.parts import evidence
from onecr._reading.parts.evidence import Share, countlike, designed, formula
from onecr._reading.parts.roles import BY_HEADER, BY_KEYWORD, DERIVED, SUMS, Roles, names
from onecr._reading.questions import Ambiguity
from onecr._reading.table import Column
from onecr._reading.vocabulary import COUNTED, leaning, means_all_failures, words


def set_aside_shares(roles: Roles, columns: list[Column], out_of_100: bool = False) -> None:
    for column in reversed(columns):
        possible = [*roles.free(), *roles.of("survived", "tested", "causes")]
        counts = [c for c in roles.table.columns if c in possible and c.hint != "stress"]
        counts = [c for c in counts if countlike(c) and (c.hint in COUNTED or not designed(c))]
        if column.numeric and (how := evidence.as_share(column, counts, out_of_100)):
            roles.give(column, "ignore", how, DERIVED)


def sense(
    roles: Roles, column: Column, devices: Column, apart: Sequence[Column] = ()
) -> tuple[int, str]:
    """1 if a count is one of failures, -1 if of survivors, 0 if nothing tells; and why."""
    # Harsher stresses often have shorter times, so all that may be a stress is allowed for.
    columns = roles.table.columns
    before = columns[: min(columns.index(column), columns.index(devices))]
    unsure = [c for c in roles.free(None, "stress?") if c in before or not countlike(c)]
    beside = dict.fromkeys(roles.settings() + unsure + [c for c in columns if c.hint == "stress"])
    others = [c for c in beside if c not in (column, *apart, *roles.of("causes"))]
    trend = Share(column.approximate_values, devices.approximate_values).trend(roles.time, others)
    word = leaning(column.name)
    if abs(trend) >= evidence.CLEAR and word * trend >= 0:
        direction = "rises" if trend > 0 else "falls"
        return int(np.sign(trend)), f"its share of '{devices.name}' {direction} with time"
    return (word if word * trend > -evidence.SUGGESTIVE else 0), BY_HEADER


def _headed_otherwise(roles: Roles) -> list[Column]:
    """Columns that could be counts, although their headers suggest a stress, a label or a time."""
    columns = roles.free("stress", "time") + roles.of("ignore", "labels")
    if roles.free("time", "time?"):  # then another column can be the time
        columns += roles.of("time")
    return [
        column
        for column in columns
        if (column not in roles.given or roles.given[column].evidence != BY_KEYWORD)
        and (column not in roles.given or roles.given[column].detail != DERIVED)
        and countlike(column)
        and np.nansum(column.approximate_values)
        and len(column.rows) >= evidence.ROWS_FOR_A_TOTAL
        and not np.all(np.diff(column.approximate_values) == 1)  # as the rows' numbers run
    ]


def _completing(
    roles: Roles, known: list[Column], others: list[Column], target: Array, slips: bool
) -> list[Column] | None:
    """The columns that bring the known ones up to `target`. An identity outranks a header."""
    headed = _headed_otherwise(roles) if roles.options.causes is None else []
    # Few values agree with a sum in most rows too easily to overrule a header.
    varied = [column for column in headed if len(column.distinct) > 2 and not designed(column)]
    trials = [(others, False), (others + headed, False)]
    if slips:
        trials += [(others + varied, True), (others, True)]
    for optional, with_slips in trials:
        found = evidence.completing(known, optional, target, with_slips)
        if found is None:
            continue
        if roles.time in found:
            raise Ambiguity(
                f"'{roles.time.name}' is headed as a time, but the sums show that it counts "
                f"devices. Name the inspection time with {option('time')}.",
                [{"time": column.name} for column in roles.free("time", "time?")],
            )
        return found
    return None


def give_total_of_failures(roles: Roles) -> bool:
    """A column that is the sum of several causes is no cause itself."""
    if roles.options.causes is not None:
        return False
    named = roles.of("causes")
    unnamed = roles.unnamed_counts()
    anchored = roles.of("survived", "tested") and len(roles.time.rows) >= evidence.COINCIDENCE_ROWS
    for column in [c for c in named if means_all_failures(c.name)] + (unnamed if anchored else []):
        rest, others = ([c for c in group if c is not column] for group in (named, unnamed))
        found = _completing(roles, rest, others, column.approximate_values, slips=column in named)
        if found is None and rest and column in named and "total" in words(column.name):
            found = []  # the rows that disagree are reported with their numbers
        if found is not None and len(rest + found) > 1:
            why = f"{formula(rest + found)} = '{column.name}'"
            roles.give(column, "failed", why)
            roles.give_causes(found, why, SUMS)
            return True
    return False


def _give_parts_of_total(roles: Roles, tested: Column, parts: list[Column]) -> None:
    """The survivors and causes known so far, with `parts`, add up to the devices tested."""
    why = f"{formula(roles.of('survived', 'causes') + parts)} = '{tested.name}'"
    if tested not in roles.given:
        roles.give(tested, "tested", why, SUMS)
    if not roles.of("survived") and parts:
        senses = {column: sense(roles, column, tested, apart=parts) for column in parts}
        falling = [column for column in parts if senses[column][0] < 0]
        if len(parts) == 1 and roles.one_count_of_failures:
            falling = parts
        elif len(parts) == 2 and not roles.of("causes") and not falling:
            falling = [a for a, b in (parts, parts[::-1]) if senses[b][0] > 0 and not senses[a][0]]
        if len(falling) != 1:
            raise Ambiguity(
                f"{why} in every row. If one of {names(parts)} holds the survivors, name it with "
                f"{option('survived')}; otherwise all devices failed.",
                [*({"survived": column.name} for column in parts), roles.as_causes(parts)],
            )
        roles.give(falling[0], "survived", f"{why}, and the rest are failures", SUMS)
    roles.give_causes([c for c in parts if c not in roles.of("survived")], why, SUMS)


def give_by_sums(roles: Roles) -> bool:
    """Whether a sum accounts for every device, so that no other column can be a count."""
    survived = roles.one("survived")
    tested = roles.one("tested")
    known = roles.of("survived", "causes")
    unnamed = roles.unnamed_counts()
    chosen = roles.options.causes is not None
    enough_rows = len(roles.time.rows) >= evidence.ROWS_FOR_A_TOTAL
    for whole in [tested] if tested else unnamed if enough_rows else []:
        others = [] if chosen and survived else [c for c in unnamed if c is not whole]
        slips = bool(tested and (survived or roles.one_count_of_failures))
        parts = _completing(roles, known, others, whole.approximate_values, slips)
        if parts is not None and len(known + parts) > 1 and not (chosen and len(parts) > 1):
            _give_parts_of_total(roles, whole, parts)
            return bool(roles.of("survived"))
    if survived and not tested and not chosen and all(len(c.distinct) > 1 for c in unnamed):
        parts = evidence.equalising(known, unnamed)
        if parts is None:
            headed = [c for c in _headed_otherwise(roles) if len(c.distinct) > 1]
            parts = evidence.equalising(known, unnamed + [c for c in headed if c is not roles.time])
        if parts is not None and len(known + parts) > 1:
            roles.give_causes(parts, f"{formula(known + parts)} is the same in every row", SUMS)
            return True
    return False
