import datetime
import io
import os
from struct import pack, unpack_from

import biff as b
import olefile
import pytest
import xlrd
from python_calamine import CalamineWorkbook
from validating import formatkit

import formatkit as fk
from formatkit.schemas.xls import Workbook

ROWS = [[row, row / 7, f"text {row % 9}", row % 2 == 0] for row in range(70)]
BOOK = fk.build(
    {
        "sheets": {"Data": ROWS, "Last": [["end"]]},
        "entries": [{"name": "_VBA_PROJECT_CUR/dir", "data": b"macro"}],
    },
    "xls",
)


def by_xlrd(data):
    with open(os.devnull, "w") as log:
        sheets = xlrd.open_workbook(file_contents=data, logfile=log).sheets()
    return [[sheet.row_values(row) for row in range(sheet.nrows)] for sheet in sheets]


def by_calamine(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names]


def check_indexes(data):
    """Follow INDEX, DBCELL and EXTSST through the stream's bytes."""
    stream = olefile.OleFileIO(io.BytesIO(data)).openstream("Workbook").read()
    root = fk.parse(data).root
    for index in fk.find(root, "index"):
        assert unpack_from("<H", stream, index.defcolwidth_offset) == (0x55,)
        assert index.block_offsets
        for offset in index.block_offsets:
            kind, size, back = unpack_from("<HHI", stream, offset)
            first_row = offset - back
            assert (kind, unpack_from("<H", stream, first_row)[0]) == (0xD7, 0x208)
            cell = first_row + 20
            for count, step in enumerate(unpack_from(f"<{(size - 4) // 2}H", stream, offset + 8)):
                cell += step
                assert stream[cell + 4 : cell + 8] == stream[first_row + 20 * count + 4 :][:4]
    (sst,), (extsst,) = fk.find(root, "sst"), fk.find(root, "extsst")
    for bucket, string in zip(extsst.buckets, sst.strings[:: extsst.bucket_size], strict=True):
        assert unpack_from("<H", stream, bucket.string_offset) == (string.length,)
        assert unpack_from("<H", stream, bucket.string_offset - bucket.record_offset)[0] in (0xFC, 0x3C)


def check(data, *sheets):
    assert by_xlrd(data) == by_calamine(data) == list(sheets)
    assert fk.validate(data).findings == []
    check_indexes(data)


def changed(*cells):
    rows = [list(row) for row in ROWS]
    for row, column, value in cells:
        rows[row][column] = value
    return rows


def test_a_workbook_from_values():
    check(BOOK, ROWS, [["end"]])


@pytest.mark.parametrize("value", [5, 0.123456789, "now text"])
def test_a_number_is_changed(value):
    document = fk.parse(BOOK)
    next(cell for cell in fk.find(document.root, "rk") if cell.row == 3).value = value
    check(document.build(), changed((3, 0, value)), [["end"]])


@pytest.mark.parametrize("text", ["x" * 20_000, "é€😀" * 8000, ""])
def test_a_shared_string_is_lengthened(text):
    document = fk.parse(BOOK)
    fk.find(document.root, "sst")[0].strings[2].text = text
    data = document.build()
    check(data, changed(*((row, 2, text) for row in range(2, 70, 9))), [["end"]])
    assert olefile.OleFileIO(io.BytesIO(data)).openstream("_VBA_PROJECT_CUR/dir").read() == b"macro"


@pytest.mark.parametrize("room", range(14))
def test_cuts_fall_where_readers_allow_them(room):
    document = fk.parse(BOOK)
    strings = fk.find(document.root, "sst")[0].strings
    strings[0].text = "x" * (8224 - 11 - room)
    strings[1] = {"text": "€😀", "runs": [{"first_character": at, "font_index": 0} for at in (0, 1)]}
    data = document.build()
    assert by_xlrd(data) == by_calamine(data)
    assert [row[2] for row in by_xlrd(data)[0][1:3]] == ["€😀", "text 2"]
    check_indexes(data)


def test_cells_are_added_and_replaced():
    document = fk.parse(BOOK)
    records = document.root.workbook.substreams[1].records
    records.append({"row": 70, "column": 3, "value": "new"})
    records.append({"row": 5, "column": 2, "value": 2.5})
    records.append({"row": 6, "column": 1, "value": None})
    records.append({"type": "number", "row": 70, "column": 0, "xf_index": 15, "value": 9})
    check(document.build(), [*changed((5, 2, 2.5), (6, 1, "")), [9, "", "", "new"]], [["end"]])


