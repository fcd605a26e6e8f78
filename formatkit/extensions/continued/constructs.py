"""Constructs for streams of tagged records that give their own size and may go on in further records."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from construct import Construct

from formatkit.errors import SchemaError
from formatkit.extensions.continued import nodes as f
from formatkit.notations.construct.added.containers import Declared
from formatkit.plan import nodes as n


def _integer(node: n.Node) -> n.Integer:
    if not isinstance(node, n.Integer) or node.signed or node.size > 4:
        raise SchemaError("expected an unsigned integer of at most 4 bytes")
    return node


@dataclass(eq=False, repr=False)
class Tagged(Declared):
    """The one of `cases` for the `tag` that comes next, an integer or an Enum. The case reads the tag itself.

    Unlike `Select` it tries nothing twice, and unlike `Switch` it leaves the tag in the case's own record.
    A build goes by the value's `field`, or else takes the first case that fits.
    """

    tag: Any
    cases: Mapping[Any, Any]
    default: Any = None
    field: str = "type"

    def lower(self, lower: Any) -> n.Node:
        tag, labels = lower(self.tag), {}
        if isinstance(tag, n.Enumerated):
            labels, tag = tag.labels, tag.inner
        places: dict[n.Node, int] = {}
        cases = {
            labels.get(key, key): places.setdefault(lower(case), len(places))
            for key, case in self.cases.items()
        }
        default = None if self.default is None else places.setdefault(lower(self.default), len(places))
        return f.Tagged(list(places), _integer(tag), labels, self.field, cases, default)


@dataclass(eq=False, repr=False)
class Framed(Declared):
    """A struct whose field `field`, a `length` that lies `at` bytes in, says how many bytes follow it.

    A build sets that field, to at most `largest`. With a `marker`, the struct goes on wherever that and
    another length come next; a build cuts it inside `Characters`, or a multiple of `grain` bytes after them.
    """

    subcon: Any
    length: Any
    at: int
    largest: Any
    marker: bytes | None = None
    grain: int = 1
    field: str = "size"

    def lower(self, lower: Any) -> n.Node:
        length, largest = _integer(lower(self.length)), lower.expression(self.largest)
        return f.Framed(lower(self.subcon), length, self.at, self.field, largest, self.marker, self.grain)


@dataclass(eq=False, repr=False)
class Characters(Declared):
    """UTF-16 text of `length` units, an expression or an integer before it. Unless `wide`, each takes one byte.

    With no `wide`, the lowest bit of a byte before the text tells, and `refused` has bits that must not be set.
    Where `Framed` cuts the text, the next piece starts with such a byte, and the width can change.
    """

    length: Any
    wide: Any = None
    refused: int = 0

    def lower(self, lower: Any) -> n.Node:
        wide = None if self.wide is None else lower.expression(self.wide)
        if isinstance(self.length, Construct):
            return f.Characters(None, lower(self.length), wide, self.refused)
        return f.Characters(lower.expression(self.length), None, wide, self.refused)


@dataclass(eq=False, repr=False)
class Completed(Declared):
    """Read as `subcon`. A build first gives the value to `function`, and writes what that returns.

    The function adds what follows from the whole, such as the links of a tree, and must not change its
    argument. The generated docs show its docstring.
    """

    subcon: Any
    function: Callable[[Any], Any]

    def lower(self, lower: Any) -> n.Node:
        return f.Completed(lower(self.subcon), self.function)
