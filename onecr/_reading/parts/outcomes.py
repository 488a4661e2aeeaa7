"""What the values of an outcome column mean: which is survival, and which are causes."""

import difflib
import re

import numpy as np
import pandas as pd

from onecr._data.checks import Array
from onecr._reading import limits
from onecr._reading.cells import NOT_AVAILABLE, key, text, tidy
from onecr._reading.layout.leaving_out import selecting
from onecr._reading.options import option
from onecr._reading.parts import evidence
from onecr._reading.parts.roles import BY_KEYWORD, Roles
from onecr._reading.parts.unknown_causes import UNKNOWN
from onecr._reading.questions import Ambiguity, Choice
from onecr._reading.table import Column
from onecr._reading.vocabulary import FAILED, means_survival, shows, words

YES = {"1", "yes", "y", "true"}
NO = {"0", "no", "n", "false"}

MOST_FLAG_CELLS = 50  # with more distinct cells a column is no flag, and is not searched
NEARLY_ALL = 0.95  # the share of a flag's rows that say yes or no; the rest are slips
MISSPELT = 0.85  # difflib's likeness of two words of seven letters that differ in one
USUAL_CAUSES = 4  # more numeric codes than this, if most are rare, look like measurements
RARE_CODE = 3  # a code is rare in fewer rows than this


def binary(column: Column) -> bool:
    """Yes or no throughout, but for a rare slip that is reported later."""
    if len(column.distinct) > MOST_FLAG_CELLS:
        return False
    marks = column.where(lambda cell: key(cell) in YES | NO) | np.isin(
        column.approximate_values, (0, 1)
    )
    return bool(np.mean(marks) > NEARLY_ALL)


def _signed(column: Column) -> bool:
    """Coded −1 and 1, for censored on the left and on the right."""
    return bool(
        np.all(np.abs(column.approximate_values) == 1) and column.approximate_values.min() < 0
    )


def _legend(column: Column) -> str | None:
    """The code that a header such as "status (0 = failed, 1 = censored)" gives to survival."""
    entries = re.findall(r"(-?\d+) ?[=:] ?([^\d,;/)\]]+)", column.name)
    return next((code for code, meaning in entries if means_survival(meaning)), None)


def marked_survivors(column: Column, label: str | None) -> Array:
    if (label := _legend(column) if label is None else label) is not None:
        rows = column.where(lambda cell: key(cell) == key(tidy(label)))
        return rows | (column.approximate_values == pd.to_numeric(label, errors="coerce"))
    if binary(column) and (
        column.hint == "survived" or set(words(column.name)) & {*FAILED, "event"}
    ):
        yes = column.where(lambda cell: key(cell) in YES) | (column.approximate_values == 1)
        no = column.where(lambda cell: key(cell) in NO) | (column.approximate_values == 0)
        if column.hint == "survived" or not column.numeric:
            column.refuse(~yes & ~no, "{} is neither yes (1) nor no (0).")
        return yes if column.hint == "survived" else no
    if {key(label) for label in column.labels.names} == {"left", "right"}:
        return column.where(lambda cell: key(cell) == "right")
    worded = column.where(lambda cell: key(cell) == "none" or means_survival(key(cell)))
    return worded | (column.approximate_values == 0)


def each_as_survival(column: Column) -> list[Choice]:
    """A choice for each of the commonest values."""
    codes, labels = column.labels
    commonest = np.argsort(-np.bincount(codes), kind="stable")[:4]
    return [{"survived_label": labels[code]} for code in commonest]


def survivors(roles: Roles, devices: Array) -> Array:
    """Which rows are of survivors."""
    column = roles.of("outcome")[0]
    label = roles.options.survived_label
    if status := roles.one("status"):
        return marked_survivors(status, label)
    marked = marked_survivors(column, label)
    remedy = option("survived_label")
    if column.missing.any() and (label is None or not marked[column.missing].all()):
        unmarked = column.missing & ~marked
        errors = unmarked & column.where(lambda cell: cell == NOT_AVAILABLE)
        if label is not None or errors.any():  # then it is no mark of survival
            unmarked = errors if errors.any() else unmarked
            selection = selecting(column, unmarked)
            problem = f"the outcome is missing ({{}}). Correct it, or give {selection}."
            raise Ambiguity(column.locate(unmarked, problem), [{"leave_out": selection}])
        problem = f"the outcome is missing ({{}}). If that marks a survivor, say so with {remedy}."
        gap = text(column.cell(int(unmarked.argmax())))
        choices = [] if marked.any() else [{"survived_label": gap}]
        raise Ambiguity(column.locate(unmarked, problem), choices)
    if label is None and column.shows("censoring") and _signed(column):
        failed = evidence.Share(devices * (column.approximate_values < 0), devices)
        if failed.trend(roles.time, roles.settings()) >= evidence.CLEAR:
            return column.approximate_values > 0
    # Under "censor" some write 1 for a survivor, and others for a failure.
    flag = column.numeric and column.hint != "survived" and column.shows("censoring")
    if not marked.any() or (label is None and flag and not _legend(column)):
        raise Ambiguity(
            f"Cannot tell which value of '{column.name}' means that a device survived; it has "
            f"{sorted(column.labels.names)[:25]}. "
            f"Name it with {remedy}, unless all devices failed.",
            each_as_survival(column) if label is None else [],
        )
    return marked


