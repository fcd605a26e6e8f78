"""Records that start with a tag and their size.

A record in one piece is read in place. One in several is read from their joined bytes, head included; its
cuts are spelling for as long as those bytes stay the same.
"""

import sys
import zlib
from bisect import bisect_left, bisect_right
from itertools import accumulate
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.ops.scattered import further_pieces, put_further_pieces
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.streams import ChunkedStream
from formatkit.engine.writer import Writer
from formatkit.errors import counted
from formatkit.extensions.continued import nodes as framed
from formatkit.extensions.continued.ops.characters import CUTTER, Cuts, Cutter
from formatkit.plan.expressions import Lookup
from formatkit.tree.origin import Origin
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.engine.ops.parts import given
    from formatkit.tree.primitives import put_integer, slot_set_integer, starts_with, take, unsigned_at
    from formatkit.tree.values import origin_of, serial_of

FAIL = cython.declare(object, reader.FAIL)


@cython.final
@cython.cclass
class FramedOp(WrapperOp):
    at: cython.Py_ssize_t
    head: cython.Py_ssize_t
    size: cython.int
    little: cython.bint
    marker: bytes | None
    field: str
    largest: Term
    length: Op

    if not cython.compiled:
        node: framed.Framed

    def __init__(self, node: framed.Framed, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.at, self.size, self.little = node.at, node.length.size, node.length.little
        self.head, self.marker, self.field = node.at + node.length.size, node.marker, node.field
        self.largest, self.length = make_term(node.largest), program.op(node.length)
        bases = {part.base for part in node.largest.walk() if isinstance(part, Lookup)}
        self.dashes = self.inner.dashes and self.marker is None and bases <= {"latest", "params"}

    def first_bytes(self) -> int:
        return self.inner.first_bytes()

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def piece_end(self, r: Reader) -> cython.Py_ssize_t:
        """Where the first piece ends. -1 if the read has failed."""
        size: cython.longlong = self.head
        if size <= r.end - r.pos:
            size += unsigned_at(r.data, r.pos + self.at, self.size, self.little)
            if size <= r.end - r.pos:
                return r.pos + size
        r.short(size)
        return -1

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        end: cython.Py_ssize_t = r.end
        stop: cython.Py_ssize_t = self.piece_end(r)
        if stop < 0:
            return FAIL
        if self.marker is not None:
            if starts_with(r.data, stop, end, self.marker):
                return self.read_pieces(r, stop)
            if r.keeping and stop - start - self.head > self.largest.evaluate(r):
                self.note_cuts(r, [stop - start - self.head], take(r.data, start, stop - start))
        r.end = stop
        value = self.inner.read(r)
        if r.pos != stop and value is not FAIL:
            self.skip_rest(r)
        r.end = end
        return value

    @cython.cfunc
    def skip_rest(self, r: Reader) -> None:
        if r.keeping:
            r.note(self.node, "rest", take(r.data, r.pos, r.end - r.pos))
        if r.lenient:
            message = f"expected the end of the record, found {counted(r.end - r.pos, 'more byte')}"
            r.notice("surplus-bytes", "warning", message, r.stream.locate(r.pos, r.end))
        r.mark("$unread", r.pos, r.end)
        r.pos = r.end

    @cython.cfunc
    def note_cuts(self, r: Reader, sizes: Any, data: bytes) -> None:
        r.note(self.node, "rest", {"sizes": sizes, "crc32": zlib.crc32(data[self.head :])}, "-cuts")

    @cython.cfunc
    def read_pieces(self, r: Reader, stop: cython.Py_ssize_t) -> Any:
        assert self.marker is not None
        head: cython.Py_ssize_t = len(self.marker) + self.size
        first, r.pos = (r.pos, stop - r.pos), stop
        further = further_pieces(r, self.marker, self.length, "$continuation")
        if further is FAIL:
            return FAIL
        for offset, size in further:
            if not size:
                message = "expected data in a record that continues another, found none"
                r.notice("empty-continuation", "warning", message, r.stream.locate(offset - head, offset))
        pieces, stop = [first, *further], r.pos
        stream = ChunkedStream(r.stream, pieces, 0)
        stream.cuts = Cuts(stream.starts[1:])
        outer, end, furthest = r.stream, r.end, r.furthest
        r.stream, r.data, r.pos, r.end, r.furthest = stream, stream.data, 0, len(stream.data), -1
        value = self.inner.read(r)
        if value is not FAIL and r.pos != r.end:
            self.skip_rest(r)
        if value is not FAIL and r.keeping:
            self.note_cuts(r, [pieces[0][1] - self.head] + [size for _, size in pieces[1:]], r.data)
        r.stream, r.data, r.pos, r.end, r.furthest = outer, outer.data, stop, end, furthest
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        if self.marker is not None:
            return self.write_pieces(w, value)
        written = self.write_fields(w, value)
        size: cython.Py_ssize_t = w.pos - start - self.head
        if size > self.largest.evaluate(w) and size != given(value or {}, self.field):
            w.object(f"it takes {size} bytes, and a record holds at most {self.largest.evaluate(w)}")
        return self.with_size(w, value, start, size, written)

    @cython.cfunc
    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        start: cython.Py_ssize_t = w.pos
        written = self.inner.dash(w, value, record) if self.dashes else FAIL
        size: cython.Py_ssize_t = w.pos - start - self.head
        if written is FAIL or size > self.largest.evaluate(w):
            return FAIL
        return self.with_size(w, None, start, size, written)

    @cython.cfunc
    def write_fields(self, w: Writer, value: Any) -> Any:
        written = self.inner.write(w, value)
        if w.frame.spelling is not None and type(rest := w.recall(self.node, "rest")) is bytes:
            w.put(rest)
        return written

    @cython.cfunc
    def with_size(
        self, w: Writer, value: Any, start: cython.Py_ssize_t, size: cython.Py_ssize_t, written: Any
    ) -> Any:
        record: Record = written
        origin: Origin | None = origin_of(value)
        if origin is not None and self.field in origin.assigned.get(serial_of(value), ()):
            w.hold_to(given(value, self.field), size)
        put_integer(w.buffer, start + self.at, self.size, self.little, size)
        names: tuple[str, ...] = record._shape.names
        is_second: cython.bint = len(names) > 1 and names[1] is self.field  # as it mostly is, after the tag
        slot_set_integer(record._slots, 1 if is_second else record._shape.slots[self.field], size)
        return record

    @cython.cfunc
    def write_pieces(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        first: cython.Py_ssize_t = start + self.head
        measured = len(w.extents), len(w.edges)
        largest, cuts = self.largest.evaluate(w), None
        kept = w.recall(self.node, "rest", "-cuts") if w.frame.spelling is not None else None
        if kept is not None:
            checkpoint = w.checkpoint()
            w.state[CUTTER] = Cutter(first, largest, self.node.grain, list(kept["sizes"]))
            w.state[CUTTER].allow_copies(w)
            written = self.write_fields(w, value)
            if sum(kept["sizes"]) == w.pos - first and zlib.crc32(w.buffer[first : w.pos]) == kept["crc32"]:
                cuts = list(accumulate(kept["sizes"], initial=first))[1:-1]
            else:
                w.roll_back(checkpoint)
        if cuts is None:
            cutter = w.state[CUTTER] = Cutter(first, largest, self.node.grain, None)
            cutter.allow_copies(w)
            written = self.write_fields(w, value)
            cuts = cutter.finish(w.pos)
        del w.state[CUTTER]
        w.copy_limit = sys.maxsize
        if not cuts:
            return self.with_size(w, value, start, w.pos - first, written)
        self.cut_up(w, cuts, measured)
        return self.with_size(w, value, start, cuts[0] - first, written)

    @cython.cfunc
    def cut_up(self, w: Writer, cuts: Any, measured: Any) -> None:
        """Put a marker and a length at each cut, and move what was measured after them."""
        assert self.marker is not None
        sizes = [end - cut for cut, end in zip(cuts, [*cuts[1:], w.pos], strict=True)]
        put_further_pieces(w, self.marker, self.length, w.cut(cuts[0]), sizes)
        head, cuts = len(self.marker) + self.size, [cut - w.block.begin for cut in cuts]
        for extent in w.extents[measured[0] :]:
            if extent.block is w.block:
                extent.start += head * bisect_right(cuts, extent.start)
                extent.end += head * bisect_left(cuts, extent.end)
        for edges in w.edges[measured[1] :]:
            if edges.block is w.block:
                ends = [edges.end_of(index) for index in range(len(edges.starts))]
                edges.starts = [start + head * bisect_right(cuts, start) for start in edges.starts]
                edges.ends = [end + head * bisect_left(cuts, end) for end in ends]


OPS.register(FramedOp, framed.Framed)
