"""The records that say how cells look: fonts, number formats, colours, and the XF records that join them."""

from typing import Any

from construct import BitsInteger, Byte, Computed, Default, Enum, If, Int16ul, PrefixedArray, Struct, this

import formatkit as fk

from .parts import (
    biff,
    bits,
    font_code_page,
    growing_string,
    record,
    reserved,
    short_bytes,
    short_string,
    u8,
    u16,
    unused,
    zeros,
)
from .record_types import FONTS


def _labels(subcon: Any, names: str) -> Any:
    return Enum(subcon, **{name: number for number, name in enumerate(names.split())})


def _line(side: str, width: int) -> tuple[Any, ...]:
    return f"{side}_line", width, f"The style of the {side} line; 0 for none [2.7]."


def _color(name: str, width: int, default: int = 0) -> tuple[Any, ...]:
    return f"{name}_color", width, f"The palette index of the {name} colour.", default


font_flags = bits(
    ("is_bold", 1, "Bold. From BIFF5 on `weight` tells."),
    ("is_italic", 1, "Italic."),
    ("is_underlined", 1, "Underlined. From BIFF5 on `underline` tells."),
    ("is_struck_out", 1, "Struck out."),
    ("is_outlined", 1, "Outlined, on a Macintosh."),
    ("is_shadowed", 1, "Shadowed, on a Macintosh."),
    unused(10),
) * ("The style of a font [5.15].")
_underline = Enum(Byte, none=0, single=1, double=2, single_accounting=0x21, double_accounting=0x22)


def _states_encoding(parameters: Any) -> bool:
    """Whether the user has given the encoding."""
    return bool(parameters.get("encoding"))


_sets_code_page = (
    (biff == 5) & ~fk.present(fk.latest.code_page) & ~fk.old_dump & ~fk.call(_states_encoding, this._params)
)
font = record(
    FONTS,
    "A font. They are counted from 0, without the number 4 [5.15].",
    "height" / Default(Int16ul, 200) * "In twentieths of a point.",
    "flags" / font_flags * "Its style.",
    "color_index" / If(biff >= 3, Default(Int16ul, 0x7FFF)) * "Its palette index; 0x7FFF for automatic.",
    "weight" / If(biff >= 5, Default(Int16ul, 400)) * "From 100 to 1000; 400 is normal and 700 bold.",
    "script"
    / If(biff >= 5, Default(_labels(Int16ul, "none superscript subscript"), 0))
    * "Raised or lowered.",
    "underline" / If(biff >= 5, Default(_underline, 0)) * "The kind of underline.",
    "family" / If(biff >= 5, u8) * "The Windows font family.",
    "character_set" / If(biff >= 5, u8) * "The Windows character set.",
    "code_page"
    / If(_sets_code_page, Computed(fk.call(font_code_page, this.character_set)))
    * "Where there is no CODEPAGE record, the first font with a character set of its own gives the encoding.",
    "reserved" / If(biff >= 5, zeros(1)) * "Not used.",
    "name" / short_string * "The name of the typeface.",
)

biff2_format = record(
    "biff2_format",
    "A number format. They are counted from 0 [5.16].",
    "text" / short_bytes * "Such as `0.00`.",
)
number_format = record(
    "format",
    "A number format [5.16].",
    "format_index" / u16 * "Its number. Not used in BIFF4, where they are counted from 0.",
    "text" / growing_string * "Such as `0.00`.",
)

color = Struct(*(name / Byte * f"The amount of {name}." for name in ("red", "green", "blue")), reserved(1))
palette = record(
    "palette",
    "The colours from index 8 on [5.27].",
    "colors" / PrefixedArray(Int16ul, color) * "The colours.",
)

_across = (
    "horizontal",
    _labels(BitsInteger(3), "general left centered right filled justified centered_across distributed"),
    "The horizontal alignment.",
)
_wraps = ("wraps", 1, "Text is wrapped at the right border.")
_orientation = (
    "orientation",
    _labels(BitsInteger(2), "level stacked counterclockwise clockwise"),
    "How the text is turned.",
)
_parent = ("parent_index", 12, "The XF record of its style; 0xFFF in a style.")
_pattern = ("pattern", 6, "The fill pattern; 0 for none [2.8].")
_LOCKS = (
    ("is_locked", 1, "The cell cannot be changed in a protected sheet.", True),
    ("is_hidden", 1, "Its formula is not shown in a protected sheet."),
)
_TYPE = (
    *_LOCKS,
    ("is_style", 1, "It describes a style, not a cell."),
    ("has_prefix", 1, "Text has a Lotus prefix."),
)
_USED = tuple(
    (f"has_own_{name}", 1, f"In a cell, its own {name} counts. In a style, its {name} is ignored.")
    for name in ("format", "font", "alignment", "border", "background", "protection")
)
_SIDES = ("left", "right", "top", "bottom")
BIFF2_STYLE = (
    _across,
    *((f"has_{side}_border", 1, f"It has a black {side} border.") for side in _SIDES),
    ("is_shaded", 1, "Its background is shaded."),
)


