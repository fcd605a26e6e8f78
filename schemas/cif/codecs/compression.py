"""Arrays to compressed bytes and back, by the names that a MIME header uses."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import formatkit as fk

from . import canonical, offsets, packed
from .elements import Array

_PACKED_VERSIONS = {"packed": 1, "packed_v2": 2}


def _grid(shape: Sequence[int] | None, flags: Sequence[str]) -> packed.Grid | None:
    if not shape or "flat" in flags:
        return None
    return packed.Grid(shape[-1], shape[-2] if len(shape) > 1 else 1, "uncorrelated_sections" not in flags)


def decompress(
    data: bytes,
    compression: str,
    dtype: np.dtype[Any],
    count: int | None = None,
    shape: Sequence[int] | None = None,
    flags: Sequence[str] = (),
) -> Array:
    """A new array in the machine's byte order. That of `dtype` counts only for uncompressed data."""
    if shape:
        if count not in (None, math.prod(shape)):
            message = f"the dimensions make {math.prod(shape)} elements, but the header gives {count}"
            raise fk.FormatError(message, code="cbf.element-count")
        count = math.prod(shape)
    if dtype.kind == "b":
        return _bits(data, compression, count, shape, flags)
    native = dtype.newbyteorder("=")
    if compression == "none":
        array = _uncompressed(data, dtype, count).astype(native)
    elif compression == "byte_offset":
        array = offsets.decode_bytes(data, native, count)
    elif compression == "nibble_offset":
        array = offsets.decode_nibbles(data, native, count)
    elif compression == "canonical":
        array = canonical.decode(data, native, count)
    elif compression in _PACKED_VERSIONS:
        array = packed.decode(data, native, count, _PACKED_VERSIONS[compression], _grid(shape, flags))
    else:
        raise fk.FormatError(f"the compression {compression!r} is not known")
    return array.reshape(shape) if shape else array


def _bits(
    data: bytes, compression: str, count: int | None, shape: Sequence[int] | None, flags: Sequence[str]
) -> Array:
    """Bare bits are eight to a byte. Compressed ones count as bytes."""
    if compression != "none":
        return decompress(data, compression, np.dtype("u1"), count, shape, flags).astype(bool)
    count = 8 * len(data) if count is None else count
    if count > 8 * len(data):
        raise fk.FormatError(f"expected {count} elements of one bit, found {len(data)} bytes")
    fk.check_size(count, "the array")
    bits = np.unpackbits(np.frombuffer(data, np.uint8), count=count, bitorder="little").view(bool)
    return bits.reshape(shape) if shape else bits


def _uncompressed(data: bytes, dtype: np.dtype[Any], count: int | None) -> Array:
    if count is None:
        count = -(-len(data) // dtype.itemsize)
    if count * dtype.itemsize > len(data):
        raise fk.FormatError(f"expected {count} elements of {dtype.itemsize} bytes, found {len(data)} bytes")
    fk.check_size(count * dtype.itemsize, "the array")
    return np.frombuffer(data, dtype, count)


def compress(array: Array, compression: str, flags: Sequence[str] = ()) -> bytes:
    """Packed data predict from their neighbours in the array's shape, unless `flags` hold "flat"."""
    if array.dtype.kind == "b":
        array = np.packbits(array, bitorder="little") if compression == "none" else array.astype(np.uint8)
    if compression == "none":
        return array.tobytes()
    if compression == "byte_offset":
        return offsets.encode_bytes(array)
    if compression == "nibble_offset":
        return offsets.encode_nibbles(array)
    if compression == "canonical":
        return canonical.encode(array)
    if compression in _PACKED_VERSIONS:
        return packed.encode(array, _PACKED_VERSIONS[compression], _grid(array.shape, flags))
    raise fk.BuildError(f"the compression {compression!r} is not known")
