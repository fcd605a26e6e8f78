"""The node kinds of a grammar. Like those of `nodes`, they hold no behaviour.

A grammar sees every line end as "\\n" and every encoding as characters. `Literal`, `LineEnd`, `Filler`,
`Between` and `Ahead` have no value. Records are `Struct`s with a body, and lists are `Repeat`s.
"""

import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from formatkit.plan import nodes as n

Kind = typing.Literal["none", "text", "trimmed", "quoted", "escaped", "integer", "decimal", "number"]


@dataclass(eq=False, repr=False)
class Text(n.Wrapper):
    """The edge of a grammar. It keeps the encoding, byte-order mark and usual line end as spelling."""

    newline: str = "\n"
    ascii: bool | Callable[[Any], bool] = False  # whether other characters are worth a warning, by the value


@dataclass(eq=False, repr=False)
class Embedded(n.Wrapper):
    """A construct within a grammar. It reads the file's bytes as they are. With a `site` its value is spelling."""

    site: n.Site | None = None


# Terminals


@dataclass(eq=False, repr=False)
class Terminal(n.Node):
    """What a regular expression matches, read as a value of `kind`."""

    is_plain_syntax = True
    pattern: str
    kind: Kind
    spoken: str = ""  # what a message calls it in place of its name: mostly the rule whose value it is
    takes_numbers: bool = False  # a build writes a number as its text
    is_positional: bool = False  # a build writes no exponent


@dataclass(eq=False, repr=False)
class Column(n.Node):
    """`width` characters, or fewer where the line ends. A blank number is 0, or None if `optional`."""

    is_plain_syntax = True
    width: int
    kind: Kind
    decimals: int = 0
    optional: bool = False
    right: bool = False  # a build puts text at the right, as it does numbers


@dataclass(eq=False, repr=False)
class Literal(n.Node):
    """ASCII text within one line. Blanks at its end may be missing where the line ends."""

    is_plain_syntax = True
    text: str
    ignore_case: bool = False
    site: n.Site | None = None


@dataclass(eq=False, repr=False)
class LineEnd(n.Node):
    """Any blanks, then a line end or the end of a last line that has none."""

    is_plain_syntax = True
    site: n.Site | None = None


# Structure


@dataclass(eq=False, repr=False)
class Variants(n.Choice):
    """The node of a field that the body's alternatives read in different ways. It is never run itself."""


@dataclass(eq=False, repr=False)
class Member(n.Wrapper):
    """The place of a field in the body of the nearest `Struct`. `slot` is its index among the fields."""

    field: str
    slot: int


@dataclass(eq=False, repr=False)
class Sequence(n.Node):
    """Parts in order. Its value is that of the part at `focus`, if there is one."""

    is_plain_syntax = True
    parts: list[n.Node]
    focus: int | None = None


@dataclass(eq=False, repr=False)
class AnyOrder(n.Node):
    """Options of a rule's body, each at most once, except that one whose member is a list may recur."""

    options: list[n.Node]
    site: n.Site | None = None


@dataclass(eq=False, repr=False)
class Between(n.Wrapper):
    """Text that stands before each item of the nearest list whose index is a positive multiple of `every`."""

    every: int = 1


@dataclass(eq=False, repr=False)
class Meaning(n.Wrapper):
    """Text without a value of its own that stands for `value`."""

    is_plain_syntax = True
    value: typing.Any
    exact: bool = False  # 1 will not do for True, nor False for None


# Layout


@dataclass(eq=False, repr=False)
class Filler(n.Wrapper):
    """Text that can be spelled in many ways and means nothing, such as white space."""

    is_plain_syntax = True
    site: n.Site | None = None


@dataclass(eq=False, repr=False)
class Spaced(n.Wrapper):
    """What may come after any number of matches of `ignored`. A build writes `canonical` there, and
    otherwise one such match only where two terminals would run together.
    """

    is_plain_syntax = True
    ignored: str
    canonical: str = ""
    site: n.Site | None = None


@dataclass(eq=False, repr=False)
class Continued(n.Wrapper):
    """The rest of a line, read with every match of `joint` taken out. A build breaks lines at `width`."""

    joint: str
    width: int
    site: n.Site | None = None


# Findings


@dataclass(eq=False, repr=False)
class LineLimit(n.Quirk):
    """Reports each line of its text that has more than `width` characters."""

    width: int = 80
