"""Result tables on disk: small CSVs, and beside them a record of how each notebook ran."""

import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from onecr._files import write_atomically


def save(
    tables: dict[str, pd.DataFrame], notebook: str, folder: str | Path, **settings: int
) -> None:
    folder = Path(folder)
    if folder.resolve().parts[-2:] == ("data", "results"):
        raise ValueError("Only 'onecr reproduce --update' may write to data/results.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        write_atomically(folder / f"{name}.csv", text)
    versions = {name: version(name) for name in ("onecr", "numpy", "scipy", "pandas")}
    record = {
        "tables": list(tables),
        **settings,
        "versions": {"python": platform.python_version(), **versions},
    }
    write_atomically(folder / f"{notebook}.json", json.dumps(record, indent=2) + "\n")


def record(folder: Path, notebook: str) -> dict[str, Any]:
    return json.loads((folder / f"{notebook}.json").read_text(encoding="utf-8"))
