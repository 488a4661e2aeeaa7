"""Rules that few tables need, each with a table that it alone gets right."""

import numpy as np
import pandas as pd
import pytest

import onecr
from onecr._reading import Question

TABLE = pd.DataFrame(
    {
        "hours": [24, 48, 96] * 3,
        "temp": np.repeat([40, 55, 70], 3),
        "tested": [41, 38, 44, 39, 42, 40, 43, 37, 45],
        "leak": [2, 4, 9, 3, 8, 14, 7, 11, 23],
    }
)
WITH_TOTAL = TABLE.rename(columns={"leak": "failed"})


def doubt(table, **options):
    with pytest.raises(Question) as question:
        onecr.read_data(table, **options)
    return question.value.doubt


def cautions(table, **options):
    return " ".join(onecr.read_data(table, **options).reading.cautions)


def devices(seed=0, rows=120):
    rng = np.random.default_rng(seed)
    hours = rng.choice([10, 20, 40], rows)
    return pd.DataFrame({"hours": hours, "failed": 1 * (rng.random(rows) < hours / 60)})


def test_an_age_is_not_the_time_if_the_failures_follow_another_column():
    table = WITH_TOTAL.rename(columns={"hours": "stored", "temp": "age"})
    table["failed"] = [2, 9, 20, 3, 8, 18, 2, 7, 19]
    assert "could be 'stored' as well as 'age'" in doubt(table)


@pytest.mark.parametrize(
    ("header", "values", "reason"),
    [
        ("withdrawn", [1, 0, 3, 2, 0, 4, 1, 5, 6], "is headed as something else"),
        ("seq", range(3, 12), None),
        ("check", [0, 1, 3] * 3, "is the same at every stress"),
    ],
)
def test_a_lone_count_may_be_no_cause(header, values, reason):
    table = TABLE.assign(**{header: values})
    if reason is None:  # with more rows, it is set aside unasked
        table, reason = table[:8], "seems to number the rows"
    assert f"'{header}' could count failures, but it {reason}" in doubt(table)


@pytest.mark.parametrize("lots", [list("abcdefghi"), [3, 3, 8, 11, 11, 17, 21, 22, 22]])
def test_an_unfamiliar_cluster_names_lots_and_is_no_stress(lots):
    data = onecr.read_data(WITH_TOTAL.assign(Charge=lots), cluster="Charge")
    assert data.stress_names == ("temp",) and "Charge" in data.labels


def test_an_unfamiliar_cluster_that_is_the_only_setting_stays_a_stress():
    data = onecr.read_data(WITH_TOTAL.rename(columns={"temp": "Ofen"}), cluster="Ofen")
    assert data.stress_names == ("Ofen",)


@pytest.mark.parametrize(
    "restated", [np.repeat(["cool", "warm", "hot"], 3), np.log(TABLE["temp"]).round(2)]
)
def test_a_column_that_restates_a_stress_is_no_second_one(restated):
    assert "only restates 'temp'" in doubt(WITH_TOTAL.assign(Stufe=restated))


def test_a_result_is_no_stress():
    table = devices()
    table["Befund"] = np.where(table["failed"], np.resize(["wet", "burnt"], len(table)), "dry")
    assert "is the same for every survivor" in doubt(table)


def test_a_flag_is_a_stress_though_it_has_no_effect():
    table = devices().assign(coated=[0, 1] * 60)
    assert onecr.read_data(table).stress_names == ("coated",)


def test_a_serial_number_is_no_stress_though_the_failures_follow_it():
    table = devices().assign(temp=[40, 70] * 60)
    table["Kennung"] = 1000 + 3 * np.arange(len(table)) + 301 * table["failed"]
    assert "may be a serial number" in doubt(table)


def test_left_and_right_are_the_sides_of_censoring():
    table = devices()
    sides = table.drop(columns="failed").assign(status=np.where(table["failed"], "left", "right"))
    assert onecr.read_data(sides).counts[:, 1].sum() == table["failed"].sum()


def test_many_rare_codes_may_be_measurements():
    table = devices(rows=30)
    table["status"] = table.pop("failed") * np.arange(1, 31)
    assert "codes for failure, most of them rare" in doubt(table)


def test_a_total_of_failures_below_its_causes_is_refused_by_row():
    table = TABLE.rename(columns={"leak": "cause1"}).assign(cause2=TABLE["leak"] // 2)
    table["total failed"] = table["cause1"]
    with pytest.raises(onecr.DataError, match="Row 1, column 'total failed'.*add up to 3"):
        onecr.read_data(table)


def test_of_two_parts_of_a_total_the_one_that_sounds_like_failures_settles_the_other():
    table = TABLE.drop(columns="leak").assign(affected=[9, 8, 10, 11, 9, 10, 12, 11, 13])
    table["rest"] = table["tested"] - table["affected"]
    assert onecr.read_data(table).cause_names == ("affected",)


def test_a_life_table_with_withdrawals_and_a_slip_gets_a_caution():
    table = pd.DataFrame({"hours": range(1, 8), "tested": [100, 93, 84, 80, 69, 58, 47]})
    table["dead"] = [5, 6, 7, 8, 9, 9, 10]
    assert "Few inspections have more devices" in cautions(table)


def test_a_running_total_that_falls_gets_a_caution():
    table = WITH_TOTAL.assign(failed=[2, 1, 9, 3, 8, 14, 7, 11, 23])
    table = table.rename(columns={"failed": "cumulative failures"})
    assert "is headed as a running total" in cautions(table)
