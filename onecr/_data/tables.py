"""Observed counts, checked once and then read-only."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from onecr._data.checks import (
    Array,
    as_floats,
    checked_counts,
    fill,
    read_only,
)
from onecr._data.display import (
    counted,
    html_table,
    html_text,
    labelled_frame,
    listed,
    span,
    wrapped,
)
from onecr._data.errors import DataError
from onecr._data.labels import batch_name, checked_labels, group_numbers, joint_labels, matching
from onecr._data.laws import Law, LawChoice, chosen_laws, refuse_impossible
from onecr._data.plan import Plan, checked_conditions, checked_levels, checked_names
from onecr._data.reading import Reading
from onecr._data.stress import (
    describe,
    stress_inputs,
    stress_row,
    without_absent_levels,
)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class OneShotData:
    """What was found at inspection: for each condition, survivors and failures by cause.

    Parameters
    ----------
    time : array_like of shape (I,)
        The inspection time of each of the I conditions.
    stress : array_like of shape (I,) or (I, J), optional
        The J stresses of each condition. Leave it out when there is no stress.
    counts : array_like of shape (I, R + 1)
        The survivors first, then the failures from each of the R causes. It must be given.
        Failures at time 0 need a fit with `initial`.
    time_name : str, default "time"
        The name of the time in messages, tables and plots.
    stress_names : sequence of str, optional
        The names of the stresses; ``stress1``, ``stress2``, … by default.
    cause_names : sequence of str, optional
        The names of the causes; ``cause1``, ``cause2``, … by default.
    levels : mapping of str to sequence of str, optional
        For each text stress its levels, the baseline first. ``{"supplier": ["A", "B"]}`` says that
        the stress named ``supplier=B`` is an indicator, so predictions may ask for supplier A.
    reading : Reading, optional
        Set by `read_data`: which column played which part.
    labels : mapping of str to sequence of str, optional
        Names of the batches, such as ``{"Lot": ["L101", "L102"]}``, one for each condition. They
        appear in messages and select conditions for `leave_out`; no estimate depends on them.

    Attributes
    ----------
    time : numpy.ndarray of shape (I,)
        The inspection times. Like the other arrays, it is read-only.
    stress : numpy.ndarray of shape (I, J)
        The stresses.
    counts : numpy.ndarray of shape (I, R + 1)
        The counts, the paper's nᵢᵣ.
    left_out : tuple of str
        What `leave_out` removed, in words.

    Examples
    --------
    >>> import onecr
    >>> data = onecr.OneShotData([5, 10], counts=[[18, 2], [15, 5]], cause_names=["leak"])
    >>> print(data.description)
    40 devices in 2 conditions, of which 7 failed (leak: 7); time 5 to 10.
    """

    time: Array
    stress: Array
    counts: Array
    time_name: str
    stress_names: tuple[str, ...]
    cause_names: tuple[str, ...]
    reading: Reading | None
    left_out: tuple[str, ...]
    _levels: dict[str, tuple[str, ...]]
    _labels: dict[str, tuple[str, ...]]
    _unpooled: "OneShotData | None"  # the batches, where a condition holds several
    _whole: "OneShotData | None"  # with the rows that were left out, if they can be read
    _lost: tuple[int, int]  # the failures and the devices in those rows, as far as they say
    _cluster: tuple[str, ...]  # the columns that the reader was told name the lots
    _recounted: bool  # whether those are groups that were counted again at several times

    def __init__(
        self,
        time: ArrayLike,
        stress: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        *,
        time_name: str = "time",
        stress_names: Sequence[str] | None = None,
        cause_names: Sequence[str] | None = None,
        levels: Mapping[str, Sequence[str]] | None = None,
        reading: Reading | None = None,
        labels: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        times, stresses, stress_names = checked_conditions(time, stress, time_name, stress_names)
        table = as_floats(counts, "counts")
        if table.ndim != 2 or len(table) != len(times) or table.shape[1] < 2:
            raise DataError(
                f"counts must have shape ({len(times)}, R + 1): a row for each time, with the "
                f"survivors and then at least one cause; got shape {table.shape}."
            )
        cause_names = checked_names(cause_names, "cause", table.shape[1] - 1)
        table = checked_counts(table, ["survived", *cause_names])
        if not table.any():
            raise DataError("There are no devices: every count is 0.")
        text_stresses = checked_levels(levels, stress_names)
        fill(
            self,
            time=times,
            stress=stresses,
            counts=read_only(table),
            time_name=time_name,
            stress_names=stress_names,
            cause_names=cause_names,
            reading=reading,
            left_out=(),
            _levels=text_stresses,
            _labels=checked_labels(labels or {}, len(times)),
            _unpooled=None,
            _whole=None,
            _lost=(0, 0),
            _cluster=(),
            _recounted=False,
        )

    @property
    def causes(self) -> int:
        """The number of causes.

        Returns
        -------
        int
            The R of the counts' shape, (I, R + 1).
        """
        return len(self.cause_names)

    @property
    def devices(self) -> Array:
        """The devices tested in each condition.

        Returns
        -------
        numpy.ndarray of shape (I,)
            The paper's Kᵢ.
        """
        return self.counts.sum(axis=1)

    @property
    def levels(self) -> dict[str, tuple[str, ...]]:
        """The levels of each text stress.

        Returns
        -------
        dict of str to tuple of str
            For each text stress its levels, the baseline first.
        """
        return dict(self._levels)

    @property
    def labels(self) -> dict[str, tuple[str, ...]]:
        """The names of the batches.

        Returns
        -------
        dict of str to tuple of str
            For each kind of label, such as the lot, that of each condition.
        """
        return dict(self._labels)

    @property
    def description(self) -> str:
        """A sentence to check against what you know.

        Returns
        -------
        str
            The numbers of devices and failures, and the ranges of the times and stresses.
        """
        tested = self.devices > 0
        counts = self.counts[counted_once(self)]
        failures = counts[:, 1:].sum(axis=0)
        causes = ", ".join(
            f"{name}: {n:,}" for name, n in zip(self.cause_names, failures, strict=True)
        )
        inputs = [(self.time_name, self.time), *stress_inputs(self).items()]
        devices = counted(counts.sum(), "device")
        if self._recounted:
            totals = (
                f"{devices} in {counted(len(counts), 'group')} that were counted again "
                f"({len(self.time):,} counts); {failures.sum():,} had failed by their last count"
            )
        else:
            totals = f"{devices} in {counted(len(counts), 'condition')}, of which "
            totals += f"{failures.sum():,} failed"
        clauses = [
            f"{totals} ({causes})",
            *(f"{name} {span(values[tested])}" for name, values in inputs),
        ]
        if self.left_out:
            clauses.append(f"left out: {listed(self.left_out)}")
        return "; ".join(clauses) + "."

    def leave_out(self, where: Mapping[str, Any]) -> "OneShotData":
        """These data without some conditions. Every later summary says what was left out.

        Parameters
        ----------
        where : mapping of str to a value or a list of values
            A label, a stress or the time, with what to leave out, as in ``{"Lot": "L102"}``. With
            several names, a condition goes if it matches all of them.

        Returns
        -------
        OneShotData
            The remaining conditions. The original data are not changed.

        Examples
        --------
        >>> import onecr
        >>> onecr.load_bdc().leave_out({"time": 18.7, "dose": 2}).left_out
        ('time 18.7, dose 2 (11 devices)',)
        """
        whole = with_lots_apart(self)
        chosen, words = matching(where, named_columns(whole))
        if not whole.devices[~chosen].any():
            raise DataError(f"Leaving out {words} would leave no devices.")
        rest = _rows(whole, ~chosen, whole.counts[~chosen], whole.labels)
        gone = f"{words} ({counted(whole.devices[chosen].sum(), 'device')})"
        if self._recounted:
            gone = f"{words} ({counted(chosen.sum(), 'count')})"
        fill(rest, left_out=(*self.left_out, gone), reading=self.reading)
        rest = pooled(rest) if self._unpooled else rest
        failures, devices = self._lost
        lost = (failures + whole.counts[chosen, 1:].sum(), devices + whole.devices[chosen].sum())
        fill(rest, _whole=self._whole if self.left_out else self, _lost=lost)
        return rest

    @property
    def plan(self) -> Plan:
        """The plan that gave these data.

        Returns
        -------
        Plan
            The times, stresses and numbers of devices, without the outcomes.
        """
        return Plan(
            self.time,
            self.stress,
            self.devices,
            stress_names=self.stress_names,
            levels=self._levels,
        )

    def to_frame(self) -> pd.DataFrame:
        """The data as a table.

        Returns
        -------
        pandas.DataFrame
            A row per condition: its time, its stresses, the survivors and the failures by cause.
        """
        names = [self.time_name, *self.stress_names, "survived", *self.cause_names]
        columns = [self.time, *self.stress.T, *self.counts.T]
        return labelled_frame(list(zip(names, columns, strict=True)), [])

    def _labelled(self) -> pd.DataFrame:
        """Return the data as a table, with the labels first."""
        return labelled_frame(list(self._labels.items()), list(self.to_frame().items()))

    def __repr__(self) -> str:
        parts = [wrapped(self.description), self._labelled(), self.reading]
        return "\n".join(str(part) for part in parts if part is not None)

    def _repr_html_(self) -> str:
        table = html_text(self.description) + html_table(self._labelled(), index=False)
        if self.reading is None:
            return table
        roles = pd.DataFrame(self.reading.roles, columns=["column", "read as"])
        if self.reading.evidence:
            roles["evidence"] = self.reading.evidence
        return table + html_table(roles, index=False) + "".join(map(html_text, self.reading.notes))


def _rows(
    data: OneShotData, rows: Array, counts: Array, labels: Mapping[str, Sequence[str]]
) -> OneShotData:
    """Return some conditions of `data` with other counts; `labels` are for all its conditions."""
    stresses, levels = without_absent_levels(data, rows)
    result = OneShotData(
        data.time[rows],
        np.column_stack([np.empty((len(counts), 0)), *stresses.values()]),
        counts,
        time_name=data.time_name,
        stress_names=list(stresses),
        cause_names=data.cause_names,
        levels=levels,
        reading=data.reading,
        labels={name: np.array(values, object)[rows].tolist() for name, values in labels.items()},
    )
    # A text stress goes with its last level but one, and then no longer tells lots apart.
    cluster = tuple(name for name in declared_lots(data) if name in named_columns(result))
    fill(result, left_out=data.left_out, _cluster=cluster, _recounted=data._recounted)
    return result


def pooled(data: OneShotData) -> OneShotData:
    """Add up the batches that share a time and stress, in order of those.

    The batches are remembered, so that one can still be left out by its label.
    """
    frame = pd.DataFrame(np.column_stack([data.time, data.stress]))
    group = frame.groupby(list(frame), sort=True).ngroup().to_numpy()
    first = np.unique(group, return_index=True)[1]
    counts = np.column_stack([np.bincount(group, column) for column in data.counts.T])
    labels = {name: joint_labels(values, group) for name, values in data.labels.items()}
    result = _rows(data, first, counts, labels)
    fill(result, _unpooled=data if labels and len(first) < len(group) else None)
    return result


def with_lots_apart(data: OneShotData) -> OneShotData:
    """Return the data with a row for each batch, undoing `pooled`."""
    return data._unpooled or data


def comparable(data: OneShotData, other: OneShotData) -> bool:
    """Return whether both have the same time, stresses and causes, so that one model fits both."""
    names = ("time_name", "stress_names", "cause_names")
    return all(getattr(data, name) == getattr(other, name) for name in names)


def record_whole(data: OneShotData, whole: OneShotData) -> OneShotData:
    """Return new `data`, which now remember the `whole` that the reader took them from."""
    fill(data, _whole=whole)
    return data


def whole_of(data: OneShotData) -> OneShotData | None:
    """Return the data with nothing left out, or None if nothing was or they cannot be read."""
    return data._whole


def lost_with_rows(data: OneShotData) -> tuple[int, int]:
    """Return the failures and the devices that were left out."""
    return data._lost


def named_columns(data: OneShotData) -> dict[str, Any]:
    """Return what can select or group conditions: the time, the stresses and the labels."""
    return {data.time_name: data.time, **stress_inputs(data), **data.labels}


def declare_lots(data: OneShotData, names: Sequence[str], *, recounted: bool) -> None:
    """Record which columns name the lots of new data. `recounted` data must not be pooled."""
    fill(data, _cluster=tuple(names), _recounted=recounted)


def declared_lots(data: OneShotData) -> tuple[str, ...]:
    """Return the columns that the reader was told name the lots."""
    return data._cluster


def recounted_groups(data: OneShotData) -> Array | None:
    """Return the group of each row if groups were counted again, and None for one-shot data."""
    if not data._recounted:
        return None
    columns = named_columns(data)
    return group_numbers([np.zeros(len(data.time)), *(columns[name] for name in data._cluster)])


def counted_once(data: OneShotData, time: float = np.inf) -> Array:
    """Return rows in which each device stands once.

    Of a group that was counted again, that is its first count from `time` on, or else its last.
    """
    group = recounted_groups(data)
    if group is None:
        return np.arange(len(data.time))
    best_first = np.lexsort([np.where(data.time < time, -data.time, data.time), data.time < time])
    return np.sort(best_first[np.unique(group[best_first], return_index=True)[1]])


def describe_condition(data: OneShotData, row: int) -> str:
    """Return a condition in words, such as ``Lot L102 (time = 12, supplier = A)``."""
    place = describe({data.time_name: data.time[row], **stress_row(data, data.stress[row])})
    name = batch_name(data.labels, row)
    return f"{name} ({place})" if name else place


def check_laws(plan: Plan | OneShotData, laws: Sequence[Law], ageing: Array) -> None:
    """Refuse a stress that its law does not allow, by its row in the file if that is known."""
    rows = np.flatnonzero(ageing)

    def where(index: int, column: int) -> str:
        row = rows[index]
        if isinstance(plan, Plan):
            return f"Row {row + 1}"
        for name, value, place in plan.reading.lowest if plan.reading else ():
            if (name, value) == (plan.stress_names[column], plan.stress[row, column]):
                return place
        return f"Row {row + 1} of the data, {describe_condition(plan, row)}"

    refuse_impossible(
        laws, plan.stress[rows], plan.stress_names, where, observed=isinstance(plan, OneShotData)
    )


def laws_for(plan: Plan | OneShotData, choice: LawChoice) -> tuple[Law, ...]:
    """Return the law of each of the plan's stresses, or () if all are linear."""
    return chosen_laws(choice, plan.stress_names, plan.levels)


def checked_data(data: Any) -> OneShotData:
    """Return `data`, provided that it is a `OneShotData`."""
    if not isinstance(data, OneShotData):
        raise TypeError(
            f"data must be a OneShotData, not {type(data).__name__}; "
            "onecr.read_data makes one from a file or a DataFrame."
        )
    return data
