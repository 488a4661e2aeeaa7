"""`onecr plan`, and fitting the form that it writes."""

import csv
import shlex

import numpy as np
import pytest
from scipy import stats
from support import ROOT

import onecr
from onecr._decision.judgement import judge
from onecr._decision.plan_file import is_unfilled_plan
from onecr._decision.request import Request
from onecr._inference.credit import Credit
from onecr._inference.goal import Goal
from onecr._inference.use import Use

CASES = ROOT / "tests/inputs/cases"

PILOT = ("time,survived,failed", "5,951,49", "10,905,95", "20,819,181")  # a rate of 0.01


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def fill_in(path, causes):
    """Counts that have nothing to do with the pilot, as a spreadsheet would save them."""
    header, *rows = rows_of(path)
    for k, row in enumerate(rows):
        tested = int(row[-causes - 2])
        failed = [max(1, tested // (4 + k % 3 + cause)) for cause in range(causes)]
        row[-causes - 1 :] = [tested - sum(failed), *failed]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return sum(sum(row[-causes:]) for row in rows)


def test_one_cause_is_best_inspected_when_four_fifths_have_failed(as_json, table, tmp_path):
    found = as_json(
        *("plan", table(*PILOT), "--at-time", 10, "--require", 0.89, "-o", tmp_path / "p.csv"),
        *("--candidate-time", 20, 100, 160, 300, "--least", 0),
    )
    assert found["plan"] == [{"time": 160, "stress": {}, "devices": found["devices_needed"]}]
    variance, z = np.expm1(1.6) / 1.6**2, stats.norm.ppf([0.95, 0.8]).sum()
    needed = variance * (z / np.log(-np.log(0.89) / 0.1)) ** 2
    assert found["devices_needed"] == pytest.approx(needed, rel=0.1)
    assert found["chance"] == pytest.approx(0.8, abs=0.04)


def test_a_small_test_is_sized_on_the_plan_that_is_written(as_json, tmp_path):
    # The formula asks for so few devices that most tests would have no estimate.
    flags = "--at-time", 10, "--at-stress", 25, "--require", 0.65, "--chance", "90%"
    found = as_json("plan", CASES.parent / "clean.csv", *flags, "-o", tmp_path / "p.csv")
    assert 0.88 < found["chance"] < 0.95 and found["devices"] == found["devices_needed"]


def test_no_test_can_show_more_than_the_estimate(run, table, tmp_path):
    out = run("plan", table(*PILOT), "--at-time", 10, "--require", 0.95, "-o", tmp_path / "p.csv")[
        1
    ]
    assert "No number of devices" in out and "The next test: 3,000 devices" in out


def test_the_filled_in_plan_is_read_without_options(run, as_json, igniters, tmp_path):
    path, flags = tmp_path / "next test.csv", ("--law", "arrhenius", "--leave-out", "Lot=L102")
    found = as_json("plan", *igniters, *flags, "--require", 0.95, "-o", path)
    assert found["left_out"] == ["Lot L102 (40 devices)"] and found["gain"] > 1.5
    assert run("fit", path)[0] == 2  # no counts yet
    failures = fill_in(path, 2)
    bare = as_json("fit", path)
    assert bare["description"].startswith(f"{found['devices']:,} devices")
    assert f"of which {failures:,} failed" in bare["description"]
    assert set(bare["stresses"]) == {"Temperature (°C)", "Supplier=B"}
    assert bare["causes"] == ["Corrosion", "Seal leak"]
    asked = as_json(*shlex.split(found["command"])[1:])
    assert asked["law"] == found["law"] and asked["decision"]["required"] == 0.95


def test_names_and_levels_are_no_formulas_and_keep_their_parts(as_json, table, tmp_path):
    pilot = table(
        "=when,@id,Lot,ok,+1+1,time",
        *(
            f"{t},{x},{lot},{90 - t * x},{t * x},10"
            for t in (2, 4)
            for x in (1, 5)
            for lot in ("=a", "7")
        ),
    )
    found = as_json(
        *(
            "plan",
            pilot,
            "--time==when",
            "--stress",
            "@id",
            "Lot",
            "--levels",
            "Lot",
            "--survived",
            "ok",
        ),
        *("--causes", "+1+1", "time", "--at-time", 3, "--at-stress", 1, "Lot==a"),
        *("-o", path := tmp_path / "plan.csv"),
    )
    assert not any(cell.startswith(tuple("=+-@")) for row in rows_of(path) for cell in row)
    assert is_unfilled_plan(path)
    fill_in(path, 2)
    again = as_json(*shlex.split(found["command"])[1:])
    assert again["causes"] == ["+1+1", "time"] and set(again["stresses"]) == {"@id", "Lot==a"}


def test_candidates_replace_the_pilots_values(as_json, igniters, tmp_path):
    found = as_json(
        *("plan", *igniters, "--candidate-stress", 40, 70, "--candidate-time", 13, 39),
        *("--devices", 400, "--least", "5%", "-o", tmp_path / "plan.csv"),
    )
    plan = {(row["time"], *row["stress"].values()): row["devices"] for row in found["plan"]}
    assert set(plan) == {(t, x, s) for t in (13, 39) for x in (40, 70) for s in "AB"}
    assert sum(plan.values()) == 400 and min(plan.values()) == 20


def test_a_plan_destroys_no_counts(run, table, tmp_path):
    pilot, path = table(*PILOT), tmp_path / "plan.csv"
    (link := tmp_path / "link.csv").hardlink_to(pilot)
    assert "overwrite the data" in run("plan", pilot, "--at-time", 10, "-o", link)[2]
    assert [run("plan", pilot, "--at-time", 10, "-o", path)[0] for _ in range(2)] == [0, 0]
    fill_in(path, 1)
    before = path.read_bytes()
    assert "would be lost" in run("plan", pilot, "--at-time", 10, "-o", path)[2]
    assert path.read_bytes() == before and pilot.read_text().startswith(PILOT[0])


UNFILLED = "time: t,stress: x,tested,survived,failed: a\r\n5,-1e-05,10,,\r\n9,2.5,20,,\r\n"
FILLED = UNFILLED.replace("20,,", "20,18,2")
NOT_TO_BE_LOST = {
    "under a title": f"My test\n{FILLED}".encode(),
    "capitalised": FILLED.replace("survived", "Survived").encode(),
    "UTF-16 with tabs": FILLED.replace(",", "\t").encode("utf-16"),
    "semicolons": FILLED.replace(",", ";").encode(),
    "one zero": UNFILLED.replace("20,,", "20,,0").encode(),
    "counts beside the form": UNFILLED.replace("20,,", "20,,,18").encode(),
    "counts in place of the size": UNFILLED.replace("20,,", "18/20,,").encode(),
    "a note below": f"{UNFILLED}two failed,,,,\n".encode(),
    "other data": (ROOT / "data/igniters.csv").read_bytes(),
    "a long line": b"x" * 140_000,
    "a workbook": b"PK\x03\x04\x00\xff",
}


@pytest.mark.parametrize("name", NOT_TO_BE_LOST)
def test_a_plan_replaces_no_other_file(run, table, tmp_path, name):
    (path := tmp_path / "plan.csv").write_bytes(NOT_TO_BE_LOST[name])
    status, _, err = run("plan", table(*PILOT), "--at-time", 10, "-o", path)
    assert status == 2 and "would be lost" in err and path.read_bytes() == NOT_TO_BE_LOST[name]


@pytest.mark.parametrize("content", ["", UNFILLED], ids=["empty", "unfilled"])
def test_a_plan_replaces_an_empty_file_or_an_unfilled_plan(run, table, tmp_path, content):
    (path := tmp_path / "plan.csv").write_bytes(content.encode())
    assert run("plan", table(*PILOT), "--at-time", 10, "-o", path)[0] == 0
    assert rows_of(path)[0][0] == "time: time"


@pytest.mark.parametrize("name", ["bdc", "-plan.csv"])
def test_the_printed_command_reads_the_plan_whatever_its_name(
    as_json, table, tmp_path, monkeypatch, name
):
    monkeypatch.chdir(tmp_path)
    found = as_json("plan", table(*PILOT), "--at-time", 10, f"--output={name}")
    fill_in(tmp_path / name, 1)
    assert as_json(*shlex.split(found["command"])[1:])["description"].startswith("3,000 devices")


def test_the_printed_command_is_quoted_for_windows(as_json, igniters, tmp_path, monkeypatch):
    monkeypatch.setattr("onecr._system.shell.WINDOWS", True)
    found = as_json("plan", *igniters, "--law", "arrhenius", "-o", tmp_path / "plan.csv")
    assert '--law "Temperature (°C)=arrhenius"' in found["command"]


@pytest.mark.parametrize(
    ("devices", "require", "beta", "shape"),
    [
        (14, 0.72, 0.0, None),
        (40, 0.85, 0.0, None),
        (40, 0.85, 0.5, None),
        (30, 0.96, 0.0, 2),
        (60, 0.98, 0.3, 2),
    ],
)
def test_a_simulated_test_is_judged_as_decide_judges_it(devices, require, beta, shape):
    model = onecr.Model([0.004, 0.03, 0.001, 0.03], causes=2)
    if shape:
        model = onecr.Model([0.005, 0.03, 0.002, 0.03, 2, 2], 2, "weibull", known_shape=shape)
    plan = onecr.Plan([20, 7, 15, 25], [15, 65, 35, 45], devices, stress_names=["x"])
    counts = onecr.simulate(model, plan, 25, rng=3)
    question = {"times": (10,), "stress": {"x": 25}, "require": require, "bootstrap": 0}
    expected = []
    for table in counts:
        data = onecr.OneShotData(plan.time, plan.stress, table, stress_names=["x"])
        request = Request(data, beta, lifetime=model.lifetime, shape=shape, **question)
        expected.append(judge(request, enough=lambda _: True).answer.lower >= require)
    goal = Goal(model, Use.of(model, plan, 10, 25), require, 0.95, beta, Credit(shape or 1.0))
    assert goal.shown(plan, counts).tolist() == expected and 0 < sum(expected) < len(expected)


def fill_in_no_failure(path, causes):
    header, *rows = rows_of(path)
    for row in rows:
        row[-causes - 1 :] = [row[-causes - 2], *[0] * causes]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def test_good_devices_are_planned_for_the_exact_bound(run, tmp_path):
    flags = "--at-time", 10, "--require", 0.95
    out = run("plan", CASES / "good_pilot.csv", *flags, "-o", path := tmp_path / "p.csv")[1]
    out = " ".join(out.split())
    assert "takes 59 devices" in out and "chance of 82%" in out and "already" in out
    assert not any(words in out for words in ("--cluster", "Equal shares", "Warning"))
    fill_in_no_failure(path, 1)
    assert "Meets the required" in run("fit", path, *flags)[1]


def test_a_plan_that_inspects_only_early_foretells_its_doubt(run, as_json, tmp_path):
    flags = "--at-time", 20, "--require", 0.95, "-o", tmp_path / "p.csv"
    found = as_json("plan", CASES / "good_pilot.csv", *flags)
    assert "provided that the failure rate is constant" in found["warnings"][0]
    fill_in_no_failure(tmp_path / "p.csv", 1)
    assert "provided that the failure rate" in run(*shlex.split(found["command"])[1:])[1]


def test_a_known_shape_is_planned_for(as_json, table, tmp_path):
    pilot = table("time,survived,failed", "20,992,8")
    flags = "--at-time", 10, "--require", 0.95, "--shape", 3, "--initial", 0, "--candidate-time", 20
    found = as_json("plan", pilot, *flags, "-o", tmp_path / "p.csv")
    # A device that survives twice the time counts as 2³, and 59 / 8 rounds up to 8.
    assert found["plan"] == [{"time": 20, "stress": {}, "devices": 8}] and not found["warnings"]


def test_a_rare_cause_is_planned_with_the_others(run, tmp_path):
    flags = "--law", "arrhenius", "--at-time", 52, "--at-stress", 25, "--require", 0.93
    status, out, _ = run("plan", CASES / "rare_cause.csv", *flags, "-o", tmp_path / "p.csv")
    assert status == 0 and "made from the causes added together" in " ".join(out.split())
    assert sum(name.startswith("failed") for name in rows_of(tmp_path / "p.csv")[0]) == 2


def test_a_pilot_without_an_estimate_is_told_of_a_run_of_successes(run, table, tmp_path):
    flags = "--at-time", 10, "--require", 0.95, "-o", tmp_path / "p.csv"
    status, out, err = run("plan", table("time,survived,failed", "10,20,0"), *flags)
    assert status == 2 and "Not shown" in out and (out + err).count("59 devices") == 1


def test_a_plan_of_one_condition_is_judged_by_its_own_command(run, as_json, table, tmp_path):
    rows = (f"52,{x},{maker},399,1" for x in (20, 50, 80) for maker in "AB")
    pilot = table("Weeks,Temperature (°C),Supplier,survived,failed", *rows)
    flags = "--law", "arrhenius", "--at-time", 52, "--at-stress", 25, "Supplier=B"
    found = as_json("plan", pilot, *flags, "--require", 0.95, "-o", path := tmp_path / "p.csv")
    (row,) = found["plan"]
    assert row["devices"] == 59 and row["stress"]["Supplier"] == "B"
    assert row["stress"]["Temperature (°C)"] > 25
    fill_in_no_failure(path, 1)
    assert "Meets the required" in run(*shlex.split(found["command"])[1:])[1]
