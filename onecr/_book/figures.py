"""The figures of the simulation studies, all with bars of ±2 Monte Carlo standard errors."""

from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import onecr
from onecr._book import pick
from onecr._style import COLOURS, DASHES, GREY, beta_style, series_style
from onecr.studies import paper_model, paper_plan

__all__ = ["COLOURS", "DASHES", "GREY", "beta_style", "series_style"]

SYMBOLS = {f"theta{r}{j}": rf"$\theta_{{{r}{j}}}$" for r in (1, 2) for j in (0, 1)}


def with_bars(ax: Axes, table: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    style = {"lw": 1.2, "ms": 3.5, "elinewidth": 0.8, **style}
    ax.errorbar(table[x], table[y], 2 * table[f"{y}_se"], **style)


def lines_by_beta(ax: Axes, table: pd.DataFrame, x: str, y: str, top: float | None = None) -> None:
    """With `top`, a value above it is drawn as an arrow at the edge."""
    for beta, rows in table.groupby("beta"):
        style, above = beta_style(beta), rows[y] > (top or np.inf)
        with_bars(ax, rows.assign(**{y: rows[y].mask(above)}), x, y, **style)
        if above.any():
            ax.plot(
                rows[x][above],
                np.full(above.sum(), top),
                ls="",
                marker="$↑$",
                ms=10,
                color=style["color"],
                clip_on=False,
            )
    if top:
        ax.set_ylim(0, top)


def shared_legend(figure: Figure, columns: int = 3) -> None:
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=columns
    )


def pure_and_contaminated(
    table: pd.DataFrame, y: str, label: str, by: str, rows: Iterable[str] | None = None
) -> Any:
    """A row of panels for each value of `by`: pure data on the left, contaminated on the right."""
    values = list(rows or table[by].unique())
    figure, axes = plt.subplots(
        len(values),
        2,
        figsize=(6, 1 + 2.05 * len(values)),
        sharex=True,
        sharey="row",
        squeeze=False,
    )
    for value, pair in zip(values, axes, strict=True):
        for data, ax in zip(("pure", "contaminated"), pair, strict=True):
            lines_by_beta(ax, pick(table, data=data, **{by: value}), "devices", y)
            ax.set_title(f"{SYMBOLS.get(value, value)}, {data}")
        pair[0].set_ylabel(label)
    for ax in axes[-1]:
        ax.set_xlabel("devices per condition")
    shared_legend(figure)
    return axes


def headline() -> list[float]:
    """The front page's figure. Returns θ21 in truth, by maximum likelihood and at β = 1."""
    model, plan = paper_model(), paper_plan(devices=1000)
    probabilities = model.probabilities(plan)
    probabilities[0] = paper_model(theta21=0.15).probabilities(plan)[0]
    data = onecr.OneShotData(plan.time, plan.stress, np.round(1000 * probabilities))
    grid = onecr.Plan(np.full(50, plan.time[0]), np.linspace(25, 67, 50))
    curves: dict[str, tuple[onecr.Model, dict[str, Any]]] = {
        "truth": (model, {"color": GREY, "ls": ":"}),
        "maximum likelihood": (onecr.fit(data).model, beta_style(0, markers=False)),
        "robust, β = 1": (onecr.fit(data, 1).model, beta_style(1, markers=False) | {"ls": "--"}),
    }
    _, ax = plt.subplots()
    for label, (fitted, style) in curves.items():
        style["label"] = label
        ax.plot(grid.stress, 100 * fitted.probabilities(grid)[:, 2], lw=2.2, **style)
    ax.plot(plan.stress[:4], 100 * probabilities[:4, 2], "o", color="black", ms=6, label="data")
    spoilt = (plan.stress[0, 0], 100 * probabilities[0, 2])
    ax.annotate("spoilt batch", spoilt, xytext=(9, -3), textcoords="offset points")
    ax.set(
        xlabel="temperature (°C)",
        ylabel=f"failed from cause 2 by day {plan.time[0]:g} (%)",
        yscale="log",
    )
    ax.set_yticks([2, 5, 10, 20, 50], ["2", "5", "10", "20", "50"])
    ax.minorticks_off()
    ax.legend(loc="lower right")
    return [fitted.params["theta21"] for fitted, _ in curves.values()]
