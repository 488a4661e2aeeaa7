"""Making the HTML with Sphinx, as ``jupyter-book build -n`` would, in a workspace that is kept."""

import io
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from docutils import nodes
from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.errors import SphinxError, SphinxParallelError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from onecr._building.kernels import KERNEL
from onecr._building.reproduce.drafts import follow_changes
from onecr._building.reproduce.folders import CONFIG, TOC
from onecr._building.reproduce.merging import parsed
from onecr._building.reproduce.pool import end_with_parent, may_fork
from onecr._building.reproduce.workspace import Workspace
from onecr._building.site.chapters import ChapterError, has_code
from onecr._data.errors import BuildError
from onecr._system.progress import progress

COLOURS = re.compile(r"\x1b\[[\d;]*m")


def _configuration(space: Workspace, banner: str) -> dict[str, Any]:
    parsed(CONFIG, space.files[CONFIG])  # for its message, if the file is malformed
    ours = {
        "external_toc_path": str(space.source / TOC),
        "latex_individualpages": False,
        "nitpicky": True,
        "nb_execution_raise_on_error": True,
        "nb_kernel_rgx_aliases": {"(?i).*py.*": KERNEL},
    }
    config, _ = get_final_config(
        user_yaml=space.source / CONFIG, cli_config=ours, sourcedir=space.source
    )
    if banner:
        config["html_theme_options"]["announcement"] = banner
    return config


@contextmanager
def _restored_on_failure(doctrees: Path) -> Iterator[None]:
    """After an error Sphinx forgets every page, so one mistake would cost the next draft dear."""
    before = {path: path.read_bytes() for path in doctrees.glob("*.pickle")}
    try:
        yield
    finally:
        for path, content in before.items():
            if not path.exists():
                path.write_bytes(content)


def _watch_reading(app: Sphinx, space: Workspace, bar: Any) -> None:
    """Say when each chapter has run. Sphinx calls these in the process that reads the page."""
    began: dict[str, float] = {}
    build_process = os.getpid()

    def begin(app: Sphinx, page: str, source: list[str]) -> None:
        began[page] = time.perf_counter()
        if os.getpid() != build_process:
            end_with_parent()  # or it would wait for ever to hand in its pages

    def end(app: Sphinx, tree: nodes.document) -> None:
        page = app.env.docname
        file = Path(app.env.doc2path(page, base=False)).as_posix()
        if has_code(app.env, page) and file not in space.studies.values():
            bar.write(f"Ran {file} in {time.perf_counter() - began[page]:.0f} s")
            sys.stdout.flush()

    app.connect("source-read", begin)
    app.connect("doctree-read", end)
    app.connect("env-updated", lambda app, env: bar.set_description_str("Writing the pages"))


def build_pages(space: Workspace, tables: str, banner: str, cores: int) -> str:
    """Run the chapters that are stale, write the HTML, and return Sphinx's warnings.

    `tables` is the fingerprint of the result tables.
    """

    def readable(text: str) -> str:
        return COLOURS.sub("", text).replace(f"{space.source}{os.sep}", "").strip()

    warnings = io.StringIO()
    config = _configuration(space, banner)
    doctrees = space.folder / "doctrees"
    with (
        _restored_on_failure(doctrees),
        patch_docutils(None),
        docutils_namespace(),
        progress(None, "Running the chapters", delay=0, bar_format="{desc} [{elapsed}]") as bar,
    ):
        try:
            app = Sphinx(
                srcdir=space.source,
                confdir=None,
                outdir=space.html,
                doctreedir=doctrees,
                buildername="html",
                confoverrides=config,
                status=None,
                warning=warnings,
                parallel=cores if may_fork(cores) else 1,
            )
            follow_changes(app, space, tables)
            _watch_reading(app, space, bar)
            app.build()
        except SphinxParallelError as error:
            # An error comes from another process as text, with the name of its class in front.
            name = f"{ChapterError.__module__}.{ChapterError.__name__}: "
            raise BuildError(readable(error.message.removeprefix(name))) from None
        except SphinxError as error:
            raise BuildError(readable(str(error))) from None
        except EOFError:
            raise BuildError("One of Sphinx's processes stopped without a word.") from None
    return readable(warnings.getvalue())
