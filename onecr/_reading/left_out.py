"""The account of rows that were left out unjudged: their devices, and those dead on arrival."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from onecr._data.checks import Array, fill
from onecr._data.display import counted
from onecr._data.errors import DataError
from onecr._data.tables import OneShotData
from onecr._reading.layout.leaving_out import Gone
from onecr._reading.parts import outcomes
from onecr._reading.parts.roles import Roles
from onecr._reading.table import Column, Table


def _in_whole(roles: Roles, whole: Table, part: str) -> list[Column]:
    """The columns that play a part, with all their rows."""
    pairs = zip(roles.table.columns, whole.columns, strict=False)
    return [complete for column, complete in pairs if column in roles.of(part)]


def _tally(roles: Roles, whole: Table) -> tuple[Array, Array]:
    """The devices and the failures in each row of the whole table; NaN where it does not say."""
    unknown = np.full(len(whole.columns[0].rows), np.nan)

    def counts(part: str) -> list[Array]:
        return [
            np.where(
                column.whole & (column.approximate_values >= 0), column.approximate_values, np.nan
            )
            for column in _in_whole(roles, whole, part)
        ]

    def total(part: str) -> Array:
        return np.sum(counts(part) or [unknown], axis=0)

    if marks := _in_whole(roles, whole, "status") or _in_whole(roles, whole, "outcome"):
        devices = total("count") if roles.of("count") else np.ones(len(unknown))
        label = roles.options.survived_label
        with suppress(DataError):
            survived = outcomes.marked_survivors(marks[0], label)
            if not survived.any():  # coded −1 and 1, where 1 is a survivor
                survived = marks[0].approximate_values > 0
            return devices, np.where(survived | marks[0].missing, 0, devices)
        return devices, unknown
    devices = total("tested") if roles.of("tested") else total("survived") + total("causes")
    # Where a count is missing, the others still show some of the failures.
    by_cause = np.nansum(counts("causes") or [unknown], axis=0)
    return devices, np.fmax(by_cause, devices - total("survived"))


def in_words(roles: Roles, whole: Table, gone: Sequence[Gone], recounted: bool) -> list[str]:
    """What was left out, with its devices, or with its rows where they cannot be counted."""
    devices = _tally(roles, whole)[0]
    found = []
    for words, rows in gone:
        number = devices[rows].sum()
        if recounted or not np.isfinite(number):
            found.append(f"{words} ({counted(rows.sum(), 'row')})")
        else:
            found.append(f"{words} ({counted(int(number), 'device')})")
    return found


def record_lost(data: OneShotData, roles: Roles, whole: Table, gone: Sequence[Gone]) -> None:
    """Let the data remember the failures and the devices that went."""
    rows = np.any([each.rows for each in gone], axis=0)
    devices, failures = (counts[rows] for counts in _tally(roles, whole))
    fill(data, _lost=(int(np.nansum(failures)), int(np.nansum(np.fmax(devices, failures)))))


def caution_dead_on_arrival(roles: Roles, whole: Table) -> None:
    """Failures at time 0 can be left out of the fit, but not out of the evidence."""
    for time in _in_whole(roles, whole, "time"):
        at_start = time.approximate_values == 0
        devices, failures = _tally(roles, whole)
        dead = np.nansum(failures[at_start])
        if dead:
            inspected = np.nansum(np.fmax(devices, failures)[at_start])
            roles.table.cautions.append(
                f"{dead:,.0f} of {inspected:,.0f} devices ({100 * dead / inspected:.3g}%) were "
                "dead at the start (time 0) and are left out. The model assumes that none is, so "
                "it overstates the reliability. Keep them, and give initial='estimate' (--initial)."
            )
