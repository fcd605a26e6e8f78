"""Putting the blocks of one stream in their places.

Blocks that were read keep their order and their distances, and move only as far as what lies before them
has grown or shrunk. New blocks follow the last one. Bytes that no field claimed stay between their
neighbours.
"""

from dataclasses import dataclass, field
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
    blocks = canvas.blocks + [
        Block(canvas, None, data=data, was=(offset, len(data)), is_gap=True) for offset, data in gaps
    ]
    if len(blocks) == 1:
        return blocks[0].data
    known = sorted((block for block in blocks if block.was), key=_old_place)
    _shift(known)
    for block in blocks:
        if block.pinned is not None:
            block.offset = block.pinned

    new = sorted((block for block in blocks if not block.was and block.pinned is None), key=lambda b: b.order)
    tail = known.pop() if known and known[-1].is_gap and new else None
    image = _Image()
    for block in (block for block in known if block.is_gap):
        image.put(block)
    pinned = [block for block in blocks if block.pinned is not None]
    image.put(pinned[0])
    reach = pinned[0].end
    crowded = []
    for block in (block for block in known if not block.is_gap and block.pinned is None):
        if image.agrees(block, reach):
            image.put(block)
            reach = max(reach, block.end)
        else:
            crowded.append(block)
    for block in pinned[1:]:
        image.put(block)
    for block in crowded + new + ([tail] if tail else []):
        block.offset = _rounded_up(len(image.data), block.align)
        image.put(block)
    return bytes(image.data)


def _old_place(block: Block) -> tuple[int, bool, bool, int]:
    offset, size = block.was or (0, 0)
    return offset, block is not block.canvas.blocks[0], size > 0, -size


def _shift(blocks: list[Block]) -> None:
    old_end = new_end = moved = 0
    for block in blocks:
        offset, size = block.was or (0, 0)
        if block.pinned is not None:
            block.offset = block.pinned
        elif offset < old_end:  # it shared bytes with its neighbour, and moves with it
            block.offset = offset + moved
        else:
            block.offset = new_end + offset - old_end
        if block.offset != offset and block.pinned is None:
            block.offset = _rounded_up(block.offset, block.align)
        moved = block.offset - offset
        if offset + size >= old_end:
            new_end = block.end if offset >= old_end else max(new_end, block.end)
            old_end = offset + size


def _rounded_up(offset: int, align: int) -> int:
    return offset + -offset % align


class _Image:
    def __init__(self) -> None:
        self.data = bytearray()

    def agrees(self, block: Block, reach: int) -> bool:
        """Whether the block can share its place with the blocks that fill the stream up to `reach`."""
        shared = max(min(reach, block.end) - block.offset, 0)
        return self.data[block.offset : block.offset + shared] == block.data[:shared]

    def put(self, block: Block) -> None:
        if block.offset < 0 or block.offset - len(self.data) > current_limits().decoded:
            raise BuildError(f"a block cannot be placed at offset {block.offset}")
        self.data.extend(bytes(max(block.offset - len(self.data), 0)))
        self.data[block.offset : block.end] = block.data
