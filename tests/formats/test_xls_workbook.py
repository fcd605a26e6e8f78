"""The `Workbook` class, held against xlrd, pandas and LibreOffice."""

import datetime as dt
import io
import re
import shlex
from decimal import Decimal
from pathlib import Path
from struct import pack

import biff as b
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xlrd
import xlwt
from checks import rows
from spreadsheets import needs_libreoffice, shown
from validating import formatkit

import formatkit as fk
from formatkit.schemas.xls import Workbook

VALUES = [
    7,
    2.5,
    "é€",
    True,
    dt.date(2024, 5, 6),
    dt.datetime(2024, 5, 6, 7, 8),
    dt.time(6, 30),
    dt.timedelta(1.5),
]


def months(*formulas):
    def fill(book):
        for count, name in enumerate(["Jan", "Feb", "Mar"], 1):
            book.add_sheet(name).write(0, 0, 100 * count)
        sheet = book.add_sheet("Sum")
        for column, text in enumerate(formulas):
            sheet.write(0, column, xlwt.Formula(text))

    return Workbook.read(b.written(fill))


def saved(book):
    data = book.build()
    assert fk.validate(data).findings == []
    return data


def test_cells_are_set_and_got_by_their_names():
    book = Workbook.new()
    sheet = book.add_sheet("S")
    for letter, value in zip("ABCDEFGH", VALUES, strict=True):
        sheet[f"{letter}2"] = value
    sheet["$iv$65536"] = "last"
    for each in sheet, Workbook.read(saved(book))["s"]:
        assert [(type(value), value) for value in each["A2:H2"][0]] == [
            (type(value), value) for value in VALUES
        ]
        assert (each[65535, 255], each["A1"], each["ZZZ9999999"], each[-1, 0]) == ("last", None, None, None)
        assert each["B2:A1"] == [[None, None], [7, 2.5]]
    assert xlrd.open_workbook(file_contents=book.build()).sheet_by_name("S").row_values(1)[:5] == [
        7,
        2.5,
        "é€",
        1,
        45418,
    ]


def test_a_get_sees_what_was_changed_in_the_tree():
    book = months()
    assert book["Feb"]["A1"] == 200
    fk.find(book.document.root, "rk")[1].value = "changed"
    assert book["Feb"]["A1"] == "changed"


def test_getting_and_setting_in_turn_builds_nothing(monkeypatch):
    sheet = months()["Jan"]
    assert sheet["A1"] == 100
    monkeypatch.delattr(fk.Document, "view")
    for row in range(1, 50):
        sheet[row, 0] = sheet[row - 1, 0] + (sheet[row, 1] or 1)
    assert sheet["A50"] == 149


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("A0", 1, "expected a cell such as"),
        ("A1:B2", 1, "expected a cell such as"),
        ("IW1", 1, "256 columns"),
        ("A1", float("inf"), "cannot hold"),
        ("A1", pd.NaT, "cannot hold"),
        ("A1", dt.datetime.now(dt.UTC), "no time zones"),
    ],
)
def test_a_bad_cell_is_refused_at_once(cell, value, words):
    book = months()
    with pytest.raises(fk.Error, match=words):
        book["Jan"].update({"C3": 1, cell: value})
    assert book.build() == book.document.source


FRAME = pd.DataFrame(
    {
        "count": pd.array([1, None, 3], "Int64"),
        "price": [1.5, np.nan, 2.25],
        "name": ["a", None, "=1+1"],
        "day": pd.to_datetime(["2024-05-06 07:08", None, "2001-01-01 00:00"]),
        "took": pd.to_timedelta(["36h", None, "90min"]),
        "sold": pd.array([True, None, False], "boolean"),
    }
)
LINES = [[None if pd.isna(value) else value for value in row] for row in FRAME.astype(object).to_numpy()]


@pytest.mark.parametrize(
    "data", [FRAME, pa.Table.from_pandas(FRAME), [FRAME.columns, *FRAME.itertuples(index=False)]]
)
def test_a_table_is_written_with_empty_cells_for_what_is_missing(data):
    book = Workbook.new()
    book.add_sheet("S", data)
    assert fk.parse(saved(book)).view("cells").num_rows == 18
    frame = pd.read_excel(io.BytesIO(book.build()), engine="calamine")
    assert list(frame.columns) == list(FRAME.columns)
    assert [[None if pd.isna(value) else value for value in row] for row in frame.to_numpy()] == LINES


def test_a_build_takes_tables_as_sheets():
    data = fk.build(
        {"sheets": {"Frame": FRAME, "Arrow": pa.table({"d": [Decimal("1.25"), None, Decimal(2)]})}}, "xls"
    )
    assert list(map(list, rows(fk.parse(data), "table"))) == LINES
    assert rows(fk.parse(data), "table", sheet=1) == [(1.25,), (None,), (2,)]


