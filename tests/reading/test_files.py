"""Files as people save them."""

import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, assert_same_data

import onecr
from onecr._decision.planner import MOST_CANDIDATES
from onecr._reading import limits
from onecr._reading.files.text import read_text
from onecr._reading.headers import SAMPLE_ROWS
from onecr._reading.options import Options
from onecr._reading.values import similar_labels

HEADER = ["time", "temp (°C)", "survived", "Brüche", "leak"]
ROWS = [
    [7.5, 35, 2700, 200, 1],
    [7.5, 45.25, 2000, 1000, 0],
    [1500, 35, 15, 11, 4],
    [1500, -5, 13, 12, 5],
]
CLEAN = onecr.OneShotData([r[0] for r in ROWS], [r[1] for r in ROWS], [r[2:] for r in ROWS])


def as_text(separator=",", number=str, header=HEADER):
    return "".join(separator.join(row) + "\n" for row in [header, *(map(number, r) for r in ROWS)])


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return onecr.read_data(path, **options)

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    data = read(as_text().encode(encoding))
    assert_same_data(data, CLEAN)
    assert data.cause_names[0] == "Brüche" and ("--encoding" in str(data.reading)) == (
        encoding == "cp1252"
    )


def test_a_named_code_page(read):
    content = as_text().replace("Brüche", "трещина").encode("cp1251")
    assert read(content, encoding="cp1251").cause_names[0] == "трещина"


