"""The reader is right, or it asks and offers what is right. It is never wrong."""

import json
import re
import shlex
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from support import INPUTS

import onecr
from onecr._cli import main
from onecr._reading import Question
from onecr._reading.offers import readings as search

SHEETS = INPUTS / "spreadsheets"
EXPECTED = json.loads((SHEETS / "expected.json").read_text())

# Simulated once: three times at each of four stresses, and what a careful author might add.
KNOWN = pd.DataFrame(
    {
        "time": [10, 30, 90] * 4,
        "stress": np.repeat([20, 45, 60, 80], 3),
        "tested": [41, 26, 33, 38, 29, 44, 31, 36, 27, 40, 35, 30],
        "failed": [1, 4, 9, 4, 5, 23, 2, 12, 16, 8, 13, 25],
        "control": [1, 0, 2, 0, 3, 1, 1, 0, 0, 2, 1, 0],
        "year": [2011, 2014, 2012, 2013, 2011, 2014, 2012, 2015, 2011, 2013, 2015, 2012],
        "replicate": [1, 2, 3, 2, 3, 1, 3, 1, 2, 1, 3, 2],
        "inspection": [1, 2, 3] * 4,
        "row": range(1, 13),
        "gaps": [1, 2, 3, 5, 6, 7, 8, 10, 11, 12, 14, 15],
    }
).assign(
    survived=lambda t: t["tested"] - t["failed"],
    share=lambda t: (t["failed"] / t["tested"]).round(2),
    percent=lambda t: (100 * t["survived"] / t["tested"]).round(),
    logit=lambda t: np.log(t["failed"] / t["survived"]).round(2),
    log_stress=lambda t: np.log10(t["stress"]).round(3),
)
TRUTH = sorted(KNOWN[["time", "stress", "survived", "failed"]].to_numpy().tolist())
FAMILIAR = {"time": "hours", "stress": "dose", "tested": "total", "failed": "dead"}
FAMILIAR |= {"survived": "alive", "year": "Year", "inspection": "Inspection no."}
FAMILIAR |= {"flag": "status", "reversed flag": "status", "devices": "count"}
DISTRACTORS = ["row", "share", "percent", "logit", "log_stress", "year", "replicate", "inspection"]
STRANGE = ["kivo", "Brel", "tazu", "Omp", "yerba", "Quil", "dwen", "Fask", "ulmo", "Zib"]


def is_truth(data):
    return sorted(np.column_stack([data.time, data.stress, data.counts]).tolist()) == TRUTH


def by_outcome():
    halves = [
        KNOWN.assign(devices=KNOWN[part], flag=flag, **{"reversed flag": 1 - flag})
        for flag, part in enumerate(["survived", "failed"])
    ]
    return pd.concat(halves, ignore_index=True)


def random_layout(rng):
    """The known table with some of its columns, in any order, under any headers."""
    kind = rng.choice(["condition", "condition", "outcome", "device"])
    if kind == "condition":
        table, extras = KNOWN, DISTRACTORS
        counts = [*rng.permutation(["tested", "failed", "survived"])[: rng.integers(2, 4)]]
    else:
        table, extras = by_outcome(), ["row", "log_stress", "year", "inspection"]
        counts = [rng.choice(["flag", "reversed flag"]), *["devices"] * bool(kind == "outcome")]
        if kind == "device":
            table = table.loc[table.index.repeat(table["devices"])]
    table = table.sample(frac=1, random_state=rng).assign(row=range(1, len(table) + 1))
    distractors = rng.permutation(extras)[: rng.integers(3)]
    columns = [*rng.permutation(["time", "stress", *counts, *distractors])]
    headers = [
        FAMILIAR[name] if name in FAMILIAR and rng.random() < 0.8 else strange
        for name, strange in zip(columns, rng.permutation(STRANGE), strict=False)
    ]
    return table[columns].set_axis(headers, axis=1)


def test_any_layout_is_read_rightly_or_asked_about(monkeypatch):
    monkeypatch.setattr(search, "MOST_ATTEMPTS", 0)  # the remedies have tests of their own
    rng, read = np.random.default_rng(9), 0
    for _ in range(200):
        with suppress(onecr.DataError):
            data = onecr.read_data(random_layout(rng))
            assert is_truth(data), data.reading
            read += 1
    assert read > 30  # asking about everything would be a failure too


def headed(spec, table=KNOWN):
    pairs = [name.split(":", 1) for name in spec.split(",")]
    return pd.DataFrame({pair[-1]: table[pair[0]].to_numpy() for pair in pairs})


