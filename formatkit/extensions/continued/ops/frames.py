"""Records that start with a tag and their size.

A record in one piece is read in place. One in several is read from their joined bytes, head included; its
cuts are spelling for as long as those bytes stay the same.
"""

import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op, WrapperOp
from formatkit.engine.reader import Reader
from formatkit.engine.streams import ChunkedStream
from formatkit.engine.writer import Writer
from formatkit.errors import counted, quoted
from formatkit.extensions.continued.ops.characters import CUTTER, Cuts, Cutter
from formatkit.tree.values import Record, suggestion

if not cython.compiled:
    from formatkit.tree.primitives import byte_at, put_integer, slot_set, starts_with, take

FAIL = cython.declare(object, reader.FAIL)
_TABLED = cython.declare(cython.longlong, 1 << 13)


@cython.cfunc
@cython.inline
def _unsigned(
    data: bytes, start: cython.Py_ssize_t, size: cython.int, little: cython.bint
) -> cython.longlong:
    number: cython.longlong = 0
    index: cython.int
    for index in range(size):
        number = number << 8 | byte_at(data, start + (size - 1 - index if little else index))
    return number


@cython.cfunc
def _field_of(value: Any, name: Any) -> Any:
    if type(value) is dict:
        return value.get(name)
    return value[name] if (type(value) is Record or isinstance(value, Mapping)) and name in value else None


