"""Holding what reads back against what was written.

The written tree has the document's own records where items were copied. Those must read back in every field.
In the others a field that nothing stores, such as a position, may read back as another value.
"""

from typing import Any

import cython

from formatkit.errors import FormatError
from formatkit.paths import Steps
from formatkit.tree.values import Deferred, Items, Record

if not cython.compiled:
    from formatkit.tree.equality import equal
    from formatkit.tree.primitives import slot_get, slots_same
    from formatkit.tree.stack import check_stack

UNCHECKED = object()  # an op gives it for a field that it has not written, and that may read back as anything
_LOOSE = cython.declare(cython.int, 0)  # any value will do
_WRITTEN = cython.declare(cython.int, 1)
_EXACT = cython.declare(cython.int, 2)
_COPIED = cython.declare(cython.int, 3)


def first_difference(written: object, read: object) -> list[Any] | None:
    """Where the two differ, as [written, read, *steps outwards]."""
    return _difference(written, read, _WRITTEN)  # type: ignore[no-any-return]


def is_exactly(written: object, read: object) -> cython.bint:
    """Whether one can stand for the other, which lets a reading free each item as soon as it is checked."""
    return _difference(written, read, _EXACT) is None


def written_at(outer: Any, path: Steps) -> Any:
    """The value at a path, or None."""
    record: Record = outer
    value = slot_get(record._slots, 0)
    for step in path:
        if type(value) is Record and type(step) is str and step in value:
            record = value
            value = slot_get(record._slots, record._shape.slots[step])
        elif type(value) is Items and type(step) is int and step < len(value):
            value = value[step]
        else:
            return None
    return value


@cython.cfunc
def _difference(written: Any, read: Any, rigor: cython.int) -> Any:
    first: Record
    second: Record
    ones: Items
    others: Items
    index: cython.Py_ssize_t
    is_loose: cython.bint
    if written is read:
        return None
    if type(written) is Record and type(read) is Record:
        first, second = written, read
        rigor = _COPIED if first._serial > 0 and first._shape.node is not None else rigor
        if first._shape is second._shape and first._shape.node is not None:
            for index in range(first._shape.size):
                if not slots_same(first._slots, second._slots, index):
                    is_loose = (
                        rigor < _EXACT and len(first._shape.unchecked) > 0 and index in first._shape.unchecked
                    )
                    one, other = slot_get(first._slots, index), slot_get(second._slots, index)
                    found = _difference(one, other, _LOOSE if is_loose else max(rigor, _WRITTEN))
                    if found is not None:
                        return [*found, first._shape.names[index]]
            return None
    elif type(written) is Items and type(read) is Items:
        check_stack()
        ones, others = written, read
        rigor = _COPIED if ones._serial > 0 else rigor
        for index in range(min(len(ones), len(others))):
            found = _difference(_item(ones, index), _item(others, index), rigor)
            if found is not None:
                return [*found, index]
        return None if len(ones) == len(others) else [_Count(len(ones)), _Count(len(others))]
    if rigor == _LOOSE or written is UNCHECKED:
        return None
    if type(read) is Deferred or type(written) is Deferred:
        return None if type(read) is type(written) and _decode_alike(written, read) else [written, read]
    return None if equal(written, read, rigor == _COPIED) else [written, read]


@cython.cfunc
@cython.inline
def _item(items: Items, index: cython.Py_ssize_t) -> Any:
    return cython.cast(list, items)[index]


@cython.cfunc
def _decode_alike(written: Deferred, read: Deferred) -> cython.bint:
    """A block that was decoded may have been changed in place."""
    if (
        not written.done
        and equal(written.stored, read.stored)
        and equal(written.arguments, read.arguments, True)
    ):
        return True
    try:
        return equal(written.force(), read.force(), True)
    except FormatError:
        return False


class _Count(int):
    def __repr__(self) -> str:
        return f"a list of {int(self)}"
