"""Failures whose cause is not known: the rest of a total, or a cause that only hides others."""

import re

import numpy as np

from onecr._data.checks import Array
from onecr._reading import vocabulary
from onecr._reading.cells import key
from onecr._reading.options import option
from onecr._reading.parts.evidence import countlike, designed, total
from onecr._reading.parts.roles import SUMS, Roles, headers, names
from onecr._reading.table import Column, column_of
from onecr._reading.vocabulary import COUNTED, shows

UNKNOWN = "unknown"
FAR_CODE = 3  # a code of two digits, so many times the one below it, was chosen to stand apart


def _may_count_failures(roles: Roles, column: Column) -> bool:
    headed_otherwise = column.shows("not an outcome") or vocabulary.leaning(column.name) < 0
    if headed_otherwise or not countlike(column):
        return False
    if column in roles.given or column.hint in ("cause", "survived", "stress", "label"):
        return column in roles.of("causes", "failed") + roles.free("cause")
    before = roles.table.columns[: roles.table.columns.index(column)]
    return any(other.hint in COUNTED for other in before) and not designed(column)


def total_and_parts(roles: Roles) -> list[Column]:
    """A count of all failures, followed by the causes that never add up to more; or nothing."""
    counts = [column for column in roles.table.columns if _may_count_failures(roles, column)]
    not_surviving = total(roles.of("tested")) - total(roles.of("survived"))
    for whole in counts:
        values = whole.approximate_values
        totalled = whole.shows("total") and whole.hint != "tested"
        headed = totalled or vocabulary.means_all_failures(whole.name)
        if headed or whole in roles.of("failed") or np.all(values == not_surviving):
            parts = [c for c in counts if c is not whole and np.all(c.approximate_values <= values)]
            if total(parts).any() and np.all(total(parts) <= values):
                return [whole, *parts]
    return []


def give_rest(roles: Roles) -> None:
    """The failures that `failed` counts beyond the causes are a cause of their own."""
    (whole,) = roles.of("failed")
    if roles.options.causes is None:
        roles.give_causes(total_and_parts(roles)[1:], f"a part of '{whole.name}'", SUMS)
    rest = np.fmax(whole.approximate_values - total(roles.of("causes")), 0)  # fmax: 0 at a gap
    if rest.any():
        name = "not stated" if UNKNOWN in map(key, headers(roles.of("causes"))) else UNKNOWN
        roles.give(column_of(name, "cause", rest, whole.rows), "causes", SUMS)
        roles.table.notes.append(f"'{name}' is '{whole.name}' less the other causes.")


def _names_two(cause: str, others: list[str]) -> bool:
    """As "igniter or seal" does. Only the words that tell two causes apart can name one."""
    joined = shows("either", cause) or bool(re.search("[/+&]", cause))
    single = [other for other in others if not shows("either", other) and "/" not in other]
    said, *theirs = (set(re.findall(r"[^\W\d_]+|\d+", key(name))) for name in [cause, *single])
    own = [words.difference(*(w for w in theirs if w is not words)) for words in theirs]
    return sum(bool(words & said) and (joined or words <= said) for words in own) > 1


def _is_spare_code(cause: str, others: list[str]) -> bool:
    """As 99 is beside 1 and 2."""
    found = [re.fullmatch(r"\D*(\d{1,9})", name) for name in (cause, *others)]
    code, *codes = [int(match[1]) if match else 0 for match in found]
    below = max((other for other in codes if other < code), default=0)
    nines = set(str(code)) == {"9"} and below < code - 1
    return below > 0 and (nines or (code > 9 and code > FAR_CODE * below))


def caution(roles: Roles, causes: list[str], failures: Array) -> None:
    """Warn of each cause that is none, and of a total that the user has added to its parts."""
    for cause, number in zip(causes, failures, strict=True):
        others = [other for other in causes if other != cause]
        hides = _names_two(cause, others) or _is_spare_code(cause, others)
        if number and others and (hides or vocabulary.means_unknown_cause(cause)):
            roles.table.cautions.append(
                f"'{cause}' ({number:,.0f} of {failures.sum():,.0f} failures) is fitted as a cause "
                "of its own. If those failures belong to the other causes, their rates come out "
                "too low and their lives too long, and their stress effects are biased unless the "
                "cause was as often missed at every stress. The reliability at the conditions "
                "tested counts all failures, and is unharmed."
            )
    if added := added_to_parts(roles):
        roles.table.cautions.append(
            f"'{added[0].name}' is added to {names(added[1:])}. If it is their total, those "
            f"failures count twice: name it with {option('failed')} instead."
        )


def added_to_parts(roles: Roles) -> list[Column]:
    """The total and its parts, if all are taken for causes and no sum shows that they are."""
    if len(roles.of("causes")) < 2 or len(roles.of("survived", "tested")) == 2:
        return []
    every = total_and_parts(roles)
    found = [column for column in every if column in roles.of("causes")]
    if len(found) < 2 or found[0] is not every[0]:
        return []
    # One unfamiliar count beside the dead, such as the moribund, may well be a further outcome.
    return found if len(every) > 2 or found[1].hint == "cause" or found[0].shows("total") else []
