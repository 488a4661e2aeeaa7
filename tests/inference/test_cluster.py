"""The cluster jackknife, against a pencil case, R, the plain formula and refits."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import CASES, LIFETIMES, drawn, model_of

import onecr
from onecr._inference.scatter import excess_scatter
from onecr.studies import paper_model, paper_plan

pytestmark = pytest.mark.filterwarnings("ignore::onecr.FitWarning")


@pytest.fixture(scope="module")
def lots():
    return onecr.read_data(CASES / "lots_differ.csv")


def test_equal_lots_at_one_time_give_the_standard_error_of_a_mean():
    failed = np.array([10, 20, 15, 35])
    data = onecr.OneShotData([1] * 4, counts=np.column_stack([100 - failed, failed]))
    fit = onecr.fit(data, cluster=True)
    # The jackknife of a mean is s / √G, and the rate is −log(1 − share).
    error = stats.sem(failed / 100) / 0.8
    assert fit.se["theta10"] == pytest.approx(error)
    rate = -np.log(0.8)
    margin = stats.t.ppf(0.975, 3) * error
    assert fit.conf_int(log=False).iloc[0].tolist() == pytest.approx([rate - margin, rate + margin])
    ends = np.exp(-rate * np.exp(np.array([margin, -margin]) / rate))
    assert fit.reliability(1)[["lower", "upper"]].iloc[0].tolist() == pytest.approx(ends)
    test = fit.wald_test({"theta10": 0.1})
    assert test.pvalue == pytest.approx(2 * stats.t.sf((rate - 0.1) / error, 3))
    widening = margin / (stats.norm.ppf(0.975) * np.sqrt(0.2 * 0.8 / 400) / 0.8)
    summary = " ".join(fit.summary().split())
    assert "jackknife of 4 lots" in summary and f"{widening:.1f} times as wide" in summary


@pytest.mark.parametrize(
    ("beta", "cluster", "error"),
    [
        (0, True, 0.01170173),
        (0, "lot", 0.01805662),
        (0.5, True, 0.01388524),
        (0.5, "Lot", 0.01925403),
    ],
)
def test_another_implementation(lots, beta, cluster, error):
    fit = onecr.fit(lots, beta, cluster=cluster)
    assert fit.se["theta21"] == pytest.approx(error, rel=1e-5)
    assert fit.params.equals(onecr.fit(lots, beta).params)


def test_r_gives_the_same_for_one_cause(lots):
    # glm with a cloglog link and the offset log(weeks); vcovHC(type = "HC3") times 17/18.
    counts = np.column_stack([lots.counts[:, 0], lots.counts[:, 1:].sum(axis=1)])
    fit = onecr.fit(onecr.OneShotData(lots.time, lots.stress, counts), cluster=True)
    assert fit.se["theta11"] == pytest.approx(0.00825314, rel=1e-5)


@pytest.mark.parametrize("lifetime", LIFETIMES)
@pytest.mark.parametrize(("beta", "law"), [(0, None), (0.5, "power")])
def test_the_plain_formula(lifetime, beta, law):
    plan = paper_plan(devices=400)
    data = drawn(model_of(lifetime), plan)
    lot = np.array([5, 1, 2, 3, 4, 0, 0, 6, 2, 7, 5, 1])
    fits = onecr.fit_many(plan, data.counts[None], beta, lifetime=lifetime, law=law, cluster=lot)
    model = onecr.Model(fits.params[0], 2, lifetime, law=law)
    pi = model.probabilities(plan)
    score = model.derivatives(plan) / pi[..., None]
    expected = plan.devices[:, None] * pi
    u = np.einsum("ir,ira->ia", (data.counts - expected) * pi**beta, score)
    j = np.einsum("ir,ira,irb->iab", expected * pi**beta, score, score)
    d = np.array([np.linalg.solve(j[lot != g].sum(0), u[lot == g].sum(0)) for g in range(8)])
    assert fits.cov[0] == pytest.approx(7 / 8 * d.T @ d, rel=1e-5)


def test_one_step_is_close_to_leaving_each_lot_out():
    plan = paper_plan(devices=100_000)
    data = drawn(paper_model(), plan)
    fit = onecr.fit(data, 0.3, cluster=True)
    refits = [
        onecr.fit(data, 0.3, leave_out={"time": time, data.stress_names[0]: x}).params["theta21"]
        for time, x in zip(plan.time, plan.stress[:, 0], strict=True)
    ]
    variance = 11 / 12 * np.sum((refits - fit.params["theta21"]) ** 2)
    assert fit.se["theta21"] == pytest.approx(np.sqrt(variance), rel=0.01)


def test_several_restrictions_are_referred_to_f(lots):
    fit = onecr.fit(lots, cluster="lot")  # 6 lots and a stress, so ν = 4
    names = ["theta11", "theta21"]
    slopes = fit.params[names]
    statistic = slopes @ np.linalg.solve(fit.cov.loc[names, names], slopes)
    test = fit.wald_test(dict.fromkeys(names, 0))
    assert (test.statistic, test.df, test.denominator_df) == (pytest.approx(statistic), 2, 3)
    assert test.pvalue == pytest.approx(stats.f.sf(statistic * 3 / 8, 2, 3))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.permutations(range(18)), st.sampled_from([True, "lot", ["lot", "weeks"]]))
def test_the_order_of_the_rows_and_unused_rows_do_not_matter(lots, order, cluster):
    frame = pd.read_csv(CASES / "lots_differ.csv").iloc[list(order)]
    frame.loc[18] = ["Z", 0, 40, 30, 0, 0]
    shuffled = onecr.fit(onecr.read_data(frame), cluster=cluster).conf_int()
    assert np.allclose(shuffled, onecr.fit(lots, cluster=cluster).conf_int(), rtol=1e-5)


@pytest.mark.parametrize("options", [{"spoilt": 0.05}, {"cluster": True}, {"cluster": "lot"}])
def test_every_layout_gives_the_same_answer(options):
    devices = pd.read_csv(CASES / "spoilt_lot_by_device.csv")
    long = devices.value_counts().reset_index()
    wide = long.pivot_table("count", ["lot", "weeks"], "outcome", fill_value=0).reset_index()
    first, *others = (onecr.fit(onecr.read_data(t), **options) for t in (devices, long, wide))
    for fit in others:
        assert np.allclose(fit.conf_int(), first.conf_int()) and fit.set_aside == first.set_aside
    if "spoilt" in options:
        assert first.set_aside == ("lot L06c (weeks = 6)",)
        assert first.params["theta10"] == pytest.approx(0.036457, abs=1e-6)


def labelled(stress, lot):
    counts = [[80 - 3 * k, 20 + 3 * k] for k in range(len(lot))]
    times = np.arange(10, 10 + len(lot))
    return onecr.OneShotData(times, stress, counts, labels={"Lot": list(lot)}, stress_names=["V"])


def test_refusals_name_the_lot():
    with pytest.raises(onecr.NotEstimableError, match=r"2 lots \(Lot A and Lot B\).*at least 3"):
        onecr.fit(labelled([1, 2, 1, 2], "AABB"), cluster="Lot")
    data = labelled([1, 1, 1, 2, 2], "ABCDD")
    with pytest.raises(onecr.NotEstimableError, match="Lot D alone fixes a parameter"):
        onecr.fit(data, cluster="Lot")
    with pytest.raises(onecr.NotEstimableError, match="lot 9 alone fixes a parameter"):
        onecr.fit_many(data.plan, data.counts[None], cluster=[1, 2, 3, 9, 9])
    with pytest.raises(ValueError, match="2 restrictions need at least 4 lots, and there are 3"):
        fit = onecr.fit(labelled([1, 2] * 3, "AABBCC"), cluster="Lot")
        fit.wald_test({"theta10": 1, "theta11": 0})


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (
            lambda data: onecr.fit(data, cluster=True).lr_test({"theta11": 0}),
            "which cluster does not",
        ),
        (
            lambda data: onecr.fit(data, cluster=True).conf_int(method="profile"),
            "which cluster does not",
        ),
        (lambda data: onecr.fit(data, cluster="oven"), "cluster names 'oven'"),
        (lambda data: onecr.fit(data, cluster=3), "cluster must be True"),
        (lambda data: onecr.fit_many(data.plan, data.counts[None], cluster=[1]), "each of the"),
    ],
)
def test_what_has_no_meaning_is_refused(lots, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(lots)


def test_a_table_without_an_estimate_stays_counted(lots):
    survivors = np.column_stack([lots.devices, np.zeros((18, 2), int)])
    fits = onecr.fit_many(lots.plan, [survivors, lots.counts], cluster=True)
    assert fits.converged.tolist() == [False, True]
    assert np.isnan(fits.se[0]).all() and fits.se[1, 3] == pytest.approx(0.01170173, rel=1e-5)


def test_scatter_is_pearsons_statistic_and_is_named():
    data = onecr.read_data(CASES / "replicates_scatter.csv")
    tables = [stats.chi2_contingency(data.counts[data.time == t]) for t in np.unique(data.time)]
    factor = sum(table.statistic for table in tables) / sum(table.dof for table in tables)
    assert excess_scatter(data).factor == pytest.approx(factor)
    (warning,) = onecr.fit(data).warnings
    assert f"about {factor:.2g} times more than chance" in warning and "cluster=" in warning
    assert not onecr.fit(data, cluster=True).warnings


def test_neither_chance_nor_one_spoilt_lot_is_called_scatter():
    assert excess_scatter(onecr.read_data(CASES / "spoilt_lot_by_device.csv")) is None
    plan = onecr.Plan(np.repeat([1, 5, 20], 4), devices=30)
    samples = onecr.simulate(onecr.Model([0.02, 0.002], 2), plan, 300, rng=1)
    alarms = sum(
        excess_scatter(onecr.OneShotData(plan.time, counts=c)) is not None for c in samples
    )
    assert alarms <= 3


@pytest.mark.parametrize(
    ("lot", "confounded"),
    [("AABBCC", True), ("ABABAB", False), ("ABCDEF", False), ("AAAAAA", False)],
)
def test_a_lot_for_each_level_is_confounded_with_the_stress(lot, confounded):
    found = onecr.fit(labelled([1, 1, 2, 2, 3, 3], lot)).warnings
    assert any("'Lot' and 'V' are confounded" in text for text in found) == confounded


def test_lots_that_agree_too_well_get_a_warning():
    data = onecr.OneShotData([1] * 5, counts=[[80, 20]] * 4 + [[81, 19]])
    assert "Rely on the wider ones" in onecr.fit(data, cluster=True).warnings[0]
