"""Each page that runs, as a notebook for plain Jupyter: its code as written, its prose as built."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from onecr._building.site.exercises import Fold
from onecr._building.site.markdown import MarkdownWriter
from onecr._system.files import write_atomically

NOTE = (
    "*From the onecr book. With onecr and its `book` extra installed, choose Run All Cells. "
    "Numbers in the text are those of the book, and do not follow changes to the code.*"
)


def _is_cell(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and node.get("nb_element") == "cell_code"


class _Notebook:
    """Collects cells in the order of the page."""

    def __init__(self, writer: MarkdownWriter, executed: dict[str, Any]) -> None:
        self.writer = writer
        self.metadata = executed["metadata"]
        self.waiting = {
            index: cell
            for index, cell in enumerate(executed["cells"])
            if cell["cell_type"] == "code"
            and "injected-parameters" not in cell["metadata"].get("tags", ())
        }
        self.cells: list[dict[str, Any]] = []
        self.prose: list[str] = []
        self.solution = ""  # the title of the solution that is open

    def add(self, node: nodes.Element) -> None:
        if _is_cell(node):
            self.add_code(node["cell_index"])
            self.prose += map(self.writer.block, node.findall(nodes.caption))
        elif isinstance(node, Fold) and "solution" in node["classes"]:
            self.end_prose()
            self.solution = node[0].astext()
            for child in node[1:]:
                self.add(child)
            self.end_prose()
            self.solution = ""
        elif isinstance(node, nodes.section | Fold):
            self.end_prose()
            for child in node.children:
                self.add(child)
        elif isinstance(node, nodes.title) and not self.cells:
            self.prose += [self.writer.block(node), NOTE]
        else:
            self.prose.append(self.writer.block(node))

    def add_code(self, last: float) -> None:
        """Also the cells before it that the page leaves out."""
        self.end_prose(before_code=True)
        for index in [index for index in self.waiting if index <= last]:
            written = self.waiting.pop(index)
            metadata: dict[str, Any] = {}
            if "parameters" in written["metadata"].get("tags", ()):
                metadata["tags"] = ["parameters"]
            if self.solution:
                metadata["jupyter"] = {"source_hidden": True}
            source = "".join(written["source"])
            self._append("code", source, metadata=metadata, outputs=[], execution_count=None)

    def end_prose(self, before_code: bool = False) -> None:
        text = "\n\n".join(filter(None, self.prose))
        self.prose = []
        if self.solution and (text or before_code):
            if before_code:
                text += "\n\nClick the folded cell below to see its code."
            text = f"<details><summary><b>{self.solution}</b></summary>\n\n{text}\n\n</details>"
            self.solution = "Solution, continued"
        if text:
            self._append("markdown", text, metadata={})

    def finish(self) -> dict[str, Any]:
        self.add_code(float("inf"))
        if works := sorted(self.writer.cited.values()):
            self.prose = ["## References", "\n".join(f"- {work}" for work in works)]
            self.end_prose()
        kept = {
            key: self.metadata[key]
            for key in ("kernelspec", "language_info")
            if key in self.metadata
        }
        return {"cells": self.cells, "metadata": kept, "nbformat": 4, "nbformat_minor": 5}

    def _append(self, kind: str, source: str, **rest: Any) -> None:
        # Plain dictionaries: nbformat would validate each cell, at ten times the cost.
        self.cells.append(
            {"cell_type": kind, "id": f"cell-{len(self.cells)}", "source": source, **rest}
        )


@cache
def _made(app: Sphinx) -> dict[str, str]:
    return {}


def _convert(app: Sphinx, tree: nodes.document, page: str) -> None:
    executed = Path(app.outdir).parent / "jupyter_execute" / f"{page}.ipynb"
    if app.builder.name == "html" and "kernelspec" in app.env.metadata[page]:
        notebook = _Notebook(MarkdownWriter(app.env, page), json.loads(executed.read_bytes()))
        for node in tree.children:
            notebook.add(node)
        _made(app)[page] = json.dumps(notebook.finish(), indent=1, ensure_ascii=False)


def _offer(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """The theme offers a chapter as .ipynb only beside a button for an online service."""
    if context.get("page_source_suffix") == ".md" and "kernelspec" in app.env.metadata[page]:
        context["ipynb_source"] = f"{page}.ipynb"


def _write(app: Sphinx, error: Exception | None) -> None:
    """Last, because Sphinx copies the source of a page that is a notebook to the same place."""
    for page, text in _made(app).items():
        target = Path(app.outdir) / "_sources" / f"{page}.ipynb"
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, text)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _convert)
    app.connect("html-page-context", _offer, priority=400)
    app.connect("build-finished", _write)
