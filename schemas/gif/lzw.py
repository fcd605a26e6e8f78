"""The LZW of GIF: codes of growing width, packed from the low bit up. The loops release the GIL."""

from typing import Any

import cython
import numpy as np

import formatkit as fk

if cython.compiled:
    from cython.cimports.libc.string import memmove

TABLE = cython.declare(cython.int, 4096)
STRIDE = cython.declare(cython.int, 16)  # bytes that one copy moves, at least


def decode(data: bytes, code_size: int, count: int) -> Any:
    """The first `count` indexes. What follows them is ignored, as every reader does."""
    dtype = np.uint8 if code_size <= 8 else np.uint16
    if not count:
        return np.empty(0, dtype)
    roots = 1 << code_size
    indexes = np.empty(roots + count + STRIDE, dtype)
    indexes[:roots] = np.arange(roots)
    starts, lengths = (
        np.arange(TABLE, dtype=np.intp) * indexes.itemsize,
        np.full(TABLE, indexes.itemsize, np.intp),
    )
    found = _expand(data, code_size, indexes.view(np.uint8), indexes.itemsize, starts, lengths)
    if found < count:
        message = f"expected {count} pixels, but the LZW data ends after {found}"
        raise fk.FormatError(message, code="gif.pixels-missing")
    return indexes[roots : roots + count]


@cython.boundscheck(False)
@cython.wraparound(False)
def _expand(
    data: cython.const[cython.uchar][::1],  # type: ignore[valid-type]
    code_size: cython.int,
    out: cython.uchar[::1],
    unit: cython.Py_ssize_t,
    starts: cython.Py_ssize_t[::1],
    lengths: cython.Py_ssize_t[::1],
) -> Any:
    """A string is known by where it was written before, so that expanding it is one copy. `out` starts with
    the strings of one index, each `unit` bytes.

    No index is checked, for speed. Each is bounded here: codes by TABLE, the input by `size`, and the output
    by `stop`, beyond which `out` has STRIDE bytes to spare.
    """
    stop: cython.Py_ssize_t = len(out) - STRIDE * unit
    size: cython.Py_ssize_t = len(data)
    clear: cython.int = 1 << code_size
    free: cython.int = clear + 2
    width: cython.int = code_size + 1
    code: cython.int
    bits: cython.ulonglong = 0
    held: cython.int = 0
    taken: cython.Py_ssize_t = 0
    written: cython.Py_ssize_t = clear * unit
    previous: cython.Py_ssize_t = 0  # the length of the last string; 0 after a clear
    start: cython.Py_ssize_t
    length: cython.Py_ssize_t
    with cython.nogil:
        while written < stop:
            if held < width:
                while held <= 48 and taken < size:
                    bits |= cython.cast(cython.ulonglong, data[taken]) << held
                    held, taken = held + 8, taken + 1
            code = bits & ((1 << width) - 1)
            if held < width or code == clear + 1:
                break
            bits, held = bits >> width, held - width
            if code == clear:
                free, width, previous = clear + 2, code_size + 1, 0
                continue
            if previous and free < TABLE:
                starts[free], lengths[free] = written - previous, previous + unit
                free += 1
            if code >= free:
                with cython.gil:
                    message = (
                        f"expected an LZW code below {free}, found {code} at pixel {written // unit - clear}"
                    )
                    raise fk.FormatError(message, code="gif.lzw-code")
            start, length = starts[code], min(lengths[code], stop - written)
            if not cython.compiled:
                out[written : written + length] = out[start : start + length]
            elif length <= 16:  # a copy of a fixed size needs no call
                memmove(cython.address(out[written]), cython.address(out[start]), 16)
            else:
                memmove(cython.address(out[written]), cython.address(out[start]), length)
            if start + length > written:  # the string ends with its own first index, which was not yet there
                out[written + length - 1] = out[start + unit - 1]
                out[written + length - unit] = out[start]
            written, previous = written + length, length
            if free >= 1 << width and width < 12:
                width += 1
    return written // unit - clear


def encode(indexes: Any, code_size: cython.int) -> bytes:
    """The code stream of indexes below 2 ** code_size. The table is cleared when it is full."""
    symbols: cython.ushort[::1] = np.array(indexes, np.uint16).data
    clear: cython.int = 1 << code_size
    codes = np.empty(2 * len(symbols) + 3, np.uint32)
    emitted: cython.uint[::1] = codes.data  # each code, with its width from bit 16 up
    keys: cython.int[::1] = np.empty(2 * TABLE, np.intc)  # open addressing, by prefix and symbol
    entries: cython.int[::1] = np.empty(2 * TABLE, np.intc).data
    free: cython.int = clear + 2
    width: cython.int = code_size + 1
    prefix: cython.int = -1
    key: cython.int
    slot: cython.int
    index: cython.Py_ssize_t
    count: cython.Py_ssize_t = 1
    keys[:] = -1
    emitted[0] = clear | width << 16
    with cython.nogil:
        for index in range(len(symbols) + 1):
            key = prefix << 12 | (symbols[index] if index < len(symbols) else 0)
            if prefix >= 0:
                slot = (key * 40503 >> 7) & (2 * TABLE - 1)
                while keys[slot] >= 0 and keys[slot] != key:
                    slot = (slot + 1) & (2 * TABLE - 1)
                if keys[slot] == key and index < len(symbols):
                    prefix = entries[slot]
                    continue
                emitted[count], count = prefix | width << 16, count + 1
                if free >= 1 << width and width < 12:
                    width += 1
                if free < TABLE:
                    keys[slot], entries[slot], free = key, free, free + 1
                else:
                    emitted[count], count = clear | width << 16, count + 1
                    keys[:] = -1
                    free, width = clear + 2, code_size + 1
            prefix = key & 0xFFF
    emitted[count] = clear + 1 | width << 16
    return _packed(codes[: count + 1].data)


def _packed(codes: cython.uint[::1]) -> bytes:
    packed = np.empty(2 * len(codes) + 1, np.uint8)
    out: cython.uchar[::1] = packed
    bits: cython.ulonglong = 0
    held: cython.int = 0
    code: cython.uint
    size: cython.Py_ssize_t = 0
    index: cython.Py_ssize_t
    with cython.nogil:
        for index in range(len(codes)):
            code = codes[index]
            bits, held = bits | (code & 0xFFFF) << held, held + (code >> 16)
            while held >= 8:
                out[size], size = bits & 0xFF, size + 1
                bits, held = bits >> 8, held - 8
    out[size] = bits
    return packed[: size + (held > 0)].tobytes()
