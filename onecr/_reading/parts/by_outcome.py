"""The layouts with an outcome column: a row per device, or per outcome with a count."""

import re

import numpy as np

from onecr._data.checks import Array
from onecr._reading import limits
from onecr._reading.parts import evidence, outcomes
from onecr._reading.parts.evidence import Share
from onecr._reading.parts.outcomes import binary
from onecr._reading.parts.roles import BY_KEYWORD, IDENTIFIER, Counts, Roles
from onecr._reading.table import Column
from onecr._reading.vocabulary import means_survival, words

FLAG_VALUES = 3  # a flag has at most the codes −1, 0 and 1
MOST_LABELS = 5 * limits.CAUSES  # room for several spellings of each cause
ROWS_PER_CONDITION = 1.5  # with more on average, the rows share out their conditions by outcome
SKEWED = 0.45  # serial numbers from 1 to n average 0.5 (1 + n), and frequencies less
VARIED_ROWS = 0.25  # rows of single devices repeat so often that a smaller share are distinct
SMALL_COUNT = 2  # frequencies go down to about this, and measurements seldom do


def _counts_survivors(roles: Roles) -> bool:
    """Whether a "survived" column counts devices, rather than marking each as yes or no."""
    survived = roles.free("survived")
    order = roles.table.columns.index
    if not survived:
        return False
    first = survived[0]
    later = [c for c in roles.free(None) if order(c) > order(first) and c.numeric]
    if binary(first):  # then only other flags can share the devices with it
        later = [column for column in later if binary(column) or roles.free("tested")]
    other_counts = [c for c in roles.free("cause", "survived") if c.numeric and c is not first]
    coded = np.any(first.approximate_values < 0) and len(first.distinct) <= FLAG_VALUES
    return not (binary(first) or coded) or (
        first.numeric and bool(other_counts or later or roles.free("tested"))
    )


def _names_outcomes(column: Column, roles: Roles) -> bool:
    """A "cause" holds outcomes and "cause1" counts; "failed" counts only beside a total."""
    if not column.numeric:
        return True
    if re.search(r"\d", column.name):
        return False
    coded = bool(set(words(column.name)) & {"cause", "mode"})
    if roles.free("tested", "count") and not roles.of("count"):
        return coded and len(roles.free("cause")) == 1
    return coded or binary(column)


def _counts_out_of_total(column: Column, roles: Roles) -> bool:
    """A "response" of 3 beside a total of 20 is a count, unless rows share out their conditions."""
    totals = roles.free("tested")
    if not totals and "status" not in words(column.name):
        totals = roles.free("count")
    if not totals or not column.numeric or roles.of("count"):
        return False
    if not np.all(
        (column.approximate_values >= 0)
        & (column.approximate_values <= totals[0].approximate_values)
    ):
        return False
    shared = roles.conditions_repeat
    codes = evidence.consecutive(column) and len(column.distinct) <= len(column.rows) / 2
    return not (binary(column) or (shared and codes)) or (not shared and totals[0].hint == "tested")


def candidates(roles: Roles) -> list[Column]:
    """The columns that may hold each row's outcome. None means a row per condition."""
    if roles.of("outcome"):
        return roles.of("outcome")
    if roles.of("survived", "tested", "causes", "failed") or _counts_survivors(roles):
        return []
    causes = [column for column in roles.free("cause") if _names_outcomes(column, roles)]
    found = [c for c in roles.free("outcome") + causes if not _counts_out_of_total(c, roles)]
    found += roles.free("survived")
    filled = [column for column in found if not column.missing.all()]
    found = filled if filled or roles.free("tested") else found
    if not found:  # an unfamiliar header over familiar labels, or a censoring flag
        few = [column for column in roles.free(None) if len(column.distinct) <= MOST_LABELS]
        found = [c for c in few if not c.numeric and any(map(means_survival, c.labels.names))]
        found = found or [c for c in few if c.shows("censoring") and len(c.distinct) <= FLAG_VALUES]
    return found


