"""A tree as the JSONPath library expects it.

It would be misled by a field named `items`, pass over arrays, and take bytes for a list of numbers.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from formatkit.tree.equality import entry, equal, names_of
from formatkit.tree.values import Record

_SCALARS = {str, int, float, bool, type(None)}


class Fields(Mapping[str, Any]):
    """`met` gathers the names that were asked for and found."""

    __slots__ = ("met", "value")

    def __init__(self, value: Any, met: set[str]) -> None:
        self.value, self.met = value, met

    def __getitem__(self, name: str) -> Any:
        if name not in self.value:
            raise KeyError(name)
        self.met.add(name)
        return shown(entry(self.value, name), self.met)

    def __iter__(self) -> Iterator[str]:
        return iter(names_of(self.value))

    def __len__(self) -> int:
        return len(names_of(self.value))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fields) and bool(equal(self.value, other.value))


class Entries(Sequence[Any]):
    __slots__ = ("met", "value")

    def __init__(self, value: Any, met: set[str]) -> None:
        self.value, self.met = value, met

    def __getitem__(self, index: Any) -> Any:
        return shown(self.value[index], self.met)

    def __iter__(self) -> Iterator[Any]:
        return (shown(item, self.met) for item in self.value)

    def __len__(self) -> int:
        return len(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Entries) and bool(equal(self.value, other.value))


class Octets(str):
    """Bytes, as the text that has a character for each."""

    value: bytes


def shown(value: Any, met: set[str]) -> Any:
    if type(value) in _SCALARS:
        return value
    if type(value) is Record or (not isinstance(value, list) and isinstance(value, Mapping)):
        return Fields(value, met)
    if isinstance(value, bytes | bytearray):
        text = Octets(value, "latin-1")
        text.value = bytes(value)
        return text
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return Entries(value, met)
    return value.item() if hasattr(value, "dtype") else value


def original(value: Any) -> Any:
    return value.value if isinstance(value, Fields | Entries | Octets) else value
