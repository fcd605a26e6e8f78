"""Packed and packed v2: blocks of 1 to 128 differences that share a width."""

from typing import Any, NamedTuple

import numpy as np

from . import packing, unpacking
from .elements import Array, allocate, differences, mask_of, patterns, signed, stated_count
from .neighbors import add_predictions

PREFIX_SIZE = 32


class Grid(NamedTuple):
    """How neighbours lie. Without a grid the data are flat: each element is predicted by the last."""

    columns: int
    rows: int
    correlated: bool


def _widths(version: int, itemsize: int, grid: Grid | None) -> bytes:
    """The width that each code stands for."""
    short = [4, 5, 6, 7, 8, 16] if version == 1 else range(3, 17)
    return bytes([0, *short, 8 * itemsize if grid else 65])


def decode(data: bytes, dtype: np.dtype[Any], count: int | None, version: int, grid: Grid | None) -> Array:
    out = allocate(stated_count(data, count), dtype, most=(len(data) - PREFIX_SIZE) * 8 // 6 * 128)
    widths = _widths(version, dtype.itemsize, grid)
    unpacking.read_blocks(data, PREFIX_SIZE, out.data, mask_of(out), widths, grid is None)
    if grid and out.size:
        add_predictions(out.data, out.data, mask_of(out), *grid)
    return out.view(dtype)


def encode(array: Array, version: int, grid: Grid | None) -> bytes:
    if grid and array.size:
        elements = patterns(array)
        predictions = np.zeros_like(elements)
        add_predictions(elements.data, predictions.data, mask_of(elements), *grid)
        steps = signed(elements - predictions)
    else:
        steps = differences(array)
    prefix = array.size.to_bytes(8, "little").ljust(PREFIX_SIZE, b"\0")
    return prefix + packing.write_blocks(steps.data, _widths(version, array.itemsize, grid))
