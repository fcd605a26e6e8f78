"""Where a plan's list of records is, and whether that can be read without the rest of the file at hand."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from formatkit.paths import Steps
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.code import words_of
from formatkit.plan.expressions import Lambda, Lookup, Measure
from formatkit.plan.links import Link

_FRAMES = n.Sized | n.Prefixed | n.Aligned | n.Delimited | n.Stripped | n.Bits | n.Chunks | n.Coded | n.Ahead
_STREAM_WORDS = {"_io", "tell", "seek", "stream_tell", "stream_seek"}


@dataclass(frozen=True)
class _Way:
    """From the root to a list: the nodes around it, and the fields that are read after it."""

    steps: Steps
    node: n.Repeat
    around: tuple[n.Node, ...] = ()
    after: tuple[n.Node, ...] = ()


class RecordList:
    """`nodes` has the list of each branch that leads to `steps`."""

    def __init__(self, root: n.Node, ways: list[_Way]) -> None:
        self._root, self._ways = root, ways
        self.steps, self.nodes = ways[0].steps, frozenset(way.node for way in ways)

    @cached_property
    def obstacle(self) -> str:
        """Why it cannot be streamed, if it cannot."""
        return next((each for way in self._ways for each in _obstacles(self._root, way)), "")

    @cached_property
    def is_tied(self) -> bool:
        """Whether an item, or the bytes around the list, would be written otherwise among other items."""
        return bool(self.obstacle) or any(_is_tied(self._root, way) for way in self._ways)


@lru_cache(maxsize=256)
def record_list(root: n.Node, steps: Steps | None) -> RecordList | None:
    """The list at a path. With no path: the root if it is a list, else its last field that is one."""
    ways = list(_ways(root, steps, ()))
    return RecordList(root, [way for way in ways if way.steps == ways[0].steps]) if ways else None


def _ways(node: n.Node, steps: Steps | None, around: tuple[n.Node, ...]) -> Iterator[_Way]:
    if isinstance(node, n.Repeat):
        yield from [] if steps else [_Way((), node, around)]
    elif isinstance(node, n.Struct):
        for position, field in reversed(list(enumerate(node.fields))):
            is_step = analysis.is_record(node)
            if is_step and not (field.name and (steps is None or steps[:1] == (field.name,))):
                continue
            if node.result == "list" or (node.result == "focus" and field.name != node.focus):
                continue
            later = tuple(each.node for each in node.fields[position + 1 :])
            for way in _ways(field.node, (steps or ())[1:] if is_step else steps, (*around, node)):
                first = (field.name,) if is_step and field.name else ()
                yield _Way((*first, *way.steps), way.node, way.around, way.after + later)
    elif node not in around:
        for child in analysis.children(node):
            yield from _ways(child, steps, (*around, node))


def _obstacles(root: n.Node, way: _Way) -> Iterator[str]:
    name = way.steps[-1] if way.steps else None
    if root.needs_whole_input():
        yield "its records cannot be told apart before its end"
    if any(isinstance(node, _FRAMES | n.Adapted) for node in way.around):
        yield "the list lies inside a block of its own"
    for node in analysis.walk(root):
        if isinstance(node, n.Placed) or _moves_about(node):
            yield "it finds data by its offset"
    everywhere = _parts([root])
    if any(isinstance(part, Measure) and part.kind in ("stream_size", "blocks_end") for part in everywhere):
        yield "it depends on the size of the file"
    if any(isinstance(part, Lambda) and _STREAM_WORDS & words_of(part.function) for part in everywhere):
        yield "its code asks for the place in the file"
    later = [part for node in way.around for each in analysis.read_expressions(node) for part in each.walk()]
    for part in [*later, *_parts(way.after)]:
        if isinstance(part, Measure) and part.kind == "bytes_before":
            yield "a field after the list depends on all bytes before it"
    inside = _parts([way.node])
    for part in [*later, *_parts(way.after), *(each for each in inside if not _is_own(each))]:
        is_named = isinstance(part, Lookup) and name in part.steps
        if is_named or (isinstance(part, Lambda) and name in words_of(part.function)):
            yield "another field depends on the whole list"
    until = way.node.until.walk() if way.node.until else ()
    if any(isinstance(part, Lookup) and part.base == "items" for part in until):
        yield "the end of the list depends on all its items"


def _is_tied(root: n.Node, way: _Way) -> bool:
    repeat, name = way.node, way.steps[-1] if way.steps else None
    if (
        repeat.count
        or repeat.prefix
        or repeat.until
        or any(isinstance(node, n.Completed) for node in way.around)
    ):
        return True
    nodes = list(analysis.walk(root))
    parts = [part for node in nodes for each in analysis.expressions(node) for part in each.walk()]
    return any(isinstance(node, Link) for node in nodes) or any(
        (isinstance(part, Lookup) and (part.base in ("index", "latest") or name in part.steps))
        or (isinstance(part, Measure) and part.kind in ("here", "offset_of", "offsets_of"))
        or (isinstance(part, Lambda) and {name, "_index"} & words_of(part.function))
        for part in parts
    )


def _is_own(part: object) -> bool:
    """Whether an expression in an item can only mean a field of the struct that it stands in."""
    return isinstance(part, Lookup) and part.base == "this" and not part.up


def _parts(nodes: Iterable[n.Node]) -> list[object]:
    reached = (each for node in nodes for each in analysis.walk(node))
    return [part for node in reached for each in analysis.read_expressions(node) for part in each.walk()]


def _moves_about(node: n.Node) -> bool:
    if isinstance(node, n.Foreign):
        return bool(_STREAM_WORDS & words_of(node.construct._parse))
    return bool(getattr(node, "moves_about", False))
