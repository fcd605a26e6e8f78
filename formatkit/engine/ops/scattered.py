"""One stream made of pieces that lie apart.

The op of a `pieces` node has two more methods: `join(r)` finds the pieces and returns their stream, or
FAIL; `scatter(w, data, canvas)` writes the stream's bytes as pieces.
"""

from bisect import bisect_right
from typing import Any

from formatkit.engine.op import Op, WrapperOp
from formatkit.engine.ops.placing import read_stream
from formatkit.engine.reader import FAIL, Reader
from formatkit.engine.streams import ChunkedStream
from formatkit.engine.writer import Writer


class ScatteredOp(WrapperOp):
    def __init__(self, node: Any, program: Any) -> None:
        super().__init__(node, program)
        self.pieces = program.op(node.pieces)
        self.keeps("joined", program)

    def read(self, r: Reader) -> Any:
        stream = self.pieces.join(r)
        return FAIL if stream is FAIL else read_stream(r, self.inner, stream, self.facet)

    def write(self, w: Writer, value: Any) -> Any:
        outer = w.open_stream()
        canvas = w.block.canvas
        value = self.inner.write(w, value)
        self.pieces.scatter(w, w.close_stream(outer, self.facet), canvas)
        return value


class ChunksOp(Op):
    def __init__(self, node: Any, program: Any) -> None:
        super().__init__(node, program)
        self.length: Op = program.op(node.length)
        self.keeps("cuts", program)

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
                if r.wants_spelling():
                    r.note(f"{self.facet}-open", True)
                break
            if marker is not None and pieces:
                if not r.data.startswith(marker, start, r.end):
                    break
                r.pos += len(marker)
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
        sizes = [size for _, size in pieces]
        if sizes != self.usual_sizes(sum(sizes)) and r.wants_spelling():
            r.note(self.facet, sizes)
        return ChunkedStream(r.stream, pieces, anchor)

    def scatter(self, w: Writer, data: bytes, canvas: Any) -> None:
        sizes, marker, block = w.recall(self.facet), self.node.marker, w.block
        if sizes is None or sum(sizes) != len(data):
            sizes = self.usual_sizes(len(data))
        starts: list[int] = []
        places: list[int] = []
        taken = 0
        for size in sizes:
            if marker is not None and starts:
                w.put(marker)
            self.length.write(w, size)
            starts.append(taken)
            places.append(w.pos - block.begin)
            w.put(data[taken : taken + size])
            taken += size
        anchor = w.pos - block.begin

        def outer(offset: int) -> Any:
            index = bisect_right(starts, offset) - 1
            return block, block.offset + (places[index] + offset - starts[index] if starts else anchor)

        canvas.outer = outer
        if marker is None and not (w.recall(f"{self.facet}-open") and w.ends_here(self.facet)):
            self.length.write(w, 0)
