"""Going through a parsed tree in compiled code, for the rules."""

from typing import Any

import cython

from formatkit.engine.scope import Frame, Scope
from formatkit.tree.values import Deferred, Items, Record

if not cython.compiled:
    from formatkit.tree.primitives import check_signals, slot_get, slot_has_object
    from formatkit.tree.stack import check_stack


def visit(scope: Scope, value: Any, visitor: Any) -> None:
    """Go through a tree with the scope that expressions had when it was read.

    `visitor.actions(shape)` gives what to call with each record of that shape, and `visitor.slots(shape)` which of
    its fields to enter. `visitor.deferred` is called with the record and field name of each block there that is
    not decoded yet.
    """
    _visit(scope, value, visitor, {})


@cython.cfunc
def _visit(scope: Scope, value: Any, visitor: Any, known: dict[Any, Any]) -> None:
    record: Record
    frame: Frame
    slot: cython.Py_ssize_t
    slots: tuple[Any, ...]
    actions: list[Any]
    if type(value) is Record:
        record = value
        route = known.get(record._shape)
        if route is None:
            route = known[record._shape] = visitor.slots(record._shape), visitor.actions(record._shape)
        slots, actions = route
        frame = scope.push(record, True)
        for slot in slots:
            if not slot_has_object(record._slots, slot):
                continue
            item = slot_get(record._slots, slot)
            if type(item) is Record or type(item) is Items:
                _visit(scope, item, visitor, known)
            elif type(item) is Deferred and not item.done:
                visitor.deferred(record, record._shape.names[slot])
        for action in actions:
            action(record)
        scope.frame = frame.parent
    elif type(value) is Items:
        check_stack()
        check_signals()
        frame = scope.push(None, False)
        for item in value:
            _visit(scope, item, visitor, known)
            frame.position += 1
        scope.frame = frame.parent