FORMS = {
    "tabs": as_text("\t"),
    "bars": as_text("|"),
    "aligned": as_text("   ", header=["time", "temp", "survived", "a", "b"]),
    "decimal commas": as_text(";", german),
    "quoted decimal commas": as_text(",", lambda v: f'"{german(v)}"'),
    "thousands": as_text(",", lambda v: f'"{v:,}"'),
    "thin spaces": as_text(";", lambda v: f"{v:,}".replace(",", "\u202f").replace("-", "−")),
    "excel hint": "sep=;\r\n" + as_text(";"),
    "old mac": as_text().replace("\n", "\r"),
    "case and spaces": as_text(" , ").upper(),
    "empty rows and columns": "\n,,\n"
    + "".join(f",{line},,\n\n" for line in as_text(",,").splitlines()),
    "title": "Oven trial, spring; run 3\nTest time:,500\n\n" + as_text(),
    "totals": as_text() + "Total,,4728,1223,10\n",
    "bare totals": as_text() + ",,4728,1223,10\n",
    "footnote": as_text() + "Sum,,4728,1223,10\n\nMeasured in hall 2\n",
    "units row": as_text().replace("leak\n", "leak\nh,°C,,,\n"),
    "units in cells": as_text().replace("7.5,", "7.5 h,").replace("1500,", "1500 h,"),
    "header twice": as_text().replace("1500,35", ",".join(HEADER) + "\n1500,35"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_that_give_the_clean_result(read, form):
    assert_same_data(read(FORMS[form]), CLEAN)


def test_whole_thousands_follow_the_files_decimal_mark(read):
    data = read("time;tested;survived;a;b\n1,5;3.000;2.000;0;1.000\n2,5;3.000;1.000;2.000;0\n")
    assert data.counts.tolist() == [[2000, 0, 1000], [1000, 2000, 0]]


def test_an_ambiguous_number_is_not_guessed(read):
    content = "time;survived;failed\n1,250;9;1\n2,500;7;3\n"
    with pytest.raises(onecr.DataError, match="Row 2, column 'time': '1,250'.*--decimal"):
        read(content)
    assert read(content, decimal=",").time[0] == 1.25 and read(content, decimal=".").time[0] == 1250


def test_totals_that_do_not_add_up_are_pointed_out(read):
    assert "'leak' does not add up" in str(read(as_text() + "Total,,4728,1223,11\n").reading)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (",".join(HEADER), "no rows"),
        ("words\nmore\n", "no header"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "Cannot read"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        ("Title\n\n" + as_text().replace("15,11", "15,1x"), "Row 6, column 'Brüche': '1x'"),
        (as_text().replace("45.25", "45,25"), "Row 3, column 'column F'.*no header above it"),
        (as_text().replace("13,12,5", "13,12"), "Row 5, column 'leak'.*missing"),
        (as_text().replace("1500,-5", ",-5"), "Row 5, column 'time'.*missing"),
        (as_text().replace("1000,0", '1000,0,"note'), "Row 3: a quotation mark"),
    ],
)
def test_bad_files(read, content, message):
    with pytest.raises(onecr.DataError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("limit", "message"), [("ROWS", "rows"), ("COLUMNS", "columns"), ("CELLS", "cells")]
)
def test_limits(read, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(onecr.DataError, match=f"{message}; the limit is 3"):
        read(as_text())


def test_the_manual_states_the_limits():
    page = (ROOT / "book/files-and-commands.md").read_text(encoding="utf-8")
    stated = [int(n.replace(",", "")) for n in re.findall(r"\| ([\d,]+) \|$", page, re.M)]
    sizes = [limits.MEGABYTES, limits.UNPACKED_MEGABYTES, limits.ROWS, limits.COLUMNS, limits.CELLS]
    counts = [SAMPLE_ROWS, limits.CAUSES, limits.STRESSES, limits.LEVELS, MOST_CANDIDATES]
    assert stated == [*sizes, *counts]


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(onecr.DataError, match="1,000 MB in huge.csv"):
        onecr.read_data(tmp_path / "huge.csv")


@given(
    st.lists(
        st.lists(
            st.sampled_from(
                [
                    *HEADER,
                    "outcome",
                    "tested",
                    "cause",
                    "total",
                    "ok",
                    "",
                    "0",
                    "1",
                    "2,5",
                    "-3",
                    '"',
                    "inf",
                    "1e999",
                ]
            ),
            max_size=5,
        ),
        max_size=6,
    )
)
def test_any_table_is_read_or_refused(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("any") / "data.csv"
    path.write_text("\n".join(";".join(row) for row in rows), encoding="utf-8")
    try:
        assert onecr.read_data(path).counts.sum() > 0
    except onecr.DataError as error:
        assert str(error).endswith((".", ")"))


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_cover_sheet(tmp_path):
    cover = [["Oven trial"], ["column", "meaning"], ["time", "hours in the oven"], ["pages", 2]]
    table = [[], [None, "Results"], *([None, *row] for row in [HEADER, *ROWS])]
    data = onecr.read_data(
        workbook(tmp_path / "t.xlsx", {"Cover": cover, "Data": table, "Empty": []})
    )
    assert_same_data(data, CLEAN)
    assert "sheet 'Data'" in data.reading.source


def test_a_bad_cell_in_a_workbook_has_its_own_row_number(tmp_path):
    table = [[], [], *([None, *row] for row in [HEADER, *ROWS, [5, 35, 1, "?", 1]])]
    with pytest.raises(onecr.DataError, match="Row 8, column 'Brüche'"):
        onecr.read_data(workbook(tmp_path / "t.xlsx", {"Data": table}))


def test_two_sheets_of_data_need_a_choice(tmp_path):
    path = workbook(tmp_path / "t.xlsx", {"May": [HEADER, ROWS[0]], "June": [HEADER, *ROWS]})
    with pytest.raises(onecr.DataError, match="May.*June.*--sheet"):
        onecr.read_data(path)
    assert_same_data(onecr.read_data(path, sheet="june"), CLEAN)


def test_a_stray_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["SA900000"] = "time", 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(onecr.DataError, match="cells; the limit"):
        onecr.read_data(tmp_path / "t.xlsx")


def test_a_quoted_cell_may_span_lines(read):
    header = [*HEADER[:-1], '"leak,\nat seal 2"', "notes"]
    content = as_text(header=header).replace(",1\n", ',1,"bent,\nsee photos 3, 4"\n', 1)
    assert_same_data(read(content), CLEAN)


@pytest.mark.parametrize(
    "header",
    [
        "time,temp,survived,Failures,\n,,,crack,leak",
        "time,temp,survived,Failures,\n\n,,,crack,leak\n",
        ",,,Failure mode,\ntime,temp,survived,crack,leak",
        "time,temp,Devices,,\n,,survived,crack,leak",
        "Inspection,temp,,Failures,\ntime,,survived,crack,leak",
    ],
)
def test_a_header_of_two_rows(read, header):
    data = read(as_text(header=[header]))
    assert_same_data(data, CLEAN)
    assert data.cause_names == ("crack", "leak")


def test_a_row_of_units_is_no_part_of_the_names(read):
    data = read(as_text().replace("leak\n", "leak\nh,°C,pcs,pcs,pcs\n"))
    assert (data.time_name, *data.cause_names) == ("time", "Brüche", "leak")


@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_rows_named_by_r(read, separator):
    rows = [separator.join([f'"{3 * k + 1}"', *map(str, row)]) for k, row in enumerate(ROWS)]
    header = separator.join(f'"{name}"' for name in HEADER)
    assert_same_data(read("\n".join([header, *rows])), CLEAN)


@pytest.mark.parametrize(
    "rows",
    [
        "7,35,9,1\n,45,8,2\n14,35,7,3\n,45,5,5",
        "7,,,\n,35,9,1\n,45,8,2\n14,,,\n,35,7,3\n,45,5,5\nTotal,,29,11",
    ],
)
def test_a_time_written_once_for_its_block(read, rows):
    data = read(f"time,oven,survived,failed\n{rows}")
    assert data.time.tolist() == [7, 7, 14, 14] and data.stress[:, 0].tolist() == [35, 45, 35, 45]


def test_blocks_of_any_length_are_known_by_where_the_time_starts_again(read):
    data = read("time,survived,failed,oven\n7,9,1,35\n14,8,2,\n7,7,3,45\n7,6,4,55\n14,3,7,")
    assert data.stress[:, 0].tolist() == [35, 35, 45, 55, 55]


def test_a_count_and_a_percentage_under_each_header(read):
    data = read("time,Survivors,,Failures,\n,n,%,n,%\n7,19,95,1,5\n14,15,75,5,25")
    assert data.counts.tolist() == [[19, 1], [15, 5]] and data.cause_names == ("Failures",)


def test_a_column_for_each_time_is_not_a_column_for_each_cause(read):
    with pytest.raises(onecr.DataError, match="same devices at several times"):
        read("dose,n,dead 24h,dead 48h\n1,20,0,1\n2,20,2,5", inspected_at=48)


@pytest.mark.parametrize(
    "content",
    [
        "L,R\n0,5\n5,Inf\n5,Inf\n0,9\n0,9\n9,Inf",
        "a,b\nNA,5\n5,NA\n5,NA\nNA,9\nNA,9\n9,NA",
        "upper,lower,n\n5,0,1\ninf,5,2\n9,0,2\ninf,9,1",
    ],
)
def test_intervals_open_at_one_end(read, content):
    data = read(content)
    assert data.time.tolist() == [5, 9] and data.counts.tolist() == [[2, 1], [1, 2]]


def test_an_interval_closed_at_both_ends_is_not_one_shot_data(read):
    with pytest.raises(onecr.DataError, match="Row 4, column 'left'.*not one-shot"):
        read("left,right\n0,5\n5,\n5,9\n9,")


def test_a_bad_end_of_an_interval_is_not_an_open_one(read):
    with pytest.raises(onecr.DataError, match="Row 14, column 'right': 'soon' is not a time"):
        read("left,right\n" + "0,5\n5,inf\n" * 6 + "5,soon")


PLAN = "time: Alter,stress: n,levels: Ofen,tested,survived,failed: =1+1,failed: total\n"


def test_a_plan_is_read_once_it_is_filled_in(read):
    with pytest.raises(onecr.DataError, match="no counts in 'survived', '=1.1', 'total' yet"):
        read(PLAN + "4,1,1,20,,,\n9,2,2,20,,,")
    with pytest.raises(onecr.DataError, match="no counts in 'failed' yet"):
        read("time,tested,failed\n4,20,\n9,20,")
    for survivors in (17, 11), ("", ""):
        data = read(PLAN + "4,1,1,20,{},2,1\n9,2,2,20,{},4,5".format(*survivors))
        assert data.counts.tolist() == [[17, 2, 1], [11, 4, 5]] and data.time_name == "Alter"
        assert data.stress_names == ("n", "Ofen=2") and data.cause_names == ("=1+1", "total")


BODY = [
    ["7", "30", "9", "1"],
    ["14", "30", "7", "3"],
    ["7", "45", "6", "4"],
    ["14", "45", "2", "8"],
]
KNOWN = onecr.OneShotData([7, 14, 7, 14], [30, 30, 45, 45], [[9, 1], [7, 3], [6, 4], [2, 8]])
LETTERS = {"time": "column A", "stress": "column B", "survived": "column C", "causes": "column D"}


def joined(separator, rows=BODY):
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " ", "   ", "\t\t", " \t"])
@pytest.mark.parametrize(
    "top",
    [
        "",
        "# Oven trial, spring\n# of 1972\n",
        "# valves in ovens\n",
        "Trial 3 of the spring series\n\n",
    ],
)
def test_a_file_without_a_header(read, top, separator):
    content = top + joined(separator)
    table = read_text(content.encode(), "data", Options())
    assert [column.name for column in table.columns] == [*LETTERS.values()]
    data = read(content, **LETTERS)
    assert_same_data(data, KNOWN)
    assert "has no header" in str(data.reading)


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_no_header_above_columns_of_text(read, separator):
    rows = [[t, "day", end] for t in ("7", "14") for end in ("dead", "alive", "alive")]
    data = read(joined(separator, rows), time="column A", outcome="column C", ignore="column B")
    assert data.counts.tolist() == [[2, 1], [2, 1]]


def test_a_footnote_or_a_title_is_not_the_missing_header(read):
    assert_same_data(read(joined(" ") + "Taken from our notebook\n", **LETTERS), KNOWN)
    assert_same_data(read("Survival time of valves\n" + joined(" "), **LETTERS), KNOWN)


def test_a_sheet_without_a_header(tmp_path):
    sheets = {"Cover": [["by", "us"], ["in", "spring"]], "Data": [[*map(int, r)] for r in BODY]}
    assert_same_data(onecr.read_data(workbook(tmp_path / "t.xlsx", sheets), **LETTERS), KNOWN)


@pytest.mark.parametrize("header", ["time,temp,0,1", "Alter,Ofen,0,1", "0,1,2,3"])
def test_a_header_of_numbers(read, header):
    named = dict(zip(LETTERS, header.split(","), strict=True))
    assert_same_data(read(header + "\n" + joined(","), **named), KNOWN)


@pytest.mark.parametrize(
    "header",
    [
        "time\ttemp\tsurvived\t\tfailed",
        "time temp\tsurvived\tfailed",
        "test time\t\ttemp (C)\tsurvived\tfailed",
        "test time   temp (C)   survived   failed",
        "\ttime temp survived failed",
        "# time temp survived failed",
    ],
)
@pytest.mark.parametrize(
    "row",
    [
        "{}\t{}\t{}\t{}",
        "  {}  {}  {}  {}",
        "{}\t\t{}\t{}\t{}",
        "{} {}\t{}\t{}",
        "{} \t{} {}\t\t{}\t",
    ],
)
def test_columns_lined_up_by_tabs_and_spaces(read, header, row):
    assert_same_data(read("\n".join([header, *(row.format(*cells) for cells in BODY)])), KNOWN)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("test time\ttemp\tnotes\tsurvived\tfailed", "{}\t{}\t\t{}\t{}"),
        ("\ttime\ttemp\tsurvived\tfailed\tnotes", "a{0}{1}\t{0}\t{1}\t{2}\t{3}\t"),
        ("operator\ttime\ttemp\tsurvived\tfailed\tnotes", "A Smith\t{}\t{}\t{}\t{}"),
        ("test time\ttemp\tsurvived\tfailed", "{} h\t{}\t{}\t{}"),
    ],
)
def test_single_tabs_keep_their_empty_cells_and_spaces(read, header, row):
    data = read("\n".join([header, *(row.format(*cells) for cells in BODY)]))
    assert_same_data(data, KNOWN)
    assert "as they look" not in str(data.reading)


