from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

from onecr.book import pick
from onecr.book.figures import (
    COLOURS,
    DASHES,
    GREY,
    SYMBOLS,
    beta_style,
    lines_by_beta,
    series_style,
    shared_legend,
    with_bars,
)

__all__ = [
    "COLOURS",
    "DASHES",
    "GREY",
    "SYMBOLS",
    "beta_style",
    "lines_by_beta",
    "pure_and_contaminated",
    "series_style",
    "shared_legend",
    "with_bars",
]


def pure_and_contaminated(
    table: pd.DataFrame, y: str, label: str, by: str, same_scale: bool = True
) -> Any:
    """A row of panels for each value of `by`: pure data left, contaminated right."""
    values = table[by].unique()
    figure, axes = plt.subplots(
        len(values),
        2,
        figsize=(6, 1 + 2.05 * len(values)),
        sharex=True,
        sharey="row" if same_scale else False,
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
