"""The Sphinx extension named in ``_config.yml``.

It sets up whatever the chapters need, because a user's folder may keep an older ``_config.yml``.
"""

from sphinx.application import Sphinx

from onecr._building.site import (
    chapters,
    committed,
    downloads,
    exercises,
    links,
    reference,
    theme,
    unlisted,
)


def setup(app: Sphinx) -> dict[str, bool]:
    metadata = {"parallel_read_safe": True, "parallel_write_safe": True}
    # A user's settings may list this extension under an old name as well.
    if any(getattr(loaded.module, "setup", None) is setup for loaded in app.extensions.values()):
        return metadata
    app.setup_extension("sphinx_multitoc_numbering")
    # These act only after the chapters are read, but do not declare themselves safe in parallel.
    for name in {"sphinx_multitoc_numbering", theme.MATHJAX} & set(app.extensions):
        app.extensions[name].parallel_read_safe = True
    for part in (chapters, committed, downloads, exercises, links, reference, theme, unlisted):
        part.setup(app)
    return metadata
