"""What a build brings along when records are inserted, removed, moved or renamed."""

import copy
import datetime
import io
import math
from struct import pack, unpack_from

import biff as b
import pytest
import xlrd
import xlwt
from checks import rows, through_json

import formatkit as fk
from formatkit.schemas.xls import Workbook

pytestmark = pytest.mark.filterwarnings("error")
OWN = b.record(0x1AE, "HH", 3, 0x401)


def places(records, kind):
    return [at for at, record in enumerate(records) if record.get("type") == kind]


def swap(records, kind, one, other):
    one, other = (places(records, kind)[number] for number in (one, other))
    records[one], records[other] = records[other], records[one]


def opened(data):
    document = fk.parse(data)
    return document, document.root.workbook.substreams[0].records


def data_of(document, kind):
    return [
        record.data
        for record in fk.find(fk.parse(document.build()).root, "unknown_record")
        if record.type == kind
    ]


def spans(*pairs):
    return b.record(0x17, "H", len(pairs), tail=b"".join(pack("<3H", 0, *pair) for pair in pairs))


def cell_of(link):
    return pack("<B3H", 0x5A, link, 0, 0xC000)


def three_sheets(last=b"", common=b"", links=((1, 1),)):
    """The sheets are A, B and C. The window shows B, and their ids are 1, 5 and 3."""
    head = b.record(0x13D, "3H", 1, 5, 3) + b.record(0x3D, "10x4H", 1, 0, 1, 600)
    sheets = b.number(0, 0, 1), b.number(0, 0, 2), last
    return b.book(*sheets, common=head + OWN + spans(*links) + common, names="ABC")


def test_sheets_are_swapped_by_their_listings():
    document, records = opened(three_sheets(b.formula(0, 0, cell_of(0)), b.name("n", b"\x1e\1\0", sheet=1)))
    swap(records, "boundsheet", 0, 1)
    assert rows(document, "formulas", "formula") == [("B!A1",)]
    assert rows(document, "names", "scope") == [("A",)]
    assert data_of(document, "tabid") == [pack("<3H", 5, 1, 3)]
    assert unpack_from("<H", data_of(document, "window1")[0], 10) == (0,)
    assert [cell.value for cell in fk.find(fk.parse(document.build()).root, "number")] == [2, 1]


def test_a_sheet_is_added_and_another_removed():
    document, records = opened(three_sheets(b.formula(0, 0, cell_of(0))))
    first, _, last = places(records, "boundsheet")
    for name in "ED":
        records.insert(last + 1, {"type": "boundsheet", "name": name})
        document.root.workbook.substreams.append({"records": [{"type": "dimensions"}]})
    del records[first], document.root.workbook.substreams[1]
    assert rows(document, "formulas", "formula") == [("B!A1",)]
    assert data_of(document, "tabid") == [pack("<4H", 5, 3, 2, 4)]
    assert fk.find(fk.parse(document.build()).root, "own_supbook")[0].sheet_count == 4


def test_a_sheet_that_a_formula_uses_is_not_removed():
    document, records = opened(three_sheets(b.formula(0, 0, cell_of(0))))
    del records[places(records, "boundsheet")[1]], document.root.workbook.substreams[2]
    with pytest.raises(fk.BuildError, match=r"references\[0\].*records\[4\], which has been removed"):
        document.build()


def test_a_substream_that_loses_its_listing_gives_a_warning():
    document, records = opened(three_sheets())
    del records[places(records, "boundsheet")[0]]
    with pytest.raises(fk.BuildError, match="no BOUNDSHEET record lists"):
        document.build(strict=True)


@pytest.mark.parametrize("is_removed", [True, False])
def test_another_sheet_is_shown_when_the_active_one_is_gone_or_hidden(is_removed):
    book = Workbook.read(three_sheets())
    if is_removed:
        book.remove_sheet("B")
    else:
        fk.find(book.document.root, "boundsheet")[1].visibility = "hidden"
    assert unpack_from("<H", data_of(book.document, "window1")[0], 10) == (0,)
    assert [each[1] for each in data_of(book.document, "window2")][:2] == [6, 0]


def test_a_range_of_sheets_that_gets_other_members_gives_a_warning():
    book = Workbook.read(three_sheets(b.formula(0, 0, cell_of(0)), links=[(0, 1)]))
    book.move_sheet("A", -1)
    with pytest.warns(fk.BuildWarning, match="'B:A' now takes in other sheets"):
        assert rows(book.document, "formulas", "formula") == [("B:A!A1",)]


