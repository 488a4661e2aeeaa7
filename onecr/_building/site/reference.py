"""The API reference: a page for every name in the ``__all__`` of every public module."""

import ast
import inspect
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective
from sphinx_external_toc.parsing import parse_toc_yaml

from onecr._system.files import write_atomically
from onecr._system.sources import PACKAGE

OVERVIEW = "book/api"
COLON = "\N{MODIFIER LETTER COLON}"


def public_names() -> Iterator[str]:
    """Read from the source, so that a draft of one chapter need not import every module."""
    for path in sorted(PACKAGE.rglob("*.py")):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        module = ".".join(parts).removesuffix(".__init__")
        if "._" not in module:
            for statement in ast.parse(path.read_bytes()).body:
                match statement:
                    case ast.Assign(targets=[ast.Name(id="__all__")], value=names):
                        yield from (f"{module}.{name}" for name in ast.literal_eval(names))


def page_of(name: str) -> str:
    """On some systems onecr.fit and onecr.Fit would be one file."""
    if re.search(r"[.][A-Z][a-z]", name):
        return f"{OVERVIEW}/{name}-class"
    return f"{OVERVIEW}/{name}"


class _PublicObject(SphinxDirective):
    """The autodoc directive that suits the object."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        name = self.arguments[0]
        found = pkgutil.resolve_name(name)
        if not callable(found):
            lines = [
                f".. py:data:: {name}",
                "",
                "   .. code-block:: python",
                "",
                f"      {found!r}",
            ]
        elif not inspect.isclass(found):
            lines = [f".. autofunction:: {name}"]
        elif issubclass(found, Exception):
            lines = [f".. autoexception:: {name}", "   :show-inheritance:"]
        else:
            # A result is made by a function, so its constructor is no part of the interface.
            signature = "" if "Parameters\n" in (found.__doc__ or "") else "()"
            lines = [f".. autoclass:: {name}{signature}", "   :members:", "   :inherited-members:"]
        return self.parse_text_to_nodes("\n".join(lines))


def _text_of_page(name: str, chapters: dict[str, str]) -> str:
    mention = re.compile(rf"[`~<]{re.escape(name)}\b")
    links = [f":doc:`/{page}`" for page, text in chapters.items() if mention.search(text)]
    text = f":orphan:\n\n{name}\n{'=' * len(name)}\n\n.. public-object:: {name}\n\n"
    if links:
        text += f"In the book: {' · '.join(links)}\n\n"
    return text + f"Back to the :doc:`overview by task </{OVERVIEW}>`.\n"


def _write_pages(app: Sphinx, config: Config) -> None:
    source = Path(app.srcdir)
    contents = parse_toc_yaml(source / config.external_toc_path)
    paths = {page: source / f"{page}.md" for page in contents}
    chapters = {page: path.read_text("utf-8") for page, path in paths.items() if path.exists()}
    # An overview that a user kept may describe the objects itself.
    if "autosummary::" not in chapters.pop(OVERVIEW, ""):
        return
    pages = {source / f"{page_of(name)}.rst": name for name in public_names()}
    (source / OVERVIEW).mkdir(exist_ok=True)
    for path, name in pages.items():
        text = _text_of_page(name, chapters)
        if not path.exists() or path.read_text("utf-8") != text:
            write_atomically(path, text)
    # They are not in the table of contents, where they would crowd the menu of every page.
    wanted = {path.relative_to(source).as_posix() for path in pages}
    config.exclude_patterns = [one for one in config.exclude_patterns if one not in wanted]


def _hide_colons(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    """Napoleon would take the words before a colon for the type of a property."""
    if what in ("property", "attribute") and lines:
        lines[0] = re.sub(":(?= |$)", COLON, lines[0])


def _restore_colons(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    lines[:] = [line.replace(COLON, ":") for line in lines]


def setup(app: Sphinx) -> None:
    for name in ("autodoc", "autosummary", "napoleon", "viewcode"):
        app.setup_extension(f"sphinx.ext.{name}")
    app.config.autosummary_generate = False
    app.config.napoleon_custom_sections = [("Attributes", "params_style")]
    app.config.copybutton_prompt_text = r">>> |\.\.\. "  # so that a copied example runs
    app.config.copybutton_prompt_is_regexp = True
    app.config.toc_object_entries_show_parents = "hide"
    # Napoleon acts between these two, at the default priority of 500.
    app.connect("autodoc-process-docstring", _hide_colons, priority=400)
    app.connect("autodoc-process-docstring", _restore_colons, priority=600)
    # A label such as "residuals" may be the name of an object too. The label wins, as it should.
    app.config.suppress_warnings = [*app.config.suppress_warnings, "myst.xref_ambiguous"]
    app.add_directive("public-object", _PublicObject)
    app.connect("config-inited", _write_pages, priority=950)  # after the contents exclude pages
