"""A plain ``jupyter-book build .``, which runs the chapters on the committed tables.

It does not run the studies. Every page says so, and the page of a study shows the tables that were
committed from it.
"""

import os
from contextlib import suppress
from pathlib import Path

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config

from onecr._building.site import reference
from onecr._building.site.chapters import has_code
from onecr._system.records import tables_of
from onecr._system.settings import NOTEBOOKS, STUDIES_RERUN

BANNER = (
    "The studies were not re-run for this build. "
    "Its tables are the committed ones, in data/results."
)
NOTE = """\
```{note}
This study was not re-run for this build, so its code is shown without outputs. The book uses the
committed tables that it wrote earlier, which begin as shown at the foot of this page. To run it and
see its outputs here, build the book with `onecr reproduce`.
```"""
ROWS_SHOWN = 5


def _announce(app: Sphinx, config: Config) -> None:
    if any(Path(app.srcdir).glob("data/results/*.csv")):
        theirs = config.html_theme_options.get("announcement") or ""
        config.html_theme_options["announcement"] = f"{BANNER} {theirs}".strip()


def _preview(table: Path) -> str:
    header, *rows = table.read_text(encoding="utf-8").splitlines()
    shown = rows[:ROWS_SHOWN]
    link = f"{{download}}`{table.name} </data/results/{table.name}>`"
    lines = [f"{link}, {len(shown)} of {len(rows):,} rows:", ""]
    lines += ["```{csv-table}", ":header-rows: 1", "", header, *shown, "```"]
    return "\n".join(lines)


def _explain_study(app: Sphinx, page: str, source: list[str]) -> None:
    folder, _, study = page.partition("/")
    if folder != "notebooks" or study not in NOTEBOOKS:
        return
    results = Path(app.srcdir, "data", "results")
    previews = [_preview(results / table) for table in tables_of(results, study)]
    notebook = nbformat.reads(source[0], 4)
    notebook.cells.insert(1, nbformat.v4.new_markdown_cell(NOTE))
    foot = "\n\n".join(["## The committed tables", *previews])
    notebook.cells.append(nbformat.v4.new_markdown_cell(foot))
    source[0] = nbformat.writes(notebook)


def _depend_on_data(app: Sphinx, page: str, source: list[str]) -> None:
    """So that the next build runs a chapter again if a table has changed."""
    if has_code(app.env, page):
        for path in Path(app.srcdir).glob("data/**/*.*"):
            app.env.note_dependency(str(path))


def _remove_reference_pages(app: Sphinx, error: Exception | None) -> None:
    """Sphinx reads pages only from among the sources, which here are the user's own folder."""
    for name in reference.public_names():
        Path(app.srcdir, f"{reference.page_of(name)}.rst").unlink(missing_ok=True)
    with suppress(OSError):  # it was never made, or the user keeps something in it
        Path(app.srcdir, reference.OVERVIEW).rmdir()


def setup(app: Sphinx) -> None:
    if os.environ.get(STUDIES_RERUN):
        return
    app.connect("config-inited", _announce)
    app.connect("source-read", _explain_study)
    app.connect("source-read", _depend_on_data)
    app.connect("build-finished", _remove_reference_pages)
