"""Faults of real writers that spreadsheet programs pass over."""

import json
from struct import pack

import biff as b
import pytest
from checks import lossless, rows, through_json

import formatkit as fk

ONE, TWO = b.number(0, 0, 1), b.number(0, 0, 2)
BARE = {"frame": (b"", b"")}


def values(data):
    document = lossless(data, "xls")
    found = rows(document, "cells", "sheet", "number", "text")
    assert rows(through_json(document, plain=True), "cells", "sheet", "number", "text") == found
    return [(sheet, number if text is None else text) for sheet, number, text in found]


def codes(data):
    report = fk.validate(data, "xls")
    assert report.ok
    return {finding.code for finding in report.findings}


def listed(*bodies, end=b.EOF):
    """A workbook of two sheets whose bytes are given whole, from after the BOF on."""
    start, first = b.bof(8, 5) + b.CODEPAGE + b.font() + b.xf(), b.bof(8) + bodies[0]
    offset = len(start) + 26 + len(end)
    sheets = (
        b.record(0x85, "IH", at, 0, tail=b.text(name, "B"))
        for at, name in ((offset, "A"), (offset + len(first), "B"))
    )
    return start + b"".join(sheets) + end + first + b.bof(8) + bodies[1]


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (listed(ONE + b.EOF + bytes(8), TWO + b.EOF), "sheet-gap"),
        (listed(ONE + b.EOF + b"odd", TWO + b.EOF + bytes(50)), "sheet-gap"),
        (listed(ONE + b.EOF, TWO + b.EOF, end=b.EOF + b.EOF), "sheet-gap"),
        (listed(ONE + b.EOF, TWO), "no-eof"),
        (listed(ONE + b.EOF, TWO + bytes(4001)), "no-eof"),
        (listed(ONE, TWO + b.EOF), "no-eof"),
        (listed(ONE + b.EOF, TWO + b.EOF, end=b""), "no-eof"),
        (listed(ONE + b.bof(8, 0x20) + b.EOF, TWO + b.EOF), "no-eof"),
    ],
    ids=range(8),
)
def test_each_sheet_is_found(data, code):
    assert values(data) == [(0, 1), (1, 2)]
    assert f"xls.{code}" in codes(data)
    document = fk.parse(data)
    document.root.workbook.substreams[1].records.append({"row": 1, "column": 0, "value": 3})
    assert values(document.build()) == [(0, 1), (0, 3), (1, 2)]


def test_globals_that_are_cut_short_are_refused():
    with pytest.raises(fk.FormatError, match="the end of the data"):
        fk.parse(b.bof(8, 5) + b.CODEPAGE)


def test_a_gap_is_dropped_when_its_sheet_comes_last():
    document = fk.parse(listed(ONE + b.EOF + b"gap", TWO + b.EOF))
    substreams = document.root.workbook.substreams
    substreams.append(substreams.pop(1))
    assert b"gap" not in document.build()


def test_a_sheet_that_nothing_lists_is_padding_after_a_gap():
    stale = bytes(8) + b.bof(8) + TWO
    assert lossless(b.book(ONE) + stale, "xls").root.workbook.padding == stale


def test_a_view_warns_of_a_sheet_that_is_not_there():
    data = b.book(ONE, TWO)
    with pytest.warns(UserWarning, match="'S1', but does not hold it"):
        fk.parse(data[: data.rindex(b.bof(8))]).view("cells")


TEXT_RESULT = b.formula(0, 0, b"\x1e\1\0", bytes(6) + b"\xff\xff")


