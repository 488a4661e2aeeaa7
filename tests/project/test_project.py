"""The project's own files stay in step with each other."""

import json
import re
import shutil
import subprocess
import sys
import tomllib

import jupytext
import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

from onecr._system.settings import NOTEBOOKS

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_matches_pyproject():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python, *compiled, pip, by_pip = conda
    assert (python, pip) == (f"python{PROJECT['requires-python']}", "pip")
    assert set(compiled) <= {*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["book"]}
    assert by_pip == {"pip": ["--editable .[book]"]}


@pytest.mark.parametrize(
    ("name", "version"),
    [("jupyter-client", "8.0.0"), ("pydata-sphinx-theme", "0.14.4"), ("myst-nb", "2.0")],
)
def test_versions_that_fail_or_are_unknown_are_not_allowed(name, version):
    wanted = map(Requirement, PROJECT["optional-dependencies"]["book"])
    assert version not in {one.name: one.specifier for one in wanted}[name]


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed.")
@pytest.mark.parametrize("extra", ["lab", "test"])
def test_make_installs_the_books_packages_once(tmp_path, extra):
    (tmp_path / ".venv/bin").mkdir(parents=True)
    for name in ("pyproject.toml", "requirements.lock", ".venv/bin/python"):
        (tmp_path / name).touch()

    def make(target):
        command = ["make", "-f", ROOT / "Makefile", "INSTALL=echo installing", target]
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    assert "installing" in make(f".venv/has-{extra}")
    assert "installing" not in make(".venv/has-book")


def test_the_lock_satisfies_pyproject():
    pins = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            versions = [
                str(pin.specifier)[2:] for pin in pins if pin.name == canonicalize_name(wanted.name)
            ]
            assert versions and all(version in wanted.specifier for version in versions), wanted


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
def test_the_lock_has_the_numpy_that_the_tables_record(python):
    """With any other, drift is found only if it exceeds the Monte Carlo error."""
    records = [json.loads(path.read_text()) for path in ROOT.glob("data/results/*.json")]
    pins = map(Requirement, (ROOT / "requirements.lock").read_text().splitlines())
    machine = {"python_version": python, "python_full_version": f"{python}.0"}
    locked = {
        str(pin.specifier)
        for pin in pins
        if pin.name == "numpy" and (not pin.marker or pin.marker.evaluate(machine))
    }
    assert locked == {f"=={record['versions']['numpy']}" for record in records}


def test_the_citation_has_this_version():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"]
        == PROJECT["version"]
    )


@pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.name
)
def test_notebooks_have_parameters_and_no_stored_output(path):
    cells = nbformat.read(path, 4).cells
    assert not any(cell.get("outputs") for cell in cells)
    assert sum("parameters" in cell.metadata.get("tags", ()) for cell in cells) == 1


def test_the_core_imports_no_extra():
    code = "import sys, onecr._cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "pandas" in loaded and not loaded & {"matplotlib", "joblib", "IPython", "papermill"}
    assert not loaded & {"scipy.optimize", "scipy.stats"}  # they would slow every command's start


def test_importing_onecr_leaves_the_process_alone():
    """Its dependencies come first, since what they change is not ours to answer for."""
    code = """
import gc, logging, os, random, signal, sys, threading, tracemalloc, warnings
import matplotlib.pyplot, joblib, IPython, numpy, pandas, scipy.optimize, scipy.stats

def state():
    return [
        dict(os.environ), os.getcwd(), sys.path[:], sys.excepthook, sys.stdout, warnings.filters[:],
        logging.root.level, logging.root.handlers[:], gc.get_threshold(), threading.active_count(),
        signal.getsignal(signal.SIGTERM), random.getstate(), numpy.random.get_state()[1].tolist(),
        numpy.geterr(), numpy.get_printoptions(), dict.copy(matplotlib.rcParams),
        pandas.get_option("display.precision"),
    ]

before = state()
tracemalloc.start()
import onecr, onecr.book.figures, onecr.plots, onecr.studies
assert state() == before
# Freeing one large block changes how the C library serves every later one.
now, peak = tracemalloc.get_traced_memory()
assert peak - now < 8e6, peak - now
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "path",
    [*sorted(ROOT.glob("book/*.md")), *(ROOT / f"notebooks/{name}.ipynb" for name in NOTEBOOKS)],
    ids=lambda path: path.name,
)
def test_chapters_and_studies_use_public_names_only(path):
    cells = [cell.source for cell in jupytext.read(path).cells if cell.cell_type == "code"]
    # Cells within an exercise, and code that is only shown.
    fenced = r"^`{3,}(?:\{code-cell\}|python).*\n(?::.*\n)*((?s:.*?))^`{3,}$"
    cells += re.findall(fenced, path.read_text(encoding="utf-8"), re.MULTILINE)
    lines = [line for cell in cells for line in cell.splitlines()]
    private = r"\bonecr[\w.]*\._[a-z]|[\w)\]]\._[a-z]|from onecr.* import.*\b_[a-z]"
    assert [line for line in lines if re.search(private, line)] == []
