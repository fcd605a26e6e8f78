"""What CBF and imgCIF ask of a file beyond CIF. Sizes and digests are checked as the section is read."""

import math
import re
from collections.abc import Iterator
from typing import Any

import formatkit as fk

from .arrays import sections_of
from .items import rows, text_of
from .rules import CIF_RULES

_BLOCKS = ("block", "headless")
_MAGIC = re.compile(r"###CBF: VERSION[ \t]+\d+\.\d+")


@fk.rule("cbf.magic", "warning", section="2.3.3.1")
def magic(root: Any) -> Iterator[fk.Problem]:
    """The first line is `###CBF: VERSION`, in capitals, with a major and a minor version number."""
    if not _MAGIC.match(root.magic or ""):
        found = fk.quoted(root.magic) if root.magic else "no such line"
        yield fk.Problem(f"expected the magic line '###CBF: VERSION 1.5', found {found}", "magic")


@fk.rule("cbf.dimensions", "error", on=_BLOCKS, section="2.3.2.1")
def dimensions(block: Any, root: Any) -> Iterator[fk.Problem]:
    """A section with no dimensions of its own has as many elements as `_array_structure_list` gives it."""
    for found in sections_of(block):
        if (
            not found.has_dimensions
            and found.listed_shape
            and math.prod(found.listed_shape) != found.section.data.size
        ):
            yield fk.Problem(found.mismatch(), "data", found.section)


@fk.rule("cbf.listed-dimensions", "warning", on=_BLOCKS, section="2.3.2.1")
def listed_dimensions(block: Any, root: Any) -> Iterator[fk.Problem]:
    """The dimensions in a section's header agree with those in `_array_structure_list`."""
    for found in sections_of(block):
        if found.has_dimensions and found.listed_shape:
            section = found.section
            own = [section.fastest_dimension, section.second_dimension or 1, section.third_dimension or 1]
            listed = [*reversed(found.listed_shape), 1, 1][:3]
            if own != listed:
                message = f"expected the dimensions {listed} of _array_structure_list, found {own}"
                yield fk.Problem(message, "fastest_dimension", section)


@fk.rule("cbf.listed-type", "warning", on=_BLOCKS, section="2.3.3.3")
def listed_type(block: Any, root: Any) -> Iterator[fk.Problem]:
    """A section's element type is the `_array_structure.encoding_type` of its array."""
    listed = {
        text_of(row["id"]): text_of(row["encoding_type"]) or ""
        for row in rows(block, "array_structure")
        if "id" in row and "encoding_type" in row
    }
    for found in sections_of(block):
        words = re.fullmatch(
            r"(un)?signed (\d+)-bit (integer|real ieee)", listed.get(found.array_id, "").lower()
        )
        if words and "element_type" in found.section:
            expected = ("uint" if words[1] else "int" if words[3] == "integer" else "float") + words[2]
            if expected != (actual := found.section.element_type or "uint32"):
                message = f"expected {expected}, as _array_structure says, found {actual}"
                yield fk.Problem(message, "element_type", found.section)


@fk.rule("cbf.binary-id", "warning", on=_BLOCKS, section="2.3.3.3")
def binary_id(block: Any, root: Any) -> Iterator[fk.Problem]:
    """A section's id is the `_array_data.binary_id` of its row."""
    for found in sections_of(block):
        given, own = found.binary_id, found.section.id
        if given is not None and own is not None and given.lstrip("+0") != str(own).lstrip("0"):
            message = f"expected the id {fk.quoted(given)} of _array_data.binary_id, found {own}"
            yield fk.Problem(message, "id", found.section)


@fk.rule("cbf.duplicate-binary-id", "warning", on=_BLOCKS, section="2.3.3 (11)")
def duplicate_binary_id(block: Any, root: Any) -> Iterator[fk.Problem]:
    """Within a block, the sections of one array have different ids."""
    seen = set()
    for found in sections_of(block):
        key = found.array_id, found.section.id
        if key in seen and found.section.id is not None:
            yield fk.Problem(f"expected each id once in an array, found {key[1]} again", "id", found.section)
        seen.add(key)


@fk.rule("cbf.unused-data", "warning", on="section", section="2.3.3.3")
def unused_data(section: Any, root: Any) -> Iterator[fk.Problem]:
    """Uncompressed data are as large as their elements. More is allowed, but hints at a wrong type or count."""
    if section.compression in (None, "none") and section.size > section.data.nbytes:
        message = (
            f"expected the {section.data.nbytes} bytes of {section.data.size} elements, found {section.size}"
        )
        yield fk.Problem(message, "size")


CBF_RULES = [
    *CIF_RULES,
    magic,
    unused_data,
    dimensions,
    listed_dimensions,
    listed_type,
    binary_id,
    duplicate_binary_id,
]
