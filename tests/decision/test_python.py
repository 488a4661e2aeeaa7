"""`decide`, `next_test` and `write_report` answer as the commands do, in the words of Python."""

import dataclasses
import html
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from support import CASES, INPUTS, ROOT

import onecr

IGNITERS = ROOT / "data/igniters.csv"
OVEN = {"law": "arrhenius", "time": 52, "stress": 25}
STORE = {"law": "arrhenius", "time": 52, "stress": {"temperature": 25, "supplier": "a"}}
L102 = {"leave_out": {"Lot": "L102"}}
# A file, the keywords of `decide`, and any of `read_data`.
QUESTIONS = [
    ("better_family_fails.csv", {"require": 0.8, "time": 15}),
    (
        "control_and_power_law.csv",
        {"require": 0.8, "time": 7, "stress": 0.5, "law": "power"},
        {"leave_out": {"dose": 0}},
    ),
    (
        "counted_again.csv",
        {"require": 0.6, "time": 2, "stress": 1},
        {"cluster": ["dose", "replicate"]},
    ),
    ("dead_on_arrival.csv", {"require": 0.9, **OVEN}, {"leave_out": {"Weeks": 0}}),
    ("few_failures.csv", {"require": 0.9, **OVEN}),
    ("few_failures.csv", {"require": 0.9, **OVEN, "shape": "none"}),
    ("few_failures.csv", {"require": 0.9, **OVEN, "protective": "temperature"}),
    ("fit_against_report.csv", {"require": 0.97, **OVEN}),
    ("fit_against_report.csv", {"require": 0.97, **OVEN, "beta": 0.5}),
    ("fit_against_report.csv", {"require": 0.9, **OVEN, "beta": "auto"}),
    ("fit_against_report.csv", {"require": 0.9, **OVEN, "method": "profile", "level": 0.9}),
    ("fit_against_report.csv", {"require": 0.9, **OVEN, "cluster": True}),
    ("good_pilot.csv", {"require": 0.95, "time": 20}),
    ("good_pilot.csv", {"require": 0.95, "time": 20, "lifetime": "exponential", "shape": 2}),
    ("hidden_doubt.csv", {"require": 0.5, "time": 2}),
    ("late_wear_out.csv", {"require": 0.85, "time": [5, 15]}),
    ("late_wear_out.csv", {"require": 0.7, "time": 15, "shape": 3}),
    ("lot_per_oven.csv", {"require": 0.98, **OVEN}),
    ("lots_differ.csv", {"require": 0.8, **OVEN}),
    ("lots_differ.csv", {"require": 0.7, **OVEN, "cluster": "lot"}),
    ("no_failure.csv", {"require": 0.95, "time": 10}),
    ("one_failure.csv", {"require": 0.95, **OVEN}),
    ("one_inspection.csv", {"require": 0.96, **OVEN}),
    ("rare_cause.csv", {"require": 0.93, **OVEN}),
    ("replicates_scatter.csv", {"require": 0.7, "time": 5}),
    ("spoilt_lot_by_device.csv", {"require": 0.7, "time": 2}),
    ("spoilt_lot_by_device.csv", {"require": 0.7, "time": 2, "spoilt": 0.05}),
    ("unseen_cause.csv", {"require": 0.93, **OVEN}),
    ("wrong_family.csv", {"require": 0.99, "time": 5}),
    ("wrong_family.csv", {"require": 0.99, "time": 5, "lifetime": "weibull"}),
    (
        "airbag.csv",
        {
            "require": 0.9,
            "time": 87600,
            "stress": {"Temp": 30, "RH": 50},
            "law": {"Temp": "arrhenius", "RH": "power"},
        },
    ),
    ("bend.csv", {"require": 0.935, **OVEN}),
    ("controls_die.csv", {"require": 0.9, "time": 8, "stress": 0.1, "law": "power"}),
    ("duds.csv", {"require": 0.85, "time": 10, "initial": "estimate"}),
    ("duds.csv", {"require": 0.85, "time": 10, "initial": 0.02, "beta": 0.3, "cluster": True}),
    ("duds_unseen.csv", {"require": 0.99, **OVEN, "time": 6}),
    ("far.csv", {"require": 0.8, **OVEN, "shape": 1}),
    ("far_plus_one.csv", {"require": 0.8, **OVEN, "shape": 1}),
    ("igniters_by_lot.csv", {"require": 0.85, "time": 10}, {"tested": "Fired", "causes": "Duds"}),
    ("one_lot.csv", {"require": 0.9, **OVEN}),
    ("rare_cause_low_energy.csv", {"require": 0.995, **OVEN}),
    ("small_pilot.csv", {"require": 0.97, **OVEN}),
    ("small_pilot_next.csv", {"require": 0.97, **OVEN}),
    ("two_energies.csv", {"require": 0.974, **OVEN}),
    ("zero_failures_hot.csv", {"require": 0.95, **OVEN, "time": 3650, "slope": 0.8}),
    (INPUTS / "all_survived.csv", {"require": 0.9, "time": 7}),
    (INPUTS / "collinear_stresses.csv", {"require": 0.5, "time": 7}),
    (IGNITERS, {"require": 0.95, **STORE}),
    (IGNITERS, {"require": 0.95, **STORE}, L102),
]
PLANS = [
    ("good_pilot.csv", {"require": 0.95, "time": 20}, {}),
    ("good_pilot.csv", {"require": 0.95, "time": 10}, {"times": [5, 10], "chance": 0.7}),
    ("late_wear_out.csv", {"require": 0.6, "time": 15, "shape": 2}, {"least": 0.1}),
    ("one_inspection.csv", {"require": 0.96, **OVEN}, {"stresses": [40, 90]}),
    ("rare_cause.csv", {"require": 0.93, **OVEN}, {"devices": 400}),
    (IGNITERS, STORE, {"stresses": {"temperature": [60, 70]}}),
]
FLAGS = {
    "time": "at-time",
    "stress": "at-stress",
    "times": "candidate-time",
    "stresses": "candidate-stress",
}
A_FLAG = re.compile(r"(?<![\w-])--[a-z]|onecr (fit|plan|report)\b")
AN_OPTION = re.compile(r"(--[a-z]|\w=)")


