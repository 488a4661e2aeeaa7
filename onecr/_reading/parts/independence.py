"""What is done with a table that counts devices again: it is refused, or its groups are clusters.

One-shot data count each device once. Counted again, devices make the intervals far too narrow.
"""

from dataclasses import replace

import numpy as np

from onecr._reading.options import option
from onecr._reading.parts import evidence, lots, recounts, repeats
from onecr._reading.parts.evidence import Share
from onecr._reading.parts.roles import Roles, headers, names
from onecr._reading.questions import Ambiguity, Choice


def _refusal(roles: Roles, failed: Share, found: str) -> Ambiguity:
    choices: list[Choice] = [{"independent": True}]
    advice = ""
    group = recounts.group_columns(roles, failed)
    declared = roles.listed("cluster")
    if group and not repeats.counts_are_new_failures(roles, group):
        if declared:
            advice = f"The groups are those of {names(group)}, not of {names(declared)}. "
        # Further names can only divide the clusters, so they cannot mend one that splits a group.
        if all(evidence.determines(group, column) for column in declared):
            choices.insert(0, {"cluster": headers([c for c in group if c not in declared])})
    return Ambiguity(
        f"These do not look like one-shot data, in which each device is inspected once: {found}. "
        f"Fitted as they are, they would give intervals that are far too narrow. {advice}Use "
        "a program for interval-censored data, or keep one inspection of each device or group. "
        f"If every row does have devices of its own, say so with {option('independent')}.",
        choices,
        warning=f"Right only if no device is in two rows, though {found}.",
    )


def refuse_repeats(roles: Roles, failed: Share) -> None:
    if roles.options.independent:
        return
    cautions = len(roles.table.cautions)
    if found := repeats.found(roles, failed):
        raise _refusal(roles, failed, found)
    # That goes by the order of the rows, and the labels may show what the order hides.
    labelled = any(map(lots.headed_as_group, roles.table.columns))
    if roles.options.cluster or (labelled and len(roles.table.cautions) == cautions):
        group = recounts.group_columns(roles, failed)
        order = recounts.as_recounts(roles, failed, group)
        if order and order.conclusive:
            if roles.options.cluster:
                raise _refusal(roles, failed, f"the groups {order}")
            repeats.caution(roles, f"The groups of {names(group)} {order}")
    warned = len(roles.table.cautions) > cautions or roles.options.cluster
    if not warned and recounts.sizes_recur(roles, failed):
        repeats.caution(roles, "The groups differ in size, and the same sizes recur at each time")


def admit_recounts(roles: Roles, failed: Share) -> bool:
    """Whether `cluster` names groups that were counted again. Other repeats are refused."""
    if roles.options.independent:
        return False
    declared = roles.listed("cluster")
    order = recounts.as_recounts(roles, failed, declared)
    if order and not repeats.counts_are_new_failures(roles, declared):
        # A lot usually supplies fresh devices at each time, so there the counts must show it.
        is_lot = any(c.shows("batch") for c in declared) and not any(
            map(lots.headed_as_group, declared)
        )
        trial = replace(roles, table=roles.table.copy())  # whose remarks are not wanted
        unplanned = order.sizes_recur and np.any(failed.whole % evidence.ROUND_STEP)
        if not is_lot or unplanned or order.conclusive or repeats.found(trial, failed):
            roles.table.notes.append(
                f"The groups of {names(declared)} {order}, so they are taken to be the same "
                "devices, counted again. If every row has devices of its own, say so with "
                f"{option('independent')}."
            )
            return True
    refuse_repeats(roles, failed)
    return False
