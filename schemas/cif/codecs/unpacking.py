# cython: wraparound=False, initializedcheck=False, cdivision=True
"""The inner loops that read compressed elements.

Each fills `out`, a flat buffer of unsigned integers whose largest value is `mask`. Arithmetic is modulo
2^64 when compiled and unbounded when not; masking each result makes the two agree. The loops release the GIL.
"""

from __future__ import annotations

from typing import Any

import cython

from formatkit import FormatError

Elements: Any = cython.fused_type(
    cython.uchar[::1], cython.ushort[::1], cython.uint[::1], cython.ulonglong[::1]
)
Bytes: Any = cython.typedef(cython.const[cython.uchar][::1])


@cython.final
@cython.cclass
class BitReader:
    """Fields of a stream that fills each byte from its least significant bit."""

    data: Bytes
    size: cython.Py_ssize_t
    position: cython.Py_ssize_t
    window: cython.ulonglong
    held: cython.int

    def __init__(self, data: bytes, start: cython.Py_ssize_t) -> None:
        self.data = data
        self.size = len(data)
        self.position = start
        self.window = 0
        self.held = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def peek(self, width: cython.int) -> cython.ulonglong:
        """The next `width` bits, at most 32. Zeros stand for those past the end."""
        byte: cython.ulonglong
        if self.held < width:
            while self.held <= 48 and self.position < self.size:
                byte = self.data[self.position]
                self.window |= byte << self.held
                self.position += 1
                self.held += 8
        return self.window & (bit(width) - 1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, width: cython.int) -> cython.ulonglong:
        field: cython.ulonglong = self.peek(width)
        if self.held < width:
            raise FormatError("the compressed data end before the last element")
        self.window >>= width
        self.held -= width
        return field

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(0x5A5A5A5A5A5A5A5A, check=True)
    def take_wide(self, width: cython.int) -> cython.ulonglong:
        """The low 64 bits of a field of more than 32."""
        field: cython.ulonglong = self.take(32)
        field |= self.take(min(width - 32, 32)) << 32
        while width > 64:
            self.take(1)
            width -= 1
        return field

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(0x5A5A5A5A5A5A5A5A, check=True)  # a rare value, since the check takes the GIL
    def difference(self, width: cython.int) -> cython.ulonglong:
        """A two's complement field of one bit or more."""
        field: cython.ulonglong = self.take(width) if width <= 32 else self.take_wide(width)
        sign: cython.ulonglong = bit(min(width, 64) - 1)
        return (field ^ sign) - sign


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def bit(place: cython.int) -> cython.ulonglong:
    one: cython.ulonglong = 1
    return one << place


@cython.boundscheck(False)
def read_byte_offsets(
    data: cython.const[cython.schar][::1],  # type: ignore[valid-type]
    out: Elements,
    mask: cython.ulonglong,
) -> cython.Py_ssize_t:
    """Returns the number of elements read, which is less than `out` holds if the data end first.

    Nearly all detector images pass through here, so it checks its bounds itself, once for each run.
    """
    size: cython.Py_ssize_t = len(data)
    count: cython.Py_ssize_t = len(out)
    position: cython.Py_ssize_t = 0
    done: cython.Py_ssize_t = 0
    value: cython.ulonglong = 0
    stop: cython.Py_ssize_t
    field: cython.ulonglong
    sign: cython.ulonglong
    width: cython.int
    place: cython.int
    first: cython.int
    second: cython.int
    third: cython.int
    fourth: cython.int
    with cython.nogil:
        while True:
            stop = done + min(count - done, size - position)
            while done + 4 <= stop:
                first = data[position]
                second = data[position + 1]
                third = data[position + 2]
                fourth = data[position + 3]
                if first == -128 or second == -128 or third == -128 or fourth == -128:
                    break
                out[done] = (value := value + first) & mask
                out[done + 1] = (value := value + second) & mask
                out[done + 2] = (value := value + third) & mask
                out[done + 3] = (value := value + fourth) & mask
                position += 4
                done += 4
            if done == stop:
                break
            width = 1
            while True:
                if size - position < width:
                    raise FormatError(f"the compressed data end inside element {done}")
                field = 0
                for place in range(width - 1, -1, -1):
                    field = field << 8 | data[position + place] & 0xFF
                position += width
                sign = bit(8 * width - 1)
                if field != sign or width == 8:
                    break
                width *= 2
            value += (field ^ sign) - sign
            out[done] = value & mask
            done += 1
    return done


