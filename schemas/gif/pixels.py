"""The codec between an image's sub-blocks and its array of colour indexes."""

from typing import Any

import numpy as np

import formatkit as fk

from . import lzw

WIDEST_CODE_SIZE = 11
_MOST_PIXELS_PER_BYTE = 4096


def _stored_rows(height: int) -> Any:
    return np.concatenate(
        [np.arange(first, height, step) for first, step in ((0, 8), (4, 8), (2, 4), (1, 2))]
    )


class Pixels(fk.Codec):
    """LZW [appendix F]. With m the code size, 2^m clears the table, 2^m + 1 ends the data, and new strings
    count from 2^m + 2. Codes start m + 1 bits wide, are packed from the low bit up, and widen when the next
    free code needs it, up to 12 bits. A full table stays as it is until a clear. Interlaced rows come in the
    order 0, 8, 16...; 4, 12...; 2, 6...; 1, 3...
    """

    def decode(self, stored: bytes, *, width: int, height: int, code_size: int, interlaced: bool) -> Any:
        count = width * height
        if count and not 1 <= code_size <= WIDEST_CODE_SIZE:
            raise fk.FormatError(f"expected a code size from 2 to 8, found {code_size}", code="gif.lzw-code")
        if count > _MOST_PIXELS_PER_BYTE * len(stored):
            message = f"expected {count} pixels, which {len(stored)} bytes of LZW data cannot hold"
            raise fk.FormatError(message, code="gif.pixels-missing")
        fk.check_size(count, f"an image of {width} x {height} pixels")
        rows = lzw.decode(stored, code_size, count).reshape(height, width)
        return rows[np.argsort(_stored_rows(height))] if interlaced else rows

    def encode(self, value: Any, *, width: int, height: int, code_size: int, interlaced: bool) -> bytes:
        rows = np.asarray(value)
        if rows.shape != (height, width) or rows.dtype.kind not in "biu":
            raise fk.BuildError(f"expected rows of colour indexes, found {rows.dtype} of shape {rows.shape}")
        if rows.size and (rows.min() < 0 or code_size > WIDEST_CODE_SIZE or int(rows.max()) >> code_size):
            raise fk.BuildError(f"expected colour indexes from 0 to 255, found {rows.min()} to {rows.max()}")
        return lzw.encode(
            (rows[_stored_rows(height)] if interlaced else rows).ravel(), min(max(code_size, 2), 11)
        )
