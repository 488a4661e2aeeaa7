"""Stresses in the user's terms (names, text levels) and as rows of numbers."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Protocol

import numpy as np
import pandas as pd

from onecr._data.checks import Array, as_floats
from onecr._data.display import span
from onecr._data.labels import column_named

# A percentage this many times outside the tested range was probably typed on the other scale.
FAR_OUTSIDE = 10


class Conditions(Protocol):
    """What is needed here of a plan or a data set."""

    @property
    def stress(self) -> Array: ...
    @property
    def stress_names(self) -> tuple[str, ...]: ...
    @property
    def levels(self) -> dict[str, tuple[str, ...]]: ...


def indicator_name(stress: str, level: str) -> str:
    """Return the name of the 0/1 column for one level of a text stress."""
    return f"{stress}={level}"


def _refuse_other_percent_scale(
    values: Array, name: str, tested: Array, hundred_percent: float
) -> None:
    """Raise `ValueError` for 40 where the data would have 0.4, or for 0.4 where they have 40."""
    for value in values:
        if hundred_percent == 1:
            on_other_scale = value > max(FAR_OUTSIDE * tested.max(), 1)
        else:
            on_other_scale = 0 < value <= min(tested.min() / FAR_OUTSIDE, 1)
        if on_other_scale:
            raise ValueError(
                f"'{name}' = {value:g} looks a hundredfold off: in the data it runs from "
                f"{span(tested)}, where 100% is {hundred_percent:g}. Write it with a percent sign: "
                f"'{value * hundred_percent:g}%' if you meant that, or "
                f"'{100 * value / hundred_percent:g}%'."
            )


def _numbers(given: Any, name: str, data: Conditions) -> Array:
    """Return the values of one stress. A percentage may be given as text, such as "40%"."""
    reading = getattr(data, "reading", None)  # a plan has none
    hundred_percent = dict(reading.percent).get(name) if reading else None
    items: Any = np.ravel(given) if np.asarray(given).dtype.kind in "UO" else []
    has_sign = np.array([isinstance(item, str) and item.strip().endswith("%") for item in items])
    if has_sign.any():
        if hundred_percent is None and "%" not in name:
            raise ValueError(f"'{name}' is not a percentage in the data. Give a plain number.")
        plain = as_floats([str(item).strip().removesuffix("%") for item in items], f"'{name}'")
        return np.where(has_sign, plain * (hundred_percent or 100) / 100, plain)
    values = np.ravel(as_floats(given, f"The stress '{name}'"))
    if hundred_percent is not None:
        tested = np.abs(data.stress[:, data.stress_names.index(name)])
        _refuse_other_percent_scale(values, name, tested, hundred_percent)
    return values


def by_full_names(stress: Mapping[str, Any], data: Conditions) -> dict[str, Any]:
    """Return `stress` under the data's own names. A name may lack its unit, and be in any case."""
    found = {}
    for given, value in stress.items():
        name = given
        if given not in data.stress_names and given not in data.levels:
            with suppress(ValueError):  # the caller says which names there are
                name = column_named(given, list(stress_inputs(data)), "stress")
        if name in found:
            raise ValueError(f"The stress '{name}' is given twice.")
        found[name] = value
    return found


def only_stress(data: Conditions) -> str | None:
    """Return the stress that a value without a name is for, if there is only one such."""
    names = list(stress_inputs(data))
    numeric = [name for name in names if name not in data.levels] or names
    return numeric[0] if len(numeric) == 1 else None


