"""The parts given to the columns so far, and the columns that can play none."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from onecr._data.errors import DataError
from onecr._reading import limits
from onecr._reading.options import Options, option
from onecr._reading.parts import evidence
from onecr._reading.questions import Ambiguity, Choice
from onecr._reading.table import Column, Table
from onecr._reading.vocabulary import means_all_failures, words

# The grounds for a part, which later rules act on.
BY_KEYWORD = "it is named for this"
BY_HEADER = "its header"
DERIVED = "worked out from the counts"
NUMBERING = "it numbers the rows"
IDENTIFIER = "an identifier or a note"
SUMS = "by the sums"
LAYOUT = "by the layout"

MOST_NAMED = 30  # columns listed in a message
REPEATING = 0.8  # with fewer conditions than this for each row, repeats are the rule
SHUFFLED_ROWS = 8  # up to this many rows, counts may be consecutive numbers by chance
MOST_COUNT_CELLS = 1000  # a column with more distinct cells holds identifiers, and is not searched


class Role(NamedTuple):
    part: str
    evidence: str
    detail: str = ""  # shown in brackets after the part


class Counts(NamedTuple):
    """What a layout has found, for the columns that are still without a part."""

    failed: evidence.Share
    possible: list[Column]  # nothing rules out that these count devices too
    suspects: list[Column]  # and these look as if they do


def names(columns: Sequence[Column]) -> str:
    shown = [f"'{column.name}'" for column in columns[:MOST_NAMED]]
    return ", ".join(shown if len(columns) <= MOST_NAMED else [*shown, "…"])


def headers(columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns]


def find_column(table: Table, name: str, part: str) -> Column:
    found = table.called(name)
    if len(found) != 1:
        raise DataError(
            f"{option(part)} names {name!r}, but there is {'more than one' if found else 'no'} "
            f"such column. The columns are {names(table.columns)}."
        )
    return found[0]


@dataclass(eq=False)
class Roles:
    table: Table
    options: Options
    given: dict[Column, Role] = field(default_factory=dict)

    def give(self, column: Column, part: str, evidence: str, detail: str = "") -> None:
        self.given[column] = Role(part, evidence, detail)

    def of(self, *parts: str) -> list[Column]:
        return [c for part in parts for c, role in self.given.items() if role.part == part]

    def one(self, part: str) -> Column | None:
        return next(iter(self.of(part)), None)

    def free(self, *hints: str | None) -> list[Column]:
        """Columns without a part yet; only those with one of `hints`, if any are given."""
        return [
            c for c in self.table.columns if c not in self.given and (not hints or c.hint in hints)
        ]

    @property
    def time(self) -> Column:
        return self.of("time")[0]

    def listed(self, keyword: str) -> list[Column]:
        """The columns that a keyword names."""
        found = (find_column(self.table, name, keyword) for name in self.options.named[keyword])
        return list(dict.fromkeys(found))

    def named(self, apart_from: str = "") -> list[Column]:
        """The columns that the user has named."""
        said = [names for keyword, names in self.options.named.items() if keyword != apart_from]
        return [c for names in said for name in names for c in self.table.called(name)]

    @property
    def all_named(self) -> bool:
        """Whether the user has given a part to every column that holds anything."""
        named = self.named()
        return all(column in named or column.missing.all() for column in self.table.columns)

    def give_named(self, *keywords: str) -> None:
        for keyword in keywords:
            part = "stress" if keyword == "levels" else keyword
            for column in self.listed(keyword):
                if column in self.given and self.given[column].part != part:
                    raise DataError(f"'{column.name}' is named for two parts; give it one.")
                self.give(column, part, BY_KEYWORD, "as asked" if part == "ignore" else "")

    def give_single(self, part: str, candidates: list[Column], meaning: str) -> Column | None:
        """Give a part to the one column whose header claims it, unless a keyword has."""
        if not self.of(part) and len(candidates) > 1:
            raise Ambiguity(
                f"Each of {names(candidates)} could be {meaning}. Name the right one with "
                f"{option(part)}, and any to leave out with {option('ignore')}.",
                [{part: column.name} for column in candidates],
            )
        if not self.of(part) and candidates:
            self.give(candidates[0], part, BY_HEADER)
        return self.one(part)

    def give_causes(self, columns: list[Column], evidence: str, detail: str) -> None:
        for column in columns:
            self.give(column, "causes", evidence, detail)

    @property
    def one_count_of_failures(self) -> bool:
        causes = self.of("causes")
        return len(causes) == 1 and means_all_failures(causes[0].name)

    @property
    def conditions_repeat(self) -> bool:
        return evidence.distinct(self.settings()) < REPEATING * len(self.time.rows)

    def unnamed_counts(self) -> list[Column]:
        """The columns without a part that could be counts, and are not all zero."""
        free = self.free(None, "stress?", "time?", "outcome", "count", "tested", "label")
        return [
            column
            for column in free
            if evidence.countlike(column) and np.nansum(column.approximate_values)
        ]

    def among_counts(self, columns: list[Column]) -> list[Column]:
        """Those to the right of the survivors or the total."""
        order = self.table.columns.index
        first = min(map(order, self.of("survived", "tested")))
        return [column for column in columns if order(column) > first]

    def settings(self) -> list[Column]:
        """The time, the stresses, and the columns without a part that look like stresses."""
        likely = [
            column
            for column in self.free(None, "stress", "stress?")
            if self.options.stress is None
            and (
                column.hint == "stress"
                or (not column.numeric and 1 < len(column.distinct) <= limits.LEVELS)
                or (column.numeric and evidence.designed(column))
            )
        ]
        return [*self.of("time", "stress"), *likely]

    def _listing(self, keyword: str, columns: list[Column]) -> Choice:
        """The choice that makes a keyword list these columns."""
        listed = self.listed(keyword)
        return {keyword: [c.name for c in self.table.columns if c in columns and c not in listed]}

    def as_stresses(self, columns: list[Column]) -> Choice:
        measured = [c for c in self.free(None, "stress?") if c.numeric and not c.whole.all()]
        return self._listing("stress", self.settings()[1:] + measured + columns)

    def as_causes(self, columns: list[Column]) -> Choice:
        return self._listing("causes", self.of("causes") + columns)


def _numbers_rows(column: Column, first: bool) -> bool:
    rows = len(column.rows)
    if len(column.distinct) < rows or not column.numeric:
        return len(column.distinct) == rows and column.shows("row name")
    if column.shows("row name") and first and column.hint is None:
        return True
    steps = np.diff(column.approximate_values)
    if column.shows("row name") and first and np.all(steps > 0) and np.median(steps) == 1:
        return bool(rows > 2 and column.whole.all())  # R's row names keep the gaps of a subset
    in_order = first and rows > 2 and column.approximate_values[0] <= 1 and np.all(steps == 1)
    return bool(in_order or (rows > SHUFFLED_ROWS and evidence.consecutive(column)))


def _counts_under_label(roles: Roles, column: Column) -> bool:
    """Under "operator" or "part", numbers that lie among the counts may be a way to fail."""
    before = roles.table.columns[: roles.table.columns.index(column)]
    anchors = [c for c in before if c.hint in ("survived", "tested") and c.numeric]
    if not anchors or len(column.distinct) > MOST_COUNT_CELLS or not evidence.countlike(column):
        return False
    if (
        np.sum(column.approximate_values == 0) > 1
        and len(column.distinct) > 1
        and not evidence.designed(column)
    ):
        return np.nanmax(anchors[0].approximate_values) > 1
    free = roles.free(None, "survived", "cause", "label")
    counts = [
        c
        for c in free
        if c is not column and len(c.distinct) <= MOST_COUNT_CELLS and evidence.countlike(c)
    ]
    totals = [c for c in anchors if c.hint == "tested"]
    return bool(totals and evidence.completing([column], counts, totals[0].approximate_values))


def set_aside(roles: Roles) -> None:
    """Give their part to the columns that are not data, and keep the names of batches."""
    for position, column in enumerate(roles.table.columns):
        if column in roles.given:
            continue
        unfamiliar = column.hint is None or (column.shows("row name") and not position)
        if column.hint == "interval":
            roles.give(column, "interval", "every row is open at one end")
        elif column.hint == "label" and column.shows("batch") and not column.shows("date"):
            roles.give(column, "labels", "its header; kept to name the batches", IDENTIFIER)
        elif column.hint == "label":
            if not _counts_under_label(roles, column):
                roles.give(column, "ignore", BY_HEADER, IDENTIFIER)
        elif words(column.name) == ["year"] and evidence.calendar_years(column):
            roles.give(column, "ignore", "it holds calendar years", IDENTIFIER)
        elif column.hint == "derived":
            roles.give(column, "ignore", BY_HEADER, DERIVED)
        elif column.hint in (None, "time", "time?") and column.missing.all():
            roles.give(column, "ignore", "no cell has a value", "empty")
        elif not column.headed:
            if position and column.numeric:
                column.refuse(
                    ~column.missing,
                    "{} has no header above it. Add one, or put quotes around cells that "
                    f"contain the separator, or leave the column out with {option('ignore')}.",
                )
            roles.give(column, "ignore", "nothing says what it is", "it has no header")
        elif unfamiliar and _numbers_rows(column, first=not position):
            roles.give(column, "ignore", "each row has its own", NUMBERING)
        elif (
            unfamiliar
            and column.shows("replicate")
            and (not column.numeric or evidence.consecutive(column))
        ):
            roles.give(column, "ignore", "its header and its values", IDENTIFIER)
