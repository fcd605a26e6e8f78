"""The entities. Those that lie in a plane give their points in the coordinates that their extrusion sets up."""

from typing import Any

from construct import (
    Byte,
    Default,
    Enum,
    Float64l,
    GreedyBytes,
    IfThenElse,
    Int16sl,
    Int16ul,
    Int32ul,
    Select,
    Struct,
    Terminated,
    this,
)

import formatkit as fk

from .elements import byte, crc, point_2d, point_3d, text, word
from .framing import Option, entity, layer_index, opening, rest, size

_CORNERS = ("first", "second", "third", "fourth")
_either_point = IfThenElse(this.flags.is_flat, point_2d, point_3d)

_extrusion = "extrusion" / point_3d * "The normal of its plane; 0, 0, 1 if absent."
_center = "center" / point_2d * "Its centre."
_radius = "radius" / Float64l * "Its radius."
_insertion = "insertion" / point_2d * "Where it is placed."
_height = "height" / Float64l * "The height of a capital letter."
_rotation = "rotation" / Float64l * "Its angle, counter-clockwise; 0 if absent."
_width_factor = "width_factor" / Float64l * "How much it is stretched; 1 if absent."
_oblique = "oblique" / Float64l * "How far it leans to the right; 0 if absent."
_start_width = "start_width" / Float64l * "The width at the start of a segment."
_end_width = "end_width" / Float64l * "The width at the end of a segment."
_tag = "tag" / text() * "The name of the attribute."
_attribute_flags = "attribute_flags" / byte() * "1 invisible, 2 constant, 4 to be verified, 8 preset."

_LETTERING = (
    _rotation,
    _width_factor,
    _oblique,
    "style_index" / Byte * "Its text style; the first if absent.",
    "generation" / Byte * "2 backward, 4 upside down.",
    "horizontal_alignment"
    / Enum(Byte, left=0, center=1, right=2, aligned=3, middle=4, fit=5)
    * "How it lies to the alignment point; left if absent.",
    "alignment_point" / point_2d * "The point that it is aligned to. The insertion point is still its start.",
    _extrusion,
    "vertical_alignment"
    / Enum(Byte, baseline=0, bottom=1, middle=2, top=3)
    * "Which part of it is level with the alignment point; the baseline if absent.",
)


def _optional(first_mask: int, *fields: Any) -> list[Option]:
    """Fields whose bits follow one another."""
    return [Option(first_mask << place, field) for place, field in enumerate(fields)]


def _corners(point: Any) -> list[Any]:
    return [corner / point * f"The {corner} corner." for corner in _CORNERS]


line = (
    entity(
        "line",
        "start" / _either_point * "One end.",
        "end" / _either_point * "The other end.",
        Option(1, _extrusion),
        points=("start", "end"),
    )
    * "A straight line."
)

point = (
    entity(
        "point",
        "location" / _either_point * "Where it lies.",
        *_optional(1, _extrusion, "x_axis_angle" / Float64l * "The rotation of its symbol."),
        points=("location",),
    )
    * "A point."
)

circle = entity("circle", _center, _radius, Option(1, _extrusion)) * "A circle."

shape = (
    entity(
        "shape",
        _insertion,
        "height" / Float64l * "Its size.",
        "shape_number" / Byte * "Which shape of the file it is.",
        *_optional(
            1, _rotation, "style_index" / Byte * "The style that names the file.", _width_factor, _oblique
        ),
    )
    * "A symbol from a file of shapes."
)

text_entity = (
    entity("text", _insertion, _height, "text" / text() * "The characters.", *_optional(1, *_LETTERING))
    * "One line of text."
)

arc = (
    entity(
        "arc",
        _center,
        _radius,
        "start_angle" / Float64l * "Where it starts.",
        "end_angle" / Float64l * "Where it ends, going counter-clockwise.",
        Option(1, _extrusion),
    )
    * "A part of a circle."
)

trace = (
    entity("trace", *_corners(point_2d), Option(1, _extrusion)) * "A wide line, with corners as a solid has."
)

solid = entity("solid", *_corners(point_2d), Option(1, _extrusion)) * (
    "A filled area. Its outline runs through the first, second, fourth and third corner."
)

block = (
    entity(
        "block",
        "base_point" / point_2d * "The point that an insertion places.",
        *_optional(
            2, "path" / text() * "The file of an external reference.", "name" / text() * "Its name again."
        ),
    )
    * "The start of a block's definition."
)

endblk = entity("endblk") * "The end of a block's definition."

insert = (
    entity(
        "insert",
        "block_index" / Int16ul * "The block.",
        _insertion,
        *_optional(
            1,
            "x_scale" / Float64l * "The scale along x; 1 if absent.",
            "y_scale" / Float64l * "The scale along y; 1 if absent.",
            _rotation,
            "z_scale" / Float64l * "The scale along z; 1 if absent.",
            "column_count" / Int16ul * "The columns of an array of copies; 1 if absent.",
            "row_count" / Int16ul * "Its rows; 1 if absent.",
            "column_spacing" / Float64l * "The distance between the columns.",
            "row_spacing" / Float64l * "The distance between the rows.",
            _extrusion,
        ),
    )
    * "A copy of a block. Its attributes may follow."
)

attdef = (
    entity(
        "attdef",
        _insertion,
        _height,
        "text" / text() * "The default value.",
        "prompt" / text() * "What the user is asked.",
        _tag,
        _attribute_flags,
        *_optional(2, *_LETTERING),
    )
    * "The definition of an attribute: text that each insertion of a block fills in."
)

attrib = (
    entity(
        "attrib",
        _insertion,
        _height,
        "text" / text() * "The value.",
        _tag,
        _attribute_flags,
        *_optional(2, *_LETTERING),
    )
    * "An attribute of the insertion before it."
)

