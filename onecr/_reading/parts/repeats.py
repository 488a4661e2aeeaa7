"""Signs that a table follows the same devices through time."""

import numpy as np
import pandas as pd
from scipy.special import pdtr

from onecr._reading.options import option
from onecr._reading.parts import evidence
from onecr._reading.parts.evidence import Share
from onecr._reading.parts.roles import DERIVED, Roles, names
from onecr._reading.parts.steps import (
    FEWEST_STEPS,
    TOO_UNLIKELY,
    Steps,
    only_slips,
    orderliness,
    steps_of,
)
from onecr._reading.table import Column

MOST_STEPS = 0.75  # a life table carries its survivors over in this share of its steps or more
NOT_WITHDRAWN = 0.8  # and withdrawals leave at least this share of them
NEARLY_USED_UP = 0.7  # the share of one group that failures since each last inspection add up to
ALONE_AT_ITS_TIME = 0.9  # a device's name has a row to itself at each time, but for a few slips
FEWEST_CHANCES = 5  # with fewer early failures, it says little that none of them recovered
MANY_REPEATS = 0.25  # devices that are followed come back in more than this share of the rows


def _if_counted_again() -> str:
    return (
        "If the same devices were counted again at each time, these are not one-shot data and the "
        f"intervals are too narrow, unless {option('cluster')} names the columns that identify a "
        "group."
    )


def caution(roles: Roles, sign: str) -> None:
    roles.table.cautions.append(f"{sign}. {_if_counted_again()}")


def _life_table(roles: Roles, failed: Share, steps: Steps) -> str | None:
    left = (failed.whole - failed.part)[steps.before]
    next_total = failed.whole[steps.after]
    telling = failed.part[steps.before] > 0
    carried = np.sum(telling & (left == next_total))
    grew = ~(next_total <= left)
    beyond_doubt = not grew.any() or (carried >= FEWEST_STEPS and only_slips(grew))
    if carried > 1 and carried >= MOST_STEPS * telling.sum() and beyond_doubt:
        first = int(np.argmax(telling & (left == next_total)))
        rows = roles.time.rows[[steps.before[first], steps.after[first]]]
        return (
            f"each inspection starts with the survivors of the one before ({left[first]:.0f} from "
            f"row {rows[0]} to row {rows[1]}), as in a life table"
        )
    # Withdrawals take a few more away at each step.
    nearly_carried = np.mean(next_total >= NOT_WITHDRAWN * left) >= MOST_STEPS
    close = len(left) >= FEWEST_STEPS and nearly_carried and telling.mean() > 0.5
    headed = any(column.shows("at risk") for column in roles.of("tested"))
    if (close or headed) and telling.any() and not grew.any():
        return "no inspection has more devices than survived the one before, as in a life table"
    shrinks = only_slips(next_total >= failed.whole[steps.before])
    if (close or headed) and shrinks and only_slips(grew):
        caution(roles, "Few inspections have more devices than survived the one before")
    return None


def _running_totals(roles: Roles, failed: Share, steps: Steps) -> str | None:
    counted = roles.of("survived", "causes", "failed")
    derived = [column for column, role in roles.given.items() if role.detail == DERIVED]
    headed = [column for column in counted + derived if column.shows("running total")]
    fell = ~(failed.part[steps.after] >= failed.part[steps.before])
    if headed and not fell.any():
        return f"{names(headed)} is headed as a running total, and the failures never fall"
    if pair := _running_and_new(roles, steps):
        return f"'{pair[0].name}' changes by '{pair[1].name}' from each time to the next"
    if headed:
        caution(roles, f"{names(headed)} is headed as a running total")
    return None


def _running_and_new(roles: Roles, steps: Steps) -> tuple[Column, Column] | None:
    """A column of running totals, and the column of the new failures that it adds up."""
    counted = roles.of("survived", "causes", "failed")
    unused = [c for c in roles.table.columns if c.hint != "label" and c not in roles.of("time")]
    counts = [c for c in unused if c.numeric and evidence.countlike(c)][: evidence.MOST_UNNAMED]
    for running in counts:
        gain = np.abs(
            running.approximate_values[steps.after] - running.approximate_values[steps.before]
        )
        for new in counts if len(np.unique(gain)) > 2 else ():
            used = running in counted or new in counted
            if (
                used
                and new is not running
                and np.array_equal(gain, new.approximate_values[steps.after])
            ):
                return running, new
    return None


def _same_groups(roles: Roles, failed: Share, steps: Steps) -> str | None:
    """Groups whose counts are too orderly to be of separate devices."""
    order = orderliness(failed, roles.time.approximate_values, steps)
    if order is None:
        return None
    if order.conclusive:
        return f"the groups {order}, which separate groups would hardly do but running totals must"
    rises = np.any(failed.part[steps.after] > failed.part[steps.before])
    if order.steps >= FEWEST_STEPS and failed.whole[steps.before].min() > 1 and rises:
        if order.suspect:
            caution(roles, f"The groups {order}")
        elif not order.slips:
            roles.table.notes.append(f"The groups {order}. {_if_counted_again()}")
    return None


