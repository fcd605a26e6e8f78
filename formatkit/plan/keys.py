"""The names under which spelling is kept, which the JSON form stores. docs/documents.md describes them.

A key is the path from the record or list item that owns the spelling, a colon, and the name of what is kept.
Names say what a thing is and not where it stands, so they hold when a schema gains fields or options.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from formatkit.errors import quoted
from formatkit.paths import step_text
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.text_analysis import canonical_text, members

_FRAMING = (n.Sized, n.Prefixed, n.Aligned, n.Delimited, n.Stripped)
_UNKNOWN = "?"  # matches no stored key


class Keys:
    """The names of one plan.

    `sites` names text without a value, `options` the options of each choice, and `steps` each field of a struct.
    """

    items_own_spelling = True

    def __init__(self, plan: n.Node) -> None:
        self.sites: dict[n.Node, str] = {}
        self.options: dict[n.Node, list[str | int]] = {}
        self.steps: dict[n.Node, tuple[str, ...]] = {}
        self.homes: dict[n.Node, str] = {}  # tells nodes apart that have one name
        self._names: dict[str, dict[n.Node, str]] = {}
        self._visit(plan, _Context(""))

    def name(self, node: n.Node, facet: str) -> str:
        """The end of a key, from its colon on. `facet` says what an op keeps, unless its node has a site."""
        known = self._names.setdefault(facet, {})
        if node not in known:
            known[node] = f":{self._name(node, facet)}"
        return known[node]

    def _name(self, node: n.Node, facet: str) -> str:
        if isinstance(node, n.Choice):
            return "options"
        return self.sites.get(node) or self._ranked(node, facet)

    def _ranked(self, node: n.Node, facet: str) -> str:
        """Wrappers of one kind around one value are numbered from the inside."""
        kinds = _FRAMING if isinstance(node, _FRAMING) else type(node)

        def below(part: n.Node) -> int:
            owns_rest = isinstance(part, n.Repeat) and self.items_own_spelling
            if owns_rest or isinstance(part, n.Reference) or analysis.is_record(part):
                return 0
            return max((below(each) + isinstance(each, kinds) for each in analysis.children(part)), default=0)

        rank = 0 if isinstance(node, n.Struct) else below(node)
        return f"{facet}{rank + 1}" if rank else facet

    def _visit(self, node: n.Node, context: "_Context") -> None:
        if node in self.homes:
            return
        if (node.name and not isinstance(node, t.LineEnd)) or isinstance(
            node, n.Struct
        ):  # a rule starts here
            context = _Context(node.name or context.home)
        site = _site_of(node)
        self.homes[node] = f"{site.file} {context.home}" if site else context.home
        if site and not isinstance(node, n.Choice):
            self.sites[node] = context.numbered(f"{site.rule} {_symbol(node)}{context.anchor}")
        match node:
            case n.Struct():
                self._visit_struct(node, context)
            case t.Member():
                self._visit(node.inner, context.within(node.field))
                context.anchor = f" after {node.field}"
            case n.Tagged():
                for option in node.options:
                    self._visit(option, context.within(_label(option)))
            case n.Choice() | t.AnyOrder():
                self._visit_options(node, context)
            case n.Repeat():
                for part in analysis.children(node):
                    self._visit(part, context.within("[]") if part is node.item else context)
            case t.Filler() | n.Ahead():
                pass  # nothing inside them is kept
            case _:
                for part in analysis.children(node):
                    self._visit(part, context)

    def _visit_struct(self, struct: n.Struct, context: "_Context") -> None:
        steps = []
        for position, each in enumerate(struct.fields):
            step = analysis.step_of(struct, position)[0]
            if isinstance(step, str) and step.startswith("#") and step != each.name:
                primes = step.lstrip("#0123456789")
                step = context.numbered(f"#{each.name or type(each.node).__name__.lower()}") + primes
            steps.append("" if step is None else step_text(step))
            if not struct.body:
                self._visit(each.node, context.within(steps[-1].removeprefix(".")))
        self.steps[struct] = (*steps, "")
        if struct.body:
            self._visit(struct.body, context)

    def _visit_options(self, node: n.Choice | t.AnyOrder, context: "_Context") -> None:
        is_optional = isinstance(node, n.Choice) and node.optional
        labels = [_label(option) for option in node.options]
        labels[-1] = f"no {labels[0]}" if is_optional else labels[-1]
        start = node.site.rule if node.site else self._ranked(node, "option")
        self.options[node] = [context.numbered(f"{start} {label}", context.options) for label in labels]
        counts, anchors = Counter[str](), []
        for option, label in zip(node.options, labels, strict=True):
            # Options that exclude each other can use the same names.
            inside = replace(context, home=f"{context.home}|{label}")
            inside.counts = context.counts.copy() if isinstance(node, n.Choice) else context.counts
            inside.anchor = (
                f" with {label}" if is_optional or isinstance(node, t.AnyOrder) else context.anchor
            )
            self._visit(option, inside)
            counts |= inside.counts
            anchors.append(inside.anchor)
        context.counts |= counts
        if isinstance(node, n.Choice) and not is_optional:
            context.anchor = anchors[0]


@dataclass
class _Context:
    """The names given so far at one path. `anchor` names the last field before them that is always there."""

    home: str
    anchor: str = ""
    counts: Counter[str] = field(default_factory=Counter)
    options: Counter[str] = field(default_factory=Counter)

    def within(self, step: str) -> "_Context":
        return _Context(f"{self.home}/{step}")

    def numbered(self, name: str, counts: Counter[str] | None = None) -> str:
        counts = self.counts if counts is None else counts
        counts[name] += 1
        return name if counts[name] == 1 else f"{name}~{counts[name]}"


def _site_of(node: n.Node) -> n.Site | None:
    return getattr(node, "site", None)


def _symbol(node: n.Node) -> str:
    """What a grammar wrote there, or the first part of it."""
    match node:
        case t.Literal():
            return quoted(node.text)
        case t.Filler():
            return _symbol(node.inner) + "?" * (not canonical_text(node.inner))
        case t.Spaced():
            is_punctuation = isinstance(node.inner, t.Literal | t.LineEnd | t.Filler)
            return f"before {_symbol(node.inner)}" if is_punctuation else "space"
        case t.Terminal():
            return node.name or ("_end" if node.pattern == r"\Z" else "pattern")
        case t.Sequence():
            parts = [part for part in node.parts if not isinstance(part, n.Ahead)]
            return _symbol(parts[0]) if parts else "nothing"
        case n.Choice():
            return node.name or _symbol(node.options[0])
        case n.Repeat():
            return node.name or _symbol(node.item)
        case t.Meaning() | n.Quirk() | t.Between():
            return _symbol(node.inner)
    return node.name or type(node).__name__.lower()


def _label(option: n.Node) -> str:
    """What tells an option from the others. Variable names are not used, since a bare construct has none."""
    match option:
        case n.Struct(body=n.Node() as body):
            return option.name or _label(body)
        case n.Struct():
            tags = (_label(each.node) for each in option.fields if isinstance(each.node, n.Constant))
            return next(tags, None) or next((each.name for each in option.fields if each.name), "struct")
        case n.Constant() | t.Meaning() if option.value not in (None, []):
            return quoted(option.value)
        case n.Quirk():
            return option.code
        case t.Spaced() | t.Continued():
            return _label(option.inner)
        case n.Repeat():
            return f"list of {_label(option.item)}"
        case t.Sequence(parts=[only]) | t.Sequence(parts=[t.Between(), only]):
            return _label(only)
    if member := next(members(option), None):
        return member.field
    is_text = type(option).__module__ == t.__name__ or _site_of(option)
    return _symbol(option) if is_text else type(option).__name__.lower()


class _Position(NamedTuple):
    """A name that went by position in version 1 of the JSON form. `identity` is what it stands for today."""

    identity: str
    former: str | int


class FormerKeys(Keys):
    """The names of version 1 of the JSON form, which counted the parts of a rule, fields and options.

    They follow from the plan while its schema is as it was. A schema that may change since has them `frozen`.
    """

    items_own_spelling = False

    def __init__(self, plan: n.Node, frozen: Mapping[str, str | int | list[str | int]] | None = None) -> None:
        super().__init__(plan)
        self.table: dict[str, list[str | int]] = {}
        self._frozen = frozen
        for node in self.homes:
            former = [self._looked_up(position) for position in self._positions(node)]
            if _site_of(node):
                self.sites[node] = str(former.pop())
            if node in self.options:
                self.options[node] = former
            elif isinstance(node, n.Struct):
                self.steps[node] = tuple(
                    str(former.pop(0)) if step.startswith(".#") else step for step in self.steps[node]
                )

    def _positions(self, node: n.Node) -> Iterator[_Position]:
        home = self.homes[node]
        for index, option in enumerate(self.options.get(node, ())):
            yield _Position(f"{home}: {option}", index)
        if site := _site_of(node):
            name = self.sites.get(node) or f"choice of {self.options[node][0]}"
            yield _Position(f"{home}: {name}", f"{site.rule}.{site.number}")
        for position, step in enumerate(self.steps.get(node, ())):
            if step.startswith(".#") and isinstance(node, n.Struct):
                yield _Position(f"{home}: {step}", f".{analysis.step_of(node, position)[0]}")

    def _looked_up(self, position: _Position) -> str | int:
        """Where an identity recurs, as when a rule is expanded twice, its former names are listed in order."""
        formers = self.table.setdefault(position.identity, [])
        formers.append(position.former)
        if self._frozen is None:
            return position.former
        frozen = self._frozen.get(position.identity, _UNKNOWN)
        return frozen[min(len(formers), len(frozen)) - 1] if isinstance(frozen, list) else frozen

    def _name(self, node: n.Node, facet: str) -> str:
        return self.sites.get(node) or self._ranked(node, facet)
