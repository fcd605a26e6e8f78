"""Which nodes of a plan get a section of their own, and under what name. Any other is described where it is used."""

import re
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.expressions import Expression, Fixed

MOST_INLINE_LABELS = 8
_MOST_INLINE_PARTS = 4
_PLAIN = (n.Integer, n.Float, n.BitField, n.Raw, n.Nothing, n.End, n.Computed, n.Check, t.Terminal, t.Column)
_MEANINGS = (n.Constant, n.Boolean, n.Default, n.Derived, n.Enumerated, n.Flags)
_NOT_IDENTITY = ("source", "key", "doc")


@dataclass(eq=False)
class Entry:
    """`body` is the record or choice within `node`, where that only frames one."""

    name: str
    anchor: str
    node: n.Node
    body: n.Node
    in_bits: bool = False
    in_text: bool = False
    users: dict["Entry", None] = field(default_factory=dict)

    @property
    def target(self) -> str:
        return f"#{self.anchor}"


@dataclass(frozen=True)
class _Place:
    """`is_direct` says that the node is the whole value of a field in a table."""

    owner: Entry | None
    field: str = ""
    in_bits: bool = False
    in_text: bool = False
    is_direct: bool = False

    def but(self, **changes: Any) -> "_Place":
        return _Place(**vars(self) | changes)


class Catalog:
    """Nodes that a schema makes again and again, alike in all but their doc, share one entry."""

    def __init__(self, plan: n.Node) -> None:
        self.structures: list[Entry] = []
        self.labels: dict[Hashable, Entry] = {}
        self._entries: dict[Hashable, Entry] = {}
        self._identities: dict[n.Node, Hashable] = {}
        self._interned: dict[Hashable, int] = {}
        self._names: Counter[str] = Counter()
        self._anchors: Counter[str] = Counter()
        self._seen: set[Hashable] = set()
        nodes = list(analysis.walk(plan))
        self._recursive = {self._identity(node.target) for node in nodes if isinstance(node, n.Reference)}
        distinct = {self._identity(node): node for node in nodes}.values()
        self._uses = Counter(self._identity(child) for node in distinct for child in analysis.children(node))
        self._visit(plan, _Place(None))

    def entry_of(self, node: n.Node) -> Entry | None:
        return self._entries.get(self._identity(node.target if isinstance(node, n.Reference) else node))

    def labels_of(self, node: n.Enumerated | n.Flags) -> Entry | None:
        return self.labels.get(_labels_key(node))

    def _identity(self, value: Any) -> Hashable:
        if isinstance(value, n.Reference):
            return id(value.target)
        if isinstance(value, n.Node):
            if value not in self._identities:
                members = (each for name, each in vars(value).items() if name not in _NOT_IDENTITY)
                content = (type(value), *map(self._identity, members))
                self._identities[value] = (self._interned.setdefault(content, len(self._interned)),)
            return self._identities[value]
        if isinstance(value, n.Field):
            return value.name, value.doc or value.node.doc, self._identity(value.node)
        if isinstance(value, list | tuple | dict):
            return tuple(map(self._identity, value.items() if isinstance(value, dict) else value))
        if isinstance(value, Fixed):
            return repr(value.value)
        return str(value) if isinstance(value, Expression | str | int | bytes | None) else id(value)

    def _visit(self, node: n.Node, place: _Place) -> None:
        if isinstance(node, n.Reference):
            node = node.target
        entry = self.entry_of(node)
        if entry is None and (place.owner is None or self._deserves_section(node, place)):
            entry = self._add(node, place)
        if entry and entry is not place.owner:
            entry.users.update({place.owner: None} if place.owner else {})
            place = _Place(entry, "", entry.in_bits, entry.in_text)
        if (key := (self._identity(node), place)) in self._seen:
            return
        self._seen.add(key)
        if isinstance(node, n.Enumerated | n.Flags):
            self._add_labels(node, place)
        for child, inner in _parts(node, place):
            self._visit(child, inner)

    def _deserves_section(self, node: n.Node, place: _Place) -> bool:
        identity, body = self._identity(node), _body_of(node)
        if identity in self._recursive:
            return True
        if sole_check(node):
            return False
        if bits_of(node):
            return not place.is_direct or bool(node.name and self._uses[identity] > 1)
        if isinstance(body, n.Struct) and (
            body.result != "focus" or _stored_count(body) > _MOST_INLINE_PARTS
        ):
            return bool(body.fields) and not (place.in_bits and place.is_direct)
        if place.in_text:
            return bool(node.name) and self._weight(node) > _MOST_INLINE_PARTS
        if isinstance(node, n.Switch | n.Choice):
            if any(isinstance(each, n.Switch) and not each.name for each in analysis.children(node)):
                return True
            return len(analysis.children(node)) > (2 if node.name else _MOST_INLINE_PARTS) or bool(
                node.name and node.doc
            )
        while isinstance(body, _MEANINGS):
            body = body.inner
        is_named = bool(node.name) and not isinstance(body, _PLAIN)
        has_own_doc = bool(node.doc) and node.name != place.field
        return is_named and (has_own_doc or self._weight(node) > _MOST_INLINE_PARTS)

    def _weight(self, node: n.Node) -> int:
        """About how many things a description in place would have to name."""
        weight = 0
        for child in analysis.children(node):
            is_linked = isinstance(child, n.Reference) or (
                isinstance(child, n.Struct) and child.result != "focus"
            )
            inner = 1 if is_linked else self._weight(child)
            weight += 1 if child.name and inner > _MOST_INLINE_PARTS else inner
        return weight or 1

    def _add(self, node: n.Node, place: _Place) -> Entry:
        body = bits_of(node) or _body_of(node)
        if place.owner is None:  # the root is a section whatever it is, and so is one with what it wraps
            inner = _innermost(node)
            body = inner if isinstance(inner, n.Struct | n.Choice | n.Switch) or inner.name else body
        chain = _chain(node, body)
        entry = self._new(node.name or body.name, "structure", node, body, place)
        entry.in_bits = place.in_bits or any(isinstance(each, n.Bits) for each in chain)
        entry.in_text = place.in_text or any(isinstance(each, t.Text) for each in chain)
        self.structures.append(entry)
        for each in chain:
            if each is node or each.name or place.owner is None or each is body:
                self._entries.setdefault(self._identity(each), entry)
        return entry

    def _add_labels(self, node: n.Enumerated | n.Flags, place: _Place) -> None:
        is_brief = (
            isinstance(node, n.Enumerated) and len(node.labels) <= MOST_INLINE_LABELS and not node.meanings
        )
        if is_brief or (isinstance(node, n.Enumerated) and is_constant(node)):
            return
        if (key := _labels_key(node)) not in self.labels:
            self.labels[key] = self._new(node.name, "values", node, node, place)
        self.labels[key].users.update({place.owner: None} if place.owner else {})

    def _new(self, name: str, prefix: str, node: n.Node, body: n.Node, place: _Place) -> Entry:
        if not name:
            only = body.fields[0].name if isinstance(body, n.Struct) and len(body.fields) == 1 else None
            name = f"{place.owner.name}.{place.field or only or 'part'}" if place.owner else "root"
        elif self._names[prefix + name] and place.owner and place.owner.name != name:
            name = f"{place.owner.name}.{name}"
        self._names[prefix + name] += 1
        if (count := self._names[prefix + name]) > 1:
            name = f"{name}.{count}"
        anchor = slug(prefix, name)
        self._anchors[anchor] += 1
        return Entry(name, anchor + f"-{self._anchors[anchor]}" * (self._anchors[anchor] > 1), node, body)


