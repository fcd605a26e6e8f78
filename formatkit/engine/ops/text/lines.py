# cython: wraparound=False
"""Reading the usual forms of fixed columns and fixed text in one loop. Any other form is left to the part's op."""

from __future__ import annotations

from typing import Any

import cython

from formatkit.engine.op import Op
from formatkit.engine.ops.parts import UNLESS_TRACED, Part
from formatkit.engine.ops.text import characters
from formatkit.engine.reader import Reader
from formatkit.plan import text as t
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.engine.ops.text.characters import ascii_text, at_line_end, plain_decimal, plain_integer
    from formatkit.tree.primitives import slot_set, slot_set_float, slot_set_integer, starts_with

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
        self.zero_count, self.last_zero = 0, None
        if column:
            self.width, self.decimals, self.is_optional = column.width, column.decimals, column.optional
            self.is_text, self.is_integer = column.kind == "trimmed", column.kind == "integer"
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
def _word(data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> Any:
    index: cython.Py_ssize_t
    while data[end - 1] == 32:
        end -= 1
    for index in range(start, end):
        if data[index] < 32:
            return None
    return ascii_text(data, start, end)
