"""Streams with offsets of their own, and the blocks that are found through those offsets."""

import operator
from functools import partial
from typing import Any

import cython

from formatkit.engine.blocks import FROM_END, Block
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import FAIL, Claim, Reader
from formatkit.engine.streams import Stream
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, counted
from formatkit.paths import join_path
from formatkit.plan import nodes as n
from formatkit.plan.analysis import spoken, unknown_of_node
from formatkit.plan.expressions import Expression, Measure, Operation
from formatkit.plan.offsets import Searched
from formatkit.plan.patterns import byte_table
from formatkit.tree.values import origin_of, spelling_of, stored_values


def read_stream(r: Reader, op: Op, stream: Stream, node: n.Node, facet: str, more: str = "") -> Any:
    """Read `op` from another stream, keeping the bytes that it leaves. `write_stream` is its inverse."""
    outer, pos, end, furthest, logged = r.stream, r.pos, r.end, r.furthest, len(r.log)
    r.stream, r.data, r.pos, r.end, r.furthest = stream, stream.data, 0, len(stream.data), -1
    value = op.read(r)
    if value is not FAIL:
        _keep_gaps(r, logged, node, facet, more)
    r.stream, r.data, r.pos, r.end = outer, outer.data, pos, end
    r.furthest = max(furthest, pos) if value is FAIL else furthest
    return value


def write_stream(
    w: Writer, op: Op, value: Any, node: n.Node, facet: str, more: str = ""
) -> tuple[Any, bytes]:
    """The value as written, and the bytes of the stream that holds it."""
    outer = w.open_stream()
    value = op.write(w, value)
    return value, w.close_stream(outer, w.recall(node, facet, more))


def read_file(r: Reader, root: Op) -> Any:
    """The outermost record, which keeps the gaps of the file."""
    outer = root.read(r)
    if outer is not FAIL:
        r.push(outer, True)
        _keep_gaps(r, 0, root.node, "file", "")
        for action in r.closing:
            action(r)
    if r.keeps:  # even after a failure, the records before it may be in use
        r.file_notes(0, None, [])
    return outer


def write_file(w: Writer, root: Op, outer: Any) -> Any:
    """The outermost record as it was written. The bytes are the writer's `result`."""
    before = w.open_stream()
    written = root.write(w, outer)
    w.take_spelling(w.enter(written, True), spelling_of(outer), origin_of(outer))
    kept, origin = w.recall(root.node, "file"), origin_of(stored_values(outer)[0])
    if kept is not None and origin is not None and origin.reading is not w.home:
        # The blocks of a root from another file are laid out anew, so the old padding has nothing to lie between.
        kept = {"length": kept["length"], "gaps": [gap for gap in kept["gaps"] if any(gap[1])]}
    w.result = w.close_stream(before, kept)
    return written


def _keep_gaps(r: Reader, logged: int, node: n.Node, facet: str, more: str) -> None:
    """At the end of a stream, name and keep the bytes that no field has claimed since the log was `logged` long."""
    if not r.stream.has_blocks:
        if r.pos >= r.end:
            return
        message = f"expected the end of the data, found {counted(r.end - r.pos, 'more byte')}"
        r.notice("trailing-bytes", "warning", message, r.stream.locate(r.pos, r.end))
    if not r.careful:
        return
    claims = [(c.start, c.end) for c in r.log[logged:] if type(c) is Claim and c.stream is r.stream]
    gaps, reach = [], r.pos
    for start, end in [*sorted(claims), (r.end, r.end)]:
        if start > reach and (start < end or start == r.end):
            gaps.append((reach, r.data[reach:start]))
            r.mark("$gap", reach, start)
        reach = max(reach, end) if start < end or start == r.end else reach
    if r.keeping:
        r.note(node, facet, {"length": r.pos, "gaps": gaps}, more)


