"""Fields that follow from others, and checks on what was read.

A build computes a derived field wherever it writes one. If the stored value did not agree with the fields that it
was read among, that is its spelling: the value, and what they gave. It stands for as long as they give the same.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.complaints import complaint
from formatkit.engine.dependence import Formula
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.ops.wrapper import TransparentOp, WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Note, Reader, Trace
from formatkit.engine.scope import Frame, Scope
from formatkit.engine.writer import Writer
from formatkit.errors import FormatError, let_through, quoted
from formatkit.plan import nodes as n
from formatkit.plan.omissions import OMITS, is_omission
from formatkit.tree.values import Items, Record, changes_of, restore, shape_of, stored_values

if not cython.compiled:
    from formatkit.tree.equality import equal
    from formatkit.tree.stack import check_stack
    from formatkit.tree.values import origin_of, serial_of

FAIL = cython.declare(object, reader.FAIL)
_NOT_YET = (TypeError, LookupError, AttributeError, ArithmeticError)


def _shown(value: Any) -> str:
    return f"{value} (0x{value:x})" if type(value) is int and 9 < value < 1 << 64 else quoted(value)


@cython.final
@cython.cclass
class _Postponed:
    """Hands a formula's value to `action` when a struct is complete, unless the reading has gone another way."""

    compute: Any
    action: Any

    def __init__(
        self, compute: Callable[[Reader], Any], action: Callable[[Reader, Any], None] | None
    ) -> None:
        self.compute, self.action = compute, action

    def cancel(self) -> None:
        self.action = None

    def __call__(self, r: Reader) -> None:
        if self.action is not None:
            self.action(r, self.compute)


@cython.cfunc
def _postpone(r: Reader, formula: Formula, until: Frame | None) -> _Postponed:
    until = r.holder(0) if until is None else until
    postponed: _Postponed = _Postponed(formula.postponed(r, until, False), None)
    until.when_complete(postponed)
    if r.speculating:
        r.postponed.append(postponed)
    return postponed


def note_if(r: Reader, formula: Formula, note: Note, spelling: Callable[[Any], Any]) -> None:
    """Give a note the `spelling` of the formula's value, once that is known, unless it is None."""
    note.is_pending = True
    _postpone(r, formula, formula.waits_for(r, False)).action = partial(_settle, note, spelling)


def _settle(note: Note, spelling: Callable[[Any], Any], r: Reader, compute: Callable[[Reader], Any]) -> None:
    try:
        kept = spelling(compute(r))
    except Exception as error:  # a build will meet it again, and report it
        let_through(error)
        return
    if kept is not None:
        note.settle(kept)


def _disagreement(stored: Any, computed: Any) -> Any:
    return None if equal(stored, computed) else {"value": _plain(stored), "for": _plain(computed)}


def _plain(value: Any) -> Any:
    """Spelling must not hold the records of a tree."""
    if type(value) is Record:
        return {name: _plain(value[name]) for name in value}
    return [_plain(item) for item in value] if isinstance(value, list) else value


