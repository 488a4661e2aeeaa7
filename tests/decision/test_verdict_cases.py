"""Small tests whose verdict or advice is easy to get wrong, and others of their kinds."""

import html
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import CASES

USE = "--law", "arrhenius", "--at-time", 52, "--at-stress", 25
SOUND = ("time,survived,failed", "5,951,49", "10,905,95", "20,819,181", "40,670,330")


@pytest.fixture
def decision(run):
    def decision(path, *flags, status=0):
        ended, out, err = run("fit", CASES / path, *flags, "--json", "--bootstrap", 0)
        assert ended == status, err
        found = json.loads(out)["decision"]
        return found | {"said": {doubt["kind"]: doubt["text"] for doubt in found["doubts"]}}

    return decision


def test_failures_only_at_the_last_inspection_are_a_sign_of_wear_out(decision):
    found = decision("late_wear_out.csv", "--at-time", 15, "--require", 0.85)
    assert found["verdict"] == "met with doubts"
    assert "wear-out (a Weibull shape of 3) gives 0.7688" in found["said"]["assumed shape"]


@pytest.mark.parametrize(("time", "risk"), [(52, "wear-out"), (39, None), (4, "early failures")])
def test_one_inspection_shows_only_its_own_time(decision, time, risk):
    required = 0.996 if time == 4 else 0.96
    flags = "--law", "arrhenius", "--at-stress", 25, "--require", required, "--at-time", time
    doubt = decision("one_inspection.csv", *flags)["said"].get("assumed shape")
    assert doubt is None if risk is None else risk in doubt and "One inspection time" in doubt


@pytest.mark.parametrize("times", [1, 4], ids=["few failures", "a trusted fit"])
def test_the_headline_is_not_that_of_the_worse_model(run, tmp_path, times):
    frame = pd.read_csv(CASES / "better_family_fails.csv")
    frame[["Passed", "Failed"]] *= times
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    out = run("fit", path, "--at-time", 15, "--require", 0.8, "--bootstrap", 0)[1]
    assert "Not shown to meet the required reliability of 0.8. The lognormal family puts" in out
    assert "meets" not in out.lower()


