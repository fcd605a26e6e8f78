"""What all compressions share: elements as unsigned integers of their width, and their differences."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

import formatkit as fk

Array = NDArray[Any]


def allocate(count: int, dtype: np.dtype[Any], most: int) -> Array:
    """Room for the bit patterns of `count` elements, where the data cannot hold more than `most`."""
    if count > most:
        raise fk.FormatError(f"expected {count} elements, but the data can hold at most {most}")
    fk.check_size(count * dtype.itemsize, "the array")
    return np.empty(count, f"u{dtype.itemsize}")


def mask_of(array: Array) -> int:
    return (1 << 8 * array.itemsize) - 1


def patterns(array: Array) -> Array:
    """The elements' bits, in a flat array of their own."""
    return (
        array.astype(array.dtype.newbyteorder(sys.byteorder), order="C")
        .reshape(-1)
        .view(f"u{array.itemsize}")
    )


def signed(wrapped: Array) -> Array:
    """Differences modulo the element's range, as the signed numbers nearest to 0."""
    return wrapped.view(f"i{wrapped.itemsize}").astype(np.int64)


def differences(array: Array) -> Array:
    """Each element less the one before it.

    Those of narrow elements are the true ones, which readers that sum in 32 bits need. The others wrap.
    """
    elements = array.reshape(-1).astype(np.int64) if array.itemsize < 4 else patterns(array)
    steps = elements.copy()
    steps[1:] -= elements[:-1]
    return steps if array.itemsize < 4 else signed(steps)


def stated_count(data: bytes, expected: int | None) -> int:
    """The element count that opens packed and canonical data."""
    if len(data) < 32:
        raise fk.FormatError(f"expected a prefix of 32 bytes, found {len(data)} bytes of compressed data")
    count = int.from_bytes(data[:8], "little")
    if expected is not None and count != expected:
        raise fk.FormatError(f"the header gives {expected} elements, but the compressed data give {count}")
    return count
