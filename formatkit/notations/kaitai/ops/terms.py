"""This notation's expressions in the form that runs."""

from typing import Any

import cython

from formatkit.engine.expressions import TERMS, Term, make_term
from formatkit.engine.reader import Reader
from formatkit.engine.scope import Frame, Scope
from formatkit.errors import FormatError, quoted
from formatkit.notations.kaitai import expressions as x
from formatkit.notations.kaitai.ops.instances import InstanceOp
from formatkit.notations.kaitai.ops.session import Context, Cursor, Session
from formatkit.plan.analysis import unknown_of
from formatkit.tree.values import Record, Shape

if not cython.compiled:
    from formatkit.notations.kaitai.ops.session import session_of

_ITEMS_PER_WORK = cython.declare(cython.Py_ssize_t, 4)


@cython.cclass
class Written(Term):
    """It has its first three arguments at hand."""

    first: Term
    second: Term
    third: Term
    arguments: list[Any]

    def __init__(self, expression: x.Written) -> None:
        Term.__init__(self, expression)
        self.arguments = [make_term(each) for each in expression.arguments]
        padded: list[Any] = [*self.arguments, None, None, None]
        self.first, self.second, self.third = padded[:3]


@cython.final
@cython.cclass
class Either(Written):
    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        return self.second.evaluate(scope) if self.first.evaluate(scope) else self.third.evaluate(scope)

    def equation(self, scope: Scope, unknown: Any) -> Any:
        if not self.expression.is_solved:
            return None
        branch: Term = self.second if self.first.evaluate(scope) else self.third
        return branch.equation(scope, unknown_of(branch.expression))


@cython.final
@cython.cclass
class Method(Written):
    function: Any
    is_costly: cython.bint

    def __init__(self, expression: x.Method) -> None:
        Written.__init__(self, expression)
        self.function, self.is_costly = expression.function, expression.is_costly

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        if len(self.arguments) == 1 and not self.is_costly:
            return self.function(self.first.evaluate(scope))
        values = [cython.cast(Term, each).evaluate(scope) for each in self.arguments]
        for value in values:
            if self.is_costly and isinstance(value, (str, bytes, list)):
                session_of(scope).spend(scope, len(value) // _ITEMS_PER_WORK)
        return self.function(*values)


@cython.final
@cython.cclass
class Member(Written):
    name: str
    steps: tuple[Any, ...]
    known: tuple[Any, Any]  # the shape last met, and the op of its instance with this name

    def __init__(self, expression: x.Member) -> None:
        Written.__init__(self, expression)
        self.name, self.steps, self.known = expression.name, expression.steps, (None, None)

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        holder = self.first.evaluate(scope)
        session: Session = session_of(scope)
        op: InstanceOp | None = self.op_of(session, holder) if type(holder) is Record else None
        value = holder[self.name] if op is None else op.value_of(scope, session, holder)
        for step in self.steps:
            value = value[step]
        return value

    @cython.cfunc
    def op_of(self, session: Session, record: Record) -> Any:
        known: tuple[Any, Any] = self.known
        shape: Shape = record._shape
        if known[0] is not shape:
            known = self.known = shape, session.schema.instances_of(shape.node).get(self.name)
        return known[1]

    def equation(self, scope: Scope, unknown: Any) -> Any:
        if not self.expression.is_solved:
            return None
        context: Context | None = session_of(scope).contexts.get(id(self.first.evaluate(scope)))
        return None if context is None else ((*context.path(), self.name, *self.steps), int)


@cython.final
@cython.cclass
class Around(Written):
    what: str

    def __init__(self, expression: x.Around) -> None:
        Written.__init__(self, expression)
        self.what = expression.what

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        contexts: dict[Any, Any] = session_of(scope).contexts
        holder = self.first.evaluate(scope)
        context: Context | None = contexts.get(id(holder))
        if context is None:
            raise LookupError(f"{quoted(holder)} has no {self.what}")
        if self.what == "_io":
            return context.cursor
        if self.what == "_parent" and context.parent is not None:
            return context.parent
        root = context.record if context.opening.is_top else None
        frame: Frame = context.frame.parent
        while frame.parent is not None and frame.parent.parent is not None:
            if frame.record is not None:
                if self.what == "_parent":
                    return frame.record
                outer: Context | None = contexts.get(id(frame.record))
                if outer is None or outer.opening.file != context.opening.file:
                    break
                root = frame.record if outer.opening.is_top else root
            frame = frame.parent
        return root if self.what == "_root" else None


@cython.final
@cython.cclass
class OfStream(Written):
    fact: str

    def __init__(self, expression: x.OfStream) -> None:
        Written.__init__(self, expression)
        self.fact = expression.fact

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        session: Session = session_of(scope)
        stream = session.cursor if self.first is None else self.first.evaluate(scope)
        if type(stream) is not Cursor:
            raise FormatError(f"expected a stream for {self.expression}, found {quoted(stream)}")
        return _fact(scope, session, stream, self.fact)


@cython.cfunc
def _fact(scope: Scope, session: Session, cursor: Cursor, fact: str) -> Any:
    scope.outmost = 0
    position: cython.Py_ssize_t = scope.pos - cursor.origin if cursor is session.cursor else cursor.position
    if fact == "pos":
        return position
    cursor.is_measured = True
    if fact == "size":
        return cursor.size
    return position >= cursor.size and not (cursor is session.cursor and session.spare_bits(scope))


@cython.final
@cython.cclass
class AtEnd(Written):
    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        session: Session = session_of(scope)
        if not session.is_reading:
            return _fact(scope, session, session.cursor, "eof")
        return scope.pos >= cython.cast(Reader, scope).end and not session.spare_bits(scope)


@cython.final
@cython.cclass
class Rest(Written):
    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        return cython.cast(Reader, scope).end - scope.pos if session_of(scope).is_reading else None


@cython.final
@cython.cclass
class ByMode(Written):
    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        return self.first.evaluate(scope) if session_of(scope).is_reading else self.second.evaluate(scope)


TERMS.update({x.Either: Either, x.Method: Method, x.Member: Member, x.Around: Around})
TERMS.update({x.OfStream: OfStream, x.AtEnd: AtEnd, x.Rest: Rest, x.ByMode: ByMode})
