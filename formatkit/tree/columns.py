# cython: binding=True
"""Several fields of many records as arrays, in one pass: reaching a record costs more than reading it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import cython

from formatkit.tree.values import Record, Shape

if not cython.compiled:
    from formatkit.tree.primitives import (
        slot_float,
        slot_get,
        slot_has_float,
        slot_has_integer,
        slot_integer,
        slot_is,
    )

_UNMET = object()
_RECENT = cython.declare(cython.Py_ssize_t, 8)  # shapes that are compared before the rest are looked up


@cython.final
@cython.cclass
class _Column:
    name: str
    array: Any
    labels: dict[Any, Any] | None
    is_float: cython.bint
    floats: cython.double[::1]
    integers: cython.int[::1]

    def __init__(self, name: str, kind: Any, count: Any) -> None:
        import numpy as np

        if kind is not int and kind is not float and not isinstance(kind, (list, tuple)):
            raise TypeError(f"expected int, float or a list of labels for {name}, found {kind!r}")
        self.name, self.is_float = name, kind is float
        self.labels = None if isinstance(kind, type) else {label: at for at, label in enumerate(kind)}
        self.array = np.zeros(count, np.float64 if self.is_float else np.intc)
        if self.is_float:
            self.floats = self.array
        else:
            self.integers = self.array
        if self.labels is not None:
            self.array.fill(-1)

    @cython.cfunc
    def put(self, index: cython.Py_ssize_t, value: Any) -> None:
        if self.labels is not None:
            self.integers[index] = self.labels.get(value, -1)
        elif not self.is_float:
            if type(value) is int or type(value) is bool:
                self.integers[index] = value
        elif type(value) is float or type(value) is int:
            self.floats[index] = value


@cython.final
@cython.cclass
class _Step:
    """A slot of the records of one shape, and the column that it goes to."""

    slot: cython.Py_ssize_t
    column: _Column
    following: _Step | None
    is_labelled: cython.bint
    is_float: cython.bint
    floats: cython.double[::1]
    integers: cython.int[::1]
    label: Any  # the last one met, which a shape mostly keeps, and its position
    position: cython.int

    def __init__(self, slot: Any, column: _Column, following: _Step | None) -> None:
        self.slot, self.column, self.following = slot, column, following
        self.label, self.position = _UNMET, -1
        self.is_labelled, self.is_float = column.labels is not None, column.is_float
        if self.is_float:
            self.floats = column.array
        else:
            self.integers = column.array

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    @cython.initializedcheck(False)
    @cython.wraparound(False)
    def put(self, index: cython.Py_ssize_t, record: Record) -> cython.int:
        is_integer: cython.bint = slot_has_integer(record._slots, self.slot)
        if self.is_labelled:
            if not slot_is(record._slots, self.slot, self.label):
                self.look_up(slot_get(record._slots, self.slot))
            self.integers[index] = self.position
        elif is_integer and not self.is_float and _fits(slot_integer(record._slots, self.slot)):
            self.integers[index] = slot_integer(record._slots, self.slot)
        elif self.is_float and slot_has_float(record._slots, self.slot):
            self.floats[index] = slot_float(record._slots, self.slot)
        elif self.is_float and is_integer:
            self.floats[index] = slot_integer(record._slots, self.slot)
        else:
            self.column.put(index, slot_get(record._slots, self.slot))
        return 0

    @cython.cfunc
    def look_up(self, label: Any) -> None:
        assert self.column.labels is not None
        self.label, self.position = label, self.column.labels.get(label, -1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _fits(number: cython.longlong) -> cython.bint:
    return -0x7FFFFFFF <= number <= 0x7FFFFFFF


@cython.final
@cython.cclass
class _Routes:
    """The steps for each shape. `recent` has a few shapes, each followed by its steps."""

    wanted: list[Any]
    known: dict[Any, Any]
    recent: list[Any]
    turn: cython.Py_ssize_t

    def __init__(self, wanted: Any) -> None:
        self.wanted, self.known, self.recent, self.turn = wanted, {}, [None] * (2 * _RECENT), 0

    @cython.cfunc
    @cython.boundscheck(False)
    @cython.wraparound(False)
    def of(self, shape: Shape) -> _Step | None:
        column: _Column
        at: cython.Py_ssize_t
        for at in range(0, 2 * _RECENT, 2):
            if self.recent[at] is shape:
                return self.recent[at + 1]  # type: ignore[no-any-return]
        if shape not in self.known:
            self.known[shape] = None
            for column in self.wanted:
                if column.name in shape.slots:
                    self.known[shape] = _Step(shape.slots[column.name], column, self.known[shape])
        self.recent[self.turn], self.recent[self.turn + 1] = shape, self.known[shape]
        self.turn = (self.turn + 2) % (2 * _RECENT)
        return self.known[shape]  # type: ignore[no-any-return]


def columns(items: Sequence[Any], /, **kinds: Any) -> dict[str, Any]:
    """An array for each named field of the records, which may differ in their fields.

    A kind of `int` gives int32 and `float` gives float64, with 0 where a record has no such number. A list of
    labels gives the position of the field's value in that list, or -1.
    """
    column: _Column
    record: Record
    step: _Step | None
    wanted: list[Any] = [_Column(name, kind, len(items)) for name, kind in kinds.items()]
    routes: _Routes = _Routes(wanted)
    index: cython.Py_ssize_t
    for index, item in enumerate(items):
        if type(item) is Record:
            record = item
            step = routes.of(record._shape)
            while step is not None:
                step.put(index, record)
                step = step.following
        elif type(item) is dict:
            for column in wanted:
                column.put(index, cython.cast(dict, item).get(column.name))
        elif isinstance(item, Mapping):
            for column in wanted:
                column.put(index, item.get(column.name))
    arrays = {}
    for column in wanted:
        arrays[column.name] = column.array
    return arrays
