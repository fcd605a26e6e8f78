"""Node kinds for those of construct's classes that move about in a stream. Only existing schemas use them."""

from dataclasses import dataclass

from formatkit.plan.expressions import Expression
from formatkit.plan.nodes import Node, Wrapper


@dataclass(eq=False, repr=False)
class Seek(Node):
    """Reading goes on at `at`, counted from the start, from here or from the end as `whence` is 0, 1 or 2."""

    at: Expression
    whence: Expression
    is_foreign = moves_about = True


@dataclass(eq=False, repr=False)
class Seekable(Wrapper):
    """A stream with a `Seek` in it. It ends at the furthest place that was reached."""


@dataclass(eq=False, repr=False)
class RawCopy(Wrapper):
    """A record of the content's `value`, its stored `data`, and their `offset1`, `offset2` and `length`."""

    moves_about = True
