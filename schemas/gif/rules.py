"""What the specification asks of a GIF beyond its layout."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from construct import this

import formatkit as fk

from . import layout, lzw_rules
from .drawing import color_table_of, controlled_images, kind_of

_screen = this._root.screen
_CONTROLS = layout.graphic_control, layout.long_graphic_control


def _color_count(table: Any) -> int:
    return 0 if table is None else len(table)


def _is_ascii(text: str) -> bool:
    """Whether the text has only 7-bit characters."""
    return text.isascii()


@fk.rule("gif.color-index", "warning", on=layout.image, section="22")
def color_index(image: Any, root: Any) -> Iterator[fk.Problem]:
    """Each pixel is an index into the active colour table. Readers draw others black."""
    count, highest = _color_count(color_table_of(image, root)), int(image.pixels.max(initial=0))
    if 0 < count <= highest:
        yield fk.Problem(f"expected indexes below {count}, the size of the table, found {highest}", "pixels")


@fk.rule("gif.no-color-table", "warning", on=layout.image, section="11")
def no_color_table(image: Any, root: Any) -> Iterator[fk.Problem]:
    """An image has a local or a global colour table. Otherwise each reader picks colours of its own."""
    if color_table_of(image, root) is None:
        yield fk.Problem("expected a local or a global colour table, found neither", "flags.has_color_table")


@fk.rule("gif.background-index", "warning", section="18")
def background_index(root: Any) -> Iterator[fk.Problem]:
    """The background index lies in the global colour table, and is 0 if there is none."""
    index, count = root.screen.background_index, max(_color_count(root.color_table), 1)
    if index >= count:
        yield fk.Problem(f"expected an index below {count}, found {index}", "screen.background_index")


@fk.rule("gif.transparent-index", "warning", section="23")
def transparent_index(root: Any) -> Iterator[fk.Problem]:
    """A transparent index lies in the colour table of its image."""
    for image, control in controlled_images(root):
        count = _color_count(color_table_of(image, root))
        if control and control.flags.has_transparency and 0 < count <= control.transparent_index:
            message = f"expected an index below {count}, found {control.transparent_index}"
            yield fk.Problem(message, "transparent_index", control)


@fk.rule("gif.unused-control", "warning", section="23, appendix B")
def unused_control(root: Any) -> Iterator[fk.Problem]:
    """A graphic control is followed by an image or plain text before the next control or the trailer."""
    waiting = None
    for block in [*root.blocks, None]:
        kind = "trailer" if block is None else kind_of(block)
        if waiting and kind in ("graphic_control", "trailer"):
            yield fk.Problem(
                f"expected an image for it to control, found a {kind.replace('_', ' ')}", "", waiting
            )
        if kind in ("image", "plain_text", "graphic_control"):
            waiting = block if kind == "graphic_control" else None


@fk.rule("gif.comment-position", "info", section="24")
def comment_position(root: Any) -> Iterator[fk.Problem]:
    """A comment does not stand between a graphic control and what that controls."""
    for before, block in pairwise(root.blocks):
        if (kind_of(before), kind_of(block)) == ("graphic_control", "comment"):
            yield fk.Problem("expected the image that the control before is for, found a comment", "", block)


@fk.rule("gif.needs-89a", "warning", section="6")
def needs_89a(root: Any) -> Iterator[fk.Problem]:
    """A file with extensions is signed 89a."""
    if root.version == "87a" and any(block.kind == "extension" for block in root.blocks):
        yield fk.Problem("expected 89a, since the file has extensions, found 87a", "version")


@fk.rule("gif.reserved-in-87a", "warning", section="7")
def reserved_in_87a(root: Any) -> Iterator[fk.Problem]:
    """A file signed 87a has 0 in the sort flags and the aspect ratio, which only 89a defines."""
    if root.version != "87a":
        return
    message = "expected 0, since 87a reserves this field, found {:d}"
    if root.screen.aspect_ratio:
        yield fk.Problem(message.format(root.screen.aspect_ratio), "aspect_ratio", root.screen)
    for record in [root.screen, *fk.find(root, "image")]:
        if record.flags.is_sorted:
            yield fk.Problem(message.format(1), "flags.is_sorted", record)


@fk.rule("gif.no-image", "warning", section="appendix B")
def no_image(root: Any) -> Iterator[fk.Problem]:
    """A file has an image. The grammar allows one without, but many readers refuse it."""
    if not any(block.kind == "image" for block in root.blocks):
        yield fk.Problem("expected at least one image, found none", "blocks")


@fk.rule("gif.text-color", "warning", on=layout.plain_text, section="25")
def text_color(text: Any, root: Any) -> Iterator[fk.Problem]:
    """Plain text takes its colours from the global table."""
    count = _color_count(root.color_table)
    for name in ("foreground_index", "background_index"):
        if text[name] >= count:
            yield fk.Problem(f"expected one of the {count} global colours, found {text[name]}", name)


@fk.rule("gif.text-grid", "warning", on=layout.plain_text, section="25")
def text_grid(text: Any, root: Any) -> Iterator[fk.Problem]:
    """The grid of plain text holds a whole number of cells each way."""
    for name in ("width", "height"):
        size, cell = text[name], text[f"cell_{name}"]
        if not cell or size % cell:
            yield fk.Problem(f"expected a whole number of cells of {name} {cell}, found {size} pixels", name)


@fk.rule("gif.text-control", "warning", on=layout.plain_text, section="25")
def text_control(text: Any, root: Any) -> Iterator[fk.Problem]:
    """Plain text has no control characters, not even line breaks."""
    if control := re.search(r"[\x00-\x1f\x7f]", text.text):
        yield fk.Problem(f"expected printable characters, found {fk.quoted(control[0])}", "text")


@fk.rule("gif.duplicate-loop", "warning")
def duplicate_loop(root: Any) -> Iterator[fk.Problem]:
    """A file has at most one loop count. Readers differ on which of several they take."""
    for block in fk.find(root, "animation")[1:]:
        yield fk.Problem("expected one animation extension, found another", "identifier", block)


@fk.rule("gif.identifier", "warning", on=layout.application, section="26")
def identifier(block: Any, root: Any) -> Iterator[fk.Problem]:
    """An application's name is eight printable ASCII characters."""
    if not all(0x20 <= byte < 0x7F for byte in block.identifier[:8]):
        yield fk.Problem(f"expected printable ASCII, found {fk.quoted(block.identifier[:8])}", "identifier")


