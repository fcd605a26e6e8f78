"""The static types of expressions. They are called kinds here, since a type is what a schema declares."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from formatkit.notations.kaitai.language.declarations import Enum, Type


@dataclass(frozen=True)
class Kind:
    """A struct is one of its `types`, or of any type if it has none."""

    name: str
    types: tuple[Type, ...] = ()
    enum: Enum | None = None
    item: "Kind | None" = None

    def __str__(self) -> str:
        if self.enum:
            return f"a value of the enum {self.enum.name}"
        return " or ".join(f"a {each.name}" for each in self.types) or self.name

    @property
    def is_number(self) -> bool:
        return self in (INTEGER, FLOAT)

    @property
    def is_struct(self) -> bool:
        return self.name == STRUCT.name

    @property
    def is_plain(self) -> bool:
        return self in (INTEGER, FLOAT, BOOLEAN, TEXT, BYTES) or self.enum is not None

    def accepts(self, given: "Kind") -> bool:
        if ANY in (self, given) or (self, given) == (FLOAT, INTEGER):
            return True
        if self.item and given.item:
            return self.item.accepts(given.item)
        if self.is_struct and given.is_struct:
            return not self.types or not given.types or not set(self.types).isdisjoint(given.types)
        return self == given


INTEGER, FLOAT, BOOLEAN = Kind("an integer"), Kind("a float"), Kind("true or false")
TEXT, BYTES, STREAM = Kind("text"), Kind("bytes"), Kind("a stream")
STRUCT, ANY = Kind("a struct"), Kind("a value of any type")


def struct_of(*types: Type) -> Kind:
    return Kind(STRUCT.name, tuple(dict.fromkeys(types)))


def enum_of(enum: Enum) -> Kind:
    return Kind("an enum", enum=enum)


def list_of(item: Kind) -> Kind:
    return Kind("a list", item=item)


def common(kinds: Iterable[Kind]) -> Kind:
    """The kind that covers them all."""
    return reduce(_covering, found) if (found := list(kinds)) else ANY


def _covering(one: Kind, other: Kind) -> Kind:
    if one == other:
        return one
    if one.is_number and other.is_number:
        return FLOAT
    if one.item and other.item:
        return list_of(_covering(one.item, other.item))
    if one.is_struct and other.is_struct:
        return struct_of(*one.types, *other.types) if one.types and other.types else STRUCT
    return ANY