@pytest.mark.parametrize(
    ("spec", "column", "evidence"),
    [
        ("time,stress:salinity,survived,failed:burst", "salinity", "no other part"),
        ("time,stress,tested,failed:geplatzt", "geplatzt", "rises with time"),
        ("time,stress,tested,survived:sparked", "sparked", "falls with time"),
        ("time,stress,failed:morts,survived:sains,tested:effectif", "effectif", "= 'effectif'"),
        ("time,stress,survived:übrig,tested,failed", "übrig", "= 'tested'"),
        ("row:Zeile,time,stress,tested,failed", "Zeile", "each row has its own"),
        ("time:Stunden,stress,tested,failed", "Stunden", "its header"),
        ("year:Year,time:months stored,stress,tested,failed", "Year", "calendar years"),
        ("inspection:visit,time,stress,tested,failed", "visit", "counts up with 'time'"),
        ("gaps:X,time,stress,tested,failed", "X", "each row has its own"),
        ("row:X,time,stress,tested,failed", "X", "each row has its own"),
        ("time,share:q,stress,tested,failed", "q", "'failed' / 'tested'"),
        ("time,stress,tested,failed,percent:Survival", "Survival", "1 − 'failed' / 'tested'"),
        ("time,stress,survived,failed:burst,share:q", "q", "/ ('survived' + 'burst')"),
    ],
)
def test_what_the_values_settle_needs_no_options(spec, column, evidence):
    data = onecr.read_data(headed(spec))
    assert is_truth(data)
    assert evidence in data.reading.evidence[[*dict(data.reading.roles)].index(column)]


AMBIGUOUS = [
    headed("time:aika,stress,tested,failed"),
    headed("year:Year,time:Ann's $HOME,stress,tested,failed"),
    headed("inspection:Week,time:soak,stress,tested,failed").rename(columns={"Week": "Inspection"}),
    headed("time,stress,tested:Einsatz,survived"),
    headed("time,stress,tested:N0,failed"),
    headed("time,stress,tested:exposed,failed:y"),
    headed("time,stress,tested,failed,control:-Leerwert"),
    headed("time,stress,tested,failed:burst,control:Vergleich"),
    headed("time,stress,tested,failed,control:dead (untreated)"),
    headed("time,stress,replicate:Lauf,tested,failed"),
    headed("time,stress,logit:y,tested,failed"),
    headed("time,stress:dose,log_stress:ld,tested,failed"),
    headed("time,stress,tested,survived:events"),
    headed("time,stress,flag:status,devices:Gewicht", by_outcome()),
    headed("time,stress,reversed flag:status,devices:n", by_outcome()),
    headed("time,stress,reversed flag:cens,devices:n", by_outcome()),
]


def totals(text):
    found = re.match(r"\d\. ([\d,]+) tested, ([\d,]+) failed", text)
    return [int(number.replace(",", "")) for number in found.groups()]


def readings(message):
    """The printed pairs of a description and what to run."""
    return re.findall(r"^(\d\. .*)\n   (.*)$", message, re.M)


@pytest.mark.parametrize("table", AMBIGUOUS, ids=lambda table: "|".join(table))
def test_every_printed_call_gives_its_reading_and_one_is_right(table):
    with pytest.raises(Question) as question:
        onecr.read_data(table, decimal=".")
    found = []
    for description, call in readings(str(question.value)):
        found.append(data := eval(call, {"onecr": onecr, "frame": table}))
        assert totals(description) == [data.counts.sum(), data.counts[:, 1:].sum()]
        assert all(f"'{name.split('=')[0]}'" in description for name in data.stress_names)
        assert "decimal='.'" in call
    assert any(map(is_truth, found))


@pytest.mark.parametrize("table", [AMBIGUOUS[k] for k in (1, 6, 13, 15)], ids=range(4))
def test_every_printed_command_gives_its_reading(table, tmp_path, capsys, monkeypatch):
    path, fitted = tmp_path / "Ann's data.csv", []
    table.assign(Tag="x").to_csv(path, index=False)
    assert main(["fit", str(path), "--ignore", "Tag", "--bootstrap", "0"]) == 2
    printed = readings(capsys.readouterr().err)
    assert printed
    real = onecr.OneShotData.__init__
    monkeypatch.setattr(
        onecr.OneShotData,
        "__init__",
        lambda self, *a, **k: fitted.append(self) or real(self, *a, **k),
    )
    for description, command in printed:
        fitted.clear()
        words = shlex.split(command)
        assert words[:7] == ["onecr", "fit", str(path), "--ignore", "Tag", "--bootstrap", "0"]
        main(words[1:])
        assert totals(description) == [fitted[0].counts.sum(), fitted[0].counts[:, 1:].sum()]


