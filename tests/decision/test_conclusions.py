"""The sentences that users act on, each on data for which the right one is known."""

import re

import numpy as np
import pandas as pd
import pytest
from support import CASES

from onecr._decision.answers import Answer

# The expected counts for a rate of 0.01.
SOUND = ("time,survived,failed", "5,951,49", "10,905,95", "20,819,181", "40,670,330")
# Those for a rate of 0.01 at stress 0, which doubles with each unit.
STRESSED = ("time,stress,survived,failed", "10,0,905,95", "10,1,819,181", "10,2,670,330")
SCATTERED = (
    "time,survived,failed",
    *(f"{10 + k / 100},{100 - n},{n}" for k, n in enumerate([13, 27] * 8)),
)
ONE_SPOILT = (*SOUND, "30,741,259", "15,861,139", "12,20,30")


def doubts_of(decision):
    return {doubt["kind"]: doubt["text"] for doubt in decision["doubts"]}


@pytest.mark.parametrize("flag", ["--wald-test", "--lr-test"])
@pytest.mark.parametrize(
    ("slope", "level", "conclusion"),
    [
        # The slope is log 2, with a standard error of 0.055: 0.57 is 2.2 of them away.
        (0.69, 0.95, ". Not rejected at the 5% level"),
        (0.57, 0.95, ". Rejected at the 5% level"),
        (0.57, 0.99, ". Not rejected at the 1% level"),
    ],
)
def test_a_hypothesis_is_rejected_only_beyond_its_level(run, table, flag, slope, level, conclusion):
    out = run("fit", table(*STRESSED), flag, f"stress={slope}", "--level", level)[1]
    assert conclusion in out


def test_only_a_test_on_the_log_scale_says_so(run, table):
    command = "fit", table(*SOUND), "--wald-test", "theta10=0.01"
    assert "Wald test on the log scale of" in run(*command, "--log")[1]
    plain = run(*command)[1]
    assert "Wald test of" in plain and "--log" in plain and "log=True" not in plain


@pytest.mark.parametrize(
    ("rows", "flags", "assessment"),
    [
        (SOUND, [], "no sign that the model is wrong at the conditions tested"),
        (SOUND[:2], [], "These data cannot test the model"),
        (SCATTERED, [], "no single condition is to blame"),
        (ONE_SPOILT, [], "They bias maximum likelihood"),
        (ONE_SPOILT, ["--beta", 0.5], "The robust fit discounts them"),
        (
            ONE_SPOILT,
            ["--spoilt"],
            "no sign that the model is wrong at the conditions that are kept",
        ),
    ],
)
def test_the_assessment_of_the_fit(run, table, rows, flags, assessment):
    assert assessment in run("fit", table(*rows), "--bootstrap", 0, *flags)[1]


def test_a_check_on_single_devices_is_called_weak(run, table):
    rows = [f"{time},{int(time % 4 > 0)},{int(time % 4 == 0)}" for time in range(101, 141)]
    assert "seldom could" in run("fit", table(SOUND[0], *rows), "--bootstrap", 0)[1]


@pytest.mark.parametrize(
    ("lower", "upper", "verdict"),
    [(0.9, 0.99, "met"), (0.89, 0.9, "not shown"), (0.8, 0.899, "failed")],
)
def test_a_bound_on_the_requirement_counts_for_the_devices(lower, upper, verdict):
    assert Answer("", (lower + upper) / 2, lower, upper, required=0.9).verdict == verdict


def test_with_no_requirement_an_answer_disagrees_if_it_lies_outside_the_bounds():
    main = Answer("", 0.9, 0.85, 0.95, required=None)
    found = [Answer("", value, 0, 1, None).disagrees_with(main) for value in (0.84, 0.86, 0.96)]
    assert found == [True, False, True]


@pytest.mark.parametrize(
    ("required", "headline"),
    [
        (0.837, "Meets the required reliability of 0.837, provided that"),
        (0.88, "Not shown to meet the required reliability of 0.88, nor shown to fail it."),
        (0.99, "Shown to fail the required reliability of 0.99."),
    ],
)
def test_the_headline_of_an_untested_model(run, table, required, headline):
    out = run(
        "fit", table("time,survived,failed", "1,90,10"), "--at-time", 1, "--require", required
    )
    assert headline in out[1] and "These data cannot test the model" in out[1]
    assert ("with the same confidence at most" in out[1]) == (required > 0.9)


def test_the_longest_time_is_the_one_judged(as_json, table):
    found = as_json("fit", table(*SOUND), "--at-time", 20, 5, "--require", 0.9)["decision"]
    assert (found["time"], found["verdict"]) == (20, "failed")
    assert found["estimate"] == pytest.approx(np.exp(-0.2), abs=1e-3)


def test_a_family_that_the_data_rule_out_has_no_say(as_json):
    question = "--at-time", 12, "--at-stress", 1, "--require", 0.9
    found = as_json("fit", "bdc", "--lifetime", "lognormal", *question)["decision"]
    bases = [answer["basis"] for answer in found["other_answers"]]
    # The AIC of the gamma is 0.7 above the best, of the Weibull 5.9, of the exponential 33.
    assert [basis for basis in bases if "family" in basis] == ["the gamma family"]


