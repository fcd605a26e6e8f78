"""Questions about a plan that need no input."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from math import prod
from typing import Any

from formatkit.errors import quoted
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Call, Expression, Fixed, Lookup, Measure, Operation
from formatkit.plan.naming import name_words

ROOT = "$root"  # the name of the field that holds a whole document


def _members(node: n.Node) -> list[Any]:
    members: list[Any] = []
    for member in vars(node).values():
        if type(member) is dict:
            members += member.values()
        elif type(member) is list:
            members += [item.node if isinstance(item, n.Field) else item for item in member]
        elif member is not None and type(member) not in (str, int, bool):
            members.append(member)
    return members


def children(node: n.Node) -> list[n.Node]:
    return [member for member in _members(node) if isinstance(member, n.Node)]


def expressions(node: n.Node) -> list[Expression]:
    """The expressions that this node holds itself."""
    return [member for member in _members(node) if isinstance(member, Expression)]


def _reached(root: n.Node, following: Callable[[n.Node], Iterable[n.Node]]) -> Iterator[n.Node]:
    seen: set[n.Node] = set()
    stack = [root]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            stack.extend(following(node))


def walk(root: n.Node) -> Iterator[n.Node]:
    """Every node once, parents first, in the order of the schema."""
    return _reached(root, lambda node: reversed(children(node)))


def within_field(root: n.Node, *, into_lists: bool = True) -> Iterator[n.Node]:
    """The nodes that make up one field's value, down to the next records but not into them."""

    def inside(node: n.Node) -> list[n.Node]:
        is_boundary = is_record(node) or (isinstance(node, n.Repeat) and not into_lists)
        return [] if is_boundary else children(node)

    return _reached(root, inside)


def is_record(node: n.Node) -> bool:
    return isinstance(node, n.Struct) and node.result == "record"


def may_be_container(node: n.Node) -> bool:
    """Whether the node's value can be a record or a list."""
    kinds = n.Repeat | n.Flags | n.Reference
    return any(
        isinstance(part, kinds) or (isinstance(part, n.Struct) and part.result != "focus")
        for part in within_field(node)
    )


def renamed(node: n.Node, name: str, doc: str) -> n.Node:
    """A copy under a name. A record that it merely wraps gets the name too, unless it has its own."""
    inner = node
    while isinstance(inner, n.Wrapper):
        inner = inner.inner
    if isinstance(node, n.Wrapper) and is_record(inner) and not inner.name:
        return replace(node, name=name, doc=doc, inner=renamed(node.inner, name, node.inner.doc or doc))
    return replace(node, name=name, doc=doc)


def constant(expression: Expression | None) -> Any:
    """The value of an expression that is one, else None."""
    return expression.value if isinstance(expression, Fixed) else None


def fixed_size(node: n.Node) -> int | None:
    """The size of a node where no input changes it: in bits inside `Bits`, else in bytes."""
    match node:
        case n.Nothing() | n.End() | n.Computed() | n.Check() | n.Ahead() | n.Placed():
            return 0
        case n.Node(takes_no_room=True):
            return 0
        case n.Integer() | n.Float():
            return node.size
        case n.BitField():
            return node.width
        case n.Raw() | n.Sized():
            size: int | None = constant(node.size)
            return size
        case n.Numbers():
            rows = constant(node.count)
            return None if rows is None else int(rows * prod(node.row) * _item_size(node.dtype))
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
        case n.Wrapper() if getattr(node, "adds_no_bytes", False):
            return fixed_size(node.inner)
        case n.Derived() | n.Default() | n.Quirk():
            return fixed_size(node.inner)
    return None


def _item_size(dtype: str) -> int:
    import numpy

    return int(numpy.dtype(dtype).itemsize)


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


@lru_cache(maxsize=4096)
def positions_of(struct: n.Node | None) -> dict[str | None, list[int]]:
    """Where the fields of each name stand in a struct."""
    positions: dict[str | None, list[int]] = {}
    for position, field in enumerate(struct.fields if isinstance(struct, n.Struct) else ()):
        positions.setdefault(field.name, []).append(position)
    return positions


