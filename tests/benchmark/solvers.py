"""The timings that need one core. Prints them as JSON; `run.py` calls this."""

import json
import os
import shutil
import subprocess
import tempfile
import timeit
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

import onecr
from onecr.studies import paper_model, paper_plan

BETA, REPLICATIONS, LOOPED = 0.4, 5000, 200
MODEL, PLAN = paper_model(), paper_plan()
CENTRE, SPREAD = PLAN.stress.mean(), PLAN.stress.std()
Z = (PLAN.stress[:, 0] - CENTRE) / SPREAD


def best_time(work, repeat):
    return min(timeit.repeat(work, number=1, repeat=repeat))


def objective(w, p):
    first, second = np.exp(w[0] + w[1] * Z), np.exp(w[2] + w[3] * Z)
    survival = np.exp(-(first + second) * PLAN.time)
    failed = (1 - survival) / (first + second)
    probability = np.concatenate([survival, first * failed, second * failed])
    return probability**BETA @ (probability - (1 + 1 / BETA) * p)


def pooled_starts(counts):
    failures = counts[:, :, 1:].sum(axis=1)
    total = -np.log(counts[:, :, 0].sum(axis=1) / PLAN.devices.sum()) / PLAN.time.mean()
    starts = np.zeros((len(counts), 4))
    starts[:, ::2] = np.log(total[:, None] * failures / failures.sum(axis=1, keepdims=True))
    return starts


def check_agreement(name, answers, fits, relative):
    theta = np.array(answers)
    theta[:, 1::2] /= SPREAD
    theta[:, ::2] = np.exp(theta[:, ::2] - CENTRE * theta[:, 1::2])
    gap = np.abs(theta / fits.params[:LOOPED] - 1).max()
    if not gap < relative:
        raise SystemExit(f"{name} disagrees with fit_many by a relative {gap:.3g}.")


def r_loop(proportions, starts, fits, reltol, agreement):
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        inputs = {
            "plan": np.column_stack([PLAN.time, Z]),
            "proportions": proportions,
            "starts": starts,
        }
        for name, values in inputs.items():
            np.savetxt(Path(folder) / f"{name}.txt", values)
        script = Path(__file__).with_name("optim.R")
        seconds = float(
            subprocess.check_output(["Rscript", script, folder, str(BETA), str(reltol)])
        )
        check_agreement("R", np.loadtxt(Path(folder) / "answers.txt"), fits, agreement)
    return seconds


def time_fit_many(plan, replications, repeat):
    counts = onecr.simulate(MODEL, plan, replications, rng=1)
    return best_time(lambda: onecr.fit_many(plan, counts, BETA), repeat)


def cost_of_spoilt(first_slope):
    """Over the MLE's, on the same samples; their first condition has this θ21."""
    counts = onecr.simulate(MODEL, PLAN, REPLICATIONS, rng=1)
    counts[:, 0] = onecr.simulate(paper_model(theta21=first_slope), PLAN, REPLICATIONS, rng=2)[:, 0]
    mixture = best_time(lambda: onecr.fit_many(PLAN, counts, spoilt=0.05), 5)
    return mixture / best_time(lambda: onecr.fit_many(PLAN, counts), 15)


def cost_of_cluster(cluster):
    """Of the fits with their standard errors, over the same without `cluster`."""
    counts = onecr.simulate(MODEL, PLAN, REPLICATIONS, rng=1)
    jackknife = best_time(lambda: onecr.fit_many(PLAN, counts, BETA, cluster=cluster).se, 15)
    return jackknife / best_time(lambda: onecr.fit_many(PLAN, counts, BETA).se, 15)


def cost_of_screen(lots):
    """Of the screen with its standard errors, over `cluster` alone. The first lot is spoilt."""
    plan = onecr.Plan(np.resize(PLAN.time, lots), np.resize(PLAN.stress, lots), 50)
    samples = REPLICATIONS * 12 // lots
    counts = onecr.simulate(MODEL, plan, samples, rng=1)
    counts[:, 0] = onecr.simulate(paper_model(theta21=0.15), plan, samples, rng=2)[:, 0]
    screen = best_time(lambda: onecr.fit_many(plan, counts, spoilt=0.05, cluster=True).se, 3)
    return screen / best_time(lambda: onecr.fit_many(plan, counts, cluster=True).se, 9)


def cost_of_lots(lots):
    """The seconds and the peak bytes of one fit, with two conditions to a lot."""
    plan = onecr.Plan(np.resize(PLAN.time, 2 * lots), np.linspace(35, 65, 2 * lots), 20)
    counts = onecr.simulate(MODEL, plan, rng=1)[0]
    labels = {"lot": np.arange(2 * lots) // 2}
    data = onecr.OneShotData(plan.time, plan.stress, counts, labels=labels)
    seconds = best_time(lambda: onecr.fit(data, cluster="lot").se, 3)
    tracemalloc.start()
    onecr.fit(data, cluster="lot").conf_int()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def main():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    warnings.simplefilter("ignore", onecr.FitWarning)
    counts = onecr.simulate(MODEL, PLAN, REPLICATIONS, rng=1)
    fits, ours = onecr.fit_many(PLAN, counts, BETA), time_fit_many(PLAN, REPLICATIONS, 15)
    proportions = (counts[:LOOPED] / PLAN.devices[:, None]).swapaxes(1, 2).reshape(LOOPED, -1)
    starts = pooled_starts(counts[:LOOPED])

    def scipy_loop():
        return [
            minimize(objective, w, args=(p,), method="BFGS").x
            for w, p in zip(starts, proportions, strict=True)
        ]

    check_agreement("SciPy", scipy_loop(), fits, 1e-3)
    wide = onecr.Plan(np.tile(PLAN.time, 10), np.linspace(35, 65, 120), 50)
    bdc = onecr.load_bdc()
    lots_time, lots_memory = cost_of_lots(100_000) / (10 * cost_of_lots(10_000))
    timings = {
        "fit_many": ours / REPLICATIONS,
        "scipy": best_time(scipy_loop, 3) / LOOPED,
        "r": r_loop(proportions, starts, fits, reltol=1e-14, agreement=1e-5),
        "r_default": r_loop(proportions, starts, fits, reltol=1.5e-8, agreement=1e-2),
        "spoilt_clean": cost_of_spoilt(0.08),
        "spoilt": cost_of_spoilt(0.15),
        "cluster": max(cost_of_cluster(True), cost_of_cluster(np.arange(12) // 2)),
        "screen": cost_of_screen(12),
        "screen_of_many": cost_of_screen(120),
        "lots_time": lots_time,
        "lots_memory": lots_memory,
        "replications": time_fit_many(PLAN, 10 * REPLICATIONS, 5) / (10 * ours),
        "conditions": time_fit_many(wide, REPLICATIONS, 5) / (10 * ours),
        "weibull": best_time(lambda: onecr.fit(bdc, lifetime="weibull"), 5),
        "robust_weibull": best_time(lambda: onecr.fit(bdc, 0.5, lifetime="weibull"), 5),
    }
    print(json.dumps(timings))


if __name__ == "__main__":
    main()
