"""Test plans and their observed counts, checked once and then read-only."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from onecr._errors import DataError

Array = NDArray[Any]

LARGEST_COUNT = 10**15  # beyond this a float no longer holds every whole number

CELL_REMEDY = "Correct it, or leave the row out."
COUNT_REMEDY = "Counts are whole numbers of devices; write 0 where there were none."
TIME_ZERO_REMEDY = "No lifetime model allows them: correct the time, or leave the row out."


def read_only(values: Array) -> Array:
    values.setflags(write=False)
    return values


def as_floats(values: Any, what: str) -> Array:
    """A float copy of `values`, with missing entries as NaN."""
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            values = values.to_numpy(na_value=np.nan, dtype=object)
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        if np.asarray(values).dtype.kind in "cmM":
            raise TypeError("found dates, durations or complex numbers")
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{what} must be a rectangular array of numbers ({error}).") from None


def _refuse(bad: Array, values: Array, names: Sequence[str], problem: str, remedy: str) -> None:
    """Raise for the first marked cell of a (row, column) table, or of a stack of tables."""
    if bad.any():
        *stack, row, column = np.argwhere(bad)[0]
        where = f"Replication {stack[0] + 1}, row" if stack else "Row"
        value = values[*stack, row, column]
        shown = "" if np.isnan(value) else f" ({value:g})"
        raise DataError(f"{where} {row + 1}, '{names[column]}': {problem}{shown}. {remedy}")


def checked_counts(values: Array, names: Sequence[str]) -> Array:
    """`values` as integers, provided that every entry can be a number of devices."""
    remedy = COUNT_REMEDY
    if values.dtype.kind == "f":
        _refuse(np.isnan(values), values, names, "the count is missing", remedy)
        _refuse(values != np.floor(values), values, names, "the count is fractional", remedy)
    _refuse(values < 0, values, names, "the count is negative", remedy)
    _refuse(values > LARGEST_COUNT, values, names, "the count is too large", remedy)
    return values.astype(np.int64, copy=False)


def refuse_failures_at_time_zero(time: Array, counts: Array, causes: Sequence[str]) -> None:
    if (time == 0).any():
        _refuse(
            (counts[..., 1:] > 0) & (time == 0)[:, None],
            counts[..., 1:],
            causes,
            "there are failures at time 0",
            TIME_ZERO_REMEDY,
        )


def _names(given: Sequence[str] | None, stem: str, size: int) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{stem}{k + 1}" for k in range(size))
    names = (given,) if isinstance(given, str) else tuple(map(str, given))
    if len(names) != size or len(set(names)) != size:
        raise DataError(f"{stem}_names must hold {size} different name(s); got {list(names)}.")
    return names


def _conditions(
    time: ArrayLike, stress: ArrayLike | None, time_name: str, stress_names: Sequence[str] | None
) -> tuple[Array, Array, tuple[str, ...]]:
    times = as_floats(time, "time")
    if times.ndim != 1 or times.size == 0:
        raise DataError(f"time must have shape (I,), one per condition; got shape {times.shape}.")
    stresses = np.empty((len(times), 0)) if stress is None else as_floats(stress, "stress")
    if stresses.ndim not in (1, 2) or len(stresses) != len(times):
        raise DataError(
            f"stress must have one row for each of the {len(times)} times; "
            f"got shape {stresses.shape}."
        )
    if stresses.ndim == 1:
        stresses = stresses[:, None]
    names = _names(stress_names, "stress", stresses.shape[1])
    column, remedy = times[:, None], CELL_REMEDY
    _refuse(~np.isfinite(column), column, [time_name], "the time is missing or infinite", remedy)
    _refuse(column < 0, column, [time_name], "the time is negative", remedy)
    _refuse(~np.isfinite(stresses), stresses, names, "the stress is missing or infinite", remedy)
    return read_only(times), read_only(stresses), names


def labelled_frame(
    inputs: Sequence[tuple[str, Any]], results: Sequence[tuple[str, Any]]
) -> pd.DataFrame:
    """A table of `inputs`, then `results`. An input whose name is taken gets a trailing `_`."""
    taken = {name for name, _ in results}
    columns = {}
    for name, values in inputs:
        while name in taken:
            name += "_"
        taken.add(name)
        columns[name] = values
    return pd.DataFrame(columns | dict(results))


class _Frozen:
    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Plan(_Frozen):
    """A test plan: how many devices are inspected when, and under which stress.

    Parameters
    ----------
    time
        Inspection times, shape (I,).
    stress
        Shape (I,) or (I, J), or None when there is no stress.
    devices
        Devices in each condition, shape (I,), or one number for all.
    stress_names
        Names for messages and tables; ``stress1``, ``stress2``, … by default.
    """

    time: Array
    stress: Array
    devices: Array
    stress_names: tuple[str, ...]

    def __init__(
        self,
        time: ArrayLike,
        stress: ArrayLike | None = None,
        devices: ArrayLike = 1,
        *,
        stress_names: Sequence[str] | None = None,
    ) -> None:
        times, stresses, names = _conditions(time, stress, "time", stress_names)
        sizes = as_floats(devices, "devices")
        if sizes.shape not in ((), times.shape):
            raise DataError(
                f"devices must be one number, or one for each of the {len(times)} times; "
                f"got shape {sizes.shape}."
            )
        sizes = checked_counts(np.broadcast_to(sizes, times.shape)[:, None], ["devices"])[:, 0]
        if not sizes.any():
            raise DataError("There are no devices: every count is 0.")
        self._set(time=times, stress=stresses, devices=read_only(sizes), stress_names=names)

    def to_frame(self) -> pd.DataFrame:
        """The plan as a table, a row per condition."""
        stresses = list(zip(self.stress_names, self.stress.T, strict=True))
        return labelled_frame([("time", self.time), *stresses], [("devices", self.devices)])

    def __repr__(self) -> str:
        return f"Plan for {self.devices.sum():,} devices\n{self.to_frame()}"

    def _repr_html_(self) -> str:
        return html_table(self.to_frame(), index=False)


def html_table(frame: pd.DataFrame, **options: Any) -> str:
    """Escaped HTML. The classes keep MathJax away from a `$` in a user's label."""
    classes = "tex2jax_ignore mathjax_ignore"
    return frame.to_html(classes=classes, border=0, max_rows=60, **options)