seqend = (
    entity(
        "seqend",
        "owner_address"
        / Default(fk.Link(Int32ul, "entity", required=False), fk.latest.owner)
        * "The address of its polyline or insertion, or of the jump that stands for that.",
    )
    * "The end of a polyline's vertices, or of an insertion's attributes."
)

jump = (
    Struct(
        *opening("jump"),
        "flags" / byte() * "Zero.",
        size,
        "target_address" / fk.Link(Int32ul, "resumption", "entity") * "Where the entities go on.",
        crc(),
        "unknown" / rest(Select(Terminated, GreedyBytes), 0) * "What is left of the entity that stood here.",
        "end_address"
        / fk.Anchor(fk.here + fk.outer.address_base, "resumption")
        * "The address just after it, to which another jump leads back. It is not stored.",
    )
    * "Stands where an entity outgrew its place, and leads to it; a second jump after that entity leads back."
)

polyline = (
    entity(
        "polyline",
        *_optional(
            1,
            "polyline_flags"
            / Byte
            * "1 closed, 2 curve fit, 4 spline fit, 8 in space, 16 a mesh, 32 closed along N, 64 a polyface.",
            _start_width,
            _end_width,
            _extrusion,
            "m_count" / Int16ul * "The vertices of a mesh along M, or those of a polyface.",
            "n_count" / Int16ul * "The vertices of a mesh along N, or the faces of a polyface.",
            "m_density" / Int16ul * "The vertices of a smoothed mesh along M.",
            "n_density" / Int16ul * "The vertices of a smoothed mesh along N.",
            "curve_type" / Int16ul * "5 quadratic, 6 cubic, 8 Bezier.",
        ),
    )
    * "A chain of lines and arcs, or a mesh. Its vertices follow."
)

vertex = (
    entity(
        "vertex",
        Option(
            0x4000, "location" / point_2d * "Where it lies. A face of a polyface has none.", inverted=True
        ),
        *_optional(
            1,
            _start_width,
            _end_width,
            "bulge" / Float64l * "The tangent of a quarter of the angle of the arc that starts here.",
            "vertex_flags"
            / Byte
            * "1 from a curve fit, 2 has a tangent, 8 on a spline, 16 of its frame, 32 in 3D, 64 mesh, 128 polyface.",
            "tangent" / Float64l * "The direction of a fitted curve.",
            *(
                f"{corner}_vertex"
                / Int16sl
                * f"A face's {corner} vertex, from 1; negative if its edge is invisible."
                for corner in _CORNERS
            ),
        ),
    )
    * "A corner of a polyline, or a face of a polyface."
)

face = (
    entity(
        "3dface",
        *_corners(_either_point),
        Option(1, "invisible_edges" / Int16ul * "A bit for each edge that is not drawn, from the first."),
        points=_CORNERS,
    )
    * "A surface with three or four corners."
)

dimension = (
    entity(
        "dimension",
        "block_index" / Int16ul * "The anonymous block that draws it.",
        "definition_point" / point_3d * "A point of the dimension line (DXF group 10).",
        "text_midpoint" / point_2d * "The middle of the text (group 11).",
        *_optional(
            1,
            "insertion" / point_2d * "How far its block is moved (group 12).",
            "dimension_type"
            / Byte
            * "0 rotated, 1 aligned, 2 angular, 3 diameter, 4 radius, 5 three-point, 6 ordinate; flags from 32.",
            "text" / text() * "Text that replaces the measurement, for which <> stands.",
            "first_point" / point_3d * "Where the first extension line starts (group 13).",
            "second_point" / point_3d * "Where the second one starts (group 14).",
            "curve_point" / point_3d * "A point on the measured curve, or an angle's vertex (group 15).",
            "arc_point" / point_2d * "A point on the arc of an angular dimension (group 16).",
            "leader_length" / Float64l * "The length of the leader of a radius or a diameter.",
            "angle" / Float64l * "The direction of a rotated dimension.",
            "oblique" / Float64l * "The direction of the extension lines, if they are slanted.",
            "text_rotation" / Float64l * "The angle of the text.",
            "horizontal_direction" / Float64l * "The direction that counts as horizontal.",
        ),
        *_optional(0x4000, _extrusion, "dimstyle_index" / Int16ul * "Its dimension style."),
    )
    * "A measurement, with the lines and text that show it."
)

viewport = (
    entity(
        "viewport",
        "center" / point_3d * "Its centre, in paper space.",
        "width" / Float64l * "Its width.",
        "height" / Float64l * "Its height.",
        "id" / word(1) * "Its number; 1 is paper space itself.",
    )
    * "A window from paper space onto the model. Its view is in its extended data."
)

unknown_entity = (
    Struct(
        *opening(None),
        "flags" / byte() * "Which of the common optional fields the entity has.",
        size,
        layer_index,
        "unknown_fields" / rest(GreedyBytes, 2) * "Its options and all that follows them.",
        fk.Require(
            fk.call(len, fk.bytes_before) >= 8,
            "expected an entity of at least 10 bytes, found {size}",
            code="dwg.entity-size",
        ),
        crc(),
    )
    * "An entity of another kind, or one whose fields do not fit its size. Its checksum still vouches for it."
)

LAID_OUT = (
    line,
    point,
    circle,
    shape,
    text_entity,
    arc,
    trace,
    solid,
    block,
    endblk,
    insert,
    attdef,
    attrib,
    seqend,
    polyline,
    vertex,
    face,
    dimension,
    viewport,
)
any_entity = Select(*LAID_OUT, jump, unknown_entity)
