"""Which column plays which part."""

import numpy as np
import pandas as pd
import pytest
from support import INPUTS, assert_same_data, sample

import onecr

CLEAN = sample("clean")
WIDE = pd.read_csv(INPUTS / "clean.csv")
BY_OUTCOME = WIDE.melt(["time", "stress1"], var_name="outcome", value_name="count")
BY_DEVICE = (
    BY_OUTCOME.loc[BY_OUTCOME.index.repeat(BY_OUTCOME["count"])]
    .drop(columns="count")
    .sample(frac=1, random_state=0)
)
FAILED = BY_DEVICE["outcome"] != "survived"
CODES = BY_DEVICE["outcome"].map({"survived": 0, "cause1": 1, "cause2": 2})


def headed(names, **extra):
    """The clean table under other headers, as `old:new` or a name, in the order given."""
    table = WIDE.assign(tested=30, failed=30 - WIDE["survived"], **extra)
    pairs = [name.split(":") for name in names.split(",")]
    return pd.DataFrame({pair[-1]: table[pair[0]] for pair in pairs})


@pytest.mark.parametrize(
    "table",
    [
        headed(
            "time:Inspection time (h),stress1:Temp [°C],survived:No. surviving,cause1:Mode "
            "A,cause2:Mode B"
        ),
        headed("time:IT,stress1:x,tested:K,cause1:n1,cause2:n2"),
        headed("time,tested:Devices,survived:n0,cause1,cause2,stress1"),
        headed("time:days,stress1:oven,survived:OK,cause1:crack,cause2:leak"),
        headed("time,stress1:oven,tested:total,cause1:crack,cause2:leak"),
        headed("cause1:crack,cause2:leak,stress1:oven,time,survived,tested:n"),
        headed("time,stress1:oven,cause1:crack,cause2:leak,survived"),
        headed("time,survived,cause1:crack,cause2:vibration,stress1:oven"),
        headed("time,stress1,survived,failed:Total failed,cause1:crack,cause2:leak"),
        headed("time,stress1,tested,failed,cause1,cause2"),
        headed("time,stress1,tested,survived,cause1:operator,cause2:wrong description"),
        headed("time,stress1,tested,survived:heil,cause1:a,cause2:b"),
        headed("time,tested,stress1:oven,cause1:a,cause2:b"),
        headed("time,stress1,survived,cause1:voltage failures,cause2:other"),
        headed("time,stress1,survived:not failed,cause1:1,cause2:2"),
        headed(
            "i:Sample No.,time,stress1,survived,cause1,cause2,note:Comments,f:% failed",
            i=range(12),
            note=["a", "b"] * 6,
            f=0.5,
        ),
        headed("i:zeile,time,stress1,survived,cause1,cause2", i=range(12)),
        headed(
            "time,stress1:oven temperature,survived,cause1:stress corrosion,cause2:operator error"
        ),
        headed(
            "s:Serial No.,time,stress1,tested,cause1:serial link,cause2:leak", s=np.arange(12) ** 2
        ),
        WIDE.set_index(["time", "stress1"]),
        BY_OUTCOME,
        BY_OUTCOME.rename(columns={"count": "n", "outcome": "Failure mode"}),
        BY_OUTCOME.assign(
            outcome=BY_OUTCOME["outcome"].map({"survived": 0, "cause1": 1, "cause2": 2})
        ).rename(columns={"outcome": "cause"}),
        BY_DEVICE.assign(device_id=range(360), notes="fine"),
        BY_DEVICE.assign(outcome=CODES).rename(columns={"outcome": "status"}),
        BY_DEVICE.assign(
            outcome=CODES.map({0: "Pass", 1: "band-pass filter", 2: "working fluid leak"})
        ),
        BY_DEVICE.assign(
            outcome=np.where(
                np.arange(360) % 7, BY_DEVICE["outcome"], BY_DEVICE["outcome"].str.upper() + "."
            )
        ),
        BY_DEVICE.rename(columns={"outcome": "Befund", "stress1": "oven"}),
        BY_DEVICE.assign(
            outcome=FAILED.map({True: "fail", False: "pass"}),
            cause=BY_DEVICE["outcome"].where(FAILED),
        ),
        BY_DEVICE.drop(columns="outcome").assign(
            failed=FAILED, cause=BY_DEVICE["outcome"].where(FAILED, "none")
        ),
        BY_DEVICE.drop(columns="outcome").assign(
            survived=1 - FAILED, cause1=1 * (CODES == 1), cause2=1 * (CODES == 2)
        ),
        BY_DEVICE.drop(columns="outcome").assign(
            survived=1 - FAILED, crack=1 * (CODES == 1), leak=1 * (CODES == 2)
        ),
    ],
    ids=lambda table: "|".join(map(str, table)),
)
def test_layouts_that_need_no_options(table):
    data = onecr.read_data(table)
    assert_same_data(data, CLEAN)
    assert {name for name, _ in data.reading.roles} >= set(table)


