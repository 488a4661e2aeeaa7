import json
import shutil

import numpy as np
import pandas as pd
import pytest
from support import ROOT

from onecr._building.reproduce.drift import compare_table, find_drift
from onecr.book import save

COMMITTED = ROOT / "data" / "results"


@pytest.fixture
def fresh(tmp_path):
    return shutil.copytree(COMMITTED, tmp_path / "fresh")


def scale_cell(folder, name, column, factor):
    table = pd.read_csv(folder / name).astype({column: float})
    table.loc[3, column] *= factor
    table.to_csv(folder / name, index=False)


def set_record(folder, **values):
    path = folder / "balanced.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | values))


@pytest.mark.parametrize("factor", [1.0001, float("nan")])
def test_a_small_drift_names_the_table_and_the_cell(fresh, factor):
    assert find_drift(COMMITTED, fresh) == ([], True)
    scale_cell(fresh, "balanced.csv", "rmse", factor)
    (line,), _ = find_drift(COMMITTED, fresh)
    assert line.startswith(
        "balanced.csv, line 5 (reliability = low, data = pure, devices = 10, beta = 0.6), "
        "column rmse"
    )


@pytest.mark.parametrize("samples", [1000, 5000])
def test_a_proportion_may_move_by_one_sample_and_no_more(samples):
    def table(*hits):
        p = np.array(hits) / samples
        return pd.DataFrame({"any": p, "any_se": np.sqrt(p * (1 - p) / (samples - 1))}).round(9)

    def drift(*hits):
        return list(compare_table("t", table(0, 50, 700), table(*hits), 5000, tight=True))

    assert drift(1, 49, 701) == []
    assert "line 3" in drift(0, 52, 700)[0]


def test_other_versions_are_held_to_monte_carlo_error(fresh):
    set_record(fresh, versions={"numpy": "9"})
    scale_cell(fresh, "balanced.csv", "rmse", 1.02)
    assert find_drift(COMMITTED, fresh) == ([], False)
    scale_cell(fresh, "balanced.csv", "rmse", 1.3)
    assert len(find_drift(COMMITTED, fresh)[0]) == 1


def test_a_missing_table_or_row_is_drift(fresh):
    (fresh / "wald.csv").unlink()
    pd.read_csv(fresh / "tuning.csv").iloc[1:].to_csv(fresh / "tuning.csv", index=False)
    named = sorted(line.split(":")[0] for line in find_drift(COMMITTED, fresh)[0])
    assert named == ["tuning.csv", "wald.csv"]


def test_a_notebook_cannot_write_the_committed_tables(tmp_path):
    with pytest.raises(ValueError, match="--update"):
        save({}, "wald", tmp_path / "data" / "results")
