"""The resource table, as Windows and as OS/2 have it."""

from typing import Any

from construct import (
    BitsInteger,
    Bitwise,
    Bytes,
    ByteSwapped,
    Check,
    Const,
    Default,
    FocusedSeq,
    GreedyBytes,
    Int16ul,
    Int32ul,
    Pass,
    Rebuild,
    Select,
    Struct,
    len_,
    this,
)

import formatkit as fk

from .parts import (
    CONTENT,
    RESOURCE_NAMES,
    RESOURCE_NAMES_END,
    bits,
    flag,
    flag_word,
    header,
    header_offset,
    name_in,
    word,
)

TYPE_NAMES = {
    1: "cursor",
    2: "bitmap",
    3: "icon",
    4: "menu",
    5: "dialog",
    6: "string_table",
    7: "font_directory",
    8: "font",
    9: "accelerators",
    10: "raw_data",
    12: "cursor_group",
    14: "icon_group",
    15: "name_table",
    16: "version",
}


class WholeUnits(fk.Codec):
    """The table counts in alignment units, so a build fills the last unit with zeros."""

    exact = True

    def decode(self, stored: bytes, unit: int) -> bytes:
        return stored

    def encode(self, value: bytes, unit: int) -> bytes:
        if not isinstance(value, bytes | bytearray | memoryview):
            raise fk.BuildError(f"expected bytes, found {fk.quoted(value)}")
        return bytes(value) + bytes(-len(value) % unit)


def _used_size(types: Any) -> int:
    """The least that the table can take: its entries, and each different name once."""
    entries = [*types, *(resource for group in types for resource in group.resources)]
    names = {entry.id for entry in entries if isinstance(entry.id, str)}
    return 4 + 8 * len(types) + 12 * (len(entries) - len(types)) + sum(1 + len(name) for name in names)


def _fifteen_bits(high_bit: int) -> Any:
    number = "number" / BitsInteger(15) * "The low 15 bits."
    return ByteSwapped(Bitwise(FocusedSeq("number", Const(high_bit, BitsInteger(1)), number)))


identifier = (
    Select(_fifteen_bits(1), name_in(header.resources_offset, Default(_fifteen_bits(0), 0), RESOURCE_NAMES))
    * "A number, stored with bit 15 set; or a name, stored as its offset in the resource table."
)

_unit = 1 << fk.outer.alignment_shift
_size = fk.outer.unit_count * _unit

_cut_short = fk.Quirk(
    FocusedSeq(
        "data",
        fk.Ahead(
            fk.Require(fk.stream_size - fk.here > _size - _unit, "expected a resource that ends in the file")
        ),
        "data" / GreedyBytes * "The rest of the file.",
    ),
    "ne.resource-padding",
    "expected the resource's last unit to be filled, found the end of the file",
)

resource = (
    Struct(
        "unit" / word * "Where the data lies, in alignment units.",
        "unit_count" / Rebuild(Int16ul, (len_(this.data) + _unit - 1) // _unit) * "Its size, in those units.",
        "flags"
        / flag_word(
            "reserved_high" / bits(3) * "Bits 13 to 15.",
            "is_discardable" / flag * "It can be dropped from memory and read again.",
            "reserved_middle" / bits(5) * "Bits 7 to 11, which linkers set as for a segment.",
            "is_preloaded" / flag * "It is loaded with the program, and not on demand.",
            "is_shareable" / flag * "Instances can share it.",
            "is_movable" / flag * "It can move in memory.",
            "reserved_low" / bits(4) * "Bits 0 to 3.",
        )
        * "How it is kept in memory.",
        "id" / identifier * "Its number or name.",
        "handle" / word * "For the loader's use in memory.",
        "usage" / word * "For the loader's use in memory.",
        "data"
        / fk.Placed(
            this.unit * _unit,
            Select(fk.Coded(WholeUnits(), Bytes(fk.call(int, _size)), unit=_unit), _cut_short),
            align=_unit,
            order=CONTENT,
        )
        * "The resource, with the padding of its last unit.",
    )
    * "NAMEINFO: one resource."
)

resource_type = (
    Struct(
        "id"
        / identifier
        * f"Its name, or its number: {', '.join(f'{n} {s}' for n, s in TYPE_NAMES.items())}.",
        "resource_count" / Int16ul * "How many resources have this type.",
        "reserved" / Default(Int32ul, 0) * "For the loader's use in memory.",
        "resources" / resource[this.resource_count] * "Those resources.",
    )
    * "TYPEINFO: the resources of one type."
)

_end_names = FocusedSeq(
    "zero",
    fk.Ahead(
        Check(header.resident_names_offset - header.resources_offset > fk.call(_used_size, this._.types))
    ),
    "zero"
    / fk.Placed(header.resident_names_offset + header_offset - 1, Const(b"\0"), order=RESOURCE_NAMES_END)
    * "The last byte before the resident names.",
)

windows_resources = (
    Struct(
        "alignment_shift" / Default(Int16ul, 4) * "An alignment unit is 2 to this power.",
        fk.Require(
            this.alignment_shift < 16, "expected a shift below 16, found {alignment_shift}", "ne.shift"
        ),
        "types" / fk.Repeat(resource_type, end=Const(0, Int16ul)) * "The types, up to a zero word.",
        "end_names"
        / Select(
            _end_names,
            fk.Quirk(
                Pass,
                "ne.resource-names-end",
                "expected a zero byte to close the resource names, found the resident names",
                section="Resource Table",
            ),
        )
        * "Closes the names of types and resources, which follow the types. Many linkers leave it out.",
    )
    * "The resource table of Windows."
)

os2_resource = (
    Struct("type" / Int16ul * "The number of its type.", "id" / Int16ul * "Its number.")
    * "Says which resource one of the last segments holds."
)

os2_resources = (
    Struct(
        "resources"
        / os2_resource[header.resource_segment_count]
        * "One for each of the last segments of the segment table, in order."
    )
    * "The resource table of OS/2."
)
