"""Putting the blocks of one stream in their places.

Blocks that were read keep their sequence, and move only as far as what lies before them has grown, shrunk or
gone. Bytes that no field claimed stay between their neighbours. Blocks that shared bytes go on sharing them
while they agree. A block that no longer does, or a new one, follows the last block whose `order` is not higher.

A cover lies over blocks and gaps. Its two edges are laid out as empty blocks, and so follow what lies between them.
"""

import heapq
import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

from formatkit.errors import BuildError
from formatkit.limits import current_limits

FROM_END = 1 << 70  # about the order of a block whose place counts from the end of the stream


@dataclass(eq=False)
class Block:
    """A run of bytes: a stream's own sequence of fields, a placed block, or a gap."""

    canvas: "Canvas"
    key: Any  # what it is called from one pass to the next
    begin: int = 0  # where it starts in the writer's buffer while it is being written
    data: bytes = b""
    was: tuple[int, int] | None = None  # its offset and size when it was read
    pinned: int | None = None
    stated: int | None = None  # the offset that it was given, although it is free to move
    align: int = 1
    must_align: bool = False  # even where nothing moves it, since its offset has got a larger unit
    order: int = 0
    is_gap: bool = False
    offset: int = 0

    @property
    def end(self) -> int:
        return self.offset + len(self.data)


@dataclass(eq=False)
class Cover(Block):
    """A range of `size` bytes over other blocks. Its data counts only where there is none of those."""

    size: int = 0
    is_rigid: bool = False
    is_disturbed: bool = False  # something within it has moved against the rest, or has changed its size

    @property
    def has_place(self) -> bool:
        """One that has none yet is laid out as any new block is."""
        return bool(self.was) or self.pinned is not None


class _Edge(Block):
    """Where a cover starts or ends. It moves by multiples of `align`."""


@dataclass(eq=False)
class Canvas:
    """A stream under construction. `outer` leads on to the stream that its pieces are written into."""

    key: Any
    blocks: list[Block] = field(default_factory=list)
    data: bytes = b""
    outer: Any = None
    moved_gaps: list[Block] = field(default_factory=list)  # but for zeros, and those in a cover


def arrange(canvas: Canvas, gaps: Any) -> bytes:
    """Give each block its offset and return the stream. The first block is the stream's own sequence."""
    first, *others = canvas.blocks
    if not others and not gaps:
        return first.data
    covers = [block for block in others if isinstance(block, Cover) and block.has_place]
    others = [block for block in others if not (isinstance(block, Cover) and block.has_place)]
    edges = {cover: _edges(cover) for cover in covers if cover.was and cover.size}
    bare, covered = _gaps_under(canvas, gaps, list(edges))
    known = [block for block in others if block.was]
    known += [*bare, *covered, *(edge for pair in edges.values() for edge in pair)]
    known.sort(key=_old_place)
    painted = _fix([cover for cover in covers if cover not in edges], others)
    pinned = [block for block in others if block.pinned is not None]
    for block in pinned:
        block.offset = block.pinned or 0

    sweep = _Sweep(first, floor=max((block.end for block in [*painted, *pinned]), default=0))
    for block in others:
        if not block.was and block.pinned is None:
            sweep.postpone(block)
    orders = (math.inf if block.is_gap else block.order for block in reversed(known))
    for block, lowest_order in zip(known, reversed(list(accumulate(orders, min))), strict=True):
        sweep.keep(block, lowest_order)
    sweep.add_waiting(below=math.inf)
    if pinned or painted:  # a gap that follows one may have come to lie on a block that grew
        for block in [*painted, first, *(block for block in others if block.pinned is None), *pinned]:
            sweep.put(block)
    for cover, (start, end) in edges.items():
        _measure(cover, start, end, known)
    canvas.moved_gaps = [gap for gap in bare if _shift(gap) and any(gap.data)]
    return bytes(sweep.image)


def _old_place(block: Block) -> tuple[int, bool, int, int, int]:
    """Of the empty blocks at one place, the start of a cover is last; but the widest steps are taken first."""
    offset, size = block.was or (0, 0)
    is_start = type(block) is _Edge and block.key
    return offset, size > 0, -size, FROM_END - block.align if is_start else 0, block.order


def _shift(block: Block) -> int:
    return block.offset - block.was[0] if block.was else 0


def _edges(cover: Cover) -> tuple[Block, Block]:
    """Their order keeps new blocks from coming between them."""
    offset, size = cover.was or (0, 0)
    start = _Edge(cover.canvas, cover.key, was=(offset, 0), align=cover.align, order=-FROM_END)
    return start, _Edge(cover.canvas, None, was=(offset + size, 0), order=-FROM_END)


