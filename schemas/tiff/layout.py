"""The directories of a TIFF file. Numbers in brackets are sections of TIFF 6.0."""

from collections.abc import Mapping
from typing import Any

from construct import (
    Array,
    Byte,
    Bytes,
    Const,
    Default,
    Enum,
    Float32n,
    Float64n,
    FocusedSeq,
    If,
    IfThenElse,
    Int8sn,
    Int16sn,
    Int16ub,
    Int16un,
    Int32sn,
    Int32un,
    Int64sn,
    Int64un,
    LazyBound,
    Padded,
    Pass,
    Rebuild,
    Select,
    Struct,
    Switch,
    len_,
    obj_,
    sum_,
    this,
)  # fmt: skip

import formatkit as fk

from .tags import BLOCKS, OFFSET_TYPES, TAGS, TYPES, index_of, number_of, numbers_of

_DIRECTORY_TAGS = ("SubIFDs", "GlobalParametersIFD", "ExifIFD", "GPSInfoIFD", "InteroperabilityIFD")


class Ascii(fk.Codec):
    """Text without the zero bytes that end it. It should be ASCII, and is read as UTF-8 or else as Latin-1."""

    def decode(self, stored: bytes) -> str:
        try:
            return stored.rstrip(b"\0").decode()
        except UnicodeError:
            return stored.rstrip(b"\0").decode("latin-1")

    def encode(self, value: str) -> bytes:
        if not isinstance(value, str) or value.endswith("\0"):
            raise fk.BuildError(f"expected text that does not end with a zero byte, found {fk.quoted(value)}")
        return value.encode() + b"\0"


def _fits_in_entry(type: Any, count: int, version: str) -> bool:
    """Whether the values take no more room than an offset. Those of an unknown type are taken to."""
    return type not in TYPES or TYPES[type][1] * count <= (8 if version == "big" else 4)


def _usual_type(values: Any) -> int:
    """The type that suits the values: for integers short if all fit, else long. For no values it is long."""
    if isinstance(values, str | bytes):
        return TYPES["ascii" if isinstance(values, str) else "undefined"][0]
    if values is not None and any(isinstance(each, float | Mapping) for each in values):
        return TYPES["rational" if isinstance(values[0], Mapping) else "double"][0]
    return TYPES["long" if values is None or max(values, default=0) > 0xFFFF else "short"][0]


def _has_blocks(entries: Any, offsets_tag: str, sizes_tag: str) -> bool:
    """Whether the entries have such offsets, and a size for each."""
    offsets, sizes = numbers_of(entries, offsets_tag), numbers_of(entries, sizes_tag)
    return offsets is not None and sizes is not None and len(sizes) >= len(offsets)


def _with_block_tags(directory: Any) -> Any:
    """Adds the entries for the offsets and sizes of strips or tiles, where those are left out."""
    given = [
        name for name in BLOCKS if isinstance(directory, Mapping) and name in directory and directory[name]
    ]
    lacking = [tag for name in given for tag in BLOCKS[name] if index_of(directory["entries"], tag) is None]
    if not lacking:
        return directory
    entries = sorted(
        [*directory["entries"], *({"tag": tag} for tag in lacking)], key=lambda e: number_of(e["tag"])
    )
    return {name: directory[name] for name in directory} | {"entries": entries}


def _next_listed(stored: int | None, offsets: Any, index: int) -> int:
    """0, or else the offset of the next directory in the list."""
    return offsets[index + 1] if stored and index + 1 < len(offsets) else 0


def _values_of(tag: str) -> Any:
    return this.entries[fk.call(index_of, this.entries, tag)]["values"]


def _blocks(name: str) -> Any:
    offsets, sizes = map(_values_of, BLOCKS[name])
    block = fk.Placed(offsets[this._index], Bytes(sizes[this._index]))
    blocks = Array(len_(offsets), block)
    is_vital = name != "jpeg_streams"  # writers often get that length wrong, and readers do without
    return If(fk.call(_has_blocks, this.entries, *BLOCKS[name]), blocks if is_vital else _unless_lost(blocks))


def _directory(next_offset: Any) -> Any:
    # fmt: off
    return fk.Completed(Struct(
        "entry_count"  / IfThenElse(_is_big, Int64un, Int16un) * "How many entries there are.",
        "entries"      / entry[this.entry_count]               * "In the order of their tags.",
        "next_offset"  / next_offset                           * "Where the next directory starts; 0 after the last.",
        "strips"       / _blocks("strips")                     * "Rows of the image, as they are stored [3].",
        "tiles"        / _blocks("tiles")                      * "Rectangles of the image, as they are stored [15].",
        "jpeg_streams" / _blocks("jpeg_streams")               * "A thumbnail, or the image in the old JPEG form [22].",
    ), _with_block_tags)
    # fmt: on


def _each(content: Any) -> Any:
    return Array(len_(this["values"]), fk.Placed(this["values"][this._index], content, align=2))


