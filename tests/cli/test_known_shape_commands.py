"""The commands with a Weibull shape that the user knows."""

import re

import numpy as np
import pytest

import onecr

TRUTH = onecr.Model([0.02, 0.02, 0.015, 0.03, 3, 3], 2, "weibull")
PLAN = onecr.Plan(np.repeat([6, 12, 18], 3), np.tile([35, 50, 65], 3), devices=100)
QUESTION = ["--at-time", 6, "--at-stress", 35, "--require", 0.8]


@pytest.fixture
def worn(table):
    counts = onecr.simulate(TRUTH, PLAN, 1, rng=1)[0]
    rows = np.column_stack([PLAN.time, PLAN.stress, counts]).astype(int)
    return table("time,temperature,survived,crack,leak", *(",".join(map(str, r)) for r in rows))


@pytest.mark.parametrize("flags", [[], ["--beta", "auto"], ["--spoilt"], ["--cluster"]], ids=str)
def test_fit_takes_the_shape_as_given(as_json, worn, flags):
    found = as_json("fit", worn, "--shape", 3, *QUESTION, *flags)
    assert found["lifetime"] == "weibull"
    assert (found["params"]["shape2"], found["se"]["shape2"]) == (3, 0)
    assert found["conf_int"]["shape1"] == {"lower": 3, "upper": 3}


@pytest.mark.parametrize(("shape", "doubted"), [(3, False), (1.5, True)])
def test_a_shape_is_doubted_only_if_the_data_contradict_it(as_json, worn, shape, doubted):
    found = as_json("fit", worn, "--shape", shape, *QUESTION)
    assert ("clearly better" in str(found["decision"])) == doubted


def test_the_report_takes_the_shape_as_given(run, worn, tmp_path):
    page = tmp_path / "report.html"
    status, _, err = run("report", worn, "--shape", 3, *QUESTION, "--bootstrap", 0, "-o", page)
    assert status == 0, err
    text = re.sub(r"<[^>]*>", " ", page.read_text(encoding="utf-8"))
    assert re.search(r"\(shape2\)\s+(3|3\.0+)\s+\1\s+(to\s+)?\1\s", text)
