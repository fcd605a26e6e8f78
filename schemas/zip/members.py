"""The records of one member. Numbers in brackets are sections of APPNOTE.TXT.

A field with all its bits set is *marked*: its value stands in a wider field of ZIP64.
"""

from typing import Any

from construct import (
    BitsInteger,
    BitStruct,
    Byte,
    Bytes,
    ByteSwapped,
    Const,
    Default,
    Enum,
    Flag,
    GreedyBytes,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Int64ul,
    Prefixed,
    Rebuild,
    Select,
    Struct,
    Switch,
    len_,
    this,
)  # fmt: skip

import formatkit as fk

from .content import Content, crc32

MARK = 0xFFFFFFFF
# fmt: off
METHODS = {
    "stored": 0, "shrunk": 1, "imploded": 6, "deflated": 8, "deflate64": 9, "bzip2": 12, "lzma": 14, "zstandard": 93,
    "xz": 95, "ppmd": 98, "aes": 99,
}
EXTRAS = {
    "zip64": 1, "ntfs": 0xA, "unix": 0xD, "timestamps": 0x5455, "unicode_comment": 0x6375, "unicode_path": 0x7075,
    "unix_owner": 0x7875, "aes": 0x9901, "jar": 0xCAFE,
}
# fmt: on


def zip64_index(extra: Any) -> int | None:
    """Where the ZIP64 field stands among the extra fields, if there is one."""
    fields = () if isinstance(extra, bytes) else extra
    return next((index for index, field in enumerate(fields) if field["id"] == "zip64"), None)


def widened(record: Any, name: str) -> Any:
    """That field of a header or, if it is marked, of its ZIP64 field."""
    index = zip64_index(record["extra"]) if record[name] == MARK else None
    return record[name] if index is None else record["extra"][index]["data"][name]


def unless_marked(stored: int | None, value: int, mark: int = MARK) -> int:
    """The value; but a field that is marked stays so, and one that cannot hold the value is marked."""
    return mark if stored == mark else min(value, mark)


def _unless_later(stored: int | None, value: int, has_descriptor: bool, mark: int | None) -> int:
    """The value; but a field that is marked stays so, and so does a 0 that leaves it to the descriptor."""
    return stored or 0 if (has_descriptor and not stored) or (mark and stored == mark) else value


def _needs_utf8(stored: bool | None, name: str) -> bool:
    """True if it is set, or the name needs it. A new name needs it unless it is ASCII."""
    return bool(stored) or name.encode("ascii" if stored is None else "cp437", "replace").count(
        b"?"
    ) > name.count("?")


def _encodings(is_utf8: bool) -> tuple[str, ...]:
    """UTF-8 if the flag says so and the bytes allow it; else code page 437."""
    return ("utf-8", "cp437") if is_utf8 else ("cp437",)


def _text(size: Any) -> Any:
    return fk.Text(Bytes(size), fk.call(_encodings, this.flags.is_utf8))


def _extra(zip64: Any) -> Any:
    # fmt: off
    field = fk.Named("extra_field", "Data for some programs or systems [4.5]." * Struct(
        "id"   / Enum(Int16ul, **EXTRAS)                                           * "Whose it is.",
        "data" / Prefixed(Int16ul, Switch(this.id, {"zip64": zip64}, GreedyBytes)) * "Its content.",
    ))
    # fmt: on
    return fk.Sized(this.extra_size, Select(fk.Repeat(field), GreedyBytes))


def _either(record: Any, name: str, layout: Any) -> Any:
    """The `layout` of a size or offset, from whichever of its two fields holds it."""
    wide = record.extra[fk.call(zip64_index, record.extra)].data[name]
    return IfThenElse(record[name] == MARK, layout(wide), layout(record[name]))


def _copy(subcon: Any, value: Any) -> Any:
    return fk.Verified(subcon, value, "zip.local-header", when=fk.validating)


def _local(subcon: Any, entry: Any, name: str, flags: Any, mark: int | None = None) -> Any:
    value = entry.crc32 if name == "crc32" else fk.call(widened, entry, name)
    return _copy(subcon, fk.call(_unless_later, this[name], value, flags.has_descriptor, mark))


def _descriptor(*signature: Any) -> Any:
    size = IfThenElse(fk.present(fk.call(zip64_index, this._.extra)), Int64ul, Int32ul)
    # fmt: off
    return Struct(
        *signature,
        "crc32"           / _copy(Int32ul, this._._.crc32)                             * "As in the directory.",
        "compressed_size" / _copy(size, fk.call(widened, this._._, "compressed_size")) * "As in the directory.",
        "size"            / _copy(size, fk.call(widened, this._._, "size"))            * "As in the directory.",
    )
    # fmt: on


def _of_content(subcon: Any, value: Any) -> Any:
    return IfThenElse(_is_plain(fk.outer), Rebuild(subcon, value), subcon)


def _is_plain(entry: Any) -> Any:
    return fk.one_of(entry.method, "stored", "deflated") & (entry.flags.is_encrypted == 0)


def _bits(width: int, default: int = 0) -> Any:
    return Default(BitsInteger(width), default)


_flag, _zero = Default(Flag, False), Default(Int16ul, 0)
_is_utf8 = Rebuild(Flag, fk.call(_needs_utf8, this.is_utf8, fk.outer.name))
_method = Enum(Default(Int16ul, 8), **METHODS)

# fmt: off
flags = "The general purpose flags [4.4.4]." * ByteSwapped(BitStruct(
    "reserved"       / _bits(4) * "Bits 12 to 15.",
    "is_utf8"        / _is_utf8 * "Name and comment are in UTF-8.",
    "reserved_low"   / _bits(7) * "Bits 4 to 10.",
    "has_descriptor" / _flag    * "A descriptor follows the data.",
    "options"        / _bits(2) * "Of the method.",
    "is_encrypted"   / _flag    * "The data is encrypted.",
))

