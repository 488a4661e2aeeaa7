"""Unpacking the book's sources into a user's folder, and refreshing them after an upgrade.

A record in the folder says which version of each file onecr put there, so that an edit can be told
from an old version. Folders of format 1 have no record; `format1.json` is the one they would have.
Files are replaced one at a time and the record last, so an interrupted refresh can be run again.
"""

import hashlib
import json
import textwrap
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from onecr._building.reproduce.folders import CONFIG, ENTRIES, TOC, Files, read_files
from onecr._building.reproduce.merging import (
    listed_pages,
    merged_settings,
    merged_toc,
    page_name,
    parsed,
)
from onecr._system.files import write_atomically
from onecr._system.sources import SOURCES, is_project

FORMAT = 2
RECORD = ".onecr.json"
FORMAT1 = Path(__file__).with_name("format1.json")


@dataclass
class Record:
    files: dict[str, str]  # the hash of each file, as onecr last shipped it
    config: dict[str, Any]  # the settings, and
    pages: list[str]  # the contents, from which the user's descend
    kept: list[str] = field(default_factory=list)  # the user's files that outlived an upgrade
    beside: dict[str, str] = field(default_factory=dict)  # the hashes of the side copies
    format: int = FORMAT


def _hash(content: bytes) -> str:
    """An editor or git may change the ends of lines, or add a byte-order mark: that is no edit."""
    plain = content.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
    return hashlib.sha256(plain).hexdigest()[:32]


def _found(path: Path) -> str | None:
    if path.is_symlink() or path.is_dir() or any(parent.is_file() for parent in path.parents):
        return "the user's"
    return _hash(path.read_bytes()) if path.exists() else None


def record_of(files: Files) -> Record:
    hashes = {name: _hash(content) for name, content in files.items()}
    return Record(hashes, parsed(CONFIG, files[CONFIG]), listed_pages(parsed(TOC, files[TOC])))


def _stored_record(directory: Path) -> Record:
    path = directory / RECORD if (directory / RECORD).exists() else FORMAT1
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] <= FORMAT:
            return Record(**stored)
    except (ValueError, KeyError, TypeError):
        raise ValueError(
            f"{path} is damaged. Delete it and run again: no file of yours will be replaced."
        ) from None
    raise ValueError(f"{directory} was made by a later onecr. Upgrade, or give another folder.")


def _put(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, content)


def _refuse_strangers(directory: Path, *versions: Record) -> None:
    clashes = [
        name
        for name in versions[0].files
        if _found(directory / name) not in (None, *(v.files.get(name) for v in versions))
    ]
    if (directory / "_build").exists():
        clashes.append("_build")
    if clashes:
        raise ValueError(
            f"{directory} has files of its own where the book's would go "
            f"({', '.join(clashes[:5])}). Nothing was changed. Give a new or empty folder."
        )


def _put_beside(directory: Path, name: str, content: bytes, beside: dict[str, str]) -> str:
    """As x.new.md; or x.new-2.md, if the user has edited that too."""
    for number in count(1):
        ending = "new" if number == 1 else f"new-{number}"
        side = Path(name).with_suffix(f".{ending}{Path(name).suffix}").as_posix()
        if _found(directory / side) in (None, beside.get(side), _hash(content)):
            break
    _put(directory / side, content)
    beside[side] = _hash(content)
    return side


def _dropped_chapters(directory: Path, old: Record, new: Record) -> set[str]:
    """Those that the user deleted or renamed, and that their contents do not list."""
    if not (directory / TOC).is_file():
        return set()
    unlisted = set(new.pages) - set(listed_pages(parsed(TOC, (directory / TOC).read_bytes())))
    return {
        name
        for name in old.files
        if name.startswith("book/") and page_name(name) in unlisted and not _found(directory / name)
    }


def _refresh(directory: Path, ours: Files, old: Record, new: Record) -> dict[str, list[str]]:
    """Bring the files from `old` to `new`, noting in `new` what is kept. Returns what was done."""
    done: dict[str, list[str]] = defaultdict(list)
    upgrade = old.files != new.files
    dropped = _dropped_chapters(directory, old, new)
    new.beside = dict(old.beside)
    for name, content in ours.items():
        found = _found(directory / name)
        was = old.files.get(name)
        if found == new.files[name]:
            continue
        if name in dropped:
            if upgrade:
                done["Left out, as you removed them"].append(name)
        elif found in (None, was):
            _put(directory / name, content)
            if found:
                done["Refreshed"].append(name)
            else:
                done["Restored" if was else "Added"].append(name)
        elif upgrade or name in old.kept:
            new.kept.append(name)
            if was != new.files[name]:
                side = _put_beside(directory, name, content, new.beside)
                done["Kept yours"].append(f"{name} (ours is {side})")
            elif upgrade:
                done["Kept yours, as ours has not changed"].append(name)
    for name, was in old.files.items():
        if name not in ours and (found := _found(directory / name)):
            # A file that the user keeps may still need it.
            if found == was and not new.kept:
                (directory / name).unlink()
                done["Removed, as the book has no use for them"].append(name)
            else:
                done["Kept, though our book has no use for them"].append(name)
    if CONFIG in new.kept:
        new.config = old.config
    if TOC in new.kept:
        new.pages = old.pages
    return done


def _report(directory: Path, done: dict[str, list[str]]) -> None:
    if any(done.values()):
        print(f"Brought {directory} up to date with this version of onecr.")
    for what, names in done.items():
        if names:
            line = f"{what}: {', '.join(names)}."
            print(textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False))
    if any(name.startswith((CONFIG, TOC)) for name in done["Kept yours"]):
        print(f"The build adds our new settings and pages to a copy of your {CONFIG} and {TOC}.")


def _merged(theirs: Files, ours: Files, record: Record) -> Files:
    merged = {}
    if CONFIG in record.kept:
        sides = (parsed(CONFIG, side[CONFIG]) for side in (theirs, ours))
        merged[CONFIG] = merged_settings(record.config, *sides)
    if TOC in record.kept:
        wanted = set(map(page_name, theirs)) - set(record.pages)
        merged[TOC] = merged_toc(parsed(TOC, theirs[TOC]), parsed(TOC, ours[TOC]), wanted)
    return {name: yaml.safe_dump(value, sort_keys=False).encode() for name, value in merged.items()}


def prepare(directory: Path) -> tuple[Files, list[str]]:
    """The sources to build, and which of them are the user's own, from before an upgrade."""
    if directory.is_file():
        raise ValueError(f"{directory} is a file. Give a folder.")
    if directory == SOURCES or (
        is_project(directory) and (directory / "onecr/__init__.py").exists()
    ):
        return read_files(directory, ENTRIES), []  # a checkout is its owner's to update
    ours = read_files(SOURCES, ENTRIES)
    old = _stored_record(directory)
    new = record_of(ours)
    present = sum((directory / name).exists() for name in old.files)
    if (directory / RECORD).exists() or is_project(directory) or present > len(old.files) / 2:
        _report(directory, _refresh(directory, ours, old, new))
    else:
        _refuse_strangers(directory, new, old)
        _refresh(directory, ours, old, new)
        print(f"Unpacked the book's sources into {directory}.")
    if new != old or not (directory / RECORD).exists():
        write_atomically(directory / RECORD, json.dumps(asdict(new), indent=1, default=str) + "\n")
    theirs = read_files(directory, ENTRIES)
    return theirs | _merged(theirs, ours, new), new.kept
