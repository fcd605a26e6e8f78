"""What DOS asks of a program beyond its layout. A stub is held to less, since it is seldom run."""

from collections.abc import Iterator
from typing import Any

from construct import this

import formatkit as fk

from .layout import FIXED_SIZE, NEW_FORMATS, PAGE, PARAGRAPH, program_size, relocation


def _loaded_size(root: Any) -> int:
    return int(program_size(root.page_count, root.last_page_size) - root.header_paragraphs * PARAGRAPH)


def _address(segment: int, offset: int) -> int:
    """A place in the load module. The last segments lie before it, where the program's prefix is."""
    return (segment - 0x10000 if segment >= 0xFFF0 else segment) * PARAGRAPH + offset


def _memory_size(root: Any) -> int:
    """What DOS is sure to give the program. It counts whole pages."""
    return int(root.page_count * PAGE + (root.min_extra_paragraphs - root.header_paragraphs) * PARAGRAPH)


@fk.rule("mz.newer-format", "warning", omits=True)
def newer_format(root: Any) -> Iterator[fk.Problem]:
    """The file is a DOS program. Of a newer one only the stub is read, and the rest is not checked."""
    if root.new_signature:
        yield fk.Problem(
            f"only the DOS stub was checked: this is {NEW_FORMATS[root.new_signature].name}", "signature"
        )


@fk.rule("mz.relocation-target", "error", on=relocation, section="06")
def relocation_target(entry: Any, root: Any) -> Iterator[fk.Problem]:
    """A relocation names a word in the program's memory. The loader would otherwise write outside it."""
    address, size = _address(entry.segment, entry.offset), _memory_size(root)
    if not root.new_signature and not 0 <= address <= size - 2:
        yield fk.Problem(
            f"expected a word within the program's {size} bytes of memory, found one at {address}"
        )


@fk.rule("mz.entry-point", "warning", section="14, 16")
def entry_point(root: Any) -> Iterator[fk.Problem]:
    """The first instruction lies in the load module."""
    address, size = _address(root.cs, root.ip), _loaded_size(root)
    if not root.new_signature and not 0 <= address < size:
        yield fk.Problem(f"expected an entry point within the {size} bytes loaded, found {address}", "ip")


@fk.rule("mz.stack", "warning", section="0E, 10")
def stack(root: Any) -> Iterator[fk.Problem]:
    """The stack lies in the memory that the program asks for."""
    top = _address(root.ss, root.sp)
    size = _memory_size(root) + max(root.max_extra_paragraphs - root.min_extra_paragraphs, 0) * PARAGRAPH
    if root.max_extra_paragraphs and top > size:
        yield fk.Problem(f"expected a stack within the {size} bytes asked for, found its top at {top}", "ss")


RULES = [
    fk.Rule(
        "mz.signature",
        "warning",
        holds=this.signature == b"MZ",
        message="expected MZ, found ZM, which DOS accepts and Windows does not",
        at="signature",
        section="00",
    ),
    fk.Rule(
        "mz.last-page-size",
        "warning",
        holds=this.last_page_size < PAGE,
        message="expected less than 512, found {last_page_size}",
        at="last_page_size",
        section="02",
    ),
    fk.Rule(
        "mz.header-size",
        "warning",
        holds=this.header_paragraphs * PARAGRAPH >= FIXED_SIZE,
        message="expected at least 2 paragraphs, found {header_paragraphs}: the header is loaded as code",
        at="header_paragraphs",
        section="08",
    ),
    fk.Rule(
        "mz.extra-memory",
        "warning",
        holds=(this.max_extra_paragraphs >= this.min_extra_paragraphs) | (this.max_extra_paragraphs == 0),
        message="expected at least the minimum of {min_extra_paragraphs}, found {max_extra_paragraphs}",
        at="max_extra_paragraphs",
        section="0C",
    ),
    fk.Rule(
        "mz.overlay-number",
        "info",
        holds=this.overlay_number == 0,
        message="expected 0, as a root program has, found {overlay_number}: this overlay is not run by itself",
        at="overlay_number",
        section="1A",
    ),
    newer_format,
    relocation_target,
    entry_point,
    stack,
]