def _without_status(roles: Roles, found: list[Column]) -> list[Column]:
    """Of a status and a cause that is filled in for the failures only, the cause is the outcome."""
    pairs = [found, found[::-1]] if len(found) == 2 else []
    if roles.of("outcome") and found[0].missing.any() and roles.options.survived_label is None:
        pairs = [[status, *found] for status in roles.free("outcome", "survived", "cause")]
    for status, cause in pairs:
        survivors = outcomes.marked_survivors(status, roles.options.survived_label)
        says_more = len(cause.labels.names) > (1 if cause.missing.any() else 2)
        if len(status.labels.names) == 2 and survivors.any() and says_more:
            without = cause.missing | outcomes.marked_survivors(cause, None)
            # A failure with a blank cause is one of unknown cause.
            disagrees = (survivors != without) & ~cause.missing
            cause.refuse(disagrees, f"{{}} does not agree with '{status.name}'.")
            roles.give(status, "status", f"it agrees with '{cause.name}' in every row")
            return [cause]
    return found


def _skewed(column: Column) -> bool:
    """Mostly small and never 0, like frequencies."""
    values = column.approximate_values
    return bool(np.nanmin(values) == 1 and np.nanmean(values) < SKEWED * (1 + np.nanmax(values)))


def _numbers_the_devices(column: Column, condition: Array) -> bool:
    """Whether the numbers run through the whole table, or start afresh in each condition."""
    rows = len(column.rows)
    values = column.approximate_values
    unique = len(column.distinct) == rows
    if unique and (evidence.consecutive(column) or np.all(np.diff(values) > 0)):
        return True
    within_size = np.all(values <= np.bincount(condition)[condition])
    return bool(within_size and evidence.distinct([condition, column]) == rows)


def _may_be_frequencies(column: Column, roles: Roles) -> bool:
    """Under a header such as "no", numbers that do not tell the rows apart may be frequencies."""
    if not column.numeric or not evidence.countlike(column) or len(column.distinct) == 1:
        return False
    condition = evidence.groups(roles.settings())
    if _numbers_the_devices(column, condition):
        return False
    rows = len(column.rows)
    kinds = evidence.distinct([c for c in roles.table.columns if c not in roles.of("ignore")])
    if kinds == rows and condition.max() + 1 < rows / ROWS_PER_CONDITION:
        return True  # each condition has one row for each outcome
    repeats = len(column.distinct) < rows
    if not repeats or kinds <= VARIED_ROWS * rows or column.shows("replicate"):
        return False
    # A rack or an operator is numbered without gaps, and each number is used about as often.
    return _skewed(column) or not (evidence.consecutive(column) or evidence.designed(column))


def _may_be_the_count(column: Column, roles: Roles) -> bool:
    """Rows of single devices repeat one another. Rows with a count hardly do."""
    rows = len(column.rows)
    unused = [column, *roles.of("ignore", "labels")]
    kinds = evidence.distinct([c for c in roles.table.columns if c not in unused])
    shared = (
        evidence.distinct([c for c in roles.settings() if c is not column])
        < rows / ROWS_PER_CONDITION
    )
    if evidence.designed(column) or binary(column):
        return shared and kinds == rows
    if _skewed(column):
        return True
    if shared:
        return kinds > VARIED_ROWS * rows
    return bool(kinds == rows and np.nanmin(column.approximate_values) <= SMALL_COUNT)


def _possible_counts(roles: Roles) -> list[Column]:
    """The columns that may count each row's devices, though no header says so."""
    whole = [c for c in roles.free(None) if c.numeric and evidence.countlike(c)]
    suspects = [column for column in whole if _may_be_the_count(column, roles)]
    for column in roles.of("ignore"):
        named_as_id = column.hint == "label" and roles.given[column].detail == IDENTIFIER
        if named_as_id and not column.shows("date") and _may_be_frequencies(column, roles):
            suspects.append(column)
    return suspects


def assign(roles: Roles, found: list[Column]) -> Counts:
    roles.give_single("outcome", _without_status(roles, found), "the outcome")
    if (tested := roles.one("tested")) and not roles.of("count"):
        roles.give(tested, "count", BY_KEYWORD)
    counts = [column for column in roles.free("count", "tested") if column.numeric]
    count = roles.give_single("count", counts, "the devices in a row")
    devices: Array = count.approximate_values if count else np.ones(len(roles.time.rows))
    failed = Share(devices * ~outcomes.survivors(roles, devices), devices)
    return Counts(failed, [], [] if count else _possible_counts(roles))
