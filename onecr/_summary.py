"""A fit in words."""

import math
import textwrap
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from onecr._fit import Fit


class Text(str):
    """A string that shows as itself, without quotes, in a terminal and in Jupyter."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self)}</pre>"


def wrapped(text: str) -> str:
    return textwrap.fill(text, 80, subsequent_indent="  ", break_on_hyphens=False)


def rounded(value: float) -> str:
    """Four digits, or enough to tell a reliability from 1."""
    if 0.999 < value < 1:
        return f"{value:.{min(16, 1 - math.floor(math.log10(1 - value)))}f}"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def meanings(fit: "Fit") -> list[tuple[str, str]]:
    """For each parameter, its cause and what it is, in the names of the data."""
    causes, stresses = fit.data.cause_names, fit.data.stress_names
    terms = ["base rate" if stresses else "rate", *(f"slope on {name}" for name in stresses)]
    shapes = [(cause, "shape") for cause in causes if fit.lifetime != "exponential"]
    return [(cause, term) for cause in causes for term in terms] + shapes


def method_name(beta: float) -> str:
    return f"minimum density power divergence, beta = {beta:g}" if beta else "maximum likelihood"


def summarise(fit: "Fit", level: float) -> Text:
    data = fit.data
    table = pd.concat(
        [fit.params.rename("estimate"), fit.se.rename("se"), fit.conf_int(level)], axis=1
    )
    header, *rows = table.to_string(float_format="{:.4g}".format, col_space=10).splitlines()
    by_cause = {cause: [f"Cause {r}: {cause}"] for r, cause in enumerate(data.cause_names, 1)}
    for row, (cause, term) in zip(rows, meanings(fit), strict=True):
        by_cause[cause].append(f"{row}  {term}")
    lines = [
        f"{fit.lifetime.capitalize()} lifetimes, fitted by {method_name(fit.beta)}",
        f"{data.counts.sum():,} devices in {len(data.time):,} conditions; "
        f"{data.counts[:, 1:].sum():,} failed",
        "",
        header,
        *(line for group in by_cause.values() for line in group),
        "",
        f"{100 * level:g}% intervals; log-likelihood {fit.loglik:.3f}; "
        f"estimated error {fit.estimated_error:.4f}",
        *(wrapped(f"Warning: {warning}") for warning in fit.warnings),
    ]
    return Text("\n".join(lines))
