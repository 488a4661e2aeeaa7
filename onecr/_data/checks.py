"""The checks of arguments and of arrays of counts. Each names what is wrong, and the remedy."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from onecr._data.display import quoted
from onecr._data.errors import DataError

Array = NDArray[Any]
LARGEST_COUNT = 10**15  # beyond this a float no longer holds every whole number
CELL_REMEDY = "Correct it, or leave the row out with leave_out= (--leave-out NAME=VALUE)."
COUNT_REMEDY = "Counts are whole numbers of devices; write 0 where there were none."
ESTIMATE = "estimate"  # as the share of initial failures

Seed = int | np.random.SeedSequence | np.random.Generator | None


def read_only(values: Array) -> Array:
    """Return `values`, locked against changes."""
    values.setflags(write=False)
    return values


def as_floats(values: Any, what: str) -> Array:
    """Return a float copy of `values`, with missing entries as NaN; `what` names them in errors."""
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            values = values.to_numpy(na_value=np.nan, dtype=object)
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        if np.asarray(values).dtype.kind in "cmM":  # NumPy would convert these without complaint
            raise TypeError("found dates, durations or complex numbers")
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{what} must be a rectangular array of numbers ({error}).") from None


def refuse_cells(
    bad: Array, values: Array, names: Sequence[str], problem: str, remedy: str
) -> None:
    """Raise for the first marked cell of a (row, column) table, or of a stack of tables."""
    if bad.any():
        *stack, row, column = np.argwhere(bad)[0]
        where = f"Replication {stack[0] + 1}, row" if stack else "Row"
        value = values[*stack, row, column]
        shown = "" if np.isnan(value) else f" ({value:g})"
        raise DataError(f"{where} {row + 1}, '{names[column]}': {problem}{shown}. {remedy}")


def checked_counts(values: Array, names: Sequence[str]) -> Array:
    """Return `values` as integers, provided that every entry can be a number of devices."""
    remedy = COUNT_REMEDY
    if values.dtype.kind == "f":
        refuse_cells(np.isnan(values), values, names, "the count is missing", remedy)
        refuse_cells(values != np.floor(values), values, names, "the count is fractional", remedy)
    refuse_cells(values < 0, values, names, "the count is negative", remedy)
    refuse_cells(values > LARGEST_COUNT, values, names, "the count is too large", remedy)
    return values.astype(np.int64, copy=False)


def checked_tables(counts: ArrayLike, time: Array, devices: Array) -> Array:
    """Return `counts` (replication, condition, outcome) as integers, if they fit the plan."""
    integers = isinstance(counts, np.ndarray) and counts.dtype.kind == "i"
    if integers and not np.ma.is_masked(counts):
        tables = np.asarray(counts)  # a simulation's tables may be too large to copy
    else:
        tables = as_floats(counts, "counts")
    if tables.ndim != 3 or not len(tables) or tables.shape[1] != len(time) or tables.shape[2] < 2:
        raise DataError(
            f"counts must have shape (replications, {len(time)}, R + 1); got shape {tables.shape}."
        )
    causes = [f"cause{r}" for r in range(1, tables.shape[2])]
    tables = checked_counts(tables, ["survived", *causes])
    if (time == 0).any():
        failed = tables[..., 1:]
        remedy = "Only fit and decide allow for them, with initial=."
        dead = (failed > 0) & (time == 0)[:, None]
        refuse_cells(dead, failed, causes, "there are failures at time 0", remedy)
    wrong = np.einsum("sik->si", tables) != devices
    if wrong.any():
        replication, row = np.argwhere(wrong)[0]
        raise DataError(
            f"Replication {replication + 1}, row {row + 1}: the counts add up to "
            f"{tables[replication, row].sum()}, but the plan has {devices[row]} devices."
        )
    return tables


def checked_whole(value: Any, name: str, least: int = 1) -> int:
    """Return `value` as an int, provided that it is a whole number of at least `least`."""
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}.")
    return int(value)


def checked_fraction(value: float, name: str) -> float:
    """Return `value` as a float, provided that it lies strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1; got {value!r}.")
    return float(value)


def checked_beta(beta: float) -> float:
    """Return β as a float, provided that it is finite and not negative."""
    if not isinstance(beta, Real) or not math.isfinite(beta):
        raise ValueError(f"beta must be a finite number, 0 or more; got {beta!r}.")
    if beta < 0:
        raise ValueError(f"beta must not be negative; got {beta:g}. Use 0 for maximum likelihood.")
    return float(beta) + 0.0  # turns −0.0 into 0.0


def checked_spoilt(spoilt: float | None, beta: float = 0.0) -> float:
    """Return the chance that a batch is spoilt, 0 for None. It cannot be combined with β > 0."""
    if spoilt is None:
        return 0.0
    if not isinstance(spoilt, Real) or not 0 <= float(spoilt) < 1:
        raise ValueError(
            "spoilt is the chance that a batch is spoilt, from 0 to below 1, such as 0.05; got "
            f"{spoilt!r}."
        )
    if spoilt and beta:
        raise ValueError(
            "spoilt and beta > 0 are two different remedies for outliers. Give one of them: "
            "spoilt for whole batches, beta for single stray devices."
        )
    return float(spoilt)


def checked_initial(initial: Any) -> float | str | None:
    """Return the share of initial failures as a float, or `ESTIMATE`, or None if none is given."""
    if initial is None or (isinstance(initial, str) and initial == ESTIMATE):
        return initial
    if isinstance(initial, bool) or not isinstance(initial, Real) or not 0 <= float(initial) < 1:
        raise ValueError(
            "initial is the share of devices that have failed at the start, from 0 to below 1, "
            f"or 'estimate'; got {initial!r}."
        )
    return float(initial)


def checked_grid(betas: ArrayLike) -> Array:
    """Return the distinct values of β in increasing order."""
    grid = np.unique([checked_beta(beta) for beta in as_floats(betas, "betas").ravel()])
    if not grid.size:
        raise ValueError("betas is empty.")
    return grid


def checked_choice(value: str, name: str, choices: Sequence[str]) -> str:
    """Return `value`, provided that it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"Unknown {name} {value!r}; choose {quoted(choices, 'or')}.")
    return value


def check_parameter_names(given: Iterable[str], names: list[str]) -> None:
    """Raise `ValueError` if a name that was given is not among the model's `names`."""
    for name in given:
        if name not in names:
            raise ValueError(f"Unknown parameter {name!r}; this model has {', '.join(names)}.")


def fill(frozen: Any, **values: Any) -> None:
    """Set the fields of a frozen object, from its own constructor."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def checked_positive(value: Any, name: str, or_zero: bool = False) -> float:
    """Return `value` as a float, provided that it is finite and above 0, or 0 if `or_zero`."""
    if not isinstance(value, Real) or not (0 < float(value) < math.inf or (or_zero and value == 0)):
        least = "0 or more" if or_zero else "above 0"
        raise ValueError(f"{name} must be one finite number, {least}; got {value!r}.")
    return float(value)