@cython.final
@cython.cclass
class DerivedOp(TransparentOp):
    formula: Formula
    checked: Term | None
    is_checked: cython.bint
    is_error: cython.bint

    if not cython.compiled:
        node: n.Derived

    def __init__(self, node: n.Derived, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.formula, self.checked = Formula(node.value), make_term(node.checked)
        self.is_checked, self.is_error = node.code is not None, node.severity == "error"

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if r.places is not None and self.formula.reaches_out(r):
            r.bind()
        checks: cython.bint = self.is_checked and (r.lenient or self.is_error)
        checks = checks and (self.checked is None or self.checked.evaluate(r))
        if not checks and not r.keeping:
            return self.inner.read(r)
        until: Frame | None = self.formula.waits_for(r, False)
        if checks and until is None and (self.formula.looks_back or r.frame.record is None):
            computed = self.formula.term.evaluate(r)
            stored = self.inner.read(r)
            if stored is not FAIL:
                self.check(stored, r.trace, r, partial(_constant, computed))
            return stored
        postponed: _Postponed = _postpone(r, self.formula, until)
        stored = self.inner.read(r)
        if stored is not FAIL and checks:
            postponed.action = partial(self.check, stored, r.trace)
        elif (
            stored is not FAIL
            and stored is not None
            and until is r.frame is r.owner()
            and until.label is None
        ):
            postponed.action = _Comparing(self.node, stored, r.frame.position)
        elif stored is not FAIL and stored is not None:
            note: Note = r.note(self.node, "stored", None)
            note.is_pending, postponed.action = True, partial(_settle, note, partial(_disagreement, stored))
        return stored

    def check(self, stored: Any, trace: Trace | None, r: Reader, compute: Callable[[Reader], Any]) -> None:
        computed = compute(r)
        if not equal(stored, computed):
            outer, r.trace = r.trace, trace
            message = f"expected {_shown(computed)}, which the content gives, found {_shown(stored)}"
            r.notice(self.node.code or "", self.node.severity, message)
            r.trace = outer

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        until: Frame | None = self.formula.waits_for(w, True)
        computed = FAIL if w.frame.solved is None else w.solved.get((*w.path(), self.node), FAIL)
        if until is not None or computed is not FAIL:
            until = until or w.holder(0)
        later = None if until is None else self.formula.postponed(w, until, True)
        try:
            computed = self.formula.term.evaluate(w) if computed is FAIL else computed
        except FormatError:  # it needs a block that cannot be decoded, and that is therefore unchanged
            if value is None:
                raise
            computed, until = value, None
        except _NOT_YET:  # it needs a later field that is itself filled in
            computed, until = None, until or w.holder(0)
            later = later or self.formula.postponed(w, until, True)
        if until is not None:
            until.when_complete(_Recomputing(self.node, w.frame.copy(until), later, computed))
        is_assigned: cython.bint = value is not None and (w.frame.is_assigned or is_edited(value))
        kept = w.recall(self.node, "stored")
        if kept and equal(kept["for"], computed) and not (is_assigned and equal(value, computed)):
            computed = kept["value"]
        written = self.inner.write(w, computed)
        if is_assigned:
            w.hold_to(value, written)
        return written

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return value is None or self.inner.fits(value)


@cython.final
@cython.cclass
class _Comparing:
    """Notes a field's disagreement when its own record is complete. Most agree, and so need no pending note."""

    node: Any
    stored: Any
    position: cython.Py_ssize_t

    def __init__(self, node: n.Derived, stored: object, position: int) -> None:
        self.node, self.stored, self.position = node, stored, position

    def __call__(self, r: Reader, compute: Callable[[Reader], Any]) -> None:
        try:
            computed = compute(r)
        except Exception as error:  # a build will meet it again, and report it
            let_through(error)
            return
        if not equal(self.stored, computed):
            position, r.frame.position = r.frame.position, self.position
            r.note(self.node, "stored", _disagreement(self.stored, computed))
            r.frame.position = position


def _constant(value: Any, r: Reader) -> Any:
    return value


@cython.final
@cython.cclass
class _Recomputing:
    """Computes a field again from the later fields as they were written. If it differs, the next pass has that."""

    node: Any
    frame: Frame
    compute: Any
    used: Any

    def __init__(self, node: n.Derived, frame: Frame, compute: Any, used: Any) -> None:
        self.node, self.frame, self.compute, self.used = node, frame, compute, used

    def __call__(self, w: Writer) -> None:
        computed = self.compute(w)
        if not equal(computed, self.used, True):
            step = self.frame.step()
            w.solve((*self.frame.path(), *([] if step is None else [step]), self.node), computed)


@cython.ccall
def is_edited(value: Any) -> cython.bint:
    """Whether the user has changed anything inside a record or list that was read."""
    if serial_of(value) <= 0 or not origin_of(value).edits:  # type: ignore[union-attr]
        return False
    check_stack()
    if type(value) is Items:
        return changes_of(value) is not None or any([is_edited(item) for item in value])
    is_assigned = serial_of(value) in origin_of(value).assigned  # type: ignore[union-attr]
    return is_assigned or any([is_edited(field) for field in stored_values(value)])


@cython.final
@cython.cclass
class DefaultOp(TransparentOp):
    value: Term

    def __init__(self, node: n.Default, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.value = make_term(node.value)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return self.inner.write(w, self.value.evaluate(w) if value is None else value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return value is None or self.inner.fits(value)


@cython.final
@cython.cclass
class ComputedOp(Op):
    formula: Formula

    def __init__(self, node: n.Computed, program: Program) -> None:
        Op.__init__(self, node)
        self.formula = Formula(node.value)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if r.places is not None and self.formula.reaches_out(r):
            r.bind()
        return _without_cycle(r, self.formula.term.evaluate(r))

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        computed = _without_cycle(w, self.formula.term.evaluate(w))
        if w.frame.is_assigned:
            w.hold_to(value, computed)
        return computed


@cython.cfunc
def _without_cycle(scope: Scope, value: Any) -> Any:
    """A field cannot hold a record that it lies in. It holds a copy without the field that leads down to it."""
    frame: Frame = scope.frame
    while type(value) is Record and frame is not None:
        if frame.record is value:
            twin = Record(dict.fromkeys(value))
            fill = partial(_fill, twin, value, frame.step())
            fill(scope)
            frame.when_complete(fill)
            return twin
        frame = frame.parent
    return value


def _fill(twin: Record, record: Record, left_out: object, scope: Scope) -> None:
    for name, value in zip(shape_of(record).names, stored_values(record), strict=True):
        restore(twin, name, None if name == left_out else value)


@cython.final
@cython.cclass
class CheckOp(Op):
    test: Term

    if not cython.compiled:
        node: n.Check

    def __init__(self, node: n.Check, program: Program) -> None:
        Op.__init__(self, node)
        self.test = make_term(node.test)

    @cython.cfunc
    def message(self, scope: Scope) -> Any:
        return complaint(self.node.message, self.node.test, scope)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if self.test.evaluate(r):
            return None
        return r.reject(self.message(r) if r.tracing or r.recovering else "", self.node.code)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if not self.test.evaluate(w):
            w.object(self.message(w))
        return None

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return value is None


@cython.final
@cython.cclass
class QuirkOp(TransparentOp):
    omits: cython.bint
    is_error: cython.bint

    if not cython.compiled:
        node: n.Quirk

    def __init__(self, node: n.Quirk, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.is_error, self.omits = node.severity == "error", is_omission(node)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        value = self.inner.read(r)
        if self.omits and value is not FAIL:
            r.shared[OMITS] = True
        if value is not FAIL and (r.lenient or self.is_error):
            span = r.stream.locate(start, r.pos) if self.node.in_text else None
            r.notice(self.node.code, self.node.severity, self.node.message, span)
        return value


OPS.register(DerivedOp, n.Derived)
OPS.register(DefaultOp, n.Default)
OPS.register(ComputedOp, n.Computed)
OPS.register(CheckOp, n.Check)
OPS.register(QuirkOp, n.Quirk)
