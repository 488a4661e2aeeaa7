"""The verdict on a requirement, and the doubts beside it."""

import numpy as np
import pytest
from scipy import stats

from onecr._decision.answers import Answer

# The expected counts for a rate of 0.01, which every method and family agrees on.
SOUND = ("time,survived,failed", "5,951,49", "10,905,95", "20,819,181", "40,670,330")


def kinds(decision):
    return [doubt["kind"] for doubt in decision["doubts"]]


@pytest.mark.parametrize(
    ("required", "verdict"),
    [
        ("83%", "met with doubts"),
        (0.84, "not shown"),
        (0.93, "not shown"),
        (0.94, "failed with doubts"),
    ],
)
def test_the_verdict_is_on_one_sided_bounds(as_json, table, required, verdict):
    path = table("time,survived,failed", "1,90,10")
    found = as_json("fit", path, "--at-time", 0.5, 1, "--require", required)["decision"]
    hazard = -np.log(0.9)
    margin = stats.norm.ppf(0.95) * np.sqrt(0.1 / 90) / hazard
    bounds = np.exp(-hazard * np.exp([margin, -margin]))  # 0.8375 and 0.9393
    assert [found["lower"], found["upper"]] == pytest.approx(bounds)
    assert found["verdict"] == verdict and "cannot test the model" in str(found["notes"])


@pytest.mark.parametrize(
    ("required", "headline"), [(0.85, "Meets the"), (0.904, "Not shown"), (0.95, "Shown to fail")]
)
def test_sound_data_get_a_plain_verdict(run, table, required, headline):
    status, out, _ = run("fit", table(*SOUND), "--at-time", 10, "--require", required)
    assert status == 0 and headline in out and "No check found a reason for doubt" in out


def test_a_suspect_batch_is_named_unasked(run, as_json, igniters):
    found = as_json("fit", *igniters, "--require", 0.8)["decision"]
    assert found["verdict"] == "met with doubts" and found["leading_cause"] == "Seal leak"
    assert {"suspect batch", "stress law"} <= set(kinds(found))
    text = found["doubts"][kinds(found).index("suspect batch")]["text"]
    assert "Lot L102" in text and f"{found['estimate']:.4g}" in text and "0.97" in text
    out = run("fit", *igniters, "--require", 0.8, "--bootstrap", 0)[1]
    assert "Meets the" not in out and out.index("In doubt") < out.index("Columns")


def test_a_verdict_that_rests_on_leaving_out_says_so(as_json, igniters):
    command = "fit", *igniters, "--leave-out", "Lot=L102", "--require"
    assert "left out" in kinds(as_json(*command, 0.94)["decision"])
    found = as_json(*command, 0.8)["decision"]
    assert "left out" not in kinds(found) and "Lot L102" in str(found["notes"])


def test_a_better_family_is_an_alarm_only_if_it_answers_differently(as_json):
    question = "fit", "bdc", "--at-time", 12, "--at-stress", 1, "--require"
    assert "--lifetime" in str(as_json(*question, 0.8)["decision"]["notes"])
    (doubt, *_) = as_json(*question, 0.9)["decision"]["doubts"]
    assert (doubt["kind"], doubt["proviso"]) == ("lifetime family", False)


def test_a_family_that_fits_as_well_may_overturn_the_verdict(as_json, table):
    # At a twentieth of the first inspection time, a free shape widens the bound.
    found = as_json("fit", table(*SOUND), "--at-time", 0.25, "--require", 0.997)["decision"]
    assert found["verdict"] == "met with doubts" and "lifetime family" in kinds(found)


def test_a_law_that_the_data_cannot_check_may_overturn_the_verdict(as_json, table):
    # Two levels fit any law. From 10 V down to 1 V, a square law gains 100, and a linear one 3.5.
    path = table("time,volts,survived,failed", "1,10,9048,952", "1,20,6703,3297")
    flags = "--law", "power", "--at-time", 1, "--at-stress", 1, "--require", 0.99
    found = as_json("fit", path, *flags)["decision"]
    assert found["verdict"] == "met with doubts" and "far extrapolation" in kinds(found)
    (linear,) = (answer for answer in found["other_answers"] if "linear" in answer["basis"])
    assert linear["estimate"] == pytest.approx(np.exp(-0.1 / 4**0.9), abs=1e-4)


def test_limits_that_disagree_are_a_doubt(as_json, table):
    # Wald's bound is 0.8375, and the profile's 0.8437.
    path = table("time,survived,failed", "1,90,10")
    assert "method" in kinds(as_json("fit", path, "--at-time", 1, "--require", 0.84)["decision"])


def test_a_poor_fit_is_a_doubt(as_json, table):
    rows = [f"{10 + k / 100},{100 - n},{n}" for k, n in enumerate([13, 27] * 8)]
    path = table("time,survived,failed", *rows)
    assert "poor fit" in kinds(as_json("fit", path, "--at-time", 10, "--require", 0.7)["decision"])


def test_a_bound_is_never_rounded_onto_the_requirement():
    answer = Answer("", 0.97, 0.949996, 0.99, required=0.95)
    assert str(answer) == "0.97 (at least 0.949996: not shown)"


def test_a_refusal_gives_the_demonstrated_bound(run, table):
    path = table("time,survived,failed", "150,10,0")
    status, out, err = run("fit", path, "--at-time", 100, "--level", 0.9, "--shape", 2)
    assert status == 2 and "at least 0.9027" in out and "shape 2" in out and "All devices" in err
    assert "--at-time" in run("fit", path)[2]


def test_a_bound_is_in_doubt_if_the_stress_protects(run, table):
    path = table("time,coating,survived,failed", "10,1,180,20", "10,5,2000,0")
    command = "fit", path, "--stress", "coating", "--at-time", 10, "--require", 0.95, "--at-stress"
    assert "In doubt" in (out := run(*command, 1)[1]) and "--protective" in out
    assert "20 of 200 devices" in run(*command, 1, "--protective", "Coating")[1]


def test_a_bound_that_needs_its_shape_is_in_doubt(run, table):
    path = table("time,temperature,survived,failed", "100,60,59,0")
    command = "fit", path, "--require", 0.95, "--at-time"
    assert "Meets the" in run(*command, 100, "--at-stress", 25)[1]  # 0.95⁵⁹ < 0.05
    assert "Use stress" in run(*command, 100)[1]
    assert "Not shown" in (out := run(*command, 110, "--at-stress", 25)[1]) and "of 59 dev" in out
    assert "Not shown" in run(*command, 100, "--at-stress", 70)[1]
    path = table("time,survived,failed", "50,200,0")
    assert "Assumed shape" in run("fit", path, "--require", 0.95, "--at-time", 100)[1]
