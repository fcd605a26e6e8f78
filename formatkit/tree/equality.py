"""Comparing the values that other people's code makes, which need not define equality or fit into JSON."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from formatkit.errors import quoted
from formatkit.tree.values import equal

_ADDRESS = re.compile(r" at 0x\w+|\.\.\.$")
_DEEPEST_OBJECT = 8


@dataclass(frozen=True)
class Opaque:
    """Stands in JSON for a value that JSON cannot hold. Only its spelling can write it."""

    description: str


def names_of(value: Any) -> list[Any]:
    """A mapping's keys, without those that construct keeps among the fields."""
    return [name for name in value if name not in ("_io", "_flagsenum")]


def same(one: Any, other: Any, depth: int = 0) -> bool:
    """Whether two values say the same. Objects are compared by their attributes if `==` denies it."""
    if one is other:
        return True
    if isinstance(one, Opaque) or isinstance(other, Opaque):
        first, second = sorted((_description(one), _description(other)), key=len)
        return first == second or (len(first) > 100 and first[:100] == second[:100])
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return all(
            same(entry(one, key), entry(other, key), depth) for key in {*names_of(one), *names_of(other)}
        )
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(same(a, b, depth) for a, b in zip(one, other, strict=True))
    try:
        if equal(one, other):
            return True
    except (TypeError, ValueError):
        pass
    if type(one) is not type(other) or type(one).__eq__ is not object.__eq__:  # type: ignore[comparison-overlap]
        return False
    return depth >= _DEEPEST_OBJECT or same(_state(one), _state(other), depth + 1)


def entry(mapping: Any, key: Any) -> Any:
    """`get`, which a field of that name can hide."""
    return mapping[key] if key in mapping else None  # noqa: SIM401


def _state(value: Any) -> Any:
    try:
        return value.__reduce_ex__(4)[1:3]
    except Exception:
        return _description(value)


def _description(value: Any) -> str:
    return _ADDRESS.sub("", value.description if isinstance(value, Opaque) else quoted(value, 200))


def holds_opaque(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(holds_opaque(value[name]) for name in value)
    return any(map(holds_opaque, value)) if isinstance(value, list | tuple) else isinstance(value, Opaque)


def lost_edit(was: Any, given: Any, read: Any) -> tuple[Any, Any] | None:
    """A value in `given` that is not as it `was`, and what it would be `read` as instead.

    Floats and objects may come back rounded, as long as the edit has some effect.
    """
    if all(isinstance(each, Mapping) for each in (was, given, read)):
        triples = [(entry(was, name), given[name], entry(read, name)) for name in names_of(given)]
    elif all(isinstance(each, list | tuple) for each in (was, given, read)):
        if len(given) != len(read):
            return None if len(was) == len(given) else (given, read)
        triples = list(zip(was, given, read, strict=True)) if len(was) == len(given) else []
    elif given is None or same(was, given) or same(given, read):
        return None
    elif any(isinstance(given, kind) and isinstance(read, kind) for kind in (int, bytes, str)):
        return given, read
    else:
        return (given, read) if type(given) is type(read) and same(was, read) else None
    return next(filter(None, (lost_edit(*triple) for triple in triples)), None)
