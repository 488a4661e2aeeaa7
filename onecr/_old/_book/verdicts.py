"""A verdict on each claim of the paper, worked out from the result tables."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import onecr
from onecr.book import cell, pick, printed, results
from onecr.studies import paper_model, paper_plan

from . import theorems
from .bdc import NOT_A_MINIMUM

REPRODUCED, CORRECTED = "reproduced", "reproduced with a correction"
NOT_REPRODUCED, UNCHECKED = "not reproduced", "cannot be checked"
NOISE = 4  # Monte Carlo standard errors; a smaller difference is not counted as one

Tables = Callable[[str], pd.DataFrame]


class Verdict(NamedTuple):
    claim: str
    evidence: str  # a label in the book
    paper: str
    ours: str
    verdict: str


def _judge(as_stated: Any, amended: Any = False) -> str:
    return REPRODUCED if as_stated else CORRECTED if amended else NOT_REPRODUCED


def _near(table: pd.DataFrame, column: str, target: Any) -> bool:
    return bool(((table[column] - target).abs() < NOISE * table[f"{column}_se"]).all())


def _span(values: Any, spec: str) -> str:
    return f"{np.min(values):{spec}} to {np.max(values):{spec}}"


def _theorems(tables: Tables) -> Iterator[Verdict]:
    data = onecr.load_bdc()
    fits = [onecr.fit(data, beta) for beta in (0, 0.5, 1)]
    drift = np.ptp([onecr.divergence(f.model, data) + f.loglik / data.devices.sum() for f in fits])
    yield Verdict(
        "Theorem 2: likelihood and Kullback-Leibler divergence",
        "kl-identity",
        "differ by a constant",
        f"constant to {-np.log10(max(drift, 1e-12)):.0f} decimals",
        _judge(drift < 1e-12),
    )
    # Not the BDC data: with only two stress levels the misprint happens to make no difference.
    plan = paper_plan()
    sample = onecr.OneShotData(
        plan.time, plan.stress, onecr.simulate(paper_model(), plan, rng=6)[0]
    )
    fit = onecr.fit(sample, 0.5)
    stated, amended = (theorems.estimating_equation(fit, corrected=c) for c in (False, True))
    yield Verdict(
        "Theorem 6: estimating equation",
        "estimating-equation",
        "0 at the estimate",
        f"{stated:.3g} as printed; {amended:.6f} with the vector rᵢ",
        _judge(stated < 1e-4, amended < 1e-4),
    )
    covered = pick(tables("coverage"), data="pure", devices=100)
    yield Verdict(
        "Theorem 7: asymptotic normality",
        "asymptotic-law",
        "95% intervals cover 95%",
        f"{_span(covered['covered'], '.1%')} at 100 per condition",
        _judge(_near(covered, "covered", 0.95)),
    )
    level = pick(tables("wald"), measure="level", data="pure", devices=100)
    yield Verdict(
        "Theorem 8: χ² law of the test",
        "wald-law",
        "level 5%",
        f"{_span(level['rejected'], '.1%')} at 100 per condition",
        _judge(_near(level, "rejected", 0.05)),
    )
    known, estimated, formula = theorems.variance_of_statistic((0.12,)).iloc[0]
    yield Verdict(
        "Theorem 10: variance under an alternative",
        "power-theorem",
        "σ²",
        f"{known:.2f} σ² with Σ known, but {estimated:.2f} σ² for the actual test at θ21 = 0.12",
        _judge(abs(estimated - 1) < 0.05, max(abs(known - 1), abs(estimated / formula - 1)) < 0.05),
    )


def _remarks(tables: Tables) -> Iterator[Verdict]:
    model, plan, slopes = paper_model(), paper_plan(), paper_model().params

    def growth(beta: float, times: Any) -> float:
        probe = onecr.Plan(times, [500, 1000])
        sizes = np.abs(onecr.influence(model, plan, beta=beta, at=probe)[..., 3]).max(axis=1)
        return sizes[1] / max(sizes[0], 1e-300)

    fixed = growth(0.5, [7, 7])
    ridge = growth(0.5, 1 / (slopes["theta20"] * np.exp(slopes["theta21"] * np.array([500, 1000]))))
    yield Verdict(
        "Remark 9: bounded influence for β > 0",
        "bounded-influence",
        "bounded at high stress",
        f"doubling a far stress multiplies it by {fixed:.2f} at a fixed time, by {ridge:.1f} if "
        "the time shrinks to match",
        _judge(max(fixed, ridge) < 1, fixed < 1),
    )
    power = pick(tables("wald"), measure="power", data="pure", beta=0)
    small, large = (pick(power, devices=size) for size in (20, 100))
    yield Verdict(
        "Remark 11: approximate power",
        "power-simulated",
        f"{small['paper'].item():.3f} and {large['paper'].item():.3f} at 20 and 100 per condition",
        f"{small['rejected'].item():.3f} and {large['rejected'].item():.3f} simulated",
        _judge(_near(power, "rejected", power["paper"]), _near(large, "rejected", large["paper"])),
    )
    alternative, hypothesis = paper_model(theta21=0.09), {"theta21": 0.08}
    limit = onecr.power(alternative, paper_plan(devices=10_000), hypothesis, method="paper")
    yield Verdict(
        "Remark 11: consistency",
        "power-formulas",
        "power tends to 1",
        f"{limit:.4f} at 10,000 per condition",
        _judge(limit > 0.999),
    )

    def reached(target: float, asked: float) -> float:
        total = onecr.sample_size(alternative, plan, hypothesis, power=asked, method="paper")
        sized = paper_plan(devices=round(total / len(plan.time)))
        return onecr.power(alternative, sized, hypothesis, method="paper") - target

    # The printed formula sees only the square of the normal quantile, so 0.3 gets the size for 0.7.
    high, low, mended = reached(0.8, 0.8), reached(0.3, 0.7), reached(0.3, 0.3)
    yield Verdict(
        "Sample-size formula",
        "sample-size",
        "reaches the power asked for",
        f"asked for 0.8 it gives {0.8 + high:.2f}; asked for 0.3, {0.3 + low:.2f}",
        _judge(max(abs(high), abs(low)) < 0.01, max(abs(high), abs(mended)) < 0.01),
    )


def _example(tables: Tables) -> Iterator[Verdict]:
    ours, audit = (tables(name).set_index("beta") for name in ("bdc_estimates", "bdc_audit"))
    minimal = audit["excess"] < NOT_A_MINIMUM
    mle, errors = printed("table3").loc[0], printed("table8")["estimated_error"]
    words = "θ11 = {theta11:.3f}, θ21 = {theta21:.3f}, error {estimated_error:.4f}".format
    yield Verdict(
        "Table 3: the MLE", "bdc-mle", words(**mle), words(**ours.loc[0]), _judge(minimal[0])
    )
    yield Verdict(
        "Table 7: estimates by β",
        "bdc-rows",
        f"θ11 = {_span(printed('table7')['theta11'][~minimal], '.2f')} in {sum(~minimal)} rows",
        f"θ11 = {_span(ours['theta11'][~minimal], '.2f')} there; {sum(minimal)} rows agree",
        _judge(minimal.all(), minimal.any()),
    )
    mine = ours["estimated_error"][errors.index]
    agree = (mine - errors).abs() < 2e-4
    yield Verdict(
        "Table 8: estimated errors",
        "bdc-errors",
        f"least at β = {errors.idxmin():g}",
        f"least at β = {mine.idxmin():g}; {agree.sum()} of {len(agree)} entries agree",
        _judge(agree.all(), agree.any()),
    )
    yield Verdict(
        "β = 0.37 has a lower error than the MLE",
        "bdc-errors",
        f"{errors[0.37]:.4f} against {errors[0]:.4f}",
        f"{mine[0.37]:.4f} against {mine[0]:.4f}",
        _judge(mine[0.37] < mine[0]),
    )
    yield Verdict(
        "The chosen β",
        "pilot-dependence",
        "0.37; pilot not named",
        f"{_span(tables('bdc_selection')['beta'], '.2f')}, depending on the pilot",
        UNCHECKED,
    )


def _figures() -> Iterator[Verdict]:
    subjects = {
        "unbalanced": "unbalanced plan",
        "wald": "level and power",
        "tuning": "choice of β",
        "rmse": "RMSE",
        "mae": "MAE",
        "mbe": "MBE",
    }
    for number, (name, subject) in enumerate(subjects.items(), 1):
        yield Verdict(
            f"Figure {number}: {subject}",
            f"study-{name}",
            "image not in the source",
            "drawn afresh",
            UNCHECKED,
        )


def _balanced(tables: Tables) -> Iterator[Verdict]:
    table, setting = tables("balanced"), ["reliability", "data", "devices"]
    rmse, mae, mbe, gap, error = (
        table.pivot(index=setting, columns="beta", values=name)
        for name in ("rmse", "mae", "mbe", "gap", "gap_se")
    )
    better, worse = (gap < -NOISE * error), (gap > NOISE * error)
    beaten = better.xs("pure", level="data").any(axis=1)
    yield Verdict(
        "The MLE is best on pure data",
        "study-rmse",
        "always",
        f"unbeaten in {sum(~beaten)} of {len(beaten)} settings",
        _judge(not beaten.any(), beaten.mean() < 0.5),
    )
    loss = (rmse.div(rmse[0], axis=0) - 1).xs("pure", level="data")
    typical, by_reliability = loss.median(), loss[1].groupby("reliability").median()
    yield Verdict(
        "Efficiency falls gradually with β",
        "study-rmse",
        "gradual loss",
        f"RMSE up by {typical[0.4]:.0%} at β = 0.4 and {typical[1]:.0%} at 1 (medians)",
        _judge(typical.is_monotonic_increasing),
    )
    yield Verdict(
        "The MLE's lead is greatest at high reliability",
        "study-rmse",
        "high",
        ", ".join(f"{name} {value:.0%}" for name, value in by_reliability.items()) + " over β = 1",
        _judge(by_reliability.idxmax() == "high"),
    )
    last = ~worse.xs("contaminated", level="data").any(axis=1)
    enough = last.index.get_level_values("devices") >= 50
    yield Verdict(
        "The MLE is worst on contaminated data",
        "study-rmse",
        "always",
        f"in {last.sum()} of {len(last)} settings; in small samples a large β is worse",
        _judge(last.all(), last[enough].all()),
    )
    falls = rmse.xs(100, level="devices") < rmse.xs(10, level="devices")
    yield Verdict(
        "Errors fall with the sample size",
        "study-rmse",
        "always",
        f"from 10 to 100 per condition, in {falls.to_numpy().sum()} of {falls.size} curves",
        _judge(falls.to_numpy().all()),
    )
    winners = pd.concat(
        [(measure.abs()[0.6] < measure.abs()[0]) for measure in (rmse, mae, mbe)], axis=1
    )
    alike = winners.nunique(axis=1) == 1
    yield Verdict(
        "RMSE, MAE and MBE tell a similar story",
        "study-mbe",
        "similar",
        f"all three rank β = 0 and 0.6 alike in {alike.sum()} of {len(alike)} settings",
        _judge(alike.mean() > 0.5),
    )
    moderate = (rmse[0.4] / rmse[0] - 1).groupby("data").median()
    yield Verdict(
        "A moderately low β is a good choice",
        "study-rmse",
        "small loss, larger gain",
        f"β = 0.4 loses {moderate['pure']:.0%} on pure data, gains "
        f"{-moderate['contaminated']:.0%} on contaminated (medians)",
        _judge(moderate.sum() < 0),
    )


def _unbalanced(tables: Tables) -> Iterator[Verdict]:
    table = tables("unbalanced")
    values = table.groupby("contaminated")["value"]
    clean, heavy = (table[table["value"] == values.transform(end)] for end in ("min", "max"))
    beaten = (clean["gap"] < -NOISE * clean["gap_se"]).sum()
    yield Verdict(
        "Unbalanced: the MLE is best without contamination",
        "study-unbalanced",
        "always",
        f"beaten in {beaten} of {sum(clean['beta'] > 0)} comparisons",
        _judge(beaten == 0),
    )
    factor = heavy["median"].to_numpy() / clean["median"].to_numpy()
    yield Verdict(
        "Unbalanced: contamination harms every estimator",
        "study-unbalanced",
        "always",
        f"median error {_span(factor, '.1f')} times as large",
        _judge((factor > 1).all()),
    )
    rmse = heavy.pivot(index="contaminated", columns="beta", values="rmse")
    gain = 1 - rmse.drop(columns=0).div(rmse[0], axis=0)
    yield Verdict(
        "Unbalanced: β > 0 is much more robust",
        "study-unbalanced",
        "for every parameter",
        f"the best β gains {_span(gain.max(axis=1), '.0%')}; β = 1 loses for {sum(gain[1] < 0)} "
        f"of {len(gain)} parameters",
        _judge((gain > 0).all(axis=None), (gain.max(axis=1) > 0).all()),
    )


def _tests_and_tuning(tables: Tables) -> Iterator[Verdict]:
    levels = pick(tables("wald"), measure="level")
    smallest = pick(levels, data="pure", devices=10)["rejected"]
    yield Verdict(
        "The nominal level needs large samples",
        "study-wald",
        "far from 5% in small samples",
        f"{_span(smallest, '.1%')} at 10 per condition",
        _judge((smallest - 0.05).abs().max() > 0.02),
    )
    spoilt = pick(levels, data="contaminated").pivot(
        index="devices", columns="beta", values="rejected"
    )
    yield Verdict(
        "Contamination ruins the level, the MLE's most",
        "study-wald",
        "far from 5%",
        f"{spoilt.loc[100, 0]:.0%} for the MLE, {spoilt.loc[100, 1]:.0%} at β = 1, at 100 per "
        "condition",
        _judge((spoilt.idxmax(axis=1) == 0).all() and spoilt.min(axis=None) > 0.1),
    )
    tuning = tables("tuning")
    chosen, rmse = (
        tuning.pivot(index="value", columns="rule", values=name) for name in ("chosen", "rmse")
    )
    rises = (chosen.iloc[-1] > chosen.iloc[0]).filter(like="pilot")
    before, after = (
        cell(tuning, "chosen", rule="pilot 0.6", value=value) for value in chosen.index[[0, -1]]
    )
    yield Verdict(
        "The chosen β grows with contamination",
        "study-tuning",
        "grows",
        f"{before:.2f} to {after:.2f} with pilot 0.6; only if the pilot is robust",
        _judge(rises.all(), rises.drop("pilot 0").all()),
    )
    regret = (rmse.div(rmse.min(axis=1), axis=0) - 1).max().filter(like="pilot")
    yield Verdict(
        "A moderate pilot is best",
        "study-tuning",
        "a moderate β",
        f"on our grid, {regret.idxmin()} is at worst {regret.min():.0%} above the best RMSE; "
        f"pilot 0.4, {regret['pilot 0.4']:.0%}",
        _judge(regret.idxmin() in ("pilot 0.4", "pilot 0.6")),
    )


def verdicts(tables: Tables = results) -> pd.DataFrame:
    rows = [*_theorems(tables), *_remarks(tables), *_example(tables), *_figures()]
    return pd.DataFrame(
        [*rows, *_balanced(tables), *_unbalanced(tables), *_tests_and_tuning(tables)]
    )


def as_markdown(table: pd.DataFrame) -> str:
    rows = (
        f"| [{row.claim}](#{row.evidence}) | {row.paper} | {row.ours} | **{row.verdict}** |"
        for row in table.itertuples()
    )
    return "\n".join(
        ["| Claim and evidence | Paper | Ours | Verdict |", "|---|---|---|---|", *rows]
    )
