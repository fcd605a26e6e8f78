"""The expressions that the plan lacks. Each is shown as the schema wrote it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from formatkit.plan.expressions import Expression


@dataclass(frozen=True, eq=False)
class Written(Expression):
    text: str
    arguments: tuple[Expression, ...]

    def operands(self) -> tuple[Expression, ...]:
        return self.arguments

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False)
class Either(Written):
    """A test and two branches, of which only one is evaluated. If it `is_solved`, a build solves that one."""

    is_solved: bool = False


@dataclass(frozen=True, eq=False)
class Method(Written):
    """A function of the arguments. One that `is_costly` counts their lengths as work."""

    function: Callable[..., Any]
    is_costly: bool = False


@dataclass(frozen=True, eq=False)
class Member(Written):
    """What a record has under `name`, which may be an instance that is not read yet; and `steps` into that."""

    name: str
    steps: tuple[str, ...] = ()
    is_solved: bool = False


@dataclass(frozen=True, eq=False)
class Around(Written):
    """The parent, the root or the stream of a record."""

    what: Literal["_parent", "_root", "_io"]


@dataclass(frozen=True, eq=False)
class OfStream(Written):
    """A fact about a stream or, with no argument, about the one that is being read."""

    fact: Literal["pos", "size", "eof"]


@dataclass(frozen=True, eq=False)
class AtEnd(Written):
    """Whether no bit is left of the stream that is being read."""


@dataclass(frozen=True, eq=False)
class ByMode(Written):
    """One expression for reading and another for building, which cannot know yet what the first asks."""


@dataclass(frozen=True, eq=False)
class Rest(Written):
    """How many bytes are left. A build has None, since any number will do."""
