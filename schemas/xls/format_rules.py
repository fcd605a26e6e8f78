"""What fonts, number formats, XF records and rich text must hold."""

from collections.abc import Iterator
from typing import Any

from construct import this

import formatkit as fk

from . import book_records as book
from . import cell_records as cells
from . import format_records as formats
from .parts import utf16_length
from .rule_parts import expect, expect_label
from .sheets import Book
from .xf_extensions import xfcrc_data

_OLD_XFS = (formats.biff3_xf, formats.biff4_xf, formats.biff5_xf)
_LINES = ("left_line", "right_line", "top_line", "bottom_line", "diagonal_line")


def _within(value: int | None, lowest: int, highest: int) -> bool:
    """Whether the value, if there is one, lies in the range."""
    return value is None or lowest <= value <= highest


@fk.rule("xls.style-kind", "warning", on="workbook", section="5.37.2")
def style_kind(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """In a workbook with styles, the parent of a cell's XF record is one. The first fault is reported."""
    found = Book(workbook)
    looks = fk.column(found.globals.all("xf"), "protection")
    for look in looks if any(fk.column(looks, "is_style")) else ():
        parent = looks[look.parent_index] if look and look.parent_index < len(looks) else None
        if parent and not look.is_style and not parent.is_style:
            yield fk.Problem(
                f"expected a style, found the cell format {look.parent_index}", "parent_index", look
            )
            return


@fk.rule("xls.xf-checksum", "warning", on="workbook")
def xf_checksum(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """XFCRC counts and sums the XF records. Otherwise Excel ignores the colours that XFEXT records add to them."""
    first = Book(workbook).globals
    for record in first.all("xfcrc"):
        if record.data != xfcrc_data(record.data, first.all("xf")):
            yield fk.Problem(
                "expected the count and the checksum of the XF records, found others", "data", record
            )


@fk.rule("xls.line-style", "warning", on=formats.xf, section="2.7")
def line_style(xf: Any, root: Any) -> Iterator[fk.Problem]:
    """A border has one of the line styles from 0 to 13."""
    for name in _LINES:
        if xf.border[name] > 13:
            yield fk.Problem(f"expected 0 to 13, found {xf.border[name]}", f"border.{name}")


def _units(string: Any, root: Any) -> int:
    """What the runs of a string count: UTF-16 units, or before BIFF8 bytes, of which a character has up to 2."""
    is_narrow = "length" in string or string.text.isascii() or root.workbook.substreams[0].bof.biff == 8
    return utf16_length(string.text) * (1 if is_narrow else 2)


@fk.rule(
    "xls.text-run", "warning", on=(book.shared_string, cells.biff8_label, cells.rstring), section="2.2.1"
)
def text_run(string: Any, root: Any) -> Iterator[fk.Problem]:
    """The runs of a string start in it, in rising order."""
    if not string.runs:
        return
    before, length = 0, _units(string, root)
    for run in string.runs if isinstance(string.runs, list) else ():
        if not before <= run.first_character <= length:
            message = f"expected a start from {before} to {length}, found {run.first_character}"
            yield fk.Problem(message, "first_character", run)
        before = max(before, run.first_character)


FORMAT_RULES = [
    style_kind,
    xf_checksum,
    line_style,
    text_run,
    expect(
        "font-weight",
        formats.font,
        fk.call(_within, this.weight, 100, 1000),
        "100 to 1000",
        "weight",
        "5.15.2",
    ),
    expect_label("font-script", formats.font, "0, 1 or 2", "script", "5.15.1"),
    expect(
        "rotation",
        formats.xf,
        (this.alignment.rotation <= 180) | (this.alignment.rotation == 255),
        "0 to 180, or 255",
        "alignment.rotation",
        "5.37.1",
    ),
    expect("fill-pattern", formats.xf, this.border.pattern <= 18, "0 to 18", "border.pattern", "2.8"),
    expect(
        "style-parent",
        (formats.biff4_xf, formats.biff5_xf, formats.xf),
        ~this.protection.is_style | (this.protection.parent_index == 0xFFF),
        "0xFFF in a style",
        "protection.parent_index",
        "5.37.2",
    ),
    expect("fill-pattern", _OLD_XFS, this.area.pattern <= 18, "0 to 18", "area.pattern", "2.8"),
    expect_label("font-underline", formats.font, "0, 1, 2, 0x21 or 0x22", "underline", "5.15.1"),
    expect_label("alignment", (formats.biff5_xf, formats.xf), "0 to 4", "alignment.vertical", "5.37.1"),
]
