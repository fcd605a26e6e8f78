"""Node kinds for streams of tagged records that give their own size and may go on in further records."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from formatkit.plan.expressions import Expression
from formatkit.plan.nodes import Choice, Integer, Node, Wrapper


@dataclass(eq=False, repr=False)
class Tagged(Choice):
    """A choice in which the integer that comes next tells the option. Each option reads it, as `field`.

    `cases` has the position of the option for each number, and `default` that for the others.
    """

    tag: Integer
    labels: dict[str, int]
    field: str
    cases: dict[int, int]
    default: int | None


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


@dataclass(eq=False, repr=False)
class Completed(Wrapper):
    """Read as it is. A build writes what `function` makes of the value."""

    function: Callable[[Any], Any]
    adds_no_bytes = True
