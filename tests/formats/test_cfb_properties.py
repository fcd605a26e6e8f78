import datetime
import io
from struct import pack
from uuid import UUID

import olefile
import pytest
from checks import rows

import formatkit as fk

SUMMARY, DOCUMENT, OWN = (
    UUID(each).bytes_le
    for each in (
        "f29f85e0-4ff9-1068-ab91-08002b27b3d9",
        "d5cdd502-2e9c-101b-9397-08002b2cf9ae",
        "d5cdd505-2e9c-101b-9397-08002b2cf9ae",
    )
)
CREATED = datetime.datetime(2001, 11, 24, 6, 30)
TICKS = (CREATED - datetime.datetime(1601, 1, 1)) // datetime.timedelta(seconds=1) * 10**7


def counted(text, encoding, unit=1):
    stored = (text + "\0").encode(encoding)
    return pack("<I", len(stored) // unit) + stored


def text(value, encoding="cp1251"):
    return pack("<I", 0x1E) + counted(value, encoding)


def property_set(code_page, values):
    values, places, body = {1: pack("<IH", 2, code_page)} | values, b"", b""
    for number, value in values.items():
        places += pack("<II", number, 8 + 8 * len(values) + len(body))
        body += value + bytes(-len(value) % 4)
    return pack("<II", 8 + len(places + body), len(values)) + places + body


def stream(*sets):
    head, body = pack("<H22xI", 0xFFFE, len(sets)), b""
    for kind, content in sets:
        head += kind + pack("<I", 28 + 20 * len(sets) + len(body))
        body += content
    return head + body


def file_of(summary, document=b"", format="cfb", **more):
    entries = [
        {"name": "\5SummaryInformation", "data": summary},
        {"name": "\5DocumentSummaryInformation", "data": document},
    ]
    return fk.build({"entries": entries, **more}, format)


VALUES = {
    2: text("Отчёт"),
    3: text(""),
    4: pack("<I", 0x1F) + counted("☃", "utf-16-le", 2),
    10: pack("<IQ", 0x40, 3725 * 10**7),
    11: pack("<IQ", 0x40, 0),
    12: pack("<IQ", 0x40, TICKS),
    14: pack("<Ii", 3, 7),
    17: pack("<II", 0x47, 0),
    18: text("Writer"),
}
GOOD = stream((SUMMARY, property_set(1251, VALUES)))
EXPECTED = [
    ("title", "Отчёт"),
    ("author", "☃"),
    ("editing_time", "1:02:05"),
    ("created", "2001-11-24T06:30:00Z"),
    ("page_count", "7"),
    ("application", "Writer"),
]


def test_the_summary_is_read_as_olefile_reads_it():
    data = file_of(GOOD)
    assert rows(fk.parse(data), "properties") == EXPECTED
    peer = olefile.OleFileIO(io.BytesIO(data)).getproperties("\5SummaryInformation", True, [10])
    assert (peer[2].decode("cp1251"), peer[10], peer[12], peer[14]) == ("Отчёт", 3725, CREATED, 7)


def test_a_workbook_has_them_too_unless_it_is_bare():
    assert rows(fk.parse(file_of(GOOD, format="xls", sheets={"S": []})), "properties") == EXPECTED
    assert rows(fk.parse(fk.build({"sheets": {"S": []}, "is_bare": True}, "xls")), "properties") == []


@pytest.mark.parametrize(("code_page", "encoding", "unit"), [(65001, "utf-8", 1), (1200, "utf-16-le", 2)])
def test_properties_of_the_user_have_their_own_names(code_page, encoding, unit):
    names = [
        pack("<I", number) + counted(name, encoding, unit)
        for number, name in ((2, "Größe"), (3, "Ok"), (4, "By"))
    ]
    dictionary = pack("<I", 3) + b"".join(name + bytes(-len(name) % 4 * (unit - 1)) for name in names)
    own = {0: dictionary, 2: pack("<Id", 5, 1.5), 3: pack("<Ih", 11, -1), 4: text("€", encoding)}
    parts = pack("<II", 0x101E, 2) + counted("A", "ascii") + counted("B", "ascii")
    known = {13: parts, 15: text("Firm"), 23: pack("<Ii", 3, 0xE0000)}
    data = file_of(b"", stream((DOCUMENT, property_set(1252, known)), (OWN, property_set(code_page, own))))
    assert dict(rows(fk.parse(data), "properties")) == {
        "parts": "A\nB",
        "company": "Firm",
        "application_version": "14.0000",
        "Größe": "1.5",
        "Ok": "true",
        "By": "€",
    }


@pytest.mark.parametrize("bad", [pack("<II", 0x1E, 1 << 31), pack("<IQ", 0x40, 1 << 63)])
def test_a_damaged_property_costs_no_other(bad):
    data = file_of(stream((SUMMARY, property_set(1251, VALUES | {5: bad}))))
    with pytest.warns(UserWarning, match="'keywords' is damaged"):
        assert rows(fk.parse(data), "properties") == EXPECTED


def test_a_stream_that_is_cut_anywhere_gives_a_warning():
    for size in range(1, len(GOOD) - 4, 7):
        with pytest.warns(UserWarning, match="is damaged"):
            assert set(rows(fk.parse(file_of(GOOD[:size])), "properties")) < set(EXPECTED)
