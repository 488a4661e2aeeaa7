"""Steps from one inspection to the next, and whether they are too orderly for separate groups.

A group that is counted again keeps its size and never loses failures, but for slips: a device
escapes, or is miscounted. So the steps are weighed together, and no single one decides.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, ndtr, pdtr

from onecr._data.checks import Array
from onecr._data.display import counted
from onecr._reading.parts.evidence import Share

# Limits on the chance that separate groups would be so orderly.
TOO_UNLIKELY = 0.005  # below this a table without slips is refused, so few sound ones are
OVERWHELMING = 1e-5  # sound tables do have falls, so one with slips is refused only below this
UNLIKELY = 0.25  # below this, a table without slips gets a caution
TOO_SMOOTH = 0.01  # and any table does, if the chances for its falls and scatter multiply to less

FEWEST_STEPS = 4  # fewer steps from one inspection to the next are orderly too easily
MOST_SLIPS = 0.25  # what happens in a larger share of the steps is no slip
FEWEST_EACH_WAY = 2  # with fewer failures or survivors, a count has little room to scatter


class Steps(NamedTuple):
    """Pairs of rows: an inspection, and the next one of the same series."""

    before: Array
    after: Array

    @property
    def starts(self) -> Array:
        """Which steps are the first of their series."""
        return ~np.isin(self.before, self.after)


def steps_of(series: Array, time: Array) -> Steps:
    order = np.lexsort([time, series])
    same = (np.diff(series[order]) == 0) & (np.diff(time[order]) > 0)
    return Steps(order[:-1][same], order[1:][same])


def only_slips(marked: Array) -> bool:
    """Whether so few of the steps are marked that they may be mistakes."""
    return bool(marked.sum() <= MOST_SLIPS * len(marked))


class Orderliness(NamedTuple):
    """How much the counts look like running totals. The chances are those for separate groups."""

    steps: int
    slips: int  # the steps in which a group changes its size or loses failures
    chance_of_so_few_falls: float
    chance_of_so_little_scatter: float
    sizes_recur: bool  # as `sizes.recur` finds

    @property
    def conclusive(self) -> bool:
        return self.chance_of_so_few_falls < (OVERWHELMING if self.slips else TOO_UNLIKELY)

    @property
    def suspect(self) -> bool:
        if self.sizes_recur or (not self.slips and self.chance_of_so_few_falls < UNLIKELY):
            return True
        return self.chance_of_so_few_falls * self.chance_of_so_little_scatter < TOO_SMOOTH

    def __str__(self) -> str:
        steps = counted(self.steps, "step")
        if self.slips:
            return f"keep their size and lose no failures in all but {self.slips:,} of {steps}"
        return f"keep their size and the failures never fall in {steps} of time"


def _chance_of_so_few_falls(devices: Array, earlier: Array, rise: Array) -> float:
    """Each step's own rise is taken as its trend, so a steep trend is no evidence."""
    share = np.clip((earlier + rise / 2) / np.maximum(devices, 1), 0, 1)
    spread = np.sqrt(2 * devices * share * (1 - share))
    no_fall = ndtr((np.maximum(rise, 0) + 0.5) / np.maximum(spread, 1e-9))
    if np.all(rise >= 0):
        return float(np.prod(no_fall))
    return float(pdtr(np.sum(rise < 0), np.sum(1 - no_fall)))  # falls are rare: nearly Poisson


def _chance_of_so_little_scatter(failed: Share, time: Array, steps: Steps) -> float:
    """Separate groups scatter binomially about a trend, or more. Running totals scatter less."""
    starts = steps.starts
    number = np.cumsum(starts) - 1
    rows = np.concatenate([steps.before[starts], steps.after])
    series = np.concatenate([number[starts], number])
    room = np.minimum(failed.part, failed.whole - failed.part)[rows]
    telling = (room >= FEWEST_EACH_WAY) & (time[rows] > 0)
    rows = rows[telling]
    series = np.unique(series[telling], return_inverse=True)[1]
    freedom = np.sum(np.maximum(np.bincount(series) - 2, 0))
    if freedom < FEWEST_STEPS:
        return 1.0
    # The angle of a binomial share has a variance of 1 / (4 n). Each series gets its own line.
    weight = 4 * failed.whole[rows]
    x, y = (
        values - (np.bincount(series, weight * values) / np.bincount(series, weight))[series]
        for values in (np.log(time[rows]), np.arcsin(np.sqrt(failed.fraction[rows])))
    )
    slope = np.bincount(series, weight * x * y) / np.bincount(series, weight * x * x).clip(1e-12)
    return float(chdtr(freedom, np.sum(weight * (y - slope[series] * x) ** 2)))


def orderliness(
    failed: Share, time: Array, steps: Steps, sizes_recur: bool = False
) -> Orderliness | None:
    """None if the sizes change, or the failures fall, too often for the same groups."""
    devices = failed.whole[steps.before]
    earlier = failed.part[steps.before]
    rise = failed.part[steps.after] - earlier
    if not len(rise) or not np.all(earlier + rise <= failed.whole[steps.after]):
        return None
    resized = devices != failed.whole[steps.after]
    if not only_slips(resized) or not (sizes_recur or only_slips(rise < 0)):
        return None
    return Orderliness(
        len(rise),
        int(np.sum(resized | (rise < 0))),
        _chance_of_so_few_falls(devices[~resized], earlier[~resized], rise[~resized]),
        _chance_of_so_little_scatter(failed, time, steps),
        sizes_recur,
    )
