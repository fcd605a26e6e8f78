"""Wrappers that say where their content ends. Bytes that the content leaves unread are kept as spelling."""

from collections.abc import Collection
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Field, Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.ops.scalars import IntegerOp
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.errors import counted, quoted
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.engine.op import size_from
    from formatkit.tree.primitives import take, unsigned_at

FAIL = cython.declare(object, reader.FAIL)


@cython.cclass
class FrameOp(WrapperOp):
    @cython.cfunc
    def read_within(self, r: Reader, stop: cython.Py_ssize_t, pad: Any, record: Record | None) -> Any:
        """Read the content from the bytes up to `stop`, and move on to there. With a `record`, rush it."""
        end: cython.Py_ssize_t = r.end
        r.end = stop
        value = self.inner.read(r) if record is None else self.inner.rush(r, record)
        r.end = end
        if value is not FAIL and r.pos != stop:
            self.skip(r, stop, pad)
        return value

    @cython.cfunc
    def skip(self, r: Reader, stop: cython.Py_ssize_t, pad: Any) -> None:
        """Pass over unread bytes. They need no spelling if a build would fill them with `pad`."""
        rest = take(r.data, r.pos, stop - r.pos)
        is_padding = pad is not None and rest == pad * len(rest)
        if not is_padding and r.keeping:
            r.note(self.node, "unread", rest)
        r.mark("$padding" if is_padding else "$unread", r.pos, stop)
        r.pos = stop

    @cython.cfunc
    def unread(self, w: Writer) -> bytes:
        kept = w.recall(self.node, "unread")
        return kept if type(kept) is bytes else b""

    @cython.cfunc
    def fill(self, w: Writer, pad: bytes, size: Any) -> None:
        kept = self.unread(w)
        if len(kept) == size:
            w.put(kept)
        else:
            w.fill(pad, size)


