"""The screen of lots, against its three steps written out with ordinary fits."""

import json
import warnings

import numpy as np
import pytest
from scipy import stats
from support import CASES, ROOT

import onecr
from onecr.studies import paper_model, paper_plan

pytestmark = pytest.mark.filterwarnings("ignore::onecr.FitWarning")
MODEL = paper_model()
IGNITERS = ROOT / "data/igniters.csv"


def drawn(lots, rows, factor, seed):
    """Lots that differ a little. Cause 2 is `factor` times as fast in the second."""
    rng = np.random.default_rng(seed)
    size = lots * rows
    lot = np.arange(size) % lots
    time, stress = np.resize(paper_plan().time, size), np.resize(paper_plan().stress, size)
    as_if = onecr.Plan(time * rng.lognormal(0, 0.1, lots)[lot], stress, 100)
    spoilt = onecr.Model(MODEL.params * [1, 1, factor, 1], 2)
    sound, gross = (onecr.simulate(model, as_if, rng=rng)[0] for model in (MODEL, spoilt))
    counts = np.where((lot == 1)[:, None], gross, sound)
    return onecr.OneShotData(time, stress, counts, labels={"lot": lot})


def by_hand(data, lots, chance):
    def deviance(part):
        test = onecr.fit(part).goodness_of_fit(method="chi2")
        return test.statistic, test.df

    whole, all_df = deviance(data)
    least, df, lot = min((*deviance(data.leave_out({"lot": g})), g) for g in range(lots))
    f = (whole - least) / (all_df - df) / max(1, least / df)
    return lot if f > stats.f.isf(chance / lots, all_df - df, df) else None


@pytest.mark.parametrize(("lots", "rows"), [(12, 1), (6, 2), (30, 1)])
def test_it_follows_the_three_steps(lots, rows):
    found = []
    for seed, factor in enumerate([1, 2, 2.5, 3, 10]):
        data = drawn(lots, rows, factor, seed)
        lot = by_hand(data, lots, 0.05)
        fit = onecr.fit(data, spoilt=0.05, cluster="lot")
        rest = onecr.fit(data if lot is None else data.leave_out({"lot": lot}), cluster="lot")
        assert fit.set_aside == (() if lot is None else (f"lot {lot}",))
        assert fit.conf_int().to_numpy() == pytest.approx(rest.conf_int().to_numpy(), rel=1e-4)
        assert fit.loglik == pytest.approx(rest.loglik)
        assert fit.reliability(9, 25)["with_all_batches"][0] == pytest.approx(
            onecr.fit(data).reliability(9, 25)["estimate"][0]
        )
        found.append(lot)
    assert found[0] is None and found[-1] == 1


def test_many_tables_get_the_answers_of_one():
    tables = [drawn(12, 1, factor, 3) for factor in (1, 10)]
    fits = onecr.fit_many(tables[0].plan, [t.counts for t in tables], spoilt=0.05, cluster=True)
    test = fits.wald_test({"theta21": 0.06})
    assert test.denominator_df.tolist() == [10, 9] and fits.soundness.sum(axis=1).tolist() == [
        12,
        11,
    ]
    for k, data in enumerate(tables):
        fit = onecr.fit(data, spoilt=0.05, cluster=True)
        assert fits.conf_int()[k] == pytest.approx(fit.conf_int().to_numpy(), rel=1e-4)
        assert test.pvalue[k] == pytest.approx(fit.wald_test({"theta21": 0.06}).pvalue, rel=1e-3)


def test_it_says_that_it_is_a_screen_and_refuses_what_needs_a_likelihood():
    fit = onecr.fit(drawn(12, 1, 10, 0), spoilt=0.05, cluster="lot")
    assert "a screen of the lots, not the mixture" in str(fit) and "all batches" in str(fit)
    with pytest.raises(ValueError, match="A profile limit needs"):
        fit.conf_int(method="profile")
    with pytest.raises(ValueError, match="A likelihood-ratio test needs"):
        fit.lr_test({"theta21": 0})
    recounted = onecr.read_data(CASES / "counted_again.csv", cluster=["dose", "replicate"])
    with pytest.raises(ValueError, match="counted again"):
        onecr.fit(recounted, spoilt=0.05)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([[90, 10], [20, 80]], "too few to screen"),
        ([[100, 0], [100, 0], [100, 0], [50, 50]], "no estimate"),
    ],
)
def test_it_says_when_it_cannot_screen(counts, message):
    data = onecr.OneShotData(np.ones(len(counts)), counts=counts)
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = onecr.fit(data, spoilt=0.05, cluster=True)
        onecr.fit_many(data.plan, [counts], spoilt=0.05, cluster=True)
    assert sum(message in str(each.message) for each in caught) == 2 and not fit.set_aside


def test_a_known_share_and_another_family_are_screened_too():
    failed = np.array([4, 10, 16, 70, 31, 40, 52])
    data = onecr.OneShotData(
        [0, 2, 4, 6, 8, 10, 12], counts=np.column_stack([200 - failed, failed])
    )
    fit = onecr.fit(data, lifetime="weibull", initial=0.02, spoilt=0.05, cluster=True)
    assert fit.set_aside == ("time = 6",) and fit.soundness.tolist() == [1, 1, 1, 0, 1, 1, 1]


def test_the_verdict_and_the_commands_name_the_lot(run, tmp_path):
    use = {"temperature": 25, "supplier": "A"}
    decision = onecr.decide(
        onecr.read_data(IGNITERS),
        0.9,
        time=52,
        stress=use,
        law="arrhenius",
        spoilt=0.05,
        cluster="Lot",
    )
    (alarm,) = (doubt for doubt in decision.doubts if not doubt.proviso)
    assert decision.fit.set_aside == ("Lot L102",) and "With it the reliability" in alarm.text
    words = (
        IGNITERS,
        "--law",
        "arrhenius",
        "--at-time",
        52,
        "--at-stress",
        25,
        "Supplier=A",
        "--require",
        0.9,
        "--spoilt",
        "--cluster",
        "Lot",
    )
    found = json.loads(run("fit", *words, "--json")[1])
    assert found["decision"]["lower"] == pytest.approx(decision.lower)
    assert (found["set_aside"], found["cluster"]["lots"]) == (["Lot L102"], 17)
    assert run("report", *words, "-o", tmp_path / "r.html")[0] == 0
    assert "after a screen of the lots" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert run("plan", *words, "--devices", 500, "-o", tmp_path / "p.csv")[0] == 0


def test_a_rival_is_not_credited_for_lacking_the_jackknife():
    use = {"temperature": 25, "supplier": "A"}
    data = onecr.read_data(IGNITERS, leave_out={"Lot": "L102"})
    decision = onecr.decide(data, 0.95, time=52, stress=use, law="arrhenius", cluster="Lot")
    assert decision.verdict == "not shown"
    assert "initial failures" not in {doubt.kind for doubt in decision.doubts}
