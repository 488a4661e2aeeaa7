"""Which rows of a sheet are the header, if it has one, and what it calls each column."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from statistics import median_high
from typing import Any, NamedTuple

from onecr._data.errors import DataError
from onecr._reading.cells import MISSING, UNITS, Cell, is_number, key, split_unit, text, tidy
from onecr._reading.options import Options
from onecr._reading.vocabulary import hint

SAMPLE_ROWS = 200  # the header must be among this many first rows
LATE_ROWS = 2000  # so many more are searched for it, only to say that it comes too late

_PLAIN_COUNT = {"n", "no", "number", "count", "sum"}

Rows = Sequence[Sequence[Any]]


class Title(NamedTuple):
    name: str
    hint: str | None


class Header(NamedTuple):
    position: int
    parts: int  # how many parts its names suggest, if numbers follow it


def measured(cell: Cell) -> bool:
    return is_number(split_unit(cell)[0])


def is_comment(line: str) -> bool:
    """``#N/A``, ``#DIV/0!`` and ``#12`` begin with a hash, but are not comments."""
    return bool(re.match(r"\s*(#(?!\s*\d+(\t|$)|\d|[A-Z/0]+[!?]|N/A)|%|//)", line))


def _is_word(cell: Cell) -> bool:
    return not measured(cell) and key(cell) not in MISSING


def _extent(row: list[Cell]) -> int:
    return max((position for position, cell in enumerate(row, 1) if cell != ""), default=0)


def _data_rows(rows: list[list[Cell]]) -> dict[int, list[Cell]]:
    """The rows that have a number and another cell, and are no comments, by their positions."""
    return {
        position: row
        for position, row in enumerate(rows)
        if sum(cell != "" for cell in row) > 1
        and any(map(measured, row))
        and not is_comment(text(row[0]))
    }


def _words_over_numbers(row: list[Cell], below: list[list[Cell]]) -> list[str]:
    """The words of a row that stand over columns of numbers, as no cell of data does."""
    return [
        text(cell)
        for cell, *column in zip_longest(row, *below, fillvalue="")
        if _is_word(cell) and sum(map(measured, column)) > sum(map(_is_word, column))
    ]


def _names_by_numbers(row: list[Cell], below: list[list[Cell]]) -> bool:
    """Whether a row such as "time, 0, 1, 2" is a header although it has numbers."""
    numbers = [text(cell) for cell in row if measured(cell)]
    codes = [str(code) for code in range(len(numbers) + 1)]
    if words := _words_over_numbers(row, below):
        return any(map(hint, words)) or (len(numbers) > 1 and numbers in (codes[:-1], codes[1:]))
    # pandas numbers the columns that have no names.
    return len(numbers) > 2 and numbers == codes[:-1] and not any(map(_is_word, row))


def _recurs(row: list[Cell], below: list[list[Cell]]) -> bool:
    """Whether each cell comes again in its column, and not only where the whole row does."""
    others = [cells for cells in below if cells != row]
    columns = zip_longest(row, *others, fillvalue="")
    return _extent(row) > 1 and all(cell in column for cell, *column in columns if cell != "")


def _is_no_header(rows: list[list[Cell]], position: int, parts: int) -> bool:
    """Whether the row most like a header is a row of data, a comment, a title or a footnote."""
    row = rows[position]
    data = _data_rows(rows)
    above = [cells for index, cells in data.items() if index < position]
    below = [cells for index, cells in data.items() if index > position]
    if not below:
        return (len(above) > 1 and parts < 2) or _recurs(
            row, rows[:position] + rows[position + 1 :]
        )
    repeated = any(
        _is_word(cell) and cell in column
        for cell, *column in zip_longest(row, *below, fillvalue="")
    )
    if not _words_over_numbers(row, below):
        return repeated or not any(map(_is_word, row))
    width = median_high(map(_extent, below))
    if is_comment(text(row[0])) and row[0] != "#" and not width <= _extent(row) <= len(below[0]):
        return parts < 2 or _extent(row) < width
    if parts > 1:
        return False
    amid_data = len(above) > 1 and [*map(measured, above[-1])] == [*map(measured, below[0])]
    return amid_data or _extent(row) < width - 1