def test_only_a_clearly_better_family_is_called_so(as_json):
    question = "--at-time", 12, "--at-stress", 1, "--require", 0.5
    for lifetime, beaten in (("weibull", True), ("gamma", False)):
        found = as_json("fit", "bdc", "--lifetime", lifetime, *question)["decision"]
        assert ("--lifetime lognormal" in str(found["notes"])) == beaten


@pytest.mark.parametrize(("seal", "unclear"), [(10, False), (48, True)])
def test_the_leading_cause_and_its_share(run, table, seal, unclear):
    path = table("time,survived,Seal,Crack", f"10,400,{seal},{100 - seal}")
    out = run("fit", path, "--at-time", 10, "--require", 0.5, "--bootstrap", 0)[1]
    assert f"The leading cause is 'Crack', with {100 - seal}% of the failures" in out
    assert ("do not clearly put it ahead of 'Seal'" in out) == unclear


@pytest.mark.parametrize("unit", [1, 0.5, 10])
def test_a_doubt_does_not_depend_on_the_unit_of_time(as_json, tmp_path, unit):
    frame = pd.read_csv(CASES / "hidden_doubt.csv")
    frame.assign(time=frame["time"] * unit).to_csv(path := tmp_path / "t.csv", index=False)
    found = as_json("fit", path, "--spoilt", "--at-time", 5 * unit, "--require", 0.8)["decision"]
    texts = " ".join(doubt["text"] for doubt in found["doubts"])
    for time, failed in ((1, 40), (10, 38)):
        assert f"time = {time * unit:g}: {failed} of 100" in texts
    assert texts.count("40 of 100") == 1


def test_the_answers_with_and_without_a_suspect_batch_are_not_swapped(as_json, table):
    found = as_json("fit", table(*ONE_SPOILT), "--at-time", 10, "--require", 0.5)["decision"]
    kept, without = re.findall(r"[Ww]ith(?:out)? it\D+([\d.]+)", doubts_of(found)["suspect batch"])
    assert float(kept) == pytest.approx(found["estimate"], abs=1e-4)
    assert float(without) == pytest.approx(np.exp(-0.1), abs=2e-4) and kept < without


def test_a_far_prediction_is_judged_by_what_the_data_leave_open(as_json, table):
    def decision(required):
        return as_json("fit", table(*SOUND), "--at-time", 80, "--require", required)["decision"]

    assert not decision(0.3)["doubts"] and "2 times the last" in str(decision(0.3)["notes"])
    assert "lifetime family" in doubts_of(decision(0.41))


def test_a_life_beyond_the_last_inspection_is_flagged(run, table):
    out = run("fit", table(*SOUND), "--at-time", 10)[1]  # the B10 life is 10.5, the mean 100
    assert "The mean lifetime lies beyond the last inspection (40)" in out


@pytest.mark.parametrize(
    ("side", "words"), [("lower", "(at least 0.89"), ("upper", "(at most 0.91")]
)
def test_a_one_sided_bound_is_named_by_its_side(run, table, side, words):
    assert words in run("fit", table(*SOUND), "--at-time", 10, "--side", side)[1]


def test_acceleration_is_of_the_harsh_stress_over_use(run, table):
    out = run("fit", table(*STRESSED), "--at-stress", 0, "--acceleration", 2)[1]
    assert re.search(r"age at stress = 2 than at stress = 0 failed 4\.0", out)


@pytest.mark.parametrize(
    ("flags", "method", "basis"),
    [
        ([], "maximum likelihood.", "maximum likelihood"),
        (["--method", "profile"], "maximum likelihood.", "maximum likelihood with profile limits"),
        (["--beta", 0.3], "minimum density power divergence", "the robust fit (β = 0.3)"),
        (["--spoilt"], "the mixture likelihood", "the fit that allows for spoilt batches"),
    ],
)
def test_the_method_is_named_rightly(run, as_json, table, flags, method, basis):
    command = "fit", table(*SOUND), "--at-time", 10, *flags
    assert f"fitted by {method}" in run(*command, "--bootstrap", 0)[1]
    assert as_json(*command, "--require", 0.8)["decision"]["basis"] == basis


def test_the_source_of_the_p_values_follows_the_flag(run, table):
    command = "fit", table(*SOUND), "--beta", 0.3, "--bootstrap"
    assert "p-values from the chi-squared" in run(*command, 0)[1]
    assert "p-values from 19 bootstrap samples" in run(*command, 19)[1]


def test_predictions_name_their_stress_and_factors_the_one_that_changed(run, igniters):
    out = run("fit", *igniters, "--law", "arrhenius", "--bootstrap", 0)[1]
    assert "Predictions at Temperature (°C) = 25, Supplier = A, with" in out
    factors = out.partition("age at Temperature (°C) = 80 than at Temperature (°C) = 25 ")[2]
    assert re.findall(r"[A-Za-z ]+(?= \d+\.\d+ \()", factors) == [
        "all causes",
        " Corrosion",
        " Seal leak",
    ]
