import datetime
import random
from struct import pack, unpack

import biff as b
import pytest
import xlwt
from biff import written
from checks import lossless, rows, through_json
from damage import assert_survives_damage, sample_of
from validating import formatkit

import formatkit as fk
from formatkit.schemas.xls.rk import rk_of, rk_value


def read(data):
    """Parse, and check that the bytes come back, and the cells from values alone."""
    document = lossless(data, "xls")
    assert through_json(document, plain=True).view("cells") == document.view("cells")
    return document


def values(data):
    return [number if text is None else text for number, text in rows(read(data), "cells", "number", "text")]


def test_a_workbook_of_another_writer():
    def fill(book):
        book.add_sheet("First").write(0, 0, "x")
        sheet = book.add_sheet("Zweite €")
        for column, value in enumerate([1, 2, 2.5, 1 / 3, "é€😀", True, ""]):
            sheet.write(1, column, value)
        sheet.write(
            2, 0, datetime.datetime(2001, 11, 24, 6, 30), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
        )
        sheet.row(2).set_cell_error(1, "#DIV/0!")
        sheet.write_rich_text(2, 2, ["plain ", ("bold", xlwt.easyfont("bold on"))])
        sheet.merge(4, 5, 0, 1)
        sheet.visibility = 1

    data = written(fill)
    document = read(data)
    assert fk.detect(data).name == "xls"
    assert rows(document, "sheets") == [("First", "visible"), ("Zweite €", "hidden")]
    assert rows(document, "cells", "sheet", "row", "column", "type", "number", "text", "date") == [
        (0, 0, 0, "text", None, "x", None),
        *((1, 1, column, "number", value, None, None) for column, value in enumerate([1, 2, 2.5, 1 / 3])),
        (1, 1, 4, "text", None, "é€😀", None),
        (1, 1, 5, "bool", 1, None, None),
        (1, 2, 0, "number", 37219 + 6.5 / 24, None, datetime.datetime(2001, 11, 24, 6, 30)),
        (1, 2, 1, "error", None, "#DIV/0!", None),
        (1, 2, 2, "text", None, "plain bold", None),
    ]
    assert rows(document, "merged") == [(1, 4, 5, 0, 1)]
    assert rows(document, "grid", sheet="zweite €")[2][:3] == ("2001-11-24 06:30:00", "#DIV/0!", "plain bold")


def test_each_old_version():
    look = bytes(3)
    old = [b.record(2, "HH3sH", 0, 0, look, 7), b.record(3, "HH3sd", 0, 1, look, 1.5)]
    old += [b.record(4, "HH3sB2s", 0, 2, look, 2, b"\xe9t"), b.record(5, "HH3sBB", 0, 3, look, 0x2A, 1)]
    old += [
        b.record(6, "HH3s8sBB3s", 0, 4, look, bytes(6) + b"\xff\xff", 0, 3, b"\x17\1a"),
        b.record(7, "B1s", 1, b"a"),
    ]
    data = b.bof(2) + b"".join(old) + b.EOF
    assert values(data) == [7, 1.5, "ét", "#N/A", "a"]
    assert rows(read(data), "formulas") == [(0, 0, 4, '"a"')]
    for version, kind, function in ((3, 0x206, b"\x41\x0f"), (4, 0x406, b"\x41\x0f\0")):
        tokens = b"\x44\x05\x40\x01" + function
        cell = b.record(kind, "3HdHH", 0, 0, 0, 0.5, 0, len(tokens), tail=tokens)
        label = b.record(0x204, "4H1s", 0, 1, 0, 1, b"\x8e")
        data = b.bof(version) + b.record(0x42, "H", 32768) + cell + label + b.EOF
        assert (fk.detect(data).name, values(data)) == ("xls", [0.5, "é"])
        assert rows(read(data), "formulas", "formula") == [("SIN(B$6)",)]


@pytest.mark.parametrize(("page", "encoding", "word"), [(1251, "cp1251", "Лист"), (932, "cp932", "表計算")])
def test_byte_strings_follow_the_code_page(page, encoding, word):
    stored = word.encode(encoding)
    label = b.record(0x204, "4H", 0, 0, 0, len(stored), tail=stored)
    document = read(b.book(label, head=b.record(0x42, "H", page), names=[stored], frame=(b"", b""), biff=5))
    assert rows(document, "sheets", "name") == rows(document, "cells", "text") == [(word,)]