def test_a_short_row_among_aligned_ones_is_named(read):
    with pytest.raises(onecr.DataError, match="Row 242 does not have the 4 cells"):
        read("time temp\tsurvived failed\n" + joined(" ") * 60 + "7 9 1\n")


@pytest.mark.parametrize("title", ["", "Title", "Oven trial", "Note {}, on the ovens", "line {}"])
@pytest.mark.parametrize("titles", [SAMPLE_ROWS, SAMPLE_ROWS + 49])
def test_a_header_that_comes_too_late(read, title, titles):
    top = "".join(title.format(number) + "\n" for number in range(titles))
    with pytest.raises(onecr.DataError, match=f"row {titles + 1}, but .* first {SAMPLE_ROWS} rows"):
        read(top + as_text())


@pytest.mark.parametrize("hidden", ["\x1b[31m", "\x1b", "\x07", "\x7f", "\x9b", "\u202e", "\x00"])
def test_control_characters_are_dropped_from_names(read, hidden):
    content = as_text().replace("leak", f"le{hidden}ak")
    assert read(content).cause_names == ("Brüche", "leak")
    assert_same_data(read(content, causes=["Brüche", "leak"]), CLEAN)


def test_nul_after_a_cell_is_dropped_but_within_a_number_is_named(read):
    assert_same_data(read(as_text().replace(",35", "\x00,35")), CLEAN)
    assert_same_data(read(as_text().replace("\n", "\x00\x00\n")), CLEAN)
    with pytest.raises(onecr.DataError, match="Row 2: a NUL"):
        read(as_text().replace("2700", "27\x0000"))


