"""Lowers a grammar to a plan, to be read top-down.

An expression is first expanded to syntax in which each value stands in a `Member`. `values` then
decides what the rule makes of them.
"""

import itertools
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast

from formatkit.engine.ops import text as _ops  # noqa: F401
from formatkit.errors import SchemaError
from formatkit.notations.lark import syntax as s
from formatkit.notations.lark import values as v
from formatkit.notations.lark.terminals import pattern_of, terminal_node
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.analysis import children
from formatkit.plan.expressions import Fixed, Lookup, Operation
from formatkit.plan.patterns import pieces_of
from formatkit.plan.text_analysis import can_be_empty, leading, members

Templates = Mapping[str, Callable[..., n.Node]]
_DEEPEST_EXPANSION = 40


def lower_grammar(
    module: s.Module, start: str, embedded: Mapping[str, Callable[[], n.Node]], templates: Templates
) -> n.Node:
    if start not in module.names or module.names[start].is_terminal:
        raise SchemaError(f"{module.path}: there is no rule {start} to start from")
    ignored = "|".join(pattern_of(each.body, each) for each in module.ignored if each.body)
    grammar = _Grammar(embedded, templates)
    place = Place(grammar, module.names[start], ignored, _sites(module, "end"))
    root = grammar.rule(module.names[start], ignored)
    for reference, key in grammar.references:
        reference.target = grammar.rules[key]
    for reference, (definition, _) in grammar.references:
        if _reaches(reference, leading):
            raise definition.error("it is left-recursive, which a top-down reading cannot follow; use * or +")
        if _reaches(reference, lambda node: [] if isinstance(node, (n.Struct, n.Repeat)) else children(node)):
            raise definition.error("it contains itself with no record or list in between; drop its ?")
    if unused := set(embedded) - grammar.embedded_used:
        raise SchemaError(f"{module.path}: nothing named {min(unused)} is used, so it cannot be embedded")
    return t.Sequence([root, place.spaced(t.Sequence([]))], 0) if ignored else root


def _sites(module: s.Module, rule: str) -> Iterator[n.Site]:
    return (n.Site(module.path.stem, rule, number) for number in itertools.count())


def _reaches(start: n.Node, following: Callable[[n.Node], list[n.Node]]) -> bool:
    seen: set[n.Node] = set()
    stack = list(following(start))
    while stack and start not in seen:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            stack.extend(following(node))
    return start in seen


def _repeat(least: int, most: int | None, item: n.Node) -> n.Node:
    if least == most:
        return n.Repeat(item, count=Fixed(least))
    if most is not None:
        within = n.Check(
            Operation(operator.lt, (Lookup("index"), Fixed(most))), f"expected at most {most} items"
        )
        item = t.Sequence([within, item], 1)
    return n.Repeat(item, minimum=least, lenient=True)


class _Grammar:
    def __init__(self, embedded: Mapping[str, Callable[[], n.Node]], templates: Templates) -> None:
        self.embedded, self.templates = embedded, templates
        self.embedded_used: set[str] = set()
        self.rules: dict[tuple[s.Definition, str], n.Node] = {}
        self.punctuation: dict[tuple[s.Definition, str], n.Node] = {}  # inlined rules without a value
        self.open: set[tuple[s.Definition, str]] = set()
        self.references: list[tuple[n.Reference, tuple[s.Definition, str]]] = []

    def rule(self, definition: s.Definition, ignored: str) -> n.Node:
        key = definition, ignored
        if key in self.open:
            self.references.append((n.Reference(n.Nothing(), name=definition.name), key))
            return self.references[-1][0]
        if key not in self.rules:
            self.open.add(key)
            sites = _sites(definition.module, definition.name)
            self.rules[key] = Place(self, definition, ignored, sites).rule()
            self.open.remove(key)
        return self.rules[key]


