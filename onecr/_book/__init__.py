"""What the chapters share: their result tables, checked claims, and how tables look."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import HTML, Markdown, display

from onecr._reproduce.settings import REPLICATIONS
from onecr._reproduce.tables import record
from onecr._sources import SOURCES, is_project


def setup() -> None:
    import matplotlib.pyplot as plt
    from matplotlib_inline.backend_inline import set_matplotlib_formats

    from onecr._style import STYLE

    # Whatever MPLBACKEND says, and before the settings below, which it would undo.
    if shell := get_ipython():
        shell.run_line_magic("matplotlib", "inline")
    plt.rcParams.update(STYLE)
    set_matplotlib_formats("svg", metadata={"Date": None, "Creator": None})


def data_folder() -> Path:
    """That of the project around the chapter; for a downloaded chapter, the installed one."""
    around = (folder for folder in (Path.cwd(), *Path.cwd().parents) if is_project(folder))
    return next(around, SOURCES) / "data"


def results(name: str) -> pd.DataFrame:
    return pd.read_csv(data_folder() / "results" / f"{name}.csv")


def printed(name: str) -> pd.DataFrame:
    return pd.read_csv(data_folder() / "paper" / f"{name}.csv", index_col="beta")


def run_record() -> dict[str, Any]:
    return record(data_folder() / "results", "balanced")


def claim(holds: Any, statement: str) -> None:
    """Assert what the prose says about a simulation. A reduced run only reports a failure."""
    if not holds:
        if run_record()["replications"] >= REPLICATIONS:
            raise AssertionError(f"The text is wrong to say that {statement}.")
        display(Markdown(f"*This reduced run does not show that {statement}.*"))


def pick(table: pd.DataFrame, **where: Any) -> pd.DataFrame:
    """The rows with these values; never none."""
    found = table[(table[list(where)] == pd.Series(where)).all(axis=1)]
    if found.empty:
        raise KeyError(f"No row has {where}.")
    return found


def cell(table: pd.DataFrame, column: str, **where: Any) -> float:
    return float(pick(table, **where)[column].item())


def show(table: pd.DataFrame, formats: str | dict[Any, str] = ".4g", *, index: bool = True) -> HTML:
    """A table with formatted numbers, and its row labels as ordinary columns."""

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
