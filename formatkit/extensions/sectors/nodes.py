"""Node kinds for files that are small file systems: numbered units of one size, chained through a table."""

from dataclasses import dataclass

from formatkit.plan.expressions import Expression
from formatkit.plan.nodes import Integer, Node, Wrapper


@dataclass(eq=False, repr=False)
class Pool(Node):
    """Units of `unit` bytes, the first at `start`. Entry n of `table` is the unit that follows unit n.

    An entry takes `width` bytes. `end` closes a chain, and `free` stands for a unit that is not in use.
    """

    unit: Expression
    start: Expression
    table: Expression
    width: int
    end: int
    free: int
    below: Expression | None = None  # it takes only streams of fewer bytes

    def fields_to_set(self) -> list[Expression | None]:
        return [self.table]


@dataclass(eq=False, repr=False)
class Volume(Wrapper):
    """A head, and after it the units of `pool` up to the end of the stream."""

    pool: Pool


@dataclass(eq=False, repr=False)
class Chain(Node):
    """Pieces for `Scattered`: unit `first` and those that follow it, in the first pool that takes `size`.

    With a `link`, each unit ends with the number of the next, and the table holds `mark` for it.
    """

    pools: list[Pool]
    first: Expression
    size: Expression | None = None
    count: Expression | None = None
    link: Integer | None = None
    mark: int | None = None

    def fields_to_set(self) -> list[Expression | None]:
        return [self.first, self.size, self.count]


@dataclass(eq=False, repr=False)
class Listed(Node):
    """Pieces for `Scattered`: the first `count` units that `lists` name. The table holds `mark` for them."""

    pool: Pool
    lists: list[Expression]
    count: Expression
    mark: int

    def fields_to_set(self) -> list[Expression | None]:
        return [*self.lists, self.count]


@dataclass(eq=False, repr=False)
class Units(Node):
    """No value: the stream of `chain` holds the units of `pool`."""

    pool: Pool
    chain: Chain
