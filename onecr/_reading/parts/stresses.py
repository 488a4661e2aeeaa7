"""The columns that are left once the counts are known: stresses, unless a rival reading stands."""

import numpy as np

from onecr._reading import limits
from onecr._reading.options import option
from onecr._reading.parts import evidence
from onecr._reading.parts.evidence import Share
from onecr._reading.parts.roles import (
    BY_HEADER,
    BY_KEYWORD,
    IDENTIFIER,
    LAYOUT,
    NUMBERING,
    Counts,
    Roles,
    headers,
)
from onecr._reading.questions import Ambiguity, Choice
from onecr._reading.table import Column
from onecr._reading.vocabulary import words

MOST_WORDS = 4  # a level has a short name, and a longer text is a remark
SAME_ORDER = 0.999  # a rank correlation of 1, but for the arithmetic
FEWEST_SURVIVORS = 10  # fewer rows of survivors may share a value by chance
# The rank correlation with the share that failed, above which a column may be a result. A stress
# repeats its values and may well order the failures, so such a column must come closer.
CLOSE_IF_VARIED = 0.9
CLOSE_IF_REPEATED = 0.98
CENTURY = 100  # the years of one study span less; a load of 1900 to 2100 may span more
MOST_CODED_STEPS = 8  # a stress numbered 1, 2, … seldom has more steps
SMALL_COUNT = 2  # counts and codes go down to about this, and measurements seldom do


def _free_text(column: Column) -> bool:
    return not column.numeric and (
        column.missing.mean() > evidence.MANY_GAPS
        or len(column.labels.names) > min(limits.LEVELS, len(column.rows) - 1)
        or any(len(words(label)) > MOST_WORDS for label in column.labels.names)
    )


def _others(roles: Roles, column: Column) -> list[Column]:
    return [c for c in roles.settings() if c is not column and len(c.distinct) > 1]


def _has_effect(roles: Roles, column: Column, failed: Share) -> bool:
    enough = evidence.SUGGESTIVE if _is_needed(roles, column) else evidence.CLEAR
    return abs(failed.trend(column, roles.settings())) >= enough


def _is_needed(roles: Roles, column: Column) -> bool:
    """Without it there would be no stress, and several rows for one time."""
    alone = all(other is roles.time for other in _others(roles, column))
    return alone and len(roles.time.distinct) < len(column.rows)


def _numbers_inspections(roles: Roles, column: Column) -> bool:
    if not column.numeric or len(column.distinct) < 3 or not evidence.coded(column):
        return False
    return (
        evidence.rank_correlation(column.approximate_values, roles.time.approximate_values)
        > SAME_ORDER
    )


def _recodes(roles: Roles, column: Column) -> str | None:
    """Such as a log dose beside the dose, or the tank that holds each dose."""
    earlier = roles.free()[: roles.free().index(column)]  # of two such, the second is in doubt
    for other in roles.of("time", "stress") + earlier:
        if len(other.distinct) == 1 or not evidence.determines([column], other):
            continue
        if not column.numeric:
            same = other is not roles.time
        else:
            correlation = evidence.rank_correlation(
                column.approximate_values, other.approximate_values
            )
            # A harsher stress often goes with a shorter time, but not with a longer one.
            same = (correlation if other is roles.time else abs(correlation)) > SAME_ORDER
        if same and len(column.rows) >= evidence.COINCIDENCE_ROWS:
            return f"only restates '{other.name}'"
    return None


def _follows_outcome(roles: Roles, column: Column, failed: Share) -> str | None:
    """A result in another form, such as a corrected mortality, must not explain itself."""
    if roles.of("outcome"):
        among_survivors = column.labels.codes[failed.part < failed.whole]
        if len(among_survivors) >= FEWEST_SURVIVORS and np.ptp(among_survivors) == 0:
            return "is the same for every survivor, as a result would be"
    elif column.numeric and len(column.rows) >= evidence.PATTERN_ROWS and _others(roles, column):
        forms = column.approximate_values, Share(column.approximate_values, failed.whole).fraction
        closeness = max(abs(evidence.rank_correlation(form, failed.fraction)) for form in forms)
        varied = len(column.distinct) > len(column.rows) / 2
        if closeness > (CLOSE_IF_VARIED if varied else CLOSE_IF_REPEATED):
            return "follows the share that failed so closely that it may be a result"
    return None


def _looks_counted(roles: Roles, column: Column, counts: Counts) -> str | None:
    """Whole numbers that may be codes, serial numbers or counts rather than measurements."""
    if not column.numeric or not column.whole.all() or not evidence.countlike(column):
        return None
    if column.categorical or set(np.unique(column.approximate_values)) == {0, 1}:
        return None
    if evidence.calendar_years(column) and np.ptp(column.approximate_values) < CENTURY:
        return "looks like a calendar year"
    effect = _has_effect(roles, column, counts.failed)
    needed = _is_needed(roles, column)
    few_rows = len(column.rows) < evidence.PATTERN_ROWS
    if evidence.coded(column):
        named_as_code = column.shows("category") and len(column.distinct) > 2
        if named_as_code or not effect or (len(column.distinct) > MOST_CODED_STEPS and not needed):
            return "runs 1, 2, … like a code or a replicate's number"
    elif evidence.designed(column) or np.all(column.approximate_values % evidence.ROUND_STEP == 0):
        return None
    if effect and (needed or column not in counts.possible):
        distinct = len(column.distinct) == len(column.rows)
        return "may be a serial number" if distinct and not needed and not few_rows else None
    measured = column.approximate_values.min() > SMALL_COUNT and len(column.distinct) < len(
        column.rows
    )
    if measured and (needed or few_rows or np.all(column.approximate_values > counts.failed.whole)):
        return None
    return None if needed and few_rows else "may be a count or a serial number"


