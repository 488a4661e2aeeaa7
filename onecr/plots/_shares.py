"""The observed shares of failures, as points on axes that have no place for 0% or 100%."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path

from onecr._data.checks import Array
from onecr._fitting.estimate import aside
from onecr._results.fitted import Fit, estimate_of
from onecr.plots._drawing import CROWDED, ringed
from onecr.plots._style import GREY


@dataclass(frozen=True)
class Shares:
    """A point for each condition. With no failure or no survivor, `failed` is an exact bound."""

    time: Array
    stress: Array
    failed: Array
    no_failure: Array
    no_survivor: Array
    set_aside: Array

    @classmethod
    def of(cls, fit: Fit, level: float) -> "Shares":
        data = fit.data
        # One device alone has no share to show, so those tested alike are counted together.
        batch = np.where(data.devices == 1, -1, np.arange(len(data.time)))
        keys = np.column_stack([data.time, aside(estimate_of(fit)), batch, data.stress])
        counts = pd.DataFrame({"devices": data.devices, "survived": data.counts[:, 0]})
        used = estimate_of(fit).experiment.ageing
        totals = counts[used].groupby(list(keys[used].T), sort=False).sum()
        keys = totals.index.to_frame().to_numpy()
        devices, survived = totals.to_numpy().T
        no_failure = survived == devices
        no_survivor = survived == 0
        # All of n devices end alike with chance pⁿ. The bound is the p that makes this 1 − level.
        bound = (1 - level) ** (1 / devices)
        failed = np.select([no_failure, no_survivor], [1 - bound, bound], 1 - survived / devices)
        return cls(keys[:, 0], keys[:, 3:], failed, no_failure, no_survivor, keys[:, 1] > 0)


def _arrow(direction: int) -> Path:
    """A marker that starts beside its point, and points up (1) or down (−1)."""
    corners = np.array([(0, 0.2), (0, 1), (-0.2, 0.7), (0, 1), (0.2, 0.7)]) * (1, direction)
    return Path(corners, [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO])


def draw_points(
    ax: Axes, x: Array, y: Array, higher: Array, lower: Array, style: dict[str, Any]
) -> None:
    """Filled points, and hollow ones with an arrow where the truth lies `higher` or `lower`."""
    style = style | {"ls": "", "rasterized": len(x) > CROWDED}
    bound = higher | lower
    ax.plot(x[~bound], y[~bound], gid="observed", **style)
    for rows, direction, name in ((higher, 1, "at least"), (lower, -1, "at most")):
        if rows.any():
            ax.plot(x[rows], y[rows], ms=6.5, mfc="none", gid=name, **style)
            (arrows,) = ax.plot(x[rows], y[rows], ms=28, mfc="none", **style)
            arrows.set_marker(_arrow(direction))


def special_entries(
    ax: Axes, x: Array, y: Array, shares: Shares, level: float, no_failure_arrow: int
) -> list[tuple[Artist, str]]:
    """Ring the points that were set aside, and give the legend's entries for rings and arrows."""
    entries: list[tuple[Artist, str]] = []
    for rows, direction, name in (
        (shares.no_failure, no_failure_arrow, "no failure"),
        (shares.no_survivor, -no_failure_arrow, "no survivor"),
    ):
        if rows.any():
            arrow = _arrow(direction)
            centred = Path(np.asarray(arrow.vertices) - (0, 0.6 * direction), arrow.codes)
            key = Line2D([], [], ls="", marker=centred, ms=10, mfc="none", color=GREY)
            entries.append((key, f"{name}:\n{100 * level:g}% bound"))
    return entries + ringed(ax, x[shares.set_aside], y[shares.set_aside])
