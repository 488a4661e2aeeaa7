"""The layout with a row per condition: which columns count survivors, failures and devices.

Keywords come first, then headers, then sums that hold in every row, and last the layout.
"""

import numpy as np

from onecr._data.errors import DataError
from onecr._reading.options import option
from onecr._reading.parts import unknown_causes
from onecr._reading.parts.evidence import (
    MOST_ROWS,
    OFTEN_TOO_LARGE,
    Share,
    countlike,
    designed,
    total,
)
from onecr._reading.parts.identities import give_by_sums, give_total_of_failures, set_aside_shares
from onecr._reading.parts.lone_counts import give_by_layout
from onecr._reading.parts.roles import (
    BY_HEADER,
    LAYOUT,
    SUMS,
    Counts,
    Roles,
    headers,
    names,
)
from onecr._reading.parts.sums import Sum
from onecr._reading.questions import Ambiguity, Choice
from onecr._reading.vocabulary import leaning, means_all_failures, words

FEWEST_DEVICES = 12  # a shorter table hardly has a row per device
MOST_OUTCOMES = 6  # survival and a handful of causes
LARGEST_CODE = 2  # a column of 0, 1 and 2 may code outcomes; larger numbers suggest counts


def _refuse_unfilled(roles: Roles) -> None:
    """A plan whose results have not been written in."""
    columns = roles.table.columns
    totals = roles.of("tested") + roles.free("tested")
    later = columns[columns.index(totals[0]) + 1 :] if totals else []
    counts = [c for c in later if c.hint != "label" and c not in roles.of("time", "stress")]
    results = counts + roles.free("survived", "cause") + roles.of("survived", "causes")
    if counts and all(column.missing.all() for column in results):
        raise DataError(
            f"There are no counts in {names(counts)} yet. Fill in what the inspections found, "
            "with 0 where there were none."
        )


def _give_by_header(roles: Roles) -> None:
    for column in roles.free("survived", "tested"):
        if column.missing.all():
            roles.give(column, "ignore", "no cell has a value", "empty")
    survivors = roles.give_single("survived", roles.free("survived"), "the number that survived")
    totals = [c for c in roles.free("tested") if c.numeric]
    if not totals and not survivors:
        totals = roles.free("count")
    roles.give_single("tested", totals, "the number of devices tested")
    for column in roles.free("cause"):
        if roles.options.causes is not None:
            roles.give(column, "ignore", BY_HEADER, "not among the causes asked for")
        elif column.numeric or column.missing.all():
            roles.give(column, "causes", BY_HEADER)


def _as_outcomes(roles: Roles) -> list[Choice]:
    """Unfamiliar columns with so few values that they could say what became of each device."""
    if roles.of("causes") or len(roles.time.rows) < FEWEST_DEVICES:
        return []
    flags = [c for c in roles.free(None) if 1 < len(c.distinct) <= MOST_OUTCOMES]
    flags = [c for c in flags if not c.numeric or np.nanmax(c.approximate_values) <= LARGEST_CODE]
    return [{"outcome": column.name} for column in sorted(flags, key=lambda c: -leaning(c.name))]


def _ask_for_total(roles: Roles) -> Ambiguity:
    return Ambiguity(
        f"None of {names(roles.table.columns)} looks like the survivors, the devices tested or "
        f"each device's outcome. Name one with {option('survived')}, {option('tested')} or "
        f"{option('outcome')}.",
        _as_outcomes(roles),
    )


def _check_causes(roles: Roles) -> None:
    """A header such as "Control dead" or "not tested" counts devices, but no failures of theirs."""
    causes = roles.of("causes")
    if roles.options.causes is None and len(causes) > 1 and all(c.shows("a time") for c in causes):
        raise Ambiguity(
            f"{names(causes)} seem to count the same devices at several times, which are not "
            f"one-shot data. Keep one inspection, or list the causes, with {option('causes')}.",
            [*({"causes": [column.name]} for column in causes[::-1][:3]), roles.as_causes([])],
        )
    whole = [c for c in causes if means_all_failures(c.name) and "(" not in c.name]
    odd = [c for c in causes if c.shows("not an outcome") and c not in whole]
    if len(whole) == 1 and len(causes) > 1 and not odd:
        odd = [column for column in causes if column not in whole]
    odd = odd or unknown_causes.added_to_parts(roles)[1:]
    if odd and roles.options.causes is None:
        # Left out of the failures, they must also be left out of a total that includes them.
        counted_in = roles.of("tested") if roles.of("survived") else []
        raise Ambiguity(
            f"{names(odd)} may count failures from a further cause, or devices that are no part of "
            f"the test. List the causes with {option('causes')}, or leave columns out with "
            f"{option('ignore')}.",
            [
                {"ignore": headers(odd)},
                *({"ignore": headers([*odd, column])} for column in counted_in),
                roles.as_causes([]),
            ],
        )


