"""What a DOS program holds."""

import struct
from typing import Any

import formatkit as fk

from .layout import FIXED_SIZE, PARAGRAPH


@fk.view("bytes")
def image(root: Any) -> Any:
    """The load module, unrelocated and without overlays."""
    start = root.header_paragraphs * PARAGRAPH
    if start >= FIXED_SIZE:
        return root.load_module
    # The smallest programs have DOS load their header too.
    return struct.pack("<2s13H", *(root[name] for name in list(root)[:14]))[start:] + root.load_module


@fk.view("table", {"segment": "Counted from the load module.", "offset": "Within that segment."})
def relocations(root: Any) -> Any:
    """A row for each word that the loader adjusts."""
    import pyarrow as pa

    return pa.table({name: fk.column(root.relocations, name, "int64") for name in ("segment", "offset")})


@fk.view("bytes")
def overlay(root: Any) -> Any:
    """All that follows the load module."""
    return root.overlay


VIEWS = [image, relocations, overlay]
