"""Running the chapters: MyST-NB does it, in our kernels, as Sphinx reads each page."""

from contextlib import ExitStack
from pathlib import Path

from docutils import nodes
from myst_nb.core.execute import ExecutionError
from myst_nb.sphinx_ import Parser
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from onecr._building.kernels import STARTS, own_kernels


class ChapterError(SphinxError):
    category = "A chapter failed"


class _ChapterParser(Parser):
    """MyST-NB's parser, which also starts a kernel again and says which chapter failed."""

    def parse(self, inputstring: str, document: nodes.document) -> None:
        file = document["source"]
        for _ in range(STARTS):
            try:
                return super().parse(inputstring, document)
            except ExecutionError as error:
                raise ChapterError(f"{file} failed: {error.__cause__ or error}") from None
            except RuntimeError as error:  # how Jupyter reports a kernel that died or never started
                reason = str(error)
            # The kernel starts before anything is put on the page.
            if document.children:
                raise ChapterError(
                    f"{file}: the kernel stopped, perhaps for lack of memory ({reason})."
                )
        raise ChapterError(f"{file}: its kernel did not start in {STARTS} attempts ({reason}).")


def has_code(env: BuildEnvironment, page: str) -> bool:
    path = Path(env.doc2path(page))
    return path.suffix == ".ipynb" or b"{code-cell}" in path.read_bytes()


def _spread_chapters(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """Sphinx gives each process a run of neighbours, so keep the slow pages apart."""
    chapters = [page for page in pages if has_code(env, page)]
    others = [page for page in pages if page not in chapters]
    position = {
        page: index / len(group) for group in (chapters, others) for index, page in enumerate(group)
    }
    pages.sort(key=lambda page: position[page])


def setup(app: Sphinx) -> None:
    app.setup_extension("myst_nb")
    app.add_source_parser(_ChapterParser, override=True)
    app.connect("env-before-read-docs", _spread_chapters)

    kernels = ExitStack()
    app.connect("builder-inited", lambda app: kernels.enter_context(own_kernels()))
    app.connect("build-finished", lambda app, error: kernels.close())