@dataclass
class Place:
    """Where an expression stands: what its names mean there, and what is ignored."""

    grammar: _Grammar
    definition: s.Definition
    ignored: str
    sites: Iterator[n.Site]
    arguments: dict[str, tuple[s.Expression, "Place"]] = field(default_factory=dict)
    depth: int = 0

    def rule(self) -> n.Node:
        node = self.value(self.body(self.definition), "?" in self.definition.modifiers)
        for terminal in v.terminals_of(node) if self.definition.name != "start" else ():
            terminal.spoken = terminal.spoken or self.definition.name
        if not node.name:
            node.name, node.doc = self.definition.name, self.definition.doc
        return node

    def body(self, definition: s.Definition) -> s.Expression:
        if definition.body is None:
            raise self.definition.error(f"{definition.name} is declared, but nothing is embedded for it")
        return definition.body

    def value(self, expression: s.Expression, transparent: bool) -> n.Node:
        """The node for a rule's body or a list's item. Each alternative gets a value of its own."""
        return self.settled(
            expression, [self.expand(option) for option in s.options_of(expression)], transparent
        )

    def settled(self, expression: s.Expression, syntaxes: list[n.Node], transparent: bool) -> n.Node:
        aliases = [
            option.alias if isinstance(option, s.Series) else "" for option in s.options_of(expression)
        ]
        names = {frozenset(v.field_names(syntax)) for syntax in syntaxes}
        plain = names == {frozenset()}
        try:
            if len(names) == 1 and not any(aliases) and (plain or len(next(iter(names))) > 1):
                whole = syntaxes[0] if len(syntaxes) == 1 else self.choice(syntaxes)
                return t.Meaning(whole, True) if plain else v.value_of(whole, transparent)
            nodes: list[n.Node] = []
            for syntax, alias in zip(syntaxes, aliases, strict=True):
                if alias and not plain:
                    nodes.append(replace(v.record_of(v.with_kind(syntax, alias)), name=alias))
                elif v.has_value(syntax):
                    nodes.append(v.value_of(syntax, transparent))
                else:
                    nodes.append(t.Meaning(syntax, alias or None))
        except SchemaError as error:
            raise self.definition.error(str(error)) from None
        return nodes[0] if len(nodes) == 1 else v.choice(nodes, next(self.sites))

    def expand(self, expression: s.Expression) -> n.Node:
        match expression:
            case s.Name():
                return self.named(expression)
            case s.String():
                literal = self.literal(expression)
                keeps = "!" in self.definition.modifiers
                return v.Nameless(t.Meaning(literal, expression.text), "value", 0) if keeps else literal
            case s.Regexp(pattern):
                return v.Nameless(self.terminal(t.Terminal(pattern, "text")), "value", 0)
            case s.Series(parts):
                return self.series(parts)
            case s.Options(options):
                return self.choice([self.expand(option) for option in options])
            case s.Repeated(item, 0, 1):
                return self.optional(self.expand(item))
            case s.Repeated(item, least, most):
                return self.many(item, partial(_repeat, least, most))

    def series(self, parts: tuple[s.Expression, ...]) -> n.Node:
        nodes: list[n.Node] = []
        rest = list(parts)
        while rest:
            part = rest.pop(0)
            match rest[:1]:
                case [s.Repeated(s.Series([*between, last]), least, None)] if last == part and (
                    listed := self.separated(part, s.Series(tuple(between)), least + 1)
                ):
                    node = listed
                    rest.pop(0)
                case _:
                    node = self.expand(part)
            nodes.extend(node.parts if type(node) is t.Sequence else [node])
        return nodes[0] if len(nodes) == 1 else t.Sequence(nodes)

    def separated(self, item: s.Expression, separator: s.Expression, least: int) -> n.Node | None:
        """`item (separator item)*` is one list."""
        between = self.expand(separator)
        if v.has_value(between) or not v.has_value(self.expand(item)):
            return None
        return self.many(item, lambda node: _repeat(least, None, t.Sequence([t.Between(between), node], 1)))

    def many(self, item: s.Expression, make: Callable[[n.Node], n.Node], counted: bool = False) -> n.Node:
        """Items without a value make a list only if they are `counted`."""
        syntaxes = [self.expand(option) for option in s.options_of(item)]
        found = [member for syntax in syntaxes for member in members(syntax)]
        if not found and not counted:
            return self.filler(make(syntaxes[0] if len(syntaxes) == 1 else self.choice(syntaxes)))
        is_uniform = len({member.field for member in found}) == 1
        node = make(self.settled(item, syntaxes, is_uniform))
        return (
            v.Nameless(node, found[0].field, 0, doc=found[0].doc)
            if is_uniform
            else v.Nameless(node, "value", 0)
        )

    def choice(self, options: list[n.Node], optional: bool = False) -> n.Node:
        node = n.Choice(options, in_text=True, optional=optional, site=next(self.sites))
        return node if v.has_value(node) else self.filler(node)

    def optional(self, syntax: n.Node) -> n.Node:
        if isinstance(syntax, v.Nameless) and isinstance(syntax.inner, t.Column):
            syntax.inner.optional = True
        if isinstance(syntax, v.Nameless) and can_be_empty(syntax) and not v.is_list(syntax.inner):
            return syntax
        return self.choice([syntax, t.Sequence([])], optional=True)

    def filler(self, node: n.Node) -> n.Node:
        filler = t.Filler(node, next(self.sites))
        return filler if can_be_empty(node) else self.spaced(filler)

    def spaced(self, node: n.Node, canonical: str = "") -> n.Node:
        return t.Spaced(node, self.ignored, canonical, next(self.sites)) if self.ignored else node

    def literal(self, string: s.String) -> n.Node:
        if string.text.isascii() and not re.search("[\r\n]", string.text):
            return self.spaced(t.Literal(string.text, string.ignore_case, next(self.sites)))
        node = t.Terminal(pattern_of(string, self.definition), "none", name=repr(string.text))
        return self.spaced(t.Filler(node, next(self.sites)))

    def terminal(self, node: n.Node, valued: bool = True) -> n.Node:
        if isinstance(node, t.LineEnd):
            return self.spaced(replace(node, site=next(self.sites)))
        if isinstance(node, t.Terminal):
            try:
                pieces_of(node.pattern)
            except SchemaError as error:
                raise self.definition.error(str(error)) from None
            node.kind = node.kind if valued else "none"
        leaf = node if valued else t.Filler(node, next(self.sites))
        return leaf if isinstance(node, t.Column) else self.spaced(leaf)

    def resolved(self, expression: s.Expression) -> tuple[s.Expression, "Place"]:
        """The expression that a template's parameter stands for, and where that was written."""
        if isinstance(expression, s.Name) and not expression.arguments and expression.name in self.arguments:
            argument, place = self.arguments[expression.name]
            return replace(place, ignored=self.ignored, depth=self.depth).resolved(argument)
        return expression, self

    def lookup(self, use: s.Name) -> s.Definition:
        definition = self.definition.module.names.get(use.name)
        if definition is None:
            raise self.definition.error(f"{use.name} is used but not defined")
        if len(use.arguments) != len(definition.parameters):
            raise self.definition.error(f"{use.name} takes {len(definition.parameters)} arguments")
        return definition

    def inside(self, use: s.Name) -> "Place":
        """The place of the body of an inlined rule or a template."""
        definition = self.lookup(use)
        if self.depth > _DEEPEST_EXPANSION:
            raise definition.error("an inlined rule or a template cannot contain itself")
        arguments = {
            name: (each, self) for name, each in zip(definition.parameters, use.arguments, strict=True)
        }
        return replace(self, definition=definition, arguments=arguments, depth=self.depth + 1)

    def named(self, use: s.Name) -> n.Node:
        argument, place = self.resolved(use)
        if argument is not use:
            return place.expand(argument)
        definition = self.lookup(use)
        name, hidden = field_name(use.name), use.name.startswith("_")
        member = v.Nameless if definition.is_terminal else t.Member
        if definition.name in self.grammar.embedded:
            self.grammar.embedded_used.add(definition.name)
            construct = self.grammar.embedded[definition.name]()
            node = self.spaced(t.Embedded(construct, next(self.sites) if hidden else None))
        elif definition.is_terminal and isinstance(definition.body, s.String):
            node = self.literal(definition.body)
            node = node if hidden else t.Meaning(node, definition.body.text)
        elif definition.is_terminal:
            self.body(definition)
            node = self.terminal(terminal_node(definition), not hidden)
            hidden = hidden or definition.name == "_EOL"
        elif definition.module.library == "bff":
            return self.grammar.templates[definition.name](self, *use.arguments)
        elif hidden or use.arguments:
            return self.inlined(use, definition)
        else:
            node = self.grammar.rule(definition, self.ignored)
        return node if hidden else member(node, name, 0, doc=definition.doc)

    def inlined(self, use: s.Name, definition: s.Definition) -> n.Node:
        key = definition, self.ignored
        if key in self.grammar.punctuation:
            return self.copied(self.grammar.punctuation[key])
        syntax = self.inside(use).expand(self.body(definition))
        if not use.arguments and not v.has_value(syntax):
            self.grammar.punctuation[key] = syntax
        return syntax

    def copied(self, node: Any) -> n.Node:
        """Syntax without a value once more. It shares all but the nodes that keep spelling."""
        if isinstance(node, n.Ahead):
            return node
        twin: Any = copy(node)
        if getattr(node, "site", None):
            twin.site = next(self.sites)
        if isinstance(node, t.Sequence):
            twin.parts = [self.copied(part) for part in node.parts]
        elif isinstance(node, (t.Spaced, t.Between, t.Continued, n.Quirk)):
            twin.inner = self.copied(node.inner)
        return cast(n.Node, twin)

    def field_name(self, expression: s.Expression) -> str:
        use, _ = self.resolved(expression)
        if not isinstance(use, s.Name):
            raise self.definition.error("expected the name of a field as an argument")
        return field_name(use.name)


def field_name(name: str) -> str:
    """What follows two underscores only tells rules apart whose fields share a name."""
    return name.lower().partition("__")[0]