def _unless_lost(content: Any) -> Any:
    message = "expected offsets that lead to what the tag describes, found others"
    return Select(content, fk.Quirk(Pass, "tiff.lost-offset", message))


def _ordered(subcon: Any) -> Any:
    return fk.ByteOrder(this.byte_order == "little", subcon)


_is_big = fk.outer.version == "big"
_count = fk.outer.count
_text = fk.Coded(Ascii(), Bytes(_count))
word = "An offset or a count." * IfThenElse(_is_big, Int64un, Int32un)

# fmt: off
rational = "A fraction." * Struct(
    "numerator"   / Int32un * "Above the line.",
    "denominator" / Int32un * "Below the line.",
)

signed_rational = "A fraction with a sign." * Struct(
    "numerator"   / Int32sn * "Above the line.",
    "denominator" / Int32sn * "Below the line.",
)

typed_values = "Text, bytes or a list, by the type. Of an unknown type there is only the entry's last word." * Switch(
    fk.outer.type,
    {
        "byte":     Bytes(_count),    "sbyte":     Int8sn[_count],          "undefined": Bytes(_count),
        "short":    Int16un[_count],  "sshort":    Int16sn[_count],         "ascii":     _text,
        "long":     Int32un[_count],  "slong":     Int32sn[_count],         "ifd":       Int32un[_count],
        "long8":    Int64un[_count],  "slong8":    Int64sn[_count],         "ifd8":      Int64un[_count],
        "rational": rational[_count], "srational": signed_rational[_count],
        "float":    Float32n[_count], "double":    Float64n[_count],
    },
    IfThenElse(_is_big, Bytes(8), Bytes(4)),
)

_values = IfThenElse(
    fk.call(_fits_in_entry, this.type, this.count, fk.outer.version),
    IfThenElse(_is_big, Padded(8, typed_values), Padded(4, typed_values)),
    FocusedSeq("values", "offset" / word, "values" / fk.Placed(this.offset, typed_values, align=2)),
)

huffman_table = "A table of the old JPEG form [22]." * Struct(
    "code_counts" / Byte[16]                      * "How many codes there are of each length.",
    "symbols"     / Bytes(sum_(this.code_counts)) * "What the codes stand for.",
)

_has_offsets = fk.one_of(this.type, *OFFSET_TYPES)
_chain = fk.Repeat(fk.Placed(this["values"][0], LazyBound(lambda: directory), align=2), link=obj_.next_offset)
_listed = _each(LazyBound(lambda: listed_directory))
_directories = If(
    (fk.one_of(this.tag, *_DIRECTORY_TAGS) & _has_offsets) | fk.one_of(this.type, "ifd", "ifd8"),
    _unless_lost(IfThenElse((this.tag == "SubIFDs") & (this.count == 1), _chain, _listed)),
)
_tables = If(
    fk.one_of(this.tag, "JPEGQTables", "JPEGDCTables", "JPEGACTables") & _has_offsets,
    _unless_lost(_each(IfThenElse(this.tag == "JPEGQTables", Bytes(64), huffman_table))),
)
_type = Enum(Default(Int16un, fk.call(_usual_type, this["values"])), **{name: each[0] for name, each in TYPES.items()})

entry = "A tag and its values [2]." * Struct(
    "tag"         / Enum(Int16un, **TAGS) * "What the values mean.",
    "type"        / _type                 * "How each is stored.",
    "count"       / word                  * "How many there are.",
    "values"      / _values               * "They lie in the entry if they fit, and else at an offset.",
    "directories" / _directories          * "Those that the values lead to. A single SubIFDs offset starts a chain.",
    "tables"      / _tables               * "Those of the old JPEG form that the values lead to.",
)

directory: Any = "An image file directory in a chain [2]." * _directory(word)
listed_directory: Any = "A directory that an entry leads to." * _directory(
    Rebuild(word, fk.call(_next_listed, this.next_offset, this._["values"], this._index))
)

_byte_order = Enum(Select(Const(0x4949, Int16ub), Const(0x4D4D, Int16ub)), little=0x4949, big=0x4D4D)
_version = Enum(Default(Select(Const(42, Int16un), Const(43, Int16un)), 42), classic=42, big=43)
_pages = fk.Repeat(fk.Placed(this.first_offset, directory, align=2), link=obj_.next_offset)

tiff = "A TIFF file [2]." * Struct(
    "byte_order"   / _byte_order                              * "`II` for little-endian, `MM` for big-endian.",
    "version"      / _ordered(_version)                       * "43 marks BigTIFF.",
    "offset_size"  / _ordered(If(_is_big, Const(8, Int16un))) * "Bytes in an offset.",
    "reserved"     / _ordered(If(_is_big, Const(0, Int16un))) * "Zero.",
    "first_offset" / _ordered(word)                           * "Where the first directory starts.",
    "pages"        / _ordered(_pages)                         * "The main chain of directories.",
)
# fmt: on
