"""A table of cells that remembers where each came from."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count, islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from onecr._data.checks import Array
from onecr._data.display import some
from onecr._data.errors import DataError
from onecr._reading import limits
from onecr._reading.cells import MISSING, Cell, key, readings, snapped, split_unit, text, tidy
from onecr._reading.headers import (
    LATE_ROWS,
    SAMPLE_ROWS,
    Rows,
    Title,
    find_header,
    find_start,
    letter,
    read_header,
    refuse_late_header,
    stacked,
)
from onecr._reading.options import Options
from onecr._reading.vocabulary import hint, shows

MOST_ROWS_NAMED = 10  # in one message


class Labels(NamedTuple):
    codes: Array  # for each row, the position of its label among the names
    names: list[str]


@dataclass(eq=False)
class Column:
    """Each distinct cell is stored and parsed once, so a million rows cost little."""

    name: str
    hint: str | None
    distinct: list[Cell]  # each different cell, once
    codes: Array  # for each row, the position of its cell among the distinct ones
    rows: Array  # as a spreadsheet numbers them
    headed: bool = True
    comma_first: bool = False  # whether the file seems to have decimal commas
    categorical: bool = False  # whether its source declares that even numbers are levels
    shown_as_percent: bool = False  # by a workbook, which stores 35% as 0.35

    def keep(self, rows: Array) -> "Column":
        codes, kept = pd.factorize(self.codes[rows])
        cells = [*map(self.distinct.__getitem__, kept.tolist())]
        return replace(self, distinct=cells, codes=codes.astype(np.int32), rows=self.rows[rows])

    def where(self, test: Callable[[Cell], object]) -> Array:
        return np.array([bool(test(cell)) for cell in self.distinct], bool)[self.codes]

    def cell(self, position: int) -> Cell:
        return self.distinct[self.codes[position]]

    def shows(self, sign: str) -> bool:
        return self.headed and shows(sign, self.name)

    def refuse(self, bad: Array, problem: str) -> None:
        """Raise for the first marked row. `{}` in `problem` stands for the cell."""
        if bad.any():
            raise DataError(self.locate(bad, problem))

    def locate(self, bad: Array, problem: str) -> str:
        first = int(bad.argmax())
        shown = repr(text(self.cell(first))[:60]) if self.cell(first) != "" else "an empty cell"
        more = f" ({bad.sum() - 1:,} more row(s) are like it.)" if bad.sum() > 1 else ""
        where = f"Row {self.rows[first]}, column '{self.name}'"
        return f"{where}: {problem.replace('{}', shown, 1)}{more}"

    @property
    def blank(self) -> Array:
        return self.codes == self.distinct.index("") if "" in self.distinct else self.codes < 0

    @cached_property
    def missing(self) -> Array:
        return self.where(lambda cell: isinstance(cell, str) and key(cell) in MISSING)

    @cached_property
    def unit(self) -> str:
        """The unit written in most cells, if they carry one."""
        units = [split_unit(cell)[1] for cell in self.distinct[:1000]]
        return max(dict.fromkeys(units), key=units.count, default="")

    @cached_property
    def _cell_readings(self) -> Array:
        cells = self.distinct
        if self.unit:
            parts = map(split_unit, cells)
            cells = [n if u == self.unit else c for c, (n, u) in zip(cells, parts, strict=True)]
        values = np.array([readings(cell) for cell in cells]).reshape(-1, 2)
        return np.where(np.isinf(values), np.nan, values).T

    @property
    def readings(self) -> Array:
        """Each row's value with a decimal point and with a decimal comma."""
        return self._cell_readings[:, self.codes]

    @cached_property
    def approximate_values(self) -> Array:
        """Numbers good enough to tell a column's part: whole if either reading is."""
        first, second = map(snapped, self._cell_readings[:: -1 if self.comma_first else 1])
        other = np.isnan(first) | ((first != np.floor(first)) & ~np.isnan(second))
        return np.where(other, second, first)[self.codes]

    @property
    def whole(self) -> Array:
        return self.approximate_values == np.floor(self.approximate_values)

    @cached_property
    def numeric(self) -> bool:
        """Whether the cells that are not numbers are more likely slips than labels."""
        return bool(
            np.isfinite(self.approximate_values).sum() >= max(1, 0.3 * np.sum(~self.missing))
        )

    @cached_property
    def labels(self) -> Labels:
        """Each row's label as a code, and the labels as most often spelt; case does not count."""
        spelling: dict[str, str] = {}
        for index in np.argsort(-np.bincount(self.codes), kind="stable"):
            spelling.setdefault(key(self.distinct[index]), text(self.distinct[index]))
        position = {label: code for code, label in enumerate(spelling)}
        label_of_cell = np.array([position[key(cell)] for cell in self.distinct])
        return Labels(label_of_cell[self.codes], list(spelling.values()))


