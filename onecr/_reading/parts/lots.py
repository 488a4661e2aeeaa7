"""The columns that name lots: those given as `cluster`, and identifiers whose values repeat."""

from onecr._data.errors import DataError
from onecr._reading.options import option
from onecr._reading.parts import evidence
from onecr._reading.parts.roles import BY_KEYWORD, IDENTIFIER, Roles, names
from onecr._reading.table import Column

ROWS_PER_LOT = 2  # in a table of devices, a name with fewer rows than this is a device's


def headed_as_group(column: Column) -> bool:
    return column.hint in (None, "label") and (
        column.shows("replicate") or column.shows("container")
    )


def _only_names(roles: Roles, column: Column) -> bool:
    """Whether a column of `cluster` with an unfamiliar header is no stress, but names the lots."""
    others = [other for other in roles.listed("cluster") if other is not column]
    if any(other.hint == "label" or headed_as_group(other) for other in others):
        return False
    if not column.numeric and not others:
        return True  # as a text stress, each lot would have a parameter to itself
    divides_a_stress = any(
        1 < len(stress.distinct) < len(column.distinct) and evidence.determines([column], stress)
        for stress in roles.settings()[1:]
    )
    return divides_a_stress and (not column.numeric or bool(column.whole.all()))


def take_declared(roles: Roles) -> None:
    """Make labels of the columns of `cluster` that might otherwise pass for counts or stresses."""
    for column in roles.listed("cluster"):
        if column in roles.free(None, "label") and (
            column.hint == "label" or headed_as_group(column) or _only_names(roles, column)
        ):
            roles.give(column, "labels", BY_KEYWORD)


def keep_declared(roles: Roles) -> None:
    """Make labels of the columns of `cluster` that have found no other part."""
    for column in roles.listed("cluster"):
        if column in roles.of("ignore", "labels"):
            roles.give(column, "labels", BY_KEYWORD)
        elif column not in roles.of("time", "stress"):
            raise DataError(
                f"{option('cluster')} names {names([column])}, which holds results. Name the "
                "labels, stresses or time that tell the lots apart."
            )


def labels(roles: Roles, per_device: bool) -> list[Column]:
    """The columns to keep as labels. Identifiers among them are still shown as ignored."""
    rows = len(roles.time.rows)
    kept = [
        column
        for column in roles.of("labels")
        if not (per_device and roles.given[column].detail == IDENTIFIER)
        or ROWS_PER_LOT * len(column.distinct) <= rows
    ]
    used = {c.name for c in roles.table.columns if c not in roles.of("ignore")}
    for column in roles.of("ignore"):
        wanted = headed_as_group(column) and roles.given[column].evidence != BY_KEYWORD
        if not wanted or column.name in used or not 1 < len(column.distinct) < rows:
            continue
        lots = evidence.distinct([*roles.of("time", "stress"), column])
        if not per_device or ROWS_PER_LOT * lots <= rows:
            kept.append(column)
            used.add(column.name)
    return kept
