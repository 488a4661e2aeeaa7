import numpy as np
import pytest
from support import drawn

import onecr
from onecr._data.laws import temperature_unit
from onecr.studies import paper_model, paper_plan

DATA = drawn(paper_model(), paper_plan(devices=200))
CELSIUS = DATA.stress[:, 0]


def named(name, values, **options):
    return onecr.OneShotData(DATA.time, values, DATA.counts, stress_names=name, **options)


@pytest.mark.parametrize(
    ("name", "convert"),
    [
        ("T", lambda c: c),
        ("Temperature (K)", lambda c: c + 273.15),
        ("temp_F", lambda c: 1.8 * c + 32),
    ],
)
@pytest.mark.parametrize("beta", [0, 0.5])
def test_arrhenius_in_any_unit_is_a_fit_on_reciprocal_kelvin(name, convert, beta):
    by_hand = onecr.fit(named("x", -11604.518 / (CELSIUS + 273.15)), beta)
    fit = onecr.fit(named(name, convert(CELSIUS)), beta, law="arrhenius")
    np.testing.assert_allclose([fit.params, fit.se], [by_hand.params, by_hand.se], 1e-6)
    ours, theirs = fit.reliability(10, convert(25)), by_hand.reliability(10, -11604.518 / 298.15)
    np.testing.assert_allclose(
        ours.loc[0, "estimate":"upper"].tolist(), theirs.loc[0, "estimate":"upper"]
    )
    assert ours.loc[0, "outside"] == f"{convert(35) - convert(25):g} below the range tested"
    assert fit.labels["theta11"] == f"cause1: {name}, activation energy in eV"
    # The model keeps the law and its unit, for a plan that names none.
    plan = onecr.Plan([10], [convert(25)])
    assert fit.model.probabilities(plan)[0, 0] == pytest.approx(ours.loc[0, "estimate"])
    many = onecr.fit_many(fit.data.plan, DATA.counts[None], beta, law="arrhenius")
    np.testing.assert_allclose(many.params[0], fit.params, 1e-5)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Temperature", None), ("Kammer", None), ("Oven °C", "°C"), ("TempK", "K"), ("degF", "°F"),
        ("T [℉]", "°F"), ("Température (kelvin)", "K"), ("Oven C (°F)", "°F"), ("Temp ºF", "°F"),
        ("Temperature of oven", None),
    ],
)  # fmt: skip
def test_the_unit_comes_from_the_header(header, unit):
    assert temperature_unit(header) == unit


def test_acceleration_factors_by_hand():
    fit = onecr.fit(named("Volts", CELSIUS), law="power")
    exponent, limits = fit.params["theta21"], fit.conf_int().loc["theta21"]
    row = fit.acceleration_factor(60, use=20, cause=2).loc[0, "estimate":"upper"]
    np.testing.assert_allclose(row.tolist(), 3 ** np.array([exponent, *limits]), 1e-6)
    lives = fit.mean_lifetime([20, 60])["estimate"]
    together = fit.acceleration_factor(60, use=20).iloc[0]
    assert (together["cause"], together["estimate"]) == (
        "all causes",
        pytest.approx(lives[0] / lives[1]),
    )
    ageing = onecr.fit(fit.data, lifetime="weibull", law="power")
    assert list(ageing.acceleration_factor(60, use=20)["cause"]) == ["cause1", "cause2"]


def test_impossible_values_are_refused_with_their_row(tmp_path):
    path = tmp_path / "test.csv"
    path.write_text("time,Volts,survived,failed\n5,10,8,2\n5,-1,9,1\n9,20,5,5\n")
    with pytest.raises(onecr.DataError, match=r"[Rr]ow 3.*'Volts'.*above 0"):
        onecr.fit(onecr.read_data(path), law="power")
    with pytest.raises(onecr.DataError, match=r"Row 1 of the data.*-305 °C is not above absolute"):
        onecr.fit(named("T", CELSIUS - 340), law="arrhenius")
    with pytest.raises(ValueError, match="absolute zero"):
        onecr.fit(named("T", CELSIUS), law="arrhenius").reliability(10, -300)


def test_a_law_that_may_be_misplaced_is_questioned():
    two = named(["T", "Volts (V)"], np.column_stack([CELSIUS, DATA.time]))
    with pytest.raises(ValueError, match="Say which stress"):
        onecr.fit(two, law="arrhenius")
    assert onecr.fit(two, law={"volts": "power"}).law == {"Volts (V)": "power"}
    with pytest.raises(ValueError, match="holds 1/T"):
        onecr.fit(named("1000/K", 1000 / CELSIUS), law="arrhenius")
    with pytest.warns(onecr.FitWarning, match="look like kelvin"):
        onecr.fit(named("T", CELSIUS + 273), law="arrhenius")


def test_extrapolation_says_how_far():
    fit = onecr.fit(named("T", CELSIUS))
    assert fit.extrapolation(50, 20) == () == fit.extrapolation(25, 30, far=True)
    stress, time = fit.extrapolation(5, 100, far=True)
    assert "30 below it" in stress and "4 times the last inspection" in time


@pytest.mark.parametrize(("whole", "mistaken"), [(1, 40), (100, 0.4)])
def test_a_percentage_is_understood_on_either_scale(whole, mistaken):
    reading = onecr.Reading("file", (("RH", "stress"),), percent=(("RH", whole),))
    fit = onecr.fit(named("RH", CELSIUS * whole / 100, reading=reading))
    expected = onecr.fit(DATA).reliability(10, 40)["estimate"][0]
    for stress in ("40%", {"RH": "40 %"}, 0.4 * whole):
        assert fit.reliability(10, stress)["estimate"][0] == pytest.approx(expected)
    with pytest.raises(ValueError, match="hundredfold.*'40%'"):
        fit.reliability(10, mistaken)