@pytest.mark.parametrize(
    "table",
    [
        headed("time,stress1,survived,tested"),
        headed("time,stress1,tested,failed"),
        BY_DEVICE.drop(columns="outcome").assign(failed=1 * FAILED),
        BY_DEVICE.drop(columns="outcome").assign(survived=1 - FAILED),
        BY_DEVICE.drop(columns="outcome").assign(passed=FAILED.map({True: "No", False: "Yes"})),
    ],
    ids=lambda table: "|".join(table),
)
def test_layouts_with_one_cause(table):
    np.testing.assert_array_equal(
        onecr.read_data(table).counts, np.transpose([WIDE["survived"], 30 - WIDE["survived"]])
    )


UNEVEN = WIDE["survived"] + np.arange(12)


@pytest.mark.parametrize(
    ("table", "message", "options"),
    [
        (
            headed("time:aika,stress1,survived,cause1,cause2"),
            "None of 'aika'.*--time",
            {"time": "Aika"},
        ),
        (
            headed("time,t:test time,stress1,survived,cause1,cause2", t=5),
            "Each of 'time', 'test time'",
            {"time": "time", "ignore": "test time"},
        ),
        (headed("time,stress1,survived:heil,cause1,cause2"), "--survived", {"survived": "heil"}),
        (
            headed("time,s:kennung,stress1,survived,cause1,cause2", s=np.arange(12) ** 2 + 900),
            "'kennung'",
            {"stress": "stress1"},
        ),
        (BY_OUTCOME.rename(columns={"count": "Anzahl"}), "'Anzahl'.*--count", {"count": "Anzahl"}),
        (
            BY_DEVICE.assign(outcome=CODES + 1),
            "which value.*--survived-label",
            {"survived_label": 1},
        ),
        (
            BY_DEVICE.assign(outcome=BY_DEVICE["outcome"].where(FAILED)),
            "missing.*--survived-label",
            {"survived_label": ""},
        ),
    ],
)
def test_a_doubt_names_the_option_that_ends_it(table, message, options):
    with pytest.raises(onecr.DataError, match=message):
        onecr.read_data(table)
    assert_same_data(onecr.read_data(table, **options), CLEAN)


def test_a_count_beside_named_causes_is_not_guessed_at():
    table = WIDE.assign(survived=UNEVEN, rust=[0, 1, 2] * 4)
    with pytest.raises(onecr.DataError, match="what part 'rust' plays"):
        onecr.read_data(table)
    assert onecr.read_data(table, causes=["rust", "cause1", "cause2"]).cause_names == (
        "rust",
        "cause1",
        "cause2",
    )


@pytest.mark.parametrize("flag", ["failed", "survived"])
def test_a_flag_beside_a_count_is_not_taken_for_a_count(flag):
    counts = [[WIDE["survived"], 0], [30 - WIDE["survived"], 1]]
    rows = [
        WIDE.iloc[:, :2].assign(n=n, **{flag: value ^ (flag == "survived")}) for n, value in counts
    ]
    with pytest.raises(onecr.DataError, match="--tested.*--outcome"):
        onecr.read_data(pd.concat(rows))
    data = onecr.read_data(pd.concat(rows), outcome=flag, count="n")
    np.testing.assert_array_equal(data.counts[:, 0], WIDE["survived"])


def test_causes_may_be_ordered_by_label():
    data = onecr.read_data(BY_DEVICE, causes=["cause2", "cause1"])
    np.testing.assert_array_equal(data.counts, CLEAN.counts[:, [0, 2, 1]])


def test_a_text_stress_becomes_indicators():
    data = onecr.read_data(WIDE.assign(Supplier=["C", "a", "B "] * 3 + ["c", "a", "b"]))
    assert data.stress_names == ("stress1", "Supplier=B", "Supplier=C")
    np.testing.assert_array_equal(data.stress[:3, 1:], [[0, 1], [0, 0], [1, 0]])
    fit = onecr.fit(data)
    assert fit.reliability(5, {"stress1": 30, "Supplier": "c"}).equals(
        fit.reliability(5, [30, 0, 1])
    )
    with pytest.raises(ValueError, match="one of a, B, C"):
        fit.reliability(5, {"stress1": 30, "Supplier": "D"})


