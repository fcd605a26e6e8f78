"""Values in a few words, on one line and safe to print."""

from collections.abc import Mapping
from typing import Any

from formatkit.errors import counted, quoted
from formatkit.tree.values import Record, stored_values, structure_name

_SHOWN_BYTES = 16
_SHOWN_NUMBERS = 8


def is_array(value: Any) -> bool:
    return hasattr(type(value), "ndim") and bool(value.ndim)


def array_type(array: Any) -> str:
    return f"{array.dtype.name}[{' x '.join(map(str, array.shape))}]"


def summary(value: Any, most: int = 80) -> str:
    """At most about `most` characters. Blocks that are not decoded yet stay so."""
    if isinstance(value, bytes) and not (value.isascii() and value[:most].decode().isprintable()):
        more = f" ... ({len(value)} bytes)" if len(value) > _SHOWN_BYTES else ""
        return value[:_SHOWN_BYTES].hex(" ") + more
    if is_array(value):
        first = " ".join(quoted(number) for number in value.flat[:_SHOWN_NUMBERS].tolist())
        return f"{array_type(value)} {first}{' ...' * (value.size > _SHOWN_NUMBERS)}".rstrip()
    if isinstance(value, list):
        if any(isinstance(item, list | Mapping) for item in value[:1]):
            return counted(len(value), "item")
        return f"[{_joined(((None, item) for item in value), most)}]"
    if type(value) is Record:
        fields = list(zip(value, stored_values(value), strict=True))
        if fields and all(type(item) is bool for _, item in fields):
            return " | ".join(name for name, item in fields if item) or "(none set)"
        return (
            f"{structure_name(value)}({_joined((field for field in fields if field[1] is not None), most)})"
        )
    return quoted(value, most)


def _joined(entries: Any, most: int) -> str:
    words: list[str] = []
    for name, value in entries:
        if most <= 0:
            return ", ".join([*words, "..."])
        room = most // 2 if isinstance(value, list | Record) else max(most, 24)
        words.append(f"{name}=" * bool(name) + summary(value, room))
        most -= len(words[-1]) + 2
    return ", ".join(words)
