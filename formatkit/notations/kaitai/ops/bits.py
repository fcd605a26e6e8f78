"""Bit fields that stand among other fields. `pos` is always past the byte that one ends in."""

import operator
from typing import Any

import cython

from formatkit.engine.op import Op
from formatkit.engine.ops.wrapper import TransparentOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader, Trace
from formatkit.engine.writer import Writer
from formatkit.errors import quoted
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.ops.session import Session

if not cython.compiled:
    from formatkit.notations.kaitai.ops.session import session_of
    from formatkit.tree.primitives import byte_at


@cython.final
@cython.cclass
class PackedBitsOp(Op):
    width: cython.int
    little: cython.bint
    is_first: cython.bint
    is_last: cython.bint
    if not cython.compiled:
        node: k.PackedBits

    def __init__(self, node: k.PackedBits, program: Program) -> None:
        Op.__init__(self, node)
        self.width, self.little, self.is_first, self.is_last = (
            node.width,
            node.little,
            node.is_first,
            node.is_last,
        )

    @cython.ccall
    def read(self, r: Reader) -> Any:
        session: Session = session_of(r)
        spare: cython.int = session.spare_bits(r) if session.bits_little == self.little else 0
        needed: cython.Py_ssize_t = (self.width - spare + 7) >> 3 if self.width > spare else 0
        if needed > r.end - r.pos:
            return r.short(needed)
        if spare and self.is_first:
            r.bind()
        trace: Trace | None = r.trace if spare and r.tracing else None
        while (
            trace is not None and trace.start == r.pos and trace.stream is r.stream
        ):  # all that starts with it
            trace.start, trace = r.pos - 1, trace.parent
        value: cython.ulonglong = 0
        part: cython.ulonglong
        done: cython.int = 0
        while done < self.width:
            if not spare:
                r.pos, spare = r.pos + 1, 8
            step: cython.int = min(spare, self.width - done)
            part = (
                byte_at(r.data, r.pos - 1) >> (8 - spare if self.little else spare - step) & (1 << step) - 1
            )
            value = value | part << done if self.little else value << step | part
            done, spare = done + step, spare - step
        session.bits_at, session.bits_left, session.bits_little = r.pos, spare, self.little
        if spare and self.is_last:
            r.bind()
            if r.keeping and (rest := byte_at(r.data, r.pos - 1) & self.mask(spare)):
                r.note(self.node, "other-bits", rest)
        return value

    @cython.cfunc
    def mask(self, spare: cython.int) -> cython.int:
        """That of the bits of a byte that are read last."""
        return (1 << spare) - 1 << (8 - spare if self.little else 0)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        session: Session = session_of(w)
        value, width = self.checked(w, value), int(self.width)
        spare = int(session.spare_bits(w) if session.bits_little == self.little else 0)
        used, left = -spare % 8, (spare - width) % 8
        begun = w.cut(w.pos - 1)[0] & ~self.mask(spare) if spare else 0
        kept = w.recall(self.node, "other-bits") if left and self.is_last else None
        rest = kept & self.mask(left) if type(kept) is int else 0
        size = (used + width + left) // 8
        if self.little:
            w.put((begun | value << used | rest << 8 * (size - 1)).to_bytes(size, "little"))
        else:
            w.put((begun << 8 * (size - 1) | value << left | rest).to_bytes(size, "big"))
        session.bits_at, session.bits_left, session.bits_little = w.pos, left, self.little
        if (spare and self.is_first) or (left and self.is_last):
            w.ties += 1
        return value

    def checked(self, w: Writer, value: Any) -> Any:
        if value is None:
            w.missing("an integer")
            return 0
        if not self.fits(value):
            raise w.wrong("an integer", value)
        number = int(operator.index(value))
        if number >= 0 and number.bit_length() <= self.width:
            return number
        w.object(f"expected an integer from 0 to {2**self.node.width - 1}, found {quoted(value)}")
        return 0

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return hasattr(type(value), "__index__")


@cython.final
@cython.cclass
class RealignedOp(TransparentOp):
    @cython.ccall
    def read(self, r: Reader) -> Any:
        session_of(r).bits_left = 0
        return self.inner.read(r)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        session_of(w).bits_left = 0
        return self.inner.write(w, value)


@cython.final
@cython.cclass
class ExhaustedOp(Op):
    def __init__(self, node: k.Exhausted, program: Program) -> None:
        Op.__init__(self, node)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return None if r.pos >= r.end and not session_of(r).spare_bits(r) else r.fail("the end of the data")

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return None


OPS.register(PackedBitsOp, k.PackedBits)
OPS.register(RealignedOp, k.Realigned)
OPS.register(ExhaustedOp, k.Exhausted)
