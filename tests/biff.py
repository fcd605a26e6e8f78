"""Workbooks made without the schema: byte by byte, or by xlwt."""

import io
from struct import pack

import xlwt

BOF_TYPES = {2: 0x0009, 3: 0x0209, 4: 0x0409, 5: 0x0809, 8: 0x0809}


def record(kind, layout="", *values, tail=b""):
    data = pack("<" + layout, *values) + tail
    return pack("<HH", kind, len(data)) + data


EOF = record(0x0A)


def bof(biff, kind=0x10):
    size = {2: 4, 3: 6, 4: 6, 5: 8, 8: 16}[biff]
    return record(BOF_TYPES[biff], "HH", {5: 0x500, 8: 0x600}.get(biff, 0), kind, tail=bytes(size - 4))


def text(value, length="H"):
    """A BIFF8 string."""
    units = value.encode("utf-16-le")
    is_wide = any(units[1::2])
    return pack("<" + length + "B", len(units) // 2, is_wide) + (units if is_wide else units[::2])


def number(row, column, value, xf=0):
    return record(0x203, "3Hd", row, column, xf, value)


def shared(row, column, index):
    return record(0xFD, "3HI", row, column, 0, index)


def formula(row, column, tokens, result=bytes(8), extra=b"", flags=0):
    return record(0x06, "3H8sHIH", row, column, 0, result, flags, 0, len(tokens), tail=tokens + extra)


def name(title, tokens, sheet=0, flags=0):
    return record(
        0x18, "HBBHHH4x", flags, 0, len(title), len(tokens), 0, sheet, tail=b"\0" + title.encode() + tokens
    )


def font(weight=400, script=0):
    return record(0x31, "5H4x", 200, 0, 0x7FFF, weight, script, tail=text("Arial", "B"))


def xf(format_index=0, font_index=0, protection=0, rotation=0, pattern=0):
    return record(
        0xE0, "3H4BIIH", font_index, format_index, protection, 0, rotation, 0, 0, 0, pattern << 26, 0
    )


def sst(*strings, count=None):
    return record(0xFC, "II", 99, len(strings) if count is None else count, tail=b"".join(map(text, strings)))


CODEPAGE = record(0x42, "H", 1200)
DIMENSIONS = record(0x200, "IIHHH", 0, 65536, 0, 256, 0)
WINDOW = record(0x23E, "18x")


def book(*sheets, common=b"", names=None, head=None, frame=(DIMENSIONS, WINDOW), biff=8):
    """A workbook stream. `common` goes into the globals, and each sheet's records between those of `frame`."""
    names = names or [f"S{index}" for index in range(len(sheets))]
    start = bof(biff, 5) + (CODEPAGE + font() + xf() if head is None else head)
    titles = [text(title, "B") if biff == 8 else bytes([len(title)]) + title for title in names]
    offset = len(start) + sum(10 + len(title) for title in titles) + len(common) + len(EOF)
    listed, body = b"", b""
    for title, sheet in zip(titles, sheets, strict=True):
        listed += record(0x85, "IH", offset + len(body), 0, tail=title)
        body += bof(biff) + frame[0] + sheet + frame[1] + EOF
    return start + listed + common + EOF + body


def bundle(*sheets):
    """A BIFF4 workbook, whose sheets are named A, B and so on."""
    start = bof(4, 0x100) + record(0x42, "H", 1252)
    listed = b"".join(record(0x85, "BB", 1, 65 + index) for index in range(len(sheets)))
    body = b""
    for index, sheet in enumerate(sheets):
        substream = bof(4) + sheet + EOF
        body += record(0x8F, "IBB", len(substream), 1, 65 + index) + substream
    return start + record(0x8E, "I", len(start) + 8 + len(listed)) + listed + body + EOF


def written(fill):
    """The file of an xlwt workbook, which `fill` is given."""
    book, file = xlwt.Workbook(), io.BytesIO()
    fill(book)
    book.save(file)
    return file.getvalue()
