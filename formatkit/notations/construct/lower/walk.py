"""Lowering a construct: the way through a schema.

A subclass is taken for its base only if it changes nothing about reading and writing. What has no node
becomes `Foreign`. The entries of the table are in `classes`.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import construct as c

from formatkit.errors import SchemaError, blaming_schema, quoted
from formatkit.notations.construct.host.nodes import Seek, Seekable
from formatkit.notations.construct.lower.expressions import lower_expression
from formatkit.plan import analysis
from formatkit.plan import nodes as n

Lowerer = Callable[["Lowering", Any], n.Node | None]
# Each gives the construct for an object of another notation, or None.
OTHER_NOTATIONS: list[Callable[[object], c.Construct | None]] = []
_BEHAVIOUR = frozenset(["_parse", "_parsereport", "_build", "_decode", "_encode"])
_Kind = TypeVar("_Kind", bound=n.Node)


class Lowerable(c.Construct):
    """A construct that says itself what node it is."""

    def lower(self, lower: "Lowering") -> n.Node:
        """The plan of this construct. `lower(x)` lowers a construct in it, `lower.expression(x)` a value."""
        raise NotImplementedError


class Lowering:
    expression = staticmethod(lower_expression)

    def __init__(self, lowerers: Mapping[type, Lowerer], names: Mapping[int, str]) -> None:
        self.lowerers, self.names = lowerers, names
        self.in_bits = False
        self.is_little: bool | None = None  # the order of native numbers, where the file chooses it
        self.seeks = False
        self.unbound: list[tuple[n.Reference, Any, bool | None]] = []
        self.bound: dict[Any, n.Reference] = {}
        self.files: dict[Any, Any] = {}  # what constructs have loaded, so that several can share it
        self._done: dict[tuple[int, bool, bool | None], tuple[n.Node, Any]] = {}

    def __call__(self, construct: Any) -> n.Node:
        if not isinstance(construct, c.Construct):
            found = (each for convert in OTHER_NOTATIONS if (each := convert(construct)) is not None)
            construct = next(found, construct)
        key = id(construct), self.in_bits, self.is_little
        if key not in self._done:
            with blaming_schema(self.names.get(id(construct)) or type(construct).__name__):
                node = self._lower(construct)
            name, doc = self.names.get(id(construct), node.name), construct.docs or node.doc
            if (name, doc) != (node.name, node.doc) and not isinstance(node, n.Reference):
                node = analysis.renamed(node, name, doc)
            self._done[key] = node, construct
        return self._done[key][0]

    def in_order(self, is_little: bool | None, construct: object) -> n.Node:
        """The plan of a construct whose native numbers have that byte order."""
        outer, self.is_little = self.is_little, is_little
        try:
            return self(construct)
        finally:
            self.is_little = outer

    def to(self, kind: type[_Kind], construct: object) -> _Kind:
        """The plan of a construct that stands where only one kind will do."""
        node = self(construct)
        if not isinstance(node, kind):
            raise SchemaError(f"expected a {kind.__name__}, found {quoted(construct)}")
        return node

    def _lower(self, construct: Any) -> n.Node:
        if not isinstance(construct, c.Construct):
            raise SchemaError(f"expected a construct, found {quoted(construct)}")
        if construct.parsed is not None:
            return n.Foreign(construct)
        if isinstance(construct, Lowerable):
            return construct.lower(self)
        kind: Any = type(construct)
        if {"_parse", "_build"} & set(vars(construct)):
            return n.Foreign(construct)
        if lowerer := self._lowerer_of(kind):
            return lowerer(self, construct) or n.Foreign(construct)
        for base in (c.Adapter, c.Tunnel):
            if (kind._parse, kind._parsereport, kind._build) == (base._parse, base._parsereport, base._build):
                return self.lowerers[base](self, construct) or n.Foreign(construct)
        return n.Foreign(construct)

    def _lowerer_of(self, kind: type) -> Lowerer | None:
        for base in kind.__mro__:
            if base in self.lowerers:
                return self.lowerers[base]
            if not _BEHAVIOUR.isdisjoint(vars(base)):
                break
        return None

    def as_stream(self, content: n.Node) -> n.Node:
        """The content of a whole stream."""
        if not self.seeks or not any(isinstance(node, Seek | n.Reference) for node in analysis.walk(content)):
            return content
        return Seekable(content, name=content.name, doc=content.doc)

    def fields(self, subcons: list[Any]) -> list[n.Field]:
        fields = []
        for subcon in subcons:
            inner = subcon
            while type(inner) is c.Renamed and id(inner) not in self.names and inner.parsed is None:
                inner = inner.subcon
            node = self(inner)
            fields.append(n.Field(subcon.name, node, "" if subcon.docs == node.doc else subcon.docs))
        return fields
