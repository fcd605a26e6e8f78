"""Terminators and padding, in the combinations that the engine's own frames do not have."""

from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.ops.wrapper import TransparentOp, WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.errors import quoted
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.expressions import ByMode, Rest

if not cython.compiled:
    from formatkit.engine.op import size_from
    from formatkit.tree.primitives import byte_at, starts_with, take

FAIL = cython.declare(object, reader.FAIL)


@cython.cfunc
@cython.exceptval(-2)
def _find(
    data: bytes, terminator: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    """Where the first terminator lies that is a whole number of its lengths in, or -1."""
    unit: cython.Py_ssize_t = len(terminator)
    while unit and start + unit <= end:
        if byte_at(data, start) == byte_at(terminator, 0) and starts_with(data, start, end, terminator):
            return start
        start += unit
    return -1


@cython.cclass
class EndedOp(WrapperOp):
    """Its content takes all the bytes that it is given."""

    terminator: bytes
    includes: cython.bint

    def __init__(self, node: k.Terminated | k.Trimmed, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.terminator, self.includes = node.terminator, node.includes

    @cython.cfunc
    def read_up_to(self, r: Reader, stop: cython.Py_ssize_t) -> Any:
        end: cython.Py_ssize_t = r.end
        r.end = stop
        value = self.inner.read(r)
        r.end = end
        return value

    @cython.cfunc
    def is_ended(self, w: Writer, start: cython.Py_ssize_t) -> cython.bint:
        """Whether the content that was written from `start` on ends with a terminator of its own."""
        content: bytes = w.cut(start)
        w.put(content)
        found: cython.Py_ssize_t = _find(content, self.terminator, 0, len(content))
        if found >= 0 and not (self.includes and found + len(self.terminator) == len(content)):
            w.object(f"it cannot hold {quoted(self.terminator)}, which would end it")
        return found >= 0


@cython.final
@cython.cclass
class TerminatedOp(EndedOp):
    if not cython.compiled:
        node: k.Terminated

    @cython.ccall
    def read(self, r: Reader) -> Any:
        found: cython.Py_ssize_t = _find(r.data, self.terminator, r.pos, r.end)
        if found < 0:
            r.starved |= r.end == len(r.data)
            if self.node.required:
                r.spend(r.end - r.pos)
                return r.fail(f"bytes that end with {quoted(self.terminator)}", "no such end", "truncated")
            value = self.inner.read(r)
            if value is not FAIL and r.keeping and self.node.consumes and not self.includes:
                r.note_lack(self.node, "unread", b"", "-end")
            return value
        after: cython.Py_ssize_t = found + len(self.terminator)
        value = self.read_up_to(r, after if self.includes else found)
        if value is not FAIL:
            r.pos = after if self.node.consumes else found
            r.mark("$end", after if self.includes else found, r.pos)
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        value = self.inner.write(w, value)
        if self.is_ended(w, start):
            w.pos -= 0 if self.node.consumes else len(self.terminator)
        elif self.node.consumes and not self.includes and w.recall_lack(self.node, "unread", "-end") is None:
            w.put(self.terminator)
        return value


@cython.final
@cython.cclass
class TrimmedOp(EndedOp):
    """What follows the content is spelling, unless it is a terminator and the padding that a build would add."""

    size: Term
    pad: cython.int  # -1 for none
    follows: cython.bint  # its size is that of the content, and of what followed that
    is_free: cython.bint  # no field gives it, but the size of the stream
    if not cython.compiled:
        node: k.Trimmed

    def __init__(self, node: k.Trimmed, program: Program) -> None:
        EndedOp.__init__(self, node, program)
        self.size, self.pad = make_term(node.size), node.pad[0] if node.pad else -1
        self.is_free = isinstance(node.size, Rest | ByMode)
        self.follows = node.exact or self.is_free

    @cython.ccall
    def read(self, r: Reader) -> Any:
        size: cython.Py_ssize_t = size_from(r, self.size.evaluate(r))
        if size < 0:
            return FAIL
        end: cython.Py_ssize_t = r.pos + size
        stop: cython.Py_ssize_t = _find(r.data, self.terminator, r.pos, end)
        is_ended: cython.bint = stop >= 0 and self.includes
        if stop < 0:
            stop = end
            while self.pad >= 0 and stop > r.pos and byte_at(r.data, stop - 1) == self.pad:
                stop -= 1
        elif self.includes:
            stop += len(self.terminator)
        value = self.read_up_to(r, stop)
        if value is FAIL:
            return FAIL
        if r.careful:
            rest: bytes = take(r.data, stop, end - stop)
            is_plain: cython.bint = rest == self.filling(len(rest), is_ended)
            if r.keeping and (rest != self.ending(is_ended) if self.follows else not is_plain):
                r.note(self.node, "unread", rest)
            r.mark("$padding" if is_plain else "$unread", stop, end)
        r.pos = end
        return value

    @cython.cfunc
    def ending(self, is_ended: cython.bint) -> bytes:
        return b"" if is_ended or self.includes else self.terminator

    @cython.cfunc
    def filling(self, size: Any, is_ended: cython.bint) -> bytes:
        ending: bytes = self.ending(is_ended)
        return ending[:size].ljust(size, self.node.pad or b"\0")

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        value = self.inner.write(w, value)
        is_ended: cython.bint = self.is_ended(w, start)
        kept = w.recall(self.node, "unread")
        rest: bytes = kept if type(kept) is bytes else self.ending(is_ended)
        actual, w.pos = w.pos - start, start  # the size sees the place that it had in reading
        try:
            stated = self.size.evaluate(w)
        except (TypeError, LookupError):  # its field comes later and has no value yet
            stated = None
        has_room = stated is not None and stated >= actual
        is_padded = len(rest) > len(self.terminator) and has_room
        if not self.is_free and not (is_padded if self.follows else has_room):
            wanted = actual + (len(rest) if self.follows else 0)
            stated = self.require(w, self.size, wanted, "bytes", True)
        w.pos = start + actual
        room = len(rest) if stated is None else max(stated - actual, 0)
        if room > w.limits.decoded:
            w.object(f"{room} bytes of padding are more than the decoded limit allows")
        else:
            w.put(rest if room == len(rest) else self.filling(room, is_ended))
        return value


@cython.final
@cython.cclass
class PaddingOp(TransparentOp):
    wanted: Term

    def __init__(self, node: k.Padding, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.wanted = make_term(node.wanted)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        wanted, start = self.wanted.evaluate(w), w.pos
        if w.frame.is_assigned or (value is not None and (len(value) == wanted or any(value))):
            return self.inner.write(w, value)
        w.fill(b"\0", wanted)
        return bytes(w.pos - start)


OPS.register(TerminatedOp, k.Terminated)
OPS.register(TrimmedOp, k.Trimmed)
OPS.register(PaddingOp, k.Padding)
