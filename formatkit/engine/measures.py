"""What a pass of a build has measured, as the answers that expressions get in the next one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from formatkit.engine.blocks import Block, Canvas
from formatkit.paths import Steps


@dataclass(slots=True)
class Extent:
    """Where a field lies within its block."""

    path: Steps
    block: Block
    start: int
    end: int


@dataclass(slots=True)
class Edges:
    """Where the items of a list start within its block, and where they end. Placed items have an `Extent`.

    `ends` has only the last item's, unless something lies between the items.
    """

    path: Steps
    block: Block
    starts: list[int]
    ends: list[int]
    placed: list[int]

    def end_of(self, index: int) -> int:
        if len(self.ends) == len(self.starts):
            return self.ends[index]
        return self.starts[index + 1] if index + 1 < len(self.starts) else self.ends[-1]


def facts_of(
    wanted: Iterable[Any], extents: list[Extent], edges: list[Edges], canvases: list[Canvas]
) -> dict[Any, Any]:
    """The fact for each wanted key, or None for a field that was not written."""
    if not wanted:
        return {}
    fields, lists = {each.path: each for each in extents}, {each.path: each for each in edges}
    facts: dict[Any, Any] = {}
    for canvas in canvases:
        facts["stream_size", canvas.key] = len(canvas.data)
        facts.update((("block", block.key), block.offset) for block in canvas.blocks)

    def extent(path: Steps) -> Extent | None:
        items, index = lists.get(path[:-1]), path[-1] if path else None
        if path in fields or items is None or not isinstance(index, int) or index >= len(items.starts):
            return fields.get(path)
        return Extent(path, items.block, items.starts[index], items.end_of(index))

    for kind, paths in wanted:
        if kind == "offsets_of":
            facts[kind, paths] = _offsets(lists[paths[0]], fields) if paths[0] in lists else []
        elif (
            kind not in ("block", "stream_size")
            and (first := extent(paths[0]))
            and (last := extent(paths[-1]))
        ):
            start, end = first.block.offset + first.start, last.block.offset + last.end
            if kind == "offset_of":
                facts[kind, paths] = _outer_offset(first.block, first.start)
            else:
                facts[kind, paths] = first.block.canvas.data[start:end] if kind == "bytes_of" else end - start
    return {key: facts.get(key) for key in wanted}


def _offsets(items: Edges, fields: dict[Steps, Extent]) -> list[int]:
    is_moved = items.block.offset or items.block.canvas.outer
    offsets = [_outer_offset(items.block, start) for start in items.starts] if is_moved else items.starts
    for index in items.placed:
        placed = fields[*items.path, index]
        offsets[index] = _outer_offset(placed.block, placed.start)
    return offsets


def _outer_offset(block: Block, start: int) -> int:
    """An offset inside chunks counts in the stream that holds the chunks."""
    offset = block.offset + start
    while block.canvas.outer is not None:
        block, offset = block.canvas.outer(offset)
    return offset
