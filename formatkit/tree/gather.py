"""Going through parsed trees in compiled code, for views, rules and the check that ends a build."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import Any

import cython

from formatkit.engine.scope import Frame, Scope
from formatkit.paths import split_path
from formatkit.tree.values import Deferred, Items, Record, Shape, equal

if not cython.compiled:
    from formatkit.tree.primitives import slot_get, slot_has_float, slot_has_integer, slots_same
    from formatkit.tree.values import field_value


@cython.final
@cython.cclass
class _Getter:
    """One step of a path. It gives None where the step leads nowhere."""

    step: Any
    following: _Getter | None
    shape: Shape | None
    slot: cython.Py_ssize_t

    def __init__(self, steps: Any) -> None:
        self.step, self.shape, self.slot = steps[0] if steps else None, None, -1
        self.following = _Getter(steps[1:]) if len(steps) > 1 else None

    @cython.cfunc
    def get(self, value: Any) -> Any:
        record: Record
        if self.step is None or value is None:
            return value
        if type(value) is Record:
            record = value
            if record._shape is not self.shape:
                self.shape, self.slot = record._shape, record._shape.slots.get(self.step, -1)
            value = None if self.slot < 0 else field_value(record, self.slot)
        else:
            try:
                value = value[self.step]
            except (LookupError, TypeError):
                return None
        return value if self.following is None else self.following.get(value)


def column(items: Iterable[Any], path: str = "", dtype: Any = None, default: Any = None) -> Any:
    """The value at `path` in each item: a list, or with `dtype` a numpy array.

    `default` stands in where there is none; in an array it is 0 unless given.
    """
    getter: _Getter = _Getter(split_path(path))
    values: list[Any] = []
    if default is None and dtype is not None:
        default = 0
    for item in items if type(items) is not Items else list(items):
        value = getter.get(item)
        values.append(default if value is None else value)
    return values if dtype is None else _as_array(values, dtype)


def _as_array(values: list[Any], dtype: Any) -> Any:
    import numpy as np

    dtype = np.dtype(dtype)
    index: cython.Py_ssize_t
    if dtype.kind == "f":
        result = np.empty(len(values), np.float64)
        floats: cython.double[::1] = result
        for index in range(len(values)):
            floats[index] = values[index]
    elif dtype.kind in "iub" and dtype != np.uint64:
        result = np.empty(len(values), np.longlong)
        integers: cython.longlong[::1] = result
        for index in range(len(values)):
            value = values[index]
            integers[index] = value if type(value) is int else int(value)
    else:
        return np.array(values, dtype)
    return result.astype(dtype, copy=False)


def flatten(items: Iterable[Any], path: str = "") -> tuple[list[Any], Any]:
    """The lists at `path` in each item, joined; and for each entry, in an array, the index of its item."""
    import numpy as np

    joined: list[Any] = []
    counts = array("q")
    for entries in column(items, path, None, ()):
        joined.extend(entries)
        counts.append(len(entries))
    return joined, np.repeat(np.arange(len(counts)), counts)


def group(items: Iterable[Any], path: str) -> dict[Any, list[Any]]:
    """The items, in order, under the value that each has at `path`."""
    getter: _Getter = _Getter(split_path(path))
    groups: dict[Any, Any] = {}
    members: list[Any] | None
    for item in items if type(items) is not Items else list(items):
        key = getter.get(item)
        members = groups.get(key)
        if members is None:
            groups[key] = [item]
        else:
            members.append(item)
    return groups


def find(value: Any, *names: str) -> list[Any]:
    """Every record within the value whose struct or grammar rule has one of the names, in file order."""
    found: list[Any] = []
    _find(value, frozenset(names), {}, found)
    return found


@cython.cfunc
def _find(value: Any, names: Any, routes: dict[Any, Any], found: list[Any]) -> None:
    record: Record
    slots: tuple[Any, ...]
    if type(value) is Record:
        record = value
        route = routes.get(record._shape)
        if route is None:
            route = routes[record._shape] = _route(record._shape, names)
        if route[0]:
            found.append(record)
        slots = route[1]
        for slot in slots:
            _find(slot_get(record._slots, slot), names, routes, found)
    elif isinstance(value, list):
        for item in value:
            _find(item, names, routes, found)


def _route(shape: Shape, names: Any) -> Any:
    """Whether records of the shape are wanted, and the slots that can lead to more."""
    from formatkit.plan import analysis, nodes

    if not isinstance(shape.node, nodes.Struct):
        return False, tuple(range(shape.size))
    leading = {field.name for field in shape.node.fields if names & analysis.names_within(field.node)}
    return shape.node.name in names, tuple([slot for name, slot in shape.slots.items() if name in leading])


def visit(scope: Scope, value: Any, visitor: Any) -> None:
    """Go through a tree with the scope that expressions had when it was read.

    `visitor.actions(shape)` gives what to call with each record of that shape, and `visitor.deferred` is
    called with the record and field name of each block that is not decoded yet.
    """
    _visit(scope, value, visitor, {})


@cython.cfunc
def _visit(scope: Scope, value: Any, visitor: Any, known: dict[Any, Any]) -> None:
    record: Record
    frame: Frame
    slot: cython.Py_ssize_t
    if type(value) is Record:
        record = value
        frame = scope.push(record, True)
        for slot in range(record._shape.size):
            if slot_has_integer(record._slots, slot) or slot_has_float(record._slots, slot):
                continue
            item = slot_get(record._slots, slot)
            if type(item) is Record or type(item) is Items:
                _visit(scope, item, visitor, known)
            elif type(item) is Deferred and not item.done:
                visitor.deferred(record, record._shape.names[slot])
        actions = known.get(record._shape)
        if actions is None:
            actions = known[record._shape] = visitor.actions(record._shape)
        for action in actions:
            action(record)
        scope.frame = frame.parent
    elif type(value) is Items:
        frame = scope.push(None, False)
        for item in value:
            _visit(scope, item, visitor, known)
            frame.position += 1
        scope.frame = frame.parent


def first_difference(written: Any, read: Any) -> Any:
    """Where a value that was written differs from what reads back: [written, read, *steps outwards]."""
    return _difference(written, read, False)


@cython.cfunc
def _difference(written: Any, read: Any, loose: cython.bint) -> Any:
    first: Record
    second: Record
    index: cython.Py_ssize_t
    if written is read:
        return None
    if type(written) is Record and type(read) is Record:
        first, second = written, read
        if first._shape is second._shape and first._shape.node is not None:
            unchecked = first._shape.unchecked
            for index in range(first._shape.size):
                if not slots_same(first._slots, second._slots, index):
                    one, other = slot_get(first._slots, index), slot_get(second._slots, index)
                    found = _difference(one, other, len(unchecked) > 0 and index in unchecked)
                    if found is not None:
                        return [*found, first._shape.names[index]]
            return None
        if not loose and equal(written, read):
            return None
    elif type(written) is Items and type(read) is Items:
        ones, others = written, read
        for index in range(min(len(ones), len(others))):
            found = _difference(ones[index], others[index], loose)
            if found is not None:
                return [*found, index]
        return None if len(ones) == len(others) else [_Count(len(ones)), _Count(len(others))]
    elif type(written) is type(read) and _is_scalar(read) and written == read:
        return None
    return None if loose or equal(written, read) else [written, read]


@cython.cfunc
@cython.inline
def _is_scalar(value: Any) -> cython.bint:
    return type(value) is int or type(value) is float or type(value) is bytes or type(value) is str


class _Count(int):
    def __repr__(self) -> str:
        return f"a list of {int(self)}"
