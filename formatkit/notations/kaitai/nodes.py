"""The node kinds for what only a `.ksy` file can say."""

from dataclasses import dataclass
from typing import Any

from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression, Lookup


@dataclass(eq=False, repr=False)
class Transparent(n.Wrapper):
    """It tells the ops something, and changes nothing of the layout."""

    adds_no_bytes = True


@dataclass(eq=False, repr=False)
class Opening(Transparent):
    """The first field of a struct whose surroundings are wanted after it has been read."""

    file: str  # the id of the struct's file
    is_top: bool


@dataclass(eq=False, repr=False)
class Landmark(Transparent):
    """A field or item that an instance may point at. The offset then follows it."""


@dataclass(eq=False, repr=False)
class Gathered(Transparent):
    """An item of a list that expressions look into before the list is complete."""


@dataclass(eq=False, repr=False)
class Realigned(Transparent):
    """Drops the bits that are left of a byte, even if it reads nothing."""


@dataclass(eq=False, repr=False)
class Padding(Transparent):
    """Bytes that only align what follows. If they are zeros, a build makes as many as `wanted`."""

    wanted: Expression


@dataclass(eq=False, repr=False)
class Valid(Transparent):
    """A value for which `test` must hold. It is the `item` there. `expected` says the same in words.

    Where that is all that the test asks, `allowed` has the integers that pass it.
    """

    test: Expression
    expected: str
    allowed: range | None = None


@dataclass(eq=False, repr=False)
class Substream(n.Wrapper):
    """A stream of its own, of all the bytes that are left. It has `fixed` bytes if its size cannot follow an edit.

    Unless it `is_seen` by expressions or instances, a frame around it can keep what it leaves unread.
    """

    is_framed: bool = False
    fixed: Expression | None = None
    is_seen: bool = False


@dataclass(eq=False, repr=False)
class Schema(Substream):
    """The file's own stream. It `has_contexts` if any struct has an `Opening`. A build may set the `solved` fields."""

    has_contexts: bool = False
    looks_afar: bool = False  # at sizes, offsets or earlier items
    solved: tuple[Lookup, ...] = ()

    def fields_to_set(self) -> list[Expression | None]:
        return list(self.solved)

    def needs_whole_input(self) -> bool:
        return self.looks_afar


@dataclass(eq=False, repr=False)
class Use(Transparent):
    """A struct with its `arguments`, by parameter. Each record counts as `work`.

    Where it `may_be_empty`, so does reading nothing.
    """

    arguments: dict[str, Expression]
    may_be_empty: bool
    work: int


@dataclass(eq=False, repr=False)
class Parameter(n.Computed):
    """One of the arguments of the nearest `Use`. One that `is_plain` is no record, list or stream."""

    key: str
    position: int
    is_plain: bool


@dataclass(eq=False, repr=False)
class Value(n.Computed):
    """A value instance. One that `is_local` is plain, and needs nothing but its own struct."""

    key: str
    position: int
    is_local: bool = False


@dataclass(eq=False, repr=False, kw_only=True)
class Positioned(n.Placed):
    """An instance at `offset` in `stream` or its struct's own, if `test` holds. Others may hold its bytes.

    It `is_pointed_at` if a field has a say in the offset. Two with one `content` read the same at one place.
    """

    key: str
    position: int
    stream: Expression | None
    test: Expression | None
    unknown: Any  # the field that a build sets in `offset`
    is_pointed_at: bool
    content: str | None


@dataclass(eq=False, repr=False)
class PackedBits(n.Node):
    """An unsigned integer that starts at the first unread bit. Other such fields may stand right before and after."""

    width: int
    little: bool
    is_first: bool
    is_last: bool
    is_plain_syntax = True


@dataclass(eq=False, repr=False)
class Exhausted(n.End):
    """Matches only where no bit is left."""


@dataclass(eq=False, repr=False)
class Terminated(n.Delimited):
    """Its content `includes` the terminator; or that is left for the next field, unless it `consumes` it."""

    includes: bool = False
    consumes: bool = True


@dataclass(eq=False, repr=False)
class Trimmed(n.Sized):
    """Its content ends at a `terminator`, or else before the `pad` at its end. Either may be empty."""

    terminator: bytes = b""
    includes: bool = False
