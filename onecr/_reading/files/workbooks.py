"""Workbooks (xlsx, xls, ods): which sheet holds the data, and its cells as people see them."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from enum import IntEnum
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from onecr._data.display import some
from onecr._data.errors import DataError
from onecr._reading import limits
from onecr._reading.cells import key, tidy
from onecr._reading.files import ods, xlsx
from onecr._reading.headers import SAMPLE_ROWS, find_header, find_start
from onecr._reading.options import Options, option
from onecr._reading.questions import Ambiguity
from onecr._reading.table import Table, from_rows
from onecr._reading.vocabulary import COUNTED

ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ParseError, ExpatError)


class _SheetMerit(IntEnum):
    """How much a sheet looks like data."""

    NOTHING = 0
    WORDS = 1
    NO_HEADER = 2
    HEADER = 3
    KNOWN_HEADER = 4


class _Workbook:
    def __init__(self, raw: bytes) -> None:
        self.xml = None
        self.details: dict[str, xlsx.Details] = {}
        if raw.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(raw))
            unpacked = sum(member.file_size for member in archive.infolist()) / 1e6
            remedy = "Save the data as CSV."
            limits.enforce(unpacked, limits.UNPACKED_MEGABYTES, "MB once unpacked", remedy)
            self.xml = archive if "xl/workbook.xml" in archive.namelist() else None
            if "content.xml" in archive.namelist():
                self.details = ods.read_details(archive)
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(raw))

    def load(self, sheet: str) -> CalamineSheet:
        if self.xml:
            xlsx.check_extent(self.xml, sheet)
        return self.book.get_sheet_by_name(sheet)

    def merit(self, sheet: str, options: Options) -> _SheetMerit:
        try:
            sample = self.load(sheet).to_python(nrows=SAMPLE_ROWS)
        except DataError:  # too large to look at, so it cannot be ruled out
            return _SheetMerit.KNOWN_HEADER
        if found := find_header(sample, options):
            if found.parts > 1:
                return _SheetMerit.KNOWN_HEADER
            if find_start(sample[found.position + 1 :]) is None:
                return _SheetMerit.WORDS
            return _SheetMerit.HEADER
        return _SheetMerit.NOTHING if find_start(sample) is None else _SheetMerit.NO_HEADER

    def data_sheet(self, name: str, options: Options) -> str:
        sheets = self.book.sheet_names
        if options.sheet is not None:
            for sheet in sheets:
                if key(tidy(sheet)) == key(tidy(options.sheet)):
                    return sheet
            raise DataError(f"{name} has no sheet {options.sheet!r}; it has {sheets}.")
        shown = [
            sheet.name
            for sheet in self.book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]
        if len(shown) == 1:
            return shown[0]
        merits = {sheet: self.merit(sheet, options) for sheet in shown}
        best = max(merits.values(), default=_SheetMerit.NOTHING)
        tables = [sheet for sheet in shown if merits[sheet] == best != _SheetMerit.NOTHING]
        if len(tables) != 1:
            raise Ambiguity(
                f"{'Several' if tables else 'None'} of the sheets of {name} look like data: "
                f"{tables or shown}. Choose one with {option('sheet')}.",
                [{"sheet": tidy(sheet)} for sheet in tables],
            )
        return tables[0]


def _rows(sheet: CalamineSheet, faults: dict[int, dict[int, str]]) -> Iterator[list[Any]]:
    assert sheet.start is not None
    margin = [""] * sheet.start[1]  # calamine keeps empty rows above the data, but not columns
    for number, cells in enumerate(sheet.iter_rows(), 1):
        row = margin + cells
        for column, fault in faults.get(number, {}).items():
            row += [""] * (column + 1 - len(row))
            row[column] = fault
        yield row


def _fill_merged(table: Table, sheet: CalamineSheet) -> None:
    """A cell merged downwards holds for all its rows. A merged count is not repeated."""
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if left < len(table.columns):
            column = table.columns[left]
            first = top + 1 - column.rows[0]
            if 0 <= first < len(column.rows) and column.hint not in COUNTED:
                column.codes[first : first + bottom - top + 1] = column.codes[first]


def _note_hidden(table: Table, details: xlsx.Details) -> None:
    rows = np.intersect1d(details.hidden_rows, table.columns[0].rows).astype(int)
    columns = [
        f"'{column.name}'"
        for index, column in enumerate(table.columns)
        if index in details.hidden_columns and column.headed
    ]
    for kind, hidden in ("rows", [*map(str, rows)]), ("columns", columns):
        if hidden:
            table.cautions.append(f"Hidden {kind} were read like the others: {some(hidden)}.")


def _read(raw: bytes, name: str, options: Options) -> Table:
    workbook = _Workbook(raw)
    chosen = workbook.data_sheet(name, options)
    sheet = workbook.load(chosen)
    if sheet.start is None:
        raise DataError(f"Sheet '{chosen}' of {name} is empty.")
    known = workbook.details.get(chosen, xlsx.Details())
    details = xlsx.read_details(workbook.xml, chosen) if workbook.xml else known
    table = from_rows(f"{name}, sheet '{tidy(chosen)}'", _rows(sheet, details.faults), options)
    for index, column in enumerate(table.columns):
        column.shown_as_percent = index in details.percent_columns
    if table.columns:
        _fill_merged(table, sheet)
        _note_hidden(table, details)
    if workbook.xml is None and options.survived_label == "":
        table.cautions.append(
            "In this format an error such as #N/A looks like an empty cell, and would count as a "
            "survivor. Save the workbook as xlsx to have that checked."
        )
    return table


def read_workbook(raw: bytes, name: str, options: Options) -> Table:
    try:
        return _read(raw, name, options)
    except (*_DAMAGE, CalamineError):
        raise DataError(
            f"{name} is damaged, has a password, or is no workbook. Save it as xlsx or CSV."
        ) from None
    except BaseException as error:  # a panic in Rust is no Exception, and cannot be imported
        if type(error).__name__ != "PanicException":
            raise
        raise DataError(
            f"{name} has a cell that cannot be read, such as a huge number formatted as a date. "
            "Clear that cell's format, or save the sheet as CSV."
        ) from None
