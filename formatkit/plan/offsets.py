"""The nodes that go by offsets in other ways than a `Placed` block does, and what a plan tells about offsets."""

import operator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression, Fixed, Lookup, Operation


@dataclass(frozen=True, eq=False)
class Onward(Lookup):
    """For the first item of a list this field, and for any other the field at `link` in the item before it."""

    link: tuple[str, ...] = field(kw_only=True)


@dataclass(eq=False, repr=False)
class Linked(n.Wrapper):
    """A list of blocks, in which `start` leads to the first and the `link` of each to the next. `null` ends it."""

    adds_no_bytes = True

    start: Lookup
    link: tuple[str, ...]
    null: int

    def fields_to_set(self) -> list[Expression | None]:
        return [self.start, Lookup("item", self.link)]


@dataclass(eq=False, repr=False)
class Within(n.Wrapper):
    """A value at `offset` in the bytes of the field `table`, which ends at `table_end` in its stream."""

    offset: Expression
    table: Lookup
    table_end: Expression

    takes_no_room = True

    def fields_to_set(self) -> list[Expression | None]:
        return [self.table, analysis.unknown_of(self.offset, first=True)]


@dataclass(eq=False, repr=False)
class Region(n.Node):
    """Bytes of the stream that other fields may hold too. It moves and grows with them, unless it `is_rigid`."""

    offset: Expression
    size: Expression
    align: Expression
    is_rigid: Expression

    takes_no_room = is_loose = True

    def fields_to_set(self) -> list[Expression | None]:
        return [analysis.unknown_of(each, first=True) for each in (self.offset, self.size)]


@dataclass(eq=False, repr=False)
class Searched(n.Placed):
    """A block that starts at the highest offset where it matches, at most `search` bytes before its `offset`."""

    search: int = field(kw_only=True)


@dataclass(eq=False, repr=False)
class Piece(n.Raw):
    """The bytes that an item of `Pieces` adds to the stream."""


@dataclass(eq=False, repr=False)
class Pieces(n.Wrapper):
    """Pieces that are the items of a list, each with its bytes in `piece`. A build cuts them at `largest`."""

    piece: Piece
    largest: int


def optional_block(node: n.Condition) -> tuple[n.Node, Lookup, Any] | None:
    """If the condition only asks whether a block's offset is null: the block, the offset's field, and the null."""
    match node.test:
        case Lookup() as offset:
            null, is_absence = 0, False
        case Operation(operator.ne | operator.gt | operator.eq, (Lookup() as offset, Fixed(int() as null))):
            is_absence = node.test.function is operator.eq
        case _:
            return None
    block, nothing = (node.otherwise, node.then) if is_absence else (node.then, node.otherwise)
    placed = block
    while isinstance(placed, n.Wrapper) and not isinstance(placed, n.Placed | n.Ahead):
        placed = placed.inner
    if isinstance(placed, n.Placed) and isinstance(nothing, n.Nothing):
        unknown = analysis.unknown_of_node(placed)
        return (block, offset, null) if unknown and str(unknown) == str(offset) else None
    return None


@lru_cache(maxsize=4096)
def tables_of(item: n.Node, depth: int = 0) -> tuple[Lookup, ...]:
    """The lists that have an offset, a size or a count for each item of a list, as that list would look them up."""
    entry, tables = analysis.unknown_of_node(item), []
    if entry and analysis.is_index(entry.steps[-1]):
        table = replace(entry, steps=entry.steps[:-1], up=max(entry.up - depth, 0))
        if not depth or ((entry.base != "this" or entry.up >= depth) and not table.operands()):
            tables.append(table)
    for child in () if isinstance(item, n.Repeat | n.Reference) else analysis.children(item):
        tables += tables_of(child, depth + isinstance(item, n.Struct))
    return tuple(tables)
