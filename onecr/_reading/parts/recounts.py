"""Groups that were counted again, with running totals. As clusters, they have valid limits."""

import numpy as np
import pandas as pd

from onecr._data.checks import Array
from onecr._reading.parts import evidence, lots, sizes
from onecr._reading.parts.evidence import Share
from onecr._reading.parts.roles import Roles
from onecr._reading.parts.steps import Orderliness, only_slips, orderliness, steps_of
from onecr._reading.table import Column


def _stresses(roles: Roles) -> list[Column]:
    varying = [column for column in roles.settings()[1:] if len(column.distinct) > 1]
    return [c for c in varying if c in roles.of("stress") or not lots.headed_as_group(c)]


def _settings(roles: Roles) -> Array:
    """A code for each row, equal where the stresses are."""
    return evidence.groups([np.zeros(len(roles.time.rows)), *_stresses(roles)])


def _by_cause(roles: Roles, failed: Share) -> list[Array]:
    if outcome := roles.one("outcome"):
        codes = outcome.labels.codes
        return [failed.part * (codes == code) for code in np.unique(codes[failed.part > 0])]
    return [cause.approximate_values for cause in roles.of("causes")]


def sizes_recur(roles: Roles, failed: Share) -> bool:
    """Whether the groups at each stress differ in size, and have those sizes at every time."""
    time = roles.time.approximate_values
    setting = _settings(roles)
    if not roles.of("outcome"):
        return sizes.recur(setting, time, failed.whole)
    count = evidence.groups([setting, time, *lots.labels(roles, per_device=False)])
    first = np.unique(count, return_index=True)[1]
    return sizes.recur(setting[first], time[first], np.bincount(count, failed.whole))


def as_recounts(roles: Roles, failed: Share, columns: list[Column]) -> Orderliness | None:
    """How orderly the groups that `columns` name are, or None if they cannot be recounts.

    Such a group has one stress and one count at each time. It keeps its size and loses no
    failures, but for slips that the other rows outweigh.
    """
    time = roles.time.approximate_values
    if not columns or any(column.missing.any() for column in columns):
        return None
    group = evidence.groups(columns)
    count = evidence.groups([group, time])
    first = np.unique(count, return_index=True)[1]
    per_device = bool(np.all(failed.whole == 1))
    if per_device or roles.of("outcome"):
        one_count = all(evidence.determines([count], c) for c in lots.labels(roles, per_device))
    else:
        one_count = len(first) == len(count)
    if not one_count or not all(evidence.determines([group], c) for c in _stresses(roles)):
        return None
    steps = steps_of(group[first], time[first])
    totals = Share(np.bincount(count, failed.part), np.bincount(count, failed.whole))
    order = orderliness(totals, time[first], steps, sizes_recur(roles, failed))
    if order is None:
        return None
    slipped = totals.whole[steps.after] != totals.whole[steps.before]
    for each in (failed.part, *_by_cause(roles, failed)):
        failures = np.bincount(count, each)
        fell = failures[steps.after] < failures[steps.before]
        if not (order.sizes_recur or only_slips(fell)):
            return None
        slipped |= fell
    order = order._replace(slips=int(slipped.sum()))
    # Groups that drop out once they have failed leave only survivors behind, as in a life table.
    end = pd.Series(time).groupby(_settings(roles)).transform("max").to_numpy()
    drops_out = (time < end)[first] & ~np.isin(np.arange(len(first)), steps.before)
    if np.any(drops_out & (totals.part == totals.whole) & (totals.whole > 0)):
        return None
    return order if order.suspect or not order.slips else None


def group_columns(roles: Roles, failed: Share) -> list[Column]:
    """The columns that identify groups which may have been counted again; none if none do."""
    stresses = _stresses(roles)
    unused = [c for c in roles.of("labels", "ignore") + roles.free(None) if c not in stresses]
    named = [c for c in unused if lots.headed_as_group(c) or c in roles.of("labels")]
    others = [c for c in unused if c.hint in (None, "label") and c not in named]
    # A tank comes before a serial number, since the devices in one tank may be alike.
    for names in [*([c] for c in named), named, [], *([c] for c in others)]:
        for columns in names, stresses + names:
            if as_recounts(roles, failed, columns) is not None:
                return columns
    return []
