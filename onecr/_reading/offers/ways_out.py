"""Remedies that a question gains from the table as a whole, whichever rule has asked it."""

from onecr._reading.layout import bands
from onecr._reading.layout.leaving_out import selecting
from onecr._reading.options import option
from onecr._reading.parts import unknown_causes
from onecr._reading.parts.roles import Roles, headers
from onecr._reading.questions import Ambiguity
from onecr._reading.vocabulary import share_scale, shows


def _without_results(doubt: Ambiguity, roles: Roles) -> str:
    """Rows whose outcome is missing, or says that there was no test, can be left out."""
    column = roles.one("outcome")
    if column is None or roles.of("status") or any("leave_out" in c for c in doubt.choices):
        return ""
    rows = column.missing & (roles.options.survived_label is None)
    if roles.options.causes is None:
        rows = rows | column.where(lambda cell: shows("not an outcome", str(cell)))
    if not rows.any() or rows.all():
        return ""
    selection = selecting(column, rows)
    doubt.choices = [*doubt.choices, {"leave_out": selection}]
    return (
        f"Leave out the rows without a result with {selection}. If they are failures of unknown "
        "cause, write 'unknown' in them instead, or the reliability comes out too high."
    )


def _percentages(doubt: Ambiguity, roles: Roles) -> str:
    """Where no column counts failures or survivors, a share of the devices tested may."""
    if roles.of("outcome", "causes", "survived") or not roles.of("time"):
        return ""
    shares = [
        column
        for column in roles.table.columns
        if column.numeric
        and column.hint != "stress"
        and column not in roles.of("time", "stress", "tested")
        and (share_scale(column.name) or column.unit == "%" or column.shown_as_percent)
    ]
    if not shares:
        return ""
    if tested := roles.one("tested"):
        names = [column.name for column in shares]
        doubt.choices = [
            *({"tested": tested.name, "survived": name} for name in names[:1]),
            {"tested": tested.name, "causes": names},
            *doubt.choices,
        ]
    return (
        f"A share such as '{shares[0].name}' gives counts if you name it with "
        f"{option('survived')} or {option('causes')}, and the sample size with {option('tested')}."
    )


def _rest_unknown(doubt: Ambiguity, roles: Roles) -> str:
    """A count of all failures may exceed its causes."""
    said = roles.of("outcome") or roles.options.failed or roles.options.causes is not None
    if said or not (found := unknown_causes.total_and_parts(roles)):
        return ""
    doubt.choices = [{"failed": found[0].name, "causes": headers(found[1:])}, *doubt.choices]
    return (
        f"If '{found[0].name}' counts all failures, name it with {option('failed')}; those "
        "that no cause accounts for then have the cause 'unknown'."
    )


def add_to(doubt: Ambiguity, roles: Roles) -> None:
    """Add each remedy that applies to the doubt's text and to its choices."""
    about_bands = "" if roles.of("time") else bands.remedy(roles.table)
    sentences = [
        str(doubt),
        about_bands,
        _without_results(doubt, roles),
        _percentages(doubt, roles),
        _rest_unknown(doubt, roles),
    ]
    doubt.args = (" ".join(filter(None, sentences)),)
