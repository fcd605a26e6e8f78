"""The binary sections of a file, each with what the items of its block say about it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

import formatkit as fk

from .items import category_of, is_section, rows, tags_of, text_of

Compression = Literal["none", "byte_offset", "nibble_offset", "packed", "packed_v2", "canonical"]
ELEMENT_TYPES = [
    *(f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("", "u")),
    "float32",
    "float64",
    "complex64",
]


class Located(NamedTuple):
    """`array_id` and `binary_id` are those of the section's row in `_array_data`, if it has them."""

    section: Any
    slot: tuple[Any, Any]  # the record or list that holds it, and its key there
    block: Any
    tag: str
    row: int
    array_id: str | None
    binary_id: str | None
    listed_shape: tuple[int, ...]  # from `_array_structure_list`; empty if that says nothing

    @property
    def has_dimensions(self) -> bool:
        return "fastest_dimension" in self.section and bool(self.section.fastest_dimension)

    def array(self) -> Any:
        data = self.section.data
        if self.has_dimensions or not self.listed_shape:
            return data
        if math.prod(self.listed_shape) != data.size:
            raise fk.FormatError(self.mismatch(), code="cbf.dimensions")
        return data.reshape(self.listed_shape)

    def mismatch(self) -> str:
        listed = " x ".join(map(str, reversed(self.listed_shape)))
        return f"expected the {listed} elements of _array_structure_list, found {self.section.data.size}"


def new_section(
    array: Any, compression: Compression | None = None, flags: Iterable[str] = (), **headers: Any
) -> dict[str, Any]:
    """The values of a section. Integers get byte-offset compression unless told otherwise, and others none."""
    array = np.asarray(array)
    if array.dtype.name not in ELEMENT_TYPES or not 1 <= array.ndim <= 3:
        found = f"{array.ndim} of {array.dtype.name}"
        raise fk.BuildError(f"expected 1 to 3 dimensions of {', '.join(ELEMENT_TYPES)}, found {found}")
    compression = compression or ("byte_offset" if array.dtype.kind in "iu" else "none")
    flags = list(flags)
    if compression not in ("packed", "packed_v2"):
        flags = [flag for flag in flags if flag.lower() not in ("flat", "uncorrelated_sections")]
    elif array.shape[-1] == 1 and "flat" not in flags:
        flags.append("flat")  # CBFlib cannot predict in a single column
    return {
        "compression": None if compression == "none" else compression,
        "flags": flags,
        **headers,
        "data": array,
    }


def sections(root: Any) -> Iterator[Located]:
    """In file order. Those in save frames are left out."""
    for block in root.blocks:
        yield from sections_of(block)


def sections_of(block: Any) -> Iterator[Located]:
    shapes = _listed_shapes(block)
    described = list(rows(block, "array_data"))
    for entry in block.entries:
        tags = tags_of(entry)
        lists = [[entry.value]] if "tag" in entry else fk.column(entry.rows, "values") if tags else []
        for row, values in enumerate(lists):
            for place, (tag, value) in enumerate(zip(tags, values, strict=False)):
                if is_section(value):
                    known = (
                        described[row]
                        if category_of(tag).lower() == "array_data" and row < len(described)
                        else {}
                    )
                    array_id, binary_id = _given(known, "array_id"), _given(known, "binary_id")
                    only = next(iter(shapes.values())) if len(shapes) == 1 and array_id is None else ()
                    slot = (entry, "value") if "tag" in entry else (values, place)
                    yield Located(
                        value, slot, block, tag, row, array_id, binary_id, shapes.get(array_id, only)
                    )


def _given(row: dict[str, Any], column: str) -> str | None:
    text = text_of(row.get(column, "?"))
    return None if text in ("?", ".") else text


def _whole(row: dict[str, Any], column: str) -> int | None:
    text = _given(row, column) or ""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 20 else None


def _listed_shapes(block: Any) -> dict[str | None, tuple[int, ...]]:
    axes: dict[str | None, list[tuple[int, int]]] = defaultdict(list)
    for place, row in enumerate(rows(block, "array_structure_list"), 1):
        precedence = _whole(row, "precedence") or _whole(row, "index") or place
        axes[_given(row, "array_id")].append((precedence, _whole(row, "dimension") or 0))
    shapes = {}
    for array_id, found in axes.items():
        shape = [size for _, size in sorted(found, reverse=True)]
        if all(shape) and len(shape) <= 3:
            shapes[array_id] = tuple(shape[1:] if len(shape) == 3 and shape[0] == 1 else shape)
    return shapes
