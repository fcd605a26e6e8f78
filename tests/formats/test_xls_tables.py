"""The typed views of a workbook, held against pandas and xlrd."""

import datetime as dt
import io

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import xlrd
import xlwt
from biff import written
from checks import rows
from validating import formatkit

import formatkit as fk

COLUMNS = {
    "count": ("General", [1, 2, -3], pa.int64()),
    "gaps": ("General", [1, None, 3], pa.int64()),
    "price": ("0.00", [1.5, 2, None], pa.float64()),
    "name": ("@", ["tea", None, "é€"], pa.string()),
    "sold": ("General", [True, False, True], pa.bool_()),
    "day": ("yyyy-mm-dd", [dt.datetime(2024, 2, 29), None, dt.datetime(2001, 1, 2)], pa.timestamp("ms")),
    "moment": ("d/m/yy h:mm", [dt.datetime(2024, 5, 6, 7, 8)] * 3, pa.timestamp("ms")),
    "time": ("hh:mm", [dt.time(0), dt.time(6, 30), dt.time(23, 59, 59)], pa.time32("ms")),
    "took": ("[h]:mm:ss", [dt.timedelta(hours=36), dt.timedelta(minutes=90), None], pa.duration("ms")),
}


def sheet_of(lines, formats=(), top=0, from_1904=False):
    def fill(book):
        book.dates_1904 = from_1904
        book.add_sheet("Other").write(0, 0, "x")
        sheet, styles = book.add_sheet("Data"), [xlwt.easyxf(num_format_str=each) for each in formats]
        for row, line in enumerate(lines, top):
            for column, value in enumerate(line):
                if isinstance(value, dt.timedelta):
                    value = value / dt.timedelta(1)
                if value == "#N/A":
                    sheet.row(row).set_cell_error(column, 0x2A)
                elif value is not None:
                    sheet.write(row, column, value, *styles[column : column + 1])

    return written(fill)


def typed_book(**options):
    formats, values, _ = zip(*COLUMNS.values(), strict=True)
    return sheet_of([COLUMNS, *zip(*values, strict=True)], formats, **options)


def assert_as_pandas(data, header):
    table = fk.parse(data).view("table", sheet="Data", header=header)
    frame = pd.read_excel(io.BytesIO(data), "Data", header=header, engine="calamine")
    assert table.column_names == list(map(str, frame.columns))
    assert [column.to_pylist() for column in table.columns] == [
        [None if pd.isna(value) else value for value in frame[name]] for name in frame.columns
    ]


@pytest.mark.parametrize("from_1904", [False, True])
def test_columns_are_typed_as_pandas_types_them(from_1904):
    data = typed_book(top=2, from_1904=from_1904)
    table = fk.parse(data).view("table", sheet=1)
    assert table == pa.table({name: pa.array(values, kind) for name, (_, values, kind) in COLUMNS.items()})
    assert_as_pandas(data, 2)


@pytest.mark.parametrize(
    ("lines", "header"),
    [
        ([[None, "a", "a", "a.1", None, "a", 2024], [None, 1, 2, 3, 4, 5, 6]], 0),
        ([["title"], ["a", "b"], [1, "#N/A"], [], [2, 2.5]], 1),
        ([[1, "x"], [2, "y"]], None),
        ([["a"], [True], [2]], 0),
        ([["only", "names"]], 0),
        ([], 0),
    ],
)
def test_headers_and_gaps_are_those_of_pandas(lines, header):
    assert_as_pandas(sheet_of(lines), header)


def test_text_stays_text_and_a_mixed_column_becomes_text():
    lines = [["code", "when", "took"], ["007", dt.date(2020, 1, 2), -1.5], ["NA", "soon", "long"]]
    assert fk.parse(sheet_of(lines, ["@", "yy", "[h]"])).view("table", sheet=1).to_pydict() == {
        "code": ["007", "NA"],
        "when": ["2020-01-02", "soon"],
        "took": ["-36:00:00", "long"],
    }


@pytest.mark.parametrize("header", [4, -1, "top", 1.0])
def test_a_header_that_is_no_row_is_refused(header):
    with pytest.raises(fk.PathError, match="one of the 4 rows"):
        fk.parse(typed_book()).view("table", sheet=1, header=header)


def test_cells_have_the_sheet_and_format_that_xlrd_gives():
    def fill(book):
        sheet = book.add_sheet("Built in")
        for row, text in enumerate(xlwt.Style.StyleCollection._std_num_fmt_list):
            sheet.write(row, 0, 1.5, xlwt.easyxf(num_format_str=text))

    for data in typed_book(), written(fill):
        book = xlrd.open_workbook(file_contents=data, formatting_info=True)
        found = rows(fk.parse(data), "cells", "sheet_name", "row", "column", "number_format")
        assert len(found) > 30
        for name, row, column, text in found:
            xf = book.xf_list[book.sheet_by_name(name).cell_xf_index(row, column)]
            assert text == book.format_map[xf.format_key].format_str


def test_the_tables_are_exported(tmp_path):
    book, out = tmp_path / "book.xls", tmp_path / "out.parquet"
    book.write_bytes(typed_book())
    for options, expected in (
        (["--view", "table", "--sheet", "Data", "--header", "0"], {"sheet": 1}),
        (["--view", "table", "--header", "none"], {"header": None}),
        (["--view", "cells"], {}),
    ):
        assert formatkit("export", book, "-o", out, *options).exit_code == 0
        assert (
            pa.parquet.read_table(out).to_pylist() == fk.parse(book).view(options[1], **expected).to_pylist()
        )
