"""The types of the properties' values. Each fills its property's length exactly."""

from typing import Any

from construct import (
    BytesInteger,
    Computed,
    Const,
    Default,
    Enum,
    Flag,
    Float64l,
    FocusedSeq,
    GreedyBytes,
    Int16sl,
    Int16ul,
    Int32sl,
    Int32ul,
    Prefixed,
    PrefixedArray,
    Rebuild,
    Select,
    Struct,
    Switch,
    Terminated,
    this,
)

import formatkit as fk

from .codepages import font_encodings, run_encodings

_SECTION = "Data types"

unknown_value = (
    Struct("unknown" / GreedyBytes * "The bytes, as they are stored.") * "A value of no known type."
)
_other_bytes = fk.Quirk(
    unknown_value,
    "cdx.value-size",
    "expected a value of the property's type, found bytes that do not fit it",
    section=_SECTION,
)


def _whole(value: Any, name: str = "value") -> Any:
    return FocusedSeq(name, name / value * "The value.", Terminated)


def _typed(*forms: Any) -> Any:
    return Select(*map(_whole, forms), _other_bytes)


def _other_width(stored: Any, usual: int, size: int) -> Any:
    message = f"expected an integer of {8 * usual} bits, found one of {8 * size}"
    return fk.Quirk(stored, "cdx.integer-width", message, section=_SECTION)


def _integer(size: int, *, signed: bool, **labels: int) -> Any:
    """The stored length decides the width. Writers differ on it."""
    usual, *others = [
        BytesInteger(width, signed=signed, swapped=True) for width in dict.fromkeys((size, 4, 2, 1))
    ]
    forms = [usual, *(_other_width(other, size, other.length) for other in others)]
    return _typed(*(Enum(form, **labels) if labels else form for form in forms))


int8 = _integer(1, signed=True) * "A signed integer, as a rule of 1 byte."
uint8 = _integer(1, signed=False) * "An unsigned integer, as a rule of 1 byte."
int16 = _integer(2, signed=True) * "A signed integer, as a rule of 2 bytes."
uint16 = _integer(2, signed=False) * "An unsigned integer, as a rule of 2 bytes."
int32 = _integer(4, signed=True) * "A signed integer, as a rule of 4 bytes."
uint32 = _integer(4, signed=False) * "An unsigned integer, as a rule of 4 bytes."
integer = _typed(Int32sl, Int16sl, BytesInteger(1, signed=True)) * "A signed integer of 1, 2 or 4 bytes."
float64 = _typed(Float64l) * "An IEEE double."
coordinate = _integer(4, signed=True) * "A length in 1/65536 of a point."

_implied = Const(True, Computed(True))
boolean = _typed(Flag, _implied) * "A byte that is true unless it is 0. With no byte it is true."
implied_boolean = _typed(_implied, Flag) * "True by being there. Some writers add a byte, which then decides."


def _labels(names: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split())}


node_type = (
    _integer(
        2,
        signed=True,
        **_labels(
            "unspecified element element_list element_list_nickname nickname fragment formula generic_nickname "
            "anonymous_alternative_group named_alternative_group multi_attachment variable_attachment "
            "external_connection_point link_node monomer"
        ),
    )
    * "What a node stands for; an element if absent."
)

radical = (
    _integer(1, signed=False, **_labels("none singlet doublet triplet")) * "An atom's unpaired electrons."
)

bond_order = _integer(2, signed=False) * (
    "Bits: 0x1 single, 0x2 double, 0x4 triple, 0x8 to 0x20 four to six, 0x40 a half, 0x80 aromatic, 0x100 to 0x800 "
    "2.5 to 5.5, 0x1000 dative, 0x2000 ionic, 0x4000 hydrogen, 0x8000 three-centre. A query sets several."
)

bond_display = (
    _integer(
        2,
        signed=True,
        **_labels(
            "solid dash hash wedged_hash_begin wedged_hash_end bold wedge_begin wedge_end wavy hollow_wedge_begin "
            "hollow_wedge_end wavy_wedge_begin wavy_wedge_end dot dash_dot"
        ),
    )
    * "How a bond is drawn. A wedge is narrow at the atom that its name gives."
)


class Fraction(fk.Codec):
    """A number in units of 2^-24."""

    exact = True

    def decode(self, stored: int) -> int | float:
        return stored / (1 << 24) if stored % (1 << 24) else stored >> 24

    def encode(self, value: Any) -> int:
        if not isinstance(value, int | float) or not -128 <= value < 128:
            raise fk.BuildError(f"expected a charge from -128 to 127, found {fk.quoted(value)}")
        return round(value * (1 << 24))


charge = _typed(BytesInteger(1, signed=True), fk.Coded(Fraction(), Int32sl), _other_width(Int16sl, 1, 2)) * (
    "A charge: a signed byte, or four bytes for one that may be a fraction."
)

