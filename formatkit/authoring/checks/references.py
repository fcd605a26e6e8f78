"""References to fields that do not exist, that have no value yet when they are needed, or the wrong kind of one.

Each node hands up the references that it leaves open, and each struct settles those that are meant for it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from inspect import isfunction

import construct

from formatkit.authoring.checks.forms import followed, instead_of_a_number
from formatkit.authoring.checks.survey import Fault, Site, Survey, measure_of
from formatkit.catalog.declarations import Rule
from formatkit.catalog.targets import targets_in
from formatkit.engine.complaints import PLACEHOLDER
from formatkit.errors import PathError, quoted, suggestion
from formatkit.extensions.sectors.nodes import Volume
from formatkit.notations.construct.lower.expressions import lower_expression
from formatkit.notations.construct.lower.plans import lower_construct
from formatkit.paths import split_path
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import OPERATORS, Call, Expression, Lookup, Mode, Operation
from formatkit.plan.text import Member

# These need their expressions as soon as reading comes to them.
_EAGER = (n.Raw, n.Numbers, n.Repeat, n.Switch, n.Condition, n.Sized, n.Aligned, n.Placed, n.String)
_ARITHMETIC = {
    function for function, (symbol, _) in OPERATORS.items() if symbol in ("+", "-", "*", "//", "<<", ">>")
}
# In these `this` is not the struct around them.
_OWN_CONTEXT = (
    construct.Struct,
    construct.Sequence,
    construct.FocusedSeq,
    construct.Union,
    construct.RepeatUntil,
)


@dataclass(frozen=True)
class _Open:
    lookup: Lookup
    site: Site
    up: int
    is_eager: bool = False
    is_guarded: bool = False  # a function gets it, which may ask whether the field has a value yet
    is_number: bool = False
    in_rule: bool = False  # a rule sees only the records of the tree around it


def bad_references(survey: Survey) -> Iterator[Fault]:
    resolver = _Resolver(survey)
    fields = [field for struct in survey.structs for field in struct.fields if field.name]
    for reference in resolver.open_in(survey.plan, True, Site()):
        lookup, name = reference.lookup, reference.lookup.steps[0]
        if lookup.base == "latest" and (named := [field.node for field in fields if field.name == name]):
            resolver.follow(reference, named, lookup.steps[1:])
        elif name in survey.format.parameters:
            continue
        elif lookup.base in ("outer", "latest") or (reference.in_rule and lookup.base != "params"):
            resolver.unknown(reference, sorted({str(field.name) for field in fields} - {name}))
        else:
            message = f"{quoted(name)} lies outside every struct, so each call must give it as a keyword"
            yield Fault(
                "keyword", "warning", f"{message}; Format(parameters=) gives a default", reference.site
            )
    yield from resolver.faults


def _in_message(message: str) -> Iterator[Lookup]:
    for path in PLACEHOLDER.findall(message):
        try:
            yield Lookup("outer", split_path(path))
        except PathError:
            yield Lookup("outer", (path,))


def _fields_in(expression: Expression) -> Iterator[Lookup]:
    for part in expression.walk():
        match part:
            case Lookup(base="this" | "root" | "outer" | "latest" | "params", steps=(str(), *_)):
                yield part


def _terms(expression: Expression | None) -> list[Expression | None]:
    """The operands of plain arithmetic."""
    if isinstance(expression, Operation) and expression.function in _ARITHMETIC:
        return [term for argument in expression.arguments for term in _terms(argument)]
    return [expression]


def _asks_for_mode(expression: Expression | None) -> bool:
    return expression is not None and any(isinstance(part, Mode) for part in expression.walk())


def _arguments(node: n.Node) -> list[object]:
    """Those of one of construct's own classes that runs in construct."""
    stock = node.construct if isinstance(node, n.Foreign) else None
    if isinstance(stock, _OWN_CONTEXT) or type(stock).__module__ != construct.Struct.__module__:
        return []
    return list(vars(stock).values())