def test_a_biff4_workbook():
    document = read(b.bundle(b.number(0, 0, 1), b.number(3, 1, 2)))
    assert rows(document, "sheets", "name") == [("A",), ("B",)]
    assert rows(document, "cells", "sheet", "row", "number") == [(0, 0, 1), (1, 3, 2)]


def test_cells_are_sorted_and_the_last_of_one_place_counts():
    chart = b.bof(8, 0x20) + b.number(9, 9, 99) + b.EOF + b.record(0x3C, "3x")
    run = b.record(0xBD, "HHHIHIH", 0, 0, 0, 5 << 2 | 2, 0, 6 << 2 | 2, 1)
    no_flags = b.record(0x204, "4H", 2, 0, 0, 0)
    assert values(
        b.book(b.number(1, 0, 3) + b.number(0, 0, 1) + run + b.number(0, 1, 2) + chart + no_flags)
    ) == [5, 2, 3]


def test_sheets_are_found_by_their_offsets():
    document = fk.parse(b.book(b.number(0, 0, 1), b.number(0, 0, 2)))
    document.root.workbook.substreams[1:] = document.root.workbook.substreams[:0:-1]
    assert values(document.build()) == [1, 2]


def test_the_results_of_formulas():
    def marked(column, kind, value=0):
        return b.formula(0, column, b"\x1e\1\0", pack("<BxB3xH", kind, value, 0xFFFF))

    sheet = (
        marked(0, 0) + b.record(0x207, tail=b.text("€")) + marked(1, 1, 1) + marked(2, 2, 0x17) + marked(3, 3)
    )
    assert values(b.book(sheet + b.formula(0, 4, b"\x1e\1\0", pack("<d", 2.5)))) == ["€", 1, "#REF!", 2.5]


RICH = pack("<HBHI", 2, 0x0C, 2, 3) + b"ab" + pack("<4H", 0, 0, 1, 0) + b"pho"
WIDE = "\0".join("cd") + "\0"


@pytest.mark.parametrize(
    ("pieces", "first"),
    [
        ([b.text("ab"), b""], "ab"),
        ([b"\4\0\0ab", b"\1" + WIDE.encode()], "abcd"),
        ([b"\4\0\1" + WIDE.encode(), b"\0ef"], "cdef"),
        ([b"\2\0\0a", b"\1\xac\x20"], "a€"),
        ([b"\2\0\0", b"\0ab"], "ab"),
        ([b"\2\0\0a", b"", b"\0b"], "ab"),
        ([b"\2\0\1\x3d\xd8", b"\1\x00\xde"], "😀"),
        ([RICH[:11], RICH[11:]], "ab"),
        ([RICH[:15], RICH[15:20], RICH[20:]], "ab"),
    ],
)
def test_strings_cut_by_continue(pieces, first):
    head, *rest = [*pieces[:-1], pieces[-1] + b.text("next")]
    table = b.record(0xFC, "II", 2, 2, tail=head) + b"".join(b.record(0x3C, tail=piece) for piece in rest)
    data = b.book(b.shared(0, 0, 0) + b.shared(0, 1, 1), common=table)
    assert values(data) == [first, "next"]
    document, strings = fk.parse(data), "workbook.substreams[0].records[4].strings"
    span = document.span(f"{strings}[1].text")
    assert data[span.offset : span.offset + span.length] == b"next"
    document.set(f"{strings}[1].text", "longer")
    assert values(document.build()) == [first, "longer"]


def test_rk_values_go_both_ways():
    for rk, value in {
        0x3FF00000: 1,
        0x3FF00001: 0.01,
        0x004B5646: 1234321,
        0x004B5647: 12343.21,
        0xFFFFFFFE: -1,
    }.items():
        assert rk_value(rk) == value == rk_value(rk_of(value))
    chance = random.Random(2)
    for rk in (chance.getrandbits(32) for _ in range(3000)):
        value = rk_value(rk)
        if not rk & 3:
            assert repr(value) == repr(unpack("<d", pack("<Q", rk << 32))[0])
        if value == value:
            assert rk_value(rk_of(value)) == value
    assert [rk_of(value) for value in (1 / 3, 2**29 + 1, 10**400, "1", True)] == [None] * 5


