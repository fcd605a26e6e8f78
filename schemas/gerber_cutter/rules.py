"""What a controller asks of cutter data beyond its grammar."""

import math
import re
from collections.abc import Iterator
from typing import Any

import formatkit as fk

from .path import steps

LONGEST_LABEL = 36
LARGEST_COORDINATE = 999_999  # each of the formats 4.2, 3.3 and 5.1 has six digits
_KNIFE_DOWN = re.compile(r"(?:\A|[*\n])(?:M0*14|B)[*\n]")
_ARCS = {"clockwise_arc", "counterclockwise_arc"}


@fk.rule("gerber-cutter.one-command", "warning", on="command", section="2.7")
def one_command(block: Any, root: Any) -> Iterator[fk.Problem]:
    """A block has only one M, G or D command. A letter that stands for one counts as that command."""
    if len(block.codes) > 1:
        yield fk.Problem(f"expected one command, found {block.codes[1]} after {block.codes[0]}", "codes[1]")


@fk.rule("gerber-cutter.label-length", "warning", on="label", section="2.6.2")
def label_length(label: Any, root: Any) -> Iterator[fk.Problem]:
    """A label has at most 36 characters."""
    for name in ("text", "mirror_text"):
        if len(label[name] or "") > LONGEST_LABEL:
            yield fk.Problem(f"expected at most {LONGEST_LABEL} characters, found {len(label[name])}", name)


@fk.rule("gerber-cutter.label-character", "warning", on="label", section="2.6.2")
def label_character(label: Any, root: Any) -> Iterator[fk.Problem]:
    """A label has only printable characters."""
    for name in ("text", "mirror_text"):
        if not (label[name] or "").isprintable():
            yield fk.Problem(f"expected printable characters, found {fk.quoted(label[name])}", name)


@fk.rule("gerber-cutter.coordinate-range", "error", on=("command", "label", "angle"), section="2.6.1")
def coordinate_range(block: Any, root: Any) -> Iterator[fk.Problem]:
    """A coordinate has at most six digits."""
    for name in ("x", "y"):
        if abs(block[name] or 0) > LARGEST_COORDINATE:
            yield fk.Problem(f"expected at most six digits, found {fk.quoted(block[name])}", name)


@fk.rule("gerber-cutter.arc", "warning", section="table 2-1")
def arc(root: Any) -> Iterator[fk.Problem]:
    """The table of codes has no arcs, so not every controller takes them. The first one is reported."""
    for block in fk.find(root.blocks, "command"):
        if _ARCS.intersection(block.codes):
            yield fk.Problem(
                "expected straight cuts, found G02 or G03, which the C100 does not list", "", block
            )
            return


@fk.rule("gerber-cutter.arc-center", "warning")
def arc_center(root: Any) -> Iterator[fk.Problem]:
    """An arc has a centre, from which both its ends are about equally far."""
    for block, machine, move in steps(root):
        if move and move.arc:
            off = abs(math.dist(move.end, move.arc.centre) - move.arc.radius)
            if off > 3 * machine.unit:  # more than rounding three points can give
                yield fk.Problem(
                    f"expected an end on the arc's circle, found one {off:.1f} mm off", "", block
                )
        elif move and block.kind == "command" and _ARCS.intersection(block.codes):
            yield fk.Problem(
                "expected a centre, as I and J, found none; the move is read as straight", "", block
            )


@fk.rule("gerber-cutter.knife-down", "warning", section="2.7")
def knife_down(root: Any) -> Iterator[fk.Problem]:
    """The knife is up when a piece starts, when a label is placed, and at the end."""
    is_down, lowered = False, None
    for block in root.blocks:
        if is_down and (block.kind == "label" or (block.kind == "command" and block.piece is not None)):
            yield fk.Problem("expected the knife up before a new piece or a label, found it down", "", block)
        for code in block.codes if block.kind == "command" else ():
            if code in ("knife_up", "knife_down"):
                is_down, lowered = code == "knife_down", block
    if is_down:
        yield fk.Problem("expected M15 or A to raise the knife again, found the end", "", lowered)


@fk.rule("gerber-cutter.late-unit", "warning", section="2.6.1")
def late_unit(root: Any) -> Iterator[fk.Problem]:
    """The unit is set before the first coordinate, and stays."""
    unit = None
    for block, machine, move in steps(root):
        if unit not in (None, machine.unit):
            yield fk.Problem("expected one unit for all coordinates, found a code that changes it", "", block)
            return
        if move and (move.x or move.y):
            unit = machine.unit


@fk.rule("gerber-cutter.duplicate-piece", "info", section="table 2-1")
def duplicate_piece(root: Any) -> Iterator[fk.Problem]:
    """Each piece has a sequence number of its own."""
    seen = set()
    for block in fk.find(root.blocks, "command"):
        if block.piece is not None and block.piece in seen:
            yield fk.Problem(f"expected a new number, found {block.piece} again", "piece", block)
        seen.add(block.piece)


@fk.rule("gerber-cutter.further-cuts", "warning", omits=True)
def further_cuts(root: Any) -> Iterator[fk.Problem]:
    """No cut follows the end, as where two markers were joined. No controller makes it, and no view shows it."""
    if _KNIFE_DOWN.search(root.trailer or ""):
        yield fk.Problem(
            "expected all cuts before the end, found more after it, which are not read", "trailer"
        )


@fk.rule("gerber-cutter.no-end", "error", section="table 2-1", omits=True)
def missing_end(root: Any) -> Iterator[fk.Problem]:
    """The data ends with M0. A file without it has probably been cut short."""
    if not root.end:
        last = root.blocks[-1] if root.blocks else None
        yield fk.Problem("expected M0 after the last block, found the end of the file", "", last)


@fk.rule("gerber-cutter.trailing-text", "info")
def trailing_text(root: Any) -> Iterator[fk.Problem]:
    """Nothing follows the end. A controller does not read what does."""
    if root.trailer:
        yield fk.Problem(f"expected nothing after the end, found {fk.quoted(root.trailer, 30)}", "trailer")


RULES = [
    one_command,
    label_length,
    label_character,
    coordinate_range,
    arc,
    arc_center,
    knife_down,
    late_unit,
    duplicate_piece,
    further_cuts,
    missing_end,
    trailing_text,
]