def _stored_count(struct: n.Struct) -> int:
    return sum(not isinstance(each.node, n.Check) for each in struct.fields)


def slug(*words: str) -> str:
    return re.sub(r"[^\w.]+", "-", "-".join(words)).lower().rstrip("-")


def is_constant(node: n.Node) -> bool:
    return isinstance(node, n.Constant) or (isinstance(node, _MEANINGS) and is_constant(node.inner))


def sole_check(node: n.Node) -> n.Check | None:
    """Where a switch only chooses the words in which one check fails, that check."""
    cases = analysis.children(node) if isinstance(node, n.Switch) else []
    checks = [each for each in cases if isinstance(each, n.Check)]
    return checks[0] if len(checks) == len(cases) and len({str(each.test) for each in checks}) == 1 else None


def bits_of(node: n.Node) -> n.Struct | None:
    """The fields of a node that is a run of bits."""
    if isinstance(node, n.Bits) and isinstance(node.inner, n.Struct) and node.inner.result != "focus":
        return node.inner
    return None


def _labels_key(node: n.Enumerated | n.Flags) -> Hashable:
    return type(node).__name__, repr(node.labels if isinstance(node, n.Enumerated) else node.masks)


def _within(node: n.Node) -> n.Node | None:
    """The node that this one wraps; for the root of a grammar, less the ignored text at its end."""
    if isinstance(node, t.Sequence) and node.focus == 0 and len(node.parts) == 2:
        last = node.parts[1]
        is_blank = isinstance(last, t.Spaced) and isinstance(last.inner, t.Sequence) and not last.inner.parts
        return node.parts[0] if is_blank else None
    return node.inner if isinstance(node, n.Wrapper) else None


def _innermost(node: n.Node) -> n.Node:
    return _innermost(inner) if (inner := _within(node)) else node


def _chain(node: n.Node, body: n.Node) -> list[n.Node]:
    inner = None if node is body else _within(node)
    return [node, *_chain(inner, body)] if inner else [node]


def _body_of(node: n.Node) -> n.Node:
    """A named frame around a record of that name is one structure with it."""
    inner = _innermost(node)
    return inner if node.name and isinstance(inner, n.Struct) and inner.name == node.name else node


def _parts(node: n.Node, place: _Place) -> list[tuple[n.Node, _Place]]:
    if isinstance(node, n.Struct) and node.body:
        return [(node.body, place.but(is_direct=False))]
    if isinstance(node, n.Struct):
        is_direct = node.result != "focus" and not place.in_bits
        return [
            (each.node, place.but(field=each.name or place.field, is_direct=is_direct))
            for each in node.fields
        ]
    if isinstance(node, n.Switch) and not place.field:
        cases = [(case, place.but(field=str(key))) for key, case in node.cases.items()]
        return [*cases, (node.default, place.but(field="other"))]
    if isinstance(node, n.ByteOrder):
        return [(node.then, place)]
    changes: dict[str, Any] = {}
    if isinstance(node, t.Member):
        changes["field"] = node.field
    elif isinstance(node, t.Text | t.Embedded):
        changes["in_text"] = isinstance(node, t.Text)
    elif isinstance(node, n.Bits):
        changes["in_bits"] = True
    keeps_direct = isinstance(node, n.Wrapper) or (isinstance(node, n.Condition) and optional_part(node))
    inner = place.but(**changes, is_direct=place.is_direct and bool(keeps_direct))
    resume = node.resume if isinstance(node, n.Repeat) else None
    return [(child, inner) for child in analysis.children(node) if child is not resume]


def optional_part(node: n.Condition | n.Choice) -> n.Node | None:
    """The other alternative, where one of two is nothing."""
    options = analysis.children(node)
    present = [
        each
        for each in options
        if not isinstance(each, n.Nothing) and not (isinstance(each, t.Sequence) and not each.parts)
    ]
    return present[0] if len(options) == 2 and len(present) == 1 else None