def test_rows_are_written_over_others_and_below_them():
    book = Workbook.new()
    sheet = book.add_sheet("S", np.arange(6).reshape(2, 3))
    sheet.write([[None, "x"]], "B2")
    sheet.append([np.array(["2020-01-02", "NaT"], "M8[ns]")])
    sheet.append(pd.DataFrame({"a": [1, "mixed"]}))
    expected = [
        (0, 1, 2),
        (3, None, "x"),
        (dt.datetime(2020, 1, 2), None, None),
        (1, None, None),
        ("mixed", None, None),
    ]
    assert list(map(tuple, Workbook.read(saved(book))[0]["A1:C5"])) == expected


def shared_column():
    """B1 to B3 share the formula that doubles the cell to their left."""
    doubled = pack("<BhHBHB", 0x4C, 0, 0xC0FF, 0x1E, 2, 5)
    member = [
        b.number(row, 0, row + 1) + b.formula(row, 1, pack("<BHH", 1, 0, 1), flags=8) for row in range(3)
    ]
    member[0] += b.record(0x4BC, "HHBBxBH", 0, 2, 1, 1, 3, len(doubled), tail=doubled)
    return Workbook.read(b.book(b"".join(member)))


@pytest.mark.parametrize(("cells", "left"), [("B1", ["A2*2", "A3*2"]), ("B1 B2", ["A3*2"]), ("B1 B2 B3", [])])
def test_a_shared_formula_outlives_its_first_cell(cells, left):
    book = shared_column()
    book[0].update(dict.fromkeys(cells.split(), 0))
    assert book.document.view("formulas")["formula"].to_pylist() == left
    assert len(fk.find(fk.parse(saved(book)).root, "shrfmla")) == bool(left)


def test_an_array_formula_is_replaced_whole_or_not_at_all():
    first, second = (b.formula(0, column, pack("<BHH", 1, 0, 0)) for column in range(2))
    book = Workbook.read(b.book(first + b.record(0x221, "HHBB6xH", 0, 0, 0, 1, 3, tail=b"\x1e\1\0") + second))
    for cell in "A1", "B1":
        with pytest.raises(fk.BuildError, match=f"cell {cell} holds .* replace all of A1:B1"):
            book[0][cell] = 5
    document = fk.parse(book.build())
    document.root.workbook.substreams[1].records.append({"row": 0, "column": 1, "value": 5})
    with pytest.raises(fk.BuildError, match="replace all of A1:B1"):
        document.build()
    book[0].write([[1, 2]])
    book[0]["B1"] = 3
    assert (fk.find(fk.parse(saved(book)).root, "array"), book[0]["A1:B1"]) == ([], [[1, 3]])


@pytest.mark.parametrize(
    ("before", "value", "after"),
    [
        ("hh:mm", dt.date(2024, 5, 6), "m/d/yy"),
        ("hh:mm", dt.datetime(2024, 5, 6, 7), "m/d/yy h:mm"),
        ("hh:mm", dt.timedelta(2), "[h]:mm:ss"),
        ("hh:mm", dt.time(7), "hh:mm"),
        ("[h]:mm", dt.time(7), "[h]:mm"),
        ("yyyy-mm-dd", dt.time(7), "h:mm:ss"),
        ("yyyy-mm-dd", dt.datetime(2024, 5, 6, 7), "m/d/yy h:mm"),
        ("yyyy-mm-dd", dt.datetime(2024, 5, 6), "yyyy-mm-dd"),
        ("yyyy-mm-dd hh:mm", dt.date(2024, 5, 6), "yyyy-mm-dd hh:mm"),
        ("0.0%", 0.5, "0.0%"),
    ],
)
def test_a_cell_keeps_its_format_unless_that_hides_the_value(before, value, after):
    book = Workbook.read(
        b.written(lambda book: book.add_sheet("S").write(0, 0, 1, xlwt.easyxf(num_format_str=before)))
    )
    book[0]["A1"] = value
    peer = xlrd.open_workbook(file_contents=saved(book), formatting_info=True)
    assert (
        peer.format_map[peer.xf_list[peer.sheet_by_index(0).cell_xf_index(0, 0)].format_key].format_str
        == after
    )


def test_only_sheets_with_formulas_are_marked_for_calculation():
    book = months("Feb!A1*2")
    book["Feb"]["A1"] = book["Feb"]["A2"] = 1
    marks = [
        fk.column(each.records, "type").count("uncalced")
        for each in fk.parse(saved(book)).root.workbook.substreams
    ]
    assert marks == [0, 0, 0, 0, 1]