def read_blocks(
    data: bytes,
    start: int,
    out: Elements,
    mask: cython.ulonglong,
    widths: Bytes,
    running: cython.bint,
    count_width: cython.int = 3,
) -> None:
    """Packed blocks. `out` gets their running sum, or else the differences themselves.

    A block opens with the power of 2 that is its length, in `count_width` bits, and an index into `widths`.
    """
    bits: BitReader = BitReader(data, start)
    code_width: cython.int = 3 if len(widths) == 8 else 4
    count: cython.Py_ssize_t = len(out)
    kept: cython.ulonglong = mask if running else 0
    value: cython.ulonglong = 0
    done: cython.Py_ssize_t = 0
    end: cython.Py_ssize_t
    width: cython.int
    code: cython.Py_ssize_t
    with cython.nogil:
        while done < count:
            end = done + (1 << bits.take(count_width))
            end = min(end, count)
            code = bits.take(code_width)
            if code >= len(widths):
                raise FormatError(
                    f"the block at element {done} has the width code {code}, which is not defined"
                )
            width = widths[code]
            while done < end:
                value &= kept
                if width:
                    value += bits.difference(width)
                out[done] = value & mask
                done += 1


@cython.final
@cython.cclass
class CodeBook:
    """Finds canonical codes: short ones by one look-up, the others bit by bit."""

    quick = cython.declare(cython.longlong[::1])
    symbols = cython.declare(cython.longlong[::1])
    levels = cython.declare(cython.longlong[:, ::1])
    quick_width: cython.int

    def __init__(self, quick: Any, symbols: Any, levels: Any) -> None:
        """`quick` maps the next bits to `symbol << 8 | length`, or 0. `symbols` are sorted by code length.

        `levels` has a row for each length: its first code, its number of codes, its start in `symbols`.
        """
        self.quick, self.symbols, self.levels = quick, symbols, levels
        self.quick_width = len(quick).bit_length() - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def next_symbol(self, bits: BitReader) -> cython.longlong:
        entry: cython.longlong = self.quick[bits.peek(self.quick_width)]
        if entry == 0:
            return self.long_symbol(bits)
        bits.take(entry & 0xFF)
        return entry >> 8

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def long_symbol(self, bits: BitReader) -> cython.longlong:
        code: cython.longlong = 0
        rank: cython.longlong
        length: cython.Py_ssize_t
        for length in range(1, len(self.levels)):
            code = code << 1 | bits.take(1)
            rank = code - self.levels[length, 0]
            if 0 <= rank < self.levels[length, 1]:
                return self.symbols[self.levels[length, 2] + rank]
        raise FormatError("the compressed data hold a code that is not in their table")


def read_codes(
    data: bytes, start: int, out: Elements, mask: cython.ulonglong, book: CodeBook, direct_bits: cython.int
) -> None:
    """Canonical codes. Differences of up to `direct_bits` are symbols themselves."""
    bits: BitReader = BitReader(data, start)
    stop: cython.longlong = bit(direct_bits)
    sign: cython.ulonglong = stop >> 1
    value: cython.ulonglong = 0
    symbol: cython.longlong
    done: cython.Py_ssize_t
    with cython.nogil:
        for done in range(len(out)):
            symbol = book.next_symbol(bits)
            if symbol < stop:
                value += (symbol ^ sign) - sign
            elif symbol > stop:
                value += bits.difference(direct_bits + symbol - stop)
            else:
                raise FormatError(f"expected {len(out)} elements, found the stop code after {done}")
            out[done] = value & mask


def read_nibbles(data: bytes, out: Elements, mask: cython.ulonglong, ladder: Bytes) -> None:
    """Differences whose width moves along `ladder` as mode codes say."""
    bits: BitReader = BitReader(data, 0)
    count: cython.Py_ssize_t = len(out)
    done: cython.Py_ssize_t = 0
    value: cython.ulonglong = 0
    narrow_steps: Bytes = bytes(map(bytes(ladder).index, (4, 8, 6)))
    wide_steps: Bytes = bytes(map(bytes(ladder).index, (16, 32, 12, 64)))
    difference: cython.ulonglong
    current: cython.int = 0
    step: cython.int = -1  # of the next difference; -1 where a mode code comes next
    code: cython.int
    width: cython.int
    with cython.nogil:
        while done < count:
            if step >= 0:
                width = ladder[step]
                difference = bits.difference(width)
                if step == current and difference + bit(width - 1) == 0:
                    step = -1
                    continue
                value += difference
                out[done] = value & mask
                done += 1
                step = current
            elif (code := bits.take(2)) & 1:
                step = current + (1 if code == 1 else 2 + bits.take(2))
                if step >= len(ladder):
                    raise FormatError(f"the mode code before element {done} asks for more than 64 bits")
            elif code == 2:
                step = current = 0
            elif code := bits.take(2):
                step = current = narrow_steps[code - 1]
            elif (code := bits.take(4)) == 0:
                value = 0
            elif code <= 4:
                step = current = wide_steps[code - 1]
            else:
                raise FormatError(f"the mode code before element {done} is the reserved {code}")