def letter(index: int) -> str:
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def find_header(sample: Rows, options: Options) -> Header | None:
    """The header among the first rows; None if there is none."""
    cells = [[*map(tidy, row)] for row in sample]
    rows = [[cell for cell in row if cell != ""] for row in cells]
    widths = [len(row) for row in rows if len(row) > 1]
    if not widths:
        return None
    named = options.names()

    def merit(row: list[Cell]) -> tuple[bool, int, int]:
        labels = [text(cell) for cell in row if not measured(cell)]
        hints = (key(label) if key(label) in named else hint(label) for label in labels)
        parts = {found.rstrip("?") for found in hints if found}
        timed = bool(parts & {"time", key(tidy(options.time))})
        # Numbers may head the columns of coded causes, beside a recognised time.
        return len(labels) == len(row) or (timed and len(parts) > 1), len(parts), len(row)

    least = max(2, 0.6 * median_high(widths))
    merits = {index: merit(row) for index, row in enumerate(rows) if len(row) >= least}
    best = max(merits, key=merits.__getitem__)
    if not merits[best][0] or _is_no_header(cells, best, merits[best][1]):
        data = {index: row for index, row in _data_rows(cells).items() if index in merits}
        if not data:
            return None
        best = min(data)
        if not _names_by_numbers(data.pop(best), [*data.values()]):
            return None
    # Whoever calls the time "column A", though words stand above it, says that they are a title.
    columns = named - options.names("causes") if options.outcome else named
    if (
        len(columns) > 1
        and all(re.fullmatch("column [a-z]{1,2}", name) for name in columns)
        and not named & {*map(key, rows[best])}
        and any(
            key(f"column {letter(index)}") == key(tidy(options.time)) and cell != ""
            for index, cell in enumerate(cells[best])
        )
        and not any(map(measured, rows[best]))
    ):
        return None
    # On a cover sheet that explains the columns, words follow such a row, not numbers.
    below = [any(map(measured, row)) for row in rows[best + 1 :] if row]
    followed = sum(below) > len(below) / 2
    return Header(best, merits[best][1] if followed else 0)


def refuse_late_header(sample: Rows, later: Rows, options: Options) -> None:
    """Titles that fill the first rows must not pass for the table that comes after them."""
    found = find_header(sample, options)
    if not later or (found and found.parts > 1):
        return
    start = found.position if found else find_start(sample)
    # The separator was chosen by the titles, so the later rows may not be divided yet.
    divided = [re.split(r"[\s,;|]+", " ".join(map(str, row)).strip()) for row in later]
    late = find_header(divided, options)
    if late is None or late.parts < 2:
        return
    if not _words_over_numbers(divided[late.position], divided[late.position + 1 :]):
        return
    if start is not None and [*map(tidy, sample[start])] == [*map(tidy, later[late.position])]:
        return  # the header again
    raise DataError(
        f"The header seems to be row {len(sample) + late.position + 1}, but it must be within the "
        f"first {SAMPLE_ROWS} rows. Delete the rows above it."
    )


def find_start(sample: Rows) -> int | None:
    """The position of the first row of data in a table without a header."""
    cells = [[*map(tidy, row)] for row in sample]
    data = _data_rows(cells)
    if not data:  # a table of words alone, such as a supplier and an outcome
        filled = [
            k for k, row in enumerate(cells) if _extent(row) > 1 and not is_comment(text(row[0]))
        ]
        return filled[0] if any(_recurs(cells[k], cells) for k in filled) else None
    width = median_high(map(_extent, data.values()))
    rows = [*data.values()]
    for index, (position, row) in enumerate(data.items()):
        # A title may have a number too. A row with one slip is kept, to be refused by name.
        words = len(_words_over_numbers(row, rows[index + 1 :]))
        if not words or (words == 1 and _extent(row) == width):
            return position
    return None


