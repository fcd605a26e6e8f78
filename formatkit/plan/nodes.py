"""The node kinds of a plan. They hold no behaviour: the engine, the docs and the checks each read them.

Nodes compare by identity. A node may be shared, and only a `Reference` closes a cycle.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

from formatkit.plan.expressions import Expression

Severity = Literal["error", "warning", "info"]


class Site(NamedTuple):
    """Where a grammar wrote a node that keeps spelling: the file, the rule, and a number within the rule."""

    file: str
    rule: str
    number: int


@dataclass(eq=False, repr=False, kw_only=True)
class Node:
    name: str = ""  # the variable or grammar rule that it was given in the schema
    doc: str = ""

    is_foreign: ClassVar[bool] = False  # it runs a library's own code, of which the plan cannot tell all
    is_loose: ClassVar[bool] = False  # its value may rightly read back as another
    takes_no_room: ClassVar[bool] = False  # its bytes lie elsewhere
    is_plain_syntax: ClassVar[bool] = False  # reading it needs only the bytes and the nodes inside it

    def fields_to_set(self) -> list[Expression | None]:
        """The fields that a build sets for this node, besides that of a size, count or offset."""
        return []

    def needs_whole_input(self) -> bool:
        """Whether, as the root of a plan, it would read a part of the file otherwise than it does in the whole."""
        return False


@dataclass(eq=False, repr=False)
class Wrapper(Node):
    inner: Node


# Leaves


@dataclass(eq=False, repr=False)
class Nothing(Node):
    """No bytes and no value."""


@dataclass(eq=False, repr=False)
class End(Node):
    """Matches only where no bytes are left."""


@dataclass(eq=False, repr=False)
class Integer(Node):
    size: int
    signed: bool
    little: bool
    is_chosen: bool = False  # its order is that of the `ByteOrder` around it


@dataclass(eq=False, repr=False)
class Float(Node):
    size: int
    little: bool
    is_chosen: bool = False


@dataclass(eq=False, repr=False)
class BitField(Node):
    """An integer inside `Bits`, high bit first."""

    width: int
    signed: bool = False


@dataclass(eq=False, repr=False)
class Raw(Node):
    """Bytes; with no size, all that are left."""

    size: Expression | None


@dataclass(eq=False, repr=False)
class Numbers(Node):
    """A numpy array of `count` rows, each of shape `row`; with no count, as many as fit."""

    dtype: str
    count: Expression | None
    row: tuple[int, ...] = ()
    is_chosen: bool = False


@dataclass(eq=False, repr=False)
class Foreign(Node):
    """A construct that the plan has no node for. construct itself runs it, in place."""

    construct: Any
    is_foreign = True


# Containers


@dataclass(eq=False, repr=False)
class Field:
    name: str | None
    node: Node
    doc: str = ""


@dataclass(eq=False, repr=False)
class Struct(Node):
    """Named fields. Its value is a record, a list of all values, or the value of the `focus` field.

    They are read in order, unless a grammar's rule gives their syntax as a `body`, whose `Member`s fill them.
    """

    fields: list[Field]
    result: Literal["record", "list", "focus"] = "record"
    focus: str | None = None
    source: Any = None  # the construct that it was lowered from
    body: Node | None = None


@dataclass(eq=False, repr=False)
class Repeat(Node):
    """A list. It has `count` items, or as many as `prefix` says, or it goes on until `until` holds for
    the newest item, `end` matches, or the bytes run out. A `lenient` one also stops at a bad item.
    `resume` matches a bad item from its start, so that a validation can go on after it.
    """

    item: Node
    count: Expression | None = None
    prefix: Node | None = None
    until: Expression | None = None
    end: Node | None = None
    lenient: bool = False
    minimum: int = 0
    resume: Node | None = None


# Alternatives


@dataclass(eq=False, repr=False)
class Switch(Node):
    key: Expression
    cases: dict[Any, Node]
    default: Node


@dataclass(eq=False, repr=False)
class Condition(Node):
    test: Expression
    then: Node
    otherwise: Node


@dataclass(eq=False, repr=False)
class ByteOrder(Condition):
    """One layout twice: with little-endian numbers, and otherwise with big-endian ones."""


@dataclass(eq=False, repr=False)
class Choice(Node):
    """The first option that matches. In a grammar, `x?` is an `optional` choice between `x` and nothing."""

    options: list[Node]
    _: KW_ONLY
    in_text: bool = False
    optional: bool = False
    site: Site | None = None


@dataclass(eq=False, repr=False)
class Tagged(Choice):
    """A choice in which the integer that comes next tells the option. Each option reads it, as `field`.

    `cases` has the position of the option for each number, and `default` that for the others.
    """

    tag: Integer
    labels: dict[str, int]
    field: str
    cases: dict[int, int]
    default: int | None


@dataclass(eq=False, repr=False)
class Reference(Node):
    """A node that contains this one."""

    target: Node


@dataclass(eq=False, repr=False)
class Ahead(Wrapper):
    """Looks at what follows and consumes nothing. `peek` gives its value, or None where it does not match."""

    mode: Literal["peek", "require", "forbid"]
    in_text: bool = False


# Framing


@dataclass(eq=False, repr=False)
class Bits(Wrapper):
    """Whole bytes read as bits. `little` takes the `size` bytes as one little-endian number."""

    size: int | None = None
    little: bool = False


@dataclass(eq=False, repr=False)
class Sized(Wrapper):
    """Takes `size` bytes, filled up with `pad`. If `exact`, a size field also shrinks with the content."""

    size: Expression
    pad: bytes = b"\0"
    exact: bool = False
    confines: bool = True  # whether the content is kept from reading past the size


@dataclass(eq=False, repr=False)
class Prefixed(Wrapper):
    length: Node
    includes_length: bool = False


@dataclass(eq=False, repr=False)
class Aligned(Wrapper):
    modulus: Expression
    pad: bytes = b"\0"


@dataclass(eq=False, repr=False)
class Delimited(Wrapper):
    """Ends at the first `terminator` that lies a multiple of `unit` bytes in."""

    terminator: bytes
    unit: int = 1
    required: bool = True


@dataclass(eq=False, repr=False)
class Stripped(Wrapper):
    """All bytes that are left, less the `pad` units at their end. If `refilled`, a `Sized` restores them."""

    pad: bytes
    refilled: bool = False


@dataclass(eq=False, repr=False)
class Placed(Wrapper):
    """A block elsewhere in the stream. A build chooses its place and solves `offset` for its field.

    New blocks are laid out by rising `order`. One that is not `free` stays at an offset that was given.
    """

    offset: Expression
    align: Expression
    order: int = 0
    free: bool = True


@dataclass(eq=False, repr=False)
class Scattered(Wrapper):
    """One stream made of pieces that lie apart. `pieces` says how they are found."""

    pieces: Node


@dataclass(eq=False, repr=False)
class Chunks(Node):
    """Pieces in a row, each after its `length`. They go on while `marker` follows, or up to an empty one.

    If `open_ended`, the end of the data serves as that empty piece too.
    """

    length: Node
    largest: int
    marker: bytes | None = None
    open_ended: bool = False


# Values


@dataclass(eq=False, repr=False)
class Constant(Wrapper):
    value: Any


@dataclass(eq=False, repr=False)
class Boolean(Wrapper):
    """False for 0, else true."""


@dataclass(eq=False, repr=False)
class Enumerated(Wrapper):
    labels: dict[str, Any]
    meanings: dict[str, str] = field(default_factory=dict)  # the docs of some labels


@dataclass(eq=False, repr=False)
class Flags(Wrapper):
    masks: dict[str, int]


@dataclass(eq=False, repr=False)
class String(Wrapper):
    """Text. `encoding` gives a codec's name, or several to try in order."""

    encoding: Expression
    errors: str = "strict"