NAMED = pack("<BHxx", 0x23, 2)
USERS = {
    "a chart": lambda tokens: b.bof(8, 0x20) + b.record(0x1051, "6xH", len(tokens), tail=tokens) + b.EOF,
    "a conditional format": lambda tokens: b.record(0x1B1, "2xHH6x", len(tokens), 0, tail=tokens),
    "a rule for input": lambda tokens: b.record(
        0x1BE, "4x", tail=b.text("\0") * 4 + pack("<H2x", len(tokens)) + tokens + bytes(14)
    ),
    "a control": lambda tokens: b.record(
        0x5D, "HH18x3H4x", 0x15, 18, 0x14, 7 + len(tokens), len(tokens), tail=tokens + bytes(5)
    ),
    "the cell D1": lambda tokens: b.formula(0, 3, tokens),
}


@pytest.mark.parametrize("user", USERS)
def test_whatever_uses_a_sheet_or_its_names_prevents_its_removal(user):
    names = b.name("global", b"\x1e\1\0") + b.name("local", b"\x1e\1\0", sheet=2)
    for tokens in cell_of(0), NAMED:
        with pytest.raises(fk.BuildError, match=f"'B' is used by {user} of the sheet 'C'"):
            Workbook.read(three_sheets(USERS[user](tokens), names)).remove_sheet("B")


@pytest.mark.parametrize("user", USERS)
def test_local_names_go_with_their_sheet_and_later_ones_are_still_found(user):
    names = b.name("\6", cell_of(0), sheet=2, flags=0x20) + b.name("global", b"\x1e\1\0")
    book = Workbook.read(three_sheets(USERS[user](NAMED), names))
    book.remove_sheet("B")
    assert USERS[user](pack("<BHxx", 0x23, 1)) in book.build()
    assert rows(book.document, "names") == [("global", None, "1")]
    assert fk.validate(book.build()).findings == []


@pytest.mark.parametrize("user", USERS)
def test_formulas_follow_the_table_of_references(user):
    document, _ = opened(three_sheets(USERS[user](cell_of(0)), links=[(1, 1), (0, 0)]))
    fk.find(document.root, "externsheet")[0].references.reverse()
    assert USERS[user](cell_of(1)) in document.build()


def link_to(mark):
    guid = bytes.fromhex("d0c9ea79f9bace118c8200aa004ba90b")
    return b.record(0x1B8, "8x16sIII", guid, 2, 8, len(mark) + 1, tail=(mark + "\0").encode("utf-16-le"))


def test_pivot_tables_and_hyperlinks_follow_a_new_name():
    source = b.record(0x51, "6x", tail=b.text("\2B"))
    book = Workbook.read(three_sheets(link_to("'b'!A1") + link_to("A!B2"), source))
    with pytest.raises(fk.BuildError, match="used by a pivot table"):
        book.remove_sheet("B")
    fk.find(book.document.root, "boundsheet")[1].name = "It's B"
    assert fk.find(fk.parse(book.build()).root, "dconref")[0].document == "\2It's B"
    assert rows(book.document, "hyperlinks", "mark") == [("'It''s B'!A1",), ("A!B2",)]


@pytest.mark.parametrize(
    ("name", "words"), [("2023/24", "1 to 31 characters"), ("", "1 to 31"), ("a", "two sheets")]
)
def test_a_name_that_excel_forbids_is_refused_unless_the_file_had_it(name, words):
    document, _ = opened(three_sheets())
    fk.find(document.root, "boundsheet")[1].name = name
    with pytest.raises(fk.BuildError, match=words):
        document.build()
    data = b.book(b"", b"", names=["A", name])
    assert through_json(fk.parse(data)).build() == data


def test_sheets_move_and_are_renamed_before_biff8():
    sheet = b.record(0x17, "B", 1, tail=b"\3B") + b.formula(0, 0, pack("<Bh8x3HB", 0x5A, -1, 1, 1, 0xC000, 0))
    options = {"head": b"", "names": [b"A", b"B"], "frame": (b"", b""), "biff": 5}
    book = Workbook.read(b.book(sheet, b"", **options))
    book.move_sheet("B", 0)
    book.rename_sheet("B", "Two")
    assert rows(book.document, "formulas", "formula") == [("Two!A1",)]
    assert b"\3\3Two" in book.build()
    book = Workbook.read(b.book(sheet, b"", common=b.name("n", b"", sheet=1), **options))
    with pytest.raises(fk.BuildError, match="while there is a local name"):
        book.move_sheet("B", 0)


def styled():
    def fill(book):
        sheet, bold = book.add_sheet("S"), xlwt.easyxf("font: bold on", "0.000")
        for row, text in enumerate("abc"):
            sheet.write(row, 0, text)
        for column in 1, 2:
            sheet.write(0, column, column, bold)
            sheet.write(1, column, None, bold)
        sheet.write_rich_text(2, 1, ["x", ("y", xlwt.easyfont("italic on"))])
        sheet.col(4).set_style(bold)
        sheet.row(4).set_style(bold)

    return b.written(fill)