def _check_totals(roles: Roles) -> None:
    survived = roles.one("survived")
    tested = roles.one("tested")
    counted = roles.of("survived", "causes")
    if survived and not tested and roles.options.survived is None and len(counted) > 1:
        alone_constant = len(survived.distinct) == 1 and len(counted[1].distinct) > 1
        steady = "alive" in words(survived.name) and alone_constant
        starting = words(survived.name) == ["n"] and words(counted[1].name) != ["n"]
        if (steady or starting) and np.all(survived.approximate_values >= total(counted[1:])):
            raise Ambiguity(
                f"'{survived.name}' may be the number at the start, not the survivors. Say which "
                f"with {option('tested')} or {option('survived')}.",
                [{"tested": survived.name}, {"survived": survived.name}],
            )
    # Under "failed, n", the row "1, 12" may be one failure in twelve, or twelve failures.
    if not tested or roles.options.tested is not None or len(counted) > 1:
        return
    flags = counted and np.isin(counted[0].approximate_values, (0, 1)).all()
    if flags and tested.approximate_values.max() > 1 and roles.conditions_repeat:
        raise Ambiguity(
            f"'{counted[0].name}' may be a count out of '{tested.name}', or the outcome of all "
            f"those devices. For the first, give {option('tested')}; for the second, "
            f"{option('outcome')} and {option('count')}.",
            [{"tested": tested.name}, {"outcome": counted[0].name, "count": tested.name}],
        )


def _refuse_spoilt_sum(roles: Roles) -> None:
    """Name all of a few rows that spoil the sum. One row, or a bad cell, is reported later."""
    if not (roles.of("survived") and roles.of("causes") and roles.of("tested")):
        return
    claim = Sum(roles.of("survived", "causes"), roles.one("tested"))
    sound = all(
        countlike(c) and np.all(c.whole & (c.approximate_values >= 0)) for c in claim.columns
    )
    if sound and 1 < len(claim.spoilt_rows) < (1 - MOST_ROWS) * len(roles.time.rows):
        raise DataError(str(claim))


def _ask_for_failures(roles: Roles) -> Ambiguity:
    return Ambiguity(
        f"Found no column of failures among {names(roles.table.columns)}. "
        f"Name one for each cause with {option('causes')}.",
        _as_outcomes(roles),
    )


def _give_causes_never_seen(roles: Roles, detail: str) -> None:
    for column in roles.among_counts(roles.free(None, "stress?")):
        if countlike(column) and not np.nansum(column.approximate_values):
            roles.give(column, "causes", "a count of none, among the other counts", detail)
    for column in sorted(roles.of("causes"), key=roles.table.columns.index):
        roles.given[column] = roles.given.pop(column)  # causes are numbered from the left


def _summary(roles: Roles, closed: bool) -> Counts:
    survivors = total(roles.of("survived"))
    failures = total(roles.of("causes"))
    devices = total(roles.of("tested")) if roles.of("tested") else survivors + failures
    closed = closed or len(roles.of("survived", "tested")) == 2
    further = [
        column
        for column in ([] if closed else roles.unnamed_counts())
        if not (
            roles.of("tested")
            and np.mean(failures + column.approximate_values > devices) > OFTEN_TOO_LARGE
        )
    ]
    suspects = [column for column in roles.among_counts(further) if column.hint != "stress?"]
    if roles.one_count_of_failures:
        further = []
        suspects = [column for column in suspects if not designed(column)]
    if roles.options.causes is not None and roles.options.stress is not None:
        suspects = []
    failed = Share(failures if roles.of("causes") else devices - survivors, devices)
    return Counts(failed, further, suspects)


def assign(roles: Roles) -> Counts:
    _refuse_unfilled(roles)
    set_aside_shares(roles, roles.free(None, "stress?", "outcome", "survived", "cause"))
    _give_by_header(roles)
    closed = bool(roles.of("failed"))
    if closed:
        unknown_causes.give_rest(roles)
    else:
        closed = give_total_of_failures(roles)
        closed = give_by_sums(roles) or closed
    if not roles.of("survived", "tested"):
        raise _ask_for_total(roles)
    set_aside_shares(roles, roles.unnamed_counts(), out_of_100=True)
    if roles.options.causes is None and not roles.options.failed:
        if len(roles.of("survived", "tested")) == 1 and not roles.of("causes"):
            give_by_layout(roles)
        _give_causes_never_seen(roles, SUMS if closed else LAYOUT)
    if not roles.of("causes"):
        if len(roles.of("survived", "tested")) == 1 or roles.options.causes is not None:
            raise _ask_for_failures(roles)
        roles.table.notes.append(
            "There is no column of failures: they are those tested that did not survive."
        )
    _check_causes(roles)
    _check_totals(roles)
    _refuse_spoilt_sum(roles)
    return _summary(roles, closed)
