"""Leaving out the files that the table of contents does not list.

sphinx-external-toc would find them by a glob, which a folder like "paper [2020]" upsets.
"""

import glob
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.matching import get_matching_files, patmatch
from sphinx_external_toc.parsing import parse_toc_yaml


def _exclude(app: Sphinx, config: Config) -> None:
    contents = parse_toc_yaml(Path(app.srcdir, config.external_toc_path))
    patterns = [f"**{suffix}" for suffix in config.source_suffix]
    unlisted = []
    for file in get_matching_files(app.srcdir, patterns, config.exclude_patterns):
        page = file.rpartition(".")[0]
        listed = file in contents or page in contents
        if not listed and not any(patmatch(page, pattern) for pattern in contents.globs()):
            unlisted.append(glob.escape(file))
    config.exclude_patterns = [*config.exclude_patterns, *sorted(unlisted)]


def setup(app: Sphinx) -> None:
    app.setup_extension("sphinx_external_toc")
    if app.config.external_toc_exclude_missing:
        app.config.external_toc_exclude_missing = False
        app.connect("config-inited", _exclude, priority=910)  # just after it would have done so
