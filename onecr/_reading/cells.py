"""Single cells: tidy text, and numbers in either decimal convention."""

import math
import re
import unicodedata
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.checks import Array

Cell = str | float

MISSING = {"", "na", "n/a", "n.a", "nan", "null", "#n/a", "-", "–", "—", "?"}
TIME_UNITS = r"[shdy]|(?:sec|second|min|minute|hr|hour|day|wk|week|month|yr|year|cycle)s?"
UNITS = re.compile(rf"\(.*\)|\[.*\]|{TIME_UNITS}")
NOT_AVAILABLE = "#N/A"  # a missing value, but a formula's failure and so never a survivor
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that a workbook holds without its value

_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")  # left by a copy from a terminal
_WITH_UNIT = re.compile(
    rf"(.*\d) ?({TIME_UNITS}|%|°? ?[cf]|°|k|[mk]?v|ma|ppm|[mk]?pa|bar|hz|k?g)", re.I
)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{2,3}})*[{thousands} '’]\d{{3}}|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_CONVENTIONS = [
    (_number_pattern(".", ","), str.maketrans("", "", ", '’")),
    (_number_pattern(",", "."), str.maketrans(",", ".", ". '’")),
]


def _visible(value: str) -> str:
    """Without control and format characters, which nobody can see or type in a command."""
    return "".join(
        character
        for character in _COLOUR_CODE.sub("", value)
        if character.isspace() or unicodedata.category(character) not in ("Cc", "Cf")
    )


def tidy(value: Any) -> Cell:
    """A number as a float; anything else as text without stray spaces."""
    if isinstance(value, str):
        if value.isalnum() and value.isascii():  # such as a million serial numbers
            return str(value)  # NumPy's own strings would show their type in messages
        if not value.isascii() or not value.isprintable():
            value = unicodedata.normalize("NFC", _visible(value))
        return " ".join(value.split())
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, timedelta | np.timedelta64):
        return str(pd.Timedelta(value)) if abs(value) < pd.Timedelta.max else str(value)
    if isinstance(value, Real):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else str(value)


def text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def key(cell: Cell) -> str:
    """The form in which labels and headers are compared."""
    label = text(cell)
    label = label if label.isascii() else unicodedata.normalize("NFKC", label)
    return label.casefold().rstrip(".")


def readings(cell: Cell) -> tuple[float, float]:
    """The cell's value with a decimal point and with a decimal comma; NaN where it has none."""
    if not isinstance(cell, str):
        return cell, cell
    if cell.isdecimal():
        return float(cell), float(cell)
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    cell = cell.removeprefix("'").removeprefix('="').removesuffix('"')  # spreadsheets' text marks
    point, comma = (
        float(cell.translate(table)) if pattern.fullmatch(cell) else math.nan
        for pattern, table in _CONVENTIONS
    )
    return point, comma


def snapped(values: Array) -> Array:
    """Whole numbers in place of those that a formula such as =0.07*100 has just missed."""
    nearest = np.rint(values)
    return np.where(np.abs(values - nearest) <= 1e-14 * np.maximum(nearest, 100), nearest, values)


def is_number(cell: Cell) -> bool:
    return not all(map(math.isnan, readings(cell)))


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """``"35 °C"`` as ``("35", "°c")``; the unit is empty if there is none."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    if match and is_number(match[1]):
        return match[1], match[2].casefold().replace(" ", "")
    return cell, ""
