"""Constructs that say what stored bytes mean."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from formatkit.notations.construct.added.base import Native
from formatkit.notations.construct.added.containers import Declared
from formatkit.notations.construct.added.expressions import bytes_of, call
from formatkit.notations.construct.codec import Codec
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.plan import nodes as n
from formatkit.plan.analysis import renamed


class Coded(Native):
    """What `codec` makes of the value of `stored`; with no `stored`, the codec finds its own end.

    With `content`, the decoded bytes are read on as that construct. A `lazy` value is decoded on first use.
    Further keywords are expressions, whose values the codec gets.
    """

    def __init__(
        self, codec: Codec, stored: Any = None, content: Any = None, *, lazy: bool = False, **arguments: Any
    ) -> None:
        super().__init__()
        self.codec, self.stored, self.content = codec, stored, content
        self.lazy, self.arguments = lazy, arguments

    def lower(self, lower: Lowering) -> n.Node:
        stored, content = (None if part is None else lower(part) for part in (self.stored, self.content))
        arguments = {name: lower.expression(value) for name, value in self.arguments.items()}
        return n.Coded(self.codec, stored, content, arguments, self.lazy)


@dataclass(eq=False, repr=False)
class Numbers(Declared):
    """A numpy array of `count` rows of `dtype`, each of shape `row`; with no count, as many as fit."""

    dtype: str
    count: Any = None
    row: tuple[int, ...] = ()

    def lower(self, lower: Lowering) -> n.Node:
        count = None if self.count is None else lower.expression(self.count)
        if lower.is_little is not None and str(self.dtype).startswith("="):
            return n.Numbers("><"[lower.is_little] + self.dtype[1:], count, self.row, is_chosen=True)
        return n.Numbers(self.dtype, count, self.row)


@dataclass(eq=False, repr=False)
class ByteOrder(Declared):
    """`subcon`, whose native numbers are little-endian if `is_little` holds and else big-endian.

    Native are construct's numbers that end in `n`, such as `Int32un`, and `Numbers` whose dtype starts with `=`.
    All others keep their own order.
    """

    is_little: Any
    subcon: Any

    def lower(self, lower: Lowering) -> n.Node:
        little, big = (lower.in_order(is_little, self.subcon) for is_little in (True, False))
        return n.ByteOrder(lower.expression(self.is_little), little, big)


@dataclass(eq=False, repr=False)
class Text(Declared):
    """The bytes of `subcon` as a str. `encoding` is a name, a tuple of names to try in turn, or an expression."""

    subcon: Any
    encoding: Any
    errors: str = "strict"

    def lower(self, lower: Lowering) -> n.Node:
        return n.String(lower(self.subcon), lower.expression(self.encoding), self.errors)


@dataclass(eq=False, repr=False)
class Verified(Declared):
    """A field that a build computes from `value`, and that reading holds against it.

    A difference is the finding `code`; as an error it also ends a parse. `when` limits the check.
    """

    subcon: Any
    value: Any
    code: str
    severity: n.Severity = "error"
    when: Any = None

    def lower(self, lower: Lowering) -> n.Node:
        when = None if self.when is None else lower.expression(self.when)
        return n.Derived(lower(self.subcon), lower.expression(self.value), self.code, self.severity, when)


class Checksum(Verified):
    """A `Verified` field that holds `function` of the stored bytes of the fields from `first` to `last`."""

    def __init__(
        self,
        subcon: Any,
        function: Callable[[bytes], Any],
        first: Any,
        last: Any = None,
        *,
        code: str,
        severity: n.Severity = "error",
    ) -> None:
        super().__init__(subcon, call(function, bytes_of(first, last)), code, severity)


@dataclass(eq=False, repr=False)
class Quirk(Declared):
    """A form that is read like any other, and that `validate` reports whenever it is met."""

    subcon: Any
    code: str
    message: str
    severity: n.Severity = "warning"
    section: str = ""

    def lower(self, lower: Lowering) -> n.Node:
        return n.Quirk(lower(self.subcon), self.code, self.message, self.severity, self.section)


@dataclass(eq=False, repr=False)
class Require(Declared):
    """Reading and building stop with `message` unless `test` holds. `{path}` in it stands for a field."""

    test: Any
    message: str
    code: str = ""

    def lower(self, lower: Lowering) -> n.Node:
        return n.Check(lower.expression(self.test), self.message, self.code)


@dataclass(eq=False, repr=False)
class Named(Declared):
    """Names a structure that no variable of the schema's modules names, for docs, rules and `find`."""

    title: str
    subcon: Any

    def lower(self, lower: Lowering) -> n.Node:
        node: n.Node = lower(self.subcon)
        return renamed(node, self.title, node.doc)


@dataclass(eq=False, repr=False)
class Completed(Declared):
    """Read as `subcon`. A build first gives the value to `function`, and writes what that returns.

    The function adds what follows from the whole, such as the links of a tree, and must not change its
    argument. The generated docs show its docstring.
    """

    subcon: Any
    function: Callable[[Any], Any]

    def lower(self, lower: Lowering) -> n.Node:
        return n.Completed(lower(self.subcon), self.function)
