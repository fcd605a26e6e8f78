"""Byte offset and nibble offset: each element's difference from the last, in a width that escapes widen."""

from typing import Any

import numpy as np

import formatkit as fk

from . import packing, unpacking
from .elements import Array, allocate, differences, mask_of

NIBBLE_LADDER = bytes([2, 4, 6, 8, 12, 16, 32, 64])


def decode_bytes(data: bytes, dtype: np.dtype[Any], count: int | None) -> Array:
    out = allocate(len(data) if count is None else count, dtype, most=len(data))
    found = unpacking.read_byte_offsets(memoryview(data).cast("b"), out.data, mask_of(out))
    if count is not None and found < count:
        raise fk.FormatError(f"expected {count} elements, but the compressed data end after {found}")
    return out[:found].view(dtype)


def encode_bytes(array: Array) -> bytes:
    return packing.write_byte_offsets(differences(array).data)


def decode_nibbles(data: bytes, dtype: np.dtype[Any], count: int | None) -> Array:
    if count is None:
        raise fk.FormatError("nibble-offset data need a number of elements, and the header gives none")
    out = allocate(count, dtype, most=4 * len(data))
    unpacking.read_nibbles(data, out.data, mask_of(out), NIBBLE_LADDER)
    return out.view(dtype)


def encode_nibbles(array: Array) -> bytes:
    return packing.write_nibbles(differences(array).data, NIBBLE_LADDER)