@dataclass(frozen=True)
class Reading:
    """How `read_data` understood a file.

    Attributes
    ----------
    source
        The file's name, with its sheet if it has one.
    roles
        ``(column, part)`` for every column of the file, ignored ones included.
    notes
        Whatever else was decided or skipped, a sentence each.
    """

    source: str
    roles: tuple[tuple[str, str], ...]
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        width = max(len(column) for column, _ in self.roles)
        roles = [f"  {column:<{width}}  {part}" for column, part in self.roles]
        return "\n".join([f"Columns of {self.source}", *roles, *self.notes])


def indicator_name(stress: str, level: str) -> str:
    return f"{stress}={level}"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class OneShotData(_Frozen):
    """What was found at inspection: for each condition, survivors and failures by cause.

    Parameters
    ----------
    time
        Inspection times, shape (I,).
    stress
        Shape (I,) or (I, J), or None when there is no stress.
    counts
        Shape (I, R + 1): survivors first, then the failures from each cause.
    time_name, stress_names, cause_names
        Names for messages, tables and plots.
    levels
        For each text stress its levels, the baseline first. ``{"supplier": ["A", "B"]}`` says that
        the stress named ``supplier=B`` is an indicator, so predictions may ask for supplier A.
    reading
        Set by `read_data`: which column played which part.
    """

    time: Array
    stress: Array
    counts: Array
    time_name: str
    stress_names: tuple[str, ...]
    cause_names: tuple[str, ...]
    reading: Reading | None
    _levels: dict[str, tuple[str, ...]] = field(default_factory=dict)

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
    ) -> None:
        times, stresses, stress_names = _conditions(time, stress, time_name, stress_names)
        table = as_floats(counts, "counts")
        if table.ndim != 2 or len(table) != len(times) or table.shape[1] < 2:
            raise DataError(
                f"counts must have shape ({len(times)}, R + 1): a row for each time, with the "
                f"survivors and then at least one cause; got shape {table.shape}."
            )
        cause_names = _names(cause_names, "cause", table.shape[1] - 1)
        table = checked_counts(table, ["survived", *cause_names])
        if not table.any():
            raise DataError("There are no devices: every count is 0.")
        refuse_failures_at_time_zero(times, table, cause_names)
        text_stresses = {name: tuple(values) for name, values in (levels or {}).items()}
        for name, values in text_stresses.items():
            for indicator in (indicator_name(name, level) for level in values[1:]):
                if indicator not in stress_names:
                    raise DataError(f"levels needs a stress named '{indicator}'.")
        self._set(time=times, stress=stresses, counts=read_only(table), time_name=time_name)
        self._set(stress_names=stress_names, cause_names=cause_names)
        self._set(_levels=text_stresses, reading=reading)

    @property
    def causes(self) -> int:
        """The number of causes, R."""
        return len(self.cause_names)

    @property
    def devices(self) -> Array:
        """Devices tested in each condition."""
        return self.counts.sum(axis=1)

    @property
    def levels(self) -> dict[str, tuple[str, ...]]:
        """The levels of each text stress, the baseline first."""
        return dict(self._levels)

    @property
    def plan(self) -> Plan:
        """The times, stresses and numbers of devices, without the outcomes."""
        return Plan(self.time, self.stress, self.devices, stress_names=self.stress_names)

    def to_frame(self) -> pd.DataFrame:
        """The data as a table, a row per condition."""
        names = [self.time_name, *self.stress_names, "survived", *self.cause_names]
        columns = [self.time, *self.stress.T, *self.counts.T]
        return labelled_frame(list(zip(names, columns, strict=True)), [])

    def __repr__(self) -> str:
        title = f"{self.counts.sum():,} devices in {len(self.time):,} conditions"
        parts = [title, self.to_frame(), self.reading]
        return "\n".join(str(part) for part in parts if part is not None)

    def _repr_html_(self) -> str:
        table = html_table(self.to_frame(), index=False)
        if self.reading is None:
            return table
        rows = [*self.reading.roles, *(("", note) for note in self.reading.notes)]
        return table + html_table(pd.DataFrame(rows, columns=["column", "read as"]), index=False)
