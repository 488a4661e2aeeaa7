"""Every notebook that the built book offers runs in an empty folder, and reads as plain text."""

import re

import jupytext
import nbformat
import papermill
import pytest
from support import ROOT

from onecr._building.kernels import own_kernels

pytestmark = pytest.mark.built

SOURCES = [
    *(path for path in sorted(ROOT.glob("book/*.md")) if "{code-cell}" in path.read_text("utf-8")),
    *(path for path in sorted(ROOT.glob("notebooks/*.ipynb")) if path.stem != "report"),
]
LEFTOVERS = {
    "role": r"\{[\w:]+\}`",
    "directive": r"^[> ]*(:::|```+\{)",
    "label": r"^\([\w-]+\)=|\$\$ *\([\w-]+\)",
    "link into the book": r"\]\((?!https?:|data:)|(href|src)=\"(?!https?:|data:|#s\w+-)",
}


def leftovers(text):
    return [kind for kind, pattern in LEFTOVERS.items() if re.search(pattern, text, re.MULTILINE)]


def sources_of(notebook, kind):
    return [cell.source.strip() for cell in notebook.cells if cell.cell_type == kind]


@pytest.fixture(scope="module")
def kernels():
    with own_kernels():
        yield


@pytest.fixture(params=SOURCES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def source(request):
    return request.param


@pytest.fixture
def download(source, html):
    name = source.relative_to(ROOT).with_suffix("").as_posix()
    assert f'href="../_sources/{name}.ipynb"' in (html / f"{name}.html").read_text("utf-8")
    return html / "_sources" / f"{name}.ipynb"


def test_it_has_the_code_and_the_captions_and_no_myst(source, download):
    written, notebook = jupytext.read(source), nbformat.read(download, 4)
    nbformat.validate(notebook)
    prose = "\n".join(sources_of(notebook, "markdown"))
    assert leftovers(prose) == []
    assert sources_of(notebook, "code") == sources_of(written, "code")
    captioned = [cell for cell in written.cells if "figure" in cell.metadata.get("mystnb", {})]
    assert len(re.findall(r"^\*\*Figure[ \d.]+\*\* \S", prose, re.MULTILINE)) >= len(captioned)


@pytest.mark.usefixtures("kernels")
def test_it_runs_in_an_empty_folder(download, tmp_path):
    small = {"replications": 20, "jobs": 1}
    known = papermill.inspect_notebook(str(download))
    parameters = {name: value for name, value in small.items() if name in known}
    ran = papermill.execute_notebook(download, None, parameters, cwd=tmp_path, progress_bar=False)
    outputs = [output for cell in ran.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    assert all(cell.execution_count for cell in ran.cells if cell.cell_type == "code")
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    for kind in ("text/markdown", "text/html"):
        assert leftovers("\n".join(data.get(kind, "") for data in shown)) == []


def test_the_inspection_finds_leftovers():
    assert leftovers("{eval}`x`\n:::{note}\n(here)=\n[a](model.md)") == list(LEFTOVERS)
