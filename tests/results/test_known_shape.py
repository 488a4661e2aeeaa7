"""Weibull lifetimes of known shape k, against the exponential in t^k and the free Weibull."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import onecr
from onecr import plots

K = 3.0
TRUTH = onecr.Model([0.02, 0.02, 0.015, 0.03, K, K], 2, "weibull")
PLAN = onecr.Plan(np.repeat([8, 12, 16], 4), np.tile([35, 45, 55, 65], 3), devices=40)
LIMITS = ["estimate", "lower", "upper"]
SHAPES = ["shape1", "shape2"]


def sample(plan=PLAN, power=1.0):
    counts = onecr.simulate(TRUTH, plan, 1, rng=1)[0]
    return onecr.OneShotData(plan.time**power, plan.stress, counts)


def known(**options):
    return onecr.fit(sample(), lifetime="weibull", shape=K, **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"beta": 0.6},
        {"spoilt": 0.05},
        {"cluster": True},
        {"law": "arrhenius"},
        {"law": "power"},
    ],
    ids=str,
)
def test_it_is_the_exponential_fit_in_a_power_of_time(options):
    fit = known(**options)
    clock = onecr.fit(sample(power=K), **options)
    slopes = ["theta11", "theta21"]
    rates = ["theta10", "theta20"]
    assert np.allclose(K * fit.params[slopes], clock.params[slopes])
    assert np.allclose(K * fit.se[slopes], clock.se[slopes])
    assert np.allclose(fit.conf_int().loc[rates] ** K, clock.conf_int().loc[rates], atol=0)
    assert fit.loglik == pytest.approx(clock.loglik)
    assert fit.warnings == clock.warnings
    assert fit.wald_test({"theta21": 0.03}).pvalue == pytest.approx(
        clock.wald_test({"theta21": 0.03 * K}).pvalue
    )
    ours, theirs = (f.goodness_of_fit(method="bootstrap", replications=49) for f in (fit, clock))
    assert (ours.df, ours.pvalue) == (theirs.df, theirs.pvalue)


def test_the_shape_is_reported_as_given():
    fit = known()
    assert fit.params[SHAPES].tolist() == [K, K]
    assert fit.se[SHAPES].tolist() == [0, 0]
    assert np.allclose(np.diag(fit.cov), fit.se**2, atol=0)
    for options in ({}, {"log": False}, {"method": "profile"}, {"side": "lower"}):
        assert (fit.conf_int(**options).loc[SHAPES] == K).all(axis=None)
    assert fit.labels["shape2"] == "cause2: shape"
    assert "known shape of 3" in fit.summary()
    assert "known shape of 3" in fit._repr_html_()
    assert pickle.loads(pickle.dumps(fit)).summary() == fit.summary()


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_predictions_and_their_limits_follow_from_the_exponential(method):
    fit = known()
    clock = onecr.fit(sample(power=K))

    def limits(of, name, *inputs):
        return getattr(of, name)(*inputs, method=method)[LIMITS].to_numpy()

    for name in ("reliability", "failure_probability"):
        assert np.allclose(limits(fit, name, 9, 30), limits(clock, name, 9**K, 30), rtol=1e-3)
    for name, inputs, power, factor in [
        ("cause_probability", [30], 1, 1),
        ("quantile", [0.1, 30], 1 / K, 1),
        ("acceleration_factor", [60, 30], 1 / K, 1),
        ("mean_lifetime", [30], 1 / K, special.gamma(1 + 1 / K)),
    ]:
        expected = factor * limits(clock, name, *inputs) ** power
        assert np.allclose(limits(fit, name, *inputs), expected, rtol=1e-3)


def test_the_fitted_model_is_a_weibull():
    fit = known()
    rate = fit.params["theta10"] * np.exp(30 * fit.params["theta11"])
    latent = stats.weibull_min(K, scale=1 / rate)
    assert fit.mean_lifetime(30, cause=1)["estimate"][0] == pytest.approx(latent.mean())
    counts = fit.data.counts
    assert np.sum(counts * np.log(fit.model.probabilities(PLAN))) == pytest.approx(fit.loglik)


def test_likelihood_ratios_agree_with_those_of_a_free_shape():
    fit = known()
    free = onecr.fit(sample(), lifetime="weibull")
    fixed = dict.fromkeys(SHAPES, K)
    cost = free.lr_test(fixed).statistic
    assert 2 * (free.loglik - fit.loglik) == pytest.approx(cost, abs=1e-4)
    both = free.lr_test(fixed | {"theta21": 0.025}).statistic
    assert fit.lr_test({"theta21": 0.025}).statistic == pytest.approx(both - cost, abs=1e-3)


def test_one_inspection_time_is_enough():
    data = sample(onecr.Plan([12] * 4, [35, 45, 55, 65], devices=200))
    with pytest.raises(onecr.NotEstimableError, match="shape cannot be identified"):
        onecr.fit(data, lifetime="weibull")
    fit = onecr.fit(data, lifetime="weibull", shape=K)
    assert fit.warnings == ()
    assert (abs(fit.params - TRUTH.params) <= 3 * fit.se).all()


@pytest.mark.parametrize("test", ["wald_test", "lr_test"])
@pytest.mark.parametrize(
    "hypothesis", [{"shape1": 2}, lambda t: t["shape2"] - 2, lambda t: t[4], lambda t: t[-1]]
)
def test_a_known_shape_cannot_be_tested(test, hypothesis):
    with pytest.raises(ValueError, match="given as 3 and not estimated"):
        getattr(known(), test)(hypothesis)


def test_positions_in_a_hypothesis_are_those_of_params():
    fit = known()
    by_name = fit.wald_test(lambda t: t["theta11"] - t["theta21"])
    assert fit.wald_test(lambda t: t[1] - t[-3]) == by_name


@pytest.mark.parametrize("lifetime", ["exponential", "lognormal", "gamma"])
def test_only_the_weibull_takes_a_shape(lifetime):
    with pytest.raises(ValueError, match="lifetime='weibull'"):
        onecr.fit(sample(), lifetime=lifetime, shape=2)


@pytest.mark.parametrize("shape", [0, -1, np.inf, np.nan, "3", [2, 3]])
def test_a_shape_is_one_positive_number(shape):
    with pytest.raises(ValueError, match="shape must be one finite number"):
        onecr.fit(sample(), lifetime="weibull", shape=shape)


def test_the_plot_over_beta_keeps_the_shape():
    fits = (known(), onecr.fit(sample(power=K)))
    ours, theirs = (plots.estimates_over_beta(fit, betas=[0, 1]).lines[:-1] for fit in fits)
    assert np.allclose([line.get_ydata() for line in ours], [line.get_ydata() for line in theirs])


@pytest.mark.parametrize("shape", [1, K])
@pytest.mark.parametrize(("law", "origin"), [("arrhenius", "infinite temp"), ("power", "= 1.")])
def test_the_summary_explains_a_base_rate_under_a_law(law, origin, shape):
    fit = onecr.fit(sample(), lifetime="weibull", shape=shape, law=law)
    x = np.log(35) if law == "power" else -11604.518 / (35 + 273.15)
    rate = fit.params["theta20"] * np.exp(fit.params["theta21"] * x)
    for text in (fit.summary(), fit._repr_html_()):
        words = " ".join(text.split())
        assert origin in words
        assert "35, which was tested" in words
        assert f"{rate:.4g} for" in words


PILOT = onecr.OneShotData([4, 6, 8, 10], counts=[[98, 2], [95, 5], [91, 9], [86, 14]])


def test_the_model_plans_as_an_exponential_one_does_on_the_clock_of_its_shape():
    model = onecr.fit(PILOT, lifetime="weibull", shape=2).model
    squared = onecr.OneShotData(PILOT.time**2, counts=PILOT.counts)
    plain = onecr.fit(squared).model
    assert model.known_shape == 2 and plain.known_shape is None
    variance = onecr.planned_variance(model, PILOT.plan, time=20)
    assert variance == pytest.approx(onecr.planned_variance(plain, squared.plan, time=400))
    assert variance == pytest.approx(1 / 30, rel=0.01)  # one over the failures expected
    needed = onecr.devices_to_demonstrate(model, PILOT.plan, 0.45, time=20)
    assert needed == onecr.devices_to_demonstrate(plain, squared.plan, 0.45, time=400) > 400
    for method in ("noncentral", "simulation"):
        ours, theirs = (
            onecr.power(m, data.plan, {"theta10": rate}, log=True, method=method, replications=200)
            for m, data, rate in ((model, PILOT, 0.03), (plain, squared, 0.03**2))
        )
        assert ours == pytest.approx(theirs)


def test_a_known_shape_keeps_its_place_among_the_parameters():
    model = onecr.fit(PILOT, lifetime="weibull", shape=2).model
    plan = PILOT.plan
    assert onecr.sandwich(model, plan).sigma.loc["shape1"].tolist() == [0, 0]
    assert onecr.influence(model, plan).shape == model.derivatives(plan).shape == (4, 2, 2)
    assert onecr.fit_many(plan, [PILOT.counts], lifetime="weibull", start=model).converged.all()
    assert eval(repr(model), {"Model": onecr.Model}).known_shape == 2
    with pytest.raises(ValueError, match="must be the known_shape"):
        onecr.Model([0.1, 3], 1, "weibull", known_shape=2)
