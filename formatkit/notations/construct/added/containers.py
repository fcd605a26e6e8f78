"""Constructs that say where things lie."""

import operator
import sys
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from construct import GreedyBytes

from formatkit.errors import SchemaError
from formatkit.notations.construct.added.base import Native
from formatkit.notations.construct.added.expressions import Measured
from formatkit.notations.construct.lower.lists import chain, pieces_of
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.plan import analysis, offsets
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Lookup, Measure, Operation


@dataclass(eq=False, repr=False)
class Declared(Native):
    """Lets a construct be written as a dataclass."""

    def __post_init__(self) -> None:
        Native.__init__(self)


@dataclass(eq=False, repr=False)
class Placed(Declared):
    """A block at `offset` in the stream. It takes no room where it is declared.

    A build moves it when something before it grows, and sets the leftmost field in `offset` to match.
    It starts at a multiple of `align`. A new block follows the last one whose `order` is not higher.
    With None for `offset` it lies after all that was read before it; give it the highest `order`. One that is
    measured from `stream_size` stays at the end. With `search`, it may start up to that many bytes before `offset`.

    With `within`, the offset counts in the bytes of that field, such as a string table. A build leaves those where
    they are. It finds a changed value among them, or else appends it.
    """

    offset: Any
    subcon: Any
    align: Any = 1
    order: int = 0
    _: KW_ONLY
    search: int = 0
    within: Any = None

    def lower(self, lower: Lowering) -> n.Node:
        offset = lower.expression(Measured("blocks_end") if self.offset is None else self.offset)
        inner = lower(self.subcon)
        if self.within is None:
            placing = inner, offset, lower.expression(self.align), self.order
            return offsets.Searched(*placing, search=self.search) if self.search else n.Placed(*placing)
        table = lower.expression(self.within)
        if not isinstance(table, Lookup) or not table.steps or table.base not in ("this", "root", "outer"):
            raise SchemaError(f"expected a field for `within`, found {table}")
        if not analysis.is_self_contained(inner) or analysis.may_be_container(inner):
            raise SchemaError(
                f"expected a plain value within {table}, which looks at no field, such as a CString"
            )
        end = Operation(operator.add, (Measure("offset_of", (table,)), Measure("size_of", (table,))))
        return offsets.Within(inner, offset, table, end)


@dataclass(eq=False, repr=False)
class Region(Declared):
    """The `size` bytes at `offset`, which other fields may hold too; or None if they lie outside the stream.

    Those fields own their bytes, and a build has `offset` and `size` follow them. The region moves by multiples of
    `align`. If it `is_rigid`, an edit that would move or resize anything within it is refused. In a build from
    values it lies at the given offset, and so do the blocks whose given offsets lie in it.
    """

    offset: Any
    size: Any
    _: KW_ONLY
    align: Any = 1
    is_rigid: Any = False

    def lower(self, lower: Lowering) -> n.Node:
        offset, size, align, is_rigid = map(
            lower.expression, (self.offset, self.size, self.align, self.is_rigid)
        )
        return offsets.Region(offset, size, align, is_rigid)


@dataclass(eq=False, repr=False)
class Sized(Declared):
    """Content of `size` bytes. The leftmost field in `size` grows and shrinks with the content."""

    size: Any
    subcon: Any
    pad: bytes = b"\0"

    def lower(self, lower: Lowering) -> n.Node:
        return n.Sized(lower(self.subcon), lower.expression(self.size), self.pad, exact=True)


@dataclass(eq=False, repr=False)
class Delimited(Declared):
    """Content that ends at the first `terminator`."""

    terminator: bytes
    subcon: Any = GreedyBytes

    def lower(self, lower: Lowering) -> n.Node:
        return n.Delimited(lower(self.subcon), self.terminator)


