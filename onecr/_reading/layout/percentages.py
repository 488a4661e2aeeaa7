"""Counts from percentages, where the user has named both them and the devices tested."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from onecr._data.checks import Array
from onecr._reading.cells import Cell
from onecr._reading.layout.leaving_out import selecting
from onecr._reading.options import Options
from onecr._reading.table import Column, Table, column_of
from onecr._reading.vocabulary import share_scale

MOST_DECIMALS = 9  # further digits may be the error of floating point
SLACK = 1e-6  # of a device, so that a count exactly on a rounding boundary is a candidate
# Whole numbers under a plain header are percentages only if other numbers would pass the test of
# rounding with less than this chance.
COINCIDENCE = 0.01


class _Candidates(NamedTuple):
    """For each row, the least and the most devices whose share rounds to the value shown."""

    scale: int  # the value that stands for all the devices
    least: Array
    most: Array

    @property
    def none(self) -> Array:
        return self.least > self.most


def _decimals(cell: Cell) -> int:
    written = cell if isinstance(cell, str) else np.format_float_positional(cell, MOST_DECIMALS)
    digits = re.search(r"[.,](\d*)", written)
    exponent = re.search(r"\de-(\d)", written.replace("-0", "-"), re.I)
    shown = (len(digits[1]) if digits else 0) + (int(exponent[1]) if exponent else 0)
    return min(shown, MOST_DECIMALS)


def _values(column: Column) -> Array:
    return np.fmin(*column.readings)  # a share has no thousands separator


def _candidates(column: Column, devices: Array, scale: int, kept: Array) -> _Candidates:
    def within(decimals: Array) -> _Candidates:
        half = 0.5 * 10.0**-decimals
        least = np.ceil((_values(column) - half) * devices / scale - SLACK)
        most = np.floor((_values(column) + half) * devices / scale + SLACK)
        return _Candidates(scale, np.maximum(least, 0), np.minimum(most, devices))

    # Spreadsheets drop final zeros, so 50 beside 74.4 is 50.0, unless no count gives that.
    own = np.array([_decimals(cell) for cell in column.distinct])[column.codes]
    finest = np.maximum(own, own[kept].max())
    if column.whole[kept].all():  # some programs save a whole percentage as 8.0
        own = np.zeros_like(own)
    return within(np.where(within(finest).none, own, finest))


def _as_shares(column: Column, devices: Array, kept: Array) -> _Candidates | None:
    """The counts behind a column of shares, or None if it holds counts itself."""
    known = kept & np.isfinite(_values(column)) & np.isfinite(devices)
    if not known.any():
        return None
    if column.shown_as_percent or column.unit == "%":
        return _candidates(column, devices, 1 if column.shown_as_percent else 100, known)
    values = _values(column)
    headed = share_scale(column.name)
    scales = [100] if values[known].max() > 1 else [100, 1] if headed == 100 else [1, 100]
    found = min(
        (_candidates(column, devices, scale, known) for scale in scales),
        key=lambda candidates: candidates.none[known].sum(),
    )
    telling = known & (values != 0) & (values != found.scale)
    no_count = ~column.whole | (column.approximate_values > devices)
    if headed:
        contradicted = 2 * found.none[telling].sum() > telling.sum()
        return None if contradicted and not no_count[known].any() else found
    # Under a plain header, a few odd values are slips among counts.
    if 2 * no_count[telling].sum() <= telling.sum() or found.none[known].any():
        return None
    if column.whole[known].all() and np.prod(np.minimum(devices[telling] / 100, 1)) > COINCIDENCE:
        return None
    return found


def _refuse_unsettled(column: Column, devices: Array, found: _Candidates, kept: Array) -> None:
    unsettled = kept & (found.none | (found.least < found.most))
    if not unsettled.any():
        return
    row = unsettled.argmax()
    total = f"{devices[row]:,.0f} devices"
    if found.none[row]:
        exact = _values(column)[row] * devices[row] / found.scale
        problem = f"{{}} of {total} is {exact:.6g}, and no possible count rounds to that share."
    else:
        between = "or" if found.most[row] - found.least[row] == 1 else "to"
        problem = (
            f"{{}} of {total} could be {found.least[row]:,.0f} {between} {found.most[row]:,.0f}."
        )
    column.refuse(
        unsettled,
        f"{problem} Give the counts, or the shares with more digits, or leave such rows out with "
        f"{selecting(column, unsettled)}.",
    )


def to_counts(table: Table, options: Options, kept: Array) -> None:
    """Replace the named shares by counts. Only the rows that are `kept` must give one."""
    totals = table.called(options.tested) if options.tested else []
    if len(totals) != 1:  # an unknown name is reported when the columns get their parts
        return
    (tested,) = totals
    devices = np.where(tested.whole, tested.approximate_values, np.nan)
    names = options.named["survived"] + options.named["causes"]
    named = [c for name in names for c in table.called(name) if c is not tested]
    as_written = np.sum([column.approximate_values for column in named], axis=0)
    if len(named) > 1 and np.all((as_written == devices)[kept] & (devices[kept] != 100)):
        return  # the sums prove them counts
    for column in dict.fromkeys(named):
        if (found := _as_shares(column, devices, kept)) is None:
            continue
        _refuse_unsettled(column, devices, found, kept)
        cells = np.array(column.distinct, object)[column.codes]
        cells[np.isfinite(_values(column))] = ""
        settled = found.least == found.most
        cells[settled] = found.least[settled]
        counts = column_of(column.name, column.hint, cells, column.rows)
        table.columns[table.columns.index(column)] = replace(counts, headed=column.headed)
        table.notes.append(
            f"'{column.name}' is read as {'percentages' if found.scale == 100 else 'fractions'} "
            f"of '{tested.name}'. In each row, just one count rounds to the value shown."
        )
