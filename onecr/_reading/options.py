"""What the user has said about a file, and how it is written as a call or as flags."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import inf
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from onecr._data.errors import DataError
from onecr._data.selections import Selection
from onecr._reading.cells import key, tidy


class Option(NamedTuple):
    """A keyword of `read_data`. A flag of the kind "columns" adds to its list each time."""

    name: str
    kind: Literal["column", "columns", "text", "number", "switch", "rows"]
    help: str
    metavar: str = "COLUMN"

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"


OPTIONS = (
    Option("time", "column", "the inspection times"),
    Option("inspected_at", "number", "the time of the only inspection, if no column has it", "T"),
    Option("stress", "columns", "the stresses (name none for no stress)"),
    Option("levels", "columns", "stresses whose numbers are only names of levels"),
    Option("causes", "columns", "the failures from each cause"),
    Option("survived", "column", "the survivors"),
    Option("tested", "column", "the devices tested; --causes or --survived may be percentages"),
    Option("failed", "column", "all failures, if the causes account for only some of them"),
    Option("outcome", "column", "each row's outcome"),
    Option("count", "column", "the devices that each outcome row stands for"),
    Option("survived_label", "text", "the outcome that means survival", "LABEL"),
    Option("labels", "columns", "the names of lots or batches"),
    Option("cluster", "columns", "the columns that make a lot, or a group that was counted again"),
    Option("ignore", "columns", "columns to leave out"),
    Option("leave_out", "rows", "leave out the rows that match, as in Lot=L102", "NAME=VALUE"),
    Option("independent", "switch", "no device is counted in two rows, whatever it looks like"),
    Option("sheet", "text", "the workbook's sheet", "NAME"),
    Option("encoding", "text", "the text's code page, such as cp1250", "NAME"),
    Option("decimal", "text", "the decimal mark, . or ,", "MARK"),
)
_BY_NAME = {entry.name: entry for entry in OPTIONS}


@dataclass(frozen=True)
class Options:
    """None means that nothing was said."""

    time: str | None = None
    inspected_at: float | None = None
    stress: tuple[str, ...] | None = None
    levels: tuple[str, ...] | None = None
    causes: tuple[str, ...] | None = None
    survived: str | None = None
    tested: str | None = None
    failed: str | None = None
    outcome: str | None = None
    count: str | None = None
    survived_label: str | None = None
    labels: tuple[str, ...] | None = None
    cluster: tuple[str, ...] | None = None
    ignore: tuple[str, ...] | None = None
    leave_out: tuple[Selection, ...] | None = None
    independent: bool | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise DataError(f"{option('decimal')} must be '.' or ','; got {self.decimal!r}.")
        at = self.inspected_at
        if at is not None and (
            isinstance(at, bool) or not isinstance(at, Real) or not 0 < at < inf
        ):
            raise DataError(f"{option('inspected_at')} must be a time above 0; got {at!r}.")
        if at is not None and self.time is not None:
            raise DataError(f"Give {option('time')} or {option('inspected_at')}, not both.")

    def adding(self, more: Mapping[str, Any]) -> "Options":
        """As further flags would: a list grows, and any other value is replaced."""
        changes: dict[str, Any] = {}
        for name, value in more.items():
            kind = _BY_NAME[name].kind
            if value is not None and kind == "columns":
                many = isinstance(value, Iterable) and not isinstance(value, str)
                names = map(str, value if many else [value])
                changes[name] = (*(getattr(self, name) or ()), *names)
            elif value is not None and kind == "rows":
                several = isinstance(value, list | tuple) or value == {}
                selections = map(Selection.of, value if several else [value])
                changes[name] = tuple(dict.fromkeys([*(self.leave_out or ()), *selections]))
            elif value is not None:
                plain = value.item() if isinstance(value, np.generic) else value
                changes[name] = plain if kind in ("number", "switch") else str(value)
        return replace(self, **changes)

    @property
    def given(self) -> dict[str, Any]:
        """Only for the stresses and the causes does an empty list say something."""
        return {
            name: value
            for name, value in vars(self).items()
            if value is not None and (value != () or name in ("stress", "causes"))
        }

    @property
    def named(self) -> dict[str, tuple[str, ...]]:
        """The columns named by each keyword; empty where there are none."""
        return {
            name: (value,) if isinstance(value := getattr(self, name), str) else value or ()
            for name, kind, *_ in OPTIONS
            if kind in ("column", "columns")
        }

    def names(self, *keywords: str) -> set[str]:
        """The columns named by these keywords, or else by any, as headers are compared."""
        return {key(tidy(name)) for word in keywords or self.named for name in self.named[word]}

    def as_keywords(self) -> list[str]:
        given = self.given
        if self.leave_out:
            mappings = [selection.as_mapping() for selection in self.leave_out]
            given["leave_out"] = mappings if len(mappings) > 1 else mappings[0]
        return [
            f"{name}={list(value) if isinstance(value, tuple) else value!r}"
            for name, value in given.items()
        ]

    def as_flags(self) -> list[str]:
        words = []
        for name, value in self.given.items():
            if name == "leave_out":
                words += [word for selection in value for word in selection.as_flag()]
                continue
            flag = _BY_NAME[name].flag
            values = value if isinstance(value, tuple) else [] if value is True else [str(value)]
            if any(item.startswith("-") for item in values):  # or it would be taken for a flag
                words += [f"{flag}={item}" for item in values]
            else:
                words += [flag, *values]
        return words


def option(name: str) -> str:
    """How a message refers to a keyword of `read_data` and its flag."""
    return f"{name}= ({_BY_NAME[name].flag})"