@dataclass(eq=False)
class Table:
    source: str
    columns: list[Column]
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    delimiter: str = ""

    def called(self, name: str) -> list[Column]:
        """The columns of that name; failing that, in another case, or with a unit after it."""
        wanted = key(tidy(name))
        return (
            [c for c in self.columns if c.name == name]
            or [c for c in self.columns if key(c.name) == wanted]
            or [c for c in self.columns if key(c.name).split(" (")[0].split(" [")[0] == wanted]
        )

    def copy(self) -> "Table":
        return replace(
            self, columns=[*self.columns], notes=[*self.notes], cautions=[*self.cautions]
        )


def rows_in_words(rows: Array) -> str:
    return f"{'row' if len(rows) == 1 else 'rows'} {some([*map(str, rows)], MOST_ROWS_NAMED)}"


def column_of(name: str, hint: str | None, values: Array, rows: Array) -> Column:
    """A column that is worked out, not read."""
    codes, cells = pd.factorize(values)
    return Column(name, hint, [*map(tidy, cells)], codes, rows)


def _column(index: int, title: Title, cells: Iterable[Any], codes: Array, rows: Array) -> Column:
    name = title.name or f"column {letter(index)}"
    return Column(name, title.hint, [*map(tidy, cells)], codes, rows, bool(title.name))


def from_frame(frame: pd.DataFrame) -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    limits.enforce_extent(*frame.shape)
    if frame.columns.nlevels > 1:
        # read_csv fills the gaps of a two-row header with "Unnamed: 0_level_1".
        levels = [
            ["" if str(part).startswith("Unnamed: ") else text(tidy(part)) for part in name]
            for name in frame.columns
        ]
        titles = stacked([" ".join(n[:-1]).strip() for n in levels], [n[-1] for n in levels])
    else:
        titles = [Title(name := text(tidy(header)), hint(name)) for header in frame.columns]
    columns = []
    rows = np.arange(1, len(frame) + 1)
    for index, (_, values) in enumerate(frame.items()):
        try:
            codes, cells = pd.factorize(values)
        except TypeError:  # lists and the like
            codes, cells = pd.factorize(values.map(str))
        columns.append(_column(index, titles[index], ["", *cells], codes + 1, rows))
        columns[-1].categorical = isinstance(values.dtype, pd.CategoricalDtype)
    return Table("the DataFrame", columns)


def _top(source: str, sample: Rows, options: Options) -> tuple[list[Title], int, list[str]]:
    """The columns' titles, the position of the first row of data, and notes on both."""
    if found := find_header(sample, options):
        return read_header(sample, found.position)
    start = find_start(sample)
    if start is None:
        raise DataError(
            f"Found no header and no rows of data in {source}. The table must begin within the "
            f"first {SAMPLE_ROWS} rows, best with a header such as 'time, tested, failed'."
        )
    note = "The table has no header, so its columns are called 'column A', 'column B' and so on."
    if any(tidy(cell) != "" for row in sample[:start] for cell in row):
        note += f" The data begin in row {start + 1}; what is above it was skipped."
    return [], start, [note]


def from_rows(source: str, rows: Iterator[Sequence[Any]], options: Options) -> Table:
    sample = list(islice(rows, SAMPLE_ROWS))
    limits.enforce_extent(0, max(map(len, sample), default=0))
    later = list(islice(rows, LATE_ROWS))
    refuse_late_header(sample, later, options)
    titles, start, notes = _top(source, sample, options)
    has_header = bool(titles)
    body = chain(sample[start:], later, rows)
    lookups: list[dict[Any, int]] = []
    parts: list[list[Array]] = []
    done = 0
    # Few rows at a time, or the garbage collector keeps searching them.
    while chunk := list(islice(body, 500)):
        width = max(len(titles), *map(len, chunk))
        limits.enforce_extent(done + len(chunk), width)
        for _ in range(len(lookups), width):
            lookups.append(defaultdict(count(1).__next__, {"": 0}))
            parts.append([np.zeros(done, np.int32)])
        by_column = zip_longest(*chunk, fillvalue="")
        for lookup, part in zip(lookups, parts, strict=True):
            cells = next(by_column, [""] * len(chunk))
            part.append(np.fromiter(map(lookup.__getitem__, cells), np.int32, len(chunk)))
        done += len(chunk)
    titles += [Title("", None)] * len(lookups)
    numbers = np.arange(start + 1, start + 1 + done, dtype=np.int32)
    columns = [
        _column(index, titles[index], lookup, np.concatenate(part), numbers)
        for index, (lookup, part) in enumerate(zip(lookups, parts, strict=True))
    ]
    if not has_header:
        for column in columns:
            column.headed = not column.blank.all()  # its letter serves as its header
    return Table(source, columns, notes)
