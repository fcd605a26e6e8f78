"""What a derived field depends on, and computing it once the fields that stand after it are known."""

from collections.abc import Callable
from typing import Any

import cython

from formatkit.engine.expressions import Field, Term, make_term
from formatkit.engine.scope import Frame, Scope
from formatkit.plan import expressions as e
from formatkit.plan.analysis import positions_of
from formatkit.tree.values import Record, Shape

if not cython.compiled:
    from formatkit.tree.primitives import slot_get, slot_set

_FIELD_BASES = ("this", "root", "outer")
_OWN_MEASURES = ("size_of", "bytes_of", "bytes_before")  # they stay the same wherever their fields lie


class Input:
    """A field that an expression looks at, for its value or because it `is_measured`."""

    def __init__(self, lookup: e.Lookup, is_measured: bool) -> None:
        self.field, self.is_measured = Field(lookup), is_measured
        self.shape: Shape | None = None
        self.position = -1

    def position_in(self, frame: Frame) -> cython.Py_ssize_t:
        """Where the field stands in the frame's struct, or -1."""
        if frame.record._shape is not self.shape:
            position = positions_of(frame.record._shape.node).get(self.field.name, [-1])[0]
            self.shape, self.position = frame.record._shape, position
        return self.position


class Formula:
    def __init__(self, expression: e.Expression) -> None:
        parts = list(expression.walk())
        lookups = [part for part in parts if isinstance(part, e.Lookup)]
        measures = [part for part in parts if isinstance(part, e.Measure)]
        measured = {id(field) for part in measures for field in part.fields}
        fields = [part for part in lookups if part.base in _FIELD_BASES and part.steps]
        self.term: Term = make_term(expression)
        self.inputs = [Input(field, id(field) in measured) for field in fields]
        self.fleeting = tuple({part.kind for part in measures if not part.fields})
        self.looks_back = "here" in self.fleeting or "bytes_before" in self.fleeting
        self.uses_latest = any([part.base == "latest" for part in lookups])
        self.is_opaque = isinstance(expression, e.Lambda)
        self.is_ambient = (
            len(fields) < len(lookups)
            or any([isinstance(part, (e.Lambda, e.Mode)) for part in parts])
            or any([part.kind not in _OWN_MEASURES for part in measures])
        )

    def reaches_out(self, scope: Scope) -> cython.bint:
        """Whether it needs anything outside the list item in hand."""
        each: Input
        frame: Frame
        target: Frame
        if self.is_ambient or (self.looks_back and scope.frame.record is None):
            return True
        for each in self.inputs:
            frame, target = scope.frame, each.field.frame(scope)
            while frame is not target:
                if frame.record is None:
                    return True
                frame = frame.parent
        return False

    def waits_for(self, scope: Scope, is_writing: cython.bint) -> Frame | None:
        """The outermost struct in which it looks at a field that is not final yet, if there is one."""
        each: Input
        frame: Frame = scope.frame
        until: Frame | None = None
        while frame.parent is not None:
            if frame.record is not None and self.is_opaque:
                until = frame
            for each in self.inputs if frame.record is not None else ():
                if each.field.frame(scope) is frame and _is_open(each, frame, is_writing):
                    until = frame
            frame = frame.parent
        return until

    def postponed(self, scope: Scope, until: Frame, is_writing: cython.bint) -> Callable[[Any], Any]:
        """A function of the scope that gives the value as if it stood here, when `until` is complete."""
        each: Input
        frame: Frame
        if self.is_opaque:
            return self.term.postponed(scope)  # type: ignore[attr-defined,no-any-return]
        later: _Later = _Later.__new__(_Later)
        later.term, later.frame, later.given = self.term, scope.frame.copy(until), []
        later.frozen = {kind: scope.measure(kind, ()) for kind in self.fleeting} if self.fleeting else None
        later.latest = dict(scope.latest) if self.uses_latest else None
        for each in self.inputs if is_writing else ():
            frame = each.field.frame(scope)
            if not each.field.rest and each.position_in(frame) == frame.position:
                slot = frame.record._shape.slots[each.field.name]
                later.given.append([frame.record, slot, slot_get(frame.record._slots, slot)])
        return later


@cython.cfunc
def _is_open(each: Input, frame: Frame, is_writing: cython.bint) -> cython.bint:
    """A build has its measures from the pass before, and sees a whole field that it is in the midst of as given."""
    position: cython.Py_ssize_t = each.position_in(frame)
    if position < 0 or (is_writing and each.is_measured):
        return False
    if position == frame.position:
        return not is_writing or len(each.field.rest) > 0
    return position > frame.position or frame.record._shape.node.body is not None  # a rule's order is free


@cython.final
@cython.cclass
class _Later:
    term: Term
    frame: Frame
    frozen: dict[str, Any] | None
    latest: dict[Any, Any] | None
    given: list[Any]  # a record, a slot, and the value that the expression is to see there

    def __call__(self, scope: Scope) -> Any:
        frame, latest = scope.frame, scope.latest
        scope.frame, scope.frozen, scope.latest = (
            self.frame,
            self.frozen,
            latest if self.latest is None else self.latest,
        )
        self.swap(self.given)
        try:
            return self.term.evaluate(scope)
        finally:
            self.swap(self.given[::-1])
            scope.frame, scope.frozen, scope.latest = frame, None, latest

    @cython.cfunc
    def swap(self, given: list[Any]) -> None:
        record: Record
        for entry in given:
            record, slot, value = entry
            entry[2] = slot_get(record._slots, slot)
            slot_set(record._slots, slot, value)
