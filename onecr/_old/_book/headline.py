"""The figure of the front page and the README: ``python -m onecr._book.headline OUT.svg``."""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import onecr
from onecr.plots._style import GREY, STYLE, beta_style
from onecr.studies import paper_model, paper_plan


def headline() -> list[float]:
    """Draw it, and return θ21 in truth, by maximum likelihood and at β = 1."""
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


if __name__ == "__main__":
    with plt.rc_context(STYLE):
        headline()
        plt.savefig(sys.argv[1], metadata={"Date": None, "Creator": None})
