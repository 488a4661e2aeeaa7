"""The plots of a fit."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from onecr._data.checks import checked_grid
from onecr._data.labels import batch_name
from onecr._data.stress import describe, stress_matrix, stress_row
from onecr._data.tables import describe_condition
from onecr._fitting.estimate import Estimate, aside
from onecr._fitting.path import follow
from onecr._fitting.search import Search
from onecr._inference.goodness import goodness_of_fit
from onecr._results.fit import check_estimated_initial
from onecr._results.fitted import Fit, estimate_of
from onecr._results.summary import parameter_labels
from onecr.plots._drawing import CROWDED, add_legend, axes_or_new, ringed, verbatim
from onecr.plots._style import COLOURS, DASHES, GREY, series_style


def observed_against_fitted(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Each condition's observed proportions against the fitted probabilities.

    Parameters
    ----------
    fit : Fit
        The result of `onecr.fit`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with a point for each outcome of each condition. A good fit lies along the
        diagonal. Points of batches that were set aside are ringed.

    Examples
    --------
    >>> import onecr
    >>> from onecr import plots
    >>> ax = plots.observed_against_fitted(onecr.fit(onecr.load_bdc()))
    >>> ax.get_xlabel()
    'fitted probability'
    """
    ax = axes_or_new(ax)
    data = fit.data
    used = data.devices > 0
    observed = data.counts[used] / data.devices[used, None]
    fitted = fit.model.probabilities(data)[used]
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1)
    entries: list[tuple[Artist, str]] = []
    for k, name in enumerate(["survived", *data.cause_names]):
        crowded = len(fitted) > CROWDED
        (points,) = ax.plot(
            fitted[:, k], observed[:, k], ls="", rasterized=crowded, **series_style(k)
        )
        entries.append((points, name))
    gone = aside(estimate_of(fit))[used]
    entries += ringed(ax, fitted[gone].ravel(), observed[gone].ravel())
    ax.set(xlabel="fitted probability", ylabel="observed proportion")
    add_legend(ax, entries, loc="upper left")
    return ax


def reliability(
    fit: Fit,
    stress: Any = None,
    *,
    time: ArrayLike | None = None,
    level: float = 0.95,
    method: str = "wald",
    side: str = "both",
    ax: Axes | None = None,
) -> Axes:
    """Reliability over time with its pointwise band, a curve for each stress given.

    Conditions tested at that stress appear as points. If batches were set aside, a dotted curve
    gives the answer with them.

    Parameters
    ----------
    fit : Fit
        The result of `onecr.fit`.
    stress : float, array_like, dict or DataFrame, optional
        The stresses to draw a curve for, given as for `Fit.reliability`. It may be left out only if
        the fit has no stress.
    time : array_like, optional
        The times of the curve, by default from 0 to the last inspection. If they go further, a line
        marks where the data end.
    level : float, default 0.95
        The confidence level of the band at each time.
    method : {"wald", "profile"}, default "wald"
        How the limits are found, as for `Fit.conf_int`.
    side : {"both", "lower", "upper"}, default "both"
        Whether to draw a two-sided band or a one-sided bound.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with time across and reliability up.

    Examples
    --------
    >>> import onecr
    >>> from onecr import plots
    >>> ax = plots.reliability(onecr.fit(onecr.load_bdc()), stress=[1, 2])
    >>> ax.get_xlabel()
    'time'
    """
    ax = axes_or_new(ax)
    data = fit.data
    times = np.linspace(0, data.time.max(), 101) if time is None else np.ravel(time)
    entries: list[tuple[Artist, str]] = []
    shown = np.zeros(len(data.time), bool)
    for k, row in enumerate(stress_matrix(stress, data)):
        curve = fit.reliability(times, row[None], level=level, method=method, side=side)
        style = series_style(k)
        (line,) = ax.plot(times, curve["estimate"], DASHES[k % len(DASHES)], color=style["color"])
        ax.fill_between(
            times, curve["lower"], curve["upper"], color=style["color"], alpha=0.18, lw=0
        )
        here = (data.stress == row).all(axis=1) & (data.devices > 0)
        ax.plot(data.time[here], data.counts[here, 0] / data.devices[here], ls="", **style)
        entries.append((line, describe(stress_row(data, row)) or "fitted"))
        shown |= here
        if fit.set_aside:
            (line,) = ax.plot(times, curve["with_all_batches"], ":", lw=1.2, color=style["color"])
            entries.append((line, "with all batches"))
    gone = shown & aside(estimate_of(fit))
    entries += ringed(ax, data.time[gone], data.counts[gone, 0] / data.devices[gone])
    if times.max() > data.time.max():
        entries.append((ax.axvline(data.time.max(), color=GREY, ls=":"), "last inspection"))
    ax.set_xlabel(data.time_name, **verbatim())
    ax.set_ylabel(
        f"reliability, with {100 * level:g}% {'band' if side == 'both' else f'{side} bound'}"
    )
    if gone.any():  # such a point may lie anywhere, and must not be covered
        add_legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 1), fontsize="small")
    else:
        add_legend(ax, entries, loc="lower left")
    return ax


