"""Recomputing the paper's BDC tables, and examining its printed estimates."""

import numpy as np
import pandas as pd

import onecr
from onecr._fitting.search import Search
from onecr._theory.lifetimes import LIFETIMES
from onecr._theory.model import to_working_scale
from onecr.book import printed

# The printed rows that agree with ours are within 1e-6 of the minimum, the others 400 times that.
NOT_A_MINIMUM = 1e-5


def printed_model(row: pd.Series) -> onecr.Model:
    """θ from a printed row's mean lifetimes, which have more digits than its θr0."""
    first = 1 / row[["latent_mean_1", "latent_mean_2"]].to_numpy(float)
    second = 1 / row[["mean_1", "mean_2"]].to_numpy(float) - first
    theta = [
        value for low, high in (first, second) for value in (low**2 / high, np.log(high / low))
    ]
    return onecr.Model(theta, causes=2)


def estimates() -> pd.DataFrame:
    """Our version of the paper's Tables 7 and 8, at its values of β."""
    data, rows = onecr.load_bdc(), []
    for beta in printed("table7").index:
        fit = onecr.fit(data, beta)
        row = {"beta": beta, **fit.params, "estimated_error": fit.estimated_error}
        for name, table in {
            "latent_mean": fit.mean_lifetime([1, 2], cause=1),
            "mean": fit.mean_lifetime([1, 2]),
            "cause1_share": fit.cause_probability([1, 2], cause=1),
        }.items():
            row[f"{name}_1"], row[f"{name}_2"] = table["estimate"]
        rows.append(row)
    return pd.DataFrame(rows)


def audit() -> pd.DataFrame:
    """For each printed row: how far above the minimum it is, and where descent from it ends."""
    data, rows = onecr.load_bdc(), []
    search = Search.of(data, LIFETIMES["exponential"])
    for beta, row in printed("table7").iterrows():
        model, fit = printed_model(row), onecr.fit(data, beta)
        pi, u = model.probabilities(data), model.derivatives(data)
        weight = (1 + beta) * data.devices[:, None] / data.devices.sum()
        gradient = np.einsum(
            "ik,ikp->p", weight * pi ** (beta - 1) * (pi - data.counts / data.devices[:, None]), u
        )
        descended = search.lowest(search.descend(to_working_scale(model, data)[1], beta), beta)
        excess = onecr.divergence(model, data, beta=beta) - onecr.divergence(
            fit.model, data, beta=beta
        )
        rows.append(
            {
                "beta": beta,
                "excess": round(excess, 9),
                "gradient": np.linalg.norm(
                    gradient * np.where(search.experiment.scale.positive, model.params, 1)
                ),
                "theta11_after_descent": search.experiment.scale.theta(descended)[1, 0],
                "error_of_printed_row": onecr.estimated_error(model, data),
            }
        )
    return pd.DataFrame(rows)


def selection() -> pd.DataFrame:
    data = onecr.load_bdc()
    rules = {f"pilot {pilot / 10:g}": pilot / 10 for pilot in range(11)} | {"Hong and Kim": None}
    return pd.DataFrame(
        {"rule": rule, "beta": onecr.select_beta(data, pilot).beta} for rule, pilot in rules.items()
    )
