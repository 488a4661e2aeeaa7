"""The life–stress plot."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from onecr._data.labels import column_named
from onecr._data.laws import Law
from onecr._data.stress import describe, stress_matrix, stress_row
from onecr._inference.credit import numeric_stresses
from onecr._results.fitted import Fit
from onecr.plots._drawing import (
    CROWDED,
    axes_or_new,
    legend_beside,
    plain_log_labels,
    shortened,
    verbatim,
)
from onecr.plots._shares import Shares, draw_points, special_entries
from onecr.plots._style import COLOURS, GREY


def _stress_across(fit: Fit, against: str | None) -> str:
    names = numeric_stresses(fit.data)
    if not names:
        raise ValueError(
            "A life–stress plot needs a numeric stress, and these data have none. "
            "plots.probability(fit) needs none."
        )
    if against is None:
        return next(iter(fit.law), names[0])
    return column_named(against, names, "against")


def _set_stress_axis(ax: Axes, name: str, law: Law) -> None:
    """Space the axis so that the law is a straight line, and keep the user's units on it."""
    label = shortened(name, 36)
    if law.name == "arrhenius":

        def reciprocal(values: Any) -> Any:
            with np.errstate(divide="ignore"):
                return -1 / np.asarray(values, float)

        ax.set_xscale(
            "function",
            functions=(lambda t: reciprocal(t - law.floor), lambda x: reciprocal(x) + law.floor),
        )
        label += ", spaced as 1/T"
    elif law.name == "power":
        ax.set_xscale("log")
        plain_log_labels(ax.xaxis)
        label += ", on a log scale"
    ax.set_xlabel(label, **verbatim())


def life_stress(
    fit: Fit,
    use: Any,
    *,
    fraction: float = 0.1,
    against: str | None = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """The B10 life against stress, with its pointwise band, out to the condition of use.

    The stress axis is that of the law: 1/T for Arrhenius, logarithmic for the power law, and
    otherwise linear. With one cause the fit is then a straight line.

    A one-shot test sees no lifetimes, so each point is the life that a condition implies: the
    fitted distribution is stretched in time until it gives the share that failed there. A
    condition with no failure, or no survivor, implies only a bound. It is drawn hollow, with an
    arrow towards the lives that it allows. Conditions at time 0 imply nothing, and rows of one
    device are counted together where their time and stress are the same.

    Any other stresses are held at their values in use, and the fit moves the points to those.

    Parameters
    ----------
    fit : Fit
        The result of `onecr.fit`. It needs a numeric stress.
    use : float, array_like or dict
        The one condition of use, given as for `Fit.reliability`.
    fraction : float, default 0.1
        The life is the time by which this fraction have failed, from any cause. 0.1 gives the B10
        life, and 0.5 the median.
    against : str, optional
        The stress to draw across. By default it is the first that has a law, or else the first
        numeric one.
    level : float, default 0.95
        The confidence level of the two-sided Wald band, and of the exact one-sided bounds.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with stress across and life up, both in the units of the data. A star marks the
        condition of use, and batches that were set aside are ringed.

    Examples
    --------
    >>> import onecr
    >>> from onecr import plots
    >>> ax = plots.life_stress(onecr.fit(onecr.load_bdc()), use=0.5)
    >>> ax.get_ylabel()
    'B10 life (time)'
    """
    data = fit.data
    name = _stress_across(fit, against)
    column = data.stress_names.index(name)
    in_use = stress_matrix(use, data)
    if len(in_use) != 1:
        raise ValueError(f"use must be one condition; got {len(in_use)}.")
    if np.ndim(fraction):
        raise ValueError("fraction must be one number, such as 0.1 for the B10 life.")
    life_in_use = fit.quantile(fraction, in_use, level=level)["estimate"]
    if fraction <= fit.initial:
        raise ValueError(f"{fit.initial:.3g} have failed at the start; give a larger fraction.")

    def as_in_use(values: Any) -> Any:
        rows = np.repeat(in_use, len(values), axis=0)
        rows[:, column] = values
        return rows

    shares = Shares.of(fit, level)
    tested = shares.stress[:, column]
    distinct, position = np.unique(tested, return_inverse=True)
    # Where no more failed than were dead at the start, the life is longer than can be drawn.
    at_share = fit.quantile(shares.failed, shares.stress)["estimate"].to_numpy()
    stretch = shares.time / np.where(at_share > 0, at_share, np.nan)
    lives = stretch * fit.quantile(fraction, as_in_use(distinct))["estimate"].to_numpy()[position]

    law = Law(fit.law.get(name, "linear")).for_header(name)
    ends = np.append(tested, in_use[0, column])
    spacing = np.geomspace if law.name == "power" else np.linspace
    grid = spacing(ends.min(), ends.max(), 61)
    curve = fit.quantile(fraction, as_in_use(grid), level=level)

    ax = axes_or_new(ax)
    ax.set_yscale("log")
    (line,) = ax.plot(grid, curve["estimate"], color=COLOURS[0], zorder=3, gid="fitted")
    band = ax.fill_between(grid, curve["lower"], curve["upper"], color=COLOURS[0], alpha=0.18, lw=0)
    style: dict[str, Any] = {"color": GREY, "marker": "o"}
    if len(lives) > CROWDED:  # the band must show through
        style |= {"color": "silver", "marker": ".", "zorder": 0.9}
    draw_points(ax, tested, lives, shares.no_failure, shares.no_survivor, style)
    ax.axvline(in_use[0, column], color=COLOURS[1], ls=":", lw=1)
    (star,) = ax.plot(in_use[:, column], life_in_use, "*", ms=13, color=COLOURS[1], gid="use")
    entries: list[tuple[Artist, str]] = [
        (line, "fitted"),
        (band, f"{100 * level:g}% band"),
        (star, "in use"),
        (Line2D([], [], ls="", color=GREY, marker="o"), "implied by\na condition"),
        *special_entries(ax, tested, lives, shares, level, no_failure_arrow=1),
    ]
    ax.margins(y=0.1)  # leaves room for the arrows
    _set_stress_axis(ax, name, law)
    plain_log_labels(ax.yaxis)
    ax.set_ylabel(f"B{100 * fraction:g} life ({shortened(data.time_name, 24)})", **verbatim())
    held = [
        describe({key: value}) for key, value in stress_row(data, in_use[0]).items() if key != name
    ]
    legend_beside(ax, entries, "\n".join(["all as if at", *held]) if held else "")
    return ax