FORMULAS = ["Feb!A1*2", "SUM(Jan:Feb!A1)"]
CHANGES = {
    "moved": (lambda book: book.move_sheet("Sum", 0), "Sum Jan Feb Mar", FORMULAS),
    "swapped": (lambda book: book.move_sheet("Jan", 1), "Feb Jan Mar Sum", ["Feb!A1*2", "SUM(Feb:Jan!A1)"]),
    "last": (lambda book: book.move_sheet(2, -1), "Jan Feb Sum Mar", FORMULAS),
    "removed": (lambda book: book.remove_sheet("Mar"), "Jan Feb Sum", FORMULAS),
    "added": (lambda book: book.add_sheet("New", [[5]], position=0), "New Jan Feb Mar Sum", FORMULAS),
    "renamed": (
        lambda book: book.rename_sheet("feb", "Two"),
        "Jan Two Mar Sum",
        ["Two!A1*2", "SUM(Jan:Two!A1)"],
    ),
}


def changed(name):
    book = months(*FORMULAS)
    CHANGES[name][0](book)
    return book


@pytest.mark.parametrize("name", CHANGES)
def test_formulas_follow_their_sheets(name):
    book, (_, names, formulas) = changed(name), CHANGES[name]
    peer = xlrd.open_workbook(file_contents=saved(book))
    assert peer.sheet_names() == book.sheet_names == [sheet.name for sheet in book] == names.split()
    assert peer.sheet_by_name("Jan").cell_value(0, 0) == book["Jan"]["A1"] == 100
    assert book.document.view("formulas")["formula"].to_pylist() == formulas


@needs_libreoffice
def test_libreoffice_computes_the_same_results(tmp_path):
    books = {name: changed(name) for name in CHANGES} | {"set": months(*FORMULAS), "new": Workbook.new()}
    books["set"]["Feb"]["A1"] = 1000
    books["new"].add_sheet("S", [VALUES[:3] + VALUES[4:]])
    books["shared"] = shared_column()
    books["shared"][0]["B1"] = 0
    found = shown(tmp_path, {name: book.build() for name, book in books.items()})
    assert {name: found[name]["Sum"] for name in CHANGES} == {name: [["400", "300"]] for name in CHANGES}
    assert (found["set"]["Sum"], found["added"]["New"]) == ([["2000", "1100"]], [["5"]])
    assert found["shared"]["S0"] == [["1", "0"], ["2", "4"], ["3", "6"]]
    assert found["new"]["S"] == [["7", "2.5", "é€", "5/6/2024", "5/6/2024 7:08", "6:30:00", "36:00:00"]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda book: book.remove_sheet("Feb"), "'Feb' .* A1 of the sheet 'Sum'"),
        (lambda book: book.remove_sheet("May"), "no worksheet 'May'"),
        (lambda book: book.rename_sheet("Feb", "JAN"), "two sheets are named"),
        (lambda book: book.rename_sheet("Feb", "1/2"), "1 to 31 characters"),
        (lambda book: book.add_sheet("jan"), "two sheets are named"),
        (lambda book: book.add_sheet("New", [[object()]]), "cell A1: expected a number"),
        (lambda book: book.move_sheet("Feb", 4), "from 0 to 3"),
    ],
)
def test_a_change_of_sheets_that_is_refused_changes_nothing(change, words):
    book = months("Feb!A1*2")
    with pytest.raises(fk.Error, match=words):
        change(book)
    assert book.build() == book.document.source


def test_the_first_sheet_of_a_new_workbook_is_the_active_one():
    book = Workbook.new()
    book.add_sheet("A"), book.add_sheet("B")
    peer = xlrd.open_workbook(file_contents=saved(book))
    assert [(sheet.sheet_selected, sheet.sheet_visible) for sheet in peer.sheets()] == [(1, 1), (0, 0)]


def test_a_workbook_is_not_saved_without_a_sheet():
    with pytest.raises(fk.BuildError, match="a visible sheet"):
        Workbook.new().build()


def test_sheets_are_added_from_biff5_on():
    book = Workbook.read(
        b.book(b.number(0, 0, 1), biff=5, head=b.record(0xE0, "16x") * 16, names=[b"A"], frame=(b"", b""))
    )
    book.add_sheet("é", [["text", 2]], position=0)
    assert xlrd.open_workbook(file_contents=book.build(), logfile=io.StringIO()).sheet_by_name(
        "é"
    ).row_values(0) == ["text", 2]
    with pytest.raises(fk.BuildError, match="from BIFF5 on"):
        Workbook.read(b.bundle(b"")).add_sheet("B")


def test_the_guide_s_examples(tmp_path, monkeypatch, capsys):
    guide = (Path(__file__).parents[2] / "docs" / "guides" / "xls.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    Path("prices.csv").write_bytes(b"Th\xe9;3.5\n")
    names = {}
    for code in re.findall(r"```python\n(.*?)```", guide, re.S):
        exec(code, names)
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", code)
    for line in "".join(re.findall(r"```sh\n(.*?)```", guide, re.S)).splitlines():
        result = formatkit(*shlex.split(line, comments=True)[1:])
        assert result.exit_code == 0, (line, result.output)
    assert Path("greeting.bin").read_bytes().startswith(b"Hello Hello")
