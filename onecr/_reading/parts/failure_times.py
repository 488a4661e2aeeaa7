"""Signs that the times are those at which devices failed, and not those of inspections.

The counts alone cannot prove it, since each device may have had an inspection time of its own.
So these signs give a caution, and never a refusal.
"""

import re

import numpy as np

from onecr._reading.parts import evidence
from onecr._reading.parts.evidence import Share
from onecr._reading.parts.roles import Roles
from onecr._reading.vocabulary import shows, words

MOST_PLANNED_TIMES = 8  # a test seldom has more inspection times
FEWEST_OWN_TIMES = 5  # fewer times that have only failures arise by chance
MOST_FAILURES = 0.75  # the share of failures at such times; others tie with a removal
SURVIVORS_TOGETHER = 2  # at least so many survivors to a time were taken off test together

# A header that speaks of an ending, or of a whole life, in a column that is known to hold times.
_ENDING = re.compile(
    r"fail|death|\bdied|\bevent|break|ruptur|fractur|ausfall|defaill|\bfall[ao]\b|surviv|\bsurv"
    r"|\b(to|until|till) (?!insp|test|exam|obs|sacr|date|check|sampl)\w|lifet|lifesp|\blife\b"
    r"|longevity|endurance|lebensdauer|\bvie\b|\bvida\b|\b[mtc]t[fde]\b|\b[mt]?tbf\b|\bmttf\b|\bnf\b"
)


def _by_header(roles: Roles) -> str | None:
    header = " ".join(words(re.sub(r"[()\[\]]", " ", roles.time.name)))
    if _ENDING.search(header):
        return f"The header '{roles.time.name}' suggests recorded failure times"
    return None


def _by_labels(roles: Roles, failed: Share) -> str | None:
    """Survivors that are called censored or suspended, as they are beside failure times."""
    markers = roles.of("status", "outcome")
    said = [column.name for column in markers + roles.of("survived")]
    said += [label for column in markers for label in column.labels.names]
    censored = next((text for text in said if shows("censoring", text)), None)
    # A failure that is censored on the left, often coded −1, was found at an inspection.
    on_the_left = any("left" in words(text) for text in said + [c.name for c in roles.of("causes")])
    if censored is None or on_the_left or any(np.any(c.approximate_values < 0) for c in markers):
        return None
    planned = len(roles.time.distinct) <= MOST_PLANNED_TIMES
    if planned and failed.trend(roles.time, roles.settings()) >= evidence.SUGGESTIVE:
        return None
    return f"'{censored}' is a term that usually goes with recorded failure times"


def _by_values(roles: Roles, failed: Share) -> str | None:
    """Failures at times of their own, and survivors only where the test was stopped."""
    times, position = np.unique(roles.time.approximate_values, return_inverse=True)
    failures = np.bincount(position, failed.part)
    survivors = np.bincount(position, failed.whole - failed.part)
    stops = times[survivors > 0]
    # After the last survivor, inspections too find nothing but failures.
    own = (failures > 0) & (survivors == 0) & (times < (stops.max() if len(stops) else np.inf))
    if own.sum() < max(FEWEST_OWN_TIMES, len(stops)):
        return None
    if failures[own].sum() < MOST_FAILURES * failures.sum():
        return None
    at_the_end = np.all(stops >= times[failures > 0].max())
    if at_the_end or survivors.sum() >= SURVIVORS_TOGETHER * len(stops):
        return f"At {own.sum():,} times there are only failures, and survivors at {len(stops):,}"
    return None


def caution(roles: Roles, failed: Share) -> None:
    if sign := _by_header(roles) or _by_labels(roles, failed) or _by_values(roles, failed):
        roles.table.cautions.append(
            f"{sign}. Each '{roles.time.name}' is taken as an inspection, which shows only that a "
            "failure came at some time before. If it is when the device failed, these are not "
            "one-shot data and the estimates are wrong: use a program for right-censored lifetimes."
        )
