"""The binary sections of a file, each with what the items of its block say about it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

import formatkit as fk

from .items import block_name, category_of, rows, tags_of
from .values import NULLS, is_section, text_of

Compression = Literal["none", "byte_offset", "nibble_offset", "packed", "packed_v2", "canonical"]
OCTETS = "application/octet-stream"
ELEMENT_TYPES = [
    *(f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("", "u")),
    "float32",
    "float64",
    "complex64",
]


def is_foreign(media_type: str | None, *array_headers: object) -> bool:
    """Whether a section holds a file of another format: it has such a media type, and no header of an array."""
    return (media_type or OCTETS).lower() != OCTETS and not any(array_headers)


class Located(NamedTuple):
    """`array_id` and `binary_id` are those of the section's row in `_array_data`, if it has them."""

    section: Any
    slot: tuple[Any, Any]  # the record or list that holds it, and its key there
    block: Any  # the data block or save frame
    tag: str
    row: int
    array_id: str | None
    binary_id: str | None
    listed_shape: tuple[int, ...]  # from `_array_structure_list`; empty if that says nothing

    @property
    def has_dimensions(self) -> bool:
        # A section that is still to be built has no headers yet, and the shape of its array.
        return bool(self.section.get("fastest_dimension")) or (
            self.section.get("size") is None and np.ndim(self.section.data) > 1
        )

    @property
    def has_other_id(self) -> bool:
        """Whether the section and its row each give an id, and these differ."""
        given, own = self.binary_id, self.section.get("id")
        return given is not None and own is not None and given.lstrip("+0") != str(own).lstrip("0")

    @property
    def is_file(self) -> bool:
        """Whether it holds a file of another format, as bytes."""
        get = self.section.get
        is_typed = get("element_type") != "uint8" and (get("element_type") or get("element_count"))
        return is_foreign(get("media_type"), get("compression"), get("fastest_dimension"), is_typed)

    @property
    def takes_listed_shape(self) -> bool:
        return bool(self.listed_shape) and not self.has_dimensions and not self.is_file

    @property
    def misfits(self) -> bool:
        return self.takes_listed_shape and math.prod(self.listed_shape) != np.size(self.section.data)

    def array(self) -> Any:
        if self.misfits:
            raise fk.FormatError(self.mismatch(), code="cbf.dimensions")
        data = np.asarray(self.section.data)
        return data.reshape(self.listed_shape) if self.takes_listed_shape else data

    def mismatch(self) -> str:
        listed = " x ".join(map(str, reversed(self.listed_shape)))
        return f"expected the {listed} elements of _array_structure_list, found {self.section.data.size}"


def new_section(
    array: Any, compression: Compression | None = None, flags: Iterable[str] = (), **headers: Any
) -> dict[str, Any]:
    """The values of a section. Integers get byte-offset compression unless told otherwise, and others none."""
    array = np.asarray(array)
    is_mask = array.dtype.kind == "b" and headers.get("element_type") == "bool"
    if not (array.dtype.name in ELEMENT_TYPES or is_mask) or not 1 <= array.ndim <= 3:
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


def sections(root: Any) -> Iterator[tuple[str, Located]]:
    """In file order, each with the name of its data block."""
    for block in root.blocks:
        yield from ((block_name(block), found) for found in sections_of(block))


def sections_of(block: Any) -> Iterator[Located]:
    """Those of a block, with those of its save frames."""
    shapes = _listed_shapes(block)
    described = list(rows(block, "array_data"))
    for entry in block.entries:
        if "entries" in entry:
            yield from sections_of(entry)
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
    return None if text in NULLS else text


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
