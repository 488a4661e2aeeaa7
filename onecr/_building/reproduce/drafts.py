"""Telling Sphinx which pages a draft must read or write again.

Sphinx goes by the dates of files. It does not know that a chapter depends on the tables, and it
does not write a page again when something that it links to has moved.
"""

from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from onecr._building.reproduce.folders import fingerprint, remove
from onecr._building.reproduce.workspace import Workspace
from onecr._building.site.chapters import has_code

OUTLINE = "onecr_outline"  # a key in each page's metadata, which Sphinx keeps between builds


def _outline(tree: nodes.document) -> Iterator[object]:
    """All that another page can show of this one: titles, numbers, targets and citations."""
    for node in tree.findall(nodes.Element):
        if node["ids"] or node["names"]:
            yield node.tagname, node["ids"], node["names"], node.parent and node.parent["ids"]
        if isinstance(node, nodes.title | nodes.caption | nodes.rubric | addnodes.toctree):
            yield node.pformat()
        elif isinstance(node, nodes.math_block):
            yield node.get("label"), node.get("number")
        elif isinstance(node, addnodes.pending_xref) and node.get("refdomain") == "cite":
            yield node["reftarget"]


def _note_outline(app: Sphinx, tree: nodes.document) -> None:
    app.env.metadata[app.env.docname][OUTLINE] = fingerprint(*_outline(tree))


def follow_changes(app: Sphinx, space: Workspace, tables: str) -> None:
    """`tables` is the fingerprint of the result tables."""

    def to_read(
        app: Sphinx, env: BuildEnvironment, added: set[str], changed: set[str], removed: set[str]
    ) -> list[str]:
        stale = []
        for page in env.found_docs:
            text = Path(env.doc2path(page)).read_bytes()
            inputs = (tables, space.quoted_pages(text)) if has_code(env, page) else ()
            if space.memory.is_stale(f"page {page}", text, inputs, anyway=page in added | changed):
                stale.append(page)
        return stale

    def to_write(app: Sphinx, env: BuildEnvironment) -> set[str]:
        outlines = [env.metadata[page].get(OUTLINE) for page in sorted(env.found_docs)]
        glued = sorted(space.folder.glob("jupyter_execute/**/*.glue.json"))
        if not space.memory.is_stale("links", space.looks, outlines, *map(Path.read_bytes, glued)):
            return set()
        # The pages of source code have the menu too, but are written only if they are missing.
        remove(space.html / "_modules")
        return env.found_docs

    app.connect("env-get-outdated", to_read)
    app.connect("doctree-read", _note_outline)
    app.connect("env-get-updated", to_write)
