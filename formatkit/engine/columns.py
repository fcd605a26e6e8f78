"""Several fields of many records as arrays, in one pass: reaching a record costs more than reading it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import cython

from formatkit.engine.values import Record, Shape

if not cython.compiled:
    from formatkit.engine.primitives import slot_get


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
    @cython.inline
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

    def __init__(self, slot: Any, column: _Column, following: _Step | None) -> None:
        self.slot, self.column, self.following = slot, column, following


@cython.cfunc
def _steps(shape: Shape, wanted: Any) -> _Step | None:
    column: _Column
    first: _Step | None = None
    for column in wanted:
        if column.name in shape.slots:
            first = _Step(shape.slots[column.name], column, first)
    return first


def columns(items: Sequence[Any], /, **kinds: Any) -> dict[str, Any]:
    """An array for each named field of the records, which may differ in their fields.

    A kind of `int` gives int32 and `float` gives float64, with 0 where a record has no such number. A list of
    labels gives the position of the field's value in that list, or -1.
    """
    column: _Column
    record: Record
    step: _Step | None
    wanted = [_Column(name, kind, len(items)) for name, kind in kinds.items()]
    known: dict[Any, Any] = {}
    index: cython.Py_ssize_t = 0
    for item in items:
        if type(item) is Record:
            record = item
            step = known.get(record._shape)
            if step is None:
                step = known[record._shape] = _steps(record._shape, wanted)
            while step is not None:
                step.column.put(index, slot_get(record._slots, step.slot))
                step = step.following
        elif isinstance(item, Mapping):
            for column in wanted:
                column.put(index, item.get(column.name))
        index += 1
    arrays = {}
    for column in wanted:
        arrays[column.name] = column.array
    return arrays
