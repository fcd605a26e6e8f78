"""Constructs for records that give their own size and may go on in further records."""

from dataclasses import dataclass
from typing import Any

from construct import Construct

from formatkit.extensions.continued import nodes as f
from formatkit.notations.construct.added.containers import Declared, small_unsigned
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.plan import nodes as n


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

    def lower(self, lower: Lowering) -> n.Node:
        length, largest = small_unsigned(lower(self.length)), lower.expression(self.largest)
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

    def lower(self, lower: Lowering) -> n.Node:
        wide = None if self.wide is None else lower.expression(self.wide)
        if isinstance(self.length, Construct):
            return f.Characters(None, lower(self.length), wide, self.refused)
        return f.Characters(lower.expression(self.length), None, wide, self.refused)
