"""What records are made of: their head, strings, bit fields, ranges and constants [1.4, 2]."""

from contextlib import suppress
from functools import cache, lru_cache
from itertools import product
from typing import Any

from construct import (
    Array,
    BitsInteger,
    BitStruct,
    Byte,
    Bytes,
    ByteSwapped,
    Const,
    Default,
    Enum,
    Flag,
    Float64l,
    FocusedSeq,
    GreedyBytes,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Prefixed,
    Rebuild,
    Select,
    Struct,
    len_,
    this,
)

import formatkit as fk

from ..code_pages import WINDOWS, code_pages
from .record_types import RECORD_TYPES

ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}
ERRORS |= {0x2A: "#N/A", 0x2B: "#GETTING_DATA"}
_OWN_CODE_PAGES = {367: "ascii", 1200: "cp1252", 1361: "johab", 32768: "mac-roman", 32769: "cp1252"}
_OWN_CODE_PAGES |= {10001: "shift_jis", 10002: "big5", 10003: "euc_kr", 10008: "gb2312"}
encoding_of = code_pages(WINDOWS | _OWN_CODE_PAGES | {10010: "mac-romanian", 10082: "mac-croatian"})
_CHARACTER_SETS = {77: 10000, 128: 932, 129: 949, 130: 1361, 134: 936, 136: 950, 161: 1253, 162: 1254}
_CHARACTER_SETS |= {163: 1258, 177: 1255, 178: 1256, 186: 1257, 204: 1251, 222: 874, 238: 1250}

biff = fk.latest.biff
u8, u16, u32 = (Default(integer, 0) for integer in (Byte, Int16ul, Int32ul))
_size = "size" / u16 * "Bytes that follow, up to the next record or CONTINUE."


def record(types: str | tuple[str, ...], doc: str, *fields: Any) -> Any:
    names = (types,) if isinstance(types, str) else types
    kind = Enum(Int16ul, **{name: RECORD_TYPES[name] for name in names})
    return Struct("type" / kind * "What record this is.", _size, *fields) * doc


unknown_record = Struct(
    "type" / Enum(Int16ul, **RECORD_TYPES) * "What record this is.",
    _size,
    "data" / GreedyBytes * "Its content.",
) * ("A record that is kept whole. Each CONTINUE after it is one too, since its cuts can have a meaning.")


@cache
def zeros(size: int) -> Any:
    return Default(Bytes(size), bytes(size))


def reserved(size: int, name: str = "reserved") -> Any:
    return name / zeros(size) * "Not used."


def bits(*fields: tuple[Any, ...]) -> Any:
    """Fields of a name, a width or an Enum, a doc and perhaps a default, from the lowest bit up."""
    members = []
    for name, kind, doc, *default in fields:
        subcon = kind if not isinstance(kind, int) else Flag if kind == 1 else BitsInteger(kind)
        members.append(name / Default(subcon, default[0] if default else 0) * doc)
    return ByteSwapped(BitStruct(*reversed(members)))


def unused(width: int, name: str = "reserved") -> tuple[Any, ...]:
    return name, width, "Not used."


@lru_cache(maxsize=64)
def encodings(code_page: int | None) -> tuple[str, ...]:
    """The encoding of a Windows code page, 1252 if there is none; and Latin-1 for bytes that it does not have."""
    return encoding_of(code_page or 1252) or "cp1252", "latin-1"


def recoded(text: str, code_page: int, other: int) -> str:
    """What the bytes of a text in one code page say in another. Text that the first cannot hold stays."""
    for stored, read in product(encodings(code_page), encodings(other)):
        with suppress(UnicodeError):
            return text.encode(stored).decode(read)
    return text


def font_code_page(character_set: int | None) -> int | None:
    """The code page of a font's character set; none for the Western one, which is what is assumed anyway."""
    return _CHARACTER_SETS.get(character_set or 0)


def byte_string(stored: Any) -> Any:
    return fk.Text(stored, fk.call(encodings, fk.latest.code_page))


def unicode_string(length: Any) -> Any:
    return fk.Characters(length, refused=0x0C)  # these bits bring further fields, which `RICH_STRING` has


short_bytes = (
    byte_string(Prefixed(Byte, GreedyBytes)) * "Text in the code page, after its size in 1 byte [2.1]."
)
short_unicode = unicode_string(Byte) * "Unicode text, after its length in 1 byte and its width [2.2]."
long_unicode = unicode_string(Int16ul) * "Unicode text, after its length in 2 bytes and its width [2.2]."
short_string = IfThenElse(biff == 8, short_unicode, short_bytes)
growing_string = IfThenElse(biff == 8, long_unicode, short_bytes)


def utf16_length(text: str) -> int:
    """The number of UTF-16 units."""
    return len(text) if text.isascii() else len(text.encode("utf-16-le", "surrogatepass")) // 2


def string_flags(flags: int | None, text: str, runs: Any, phonetic: Any) -> int:
    """The flags, with the bits set that the string needs."""
    is_wide = not text.isascii() and _is_wide(text)  # a call for each string would slow a build
    return (flags or 0) & ~0x0C | is_wide | (phonetic is not None) << 2 | (runs is not None) << 3


