"""Which conditions belong to one lot, and so may resemble each other more than the model allows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from onecr._data.checks import Array
from onecr._data.display import listed, quoted, span
from onecr._data.labels import column_named, group_numbers
from onecr._data.plan import Plan
from onecr._data.tables import (
    OneShotData,
    declared_lots,
    describe_condition,
    named_columns,
    recounted_groups,
)

Cluster = bool | str | Sequence[str] | None


@dataclass(frozen=True, eq=False)
class Lots:
    """The lots of the conditions that carry information: those whose devices have aged."""

    number: Array  # of the lot of each such condition, from 0
    first_row: Array  # of each lot, among all the conditions
    by: tuple[str, ...] = ()  # the columns that name a lot; none if rows or numbers do

    @classmethod
    def of(cls, ageing: Array, group: Array, by: Sequence[str] = ()) -> "Lots":
        """From a mask of those conditions, and a group number for every condition."""
        used = np.flatnonzero(ageing)
        _, first, number = np.unique(group[used], return_index=True, return_inverse=True)
        return cls(number, used[first], tuple(by))

    @property
    def count(self) -> int:
        return len(self.first_row)

    @property
    def basis(self) -> str:
        """What makes a lot, in words."""
        return f"one for each {listed(self.by)}" if self.by else "one for each row"

    def name(self, data: OneShotData, lot: int) -> str:
        """Such as ``Lot L102``, or ``dose 3, replicate 2``."""
        row = int(self.first_row[lot])
        if not self.by:
            return describe_condition(data, row)
        columns = named_columns(data)
        return ", ".join(f"{name} {span(np.array([columns[name][row]]))}" for name in self.by)


def cluster_columns(data: OneShotData, cluster: Cluster) -> tuple[str, ...] | None:
    """The columns that `cluster` means: none for a lot in each row, and None for no lots at all."""
    if cluster is None:
        return declared_lots(data) or None
    if isinstance(cluster, bool | np.bool_):
        return () if cluster else None
    names = [cluster] if isinstance(cluster, str) else list(np.ravel(np.array(cluster, object)))
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(
            "cluster must be True, for a lot in each row, or the names of the labels, stresses or "
            f"time that tell the lots apart; got {cluster!r:.60}."
        )
    known = list(named_columns(data))
    try:
        return tuple(dict.fromkeys(column_named(name, known, "cluster") for name in names))
    except ValueError as error:
        raise ValueError(
            f"{error} To keep another column of a file, read it with labels."
        ) from None


def check_groups_stay_whole(data: OneShotData, group: Array) -> None:
    """The counts of one group are not independent, so they must all be in one lot."""
    recounted = recounted_groups(data)
    if recounted is not None and group_numbers([recounted, group]).max() > recounted.max():
        raise ValueError(
            f"The groups named by {quoted(declared_lots(data))} were counted again at several "
            "times, so limits are valid only if all the counts of a group are in one cluster."
        )


def lots_of_data(data: OneShotData, by: Sequence[str], ageing: Array) -> Lots:
    """The lots that these columns name, or without any a lot for each row."""
    columns = named_columns(data)
    for name in by:
        if name in data.labels and "" in columns[name]:
            where = describe_condition(data, list(columns[name]).index(""))
            raise ValueError(f"'{name}' is empty for {where}, so its lot is unknown. Fill it in.")
    group = group_numbers([columns[name] for name in by]) if by else np.arange(len(data.time))
    check_groups_stay_whole(data, group)
    return Lots.of(ageing, group, by)


def lots_of_plan(plan: Plan, cluster: bool | ArrayLike | None) -> Lots | None:
    """The lots that `fit_many` is given: True, or a lot number for each condition."""
    conditions = len(plan.time)
    ageing = (plan.time > 0) & (plan.devices > 0)
    if cluster is None or isinstance(cluster, bool | np.bool_):
        return Lots.of(ageing, np.arange(conditions)) if cluster else None
    numbers = np.asarray(cluster)
    if numbers.shape != (conditions,) or pd.isna(numbers).any():
        raise ValueError(
            f"cluster must be True, or a lot number for each of the plan's {conditions} conditions."
        )
    return Lots.of(ageing, group_numbers([numbers]))