def step_of(struct: n.Struct, position: int) -> tuple[str | int | None, bool]:
    """A field's path step, None if it has the path of the struct; and whether its value is hidden."""
    name = struct.fields[position].name
    if struct.result == "list":
        return position, False
    if not name or positions_of(struct)[name][-1] != position:
        return f"#{position}{_primes(struct)}", True
    if name in (struct.focus, ROOT):
        return None, False
    return (name, False) if struct.result == "record" else (f"${name}{_primes(struct)}", True)


@lru_cache(maxsize=4096)
def _primes(struct: n.Struct) -> str:
    """Tells a struct's hidden fields from those of structs inside it that have the same path."""
    if struct.result != "focus":
        return ""
    inside = [
        part for field in struct.fields if field.name == struct.focus for part in _sharing_path(field.node)
    ]
    return max((_primes(part) + "'" for part in inside), default="")


def _sharing_path(node: n.Node) -> Iterator[n.Struct]:
    if isinstance(node, n.Struct):
        yield from [node] * (node.result == "focus")
    elif not isinstance(node, n.Repeat | n.Reference):
        for child in children(node):
            yield from _sharing_path(child)


def implied_value(node: n.Node) -> Any:
    """The value that the node writes when it is given none, if the plan tells."""
    if isinstance(node, n.Constant):
        return node.value
    return constant(node.value) if isinstance(node, n.Default) else None


def image_of(node: n.Constant) -> bytes | None:
    """The bytes of a constant, where they are plain to see."""
    inner, value = node.inner, node.value
    if isinstance(inner, n.Raw) and type(value) is bytes and constant(inner.size) == len(value):
        return value
    if (
        isinstance(inner, n.Integer)
        and type(value) is int
        and 0 <= value < 1 << 8 * inner.size - inner.signed
    ):
        return value.to_bytes(inner.size, "little" if inner.little else "big")
    return None


def is_tag(node: n.Node) -> bool:
    """Whether the node takes only a few values, by which a struct can be told from others."""
    if isinstance(node, n.Choice):
        return all(map(is_tag, node.options))
    return is_tag(node.inner) if isinstance(node, n.Enumerated | n.Default) else isinstance(node, n.Constant)


def only_builds(node: n.Node) -> bool:
    """Whether reading the node is reading what it wraps."""
    return isinstance(node, n.Default) or (isinstance(node, n.Derived) and not node.code)


def is_local(expression: Expression) -> bool:
    """Whether the expression needs nothing but fields of the struct that it stands in."""
    return all(
        isinstance(part, Fixed | Operation | Call)
        or (isinstance(part, Lookup) and part.base == "this" and not part.up)
        or (isinstance(part, Measure) and part.kind in ("size_of", "bytes_of", "bytes_before"))
        for part in expression.walk()
    )


def own_field(expression: Expression) -> str | None:
    """The name, if the expression is just a field of the struct that it stands in."""
    match expression:
        case Lookup(base="this", steps=(str(name),), up=0):
            return name
    return None


def uses_index(item: n.Node) -> bool:
    """Whether the layout of a list's item goes by the index that it has there."""
    own = set(_reached(item, lambda node: [] if isinstance(node, n.Repeat) else children(node)))
    return any(
        isinstance(part, Lookup) and part.base == "index" and (node in own or part.up > 0)
        for node in walk(item)
        if not isinstance(node, n.Check | n.Derived | n.Computed)  # they are bound, or lay nothing out
        for expression in read_expressions(node)
        for part in expression.walk()
    )


def reads_as_inner(node: n.Node) -> bool:
    """Whether a plain reading can go straight to what the node wraps."""
    return only_builds(node) and (not isinstance(node, n.Derived) or is_local(node.value))


def plain_number(node: n.Node) -> Any:
    """If reading the node is reading one number: the number's node, and the one that labels it or None."""
    enumerated = None
    while isinstance(node, n.Wrapper) and (
        reads_as_inner(node) or (type(node) is n.Enumerated and not enumerated)
    ):
        enumerated, node = node if type(node) is n.Enumerated else enumerated, node.inner
    if type(node) is n.Integer and node.size <= (4 if enumerated else 8):
        return node, enumerated
    return (node, None) if type(node) is n.Float and not enumerated else None


