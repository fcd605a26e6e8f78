"""Constructs for files that are small file systems: numbered units of one size, chained through a table.

Tables, lists, first units, sizes and counts are given as plain fields, such as `outer.table`, so that a
build can set them. It keeps each stream where it was until one changes its size, and then lays out all anew.
"""

from dataclasses import dataclass
from typing import Any

from formatkit.errors import SchemaError
from formatkit.extensions.sectors import nodes as p
from formatkit.notations.construct.added.containers import Declared
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.plan.expressions import Lookup
from formatkit.plan.nodes import Integer, Node


def _field(lower: Any, given: Any) -> Any:
    expression = None if given is None else lower.expression(given)
    if expression is not None and not (isinstance(expression, Lookup) and expression.last_name):
        raise SchemaError(f"expected a field that a build can set, found {expression}")
    return expression


@dataclass(eq=False, repr=False)
class Pool(Declared):
    """Units of `unit` bytes, the first at `start`. Entry n of `table` is the unit that follows unit n.

    An entry takes `width` bytes; `end` closes a chain and `free` stands for a unit that is not in use.
    With `below`, the pool takes only streams of fewer bytes. `Volume` or `Units` says where it lies.
    """

    unit: Any
    table: Any
    width: int
    end: int
    free: int
    start: Any = 0
    below: Any = None

    def lower(self, lower: Lowering) -> Node:
        unit, start = lower.expression(self.unit), lower.expression(self.start)
        below = None if self.below is None else lower.expression(self.below)
        return p.Pool(unit, start, _field(lower, self.table), self.width, self.end, self.free, below)


@dataclass(eq=False, repr=False)
class Volume(Declared):
    """`subcon` at the start of a stream whose rest is the units of `pool`."""

    pool: Pool
    subcon: Any

    def lower(self, lower: Lowering) -> Node:
        return p.Volume(lower(self.subcon), lower.to(p.Pool, self.pool))


@dataclass(eq=False, repr=False)
class Chain(Declared):
    """Pieces for `Scattered`: unit `first` and those that follow it, for `size` bytes or to the chain's end.

    Of several pools the first that takes the size is used. A loop is an error. A build sets `count` to the
    number of units. With `link`, an integer, each of `count` units ends with the number of the next, and
    the table holds `mark` for it.
    """

    pool: Pool | tuple[Pool, ...]
    first: Any
    size: Any = None
    count: Any = None
    link: Any = None
    mark: int | None = None

    def lower(self, lower: Lowering) -> Node:
        pools = [
            lower.to(p.Pool, pool) for pool in (self.pool if isinstance(self.pool, tuple) else [self.pool])
        ]
        if self.link is not None and (self.count is None or self.mark is None):
            raise SchemaError("a Chain with a link needs a count and a mark")
        first, size, count = (_field(lower, field) for field in (self.first, self.size, self.count))
        link = None if self.link is None else lower.to(Integer, self.link)
        return p.Chain(pools, first, size, count, link, self.mark)


@dataclass(eq=False, repr=False)
class Listed(Declared):
    """Pieces for `Scattered` that hold a pool's own table: the first `count` units that `lists` name.

    The first list has a fixed length; a second one lies in a linked `Chain`. The table holds `mark` for them.
    """

    pool: Pool
    lists: tuple[Any, ...]
    count: Any
    mark: int

    def lower(self, lower: Lowering) -> Node:
        lists = [_field(lower, field) for field in self.lists]
        return p.Listed(lower.to(p.Pool, self.pool), lists, _field(lower, self.count), self.mark)


@dataclass(eq=False, repr=False)
class Units(Declared):
    """Says that the stream of `chain` holds the units of a further `pool`. It has no value."""

    pool: Pool
    chain: Chain

    def lower(self, lower: Lowering) -> Node:
        return p.Units(lower.to(p.Pool, self.pool), lower.to(p.Chain, self.chain))
