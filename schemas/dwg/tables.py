"""The records of the ten tables."""

from typing import Any, NamedTuple

from construct import (
    BitStruct,
    Bytes,
    Default,
    Float64l,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Struct,
    this,
)

import formatkit as fk

from .elements import byte, crc, flag, label, name, point, real, reserved, short, word

NO_VIEWPORT = 0xFFFF
MOST_DASHES = 12


class Table(NamedTuple):
    id: int  # in the trailer
    record_size: int
    sentinel: str


# In file order. The root holds the records of each in a list, such as `layer_records`.
TABLES = {
    "block": Table(1, 45, "dbefb3f0c73e6da6c9b6245c4c6f32cb"),
    "layer": Table(2, 41, "0ec4646fbb1dd38b0049c2ef18ea6ffb"),
    "style": Table(3, 198, "e23ec182439f617750abc76696000618"),
    "ltype": Table(5, 191, "ac901aca1cbd951516164c14ce1888af"),
    "view": Table(6, 153, "c13caa5668f4b41e4b74f408424dbfa5"),
    "ucs": Table(7, 109, "604afa3d8490cc5befe7d6a57f1e61cd"),
    "vport": Table(8, 253, "f6ed44612adce47b4eb92bbb6660638d"),
    "appid": Table(9, 37, "e125c25036686c0c3bd35d56c1791c3a"),
    "dimstyle": Table(10, 324, "b4183e42c99fffe5b6e2cbb375c3c3b0"),
    "vx": Table(11, 43, "e0ca367ccee7586f2b7d745505f1447f"),
}

_DIMENSION_VARIABLES = {
    "dimscale": (real(1), "The scale of all sizes in a dimension."),
    "dimasz": (real(0.18), "The size of an arrow."),
    "dimexo": (real(0.0625), "The gap between an extension line and what it measures."),
    "dimdli": (real(0.38), "The spacing of dimension lines that share a baseline."),
    "dimexe": (real(0.18), "How far an extension line passes the dimension line."),
    "dimrnd": (real(), "What distances are rounded to."),
    "dimdle": (real(), "How far a dimension line with ticks passes the extension lines."),
    "dimtp": (real(), "The upper tolerance."),
    "dimtm": (real(), "The lower tolerance."),
    "dimtxt": (real(0.18), "The height of a dimension's text."),
    "dimcen": (real(0.09), "The size of a centre mark; a negative one adds centre lines."),
    "dimtsz": (real(), "The size of a tick; 0 for arrows."),
    "dimaltf": (real(25.4), "The factor of alternate units."),
    "dimlfac": (real(1), "The factor of measured lengths."),
    "dimtvp": (real(), "How far the text lies above the dimension line, in text heights."),
    "dimtol": (byte(), "1 if tolerances are shown."),
    "dimlim": (byte(), "1 if limits are shown."),
    "dimtih": (byte(1), "1 if text inside the extension lines is horizontal."),
    "dimtoh": (byte(1), "1 if text outside them is horizontal."),
    "dimse1": (byte(), "1 if the first extension line is left out."),
    "dimse2": (byte(), "1 if the second extension line is left out."),
    "dimtad": (byte(), "1 if the text lies above the dimension line."),
    "dimzin": (byte(), "Which zeros are left out of a length."),
    "dimalt": (byte(), "1 if alternate units are shown."),
    "dimaltd": (byte(2), "The decimal places of alternate units."),
    "dimtofl": (byte(), "1 if the dimension line is drawn even when the text is outside."),
    "dimsah": (byte(), "1 if each arrow has a block of its own."),
    "dimtix": (byte(), "1 if the text is kept between the extension lines."),
    "dimsoxd": (byte(), "1 if no dimension line is drawn outside the extension lines."),
    "dimclrd": (word(), "The colour of dimension lines."),
    "dimclre": (word(), "The colour of extension lines."),
    "dimclrt": (word(), "The colour of a dimension's text."),
    "dimtfac": (real(1), "The height of tolerances, in text heights."),
    "dimgap": (real(0.09), "The gap around a dimension's text."),
}


def dimension_variables(names: str) -> list[Any]:
    """Fields that the header and a dimension style have in common."""
    return [each / _DIMENSION_VARIABLES[each][0] * _DIMENSION_VARIABLES[each][1] for each in names.split()]


