# cython: wraparound=False
"""The usual forms of fixed columns and fixed text, many in one loop. Any other form is left to the part's op."""

from __future__ import annotations

from typing import Any

import cython

from formatkit.engine.op import Op
from formatkit.engine.ops.parts import UNLESS_TRACED, Part
from formatkit.engine.ops.text import characters
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.plan import text as t
from formatkit.tree.values import Record

if not cython.compiled:
    from math import copysign

    from formatkit.engine.ops.text.characters import ascii_text, at_line_end, plain_decimal, plain_integer
    from formatkit.tree.primitives import (
        put_byte,
        slot_float,
        slot_get,
        slot_has_float,
        slot_has_integer,
        slot_integer,
        slot_set,
        slot_set_float,
        slot_set_integer,
        starts_with,
    )

NO_INTEGER = cython.declare(cython.longlong, characters.NO_INTEGER)


@cython.final
@cython.cclass
class LinePart(Part):
    """Text without a value that is `usual`, or a member that is a column."""

    next_in_line: LinePart | None
    usual: bytes | None
    ends_line: cython.bint
    width: cython.Py_ssize_t  # this and the rest describe a column
    decimals: cython.Py_ssize_t
    scale: cython.double
    slot: cython.Py_ssize_t
    is_text: cython.bint
    is_integer: cython.bint
    is_optional: cython.bint
    blank: Any
    zeros: bytes  # this integer column and those right after it, if each holds 0
    zero_count: cython.Py_ssize_t
    last_zero: LinePart | None

    def __init__(
        self, op: Op, usual: str = "", column: t.Column | None = None, slot: int = 0, blank: Any = None
    ):
        Part.__init__(self, op, UNLESS_TRACED)
        self.usual, self.ends_line, self.slot, self.blank = usual.encode() or None, usual == "\n", slot, blank
        self.width, self.zero_count, self.last_zero, self.dashes = 0, 0, None, op.dashes
        if column:
            self.width, self.decimals, self.is_optional = column.width, column.decimals, column.optional
            self.is_text, self.is_integer = column.kind == "trimmed", column.kind == "integer"
            self.scale, self.dashes = 10.0**column.decimals, True
            self.zeros, self.zero_count = b"0".rjust(self.width), self.is_integer

    def join(self) -> None:
        following: LinePart | None = self.following if type(self.following) is LinePart else None
        self.next_in_line = following
        if (
            self.zero_count
            and following is not None
            and following.zero_count
            and following.slot == self.slot + 1
        ):
            self.zeros, self.zero_count = self.zeros + following.zeros, following.zero_count + 1
            self.last_zero = following.last_zero or following

    @cython.cfunc
    @cython.boundscheck(False)
    def rush(self, r: Reader, record: Record) -> Part | None:
        part: LinePart = self
        data: bytes = r.data
        pos: cython.Py_ssize_t = r.pos
        limit: cython.Py_ssize_t = r.end
        keeping: cython.bint = r.keeping
        start: cython.Py_ssize_t
        end: cython.Py_ssize_t
        integer: cython.longlong
        number: cython.double
        if not 0 <= pos <= limit <= len(data):  # the bounds check for the whole loop
            return part
        while True:
            if part.usual is not None:
                usual: bytes = r.page.newline if part.ends_line else part.usual
                end = pos + len(usual)
                if not starts_with(data, pos, limit, usual) or (
                    end < limit and data[end - 1] == 13 and data[end] == 10
                ):
                    break
                if keeping and data[end - 1] == 32 and at_line_end(data, end, limit):
                    break
            elif part.zero_count > 3 and starts_with(data, pos, limit, part.zeros):  # most flags are off
                for start in range(part.slot, part.slot + part.zero_count):
                    slot_set_integer(record._slots, start, 0)
                end, part = pos + len(part.zeros), part.last_zero  # type: ignore[assignment]
            else:
                start, end = pos, min(pos + part.width, limit)
                while start < end and data[start] == 32:
                    start += 1
                if keeping and not part.is_canonical(data, pos, start, end):
                    break
                if start == end or data[start] == 10 or data[start] == 13:
                    end = start
                    if part.zero_count and part.blank is not None:
                        slot_set_integer(record._slots, part.slot, 0)
                    else:
                        slot_set(record._slots, part.slot, part.blank)
                elif part.is_integer:
                    integer = data[start] - 48
                    if start + 1 != end or not 0 <= integer <= 9:
                        integer = plain_integer(data, start, end)
                        if integer == NO_INTEGER:
                            break
                    slot_set_integer(record._slots, part.slot, integer)
                elif part.is_text:
                    word = _word(data, start, end)
                    if word is None:
                        break
                    slot_set(record._slots, part.slot, word)
                else:
                    number = plain_decimal(data, start, end)
                    if number != number:
                        break
                    slot_set_float(record._slots, part.slot, number)
            pos = end
            if part.next_in_line is None:
                r.pos = pos
                return part.following
            part = part.next_in_line
        r.pos = pos
        return part

    @cython.cfunc
    def dash(self, w: Writer, record: Record) -> Part | None:
        part: LinePart = self
        while part.dashes:
            if not part.width:
                part.op.dash(w, None, None)
            elif part.zero_count > 3 and _are_zeros(record, part.slot, part.zero_count):
                w.put(part.zeros)
                part = part.last_zero  # type: ignore[assignment]
            elif not part.put(w, record):
                break
            if part.next_in_line is None:
                return part.following
            part = part.next_in_line
        return part

    @cython.cfunc
    def put(self, w: Writer, record: Record) -> cython.bint:
        """Write a value that the column holds exactly in its usual form. False for any other."""
        if self.is_text:
            return not self.is_optional and _put_word(w, slot_get(record._slots, self.slot), self.width)
        if self.is_integer:
            return slot_has_integer(record._slots, self.slot) and put_number(
                w, slot_integer(record._slots, self.slot), self.width, 0
            )
        if not slot_has_float(record._slots, self.slot) or not 0 < self.decimals <= 9:
            return False
        number: cython.double = slot_float(record._slots, self.slot)
        if not abs(number) * self.scale < 1e15 or (number == 0 and copysign(1, number) < 0):
            return False
        digits: cython.longlong = cython.cast(
            cython.longlong, number * self.scale + (0.5 if number > 0 else -0.5)
        )
        return digits / self.scale == number and put_number(w, digits, self.width, self.decimals)

    @cython.cfunc
    def is_canonical(
        self, data: bytes, pos: cython.Py_ssize_t, start: cython.Py_ssize_t, end: cython.Py_ssize_t
    ) -> cython.bint:
        """Whether a column that reads as a plain value is as a build writes it. Its blanks end at `start`."""
        if end - pos != self.width or start == end or data[start] <= 32:
            return False
        if self.is_text:
            return start == pos and not self.is_optional
        digit: cython.Py_ssize_t = start + (data[start] == 45)
        point: cython.Py_ssize_t = end if self.is_integer else end - self.decimals - 1
        if point <= digit or (not self.is_integer and (not self.decimals or data[point] != 46)):
            return False
        return data[digit] != 48 or (point == digit + 1 and not (self.is_integer and digit > start))