def _down(width: int) -> tuple[Any, ...]:
    names = "top centered bottom justified" + " distributed" * (width > 2)
    return "vertical", _labels(BitsInteger(width), names), "The vertical alignment.", 2


def _xf(name: str, version: str, index: Any, *fields: Any) -> Any:
    return record(
        name,
        f"How a cell or a style looks, in {version}. They are counted from 0 [5.37].",
        "font_index" / index * "Its FONT record.",
        "format_index" / index * "Its number format.",
        *fields,
    )


_protection = "protection" / bits(*_TYPE, _parent) * "Its kind, its protection and its style."
_used = "used" / bits(unused(2), *_USED) * "Which of its parts count."
_OLD_LOOK = (
    "area" / bits(_pattern, _color("foreground", 5), _color("background", 5)) * "Its background.",
    "border"
    / bits(
        *(part for side in ("top", "left", "bottom", "right") for part in (_line(side, 3), _color(side, 5)))
    )
    * "Its border.",
)
biff2_xf = record(
    "biff2_xf",
    "How a cell looks, in BIFF2. They are counted from 0 [5.37].",
    "font_index" / u8 * "Its FONT record.",
    reserved(1),
    "attributes"
    / bits(("format_index", 6, "Its number format."), *_LOCKS, *BIFF2_STYLE)
    * "Its number format, protection, alignment and border.",
)
biff3_xf = _xf(
    "biff3_xf",
    "BIFF3",
    u8,
    "protection" / bits(*_TYPE, unused(4)) * "Its kind and its protection.",
    _used,
    "alignment" / bits(_across, _wraps, _parent) * "Where its text stands, and its style.",
    *_OLD_LOOK,
)
biff4_xf = _xf(
    "biff4_xf",
    "BIFF4",
    u8,
    _protection,
    "alignment" / bits(_across, _wraps, _down(2), _orientation) * "Where its text stands.",
    _used,
    *_OLD_LOOK,
)
_ALIGNMENT = (_across, _wraps, _down(3), ("justifies_last_line", 1, "The last line is justified too."))
_AREA_COLORS = (_color("foreground", 7, 64), _color("background", 7, 65))
biff5_xf = _xf(
    "xf",
    "BIFF5 and BIFF7",
    u16,
    _protection,
    "alignment" / bits(*_ALIGNMENT) * "Where its text stands.",
    "used" / bits(_orientation, *_USED) * "How its text is turned, and which of its parts count.",
    "area"
    / bits(*_AREA_COLORS, unused(2), _pattern, _line("bottom", 3), _color("bottom", 7))
    * "Its background and its bottom border.",
    "border"
    / bits(
        *(_line(side, 3) for side in ("top", "left", "right")),
        *(_color(side, 7) for side in ("top", "left", "right")),
        unused(2),
    )
    * "Its other borders.",
)
xf = _xf(
    "xf",
    "BIFF8",
    u16,
    _protection,
    "alignment"
    / bits(
        *_ALIGNMENT,
        ("rotation", 8, "1 to 90: degrees counterclockwise. 91 to 180: 1 to 90 clockwise. 255: stacked."),
        ("indent", 4, "The level of indentation."),
        ("shrinks", 1, "The text shrinks to fit."),
        ("is_merged", 1, "The cell is part of a merged range."),
        ("direction", 2, "0 by the text, 1 left to right, 2 right to left."),
    )
    * "Where its text stands.",
    _used,
    "border"
    / bits(
        *(_line(side, 4) for side in _SIDES),
        _color("left", 7),
        _color("right", 7),
        ("has_falling_diagonal", 1, "A line runs from the top left to the bottom right."),
        ("has_rising_diagonal", 1, "A line runs from the bottom left to the top right."),
        *(_color(side, 7) for side in ("top", "bottom", "diagonal")),
        _line("diagonal", 4),
        ("has_extension", 1, "An XFEXT record adds to it."),
        _pattern,
    )
    * "Its border and its fill pattern.",
    "area" / bits(*_AREA_COLORS, unused(2)) * "The colours of its background.",
)
