"""Failures of unknown cause are kept as a cause of their own, with a caution."""

import pandas as pd
import pytest
from support import ROOT

import onecr
from onecr._reading import Question

READINGS = ROOT / "tests" / "inputs" / "readings"
MODES = pd.read_csv(READINGS / "total_and_modes.csv")


def failures(data):
    return dict(zip(data.cause_names, data.counts[:, 1:].sum(axis=0), strict=True))


def cautioned(data):
    """The causes that are said to hide others."""
    found = [text for text in data.reading.cautions if "a cause of its own" in text]
    assert all("too low" in text and "unharmed" in text for text in found)
    return [text.split("'")[1] for text in found]


def offers(source, **options):
    with pytest.raises(Question) as question:
        onecr.read_data(source, **options)
    given = (remedy.added.given for remedy in question.value.remedies)
    return [onecr.read_data(source, **(options | added)) for added in given]


@pytest.mark.parametrize(
    "table",
    [
        MODES,
        MODES.rename(columns={"failed": "Total failures", "mode A": "leak", "mode B": "burst"}),
        MODES[["years", "tested", "mode A", "mode B", "failed"]],
        MODES.assign(tested=MODES["tested"] - MODES["failed"]).rename(columns={"tested": "passed"}),
        MODES.assign(passed=MODES["tested"] - MODES["failed"]),
    ],
)
def test_the_rest_of_a_total_is_unknown_and_no_total_is_added_to_its_parts(table):
    readings = offers(table)
    assert list(failures(readings[0]).values()) == [45, 31, 30]
    assert cautioned(readings[0]) == ["unknown"]
    assert readings[0].counts.sum() == 510
    assert all(sum(failures(data).values()) <= 106 for data in readings)


def test_the_reliability_is_unharmed_and_the_other_rates_are_too_low():
    with_rest = onecr.read_data(MODES, failed="failed")
    total_alone = onecr.read_data(MODES, ignore=["mode A", "mode B"])
    with pytest.warns(onecr.FitWarning, match="'unknown' .30 of 106"):
        by_cause = onecr.fit(with_rest)
    overall = onecr.fit(total_alone)
    (with_causes,), (without,) = (fit.reliability(5)["estimate"] for fit in (by_cause, overall))
    assert with_causes == pytest.approx(without)
    assert by_cause.params.iloc[0] / overall.params.iloc[0] == pytest.approx(45 / 106, rel=1e-6)


def test_a_user_who_adds_a_total_to_its_parts_is_told():
    data = onecr.read_data(MODES, causes=["failed", "mode A", "mode B"])
    assert "count twice" in " ".join(data.reading.cautions)


def test_causes_that_exceed_their_total_are_refused_by_row():
    table = MODES.assign(failed=[7, 15, 9, 30, 35])
    with pytest.raises(onecr.DataError, match="Row 3, column 'failed'.*add up to 15"):
        onecr.read_data(table, failed="failed", causes=["mode A", "mode B"])


@pytest.mark.parametrize("options", [{}, {"outcome": "cause"}])
def test_a_failure_with_a_blank_cause_is_unknown(options):
    data = onecr.read_data(READINGS / "blank_cause.csv", **options)
    assert failures(data) == {"igniter": 1, "seal": 2, "unknown": 2}
    assert data.counts[:, 0].sum() == 4 and cautioned(data) == ["unknown"]


def test_a_survivor_with_a_cause_is_still_a_mistake():
    table = pd.read_csv(READINGS / "blank_cause.csv")
    table.loc[0, "cause"] = "seal"
    with pytest.raises(onecr.DataError, match="does not agree with 'status'"):
        onecr.read_data(table)


@pytest.mark.parametrize(
    ("name", "cause"), [("masked_code", "cause99"), ("mask_igniter_or_seal", "igniter or seal")]
)
def test_a_cause_that_hides_others_gets_the_caution(name, cause):
    assert cautioned(onecr.read_data(READINGS / f"{name}.csv")) == [cause]


@pytest.mark.parametrize(
    ("causes", "hides"),
    [
        (["leak", "burst", "leak/burst"], True),
        (["Riss", "Leck", "Riss oder Leck"], True),
        (["mode A", "mode B", "mode A or B"], True),
        (["cause1", "cause2", "cause9"], True),
        (["cause1", "cause2", "cause88"], True),
        (["leak", "burst", "wear and tear"], False),
        (["seal leak", "valve jam", "valve leak"], False),
        (["cause1", "cause2", "cause4"], False),
        (["cause10", "cause20", "cause30"], False),
    ],
)
def test_only_a_cause_that_names_two_others_or_stands_apart_hides_them(causes, hides):
    table = pd.read_csv(READINGS / "mask_igniter_or_seal.csv")
    table.columns = ["years", "tested", *causes]
    assert cautioned(onecr.read_data(table, causes=causes)) == causes[2:] * hides


@pytest.mark.parametrize("column", ["failed", "mode B"])
@pytest.mark.parametrize("gaps", [1, 5])
def test_a_gap_in_a_total_or_its_parts_is_refused(column, gaps):
    table = MODES.astype(float)
    table.loc[: gaps - 1, column] = float("nan")
    with pytest.raises(onecr.DataError, match=f"Row 1, column '{column}'.*missing"):
        onecr.read_data(table, failed="failed", causes=["mode A", "mode B"])
