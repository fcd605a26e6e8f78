"""Which records of a format a rule is applied to."""

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import construct

from formatkit.catalog.declarations import Rule
from formatkit.errors import quoted, suggestion
from formatkit.notations.construct.lower.plans import lower_construct
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t

if TYPE_CHECKING:
    from formatkit.catalog.format import Format


def structures_of(rule: Rule) -> list[object]:
    """The names and constructs in a rule's `on`."""
    if rule.on is None:
        return []
    return list(rule.on) if isinstance(rule.on, tuple | list) else [rule.on]


def _makes_records(node: n.Node) -> bool:
    return analysis.is_record(node) or isinstance(node, n.Flags)


def shown_parts(node: n.Node) -> list[n.Node]:
    """The children whose values get into the tree as they are."""
    match node:
        case n.Struct():
            return [field.node for at, field in enumerate(node.fields) if not analysis.step_of(node, at)[1]]
        case n.Repeat():
            return [node.item]
        case n.Coded():
            return [node.content] if node.content else []
        case n.Adapted() if not isinstance(node.adapter, construct.Validator):
            return []
        case n.Ahead(mode="require" | "forbid") | t.Filler():
            return []
        case n.Wrapper():
            return [node.inner]
    return analysis.children(node)


def _reached(roots: Iterable[n.Node], *, whole_tree: bool) -> Iterator[n.Node]:
    """The nodes that make the records at the roots themselves or, for the `whole_tree`, anywhere below them."""
    seen, stack = set(), list(roots)
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            if _makes_records(node):
                yield node
            is_list = isinstance(node, n.Repeat) or (isinstance(node, n.Struct) and node.result == "list")
            if whole_tree or not (is_list or _makes_records(node)):
                stack += shown_parts(node)


def mark_of(node: n.Node) -> object:
    """What a node that makes records has in common with each other lowering of its construct."""
    if isinstance(node, n.Flags):
        return tuple(node.masks.items())
    return getattr(node, "source", None) or node.name


class Targets:
    """A rule on a wrapper or a choice is on the structs that it stands for, wherever those are used."""

    def __init__(self, plan: n.Node) -> None:
        self.plan = plan
        self.roots = frozenset(_reached([plan], whole_tree=False))
        self._marked: dict[object, set[n.Node]] = {}
        for node in _reached([plan], whole_tree=True):
            self._marked.setdefault(mark_of(node), set()).add(node)
        self._found: dict[object, frozenset[n.Node]] = {}

    def of(self, rule: Rule) -> frozenset[n.Node]:
        """The nodes that make the rule's records. With no `on`, those that can make the root."""
        if rule.on is None:
            return self.roots
        return frozenset().union(*map(self.meant_by, structures_of(rule)))

    def meant_by(self, on: object) -> frozenset[n.Node]:
        if on not in self._found:
            if isinstance(on, str):
                made = set(_reached(self.named(on), whole_tree=False))
                found = {node for node in made if node in self._marked.get(mark_of(node), ())}
            elif on in self._marked:
                found = self._marked[on]
            else:
                made = set(_reached([lower_construct(on)], whole_tree=False))
                found = {node for each in made for node in self._marked.get(mark_of(each), ())}
            self._found[on] = frozenset(found)
        return self._found[on]

    def uses(self, layout: object) -> bool:
        """Whether the structs of a construct are in the plan, even if their records never get into the tree."""
        marks = set(map(mark_of, _reached([lower_construct(layout)], whole_tree=False)))
        return any(_makes_records(node) and mark_of(node) in marks for node in analysis.walk(self.plan))

    def named(self, name: str) -> list[n.Node]:
        """Structs come first, since a grammar's choice may have the name of one of its own alternatives."""
        nodes = self._names.get(name) or self._names_on_the_page.get(name, [])
        return [node for node in nodes if _makes_records(node)] or nodes

    def why_none(self, on: object) -> str:
        """Why a structure stands for no record, as the end of a sentence that starts with the format's name."""
        nodes = self.named(on) if isinstance(on, str) else [lower_construct(on)]
        if not nodes:
            names = sorted({node.name for each in self._marked.values() for node in each} - {""})
            return f"has no structure {quoted(on)}; {suggestion(on, names or self._names_on_the_page)}"
        called = quoted(on) if isinstance(on, str) else f"that {type(on).__name__}"
        if any(_reached(nodes, whole_tree=False)):
            return (
                f"has no records of {called}: it is not used, or only without a name, "
                "under an adapter or in a construct that runs as Python code"
            )
        return (
            f"has no records of {called}, which is no struct; put the rule on the struct around or inside it"
        )

    @cached_property
    def _names(self) -> dict[str, list[n.Node]]:
        names: dict[str, list[n.Node]] = {}
        for node in analysis.walk(self.plan):
            if node.name:
                names.setdefault(node.name, []).append(node)
        return names

    @cached_property
    def _names_on_the_page(self) -> dict[str, list[n.Node]]:
        from formatkit.catalog.sections import Catalog

        catalog = Catalog(self.plan)
        names: dict[str, list[n.Node]] = {}
        for node in analysis.walk(self.plan):
            if entry := catalog.entry_of(node):
                names.setdefault(entry.name, []).append(node)
        return names


@lru_cache(maxsize=256)
def targets_in(format: "Format") -> Targets:
    return Targets(format.plan)
