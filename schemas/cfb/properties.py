"""The streams that say who wrote a document, when and with what. Numbers in brackets are sections of [MS-OLEPS]."""

import datetime
import warnings
from collections.abc import Iterator
from typing import Any
from uuid import UUID

from construct import (
    Aligned,
    Bytes,
    Const,
    Enum,
    Float32l,
    Float64l,
    GreedyBytes,
    IfThenElse,
    Int8sl,
    Int8ul,
    Int16sl,
    Int16ul,
    Int32sl,
    Int32ul,
    Int64sl,
    Int64ul,
    Optional,
    Pointer,
    Prefixed,
    PrefixedArray,
    Struct,
    Switch,
    this,
)

import formatkit as fk

from ..code_pages import WINDOWS, code_pages

STREAM_NAMES = ("\5SUMMARYINFORMATION", "\5DOCUMENTSUMMARYINFORMATION")
_DICTIONARY, _CODE_PAGE, _UNICODE = 0, 1, 1200
_encoding_of = code_pages(WINDOWS | {_UNICODE: "utf-16-le"})

# fmt: off
_NAMES = {
    UUID("f29f85e0-4ff9-1068-ab91-08002b27b3d9"): {
        2: "title", 3: "subject", 4: "author", 5: "keywords", 6: "comments", 7: "template", 8: "last_author",
        9: "revision", 10: "editing_time", 11: "printed", 12: "created", 13: "modified", 14: "page_count",
        15: "word_count", 16: "character_count", 18: "application", 19: "security",
    },
    UUID("d5cdd502-2e9c-101b-9397-08002b2cf9ae"): {
        2: "category", 3: "presentation_format", 4: "byte_count", 5: "line_count", 6: "paragraph_count",
        7: "slide_count", 8: "note_count", 9: "hidden_slide_count", 10: "clip_count", 11: "scales_thumbnail",
        13: "parts", 14: "manager", 15: "company", 16: "has_stale_links", 17: "character_count_with_spaces",
        19: "is_shared", 22: "has_changed_hyperlinks", 23: "application_version", 26: "content_type",
        27: "content_status", 28: "language", 29: "document_version",
    },
}

_bytes = Prefixed(Int32ul, GreedyBytes)
_units = Struct("length" / Int32ul, "units" / Aligned(4, Bytes(this.length * 2)))
_VALUES = {
    "int16":       (0x02, Int16sl),
    "int32":       (0x03, Int32sl),
    "float32":     (0x04, Float32l),
    "float64":     (0x05, Float64l),
    "days":        (0x07, Float64l),
    "basic_text":  (0x08, _bytes),
    "bool":        (0x0B, Int16ul),
    "int8":        (0x10, Int8sl),
    "uint8":       (0x11, Int8ul),
    "uint16":      (0x12, Int16ul),
    "uint32":      (0x13, Int32ul),
    "int64":       (0x14, Int64sl),
    "uint64":      (0x15, Int64ul),
    "int":         (0x16, Int32sl),
    "uint":        (0x17, Int32ul),
    "text":        (0x1E, _bytes),
    "wide_text":   (0x1F, _units),
    "time":        (0x40, Int64ul),
    "texts":       (0x101E, PrefixedArray(Int32ul, _bytes)),
    "wide_texts":  (0x101F, PrefixedArray(Int32ul, _units)),
}
_typed_value = "A value of another type, such as a thumbnail, is not read [2.15]." * Struct(
    "type"         / Enum(Int16ul, **{name: number for name, (number, _) in _VALUES.items()}),
    "reserved"     / Bytes(2),
    "value"        / Switch(this.type, {name: layout for name, (_, layout) in _VALUES.items()}),
)
_property = Struct(
    "id"           / Int32ul,
    "offset"       / Int32ul,
    "content"      / Optional(Pointer(fk.outer.set_offset + this.offset, _typed_value)),
)
_property_set = "The properties of one kind [2.20]." * Struct(
    "size"         / Int32ul,
    "properties"   / PrefixedArray(Int32ul, _property),
)
_listed_set = Struct(
    "kind"         / Bytes(16),
    "set_offset"   / Int32ul,
    "content"      / Optional(Pointer(this.set_offset, _property_set)),
)
_property_stream = "One or two sets of properties [2.21]." * Struct(
    "byte_order"   / Const(0xFFFE, Int16ul),
    "writer"       / Bytes(22),
    "sets"         / PrefixedArray(Int32ul, _listed_set),
)
_name = Struct(
    "id"           / Int32ul,
    "name"         / IfThenElse(this._params.is_wide, _units, _bytes),
)
_dictionary = "The names of the user's own properties [2.17]." * Pointer(
    this._params.offset, PrefixedArray(Int32ul, _name)
)
# fmt: on


def _decoded(stored: Any, encoding: str) -> str:
    text = (
        stored.decode(encoding, "replace")
        if isinstance(stored, bytes)
        else _decoded(stored.units, "utf-16-le")
    )
    return str(text).partition("\0")[0]


def _time_text(name: str, ticks: int) -> str | None:
    """A tick is 100 ns. A moment is counted from 1601, and 0 stands for none."""
    if name == "editing_time":
        seconds = ticks // 10**7
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    moment = datetime.datetime(1601, 1, 1) + datetime.timedelta(seconds=ticks // 10**7)
    return f"{moment.isoformat()}Z" if ticks else None


def _text(name: str, content: Any, encoding: str) -> str | None:
    value = content.value
    match content.type:
        case "text" | "basic_text" | "wide_text":
            return _decoded(value, encoding)
        case "texts" | "wide_texts":
            return "\n".join(_decoded(each, encoding) for each in value)
        case "time":
            return _time_text(name, value)
        case "days":
            return (datetime.datetime(1899, 12, 30) + datetime.timedelta(value)).isoformat(timespec="seconds")
        case "bool":
            return "true" if value else "false"
        case "int32" if name == "application_version":
            return f"{value >> 16}.{value & 0xFFFF:04}"
    return None if value is None else str(value)


def _of_set(data: bytes, listed: Any) -> Iterator[tuple[str, str]]:
    by_id = {each.id: each for each in listed.content.properties}
    stated = fk.column([by_id.get(_CODE_PAGE)], "content.value")[0]
    code_page = stated & 0xFFFF if isinstance(stated, int) else 0
    encoding = _encoding_of(code_page) or "cp1252"
    names = _NAMES.get(UUID(bytes_le=listed.kind), {})
    if not names and _DICTIONARY in by_id:
        offset = listed.set_offset + by_id[_DICTIONARY].offset
        entries = fk.parse(data, _dictionary, offset=offset, is_wide=code_page == _UNICODE).root
        names = {entry.id: _decoded(entry.name, encoding) for entry in entries if entry.id > _CODE_PAGE}
    for number in sorted(by_id.keys() & names.keys()):
        name, content = names[number], by_id[number].content
        try:
            text = content and _text(name, content, encoding)
        except (OverflowError, ValueError):  # no day of the calendar
            content = text = None
        if content is None:
            warnings.warn(f"the property {fk.quoted(name)} is damaged, and is left out", stacklevel=1)
        elif text:
            yield name, text


def properties_in(name: str, data: bytes) -> Iterator[tuple[str, str]]:
    """The name and the text of each property of a stream that has a value. Damage costs a warning."""
    try:
        for listed in fk.parse(data, _property_stream).root.sets:
            if listed.content is None:
                raise fk.FormatError("a set of properties is cut short")
            yield from _of_set(data, listed)
    except fk.FormatError as error:
        warnings.warn(f"{fk.quoted(name)} is damaged, and the rest of it is left out: {error}", stacklevel=1)
