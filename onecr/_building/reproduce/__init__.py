"""`onecr reproduce`: re-run the notebooks, compare their tables, and build the book.

`run` has the steps. `unpacking` and `merging` keep a user's folder up to date, and `workspace` is
where a build happens. `studies` runs the notebooks with papermill; then `pages` calls Sphinx, which
runs the chapters. `drift` compares the fresh tables with the committed ones.
"""

from onecr._system.extras import require, require_jupyter_book_1

require_jupyter_book_1()
require("book", "'onecr reproduce'", "jupyter_book", "myst_nb", "sphinx-mathjax-offline")
