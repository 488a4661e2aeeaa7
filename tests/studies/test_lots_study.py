import numpy as np
import pytest

import onecr
from onecr import studies
from onecr.studies import _lots, _rivals

MODEL = studies.paper_model()
PLAN = studies.paper_plan(devices=100)


def test_the_rival_drops_a_gross_batch_and_keeps_sound_ones():
    sound = np.round(1000 * MODEL.probabilities(PLAN)).astype(int)
    plan = studies.paper_plan(devices=sound.sum(axis=1))
    spoilt = sound.copy()
    spoilt[4] += [-300, 0, 300]
    counts = np.array([sound, spoilt])
    mle = onecr.fit_many(plan, counts)
    estimates = _rivals._without_worst(plan, counts, mle)["estimate"]
    assert estimates[0] == mle.params[0, 3]
    assert estimates[1] == pytest.approx(0.08, abs=0.001)
    assert mle.params[1, 3] < 0.07


def test_a_sample_without_an_answer_is_counted_and_not_scored():
    counts = onecr.simulate(MODEL, PLAN, 3, rng=1)
    counts[0] = [100, 0, 0]
    rows = list(_rivals.every_method(PLAN, counts, 3))
    assert [row["unconverged"] for row in rows] == [1] * 8
    assert all(np.isfinite(row["rmse"]) for row in rows)


def test_groups_counted_again_have_running_totals_with_the_model_s_means():
    plan, counts, group = _lots._counted_again(MODEL, 20, 4000, np.random.default_rng(1))
    assert (np.diff(counts[:, group == 0, 1:], axis=1) >= 0).all()
    assert counts.mean(axis=0) / 20 == pytest.approx(MODEL.probabilities(plan), abs=0.01)


def test_the_mean_reliability_is_that_of_many_lots():
    rates = _lots._lot_rates(MODEL, _lots.USE, 100_000, 0.5, np.random.default_rng(1))
    simulated = np.exp(-10 * rates.sum(axis=2)).mean()
    assert _lots._mean_reliability(MODEL, 0.5) == pytest.approx(simulated, abs=0.001)


def test_a_condition_outside_the_plan_is_refused():
    with pytest.raises(ValueError, match="from 1 to 12"):
        studies.lots(2, conditions=[0])