def with_slip(table, column, value):
    table = table.astype(object).reset_index(drop=True)
    table.loc[4, column] = value
    return table


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        (WIDE, "cause1", -1, "negative"),
        (WIDE, "survived", 2.5, "fractional"),
        (WIDE, "cause2", None, "missing"),
        (WIDE, "time", -7, "negative"),
        (WIDE, "stress1", "1e400", "not a number"),
        (WIDE, "time", "soon", "not a number"),
        (WIDE, "stress1", "4S", "not a number"),
        (headed("time,stress1:oven,survived,cause1:a,cause2:b"), "b", "x", "not a number"),
        (headed("time,stress1:oven,survived,cause1:a,cause2:b"), "oven", "hot", "not a number"),
        (headed("time,stress1,tested,survived,cause1:a,cause2:b"), "tested", 31, "add up to 30"),
        (headed("time,stress1,tested,cause1,cause2"), "tested", 3, "add up to 15"),
        (BY_DEVICE, "outcome", "survivd", "misspelt survivor"),
        (BY_DEVICE.assign(outcome=CODES), "outcome", 1.5, "not one of the codes"),
        (BY_OUTCOME, "count", -2, "negative"),
    ],
)
def test_a_bad_cell_is_located(table, column, value, message):
    with pytest.raises(onecr.DataError, match=f"Row 5, column '{column}'.*{message}"):
        onecr.read_data(with_slip(table, column, value))


def test_nearly_equal_labels_are_pointed_out():
    table = with_slip(BY_DEVICE.replace({"cause1": "corrosion"}), "outcome", "corosion")
    assert "'corosion' and 'corrosion'" in str(onecr.read_data(table).reading)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (WIDE.assign(**{f"cause{k}": 1 for k in range(3, 22)}), "21 causes"),
        (WIDE.assign(**{f"stress{k}": range(12) for k in range(2, 32)}), "31 stresses"),
        (BY_DEVICE.assign(supplier=[f"firm {k % 40}" for k in range(360)]), "40 levels"),
        (WIDE.iloc[:0], "no rows"),
        (pd.concat([WIDE, WIDE["cause1"]], axis=1), "Two columns are called 'cause1'"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(onecr.DataError, match=message):
        onecr.read_data(table)


def test_lots_are_kept_as_labels_and_serial_numbers_are_not():
    lots = np.where(BY_DEVICE["time"] == WIDE["time"][0], "early", ["odd", "even"] * 180)
    data = onecr.read_data(BY_DEVICE.assign(Lot=lots, serial=range(360), batch=range(360)))
    assert_same_data(data, CLEAN)
    assert list(data.labels) == ["Lot"]
    assert data.leave_out({"Lot": "odd"}).counts.sum() == np.sum(lots != "odd")
    named = onecr.read_data(WIDE.assign(Charge=[*"abcdefghijkl"]), labels="Charge")
    assert named.labels == {"Charge": tuple("abcdefghijkl")}


def test_failures_of_unknown_cause_bring_a_caution():
    (caution,) = onecr.read_data(BY_DEVICE.replace({"cause2": "Undetermined"})).reading.cautions
    assert f"'Undetermined' ({WIDE['cause2'].sum()} of" in caution and "too low" in caution
    assert not onecr.read_data(BY_DEVICE).reading.cautions


def test_devices_that_were_not_tested_are_no_failures():
    with pytest.raises(
        onecr.DataError, match="Row 5.*'not tested' does not look like a way to fail"
    ):
        onecr.read_data(with_slip(BY_DEVICE, "outcome", "not tested"))


def test_one_inspection_needs_no_column_of_times():
    data = onecr.read_data(WIDE.drop(columns="time"), inspected_at=48)
    assert set(data.time) == {48} and np.array_equal(data.counts, CLEAN.counts)
    for options in ({"inspected_at": 0}, {"inspected_at": "48"}, {"inspected_at": 1, "time": "t"}):
        with pytest.raises(onecr.DataError, match="--inspected-at"):
            onecr.read_data(WIDE, **options)


def test_reliable_devices_may_have_as_many_survivors_in_every_row():
    data = onecr.read_data(WIDE.assign(survived=400))
    assert set(data.counts[:, 0]) == {400}


def test_the_lowest_stress_is_located():
    table = WIDE.assign(stress1=[35.5] * 7 + [-300] + [45] * 4)
    assert onecr.read_data(table).reading.lowest == (("stress1", -300, "Row 8"),)


@pytest.mark.parametrize("case", [str.lower, str.title, str.upper])
def test_declared_parts_are_read_in_any_case(case):
    declared = ("time", "Hours"), ("levels", "Oven"), ("failed", "Open")
    headers = [f"{case(prefix)}: {name}" for prefix, name in declared]
    rows = [[10, 1, 20, 2], [10, 2, 20, 5], [10, 3, 20, 1], [20, 1, 20, 6]]
    data = onecr.read_data(pd.DataFrame(rows, columns=[*headers[:2], "tested", headers[2]]))
    assert (data.time_name, data.cause_names) == ("Hours", ("Open",))
    assert list(data.levels["Oven"]) == ["1", "2", "3"]


@pytest.mark.parametrize("slip", ["about 5", "inf", "#DIV/0!"])
def test_a_first_device_with_a_mistyped_time_is_no_second_header(table, slip):
    path = table("time,status", f"{slip},pass", "5,fail", "5,pass", "10,fail", "10,pass")
    with pytest.raises(onecr.DataError, match="Row 2, column 'time'"):
        onecr.read_data(path)
