"""Folders as dictionaries of files, and fingerprints of their content."""

import hashlib
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

Files = dict[str, bytes]  # by relative path, with forward slashes
CONFIG, TOC = "_config.yml", "_toc.yml"
ENTRIES = (CONFIG, "book", "data", "notebooks", TOC)


def _is_litter(name: str) -> bool:
    return name.startswith((".", "#", "__pycache__")) or name.endswith("~")


def _files_in(path: Path, entered: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Links are followed, except one that leads back to a folder on the way to it."""
    if path.is_file():
        yield path
    elif path.is_dir() and path.resolve() not in entered:
        for child in sorted(path.iterdir()):
            if not _is_litter(child.name):
                yield from _files_in(child, (*entered, path.resolve()))


def read_files(root: Path, entries: Iterable[str] = (".",)) -> Files:
    files = {}
    for name in entries:
        above = () if name == "." else (root.resolve(),)
        for path in _files_in(root / name, above):
            files[path.relative_to(root).as_posix()] = path.read_bytes()
    return files


def write_changed(root: Path, files: Files) -> None:
    """A file that has the content already keeps its date, by which Sphinx judges it."""
    for name, content in files.items():
        path = root / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def fingerprint(*values: object) -> str:
    return hashlib.sha256(repr(values).encode(errors="backslashreplace")).hexdigest()


def remove(*folders: Path) -> None:
    for folder in folders:
        if folder.exists():
            shutil.rmtree(folder)


def publish(folder: Path, target: Path) -> None:
    """Replace `target` by a copy of `folder`, so that it is never a mixture of old and new."""
    new = folder.with_suffix(".next")
    old = folder.with_suffix(".replaced")
    remove(new, old)
    try:
        shutil.copytree(folder, new)
        if target.exists():
            target.rename(old)
        new.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        remove(new)  # a partial copy would keep the disk full
    if old.is_symlink():
        old.unlink()
    remove(old)
