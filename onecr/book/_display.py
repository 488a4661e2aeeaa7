"""How figures and tables look in a chapter, and picking rows out of a table."""

import re
from typing import Any

import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import HTML

HIGHEST_KEPT_LEVEL = 0.10  # twice the nominal 5%


def setup() -> None:
    """Give Matplotlib's figures the look of the book.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from onecr.book import setup
    >>> setup()
    >>> plt.rcParams["axes.grid"]
    True
    """
    import matplotlib.pyplot as plt
    from matplotlib_inline.backend_inline import set_matplotlib_formats

    from onecr.plots._style import STYLE

    # Whatever MPLBACKEND says, and before the settings below, which it would undo.
    if shell := get_ipython():
        shell.run_line_magic("matplotlib", "inline")
    plt.rcParams.update(STYLE)
    set_matplotlib_formats("svg", metadata={"Date": None, "Creator": None})


def pick(table: pd.DataFrame, **where: Any) -> pd.DataFrame:
    """The rows with these values; never none.

    Parameters
    ----------
    table : pandas.DataFrame
        A table, such as one from `results`.
    **where : object
        For each column named, the value that it must have.

    Returns
    -------
    pandas.DataFrame
        The rows that match in every column named.

    Raises
    ------
    KeyError
        If no row matches.

    Examples
    --------
    >>> from onecr.book import pick, printed
    >>> len(pick(printed("table7").reset_index(), beta=0.5))
    1
    """
    found = table[(table[list(where)] == pd.Series(where)).all(axis=1)]
    if found.empty:
        raise KeyError(f"No row has {where}.")
    return found


def cell(table: pd.DataFrame, column: str, **where: Any) -> float:
    """The value in `column` of the one row with these values.

    Parameters
    ----------
    table : pandas.DataFrame
        A table, such as one from `results`.
    column : str
        The column to read.
    **where : object
        For each column named, the value that it must have.

    Returns
    -------
    float
        The value in that row and column.

    Raises
    ------
    KeyError
        If no row matches.
    ValueError
        If several do.

    Examples
    --------
    >>> import pandas as pd
    >>> from onecr.book import cell
    >>> table = pd.DataFrame({"beta": [0, 0.5], "error": [0.3, 0.1]})
    >>> cell(table, "error", beta=0.5)
    0.1
    """
    return float(pick(table, **where)[column].item())


def level_and_power(table: pd.DataFrame, index: Any, columns: Any) -> pd.DataFrame:
    """Each test's highest level beside its mean power, over the rows that share a cell.

    The power is in brackets where the level is above 10%: a test that rejects the truth deserves
    no credit for rejecting what is false.

    Parameters
    ----------
    table : pandas.DataFrame
        A study's table, with the columns ``rejected`` (the level) and ``power``.
    index, columns : str or list of str
        The columns whose values label the rows and the columns of the result.

    Returns
    -------
    pandas.DataFrame
        Text such as ``5% / 72%``, with the labels in the order of `table`.

    Examples
    --------
    >>> import pandas as pd
    >>> from onecr.book import level_and_power
    >>> rows = {"lots": "differ", "test": ["a", "b"], "rejected": [0.05, 0.2], "power": [0.3, 0.7]}
    >>> [" ".join(c.split()) for c in level_and_power(pd.DataFrame(rows), "lots", "test").iloc[0]]
    ['5% / 30%', '20% / (70%)']
    """
    levels = table.pivot_table("rejected", index, columns, "max", sort=False)
    powers = table.pivot_table("power", index, columns, "mean", sort=False).map("{:.0%}".format)
    counted = powers.where(levels <= HIGHEST_KEPT_LEVEL, "(" + powers + ")")
    return (levels.map("{:.0%}\u00a0/\u00a0".format) + counted).where(levels.notna())


def show(table: pd.DataFrame, formats: str | dict[Any, str] = ".4g", *, index: bool = True) -> HTML:
    """A table with formatted numbers, and its row labels as ordinary columns.

    Parameters
    ----------
    table : pandas.DataFrame
        The table to show. Text stays as it is, and a missing value is left blank.
    formats : str or dict, default ".4g"
        A format specification for all numbers, or one for each column by name. Columns that are not
        named get ``".4g"``.
    index : bool, default True
        Whether to show the row labels.

    Returns
    -------
    IPython.display.HTML
        The table, which a notebook shows if it ends a cell.

    Examples
    --------
    >>> import pandas as pd
    >>> from onecr.book import show
    >>> shown = show(pd.DataFrame({"level": [0.0512]}), {"level": ".1%"}, index=False)
    >>> "<td>5.1%</td>" in shown.data
    True
    """

    def formatted(value: Any, column: Any) -> str:
        if pd.isna(value) or isinstance(value, str):
            return "" if pd.isna(value) else value
        spec = formats if isinstance(formats, str) else formats.get(column, ".4g")
        return re.sub("^-", "−", format(value, spec))

    cells = pd.DataFrame(
        {
            column: [formatted(value, column) for value in values]
            for column, values in table.items()
        },
        table.index,
    )
    if index:
        cells = cells.rename(index=lambda v: f"{v:g}" if isinstance(v, float) else v)
        cells = cells.reset_index(names=[name or "" for name in table.index.names])
    cells.columns = [str(name).replace(" = ", "\u00a0=\u00a0") for name in cells]
    return HTML(cells.to_html(index=False, border=0))
