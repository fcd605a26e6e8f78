"""Wrappers that check a field, give a struct its arguments, or note something for the instances."""

from collections.abc import Collection
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.ops.wrapper import TransparentOp, WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Note, Reader
from formatkit.engine.scope import Frame, Scope
from formatkit.engine.writer import Writer
from formatkit.errors import quoted
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.ops.session import Context, Cursor, Session
from formatkit.plan.analysis import unknown_of

if not cython.compiled:
    from formatkit.notations.kaitai.ops.session import bounded, session_of
    from formatkit.tree.primitives import slot_get, slot_set, small_integer

FAIL = cython.declare(object, reader.FAIL)
PARENT = "_parent"  # the argument that overrides a struct's parent
_EMPTY_WORK = 16
_IMPLIED_WORK = 4096  # of a record that a build makes from no value


@cython.final
@cython.cclass
class ValidOp(TransparentOp):
    test: Term
    least: cython.longlong  # this and the next bound the integers that need no test
    most: cython.longlong
    if not cython.compiled:
        node: k.Valid

    def __init__(self, node: k.Valid, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.test = make_term(node.test)
        self.least, self.most = (node.allowed[0], node.allowed[-1]) if node.allowed else (1, 0)

    def can_rush(self, known: Collection[str]) -> bool:
        return self.node.allowed is not None and self.inner.can_rush(())

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        value = self.inner.read(r)
        if value is not FAIL and not self.holds(r, value):
            r.notice(
                "invalid", "error", self.message(value), r.stream.locate(max(min(start, r.pos - 1), 0), r.pos)
            )
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        value = self.inner.write(w, value)
        if not self.holds(w, value):
            w.object(self.message(value))
        return value

    @cython.cfunc
    def holds(self, scope: Scope, value: Any) -> cython.bint:
        if self.least <= small_integer(value) <= self.most:
            return True
        scope.item = value
        return value is None or self.test.evaluate(scope)

    def message(self, value: object) -> str:
        return f"expected {self.node.expected}, found {quoted(value)}"


@cython.final
@cython.cclass
class UseOp(TransparentOp):
    terms: dict[str, Any]
    may_be_empty: cython.bint
    work: cython.longlong
    if not cython.compiled:
        node: k.Use

    def __init__(self, node: k.Use, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.terms = {name: make_term(argument) for name, argument in node.arguments.items()}
        self.may_be_empty, self.work = node.may_be_empty, node.work

    @cython.cfunc
    def give(self, scope: Scope) -> Session:
        term: Term
        arguments: dict[str, Any] = {}
        for name, term in self.terms.items():
            arguments[name] = bounded(term.evaluate(scope))
        session: Session = session_of(scope)
        session.use, session.arguments = self, arguments
        return session

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        self.give(r)
        if self.work:
            r.spend(self.work)
        value = self.inner.read(r)
        if self.may_be_empty and r.pos == start:
            r.spend(_EMPTY_WORK)
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        self.give(w).spend(w, _IMPLIED_WORK if value is None else 0)
        return self.inner.write(w, value)

    def solve(self, w: Writer, name: str, wanted: object) -> None:
        """Have an argument come out as `wanted`, from within the struct that gets it."""
        frame: Frame = w.frame
        w.frame = frame.parent
        if equation := self.terms[name].equation(w, unknown_of(self.node.arguments[name])):
            w.solve(equation[0], equation[1](wanted))
        w.frame = frame


@cython.final
@cython.cclass
class OpeningOp(TransparentOp):
    @cython.cfunc
    def open(self, scope: Scope) -> Context:
        session: Session = session_of(scope)
        context: Context = session.open(scope, self.node)
        context.parent = session.arguments.pop(PARENT, None)
        return context

    @cython.ccall
    def read(self, r: Reader) -> Any:
        context: Context = self.open(r)
        if r.tracing:
            context.trace, context.traces = r.trace.parent, {}
        return self.inner.read(r)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        self.open(w)
        w.ties += 1
        return self.inner.write(w, value)


@cython.final
@cython.cclass
class LandmarkOp(TransparentOp):
    """Its offset is spelling, if an instance turns out to lie there."""

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if r.keeping:
            cursor: Cursor = session_of(r).cursor
            note: Note = r.note(self.node, "offset", None)
            note.is_pending, cursor.landmarks = True, cursor.landmarks or {}
            cursor.landmarks.setdefault(r.pos - cursor.origin, []).append(note)
        return self.inner.read(r)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        was = w.recall(self.node, "offset")
        if type(was) is int and not w.is_abroad():
            cursor: Cursor = session_of(w).cursor
            cursor.landmarks, w.ties = cursor.landmarks or {}, w.ties + 1
            cursor.landmarks.setdefault(was, w.pos - cursor.origin)
        return self.inner.write(w, value)


@cython.final
@cython.cclass
class GatheredOp(TransparentOp):
    """The list's own field holds the items so far, until the list takes their place."""

    @cython.cfunc
    def so_far(self, scope: Scope) -> list[Any]:
        holder: Frame = scope.frame.parent
        slot: cython.Py_ssize_t = holder.record._shape.slots[holder.step()]
        if scope.frame.position == 0:
            slot_set(holder.record._slots, slot, [])
        return slot_get(holder.record._slots, slot)  # type: ignore[no-any-return]

    @cython.ccall
    def read(self, r: Reader) -> Any:
        items = self.so_far(r)
        r.bind()
        items.append(value := self.inner.read(r))
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        items = self.so_far(w)
        w.ties += 1
        items.append(value := self.inner.write(w, value))
        return value


OPS.register(ValidOp, k.Valid)
OPS.register(UseOp, k.Use)
OPS.register(OpeningOp, k.Opening)
OPS.register(LandmarkOp, k.Landmark)
OPS.register(GatheredOp, k.Gathered)
