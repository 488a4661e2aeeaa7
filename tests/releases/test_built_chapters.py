"""A release's own chapters and notebooks, run against today's package and tables."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import jupytext
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell
from support import ROOT

import releases
from onecr._building.kernels import own_kernels
from onecr._building.notebooks import parameters_of, run_notebook

pytestmark = pytest.mark.built


@pytest.mark.parametrize("record", sorted(releases.HERE.glob("*.json")), ids=lambda path: path.stem)
def test_they_still_run(record, tmp_path):
    releases.unpacked(tmp_path, record.stem)
    shutil.copytree(ROOT / "data", tmp_path / "data", dirs_exist_ok=True)

    def run(path):
        chapter = jupytext.read(path)
        # What the prose evaluates, after the cell that precedes it.
        for cell in [cell for cell in chapter.cells if cell.cell_type == "markdown"]:
            values = re.findall(r"\{eval\}`([^`]+)`", cell.source)
            chapter.cells[chapter.cells.index(cell)] = new_code_cell("\n".join(values))
        NotebookClient(chapter, resources={"metadata": {"path": path.parent}}).execute()

    chapters = [path for path in tmp_path.glob("book/*.md") if b"{code-cell}" in path.read_bytes()]
    assert len(chapters) > 10
    with own_kernels():
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(run, chapters))
        for path in tmp_path.glob("notebooks/*.ipynb"):
            small = {"replications": 20, "jobs": 1} if "jobs" in parameters_of(path) else {}
            run_notebook(path, small, tmp_path)
