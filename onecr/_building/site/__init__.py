"""The Sphinx extension named in ``_config.yml``.

It sets up whatever the chapters need, because a user's folder may keep an older ``_config.yml``.
"""

from sphinx.application import Sphinx

from onecr._building.site import chapters, committed, downloads, exercises, links, reference, theme


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("sphinx_multitoc_numbering")
    # These act only after the chapters are read, but do not declare themselves safe in parallel.
    for name in {"sphinx_multitoc_numbering", theme.MATHJAX} & set(app.extensions):
        app.extensions[name].parallel_read_safe = True
    for part in (chapters, committed, downloads, exercises, links, reference, theme):
        part.setup(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
