"""How numbers, names and tables are shown."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import pandas as pd

LINE_WIDTH = 80  # of a terminal
MOST_HTML_ROWS = 60  # as pandas shows by default
MOST_DECIMALS = 16  # a float below 1 holds no more


class Text(str):
    """A string that shows as itself, without quotes, in a terminal and in Jupyter."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self)}</pre>"


def wrapped(text: str) -> str:
    """Return `text` broken into lines, all but the first indented."""
    return textwrap.fill(text, LINE_WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def rounded(value: float) -> str:
    """Return `value` to four digits, or to enough to tell a reliability from 1."""
    if 0.999 < value < 1:  # show the nines and two digits more
        decimals = min(MOST_DECIMALS, 1 - math.floor(math.log10(1 - value)))
        return f"{value:.{decimals}f}"
    if 1e3 <= abs(value) < 1e9:  # easier to read in full than with an exponent
        return f"{float(f'{value:.4g}'):,.0f}"
    return f"{value:.4g}"


def listed(items: Sequence[str], word: str = "and") -> str:
    """Return a list in words, such as ``a, b and c``."""
    parts = [", ".join(items[:-1]), *items[-1:]]
    return f" {word} ".join(part for part in parts if part)


def quoted(names: Sequence[str], word: str = "and") -> str:
    """Return a list of names in words, such as ``'a' and 'b'``."""
    return listed([f"'{name}'" for name in names], word)


def labelled_frame(
    inputs: Sequence[tuple[str, Any]], results: Sequence[tuple[str, Any]]
) -> pd.DataFrame:
    """Return a table of `inputs`, then `results`. An input whose name is taken gets a `_`."""
    taken = {name for name, _ in results}
    columns = {}
    for name, values in inputs:
        while name in taken:
            name += "_"
        taken.add(name)
        columns[name] = values
    return pd.DataFrame(columns | dict(results))


def html_table(frame: pd.DataFrame, **options: Any) -> str:
    """Return escaped HTML. The classes keep MathJax away from a `$` in a user's label."""
    classes = "tex2jax_ignore mathjax_ignore"
    return frame.to_html(classes=classes, border=0, max_rows=MOST_HTML_ROWS, **options)


def html_text(text: str) -> str:
    """Return `text` as an escaped paragraph that MathJax leaves alone."""
    return f'<p class="tex2jax_ignore mathjax_ignore">{escape(text)}</p>'


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as ``1 device`` or ``1,200 devices``."""
    if number == 1:
        return f"{number:,} {noun}"
    return f"{number:,} {noun}s"


def some(items: Sequence[str], most: int = 6, word: str = "and") -> str:
    """Return a list in words, cut short after `most` items if it is long."""
    more = len(items) - most
    if more > 1:  # "1 more" would be no shorter than the item itself
        return listed([*items[:most], f"{more:,} more"], word)
    return listed(items, word)


def span(values: Any) -> str:
    """Return the range of some numbers, or the list of some levels, in words."""
    if values.dtype.kind in "UO":
        return some(list(dict.fromkeys(values.tolist())), word="or")
    low = values.min()
    high = values.max()
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def printable(text: str) -> str:
    """Control characters from a file are shown, not obeyed by the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def wrapped_lines(sentences: Iterable[str]) -> str:
    """Return each of the sentences, wrapped, from a new line. Empty ones are passed over."""
    return "\n".join(wrapped(sentence) for sentence in sentences if sentence)


def html_list(items: Iterable[str]) -> str:
    """Return `items` as an escaped list that MathJax leaves alone."""
    body = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f'<ul class="tex2jax_ignore mathjax_ignore">{body}</ul>' if body else ""


def html_heading(text: str) -> str:
    """Return `text` as `html_text` does, in bold."""
    return f'<div style="font-weight: bold">{html_text(text)}</div>' if text else ""


def html_block(*parts: str) -> str:
    """Return HTML set off, so that its sentences are not taken for those of the page around it."""
    style = "font-size: 0.875em; border-left: 3px solid #8886; padding-left: 0.8em"
    return f'<div style="{style}">{"".join(parts)}</div>'