def stacked(upper: Sequence[str], lower: Sequence[str]) -> list[Title]:
    """Titles from two levels of header, where `upper` repeats a name that spans columns."""
    titles = []
    for top, own in zip(upper, lower, strict=True):
        both = f"{top} {own}".strip()
        group = hint(top)
        spans = upper.count(top) > 1
        if own in ("count", "size") and spans and "sum" in lower:  # as pandas names its aggregates
            titles.append(Title(both, "tested"))
        elif not own or UNITS.fullmatch(key(own)) or (group and key(own) in _PLAIN_COUNT):
            titles.append(Title(top, group))
        elif spans and (group == "derived" or "%" in both):
            titles.append(Title(both, "derived" if group != "stress" else group))
        elif spans:
            inherited = {"cause": "cause", "outcome": "cause", "stress": "stress"}.get(group or "")
            titles.append(Title(own if lower.count(own) == 1 else both, hint(own) or inherited))
        else:
            titles.append(Title(both, hint(both)))
    return titles


def _two_rows(upper: list[str], lower: list[str], data: list[str]) -> list[Title] | None:
    """The titles, if the lower row names columns of numbers that the upper one leaves open."""
    if any(measured(cell) or (cell and key(cell) in MISSING) for cell in lower):
        return None
    columns = list(zip_longest(upper, lower, data, fillvalue=""))
    named = [(top, own) for top, own, cell in columns if own and measured(cell)]
    units = all(top for top, _ in named) and any(UNITS.fullmatch(key(own)) for _, own in named)
    if not named or units or upper == lower:
        return None
    spread: list[str] = []
    for position, (top, own, _) in enumerate(columns):
        spanned = not top and own and position and columns[position - 1][1]
        spread.append(spread[-1] if spanned else top)
    return stacked(spread, [own for _, own, _ in columns])


def _lacks_row_names(header: list[str], body: list[list[str]]) -> bool:
    """R's write.table gives every row a name, but that column no header."""
    if not body or any(len(row) != len(header) + 1 or not row[-1] for row in body):
        return False
    first = [row[0] for row in body]
    named = all(re.fullmatch(r"\d+", cell) or not measured(cell) for cell in first)
    return named and len(set(first)) == len(first) and all(header) and hint(header[0]) != "label"


def read_header(sample: Rows, position: int) -> tuple[list[Title], int, list[str]]:
    """The columns' titles, the position of the first row of data, and notes on both."""
    rows = [[text(tidy(cell)) for cell in row] for row in sample]
    later = [index for index in range(position + 1, len(rows)) if any(rows[index])]
    header = rows[position]
    below = rows[later[0]] if later else []
    after = next((rows[index] for index in later[1:3] if any(map(measured, rows[index]))), [])
    above = rows[position - 1] if position else []
    first = position
    last = position
    notes = []
    left_open = any(
        top and measured(cell) and not own
        for top, own, cell in zip_longest(above, header, below, fillvalue="")
    )
    # A device's row with a mistyped time has no number either, but its outcome comes again.
    body = [rows[index] for index in later[1:] if any(map(measured, rows[index]))]
    is_data = any(own and own in cells for own, *cells in zip_longest(below, *body, fillvalue=""))
    if not is_data and (titles := _two_rows(header, below, after)):
        last = later[0]
    elif left_open and sum(map(bool, above)) > 1 and (titles := _two_rows(above, header, below)):
        first -= 1
    else:
        if _lacks_row_names(header, [rows[index] for index in later]):
            header = ["", *header]
            notes.append("The header is one name short; the first column holds the rows' names.")
        titles = [Title(name, hint(name)) for name in header]
    if first < last:
        notes.append(f"Rows {first + 1} and {last + 1} are read together as the header.")
    if any(map(any, rows[:first])):
        notes.append(f"The header is row {first + 1}; what is above it was skipped.")
    return titles, last + 1, notes
