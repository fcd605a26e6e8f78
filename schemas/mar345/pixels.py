"""Pixels of 16 bits, with a table of those that need more."""

import numpy as np
from numpy.typing import ArrayLike

import formatkit as fk
from formatkit.schemas.cif.codecs import packing, unpacking
from formatkit.schemas.cif.codecs.elements import Array, allocate, signed

from .neighbors import add_predictions

BRIGHTEST = 0xFFFF
_BRIGHTEST_AT_START = 0x7FFF
_WIDTHS = {1: bytes([0, 4, 5, 6, 7, 8, 16, 32]), 2: bytes([0, *range(4, 17), 32])}


def counts(pixels: ArrayLike) -> Array:
    array = np.asarray(pixels)
    if array.ndim != 2 or array.dtype.kind not in "biu" or array.shape[1] < 2 or not array.size:
        found = f"{array.dtype.name} of shape {array.shape}"
        raise fk.BuildError(f"expected rows of two or more whole numbers, found {found}", path="pixels")
    if array.min() < 0 or array.max() >= 1 << 32:
        found = f"{array.min()} to {array.max()}"
        raise fk.BuildError(f"expected counts that fit 32 bits without a sign, found {found}", path="pixels")
    return array.astype(np.uint32, copy=False)


def extent(pixels: ArrayLike, axis: int) -> int:
    """The number of rows (axis 0) or columns (axis 1) of the pixels."""
    return int(counts(pixels).shape[axis])


def overflows_of(pixels: ArrayLike, is_packed: bool) -> Array:
    """The address, from 1, and the count of each pixel above 65535.

    A packed file also lists those above 32767 in its first row and the pixel after it: fabio misreads them.
    """
    array = counts(pixels)
    flat, start = array.ravel(), (array.shape[1] + 1) * is_packed
    places = np.r_[
        np.flatnonzero(flat[:start] > _BRIGHTEST_AT_START), start + np.flatnonzero(flat[start:] > BRIGHTEST)
    ]
    return np.column_stack([places + 1, flat[places]]).astype(np.uint32)


def narrowed(pixels: ArrayLike) -> Array:
    return np.minimum(counts(pixels), BRIGHTEST).astype(np.uint16, order="C")


def widened(narrow: Array, overflows: ArrayLike) -> Array:
    """Entries outside the image are passed over, and left to a rule."""
    fk.check_size(narrow.size * 4, "the image")
    pixels = narrow.astype(np.uint32, order="C")
    addresses, values = np.reshape(overflows, (-1, 2)).T
    inside = (addresses >= 1) & (addresses <= pixels.size)
    pixels.reshape(-1)[addresses[inside] - 1] = values[inside]
    return pixels


class Packed(fk.Codec):
    """CCP4's packing: each pixel's difference from a prediction, modulo 65536, in blocks that share a width.

    The first pixel is predicted as 0, and those up to the first of the second row as the one before. For the
    others, the pixel before and the three above are taken as signed 16-bit numbers and added to 2, and the sum
    is divided by 4 towards zero. A block is 3 bits n, 3 bits that choose a width of 0, 4, 5, 6, 7, 8, 16 or 32
    bits, and 2^n differences. Version 2 has 4 bits for each, and the widths 0, 4 to 16, and 32. Bits fill a byte
    from its least significant one. The table of overflows then replaces the pixels that it lists.
    """

    def decode(self, stored: bytes, /, width: int, height: int, version: int, overflows: Array) -> Array:
        try:
            if width < 2 or not height:
                raise fk.FormatError(f"expected rows of two or more pixels, found {width} x {height}")
            narrow = allocate(
                width * height, np.dtype("u2"), len(stored) * (171 if version == 1 else 1 << 15)
            )
            unpacking.read_blocks(stored, 0, narrow.data, BRIGHTEST, _WIDTHS[version], False, 2 + version)
        except fk.LimitError:
            raise
        except fk.FormatError as error:
            raise fk.FormatError(error.message, code="mar345.packed-data") from None
        add_predictions(narrow.data, narrow.data, width)
        return widened(narrow.reshape(height, width), overflows)

    def encode(self, pixels: ArrayLike, /, width: int, height: int, version: int, overflows: Array) -> bytes:
        narrow = narrowed(pixels).ravel()
        narrow[: width + 1].clip(max=_BRIGHTEST_AT_START, out=narrow[: width + 1])
        predictions = np.zeros_like(narrow)
        add_predictions(narrow.data, predictions.data, width)
        # A first block of 16 bits keeps the first byte from being white space, which fabio would strip.
        widths = _WIDTHS[version]
        steps = signed(narrow - predictions)
        return bytes(packing.write_blocks(steps.data, widths, 2 + version, widths.index(16)))