def _named_stress(stress: Mapping[str, Any], data: Conditions) -> Array:
    """Return stresses given by name as a matrix (row, stress), with levels as indicators."""
    stress = by_full_names(stress, data)
    values = dict(stress)
    for name, levels in data.levels.items():
        if name in values:
            given = np.atleast_1d(values.pop(name))
            given = np.array([str(level).strip().casefold() for level in given])
            if not np.isin(given, [level.casefold() for level in levels]).all():
                raise ValueError(
                    f"'{name}' must be one of {', '.join(levels)}; got {stress[name]!r}."
                )
            values |= {
                indicator_name(name, level): given == level.casefold() for level in levels[1:]
            }
    if set(values) != set(data.stress_names):
        raise ValueError(
            f"stress must give exactly {list(stress_inputs(data))}; got {list(stress)}."
        )
    columns = [_numbers(values[name], name, data) for name in data.stress_names]
    return np.column_stack(np.broadcast_arrays(*columns)) if columns else np.empty((1, 0))


def stress_inputs(data: Conditions, stress: Array | None = None) -> dict[str, Array]:
    """Return the columns of a stress matrix by name, with indicators turned back into levels."""
    stress = data.stress if stress is None else stress
    inputs = dict(zip(data.stress_names, stress.T, strict=True))
    for name, levels in data.levels.items():
        names = [indicator_name(name, level) for level in levels[1:]]
        indicators = np.column_stack([inputs[indicator] for indicator in names])
        if np.isin(indicators, (0, 1)).all() and (indicators.sum(axis=1) <= 1).all():
            inputs = {key: column for key, column in inputs.items() if key not in names}
            level_index = (indicators @ np.arange(1, len(levels))).astype(int)  # 0 is the baseline
            inputs[name] = np.array(levels)[level_index]
    return inputs


def stress_matrix(stress: Any, data: Conditions) -> Array:
    """Return the stress, whichever way the user gave it, as a matrix (row, stress)."""
    count = len(data.stress_names)
    if isinstance(stress, pd.DataFrame) or (
        isinstance(stress, pd.Series) and stress.index.inferred_type == "string"
    ):
        stress = dict(stress.items())
    unnamed = stress is not None and not isinstance(stress, Mapping)
    if unnamed and count == 1 and not data.levels and np.ndim(stress) < 2:
        stress = {data.stress_names[0]: stress}
    elif isinstance(stress, str) and (name := only_stress(data)):
        stress = {name: stress}
    if isinstance(stress, Mapping):
        matrix = _named_stress(stress, data)
    elif stress is None:
        if count:
            raise ValueError(f"Give the stress: this fit depends on {list(stress_inputs(data))}.")
        matrix = np.empty((1, 0))
    else:
        matrix = as_floats(stress, "stress")
        if count == 1 and matrix.ndim < 2:
            matrix = matrix.reshape(-1, 1)
        matrix = np.atleast_2d(matrix)
        if matrix.ndim > 2 or matrix.shape[1] != count:
            raise ValueError(
                f"This fit has {count} stress(es) {list(data.stress_names)}, "
                f"but stress has shape {np.shape(stress)}."
            )
    if not matrix.shape[0] or not np.isfinite(matrix).all():
        raise ValueError("stress must hold finite numbers, at least one.")
    return matrix


def describe(values: Mapping[str, Any]) -> str:
    """Return named values in words, such as ``time = 7, supplier = B``."""
    return ", ".join(
        f"{name} = {value if isinstance(value, str) else format(value, 'g')}"
        for name, value in values.items()
    )


def stress_row(data: Conditions, row: Array) -> dict[str, Any]:
    """Return one row of a stress matrix by name, in the user's terms."""
    return {name: column[0] for name, column in stress_inputs(data, row[None]).items()}


def without_absent_levels(
    data: Conditions, rows: Array
) -> tuple[dict[str, Array], dict[str, list[str]]]:
    """Return the stress columns of some conditions, and the levels that remain in them."""
    columns = dict(zip(data.stress_names, data.stress[rows].T, strict=True))
    inputs = stress_inputs(data, data.stress[rows])
    remaining = {}
    for name, levels in data.levels.items():
        present = [level for level in levels if name not in inputs or level in inputs[name]]
        # The first of those present is the baseline, which has no column.
        for level in set(levels[1:]) - set(present[1:]):
            del columns[indicator_name(name, level)]
        if len(present) > 1:
            remaining[name] = present
    return columns, remaining
