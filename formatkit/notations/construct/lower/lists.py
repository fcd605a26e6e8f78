"""Lists that become something more: a chain of offsets, or the pieces of one stream."""

import operator
from dataclasses import replace

from formatkit.errors import SchemaError
from formatkit.plan import analysis, offsets
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression, Fixed, Lookup, Operation


def chain(first: n.Node, link: Expression, null: int) -> n.Node:
    """The list of blocks like `first`, in which `link` takes the place of the field that leads to that one."""
    start = analysis.unknown_of_node(first)
    if not isinstance(first, n.Placed) or start is None:
        raise SchemaError("expected a chain of blocks that are Placed at a field")
    names = tuple(step for step in getattr(link, "steps", ()) if isinstance(step, str))
    if not isinstance(link, Lookup) or link.base != "item" or not 0 < len(names) == len(link.steps):
        raise SchemaError(f"expected a field of the item for `link`, such as obj_.next, found {link}")

    def onward(part: Expression) -> Expression:
        if isinstance(part, Operation):
            return replace(part, arguments=tuple(map(onward, part.arguments)))
        return offsets.Onward(start.base, start.steps, start.up, link=names) if part is start else part

    blocks = n.Repeat(
        replace(first, offset=onward(first.offset)), until=Operation(operator.eq, (link, Fixed(null)))
    )
    return offsets.Linked(blocks, start, names, null)


def pieces_of(items: n.Node, largest: int) -> offsets.Pieces:
    """The list with a `Piece` for the bytes of its item."""
    limits: list[int] = [largest]
    found: list[offsets.Piece] = []

    def marked(node: n.Node, is_item: bool) -> n.Node:
        match node:
            case n.Repeat() if not is_item:
                return replace(node, item=marked(node.item, True))
            case n.Struct(result="focus"):
                fields = [
                    replace(each, node=marked(each.node, is_item)) if each.name == node.focus else each
                    for each in node.fields
                ]
                return replace(node, fields=fields)
            case n.Prefixed(length=n.Integer() as length) if is_item:
                limits.append((1 << 8 * length.size - length.signed) - 1 - length.size * node.includes_length)
            case n.Sized() | n.Raw() if is_item and analysis.constant(node.size):
                limits.append(analysis.constant(node.size))
        if isinstance(
            node, n.Sized | n.Prefixed | n.Aligned | n.Delimited | n.Placed | n.Default | offsets.Linked
        ):
            return replace(node, inner=marked(node.inner, is_item))
        if not is_item or not isinstance(node, n.Raw):
            raise SchemaError(f"expected pieces that are bytes in a list, found {analysis.spoken(node)}")
        found.append(offsets.Piece(node.size))
        return found[0]

    return offsets.Pieces(marked(items, False), found[0], max(min(limits), 1))
