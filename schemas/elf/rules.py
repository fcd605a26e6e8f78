"""What the System V ABI asks of a file beyond its layout."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from construct import this

import formatkit as fk

from . import layout

_SEGMENTS = ("segment32", "segment64")


@fk.rule("elf.entry-size", "error", section="ELF Header")
def entry_size(root: Any) -> Iterator[fk.Problem]:
    """The header states the sizes that the entries of both tables have in a file of this class."""
    for name, sizes in (("segment", (32, 56)), ("section", (40, 64))):
        stated, size = root.header[f"{name}_entry_size"], sizes[root.file_class == "elf64"]
        if root[f"{name}s"] and stated != size:
            yield fk.Problem(f"expected {size}, found {stated}", f"header.{name}_entry_size")


@fk.rule("elf.section-overlap", "warning", section="Sections")
def section_overlap(root: Any) -> Iterator[fk.Problem]:
    """No byte of the file lies in two sections."""
    stored = [each for each in root.sections or () if each.data is not None and each.size]
    for first, second in pairwise(sorted(stored, key=lambda section: section.offset)):
        if second.offset < first.offset + first.size:
            yield fk.Problem(
                f"expected an offset after the section {fk.quoted(first.name)}", "offset", second
            )


@fk.rule("elf.string-table", "error", on=layout.section, section="Sections")
def string_table(section: Any, root: Any) -> Iterator[fk.Problem]:
    """Symbols and dynamic entries link to a string table."""
    has_names = section.type in (*layout.SYMBOL_TABLES, "dynamic") and section.link < len(root.sections)
    if has_names and (found := root.sections[section.link].type) != "strtab":
        yield fk.Problem(f"expected the index of a string table, found that of a {found} section", "link")


@fk.rule("elf.local-symbols", "warning", on=layout.section, section="Symbol Table")
def local_symbols(section: Any, root: Any) -> Iterator[fk.Problem]:
    """The local symbols come first, and the `info` of their section counts them."""
    for index, symbol in enumerate(section.data if section.type == "symtab" else ()):
        if (symbol.info.binding == "local") != (index < section.info):
            message = f"expected {section.info} local symbols and then others, found {symbol.info.binding}"
            yield fk.Problem(message, "info.binding", symbol)
            return


@fk.rule("elf.segment-place", "error", on=_SEGMENTS, section="Program Header")
def segment_place(segment: Any, root: Any) -> Iterator[fk.Problem]:
    """A segment lies within the file. One whose sections were left out, as in a file of debug data, need not."""
    is_hollow = any(each.type == "nobits" and each.flags.is_executable for each in root.sections or ())
    if segment.data is None and segment.file_size and not is_hollow:
        yield fk.Problem(
            f"expected {segment.file_size} bytes at {segment.offset}, found the end of the file", "offset"
        )


def _is_power(alignment: int) -> bool:
    """Whether it is 0 or a power of 2."""
    return alignment & (alignment - 1) == 0


def _is_congruent(offset: int, address: int, alignment: int) -> bool:
    """Whether offset and address are equal modulo the alignment."""
    return (offset - address) % max(alignment, 1) == 0


RULES = [
    fk.Rule(
        "elf.version",
        "warning",
        on=layout.elf,
        holds=(this.version == 1) & (this.header.version == 1),
        message="expected the version 1 twice, found {version} and {header.version}",
        at="version",
        section="ELF Header",
    ),
    fk.Rule(
        "elf.alignment",
        "warning",
        on=(layout.section, *_SEGMENTS),
        holds=fk.call(_is_power, this.alignment),
        message="expected 0 or a power of 2, found {alignment}",
        at="alignment",
    ),
    fk.Rule(
        "elf.segment-size",
        "error",
        on=_SEGMENTS,
        holds=(this.type != "load") | (this.file_size <= this.memory_size),
        message="expected at least the {file_size} bytes that it has in the file, found {memory_size}",
        at="memory_size",
        section="Program Header",
    ),
    fk.Rule(
        "elf.segment-address",
        "error",
        on=_SEGMENTS,
        holds=(this.type != "load")
        | (this.file_size == 0)
        | (fk.outer.header.type == "core")
        | fk.call(_is_congruent, this.offset, this.address, this.alignment),
        message="expected an address that equals the offset {offset} modulo {alignment}, found {address}",
        at="address",
        section="Program Header",
    ),
    entry_size,
    section_overlap,
    string_table,
    local_symbols,
    segment_place,
]
