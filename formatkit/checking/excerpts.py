"""The line or the bytes around a span, with carets under it."""

import re
import unicodedata
from codecs import BOM_UTF8
from contextlib import suppress
from typing import Any

from formatkit.spans import Span

_ROW = 16
_MOST_ROWS = 3
_MOST_CHARACTERS = 50  # before the span, in it, and after it
_REACH = 8 * _MOST_CHARACTERS  # in bytes: whole code units of every encoding


def inert(text: str) -> str:
    """The text on one line, with escapes for all that a terminal would act on or XML cannot hold."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def excerpt(data: bytes, span: Span, encoding: Any = None, in_file: Span | None = None) -> str:
    """Where the data is a slice of a file, the labels count as the span does `in_file`."""
    in_file = in_file or span
    if span.line is not None and span.decoded_offset is None:
        return _line(data, span, encoding, in_file.line)
    return _rows(data, span, in_file.offset - span.offset) if data else ""


def _rows(data: bytes, span: Span, shift: int) -> str:
    start = max(min(span.offset, len(data)), 0)
    end = min(max(span.end, start + 1), max(len(data), start + 1))
    first = min(start, len(data) - 1) // _ROW * _ROW
    pieces = [(low, low + size) for low, size in span.pieces if low < first + _MOST_ROWS * _ROW]
    lines = []
    for offset in range(first, min(end, len(data)), _ROW)[:_MOST_ROWS]:
        row = data[offset : offset + _ROW]
        letters = re.sub(rb"[^ -~]", b".", row).decode()
        marks = [
            "^^" if any(low <= place < high for low, high in pieces or [(start, end)]) else "  "
            for place in range(offset, offset + _ROW + (start == offset + _ROW))
        ]
        label = f"{offset + shift:08x}"
        lines += [f"{label} | {row.hex(' '):{3 * _ROW}} {letters}", f"{' ' * len(label)} | {' '.join(marks)}"]
    if end > first + _MOST_ROWS * _ROW:
        lines[-1] += f"  ... {span.length} bytes in all"
    return "\n".join(line.rstrip() for line in lines)


def _line(data: bytes, span: Span, stated: Any, number: int | None) -> str:
    from formatkit.engine.ops.text.edges import wide_encoding

    encoding, start = wide_encoding(data) or "utf-8", span.offset
    with suppress(LookupError, TypeError):  # a schema may have a meaning of its own for the keyword
        if encoding == "utf-8" and not data.startswith(BOM_UTF8):
            encoding = "".encode(stated).decode(stated) or stated
    end = start + min(span.length, _REACH)
    before, marked, after = (
        data[low:high].decode(encoding, "backslashreplace").replace("\r", "\n").replace("\t", " ")
        for low, high in ((max(start - _REACH, 0), start), (start, end), (end, end + _REACH))
    )
    before = before.rpartition("\n")[2].removeprefix("\ufeff")
    marked, line_end, _ = marked.partition("\n")
    after = "" if line_end or len(marked) > _MOST_CHARACTERS else after.partition("\n")[0]
    if len(before) > _MOST_CHARACTERS:
        before = "..." + before[-_MOST_CHARACTERS:]
    before, marked, after = inert(before), inert(_cut(marked)), inert(_cut(after))
    label = f"{number:4}"
    carets = " " * _width(before) + "^" * max(_width(marked), 1)
    return f"{label} | {before}{marked}{after}".rstrip() + f"\n{' ' * len(label)} | {carets}"


def _cut(text: str) -> str:
    return text[:_MOST_CHARACTERS] + "..." if len(text) > _MOST_CHARACTERS else text


def _width(text: str) -> int:
    """The columns that the text takes on a terminal."""
    return sum(
        1 + (unicodedata.east_asian_width(each) in "WF") for each in text if not unicodedata.combining(each)
    )
