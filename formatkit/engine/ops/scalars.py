"""Numbers, bytes and nothing at all."""

import operator
import struct
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.errors import counted, quoted
from formatkit.plan import nodes as n
from formatkit.plan.analysis import constant
from formatkit.plan.patterns import END
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.engine.op import size_from
    from formatkit.tree.primitives import (
        byte_at,
        float_at,
        integer_at,
        put_float,
        put_integer,
        small_integer,
        take,
    )

FAIL = cython.declare(object, reader.FAIL)
_SMALL = 1 << 62  # integers up to this size are written without Python's help


@cython.cclass
class NothingOp(Op):
    def __init__(self, node: n.Nothing | n.End, program: Program) -> None:
        Op.__init__(self, node)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return None

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if not self.fits(value):
            w.object(f"the other fields leave no place for this one, but it holds {quoted(value)}")
        return None

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return value is None


@cython.final
@cython.cclass
class EndOp(NothingOp):
    def first_bytes(self) -> int:
        return END

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return None if r.pos >= r.end else r.fail("the end of the data")


def _bounds(bits: Any, signed: Any) -> Any:
    return (-(1 << bits - 1), (1 << bits - 1) - 1) if signed else (0, (1 << bits) - 1)


@cython.cfunc
def _integer(w: Writer, value: Any, lowest: Any, highest: Any) -> Any:
    """The value as an int within bounds, or 0 after an objection."""
    if type(value) is not int:
        if value is None:
            w.missing("an integer")
            return 0
        if not hasattr(type(value), "__index__"):
            raise w.wrong("an integer", value)
        value = int(operator.index(value))
    if lowest <= value <= highest:
        return value
    w.object(f"expected an integer from {lowest} to {highest}, found {quoted(value)}")
    return 0


class IntegerOp(Op):
    def __init__(self, node: n.Integer, program: Program) -> None:
        Op.__init__(self, node)
        self.size, self.signed_, self.little = node.size, node.signed, node.little
        self.lowest, self.highest = _bounds(8 * node.size, node.signed)
        self.dashes = True
        self.least, self.most = (
            max(self.lowest, -_SMALL),
            min(self.highest, _SMALL) if node.size <= 8 else -_SMALL - 1,
        )

    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        if self.size > r.end - start:
            return r.short(self.size)
        r.pos = start + self.size
        if self.size <= 8:
            return integer_at(r.data, start, self.size, self.signed_, self.little)
        return int.from_bytes(r.data[start : r.pos], "little" if self.little else "big", signed=self.signed_)

    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        number: cython.longlong = small_integer(value)
        if not self.least <= number <= self.most:
            return FAIL
        start: cython.Py_ssize_t = w.reserve(self.size)
        put_integer(w.buffer, start, self.size, self.little, number)
        return value

    def write(self, w: Writer, value: Any) -> Any:
        if self.dash(w, value, None) is not FAIL:
            return value
        value = _integer(w, value, self.lowest, self.highest)
        w.put(value.to_bytes(self.size, "little" if self.little else "big", signed=self.signed_))
        return value

    def patch(self, w: Writer, start: cython.Py_ssize_t, value: cython.longlong) -> cython.int:
        """Fill in a length whose room was reserved before its content was written."""
        if value > self.most:
            w.object(f"it takes {value} bytes, and its length field holds at most {self.highest}")
        put_integer(w.buffer, start, self.size, self.little, value)
        return 0

    def fits(self, value: Any) -> cython.bint:
        return hasattr(type(value), "__index__") and not getattr(value, "ndim", 0)


@cython.final
@cython.cclass
class FloatOp(Op):
    size: cython.int
    little: cython.bint
    packing: Any

    def __init__(self, node: n.Float, program: Program) -> None:
        Op.__init__(self, node)
        self.size, self.little = node.size, node.little
        self.packing = struct.Struct("><"[node.little] + {2: "e", 4: "f", 8: "d"}[node.size])

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        if self.size > r.end - start:
            return r.short(self.size)
        r.pos = start + self.size
        number: cython.double = float_at(r.data, start, self.size, self.little)
        if number != number and r.keeping:
            r.note(self.node, "nan", take(r.data, start, self.size))
        return number

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if self.size == 8 and type(value) is float and value == value:
            start: cython.Py_ssize_t = w.reserve(8)
            put_float(w.buffer, start, self.little, value)
            return value
        if value is None:
            w.missing("a number")
            value = 0.0
        try:
            data = self.packing.pack(value)
        except (struct.error, OverflowError, TypeError):
            raise w.wrong(f"a number that fits a float of {self.size} bytes", value) from None
        if value != value:
            kept = w.recall(self.node, "nan")
            if type(kept) is bytes and len(kept) == self.size:
                number: cython.double = float_at(kept, 0, self.size, self.little)
                data = kept if number != number else data
        w.put(data)
        return float_at(data, 0, self.size, self.little)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return hasattr(type(value), "__float__") and not getattr(value, "ndim", 0)


