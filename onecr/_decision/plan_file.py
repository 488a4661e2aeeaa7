"""A plan as a form to fill in: a CSV that a spreadsheet opens safely and `onecr fit` reads."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.plan import Plan
from onecr._data.stress import stress_inputs
from onecr._data.tables import OneShotData
from onecr._system.files import check_output, write_atomically

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
LARGEST_PLAN_BYTES = 10**7  # far more than the most candidates fill; a larger file is not read


def conditions(plan: Plan, data: OneShotData) -> list[tuple[str, Any]]:
    """The plan's time and stresses, in the names and levels of the pilot."""
    return [(data.time_name, plan.time), *stress_inputs(data, plan.stress).items()]


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if np.isnan(value) else f"{value:.15g}"
    if value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return value


def _header(data: OneShotData) -> list[str]:
    """Each header declares its part, which also keeps a name from being taken for a formula."""
    stresses = list(stress_inputs(data))
    header = [f"time: {data.time_name}"]
    for name in stresses:
        header.append(f"levels: {name}" if name in data.levels else f"stress: {name}")
    taken = {name.casefold() for name in (data.time_name, *stresses, *data.cause_names)}
    for word in ("tested", "survived"):
        header.append(f"{word} (devices)" if word in taken else word)
    return header + [f"failed: {name}" for name in data.cause_names]


def _is_as_written(part: str, cell: str) -> bool:
    """Whether a cell holds what a new plan has in a column with this part."""
    if part in ("survived", "failed"):
        return cell == ""
    return part == "levels" or re.fullmatch(r"-?[\d.]+(e[+-]\d+)?", cell) is not None


def is_unfilled_plan(path: Path) -> bool:
    """Whether the file is a plan as onecr writes it, with no count, note or column added."""
    if path.stat().st_size > LARGEST_PLAN_BYTES:
        return False
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file, strict=True)
    except (ValueError, csv.Error):  # not UTF-8, not CSV, or without a header
        return False
    parts = [name.partition(": ")[0].removesuffix(" (devices)") for name in header]
    if not re.fullmatch("time(,stress|,levels)*,tested,survived(,failed)+", ",".join(parts)):
        return False
    return all(len(row) == len(parts) and all(map(_is_as_written, parts, row)) for row in rows)


def form_of(plan: Plan, data: OneShotData) -> pd.DataFrame:
    """The conditions and their devices, with empty columns for the survivors and each cause."""
    given = [*(values for _, values in conditions(plan, data)), plan.devices]
    to_fill_in = [np.nan] * (1 + data.causes)
    return pd.DataFrame(dict(zip(_header(data), given + to_fill_in, strict=True)))


def check_plan_path(path: Path) -> None:
    check_output(path, "an unfilled plan", is_unfilled_plan)


def write_plan(plan: Plan, data: OneShotData, path: Path) -> None:
    check_plan_path(path)
    form = form_of(plan, data)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(form.columns)
    writer.writerows(map(_cell, row) for row in form.itertuples(index=False))
    write_atomically(path, text.getvalue().encode("utf-8-sig"))  # the mark tells Excel it is UTF-8
