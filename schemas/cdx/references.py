"""The numbers by which styles and objects name a font or a colour."""

from typing import Any

import formatkit as fk

from . import datatypes as t
from .layout import tagged_property

_STYLES = (t.style, t.style_run)
_BUILT_IN_COLORS = (0, 1)
_COLORS = (
    "foreground_color",
    "background_color",
    "highlight_color",
    "label_style_color",
    "caption_style_color",
)
_FONTS = ("label_style_font", "caption_style_font")


def _names_font(record: Any, root: Any) -> bool:
    """That holds for a style and for the default fonts of labels and captions, if there is a font table."""
    return _refers(record, root, _FONTS, "font_table")


def _names_color(record: Any, root: Any) -> bool:
    """That holds for a style and for the properties that are colours, if there is a colour table."""
    return _refers(record, root, _COLORS, "color_table")


def _refers(record: Any, root: Any, tags: tuple[str, ...], table: str) -> bool:
    return ("tag" not in record or record.tag in tags) and table in fk.column(root.document.contents, "tag")


REFERENCES = [
    fk.Reference(
        (*_STYLES, tagged_property),
        ("font_id", "value"),
        "document.contents[?@.tag=='font_table'].value.fonts",
        key="id",
        when=_names_font,
        code="cdx.font",
        severity="warning",
        section="Data types",
    ),
    fk.Reference(
        (*_STYLES, tagged_property),
        ("color_index", "value"),
        "document.contents[?@.tag=='color_table'].value",
        first=len(_BUILT_IN_COLORS),
        unless=_BUILT_IN_COLORS,
        when=_names_color,
        code="cdx.color",
        severity="warning",
        section="Data types",
    ),
]
