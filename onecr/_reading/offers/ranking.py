"""Which of the readings that were tried are worth offering, and in what order."""

from typing import NamedTuple

import numpy as np

from onecr._data.tables import OneShotData
from onecr._reading.offers import drafts
from onecr._reading.options import Options
from onecr._reading.parts import evidence
from onecr._reading.parts.roles import Roles
from onecr._reading.parts.sums import Sum

UNEVEN = 0.3  # the sizes' standard deviation over their mean, above which no one planned them


class Candidate(NamedTuple):
    """What came of adding some options to the user's own."""

    added: Options
    roles: Roles
    data: OneShotData
    warning: str


def falls_with_time(reading: Candidate) -> bool:
    """Whether the share that has failed clearly falls with time, which no lifetime allows."""
    roles = reading.roles
    if roles.of("outcome") or len(reading.data.counts) != len(roles.time.rows):
        return False
    counts = reading.data.counts
    failed = evidence.Share(counts[:, 1:].sum(axis=1), counts.sum(axis=1))
    return failed.trend(roles.time, roles.of("stress")) <= -evidence.CLEAR


def _parts_in_sum(reading: Candidate, proof: Sum) -> tuple[list[str], str | None]:
    """The parts that a reading gives to the terms of a sum, and to its total."""
    parts = {column.name: role.part for column, role in reading.roles.given.items()}
    terms = [parts.get(column.name, "ignore") for column in proof.parts]
    return terms, parts.get(proof.whole.name) if proof.whole else None


def contradicts(reading: Candidate, proof: Sum | None) -> bool:
    """Whether a count is taken for a time or a stress, or a total is added to its own terms."""
    if proof is None:
        return False
    terms, whole = _parts_in_sum(reading, proof)
    outcomes = {"survived", "causes"}
    as_total = any(
        part == "tested" and column.hint != "tested"
        for column, part in zip(proof.parts, terms, strict=True)
    )
    counted_twice = whole in outcomes and not outcomes.isdisjoint(terms)
    return as_total or counted_twice or bool({"time", "stress", "count"} & {*terms, whole})


def _is_unlikely_time(reading: Candidate) -> bool:
    """Whether the reading chooses a row number, or what may well be a count, as the time."""
    roles = reading.roles
    time = roles.time
    if reading.added.time is None or time.hint in ("time", "time?") or time.shows("time abroad"):
        return False
    counted = not roles.of("outcome") and drafts.may_count(roles, time)
    return counted or drafts.is_identifier(roles, time) or time.shows("row name")


def _absurd_sizes(reading: Candidate) -> bool:
    """Uneven groups are absurd if some are empty, or an unused count could hold them all."""
    roles = reading.roles
    devices = reading.data.counts.sum(axis=1)
    if len(devices) != len(roles.time.rows) or np.std(devices) <= UNEVEN * np.mean(devices):
        return False
    spare = [c for c in roles.of("stress", "ignore") if c.hint is None and evidence.countlike(c)]
    return not devices.all() or any(np.all(c.approximate_values >= devices) for c in spare)


def faults(reading: Candidate, proof: Sum | None) -> tuple[int, ...]:
    """What speaks against a reading, the gravest first."""
    unused = 0
    if proof and not any(column.shows("not an outcome") for column in proof.parts):
        terms, _ = _parts_in_sum(reading, proof)
        unused = sum(part not in (*drafts.COUNTS, "failed") for part in terms)
    roles, data = reading.roles, reading.data
    stresses = [] if roles.of("outcome") else roles.of("stress")
    miscast = sum(drafts.looks_counted(roles, column) for column in stresses)
    miscast += sum(c.hint is None and not drafts.may_count(roles, c) for c in roles.of("causes"))
    # With one column to explain the failures, it is as likely a dose as a time.
    time_passed_over = reading.added.inspected_at is not None and len(data.stress_names) > 1
    # Controls die at a dose of 0, but few devices have failed at a time of 0.
    dose_as_time = roles.time.hint is None and bool(data.counts[data.time == 0, 1:].any())
    gravest = _is_unlikely_time(reading), _absurd_sizes(reading)
    return *gravest, unused, miscast, dose_as_time, time_passed_over
