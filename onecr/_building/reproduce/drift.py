"""Comparing freshly computed tables with the committed ones."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.checks import Array
from onecr._system.records import record, tables_of
from onecr._system.settings import NOTEBOOKS

RELATIVE = 2e-5  # the tables hold six digits
ABSOLUTE = 2e-9  # what rounding may leave of a value that is 0
ONE_SAMPLE = 1.01  # a little over one, since the proportions are rounded
# With some ten thousand cells, chance alone takes one past four standard errors.
STANDARD_ERRORS = 6
SETTINGS = ("devices", "beta", "value")  # with the text columns, these say which row it is


def same_draws(old: dict[str, Any], new: dict[str, Any]) -> bool:
    """NumPy promises the same random numbers only within one version."""
    settings = all(old.get(name) == new.get(name) for name in ("seed", "replications"))
    return settings and old["versions"]["numpy"] == new["versions"]["numpy"]


def _one_sample(column: str, old: pd.DataFrame, new: pd.DataFrame, replications: int) -> Array:
    """How far one sample moves each value, if the column holds proportions; otherwise 0.

    A proportion p of n samples is known by its standard error, for which p(1 - p)/se² = n - 1.
    """
    nothing = np.zeros(len(old))
    if column == "chosen":  # the mean of a β between 0 and 1
        return nothing + 1 / replications
    if f"{column}_se" not in old:
        return nothing
    p = np.array([old[column], new[column]], float)
    se = np.array([old[f"{column}_se"], new[f"{column}_se"]], float)
    with np.errstate(divide="ignore", invalid="ignore"):
        samples = np.where(se > 0, np.round(p * (1 - p) / se**2 + 1), np.nan)
        counted = (p * samples)[0]
        # Six digits give the count to a few parts in 100,000.
        whole = np.abs(counted - np.round(counted)) <= RELATIVE * counted
        if not (whole & (samples[0] > 1) & (samples[0] <= replications))[se[0] > 0].all():
            return nothing
        return np.nan_to_num(1 / np.fmax(*samples))


def _allowance(
    column: str, old: pd.DataFrame, new: pd.DataFrame, replications: int, tight: bool
) -> Array:
    allowed = RELATIVE * old[column].abs() + ABSOLUTE
    estimate = column.removesuffix("_se")
    if tight:
        # Another processor may round one borderline sample the other way.
        return allowed.to_numpy() + ONE_SAMPLE * _one_sample(estimate, old, new, replications)
    if column == "unconverged":
        return STANDARD_ERRORS * np.sqrt((old[column] + new[column]).to_numpy() + 1)
    if column != estimate:
        return np.full(len(old), np.inf)
    if f"{column}_se" in old:
        allowed += STANDARD_ERRORS * np.hypot(old[f"{column}_se"], new[f"{column}_se"])
    return allowed.to_numpy()


def compare_table(
    name: str, old: pd.DataFrame, new: pd.DataFrame, replications: int, tight: bool
) -> Iterator[str]:
    if list(old) != list(new) or len(old) != len(new):
        yield f"{name}: had {len(old)} rows of {list(old)}, now {len(new)} of {list(new)}"
        return
    keys = [c for c in old if c in SETTINGS or not pd.api.types.is_numeric_dtype(old[c])]
    for column in old:
        differs = (old[column] != new[column]) & ~(old[column].isna() & new[column].isna())
        if all(pd.api.types.is_numeric_dtype(table[column]) for table in (old, new)):
            differs &= ~(
                (old[column] - new[column]).abs()
                <= _allowance(column, old, new, replications, tight)
            )
        for row in np.flatnonzero(differs):
            where = ", ".join(f"{key} = {old[key].iloc[row]}" for key in keys)
            yield (
                f"{name}, line {row + 2} ({where}), column {column}: "
                f"committed {old[column].iloc[row]}, computed {new[column].iloc[row]}"
            )


def find_drift(
    committed: Path, fresh: Path, notebooks: Iterable[str] = NOTEBOOKS
) -> tuple[list[str], bool]:
    """A line for each cell that moved, and whether every comparison was the tight one."""
    found: list[str] = []
    all_tight = True

    def in_both(name: str) -> bool:
        is_committed = (committed / name).exists()
        is_computed = (fresh / name).exists()
        if is_committed != is_computed:
            found.append(f"{name}: not {'computed' if is_committed else 'committed'}")
        return is_committed and is_computed

    for notebook in notebooks:
        if not in_both(f"{notebook}.json"):
            continue
        old = record(committed, notebook)
        new = record(fresh, notebook)
        tight = same_draws(old, new)
        all_tight &= tight
        names = dict.fromkeys(tables_of(committed, notebook) + tables_of(fresh, notebook))
        for name in filter(in_both, names):
            if (committed / name).read_bytes() == (fresh / name).read_bytes():
                continue
            tables = pd.read_csv(committed / name), pd.read_csv(fresh / name)
            found.extend(compare_table(name, *tables, new.get("replications", 1), tight))
    return found, all_tight
