"""The members of a gzip file. Numbers in brackets are sections of RFC 1952."""

from typing import Any

from construct import (
    BitsInteger,
    BitStruct,
    Byte,
    Bytes,
    Const,
    Default,
    Enum,
    Flag,
    GreedyBytes,
    If,
    Int16ul,
    Int32ul,
    Prefixed,
    PrefixedArray,
    Rebuild,
    Select,
    Struct,
    Terminated,
    len_,
    this,
)
from zlib_ng import zlib_ng

import formatkit as fk

DEFLATE = fk.Deflate(code="gzip.deflate")
MAGIC = b"\x1f\x8b"
SYSTEMS = {
    "fat": 0,
    "amiga": 1,
    "vms": 2,
    "unix": 3,
    "vm_cms": 4,
    "atari_tos": 5,
    "hpfs": 6,
    "macintosh": 7,
    "z_system": 8,
    "cp_m": 9,
    "tops_20": 10,
    "ntfs": 11,
    "qdos": 12,
    "acorn_riscos": 13,
    "unknown": 255,
}


def crc32(data: bytes) -> int:
    """The CRC-32 of ISO 3309."""
    return zlib_ng.crc32(data)


def _subfield(identifier: Any, data: Any) -> Any:
    return Struct(
        "id" / identifier * "Two letters that say whose subfield this is.",
        "data" / Prefixed(Int16ul, data) * "Its content, after the size of that.",
    )


_last_byte = fk.size_of(fk.outer.magic, fk.outer.size) - 1

bgzf_block = (
    _subfield(
        Const(b"BC"),
        Struct(
            "last_byte"
            / fk.Verified(Int16ul, _last_byte, "gzip.bgzf-size", "warning")
            * "The member's size, less 1.",
            Terminated,
        ),
    )
    * "BGZF, as in BAM files: lets a reader step from member to member."
)

dictzip_index = (
    _subfield(
        Const(b"RA"),
        Struct(
            "version" / Const(1, Int16ul) * "Always 1.",
            "chunk_size" / Int16ul * "The size of each chunk of the content.",
            "stored_sizes" / PrefixedArray(Int16ul, Int16ul) * "The size of each chunk when compressed.",
            Terminated,
        ),
    )
    * "dictzip: lets a reader start inflating at any chunk."
)

subfield = _subfield(Bytes(2), GreedyBytes) * "Any other subfield [2.3.1.1]."

extra = Select(
    fk.Repeat(Select(bgzf_block, dictzip_index, subfield)),
    fk.Quirk(
        GreedyBytes, "gzip.extra-form", "expected a list of subfields, found other bytes", section="2.3.1.1"
    ),
)

# The RFC says Latin-1, but writers store the bytes of the file system, today UTF-8.
_string = fk.Text(fk.Delimited(b"\0"), ("utf-8", "latin-1"))

HEADER_FIELDS = (
    "magic" / Const(MAGIC) * "Marks a member.",
    "method" / Enum(Const(8, Byte), deflate=8) * "The compression; only DEFLATE is defined.",
    "flags"
    / BitStruct(
        "reserved" / Default(BitsInteger(3), 0) * "Zero.",
        "has_comment" / Rebuild(Flag, fk.present(this._.comment)) * "FCOMMENT: a comment follows.",
        "has_name" / Rebuild(Flag, fk.present(this._.name)) * "FNAME: a file name follows.",
        "has_extra" / Rebuild(Flag, fk.present(this._.extra)) * "FEXTRA: an extra field follows.",
        "has_header_crc" / Default(Flag, False) * "FHCRC: the header ends with its checksum.",
        "is_text" / Default(Flag, False) * "FTEXT: the content is probably text.",
    )
    * "Which of the optional fields are there.",
    "mtime" / Default(Int32ul, 0) * "When the original was last changed, in Unix time; 0 if not given.",
    "extra_flags" / Default(Byte, 0) * "2 for the slowest compression, 4 for the fastest.",
    "system" / Enum(Default(Byte, 255), **SYSTEMS) * "The kind of file system that it was compressed on.",
    "extra" / If(this.flags.has_extra, Prefixed(Int16ul, extra)) * "Subfields for other programs.",
    "name" / If(this.flags.has_name, _string) * "The name of the original. Never trust it as a path.",
    "comment" / If(this.flags.has_comment, _string) * "Text for people.",
    "header_crc"
    / If(
        this.flags.has_header_crc,
        fk.Verified(Int16ul, fk.call(crc32, fk.bytes_before) & 0xFFFF, "gzip.header-crc"),
    )
    * "The low half of the CRC-32 of the header up to here.",
)

member = (
    Struct(
        *HEADER_FIELDS,
        "data" / fk.Coded(DEFLATE) * "The content.",
        "crc32" / fk.Verified(Int32ul, fk.call(crc32, this.data), "gzip.crc") * "The CRC-32 of the content.",
        "size"
        / fk.Verified(Int32ul, len_(this.data) % 2**32, "gzip.size")
        * "The content's size, modulo 2^32.",
    )
    * "A compressed file with its header and trailer [2.3]."
)

gzip = (
    Struct(
        fk.Ahead(Const(MAGIC)),
        "members"
        / fk.Repeat(member, end=fk.Ahead(Const(MAGIC), matches=False))
        * "The members, in order [2.2].",
    )
    * "A gzip file."
)
