"""One stream made of pieces that lie apart.

The op of a `pieces` node has two more methods: `join(r)` finds the pieces and returns their stream, or
FAIL; `scatter(w, data, canvas)` writes the stream's bytes as pieces.
"""

from bisect import bisect_right
from itertools import accumulate, pairwise
from typing import Any

from formatkit.engine.blocks import Canvas
from formatkit.engine.op import Op
from formatkit.engine.ops.placing import read_stream
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import FAIL, Reader
from formatkit.engine.streams import ChunkedStream, JoinedStream
from formatkit.engine.writer import Writer
from formatkit.errors import SchemaError
from formatkit.plan import nodes as n
from formatkit.plan import offsets
from formatkit.plan.analysis import fixed_size, spoken


class ScatteredOp(WrapperOp):
    def __init__(self, node: n.Scattered, program: Program) -> None:
        super().__init__(node, program)
        self.pieces: Any = program.op(node.pieces)
        if not hasattr(self.pieces, "join"):
            raise SchemaError(
                f"expected pieces, such as Chunks or a list of bytes, found {spoken(node.pieces)}"
            )

    def read(self, r: Reader) -> Any:
        stream = self.pieces.join(r)
        return FAIL if stream is FAIL else read_stream(r, self.inner, stream, self.node, "joined")

    def write(self, w: Writer, value: Any) -> Any:
        outer = w.open_stream()
        canvas = w.block.canvas
        value = self.inner.write(w, value)
        self.pieces.scatter(w, w.close_stream(outer, w.recall(self.node, "joined")), canvas)
        return value


def further_pieces(r: Reader, marker: bytes, length: Op, label: str) -> Any:
    """The offset and size of each piece that follows after the `marker` and its `length`; or FAIL."""
    pieces = []
    while r.data.startswith(marker, r.pos, r.end):
        start, head = r.pos, len(marker) + (fixed_size(length.node) or 0)
        if head > r.end - start:
            return r.short(head)
        r.pos += len(marker)
        size = length.read(r)
        if size is FAIL:
            return FAIL
        offset, r.pos = r.pos, start
        if not 0 <= size <= r.end - offset:
            return r.short(offset - start + size)
        r.mark(label, start, offset)
        pieces.append((offset, size))
        r.pos = offset + size
    return pieces


def put_further_pieces(w: Writer, marker: bytes, length: Op, data: bytes, sizes: list[int]) -> list[int]:
    """Write the data in such pieces. Returns where the content of each starts in its block."""
    places, taken = [], 0
    for size in sizes:
        w.put(marker)
        length.write(w, size)
        places.append(w.pos - w.block.begin)
        w.put(data[taken : taken + size])
        taken += size
    return places


class ChunksOp(Op):
    node: n.Chunks

    def __init__(self, node: n.Chunks, program: Program) -> None:
        super().__init__(node)
        self.length: Op = program.op(node.length)

    def usual_sizes(self, total: int) -> list[int]:
        whole, rest = divmod(total, self.node.largest)
        sizes = [self.node.largest] * whole + [rest] * (rest > 0)
        return sizes if sizes or self.node.marker is None else [0]

    def join(self, r: Reader) -> Any:
        marker, anchor = self.node.marker, r.pos
        pieces: list[tuple[int, int]] = []
        while True:
            start = r.pos
            if self.node.open_ended and start >= r.end:
                r.starved = True
                r.bind()
                if r.keeping:
                    r.note(self.node, "cuts", True, "-open")
                break
            size = self.length.read(r)
            if size is FAIL:
                return FAIL
            r.mark("$length", start, r.pos)
            if size == 0 and marker is None:
                break
            if size > r.end - r.pos:
                return r.short(size)
            pieces.append((r.pos, size))
            r.pos += size
            if marker is not None:
                further = further_pieces(r, marker, self.length, "$length")
                if further is FAIL:
                    return FAIL
                pieces += further
                break
        sizes = [size for _, size in pieces]
        if sizes != self.usual_sizes(sum(sizes)) and r.keeping:
            r.note(self.node, "cuts", sizes)
        return ChunkedStream(r.stream, pieces, anchor)

    def scatter(self, w: Writer, data: bytes, canvas: Canvas) -> None:
        sizes, marker, block = w.recall(self.node, "cuts"), self.node.marker, w.block
        if sizes is None or sum(sizes) != len(data):
            sizes = self.usual_sizes(len(data))
        starts, first = [0, *accumulate(sizes)][: len(sizes)], sum(sizes[:1])
        places = put_further_pieces(w, b"", self.length, data, sizes[:1])
        places += put_further_pieces(w, marker or b"", self.length, data[first:], sizes[1:])
        anchor = w.pos - block.begin

        def outer(offset: int) -> Any:
            index = bisect_right(starts, offset) - 1
            return block, block.offset + (places[index] + offset - starts[index] if starts else anchor)

        canvas.outer = outer
        if marker is None and not (w.recall(self.node, "cuts", "-open") and w.ends_here(self.node)):
            self.length.write(w, 0)


class PieceOp(Op):
    """It tells its `PiecesOp` where the bytes lay."""

    def __init__(self, node: offsets.Piece, program: Program) -> None:
        super().__init__(node)
        self.bytes: Op = program.op(n.Raw(node.size))

    def read(self, r: Reader) -> Any:
        start, data = r.pos, self.bytes.read(r)
        r.state[self.node].append((start, r.pos - start))
        return data

    def write(self, w: Writer, value: Any) -> Any:
        return self.bytes.write(w, value)


class PiecesOp(WrapperOp):
    node: offsets.Pieces

    def cuts(self, total: int, unit: int) -> list[int]:
        whole, rest = divmod(total, unit)
        return [unit] * whole + [rest] * (rest > 0 or not whole)

    def join(self, r: Reader) -> Any:
        places = r.state[self.node.piece] = []
        anchor, pieces = r.pos, self.inner.read_part(r, "$pieces")
        if pieces is FAIL:
            return FAIL
        sizes = [len(piece) for piece in pieces]
        if r.keeping and sizes != self.cuts(sum(sizes), self.node.largest):
            r.note(self.node, "cuts", sizes)
        return JoinedStream(r.stream, places[: len(pieces)], anchor)

    def scatter(self, w: Writer, data: bytes, canvas: Canvas) -> None:
        """A stream of a new size is cut as its largest piece was, if it had several."""
        sizes = w.recall(self.node, "cuts")
        if sizes is None or sum(sizes) != len(data):
            sizes = self.cuts(len(data), (len(sizes or ()) > 1 and max(sizes)) or self.node.largest)
        edges = pairwise([0, *accumulate(sizes)])
        self.inner.write_part(w, "$pieces", [data[start:end] for start, end in edges])


OPS.register(PieceOp, offsets.Piece)
OPS.register(PiecesOp, offsets.Pieces)
OPS.register(ScatteredOp, n.Scattered)
OPS.register(ChunksOp, n.Chunks)
