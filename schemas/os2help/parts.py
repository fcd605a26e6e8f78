"""What the sections of a help file have in common."""

from functools import lru_cache
from typing import Any

from construct import Byte, Default, GreedyBytes, If, Int16ul, Prefixed, Struct, this

import formatkit as fk

from ..code_pages import code_pages

DEFAULT_ENCODING = "cp850"
# IBM's numbers for which Python has another name, or only a close relative.
_ENCODINGS = {
    0: DEFAULT_ENCODING,
    813: "iso8859-7",
    819: "latin-1",
    878: "koi8-r",
    912: "iso8859-2",
    915: "iso8859-5",
    921: "iso8859-13",
    942: "cp932",
    943: "cp932",
    1004: "cp1252",
    1208: "utf-8",
    1381: "gbk",
    1386: "gbk",
}
_encoding_of = code_pages(_ENCODINGS)


@lru_cache(maxsize=64)
def encoding_of(code_page: int) -> str | None:
    encoding = _encoding_of(code_page)
    return encoding if encoding and "A".encode(encoding) == b"A" else None


def code_page_of(country_table: Any) -> int:
    """The code page of the first country record, or 0."""
    return next((record["code_page"] for record in country_table or () if "code_page" in record), 0)


def encodings(country_table: Any) -> tuple[str, ...]:
    """The code page that the country table names; then 850, which can read any bytes."""
    return encoding_of(code_page_of(country_table)) or DEFAULT_ENCODING, DEFAULT_ENCODING


def text(stored: Any = GreedyBytes) -> Any:
    return fk.Text(stored, fk.call(encodings, fk.outer.country_table))


def counted(content: Any) -> Any:
    """Content after a byte that gives the size of both."""
    return Prefixed(Byte, content, includelength=True)


byte, word = Default(Byte, 0), Default(Int16ul, 0)
topic_number = Int16ul * "The topic's place in the contents, from 0."

_units = (
    "units"
    / byte
    * "For x in the high four bits, for y in the low: 0 characters, 1 percent, 2 pixels, 3 points, 4 an edge."
)
window_position = (
    Struct(_units, "x" / Int16ul * "From the left.", "y" / Int16ul * "From the bottom.")
    * "Where a window opens."
)
window_size = (
    Struct(_units, "width" / Int16ul * "Across.", "height" / Int16ul * "Up.") * "How large a window is."
)

WINDOW_FIELDS = (
    "flags" / word * "Which of the next fields are there. Other bits say how the window behaves.",
    "position" / If(this.flags & 0x0001, window_position) * "With bit 0.",
    "size" / If(this.flags & 0x0002, window_size) * "With bit 1.",
    "style" / If(this.flags & 0x0008, Int16ul) * "With bit 3: its border, title bar and scroll bars.",
    "group" / If(this.flags & 0x0400, Int16ul) * "With bit 10: topics of one group share a window.",
)