@pytest.mark.parametrize("flags", [[], ["--beta", 0.5], ["--spoilt"], ["--cluster"]])
def test_fit_and_report_give_one_verdict(run, tmp_path, flags):
    question = CASES / "fit_against_report.csv", *USE, "--require", 0.97, "--bootstrap", 0, *flags
    printed = run("report", *question, "-o", page := tmp_path / "r.html")[1]
    verdict = printed.partition(" Wrote ")[0]
    assert "required reliability" in verdict and run("fit", *question)[1].startswith(verdict)
    if not flags:
        assert "Not shown" in verdict
        assert "The robust fit (β = 0.5)</th>" in html.unescape(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(("oven", "status"), [(0, 2), (1, 0), (2, 2)])
def test_one_failure_gives_one_bound_in_any_oven(decision, table, oven, status):
    rows = [f"52,{t},{100 - (k == oven)},{int(k == oven)}" for k, t in enumerate([50, 65, 80])]
    path = table("Weeks,Temperature (°C),Passed,Failed", *rows)
    found = decision(path, *USE, "--require", 0.95, status=status)
    assert found["verdict"] == "met" and "taken to be harsher" in str(found["notes"])
    assert found["lower"] == pytest.approx(stats.beta.ppf(0.05, 299, 2))


@pytest.mark.parametrize(("failures", "exact"), [(9, True), (10, False)])
def test_the_counts_choose_the_bound(decision, table, failures, exact):
    path = table("time,survived,failed", f"10,{300 - failures},{failures}")
    assert (decision(path, "--at-time", 10, "--require", 0.9)["estimate"] is None) == exact


def test_few_failures_among_few_devices_still_fail(decision, table):
    found = decision(table("time,survived,failed", "10,2,8"), "--at-time", 10, "--require", 0.9)
    assert found["verdict"] == "failed"
    assert found["upper"] == pytest.approx(stats.beta.ppf(0.95, 3, 8))


def test_few_failures_do_not_check_the_model(run):
    out = run("fit", CASES / "few_failures.csv", *USE, "--require", 0.9)[1]
    assert "at least 0.9295" in out and "no test of fit" in out
    assert "bootstrap" not in out and "no sign" not in out


@pytest.mark.parametrize("name", ["rare_cause.csv", "unseen_cause.csv"])
def test_a_rare_cause_is_added_to_the_others(decision, tmp_path, name):
    found = decision(name, *USE, "--require", 0.93, status=2)
    frame = pd.read_csv(CASES / name).drop(columns=["Corrosion", "Seal"])
    frame.to_csv(path := tmp_path / "together.csv", index=False)
    assert found["lower"] == pytest.approx(decision(path, *USE, "--require", 0.93)["lower"])
    assert all(doubt["proviso"] for doubt in found["doubts"]) and found["lower"] > 0.93
    assert "causes are added together" in found["notes"][0]


def test_a_rare_cause_with_an_estimate_is_added_too(decision, tmp_path):
    frame = pd.read_csv(CASES / "unseen_cause.csv")
    frame.loc[4, ["Seal", "Passed"]] += [1, -1]
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    assert decision(path, *USE, "--require", 0.93)["lower"] == pytest.approx(0.95, abs=0.005)


def test_adding_causes_with_unlike_slopes_is_checked(decision, table):
    rows = ["10,2,940,50,10,0", "10,3,850,50,100,0", "10,4,350,50,599,1", "20,2,883,97,20,0"]
    path = table("time,stress,survived,Flat,Steep,Rare", *rows)
    found = decision(path, "--at-time", 10, "--at-stress", 1, "--require", 0.97, status=2)
    assert "keeping the common causes apart" in found["said"]["method"]


def test_with_no_estimate_the_decision_is_on_standard_output(run, decision):
    question = "--at-time", 10, "--require", 0.95
    status, out, err = run("fit", CASES / "no_failure.csv", *question)
    assert status == 2 and "Meets the" in out and "Meets" not in err
    assert decision("no_failure.csv", *question, status=2)["lower"] == pytest.approx(
        0.05 ** (1 / 59)
    )


def test_lots_that_could_differ_are_asked(decision, table):
    failed = [4, 16, 9, 30, 14, 20]
    rows = [f"{10 + k},{200 - n},{n}" for k, n in enumerate(failed)]
    found = decision(table(SOUND[0], *rows), "--at-time", 10, "--require", 0.92)
    assert found["lower"] > 0.92 and "a spread of 47%" in found["said"]["lots"]


def test_a_check_that_cannot_run_has_not_passed(decision, table):
    path = table("time,stress,survived,failed", "10,1,905,95", "10,2,819,181")
    found = decision(path, "--at-time", 12, "--at-stress", 1, "--require", 0.8, "--shape", 1)
    assert {"untested model", "initial failures"} <= found["said"].keys()


def test_a_poor_fit_is_blamed_on_the_family_that_explains_it(run, decision):
    out = run("fit", CASES / "wrong_family.csv")[1]
    assert "the Weibull family fits these counts (deviance 9.5 against 342.8)" in out
    assert "recorded" not in out and "Outlying" not in out
    found = decision("wrong_family.csv", "--at-time", 5, "--require", 0.99)
    assert not {"poor fit", "suspect batch"} & found["said"].keys()


def test_one_inspection_is_not_told_to_compare_families(run, table):
    rows = [
        f"7,{dose},{200 - n},{n}" for dose, n in enumerate([5, 20, 100, 150, 160, 162, 163, 164], 1)
    ]
    out = run("fit", table("days,dose,survived,failed", *rows), "--bootstrap", 0)[1]
    assert "The stress law may be wrong" in out and "famil" not in out


def test_no_sentence_is_printed_twice(run, igniters):
    for command in (igniters, (CASES / "lot_per_oven.csv", *USE), (*igniters, "--spoilt")):
        out = run("fit", *command, "--require", 0.9, "--bootstrap", 0)[1]
        words = out.partition("Columns of")[0].split()
        phrases = {" ".join(words[k : k + 12]) for k in np.arange(len(words) - 12)}
        assert [phrase for phrase in phrases if phrase in out.partition("Columns of")[2]] == []


@pytest.mark.parametrize(
    "flags",
    [
        ["--pilot", 0.3],
        ["--seed", 4],
        ["--bootstrap", 99],
        ["--shape", "none"],
        ["--shape", 2, "--lifetime", "lognormal"],
    ],
)
def test_a_flag_that_has_no_effect_gets_a_word(run, table, flags):
    status, _, err = run("fit", table(*SOUND), *flags)
    assert status == 0 and f"{flags[0]} has no effect" in err
    assert run("fit", table(*SOUND))[2] == ""


def test_flags_that_need_an_estimate_get_a_word_when_there_is_none(run):
    err = run("fit", CASES / "no_failure.csv", "--at-time", 10, "--wald-test", "theta10=1")[2]
    assert "nothing came of --wald-test" in err