def _is_wide(text: str) -> bool:
    """Whether the text has a character that takes two bytes."""
    return not text.isascii() and max(text) > "\xff"


def _wide_or_narrow(is_wide: bool) -> str:
    """UTF-16 or Latin-1."""
    return "utf-16-le" if is_wide else "latin-1"


def overlong(stored: Any) -> Any:
    message = "the length of the text is higher than its record has room for"
    return fk.Quirk(stored, "xls.text-cut-short", message, section="2.1, 2.2")


def last_bytes(length: Any) -> Any:
    """A byte string at the end of its record. If its length is too high, it is the bytes that are there."""
    rest = FocusedSeq("bytes", "length" / Rebuild(length, len_(this.bytes)), "bytes" / GreedyBytes)
    return byte_string(Select(Prefixed(length, GreedyBytes), overlong(rest)))


def unicode_rest(length: Any) -> Any:
    """A Unicode string that takes the rest of its record, whatever its length says."""
    return FocusedSeq(
        "text",
        "length" / Rebuild(length, fk.call(utf16_length, this.text)),
        "is_wide" / Rebuild(Select(Const(0, Byte), Const(1, Byte)), fk.call(_is_wide, this.text) + 0),
        "text" / fk.Text(GreedyBytes, fk.call(_wide_or_narrow, this.is_wide), "surrogatepass"),
    )


last_short_bytes = last_bytes(Byte) * "Text in the code page, after its size in 1 byte [2.1]."
last_long_bytes = last_bytes(Int16ul) * "Text in the code page, after its size in 2 bytes [2.1]."
last_short_string = IfThenElse(
    biff == 8, Select(short_unicode, overlong(unicode_rest(Byte))), last_short_bytes
)
last_long_string = IfThenElse(
    biff == 8, Select(long_unicode, overlong(unicode_rest(Int16ul))), last_long_bytes
)


def text_run(number: Any) -> Any:
    return Struct(
        "first_character" / number * "Where the run starts.", "font_index" / number * "The font of the run."
    )


run = text_run(Int16ul) * "A part of a string with a font of its own [2.2]."
RICH_STRING = (
    "length" / Default(Int16ul, fk.call(utf16_length, this.text)) * "UTF-16 units of the text.",
    "flags"
    / Rebuild(Byte, fk.call(string_flags, this.flags, this.text, this.runs, this.phonetic))
    * "1: two bytes for each character. 4: it has phonetic data. 8: it has runs.",
    "run_count" / If(this.flags & 8, u16) * "The number of runs.",
    "phonetic_size" / If(this.flags & 4, u32) * "Bytes of the phonetic data.",
    "text" / fk.Characters(this.length, wide=this.flags & 1) * "The characters.",
    "runs" / If(this.flags & 8, Array(this.run_count, run)) * "Where the font changes.",
    "phonetic" / If(this.flags & 4, Bytes(this.phonetic_size)) * "How East Asian text is read.",
)


def range_fields(column: Any = Int16ul) -> tuple[Any, ...]:
    return (
        "first_row" / Int16ul * "The first row, from 0.",
        "last_row" / Int16ul * "The last row.",
        "first_column" / column * "The first column, from 0.",
        "last_column" / column * "The last column.",
    )


cell_range = Struct(*range_fields()) * "A rectangle of cells."
error_code = Enum(Byte, **{name: code for code, name in ERRORS.items()}) * "An error value [2.4]."


def _constant(name: str, code: int, *fields: Any) -> Any:
    return Struct("type" / Enum(Byte, **{name: code}) * "What kind of value this is.", *fields)


cached_empty = _constant("empty", 0x00, reserved(8)) * "No value."
cached_number = _constant("number", 0x01, "value" / Float64l * "The number.") * "A number."
cached_text = _constant("text", 0x02, "value" / growing_string * "The text.") * "A string."
cached_bool = _constant("bool", 0x04, "value" / Flag * "True or false.", reserved(7)) * "A truth value."
cached_error = _constant("error", 0x10, "value" / error_code * "The error.", reserved(7)) * "An error."
cached_value = fk.Tagged(
    Enum(Byte, empty=0x00, number=0x01, text=0x02, bool=0x04, error=0x10),
    {
        "empty": cached_empty,
        "number": cached_number,
        "text": cached_text,
        "bool": cached_bool,
        "error": cached_error,
    },
) * ("A constant [2.5].")


def stored_columns(constants: Any, version: int) -> int:
    """The length of the first row, as it is stored."""
    return (len(constants[0]) - (version == 8)) % 256 if constants else 0


matrix = (
    Struct(
        "columns"
        / Rebuild(Byte, fk.call(stored_columns, this.constants, biff))
        * "The number of columns: less 1 in BIFF8, and before that 0 for 256.",
        "rows" / Int16ul * "The number of rows, less 1 in BIFF8.",
        "constants"
        / IfThenElse(
            biff == 8,
            Array(this.rows + 1, Array(this.columns + 1, cached_value)),
            Array(this.rows, Array((this.columns + 255) % 256 + 1, cached_value)),
        )
        * "A list for each row.",
    )
    * "A rectangle of constants [3.10.1]."
)