def _natural(label: str) -> list[str]:
    return [
        part.zfill(20) if part.isdecimal() else part
        for part in re.split(r"(\d+)", label.casefold())
    ]


def _coded(column: Column, survived: Array) -> tuple[Array, list[str]]:
    if (binary(column) and (column.hint == "survived" or not column.numeric)) or _signed(column):
        return np.zeros_like(column.codes), ["failed"]
    if np.isfinite(column.approximate_values[~survived]).sum() <= 0.5 * np.sum(~survived):
        return column.labels
    valid = (column.approximate_values >= 0) & column.whole
    column.refuse(~valid & ~survived, "{} is not one of the codes 0, 1, 2, ….")
    codes, values = pd.factorize(np.where(survived, 0, column.approximate_values))
    return codes, [f"cause{value:.0f}" for value in values]


def _check_labels(column: Column, rows: dict[str, Array], survival: list[str]) -> None:
    """Every label but survival becomes a cause, so each must be one."""
    listing = [{"causes": [*rows]}]
    remedy = f"If it is a cause, list the causes with {option('causes')}."
    for label, marked in rows.items():
        if difflib.get_close_matches(
            label.casefold(), [*map(str.casefold, survival)], cutoff=MISSPELT
        ):
            problem = f"{{}} looks like a misspelt survivor. Correct it. {remedy}"
            raise Ambiguity(column.locate(marked, problem), listing)
        if shows("not an outcome", label):
            problem = f"{{}} does not look like a way to fail. Leave such rows out. {remedy}"
            raise Ambiguity(column.locate(marked, problem), listing)


def _check_codes(column: Column, rows: dict[str, Array]) -> None:
    many_codes = column.numeric and len(rows) > USUAL_CAUSES
    if many_codes and np.median([marked.sum() for marked in rows.values()]) < RARE_CODE:
        raise Ambiguity(
            f"'{column.name}' has {len(rows)} codes for failure, most of them rare, so it may hold "
            f"counts or measurements. If they are causes, list them with {option('causes')}.",
            [{"causes": [*rows]}],
        )


def numbered(roles: Roles, survived: Array) -> tuple[Array, list[str]]:
    """Each row's outcome (0 for a survivor, r for cause r), and the causes' names."""
    column = roles.of("outcome")[0]
    listed = roles.options.causes
    blank = column.missing & ~survived  # a status says that these failed
    codes, labels = _coded(column, survived | blank)
    if blank.any():
        labels = [*dict.fromkeys([*labels, UNKNOWN])]
        codes = np.where(blank, labels.index(UNKNOWN), codes)
        listed = listed and (*listed, UNKNOWN)
    seen = sorted(np.unique(codes[~survived]), key=lambda code: _natural(labels[code]))
    remedy = f"Merge rare causes, or name another column with {option('outcome')}."
    limits.enforce(len(seen), limits.CAUSES, f"causes in '{column.name}'", remedy)
    survival = sorted(
        {column.labels.names[code] for code in np.unique(column.labels.codes[survived])}
    )
    if listed is None:
        rows = {labels[k]: (codes == k) & ~survived for k in seen}
        _check_labels(column, rows, survival)
        if not roles.all_named:
            _check_codes(column, rows)
    else:
        position = {key(tidy(name)): k for k, name in enumerate(listed)}
        rank = {
            code: position.get(
                key(labels[code]), position.get(key(labels[code]).removeprefix("cause"))
            )
            for code in seen
        }
        unlisted = [code for code in seen if rank[code] is None]
        column.refuse(
            np.isin(codes, unlisted) & ~survived, f"{{}} is not among {option('causes')}."
        )
        seen.sort(key=lambda code: rank[code] or 0)
    number = np.zeros(len(labels), int)
    number[seen] = np.arange(1, len(seen) + 1)
    if not roles.of("status"):
        named = roles.given[column].evidence == BY_KEYWORD
        found_by = "its header and its values" if column.hint else "its values"
        why = BY_KEYWORD if named else found_by
        roles.give(column, "outcome", why, f"{' or '.join(map(repr, survival))} means survived")
    return np.where(survived, 0, number[codes]), [labels[code] for code in seen] or ["failed"]
