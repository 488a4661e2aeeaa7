"""Escaped HTML and embedded figures."""

import base64
import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from onecr import __version__
from onecr._data.display import rounded
from onecr._decision import wording
from onecr._decision.request import Request
from onecr._theory.lifetimes import in_prose
from onecr.plots._style import STYLE

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("onecr._report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
TEMPLATES.filters |= {"rounded": rounded, "family": in_prose, "sentence": wording.sentence}
TEMPLATES.globals["wording"] = wording
# A browser would break a flag or an exponent at its hyphen. Tags are matched only to pass them by.
UNBROKEN = re.compile(r"<[^>]*>|(--[a-z][a-z-]*|\d[\d.]*e[-+]\d+|(?<!\w)-?\d[\d.]* (?:°[CF]|eV))")


def _kept_whole(found: re.Match[str]) -> str:
    return f'<span class="whole">{found[1]}</span>' if found[1] else found[0]


def page(request: Request, sections: list[str]) -> str:
    template = TEMPLATES.get_template("page.html")
    sections = [UNBROKEN.sub(_kept_whole, section) for section in sections]
    return template.render(data=request.data, sections=sections, version=__version__)


def embedded(plot: Callable[..., Any], *arguments: Any, **options: Any) -> str:
    """A plot as a data address. Its text stays text, which a browser can show in any script."""
    with matplotlib.rc_context(STYLE | {"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure()
        svg = io.BytesIO()
        plot(*arguments, ax=figure.subplots(), **options)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
