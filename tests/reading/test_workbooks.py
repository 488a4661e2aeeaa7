"""What workbooks and DataFrames hold beyond plain cells."""

import datetime
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from support import assert_same_data

import onecr
from onecr._reading import Question

HEADER = ["time", "temp", "tested", "failed", "survived"]
ROWS = [[24, 40, 20, 1, 19], [96, 40, 21, 7, 14], [24, 70, 22, 6, 16], [96, 70, 23, 15, 8]]
FRAME = pd.DataFrame(ROWS, columns=HEADER)
CLEAN = onecr.OneShotData(FRAME["time"], FRAME["temp"], FRAME[["survived", "failed"]])


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [HEADER, *ROWS]:
        book.active.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, **options):
        book.save(tmp_path / "t.xlsx")
        return onecr.read_data(tmp_path / "t.xlsx", **options)

    return read


def with_formulas(path, values):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for k, (row, value) in enumerate(zip(ROWS, values, strict=True), 1):
            sheet.write_row(k, 0, row[:4])
            sheet.write_formula(k, 4, f"=C{k + 1}-D{k + 1}", None, value)
    return path


def test_formulas_stored_as_zero_are_refused_and_calculated_ones_read(tmp_path):
    path = with_formulas(tmp_path / "t.xlsx", [0] * 4)
    with pytest.raises(onecr.DataError, match="Row 2, column 'survived'.*never calculated"):
        onecr.read_data(path)
    assert_same_data(onecr.read_data(path, ignore="survived"), CLEAN)
    assert_same_data(onecr.read_data(with_formulas(path, FRAME["survived"])), CLEAN)


def test_a_formula_without_a_value_matters_only_in_a_column_that_does(book, read):
    book.active.append(["Total", None, "=SUM(C2:C5)", "=SUM(D2:D5)", "=SUM(E2:E5)"])
    book.active["F1"], book.active["G1"] = "% failed", "kelvin?"
    book.active["F2"] = "=D2/C2"
    assert_same_data(read(book, ignore="kelvin?"), CLEAN)
    book.active["G1"], book.active["G2"] = "inverse", "=1/B2"
    with pytest.raises(onecr.DataError, match="Row 2, column 'inverse'.*save it"):
        read(book)


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!"])
def test_an_error_is_named_and_never_a_survivor(book, read, error):
    book.active["D3"] = error
    with pytest.raises(onecr.DataError, match=f"Row 3, column 'failed'.*{error}"):
        read(book)
    devices = openpyxl.Workbook()
    for row in [["time", "outcome"], [1, None], [1, "crack"], [2, error], [2, "crack"]]:
        devices.active.append(row)
    with pytest.raises(onecr.DataError, match=f"Row 4, column 'outcome'.*{error}"):
        read(devices, survived_label="")


def test_a_row_of_errors_is_not_dropped(book, read):
    book.active.append(["#N/A"] * 5)
    with pytest.raises(onecr.DataError, match="Row 6.*#N/A"):
        read(book)


def test_the_scale_of_a_percentage_is_stated(book, read):
    for row in range(2, 6):
        cell = book.active.cell(row, 2)
        cell.value, cell.number_format = cell.value / 100, "0.0%"
    reading = read(book).reading
    assert reading.percent == (("temp", 1),) and "70% is 0.7" in str(reading)
    reading = onecr.read_data(FRAME.assign(temp=FRAME["temp"].map("{}%".format))).reading
    assert reading.percent == (("temp", 100),) and "70% is 70" in str(reading)
    assert onecr.read_data(FRAME).reading.percent == ()


def test_a_count_that_a_formula_just_missed(book, read):
    book.active["D3"] = 0.07 * 100
    assert_same_data(read(book), CLEAN)
    assert_same_data(onecr.read_data(FRAME.assign(failed=FRAME["failed"] / 100 * 100)), CLEAN)


def test_only_the_filled_cells_of_the_chosen_sheet_count_against_the_limits(book, read):
    book.active.cell(2, 1000).number_format = "0.00"
    book.create_sheet("Wide").append(range(600))
    assert_same_data(read(book, sheet="Sheet"), CLEAN)


def test_a_cell_that_the_library_cannot_convert(book, read):
    book.active["F1"], book.active["F2"] = "date", -1e12
    book.active["F2"].number_format = "yyyy-mm-dd"
    try:
        assert_same_data(read(book), CLEAN)
    except onecr.DataError as error:  # it depends on calamine's version
        assert "formatted as a date" in str(error)


def test_hidden_rows_and_columns_are_read_and_named(book, read):
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["B"].hidden = True
    data = read(book)
    assert_same_data(data, CLEAN)
    assert [caution.split(": ")[1] for caution in data.reading.cautions] == ["3.", "'temp'."]


def test_a_merged_stress_holds_for_its_rows_but_a_merged_count_does_not(book, read):
    book.active.merge_cells("B2:B3")
    assert_same_data(read(book), CLEAN)
    book.active.merge_cells("C2:C3")
    with pytest.raises(onecr.DataError, match="Row 3, column 'tested'.*missing"):
        read(book)