@dataclass(eq=False, repr=False)
class Repeat(Declared):
    """A list in which a bad item is an error, where `GreedyRange` would stop in silence.

    It goes on until `end` matches, `until` holds for the newest item (`obj_`), or the bytes run out.
    `resume` matches a bad item from its start, so that a validation can go on after it.

    With `link`, the list is a chain: `subcon` is `Placed` at the first offset, and that field of each item, such as
    `obj_.next`, has the offset of the next. The offset `null` ends the chain.
    """

    subcon: Any
    end: Any = None
    until: Any = None
    resume: Any = None
    minimum: int = 0
    _: KW_ONLY
    link: Any = None
    null: int = 0

    def lower(self, lower: Lowering) -> n.Node:
        if self.link is not None:
            if any(part is not None for part in (self.end, self.until, self.resume)) or self.minimum:
                raise SchemaError(
                    "a chain ends at its `null`, so it takes no `end`, `until`, `resume` or `minimum`"
                )
            return chain(lower(self.subcon), lower.expression(self.link, of_item=True), self.null)
        until = None if self.until is None else lower.expression(self.until, of_item=True)
        end, resume = (None if part is None else lower(part) for part in (self.end, self.resume))
        return n.Repeat(lower(self.subcon), until=until, end=end, resume=resume, minimum=self.minimum)


@dataclass(eq=False, repr=False)
class Ahead(Declared):
    """Requires that `subcon` follows or, with `matches=False`, that it does not. It consumes nothing."""

    subcon: Any
    matches: bool = True

    def lower(self, lower: Lowering) -> n.Node:
        return n.Ahead(lower(self.subcon), "require" if self.matches else "forbid")


@dataclass(eq=False, repr=False)
class Scattered(Declared):
    """`subcon`, read from the stream that `pieces` make when they are joined.

    `pieces` is `Chunks`, a `Chain`, or a list whose items read as bytes, such as a `FocusedSeq` of the data in a
    record. A build cuts the items of a list at `largest`, or at what their `Prefixed` or fixed size can hold.
    """

    pieces: Any
    subcon: Any = GreedyBytes
    _: KW_ONLY
    largest: int = sys.maxsize

    def lower(self, lower: Lowering) -> n.Node:
        pieces = lower(self.pieces)
        is_list = isinstance(pieces, n.Wrapper | n.Repeat | n.Struct)
        return n.Scattered(lower(self.subcon), pieces_of(pieces, self.largest) if is_list else pieces)


@dataclass(eq=False, repr=False)
class Chunks(Declared):
    """Pieces for `Scattered` that lie in a row, each after its `length`. A build cuts them at `largest`.

    They go on while `marker` follows or, with no marker, up to an empty piece. If `open_ended`, the end of
    the data serves as that piece too.
    """

    length: Any
    largest: int
    marker: bytes | None = None
    open_ended: bool = False

    def lower(self, lower: Lowering) -> n.Node:
        return n.Chunks(lower(self.length), self.largest, self.marker, self.open_ended)


def small_unsigned(node: n.Node) -> n.Integer:
    if not isinstance(node, n.Integer) or node.signed or node.size > 4:
        raise SchemaError("expected an unsigned integer of at most 4 bytes")
    return node


@dataclass(eq=False, repr=False)
class Tagged(Declared):
    """The one of `cases` for the `tag` that comes next, an integer or an Enum. The case reads the tag itself.

    Unlike `Select` it tries nothing twice, and unlike `Switch` it leaves the tag in the case's own record.
    A build goes by the value's `field`, or else takes the first case that fits.
    """

    tag: Any
    cases: Mapping[Any, Any]
    default: Any = None
    field: str = "type"

    def lower(self, lower: Lowering) -> n.Node:
        tag, labels = lower(self.tag), {}
        if isinstance(tag, n.Enumerated):
            labels, tag = tag.labels, tag.inner
        places: dict[n.Node, int] = {}
        cases = {
            labels.get(key, key): places.setdefault(lower(case), len(places))
            for key, case in self.cases.items()
        }
        default = None if self.default is None else places.setdefault(lower(self.default), len(places))
        return n.Tagged(list(places), small_unsigned(tag), labels, self.field, cases, default)
