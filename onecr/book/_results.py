"""Result tables on disk: small CSVs, and beside them a record of how each notebook ran."""

import json
import os
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Markdown, display

from onecr._system.files import write_atomically
from onecr._system.records import record
from onecr._system.settings import REPLICATIONS, WORKSPACE
from onecr._system.sources import SOURCES, is_project

# Readers' copies of earlier chapters say these of a study or a verdict that has since changed.
OUTDATED = (
    "an exponential bound is too high under wear-out",
    "devices that are dead on arrival can go unseen",
    "most verdicts on a sound test with an even plan are clean",
    "a concentrated plan raises more doubts",
)


def save(
    tables: dict[str, pd.DataFrame], notebook: str, folder: str | Path, **settings: int
) -> None:
    """Write a notebook's tables as CSV files, and its `settings` as ``notebook.json``.

    Parameters
    ----------
    tables : dict of str to pandas.DataFrame
        The tables, each under the name that its file will have, without ``.csv``.
    notebook : str
        The name of the notebook, without ``.ipynb``.
    folder : str or pathlib.Path
        Where to write. It may not be ``data/results``. If it is the ``_build/results`` in which
        ``onecr reproduce`` left its tables, the files go to ``_build/trial`` instead.
    **settings : int
        What to record of the run, such as ``replications`` and ``seed``.

    Examples
    --------
    >>> import os
    >>> import pandas as pd
    >>> from onecr.book import save
    >>> save({"errors": pd.DataFrame({"rmse": [0.1]})}, "trial", "mine", seed=1)
    >>> sorted(os.listdir("mine"))
    ['errors.csv', 'trial.json']
    """
    folder = Path(folder)
    if folder.resolve().parts[-2:] == ("data", "results"):
        raise ValueError("Only 'onecr reproduce --update' may write to data/results.")
    if folder.resolve().name == "results" and (folder.resolve().parent / WORKSPACE).is_dir():
        trial = folder.resolve().with_name("trial")
        print(f"{folder} holds the tables of the last build, so these go to {trial}.")
        folder = trial
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        write_atomically(folder / f"{name}.csv", text)
    versions = {name: version(name) for name in ("onecr", "numpy", "scipy", "pandas")}
    how_it_ran = {
        "tables": list(tables),
        **settings,
        "versions": {"python": platform.python_version(), **versions},
    }
    write_atomically(folder / f"{notebook}.json", json.dumps(how_it_ran, indent=2) + "\n")


def data_folder() -> Path:
    """The data folder of the project around the chapter, or else the installed one.

    Returns
    -------
    pathlib.Path
        The folder that holds ``bdc.csv``, ``paper/`` and ``results/``.

    Examples
    --------
    >>> from onecr.book import data_folder
    >>> (data_folder() / "bdc.csv").is_file()
    True
    """
    around = (folder for folder in (Path.cwd(), *Path.cwd().parents) if is_project(folder))
    return next(around, SOURCES) / "data"


def results(name: str) -> pd.DataFrame:
    """A table that one of the notebooks wrote, such as ``"wald"``.

    Parameters
    ----------
    name : str
        The name of a file in ``data/results``, without ``.csv``.

    Returns
    -------
    pandas.DataFrame
        The table. Within ``onecr reproduce`` it is the one just computed.

    Examples
    --------
    >>> from onecr.book import results
    >>> results("wald")["data"].unique().tolist()
    ['pure', 'contaminated']
    """
    return pd.read_csv(data_folder() / "results" / f"{name}.csv")


def printed(name: str) -> pd.DataFrame:
    """A table as the paper prints it: ``"table3"``, ``"table7"`` or ``"table8"``.

    Parameters
    ----------
    name : str
        The name of a file in ``data/paper``, without ``.csv``.

    Returns
    -------
    pandas.DataFrame
        The printed numbers, with a row for each β.

    Examples
    --------
    >>> from onecr.book import printed
    >>> printed("table7").index.name
    'beta'
    """
    return pd.read_csv(data_folder() / "paper" / f"{name}.csv", index_col="beta")


def run_record() -> dict[str, Any]:
    """The replications, seed and versions with which the result tables were made.

    Returns
    -------
    dict
        The record of the balanced study, with the keys ``"tables"``, ``"replications"``,
        ``"seed"`` and ``"versions"``.

    Examples
    --------
    >>> from onecr.book import run_record
    >>> run_record()["replications"]
    5000
    """
    return record(data_folder() / "results", "balanced")


def claim(holds: Any, statement: str) -> None:
    """Assert what the prose says about a simulation.

    A reduced run, or one with a notebook that its user changed, only reports a failure.

    Parameters
    ----------
    holds : bool
        Whether the tables bear the statement out.
    statement : str
        What the text says, in words that can follow "The text is wrong to say that".

    Examples
    --------
    >>> from onecr.book import claim
    >>> claim(0.08 < 0.05, "the test keeps its level")
    Traceback (most recent call last):
    AssertionError: The text is wrong to say that the test keeps its level.
    """
    if not holds:
        if run_record()["replications"] < REPLICATIONS:
            display(Markdown(f"*This reduced run does not show that {statement}.*"))
        elif os.environ.get("ONECR_OWN_TABLES") or statement in OUTDATED:
            display(Markdown(f"*These tables do not show that {statement}.*"))
        else:
            raise AssertionError(f"The text is wrong to say that {statement}.")
