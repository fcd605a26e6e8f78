"""The fields of a plan that a build sets, because they follow from other fields."""

from formatkit.extensions.continued.nodes import Framed
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Lookup, Measure
from formatkit.plan.links import Link


def followers(plan: n.Node) -> set[n.Field]:
    """Sizes, counts, offsets, checksums and whatever else is computed."""
    found: set[n.Field] = set()
    seen: set[tuple[n.Node, n.Struct | None]] = set()
    stack: list[tuple[n.Node, tuple[n.Struct, ...]]] = [(plan, ())]
    while stack:
        node, around = stack.pop()
        if (key := (node, around[-1] if around else None)) in seen:
            continue
        seen.add(key)
        for lookup in analysis.solved_by(node):
            found.update(_fields_at(lookup, around))
        if isinstance(node, Framed):
            structs = (part for part in analysis.within_field(node) if isinstance(part, n.Struct))
            found.update(field for struct in structs for field in struct.fields if field.name == node.field)
        if isinstance(node, n.Struct):
            found.update(field for field in node.fields if _is_derived(field.node))
            around = (*around, node)
        stack.extend((child, around) for child in analysis.children(node))
    return found


def _is_derived(node: n.Node) -> bool:
    return any(map(_follows, analysis.within_field(node, into_lists=False)))


def _follows(node: n.Node) -> bool:
    """Of computed fields only places count. Any other may be all that shows of a hidden field's value."""
    if isinstance(node, n.Computed):
        return any(isinstance(part, Measure) for part in node.value.walk())
    return isinstance(node, n.Derived | Link)


def _fields_at(lookup: Lookup, around: tuple[n.Struct, ...]) -> list[n.Field]:
    if lookup.base == "outer":
        structs = [struct for struct in around if any(f.name == lookup.steps[0] for f in struct.fields)][-1:]
    else:
        structs = list(around[:1] if lookup.base == "root" else around[: len(around) - lookup.up][-1:])
    fields: list[n.Field] = []
    for step in lookup.steps:
        if isinstance(step, str):
            fields = [field for struct in structs for field in struct.fields if field.name == step]
            parts = (part for field in fields for part in analysis.within_field(field.node))
            structs = [part for part in parts if isinstance(part, n.Struct)]
    return fields