def _record(table: str, own_flags: dict[str, str], *fields: Any) -> Any:
    """`own_flags` are the low bits of its flags, from the lowest up."""
    size, stored_size = TABLES[table].record_size, fk.outer.header[f"{table}_table"].record_size
    return Struct(
        "flags"
        / BitStruct(
            "is_erased" / flag() * "The slot is free and its fields are junk, but it keeps its index.",
            "is_referenced" / flag() * "An entity used it when the drawing was last edited.",
            "is_resolved" / flag() * "Its external reference has been found.",
            "is_dependent" / flag() * "It comes from an external reference.",
            reserved(4 - len(own_flags)),
            *(bit / flag() * doc for bit, doc in reversed(own_flags.items())),
        )
        * "As DXF group 70.",
        "name" / IfThenElse(this.flags.is_erased, label(32), name(32)) * "At most 31 bytes, ended by a NUL.",
        "use_count" / short(-1) * "How often it is used; mostly -1.",
        *fields,
        "unknown"
        / If(stored_size > size, Bytes(stored_size - size))
        * f"What a record has beyond {size} bytes.",
        fk.Require(
            stored_size >= size,
            f"expected records of {size} bytes, but the header gives {{header.{table}_table.record_size}}",
            code="dwg.record-size",
        ),
        crc(when=~this.flags.is_erased),
    )


block_record = (
    _record(
        "block",
        {
            "is_anonymous": "AutoCAD made it, for a dimension or a hatch. Such blocks share their names.",
            "has_attributes": "It holds attribute definitions.",
            "is_external": "It stands for another drawing.",
        },
        "block_address"
        / IfThenElse(
            this.flags.is_erased | this.flags.is_external | this.flags.is_dependent,
            Default(fk.Link(Int32ul, "entity", required=False), 0),
            fk.Link(Int32ul, "entity"),
        )
        * "The address of the block entity that starts its definition.",
        "unknown_tail" / Default(Bytes(4), b"\xff" * 4) * "Bytes of unknown use.",
    )
    * "A block: entities that are defined once and can be inserted often."
)

layer_record = (
    _record(
        "layer",
        {
            "is_frozen": "It is neither shown nor regenerated.",
            "is_frozen_in_new_viewports": "New viewports start with it frozen.",
            "is_locked": "Its entities cannot be edited.",
        },
        "color" / short(7) * "The colour number, from 1 to 255; negative if the layer is off.",
        "ltype_index" / short() * "Its linetype.",
    )
    * "A layer."
)

style_record = (
    _record(
        "style",
        {
            "is_shape_file": "It loads shapes, and is no text style.",
            "reserved_1": "A bit with no known use.",
            "is_vertical": "Its text runs downward.",
        },
        "height" / real() * "The height of its text; 0 if that is not fixed.",
        "width_factor" / real(1) * "How much its characters are stretched.",
        "oblique" / real() * "How far they lean to the right.",
        "generation" / byte() * "2 backward, 4 upside down.",
        "last_height" / real(0.2) * "The height that was last used.",
        "font" / label(64, "txt") * "The file of the font or the shapes.",
        "big_font" / label(64) * "The file of the font for two-byte characters.",
    )
    * "A text style, or a file of shapes."
)

ltype_record = (
    _record(
        "ltype",
        {},
        "description" / label(48) * "What it looks like.",
        "alignment" / byte(ord("A")) * "Always 65, the letter A.",
        "dash_count" / byte() * "How many of the dashes are used.",
        "pattern_length" / real() * "The length of the whole pattern.",
        "dashes"
        / Default(Float64l[MOST_DASHES], [0.0] * MOST_DASHES)
        * "Lengths: positive for a dash, negative for a gap, 0 for a dot.",
    )
    * "A linetype."
)

_height = "height" / real(9) * "The height of the view."
_center = "center" / point(6, 4.5) * "The centre of the view."
_direction = "direction" / point(0, 0, 1) * "The direction from the target to the eye."
_target = "target" / point(0, 0, 0) * "The point that the view looks at."
_mode = "mode" / word() * "1 perspective, 2 front clipping, 4 back clipping, 8 follows the UCS."
_twist = "twist" / real() * "The rotation of the view."
_camera = (
    "lens_length" / real(50) * "The focal length of a perspective view, in millimetres.",
    "front_clip" / real() * "The distance from the target to the front clipping plane.",
    "back_clip" / real() * "The distance from the target to the back clipping plane.",
)

