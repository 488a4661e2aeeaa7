"""The size of an ods workbook and its error cells, read from its XML before calamine loads it."""

import zipfile
from itertools import product
from xml.parsers import expat

from onecr._reading import limits
from onecr._reading.cells import NOT_AVAILABLE
from onecr._reading.files.xlsx import Details


class _Walk:
    """Follows the rows and cells. One element may stand for a million repeats."""

    def __init__(self) -> None:
        self.sheets: dict[str, Details] = {}
        self.details = Details()  # of the sheet that is being read
        self.earlier_cells = 0  # on the sheets before this one
        self.rows = self.columns = range(0)  # those that the latest elements stand for, from 0
        self.height = self.width = 0

    def start(self, tag: str, prefixed: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        attributes = {name.rpartition(":")[2]: value for name, value in prefixed.items()}
        if tag == "table":
            self.details = self.sheets[attributes.get("name", "")] = Details()
            self.earlier_cells += self.height * self.width
            self.rows, self.height, self.width = range(0), 0, 0
        elif tag == "table-row":
            self.rows = _after(self.rows, attributes.get("number-rows-repeated", ""))
            self.columns = range(0)
        elif tag in ("table-cell", "covered-table-cell"):
            self.columns = _after(self.columns, attributes.get("number-columns-repeated", ""))
            if any("value" in name or name == "formula" for name in attributes):
                self.height = self.rows.stop
                self.width = max(self.width, self.columns.stop)
                limits.enforce(
                    self.earlier_cells + self.height * self.width,
                    limits.CELLS,
                    "cells",
                    f"Delete stray cells far from the data; one sheet reaches row {self.height:,} "
                    f"and column {self.width:,}.",
                )
            if prefixed.get("calcext:value-type") == "error":  # which calamine reads as empty
                for row, column in product(self.rows, self.columns):
                    self.details.faults[row + 1][column] = NOT_AVAILABLE


def _after(last: range, repeats: str) -> range:
    digits = repeats.strip().removeprefix("+")[:18]  # 18 digits are beyond any limit
    return range(last.stop, last.stop + (int(digits) if digits.isdecimal() else 1))


def read_details(archive: zipfile.ZipFile) -> dict[str, Details]:
    """Each sheet is loaded as a full rectangle, so one stray far cell could exhaust the memory."""
    walk = _Walk()
    parser = expat.ParserCreate()
    parser.StartElementHandler = walk.start
    with archive.open("content.xml") as xml:
        parser.ParseFile(xml)
    return walk.sheets
