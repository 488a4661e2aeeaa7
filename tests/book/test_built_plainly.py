"""`jupyter-book build .` on the real sources."""

import subprocess
import sys

import pytest
from support import ROOT

from onecr._building.reproduce.folders import ENTRIES, read_files, write_changed
from onecr._system.records import tables_of
from onecr._system.settings import NOTEBOOKS

pytestmark = pytest.mark.built


def test_it_gives_a_true_book_and_leaves_the_sources_alone(tmp_path):
    sources = read_files(ROOT, ENTRIES)
    write_changed(tmp_path, sources | {".pytest_cache/README.md": b"# No page of the book"})
    code = "from jupyter_book.cli.main import main; main(['build', '.', '-W', '--keep-going'])"
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr

    def page(name):
        return (tmp_path / f"_build/html/{name}.html").read_text(encoding="utf-8")

    assert "The studies were not re-run" in page("book/wald")
    assert "committed ones, which were made with" in page("book/reproducing")
    assert "This build re-ran" not in page("book/reproducing")
    for name in NOTEBOOKS:
        assert "This study was not re-run" in page(f"notebooks/{name}")
        assert page(f"notebooks/{name}").count("<table") >= len(
            tables_of(ROOT / "data/results", name)
        )
    assert "Parameters" in page("book/api/onecr.fit")
    assert read_files(tmp_path, ENTRIES) == sources
