"""Numerical checks of two theorems that need a correction."""

import numpy as np
import pandas as pd

import onecr
from onecr.studies import paper_model, paper_plan


def estimating_equation(fit: onecr.Fit, *, corrected: bool) -> float:
    """The largest entry of the left side of the paper's Theorem 6, at a two-cause estimate."""
    data, beta = fit.data, fit.beta
    t10, t11, t20, t21 = fit.params
    t, x, p = data.time, data.stress[:, 0], (data.counts / data.devices[:, None]).T
    rates = np.array([t10 * np.exp(t11 * x), t20 * np.exp(t21 * x)])
    share, survival = rates / rates.sum(axis=0), np.exp(-t * rates.sum(axis=0))
    misfit = share * (1 - survival) - p[1:]
    gamma = np.sum(share**beta * misfit, axis=0)
    gamma_star = np.subtract(*(share ** (beta - 1) * misfit))
    l_vector = np.array([rates[0] / t10, rates[0] * x, rates[1] / t20, rates[1] * x])
    r_vector = share.prod(axis=0) * np.array([x**0 / t10, x, -(x**0) / t20, -x])
    bracket = survival ** (beta - 1) * (survival - p[0]) - (1 - survival) ** (beta - 1) * gamma
    second = (1 - survival) ** beta * gamma_star * (r_vector if corrected else 1)
    return float(np.abs((-survival * t * bracket * l_vector + second) @ data.devices).max())


def variance_of_statistic(slopes: tuple[float, ...] = (0.09, 0.10, 0.12)) -> pd.DataFrame:
    """The variance of √K (ℓ̂ − ℓ) for the test of θ21 = 0.08, over Theorem 10's σ² = 4ℓ.

    Simulated at a size where the limit applies, with Σ known and with Σ estimated.
    """
    plan, rows = paper_plan(devices=100_000), {}
    total = plan.devices.sum()

    def ell(model: onecr.Model) -> float:
        variance = onecr.sandwich(model, plan).sigma.loc["theta21", "theta21"]
        return (model.params["theta21"] - 0.08) ** 2 / variance

    for slope in slopes:
        model = paper_model(theta21=slope)
        theta, sigma = model.params.to_numpy(), onecr.sandwich(model, plan).sigma.to_numpy()
        fits = onecr.fit_many(plan, onecr.simulate(model, plan, 20_000, rng=10))
        known = (fits.params[:, 3] - 0.08) ** 2 / sigma[3, 3]
        estimated = fits.wald_test({"theta21": 0.08}).statistic / total
        steps = np.diag(1e-5 * theta)
        gradient = [
            (ell(onecr.Model(theta + h, 2)) - ell(onecr.Model(theta - h, 2))) / (2 * h.sum())
            for h in steps
        ]
        variances = [total * known.var(), total * estimated.var(), gradient @ sigma @ gradient]
        rows[slope] = np.array(variances) / (4 * ell(model))
    columns = ["simulated, Σ known", "simulated, Σ estimated", "corrected formula"]
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="true θ21"), columns)
