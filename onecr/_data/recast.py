"""The same devices, described in another way so that a simpler model can be fitted to them."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

import numpy as np

from onecr._data.checks import Array, fill, read_only
from onecr._data.laws import Law
from onecr._data.start import at_start
from onecr._data.tables import OneShotData, with_lots_apart

ANY_CAUSE = "any cause"


def _changed(data: OneShotData, fields: Callable[[OneShotData], dict[str, Any]]) -> OneShotData:
    """A copy with other values of some fields, both for its conditions and for its batches."""
    result = copy(data)
    fill(result, **fields(data))
    if (batches := with_lots_apart(data)) is not data:
        fill(result, _unpooled=_changed(batches, fields))
    return result


def with_causes_added(data: OneShotData, causes: Sequence[int], name: str) -> OneShotData:
    """The data with these `causes`, numbered from 0, added together as a last one."""
    kept = [cause for cause in range(data.causes) if cause not in causes]

    def fields(table: OneShotData) -> dict[str, Any]:
        failures = table.counts[:, 1:]
        columns = [table.counts[:, 0], failures[:, kept], failures[:, causes].sum(axis=1)]
        return {
            "counts": read_only(np.column_stack(columns)),
            "cause_names": (*(data.cause_names[cause] for cause in kept), name),
        }

    return _changed(data, fields)


def as_one_cause(data: OneShotData) -> OneShotData:
    """The data with all their causes added together."""
    return with_causes_added(data, range(data.causes), ANY_CAUSE) if data.causes > 1 else data


def emptied(batches: OneShotData, rows: Array) -> OneShotData:
    """Data that are not pooled, with no devices in these `rows`."""
    return _changed(batches, lambda table: {"counts": read_only(table.counts * ~rows[:, None])})


def without_start(data: OneShotData, laws: Sequence[Law]) -> OneShotData:
    """The data with no devices in the conditions that show the start."""
    return _changed(data, lambda t: {"counts": read_only(t.counts * ~at_start(t, laws)[:, None])})


def with_stress(data: OneShotData, name: str, values: Callable[[Array], Array]) -> OneShotData:
    """The data with one more stress, whose `values` are a function of the others'."""

    def fields(table: OneShotData) -> dict[str, Any]:
        stress = read_only(np.column_stack([table.stress, values(table.stress)]))
        return {"stress": stress, "stress_names": (*table.stress_names, name)}

    return _changed(data, fields)


def only_causes(data: OneShotData, chosen: Array) -> OneShotData:
    """The data with the failures from all but the `chosen` causes counted as survivors."""

    def fields(table: OneShotData) -> dict[str, Any]:
        failed = table.counts[:, 1:] @ chosen
        counts = read_only(np.column_stack([table.devices - failed, failed]))
        return {"counts": counts, "cause_names": (ANY_CAUSE,)}

    return _changed(data, fields)
