"""What the commands do and say when lots differ."""

import html

import numpy as np
import pytest
from scipy import stats
from support import CASES

import onecr
import onecr.studies

LOTS = CASES / "lots_differ.csv"
USE = "--law", "arrhenius", "--at-time", 52, "--at-stress", 25


@pytest.mark.parametrize(
    ("flags", "lots", "error"),
    [([], 18, 0.01170173), (["lot"], 6, 0.01805662), (["lot", "--beta", 0.5], 6, 0.01925403)],
)
def test_the_json_follows_the_lots(as_json, flags, lots, error):
    found = as_json("fit", LOTS, "--wald-test", "theta21=0", "--cluster", *flags)
    slope = found["params"]["theta21"]
    assert (found["cluster"]["lots"], found["cluster"]["df"]) == (lots, lots - 2)
    assert found["se"]["theta21"] == pytest.approx(error, rel=1e-5)
    upper = slope + stats.t.ppf(0.975, lots - 2) * error
    assert found["conf_int"]["theta21"]["upper"] == pytest.approx(upper, rel=1e-5)
    pvalue = 2 * stats.t.sf(slope / error, lots - 2)
    assert found["wald_test"]["pvalue"] == pytest.approx(pvalue, rel=1e-3)


def test_a_chosen_beta_gets_the_lots_too(as_json):
    found = as_json("fit", LOTS, "--beta", "auto", "--cluster", "lot")
    fit = onecr.fit(onecr.read_data(LOTS), found["beta"], cluster="lot")
    assert found["se"] == pytest.approx(fit.se.to_dict(), rel=1e-5)


def test_the_verdict_and_the_report_follow_the_lots(run, as_json, tmp_path):
    question = "--at-time", 10, "--at-stress", 40, "--require", 0.85, "--cluster", "lot"
    fit = onecr.fit(onecr.read_data(LOTS), cluster="lot")
    bound = fit.reliability(10, 40, side="lower")["lower"][0]
    found = as_json("fit", LOTS, *question)["decision"]
    assert (found["lower"], found["verdict"]) == (pytest.approx(bound), "not shown")
    assert not {"suspect batch", "poor fit"} & {doubt["kind"] for doubt in found["doubts"]}
    page = tmp_path / "report.html"
    assert run("report", LOTS, *question, "--beta", 0, "--bootstrap", 0, "-o", page)[0] == 0
    text = html.unescape(page.read_text(encoding="utf-8"))
    assert f"at least {bound:.4g}" in text and "jackknife of 6 lots" in text


@pytest.mark.parametrize("flags", [["--method", "profile"], ["--lr-test", "theta11=0"]])
def test_what_needs_alike_lots_is_refused(run, flags):
    status, _, err = run("fit", LOTS, "--cluster", *flags)
    assert status == 2 and "cluster" in err and flags[0].lstrip("-") in err


def test_too_few_lots_get_no_bound_that_ignores_them(run):
    path = CASES / "good_pilot.csv"
    status, out, err = run("fit", path, "--at-time", 10, "--require", 0.9, "--cluster")
    assert status == 2 and "Too few lots" in err and "Meets" not in out + err


def test_scatter_is_named_and_no_batch_is_blamed(run):
    path = CASES / "replicates_scatter.csv"
    out = run("fit", path, "--at-time", 10, "--require", 0.5)[1]
    assert "times more than chance" in out and "--cluster" in out and "In doubt" in out
    assert not any(blame in out for blame in ("Outlying", "how they were run", "Suspect batch"))


def test_a_lot_for_each_oven_is_a_doubt(as_json):
    found = as_json("fit", CASES / "lot_per_oven.csv", *USE, "--require", 0.98)["decision"]
    assert found["verdict"] == "met with doubts"
    assert "'Lot' and 'Temperature (°C)' are confounded" in str(found["doubts"])


@pytest.mark.parametrize("flags", [[], ["--spoilt"]])
def test_a_spoilt_lot_is_found_among_single_devices(as_json, flags):
    path = CASES / "spoilt_lot_by_device.csv"
    found = as_json("fit", path, "--at-time", 5, "--require", 0.5, *flags)["decision"]
    assert "lot L06c (weeks = 6)" in found["doubts"][0]["text"]


@pytest.mark.parametrize(("least", "carried"), [(0, True), ("8%", False)])
def test_a_plan_says_when_one_condition_carries_it(as_json, table, tmp_path, least, carried):
    plan = onecr.studies.paper_plan(devices=1000)
    counts = np.round(1000 * onecr.studies.paper_model().probabilities(plan)).astype(int)
    rows = np.column_stack([plan.time, plan.stress, counts]).astype(int)
    path = table("time,stress,survived,crack,leak", *(",".join(map(str, row)) for row in rows))
    flags = "--at-time", 25, "--at-stress", 25, "--least", least, "-o", tmp_path / "plan.csv"
    warnings = " ".join(as_json("plan", path, *flags)["warnings"])
    assert ("One condition carries the answer" in warnings) == carried
    assert ("lots and chambers" in warnings) == carried


def test_a_filled_plan_may_be_split_over_lots(as_json, table):
    header = "time: Weeks,stress: T,tested,survived,failed: Leak,Lot"
    rows = ["26,50,200,190,10,A", "26,50,200,180,20,B", "26,50,200,195,5,C", "26,50,200,188,12,D"]
    path = table(header, *rows, "26,80,50,30,20,A", "12,80,50,41,9,B")
    assert as_json("fit", path, "--cluster", "Lot")["cluster"]["lots"] == 4
