"""What instances of every kind share. One that cannot be read holds its error, and the reading goes on."""

from __future__ import annotations

from typing import Any

import cython

from formatkit.engine.op import Op
from formatkit.engine.parsing import as_format_error
from formatkit.engine.reader import Reader, Trace
from formatkit.engine.scope import Frame, Scope
from formatkit.engine.writer import Writer
from formatkit.errors import FormatError
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.ops.session import Context, Cursor, Session
from formatkit.paths import join_path
from formatkit.spans import Span
from formatkit.tree.unreadable import unreadable
from formatkit.tree.values import Deferred, Record

if not cython.compiled:
    from formatkit.notations.kaitai.ops.session import session_of
    from formatkit.tree.primitives import slot_get, slot_set
    from formatkit.tree.stack import check_stack

_UNREAD = cython.declare(object, object())
_IN_HAND = cython.declare(object, object())


class InstanceOp(Op):
    """The field `key` of a struct. If it `waits`, it is read in the record's context, and only once.

    In its turn among the fields it then gives no more than what is known by then. A build does the same for one that
    `is_written`.
    """

    def __init__(
        self, node: k.Value | k.Parameter | k.Positioned, waits: bool, is_written: bool = False
    ) -> None:
        Op.__init__(self, node)
        self.key, self.slot, self.waits, self.is_written = node.key, node.position, waits, is_written

    def read_in(self, r: Reader, session: Session, context: Context) -> Any:
        raise NotImplementedError

    def write_in(self, w: Writer, session: Session, context: Context) -> Any:
        raise NotImplementedError

    def read(self, r: Reader) -> Any:
        record: Record = r.frame.record
        if r.tracing:
            r.log[-1] = self.trace_in(r, session_of(r).contexts[id(record)])
        return slot_get(record._slots, self.slot)

    def value_of(self, scope: Scope, session: Session, record: Record) -> Any:
        """What an expression sees. A build also has records that are still to be written, with their given values."""
        context: Context | None = session.contexts.get(id(record))
        if context is None:
            return record[self.key]
        value = self.outcome(scope, session, context)
        if value is _IN_HAND:
            value = slot_get(record._slots, self.slot)  # a list has its items so far
            if value is not None:
                return value
            raise FormatError(f"the instance {self.key} depends on itself")
        return value.force() if type(value) is Deferred else value

    def outcome(self, scope: Scope, session: Session, context: Context) -> Any:
        """Its value or its failure. The scope goes to where the record was, and comes back."""
        value = context.values.get(self.key, _UNREAD)
        if value is not _UNREAD:
            return value
        check_stack()
        frame: Frame = scope.frame
        own: Frame = context.frame
        child: Frame = own.child
        cursor: Cursor = session.cursor
        position: cython.Py_ssize_t = own.position
        depth: cython.Py_ssize_t = scope.depth
        references: cython.Py_ssize_t = scope.references
        bits_at: cython.Py_ssize_t = session.bits_at
        bits_left: cython.int = session.bits_left
        bits_little: cython.bint = session.bits_little
        item, visit = scope.item, session.visit
        if cursor is not None:
            cursor.position = scope.pos - cursor.origin
        context.values[self.key] = _IN_HAND
        scope.frame, scope.depth, scope.references = own, max(depth + 1, context.depth), context.references
        own.position, own.child = self.slot, None
        session.cursor, session.bits_left = None, 0  # type: ignore[assignment]
        try:
            if session.is_reading:
                value = self.guarded_read(scope, session, context)  # type: ignore[arg-type]
            elif scope.depth > scope.deepest:
                raise scope.too_deep()
            else:
                value = self.write_in(scope, session, context)  # type: ignore[arg-type]
        finally:
            context.values[self.key] = value
            _unlink(own.child)
            own.position, own.child = position, child
            scope.frame, scope.depth, scope.references, scope.item = frame, depth, references, item
            session.cursor, session.visit = cursor, visit
            session.bits_at, session.bits_left, session.bits_little = bits_at, bits_left, bits_little
        return value

    def guarded_read(self, r: Reader, session: Session, context: Context) -> Any:
        outer: Trace = r.trace
        trace: Trace | None = self.trace_in(r, context) if r.tracing else None
        r.trace = trace
        try:
            if r.depth > r.deepest:
                raise r.too_deep()
            r.spend(1)
            value = self.read_in(r, session, context)
        except Exception as error:
            start: cython.Py_ssize_t = context.frame.start
            r.frame = context.frame
            value = unreadable(placed(error, r, context.cursor.stream.locate(start, start)))
            slot_set(context.record._slots, self.slot, value)
        r.trace = outer
        if trace is not None:
            trace.value = slot_get(context.record._slots, self.slot)
        return value

    def trace_in(self, r: Reader, context: Context) -> Trace:
        """It is logged in its turn among the fields, whenever it is filled."""
        assert context.traces is not None
        trace: Trace | None = context.traces.get(self.key)
        if trace is None:
            outer, r.trace = r.trace, context.trace
            trace = r.open(self.key, context.record._shape.node.fields[self.slot], self.node)
            r.trace, trace.done, context.traces[self.key] = outer, True, r.log.pop()
        return trace


def placed(cause: Exception, scope: Scope, span: Span) -> FormatError:
    """The error for what went wrong in the field in hand."""
    error = as_format_error(cause)
    error.path, error.span = error.path or join_path(scope.path()), error.span or span
    return error


@cython.cfunc
def _unlink(frame: Frame | None) -> None:
    """Frames lead to each other, and would keep the tree alive until the collector runs."""
    while frame is not None:
        frame.parent, frame.child, frame = None, None, frame.child