def as_flags(keywords):
    words = []
    for name, value in keywords.items():
        words.append("--" + FLAGS.get(name, name.replace("_", "-")))
        if isinstance(value, dict):
            words += [f"{key}={each}" for key in value for each in np.ravel(value[key])]
        elif value is not True:
            words += np.ravel(value).tolist()
    return words


def decided(path, question, reading=None):
    return onecr.decide(onecr.read_data(CASES / path, **reading or {}), replications=0, **question)


def sentences(text):
    """Those that name no option, so that both wordings have them."""
    found = re.split(r"(?<=\.) ", " ".join(text.split()))
    return [each for each in found if not AN_OPTION.search(each) and "onecr" not in each]


def page_text(path):
    body = path.read_text(encoding="utf-8").partition("<body>")[2]
    return html.unescape(re.sub(r"<[^>]*>", " ", body))


def test_every_case_is_asked():
    assert {path.name for path in CASES.glob("*.csv")} <= {case[0] for case in QUESTIONS}


@pytest.mark.parametrize("case", QUESTIONS, ids=lambda case: (CASES / case[0]).stem)
def test_decide_answers_as_the_command_does(run, case):
    path, *keywords = case
    flags = [word for each in keywords for word in as_flags(each)]
    command = "fit", CASES / path, *flags, "--bootstrap", 0
    expected = json.loads(run(*command, "--json")[1])["decision"]
    decision = decided(*case)

    for key in expected.keys() - {"notes", "doubts", "other_answers"}:
        assert getattr(decision, key) == expected[key], key
    sorts = [(doubt["kind"], doubt["proviso"]) for doubt in expected["doubts"]]
    assert [(doubt.kind, doubt.proviso) for doubt in decision.doubts] == sorts
    others = pd.DataFrame(expected["other_answers"], columns=decision.other_answers.columns)
    for column in others:
        assert decision.other_answers[column].dropna().equals(others[column].dropna()) or (
            others[column].isna().all() and decision.other_answers[column].isna().all()
        )
    assert (decision.fit is None) == (decision.estimate is None)
    printed = run(*command)[1]
    assert [each for each in sentences(str(decision)) if each not in printed] == []
    assert not A_FLAG.search(str(decision)) and not A_FLAG.search(decision._repr_html_())


@pytest.mark.parametrize("case", QUESTIONS[::3], ids=lambda case: (CASES / case[0]).stem)
def test_write_report_writes_the_commands_page(run, tmp_path, case):
    path, *keywords = case
    flags = [word for each in keywords for word in as_flags(each)]
    assert run("report", CASES / path, *flags, "--bootstrap", 0, "-o", tmp_path / "a.html")[0] == 0
    onecr.write_report(decided(*case), str(tmp_path / "b.html"))
    theirs, ours = (page_text(tmp_path / name) for name in ("a.html", "b.html"))
    assert not A_FLAG.search(ours) and len(sentences(ours)) > 5
    assert [each for each in sentences(ours) if each not in " ".join(theirs.split())] == []


