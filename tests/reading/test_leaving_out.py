"""Rows are left out by any column, before their values are judged, and stay on record."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import onecr
from onecr._cli import main

CASES = Path(__file__).parents[1] / "inputs" / "cases"
USE = ["--law", "arrhenius", "--at-time", "52", "--at-stress", "25", "--require", "0.97"]
TABLE = "days,dose,tested,failed\n7,1,20,2\n14,1,20,5\n7,3,20,6\n14,3,20,11\n"


def written(tmp_path, text):
    path = tmp_path / "table.csv"
    path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("21,3,10,NA", "failed NA (10 devices)"),
        ("21,3,10,", "failed blank (10 devices)"),
        ("21,3,lost,4", "tested lost (1 row)"),
        ("21,control,10,1", "dose control (10 devices)"),
        ("21,3,10,#DIV/0!", "failed #DIV/0! (10 devices)"),
        ("0,3,10,1", "days 0 (10 devices)"),
    ],
)
def test_the_printed_flag_works(tmp_path, capsys, row, words):
    command = ["fit", str(written(tmp_path, f"{TABLE}{row}\n")), "--json", "--bootstrap", "0"]
    assert main(command) == 2
    flag = re.search(r"\((--leave-out .*?)\)", capsys.readouterr().err)[1]
    assert main([*command, *shlex.split(flag)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["left_out"] == [words]
    assert found["description"].startswith("80 devices in 4 conditions, of which 24 failed")


@pytest.mark.parametrize("blank", ["", None, float("nan"), "NA"])
def test_missing_outcomes(blank):
    results = ["ok", "leak", None, "ok", "leak", "leak", None]
    frame = pd.DataFrame({"time": [1, 1, 1, 1, 2, 2, 2], "result": results})
    with pytest.raises(onecr.DataError, match="--leave-out result="):
        onecr.read_data(frame)
    data = onecr.read_data(frame, leave_out={"result": blank})
    assert data.counts.tolist() == [[2, 1], [0, 2]]
    assert data.left_out[0].endswith("(2 devices)")


def test_dead_devices_are_a_share_of_all_that_were_inspected_at_the_start():
    results = ["ok", "ok", "ok", "leak", "ok", "leak"]
    frame = pd.DataFrame({"time": [0, 0, 0, 0, 2, 2], "result": results})
    data = onecr.read_data(frame, leave_out={"time": 0, "result": "leak"})
    assert data.reading.cautions[0].startswith("1 of 4 devices (25%)")


def test_leaving_out_a_cause_is_a_caution():
    frame = pd.DataFrame({"time": [1, 1, 1, 2, 2, 2], "result": ["ok", "leak", "crack"] * 2})
    (caution,) = onecr.read_data(frame, leave_out={"result": "crack"}).reading.cautions
    assert "'crack' is left out" in caution


def test_a_block_keeps_the_value_of_a_row_that_goes(tmp_path):
    text = "dose,days,tested,failed\n1,7,9,1\n,14,9,2\n,21,9,4\n3,7,9,NA\n,14,9,5\n,21,9,7\n"
    data = onecr.read_data(written(tmp_path, text), leave_out={"failed": "NA"})
    assert data.stress.ravel().tolist() == [1, 1, 1, 3, 3]


def test_an_ignored_column_is_compared_with_the_whole(tmp_path, capsys):
    text = "days,tested,failed,note\n7,20,2,\n14,20,5,\n21,20,19,a=b\n28,20,9,\n"
    flags = ["--leave-out", "note=a=b", "--at-time", "1", "--require", "0.9"]
    assert main(["fit", str(written(tmp_path, text)), *flags]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "note a=b (20 devices). With all the data it is" in shown


@pytest.mark.parametrize("command", ["fit", "report", "plan"])
def test_dead_on_arrival_and_a_control(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([command, str(CASES / "dead_on_arrival.csv"), *USE, "--leave-out", "Weeks=0"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "4 of 300 devices (1.33%) were dead at the start" in shown
    assert "doubt" in shown.lower()

    control = [command, str(CASES / "control_and_power_law.csv"), "--law", "power"]
    control += ["--at-time", "7", "--at-stress", "1"]
    assert main(control) == (2 if command == "fit" else 0)
    shown = " ".join("".join(capsys.readouterr()).split())
    assert "5 of 60 devices (8.33%) were dead at the start" in shown
    assert ("--leave-out dose=0" in shown) == (command == "fit")
    assert main([*control, "--leave-out", "dose=0"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "dose 0 (60 devices)" in shown
    assert "compare" not in shown.lower()
