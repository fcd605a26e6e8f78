"""Putting the blocks of one stream in their places.

Blocks that were read keep their sequence, and move only as far as what lies before them has grown, shrunk or
gone. Bytes that no field claimed stay between their neighbours. Blocks that shared bytes go on sharing them
while they agree. A block that no longer does, or a new one, follows the last block whose `order` is not higher.
"""

import heapq
import math
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from formatkit.errors import BuildError
from formatkit.limits import current_limits


@dataclass(eq=False)
class Block:
    """A run of bytes: a stream's own sequence of fields, a placed block, or a gap."""

    canvas: "Canvas"
    key: Any  # what it is called from one pass to the next
    begin: int = 0  # where it starts in the writer's buffer while it is being written
    data: bytes = b""
    was: tuple[int, int] | None = None  # its offset and size when it was read
    pinned: int | None = None
    align: int = 1
    order: int = 0
    is_gap: bool = False
    offset: int = 0

    @property
    def end(self) -> int:
        return self.offset + len(self.data)


@dataclass(eq=False)
class Canvas:
    """A stream under construction. `outer` leads on to the stream that its pieces are written into."""

    key: Any
    blocks: list[Block] = field(default_factory=list)
    data: bytes = b""
    outer: Any = None


def arrange(canvas: Canvas, gaps: Any) -> bytes:
    """Give each block its offset and return the stream. The first block is the stream's own sequence."""
    first, *others = canvas.blocks
    if not others and not gaps:
        return first.data
    known = [block for block in others if block.was]
    known += [Block(canvas, None, data=data, was=(offset, len(data)), is_gap=True) for offset, data in gaps]
    known.sort(key=_old_place)
    pinned = [block for block in others if block.pinned is not None]
    for block in pinned:
        block.offset = block.pinned or 0

    sweep = _Sweep(first, floor=max((block.end for block in pinned), default=0))
    for block in others:
        if not block.was and block.pinned is None:
            sweep.postpone(block)
    orders = (math.inf if block.is_gap else block.order for block in reversed(known))
    for block, lowest_order in zip(known, reversed(list(accumulate(orders, min))), strict=True):
        sweep.keep(block, lowest_order)
    sweep.add_waiting(below=math.inf)
    if pinned:  # a gap that follows one may have come to lie on a block that grew
        for block in [first, *(block for block in others if block.pinned is None), *pinned]:
            sweep.put(block)
    return bytes(sweep.image)


def _old_place(block: Block) -> tuple[int, bool, int, int]:
    offset, size = block.was or (0, 0)
    return offset, size > 0, -size, block.order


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
            block.offset = offset if wanted == offset else _rounded_up(wanted, block.align)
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
