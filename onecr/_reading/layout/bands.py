"""Ages that are given as bands, in one column of text or as two columns of ends."""

import re
from itertools import permutations

import numpy as np

from onecr._data.checks import Array
from onecr._data.errors import DataError
from onecr._reading.cells import Cell, key
from onecr._reading.options import Options, option
from onecr._reading.table import Column, Table
from onecr._reading.vocabulary import words

FEWEST_BANDS = 3  # fewer pairs of numbers may follow one another by chance
MOST_BANDS = 200  # a column with more distinct cells is not searched

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_RANGE = re.compile(
    rf"[(\[]?{_NUMBER}(?: ?(?:[-–—−~;]|to|bis|à|\.\.) ?|, )<?{_NUMBER}[)\]]? ?[^\W\d]*"
)
_BRACKETS = re.compile(r"[(\[](\d+\.?\d*),(\d+\.?\d*)[)\]]")
_OPEN = re.compile(r"(?:[<>≤≥]=?|under|over) ?\d.*|\d+ ?(?:\+|(?:and|or) (?:over|older|more)).*")

_CAUSE = "The model needs the age of each row's devices at inspection, and a band does not give it."
_REMEDY = (
    "Add a column with the mean age in each band, or else its midpoint, and name it with "
    f"{option('time')}; leave the bands out with {option('ignore')}. Wide or open bands make the "
    "result approximate."
)
_BIAS = "The lower end makes lives look too short, and the upper end too long."


def _is_range(cell: Cell) -> bool:
    match = _RANGE.fullmatch(key(cell)) or _BRACKETS.fullmatch(key(cell))
    return bool(match and float(match[1].replace(",", ".")) < float(match[2].replace(",", ".")))


def _written_as_bands(column: Column) -> Array:
    """The rows with a band. Elsewhere than among ranges or ages, "60+" marks a survivor."""
    if len(column.distinct) > MOST_BANDS:
        return np.zeros(len(column.rows), bool)
    ranges = column.where(_is_range)
    if ranges.any() or "age" in words(column.name):
        return ranges | column.where(lambda cell: _OPEN.fullmatch(key(cell)))
    return ranges


def _are_ends(low: Column, high: Column) -> bool:
    """Bands do not overlap, and most begin where the last one ended, or one unit later."""
    pairs = np.column_stack([low.approximate_values, high.approximate_values])
    starts, ends = np.unique(pairs[np.isfinite(pairs).all(axis=1)], axis=0).T
    if len(starts) < FEWEST_BANDS or np.any(ends < starts) or np.mean(ends > starts) <= 0.5:
        return False
    gaps = starts[1:] - ends[:-1]
    return bool(np.all(gaps >= 0) and np.mean(gaps <= 1) > 0.5)


def _ends(table: Table) -> tuple[Column, Column] | None:
    possible = [
        column
        for column in table.columns
        if column.hint in (None, "time", "time?")
        and len(column.distinct) <= MOST_BANDS
        and column.numeric
    ]
    order = table.columns.index
    neighbours = (p for p in permutations(possible, 2) if abs(order(p[0]) - order(p[1])) == 1)
    return next((pair for pair in neighbours if _are_ends(*pair)), None)


def _found(low: Column, high: Column) -> str:
    return f"'{low.name}' and '{high.name}' look like the ends of age bands."


def refuse_text(time: Column) -> None:
    """Refuse bands in the column that has been taken as the time."""
    time.refuse(_written_as_bands(time), f"{{}} is a band of ages. {_CAUSE} {_REMEDY}")


def remedy(table: Table) -> str:
    """What to say, when no time was found, about columns of bands."""
    if ends := _ends(table):
        return f"{_found(*ends)} {_CAUSE} {_REMEDY} One end as the time biases the result. {_BIAS}"
    for column in table.columns:
        if column.hint in (None, "time", "time?") and _written_as_bands(column).mean() > 0.5:
            return f"'{column.name}' holds bands, perhaps of ages. {_CAUSE} {_REMEDY}"
    return ""


def other_end(table: Table, time: Column) -> Column | None:
    """If the time is one end of a band, the other."""
    ends = _ends(table) or ()
    return next(end for end in ends if end is not time) if time in ends else None


def check_ends(table: Table, options: Options, time: Column) -> None:
    """One end of a band is the time only if the user says so, and then with a caution."""
    if options.inspected_at is not None or (ends := _ends(table)) is None:
        return
    found = _found(*ends)
    ignored = options.names("ignore")
    chosen = options.time is not None or any(key(end.name) in ignored for end in ends)
    headed_as_time = time.hint in ("time", "time?") or time.shows("time abroad")
    if chosen and time in ends:
        table.cautions.append(
            f"{found} Every device is taken to have the age in '{time.name}'. {_BIAS} Fit with "
            "each end to see how much that matters."
        )
    elif not chosen and (time in ends or not headed_as_time):
        raise DataError(
            f"{found} {_CAUSE} {_REMEDY} You can also name one end as the time and ignore the "
            f"other, but that biases the result. {_BIAS} If the bands say when devices failed, "
            "these are not one-shot data: use a program for interval-censored data."
        )