class _Resolver:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.faults: list[Fault] = []
        self.known: dict[tuple[n.Node, bool], list[_Open]] = {}
        self.rules: dict[n.Node, list[Rule]] = defaultdict(list)
        for rule in survey.format.rules:
            for node in (
                () if rule.check else targets_in(survey.format).of(rule) or [survey.plan] * (rule.on is None)
            ):
                self.rules[node].append(rule)

    def open_in(self, node: n.Node, is_top: bool, around: Site) -> list[_Open]:
        if (node, is_top) not in self.known:
            self.known[node, is_top] = []  # which ends a cycle
            site = self.survey.sites.get(node, around)
            self.known[node, is_top] = list(dict.fromkeys(self.gather(node, is_top, site)))
        return self.known[node, is_top]

    def gather(self, node: n.Node, is_top: bool, site: Site) -> Iterator[_Open]:
        yield from self.own(node, site)
        if isinstance(node, n.Struct):
            parts = list(enumerate(field.node for field in node.fields))
            if node.body:
                parts = [(member.slot, member.inner) for member in _members(node.body)]
            references = [(at, each) for at, part in parts for each in self.open_in(part, False, site)]
            for position, reference in [*references, *((0, each) for each in self.of_rules(node))]:
                yield from self.settle(node, position, reference, is_top)
            return
        for reference in self.of_rules(node):
            if isinstance(node, n.Flags):
                yield from self.settle(
                    n.Struct([n.Field(name, node.inner) for name in node.masks]), 0, reference, is_top
                )
            else:
                yield reference
        # A volume's pool looks at fields within the volume, from the chains that use it.
        children = [node.inner] if isinstance(node, Volume) else analysis.children(node)
        children += [
            lower_construct(each) for each in _arguments(node) if isinstance(each, construct.Construct)
        ]
        is_late = isinstance(node, n.Foreign) or _asks_for_mode(getattr(node, "test", None))
        for child in children:
            for reference in self.open_in(child, is_top, site):
                yield replace(reference, is_eager=False) if is_late else reference

    def own(self, node: n.Node, site: Site) -> Iterator[_Open]:
        given = [each for each in _arguments(node) if isinstance(each, construct.expr.ExprMixin)]
        numbers = _terms(node.offset if isinstance(node, n.Placed) else measure_of(node))
        for expression in [*analysis.expressions(node), *map(lower_expression, given)]:
            is_eager = isinstance(node, (*_EAGER, n.Computed, n.Check, n.Coded)) and not _asks_for_mode(
                expression
            )
            is_eager = is_eager and expression is not getattr(node, "until", None)
            calls = [
                part for part in expression.walk() if isinstance(part, Call) and isfunction(part.function)
            ]
            for part in _fields_in(expression):
                is_guarded = any(part in call.arguments for call in calls)
                yield _Open(part, site, part.up, is_eager, is_guarded, part in numbers)
            for each in expression.walk():
                if isinstance(node, n.Repeat) and isinstance(each, Lookup) and each.base in ("item", "items"):
                    self.follow(
                        _Open(each, site, 0), [node.item if each.base == "item" else node], each.steps
                    )
        if isinstance(node, n.Check):
            yield from (_Open(lookup, site, 0) for lookup in _in_message(node.message))

    def of_rules(self, node: n.Node) -> Iterator[_Open]:
        for rule in self.rules.get(node, ()):
            for lookup in [*_fields_in(lower_expression(rule.holds)), *_in_message(rule.message)]:
                yield _Open(lookup, Site(text=rule.code), lookup.up, in_rule=True)

    def settle(self, struct: n.Struct, position: int, reference: _Open, is_top: bool) -> Iterator[_Open]:
        lookup, names = reference.lookup, [field.name for field in struct.fields]
        name = lookup.steps[0]
        is_mine = {"this": reference.up == 0, "root": is_top, "outer": name in names}.get(lookup.base)
        if reference.in_rule and not analysis.is_record(struct):
            yield reference
        elif not is_mine:
            yield replace(reference, up=max(reference.up - 1, 0))
        elif name not in names:
            self.unknown(reference, list(filter(None, names)))
        elif (
            reference.is_eager
            and names.index(name) >= position + reference.is_guarded
            and not _may_recur(struct, name)
        ):
            when = "is still being read" if names.index(name) == position else "is read only later"
            self.faults.append(
                Fault("later-field", "error", f"it refers to {quoted(name)}, which {when}", reference.site)
            )
        else:
            self.follow(
                reference, [field.node for field in struct.fields if field.name == name], lookup.steps[1:]
            )

    def follow(self, reference: _Open, nodes: list[n.Node], steps: tuple[object, ...]) -> None:
        forms, why = followed(nodes, steps)
        if why:
            message = f"it refers to {reference.lookup}, but {why}"
            self.faults.append(Fault("unknown-field", "error", message, reference.site))
        elif reference.is_number and (noun := instead_of_a_number(forms)):
            message = f"it needs a number, but {reference.lookup} is {noun}"
            self.faults.append(Fault("wrong-type", "error", message, reference.site))

    def unknown(self, reference: _Open, names: list[str]) -> None:
        name = reference.lookup.steps[0]
        message = f"it refers to {reference.lookup}, but there is no field {quoted(name)}; {suggestion(name, names)}"
        self.faults.append(Fault("unknown-field", "error", message, reference.site))


def _members(node: n.Node) -> Iterator[Member]:
    if isinstance(node, Member):
        yield node
    elif not isinstance(node, n.Struct | n.Reference):
        for child in analysis.children(node):
            yield from _members(child)


def _may_recur(struct: n.Struct, name: object) -> bool:
    """Whether a grammar rule has the field in several places, so that its position tells nothing."""
    return struct.body is not None and sum(member.field == name for member in _members(struct.body)) > 1
