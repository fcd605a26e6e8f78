"""What every entity has around its own fields."""

from typing import Any, NamedTuple

from construct import (
    BitStruct,
    Byte,
    ByteSwapped,
    Const,
    Default,
    Enum,
    Flag,
    Float64l,
    FocusedSeq,
    GreedyBytes,
    If,
    Int16ul,
    Prefixed,
    Rebuild,
    Select,
    Struct,
    Terminated,
    this,
)

import formatkit as fk

from .elements import crc, flag, reserved, word
from .xdata import xdata_item

ERASED = 0x80
BYBLOCK_LTYPE, BYLAYER_LTYPE = 0x7FFE, 0x7FFF
_LIVE_KINDS = {
    "line": 1,
    "point": 2,
    "circle": 3,
    "shape": 4,
    "text": 7,
    "arc": 8,
    "trace": 9,
    "solid": 11,
    "block": 12,
    "endblk": 13,
    "insert": 14,
    "attdef": 15,
    "attrib": 16,
    "seqend": 17,
    "jump": 18,
    "polyline": 19,
    "vertex": 20,
    "3dface": 22,
    "dimension": 23,
    "viewport": 24,
}
KINDS = _LIVE_KINDS | {f"erased_{kind}": code | ERASED for kind, code in _LIVE_KINDS.items()}


class Handle(fk.Codec):
    """A big-endian number in as many bytes as it needs, and at most 8."""

    def decode(self, stored: bytes) -> int:
        if len(stored) > 8:
            raise fk.FormatError(f"expected a handle of at most 8 bytes, found {len(stored)}")
        return int.from_bytes(stored, "big")

    def encode(self, value: Any) -> bytes:
        if not isinstance(value, int) or not 0 <= value < 1 << 64:
            raise fk.BuildError(f"expected a handle from 0 to 2 ** 64 - 1, found {fk.quoted(value)}")
        return value.to_bytes(max((value.bit_length() + 7) // 8, 1), "big")


class Option(NamedTuple):
    """A field that is there if a bit of the entity's options says so or, if `inverted`, does not."""

    mask: int
    field: Any
    inverted: bool = False

    @property
    def bit_name(self) -> str:
        return f"{'lacks' if self.inverted else 'has'}_{self.field.name}"

    def bit(self) -> Any:
        is_there = fk.present(this._[self.field.name])
        doc = f"The entity has {'no' if self.inverted else 'its'} {self.field.name} field."
        return self.bit_name / Rebuild(Flag, ~is_there if self.inverted else is_there) * doc

    def stored(self) -> Any:
        bit = this.options[self.bit_name]
        return (
            self.field.name / If(~bit if self.inverted else bit, self.field.subcon.subcon) * self.field.docs
        )


def _options(options: list[Option]) -> Any:
    fields, above = [], 16
    for option in sorted(options, key=lambda option: -option.mask):
        place = option.mask.bit_length()
        if place < above:
            fields.append(reserved(above - place, f"reserved_{place}"))
        fields.append(option.bit())
        above = place - 1
    if above:
        fields.append(reserved(above, "reserved_0"))
    return "options" / ByteSwapped(BitStruct(*fields)) * "Which of its own optional fields the entity has."


def are_flat(*points: Any) -> bool:
    """Whether none of the points has a z."""
    return not any("z" in point for point in points if hasattr(point, "__contains__"))


def _follows(*fields: str) -> Any:
    test = fk.present(this._[fields[0]])
    for field in fields[1:]:
        test = test | fk.present(this._[field])
    return Rebuild(Flag, test)


def _flags(kind: str, points: tuple[str, ...]) -> Any:
    is_flat = Rebuild(Flag, fk.call(are_flat, *(this._[point] for point in points)))
    return BitStruct(
        "has_sequence" / flag(kind == "polyline") * "Vertices or attributes follow, up to a seqend.",
        "has_extra" / _follows("extra", "xdata", "space") * "A byte of extra flags follows.",
        "has_handle" / _follows("handle") * "A handle follows.",
        reserved(1),
        "has_thickness" / _follows("thickness") * "A thickness follows.",
        "is_flat" / is_flat * "The points are stored without z, which is 0."
        if points
        else "has_elevation" / _follows("elevation") * "An elevation follows.",
        "has_ltype" / _follows("ltype_index") * "A linetype follows.",
        "has_color" / _follows("color") * "A colour follows.",
    )


extra_flags = BitStruct(
    reserved(5),
    "has_space" / _follows("space") * "The entity says which space it is in.",
    "has_xdata" / _follows("xdata") * "Extended data follows.",
    reserved(1, "reserved_0"),
)


def opening(kind: str | None) -> list[Any]:
    """The first byte, of this kind or of any, and the entity's address."""
    stored = Byte
    if kind is not None:
        stored = Default(Select(Const(KINDS[kind], Byte), Const(KINDS[kind] | ERASED, Byte)), KINDS[kind])
    anchor = fk.Anchor(fk.here - 1 + fk.outer.address_base, "entity")
    if kind in ("polyline", "insert"):
        anchor = FocusedSeq("owner", "owner" / anchor * "What the next seqend leads back to.")
    return [
        "kind" / Enum(stored, **KINDS) * "What kind of entity this is; the top bit marks an erased one.",
        "address"
        / anchor
        * "What other records know it by: its offset, in the terms of its section. It is not stored.",
    ]


size = "size" / word() * "The size of the whole entity."
layer_index = "layer_index" / word() * "Its layer."


def rest(content: Any, after: int) -> Any:
    """What the entity's size leaves, but for `after` bytes."""
    return fk.Sized(this.size - after - fk.call(len, fk.bytes_before), content)


spare_bytes = Select(
    Terminated,
    fk.Quirk(
        GreedyBytes,
        "dwg.spare-bytes",
        "expected the entity to end after its last field, found spare bytes",
        section="Entities",
    ),
)


def entity(kind: str, *fields: Any, points: tuple[str, ...] = ()) -> Any:
    """An entity with these fields and Options. `points` names those that have a z unless the entity is flat."""
    flags = this.flags
    elevation = "elevation" / If(flags.has_elevation, Float64l) * "The z of its points; 0 if absent."
    return Struct(
        *opening(kind),
        "flags" / _flags(kind, points) * "Which of the common optional fields the entity has.",
        size,
        layer_index,
        _options([field for field in fields if isinstance(field, Option)]),
        "extra" / If(flags.has_extra, extra_flags) * "More flags.",
        "xdata"
        / If(flags.has_extra, If(this.extra.has_xdata, Prefixed(Int16ul, fk.Repeat(xdata_item))))
        * "Extended data.",
        "color" / If(flags.has_color, Byte) * "The colour number; 0 is by block. If absent, by layer.",
        "ltype_index"
        / If(flags.has_ltype, Int16ul)
        * "Its linetype; 0x7FFE is by block. If absent, by layer.",
        *([] if points else [elevation]),
        "thickness" / If(flags.has_thickness, Float64l) * "How far it is extruded; 0 if absent.",
        "handle"
        / If(flags.has_handle, fk.Coded(Handle(), Prefixed(Byte, GreedyBytes)))
        * "A number that identifies it for as long as it exists.",
        "space" / If(flags.has_extra, If(this.extra.has_space, Int16ul)) * "1 in paper space.",
        *(field.stored() if isinstance(field, Option) else field for field in fields),
        "unknown" / rest(spare_bytes, 2) * "Spare bytes, which some writers leave.",
        crc(),
    )
