"""The folder in which a build happens, and what a draft may take from the build before it.

Each product is remembered with a fingerprint of its inputs. The entry is struck out before the
product is remade and written when it is whole, so nothing that failed or was interrupted is reused.
"""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sphinx.util.matching import patmatch

from onecr._building.reproduce.folders import (
    TOC,
    Files,
    fingerprint,
    read_files,
    remove,
    write_changed,
)
from onecr._building.reproduce.merging import PAGE_SUFFIXES, listed_pages, page_name, parsed
from onecr._system.files import write_atomically
from onecr._system.settings import NOTEBOOKS
from onecr._system.sources import PACKAGE

RESULTS = "data/results/"
LOOKS = (".css", ".js", ".bib")  # these change how pages are written, not what they compute


class Memory:
    """The fingerprint of the inputs from which each product was last made."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._made: dict[str, str] = json.loads(path.read_bytes()) if path.exists() else {}
        self._making: dict[str, str] = {}

    def is_stale(self, product: str, *inputs: object, anyway: bool = False) -> bool:
        """Whether `product` must be made again. If so, it is struck out until it is `made`."""
        key = fingerprint(*inputs)
        if self._made.get(product) == key and not anyway:
            return False
        self._making[product] = key
        if self._made.pop(product, None):
            self._save()
        return True

    def made(self, product: str | None = None) -> None:
        """Note that this product is whole; by default, all that were found stale."""
        for name in [product] if product else list(self._making):
            self._made[name] = self._making.pop(name)
        self._save()

    def _save(self) -> None:
        write_atomically(self._path, json.dumps(self._made))


def _software() -> str:
    """onecr's own files, Python, and the name and version of every installed package."""
    installed = [path.name for folder in sys.path for path in Path(folder).glob("*.dist-info")]
    return fingerprint(read_files(PACKAGE), sys.version, sorted(installed))


class Workspace:
    def __init__(self, folder: Path, files: Files, settings: object) -> None:
        """Lay out `files` for Sphinx, and discard what a change in them or `settings` outdates."""
        self.folder = folder
        self.files = files
        self.source = folder / "source"
        self.html = folder / "html"
        self.results = folder / "results"
        folder.mkdir(exist_ok=True)
        self.memory = Memory(folder / "made.json")
        self.studies = {n: file for n in NOTEBOOKS if (file := f"notebooks/{n}.ipynb") in files}

        listed = listed_pages(parsed(TOC, files[TOC]))
        documents = [name for name in files if name.endswith(PAGE_SUFFIXES)]
        self.pages = [n for n in documents if any(patmatch(page_name(n), p) for p in listed)]
        self.looks = {name: files[name] for name in files if name.endswith(LOOKS)}
        # Any cell may read any of the remaining files, and a notebook those outside book/.
        apart = {*self.pages, *self.looks, *self.studies.values()}
        shared = {name: content for name, content in files.items() if name not in apart}
        common = (_software(), settings)
        self.study_inputs = fingerprint(
            common, {n: shared[n] for n in shared if n.startswith(("data/", "notebooks/"))}
        )
        if self.memory.is_stale("layout", common, shared, list(files), str(folder)):
            remove(self.source, self.html, folder / "doctrees", folder / "jupyter_execute")
            self.memory.made("layout")
        executed = {name for name in self.studies.values() if (self.source / name).exists()}
        write_changed(
            self.source,
            {n: files[n] for n in files if n not in executed and not n.startswith(RESULTS)},
        )

    @contextmanager
    def writing_pages(self) -> Iterator[None]:
        """Discard the pages and figures of an attempt that did not reach the end of this block.

        Sphinx and MyST-NB write in place, and would take a file that was cut short for a whole one.
        """
        unfinished = self.folder / "unfinished"
        if unfinished.exists():
            remove(self.html)
            for figure in self.folder.glob("jupyter_execute/*.*"):
                if figure.is_file() and figure.stat().st_mtime >= unfinished.stat().st_mtime:
                    figure.unlink()
        unfinished.touch()
        yield
        self.memory.made()
        unfinished.unlink()

    def quoted_pages(self, text: bytes) -> list[bytes]:
        """The other pages that a chapter names in a string, as it would to open them."""
        names = set(re.findall(r"""([\w.-]+)["']""", text.decode(errors="replace")))
        return [self.files[page] for page in self.pages if Path(page).name in names]
