"""Columns as checked numbers, once their parts are known."""

import re
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np

from onecr._data.checks import CELL_REMEDY, COUNT_REMEDY, LARGEST_COUNT, Array
from onecr._reading import limits
from onecr._reading.cells import key, snapped
from onecr._reading.headers import SAMPLE_ROWS
from onecr._reading.options import option
from onecr._reading.questions import Ambiguity
from onecr._reading.table import Column, Table
from onecr._reading.vocabulary import words

SHORTEST_WORD = 4  # shorter ones are codes, such as the B of "supplier B" or the II of "type II"
ALIKE = 0.8  # the share of letters that two spellings of a word have in common


class Numbers:
    """Reads columns with one decimal mark for the cells, such as 1,250, that allow either."""

    def __init__(
        self, table: Table, measured: list[Column], counted: list[Column], decimal: str | None
    ) -> None:
        self.given = decimal
        self.notes = table.notes
        self.mark = decimal or _only(set().union(*map(_marks_shown, measured + counted)))
        if self.mark is None and table.delimiter == ",":
            self.mark = "."
        if self.mark is None:
            self.mark = _only(set().union(*map(_marks_that_count, counted)))

    def values(self, column: Column, remedy: str = CELL_REMEDY) -> Array:
        point, comma = column.readings
        column.refuse(column.missing, f"the value is missing ({{}}). {remedy}")
        if self.given:
            values = point if self.given == "." else comma
        else:
            values = np.where(np.isnan(point), comma, point)
            either = _ambiguous(column)
            if either.any():
                mark = _only(_marks_shown(column)) or self.mark
                if mark is None:
                    problem = (
                        "{} may have a decimal mark or a thousands separator. "
                        f"Give the file's decimal mark with {option('decimal')}."
                    )
                    raise Ambiguity(column.locate(either, problem), [{"decimal": m} for m in ".,"])
                values = np.where(either & (mark == ","), comma, values)
                first = int(either.argmax())
                if values[first] >= 1000 or mark == ",":
                    self.notes.append(
                        f"In '{column.name}', {column.cell(first)} is read as "
                        f"{values[first]:.10g}; {option('decimal')} changes that."
                    )
        column.refuse(~np.isfinite(values), f"{{}} is not a number. {remedy}")
        if column.unit:
            self.notes.append(f"The unit in the cells of '{column.name}' was left off.")
        return values

    def times(self, column: Column) -> Array:
        values = self.values(
            column, "Give each row the time elapsed at its inspection, in one unit."
        )
        column.refuse(values < 0, f"the time {{}} is negative. {CELL_REMEDY}")
        return values

    def counts(self, column: Column) -> Array:
        remedy = COUNT_REMEDY
        column.refuse(
            np.full(len(column.rows), bool(column.unit)), f"{{}} is not a count. {remedy}"
        )
        values = snapped(self.values(column, remedy))
        column.refuse(values < 0, f"the count {{}} is negative. {remedy}")
        column.refuse(values != np.floor(values), f"the count {{}} is fractional. {remedy}")
        column.refuse(values > LARGEST_COUNT, f"the count {{}} is too large. {remedy}")
        return values.astype(np.int64)


def glance_at_decimals(table: Table, decimal: str | None) -> None:
    """Tell the columns which mark is likelier, before their parts are known."""
    tops = [column.keep(np.arange(len(column.rows))[:SAMPLE_ROWS]) for column in table.columns]
    mark = decimal or _only(set().union(*map(_marks_shown, tops)))
    mark = mark or _only(set().union(*map(_marks_that_count, tops)))
    table.columns = [replace(column, comma_first=mark == ",") for column in table.columns]


def _one_slip_apart(first: str, second: str) -> bool:
    """Whether one letter is added, lost or changed, or two neighbours are swapped."""
    while first and second and first[0] == second[0]:
        first = first[1:]
        second = second[1:]
    while first and second and first[-1] == second[-1]:
        first = first[:-1]
        second = second[:-1]
    return max(len(first), len(second)) == 1 or (len(first) == 2 and first == second[::-1])


def _spelt_alike(first: str, second: str) -> bool:
    shorter, longer = sorted((first, second), key=len)
    if len(shorter) < SHORTEST_WORD - 1 or len(longer) < SHORTEST_WORD:
        return False
    if longer == f"a{shorter}":  # as in "atypical"
        return False
    if len(shorter) == len(longer) == SHORTEST_WORD and sorted(first) != sorted(second):
        return False  # as "seal" and "seat"
    if _one_slip_apart(first, second):
        return True
    # Words that begin differently, as "male" and "female" do, are different words.
    return first[:3] == second[:3] and SequenceMatcher(None, first, second).ratio() >= ALIKE


def _may_be_one_label(first: str, second: str) -> bool:
    numbers = [re.findall(r"[\d.]*\d|[+<>]|(?<!\w)-(?=\d)|-$", label) for label in (first, second)]
    plain = [re.sub(r"[\W_]", "", key(label)) for label in (first, second)]
    if plain[0] == plain[1]:
        return bool(plain[0]) and numbers[0] == numbers[1]
    if all(numbers) and numbers[0] != numbers[1]:
        return False
    # What two labels share, as "inner seal" and "outer seal" do, does not make them alike.
    one, other = (words(re.sub(r"[()\[\]]", " ", label)) for label in (first, second))
    only_first = "".join(word for word in one if word not in other)
    only_second = "".join(word for word in other if word not in one)
    return _spelt_alike(only_first, only_second)


def similar_labels(name: str, labels: list[str]) -> list[str]:
    """Notes on labels that may be one label spelt in two ways."""
    return [
        f"In '{name}', {first!r} and {second!r} are taken to differ. If one is a slip, correct it."
        for first, second in combinations(map(str, labels), 2)
        if _may_be_one_label(first, second)
    ]


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


def _ambiguous(column: Column) -> Array:
    point, comma = column.readings
    return np.isfinite(point) & np.isfinite(comma) & (point != comma)


def _marks_shown(column: Column) -> set[str]:
    """The decimal marks of the cells that can be read in one way only."""
    point, comma = np.isfinite(column.readings)
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def _marks_that_count(column: Column) -> set[str]:
    """The decimal marks under which a column with such cells as 1,250 holds whole numbers."""
    whole = np.all(column.readings == np.floor(column.readings), axis=1)
    return {mark for mark, ok in zip(".,", whole, strict=True) if ok and _ambiguous(column).any()}


def indicators(column: Column) -> tuple[list[str], Array]:
    """A text stress's levels, the baseline first, and a 0/1 column for each of the others."""
    column.refuse(column.missing, f"the value is missing ({{}}). {CELL_REMEDY}")
    codes, labels = column.labels
    remedy = f"Group them, or leave the column out with {option('ignore')}."
    limits.enforce(len(labels), limits.LEVELS, f"levels of the text stress '{column.name}'", remedy)
    order = sorted(range(len(labels)), key=lambda code: labels[code].casefold())
    if np.isfinite(column.approximate_values).all():
        order.sort(key=lambda code: column.approximate_values[np.argmax(codes == code)])
    return [labels[code] for code in order], codes[:, None] == np.array(order[1:], int)
