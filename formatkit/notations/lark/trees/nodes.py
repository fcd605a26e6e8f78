"""Node kinds for a grammar that Lark itself parses.

Each node of Lark's tree is a record with one field. That of a rule is named after it and lists its children;
that of a token is named after its terminal and holds its text.
"""

from dataclasses import dataclass
from typing import Any

from formatkit.plan.nodes import Node, Struct, Wrapper


@dataclass(eq=False, repr=False)
class Parsed(Wrapper):
    """The rest of the text, as the `lark.Lark` in `parser` reads it from the rule `start`.

    `fallback` makes a more general parser, for text that the first one refuses.
    """

    parser: Any
    start: str
    fallback: Any = None


@dataclass(eq=False, repr=False)
class Child(Node):
    """Whichever of the `kinds` Lark found next, or None for an absent `[x]`."""

    kinds: dict[str, Struct]


@dataclass(eq=False, repr=False)
class Branches(Wrapper):
    """The list of the children of a `rule`. The text around them is its spelling."""

    rule: str


@dataclass(eq=False, repr=False)
class Token(Node):
    """The text of a token. `pattern` is empty for one that a postlexer makes."""

    terminal: str
    pattern: str
