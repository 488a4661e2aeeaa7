"""Counts that no header and no sum explains. They are causes only if nothing speaks against it."""

import numpy as np

from onecr._reading.options import option
from onecr._reading.parts import evidence
from onecr._reading.parts.evidence import Share, designed, total
from onecr._reading.parts.identities import sense
from onecr._reading.parts.roles import LAYOUT, Roles, names
from onecr._reading.questions import Ambiguity, Choice
from onecr._reading.table import Column
from onecr._reading.vocabulary import leaning

_REMEDY = (
    f"Name the failures with {option('causes')}, the survivors with {option('survived')}, the "
    f"devices tested with {option('tested')} and the stresses with {option('stress')}."
)

# A rare cause may show no rise with time, so a small count is doubted only on two signs together.
# Both are trends in standard errors.
FLAT = 0.5  # its share of the devices rises by less than this
LAGGING = -1.5  # and its share of the failures falls by more than this


def _misfit(roles: Roles, column: Column, causes: list[Column]) -> tuple[str, list[Choice]] | None:
    """Why an unfamiliar count that lies where the causes do may be something else."""
    survived = roles.one("survived")
    tested = roles.one("tested")
    left_out: Choice = {"ignore": [column.name]}
    devices = tested.approximate_values if tested else total([*roles.of("survived"), *causes])
    could_be_total = (
        survived and np.all(2 * column.approximate_values >= devices) and len(column.rows) > 1
    )
    as_total: list[Choice] = [{"tested": column.name}] if could_be_total else []
    if roles.options.stress is None and (designed(column) or column.hint == "stress?"):
        return "looks like a stress", [roles.as_stresses([column]), *as_total]
    if as_total:
        return "is large enough to be the devices tested", as_total
    if column.shows("not an outcome"):
        return "is headed as something else", [left_out]
    if len(causes) > 1 and len(column.rows) >= evidence.PATTERN_ROWS and len(column.distinct) > 2:
        if np.all(np.diff(column.approximate_values) == 1):
            return "seems to number the rows", [left_out]
        several_stresses = 2 * len(roles.time.distinct) <= len(column.rows)
        if several_stresses and evidence.determines([roles.time], column):
            return "is the same at every stress, as a control's count is", [left_out]
    if len(causes) > 1 or survived:
        counts = column.approximate_values
        z_time = Share(counts, devices).trend(roles.time, roles.settings())
        z_against_other_causes = Share(counts, total(causes)).trend(roles.time, roles.settings())
        most_devices = tested and np.nansum(counts) > np.nansum(devices) / 2
        # A cause that takes most of the devices would show its rise with time.
        large_but_flat = most_devices and z_time < evidence.FAINT
        left_behind = z_time < FLAT and z_against_other_causes < LAGGING
        falls = z_time <= -evidence.CLEAR
        if large_but_flat or left_behind or falls or leaning(column.name) < 0:
            rival = [] if survived else [{"survived": column.name}]
            return "does not rise with time as failures do", [*rival, left_out]
    return None


def give_by_layout(roles: Roles) -> None:
    """No header names a failure and no sum holds: the causes are the counts that remain."""
    unnamed = roles.unnamed_counts()
    tested = roles.one("tested")
    if tested:  # a count cannot keep exceeding its total
        unnamed = [
            c
            for c in unnamed
            if np.mean(c.approximate_values > tested.approximate_values) <= evidence.OFTEN_TOO_LARGE
        ]
    later = roles.among_counts(unnamed)
    causes = later or [column for column in unnamed if not designed(column)]
    if not causes:
        return
    as_causes = roles.as_causes(causes)
    for column in causes:
        if misfit := _misfit(roles, column, causes):
            raise Ambiguity(
                f"'{column.name}' could count failures, but it {misfit[0]}. {_REMEDY}",
                [*misfit[1], as_causes],
            )
    too_many = (
        tested and np.mean(total(causes) > tested.approximate_values) > evidence.OFTEN_TOO_LARGE
    )
    if len(causes) > 1 and (too_many or (not later and roles.options.stress is None)):
        raise Ambiguity(
            f"Cannot tell which of {names(causes)} count failures. {_REMEDY}",
            [as_causes, *({"causes": [column.name]} for column in causes[::-1])],
        )
    if len(causes) > 1 or not tested:
        roles.give_causes(causes, "a count that can only be one of failures", LAYOUT)
        return
    meaning, why = sense(roles, causes[0], tested)
    if not meaning:
        raise Ambiguity(
            f"{names(causes)} may count failures or survivors: its share of '{tested.name}' "
            f"neither rises nor falls clearly with time. Say which with {option('causes')} or "
            f"{option('survived')}.",
            [as_causes, {"survived": causes[0].name}],
        )
    roles.give(causes[0], "causes" if meaning > 0 else "survived", why, LAYOUT)
