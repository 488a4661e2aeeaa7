"""Whether groups of unequal size recur, size for size, as only the same groups would.

This evidence does not depend on the failures, so miscounts and recoveries cannot cancel it.
"""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd

from onecr._data.checks import Array

KEPT = 0.9  # the chance that a group which is counted again is found to have the same size
TELLING = 100  # separate groups reach this likelihood ratio in about one table of so many


def _log_orders(sizes: Counter[float]) -> float:
    """The logarithm of the number of ways to put these sizes in a row."""
    return math.lgamma(sizes.total() + 1) - sum(math.lgamma(n + 1) for n in sizes.values())


def _log_ratio(before: list[float], after: list[float], chance: dict[float, float]) -> float:
    """The log likelihood ratio of the sizes `after`: the groups of `before` against new ones.

    `chance` is that of each size in a new group. The same groups are as likely to be listed in the
    same order as in a shuffled one.
    """

    def gain(kept: Counter[float]) -> float:
        slips = min(len(before), len(after)) - kept.total()
        gains = (n * math.log(KEPT / chance[size] + 1 - KEPT) for size, n in kept.items())
        return sum(gains) + slips * math.log(1 - KEPT)

    in_place = Counter(a for a, b in zip(before, after, strict=False) if a == b)
    anywhere = gain(Counter(before) & Counter(after)) - _log_orders(Counter(after))
    unequal = 1 - sum(p ** len(after) for p in chance.values())  # only such sizes are compared
    return float(np.logaddexp(gain(in_place), anywhere) + math.log(unequal / 2))


def recur(setting: Array, time: Array, devices: Array) -> bool:
    """Each entry is a group's count. A size that only goes with the `setting` is no evidence."""
    counts = pd.DataFrame({"setting": setting, "time": time, "devices": devices}).dropna()
    counts = counts[counts.duplicated(["setting", "time"], keep=False)]
    # A plan may give a size to each time too, and groups of one size there tell nothing.
    counts = counts[counts.groupby(["setting", "time"])["devices"].transform("nunique") > 1]
    # Each stress may have a planned size of its own, so compare the shortfalls from its largest.
    counts["size"] = counts["devices"] - counts.groupby("setting")["devices"].transform("max")
    chance = counts["size"].value_counts(normalize=True).to_dict()
    sizes = counts.groupby(["setting", "time"])["size"].agg(list)
    steps = [(a, b) for (here, a), (there, b) in pairwise(sizes.items()) if here[0] == there[0]]
    return sum(_log_ratio(*step, chance) for step in steps) > math.log(TELLING)
