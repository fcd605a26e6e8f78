"""Lowering a construct: the table of what each class becomes, and the way through a schema.

A subclass is taken for its base only if it changes nothing about reading and writing. What has no node
becomes `Foreign`. The entries of the table are in `stock`.
"""

import sys
from collections.abc import Callable, Mapping
from functools import cache, partial
from importlib import import_module
from typing import Any

import construct as c

from formatkit.errors import SchemaError, quoted
from formatkit.notations.construct.added.base import Native
from formatkit.notations.construct.host.nodes import Seek, Seekable
from formatkit.notations.construct.lower.expressions import lower_expression
from formatkit.notations.lark.grammar import Grammar
from formatkit.plan import analysis
from formatkit.plan import nodes as n

Lowerer = Callable[["Lowering", Any], n.Node | None]
_LOWERERS: dict[type, Lowerer] = {}
_BEHAVIOUR = frozenset(["_parse", "_parsereport", "_build", "_decode", "_encode"])


def is_lark(schema: Any) -> bool:
    return "lark" in sys.modules and isinstance(schema, sys.modules["lark"].Lark)


def lower_construct(construct: Any, names: Mapping[int, str] | None = None) -> n.Node:
    """`names` has the variable names of constructs, by `id`."""
    import_module("formatkit.notations.construct.lower.classes")
    lowering = Lowering(names or {})
    plan = lowering(construct)
    while lowering.unbound:
        reference, target = lowering.unbound.pop()
        reference.target = lowering(target)
    return lowering.as_stream(plan)


def lowers(*kinds: type) -> Callable[[Lowerer], Lowerer]:
    """Declare the function that lowers these classes. It returns None for an object that it cannot take."""

    def declare(function: Lowerer) -> Lowerer:
        _LOWERERS.update(dict.fromkeys(kinds, function))
        return function

    return declare


@cache
def _lowerer_of(kind: type) -> Lowerer | None:
    for base in kind.__mro__:
        if base in _LOWERERS:
            return _LOWERERS[base]
        if _BEHAVIOUR & set(vars(base)):
            break
    return None


class Lowering:
    expression = staticmethod(lower_expression)

    def __init__(self, names: Mapping[int, str]) -> None:
        self.names = names
        self.in_bits = False
        self.seeks = False
        self.unbound: list[tuple[n.Reference, Any]] = []
        self.bound: dict[Any, n.Reference] = {}
        self._modules: dict[Any, Any] = {}
        self._done: dict[tuple[int, bool], tuple[n.Node, Any]] = {}

    def __call__(self, construct: Any) -> n.Node:
        if is_lark(construct):
            from formatkit.notations.lark.trees.lowering import construct_of_lark

            construct = construct_of_lark(construct)
        key = id(construct), self.in_bits
        if key not in self._done:
            node = self._lower(construct)
            name, doc = self.names.get(id(construct), node.name), construct.docs or node.doc
            if (name, doc) != (node.name, node.doc) and not isinstance(node, n.Reference):
                node = analysis.renamed(node, name, doc)
            self._done[key] = node, construct
        return self._done[key][0]

    def _lower(self, construct: Any) -> n.Node:
        if not isinstance(construct, c.Construct):
            raise SchemaError(f"expected a construct, found {quoted(construct)}")
        if construct.parsed is not None:
            return n.Foreign(construct)
        if isinstance(construct, Native):
            return construct.lower(self)
        kind: Any = type(construct)
        if {"_parse", "_build"} & set(vars(construct)):
            return n.Foreign(construct)
        if lowerer := _lowerer_of(kind):
            return lowerer(self, construct) or n.Foreign(construct)
        for base in (c.Adapter, c.Tunnel):
            if (kind._parse, kind._parsereport, kind._build) == (base._parse, base._parsereport, base._build):
                return _LOWERERS[base](self, construct) or n.Foreign(construct)
        return n.Foreign(construct)

    def grammar(self, grammar: Grammar) -> n.Node:
        from formatkit.notations.lark.lowering import lower_grammar
        from formatkit.notations.lark.syntax import load_module
        from formatkit.plan.text import Text

        embedded = {name: partial(self, construct) for name, construct in grammar.embed.items()}
        source = grammar.path, grammar.text
        if source not in self._modules:  # a schema may embed many rules of one file
            self._modules[source] = load_module(*source)
        root = lower_grammar(self._modules[source], grammar.start, embedded)
        return Text(root, grammar.newline, grammar.ascii)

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