_x, _y = "x" / Int32sl * "Rightward.", "y" / Int32sl * "Downward."
yx = Struct(_y, _x) * "A point on the page, in 1/65536 of a point."
xyz = Struct(_x, _y, "z" / Int32sl * "Depth.") * "A point in space, in 1/65536 of a point."
edges = Struct(*(edge / Int32sl * f"The {edge} edge." for edge in ("top", "left", "bottom", "right"))) * (
    "A rectangle, in 1/65536 of a point."
)
point_2d, point_3d, rectangle = _typed(yx), _typed(xyz), _typed(edges)
curve_points = _typed(PrefixedArray(Int16ul, yx)) * "Points on the page, after their count."
curve_points_3d = _typed(PrefixedArray(Int16ul, xyz)) * "Points in space, after their count."

coordinates = _typed(fk.Repeat(Int32sl)) * "Lengths in 1/65536 of a point, as many as fit."
object_id = _typed(Int32ul) * "The id of an object."
object_ids = _typed(fk.Repeat(Int32ul)) * "Ids of objects, as many as fit."
counted_object_ids = _typed(PrefixedArray(Int16ul, Int32ul)) * "Ids of objects, after their count."
counted_int16s = _typed(PrefixedArray(Int16ul, Int16ul)) * "16-bit numbers, after their count."

represented = (
    Struct("id" / Int32ul * "The object.", "property_tag" / Int16ul * "The tag of its property.")
    * "A property of another object that this one shows, as a plus sign shows a charge."
)
represents_property = _typed(fk.Repeat(represented))

_style_fields = (
    "font_id" / Default(Int16ul, 0) * "A font of the font table.",
    "face"
    / Default(Int16ul, 0)
    * "Bits: 1 bold, 2 italic, 4 underline, 8 outline, 0x10 shadow, 0x20 subscript, 0x40 superscript; 0x60 formula.",
    "size" / Default(Int16ul, 200) * "In 1/20 of a point.",
    "color_index" / Default(Int16ul, 0) * "0 black, 1 white, and from 2 on the colours of the colour table.",
)
style = Struct(*_style_fields) * "How text looks."
font_style = _typed(style)

style_run = Struct(
    "start" / Default(Int16ul, 0) * "The byte of the text where it starts.", *_style_fields
) * ("A style that holds up to the next run.")
_runs = "runs" / PrefixedArray(Int16ul, style_run) * "The styles, after their count."

styled_text = (
    Struct(
        _runs,
        "text"
        / fk.Text(GreedyBytes, fk.call(run_encodings, this.runs, fk.latest.fonts))
        * "The characters, in the code page of their font.",
    )
    * "Text with its styles."
)
styled_utf8_text = Struct(_runs, "text" / fk.Text(GreedyBytes, ("utf-8", "latin-1")) * "The characters.") * (
    "Text in UTF-8 with its styles."
)
string, utf8_string = _typed(styled_text), _typed(styled_utf8_text)
text = fk.Text(GreedyBytes, ("utf-8", "cp1252", "latin-1")) * "Bare characters."

font = (
    Struct(
        "id" / Int16ul * "What styles know it by.",
        "code_page" / Default(Int16ul, 1252) * "The Windows number of its encoding; 0 if unknown.",
        "name"
        / fk.Text(Prefixed(Int16ul, GreedyBytes), fk.call(font_encodings, this.code_page))
        * "Its name.",
    )
    * "A font."
)
font_list = (
    Struct(
        "platform" / Enum(Default(Int16ul, 1), macintosh=0, windows=1) * "Where the file was written.",
        "fonts" / PrefixedArray(Int16ul, font) * "The fonts, after their count.",
    )
    * "The fonts of a document."
)
font_table = _typed(font_list)

color = (
    Struct(*(part / Int16ul * f"How much {part}, up to 65535." for part in ("red", "green", "blue")))
    * "A colour."
)
color_table = _typed(PrefixedArray(Int16ul, color)) * "Colours, after their count."

moment = (
    Struct(
        *(
            part / Default(Int16sl, 0) * f"The {part}."
            for part in ("year", "month", "day", "hour", "minute", "second", "millisecond")
        )
    )
    * "A time, in UTC."
)
date = _typed(moment)


def signed_count(members: Any, stated: int | None) -> int:
    """The number of members, with the sign of the stated count."""
    return len(members or ()) * (-1 if (stated or 0) < 0 else 1)


def _alternatives(member: Any) -> Any:
    return Struct(
        "count"
        / Rebuild(Int16sl, fk.call(signed_count, this.members, this.count))
        * "How many members there are; negative if the node is anything but these.",
        "members" / member[fk.call(abs, this.count)] * "What the node may be.",
    )


elements = _alternatives(Int16ul) * "Atomic numbers that a query allows or forbids."
nicknames = (
    _alternatives(Prefixed(Int16ul, styled_text)) * "Generic nicknames that a query allows or forbids."
)
element_list, generic_list = _typed(elements), _typed(nicknames)

unformatted = GreedyBytes * "Bytes in another format, such as a picture."

# The value of an object tag has the type that was last given.
object_tag_type = FocusedSeq(
    "tag_type",
    "tag_type"
    / _integer(2, signed=True, **_labels("undefined double long string"))
    * "The type of the tag's value.",
)
object_tag_value = Switch(
    fk.call(str, fk.latest.tag_type),
    {"double": float64, "long": integer, "string": _typed(styled_text, text)},
    default=unknown_value,
)
