"""When two values are the same. NaN equals itself, 0.0 differs from -0.0, and arrays compare whole."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cython

from formatkit.errors import FormatError, let_through, quoted

if not cython.compiled:
    from formatkit.tree.stack import check_stack

INTERNAL_NAMES = ("_io", "_flagsenum")  # construct keeps these among the fields
_ADDRESS = re.compile(r" at 0x\w+|\.\.\.$")
_DEEPEST_OBJECT = 8


@dataclass(frozen=True)
class Opaque:
    """Stands in JSON for a value that JSON cannot hold. Only its spelling can write it."""

    description: str


def names_of(mapping: Any) -> list[Any]:
    return [name for name in mapping if name not in INTERNAL_NAMES]


def entry(mapping: Any, key: object) -> Any:
    """`get`, which a field of that name can hide. One that could not be read is as good as absent."""
    try:
        return mapping[key] if key in mapping else None  # noqa: SIM401
    except FormatError as error:
        if error._is_of_one_field:
            return None
        raise


def equal(one: object, other: object, leniently: cython.bint = False) -> cython.bint:
    """`leniently` is for what other people's code makes, which need not define equality or fit into JSON.

    An absent field is then as good as None, and objects that `==` tells apart are compared by their attributes.
    """
    return _equal(one, other, _DEEPEST_OBJECT if leniently else -1)


def same(one: object, other: object) -> bool:
    return bool(equal(one, other, True))


@cython.cfunc
def _equal(one: Any, other: Any, objects: cython.int) -> cython.bint:
    """`objects` is how many objects inside one another are still looked into, or -1 for none at all."""
    if one is other:
        return True
    if type(one) is type(other) and (type(one) is int or type(one) is str or type(one) is bytes):
        return one == other
    if isinstance(one, float) and isinstance(other, float):
        return (one == other and one != 0) or repr(float(one)) == repr(float(other))
    check_stack()
    if objects >= 0 and (isinstance(one, Opaque) or isinstance(other, Opaque)):
        first, second = sorted((_description(one), _description(other)), key=len)
        return first == second or (len(first) > 100 and first[:100] == second[:100])
    if hasattr(type(one), "__array__") or hasattr(type(other), "__array__"):
        return _arrays_equal(one, other)
    if isinstance(one, (list, tuple)) and isinstance(other, (list, tuple)):
        pairs: Any = zip(one, other, strict=False)
        if len(one) != len(other):
            return False
    elif isinstance(one, Mapping) and isinstance(other, Mapping):
        ours, theirs = set(names_of(one)), set(names_of(other))
        if objects < 0 and ours != theirs:
            return False
        pairs = [(entry(one, name), entry(other, name)) for name in ours | theirs]
    else:
        return bool(one == other) if objects < 0 else _objects_equal(one, other, objects)
    for first, second in pairs:  # noqa: SIM110, since a generator cannot be compiled here
        if not _equal(first, second, objects):
            return False
    return True


def _arrays_equal(one: Any, other: Any) -> bool:
    import numpy as np

    try:
        one, other = np.asarray(one), np.asarray(other)
    except (TypeError, ValueError):
        return False
    if one.dtype == other.dtype and one.dtype.kind in "fc":
        return bool(one.shape == other.shape and one.tobytes() == other.tobytes())
    return bool(np.array_equal(one, other))


def _objects_equal(one: Any, other: Any, objects: int) -> bool:
    try:
        if one == other:
            return True
    except (TypeError, ValueError):
        pass
    if type(one) is not type(other) or type(one).__eq__ is not object.__eq__:  # type: ignore[comparison-overlap]
        return False
    return objects == 0 or bool(_equal(_state(one), _state(other), objects - 1))


def _state(value: object) -> object:
    try:
        return value.__reduce_ex__(4)[1:3]
    except Exception as error:
        let_through(error)
        return _description(value)


def _description(value: object) -> str:
    return _ADDRESS.sub("", value.description if isinstance(value, Opaque) else quoted(value, 200))
