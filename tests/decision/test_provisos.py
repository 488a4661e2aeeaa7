"""Alarms and provisos: duds, laws that bend, lots that differ, and a known acceleration."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from support import CASES

import onecr
from onecr._cli import main
from onecr._inference.spread import added_by_lots
from onecr._inference.use import Use

USE = {"law": "arrhenius", "time": 52, "stress": 25}
HOT = "--law", "arrhenius", "--at-time", 3650, "--at-stress", 25, "--require", 0.95, "--level", 0.9


def decided(name, require, **question):
    data = name if isinstance(name, onecr.OneShotData) else onecr.read_data(CASES / f"{name}.csv")
    return onecr.decide(data, require, replications=0, **question)


def provisos(decision):
    return {doubt.kind: doubt.text for doubt in decision.doubts if doubt.proviso}


def alarms(decision):
    return {doubt.kind: doubt.text for doubt in decision.doubts if not doubt.proviso}


def said(decision):
    return " ".join(str(decision).split())


def test_causes_that_were_added_are_asked_apart():
    decision = decided("rare_cause_low_energy", 0.995, **USE)
    assert decision.verdict == "met with doubts" and "0.9776" in provisos(decision)["method"]


def test_a_rare_cause_that_cannot_be_fitted_gets_no_credit_for_the_stress():
    frame = pd.read_csv(CASES / "unseen_cause.csv")
    frame.loc[0, ["Seal", "Passed"]] += [3, -3]  # in the coolest oven only
    data = onecr.read_data(frame)
    decision = decided(data, decided(data, None, **USE).lower - 0.001, **USE)
    assert "no credit for the stress on the rarer causes" in provisos(decision)["method"]


@pytest.mark.parametrize(("name", "require"), [("bend", 0.935), ("two_energies", 0.974)])
def test_a_law_that_the_data_cannot_check_is_a_proviso(name, require):
    decision = decided(name, require, **USE)
    clause = "provided that the Arrhenius law holds down to 25 °C."
    headline = f"Meets the required reliability of {require}, {clause}"
    assert headline in said(decision) and decision.verdict == "met with doubts"
    (text,) = provisos(decision).values()
    assert "at least 0." in text and "Test nearer to 25 °C" in text and not alarms(decision)


@pytest.mark.parametrize(
    ("law", "use", "clause"),
    [
        ("power", 1, "power law holds down to volts = 1"),
        (None, 60, "log-linear law holds up to volts = 60"),
    ],
)
def test_any_law_may_bend_in_either_direction(law, use, clause):
    data = onecr.OneShotData(
        [1, 1, 1], [10, 20, 40], [[970, 30], [950, 50], [880, 120]], stress_names=["volts"]
    )
    lower = decided(data, None, time=1, stress=use, law=law).lower
    assert clause in said(decided(data, lower - 0.002, time=1, stress=use, law=law))


def test_a_bend_that_the_data_show_is_an_alarm():
    failed = np.array([200, 300, 2000])
    data = onecr.OneShotData([9, 9, 9], [45, 65, 85], np.column_stack([10000 - failed, failed]))
    decision = decided(data, 0.99, time=9, stress=25, law="arrhenius")
    assert "A law that bends fits clearly better" in alarms(decision)["stress law"]
    assert "In doubt" in said(decision)


def test_no_law_is_needed_if_the_coolest_oven_meets_the_requirement():
    assert decided("bend", 0.75, **USE, shape=1).verdict == "met"


def test_one_more_device_changes_nothing():
    far, more = (
        decided(name, 0.8, **USE | {"time": 260}, shape=1) for name in ("far", "far_plus_one")
    )
    assert far.verdict == more.verdict and provisos(far).keys() == provisos(more).keys() != set()
    assert not alarms(far) and not alarms(more)


def test_one_lot_is_no_alarm():
    decision = decided("one_lot", 0.9, **USE | {"stress": 35})
    assert not alarms(decision) and "the answer is for this one lot" in said(decision)


def test_a_plan_foretells_the_provisos_of_its_test():
    (foreseen,) = (
        w for w in onecr.next_test(decided("small_pilot", 0.97, **USE)).warnings if "provided" in w
    )
    decision = decided("small_pilot_next", 0.97, **USE)
    assert not alarms(decision) and foreseen.partition("provided")[2] in said(decision)


def test_the_spread_of_lots_moves_the_answer_as_refitting_does():
    model = onecr.Model([0.004, 0.05, 0.0006, 0.08], 2)
    time, stress = np.tile([5.0, 15.0], 3), np.repeat([35.0, 45.0, 55.0], 2)
    lot = np.array([0, 1, 1, 2, 2, 0])

    def expected(factors):
        counts = np.round(1e9 * model.probabilities(onecr.Plan(time * factors, stress)))
        return onecr.OneShotData(time, stress, counts)

    def log_hazard(factors):
        return np.log(-np.log(onecr.fit(expected(factors)).reliability(9, 25)["estimate"][0]))

    moves = [(log_hazard(np.exp(1e-3 * (lot == g))) - log_hazard(1)) / 1e-3 for g in range(3)]
    use, kept = Use(9, np.array([25.0])), np.ones(6, bool)
    assert added_by_lots(model, expected(1), lot, kept, use) == pytest.approx(
        [0.3, 0.09 * np.sum(np.square(moves))], rel=1e-2
    )


def test_a_larger_spread_is_estimated():
    factors = np.random.default_rng(1).lognormal(0, 0.45, 3000)
    failed = np.random.default_rng(2).binomial(200, -np.expm1(-0.2 * factors))
    data = onecr.OneShotData(np.ones(3000), counts=np.column_stack([200 - failed, failed]))
    with pytest.warns(onecr.FitWarning, match="scatter"):
        model = onecr.fit(data).model
    spread, _ = added_by_lots(
        model, data, np.arange(3000), np.ones(3000, bool), Use(1, np.empty(0))
    )
    assert spread == pytest.approx(0.45, abs=0.04)


def test_the_plan_and_the_report_follow_the_family_that_overrules(run, as_json, tmp_path):
    flags = shlex.split(
        "--law Temp=arrhenius RH=power --at-time 87600 --at-stress Temp=30 RH=50 --require 0.9"
    )
    plan = as_json("plan", CASES / "airbag.csv", *flags, "-o", tmp_path / "p.csv")
    assert plan["devices_needed"] is None and "--lifetime lognormal" in plan["command"]
    assert run("report", CASES / "airbag.csv", *flags, "-o", tmp_path / "r.html")[0] == 0
    predictions = (tmp_path / "r.html").read_text(encoding="utf-8").partition("<h2>Predictions")[2]
    assert "with lognormal lifetimes" in predictions and "0.3523" in predictions
    assert "0.9981" not in predictions
    out = run("fit", CASES / "airbag.csv", *flags)[1]
    assert (
        "Predictions of the overruled model" in out and "of the model that the data prefer" in out
    )


def test_a_known_activation_energy_is_credited_and_is_a_proviso(run):
    path = CASES / "zero_failures_hot.csv"
    assert "--slope" in run("fit", path, *HOT)[1]
    found = json.loads(run("fit", path, *HOT, "--slope", 0.8, "--json")[1])["decision"]
    assert found["lower"] == pytest.approx(0.974358, abs=1e-6)
    assert all(doubt["proviso"] for doubt in found["doubts"]) and "0.8 eV" in str(found["doubts"])


@pytest.mark.parametrize(
    ("law", "slope", "factor"), [("power", 3, 8), (None, 0.1, np.e), ("power", -1, 0.5)]
)
@pytest.mark.parametrize("shape", [1, 2])
def test_a_slope_multiplies_the_time(law, slope, factor, shape):
    hot = onecr.OneShotData([5, 7], [20, 20], [[50, 1], [40, 2]])
    cool = onecr.OneShotData(hot.time * factor, counts=hot.counts)
    bound = onecr.demonstrated_reliability(hot, 9, stress=10, shape=shape, law=law, slope=slope)
    assert bound.lower == pytest.approx(onecr.demonstrated_reliability(cool, 9, shape=shape).lower)


def test_a_slope_needs_the_stress_in_use():
    with pytest.raises(ValueError, match="needs the stress in use"):
        onecr.demonstrated_reliability(onecr.read_data(CASES / "zero_failures_hot.csv"), 9, slope=1)


@pytest.mark.parametrize("failed", [0, 2])
def test_a_test_with_a_known_acceleration_is_the_smallest_that_passes(failed):
    def test(devices, failures):
        return onecr.OneShotData([56], [71], [[devices - failures, failures]])

    question = USE | {"time": 3650, "slope": 0.8, "level": 0.9}
    plan = onecr.next_test(decided(test(120, failed), 0.95, **question))
    allowed = int(re.search(r"at most (\d+) failure", said(plan))[1]) if failed else 0
    bounds = [
        decided(test(plan.devices_needed - k, allowed), 0.95, **question).lower for k in (0, 1)
    ]
    assert bounds[0] >= 0.95 > bounds[1] and (plan.chance >= 0.8 if failed else plan.chance is None)


@pytest.mark.parametrize(("time", "require", "verdict"), [(1, 0.99, "failed"), (10, 0.85, "met")])
@pytest.mark.parametrize("initial", ["estimate", None])
def test_duds_are_allowed_for(time, require, verdict, initial):
    assert decided("duds", require, time=time, initial=initial).verdict == verdict


@pytest.mark.parametrize(
    ("name", "rows", "require", "question"),
    [
        ("duds", {"years": 0}, 0.99, {"time": 1}),
        ("controls_die", {"dose": 0}, 0.95, {"time": 8, "stress": 0.1, "law": "power"}),
    ],
)
def test_leaving_out_the_start_cannot_hide_it(name, rows, require, question):
    decision = decided(onecr.read_data(CASES / f"{name}.csv", leave_out=rows), require, **question)
    assert decision.lower > require and decision.verdict == "not shown"
    assert "%) were dead at the start" in alarms(decision)["left out"]


def test_nor_can_it_from_the_exact_bound():
    data = onecr.OneShotData([0, 10], counts=[[44, 6], [400, 0]]).leave_out({"time": 0})
    decision = decided(data, 0.99, time=10)
    assert decision.verdict == "not shown" and "6 of 50" in alarms(decision)["left out"]


def test_left_out_failures_that_cannot_be_refitted_are_an_alarm():
    frame = pd.read_csv(CASES / "controls_die.csv").replace({"dose": {0: "control"}})
    data = onecr.read_data(frame, leave_out={"dose": "control"}, labels=[], stress="dose")
    decision = decided(data, 0.95, time=8, stress=0.1, law="power")
    assert "18 of those 319 devices (5.64%)" in alarms(decision)["left out"]


def test_unseen_duds_are_a_proviso_that_the_user_can_settle():
    question = USE | {"time": 6}
    assert "0.9789" in provisos(decided("duds_unseen", 0.99, **question))["initial failures"]
    assert "initial failures" not in provisos(decided("duds_unseen", 0.99, **question, initial=0))


def test_with_duds_a_late_inspection_earns_no_credit():
    """Half are dead at the start, and none ages. With credit, the bound at time 1 would be 0.9."""
    data = onecr.OneShotData([0, 10], counts=[[1, 1], [4, 4]])
    assert onecr.demonstrated_reliability(data, 1).lower < 0.5
    late = onecr.OneShotData([10], counts=[[30, 0]])
    assert "initial failures" in provisos(decided(late, 0.98, time=1, shape=1))
    assert decided(late, 0.98, time=1, shape=1, initial=0.05).verdict == "failed"


@pytest.mark.parametrize(
    "words",
    [
        "duds.csv",
        "duds.csv --at-time 1 --require 0.99 --beta 0.5",
        "duds.csv --cluster --initial 0",
        "controls_die.csv --law power --at-time 8 --at-stress 0.1 --require 0.95",
        "igniters_by_lot.csv --at-time 10 --require 0.85",
    ],
)
def test_every_command_that_a_refusal_offers_runs(words, capsys, run):
    name, *flags = words.split()
    assert main(["fit", str(CASES / name), *flags, "--bootstrap", "0"]) == 2
    out, err = capsys.readouterr()
    offered = [
        shlex.split(line) for line in err.splitlines() if line.strip().startswith("onecr fit")
    ]
    assert offered and all("--initial" in each and run(*each[1:])[0] == 0 for each in offered)
    assert ("required reliability" in out) == ("--require" in flags and "igniters" not in name)


def test_a_plan_allows_for_the_share_and_says_so(as_json, run, tmp_path):
    command = (
        "plan",
        CASES / "duds.csv",
        "--at-time",
        10,
        "--require",
        0.9,
        "-o",
        tmp_path / "p.csv",
    )
    assert "--initial 0.02" in as_json(*command, "--initial", 0.02)["command"]
    assert "takes that share as known" in run(*command, "--initial")[1]


def test_a_life_has_no_more_digits_than_its_limits_leave_it(run):
    out = run("fit", CASES / "bend.csv", "--law", "arrhenius", "--at-stress", 25)[1]
    lives = re.search(r"mean lifetime (\S+) \((\S+) to (\S+)\)", out).groups()
    assert all(len(life.replace(",", "").rstrip("0")) <= 2 for life in lives)