def read_expressions(node: n.Node) -> list[Expression]:
    """Those of the node's expressions that a parse evaluates."""
    return [] if only_builds(node) else expressions(node)


@lru_cache(maxsize=4096)
def is_self_contained(node: n.Node) -> bool:
    """Whether reading the node neither looks at other fields nor opens a structure."""
    if not all(isinstance(part, Fixed) for part in read_expressions(node)):
        return False
    if isinstance(node, n.Integer | n.Float | n.BitField | n.Raw | n.Numbers | n.Nothing):
        return True
    if isinstance(node, n.Derived):
        return reads_as_inner(node) and is_self_contained(node.inner)
    wrappers = n.Constant | n.Boolean | n.Enumerated | n.Flags | n.String | n.Default | n.Coded
    is_plain = isinstance(
        node, wrappers | n.Sized | n.Prefixed | n.Stripped | n.Delimited | n.Ahead | n.Quirk
    )
    is_plain = is_plain or node.is_plain_syntax or type(node) is n.Choice
    return is_plain and all(map(is_self_contained, children(node)))


@lru_cache(maxsize=4096)
def may_read_back_changed(node: n.Node) -> bool:
    """Whether a field can rightly read back as another value than it was given."""
    return any(
        isinstance(part, n.Computed | n.Adapted | n.Foreign)
        or (isinstance(part, n.Ahead) and part.mode == "peek")
        or part.is_loose
        or (isinstance(part, n.Coded) and part.content is None)
        for part in within_field(node)
    )


def follows_others(node: n.Node) -> bool:
    """Whether a build may set a field's value itself."""
    return any(isinstance(part, n.Derived | n.Computed) for part in within_field(node, into_lists=False))


@lru_cache(maxsize=4096)
def nodes_within(node: n.Node) -> frozenset[n.Node]:
    return frozenset(walk(node))


@lru_cache(maxsize=4096)
def names_within(node: n.Node) -> frozenset[str]:
    return frozenset(part.name for part in nodes_within(node))


def spoken(node: n.Node) -> str:
    """What an error message calls the node."""
    if isinstance(node, n.Choice):
        options = list(dict.fromkeys(map(spoken, node.options)))
        return " or ".join(options) if len(options) <= 8 or not node.name else name_words(node.name)
    if isinstance(node, n.Constant):
        return f"0x{node.value:02x}" if type(node.value) is int and node.value > 9 else quoted(node.value)
    if node.name:
        return name_words(node.name)
    if isinstance(node, n.Struct) and node.fields:
        return spoken(node.fields[0].node)
    if isinstance(node, n.Wrapper):
        return spoken(node.inner)
    return "the end of the data" if isinstance(node, n.End) else type(node).__name__.lower()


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
        last = lookup.steps[-1]
        return (
            lookup if isinstance(last, str) or is_index(last) or (first and isinstance(last, int)) else None
        )
    return None


def is_index(step: object) -> bool:
    """Whether a lookup's step is the position in the nearest list."""
    return isinstance(step, Lookup) and step.base == "index"


def _terms(expression: Expression) -> Iterator[Expression]:
    if isinstance(expression, Operation):
        for argument in expression.arguments:
            yield from _terms(argument)
    elif not isinstance(expression, Fixed):
        yield expression


@lru_cache(maxsize=4096)
def unknown_of_node(node: n.Node) -> Lookup | None:
    """The field that follows this node's size, count or place."""
    if isinstance(node, n.Placed):
        return unknown_of(node.offset, first=True)
    if isinstance(node, n.Sized):
        return unknown_of(node.size, first=node.exact)
    return unknown_of(getattr(node, "count", None) or (node.size if isinstance(node, n.Raw) else None))


def solved_by(node: n.Node) -> list[Lookup]:
    """All fields that a build may set for this node."""
    return [field for field in (unknown_of_node(node), *node.fields_to_set()) if isinstance(field, Lookup)]


@lru_cache(maxsize=256)
def field_names(plan: n.Node) -> frozenset[str]:
    structs = (node for node in walk(plan) if isinstance(node, n.Struct))
    return frozenset(field.name for struct in structs for field in struct.fields if field.name)
