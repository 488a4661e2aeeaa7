"""Finding the rows that the user leaves out, before any of their values is judged."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from onecr._data.checks import Array
from onecr._data.display import listed, some
from onecr._data.errors import DataError
from onecr._data.labels import MOST_VALUES_OFFERED, SAME_NUMBER
from onecr._data.selections import Selection
from onecr._reading.cells import MISSING, key, text, tidy
from onecr._reading.table import Column, Table

MOST_VALUES_PRINTED = 10  # in a remedy; a column with more bad values needs correcting


class Gone(NamedTuple):
    """What one selection removes, in words and as a mask of the table's rows."""

    words: str
    rows: Array


def _rows_with(column: Column, value: str) -> Array:
    """Case is ignored if nothing matches exactly, and then "NA" finds any missing value."""
    wanted = tidy(value)
    number = pd.to_numeric(value, errors="coerce")
    rows = column.where(lambda cell: text(cell) == wanted)
    if column.numeric:
        rows |= np.isclose(column.readings, number, rtol=SAME_NUMBER, atol=0).any(axis=0)
    if not rows.any():
        rows = column.where(lambda cell: key(cell) == key(wanted))
    if not rows.any() and key(wanted) in MISSING:
        rows = column.missing
    if not rows.any():
        known = [text(cell) or "blank" for cell in column.distinct]
        raise DataError(
            f"No condition has {column.name} {value or 'blank'}; there are "
            f"{some(known, MOST_VALUES_OFFERED)}. A blank cell is named by an empty value."
        )
    return rows


def find(table: Table, selections: Sequence[Selection]) -> tuple[list[Gone], Array]:
    """What each selection removes that no earlier one has, and a mask of the rows that stay."""
    columns = {column.name: column for column in reversed(table.columns)}
    kept = np.ones(len(table.columns[0].rows), bool)
    found = []
    for selection in selections:
        rows = np.ones(len(kept), bool)
        clauses = []
        for name, values in selection.among([column.name for column in table.columns]).items():
            rows &= np.any([_rows_with(columns[name], value) for value in values], axis=0)
            clauses.append(f"{name} {listed([value or 'blank' for value in values])}")
        words = ", ".join(clauses)
        if not rows.any():
            raise DataError(f"No condition has all of {words}. Leave them out one by one.")
        if (rows & kept).any():
            found.append(Gone(words, rows & kept))
        kept &= ~rows
        if not kept.any():
            raise DataError(f"Leaving out {words} would leave no devices.")
    return found, kept


def selecting(column: Column, rows: Array) -> Selection:
    """The selection of every row that has the same value in `column` as one of `rows`."""
    codes = pd.unique(column.codes[rows])[:MOST_VALUES_PRINTED]
    return Selection.of({column.name: [text(column.distinct[code]) for code in codes]})