@pytest.mark.parametrize(("path", "question", "options"), PLANS)
def test_next_test_plans_as_the_command_does(run, as_json, tmp_path, path, question, options):
    command = "plan", CASES / path, *as_flags(question | options), "-o", tmp_path / "a.csv"
    expected = as_json(*command)
    test = onecr.next_test(decided(path, question), **options)
    assert test.plan.devices.tolist() == [row["devices"] for row in expected["plan"]]
    for key in ("devices_needed", "chance", "gain"):
        assert getattr(test, key) == expected[key]
    assert len(test.warnings) == len(expected["warnings"])
    test.write_form(tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    printed = run(*command, "--bootstrap", 0)[1]
    assert [each for each in sentences(str(test)) if each not in printed] == []
    assert not A_FLAG.search(str(test)) and not A_FLAG.search(test._repr_html_())


def test_a_filled_form_is_read_and_decided():
    test = onecr.next_test(decided("good_pilot.csv", {"require": 0.95, "time": 10}))
    form = test.form.assign(survived=test.form["tested"]).fillna(0)
    assert onecr.decide(onecr.read_data(form), 0.95, time=10).lower == pytest.approx(
        0.05 ** (1 / 59)
    )


def test_a_pilot_without_an_estimate_gets_no_plan():
    decision = onecr.decide(onecr.OneShotData([10], counts=[[20, 0]]), 0.95, time=10)
    with pytest.raises(onecr.NotEstimableError, match="All devices survived"):
        onecr.next_test(decision)


def test_what_is_left_out_later_is_put_back_as_what_the_reader_leaves_out():
    data = onecr.read_data(IGNITERS).leave_out(L102["leave_out"]).leave_out({"Lot": "L105"})
    others = onecr.decide(data, 0.95, **STORE, replications=0).other_answers.set_index("basis")
    whole = decided(IGNITERS, STORE)
    assert others["lower"]["nothing left out"] == pytest.approx(whole.lower)


def test_a_stress_may_be_named_briefly_everywhere():
    data = onecr.read_data(IGNITERS)
    fit = onecr.fit(data)
    full = {"Temperature (°C)": 25, "Supplier": "A"}
    assert fit.reliability(52, STORE["stress"]).equals(fit.reliability(52, full))
    bounds = [onecr.demonstrated_reliability(data, 9, stress=s) for s in (STORE["stress"], full)]
    assert bounds[0] == bounds[1]
    with pytest.raises(ValueError, match="given twice"):
        fit.reliability(52, full | {"temperature": 30})


def test_users_text_stays_text():
    name = "<img src=x>$a$\x1b[2J"
    counts = [[80, 15, 5], [60, 30, 10], [50, 35, 15]]
    data = onecr.OneShotData(
        [1, 2, 3], counts=counts, time_name=name, cause_names=[name + "1", "b"]
    )
    decision = onecr.decide(data, 0.6, time=1, replications=0)
    for result in (decision, onecr.next_test(decision)):
        assert "<img" not in result._repr_html_() and "&lt;img" in result._repr_html_()
        assert "\x1b" not in str(result) and "<img" in str(result)


def test_a_decision_is_frozen_and_survives_a_pickle():
    decision = decided(IGNITERS, STORE)
    with pytest.raises(dataclasses.FrozenInstanceError):
        decision.verdict = "met"
    assert str(pickle.loads(pickle.dumps(decision))) == str(decision)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"require": 95}, "require must lie"),
        ({"require": 0.9, "level": 0.05}, "confidence of the verdict"),
        ({"time": -1}, "time must be"),
        ({"time": []}, "time must be"),
        ({"time": None}, "time must be"),
        ({"stress": 25}, "needs every stress: stress="),
        ({"stress": None}, "needs every stress: stress="),
        ({"stress": {"temperature": [25, 30], "supplier": "A"}}, "one use condition"),
        ({"law": "eyring"}, "Unknown law"),
        ({"shape": 0}, "shape must be"),
        ({"beta": "best"}, "beta must be"),
        ({"beta": 0.5, "spoilt": 0.05}, "two different remedies"),
        ({"beta": 0.5, "method": "profile"}, "needs the likelihood"),
        ({"protective": "humidity"}, "protective names"),
    ],
)
def test_a_mistake_is_named(keywords, message):
    with pytest.raises(ValueError, match=message) as error:
        decided(IGNITERS, STORE | keywords)
    assert not A_FLAG.search(str(error.value))


def test_no_other_file_is_overwritten(tmp_path):
    (path := tmp_path / "mine.csv").write_text("time,survived,failed\n1,5,5\n")
    decision = decided("good_pilot.csv", {"require": 0.95, "time": 10})
    with pytest.raises(ValueError, match="would be lost"):
        onecr.write_report(decision, path)
    with pytest.raises(ValueError, match="would be lost"):
        onecr.next_test(decision).write_form(path)
    assert path.read_text().endswith("1,5,5\n")


@pytest.mark.parametrize(
    ("times", "single"), [([0.5, 0.5], True), ([1, 1], True), ([0.5, 2], False)]
)
def test_one_inspection_time_is_named_however_early_it_is(times, single):
    counts = [[45, 15] if single else [60, 0], [45, 15]]
    decision = onecr.decide(onecr.OneShotData(times, counts=counts), 0.2, time=3 * max(times))
    (doubt,) = (doubt for doubt in decision.doubts if doubt.kind == "assumed shape")
    assert ("One inspection time" in doubt.text) == single


def test_the_headline_counts_its_doubts():
    one = decided(IGNITERS, {"require": 0.8, **STORE})
    data = onecr.read_data(IGNITERS)
    doubted = dataclasses.replace(data.reading, cautions=("A column is in question.",))
    names = {"stress_names": data.stress_names, "levels": data.levels, "reading": doubted}
    two = onecr.decide(
        onecr.OneShotData(data.time, data.stress, data.counts, **names), 0.8, **STORE
    )
    assert sum(not doubt.proviso for doubt in one.doubts) == 1
    assert "the doubt below" in " ".join(str(one).split())
    assert sum(not doubt.proviso for doubt in two.doubts) == 2
    assert "the doubts below" in " ".join(str(two).split())
