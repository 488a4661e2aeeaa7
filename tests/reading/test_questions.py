"""A question can be answered with one command, and a table with every column named is obeyed."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import onecr
from onecr._cli import main
from onecr._reading import Question

# Simulated once: three times at each of three stresses, with two causes.
KNOWN = pd.DataFrame(
    {
        "time": [7, 14, 28] * 3,
        "stress": np.repeat([30, 45, 60], 3),
        "tested": [39, 40, 31, 34, 31, 33, 24, 37, 29],
        "first": [3, 5, 6, 2, 5, 11, 5, 12, 14],
        "second": [0, 2, 8, 2, 3, 8, 3, 9, 11],
    }
).assign(survived=lambda t: t["tested"] - t["first"] - t["second"])
TRUTH = KNOWN[["time", "stress", "survived", "first", "second"]]


def rows(data):
    return sorted(np.column_stack([data.time, data.stress, data.counts]).tolist())


def is_truth(data, truth=TRUTH):
    return rows(data) == sorted(truth.to_numpy().tolist())


def headed(spec, table=KNOWN):
    pairs = [name.split(":", 1) for name in spec.split(",")]
    return pd.DataFrame({pair[-1]: table[pair[0]].to_numpy() for pair in pairs})


def asked(source, **options):
    with pytest.raises(Question) as question:
        onecr.read_data(source, **options)
    return question.value


def offered(question, frame=None):
    calls = re.findall(r"^\d\. .*\n   (.*)$", str(question), re.M)
    return [eval(call, {"onecr": onecr, "frame": frame}) for call in calls]


def by_outcome(count):
    long = TRUTH.melt(["time", "stress"], var_name="result", value_name=count)
    return long.rename(columns={"stress": "dose"})


@pytest.mark.parametrize(
    "spec",
    [
        "time,stress,tested,survived,first:humidity,second:pressure",
        "time,stress,first:Material,second:Workmanship,survived,tested",
        "time,stress,tested,survived,first:Humidity,second:Voltage",
        "time,stress,tested,survived,first:x 1,second:operator",
    ],
)
@pytest.mark.parametrize("options", [{}, {"stress": "stress"}])
def test_a_sum_outranks_a_header(spec, options):
    assert is_truth(onecr.read_data(headed(spec), **options))


def test_a_count_is_not_the_time_even_under_its_header():
    table = headed("time:weeks,stress,tested,survived,first:time out,second:leak")
    assert is_truth(offered(asked(table), table)[0])


@pytest.mark.parametrize("header", ["humidity", "pressure"])
def test_without_a_sum_a_count_under_a_stress_header_brings_a_caution(header):
    data = onecr.read_data(headed(f"time,stress,tested,first:cause1,second:{header}"))
    assert [header in caution for caution in data.reading.cautions] == [True]


@pytest.mark.parametrize("header", ["no", "#", "Nr", "id"])
def test_frequencies_are_no_identifier(header):
    table = by_outcome(header)
    assert is_truth(offered(asked(table), table)[0])


@pytest.mark.parametrize(
    "spec",
    [
        "time:a,stress:b,tested:c,survived:d,first:e,second:f",
        "time:a,stress:b,first:c,second:d,survived:e",
        "time:a,stress:b,tested:c,first:d,second:e",
        "second:a,tested:b,time:c,survived:d,stress:e,first:f",
    ],
)
def test_the_first_of_at_most_three_whole_readings_has_both_causes(spec):
    table = headed(spec)
    question = asked(table)
    readings = offered(question, table)
    assert 1 <= len(readings) <= 3
    assert sorted(readings[0].counts.sum(axis=0)) == sorted(TRUTH.sum().iloc[2:])
    for remedy in question.remedies:
        assert sorted(sum(remedy.added.named.values(), ())) == sorted(table)
    for name, values in table.items():
        assert re.search(rf"^  {name} +{values[0]} \| {values[1]} ", str(question), re.M)


def test_five_rows_never_have_a_count_as_the_time():
    table = headed("time:a,stress:b,tested:c,survived:d,first:e,second:f", KNOWN[:5])
    readings = offered(asked(table), table)
    assert is_truth(readings[0], TRUTH[:5])
    assert {data.time_name for data in readings} <= {"a", "b", "time"}


def test_the_rows_that_spoil_a_sum_are_named():
    spoilt = KNOWN.assign(tested=KNOWN["tested"] + [0, 1, 0, 0, 0, 0, -2, 0, 0])
    table = headed("time:a,stress:b,tested:c,survived:d,first:e,second:f", spoilt)
    question = asked(table)
    assert "rows 2 and 7" in str(question)
    assert is_truth(offered(question, table)[0])
    with pytest.raises(onecr.DataError, match="rows 2 and 7"):
        onecr.read_data(headed("time,stress,tested,survived,first:humidity,second:leak", spoilt))


def test_there_is_a_command_to_edit_when_no_reading_stands():
    question = asked(headed("time,stress,tested"))
    assert not question.remedies
    assert str(question).endswith("time='time', stress=['stress'], tested='tested')")


def test_numpy_types_do_not_show():
    table = by_outcome("n").replace({"survived": "heil"})
    table["result"] = pd.Series(list(table["result"].to_numpy(str)), dtype=object)
    table.columns = pd.Index(list(np.array(table.columns, str)), dtype=object)
    assert "np." not in str(asked(table, time=np.str_("time")))


def test_a_printed_command_keeps_the_other_flags_and_runs(tmp_path, capsys):
    path = tmp_path / "data.csv"
    headed("time:a,stress:b,tested:c,survived:d,first:e,second:f").to_csv(path, index=False)
    typed = ["fit", str(path), "--bootstrap", "0", "--causes", "e", "f"]
    assert main(typed) == 2
    command = re.findall(r"^   (onecr .*)$", capsys.readouterr().err, re.M)[0]
    added = ["--time", "a", "--stress", "b", "--survived", "d", "--tested", "c"]
    assert shlex.split(command) == ["onecr", *typed, *added]
    assert main([*typed, *added]) == 0


FAMILIAR = {"time": "hours", "stress": "dose", "tested": "total", "survived": "passed"}
LIKE_STRESSES = ["humidity", "pressure", "Material", "voltage", "crack"]
STRANGE = ["kivo", "Brel", "tazu", "Omp", "yerba", "Quil"]


def wide(rng, familiar=0.7):
    """Some of the known columns in any order, and the options that name them all."""
    counts = [["tested"], ["survived"], ["tested", "survived"]][rng.integers(3)]
    name = dict(zip(KNOWN, map(str, rng.permutation(STRANGE)), strict=True))
    name |= {part: header for part, header in FAMILIAR.items() if rng.random() < familiar}
    if len(counts) == 2 and familiar:  # only then can a sum tell such causes from stresses
        name["first"], name["second"] = map(str, rng.permutation(LIKE_STRESSES)[:2])
    order = [*rng.permutation(["time", "stress", "first", "second", *counts])]
    options = {part: name[part] for part in ("time", "stress", *counts)}
    return KNOWN[order].rename(columns=name), options | {"causes": [name["first"], name["second"]]}


def causes_like_stresses(rng):
    table, options = wide(rng)
    return table.to_csv(index=False), options, TRUTH


def weights_like_an_id(rng):
    count = str(rng.choice(["no", "Nr", "#", "id"]))
    table = by_outcome(count).sample(frac=1, random_state=rng)
    options = {"time": "time", "stress": "dose", "outcome": "result", "count": count}
    return table[rng.permutation(table.columns)].to_csv(index=False), options, TRUTH


def no_header(rng):
    table, options = wide(rng, familiar=0)
    letter = {name: f"column {'ABCDEF'[position]}" for position, name in enumerate(table)}
    causes = [letter[name] for name in options.pop("causes")]
    options = {part: letter[name] for part, name in options.items()} | {"causes": causes}
    return table.to_csv(index=False, header=False, sep=rng.choice([*", \t"])), options, TRUTH


def tabs_and_spaces(rng):
    table, options = wide(rng)
    lines = [[*table], *table.to_numpy().tolist()]
    gaps = ["\t", "  ", " \t", "\t\t", "    "]
    text = "\n".join("".join(f"{rng.choice(gaps)}{cell}" for cell in line) for line in lines)
    return text, options, TRUTH


def percentages(rng):
    part = str(rng.choice(["survived", "causes"]))
    failed = KNOWN["tested"] - KNOWN["survived"]
    share = 100 * (failed if part == "causes" else KNOWN["survived"]) / KNOWN["tested"]
    digits = rng.integers(3)
    table = headed("time,stress,tested:sample size")
    table["%"] = [f"{value:.{digits}f}" for value in share]
    options = {"time": "time", "stress": "stress", "tested": "sample size", part: "%"}
    return table.to_csv(index=False), options, TRUTH.iloc[:, :3].assign(failed=failed)


def rows_to_leave_out(rng):
    extra = pd.DataFrame([{"time": 7, "dose": 30, "result": "NA", "count": 4}])
    leave_out = {"result": "NA"}
    if rng.random() < 0.5:
        extra = extra.assign(time=-1, result="first")
        leave_out = {"time": -1}
    table = pd.concat([by_outcome("count"), extra]).sample(frac=1, random_state=rng)
    options = {"time": "time", "stress": "dose", "outcome": "result", "count": "count"}
    return table.to_csv(index=False), options | {"leave_out": leave_out}, TRUTH


@pytest.mark.parametrize(
    "layout",
    [
        causes_like_stresses,
        weights_like_an_id,
        no_header,
        tabs_and_spaces,
        percentages,
        rows_to_leave_out,
    ],
)
def test_the_reader_is_right_or_asks_and_obeys_when_every_column_is_named(layout, tmp_path):
    rng = np.random.default_rng(18)
    path = tmp_path / "data.txt"
    for _ in range(8):
        text, options, truth = layout(rng)
        path.write_text(text)
        assert is_truth(onecr.read_data(path, **options), truth), text
        try:
            data = onecr.read_data(path)
        except Question as question:
            assert len(offered(question)) == len(question.remedies) <= 3
        except onecr.DataError:
            assert "leave_out" in options or layout is percentages, text
        else:
            swapped = truth[[*truth.columns[:3], *truth.columns[:2:-1]]]  # causes go from the left
            assert is_truth(data, truth) or is_truth(data, swapped), text
