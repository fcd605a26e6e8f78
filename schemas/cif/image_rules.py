"""What CBF and imgCIF ask of a file beyond CIF. Sizes and digests are checked as the section is read."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

import formatkit as fk

from .arrays import ELEMENT_TYPES, sections, sections_of
from .descriptions import plain_name, structure_of, type_name
from .items import category_of, tags_of
from .rules import CIF_RULES

_BLOCKS = ("block", "headless")
_TYPES = {type_name(np.dtype(name)).lower(): name for name in [*ELEMENT_TYPES, "bool"]}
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
        if found.misfits:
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
    for found in sections_of(block):
        expected = _TYPES.get(structure_of(found).get("encoding_type", "").lower())
        actual = found.section.get("element_type", expected) or "uint32"
        if expected and expected != actual and not found.is_file:
            message = f"expected {expected}, as _array_structure says, found {actual}"
            yield fk.Problem(message, "element_type", found.section)


@fk.rule("cbf.listed-compression", "warning", on=_BLOCKS, section="2.3.3.3")
def listed_compression(block: Any, root: Any) -> Iterator[fk.Problem]:
    """A section's compression is the `_array_structure.compression_type` of its array."""
    for found in sections_of(block):
        listed, actual = structure_of(found).get("compression_type"), found.section.compression or "none"
        if listed and plain_name(listed) != actual:
            message = f"expected {fk.quoted(listed)}, as _array_structure says, found {actual}"
            yield fk.Problem(message, "compression", found.section)


@fk.rule("cbf.late-description", "warning", on=_BLOCKS, section="2.3.2.1")
def late_description(block: Any, root: Any) -> Iterator[fk.Problem]:
    """Items that are needed to read raw binary data stand before them. In an imgCIF the order is free."""
    needy = [each.slot for each in sections_of(block) if each.takes_listed_shape and _is_raw(each.section)]
    passed: set[int] = set()
    for entry in block.entries:
        tags = tags_of(entry)
        if tags and category_of(tags[0]).lower() == "array_structure_list":
            if any(id(holder) in passed for holder, _ in needy):
                yield fk.Problem(
                    "expected the dimensions before the binary data, found them after", "", entry
                )
            return
        passed |= {id(entry), *(id(row["values"]) for row in (needy and entry.get("rows")) or ())}


def _is_raw(section: Any) -> bool:
    return bool(section.get("encoding", "binary") == "binary")


@fk.rule("cbf.unknown-size", "warning", section="2.3.3.3")
def unknown_size(root: Any) -> Iterator[fk.Problem]:
    """Only the last section of a file has the size 0, which stands for unknown."""
    for _, found in list(sections(root))[:-1]:
        if found.section.size == 0 and _is_raw(found.section) and found.section.data.size:
            yield fk.Problem(
                "expected the size of the data, since sections follow, found 0", "size", found.section
            )


@fk.rule("cbf.binary-id", "warning", on=_BLOCKS, section="2.3.3.3")
def binary_id(block: Any, root: Any) -> Iterator[fk.Problem]:
    """A section's id is the `_array_data.binary_id` of its row."""
    for found in sections_of(block):
        if found.has_other_id:
            message = f"expected the id {fk.quoted(found.binary_id)} of _array_data.binary_id, found {found.section.id}"
            yield fk.Problem(message, "id", found.section)


@fk.rule("cbf.duplicate-binary-id", "warning", on=_BLOCKS, section="2.3.3 (11)")
def duplicate_binary_id(block: Any, root: Any) -> Iterator[fk.Problem]:
    """Within a block, the sections of one array have different ids."""
    seen = set()
    for found in sections_of(block):
        key = id(found.block), found.array_id, found.section.id
        if key in seen and found.section.id is not None:
            yield fk.Problem(f"expected each id once in an array, found {key[-1]} again", "id", found.section)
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
    listed_compression,
    late_description,
    unknown_size,
    binary_id,
    duplicate_binary_id,
]