@cython.final
@cython.cclass
class PlacedOp(WrapperOp):
    offset: Term
    align: Term
    unknown: Any
    floats: cython.bint  # no field points to it: it lies where its neighbour ends
    is_last: cython.bint  # it lies after all that was read before it
    is_from_end: cython.bint
    search: cython.Py_ssize_t
    peek: Any

    if not cython.compiled:
        node: n.Placed

    def __init__(self, node: n.Placed, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.offset, self.align = make_term(node.offset), make_term(node.align)
        self.unknown = unknown_of_node(node)
        self.peek = program.op(n.Ahead(node.inner, "peek") if isinstance(node, Searched) else None)
        measures: list[str] = [part.kind for part in node.offset.walk() if isinstance(part, Measure)]
        self.is_last = "blocks_end" in measures
        self.is_from_end, self.search = _counts_from_end(node.offset), getattr(node, "search", 0)
        self.floats = node.free and ("offset_of" in measures or self.is_last or self.is_from_end)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        offset = max(r.pos, r.extents.get(r.stream, 0)) if self.is_last else self.offset.evaluate(r)
        if offset < 0 and not self.node.free:  # construct counts these from the end
            offset += r.end
        if self.search and offset <= len(r.data):
            offset = self.found_before(r, offset)
            if offset is FAIL:
                return FAIL
        if not 0 <= offset <= len(r.data):
            r.starved = True
            return r.fail(f"an offset within the {len(r.data)} bytes of the data", offset, "offset")
        start: cython.Py_ssize_t = operator.index(offset)  # it may come from an array
        pos, end, furthest = r.pos, r.end, r.furthest
        r.pos, r.furthest = start, -1
        if self.node.free or start > end:
            r.end = len(r.data)
        if r.tracing:
            r.trace.start = start
        value = self.inner.read(r)
        if value is not FAIL:
            self.claim(r, start)
        elif r.tracing:
            r.trace.start = pos
        r.spend(max(r.pos - start, 0) + 8)
        r.pos, r.end, r.furthest = pos, end, max(furthest, pos + 1) if value is FAIL else furthest
        return value

    @cython.cfunc
    def found_before(self, r: Reader, last: Any) -> Any:
        """The highest offset up to `last` at which the block matches."""
        start: cython.Py_ssize_t
        data: bytes = r.data
        starts: bytes = byte_table(self.inner.first_bytes())
        pos, end, found, first = r.pos, r.end, FAIL, max(last - self.search, 0)
        r.end = len(data)
        for start in range(max(min(last, r.end - 1), -1), first - 1, -1):
            r.pos = start
            if starts[data[start]] and self.peek.read(r) is not None:
                found = start
                break
        r.pos, r.end = pos, end
        if found is FAIL:
            where = f"at offset {max(last, 0)} or within {counted(self.search, 'byte')} before it"
            return r.reject(f"expected {spoken(self.node.inner)} {where}, found none", "truncated")
        return found

    @cython.cfunc
    def claim(self, r: Reader, start: cython.Py_ssize_t) -> None:
        r.stream.has_blocks = True
        r.extents[r.stream] = max(r.pos, r.extents.get(r.stream, 0))
        r.bind()
        if r.keeps or r.traces:
            r.log.append(Claim(r.stream, start, r.pos))
        if r.keeping:
            r.note(self.node, "place", (start, r.pos - start))
        if r.tracing and not r.trace.pinned:
            r.trace.start, r.trace.end, r.trace.pinned = start, r.pos, True
        if r.frame.measured:
            r.frame.pinned = True
            r.note_extent(start)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        path, outer, was = w.path(), w.block, w.recall_place(self.node)
        block = Block(outer.canvas, (path, self.node), w.pos, was=was, order=self.node.order)
        block.align = max(self.align.evaluate(w), 1)
        block.must_align = (block.key, "aligned") in w.solved
        try:
            stated = None if self.is_last else self.offset.evaluate(w)
        except (TypeError, LookupError):  # its field comes later and has no value yet
            stated = None
        equation = self.offset.equation(w, self.unknown)
        is_open = equation and (stated is None or equation[0] in w.unset or equation[0] in w.solved)
        if is_open or (equation and (self.node.free or (was and was[0] == stated))):
            block.stated = None if is_open else stated
            w.placements.append(partial(_follow, block, stated, equation, path))
        elif stated is not None and (self.is_from_end if self.node.free else stated < 0):
            block.order = FROM_END + stated
        elif stated is not None and stated >= 0 and not self.floats:
            block.pinned = stated
        outer.canvas.blocks.append(block)
        w.block, w.ties = block, w.ties + 1
        value = self.inner.write(w, value)
        if w.frame.measured:
            w.frame.pinned = True
            w.note_extent(block.begin)
        block.data = w.cut(block.begin)
        w.block = outer
        return value


def _counts_from_end(offset: Expression) -> bool:
    if isinstance(offset, Operation):
        return offset.function is operator.sub and _counts_from_end(offset.arguments[0])
    return isinstance(offset, Measure) and offset.kind == "stream_size"


def _follow(block: Block, stated: Any, equation: Any, path: Any, w: Writer) -> None:
    """Have the offset field lead to where its block has come to lie."""
    field, solve = equation
    if block.offset != stated and block.offset % block.align and w.solved.get(field) == solve(block.offset):
        w.learn((block.key, "aligned"), True)
    # A solution that did not fit its field was written as a placeholder, which may happen to be right.
    if block.offset != stated or field in w.unset or field in w.solved:
        w.solve(field, solve(block.offset))
    if block.offset != stated and not w.unsettled:
        message = f"it would lie at offset {block.offset}, which {join_path(field)} cannot express"
        w.unsettled.append(BuildError(message, path=join_path(path)))


OPS.register(PlacedOp, n.Placed, Searched)