@pytest.mark.parametrize("name", EXPECTED)
def test_tables_as_people_lay_them_out(name):
    want, path = EXPECTED[name], SHEETS / name

    def is_right(data):
        counted = data.counts.sum(), data.counts[:, 1:].sum()
        return counted == (want["devices"], want["failures"]) and onecr.fit(
            data
        ).loglik == pytest.approx(want["loglik"], abs=1e-4)

    try:
        data = onecr.read_data(path)
        if data.counts[data.time == 0, 1:].any():
            onecr.fit(data)  # it is the fit that asks about initial failures
    except Question as question:
        assert want["must"] != "read"
        offered = [eval(call) for _, call in readings(str(question))]
        if want["must"].startswith("refuse"):
            assert "one-shot" in question.doubt and "independent=True" in str(question)
        else:
            assert any(map(is_right, offered))
    except onecr.DataError as error:
        assert f"leave_out={want['options']['leave_out']}" in str(error)
    else:
        assert data.reading.cautions if want["must"] == "refuse or caution" else is_right(data)
    if "options" in want:
        assert is_right(onecr.read_data(path, **want["options"]))


def followed(times, devices=30):
    """Each device's state at every inspection."""
    life = np.random.default_rng(2).exponential([150, 80, 40], (devices, 3))
    rows = [
        (t, 20 * x, f"u{x}-{k}", k + 1, int(life[k, x] <= t), int(life[k, x] > before))
        for x in range(3)
        for before, t in zip([0, *times], times, strict=False)
        for k in range(devices)
    ]
    return pd.DataFrame(rows, columns=["time", "stress", "name", "number", "failed", "at_risk"])


def counted(times):
    table = followed(times).assign(new=lambda t: t["failed"] * t["at_risk"], total=1)
    sums = table.groupby(["stress", "time"], as_index=False).sum(numeric_only=True)
    return sums.assign(alive=sums["total"] - sums["failed"])


FEW, MANY = [10, 30, 90], [*range(6, 78, 6)]


@pytest.mark.parametrize(
    ("table", "evidence"),
    [
        (headed("time,stress,total,failed:kumuliert", counted(FEW)), "headed as a running total"),
        (headed("time,stress,total,new:neu,failed", counted(FEW)), "changes by 'neu'"),
        (headed("time,stress,alive,new:died", counted(FEW)), "as in a life table"),
        (
            pd.DataFrame({"t": range(5, 10), "n": [90, 82, 70, 61, 44], "dead": [5, 9, 8, 12, 9]}),
            "more devices than survived",
        ),
        (headed("time,stress,total,alive", counted(MANY)), "never fall in 33 steps"),
        (headed("time,stress,total,new:died", counted(MANY)), "since the last inspection"),
        (headed("name:Gerät,time,stress,failed", followed(FEW)), "the same 'Gerät'"),
        (headed("number:unit,time,stress,failed", followed(FEW).query("at_risk > 0")), "'unit'"),
    ],
)
def test_devices_counted_twice_are_refused_unless_the_user_knows_better(table, evidence):
    with pytest.raises(Question, match=f"not look like one-shot data.*{evidence}") as question:
        onecr.read_data(table)
    added = [remedy.added for remedy in question.value.remedies]
    assert all(each.independent or each.cluster for each in added)
    if evidence in ("as in a life table", "since the last inspection", "'unit'"):
        assert not any(each.cluster for each in added)
    assert question.value.remedies


def test_units_numbered_afresh_in_each_condition_are_separate_devices():
    table = by_outcome()
    table = table.loc[table.index.repeat(table["devices"])]
    for rows in (table, table.sample(frac=1, random_state=0)):
        unit = rows.groupby(["time", "stress"]).cumcount() + 1
        assert is_truth(
            onecr.read_data(headed("unit,time,stress,flag:status", rows.assign(unit=unit)))
        )


def test_a_stress_that_shortens_the_times_does_not_turn_failures_into_survivors():
    table = pd.DataFrame(
        {
            "time": [900, 1000, 90, 100, 9, 10],
            "bath": [1.5, 1.6, 2.5, 2.6, 3.5, 3.6],
            "tested": 200,
            "burst": [10, 14, 60, 66, 150, 161],
        }
    )
    with pytest.raises(Question, match="failures or survivors"):
        onecr.read_data(table, stress="bath")


def test_whole_percentages_may_be_saved_with_a_decimal_point(tmp_path):
    (path := tmp_path / "t.csv").write_text("days,n,dead (%)\n5,12,8.0\n10,12,33.0\n20,12,67.0\n")
    data = onecr.read_data(path, tested="n", causes="dead (%)")
    assert data.counts[:, 1].tolist() == [1, 4, 8]
