"""Decides what value a piece of syntax has: none, that of its one part, or a record of its members."""

from dataclasses import dataclass, replace

from formatkit.errors import SchemaError
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.text_analysis import can_be_false, core_of, members, parts_of


@dataclass(eq=False, repr=False)
class Nameless(t.Member):
    """A terminal or a list, which is a field only where it has others beside it."""


def has_value(syntax: n.Node) -> bool:
    return next(members(syntax), None) is not None


def field_names(syntax: n.Node) -> list[str]:
    return list(dict.fromkeys(member.field for member in members(syntax)))


def value_of(syntax: n.Node, transparent: bool) -> n.Node:
    """`transparent` lets a lone rule stand for itself, where it would be the one field of a record."""
    named = any(type(member) is t.Member for member in members(syntax))
    if _most_values(syntax) == 1 and (transparent or not named):
        return _unwrapped(syntax)
    return record_of(syntax)


def record_of(syntax: n.Node) -> n.Struct:
    places: dict[str, list[t.Member]] = {name: [] for name in _distinct_names(syntax)}
    for member in members(syntax):
        places[member.field].append(member)
        member.slot = list(places).index(member.field)
        member.__class__ = t.Member
    fields = []
    for name, found in places.items():
        nodes = list(dict.fromkeys(member.inner for member in found))
        fields.append(n.Field(name, nodes[0] if len(nodes) == 1 else t.Variants(nodes), found[0].doc))
    return n.Struct(fields, body=syntax)


def with_kind(syntax: n.Node, kind: str) -> n.Node:
    """The syntax with a first member `kind`, which lies on its opening text if it has any."""
    parts = syntax.parts if isinstance(syntax, t.Sequence) else [syntax]
    opens = bool(parts) and not has_value(parts[0])
    meaning = t.Meaning(parts[0] if opens else t.Sequence([]), kind)
    return t.Sequence([t.Member(meaning, "kind", 0, doc="Which alternative this is."), *parts[opens:]])


def _most_values(syntax: n.Node) -> int:
    if isinstance(syntax, t.Member):
        return 1
    counts = [_most_values(child) for child in parts_of(syntax)]
    if isinstance(syntax, t.AnyOrder):
        return 1 + sum(counts)
    return max(counts, default=0) if isinstance(syntax, n.Choice) else sum(counts)


def _distinct_names(syntax: n.Node) -> list[str]:
    if isinstance(syntax, t.Member):
        return [syntax.field]
    names = [name for part in parts_of(syntax) for name in _distinct_names(part)]
    distinct = list(dict.fromkeys(names))
    if len(distinct) < len(names) and not isinstance(syntax, n.Choice):
        raise SchemaError(f"two fields are named {max(names, key=names.count)}; give each a rule of its own")
    return distinct


def _unwrapped(syntax: n.Node) -> n.Node:
    if isinstance(syntax, t.Member):
        return syntax.inner
    if isinstance(syntax, t.Sequence):
        focus = [has_value(part) for part in syntax.parts].index(True)
        parts = [_unwrapped(part) if place == focus else part for place, part in enumerate(syntax.parts)]
        return parts[0] if len(parts) == 1 else t.Sequence(parts, focus)
    if isinstance(syntax, n.Choice):
        found = [_unwrapped(option) if has_value(option) else None for option in syntax.options]
        nothing: list[object] | None = [] if all(is_list(node) for node in found if node) else None
        options = [node or t.Meaning(old, nothing) for node, old in zip(found, syntax.options, strict=True)]
        return choice(options, syntax.site)
    assert isinstance(syntax, n.Wrapper)
    return replace(syntax, inner=_unwrapped(syntax.inner))


def choice(options: list[n.Node], site: n.Site | None) -> n.Node:
    """Ignored text before a choice of terminals is passed over once, not once for each."""
    absent = [option for option in options if isinstance(option, t.Meaning) and option.value is None]
    for option in absent if absent and any(map(can_be_false, options)) else ():
        option.exact = True
    spaced = [option for option in options if isinstance(option, t.Spaced) and not option.name]
    if len(spaced) == len(options):
        return replace(
            spaced[0], inner=n.Choice([option.inner for option in spaced], in_text=True, site=site)
        )
    return n.Choice(options, in_text=True, site=site)


def terminals_of(node: n.Node) -> list[t.Terminal]:
    """Those whose value can be the node's own."""
    core = core_of(node)
    if isinstance(core, n.Choice):
        return [terminal for option in core.options for terminal in terminals_of(option)]
    return [core] if isinstance(core, t.Terminal) else []


def is_list(node: n.Node) -> bool:
    match node:
        case t.Sequence(focus=int() as focus):
            return is_list(node.parts[focus])
        case n.Choice():
            return all(map(is_list, node.options))
        case t.Meaning():
            return bool(node.value == [])
        case t.Spaced() | t.Continued() | n.Quirk():
            return is_list(node.inner)
    return isinstance(node, n.Repeat)