def looks(data):
    """Each cell's value, number format and weight, and those of a column and a row, as xlrd reads them."""
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    sheet = book.sheet_by_index(0)
    holders = [
        *(cell for row in sheet.get_rows() for cell in row),
        sheet.colinfo_map[4],
        sheet.rowinfo_map[4],
    ]
    xfs = [book.xf_list[each.xf_index] for each in holders]
    return (
        [sheet.row_values(row) for row in range(3)],
        [(book.format_map[xf.format_key].format_str, book.font_list[xf.font_index].weight) for xf in xfs][
            1:3
        ],
        [book.font_list[xf.font_index].weight for xf in xfs],
        [book.font_list[font].italic for _, font in sheet.rich_text_runlist_map[2, 1]],
    )


def insert_copy(records, kind, number):
    at = places(records, kind)[number]
    records.insert(at, fk.plain(records[at]))


@pytest.mark.parametrize(
    "edit",
    [
        lambda records: insert_copy(records, "xf", 16),
        lambda records: swap(records, "xf", 17, 18),
        lambda records: insert_copy(records, "font", 1),
        lambda records: swap(records, "font", -1, -2),
        lambda records: fk.find(records, "sst")[0].strings.reverse(),
        lambda records: fk.find(records, "sst")[0].strings.insert(0, {"text": "new"}),
        lambda records: setattr(fk.find(records, "number_format")[-1], "format_index", 200),
    ],
)
def test_cells_keep_their_strings_and_looks(edit):
    document, records = opened(styled())
    edit(records)
    assert document.build() != document.source
    assert looks(document.build()) == looks(document.source)


def test_records_that_are_all_replaced_keep_their_numbers():
    document, records = opened(styled())
    records[:] = [{"type": "backup", "data": bytes(2)}, *fk.plain(records)]
    assert looks(document.build()) == looks(document.source)


@pytest.mark.parametrize("kind", ["xf", "font", "format", "sst"])
def test_what_is_in_use_is_not_removed(kind):
    document, records = opened(styled())
    if kind == "sst":
        del fk.find(records, "sst")[0].strings[0]
    else:
        del records[places(records, kind)[-1]]
    with pytest.raises(fk.BuildError, match="has been removed"):
        document.build()


def test_a_biff4_workbook_warns_that_its_numbers_do_not_follow():
    document = fk.parse(b.bundle(b.record(0x443, "12x") * 2 + b.number(0, 0, 1, xf=1)))
    del fk.find(document.root, "substream")[1].records[0]
    with pytest.warns(fk.BuildWarning, match="do not follow"):
        document.build()


def test_the_listing_of_a_biff4_sheet_repeats_its_name():
    document = fk.parse(b.bundle(b"", b""))
    fk.find(document.root, "sheethdr")[1].name = "Two"
    assert fk.column(fk.find(fk.parse(document.build()).root, "biff4_boundsheet"), "name") == ["A", "Two"]


def test_fonts_that_move_under_a_note_give_one_warning():
    document, records = opened(b.book(b.record(0x1B6, "18x") * 2))
    insert_copy(records, "font", 0)
    with pytest.warns(fk.BuildWarning, match="TXO records do not follow") as caught:
        document.build()
    assert len(caught) == 1


def checksum_of(xfs):
    remainder = int.from_bytes(b"".join(xfs) + bytes(4), "big")
    while remainder >> 32:
        remainder ^= 0x1000000AF << remainder.bit_length() - 33
    return pack("<HI", len(xfs), remainder)


def extended(error=0):
    """Its second XF has an extension."""
    xfs = [b.xf(), b.record(0xE0, "14xI2x", 1 << 25)]
    checksum = b.record(0x87C, "14x", tail=checksum_of([each[4:] for each in xfs[error:]]))
    return b.book(
        b.number(0, 0, 1, xf=1),
        head=b.font() + b"".join(xfs) + checksum + b.record(0x87D, "14xH4s", 1, b"more"),
    )


def add_date(document):
    document.root.workbook.substreams[1].records.append(
        {"row": 0, "column": 0, "value": datetime.date(2020, 1, 2)}
    )


@pytest.mark.parametrize(
    ("edit", "extensions"),
    [
        (add_date, [1, 2]),
        (lambda document: swap(document.root.workbook.substreams[0].records, "xf", 0, 1), [0]),
        (lambda document: setattr(fk.find(document.root, "xf")[1].alignment, "wraps", True), [1]),
    ],
)
def test_xfcrc_and_xfext_follow_the_xf_records(edit, extensions):
    document = fk.parse(extended())
    edit(document)
    data = document.build()
    xfs = [data[at + 4 : at + 24] for at in range(len(data)) if data.startswith(b"\xe0\0\x14\0", at)]
    assert data_of(document, "xfcrc")[0][14:] == checksum_of(xfs)
    assert [each[14:] for each in data_of(document, "xfext")] == [
        pack("<H4s", at, b"more") for at in extensions
    ]