@dataclass(eq=False, repr=False)
class Coded(Node):
    """What `codec` makes of `stored`, read on as `content` if there is one.

    With no `stored` the codec finds its own end. A `lazy` value is decoded on first use.
    """

    codec: Any
    stored: Node | None
    content: Node | None = None
    arguments: dict[str, Expression] = field(default_factory=dict)
    lazy: bool = False


@dataclass(eq=False, repr=False)
class Adapted(Wrapper):
    """A construct Adapter around a native node."""

    adapter: Any
    is_foreign = True


# Fields that follow from others


@dataclass(eq=False, repr=False)
class Derived(Wrapper):
    """Written from `value`. With a `code`, reading checks it too, at the end of its struct."""

    value: Expression
    code: str | None = None
    severity: Severity = "error"
    checked: Expression | None = None  # when reading checks it; always, if None


@dataclass(eq=False, repr=False)
class Default(Wrapper):
    value: Expression


@dataclass(eq=False, repr=False)
class Completed(Wrapper):
    """Read as it is. A build writes what `function` makes of the value."""

    function: Callable[[Any], Any]
    adds_no_bytes = True


@dataclass(eq=False, repr=False)
class Computed(Node):
    value: Expression


@dataclass(eq=False, repr=False)
class Check(Node):
    """Reading cannot go on unless `test` holds. `{name}` in the message stands for a field's value."""

    test: Expression
    message: str = ""
    code: str = ""


@dataclass(eq=False, repr=False)
class Quirk(Wrapper):
    """A form that is read like any other, and reported by `validate` whenever it is met.

    The finding lies at its field or, `in_text`, at the text that it matched.
    """

    code: str
    message: str
    severity: Severity = "warning"
    section: str = ""
    in_text: bool = False
