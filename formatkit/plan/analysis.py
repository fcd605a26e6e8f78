"""Questions about a plan that need no input."""

from collections.abc import Iterator
from typing import Any

from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression, Fixed, Lookup, Operation


def _members(node: n.Node) -> Iterator[Any]:
    for member in vars(node).values():
        if isinstance(member, dict):
            yield from member.values()
        elif isinstance(member, list):
            yield from (item.node if isinstance(item, n.Field) else item for item in member)
        else:
            yield member


def children(node: n.Node) -> list[n.Node]:
    return [member for member in _members(node) if isinstance(member, n.Node)]


def expressions(node: n.Node) -> list[Expression]:
    """The expressions that this node holds itself."""
    return [member for member in _members(node) if isinstance(member, Expression)]


def walk(root: n.Node) -> Iterator[n.Node]:
    """Every node once, parents first, in the order of the schema."""
    seen: set[n.Node] = set()
    stack = [root]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            stack.extend(reversed(children(node)))


def within_field(root: n.Node, *, into_lists: bool = True) -> Iterator[n.Node]:
    """The nodes that make up one field's value, down to the next records but not into them."""
    seen: set[n.Node] = set()
    stack = [root]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            is_record = isinstance(node, n.Struct) and node.result == "record"
            if not is_record and (into_lists or not isinstance(node, n.Repeat)):
                stack.extend(children(node))


def constant(expression: Expression | None) -> Any:
    """The value of an expression that is one, else None."""
    return expression.value if isinstance(expression, Fixed) else None


def fixed_size(node: n.Node) -> int | None:
    """The size of a node where no input changes it: in bits inside `Bits`, else in bytes."""
    match node:
        case n.Nothing() | n.End() | n.Computed() | n.Check() | n.Ahead() | n.Placed():
            return 0
        case n.Integer() | n.Float():
            return node.size
        case n.BitField():
            return node.width
        case n.Raw() | n.Sized():
            size: int | None = constant(node.size)
            return size
        case n.Struct():
            sizes = [fixed_size(field.node) for field in node.fields]
            return None if None in sizes else sum(size or 0 for size in sizes)
        case n.Repeat():
            count, item = constant(node.count), fixed_size(node.item)
            return None if count is None or item is None else int(count * item)
        case n.Switch() | n.Condition() | n.Choice():
            options = {fixed_size(option) for option in children(node)}
            return options.pop() if len(options) == 1 else None
        case n.Bits():
            bits = fixed_size(node.inner)
            return None if bits is None else bits // 8
        case n.Aligned():
            modulus, inner = constant(node.modulus), fixed_size(node.inner)
            return None if modulus is None or inner is None else int(inner + -inner % modulus)
        case n.Coded():
            return None if node.stored is None else fixed_size(node.stored)
        case n.Constant() | n.Boolean() | n.Enumerated() | n.Flags() | n.String() | n.Adapted():
            return fixed_size(node.inner)
        case n.Derived() | n.Default() | n.Quirk():
            return fixed_size(node.inner)
    return None


def takes_the_rest(node: n.Node) -> bool:
    """Whether padding after the node would be read as part of its value."""
    match node:
        case n.Raw():
            return node.size is None
        case n.Numbers():
            return node.count is None
        case n.Repeat():
            return node.count is None and node.prefix is None and node.until is None and node.end is None
        case n.Struct():
            return bool(node.fields) and takes_the_rest(node.fields[-1].node)
        case n.Switch() | n.Condition() | n.Choice():
            return any(map(takes_the_rest, children(node)))
        case n.Coded():
            return node.stored is not None and takes_the_rest(node.stored)
        case n.String() | n.Adapted() | n.Default() | n.Quirk():
            return takes_the_rest(node.inner)
    return False


def unknown_of(expression: Expression | None, *, first: bool = False) -> Lookup | None:
    """The field that a build sets so that a size, count or offset expression comes out right.

    It is the only field in the expression or, with `first`, the leftmost one.
    """
    if expression is None:
        return None
    found = list(_terms(expression))
    if not found or not (first or len(found) == 1):
        return None
    lookup = found[0]
    if isinstance(lookup, Lookup) and lookup.base in ("this", "root", "outer") and lookup.steps:
        return lookup if isinstance(lookup.steps[-1], str) else None
    return None


def _terms(expression: Expression) -> Iterator[Expression]:
    if isinstance(expression, Operation):
        for argument in expression.arguments:
            yield from _terms(argument)
    elif not isinstance(expression, Fixed):
        yield expression


def unknown_of_node(node: n.Node) -> Lookup | None:
    """The field that follows this node's size, count or place."""
    if isinstance(node, n.Placed):
        return unknown_of(node.offset, first=True)
    if isinstance(node, n.Sized):
        return unknown_of(node.size, first=node.exact)
    return unknown_of(getattr(node, "count", None) or (node.size if isinstance(node, n.Raw) else None))
