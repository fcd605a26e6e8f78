"""Value instances and parameters. They hold no bytes, so a build needs them only where an expression does."""

from typing import Any

import cython

from formatkit.engine.expressions import Term, make_term
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.scope import Frame, Scope
from formatkit.engine.writer import Writer
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.ops.instances import InstanceOp, placed
from formatkit.notations.kaitai.ops.session import Context, Cursor, Session
from formatkit.tree.unreadable import unreadable
from formatkit.tree.values import Deferred, Record

if not cython.compiled:
    from formatkit.notations.kaitai.ops.session import bounded, session_of
    from formatkit.tree.primitives import slot_get, slot_set
    from formatkit.tree.stack import check_stack

_SHORT = cython.declare(cython.Py_ssize_t, 64)


@cython.cfunc
def _show(session: Session, context: Context, op: InstanceOp, value: Any) -> None:
    """Put the value into its field. What is large, or may lead back to the record, has to wait until all is read."""
    is_long: cython.bint = isinstance(value, (bytes, str)) and len(value) > _SHORT
    if is_long or type(value) is Record or isinstance(value, list):
        session.aliases.append((context, op.key, value))
    elif type(value) is not Cursor:
        slot_set(context.record._slots, op.slot, value)


@cython.cfunc
def _hold_to(w: Writer, value: Any) -> None:
    if w.frame.is_assigned and value is not None:
        w.promises.append((w.path(), value))


@cython.final
@cython.cclass
class ValueOp(InstanceOp):
    term: Term

    def __init__(self, node: k.Value, program: Program) -> None:
        InstanceOp.__init__(self, node, not node.is_local)
        self.term = make_term(node.value)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if self.waits:
            return InstanceOp.read(self, r)
        value = slot_get(r.frame.record._slots, self.slot)
        return self.computed(r) if value is None else value

    @cython.cfunc
    def computed(self, r: Reader) -> Any:
        try:
            return bounded(self.term.evaluate(r))
        except Exception as error:
            return unreadable(placed(error, r, r.stream.locate(r.pos, r.pos)))

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        _hold_to(w, value)
        return None

    @cython.cfunc
    def read_in(self, r: Reader, session: Session, context: Context) -> Any:
        value = bounded(self.term.evaluate(r))
        _show(session, context, self, value)
        return value

    @cython.cfunc
    def write_in(self, w: Writer, session: Session, context: Context) -> Any:
        return bounded(self.term.evaluate(w))

    @cython.cfunc
    def value_of(self, scope: Scope, session: Session, record: Record) -> Any:
        if self.waits:
            return InstanceOp.value_of(self, scope, session, record)
        if session.is_reading:
            value = slot_get(record._slots, self.slot)
            if value is None:
                value = self.computed_in(scope, session, record)
                slot_set(record._slots, self.slot, value)
            return value.force() if type(value) is Deferred else value
        key = id(record), self.key
        if key not in session.memo:
            session.memo[key] = record, self.computed_in(scope, session, record)
        return session.memo[key][1]

    @cython.cfunc
    def computed_in(self, scope: Scope, session: Session, record: Record) -> Any:
        """A local value needs no more of its surroundings than a frame."""
        if scope.depth > scope.deepest:
            raise scope.too_deep()
        check_stack()
        session.spend(scope, 1)
        outer: Frame = scope.frame
        frame: Frame = Frame.__new__(Frame)
        frame.parent, frame.record, frame.position, frame.level = outer, record, self.slot, outer.level + 1
        scope.frame, scope.depth = frame, scope.depth + 1
        try:
            return bounded(self.term.evaluate(scope))
        finally:
            scope.frame, scope.depth = outer, scope.depth - 1


@cython.final
@cython.cclass
class ParameterOp(InstanceOp):
    is_plain: cython.bint

    def __init__(self, node: k.Parameter, program: Program) -> None:
        InstanceOp.__init__(self, node, False)
        self.is_plain = node.is_plain

    @cython.ccall
    def read(self, r: Reader) -> Any:
        session: Session = session_of(r)
        value = session.arguments[self.key]
        if self.is_plain:
            return value
        context: Context = session.contexts[id(r.frame.record)]
        context.values[self.key] = value
        _show(session, context, self, value)
        return slot_get(context.record._slots, self.slot)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        """Where a size has been solved for it, its argument is solved in turn."""
        session: Session = session_of(w)
        argument = session.arguments[self.key]
        if w.frame.solved is not None and self.key in w.frame.solved:
            if value != argument:
                session.use.solve(w, self.key, value)
        else:
            _hold_to(w, value)
        if self.is_plain:
            return argument
        cython.cast(Context, session.contexts[id(w.frame.record)]).values[self.key] = argument
        return None


OPS.register(ValueOp, k.Value)
OPS.register(ParameterOp, k.Parameter)
