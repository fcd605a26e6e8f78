"""Node kinds for records that give their own size and may go on in further records."""

from dataclasses import dataclass

from formatkit.plan.expressions import Expression
from formatkit.plan.nodes import Integer, Node, Wrapper


@dataclass(eq=False, repr=False)
class Framed(Wrapper):
    """A record whose field `field`, a `length` that lies `at` bytes in, says how many bytes follow it.

    Where `marker` comes next, the record goes on after that and another length.
    """

    length: Integer
    at: int
    field: str
    largest: Expression
    marker: bytes | None = None
    grain: int = 1


@dataclass(eq=False, repr=False)
class Characters(Node):
    """Text of `count` UTF-16 units, or as many as `prefix` says, stored as one byte each unless `wide`.

    With no `wide`, a byte before the text tells in its lowest bit. So does one after each cut in the text.
    """

    count: Expression | None
    prefix: Node | None
    wide: Expression | None
    refused: int = 0
