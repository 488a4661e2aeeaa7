"""What calamine does not tell about a sheet of an xlsx workbook, read from its XML."""

import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from onecr._reading import limits
from onecr._reading.cells import UNCALCULATED
from onecr._reading.headers import letter

_FILLED_CELL = re.compile(rb'\br="([A-Z]{1,3})(\d+)"[^>/]*>\s*<(?!/)')
_CELL = re.compile(
    rb'<(?:\w+:)?c(?P<attributes>(?=\s)[^>]*?\br="(?P<column>[A-Z]+)(?P<row>\d+)"[^>/]*)>\s*'
    rb"(?P<formula><(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*<[^>]*>))?\s*(?:<(?:\w+:)?v>(?P<value>[^<]*))?"
)
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col)\s([^>]*\bhidden="(?:1|true)"[^>]*)>')
_ROW_OR_CELL = re.compile(rb"<((?:\w+:)?(row|c))(?=[\s/>])([^>]*)>")
_WITHOUT_ADDRESS = re.compile(rb'<(?:\w+:)?(?:row|c)(?=[\s/>])(?![^>]*\sr=")')
_ADDRESS = re.compile(rb'\sr="([A-Z]*)(\d+)"')
_LAST_CELLS = 10_000  # bytes at the end of a block, which are enough to find the place again
_BUILT_IN_PERCENT = {"9", "10"}


@dataclass
class Details:
    """Rows are numbered from 1 and columns from 0."""

    faults: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    percent_columns: set[int] = field(default_factory=set)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)


def _index(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(letters[::-1])) - 1


def _number(name: bytes, attributes: bytes) -> int:
    found = re.search(rb'\b%b="(\d+)"' % name, attributes)
    return int(found[1]) if found else 0


class _Place:
    """Addresses are optional: a row or a cell without one follows the one before."""

    row = 0
    column = 0

    def addressed(self, tag: re.Match[bytes]) -> bytes:
        attributes = tag[3].replace(b"'", b'"')
        given = _ADDRESS.search(attributes)
        if tag[2] == b"row":
            self.row = int(given[2]) if given else self.row + 1
            self.column = -1
        elif given:
            self.row, self.column = int(given[2]), _index(given[1])
        else:
            self.column += 1
        letters = letter(self.column).encode() if tag[2] == b"c" else b""
        return b'<%b r="%b%d"%b>' % (tag[1], letters, self.row, _ADDRESS.sub(b"", attributes))


def _blocks(archive: zipfile.ZipFile, sheet: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that end between cells, with an address on every row and cell."""
    (entry,) = (
        entry
        for entry in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        if entry.get("name") == sheet
    )
    link = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {item.get("Id"): item.get("Target", "") for item in links}[link]
    rest = b""
    place = _Place()
    with archive.open(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")) as xml:
        while block := xml.read(1 << 22):
            done, end, rest = (rest + block).rpartition(b"c>")
            cut = 0 if _WITHOUT_ADDRESS.search(done) else -_LAST_CELLS
            yield done[:cut] + _ROW_OR_CELL.sub(place.addressed, done[cut:]) + end
    yield rest


def check_extent(archive: zipfile.ZipFile, sheet: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray far cell could exhaust the memory."""
    rows = 0
    columns = 0
    for block in _blocks(archive, sheet):
        if cells := _FILLED_CELL.findall(block):
            rows = max(rows, int(cells[-1][1]))
            columns = max(columns, *(_index(name) + 1 for name in {cell[0] for cell in cells}))
            limits.enforce_extent(rows, columns)


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT | {
        item.get("numFmtId")
        for item in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", item.get("formatCode", ""))  # a quoted % is only text
    }
    used = styles.iterfind("{*}cellXfs/{*}xf")
    return {number for number, style in enumerate(used) if style.get("numFmtId") in formats}


def read_details(archive: zipfile.ZipFile, sheet: str) -> Details:
    details = Details()
    percent = _percent_styles(archive)
    zeros: dict[int, list[int]] = defaultdict(list)
    calculated = set()
    for number, block in enumerate(_blocks(archive, sheet)):
        for kind, attributes in _HIDDEN.findall(block) if b"hidden=" in block else ():
            if kind == b"row":
                details.hidden_rows.append(_number(b"r", attributes))
            else:
                last = min(_number(b"max", attributes), limits.COLUMNS)
                details.hidden_columns.update(range(_number(b"min", attributes) - 1, last))
        if not (percent and number == 0) and not re.search(rb't="e"|[<:]f[ >/]', block):
            continue
        for cell in _CELL.finditer(block):
            attributes = cell["attributes"]
            value = cell["value"]
            row = int(cell["row"])
            column = _index(cell["column"])
            if b't="e"' in attributes:
                details.faults[row][column] = (value or b"#VALUE!").decode()
            elif cell["formula"] and not value and b't="str"' not in attributes:
                details.faults[row][column] = UNCALCULATED
            elif cell["formula"] and value == b"0":
                zeros[column].append(row)
            elif cell["formula"]:
                calculated.add(column)
            if value and b't="s"' not in attributes and _number(b"s", attributes) in percent:
                details.percent_columns.add(column)
    # XlsxWriter stores 0 for each formula, and asks the spreadsheet to calculate on opening.
    if re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")):
        for column in zeros.keys() - calculated:
            for row in zeros[column]:
                details.faults[row][column] = UNCALCULATED
    return details
