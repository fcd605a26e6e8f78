"""The overview of how structures nest, and the strips of bits and of columns."""

import textwrap
from collections.abc import Iterator
from itertools import groupby
from string import ascii_letters

from formatkit.catalog.sections import Entry
from formatkit.pages.reference.blocks import Box, Cell, Strip
from formatkit.pages.reference.syntax import Options, Syntax, common_values, plain_values, uses
from formatkit.plan.nodes import Struct

_BITS_PER_STRIP = 32
_LINE = 100


def nesting(syntaxes: dict[Entry, Syntax]) -> list[Box]:
    """The root, and then what is used all over. Each structure is opened once, where it lies least deep."""
    root, common = next(iter(syntaxes)), common_values(syntaxes)
    waiting = [(entry, Box(entry.name, entry.target)) for entry in (root, *common)]
    tops = [waiting[0][1], Box("used in many places", "", boxes=[box for _, box in waiting[1:]])]
    opened, unshown = {root}, {*common, *plain_values(syntaxes)}
    for entry, box in waiting:
        marks: dict[Entry, str] = {}
        for inner, mark in uses(syntaxes[entry]):
            if inner not in unshown:
                marks[inner] = "*" if "*" in (mark, marks.get(inner)) else marks.get(inner, mark) and mark
        box.is_choice = (
            isinstance(syntaxes[entry], Options) and len(marks) > 1 and not isinstance(entry.body, Struct)
        )
        for inner, mark in marks.items():
            is_repeated = inner in opened and bool(uses(syntaxes[inner]))
            box.boxes.append(
                Box(inner.name, inner.target, "" if box.is_choice and mark == "?" else mark, is_repeated)
            )
            if inner not in opened:
                opened.add(inner)
                waiting.append((inner, box.boxes[-1]))
    for _, box in waiting:
        box.boxes.sort(key=lambda inner: box.is_choice and bool(inner.boxes))
    return [box for box in tops if box.boxes]


def nesting_as_text(box: Box, first: str = "", rest: str = "") -> Iterator[str]:
    """A tree, in which neighbours that hold nothing share a line."""
    yield f"{first}{box.name}{box.mark}{' (one of)' * box.is_choice}"
    runs: list[Box | str] = []
    for is_open, group in groupby(box.boxes, key=lambda each: bool(each.boxes)):
        boxes = list(group)
        runs += boxes if is_open else [", ".join(each.name + each.mark for each in boxes)]
    for place, run in enumerate(runs, 1):
        branch, trunk = (rest + "└─ ", rest + "   ") if place == len(runs) else (rest + "├─ ", rest + "│  ")
        if isinstance(run, Box):
            yield from nesting_as_text(run, branch, trunk)
        else:
            width = max(_LINE, len(trunk) + 40)
            yield from textwrap.wrap(
                run, width, initial_indent=branch, subsequent_indent=trunk, break_long_words=False
            )


def bit_strips(title: str, fields: list[tuple[str, int]]) -> list[Strip]:
    """`fields` has names and widths from the highest bit down; bits that mean nothing have no name."""
    strips, bit = [Strip(title, [])], sum(width for _, width in fields)
    for name, width in fields:
        if strips[-1].cells and strips[-1].width + width > _BITS_PER_STRIP:
            strips.append(Strip("", []))
        if width:
            scale = [str(number) for number in dict.fromkeys((bit - 1, bit - width))]
            strips[-1].cells.append(Cell(name, width, scale, bool(name)))
        bit -= width
    return strips


def flag_fields(masks: dict[str, int], width: int) -> list[tuple[str, int]]:
    """The names and widths of flags, for `bit_strips`."""
    by_size = sorted(masks, key=lambda name: masks[name].bit_count())
    owners = [
        next((name for name in by_size if masks[name] >> bit & 1), "") for bit in reversed(range(width))
    ]
    return [(name, len(list(run))) for name, run in groupby(owners)]


def strip_as_text(strip: Strip) -> list[str]:
    """A letter for each bit or column, and what the letters stand for."""
    letters = iter(ascii_letters * len(strip.cells))
    line, legend = "", []
    for cell in strip.cells:
        if cell.named:
            line += (letter := next(letters)) * cell.width
            legend.append(f"{letter}={cell.label}")
        else:
            line += cell.label if len(cell.label) == cell.width else "." * cell.width
    first, last = strip.cells[0].scale[0], strip.cells[-1].scale[-1]
    scale = first.ljust(len(line) - len(last) - 1) + " " + last
    return [*filter(None, [strip.title]), scale, line, *textwrap.wrap("  ".join(legend), _LINE)]
