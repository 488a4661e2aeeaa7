"""`make bench`: speed and memory, with their targets. With --update, record them for the book."""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import builds
import numpy as np
import pandas as pd
import release

import onecr
from onecr._system.files import write_atomically
from onecr._system.settings import REPLICATIONS
from onecr.studies import paper_model

HERE = Path(__file__).parent
RECORD = HERE.parents[1] / "data" / "benchmark.json"
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
TENFOLD_STUDY = """
from onecr import simulate
from onecr.studies import _tuning, paper_model, paper_plan
_tuning.choices(paper_plan(), simulate(paper_model(), paper_plan(), 50_000, rng=1))
"""
# A child inherits its parent's peak memory, so a bare interpreter stands in between.
WATCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def measure(*arguments, env=None):
    """Run Python; return its output, its seconds and its largest process in MB."""
    start = time.perf_counter()
    command = [sys.executable, "-c", WATCHER, sys.executable, *arguments]
    output = subprocess.check_output(command, text=True, env=os.environ | (env or {}))
    *lines, peak = output.splitlines()
    return "\n".join(lines), time.perf_counter() - start, float(peak)


def solvers(folder, replications):
    found = json.loads(measure(HERE / "solvers.py", env=ONE_THREAD)[0])
    yield "fit_many, per fit (µs)", 1e6 * found["fit_many"], None
    yield "Times faster than the SciPy loop", found["scipy"] / found["fit_many"], ("≥", 500)
    if found["r"] is None:
        print("R is not installed, so its loop is left out.")
    else:
        for label, key in (("run to five digits", "r"), ("at its default tolerance", "r_default")):
            yield (
                f"Times faster than the R loop, {label}",
                found[key] / found["fit_many"],
                ("≥", 200),
            )
    yield "Cost of spoilt=0.05 over the MLE, clean samples", found["spoilt_clean"], ("≤", 30)
    yield "The same, one condition spoilt", found["spoilt"], ("≤", 30)
    yield "Cost of cluster over the plain fit_many", found["cluster"], ("≤", 3)
    yield "Cost of the screen over cluster alone, 12 lots", found["screen"], ("≤", 20)
    yield "The same, 120 lots", found["screen_of_many"], None
    yield "Linearity in lots up to 100,000, time", found["lots_time"], None
    yield "Linearity in lots up to 100,000, memory", found["lots_memory"], None
    yield "Linearity in replications", found["replications"], None
    yield "Linearity in conditions", found["conditions"], None
    yield "Weibull fit of the BDC data (s)", found["weibull"], ("≤", 0.5)
    yield "The same at β = 0.5 (s)", found["robust_weibull"], ("≤", 0.5)


def large_file(folder, replications):
    rng = np.random.default_rng(1)
    times, stresses = np.meshgrid(
        np.linspace(5, 30, 400).round(3), np.linspace(35, 65, 250).round(3)
    )
    plan = onecr.Plan(np.repeat(times.ravel(), 10), np.repeat(stresses.ravel(), 10))
    outcome = onecr.simulate(paper_model(), plan, rng=rng)[0].argmax(axis=1)
    columns = {
        "time": plan.time,
        "stress": plan.stress[:, 0],
        "outcome": np.array(["ok", "crack", "leak"])[outcome],
    }
    path = folder / "devices.csv"
    pd.DataFrame(columns).sample(frac=1, random_state=1).rename("SN{}".format).to_csv(
        path, index_label="serial"
    )
    output, seconds, peak = measure("-m", "onecr", "fit", path, "--beta", "0.5", "--json")
    if abs(json.loads(output)["params"]["theta21"] - 0.08) > 0.002:
        raise SystemExit("The large file gave a wrong slope.")
    yield "A million rows, 100,000 conditions (s)", seconds, ("≤", 30)
    yield "Its memory (MB)", peak, ("≤", 1000)


def large_study(folder, replications):
    yield "Memory at 50,000 replications (MB)", measure("-c", TENFOLD_STUDY)[2], ("≤", 1000)


def studies(folder, replications):
    def seconds(*names):
        calls = (f"studies.{name}({replications}, jobs={builds.CORES})" for name in names)
        return measure("-c", "; ".join(["from onecr import studies", *calls]))[1]

    four = seconds("balanced", "unbalanced", "wald", "tuning")
    yield "The paper's four studies, two cores (s)", four, ("≤", 120)
    yield "The ageing study (s)", seconds("ageing"), ("≤", 60)


PARTS = {
    "solvers": solvers,
    "file": large_file,
    "memory": large_study,
    "studies": studies,
    "build": builds.whole_book,
    "release-commands": release.commands,
    "release-book": release.book,
}


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.machine()
    versions = f"Python {platform.python_version()} and NumPy {np.__version__}"
    return f"{os.cpu_count()} cores ({processor}), with {versions}"


def against(target, value):
    """The target in words, and whether the value misses it."""
    if target is None:
        return ""
    sign, limit = target
    met = value >= limit if sign == "≥" else value <= limit
    return f"{sign} {limit:,}" if met else f"{sign} {limit:,} (missed)"


def update(figures):
    """Replace the recorded figures of the parts that ran, and keep those of the other parts."""
    recorded = json.loads(RECORD.read_bytes())
    ran = {figure["part"] for figure in figures}
    kept = [figure for figure in recorded["figures"] if figure["part"] in PARTS.keys() - ran]
    if kept and recorded["machine"] != machine():
        raise SystemExit("The other figures are from another machine. Run every part to update.")
    in_order = sorted(kept + figures, key=lambda figure: list(PARTS).index(figure["part"]))
    text = json.dumps({"machine": machine(), "figures": in_order}, indent=2, ensure_ascii=False)
    write_atomically(RECORD, text + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--update", action="store_true", help=f"record them in {RECORD.name}")
    parser.add_argument(
        "--replications",
        type=int,
        default=REPLICATIONS,
        help="fewer, to try the studies, builds and comparisons quickly",
    )
    arguments = parser.parse_args()
    if set(arguments.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    if arguments.update and arguments.replications != REPLICATIONS:
        parser.error(f"--update needs {REPLICATIONS} replications")
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for part in arguments.parts or PARTS:
            for what, value, target in PARTS[part](Path(folder), arguments.replications):
                goal = against(target, value)
                print(f"{what:<66}{value:>8.3g}  {goal}", flush=True)
                measured = float(f"{value:.3g}")
                figures.append({"part": part, "what": what, "measured": measured, "target": goal})
    if arguments.update:
        update(figures)


if __name__ == "__main__":
    main()