dos_time = "A local time, as MS-DOS keeps it [4.4.6]." * ByteSwapped(BitStruct(
    "years_since_1980" / _bits(7)    * "The year.",
    "month"            / _bits(4, 1) * "From 1.",
    "day"              / _bits(5, 1) * "From 1.",
    "hour"             / _bits(5)    * "Up to 23.",
    "minute"           / _bits(6)    * "Up to 59.",
    "double_seconds"   / _bits(5)    * "Half the second.",
))

_header, _entry = this._._, this._._._
_has_marks = (_header.size == MARK) | (_header.compressed_size == MARK)

local_zip64 = "Both sizes, if either is marked [4.5.3]." * Struct(
    "size"            / If(_has_marks, _local(Int64ul, _entry, "size", _header.flags))            * "Of the content.",
    "compressed_size" / If(_has_marks, _local(Int64ul, _entry, "compressed_size", _header.flags)) * "Of the data.",
)

descriptor = "The checksum and sizes, from a writer that could not go back to the header [4.3.9]." * _descriptor(
    "signature" / Const(b"PK\7\x08") * "Marks the record."
)
bare_descriptor = "A descriptor without its signature." * _descriptor()

_stored = _either(this._, "compressed_size", Bytes)
_content = fk.Coded(
    Content(), _stored, lazy=True, method=this._.method, size=fk.call(widened, this._, "size"), crc=this._.crc32
)
_descriptors = If(this.flags.has_descriptor, Select(descriptor, bare_descriptor))

local_file = "A member's own header, which repeats its entry, and its data [4.3.7]." * Struct(
    "signature"       / Const(b"PK\3\4")                                             * "Marks the record.",
    "version_needed"  / Rebuild(Int16ul, this._.version_needed)                      * "As in the directory.",
    "flags"           / Rebuild(flags, this._.flags)                                 * "As in the directory.",
    "method"          / _copy(_method, this._.method)                                * "As in the directory.",
    "modified"        / Rebuild(dos_time, this._.modified)                           * "As in the directory.",
    "crc32"           / _local(Int32ul, this._, "crc32", this.flags)                 * "0 before a descriptor.",
    "compressed_size" / _local(Int32ul, this._, "compressed_size", this.flags, MARK) * "0 before a descriptor.",
    "size"            / _local(Int32ul, this._, "size", this.flags, MARK)            * "0 before a descriptor.",
    "name_size"       / Int16ul                                                      * "Bytes in the name.",
    "extra_size"      / Int16ul                                                      * "Bytes in the extra fields.",
    "name"            / _copy(_text(this.name_size), this._.name)                    * "As in the directory.",
    "extra"           / _extra(local_zip64)                                          * "Often not the directory's.",
    "data"            / If(_is_plain(this._), _content)                              * "Decoded on first use.",
    "stored_data"     / If(_is_plain(this._) == 0, _stored)                          * "If it cannot be decoded.",
    "descriptor"      / _descriptors                                                 * "Checksum and sizes again.",
)

zip64 = "The fields that are marked in the entry [4.5.3]." * Struct(
    "size"            / If(_header.size == MARK, _of_content(Int64ul, len_(_header.file.data))) * "Of the content.",
    "compressed_size" / If(_header.compressed_size == MARK, Int64ul)                            * "Of the data.",
    "offset"          / If(_header.offset == MARK, Int64ul)                                     * "Of its header.",
)

_size = _of_content(Int32ul, fk.call(unless_marked, this.size, len_(this.file.data)))
_crc = _of_content(Int32ul, fk.call(crc32, this.file.data))
_file = _either(this, "offset", lambda offset: fk.Placed(offset + len_(fk.outer.prefix), local_file))
_is_marked = (this.compressed_size == MARK) | (this.offset == MARK)

member = "An entry of the central directory [4.3.12]." * Struct(
    "signature"           / Const(b"PK\1\2")                      * "Marks the record.",
    "version_made_by"     / Default(Byte, 20)                     * "Of the specification, times 10.",
    "system"              / Default(Byte, 0)                      * "Of the attributes: 0 MS-DOS, 3 Unix.",
    "version_needed"      / Default(Int16ul, 20)                  * "To extract it, times 10.",
    "flags"               / flags                                 * "How it is stored.",
    "method"              / _method                               * "The compression.",
    "modified"            / dos_time                              * "When the file was last changed.",
    "crc32"               / _crc                                  * "Of the content.",
    "compressed_size"     / Int32ul                               * "Bytes of stored data.",
    "size"                / _size                                 * "Bytes of content.",
    "name_size"           / Int16ul                               * "Bytes in the name.",
    "extra_size"          / Int16ul                               * "Bytes in the extra fields.",
    "comment_size"        / Int16ul                               * "Bytes in the comment.",
    "disk"                / _zero                                 * "The disk that it starts on.",
    "internal_attributes" / _zero                                 * "Bit 0 says that it is text.",
    "external_attributes" / Default(Int32ul, 0)                   * "On Unix the mode is the high half.",
    "offset"              / Int32ul                               * "Where its local header starts.",
    "name"                / _text(this.name_size)                 * "Never trust it as a path.",
    "extra"               / _extra(zip64)                         * "Bytes, if they are no list of fields.",
    "comment"             / Default(_text(this.comment_size), "") * "Text for people.",
    fk.Require(
        (_is_marked == 0) | fk.present(fk.call(zip64_index, this.extra)),
        "expected a ZIP64 field, since a size or the offset is marked", "zip.no-zip64",
    ),
    "file"                / _file                                 * "Its header and data.",
)

# fmt: on
