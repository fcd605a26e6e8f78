"""Reading that goes round without taking anything: empty repeats and left recursion."""

from collections.abc import Iterator
from functools import lru_cache

from formatkit.authoring.checks.survey import Fault, Site, Survey
from formatkit.notations.lark.trees import nodes as trees
from formatkit.plan import analysis, patterns
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.expressions import Expression, Fixed

_PASS_THROUGH = (
    *(
        n.Boolean,
        n.Enumerated,
        n.Flags,
        n.String,
        n.Adapted,
        n.Derived,
        n.Default,
        n.Quirk,
        n.Stripped,
        n.Aligned,
    ),
    *(n.Bits, t.Text, t.Embedded, t.Member, t.Meaning, t.Filler, t.Spaced),
)


def parts_in_order(node: n.Node) -> list[n.Node] | None:
    """The nodes that are read one after the other for this one, if that is all that it does."""
    if isinstance(node, n.Struct) and node.body:
        return [node.body]
    if isinstance(node, n.Struct):
        return [field.node for field in node.fields]
    if isinstance(node, t.Sequence):
        return node.parts
    return [node.inner] if isinstance(node, _PASS_THROUGH) else None


@lru_cache(maxsize=4096)
def takes_nothing(node: n.Node, guards_count: bool = True, values_count: bool = True) -> bool:
    """Whether the node can match without taking a byte. A guard is trusted to rule that out.

    Unless `values_count`, so is each size, count or test that depends on a field.
    """

    def inner(part: n.Node) -> bool:
        return takes_nothing(part, guards_count, values_count)

    if (parts := parts_in_order(node)) is not None:
        return all(map(inner, parts))
    match node:
        case n.Check() | n.Ahead(mode="require" | "forbid") | n.End():
            return not guards_count
        case t.Between(every=1):
            return inner(node.inner)
        case n.Nothing() | n.Computed() | n.Ahead() | n.Placed() | t.AnyOrder() | t.Between():
            return True
        case n.Raw(size=size) | n.Sized(size=size) | n.Numbers(count=size):
            return _may_be_zero(size, values_count) and (not isinstance(node, n.Sized) or inner(node.inner))
        case n.Repeat(prefix=None, end=None, item=t.Sequence(parts=[t.Between(), *first]), minimum=1):
            return all(map(inner, first))
        case n.Repeat(prefix=None, end=None):
            return (_may_be_zero(node.count, values_count) and not (node.minimum or node.until)) or inner(
                node.item
            )
        case n.Switch() | n.Condition() | n.Choice():
            return (any if values_count or isinstance(node, n.Choice) else all)(
                map(inner, analysis.children(node))
            )
        case t.Terminal():
            return _is_unconditional(node) and not patterns.shortest(patterns.pieces_of(node.pattern))
    return False


def _may_be_zero(measure: Expression | None, values_count: bool) -> bool:
    return measure is None or (not measure.value if isinstance(measure, Fixed) else values_count)


def _is_unconditional(terminal: t.Terminal) -> bool:
    """Whether a match depends on its own characters alone."""

    def is_plain(piece: patterns.Piece) -> bool:
        if isinstance(piece, patterns.Either):
            return all(is_plain(each) for option in piece.options for each in option)
        if isinstance(piece, patterns.Loop):
            return all(map(is_plain, piece.body))
        return isinstance(piece, patterns.Characters)

    return terminal.kind in ("none", "text", "trimmed") and all(
        map(is_plain, patterns.pieces_of(terminal.pattern))
    )


def empty_repeats(survey: Survey) -> Iterator[Fault]:
    for node in survey.nodes:
        if isinstance(node, n.Repeat) and not (node.count or node.prefix) and takes_nothing(node.item):
            if node.until:  # it may follow links, or end by its index
                continue
            if takes_nothing(node.item, values_count=False):
                message = "the item of this repeat can match nothing, and then the repeat gets no further"
                yield survey.fault(node, "empty-repeat", "error", message)
            else:
                message = "for some values the item of this repeat takes no bytes, and such a file is refused"
                yield survey.fault(node, "empty-repeat", "warning", message)


def _first(node: n.Node) -> list[n.Node]:
    """The children that can be read at the place where the node starts."""
    if (parts := parts_in_order(node)) is not None:
        count = next((i for i, part in enumerate(parts) if not takes_nothing(part, False)), len(parts))
        return parts[: count + 1]
    if isinstance(node, n.Repeat):
        return [node.prefix or node.item]
    if isinstance(node, n.Choice | n.Reference | n.Ahead):
        return analysis.children(node)
    return []  # a condition may end the recursion, and a frame narrows what is read


def left_recursion(survey: Survey) -> Iterator[Fault]:
    for node in survey.nodes:
        if isinstance(node, trees.Parsed):
            yield from _in_lark(node)
        if isinstance(node, n.Reference):
            seen, stack = set(), [node.target]
            while stack and node not in seen:
                if (each := stack.pop()) not in seen:
                    seen.add(each)
                    stack.extend(_first(each))
            if node in seen:
                message = "it is left-recursive: it comes back to itself before it has read a byte"
                yield survey.fault(node, "left-recursion", "error", message)


def _in_lark(node: trees.Parsed) -> Iterator[Fault]:
    names = [str(rule.origin.name) for rule in node.parser.rules if rule.expansion[:1] == [rule.origin]]
    for name in dict.fromkeys(name for name in names if not name.startswith("_")):
        message = "it is left-recursive; Lark can read that, but each step counts against the nesting limit"
        yield Fault("left-recursion", "info", message, Site(name))
