"""References to fields that do not exist, or that have no value yet when they are needed.

Each node hands up the references that it leaves open, and each struct settles those that are meant for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from inspect import isfunction

from formatkit.authoring.checks.survey import Fault, Survey, records_in
from formatkit.errors import quoted, suggestion
from formatkit.extensions.sectors.nodes import Volume
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Call, Expression, Lookup, Mode
from formatkit.plan.text import Member

# These need their expressions as soon as reading comes to them.
_EAGER = (n.Raw, n.Numbers, n.Repeat, n.Switch, n.Condition, n.Sized, n.Aligned, n.Placed, n.String)


@dataclass(frozen=True)
class _Open:
    lookup: Lookup
    node: n.Node
    up: int
    is_eager: bool
    is_guarded: bool  # a function gets it, which may ask whether the field has a value yet


def bad_references(survey: Survey) -> Iterator[Fault]:
    resolver = _Resolver(survey)
    names = {field.name for struct in survey.structs for field in struct.fields}
    for reference in resolver.open_in(survey.plan, is_top=True):
        lookup, name = reference.lookup, reference.lookup.steps[0]
        if lookup.base == "latest" and (
            name in names or str(name).startswith("$")
        ):  # $ marks an op's own state
            continue
        if lookup.base in ("outer", "latest") and name not in survey.format.parameters:
            resolver.unknown(reference, name, sorted(filter(None, names)))
        elif name not in survey.format.parameters:
            message = f"{quoted(name)} lies outside every struct, so each call must give it as a keyword"
            yield survey.fault(
                reference.node, "keyword", "warning", f"{message}; Format(parameters=) gives a default"
            )
    yield from resolver.faults


def _own(node: n.Node) -> Iterator[_Open]:
    for expression in analysis.expressions(node):
        is_eager = isinstance(node, (*_EAGER, n.Computed, n.Check, n.Coded)) and not _asks_for_mode(
            expression
        )
        calls = [part for part in expression.walk() if isinstance(part, Call) and isfunction(part.function)]
        for part in expression.walk():
            match part:
                case Lookup(base="this" | "root" | "outer" | "latest" | "params", steps=(str(), *_)):
                    yield _Open(part, node, part.up, is_eager, any(part in call.arguments for call in calls))


def _asks_for_mode(expression: Expression | None) -> bool:
    return expression is not None and any(isinstance(part, Mode) for part in expression.walk())


class _Resolver:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.faults: list[Fault] = []
        self.known: dict[tuple[n.Node, bool], list[_Open]] = {}

    def open_in(self, node: n.Node, is_top: bool) -> list[_Open]:
        if (node, is_top) not in self.known:
            self.known[node, is_top] = []  # which ends a cycle
            self.known[node, is_top] = list(dict.fromkeys(self.gather(node, is_top)))
        return self.known[node, is_top]

    def gather(self, node: n.Node, is_top: bool) -> Iterator[_Open]:
        yield from _own(node)
        if not isinstance(node, n.Struct):
            only_some_modes = _asks_for_mode(getattr(node, "test", None))
            # A volume's pool looks at fields within the volume, from the chains that use it.
            for child in [node.inner] if isinstance(node, Volume) else analysis.children(node):
                yield from (
                    replace(r, is_eager=False) if only_some_modes else r for r in self.open_in(child, is_top)
                )
            return
        parts = list(enumerate(field.node for field in node.fields))
        if isinstance(node, n.Struct) and node.body:
            parts = [(member.slot, member.inner) for member in _members(node.body)]
        for position, part in parts:
            for reference in self.open_in(part, False):
                yield from self.settle(node, position, reference, is_top)

    def settle(self, struct: n.Struct, position: int, reference: _Open, is_top: bool) -> Iterator[_Open]:
        lookup, names = reference.lookup, [field.name for field in struct.fields]
        name = lookup.steps[0]
        is_mine = {"this": reference.up == 0, "root": is_top, "outer": name in names}.get(lookup.base)
        if not is_mine:
            yield replace(reference, up=max(reference.up - 1, 0))
        elif name not in names:
            self.unknown(reference, name, list(filter(None, names)))
        elif (
            reference.is_eager
            and names.index(name) >= position + reference.is_guarded
            and not _may_recur(struct, name)
        ):
            when = "is still being read" if names.index(name) == position else "is read only later"
            message = f"it refers to {quoted(name)}, which {when}"
            self.faults.append(self.survey.fault(reference.node, "later-field", "error", message))
        else:
            self.follow(reference, [field.node for field in struct.fields if field.name == name], 1)

    def follow(self, reference: _Open, nodes: list[n.Node], depth: int) -> None:
        name = reference.lookup.steps[depth] if depth < len(reference.lookup.steps) else None
        records = [records_in(node) for node in nodes]
        if isinstance(name, str) and all(records):
            fields = [field for each in records for struct in each or () for field in struct.fields]
            if found := [field.node for field in fields if field.name == name]:
                self.follow(reference, found, depth + 1)
            else:
                self.unknown(reference, name, [field.name for field in fields if field.name])

    def unknown(self, reference: _Open, name: object, names: list[str]) -> None:
        message = f"it refers to {reference.lookup}, but there is no field {quoted(name)}; {suggestion(name, names)}"
        self.faults.append(self.survey.fault(reference.node, "unknown-field", "error", message))


def _members(node: n.Node) -> Iterator[Member]:
    if isinstance(node, Member):
        yield node
    elif not isinstance(node, n.Struct | n.Reference):
        for child in analysis.children(node):
            yield from _members(child)


def _may_recur(struct: n.Struct, name: object) -> bool:
    """Whether a grammar rule has the field in several places, so that its position tells nothing."""
    return struct.body is not None and sum(member.field == name for member in _members(struct.body)) > 1