@pytest.mark.parametrize(
    "pair",
    [
        "female/male", "sealed/unsealed", "typical/atypical", "non-fatal/fatal", "seal/seat",
        "supplier A/supplier B", "SupplierA/SupplierB", "type II/type III", "cause 1/cause 11",
        "inner seal leak/outer seal leak", "seal leak/no seal leak", "grade A+/grade A-",
        "1.5 V/15 V", "corrosion/corrosion 2",
    ],
)  # fmt: skip
def test_different_labels_are_no_slip(pair):
    assert not similar_labels("x", pair.split("/"))


@pytest.mark.parametrize(
    "pair",
    [
        "corrosion/corosion", "corrosion/orrosion", "corrosion/c0rrosion", "crack/carck",
        "leak/leaks", "leak/laek", "crack/cracked", "seal leak/seal-leak", "seal leak/seal leaks",
        "female/femal", "cause 1/cuase 1", "seal leak/sealleak",
    ],
)  # fmt: skip
def test_slips_in_labels(pair):
    assert similar_labels("x", pair.split("/"))


def test_no_header_above_words_alone(read):
    content = "A,dead\nA,alive\nB,dead\nB,alive\nB,alive\n"
    data = read(content, inspected_at=1, stress="column A", outcome="column B")
    assert data.counts.tolist() == [[1, 1], [2, 1]]
