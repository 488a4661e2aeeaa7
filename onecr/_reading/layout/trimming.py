"""Removing what is not data: empty rows and columns, units, totals, footnotes."""

import re

import numpy as np

from onecr._data.checks import Array
from onecr._data.errors import DataError
from onecr._reading.cells import MISSING, UNITS, is_number, key, split_unit
from onecr._reading.table import Column, Table, rows_in_words

_TOTAL = re.compile(
    r"((grand|sub|column)[ -]?)?(totals?|sums?|totale|totaal|gesamt|summe|σ|合计|合計|итого)\b"
)

# Rows without a time that are searched for the word "total", to bound the work.
MOST_SEARCHED = 1000


def drop(table: Table, mask: Array, reason: str) -> None:
    if mask.any() and reason:
        table.notes.append(f"Skipped {rows_in_words(table.columns[0].rows[mask])}: {reason}.")
    if mask.any() or not reason:
        table.columns = [column.keep(~mask) for column in table.columns]
    if not table.columns or not len(table.columns[0].rows):
        raise DataError(f"There are no rows of data in {table.source}.")


def without_empty(table: Table) -> Table:
    filled = [~column.blank for column in table.columns]
    table.columns = [
        c for c, cells in zip(table.columns, filled, strict=True) if c.headed or cells.any()
    ]
    drop(table, ~np.any(filled, axis=0), "")
    return table


def _repeats_header(column: Column) -> Array:
    return column.where(lambda cell: key(cell) == key(column.name))


def _adds_up(column: Column) -> bool:
    return bool(
        column.approximate_values[-1] > 0
        and np.isclose(
            column.approximate_values[-1], np.nansum(column.approximate_values[:-1]), rtol=1e-12
        )
    )


def drop_other_rows(table: Table, time_position: int) -> None:
    """Only a row without a time can go, unless it is labelled as a total and adds up."""

    def timeless() -> Array:
        return np.isnan(table.columns[time_position].approximate_values)

    if timeless().any():
        repeats = [_repeats_header(column) for column in table.columns if column.headed]
        drop(table, np.all(repeats, axis=0), "the header again")

        filled = np.array([~column.blank for column in table.columns])
        first = table.columns[int(filled.sum(axis=1).astype(bool).argmax())]
        alone = (filled.sum(axis=0) == 1) & first.where(
            lambda c: c != "" and not is_number(split_unit(c)[0])
        )
        at_end = np.logical_and.accumulate(timeless()[::-1])[::-1]
        footnote = at_end & (np.bincount(first.codes)[first.codes] == 1)
        comment = first.where(
            lambda cell: key(cell).startswith("#") and not _is_error_or_id(key(cell))
        )
        drop(table, timeless() & ((alone & footnote) | comment), "a note")

        top = [key(column.cell(0)) for column in table.columns]
        units = UNITS.fullmatch(top[time_position]) and not any(map(is_number, top))
        if units or all(UNITS.fullmatch(cell) or cell in MISSING for cell in top):
            drop(table, np.arange(len(timeless())) == 0, "units")

    last = np.arange(len(timeless())) == len(timeless()) - 1
    sums = sum(_adds_up(column) for column in table.columns if is_number(column.cell(-1)))
    labelled = np.zeros(len(last), bool)
    for position in np.flatnonzero(timeless() | last)[:MOST_SEARCHED]:
        labelled[position] = any(
            _TOTAL.match(key(column.cell(position))) for column in table.columns
        )
    totals = labelled & (timeless() | (sums > 1)) | (last & timeless() & (sums > 1))
    wrong = [
        c
        for c in table.columns
        if is_number(c.cell(-1)) and c.approximate_values[-1] and not _adds_up(c)
    ]
    reason = "totals"
    if wrong and totals[-1] and totals.sum() == 1:
        reason += f", though '{wrong[0].name}' does not add up to its own"
    drop(table, totals, reason)


def _is_error_or_id(cell: str) -> bool:
    """``#N/A``, ``#DIV/0!`` and ``#12`` begin with a hash, but are not comments."""
    return bool(re.fullmatch(r"#(\S*|\s*\d+)", cell))
