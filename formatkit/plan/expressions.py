"""Expressions of a plan. `str()` spells one for people."""

import operator
from collections.abc import Callable, Iterator, Sized
from dataclasses import dataclass
from typing import Any, Literal

from formatkit.errors import quoted

# Symbol and binding strength of each operator.
OPERATORS: dict[Callable[..., Any], tuple[str, int]] = {
    operator.not_: ("not ", 1),
    operator.eq: ("==", 2),
    operator.ne: ("!=", 2),
    operator.lt: ("<", 2),
    operator.le: ("<=", 2),
    operator.gt: (">", 2),
    operator.ge: (">=", 2),
    operator.contains: ("contains", 2),
    operator.or_: ("|", 3),
    operator.xor: ("^", 4),
    operator.and_: ("&", 5),
    operator.lshift: ("<<", 6),
    operator.rshift: (">>", 6),
    operator.add: ("+", 7),
    operator.sub: ("-", 7),
    operator.mul: ("*", 8),
    operator.truediv: ("/", 8),
    operator.floordiv: ("//", 8),
    operator.mod: ("%", 8),
    operator.neg: ("-", 9),
    operator.pos: ("+", 9),
    operator.pow: ("**", 10),
}


@dataclass(frozen=True, eq=False)
class Expression:
    def operands(self) -> tuple["Expression", ...]:
        return ()

    def walk(self) -> Iterator["Expression"]:
        yield self
        for operand in self.operands():
            yield from operand.walk()


@dataclass(frozen=True, eq=False)
class Fixed(Expression):
    value: Any

    def __str__(self) -> str:
        return quoted(self.value, 200)


@dataclass(frozen=True, eq=False)
class Lookup(Expression):
    """A field, and `steps` into it.

    `base` says where the first step is looked up: `this`, in the struct `up` levels out; `root`; `outer`,
    in the nearest struct that has it; `latest`, wherever it was last met; `params`, among the keywords
    of the call. `index` is the position in the nearest list, `item` its newest item and `items` the list.
    `state` has what one op leaves for another.
    """

    base: Literal["this", "root", "outer", "latest", "params", "index", "item", "items", "state"]
    steps: tuple[str | int | Expression, ...] = ()
    up: int = 0

    def operands(self) -> tuple[Expression, ...]:
        return tuple(step for step in self.steps if isinstance(step, Expression))

    @property
    def last_name(self) -> str | None:
        return next((step for step in reversed(self.steps) if isinstance(step, str)), None)

    def __str__(self) -> str:
        start = ".parent" * self.up + ("" if self.base in ("this", "outer") else f".{self.base}")
        steps = "".join(f".{step}" if isinstance(step, str) else f"[{step}]" for step in self.steps)
        return (start + steps).removeprefix(".") or "this"


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    function: Callable[..., Any]
    arguments: tuple[Expression, ...]

    def operands(self) -> tuple[Expression, ...]:
        return self.arguments

    def __str__(self) -> str:
        symbol, strength = OPERATORS[self.function]
        words = [
            f"({argument})"
            if _strength(argument) < strength + (place > 0 or strength == 2)
            else str(argument)
            for place, argument in enumerate(self.arguments)
        ]
        return symbol + words[0] if len(words) == 1 else f" {symbol} ".join(words)


def _strength(expression: Expression) -> int:
    return OPERATORS[expression.function][1] if isinstance(expression, Operation) else 99


@dataclass(frozen=True, eq=False)
class Call(Expression):
    """A named function of other expressions. Its docstring is part of the generated docs."""

    function: Callable[..., Any]
    arguments: tuple[Expression, ...]

    def operands(self) -> tuple[Expression, ...]:
        return self.arguments

    def __str__(self) -> str:
        return f"{self.function.__name__.lstrip('_')}({', '.join(map(str, self.arguments))})"


@dataclass(frozen=True, eq=False)
class Measure(Expression):
    """A fact about where fields lie in their stream. A build repeats until these facts hold still."""

    kind: Literal[
        "offset_of", "offsets_of", "size_of", "bytes_of", "bytes_before", "here", "stream_size", "blocks_end"
    ]
    fields: tuple[Lookup, ...] = ()

    def operands(self) -> tuple[Expression, ...]:
        return self.fields

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(map(str, self.fields))})" if self.fields else self.kind


@dataclass(frozen=True, eq=False)
class Mode(Expression):
    """True while the engine is doing this."""

    doing: Literal["parsing", "building", "validating"]

    def __str__(self) -> str:
        return self.doing


@dataclass(frozen=True, eq=False)
class Lambda(Expression):
    """A user's function of construct's context. With `of_item` it takes (item, items, context)."""

    function: Callable[..., Any]
    of_item: bool = False

    def __str__(self) -> str:
        return "(computed by code)"


def length(items: Sized | None) -> int:
    """The number of items in a list; 0 if it is absent."""
    return 0 if items is None else len(items)