def residuals(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The deviance residual of each condition, with the most outlying ones named.

    Parameters
    ----------
    fit : Fit
        The result of `onecr.fit`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the conditions in the order of the data. A residual is positive where more
        devices failed than were fitted, and an outlying one is a cross.

    Examples
    --------
    >>> import onecr
    >>> from onecr import plots
    >>> ax = plots.residuals(onecr.fit(onecr.load_bdc()))
    >>> ax.get_xlabel()
    'condition'
    """
    ax = axes_or_new(ax)
    gone = aside(estimate_of(fit))
    table = goodness_of_fit(fit.model, fit.data, fit.beta, "chi2", None, 0, gone).residuals
    position = np.arange(1, len(table) + 1)
    values = table["residual"].to_numpy()
    if estimate_of(fit).lots is not None:  # where lots differ, chance is not the yardstick
        table["outlying"] = False
    outlying = table["outlying"].to_numpy() | gone
    ax.axhline(0, color=GREY, linewidth=1)
    ax.plot(
        position[~outlying],
        values[~outlying],
        "o",
        color=COLOURS[0],
        rasterized=len(table) > CROWDED,
    )
    ax.plot(position[outlying], values[outlying], "X", color=COLOURS[1], markersize=9)
    if entries := ringed(ax, position[gone], values[gone]):
        add_legend(ax, entries)
    for row in table[outlying].nsmallest(3, "pvalue").index:
        left = position[row] > len(table) / 2
        ax.annotate(
            batch_name(fit.data.labels, row)
            or describe_condition(fit.data, row).replace(", ", "\n"),
            (position[row], values[row]),
            xytext=(-11 if left else 11, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            fontsize="small",
            **verbatim(),
        )
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.margins(y=0.15)
    ax.set(xlabel="condition", ylabel="residual (+ more failed than fitted)")
    return ax


def estimates_over_beta(
    fit: Fit, *, betas: ArrayLike | None = None, ax: Axes | None = None
) -> Axes:
    """How far each estimate moves from the MLE as β grows, in the MLE's standard errors.

    θr0 and the shapes are compared as logarithms. A β without a finite estimate leaves a gap.

    Parameters
    ----------
    fit : Fit
        The result of `onecr.fit`. Its data are fitted again at each β, and a dotted line marks its
        own.
    betas : array_like, optional
        The values of β, by default 0, 0.05, …, 1.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with a line for each estimated parameter.

    Examples
    --------
    >>> import onecr
    >>> from onecr import plots
    >>> ax = plots.estimates_over_beta(onecr.fit(onecr.load_bdc()), betas=[0, 0.5, 1])
    >>> ax.get_xlabel()
    'β'
    """
    ax = axes_or_new(ax)
    grid = checked_grid(np.arange(21) / 20 if betas is None else betas)
    check_estimated_initial(estimate_of(fit).scale.lifetime.initial, beta=True)
    search = Search.of(fit.data, estimate_of(fit).scale.lifetime, fit.law)
    working = search.lowest(search.likelihood, 0.0)
    mle = Estimate(
        search.experiment, 0.0, working, fit.data.counts[None], lots=estimate_of(fit).lots
    )
    shifts = mle.shift_to(np.column_stack([found.working for found in follow(search, grid)]))
    entries: list[tuple[Artist, str]] = []
    labels = parameter_labels(fit.data, replace(mle.scale, laws=()))  # short: no units of slopes
    for k, (shift, label) in enumerate(zip(shifts, labels[: mle.scale.size], strict=True)):
        (line,) = ax.plot(grid, shift, markevery=max(1, len(grid) // 5), **series_style(k))
        entries.append((line, label.replace(": ", ":\n", 1)))
    ax.axvline(fit.beta, color=GREY, ls=":")
    ax.set(xlabel="β", ylabel="shift from the MLE (standard errors)")
    add_legend(
        ax,
        entries,
        24,
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        ncols=1 + len(entries) // 9,
        fontsize="small",
    )
    return ax
