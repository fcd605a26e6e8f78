# cython: binding=True
"""Going through parsed trees in compiled code, for views and rules."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import Any

import cython

from formatkit.paths import split_path
from formatkit.plan import analysis, nodes
from formatkit.tree.origin import Origin
from formatkit.tree.places import EDITED, Places
from formatkit.tree.searching import slots_leading
from formatkit.tree.values import Items, Record, Shape

if not cython.compiled:
    from formatkit.tree.primitives import slot_get
    from formatkit.tree.stack import check_stack
    from formatkit.tree.values import field_value, origin_of, serial_of

_EDITED = cython.declare(cython.int, EDITED)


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
        elif type(value) is dict:
            value = cython.cast(dict, value).get(self.step)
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


def changed(items: Iterable[Any]) -> list[Any]:
    """The indexes of the items that may differ from what was read: new ones, plain values, and edited ones.

    Of a record, the names of the fields that were assigned; all of them if it is new.
    """
    origin: Origin | None
    places: Places | None
    index: cython.Py_ssize_t
    item: cython.Py_ssize_t = -1
    found: list[int] = []
    if type(items) is Record or type(items) is dict:
        origin = origin_of(items) if serial_of(items) > 0 else None
        return list(items if origin is None else origin.assigned.get(serial_of(items), ()))
    if type(items) is Items and _is_untouched(items):
        return found
    for index, value in enumerate(cython.cast(list, items) if type(items) is Items else items):
        origin = origin_of(value) if serial_of(value) > 0 else None
        places = None if origin is None else origin.reading.places
        item = -1 if places is None else places.holding(serial_of(value), item + 1)
        if places is None or item < 0 or places.marks(item) & _EDITED:
            found.append(index)
    return found


@cython.cfunc
def _is_untouched(items: Items) -> cython.bint:
    """Whether a list of records lies in an item that no edit has reached."""
    places: Places | None = None if items._origin is None else items._origin.reading.places
    if places is None or items._serial <= 0 or items._changes is not None or items._placed != len(items):
        return False
    return places.around(items._serial) >= 0 and not places.marks(places.around(items._serial)) & _EDITED


def find(value: Any, *names: str) -> list[Any]:
    """Every record within the value whose struct or grammar rule has one of the names, in file order."""
    found: list[Any] = []
    _find(value, frozenset(names), {}, found)
    return found


@cython.cfunc
def _find(value: Any, names: Any, routes: dict[Any, Any], found: list[Any]) -> None:
    record: Record
    slots: tuple[Any, ...]
    check_stack()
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
    name = shape.node.name if isinstance(shape.node, nodes.Struct) else shape.title
    return name in names, slots_leading(shape, lambda node: not names.isdisjoint(analysis.names_within(node)))
