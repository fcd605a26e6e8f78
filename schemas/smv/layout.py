"""The header and the pixels of an SMV file."""

from pathlib import Path
from typing import Any

import numpy as np
from construct import Bytes, Padding, Rebuild, Struct, this
from numpy.typing import ArrayLike, NDArray

import formatkit as fk

from .description import data_size, described, dtype_of, shape_of

GRAMMAR = Path(__file__).with_name("header.lark")
BLOCK_SIZE = 512


class Pixels(fk.Codec):
    """Bare numbers, row by row from the upper left corner as the source sees it."""

    exact = True

    def decode(self, stored: bytes, /, dtype: np.dtype[Any], shape: tuple[int, ...]) -> NDArray[Any]:
        try:
            return np.frombuffer(stored, dtype).astype(dtype.newbyteorder("=")).reshape(shape)
        except ValueError:  # numpy also refuses an empty array whose other sizes are vast
            message = f"expected pixels of the shape {shape}, found {len(stored)} bytes"
            raise fk.FormatError(message, code="smv.size") from None

    def encode(self, pixels: ArrayLike, /, dtype: np.dtype[Any], shape: tuple[int, ...]) -> bytes:
        return np.asarray(pixels).astype(dtype, copy=False).tobytes()


def whole_blocks(size: int) -> int:
    """The size, rounded up to a multiple of 512."""
    return size + -size % BLOCK_SIZE


_following = Rebuild(fk.Grammar(GRAMMAR, "value"), fk.call(described, fk.outer.name, fk.outer.pixels))
_settings = fk.Grammar(GRAMMAR, "settings", embed={"value__array": _following}, ascii=True)
_pixels = fk.Coded(
    Pixels(),
    Bytes(fk.call(data_size, this.settings)),
    dtype=fk.call(dtype_of, this.settings),
    shape=fk.call(shape_of, this.settings),
)
_header_size = Rebuild(
    fk.Grammar(GRAMMAR, "header_size"), fk.call(whole_blocks, fk.size_of(this.header_size, this.settings))
)

# fmt: off
smv = "A detector image." * Struct(
    "header_size" / _header_size * "HEADER_BYTES: the bytes before the pixels.",
    "settings"    / _settings    * "The other lines of the header, in file order.",
    fk.Require(fk.here <= this.header_size, "the header is longer than its {header_size} bytes", "smv.size"),
    Padding(this.header_size - fk.here, pattern=b" "),
    "pixels"      / _pixels      * "The image, of shape (SIZE2, SIZE1).",
)
# fmt: on
