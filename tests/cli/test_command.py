"""`onecr fit`, and what all commands share."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import INPUTS, REFERENCE, ROOT

import onecr
from onecr import plots
from onecr._decision.analysis import Analysis
from onecr._decision.planner import MOST_CANDIDATES
from onecr._reading import OPTIONS, limits

TWO_GROUPS = ("time,temperature,survived,failed", "10,50,90,10", "10,80,60,40")


def test_summary(run, bdc):
    status, out, _ = run("fit", "bdc", "--beta", "auto", "--at-time", 12, "--at-stress", 3)
    assert status == 0 and out.startswith(bdc.description) and out.count(bdc.description) == 1
    for text in ("pilot 0.5", "beta = 0.49", "inspection time", "lognormal", "B10", "dose = 3"):
        assert text in out


def test_json(as_json):
    found = as_json("fit", "bdc", "--beta", 0.5, "--at-time", 12, "--at-stress", "dose=1")
    expected = REFERENCE["bdc_exponential"]["0.5"]
    np.testing.assert_allclose(
        [[*found[key].values()] for key in ("params", "se")],
        [expected["theta"], expected["se"]],
        rtol=1e-6,
    )
    t10, t11, t20, t21 = expected["theta"]
    assert found["predictions"]["reliability"][0]["estimate"] == pytest.approx(
        np.exp(-12 * (t10 * np.exp(t11) + t20 * np.exp(t21)))
    )
    released = """lifetime beta beta_selection params se level conf_int loglik estimated_error
        causes stresses columns notes warnings goodness_of_fit predictions"""
    assert set(found) >= set(released.split()) and next(iter(found)) == "description"


def test_json_stays_valid_when_numbers_overflow(as_json, tmp_path):
    table = pd.read_csv(INPUTS / "clean.csv")
    table.assign(stress1=table["stress1"] - 20000).to_csv(tmp_path / "far.csv", index=False)
    found = as_json("fit", tmp_path / "far.csv")
    assert found["params"]["theta10"] is None and "overflows" in found["warnings"][0]


def test_other_lifetimes(as_json):
    found = as_json("fit", "bdc", "--lifetime", "weibull")
    assert found["params"]["shape2"] == pytest.approx(REFERENCE["bdc_weibull"]["0"]["theta"][5])


def test_a_law_gives_the_activation_energy_and_the_acceleration(as_json, table):
    found = as_json("fit", table(*TWO_GROUPS), "--law", "Arrhenius", "--at-stress", 50)
    factor = np.log(0.6) / np.log(0.9)
    energy = np.log(factor) / 11604.518 / (1 / 323.15 - 1 / 353.15)
    assert found["params"]["theta11"] == pytest.approx(energy)
    assert found["acceleration"]["stress"] == {"temperature": 80}
    assert found["acceleration"]["factors"][0]["estimate"] == pytest.approx(factor)


def test_a_stress_in_a_hypothesis_stands_for_its_slopes(as_json, table, igniters):
    found = as_json("fit", table(*TWO_GROUPS), "--lr-test", "Temperature=0")["lr_test"]
    g = stats.chi2_contingency([[90, 10], [60, 40]], correction=False, lambda_="log-likelihood")
    assert (found["statistic"], found["pvalue"]) == pytest.approx((g.statistic, g.pvalue))
    found = as_json("fit", *igniters, "--wald-test", "supplier=0")["wald_test"]
    assert found["hypothesis"] == {"theta11": 0, "theta21": 0} and found["df"] == 2


def test_a_base_rate_is_tested_as_a_logarithm_or_with_a_warning(run, as_json, table):
    command = "fit", table("time,survived,failed", "1,90,10"), "--wald-test", "theta10=0.2"
    rate = -np.log(0.9)
    statistic = (np.log(rate / 0.2) * rate) ** 2 / (0.1 / 90)
    assert as_json(*command, "--log")["wald_test"]["statistic"] == pytest.approx(statistic)
    assert "--log" in run(*command)[1] and "Warning" not in run(*command, "--log")[1]


def test_one_sided_profile_bounds(as_json, table):
    path = table("time,survived,failed", "1,90,10")
    found = as_json("fit", path, "--at-time", 1, "--method", "profile", "--side", "lower")
    bound = found["predictions"]["reliability"][0]
    drop = stats.binom.logpmf(90, 100, 0.9) - stats.binom.logpmf(90, 100, bound["lower"])
    assert 2 * drop == pytest.approx(stats.norm.ppf(0.95) ** 2, rel=1e-4)
    assert bound["lower"] < 0.9 and bound["upper"] == 1
    assert found["conf_int"]["theta10"]["upper"] is None


@pytest.mark.parametrize(("header", "sign"), [("humidity", "%"), ("humidity (%)", "")])
def test_a_stress_may_be_a_percentage(as_json, table, header, sign):
    path = table(f"time,{header},survived,failed", f"1,35{sign},90,10", f"1,85{sign},60,40")
    found = as_json("fit", path, "--at-time", 1, "--at-stress", "35%")
    assert found["predictions"]["reliability"][0]["estimate"] == pytest.approx(0.9)


@pytest.mark.parametrize("flags", [("--leave-out", "lot=L102"), ("--spoilt",)])
def test_a_batch_that_goes_is_named_with_the_answer_that_keeps_it(run, as_json, igniters, flags):
    plain, found = as_json("fit", *igniters), as_json("fit", *igniters, *flags)
    (kept,) = found["with_batches"]
    assert "Lot L102" in kept["batches"] and "Lot L102" in str(
        found["left_out"] + found["set_aside"]
    )
    assert kept["estimates"]["params"] == pytest.approx(plain["params"])
    with_it, without = (d["predictions"]["reliability"][0]["estimate"] for d in (plain, found))
    assert without == pytest.approx(0.979, abs=1e-3) and with_it < 0.96
    out = run("fit", *igniters, *flags, "--bootstrap", 0)[1]
    assert "Lot L102" in out and f"{with_it:.4g}" in out and f"{without:.4g}" in out


def test_leaving_out_a_whole_level(as_json, igniters):
    found = as_json("fit", *igniters[:-1], "--leave-out", "Supplier=B", "--leave-out", "Lot=L102")
    assert found["stresses"] == ["Temperature (°C)"] and found["description"].startswith("320 ")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "nowhere.csv"], "nowhere.csv: No such file"),
        (["fit", INPUTS], "directory"),
        (["fit", INPUTS / "all_failed.csv", "--json"], "All devices failed"),
        (["fit", "bdc", "--beta", "-1"], "negative"),
        (["fit", "bdc", "--beta", "big"], "a number or 'auto'"),
        (["fit", "bdc", "--at-time", "3"], "needs every stress"),
        (["fit", "bdc", "--at-stress", "heat=3"], "'dose=VALUE'"),
        (["fit", "bdc", "--time", "age"], "no such column"),
        (["fit", "bdc", "--at-time", "-3", "--at-stress", "1"], "not negative"),
        (["fit", "bdc", "--at-stress", "1", "dose=2"], "'dose' twice"),
        (["fit", "bdc", "--at-stress", "high"], "with a number"),
        (["fit", "bdc", "--require", "0.9"], "--at-time"),
        (["fit", "bdc", "--require", "95"], "0.95 or 95%"),
        (["fit", "bdc", "--spoilt", "2"], "spoilt"),
        (["fit", "bdc", "--spoilt", "--beta", "auto"], "Leave out --beta"),
        (["fit", "bdc", "--method", "profile", "--beta", "0.5"], "Leave out --beta"),
        (["fit", "bdc", "--law", "eyring"], "arrhenius"),
        (["fit", "bdc", "--law", "power", "--at-stress", "0"], "dose"),
        (["fit", "bdc", "--leave-out", "Lot=L1"], "'dose=VALUE'"),
        (["fit", "bdc", "--leave-out", "dose=7"], "No condition has dose 7"),
        (["fit", "bdc", "--lr-test", "theta9=0"], "theta21"),
        (["fit", "bdc", "--lr-test", "dose=0", "theta11=1"], "two values"),
        (["fit", "bdc", "--log"], "--wald-test"),
        (["fit", "bdc", "--acceleration", "2"], "--at-stress"),
        (["plan", "bdc"], "--at-time"),
        (["report", "bdc", "-o", "nowhere/report.html"], "folder that exists"),
        (["reproduce", "--replication", "5"], "unrecognized"),
        (["reproduce", "--replications", "0"], "at least 2"),
        (["reproduce", "--replications", "50", "--update"], "needs the full run"),
    ],
)
def test_mistakes_get_a_message_and_status_2(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and message in err


def test_control_characters_do_not_reach_the_terminal(run, tmp_path):
    (tmp_path / "d.csv").write_text("time,survived,\x1b[31mred\n1,50,20\n")
    assert "(red: 20)" in (out := run("fit", tmp_path / "d.csv")[1]) and "\x1b" not in out
    assert "\\x1b[31m" in (err := run("fit", "\x1b[31m.csv")[2]) and "\x1b" not in err


def test_a_fault_of_ours_is_not_called_a_mistake(run, monkeypatch):
    # NumPy raises the ValueError from compiled code, so the last frame is one of onecr's.
    monkeypatch.setattr(Analysis, "of", np.ones(2).reshape)
    monkeypatch.setattr("onecr._cli.commands.request_from", lambda _: 3)
    status, _, err = run("fit", "bdc")
    assert status == 1 and "fault in onecr" in err and "reshape" in err


def test_lack_of_memory_gets_a_remedy(run, monkeypatch):
    # NumPy refuses an exbibyte at once, as it would a smaller array on a full machine.
    monkeypatch.setattr("onecr._cli.requests.read_data", lambda *_, **__: np.empty(2**60, np.uint8))
    status, _, err = run("fit", "big.csv")
    assert status == 2 and "memory for big.csv" in err and "a row per condition" in err


def test_a_file_just_over_the_limit_is_not_said_to_equal_it(run, tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MEGABYTES * 10**6 + 1)
    assert f"Found {limits.MEGABYTES + 1} MB" in run("fit", tmp_path / "big.csv")[2]


def test_the_manual_lists_every_limit():
    page = (ROOT / "book" / "files-and-commands.md").read_text(encoding="utf-8")
    sizes = [value for name, value in vars(limits).items() if name.isupper()]
    assert [size for size in (*sizes, MOST_CANDIDATES) if f"| {size:,} |" not in page] == []


def test_a_pickle_serves_one_version_as_the_manual_says(bdc):
    page = (ROOT / "book" / "files-and-commands.md").read_text(encoding="utf-8")
    assert re.search("pickle .* for the version of onecr that made it", page)
    fit = onecr.fit(bdc)
    assert pickle.loads(pickle.dumps(fit)).params.equals(fit.params)
    np.testing.assert_allclose(onecr.fit(onecr.read_data(bdc.to_frame())).params, fit.params)


def test_igniters_is_an_example_unless_the_user_has_such_a_file(as_json, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert as_json("fit", "igniters") == as_json("fit", ROOT / "data" / "igniters.csv")
    (tmp_path / "igniters").write_text("\n".join(TWO_GROUPS))
    assert as_json("fit", "igniters")["description"].startswith("200 devices")


def test_remedies_are_quoted_for_windows(run, table, monkeypatch):
    monkeypatch.setattr("onecr._system.shell.WINDOWS", True)
    path = table("time,R&D,alive", "24,30,29", "48,28,24", "96,31,22")
    assert '--causes "R&D"' in run("fit", path)[2]


def test_the_manual_has_every_flag_and_key(run, as_json, igniters, tmp_path):
    page = (ROOT / "book" / "commands.md").read_text(encoding="utf-8")
    helps = " ".join(run(command, "--help")[1] for command in ("fit", "report", "plan"))
    flags = set(re.findall(r"--[a-z][a-z-]+", helps)) - {option.flag for option in OPTIONS}
    assert [flag for flag in flags if f"`{flag}" not in page] == []
    plan = as_json("plan", *igniters, "-o", tmp_path / "plan.csv")
    keys = [*as_json("fit", "bdc"), *plan, *plan["decision"]]
    assert [key for key in keys if f"`{key}`" not in page] == []


def test_plots_draw_the_fit_on_the_axes_given(bdc):
    fit, axes = onecr.fit(bdc), Figure().subplots(4)
    assert plots.observed_against_fitted(fit, ax=axes[0]) is axes[0]
    np.testing.assert_allclose(axes[0].lines[1].get_ydata(), bdc.counts[:, 0] / bdc.devices)
    curve = plots.reliability(fit, 1, time=[0, 12], ax=axes[1]).lines[0].get_ydata()
    np.testing.assert_allclose(curve, [1, fit.reliability(12, 1)["estimate"][0]])
    assert plots.residuals(fit, ax=axes[2]).texts[0].get_text() == "time = 9.37\ndose = 2"
    shift = plots.estimates_over_beta(fit, betas=[0, 1], ax=axes[3]).lines[3].get_ydata()
    np.testing.assert_allclose(
        shift,
        [0, (onecr.fit(bdc, 1).params - fit.params)["theta21"] / fit.se["theta21"]],
        atol=1e-6,
    )
