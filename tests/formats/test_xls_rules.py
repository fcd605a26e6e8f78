from struct import pack

import biff as b
import pytest

import formatkit as fk
from formatkit.schemas.xls import FORMAT

GOOD = b.book(b.number(0, 0, 1))
ONE, TEXT_RESULT = b"\x1e\1\0", bytes(6) + b"\xff\xff"
OWN = b.record(0x1AE, "HH", 1, 0x401)
OTHER = b.record(0x1AE, "H", 1, tail=b.text("\1x.xls") + b.text("Data"))
BUNDLE = b.bundle(b"", b"")


def in_sheet(code, records, offset, size, before=b"", **options):
    """The finding lies `offset` bytes into `records`."""
    data = b.book(before + records, **options)
    return code, data, data.rindex(records) + offset, size


def in_globals(code, records, offset, size, before=b""):
    data = b.book(b"", common=before + records)
    return code, data, data.rindex(records) + offset, size


def in_stream(code, biff, records, offset, size):
    return code, b.bof(biff) + records + b.EOF, len(b.bof(biff)) + offset, size


def patched(code, data, offset, new):
    return code, data[:offset] + new + data[offset + len(new) :], offset, len(new)


LISTING, SHEET = GOOD.index(b"\x85\0"), GOOD.index(b.bof(8))
MISNAMED = fk.build({"entries": [{"name": "Book", "data": GOOD}]}, "cfb")
CASES = [
    ("bof", b.record(0x809, "4H", 0x600, 0x10, 0, 0) + b.EOF, 2, 2),
    ("bof", b.record(0x809, "3H", 0, 0x10, 0) + b.EOF, 4, 2),
    ("stream-name", MISNAMED, MISNAMED.index("Book".encode("utf-16-le")), 64),
    ("code-page", b.book(b"", head=b""), 0, 2),
    ("no-sheet", GOOD[:SHEET], LISTING + 4, 4),
    ("unlisted-sheet", GOOD + b.bof(8) + b.EOF, len(GOOD), 20),
    ("sheet-name", b.book(b"", names=["a:"]), LISTING + 10, 4),
    ("no-record", b.book(b"", frame=(b"", b.WINDOW)), SHEET, 20),
    patched("sheet-offset", GOOD, LISTING + 4, pack("<I", 7)),
    patched("sheet-offset", BUNDLE, 20, pack("<I", 7)),
    patched("sheet-offset", BUNDLE, 40, pack("<I", 7)),
    patched("sheet-kind", GOOD, LISTING + 9, b"\x09"),
    patched("substream-kind", GOOD, SHEET + 6, b"\x11\0"),
    in_globals("date-system", b.record(0x22, "H", 2), 4, 2),
    in_globals("unknown-code-page", b.record(0x42, "H", 7), 4, 2),
    in_globals("bucket-size", b.record(0xFF, "H", 2), 4, 2),
    in_globals("font-weight", b.font(weight=5), 10, 2),
    in_globals("font-script", b.font(script=3), 12, 2),
    in_globals("rotation", b.xf(rotation=200), 11, 1),
    in_globals("fill-pattern", b.xf(pattern=19), 21, 1),
    in_globals("style-parent", b.xf(protection=4), 8, 2),
    in_globals("xf-reference", b.xf(font_index=3), 4, 2),
    in_globals("xf-reference", b.xf(format_index=170), 6, 2),
    in_globals("xf-reference", b.xf(protection=0x90), 8, 2),
    in_globals("sst-count", b.sst("a", count=4_000_000_000), 8, 4),
    in_globals("sst-cut-short", b.record(0xFC, "II", 0, 0, tail=b"\5\0\0ab"), 12, 5),
    in_globals("text-run", b.record(0xFC, "IIHBH1sHH", 0, 1, 1, 8, 1, b"a", 5, 0), 18, 2),
    in_globals("text-length", b.record(0xFC, "IIHx40000x", 0, 1, 40_000), 12, 2),
    in_globals("empty-continuation", b.record(0x3C), 0, 4, before=b.sst("a")),
    in_globals("sheet-reference", b.record(0x17, "4H", 1, 3, 0, 0), 6, 2, before=OWN),
    in_globals("sheet-reference", b.record(0x17, "4H", 1, 0, 0, 5), 10, 2, before=OWN),
    in_globals("sheet-reference", b.record(0x1AE, "HH", 3, 0x401), 4, 2),
    in_globals("sheet-reference", b.name("n", ONE, sheet=4), 12, 2),
    in_globals("record-count", b.record(0x59, "HH", 2, 0), 4, 2),
    in_globals("crn-columns", b.record(0x5A, "BBHBd", 5, 0, 0, 1, 0), 4, 1),
    in_globals("cached-error", b.record(0x5A, "BBHBB7x", 0, 0, 0, 16, 1), 9, 1),
    in_globals("name-token", b.name("n", b"\x2c\0\0\0\0"), 20, 1),
    in_globals("formula", b.name("n", b"\3"), 20, 1),
    in_globals("malformed-record", b.record(0x31, "H", 1), 0, 6),
    in_sheet("record-version", b.record(0x204, "3H", 0, 0, 0, tail=b.text("a")), 0, 2),
    in_sheet("record-size", b.record(0xEC, "9000x"), 2, 2),
    in_sheet("surplus-bytes", b.record(0x203, "3Hd3x", 0, 0, 0, 1), 18, 3),
    in_sheet("runs-cut-short", b.record(0xD6, "3H", 0, 0, 0, tail=b.text("a") + b"\2\0\0"), 14, 3),
    in_sheet("cell-place", b.number(0, 256, 1), 4, 2),
    in_sheet(
        "dimensions", b.number(5, 0, 1), 4, 2, frame=(b.record(0x200, "IIHHH", 0, 5, 0, 1, 0), b.WINDOW)
    ),
    in_sheet("duplicate-cell", b.number(1, 1, 2), 4, 2, before=b.number(1, 1, 1)),
    in_sheet("sst-index", b.shared(0, 0, 1), 10, 4, common=b.sst("a")),
    in_sheet("name-index", b.formula(0, 0, b"\x43\7\0\0\0"), 27, 2),
    in_globals("run-font", b.record(0xFC, "IIHBH1sHH", 0, 1, 1, 8, 1, b"a", 0, 4), 20, 2),
    ("xf-index", b.bundle(b.number(0, 0, 1)), 54, 2),
    in_sheet("xf-index", b.number(0, 0, 1, xf=1), 8, 2),
    in_sheet("cell-value", b.record(0x205, "3HBB", 0, 0, 0, 2, 0), 10, 1),
    in_sheet("cell-value", b.record(0x205, "3HBB", 0, 0, 0, 1, 1), 10, 1),
    in_sheet("result-kind", b.formula(0, 0, ONE, b"\4" + TEXT_RESULT[1:]), 10, 1),
    in_sheet("result-error", b.formula(0, 0, ONE, b"\2\0\1" + TEXT_RESULT[3:]), 12, 1),
    in_sheet("formula-string", b.formula(0, 0, ONE, TEXT_RESULT), 10, 8),
    in_sheet("formula-string", b.record(0x207, tail=b.text("a")), 0, 2),
    in_sheet("formula", b.formula(0, 0, ONE + ONE), 26, 6),
    in_sheet("formula-tokens", b.formula(0, 0, b"\xfe\xfe"), 26, 2),
    in_sheet("row-range", b.record(0xE5, "5H", 1, 3, 2, 0, 0), 8, 2),
    in_sheet("column-range", b.record(0xE5, "5H", 1, 0, 0, 3, 2), 12, 2),
    in_sheet("mulrk-columns", b.record(0xBD, "HHHIH", 0, 0, 0, 2, 4), 14, 2),
    in_sheet("mulblank-columns", b.record(0xBE, "4H", 0, 0, 0, 4), 10, 2),
    in_sheet("screentip-type", b.record(0x800, "6H", 1, 0, 0, 0, 0, 0), 4, 2),
    patched("visibility", GOOD, LISTING + 8, b"\3"),
    ("sheet-list", patched("", GOOD, LISTING + 8, b"\1")[1], 6, 2),
    patched("sheet-list", GOOD, LISTING + 9, b"\2"),
    in_globals("sheet-list", b.record(0x13D, "HH", 1, 2), 4, 4),
    in_globals("sheet-list", b.record(0x3D, "10xH6x", 1), 4, 18),
    in_globals("record-order", b.record(0xFF, "H", 8), 0, 2),
    in_globals("record-order", b.sst("b"), 0, 2, before=b.sst("a")),
    in_sheet("record-order", b.record(0x800, "6H", 0x800, 0, 0, 0, 0, 0), 0, 2),
    ("style-kind", b.book(b"", head=b.xf() + b.xf(protection=0xFFF4)), 28, 2),
    in_globals("xf-checksum", b.record(0x87C, "14xHI", 1, 5), 4, 20),
    in_globals("line-style", b.record(0xE0, "10xB9x", 14), 14, 1),
    in_globals("alignment", b.record(0xE0, "6xB13x", 0x50), 10, 1),
    in_globals("font-underline", b.record(0x31, "5HB3x", 200, 0, 0, 400, 0, 9, tail=b.text("A", "B")), 14, 1),
    in_globals("external-sheet", b.record(0x59, "HH", 0, 1), 6, 2, before=OTHER),
    in_globals("defined-name", b.name("N", ONE), 18, 2, before=b.name("n", ONE)),
    in_globals("defined-name", b.name("\x1f", ONE, flags=0x20), 18, 2),
    in_globals("source-sheet", b.record(0x51, "6x", tail=b.text("\2Gone")), 10, 8),
    in_globals("add-in-count", b.record(0x1AE, "HH", 2, 0x3A01), 4, 2),
    in_sheet("token-error", b.formula(0, 0, b"\x1c\1"), 27, 1),
    in_sheet("cell-order", b.number(0, 0, 1), 4, 2, before=b.record(0x208, "16x") + b.number(0, 1, 1)),
    in_sheet("number", b.number(0, 0, float("inf")), 10, 8),
    in_sheet(
        "array-member", b.record(0x221, "HHBB6xH", 0, 1, 0, 0, 3, tail=ONE), 0, 2, before=b.formula(0, 0, ONE)
    ),
    in_sheet("merged-range", b.record(0xE5, "9H", 2, 0, 2, 0, 1, 2, 3, 1, 1), 14, 2),
    in_sheet("text-run", b.record(0xD6, "3H", 0, 0, 0, tail=b.text("a") + pack("<3H", 1, 5, 0)), 16, 2),
    in_stream("fill-pattern", 4, b.record(0x443, "6xB5x", 19), 10, 1),
    in_stream("row-limit", 3, b.number(20_000, 0, 1), 4, 2),
    in_stream("record-count", 3, b.record(0x16, "H", 2), 4, 2),
    in_stream("ixfe", 2, b.record(1, "HHB2x", 0, 0, 63), 8, 1),
    in_stream("name-formula-size", 2, b.record(0x18, "5B1s3sB", 0, 0, 0, 1, 3, b"n", ONE, 9), 13, 1),
]


def test_a_good_workbook_has_no_findings():
    assert fk.validate(GOOD).findings == fk.validate(FORMAT.sample).findings == []


@pytest.mark.parametrize(("code", "data", "offset", "size"), CASES, ids=[case[0] for case in CASES])
def test_a_broken_rule_is_found_at_its_place(code, data, offset, size):
    found = [finding for finding in fk.validate(data, "xls").findings if finding.code == f"xls.{code}"]
    assert [(finding.span.offset, finding.span.length) for finding in found] == [(offset, size)]
    assert fk.parse(data, "xls").build() == data


def test_every_rule_has_a_case():
    assert {rule.code for rule in FORMAT.rules if rule.code.startswith("xls.")} <= {
        f"xls.{case[0]}" for case in CASES
    }
