"""The records of defined names, of references to other sheets and documents, and of hyperlinks [4.5]."""

from typing import Any

from construct import (
    Array,
    Byte,
    Bytes,
    Const,
    Default,
    Enum,
    Flag,
    GreedyBytes,
    If,
    IfThenElse,
    Int16sl,
    Int16ul,
    Int32ul,
    Int64ul,
    NullTerminated,
    Optional,
    Prefixed,
    PrefixedArray,
    Rebuild,
    Select,
    Struct,
    len_,
    this,
)

import formatkit as fk

from .parts import (
    biff,
    bits,
    byte_string,
    cached_value,
    encodings,
    growing_string,
    long_unicode,
    matrix,
    range_fields,
    record,
    short_string,
    u8,
    u16,
    u32,
    unicode_string,
    unused,
    zeros,
)
from .record_types import EXTERNNAMES, NAMES
from .tokens import TOKENS, formula_size

_TEXTS = {
    "menu": "menu text",
    "description": "description",
    "help": "help topic",
    "status": "status bar text",
}


def _text_of(length: Any) -> Any:
    return IfThenElse(biff == 8, unicode_string(length), byte_string(Bytes(length)))


def _optional_text(name: str) -> Any:
    length = this[f"{name}_length"]
    has_text = fk.present(this[f"{name}_text"]) | ((biff >= 5) & fk.call(bool, length))
    return f"{name}_text" / If(has_text, _text_of(length)) * f"The {_TEXTS[name]} of a macro."


name_flags = bits(
    ("is_hidden", 1, "The user does not see it."),
    ("is_function", 1, "It is a function."),
    ("is_command", 1, "It is a command."),
    ("is_macro", 1, "It is a function macro or a command macro."),
    ("is_complex", 1, "It holds an array formula or calls a user's function."),
    ("is_built_in", 1, "The name is one character, whose code tells which built-in name it is."),
    ("function_group", 6, "The category of a function."),
    ("has_binary_data", 1, "It holds binary data."),
    unused(3),
) * ("What a name stands for [5.25].")
_NAME_SIZES = (
    "shortcut" / u8 * "The key that runs a command macro.",
    "name_length" / u8 * "Characters of the name.",
    formula_size,
)
_NAME = ("name" / _text_of(this.name_length) * "The name.", *TOKENS)
biff2_name = record(
    "name",
    "A defined name, in BIFF2 [5.25].",
    "flags" / u8 * "2: it is a macro. 4: it holds an array formula or calls a user's function.",
    "macro_kind" / u8 * "1 for a function, 2 for a command.",
    *_NAME_SIZES,
    *_NAME,
    "repeated_formula_size" / Rebuild(Byte, this.formula_size) * "Bytes of the tokens, again.",
)
defined_name = record(
    NAMES,
    "A defined name. They are counted from 1 [5.25].",
    "flags" / name_flags * "What it stands for.",
    *_NAME_SIZES,
    "link" / If(biff >= 5, u16) * "Before BIFF8, the EXTERNSHEET record of the sheet of a local name.",
    "sheet" / If(biff >= 5, u16) * "The sheet of a local name, from 1; 0 for a global name.",
    *(f"{name}_length" / If(biff >= 5, u8) * f"Characters of the {text}." for name, text in _TEXTS.items()),
    *_NAME,
    *map(_optional_text, _TEXTS),
)


def document_length(document: str, code_page: int | None) -> int:
    """The size of the name, less 1 if it starts with the character 3."""
    return len(document.encode(encodings(code_page)[0], "replace")) - document.startswith("\3")


externcount = record(
    "externcount", "Starts the EXTERNSHEET records [5.11].", "externsheet_count" / u16 * "How many follow."
)
biff2_externsheet = record(
    "externsheet",
    "A document or sheet that formulas refer to, before BIFF8. They are counted from 1 [5.13].",
    "length" / Rebuild(Byte, fk.call(document_length, this.document, fk.latest.code_page)) * "Its size.",
    "document" / byte_string(GreedyBytes) * "Its encoded name [2.6].",
)
sheet_reference = Struct(
    "supbook_index" / Int16ul * "The SUPBOOK record of the document.",
    "first_sheet" / Int16ul * "The first sheet; 0xFFFF if it is deleted, 0xFFFE for the whole document.",
    "last_sheet" / Int16ul * "The last sheet.",
) * ("Sheets of one document [5.13].")
externsheet = record(
    "externsheet",
    "All sheets that formulas refer to, in BIFF8 [5.13].",
    "references" / PrefixedArray(Int16ul, sheet_reference) * "They are counted from 0.",
)
_sheet_count = "sheet_count" / u16 * "The number of sheets in the document."
own_supbook = record(
    "supbook",
    "Stands for this workbook, or for the add-in functions [5.35.2, 5.35.3].",
    _sheet_count,
    "kind"
    / Enum(Select(Const(0x0401, Int16ul), Const(0x3A01, Int16ul)), own=0x0401, add_in=0x3A01)
    * "Which.",
)
supbook = record(
    "supbook",
    "Another workbook, or the source of a DDE or OLE link. They are counted from 0 [5.35].",
    _sheet_count,
    "document" / long_unicode * "Its encoded name [2.6].",
    "sheet_names" / Array(this.sheet_count, long_unicode) * "The names of its sheets.",
)
externname = record(
    EXTERNNAMES,
    "A name in the document before it, an add-in function or a linked item. They are counted from 1 [5.12].",
    "flags"
    / If(biff >= 3, u16)
    * "1: built in. 2: an automatic link. 0x10: an OLE link. Bits 5 to 14: the clipboard format of a DDE link.",
    "sheet" / If(biff >= 5, u32) * "The sheet of a local name, from 1; or the storage of an OLE link.",
    "name" / short_string * "The name.",
    "cached"
    / If((biff == 2) | (fk.call(bool, this.flags) & (this.flags != 1)), Optional(matrix))
    * "What a DDE link last gave.",
    "definition" / GreedyBytes * "Of a name: a size, and tokens that give its place in the other document.",
)
xct = record(
    "xct",
    "Starts the cached cells of a sheet in another document [5.36].",
    "crn_count"
    / Default(Int16sl, 0)
    * "The number of CRN records that follow; negative if the link is broken.",
    "sheet" / If(biff == 8, u16) * "The sheet in the SUPBOOK record.",
)
crn = record(
    "crn",
    "Cached cells in one row of another document [5.7].",
    "last_column" / Rebuild(Byte, this.first_column + len_(this.constants) - 1) * "The last column.",
    "first_column" / Byte * "The first column.",
    "row" / Int16ul * "The row.",
    "constants" / fk.Repeat(cached_value) * "The values.",
)
dconref = record(
    "dconref",
    "A range that a consolidation or a pivot table draws on [5.8].",
    *range_fields(Byte),
    "document" / growing_string * "The encoded name of its document and sheet [2.6].",
    "reserved" / GreedyBytes * "Not used.",
)