def test_a_checksum_that_was_wrong_stays_so():
    document = fk.parse(extended(error=1))
    before = data_of(document, "xfcrc")
    add_date(document)
    assert data_of(document, "xfcrc") == before


def test_a_colour_that_an_extension_overrides_gives_a_warning():
    document = fk.parse(extended())
    fk.find(document.root, "xf")[1].area.foreground_color = 10
    with pytest.warns(fk.BuildWarning, match="XFEXT"):
        document.build()


RUNS = pack("<4H", 6, 0, 10, 0)
RICH = {
    "shared_string": b.book(
        b.shared(0, 0, 0), common=b.record(0xFC, "IIHBH", 1, 1, 14, 8, 2, tail=b"plain bold end" + RUNS)
    ),
    "biff8_label": b.book(b.record(0x204, "4HBH", 0, 0, 0, 14, 8, 2, tail=b"plain bold end" + RUNS)),
    "rstring": b.book(b.record(0xD6, "3H", 0, 0, 0, tail=b.text("plain bold end") + b"\2\0" + RUNS)),
}


@pytest.mark.parametrize("kind", RICH)
@pytest.mark.parametrize(
    ("text", "starts"),
    [("😀 plain bold end", [9, 13]), ("plain bolder end", [6, 12]), ("plain bold", [6]), ("plain", [])],
)
def test_runs_follow_their_text(kind, text, starts):
    document = fk.parse(RICH[kind])
    fk.find(document.root, kind)[0].text = text
    (string,) = fk.find(fk.parse(document.build()).root, kind)
    assert (string.text, fk.column(string.runs or (), "first_character")) == (text, starts)


def test_runs_that_were_edited_stay():
    document = fk.parse(RICH["shared_string"])
    (string,) = fk.find(document.root, "shared_string")
    string.text, string.runs[0].first_character = "a plain bold end", 1
    assert fk.column(fk.find(fk.parse(document.build()).root, "run"), "first_character") == [1, 10]


def test_a_phonetic_reading_is_dropped_with_its_text():
    document = fk.parse(b.book(b"", common=b.record(0xFC, "IIHBI1s20x", 0, 1, 1, 4, 20, b"a")))
    fk.find(document.root, "shared_string")[0].text = "b"
    with pytest.warns(fk.BuildWarning, match="phonetic reading of 'a' is dropped"):
        assert fk.find(fk.parse(document.build()).root, "shared_string")[0].phonetic is None


@pytest.mark.parametrize("number", [math.nan, math.inf])
@pytest.mark.parametrize(("kind", "name"), [("number", "value"), ("rk_cell", "value"), ("formula", "result")])
def test_an_edit_brings_only_finite_numbers(kind, name, number):
    run = b.record(0xBD, "HHHIHIH", 1, 0, 0, 2, 0, 2, 1)
    document = fk.parse(b.book(b.number(0, 0, 1) + run + b.formula(2, 0, b"\x1e\1\0")))
    fk.find(document.root, kind)[0][name] = number
    with pytest.raises(fk.BuildError, match="cannot hold the number"):
        document.build()
    data = b.book(b.number(0, 0, number))
    assert through_json(fk.parse(data)).build() == data


def _append_copy(records, cells):
    records.append(copy.deepcopy(cells[0]))
    records[-1].row = 50


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda records, cells: setattr(cells[0], "row", 50), [(1, 2), (2, 3), (50, 1)]),
        (lambda records, cells: setattr(cells[2], "row", 50), [(0, 1), (1, 2), (50, 3)]),
        (lambda records, cells: setattr(cells[0], "row", 2), [(1, 2), (2, 1)]),
        (lambda records, cells: swap(records, "rk", 0, 2), [(0, 1), (1, 2), (2, 3)]),
        (
            lambda records, cells: records.append(records.pop(places(records, "rk")[2])),
            [(0, 1), (1, 2), (2, 3)],
        ),
        (_append_copy, [(0, 1), (1, 2), (2, 3), (50, 1)]),
    ],
)
def test_cells_stand_in_the_blocks_of_their_rows(edit, expected):
    document = fk.parse(fk.build({"sheets": {"S": [[1], [2], [3]]}}, "xls"))
    edit(document.root.workbook.substreams[1].records, fk.find(document.root, "rk"))
    records = fk.parse(document.build()).root.workbook.substreams[1].records
    assert [(cell.row, cell.value) for cell in fk.find(records, "rk")] == expected
    assert {row for row, _ in expected} <= {head.row for head in fk.find(records, "row")}
    assert [record.type for record in records[-2:]] == ["dbcell", "window2"]