@cython.final
@cython.cclass
class SizedOp(FrameOp):
    size: Term
    pad: Any
    exact: cython.bint
    confines: cython.bint

    if not cython.compiled:
        node: n.Sized

    def __init__(self, node: n.Sized, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.size, self.confines = make_term(node.size), node.confines
        follows = analysis.unknown_of_node(node) is not None
        self.exact = follows and (node.exact or analysis.takes_the_rest(node.inner))
        self.pad = None if self.exact else node.pad

    @cython.ccall
    def read(self, r: Reader) -> Any:
        size: cython.Py_ssize_t = size_from(r, self.size.evaluate(r))
        stop: cython.Py_ssize_t = r.pos + size
        if size < 0:
            return FAIL
        if self.confines:
            return self.read_within(r, stop, self.pad, None)
        value = self.inner.read(r)
        if value is FAIL:
            return FAIL
        if r.pos > stop:
            return r.fail(f"at most {counted(size, 'byte')}", r.pos - stop + size)
        if r.pos < stop:
            self.skip(r, stop, self.pad)
        return value

    def can_rush(self, known: Collection[str]) -> bool:
        if self.confines and analysis.own_field(self.node.size) in known:
            return self.inner.can_rush(known)
        return analysis.is_self_contained(self.node)

    @cython.cfunc
    def rush(self, r: Reader, record: Record) -> Any:
        if type(self.size) is not Field:
            return self.read(r)
        size: cython.Py_ssize_t = size_from(r, cython.cast(Field, self.size).within(record))
        return FAIL if size < 0 else self.read_within(r, r.pos + size, self.pad, record)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        value = self.inner.write(w, value)
        if self.exact:
            w.put(self.unread(w))
        actual, w.pos = w.pos - start, start  # the size sees the place that it had in reading
        try:
            stated = self.size.evaluate(w)
        except (TypeError, LookupError):
            stated = None
        if self.exact or stated is None or stated <= actual:
            stated = self.require(w, self.size, actual, "bytes", True)
        w.pos = start + actual
        if stated is not None and stated > actual:
            if self.exact:
                w.fill(self.node.pad, stated - actual)
            else:
                self.fill(w, self.node.pad, stated - actual)
        return value


@cython.final
@cython.cclass
class PrefixedOp(FrameOp):
    length: Op
    patched: IntegerOp | None  # the length again, where it can be filled in afterwards
    width: cython.int  # its size, where it can be read without an object
    extra: cython.Py_ssize_t

    if not cython.compiled:
        node: n.Prefixed

    def __init__(self, node: n.Prefixed, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        length = self.length = program.op(node.length)
        self.patched = length if isinstance(length, IntegerOp) and length.size <= 8 else None
        self.width = 0
        if self.patched is not None and not self.patched.signed_ and self.patched.size <= 4:
            self.width = self.patched.size
        self.extra = (analysis.fixed_size(node.length) or 0) if node.includes_length else 0
        self.dashes = self.patched is not None and self.inner.dashes

    def can_rush(self, known: Collection[str]) -> bool:
        return analysis.is_self_contained(self.node.length) and self.inner.can_rush(known)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return self.rush(r, None)

    @cython.cfunc
    def rush(self, r: Reader, record: Record | None) -> Any:
        size: cython.Py_ssize_t
        if self.width and not r.careful and self.width <= r.end - r.pos:
            size = unsigned_at(r.data, r.pos, self.width, self.patched.little) - self.extra  # type: ignore[union-attr]
            if 0 <= size <= r.end - r.pos - self.width:
                r.pos += self.width
                return self.read_within(r, r.pos + size, None, record)
        length = self.length.read_part(r, "$length")
        if length is FAIL:
            return FAIL
        size = size_from(r, length - self.extra if self.extra else length)
        return FAIL if size < 0 else self.read_within(r, r.pos + size, None, record)

    @cython.cfunc
    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        if self.patched is None:
            return FAIL
        start: cython.Py_ssize_t = w.reserve(self.patched.size)
        value = self.inner.dash(w, value, record)
        size: cython.Py_ssize_t = w.pos - start - self.patched.size + self.extra
        if value is FAIL or size > self.patched.most:
            return FAIL
        self.patched.patch(w, start, size)
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        key = None if self.patched is not None else (w.path(), self.node)
        room: cython.Py_ssize_t = self.patched.size if self.patched is not None else w.solved.get(key, 1)
        start: cython.Py_ssize_t = w.reserve(room)
        value = self.inner.write(w, value)
        if w.frame.spelling is not None:
            w.put(self.unread(w))
        if self.patched is not None:
            self.patched.patch(w, start, w.pos - start - room + self.extra)
            return value
        data = w.cut(start + room)
        w.pos = start
        self.length.write_part(w, "$length", len(data) + self.extra)
        if w.pos - start != room:  # the content has seen wrong offsets
            w.learn(key, w.pos - start)
        w.put(data)
        return value


@cython.final
@cython.cclass
class AlignedOp(FrameOp):
    modulus: Term

    if not cython.compiled:
        node: n.Aligned

    def __init__(self, node: n.Aligned, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.modulus = make_term(node.modulus)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        modulus = self.modulus.evaluate(r)
        if modulus < 2:
            return r.fail("an alignment of 2 or more", modulus)
        value = self.inner.read(r)
        if value is FAIL:
            return FAIL
        size: cython.Py_ssize_t = size_from(r, (start - r.pos) % modulus)
        if size > 0:
            self.skip(r, r.pos + size, self.node.pad)
        return FAIL if size < 0 else value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        value = self.inner.write(w, value)
        self.fill(w, self.node.pad, (start - w.pos) % max(self.modulus.evaluate(w), 1))
        return value


def _find(data: Any, terminator: Any, start: Any, end: Any, unit: Any) -> Any:
    found = data.find(terminator, start, end)
    while found >= 0 and (found - start) % unit:
        found = data.find(terminator, found + 1, end)
    return found


@cython.final
@cython.cclass
class DelimitedOp(FrameOp):
    terminator: bytes
    unit: cython.Py_ssize_t

    if not cython.compiled:
        node: n.Delimited

    def __init__(self, node: n.Delimited, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.terminator, self.unit = node.terminator, node.unit

    @cython.ccall
    def read(self, r: Reader) -> Any:
        stop: cython.Py_ssize_t = _find(r.data, self.terminator, r.pos, r.end, self.unit)
        if stop >= 0:
            value = self.read_within(r, stop, None, None)
            if value is not FAIL:
                r.pos = stop + len(self.terminator)
                r.mark("$end", stop, r.pos)
            return value
        r.starved |= r.end == len(r.data)
        if self.node.required:
            r.spend(r.end - r.pos)
            return r.fail(f"bytes that end with {quoted(self.terminator, 30)}", "no such end", "truncated")
        stop = r.end - (r.end - r.pos) % self.unit
        value = self.read_within(r, stop, None, None)
        if value is not FAIL and r.keeping:
            r.pos = r.end
            r.note_lack(self.node, "unread", r.data[stop : r.end], "-end")
        r.pos = r.end
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        value = self.inner.write(w, value)
        w.put(self.unread(w))
        if _find(w.buffer, self.terminator, start, w.pos, self.unit) >= 0:
            w.object(f"it cannot hold {quoted(self.terminator, 30)}, which would end it")
        kept = w.recall_lack(self.node, "unread", "-end")
        w.put(kept if type(kept) is bytes else self.terminator)
        return value


@cython.final
@cython.cclass
class StrippedOp(FrameOp):
    pad: bytes

    if not cython.compiled:
        node: n.Stripped

    def __init__(self, node: n.Stripped, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.pad = node.pad

    @cython.ccall
    def read(self, r: Reader) -> Any:
        end: cython.Py_ssize_t = r.end
        r.end = r.pos + self.stripped_size(take(r.data, r.pos, end - r.pos))
        value = self.inner.read(r)
        r.end = end
        if value is not FAIL and r.pos < end and not self.node.refilled:
            self.skip(r, end, None)
        return value

    @cython.cfunc
    def stripped_size(self, data: bytes) -> cython.Py_ssize_t:
        unit: cython.Py_ssize_t = len(self.pad)
        if unit == 1:
            return len(data.rstrip(self.pad))
        size: cython.Py_ssize_t = len(data)
        if size % unit and self.pad.startswith(data[size - size % unit :]):
            size -= size % unit
        while size >= unit and data[size - unit : size] == self.pad:
            size -= unit
        return size

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        value = self.inner.write(w, value)
        w.put(self.unread(w))
        return value


@cython.final
@cython.cclass
class BitsOp(WrapperOp):
    size: cython.Py_ssize_t
    little: cython.bint

    def __init__(self, node: n.Bits, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.size, self.little = -1 if node.size is None else node.size, node.little

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        end: cython.Py_ssize_t = r.end
        if self.size > end - start:
            return r.short(self.size)
        r.pos, r.end, r.furthest = (
            start * 8,
            (end if self.size < 0 else start + self.size) * 8,
            r.furthest * 8,
        )
        r.in_bits, r.flip = True, 2 * start + self.size - 1 if self.little else -1
        value = self.inner.read(r)
        if value is not FAIL and r.pos % 8:
            value = r.fail("fields that fill whole bytes", f"{counted(-r.pos % 8, 'bit')} left over")
        r.pos, r.end, r.furthest, r.in_bits = r.pos // 8, end, r.furthest // 8, False
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        w.in_bits = True
        value = self.inner.write(w, value)
        w.in_bits = False
        bits = w.cut(start)
        if len(bits) % 8:
            w.object(f"its fields take {counted(len(bits), 'bit')}, which is no whole number of bytes")
        elif bits:
            w.put(int(bits, 2).to_bytes(len(bits) // 8, "little" if self.little else "big"))
        return value


OPS.register(BitsOp, n.Bits)
OPS.register(SizedOp, n.Sized)
OPS.register(PrefixedOp, n.Prefixed)
OPS.register(AlignedOp, n.Aligned)
OPS.register(DelimitedOp, n.Delimited)
OPS.register(StrippedOp, n.Stripped)