@pytest.mark.parametrize(
    ("system", "code", "days", "moment"),
    [
        (0, "yyyy-mm-dd", 1, "1900-01-01 00:00:00"),
        (0, "d/m/yy", 60, None),
        (0, "[$-409]mmm\\ d;@", 61.5, "1900-03-01 12:00:00"),
        (1, "hh:mm:ss.00", 0.25, "1904-01-01 06:00:00"),
        (0, "yyyy", -1, None),
        (0, "yyyy", 1e300, None),
        (0, "[h]:mm", 2, None),
        (0, '0.0 "days"', 2, None),
        (0, "[Red]General", 2, None),
        (0, "0.00E+00", 2, None),
    ],
)
def test_dates(system, code, days, moment):
    common = b.record(0x22, "H", system) + b.record(0x41E, "H", 164, tail=b.text(code)) + b.xf(164)
    (found,) = fk.parse(b.book(b.number(0, 0, days, xf=1), common=common)).view("cells")["date"].to_pylist()
    assert (found and str(found)) == moment


@pytest.mark.parametrize(
    "text",
    [
        "-(1+2.5)*A1^2%",
        'IF($A$1>=B$2,"a""b",FALSE)&"€"',
        "SUM(A1:AB9)",
        "MAX(2,1,,3)",
        "ROUND(PI(),2)<>0.00001",
        "Other!$B$2+SUM(Main:Other!A1:B2)",
        "'A b'!C3",
    ],
)
def test_formulas_of_another_writer_print_as_they_were_typed(text):
    def fill(book):
        sheets = [book.add_sheet(name) for name in ("Main", "Other", "A b")]
        sheets[0].write(0, 0, xlwt.Formula(text))

    assert rows(fk.parse(written(fill)), "formulas", "formula") == [(text,)]


def test_shared_and_array_formulas_and_tables():
    def member(row, column, first, kind=1):
        return b.formula(row, column, pack("<BHH", kind, *first))

    above = pack("<BhH", 0x4C, -1, 0xC0FF)
    sheet = (
        member(2, 1, (2, 1)) + b.record(0x4BC, "HHBBxBH", 1, 3, 1, 2, 2, 5, tail=above) + member(3, 2, (2, 1))
    )
    constants = b"\1\1\0" + pack("<Bd", 1, 1.5) + b"\2" + b.text("x") + pack("<BB7xBB7x", 4, 1, 16, 0x2A)
    array = b.record(0x221, "HHBB6xH", 5, 5, 0, 1, 8, tail=b"\x60" + bytes(7) + constants)
    sheet += member(5, 0, (5, 0)) + array + member(5, 1, (5, 0))
    sheet += member(7, 1, (7, 1), 2) + b.record(0x236, "HHBB5H", 7, 7, 1, 1, 8, 0, 0, 1, 1)
    assert [text for (text,) in rows(read(b.book(sheet)), "formulas", "formula")] == [
        "A2",
        "B3",
        *['{1.5,"x";TRUE,#N/A}'] * 2,
        "TABLE(A1,B2)",
    ]