def _new_failures_only(roles: Roles, failed: Share, steps: Steps) -> str | None:
    devices = failed.whole[steps.before]
    earlier = failed.part[steps.before]
    later = failed.part[steps.after]
    if np.any(devices != failed.whole[steps.after]) or np.all(later >= earlier):
        return None
    first = steps.starts
    series = np.cumsum(first) - 1
    used_up = (np.bincount(series, later) + earlier[first]) / np.maximum(devices[first], 1)
    suspect = len(later) >= FEWEST_STEPS * first.sum() and NEARLY_USED_UP < used_up.max() <= 1
    if suspect and failed.trend(roles.time, roles.settings()) < evidence.FAINT:
        return (
            "the failures do not rise with time, and over all times add up to nearly one group, as "
            "if each row had only those since the last inspection"
        )
    return None


def _inspected_again(roles: Roles, column: Column, failed: Share) -> str | None:
    """Whether `column` names devices that come back at a later time."""
    time = roles.time.approximate_values
    rows = len(column.rows)
    if not 1 < len(column.distinct) < rows or column.missing.mean() > evidence.MANY_GAPS:
        return None
    stresses = [stress for stress in roles.settings()[1:] if stress is not column]
    device = evidence.groups([column, *stresses])
    if evidence.distinct([device, time]) < ALONE_AT_ITS_TIME * rows:
        return None  # several at one time: a lot or a shelf, not a device
    before, after = (ends[~column.missing[ends]] for ends in steps_of(device, time))
    if not len(before):
        return None
    # Numbers that start again in each condition repeat too, but their devices seem to recover.
    recovered = np.sum(failed.part[before] > failed.part[after])
    conditions = evidence.groups([*stresses, time])
    restarts = not evidence.determines([column], device) or (
        np.bincount(column.codes).max() > conditions.max()
    )
    chances = np.sum(failed.part[time < time.max()])
    in_order = np.lexsort([column.approximate_values, conditions])
    changes = np.sum((np.diff(failed.part[in_order]) != 0) & (np.diff(conditions[in_order]) == 0))
    sorted_by_outcome = column.numeric and changes <= conditions.max() + 1
    comes_back = len(before) > MANY_REPEATS * rows and not sorted_by_outcome
    followed = comes_back and not recovered and chances >= FEWEST_CHANCES
    if followed or (column.shows("device") and not restarts):
        first, second = column.rows[[before[0], after[0]]]
        return (
            f"the same '{column.name}' is inspected again at a later time (rows {first} and "
            f"{second}; {len(before):,} such repeats)"
        )
    surviving = 1 - np.bincount(conditions, failed.part) / np.bincount(conditions)
    if_separate = np.sum(failed.part[before] * surviving[conditions[after]])
    if comes_back and pdtr(recovered, if_separate) < TOO_UNLIKELY:
        caution(roles, f"The same '{column.name}' comes back at later times, and seldom recovers")
    return None


def found(roles: Roles, failed: Share) -> str | None:
    """The first conclusive sign, in words. Weaker ones are left as remarks on the table."""
    if np.all(failed.whole <= 1):
        named = roles.of("ignore", "labels") + roles.free(None)
        return next(filter(None, (_inspected_again(roles, c, failed) for c in named)), None)
    time = roles.time.approximate_values
    series = evidence.groups([*roles.settings()[1:], np.zeros(len(time))])
    condition = evidence.groups([series, time])
    rows = np.arange(len(time))
    if roles.of("outcome"):  # a condition's rows are added up, and its first stands for them
        failed = Share(*(np.bincount(condition, values)[condition] for values in failed))
        rows = np.unique(condition, return_index=True)[1]
    else:  # of several rows for one condition, the first follows the first, and so on
        series = evidence.groups([series, pd.Series(time).groupby(condition).cumcount().to_numpy()])
    steps = Steps(*(rows[ends] for ends in steps_of(series[rows], time[rows])))
    if not len(steps.before):
        return None
    signs = _life_table, _running_totals, _same_groups, _new_failures_only
    return next(filter(None, (sign(roles, failed, steps) for sign in signs)), None)


def counts_are_new_failures(roles: Roles, columns: list[Column]) -> bool:
    """Failures since the last inspection may happen never to fall, and are no running totals."""
    steps = steps_of(evidence.groups(columns), roles.time.approximate_values)
    pair = _running_and_new(roles, steps)
    return pair is not None and pair[1] in roles.of("causes", "failed")