def _wide(stored: Any) -> Any:
    return fk.Text(stored, "utf-16-le", "surrogatepass")


def _guid(name: str, digits: str, doc: str) -> Any:
    return name / Const(bytes.fromhex(digits)) * doc


def _link_text(name: str, given: Any, doc: str) -> tuple[Any, Any]:
    length = f"{name}_length" / If(given, u32) * "Its characters, with the closing zero."
    return length, name / If(given, _wide(fk.Sized(this[f"{name}_length"] * 2, _ended))) * doc


def _has(name: str, doc: str) -> tuple[Any, ...]:
    return f"has_{name}", Rebuild(Flag, fk.present(this._[name])), doc


_ended = NullTerminated(GreedyBytes, term=b"\0\0", require=False)
url_moniker = Struct(
    _guid("class_id", "e0c9ea79f9bace118c8200aa004ba90b", "Marks a URL."),
    "url" / _wide(Prefixed(Int32ul, _ended)) * "The URL.",
) * ("The target of a link to a URL [5.18.2].")
long_path = Struct(
    "path_size" / u32 * "Bytes of the path.",
    "key" / Const(3, Int16ul) * "Always 3.",
    "path" / _wide(Bytes(this.path_size)) * "The path.",
) * ("A path in Unicode.")
file_moniker = Struct(
    _guid("class_id", "0303000000000000c000000000000046", "Marks a file."),
    "parent_count" / u16 * "How often `..\\` stands before the path.",
    "short_path"
    / fk.Text(Prefixed(Int32ul, NullTerminated(GreedyBytes)), ("cp1252", "latin-1"))
    * "The path.",
    "reserved" / Default(Bytes(24), b"\xff\xff\xad\xde" + bytes(20)) * "Not used.",
    "long" / Prefixed(Int32ul, Optional(long_path)) * "The path again, if it needs Unicode.",
) * ("The target of a link to a file [5.18.3].")


def _either(one: Any, other: Any) -> bool:
    """Whether one of the two is given."""
    return one is not None or other is not None


link_flags = bits(
    (
        "has_target",
        Rebuild(Flag, fk.call(_either, this._.moniker, this._.network_path)),
        "It leads out of the workbook.",
    ),
    ("is_absolute", 1, "The target is a URL or a whole path."),
    ("is_described_by_site", 1, "The description was given, not made up.", fk.present(this._.description)),
    _has("mark", "It leads to a place in its target."),
    _has("description", "It has a description."),
    _has("guid", "It has an identifier."),
    _has("creation_time", "It has a time."),
    _has("frame", "It names a frame."),
    _has("network_path", "The target is a path in the network."),
    unused(23),
) * ("What a hyperlink has [5.18.1].")
hlink = record(
    "hlink",
    "A hyperlink [5.18].",
    *range_fields(),
    _guid("class_id", "d0c9ea79f9bace118c8200aa004ba90b", "Marks a hyperlink."),
    "stream_version" / Default(Int32ul, 2) * "Always 2.",
    "flags" / link_flags * "What follows.",
    *_link_text("description", this.flags.has_description, "What the cells show."),
    *_link_text("frame", this.flags.has_frame, "The frame of a browser that it opens in."),
    *_link_text(
        "network_path", this.flags.has_target & this.flags.has_network_path, "A file in the network."
    ),
    "moniker"
    / If(this.flags.has_target & ~this.flags.has_network_path, Select(url_moniker, file_moniker))
    * "A URL or a local file.",
    *_link_text("mark", this.flags.has_mark, "The place in the target or in this workbook, without `#`."),
    "guid" / If(this.flags.has_guid, zeros(16)) * "Identifies the link.",
    "creation_time" / If(this.flags.has_creation_time, Int64ul) * "Units of 100 ns since 1601.",
)
screentip = record(
    "screentip",
    "The text that shows over the hyperlink before it [5.30].",
    "repeated_type" / Default(Int16ul, 0x0800) * "The type of the record, again.",
    *range_fields(),
    "text" / _wide(_ended) * "The text.",
)