def _objection(roles: Roles, column: Column, counts: Counts) -> str | None:
    """Why a column without a stress's header may be something else."""
    if column in counts.suspects:
        return "may count devices"
    if column.hint not in (None, "stress?", "time?"):
        return "has the header of another part"
    if column.hint == "stress?":
        return _recodes(roles, column)
    if column.shows("container") or column.shows("not an outcome"):
        return "may only say where the devices were kept, or describe a control"
    return (
        _recodes(roles, column)
        or _follows_outcome(roles, column, counts.failed)
        or _looks_counted(roles, column, counts)
    )


def _caution_if_counted(roles: Roles, column: Column, failed: Share) -> None:
    """Without both survivors and a total, no sum can show that a cause is named like a stress."""
    if len(roles.of("survived", "tested")) != 1 or roles.one_count_of_failures:
        return
    if roles.options.causes is not None or evidence.looks_set(column):
        return
    if len(column.distinct) > 2 and np.all(column.approximate_values <= failed.whole):
        roles.table.cautions.append(
            f"'{column.name}' is fitted as a stress because of its header, but its values look "
            f"like counts. If it counts failures, list it with {option('causes')}; if it is a "
            f"stress, say so with {option('stress')}."
        )


def _numbering_that_matters(roles: Roles, failed: Share) -> dict[Column, str]:
    """With one row for each dose, the doses may well run 1, 2, 3, …."""
    return {
        column: "may number the rows or be the only stress"
        for column in roles.of("ignore")
        if roles.given[column].detail == NUMBERING
        and column.numeric
        and not column.shows("row name")
        and _is_needed(roles, column)
        and _has_effect(roles, column, failed)
    }


def _doubt(roles: Roles, objections: dict[Column, str], counts: Counts) -> Ambiguity:
    unclear = [*objections]
    choices: list[Choice] = [{"ignore": headers(unclear)}]
    for column in unclear:
        if not roles.of("outcome") and column in counts.possible + counts.suspects:
            choices.append(roles.as_causes([column]))
        elif (
            roles.of("outcome")
            and not roles.of("count")
            and column.numeric
            and column.hint not in ("time", "time?")
        ):
            place = 0 if column in counts.suspects else len(choices)
            choices.insert(place, {"count": column.name})
    if roles.options.stress is None and any(column.hint != "label" for column in unclear):
        choices.append(roles.as_stresses(unclear + roles.free()))
        for column in unclear if len(unclear) > 1 else ():
            choices.append({"ignore": headers([c for c in unclear if c is not column])})
        coded = [c for c in unclear if c.numeric and evidence.consecutive(c)]
        choices += [{"levels": [column.name]} for column in coded if len(column.distinct) > 2]
    reasons = " ".join(
        f"Cannot tell what part '{column.name}' plays: it {why}."
        for column, why in [*objections.items()][:5]
    )
    return Ambiguity(
        f"{reasons} Name stresses with {option('stress')}, counts with "
        f"{option('count' if roles.of('outcome') else 'causes')}, and columns to leave out with "
        f"{option('ignore')}.",
        choices,
    )


def assign(roles: Roles, counts: Counts) -> None:
    chosen = roles.options.stress is not None
    for column in roles.free():
        suspect = column in counts.suspects
        if chosen and not suspect:
            roles.give(column, "ignore", "you named others", "not among the stresses asked for")
        elif column.hint == "stress":
            roles.give(column, "stress", BY_HEADER)
            _caution_if_counted(roles, column, counts.failed)
        elif _free_text(column):
            roles.give(column, "ignore", "its values", "text that does not group the rows")
        elif column.hint is None and not suspect and _numbers_inspections(roles, column):
            roles.give(column, "ignore", f"it counts up with '{roles.time.name}'", IDENTIFIER)
        elif len(column.labels.names) == 1 and column.hint in (None, "time?") and not suspect:
            roles.give(column, "ignore", "its values", "it never varies")
    objections = {c: why for c in roles.free() if (why := _objection(roles, c, counts))}
    for column in counts.suspects:
        if column in roles.of("ignore") and roles.given[column].detail == IDENTIFIER:
            objections[column] = "is headed as an identifier, but its values may count devices"
    for column in roles.listed("cluster"):
        if objections.pop(column, None):
            roles.give(column, "labels", BY_KEYWORD)
    if not objections and not (chosen or roles.free() or roles.of("outcome")):
        objections = _numbering_that_matters(roles, counts.failed)
    if objections:
        raise _doubt(roles, objections, counts)
    for column in roles.free():
        if column.hint == "stress?":
            roles.give(column, "stress", BY_HEADER)
            _caution_if_counted(roles, column, counts.failed)
        else:
            roles.give(column, "stress", "its values fit no other part", LAYOUT)
