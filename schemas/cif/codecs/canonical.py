"""Canonical: Huffman codes for small differences, and for the widths of large ones.

Four 64-bit words (count, minimum, maximum, 0), the width of directly coded differences, the greatest
width, a code length for each symbol, then the codes. The longest codes have the smallest numbers.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

import formatkit as fk

from . import packing, unpacking
from .elements import Array, allocate, differences, mask_of, stated_count

TABLE_OFFSET = 34
DIRECT_BITS = 8  # of the data that we write
STOP = 1 << DIRECT_BITS
LONGEST_CODE = 62  # no array that fits in memory needs more
QUICK_BITS = 12


def _first_codes(lengths: bytes) -> list[int]:
    """The number of the first code of each length."""
    counts = Counter(lengths)
    first = [0] * (max(lengths) + 1)
    for length in range(len(first) - 2, 0, -1):
        first[length] = (first[length + 1] + counts[length + 1]) // 2
    if any(first[length] + counts[length] > 1 << length for length in range(1, len(first))):
        raise fk.FormatError("the table of code lengths has more codes than those lengths allow")
    return first


def _codes(lengths: bytes, longest: int) -> Iterator[tuple[int, int]]:
    """The symbols with codes of up to `longest` bits, and those codes reversed, as the stream has them."""
    following = _first_codes(lengths)
    for symbol, length in enumerate(lengths):
        if 0 < length <= longest:
            yield symbol, int(f"{following[length]:0{length}b}"[::-1], 2)
            following[length] += 1


def _code_book(lengths: bytes) -> unpacking.CodeBook:
    if max(lengths) > LONGEST_CODE:
        raise fk.FormatError(f"expected codes of at most {LONGEST_CODE} bits, found one of {max(lengths)}")
    quick = np.zeros(1 << QUICK_BITS, np.int64)
    for symbol, code in _codes(lengths, QUICK_BITS):
        quick[code :: 1 << lengths[symbol]] = symbol << 8 | lengths[symbol]
    table = np.frombuffer(lengths, np.uint8)
    counts = np.bincount(table)
    levels = np.column_stack([_first_codes(lengths), counts, counts.cumsum() - counts]).astype(np.int64)
    return unpacking.CodeBook(quick.data, table.argsort(kind="stable").astype(np.int64).data, levels.data)


def decode(data: bytes, dtype: np.dtype[Any], count: int | None) -> Array:
    count = stated_count(data, count)
    direct_bits, most_bits = data[32:TABLE_OFFSET].ljust(2, b"\0")
    start = TABLE_OFFSET + (1 << direct_bits) + 1 + max(most_bits - direct_bits, 0)
    if start > len(data):
        raise fk.FormatError("the compressed data end inside their table of code lengths")
    out = allocate(count, dtype, most=8 * (len(data) - start))
    book = _code_book(data[TABLE_OFFSET:start])
    unpacking.read_codes(data, start, out.data, mask_of(out), book, direct_bits)
    return out.view(dtype)


def _huffman_lengths(counts: list[int]) -> bytes:
    lengths = bytearray(len(counts))
    trees = sorted((count, [symbol]) for symbol, count in enumerate(counts) if count)
    while len(trees) > 1:
        (first_count, first), (second_count, second) = heapq.heappop(trees), heapq.heappop(trees)
        for symbol in first + second:
            lengths[symbol] += 1
        heapq.heappush(trees, (first_count + second_count, first + second))
    lengths[STOP] = max(lengths[STOP], 1)
    return bytes(lengths)


def encode(array: Array) -> bytes:
    steps = differences(array)
    counts = np.zeros(STOP + 1 + 64 - DIRECT_BITS, np.int64)
    counts[STOP] = 1
    packing.count_symbols(steps.data, counts.data)
    lengths = _huffman_lengths(counts.tolist()).rstrip(b"\0")
    codes = np.zeros_like(counts)
    for symbol, code in _codes(lengths, LONGEST_CODE):
        codes[symbol] = code
    extremes = [int(array.min()), int(array.max())] if array.size and array.dtype.kind in "iu" else [0, 0]
    prefix = b"".join((word % 2**64).to_bytes(8, "little") for word in (array.size, *extremes, 0))
    widths = bytes([DIRECT_BITS, DIRECT_BITS + len(lengths) - 1 - STOP])
    return prefix + widths + lengths + packing.write_codes(steps.data, codes.data, lengths)