RULES = [
    fk.Rule(
        "gif.version",
        "warning",
        holds=fk.one_of(this.version, "87a", "89a"),
        message="expected version 87a or 89a, found {version}",
        at="version",
        section="17",
    ),
    fk.Rule(
        "gif.empty-area",
        "warning",
        on=(layout.screen, layout.image),
        holds=(this.width > 0) & (this.height > 0),
        message="expected at least one pixel, found {width} x {height}",
        at="width",
        section="18, 20",
    ),
    fk.Rule(
        "gif.outside-screen",
        "warning",
        on=(layout.image, layout.plain_text),
        holds=(this.left + this.width <= _screen.width) & (this.top + this.height <= _screen.height),
        message="expected it within the screen of {screen.width} x {screen.height}, "
        "found {width} x {height} at {left}, {top}",
        at="left",
        section="20, 25",
    ),
    fk.Rule(
        "gif.reserved-bits",
        "warning",
        on=(layout.image, *_CONTROLS),
        holds=this.flags.reserved == 0,
        message="expected the reserved bits to be 0, found {flags.reserved}",
        at="flags.reserved",
        section="20, 23",
    ),
    fk.Rule(
        "gif.unused-table-size",
        "info",
        on=layout.image,
        holds=this.flags.has_color_table | (this.flags.color_table_bits == 0),
        message="expected 0, since there is no local colour table, found {flags.color_table_bits}",
        at="flags.color_table_bits",
        section="20",
    ),
    fk.Rule(
        "gif.code-size",
        "warning",
        on=layout.image,
        holds=(this.code_size >= 2) & (this.code_size <= 8),
        message="expected a code size from 2 to 8, found {code_size}",
        at="code_size",
        section="appendix F",
    ),
    fk.Rule(
        "gif.disposal",
        "warning",
        on=_CONTROLS,
        holds=fk.call(int, this.flags.disposal) <= 3,
        message="expected a disposal method from 0 to 3, found {flags.disposal}",
        at="flags.disposal",
        section="23",
    ),
    fk.Rule(
        "gif.endless-wait",
        "info",
        on=_CONTROLS,
        holds=(this.flags.waits_for_input == 0) | (this.delay > 0),
        message="expected a delay beside the user input flag, found 0, so a reader may wait for ever",
        at="delay",
        section="23",
    ),
    fk.Rule(
        "gif.non-ascii-text",
        "warning",
        on=(layout.comment, layout.plain_text),
        holds=fk.call(_is_ascii, this.text),
        message="expected 7-bit ASCII, found {text}",
        at="text",
        section="24, 25",
    ),
    fk.Rule(
        "gif.empty-text",
        "warning",
        on=(layout.comment, layout.plain_text),
        holds=this.text != "",
        message="expected at least one sub-block of text, found none",
        at="text",
        section="24, 25",
    ),
    fk.Rule(
        "gif.unknown-extension",
        "warning",
        on=layout.unknown_extension,
        holds=False,
        message="expected an extension as the specification gives it, found another with the label {label}",
        at="label",
        section="12",
    ),
    fk.Rule(
        "gif.control-size",
        "warning",
        on=layout.long_graphic_control,
        holds=False,
        message="expected one sub-block of 4 bytes, found more",
        at="size",
        section="23",
    ),
    fk.Rule(
        "gif.bytes-between-blocks",
        "warning",
        on=layout.stray_bytes,
        holds=False,
        message="expected a block, found other bytes before it; some readers stop here",
        at="values",
        section="5",
    ),
    color_index,
    no_color_table,
    background_index,
    transparent_index,
    unused_control,
    comment_position,
    needs_89a,
    reserved_in_87a,
    no_image,
    text_color,
    text_grid,
    text_control,
    duplicate_loop,
    identifier,
    *lzw_rules.RULES,
]