view_record = (
    _record(
        "view",
        {"is_in_paper_space": "It shows paper space."},
        _height,
        _center,
        "width" / real(12) * "The width of the view.",
        _direction,
        "is_3d_view" / word() * "1 if the view is not a plan.",
        _target,
        _mode,
        *_camera,
        _twist,
    )
    * "A named view."
)

ucs_record = (
    _record(
        "ucs",
        {},
        "origin" / point(0, 0, 0) * "Its origin, in world coordinates.",
        "x_axis" / point(1, 0, 0) * "The direction of its x axis.",
        "y_axis" / point(0, 1, 0) * "The direction of its y axis.",
    )
    * "A named coordinate system."
)

vport_record = (
    _record(
        "vport",
        {},
        "lower_left" / point(0, 0) * "One corner, in fractions of the display.",
        "upper_right" / point(1, 1) * "The opposite corner.",
        _target,
        _direction,
        _twist,
        _height,
        _center,
        "aspect_ratio" / real(1) * "The width of the view over its height.",
        *_camera,
        _mode,
        "circle_zoom" / word(100) * "How finely circles are drawn, in per cent.",
        "fast_zoom" / word(1) * "1 if zooming needs no regeneration.",
        "ucs_icon" / word(1) * "1 shows the coordinate icon, 2 puts it at the origin.",
        "snap_mode" / word() * "1 if the cursor snaps.",
        "grid_mode" / word() * "1 if the grid is shown.",
        "snap_style" / word() * "0 standard, 1 isometric.",
        "snap_isopair" / word() * "The isometric plane: 0 left, 1 top, 2 right.",
        "snap_angle" / real() * "The rotation of snap and grid.",
        "snap_base" / point(0, 0) * "The origin of snap and grid.",
        "snap_spacing" / point(1, 1) * "The spacing that the cursor snaps to.",
        "grid_spacing" / point(0, 0) * "The spacing of the grid.",
    )
    * "A tile of the display. Those named *ACTIVE are in use."
)

appid_record = _record("appid", {}) * "An application that may attach extended data to entities."

dimstyle_record = (
    _record(
        "dimstyle",
        {},
        *dimension_variables("dimscale dimasz dimexo dimdli dimexe dimrnd dimdle dimtp dimtm dimtxt dimcen"),
        *dimension_variables(
            "dimtsz dimaltf dimlfac dimtvp dimtol dimlim dimtih dimtoh dimse1 dimse2 dimtad"
        ),
        *dimension_variables("dimzin dimalt dimaltd dimtofl dimsah dimtix dimsoxd"),
        "dimpost" / label(16) * "The suffix of a dimension's text.",
        "dimapost" / label(16) * "The suffix of its alternate units.",
        "dimblk" / label(16) * "The block that is drawn for an arrow.",
        "dimblk1" / label(16) * "The block for the first arrow.",
        "dimblk2" / label(66) * "The block for the second arrow.",
        *dimension_variables("dimclrd dimclre dimclrt"),
        "dimupt" / byte() * "1 if the user places the text.",
        *dimension_variables("dimtfac dimgap"),
    )
    * "A named set of dimension variables."
)

vx_record = (
    _record(
        "vx",
        {"is_on": "The viewport is shown."},
        "viewport_address"
        / Default(fk.Link(Int16ul, "entity", required=False), NO_VIEWPORT)
        * "The address of its viewport entity; 0xFFFF if it has none.",
        "viewport_number" / short(-1) * "The number of the viewport.",
        "previous_index" / short() * "The record before it in the chain of viewports.",
    )
    * "The state of a viewport of paper space."
)

RECORDS = {
    "block": block_record,
    "layer": layer_record,
    "style": style_record,
    "ltype": ltype_record,
    "view": view_record,
    "ucs": ucs_record,
    "vport": vport_record,
    "appid": appid_record,
    "dimstyle": dimstyle_record,
    "vx": vx_record,
}