def test_durations_take_the_unit_of_their_header(book, read):
    for row, hours in enumerate([6, 96, 6, 96], 2):
        book.active.cell(row, 1).value = datetime.timedelta(hours=hours)
    assert read(book).time.tolist() == [6, 96, 6, 96]
    frame = FRAME.assign(time=pd.to_timedelta(FRAME["time"], "h"))
    assert onecr.read_data(frame.rename(columns={"time": "days"})).time.tolist() == [1, 4, 1, 4]


def ods(path, below):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        name = "string-value" if kind == "string" else "value"
        return f'<table:table-cell office:value-type="{kind}" office:{name}="{value}"/>'

    cells = ["".join(map(cell, row)) for row in [HEADER, *ROWS]]
    rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells) + below
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Data">{rows}</table:table>')
    return path


GAP = '<table:table-cell table:number-columns-repeated="999"/>'
EMPTY_ROWS = f'<table:table-row table:number-rows-repeated="60000">{GAP}</table:table-row>'


def test_an_open_document_spreadsheet(tmp_path):
    assert_same_data(onecr.read_data(ods(tmp_path / "t.ods", EMPTY_ROWS)), CLEAN)


def test_a_stray_far_cell_of_an_ods_file_is_refused_before_it_is_loaded(tmp_path):
    stray = '<table:table-cell office:value-type="float" office:value="1"/>'
    path = ods(tmp_path / "t.ods", f"{EMPTY_ROWS}<table:table-row>{GAP}{stray}</table:table-row>")
    with pytest.raises(onecr.DataError, match="cells; the limit.*row 60,006 and column 1,000"):
        onecr.read_data(path)


@pytest.mark.parametrize(
    ("supplier", "options"),
    [
        (pd.Categorical([1, 2, 3, 3]), {}),
        (["1", "2", "3", "3"], {}),
        ([1, 2, 3, 3], {"levels": "supplier"}),
    ],
)
def test_numbers_as_levels(supplier, options):
    data = onecr.read_data(FRAME.assign(supplier=supplier), **options)
    assert data.stress_names == ("temp", "supplier=2", "supplier=3")
    np.testing.assert_array_equal(data.stress[:, 1:], [[0, 0], [1, 0], [0, 1], [0, 1]])


def test_numbers_that_are_text_by_accident_stay_numbers():
    assert_same_data(onecr.read_data(FRAME.astype(str)), CLEAN)
    assert_same_data(onecr.read_data(FRAME.astype({"temp": str})), CLEAN)


def test_lists_in_a_column_that_is_not_used():
    assert_same_data(onecr.read_data(FRAME.assign(notes=[["a"], [], ["b", "c"], {}])), CLEAN)


@pytest.mark.parametrize(
    "aggregates",
    [{"failed": ["sum", "count", "mean"]}, {"failed": ["sum"], "survived": ["sum"]}],
)
def test_the_two_level_header_of_an_aggregate(aggregates):
    devices = pd.DataFrame(
        [(t, x, int(k < f), int(k >= f)) for t, x, n, f, _ in ROWS for k in range(n)],
        columns=["time", "temp", "failed", "survived"],
    )
    assert_same_data(onecr.read_data(devices.groupby(["temp", "time"]).agg(aggregates)), CLEAN)


def lookups(path, unaddressed):
    """Blanks for survivors, two leaks, and a lookup that failed in row 4."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Age", "Failure mode"])
        for row, mode in enumerate(["", "leak", "#N/A", "", "leak", ""], 1):
            sheet.write(row, 0, 10 * (1 + row // 4))
            if mode == "#N/A":
                sheet.write_formula(row, 1, "=NA()", None, mode)
            elif mode:
                sheet.write(row, 1, mode)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, re.sub(rb'<(%b) r="\w+"' % unaddressed, rb"<\1", content))
    return path


@pytest.mark.parametrize("unaddressed", [b"none", b"c", b"c|row"])
@pytest.mark.parametrize("options", [{}, {"survived_label": ""}])
def test_an_error_is_never_a_survivor(tmp_path, unaddressed, options):
    path = lookups(tmp_path / "t.xlsx", unaddressed)
    with pytest.raises(Question, match=r"Row 4, column 'Failure mode'.*#N/A.*leave_out") as asked:
        onecr.read_data(path, **options)
    (remedy,) = asked.value.remedies
    assert remedy.data.counts.sum(axis=0).tolist() == [3, 2]


def test_an_error_in_an_ods_file_is_not_an_empty_cell(tmp_path):
    cells = [
        f'<table:table-cell office:value-type="float" office:value="{value}"/>' for value in ROWS[0]
    ]
    cells[3] = (
        '<table:table-cell office:value-type="string" office:string-value="" '
        'calcext:value-type="error"/>'
    )
    path = ods(tmp_path / "t.ods", f"<table:table-row>{''.join(cells)}</table:table-row>")
    with pytest.raises(onecr.DataError, match="Row 6, column 'failed'.*#N/A"):
        onecr.read_data(path)