@cython.cfunc
def _are_zeros(record: Record, first: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.bint:
    slot: cython.Py_ssize_t
    for slot in range(first, first + count):
        if not slot_has_integer(record._slots, slot) or slot_integer(record._slots, slot):
            return False
    return True


@cython.cfunc
def _put_word(w: Writer, value: object, width: cython.Py_ssize_t) -> cython.bint:
    if type(value) is not str or not 0 < len(value) <= width:
        return False
    word: str = value
    letter: cython.Py_UCS4
    for letter in word:
        if not "!" <= letter <= "~":
            return False
    at: cython.Py_ssize_t = w.reserve(width)
    for letter in word:
        put_byte(w.buffer, at, ord(letter))
        at += 1
    while at < w.pos:
        put_byte(w.buffer, at, 32)
        at += 1
    return True


@cython.cfunc
def _word(data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> Any:
    index: cython.Py_ssize_t
    while data[end - 1] == 32:
        end -= 1
    for index in range(start, end):
        if data[index] < 32:
            return None
    return ascii_text(data, start, end)


@cython.cdivision(True)
def put_number(
    w: Writer, digits: cython.longlong, width: cython.Py_ssize_t, decimals: cython.Py_ssize_t
) -> cython.bint:
    """Write a number at the right of a column, with a point before its last `decimals` digits, if it fits."""
    is_negative: cython.bint = digits < 0
    if not -1_000_000_000_000_000 < digits < 1_000_000_000_000_000:
        return False
    rest: cython.ulonglong = abs(digits)
    start: cython.Py_ssize_t = w.reserve(width)
    buffer: bytearray = w.buffer
    at: cython.Py_ssize_t = w.pos
    units: cython.Py_ssize_t = at - decimals - 1 - (decimals > 0)
    while at > start and (rest or at > units):
        at -= 1
        if decimals and at == units + 1:
            put_byte(buffer, at, 46)
        else:
            put_byte(buffer, at, 48 + rest % 10)
            rest //= 10
    if rest or units < start or (is_negative and at == start):
        w.pos = start
        return False
    while at > start:
        at -= 1
        put_byte(buffer, at, 45 if is_negative else 32)
        is_negative = False
    return True
