"""Building with a user's edited _config.yml and _toc.yml, which do not know a later release.

The files stay as they are: the build uses a merged copy.
"""

from collections.abc import Iterator
from copy import deepcopy
from pathlib import PurePosixPath
from typing import Any

import yaml

PAGE_SUFFIXES = (".md", ".ipynb", ".rst")
ABSENT: Any = object()
Entry = dict[str, Any]


def parsed(name: str, content: bytes) -> dict[str, Any]:
    try:
        document = yaml.safe_load(content)
    except yaml.YAMLError as error:
        raise ValueError(f"{name} is not valid YAML: {error}") from None
    if not isinstance(document, dict):
        raise ValueError(f"{name} should hold settings, as 'name: value'.")
    return document


def page_name(file: str) -> str:
    path = PurePosixPath(file)
    return str(path.with_suffix("") if path.suffix in PAGE_SUFFIXES else path)


def _places(node: Any) -> Iterator[tuple[str, Entry, list[Entry]]]:
    """Each page or pattern in reading order: its name, its entry, and the list it is in."""
    for value in node.values() if isinstance(node, dict) else ():
        for entry in value if isinstance(value, list) else ():
            if isinstance(entry, dict) and (file := entry.get("file") or entry.get("glob")):
                yield page_name(str(file)), entry, value
            yield from _places(entry)


def listed_pages(toc: Entry) -> list[str]:
    return [page_name(str(toc.get("root"))), *(name for name, _, _ in _places(toc))]


def merged_settings(base: Any, theirs: Any, ours: Any) -> Any:
    """Our settings, with what the user changed in `base`."""
    if theirs == base:
        return ours
    if isinstance(theirs, dict) and isinstance(ours, dict):
        base = base if isinstance(base, dict) else {}
        merged = {
            key: merged_settings(*(side.get(key, ABSENT) for side in (base, theirs, ours)))
            for key in ours | theirs
        }
        return {key: value for key, value in merged.items() if value is not ABSENT}
    if isinstance(theirs, list) and isinstance(ours, list):
        base = base if isinstance(base, list) else []
        return [item for item in ours if item in theirs or item not in base] + [
            item for item in theirs if item not in base and item not in ours
        ]
    return theirs


def merged_toc(theirs: Entry, ours: Entry, wanted: set[str]) -> Entry:
    """Their contents, with each `wanted` page beside a neighbour that it has in ours."""
    toc = deepcopy(theirs)
    places = list(_places(ours))
    for position, (name, entry, siblings) in enumerate(places):
        if name not in wanted or name in listed_pages(toc):
            continue
        present = {page: (item, items) for page, item, items in _places(toc)}
        before = places[:position][::-1]
        after = places[position + 1 :]
        # A sibling if there is one, else any page; in both cases an earlier one first.
        neighbours = sorted(
            (items is not siblings, later, distance, page)
            for later, side in enumerate((before, after))
            for distance, (page, _, items) in enumerate(side)
            if page in present
        )
        if neighbours:
            _, later, _, page = neighbours[0]
            neighbour, items = present[page]
            alone = {key: value for key, value in entry.items() if not isinstance(value, list)}
            index = items.index(neighbour)
            items.insert(index if later else index + 1, alone)
    return toc