def test_names_and_external_references():
    other = b.record(0x1AE, "H", 1, tail=b.text("\1\1Csub\3ext.xls") + b.text("Data"))
    cached = b.record(0x59, "HH", 1, 0) + b.record(0x5A, "BBHBd", 0, 0, 0, 1, 1.11)
    add_in = b.record(0x1AE, "HH", 1, 0x3A01) + b.record(
        0x23, "HI", 0, 0, tail=b.text("ISODD", "B") + b"\2\0\x1c\x17"
    )
    links = b.record(0x17, "H9H", 3, 0, 0, 0, 1, 0, 0, 2, 0xFFFE, 0xFFFE)
    column = pack("<B5H", 0x3B, 0, 0, 65535, 1, 1)
    common = b.record(0x1AE, "HH", 1, 0x401) + other + cached + add_in + links
    common += b.name("Total", b"\x1e\5\0") + b.name("\6", column, sheet=1, flags=0x20)
    formulas = [
        pack("<BHxx", 0x43, 1),
        pack("<B3H", 0x5A, 1, 0, 0xC000),
        pack("<BHHxxBHBBH", 0x39, 2, 1, 0x1E, 1, 0x42, 2, 255),
    ]
    document = read(
        b.book(b"".join(b.formula(0, *each) for each in enumerate(formulas)), common=common, names=["My"])
    )
    assert rows(document, "formulas", "formula") == [
        ("Total",),
        ("'C:\\sub\\[ext.xls]Data'!A1",),
        ("ISODD(1)",),
    ]
    assert rows(document, "names") == [("Total", None, "5"), ("Print_Area", "My", "My!$B:$B")]
    assert fk.find(document.root, "crn")[0].constants[0].value == 1.11


def test_a_3d_reference_before_biff8():
    tokens = pack("<Bh8x3HB", 0x5A, -1, 1, 1, 0x8002, 3)
    sheet = b.record(0x17, "B", 1, tail=b"\3B") + b.formula(0, 0, tokens)
    document = read(b.book(sheet, b"", head=b"", names=[b"A", b"Two"], frame=(b"", b""), biff=5))
    assert rows(document, "formulas", "formula") == [("Two!$D3",)]


@pytest.mark.parametrize(
    "tokens", [b"\xfe\1", b"\x03", b"\x44\0", b"\x01\5\0\5\0", b"\x60" + bytes(7), b"\x43\7\0\0\0"]
)
def test_a_formula_that_cannot_be_decoded_costs_a_warning(tokens):
    data = b.book(b.formula(0, 0, tokens, pack("<d", 4)))
    report = fk.validate(data)
    assert values(data) == [4]
    assert rows(fk.parse(data), "formulas", "formula") == [(None,)]
    assert report.ok
    assert report.findings[0].code.startswith("xls.formula")


def test_hyperlinks():
    def wide(text):
        return pack("<I", len(text) + 1) + (text + "\0").encode("utf-16-le")

    def link(row, flags, tail):
        guid = bytes.fromhex("d0c9ea79f9bace118c8200aa004ba90b")
        return b.record(0x1B8, "4H16sII", row, row, 0, 0, guid, 2, flags, tail=tail)

    url = bytes.fromhex("e0c9ea79f9bace118c8200aa004ba90b") + pack("<I", 10) + wide("a:b/")[4:]
    file = (
        bytes.fromhex("0303000000000000c000000000000046")
        + pack("<HI2s24xIIH", 1, 2, b"x\0", 8, 2, 3)
        + b"\xac\x20"
    )
    sheet = link(0, 0x1F, wide("Site") + url + wide("top")) + b.record(
        0x800, "5H", 0x800, 0, 0, 0, 0, tail=wide("tip")[4:]
    )
    sheet += link(1, 0x01, file) + link(2, 0x103, wide("\\\\pc\\f")) + link(3, 0x08, wide("S0!A1"))
    assert rows(read(b.book(sheet)), "hyperlinks", "target", "mark", "description", "tip") == [
        ("a:b/", "top", "Site", "tip"),
        ("..\\€", None, None, None),
        ("\\\\pc\\f", None, None, None),
        (None, "S0!A1", None, None),
    ]


def test_the_fields_of_fonts_and_formats():
    def fill(book):
        style = "font: name Courier, bold on, italic on; align: horz right, rota 45;"
        style += "borders: top thick; pattern: pattern solid"
        book.add_sheet("S").write(0, 0, 0.1234567, xlwt.easyxf(style))

    root = fk.parse(written(fill)).root
    xf = fk.find(root, "xf")[fk.find(root, "number")[0].xf_index]
    font = fk.find(root, "font")[xf.font_index - 1]
    assert (font.name, font.weight, font.flags.is_italic) == ("Courier", 700, True)
    assert (xf.alignment.horizontal, xf.alignment.rotation, xf.border.top_line, xf.border.pattern) == (
        "right",
        45,
        5,
        1,
    )


