"""The share that has failed can only grow with time, whatever the headers say."""

import numpy as np

from onecr._reading.options import option
from onecr._reading.parts import evidence, outcomes
from onecr._reading.parts.evidence import Share
from onecr._reading.parts.roles import BY_KEYWORD, Roles, names
from onecr._reading.questions import Ambiguity, Choice
from onecr._reading.table import Column

_EXPLANATIONS = (
    "Survivors and failures may be the other way round. Or the times are those of the failures, or "
    "the counts only those since the last inspection, and these are not one-shot data."
)


def _user_has_said(roles: Roles) -> bool:
    named = (
        roles.given[column].evidence == BY_KEYWORD for column in roles.of("survived", "causes")
    )
    return roles.all_named or roles.options.survived_label is not None or any(named)


def _marker(roles: Roles) -> Column | None:
    return roles.one("status") or roles.one("outcome")


def _falls(roles: Roles, failed: Share, beside: list[Column]) -> bool:
    """A bare 0 or 1 means survival only by custom, so there a slighter fall will do."""
    marker = _marker(roles)
    enough = evidence.CLEAR
    by_custom = marker and marker.numeric and marker.hint == "outcome"
    if by_custom and roles.options.survived_label is None:
        mostly_failed = np.nansum(failed.part) > np.nansum(failed.whole) / 2
        enough = evidence.FAINT if mostly_failed else evidence.SUGGESTIVE
    return failed.trend(roles.time, beside) <= -enough


def caution_fall(roles: Roles, failed: Share) -> None:
    """Whoever has named the parts is obeyed, and told of a fall."""
    if _user_has_said(roles) and _falls(roles, failed, roles.settings()):
        roles.table.cautions.append(
            f"The share that has failed falls with '{roles.time.name}', which no lifetime "
            f"distribution allows. {_EXPLANATIONS}"
        )


def check_direction(roles: Roles, failed: Share) -> None:
    """Ask about a fall, if the reader itself has told survivors from failures."""
    if _user_has_said(roles) or not _falls(roles, failed, roles.of("stress")):
        return
    marker = _marker(roles)
    choices: list[Choice]
    if marker:
        choices = outcomes.each_as_survival(marker)
        remedy = option("survived_label")
    else:
        survived, causes = ([c.name for c in roles.of(part)] for part in ("survived", "causes"))
        choices = [{"survived": survived[0]} if survived else {"causes": causes}]
        if len(causes) <= 1:
            choices.append({"survived": next(iter(causes), None), "causes": survived or None})
        remedy = f"{option('survived')} or {option('causes')}"
    counted = [marker] if marker else roles.of("survived", "causes")
    raise Ambiguity(
        f"As {names(counted)} would be read, the share that has failed falls with "
        f"'{roles.time.name}'. {_EXPLANATIONS} If they are, say which is which with {remedy}.",
        choices,
    )
