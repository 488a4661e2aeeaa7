"""Today's code beside the last release, in the same run, so that the machine's speed cancels."""

import configparser
import json
import statistics
import subprocess
import sys
import tomllib

import builds
import nbformat
import releases
from packaging.version import Version
from support import ROOT

from onecr._system.records import tables_of
from onecr._system.settings import NOTEBOOKS

VERSIONS = {
    path.stem: json.loads(path.read_text())["version"] for path in releases.HERE.glob("*.json")
}
RELEASE = max(VERSIONS, key=lambda commit: Version(VERSIONS[commit]))  # the last one
NO_SLOWER = ("≤", 1.1)  # a tenth is within the noise of a timing
TURNS = 3  # a short job is timed this often on each side, in turn, and the best time counts
TIME_FIT_MANY = """
import sys, timeit, warnings
import onecr
from onecr.studies import paper_model, paper_plan
warnings.simplefilter("ignore")
plan = paper_plan()
counts = onecr.simulate(paper_model(), plan, int(sys.argv[1]), rng=1)
print(min(timeit.repeat(lambda: onecr.fit_many(plan, counts, 0.4), number=1, repeat=15)))
"""


def hand_in_tables(folder, name):
    """Make a notebook copy its committed tables instead of computing them."""
    path = folder / f"notebooks/{name}.ipynb"
    results = folder / "data/results"
    notebook = nbformat.read(path, 4)
    files = [str(results / file) for file in (f"{name}.json", *tables_of(results, name))]
    notebook.cells = [
        cell
        for cell in notebook.cells
        if cell.cell_type != "code" or "parameters" in cell.metadata.get("tags", ())
    ]
    copy = f"import os, shutil\nos.mkdir(output_dir)\nfor f in {files}: shutil.copy(f, output_dir)"
    notebook.cells.append(nbformat.v4.new_code_cell(copy))
    nbformat.write(notebook, path)


def declare_entry_points(old):
    """Jupyter finds our kernels through them, and the installed ones name today's modules."""
    project = tomllib.loads((old / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    record = old / "onecr-0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Name: onecr\nVersion: {VERSIONS[RELEASE]}\n")
    points = configparser.ConfigParser()
    points.read_dict(project["entry-points"])
    with (record / "entry_points.txt").open("w") as file:
        points.write(file)


def best_over_release(seconds, old):
    """Today's best time over the release's. `seconds` takes the folder of the code to time."""
    before, after = zip(*((seconds(old), seconds(ROOT)) for _ in range(TURNS)), strict=True)
    return min(after) / min(before)


def commands(folder, replications):
    old = releases.export(RELEASE, folder / "released-commands")

    def printed_seconds(code, *arguments):
        env = releases.using(code) | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        return float(subprocess.check_output([sys.executable, *arguments], cwd=folder, env=env))

    def fit_many(code):
        return printed_seconds(code, "-c", TIME_FIT_MANY, str(replications))

    def verdict(code):
        return printed_seconds(code, ROOT / "tests/benchmark/verdicts.py")

    def report(code):
        return builds.command(folder, "report", "bdc", env=releases.using(code)).seconds

    yield "fit_many, time over the last release's", best_over_release(fit_many, old), NO_SLOWER
    yield "A verdict, time over the last release's", best_over_release(verdict, old), ("≤", 1)
    yield "onecr report, time over the last release's", best_over_release(report, old), NO_SLOWER


def book(folder, replications):
    """Today's whole book, in which only the studies that the release had are computed."""
    old = releases.export(RELEASE, folder / "released")
    declare_entry_points(old)
    old_code = releases.using(old)
    new = builds.unpacked(folder / "same")
    for name in NOTEBOOKS:
        if not (old / f"notebooks/{name}.ipynb").exists():
            hand_in_tables(new, name)
    before = builds.reproduce(old, replications, env=old_code).seconds
    after = builds.reproduce(new, replications).seconds
    yield "The same studies and the book, time over the last release's", after / before, NO_SLOWER

    ratios = [
        builds.draft(new, chapter, replications)
        / builds.draft(old, chapter, replications, env=old_code)
        for chapter in builds.some_chapters(old)
    ]
    yield "A draft, median time over the last release's", statistics.median(ratios), NO_SLOWER
    yield "The same, worst chapter", max(ratios), ("≤", 2)
