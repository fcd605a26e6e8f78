# cython: wraparound=False, initializedcheck=False, cdivision=True
"""The inner loops that write differences, which come as a flat buffer of signed 64-bit integers.

They release the GIL.
"""

from typing import Any

import cython
import numpy as np

Differences: Any = cython.typedef(cython.longlong[::1])
Bytes: Any = cython.typedef(cython.const[cython.uchar][::1])
Buffer: Any = cython.typedef(cython.uchar[::1])


@cython.final
@cython.cclass
class BitWriter:
    """A stream that fills each byte from its least significant bit."""

    data: Buffer
    size: cython.Py_ssize_t
    window: cython.ulonglong
    held: cython.int

    def __init__(self, most_bits: int) -> None:
        self.data = _buffer(most_bits // 8 + 2)
        self.size = 0
        self.window = 0
        self.held = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def put(self, value: cython.longlong, width: cython.int) -> cython.int:
        """Two's complement in any width: past 64 bits the sign goes on."""
        part: cython.int
        while width > 0:
            part = min(width, 32)
            self.window |= (value & (bit(part) - 1)) << self.held
            self.held += part
            value >>= part
            width -= part
            while self.held >= 8:
                self.data[self.size] = self.window & 0xFF
                self.size += 1
                self.window >>= 8
                self.held -= 8
        return 0

    def finish(self) -> bytes:
        self.put(0, 7)
        return np.asarray(self.data)[: self.size].tobytes()


def _buffer(size: int) -> memoryview:
    """Pages that are never written take no memory."""
    return np.empty(size, np.uint8).data


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def bit(place: cython.int) -> cython.ulonglong:
    one: cython.ulonglong = 1
    return one << place


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def width_of(value: cython.longlong) -> cython.int:
    """The fewest bits that hold the value in two's complement; none for 0."""
    width: cython.int = value != 0
    if value < 0:
        value = ~value
    while value:
        value >>= 1
        width += 1
    return width


def write_byte_offsets(differences: Differences) -> bytes:
    bits: BitWriter = BitWriter(len(differences) * (8 + 16 + 32 + 64))
    index: cython.Py_ssize_t
    difference: cython.longlong
    escape: cython.longlong
    width: cython.int
    with cython.nogil:
        for index in range(len(differences)):
            difference = differences[index]
            width = 8
            while width < 64:
                escape = bit(width - 1)
                if -escape < difference < escape:
                    break
                bits.put(escape, width)
                width *= 2
            bits.put(difference, width)
    return bits.finish()


def write_blocks(
    differences: Differences, widths: Bytes, count_width: cython.int = 3, first_code: int | None = None
) -> bytes:
    """Packed blocks, cut so that the stream is as short as it can be.

    With `first_code`, the first difference has a block of its own with that width code.
    """
    bits: BitWriter = BitWriter(len(differences) * (8 + 65))
    code_width: cython.int = 3 if len(widths) == 8 else 4
    plan: Buffer = _shortest_blocks(differences, widths, count_width + code_width)
    start: cython.Py_ssize_t = 0
    index: cython.Py_ssize_t
    header: cython.int
    width: cython.int
    if first_code is not None and len(plan):
        plan[0] = first_code << 3
    with cython.nogil:
        while start < len(differences):
            header = plan[start]
            width = widths[header >> 3]
            bits.put(header & 7 | header >> 3 << count_width, count_width + code_width)
            for index in range(start, start + (1 << (header & 7))):
                bits.put(differences[index], width)
            start += 1 << (header & 7)
    return bits.finish()


@cython.cfunc
def _shortest_blocks(differences: Differences, widths: Bytes, header_width: cython.int) -> Buffer:
    """For each position, the header of the block that starts the shortest stream from there on.

    It works backwards. No block is longer than 128, so rings of 256 hold all that is looked at again:
    the cost from a position, and the width code of its block of each length.
    """
    count: cython.Py_ssize_t = len(differences)
    plan: Buffer = _buffer(count)
    code_for: Bytes = bytes([sum([width < needed for width in bytes(widths)]) for needed in range(65)])
    costs: Differences = memoryview(bytearray(256 * 8)).cast("q")
    codes: Differences = memoryview(bytearray(256 * 8 * 8)).cast("q")
    start: cython.Py_ssize_t
    power: cython.int
    code: cython.int
    header: cython.int = 0
    cost: cython.longlong
    least: cython.longlong = 0
    with cython.nogil:
        for start in range(count - 1, -1, -1):
            code = code_for[width_of(differences[start])]
            power = 0
            while power < 8 and start + (1 << power) <= count:
                if power:
                    code = max(code, codes[((start + (1 << power - 1)) & 255) * 8 + power - 1])
                codes[(start & 255) * 8 + power] = code
                cost = widths[code]
                cost = header_width + (cost << power) + costs[(start + (1 << power)) & 255]
                if power == 0 or cost <= least:
                    least, header = cost, code << 3 | power
                power += 1
            costs[start & 255] = least
            plan[start] = header
    return plan


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _symbol(difference: cython.longlong) -> cython.int:
    """The canonical symbol of a difference, where those of 8 bits are coded directly."""
    return difference & 0xFF if -128 <= difference < 128 else 256 + width_of(difference) - 8


def count_symbols(differences: Differences, counts: Differences) -> None:
    index: cython.Py_ssize_t
    with cython.nogil:
        for index in range(len(differences)):
            counts[_symbol(differences[index])] += 1


def write_codes(differences: Differences, codes: Differences, lengths: Bytes) -> bytes:
    """Canonical codes and the stop code. `codes` have their bits in the order of the stream."""
    bits: BitWriter = BitWriter((len(differences) + 1) * (64 + 64))
    index: cython.Py_ssize_t
    symbol: cython.int
    with cython.nogil:
        for index in range(len(differences)):
            symbol = _symbol(differences[index])
            bits.put(codes[symbol], lengths[symbol])
            if symbol > 256:
                bits.put(differences[index], symbol - 256 + 8)
    bits.put(codes[256], lengths[256])
    return bits.finish()


def write_nibbles(differences: Differences, ladder: Bytes) -> bytes:
    """Differences, with a change of width wherever the next few make it pay."""
    bits: BitWriter = BitWriter((len(differences) + 1) * (2 * (32 + 8) + 64))
    count: cython.Py_ssize_t = len(differences)
    mode_codes: Bytes = b"\x02\x04\x0c\x08\x30\x10\x20"  # that make each step of the ladder last
    mode_widths: Bytes = b"\x02\x04\x04\x04\x08\x08\x08"
    steps: Buffer = _buffer(count)
    index: cython.Py_ssize_t
    ahead: cython.Py_ssize_t
    current: cython.int = 0
    step: cython.int
    coming: cython.int
    wanted: cython.int
    lowest: cython.longlong = -(2**62)
    width: cython.int
    with cython.nogil:
        for index in range(count):
            # The most negative value of a width is its escape, so a difference must fit with either sign.
            width = width_of(differences[index] - (lowest < differences[index] < 0))
            step = 0
            while ladder[step] < width:
                step += 1
            steps[index] = step
        bits.put(mode_codes[current], mode_widths[current])
        for index in range(count):
            step = steps[index]
            coming = 0
            for ahead in range(index + 1, min(index + 5, count)):
                coming = max(coming, steps[ahead])
            wanted = current
            if step > current and (coming >= step or step > current + 5):
                wanted = min(step, 6)  # 64 bits are never the lasting width, for then -2^63 could not be said
            elif max(step, coming) < current:
                wanted = max(step, coming)
            if wanted != current:
                bits.put(bit(ladder[current] - 1), ladder[current])
                bits.put(mode_codes[wanted], mode_widths[wanted])
                current = wanted
            if step > current:
                bits.put(bit(ladder[current] - 1), ladder[current])
                if step == current + 1:
                    bits.put(1, 2)
                else:
                    bits.put(3 | (step - current - 2) << 2, 4)
            bits.put(differences[index], ladder[max(step, current)])
    return bits.finish()