@cython.final
@cython.cclass
class TaggedOp(Op):
    program: Any
    ops: list[Any]  # by number; an option's op is made when it is first met
    labels: dict[Any, Any]
    field: str
    size: cython.int
    little: cython.bint

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.program, self.ops, self.labels, self.field = program, [None] * _TABLED, node.labels, node.field
        self.size, self.little = node.tag.size, node.tag.little

    @cython.cfunc
    def option(self, number: Any) -> Any:
        position = self.node.cases.get(number, self.node.default)
        return None if position is None else self.program.op(self.node.options[position])

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if self.size > r.end - r.pos:
            return r.short(self.size)
        number: cython.longlong = _unsigned(r.data, r.pos, self.size, self.little)
        op: Op | None = self.ops[number] if number < _TABLED else None
        if op is None:
            op = self.option(number)
            if op is None:
                return r.fail(self.node.name or f"a known {self.field}", hex(number))
            if number < _TABLED:
                self.ops[number] = op
        return op.read(r)

    @cython.cfunc
    def writer_of(self, value: Any) -> Any:
        tag = _field_of(value, self.field)
        if tag is not None:
            number = self.labels.get(tag) if isinstance(tag, str) else tag
            return self.option(number) if isinstance(number, int) else None
        for node in self.node.options:
            if self.program.op(node).fits(value):
                return self.program.op(node)
        return None

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        op: Op | None = self.writer_of(value)
        if op is not None:
            return op.write(w, value)
        tag = _field_of(value, self.field)
        if tag is None:
            raise w.wrong(self.node.name or f"a record with a {self.field}", value)
        raise w.error(f"no {self.field} {quoted(tag)}; {suggestion(tag, self.labels)}")

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return self.writer_of(value) is not None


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

    def __init__(self, node: Any, program: Any) -> None:
        WrapperOp.__init__(self, node, program)
        self.at, self.size, self.little = node.at, node.length.size, node.length.little
        self.head, self.marker, self.field = node.at + node.length.size, node.marker, node.field
        self.largest = make_term(node.largest)
        self.keeps("rest", program)

    def first_bytes(self) -> Any:
        return self.inner.first_bytes()

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def piece_end(self, r: Reader, head: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Where the piece at `r.pos` ends, whose head ends with the length. -1 if the read has failed."""
        size: cython.longlong = head
        if size <= r.end - r.pos:
            size += _unsigned(r.data, r.pos + head - self.size, self.size, self.little)
            if size <= r.end - r.pos:
                return r.pos + size
        r.short(size)
        return -1

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        end: cython.Py_ssize_t = r.end
        stop: cython.Py_ssize_t = self.piece_end(r, self.head)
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
        if r.wants_spelling():
            r.note(self.facet, take(r.data, r.pos, r.end - r.pos))
        if r.lenient:
            message = f"expected the end of the record, found {counted(r.end - r.pos, 'more byte')}"
            r.notice("surplus-bytes", "warning", message, r.stream.locate(r.pos, r.end))
        r.mark("$unread", r.pos, r.end)
        r.pos = r.end

    @cython.cfunc
    def note_cuts(self, r: Reader, sizes: Any, data: bytes) -> None:
        r.note(self.facet + "-cuts", {"sizes": sizes, "crc32": zlib.crc32(data[self.head :])})

    @cython.cfunc
    def read_pieces(self, r: Reader, stop: cython.Py_ssize_t) -> Any:
        assert self.marker is not None
        head: cython.Py_ssize_t = len(self.marker) + self.size
        pieces = [(r.pos, stop - r.pos)]
        while starts_with(r.data, stop, r.end, self.marker):
            r.pos = stop
            stop = self.piece_end(r, head)
            if stop < 0:
                return FAIL
            r.mark("$continuation", r.pos, r.pos + head)
            if stop == r.pos + head:
                message = "expected data in a record that continues another, found none"
                r.notice("empty-continuation", "warning", message, r.stream.locate(r.pos, stop))
            pieces.append((r.pos + head, stop - r.pos - head))
        stream = ChunkedStream(r.stream, pieces, 0)
        stream.cuts = Cuts(stream.starts[1:])
        outer, end, furthest = r.stream, r.end, r.furthest
        r.stream, r.data, r.pos, r.end, r.furthest = stream, stream.data, 0, len(stream.data), -1
        value = self.inner.read(r)
        if value is not FAIL and r.pos != r.end:
            self.skip_rest(r)
        if value is not FAIL and r.wants_spelling():
            self.note_cuts(r, [pieces[0][1] - self.head] + [size for _, size in pieces[1:]], r.data)
        r.stream, r.data, r.pos, r.end, r.furthest = outer, outer.data, stop, end, furthest
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        if self.marker is not None:
            return self.write_pieces(w, value)
        written = self.write_fields(w, value)
        size = w.pos - start - self.head
        if size != _field_of(value, self.field) and size > self.largest.evaluate(w):
            w.object(f"it takes {size} bytes, and a record holds at most {self.largest.evaluate(w)}")
        return self.with_size(w, start, size, written)

    @cython.cfunc
    def write_fields(self, w: Writer, value: Any) -> Any:
        written = self.inner.write(w, value)
        if w.spelling is not None and type(rest := w.recall(self.facet)) is bytes:
            w.put(rest)
        return written

    @cython.cfunc
    def with_size(self, w: Writer, start: cython.Py_ssize_t, size: Any, written: Any) -> Any:
        record: Record = written
        put_integer(w.buffer, start + self.at, self.size, self.little, size)
        slot_set(record._slots, record._shape.slots[self.field], size)
        return record

    @cython.cfunc
    def write_pieces(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        first: cython.Py_ssize_t = start + self.head
        measured: cython.Py_ssize_t = len(w.extents)
        largest, cuts = self.largest.evaluate(w), None
        kept = w.recall(self.facet + "-cuts") if w.spelling is not None else None
        if kept is not None:
            checkpoint = w.checkpoint()
            w.latest[CUTTER] = Cutter(first, largest, self.node.grain, list(kept["sizes"]))
            written = self.write_fields(w, value)
            if sum(kept["sizes"]) == w.pos - first and zlib.crc32(w.buffer[first : w.pos]) == kept["crc32"]:
                cuts = list(accumulate(kept["sizes"], initial=first))[1:-1]
            else:
                w.roll_back(checkpoint)
        if cuts is None:
            cutter = w.latest[CUTTER] = Cutter(first, largest, self.node.grain, None)
            written = self.write_fields(w, value)
            cuts = cutter.finish(w.pos)
        del w.latest[CUTTER]
        if not cuts:
            return self.with_size(w, start, w.pos - first, written)
        self.cut_up(w, cuts, measured)
        return self.with_size(w, start, cuts[0] - first, written)

    @cython.cfunc
    def cut_up(self, w: Writer, cuts: Any, measured: cython.Py_ssize_t) -> None:
        """Put a marker and a length at each cut, and move what was measured after them."""
        assert self.marker is not None
        ends, data = [*cuts[1:], w.pos], w.cut(cuts[0])
        for cut, end in zip(cuts, ends, strict=True):
            w.put(self.marker + (end - cut).to_bytes(self.size, "little" if self.little else "big"))
            w.put(data[cut - cuts[0] : end - cuts[0]])
        head, begin = len(self.marker) + self.size, w.block.begin
        for extent in w.extents[measured:]:
            if extent[1] is w.block:
                extent[2] += head * bisect_right(cuts, begin + extent[2])
                extent[3] += head * bisect_left(cuts, begin + extent[3])
