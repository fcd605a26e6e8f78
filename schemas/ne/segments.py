"""Code and data segments, and their relocation records."""

from typing import Any

from construct import (
    BitsInteger,
    BitStruct,
    Byte,
    Bytes,
    Default,
    Enum,
    Flag,
    If,
    Int16ul,
    PrefixedArray,
    Rebuild,
    Struct,
    Switch,
    this,
)

import formatkit as fk

from .parts import CONTENT, bits, flag, flag_word, header, imported_name, word

FULL_SEGMENT = 0x10000
MOVABLE = 0xFF
ADDRESS_SIZES = {
    "low_byte": 1,
    "selector": 2,
    "pointer_32": 4,
    "offset_16": 2,
    "pointer_48": 6,
    "offset_32": 4,
}
FLAG_SHIFTS = {
    "is_data": 0,
    "is_allocated": 1,
    "is_loaded": 2,
    "is_iterated": 3,
    "is_movable": 4,
    "is_shareable": 5,
    "is_preloaded": 6,
    "is_protected": 7,
    "has_relocations": 8,
    "is_conforming": 9,
    "privilege_level": 10,
    "is_discardable": 12,
    "reserved": 13,
}


def sector_size(shift: int) -> int:
    """2 to the power of the shift count; a count of 0 stands for 9."""
    return 1 << (shift or 9)


def data_size(stored: int) -> int:
    """A stored size of 0 is 65536."""
    return stored or FULL_SEGMENT


def _stored_size(content: Any, given: int | None) -> int:
    """The size of the data, with 0 for 65536. A segment without data keeps what it states."""
    if content is None:
        return given or 0
    size = len(content["data"])
    return 0 if size == FULL_SEGMENT else size


def _has_relocations(content: Any, flags: Any) -> bool:
    """Whether records follow the data. A segment without data keeps what it states."""
    holder, name = (flags, "has_relocations") if content is None else (content, "relocations")
    value = holder[name] if holder and name in holder else None
    return bool(value) if content is None else value is not None


sector = fk.call(sector_size, header.sector_shift)
_module = "module" / Int16ul * "Its module's place in the module-reference table, from 1."

internal_reference = (
    Struct(
        "segment" / Byte * "The number of a fixed segment, or 255 for a movable one.",
        "reserved" / Default(Byte, 0) * "Zero.",
        "offset"
        / Int16ul
        * "The offset in a fixed segment; for a movable one, the ordinal of an entry point.",
    )
    * "A place in this module."
)
import_by_ordinal = (
    Struct(_module, "ordinal" / Int16ul * "Its ordinal in that module.") * "An entry point of another module."
)
import_by_name = (
    Struct(_module, "name" / imported_name * "Its name in that module.") * "An entry point of another module."
)
os_fixup = (
    Struct("kind" / Int16ul * "Which instruction it is.", "reserved" / word * "Zero.")
    * "A floating-point instruction, which the loader adapts to the machine."
)
_TARGETS = {
    "internal_reference": internal_reference,
    "imported_ordinal": import_by_ordinal,
    "imported_name": import_by_name,
    "os_fixup": os_fixup,
}

relocation_record = (
    Struct(
        "address_type"
        / Enum(Byte, low_byte=0, selector=2, pointer_32=3, offset_16=5, pointer_48=11, offset_32=13)
        * "What is written at the patched place.",
        "flags"
        / BitStruct(
            "reserved" / bits(5) * "Zero.",
            "is_additive"
            / flag
            * "The target is added to the place. Otherwise the place holds the next one to patch, or 0xFFFF.",
            "type"
            / Enum(BitsInteger(2), **{name: number for number, name in enumerate(_TARGETS)})
            * "The kind of target.",
        )
        * "How it is patched.",
        "offset" / Int16ul * "The first place to patch in this segment.",
        "target" / Switch(this.flags.type, _TARGETS) * "Whose address is written there.",
    )
    * "An address that the loader fills in."
)

segment_content = (
    Struct(
        "data" / Bytes(fk.call(data_size, this._.size)) * "The code or data, 1 to 65536 bytes.",
        "relocations"
        / If(this._.flags.has_relocations, PrefixedArray(Int16ul, relocation_record))
        * "The records, after their count.",
    )
    * "What the file holds of a segment."
)

segment = (
    Struct(
        "sector" / word * "Where the content lies, in sectors; 0 if the file holds none.",
        "size"
        / Rebuild(Int16ul, fk.call(_stored_size, this.content, this.size))
        * "Bytes of data; 0 is 65536.",
        "flags"
        / flag_word(
            "reserved" / bits(3) * "Bits 13 to 15, which OS/2 uses.",
            "is_discardable" / flag * "It can be dropped from memory and read again.",
            "privilege_level" / bits(2, 3) * "The ring that it runs in.",
            "is_conforming" / flag * "OS/2: it runs in the ring of its caller.",
            "has_relocations"
            / Rebuild(Flag, fk.call(_has_relocations, this._.content, this._.flags))
            * "Relocation records follow the data.",
            "is_protected" / flag * "Code is execute-only, data read-only.",
            "is_preloaded" / flag * "It is loaded with the program, and not on its first use.",
            "is_shareable" / flag * "Instances can share it.",
            "is_movable" / flag * "It can move in memory.",
            "is_iterated" / flag * "OS/2: the data is stored as repeated pieces.",
            "is_loaded" / flag * "The loader sets it in memory.",
            "is_allocated" / flag * "The loader sets it in memory.",
            "is_data" / flag * "It holds data, and not code.",
        )
        * "The kind of segment.",
        "minimum_size" / word * "Bytes of memory that it takes; 0 is 65536.",
        "content"
        / If(
            (this.sector != 0) | fk.present(this.content),
            fk.Placed(this.sector * sector, segment_content, align=sector, order=CONTENT),
        )
        * "Its data and relocation records.",
    )
    * "An entry of the segment table."
)