@pytest.mark.parametrize(
    ("biff", "cell", "text"),
    [
        (5, b.record(0x204, "4H", 0, 0, 0, 9, tail=b"abc"), "abc"),
        (5, b.record(0xD6, "4H", 0, 0, 0, 9, tail=b"abc"), "abc"),
        (5, b.record(4, "HH3xB", 0, 0, 9, tail=b"abc"), "abc"),
        (5, TEXT_RESULT + b.record(0x207, "H", 9, tail=b"abc"), "abc"),
        (8, b.record(0x204, "4HB", 0, 0, 0, 9, 0, tail=b"abc"), "abc"),
        (8, b.record(0x204, "4HB", 0, 0, 0, 4, 1, tail=b"\xac\x20a\0"), "€a"),
        (8, TEXT_RESULT + b.record(0x207, "HB", 9, 0, tail=b"abc"), "abc"),
    ],
    ids=range(7),
)
def test_a_text_is_shorter_than_its_length(biff, cell, text):
    data = b.book(cell + b.number(1, 0, 2), biff=biff, head=b"", names=["S" if biff == 8 else b"S"], **BARE)
    assert values(data) == [(0, text), (0, 2)]
    assert "xls.text-cut-short" in codes(data)
    document = fk.parse(data)
    next(each for each in document.root.workbook.substreams[1].records if "text" in each).text = "right"
    assert values(document.build()) == [(0, "right"), (0, 2)]
    assert "xls.text-cut-short" not in codes(document.build())


def test_a_sheet_name_is_shorter_than_its_length():
    data = b.book(ONE, names=["Name"]).replace(b"\4\0Name", b"\x09\0Name")
    assert rows(lossless(data, "xls"), "sheets", "name") == [("Name",)]


def old_book(character_sets, *texts, start=b""):
    """A BIFF5 workbook in which each text has the font at its own position."""
    fonts = [b.record(0x31, "5H4B", 200, 0, 0, 400, 0, 0, 0, each, 0, tail=b"\1F") for each in character_sets]
    xfs = [b.record(0xE0, "H14x", index) for index in range(len(fonts))]
    cells = (b.record(0x204, "4H", row, 0, row, len(text), tail=text) for row, text in enumerate(texts))
    return b.book(b"".join(cells), biff=5, head=start + b"".join(fonts + xfs), names=[texts[0]], **BARE)


WORD = "Привет"
CYRILLIC = old_book([204], WORD.encode("cp1251"))


def test_text_without_a_code_page_follows_its_font():
    assert values(CYRILLIC) == [(0, WORD)]
    assert rows(fk.parse(CYRILLIC), "sheets", "name") == [(WORD,)]
    mixed = old_book([204, 0, 161], WORD.encode("cp1251"), b"\xe9t\xe9", "λ".encode("cp1253"))
    assert values(mixed) == [(0, WORD), (0, "été"), (0, "λ")]
    assert rows(fk.parse(mixed, encoding="cp1251"), "cells", "text") == [(WORD,), ("йtй",), ("л",)]
    assert values(old_book([204], b"\xe9", start=b.record(0x42, "H", 1252))) == [(0, "é")]


def test_an_old_dump_of_such_text_still_builds():
    data = old_book([204], b"\x80\xe9")
    dump = json.loads(fk.parse(data).to_json(plain=True).replace("Ђй", "€é").replace("\\u0402\\u0439", "€é"))
    del dump["root"]["workbook"]["substreams"][0]["records"][0]["code_page"]
    assert "€é" in str(dump)
    assert fk.from_json(json.dumps(dump | {"formatkit": 1})).build() == data


@pytest.mark.parametrize(
    "field", ["entries[0].first_sector", "header.first_mini_fat_sector", "entries[0].child"]
)
def test_damage_to_the_container_spares_the_workbook(field):
    entries = [{"name": "Workbook", "data": b.book(ONE).ljust(4096, b"\0")}, {"name": "Small", "data": b"s"}]
    data = bytearray(fk.build({"entries": entries}, "cfb"))
    offset = fk.parse(bytes(data)).span(field).offset
    data[offset : offset + 4] = pack("<I", 9999)
    assert rows(lossless(bytes(data), None), "cells", "number") == [(1,)]
    assert codes(bytes(data)) & {"xls.damaged-stream", "cfb.lost-entry"}