def _fix(covers: list[Cover], blocks: list[Block]) -> list[Cover]:
    """Leave covers where they are, with the new blocks that were given offsets in them. Returns those with data."""
    for cover in covers:
        cover.offset = cover.was[0] if cover.was else cover.pinned or 0
        for block in blocks:
            if not block.was and block.stated is not None and 0 <= block.stated - cover.offset < cover.size:
                block.pinned = block.stated
    return [cover for cover in covers if cover.data]


def _gaps_under(canvas: Canvas, gaps: Any, covers: list[Cover]) -> tuple[list[Block], list[Block]]:
    """The gaps, cut at the edges of covers: those that lie in none, and the others with what their cover has there."""
    places = [(cover.was[0], cover.data) for cover in covers if cover.was]
    cuts = sorted({edge for start, data in places for edge in (start, start + len(data))})
    pieces: dict[int, bytes] = {}
    for offset, data in gaps:
        inner = cuts[bisect_right(cuts, offset) : bisect_left(cuts, offset + len(data))]
        for start, end in pairwise([offset, *inner, offset + len(data)]):
            pieces[start] = data[start - offset : end - offset]
    starts, shown = sorted(pieces), dict[int, bytes]()
    for offset, data in places:
        for start in starts[bisect_left(starts, offset) : bisect_left(starts, offset + len(data))]:
            part = data[start - offset : start - offset + len(pieces[start])]
            shown[start] = part if part != pieces[start] else shown.get(start, part)
    bare, covered = (
        [Block(canvas, None, data=data, was=(start, len(data)), is_gap=True) for start, data in part.items()]
        for part in ({start: data for start, data in pieces.items() if start not in shown}, shown)
    )
    return bare, covered


def _measure(cover: Cover, start: Block, end: Block, known: list[Block]) -> None:
    first, last = (bisect_left(known, _old_place(edge), key=_old_place) for edge in (start, end))
    inside = [block for block in known[first:last] if block.was and block.was[1]]
    cover.offset, cover.size = start.offset, end.offset - start.offset
    cover.is_disturbed = _shift(end) != _shift(start) or any(
        _shift(block) != _shift(start) or (block.was and block.was[1] != len(block.data)) for block in inside
    )


def _rounded_up(offset: int, align: int) -> int:
    return offset + -offset % align


class _Sweep:
    """Goes through the stream as it was. What ended at `old_end` there ends at `end` now."""

    def __init__(self, first: Block, floor: int) -> None:
        self.image = bytearray(first.data)
        self.old_end = first.was[1] if first.was else 0
        self.end = first.end
        self.moved = 0  # how far the bytes just before `old_end` have moved
        self.floor = floor  # new blocks stay clear of pinned ones
        self.waiting: list[tuple[int, int, Block]] = []
        self.postponed = 0

    def postpone(self, block: Block) -> None:
        self.postponed += 1
        heapq.heappush(self.waiting, (block.order, self.postponed, block))

    def add_waiting(self, below: float) -> None:
        while self.waiting and self.waiting[0][0] < below:
            block = heapq.heappop(self.waiting)[2]
            block.offset = _rounded_up(max(self.end, self.floor), block.align)
            self.put(block)
            self.end = block.end

    def keep(self, block: Block, lowest_order: float) -> None:
        """Place a block that was read. No block from it on has an order below `lowest_order`."""
        offset, size = block.was or (0, 0)
        is_shared = offset < self.old_end
        if not is_shared:
            self.add_waiting(below=lowest_order)
        if block.pinned is None:
            wanted = offset + self.moved if is_shared else self.end
            if is_shared and block.order > FROM_END // 2:
                wanted = offset + self.end - self.old_end
            if type(block) is _Edge:
                block.offset = wanted if is_shared else offset + _rounded_up(wanted - offset, block.align)
            else:
                stays = wanted == offset and not block.must_align
                block.offset = offset if stays else _rounded_up(wanted, block.align)
            if is_shared and not self.agrees(block):
                self.postpone(block)
                return
        self.put(block)
        self.end = max(self.end, block.end) if is_shared else block.end
        if offset + size > self.old_end or not is_shared:
            self.old_end, self.moved = offset + size, block.offset - offset

    def agrees(self, block: Block) -> bool:
        shared = max(min(self.end, block.end) - block.offset, 0)
        return self.image[block.offset : block.offset + shared] == block.data[:shared]

    def put(self, block: Block) -> None:
        if block.offset < 0 or block.offset - len(self.image) > current_limits().decoded:
            raise BuildError(f"a block cannot be placed at offset {block.offset}")
        self.image.extend(bytes(max(block.offset - len(self.image), 0)))
        self.image[block.offset : block.end] = block.data
