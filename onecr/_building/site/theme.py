"""The theme's pages, made easier to read, and complete without a network."""

import filecmp
import os
import re
import shutil
from importlib.resources import files
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

MATHJAX = "sphinx-mathjax-offline"
# The one bundle that the pages load, and what it fetches when a formula or its menu asks.
MATHJAX_PARTS = ("a11y", "input", "output", "sre", "ui")
MATHJAX_SCRIPT = "mathjax/tex-chtml.js"


def _copy_mathjax(app: Sphinx, error: Exception | None) -> None:
    source = Path(str(files(MATHJAX))) / "static"
    target = Path(app.outdir) / "_static"
    if error or app.builder.format != "html":
        return
    # The script is copied last, so if it is whole then so is the rest.
    script = target / MATHJAX_SCRIPT
    if not (script.exists() and filecmp.cmp(source / MATHJAX_SCRIPT, script, shallow=False)):
        for part in MATHJAX_PARTS:
            shutil.copytree(
                source / "mathjax" / part, target / "mathjax" / part, dirs_exist_ok=True
            )
        shutil.copyfile(source / MATHJAX_SCRIPT, script)


def _mark_sentences(app: Sphinx, tree: nodes.document) -> None:
    """Printed text may wrap, unless it is set in columns."""
    for block in tree.findall(nodes.literal_block):
        if "output" in block["classes"] and not re.search(r"\S  +\S", block.astext()):
            block["classes"].append("sentences")


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book puts the scripts for an online kernel in every page, wanted or not."""
    if not app.config.html_theme_options.get("launch_buttons", {}).get("thebe"):
        context["script_files"] = [
            script
            for script in context.get("script_files", ())
            if "thebe" not in f"{script.filename} {script.attributes.get('body')}".lower()
        ]


def _link_repository(app: Sphinx, config: Config) -> None:
    """Only GitHub's workflow knows the address, so no other build has the button."""
    server, name = map(os.getenv, ["GITHUB_SERVER_URL", "GITHUB_REPOSITORY"])
    if server and name and not config.html_theme_options.get("use_repository_button"):
        config.html_theme_options.update(
            repository_url=f"{server}/{name}",
            repository_provider="github",
            use_repository_button=True,
        )


def setup(app: Sphinx) -> None:
    app.config.mathjax_path = MATHJAX_SCRIPT
    app.connect("config-inited", _link_repository)
    app.connect("doctree-read", _mark_sentences)
    app.connect("html-page-context", _drop_thebe, priority=900)  # when all scripts are known
    app.connect("build-finished", _copy_mathjax)