@cython.final
@cython.cclass
class BitFieldOp(Op):
    width: cython.Py_ssize_t
    lowest: Any
    highest: Any

    def __init__(self, node: n.BitField, program: Program) -> None:
        Op.__init__(self, node)
        self.width = node.width
        self.lowest, self.highest = _bounds(node.width, node.signed)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if self.width > r.end - r.pos:
            return r.short(self.width)
        value: Any = 0
        left: cython.Py_ssize_t = self.width
        while left:
            step: cython.Py_ssize_t = min(left, 48)
            part = _bits(r, step)
            value = part if left == self.width else value << step | part
            left -= step
        return value if value <= self.highest else value - 2 * (self.highest + 1)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        value = _integer(w, value, self.lowest, self.highest)
        w.put(format(value % (self.highest - self.lowest + 1), f"0{self.width}b").encode())
        return value

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return hasattr(type(value), "__index__")


@cython.cfunc
def _bits(r: Reader, width: cython.Py_ssize_t) -> Any:
    window: cython.ulonglong = 0
    one: cython.ulonglong = 1
    index: cython.Py_ssize_t
    stop: cython.Py_ssize_t = r.pos + width
    for index in range(r.pos >> 3, (stop + 7) >> 3):
        window = window << 8 | byte_at(r.data, index if r.flip < 0 else r.flip - index)
    r.pos = stop
    return window >> (-stop & 7) & ((one << width) - 1)


@cython.final
@cython.cclass
class RawOp(Op):
    size: Term | None
    fixed: cython.Py_ssize_t

    def __init__(self, node: n.Raw, program: Program) -> None:
        Op.__init__(self, node)
        self.size = make_term(node.size)
        fixed = constant(node.size)
        self.fixed = fixed if type(fixed) is int and 0 <= fixed < 1 << 30 else -1
        self.dashes = self.size is None or self.fixed >= 0

    @cython.cfunc
    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        if type(value) is not bytes or (self.size is not None and len(value) != self.fixed):
            return FAIL
        w.put(value)
        return value

    @cython.ccall
    def read(self, r: Reader) -> Any:
        size: cython.Py_ssize_t = self.fixed
        if self.size is None:
            size = r.end - r.pos
        elif size < 0 or size > r.end - r.pos:
            size = size_from(r, self.size.evaluate(r))
            if size < 0:
                return FAIL
        r.pos += size
        return take(r.data, r.pos - size, size)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is None:
            if self.size is not None:
                w.missing("bytes")
            value = bytes(max(self.fixed, 0))
        elif type(value) is not bytes:
            if not self.fits(value):
                raise w.wrong("bytes", value)
            value = bytes(value)
        if self.size is not None and len(value) != self.fixed:
            self.require(w, self.size, len(value), "bytes")
        w.put(value)
        return value

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, (bytes, bytearray, memoryview))


@cython.final
@cython.cclass
class NumbersOp(Op):
    count: Term | None
    numpy: Any
    stored: Any
    native: Any
    row: Any
    row_size: cython.Py_ssize_t

    def __init__(self, node: n.Numbers, program: Program) -> None:
        import numpy

        Op.__init__(self, node)
        self.numpy, self.count, self.row = numpy, make_term(node.count), node.row
        self.stored = numpy.dtype(node.dtype)
        self.native = self.stored.newbyteorder("=")
        self.row_size = self.stored.itemsize * int(numpy.prod(node.row))

    @cython.ccall
    def read(self, r: Reader) -> Any:
        count = (r.end - r.pos) // self.row_size if self.count is None else int(self.count.evaluate(r))
        size: cython.Py_ssize_t = size_from(r, count * self.row_size)
        if size < 0:
            return FAIL
        numbers = self.numpy.frombuffer(r.data, self.stored, size // self.stored.itemsize, r.pos)
        r.pos += size
        return numbers.astype(self.native).reshape(count, *self.row)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        numbers = self.converted(w, [] if value is None else value)
        if self.count is not None:
            self.require(w, self.count, len(numbers), "rows" if self.row else "numbers")
        w.put(numbers.astype(self.stored, copy=False).tobytes())
        return numbers

    def converted(self, w: Writer, value: Any) -> Any:
        expected = f"an array of {self.native.name}"
        if self.row:
            expected += f" in rows of {counted(self.row_size // self.stored.itemsize, 'number')}"
        try:
            given = self.numpy.asarray(value)
        except ValueError:
            raise w.wrong(expected, value) from None
        if given.shape == (0,):
            given = given.reshape(0, *self.row)
        if given.dtype.kind not in "biuf" or not given.ndim or given.shape[1:] != self.row:
            raise w.wrong(expected, value)
        with self.numpy.errstate(all="ignore"):
            numbers = given.astype(self.native, copy=False)
        if numbers is not given and self.native.kind != "f" and not self.numpy.array_equal(numbers, given):
            raise w.wrong(f"numbers that fit {self.native.name}", given[numbers != given][0].item())
        return numbers

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, (list, tuple, self.numpy.ndarray))


OPS.register(NothingOp, n.Nothing)
OPS.register(EndOp, n.End)
OPS.register(IntegerOp, n.Integer)
OPS.register(FloatOp, n.Float)
OPS.register(BitFieldOp, n.BitField)
OPS.register(RawOp, n.Raw)
OPS.register(NumbersOp, n.Numbers)
