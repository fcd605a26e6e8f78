"""The header. Its variables have the names that AutoCAD and DXF give them."""

from typing import Any

from construct import Bytes, Default, Float64l, If, Int16sl, Int32ul, Int64ub, Struct, Switch, this

import formatkit as fk

from .elements import BLOCK_BASE, EXTRA_BASE, byte, crc, label, point, point_3d, real, short, unknown, word
from .tables import TABLES, dimension_variables

_OTHER_RELEASES = {
    "MC0.0": "1.1",
    "AC1.2": "1.2",
    "AC1.3": "1.3",
    "AC1.40": "1.4",
    "AC1.50": "2.0",
    "AC2.10": "2.1",
    "AC2.21": "2.21",
    "AC2.22": "2.22",
    "AC1001": "2.4",
    "AC1002": "2.5",
    "AC1003": "2.6",
    "AC1004": "R9",
    "AC1006": "R10",
    "AC1012": "R13",
    "AC1014": "R14",
    "AC1015": "2000",
    "AC1018": "2004",
    "AC1021": "2007",
    "AC1024": "2010",
    "AC1027": "2013",
    "AC1032": "2018",
}
_AXES = [{axis: float(axis == along) for axis in "xyz"} for along in "xyz"]


def _only_r12(found: str) -> Any:
    message = f"expected AC1009, a drawing of AutoCAD R11 or R12, found {found}"
    return fk.Require(this.version == "AC1009", message, code="dwg.version")


def _label(size: int, default: str = "") -> Any:
    return label(size, default, "latin-1")  # some come before the code page


def _long(default: int = 0) -> Any:
    return Default(Int32ul, default)


def _locator(table: str) -> Any:
    default = {"record_size": TABLES[table].record_size}
    return f"{table}_table" / Default(locator, default) * f"Where the {table.upper()} table lies."


locator = (
    Struct(
        "record_size" / word() * "The size of each record.",
        "record_count" / word() * "How many records there are, with the erased ones.",
        "flags" / word() * "Zero.",
        "offset" / _long() * "Where the first record lies, just after the opening sentinel.",
    )
    * "Where a table lies."
)

time = (
    Struct(
        "days" / _long() * "Whole days; of a date, the Julian day.",
        "milliseconds" / _long() * "The rest, in milliseconds.",
    )
    * "A date or a duration."
)

