"""Instances that lie at an offset in some stream. `layout` says what becomes of their bytes in a build."""

from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.parsing import as_format_error
from formatkit.engine.program import OPS, Program
from formatkit.engine.readback import UNCHECKED
from formatkit.engine.reader import Note, Reader, Trace
from formatkit.engine.scope import Frame, Scope
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, FormatError, LimitError, SchemaError, let_through, quoted
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.expressions import OfStream
from formatkit.notations.kaitai.ops.instances import InstanceOp
from formatkit.notations.kaitai.ops.layout import Piece, digest
from formatkit.notations.kaitai.ops.session import Context, Cursor, Session, Visit
from formatkit.plan.analysis import constant
from formatkit.tree.unreadable import LOOP
from formatkit.tree.values import Deferred

if not cython.compiled:
    from formatkit.tree.primitives import slot_get, slot_set

FAIL = cython.declare(object, reader.FAIL)


@cython.final
@cython.cclass
class PositionedOp(InstanceOp):
    inner: Op
    stream: Term | None
    offset: Term
    test: Term | None
    content: Any
    floats: cython.bint  # it is found from the size of its stream, and so lies wherever its neighbour ends
    if not cython.compiled:
        node: k.Positioned

    def __init__(self, node: k.Positioned, program: Program) -> None:
        InstanceOp.__init__(self, node, True, True)
        self.inner, self.content = program.op(node.inner), node.content
        self.stream, self.offset, self.test = (
            make_term(node.stream),
            make_term(node.offset),
            make_term(node.test),
        )
        self.floats = any([isinstance(part, OfStream) and part.fact == "size" for part in node.offset.walk()])

    @cython.cfunc
    def cursor(self, scope: Scope, context: Context) -> Cursor:
        cursor = context.cursor if self.stream is None else self.stream.evaluate(scope)
        if type(cursor) is not Cursor:
            raise FormatError(f"expected {self.node.stream} to be a stream, found {quoted(cursor)}")
        return cursor

    @cython.cfunc
    def read_in(self, r: Reader, session: Session, context: Context) -> Any:
        if self.test is not None and not self.test.evaluate(r):
            return None
        cursor: Cursor = self.cursor(r, context)
        offset = self.offset.evaluate(r)
        if not 0 <= offset <= cursor.size:
            message = (
                f"expected an offset within the {cursor.size} bytes of the stream, found {quoted(offset)}"
            )
            raise FormatError(message, code="offset")
        visit: Visit = Visit.__new__(Visit)
        visit.content, visit.cursor, visit.outer, visit.start = self.content, cursor, context.visit, offset
        visit.end, cursor.has_instances = visit.start, True
        if r.careful:
            session.visits.append(visit)
        if r.keeping:
            note: Note = r.note(self.node, "place", None)
            note.is_pending, visit.note, visit.is_pointed_at = True, note, self.node.is_pointed_at
        if self.content is not None and _loops(visit):
            visit.has_failed = True
            raise FormatError("it leads back to an instance that it lies in", code=LOOP)
        session.cursor, session.visit = cursor, visit
        visit.value = self.read_at(r, visit, cursor)
        slot_set(context.record._slots, self.slot, visit.value)
        return visit.value

    @cython.cfunc
    def read_at(self, r: Reader, visit: Visit, cursor: Cursor) -> Any:
        pos: cython.Py_ssize_t = r.pos
        end: cython.Py_ssize_t = r.end
        furthest: cython.Py_ssize_t = r.furthest
        logged: cython.Py_ssize_t = len(r.log)
        noted: cython.Py_ssize_t = len(r.notes)
        position: cython.Py_ssize_t = cursor.position
        start: cython.Py_ssize_t = cursor.origin + visit.start
        recovering: cython.bint = r.recovering
        trace: Trace | None = r.trace
        stream = r.stream
        if stream is not cursor.stream:
            r.stream, r.data = cursor.stream, cursor.stream.data
        r.pos, r.end, r.recovering = (
            start,
            cursor.origin + cursor.size,
            True,
        )  # a failure then explains itself
        try:
            value = self.inner.read(r)
            if value is FAIL:
                assert r.failure is not None
                raise FormatError(r.failure.message, code=r.failure.code, span=r.failure.span)
            r.spend(r.pos - start + 8)
            visit.end = r.pos - cursor.origin
            if trace is not None:
                trace.stream, trace.start, trace.end, trace.pinned = r.stream, start, r.pos, True
        except Exception as error:
            visit.has_failed = True
            _forget(r, trace, logged, noted)
            if isinstance(error, LimitError) and max(r.depth, r.references) < r.deepest:
                r.budget = 0  # finding that out may have taken long
            elif r.stream is cursor.stream:
                r.budget -= max(r.pos - start, 0)
            failure = as_format_error(error)
            failure.span = failure.span or r.stream.locate(r.pos, r.pos)
            raise failure from None
        finally:
            if stream is not r.stream:
                r.stream, r.data = stream, stream.data
            r.pos, r.end, r.furthest, r.recovering, cursor.position = pos, end, furthest, recovering, position
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return value

    @cython.cfunc
    def write_in(self, w: Writer, session: Session, context: Context) -> Any:
        """A view sets no field. One that is as it was read has no say at all, and is written only for what is in it."""
        given = slot_get(context.record._slots, self.slot)
        given = None if type(given) is Deferred else given
        kept = w.recall(self.node, "place")
        is_view = "digest" in kept if kept else given is None
        is_passive = is_view and (not kept or kept["digest"] == digest(given))
        slot_set(context.record._slots, self.slot, UNCHECKED)
        frame: Frame = w.frame
        start: cython.Py_ssize_t = w.pos
        solutions = w.solved, w.solved_steps, w.revised, w.unsettled, frame.solved
        block, objections, promises = w.block, len(w.objections), len(w.promises)
        if is_view:
            w.solved, w.solved_steps, w.unsettled, frame.solved = {}, {}, [], None
        try:
            written = self.write_piece(w, session, context, given, kept, is_passive)
        except Exception as error:
            let_through(error)
            if not is_passive:
                raise
            written, w.pos, w.block = given, start, block
        finally:
            if is_view:
                w.solved, w.solved_steps, w.revised, w.unsettled, frame.solved = solutions
        if is_passive:
            del w.objections[objections:], w.promises[promises:]
        else:
            slot_set(context.record._slots, self.slot, written)
        return written

    @cython.cfunc
    def write_piece(
        self, w: Writer, session: Session, context: Context, given: Any, kept: Any, is_passive: cython.bint
    ) -> Any:
        if self.test is not None and not self.test.evaluate(w):
            if given is not None:
                w.object(f"the other fields leave no place for this one, but it holds {quoted(given)}")
            return None
        cursor: Cursor = self.cursor(w, context)
        try:
            stated = self.offset.evaluate(w)
        except (TypeError, LookupError):  # its field has no value
            stated = None
        equation = self.offset.equation(w, self.node.unknown)
        piece = Piece(w.path(), kept, stated, is_passive, self.floats, constant(self.node.align), equation)
        if kept or not is_passive:
            session.pieces.setdefault(cursor.key, []).append(piece)
        if given is None and is_passive:
            return None
        start: cython.Py_ssize_t = w.pos
        origin, position, landmarks = cursor.origin, cursor.position, cursor.landmarks
        piece.base = max(min(stated or 0, w.limits.decoded), 0)
        session.cursor, cursor.origin, cursor.landmarks = cursor, start - piece.base, None
        try:
            written = self.inner.write(w, given)
        except (BuildError, SchemaError):
            raise
        except Exception as error:
            let_through(error)
            raise w.error(f"it cannot be written ({type(error).__name__}: {error})") from error
        finally:
            piece.landmarks = cursor.landmarks or {}
            cursor.origin, cursor.position, cursor.landmarks = origin, position, landmarks
        data = w.cut(start)
        piece.data = b"" if is_passive else data
        return written


@cython.cfunc
def _loops(visit: Visit) -> cython.bint:
    outer: Visit | None = visit.outer
    while outer is not None:
        if outer.start == visit.start and outer.content == visit.content:
            one: Cursor = outer.cursor
            other: Cursor = visit.cursor
            if one.stream is other.stream and one.origin == other.origin and one.size == other.size:
                return True
        outer = outer.outer
    return False


@cython.cfunc
def _forget(r: Reader, trace: Trace | None, logged: cython.Py_ssize_t, noted: cython.Py_ssize_t) -> None:
    """Drop what a failed instance has left. Other instances may have been read on its way, and theirs stays."""
    if trace is not None:
        r.log[logged:] = [
            each for each in r.log[logged:] if type(each) is not Trace or each.parent is not trace
        ]
    r.notes[noted:] = [note for note in r.notes[noted:] if cython.cast(Note, note).owner]


OPS.register(PositionedOp, k.Positioned)