def test_a_run_of_cells_is_split_and_a_chart_stays():
    chart = b.bof(8, 0x20) + b.number(0, 0, 99) + b.record(0x1002, "16x") + b.EOF + b.record(0x3C, "3x")
    run = b.record(0xBD, "HHHIHIH", 0, 0, 0, 5 << 2 | 2, 0, 6 << 2 | 2, 1)
    document = fk.parse(b.book(run + chart, b.number(0, 0, 1)))
    fk.find(document.root, "mulrk")[0].cells[0].value = 1 / 3
    document.root.workbook.substreams[1].records.append({"row": 0, "column": 2, "value": "s", "xf_index": 0})
    data = document.build()
    assert by_xlrd(data) == [[[1 / 3, 6, "s"]], [[1]]]
    assert chart in data


def test_old_versions_are_edited():
    document = fk.parse(b.bof(2) + b.record(2, "HH3xH", 0, 0, 7) + b.EOF)
    records = document.root.workbook.substreams[0].records
    records[0].value = -1.5
    records.append({"row": 0, "column": 1, "value": "é"})
    assert by_xlrd(document.build()) == [[[-1.5, "é"]]]
    document = fk.parse(b.bundle(b.number(0, 0, 1), b.number(0, 0, 2)))
    document.root.workbook.substreams[0].records[5].records.append({"row": 0, "column": 1, "value": "more"})
    assert by_xlrd(document.build()) == [[[1, "more"]], [[2]]]
    assert "xls.sheet-offset" not in [finding.code for finding in fk.validate(document.build()).findings]


def test_dates_get_a_format():
    row = [
        datetime.date(2020, 2, 29),
        datetime.datetime(1900, 3, 1, 12),
        datetime.time(6, 30),
        datetime.date(1900, 1, 1),
    ]
    data = fk.build({"sheets": {"S": [row]}}, "xls")
    assert by_calamine(data)[0][0][:3] == row[:3]
    assert by_xlrd(data) == [[[43890, 61.5, 6.5 / 24, 1]]]


def test_the_first_cell_of_a_shared_formula_is_not_replaced():
    first = b.formula(0, 0, pack("<BHH", 1, 0, 0)) + b.record(
        0x4BC, "HHBBxBH", 0, 1, 0, 0, 2, 3, tail=b"\x1e\1\0"
    )
    document = fk.parse(b.book(first))
    document.root.workbook.substreams[1].records.append({"row": 0, "column": 0, "value": 1})
    with pytest.raises(fk.BuildError, match="other cells use"):
        document.build()


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({}, "rows of each sheet"),
        ({"a/b": []}, "1 to 31 characters"),
        ({"a": [], "A": []}, "only in their case"),
        ({"S": ["row"]}, "list of values"),
        ({"S": [[1] * 257]}, "256 columns"),
        ({"S": [[0, "x" * 40_000]]}, "B1: a cell holds at most 32767"),
        ({"S": [[float("nan")]]}, "cannot hold the number"),
        ({"S": [[2**60]]}, "cannot hold the number"),
        ({"S": [[b"x"]]}, "expected a number"),
        ({"S": [[datetime.date(1800, 1, 1)]]}, "before the first day"),
    ],
)
def test_values_that_no_workbook_can_hold(sheets, words):
    with pytest.raises(fk.BuildError, match=words):
        fk.build({"sheets": sheets}, "xls")


def test_convert_makes_a_workbook_of_csv(tmp_path):
    source, out = tmp_path / "prices.csv", tmp_path / "prices.xls"
    source.write_text('\ufeff"a,\nb",1.5,007,=1+1,TRUE,2020-01-02,12345678901234567890,2020-13-01\n', "utf-8")
    assert formatkit("convert", source, "-o", out).exit_code == 0
    row = ["a,\nb", 1.5, "007", "=1+1", True, datetime.date(2020, 1, 2), "12345678901234567890", "2020-13-01"]
    assert by_calamine(out.read_bytes()) == [[row]]
    assert fk.parse(out).view("sheets")["name"].to_pylist() == ["prices"]
    source.write_bytes(b"\xe9;1")
    assert "--encoding" in formatkit("convert", source, "-o", out).output
    formatkit("convert", source, "-o", out, "--encoding", "cp1252", "--delimiter", ";", "--as-text")
    assert by_xlrd(out.read_bytes()) == [[["é", "1"]]]


def test_a_workbook_sets_cells_in_its_document():
    document = fk.parse(fk.build({"sheets": {"one": [[1]], "two": [[1.5, "a"]]}}, "xls"))
    Workbook(document).set_cells("two", {(0, 0): "new", (2, 1): 7})
    sheet = xlrd.open_workbook(file_contents=document.build()).sheet_by_name("two")
    assert [sheet.row_values(row) for row in range(sheet.nrows)] == [["new", "a"], ["", ""], ["", 7]]


def test_a_workbook_changes_nothing_if_one_value_is_refused():
    document = fk.parse(fk.build({"sheets": {"one": [[1]]}}, "xls"))
    with pytest.raises(fk.BuildError, match="cell B1: expected a number, text"):
        Workbook(document).set_cells(0, {(0, 0): "new", (0, 1): object()})
    assert document.build() == document.source