def in_container(*names):
    return fk.build(
        {"entries": [{"name": name, "data": b.book(b.number(0, 0, i))} for i, name in enumerate(names)]},
        "cfb",
    )


def test_the_workbook_stream_is_found_in_the_root_storage():
    assert values(in_container("Book", "Embedded/Workbook", "WORKBOOK")) == [2]
    assert fk.detect(in_container("Embedded/Workbook", "WordDocument")).name == "cfb"


def test_damage_to_another_stream_is_a_warning():
    data = bytearray(in_container("Workbook", "Other"))
    data[fk.parse(bytes(data)).span("entries[2].first_sector").offset] = 99
    assert values(bytes(data)) == [0]
    assert [(found.code, found.severity) for found in fk.validate(bytes(data)).findings] == [
        ("xls.damaged-stream", "warning")
    ]


IMPOSTORS = [
    (b"PK\3\4" + bytes(40), "an .xlsx"),
    (b"\xef\xbb\xbf\n<HTML><table>", "an HTML page"),
    ("<html>".encode("utf-16"), "an HTML page"),
    (b'<?xml version="1.0"?><Workbook>', "an XML document"),
    (b"name,price\r\ntea,3\r\n", "CSV"),
]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        *IMPOSTORS,
        (b.bof(8, 5) + b.record(0x2F, "3H48x", 1, 1, 1), r"encrypted \(RC4\)"),
        (b.bof(8, 5) + b.record(0x2F, "3H48x", 1, 4, 2), r"encrypted \(RC4 CryptoAPI\)"),
        (b.bof(5, 5) + b.record(0x2F, "HH", 1, 2), r"encrypted \(XOR\)"),
        (in_container("EncryptedPackage"), "encrypted .xlsx"),
        (in_container("WordDocument"), "no stream named Workbook"),
        (b"\0\1\2\3", "expected a compound file or a BOF record"),
        (b.book(b.number(0, 0, 1))[:-35], "the end of the data"),
        (b.book(b.record(0x203, "3H", 0, 0, 0)), "expected 8 bytes"),
        (b.bof(8) * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_says_what_the_file_is(data, words):
    with pytest.raises(fk.FormatError, match=words):
        fk.parse(data, "xls")


@pytest.mark.parametrize(
    ("data", "words"), IMPOSTORS, ids=lambda value: value if isinstance(value, str) else ""
)
def test_so_does_detection_of_a_file_named_xls(tmp_path, data, words):
    (tmp_path / "book.xls").write_bytes(data)
    with pytest.raises(fk.FormatError, match=words):
        fk.parse(tmp_path / "book.xls")


def test_views_check_their_size():
    many = b.book(b"".join(b.shared(row, 0, 0) for row in range(300)), common=b.sst("x" * 8000))
    for data, view in ((many, "cells"), (b.book(b.number(65535, 255, 1)), "grid")):
        with pytest.raises(fk.LimitError):
            fk.parse(data, limits=fk.Limits(decoded=1_000_000)).view(view)


def test_export_writes_the_grid_and_keeps_text_as_text(tmp_path):
    book, out = tmp_path / "book.xls", tmp_path / "sheet.csv"
    book.write_bytes(fk.build({"sheets": {"A": [[], [None, "=1+1", -2, True]], "B": [["b"]]}}, "xls"))
    for options, expected in (
        ([], ",,,\n,'=1+1,-2,TRUE\n"),
        (["--live-formulas"], ",,,\n,=1+1,-2,TRUE\n"),
        (["--sheet", "B"], "b\n"),
    ):
        assert formatkit("export", book, "-o", out, *options).exit_code == 0
        assert out.read_text() == expected


@pytest.mark.filterwarnings("ignore:the workbook lists the sheet")
def test_damaged_copies_are_refused_or_rebuilt():
    sheet = b.shared(0, 0, 0) + b.formula(0, 1, b"\x1e\1\0") + b.number(1, 0, 2)
    table = b.record(0xFC, "II", 1, 1, tail=b"\4\0\0ab") + b.record(0x3C, tail=b"\0cd")
    assert_survives_damage(b.book(sheet, common=table), "xls")
    assert_survives_damage(sample_of("xls"), "xls", rounds=60)