header = (
    Struct(
        "version" / _label(6, "AC1009") * "AC1009, for releases 11 and 12.",
        Switch(
            this.version,
            {code: _only_r12(f"{code}, of AutoCAD {release}") for code, release in _OTHER_RELEASES.items()},
            default=_only_r12("{version}"),
        ),
        "reserved" / Default(Bytes(6), bytes(6)) * "Zeros.",
        "unknown_0c" / byte(1) * "Always 1.",
        "entity_section_count" / word(3) * "How many sections hold entities: 3.",
        "table_count" / word(5) * "How many locators come before the variables: 5.",
        "variable_count" / word(205) * "How many variables the header has: 205, or 204 without the last.",
        "unknown_13" / byte() * "Always 0.",
        "entities_offset" / _long() * "Where the entities start, just after their opening sentinel.",
        "entities_end" / _long() * "Where they end, at their closing sentinel.",
        "block_entities_offset" / _long() * "Where the entities of the block definitions start.",
        "block_entities_size" / _long(BLOCK_BASE) * "Their size, plus 0x40000000.",
        "extra_entities_offset" / _long() * "Where the entities start that outgrew their places.",
        "extra_entities_size" / _long(EXTRA_BASE) * "Their size, plus 0x80000000.",
        *map(_locator, ("block", "layer", "style", "ltype", "view")),
        "insbase" / point(0, 0, 0) * "The base point, when this drawing is inserted into another.",
        "plinegen" / word() * "1 if a linetype's pattern runs on around a polyline's vertices.",
        "extmin" / point(1e20, 1e20, 1e20) * "The lower corner of what is drawn; 1e20 until it is computed.",
        "extmax"
        / point(-1e20, -1e20, -1e20)
        * "The upper corner of what is drawn; -1e20 until it is computed.",
        "limmin" / point(0, 0) * "The lower left corner of the limits.",
        "limmax" / point(12, 9) * "The upper right corner of the limits.",
        "viewctr" / point(6, 4.5, 0) * "The centre of the current view.",
        "viewsize" / real(9) * "The height of the current view.",
        "snapmode" / word() * "1 if the cursor snaps.",
        "snapunit" / point(1, 1) * "The spacing that it snaps to.",
        "snapbase" / point(0, 0) * "The origin of snap and grid.",
        "snapang" / real() * "The rotation of snap and grid.",
        "snapstyle" / word() * "0 standard, 1 isometric.",
        "snapisopair" / word() * "The isometric plane: 0 left, 1 top, 2 right.",
        "gridmode" / word() * "1 if the grid is shown.",
        "gridunit" / point(0, 0) * "The spacing of the grid.",
        "orthomode" / word() * "1 if the cursor moves only along the axes.",
        "regenmode" / word(1) * "1 if the display regenerates by itself.",
        "fillmode" / word(1) * "1 if solids, traces and wide polylines are filled.",
        "qtextmode" / word() * "1 if text is shown as boxes.",
        "dragmode" / word(2) * "Dragging: 0 off, 1 on request, 2 always.",
        "ltscale" / real(1) * "The scale of all linetypes.",
        "textsize" / real(0.2) * "The height of new text.",
        "tracewid" / real(0.05) * "The width of new traces.",
        "clayer" / word() * "The index of the current layer.",
        unknown("unknown_14c", 10, b"\x0f"),
        "psltscale" / word(1) * "1 if linetypes are scaled in paper space units.",
        "treedepth" / short(3020) * "The depth of the spatial index.",
        unknown("unknown_15a", 2),
        "aspect_ratio" / real(1) * "The width of the display over its height.",
        "lunits"
        / word(2)
        * "Lengths: 1 scientific, 2 decimal, 3 engineering, 4 architectural, 5 fractional.",
        "luprec" / word(4) * "The decimal places of lengths.",
        "axismode" / word() * "1 if rulers are shown.",
        "axisunit" / point(0, 0) * "The spacing of their ticks.",
        "sketchinc" / real(0.1) * "The length of a freehand segment.",
        "filletrad" / real() * "The radius of fillets.",
        "aunits" / word() * "Angles: 0 degrees, 1 with minutes and seconds, 2 grads, 3 radians, 4 bearings.",
        "auprec" / word() * "The decimal places of angles.",
        "textstyle" / word() * "The index of the current text style.",
        "osmode" / word() * "The running object snaps, a bit each.",
        "attmode" / word(1) * "Attributes shown: 0 none, 1 the visible ones, 2 all.",
        "menu" / _label(15, "acad") * "The name of the menu file, or its first 15 characters.",
        *dimension_variables("dimscale dimasz dimexo dimdli dimexe dimtp dimtm dimtxt dimcen dimtsz"),
        *dimension_variables("dimtol dimlim dimtih dimtoh dimse1 dimse2 dimtad"),
        "limcheck" / word() * "1 if points outside the limits are refused.",
        "menu_rest" / _label(45) * "The rest of a long menu name.",
        "elevation" / real() * "The elevation of new entities.",
        "thickness" / real() * "The thickness of new entities.",
        "viewdir" / point(0, 0, 1) * "The direction from the target to the eye.",
        "view_axes"
        / Default(point_3d[6], _AXES * 2)
        * "Two sets of the view's x, y and z axes, from older releases.",
        "is_3d_view" / word() * "1 if the view is not a plan.",
        "blipmode" / word(1) * "1 if picked points leave marks.",
        *dimension_variables("dimzin dimrnd dimdle"),
        "dimblk" / _label(33) * "The block that is drawn for an arrow.",
        "circle_zoom" / word(100) * "How finely circles are drawn, in per cent.",
        "coords" / word(1) * "The coordinate display: 0 on a pick, 1 running, 2 polar.",
        "cecolor" / word(256) * "The colour of new entities: 0 by block, 256 by layer.",
        "celtype" / word(0x7FFF) * "The linetype index of new entities: 0x7FFE by block, 0x7FFF by layer.",
        "tdcreate" / time * "When the drawing was made.",
        "tdupdate" / time * "When it was last saved.",
        "tdindwg" / time * "How long it has been edited.",
        "tdusrtimer" / time * "What the user's timer shows.",
        "usrtimer" / word(1) * "1 if that timer runs.",
        "fastzoom" / word(1) * "1 if zooming needs no regeneration.",
        "skpoly" / word() * "1 if freehand sketches are polylines.",
        unknown("unknown_345", 14),
        "angbase" / real() * "The direction of the angle 0.",
        "angdir" / word() * "1 if angles are shown clockwise.",
        "pdmode" / word() * "The symbol for points.",
        "pdsize" / real() * "Its size; a negative one is a percentage of the view.",
        "plinewid" / real() * "The width of new polylines.",
        "useri" / Default(Int16sl[5], [0] * 5) * "Five integers for applications.",
        "userr" / Default(Float64l[5], [0.0] * 5) * "Five reals for applications.",
        *dimension_variables("dimalt dimaltd"),
        "dimaso" / byte(1) * "1 if a new dimension is one entity.",
        "dimsho" / byte(1) * "1 if dimensions are recomputed while they are dragged.",
        "dimpost" / _label(16) * "The suffix of a dimension's text.",
        "dimapost" / _label(16) * "The suffix of its alternate units.",
        *dimension_variables("dimaltf dimlfac"),
        "splinesegs" / short(8) * "The segments for each patch of a spline.",
        "splframe" / word() * "1 if the frames of splines are shown.",
        "attreq" / word(1) * "1 if an insertion asks for its attributes.",
        "attdia" / word() * "1 if it does so in a dialog.",
        "chamfera" / real() * "The first distance of chamfers.",
        "chamferb" / real() * "The second distance of chamfers.",
        "mirrtext" / word(1) * "1 if mirroring reverses text.",
        _locator("ucs"),
        "codepage" / word() * "AutoCAD's number for the encoding of the drawing's text; 0 if none is given.",
        "ucsorg" / point(0, 0, 0) * "The origin of the current coordinate system.",
        "ucsxdir" / point(1, 0, 0) * "Its x axis.",
        "ucsydir" / point(0, 1, 0) * "Its y axis.",
        "target" / point(0, 0, 0) * "The point that the view looks at.",
        "lenslength" / real(50) * "The focal length of a perspective view, in millimetres.",
        "viewtwist" / real() * "The rotation of the view.",
        "frontz" / real() * "The distance from the target to the front clipping plane.",
        "backz" / real() * "The distance from the target to the back clipping plane.",
        "viewmode" / word() * "1 perspective, 2 front clipping, 4 back clipping, 8 follows the UCS.",
        *dimension_variables("dimtofl"),
        "dimblk1" / _label(33) * "The block for the first arrow.",
        "dimblk2" / _label(33) * "The block for the second arrow.",
        *dimension_variables("dimsah dimtix dimsoxd dimtvp"),
        unknown("unknown_4cb", 33),
        "handling" / word() * "1 if entities have handles.",
        "handseed" / Default(Int64ub, 0) * "The next free handle. It is big-endian.",
        "surfu" / word(6) * "The density of a smoothed surface along M.",
        "surfv" / word(6) * "Its density along N.",
        "surftype" / word(6) * "Smoothing: 5 quadratic, 6 cubic, 8 Bezier.",
        "surftab1" / word(6) * "The divisions of a new mesh along M.",
        "surftab2" / word(6) * "Its divisions along N.",
        _locator("vport"),
        "flatland" / word() * "1 if editing is confined to the plane.",
        "splinetype" / word(6) * "Splines: 5 quadratic, 6 cubic.",
        "ucsicon" / word(1) * "1 shows the coordinate icon, 2 puts it at the origin.",
        "ucsname" / short(-1) * "The index of the current coordinate system; -1 if it has no name.",
        _locator("appid"),
        "worldview" / word(1) * "1 if views are set in world coordinates.",
        unknown("unknown_51e", 4, b"\5\0\1"),
        _locator("dimstyle"),
        unknown("unknown_52c", 5, b"\xff\xff"),
        *dimension_variables("dimclrd dimclre dimclrt"),
        "shadedge" / word(3) * "How faces and edges are shaded, from 0 to 3.",
        "shadedif" / word(70) * "The share of diffuse light, in per cent.",
        unknown("unknown_53b", 2),
        "unitmode" / word() * "1 if fractions and bearings are shown as they are typed.",
        "unit_ratios" / Default(Float64l[4], [412148564080.0, 1.0, 1.0, 1.0]) * "Four factors between units.",
        "unit_names" / Default(_label(32)[4], ["m", "", "", ""]) * "The names of those units.",
        *dimension_variables("dimtfac"),
        "pucsorg" / point(0, 0, 0) * "The origin of the coordinate system of paper space.",
        "pucsxdir" / point(1, 0, 0) * "Its x axis.",
        "pucsydir" / point(0, 1, 0) * "Its y axis.",
        "pucsname" / short(-1) * "Its index; -1 if it has no name.",
        "tilemode" / word(1) * "1 if model space is shown, 0 if paper space is.",
        "plimcheck" / word() * "1 if points outside the limits of paper space are refused.",
        unknown("unknown_635", 2),
        "pextmin" / point(1e20, 1e20, 1e20) * "The lower corner of what is drawn in paper space.",
        "pextmax" / point(-1e20, -1e20, -1e20) * "Its upper corner.",
        "plimmin" / point(0, 0) * "The lower left corner of the limits of paper space.",
        "plimmax" / point(12, 9) * "Their upper right corner.",
        "pinsbase" / point(0, 0, 0) * "The base point of paper space.",
        _locator("vx"),
        "maxactvp" / word(16) * "How many viewports are regenerated at most.",
        *dimension_variables("dimgap"),
        "pelevation" / real() * "The elevation of new entities in paper space.",
        "visretain"
        / If(this.variable_count > 204, word())
        * "1 if the layers of external references keep their state.",
        crc(),
    )
    * "Where the sections lie, and the drawing's settings."
)
