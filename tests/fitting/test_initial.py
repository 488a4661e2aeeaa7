"""A share of initial failures, against R's values, a hand-solved case and a plain likelihood."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import CASES, LIFETIMES, law

import onecr
from onecr import plots
from onecr._fitting.likelihood import Likelihood
from onecr._results.fitted import estimate_of

# File, law, time, stress; then R's share, log-likelihood, reliability and one-sided 95% limits.
FROM_R = [
    ("duds", None, 1, None, 0.0184055, -174.9160, [0.977243, 0.964756, 0.985830]),
    ("duds", None, 10, None, 0.0184055, -174.9160, [0.938938, 0.921348, 0.953858]),
    ("controls_die", "power", 8, 0.1, 0.0457038, -718.8338, [0.946236, 0.929471, 0.960226]),
    ("duds_unseen", "arrhenius", 6, 25, 0, -219.2925, [0.998395, 0.978904, 0.999285]),
]
LIMITS = ["estimate", "lower", "upper"]


def case(name):
    return onecr.read_data(CASES / f"{name}.csv")


@pytest.mark.parametrize(("name", "law", "time", "stress", "share", "loglik", "limits"), FROM_R)
def test_it_agrees_with_r(name, law, time, stress, share, loglik, limits):
    fit = onecr.fit(case(name), law=law, initial="estimate")
    assert fit.initial == fit.params["initial"] == pytest.approx(share, abs=1e-6)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert fit.reliability(time, stress, level=0.9).loc[0, LIMITS].tolist() == pytest.approx(
        limits, abs=3e-6
    )
    assert "profile intervals" in str(fit)


def test_two_conditions_are_solved_by_hand():
    """A tenth is dead at the start, and half of the rest fail by time 1."""
    fit = onecr.fit(onecr.OneShotData([0, 1], counts=[[180, 20], [90, 110]]), initial="estimate")
    assert fit.params.tolist() == pytest.approx([np.log(2), 0.1])
    assert fit.reliability([0, 2])["estimate"].tolist() == pytest.approx([0.9, 0.225])
    assert fit.failure_probability([0, 2])["estimate"].tolist() == pytest.approx([0.1, 0.775])
    assert fit.mean_lifetime()["estimate"][0] == pytest.approx(0.9 / np.log(2))
    assert fit.quantile([0.05, 0.55])["estimate"].tolist() == pytest.approx([0, 1])
    drop = stats.binom.logpmf(20, 200, 0.1) - stats.binom.logpmf(
        20, 200, fit.conf_int().loc["initial"]
    )
    assert 2 * drop == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=1e-2)


@pytest.mark.parametrize("lifetime", LIFETIMES)
@pytest.mark.parametrize("beta", [0, 0.5])
def test_a_known_share_minimises_the_plain_divergence(lifetime, beta):
    data = case("controls_die")
    fit = onecr.fit(data, beta, lifetime=lifetime, law="power", initial=0.05)
    dose = data.stress[:, 0]

    def divergence(theta):
        lives = law(
            lifetime, np.exp(theta[0]) * np.maximum(dose, 1e-9) ** theta[1], *np.exp(theta[2:])
        )
        alive = 0.95 * np.where(dose > 0, lives.sf(data.time), 1)
        pi = np.column_stack([alive, 1 - alive])
        if not beta:
            return -np.sum(data.counts * np.log(pi))
        return np.sum(
            data.devices[:, None] * pi ** (1 + beta) - (1 + 1 / beta) * data.counts * pi**beta
        )

    ours = fit.params.drop("initial").to_numpy()
    ours = np.array([np.log(ours[0]), ours[1], *np.log(ours[2:])])
    best = optimize.minimize(divergence, ours + 0.05, method="Nelder-Mead", tol=1e-9)
    assert ours == pytest.approx(best.x, abs=1e-3) and fit.se["initial"] == 0


@pytest.mark.parametrize("lifetime", LIFETIMES)
def test_the_hessian_is_the_derivative_of_the_gradient(lifetime):
    estimate = estimate_of(onecr.fit(case("duds"), lifetime=lifetime, initial="estimate"))
    counts = estimate.experiment.replications_last(estimate.tables)
    likelihood = Likelihood.of(estimate.experiment, counts, 0.0)
    point = estimate.working + 0.03
    _, gradient, hessian = likelihood(point, newton=True)
    for k, step in enumerate(1e-5 * np.eye(len(point))[..., None]):
        up, down = (likelihood(point + sign * step, newton=True) for sign in (1, -1))
        assert (up[0] - down[0]) / 2e-5 == pytest.approx(gradient[k], rel=1e-4)
        assert (up[1] - down[1]) / 2e-5 == pytest.approx(hessian[k], rel=1e-2, abs=1e-5)


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.03]))
def test_the_estimate_is_at_least_as_likely_as_any_known_share(seed, share):
    plan = onecr.Plan([0, 3, 6, 9, 12], devices=300)
    counts = onecr.simulate(onecr.Model([0.02], 1, initial=share), plan, rng=seed)[0]
    data = onecr.OneShotData(plan.time, counts=counts)
    with warnings.catch_warnings(action="ignore"):
        fit = onecr.fit(data, initial="estimate")
        known = [onecr.fit(data, initial=each).loglik for each in (fit.initial, 0.002, 0.05)]
    assert known[0] == pytest.approx(fit.loglik, abs=1e-6) and max(known) < fit.loglik + 1e-6


def test_conditions_at_the_start_are_no_lots():
    data = case("duds")
    fits = [
        onecr.fit(each, 0.3, initial=0.02, cluster=True)
        for each in (data, data.leave_out({"years": 0}))
    ]
    assert fits[0].conf_int().to_numpy() == pytest.approx(fits[1].conf_int().to_numpy(), rel=1e-5)


def test_causes_are_added_together_and_the_summary_says_so(bdc):
    fit = onecr.fit(bdc, initial=0.01)
    assert fit.data.cause_names == ("any cause",) and "added together" in " ".join(str(fit).split())
    assert onecr.fit(bdc, initial=0).params[:4].tolist() == onecr.fit(bdc).params.tolist()


@pytest.mark.parametrize("other", [{"beta": 0.5}, {"spoilt": 0.05}, {"cluster": True}], ids=str)
def test_what_is_not_built_is_refused_by_name(other):
    for ask in (onecr.fit, lambda data, **options: onecr.decide(data, time=1, **options)):
        with pytest.raises(ValueError, match=f"cannot be combined with {next(iter(other))}"):
            ask(case("duds"), initial="estimate", **other)


def test_an_estimated_share_has_the_likelihood_ratio_test_alone():
    fit = onecr.fit(case("controls_die"), law="power", initial="estimate")
    edge = fit.conf_int().loc["theta11", "upper"]
    assert fit.lr_test({"theta11": edge}).pvalue == pytest.approx(0.05, abs=1e-3)
    with pytest.raises(ValueError, match="Wald test cannot"):
        fit.wald_test({"theta11": 1})
    with pytest.raises(ValueError, match="initial has no test"):
        fit.lr_test({"initial": 0.01})


@pytest.mark.parametrize("initial", [None, 0])
@pytest.mark.parametrize(("name", "law"), [("duds", None), ("controls_die", "power")])
def test_without_a_share_the_start_is_refused(name, law, initial):
    with pytest.raises(onecr.DataError, match="dead at the start.*initial='estimate'"):
        onecr.fit(case(name), law=law, initial=initial)


@pytest.mark.parametrize("initial", [1, -0.1, True, "yes", np.nan])
def test_a_bad_share_is_named(initial):
    with pytest.raises(ValueError, match="initial is the share"):
        onecr.fit(case("duds"), initial=initial)


def test_a_share_that_the_start_contradicts_is_a_warning():
    with pytest.warns(onecr.FitWarning, match="too many for the given 0.5%"):
        onecr.fit(case("duds"), initial=0.005)


def test_the_plots_allow_for_the_share():
    fit = onecr.fit(case("controls_die"), law="power", initial="estimate")
    curve = plots.reliability(fit, 2, time=[0, 4]).lines[0].get_ydata()
    assert curve[0] == pytest.approx(1 - fit.initial)
    (star,) = (line for line in plots.life_stress(fit, 1).lines if line.get_gid() == "use")
    assert fit.reliability(star.get_ydata(), 1)["estimate"][0] == pytest.approx(0.9)
    for plot in (plots.probability, plots.residuals, plots.observed_against_fitted):
        assert plot(fit).lines
