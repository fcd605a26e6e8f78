"""The state of one build.

A build makes passes until nothing changes, as an assembler does. A pass may consult `facts` that the pass
before measured, and may `solve` for length, count and offset fields, which the next pass then writes.
What is wrong in a pass may therefore be right in the next: ops `object` and carry on, and the first
objection of the last pass is raised. They raise at once only for a value of the wrong kind.
"""

from typing import Any

import cython

from formatkit.engine.blocks import Block, Canvas, arrange
from formatkit.engine.scope import Scope
from formatkit.errors import BuildError, quoted
from formatkit.limits import Limits
from formatkit.paths import join_path

if not cython.compiled:
    from formatkit.tree.primitives import put_bytes


class Writer(Scope):
    def __init__(self, limits: Limits, params: dict[str, Any], earlier: "Writer | None") -> None:
        Scope.__init__(self, limits, params)
        self.buffer = bytearray()
        self.room = 0
        self.spelling: Any = None  # of the record in hand
        self.source: Any = None  # that record, as it was given
        self.block: Any = None
        self.result: Any = None  # the bytes of the file
        self.in_bits = False  # each byte of the buffer is the digit of one bit
        self.learning = False  # derived fields are written as they were read, and `lessons` say how
        self.revised = False  # this pass changed `solved`
        self.consulted: dict[Any, Any] = {}
        self.extents: list[Any] = []  # path, block, start and end within the block
        self.canvases: list[Any] = []
        self.placements: list[Any] = []  # called when every block has its place
        self.objections: list[Any] = []
        self.unsettled: list[Any] = []  # objections that the next pass is expected to clear
        self.doubts = 0  # how many of those there were
        self.lessons: list[Any] = []
        self.solved: dict[Any, Any] = {}
        self.unset: set[Any] = set()  # paths of fields that were given no value
        self.facts: dict[Any, Any] = {}
        self.memo: dict[Any, Any] = {}  # costly results, such as compressed blocks
        if earlier is not None:
            self.solved, self.unset, self.memo = earlier.solved, earlier.unset, earlier.memo
            self.facts, self.learning = earlier.facts, earlier.learning

    def reserve(self, size: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Make room for `size` bytes, of any content, and return where they start."""
        start: cython.Py_ssize_t = self.pos
        if size > self.room - start:
            self.buffer.extend(bytes(max(size, self.room, 256)))
            self.room = len(self.buffer)
        self.pos += size
        return start

    def put(self, data: bytes) -> int:
        start: cython.Py_ssize_t = self.reserve(len(data))
        put_bytes(self.buffer, start, data)
        return 0

    def fill(self, pattern: bytes, size: Any) -> None:
        if size > self.limits.decoded:
            self.object(f"{size} bytes of padding are more than the decoded limit allows")
        elif size > 0:
            self.put(pattern * size)

    def cut(self, start: cython.Py_ssize_t) -> bytes:
        """Take back what was written from `start` on."""
        data = bytes(memoryview(self.buffer)[start : self.pos])
        self.pos = start
        return data

    def recall(self, facet: str) -> Any:
        """The spelling that was noted for what is in hand, or None. It may be out of date, or damaged."""
        return None if self.spelling is None else self.spelling.get(self.spot(facet)[1])

    def error(self, message: Any) -> BuildError:
        return BuildError(message, path=join_path(self.path()))

    def wrong(self, expected: Any, value: Any) -> BuildError:
        return self.error(f"expected {expected}, found {quoted(value)}")

    def object(self, message: Any) -> None:
        self.objections.append(self.error(message) if not self.objections else None)

    def postpone(self, message: Any) -> None:
        self.doubts += 1
        if not self.unsettled:
            self.unsettled.append(self.error(message))

    def missing(self, expected: Any) -> None:
        self.unset.add(self.path())
        self.postpone(f"expected {expected}, but no value was given")

    def solve(self, path: Any, value: Any) -> None:
        if self.solved.get(path) != value:
            self.solved[path] = value
            self.revised = True

    def ends_here(self, facet: str) -> bool:
        """Whether nothing follows in the stream, so that a terminator that the file lacked can stay out."""
        key, block, size = (self.path(), facet, "followed"), self.block, self.pos - self.block.begin
        if key in self.solved:
            return False
        self.placements.append(lambda writer: len(block.data) > size and writer.solve(key, True))
        return True

    def checkpoint(self) -> tuple[Any, ...]:
        logs = [self.extents, self.canvases, self.placements, self.objections, self.unsettled, self.lessons]
        logs.append(self.block.canvas.blocks)
        state = self.pos, self.frame, self.depth, self.references, self.spelling, self.source, self.block
        return state, self.in_bits, [(log, len(log)) for log in logs]

    def roll_back(self, checkpoint: Any) -> None:
        state, self.in_bits, logs = checkpoint
        self.pos, self.frame, self.depth, self.references, self.spelling, self.source, self.block = state
        for log, length in logs:
            del log[length:]

    def note_extent(self, start: cython.Py_ssize_t) -> int:
        """Measure the field or item in hand, which was written from `start` to here."""
        begin: cython.Py_ssize_t = self.block.begin
        self.extents.append([self.path(), self.block, start - begin, self.pos - begin])
        return 0

    def open_stream(self) -> Any:
        """Start a stream with offsets of its own. Give the result to `close_stream`."""
        outer = self.block
        canvas = Canvas((self.path(), outer and outer.canvas.key))
        self.block = Block(canvas, canvas.key, begin=self.pos, pinned=0)
        canvas.blocks.append(self.block)
        self.canvases.append(canvas)
        return outer

    def close_stream(self, outer: Any, facet: str) -> bytes:
        """Lay the stream out and return its bytes, which are no longer in the buffer."""
        block = self.block
        block.data = self.cut(block.begin)
        kept = self.recall(facet)
        if kept is not None:
            block.was = (0, kept["length"])
        block.canvas.data = arrange(block.canvas, kept["gaps"] if kept is not None else ())
        self.block = outer
        return block.canvas.data  # type: ignore[no-any-return]

    def doing(self) -> tuple[str, ...]:
        return ("building",)

    def measure(self, kind: str, paths: tuple[Any, ...]) -> Any:
        if kind == "bytes_before":
            return bytes(self.buffer[self.holder(0).start : self.pos])
        if kind == "here":
            is_main = self.block is self.block.canvas.blocks[0]
            base = 0 if is_main else self._consult(("block", self.block.key), 0)
            return base + self.pos - self.block.begin
        if kind == "stream_size":
            return self._consult((kind, self.block.canvas.key), 0)
        return self._consult((kind, paths), b"" if kind == "bytes_of" else [] if kind == "offsets_of" else 0)

    def _consult(self, key: Any, guess: Any) -> Any:
        fact = self.consulted[key] = self.facts.get(key)
        if fact is None:
            self.postpone(f"{key[0]} asks for a field that is not written")
        return guess if fact is None else fact

    def settle(self) -> bool:
        """Finish a pass. True if another one would write the same."""
        for place in self.placements:
            place(self)
        self.facts = _facts(self.consulted, self.extents, self.canvases)
        return not self.revised and self.facts == self.consulted


def _facts(wanted: Any, extents: Any, canvases: Any) -> dict[Any, Any]:
    places = {path: (block, block.offset + start, block.offset + end) for path, block, start, end in extents}
    facts: dict[Any, Any] = {}
    for canvas in canvases if wanted else ():
        facts["stream_size", canvas.key] = len(canvas.data)
        for block in canvas.blocks:
            facts["block", block.key] = block.offset
    for kind, paths in wanted:
        if kind == "offsets_of":
            offsets: list[Any] = []
            while (*paths[0], len(offsets)) in places:
                offsets.append(_outer_offset(places[*paths[0], len(offsets)]))
            facts[kind, paths] = offsets
        elif kind not in ("block", "stream_size") and paths[0] in places and paths[-1] in places:
            (block, start, _), end = places[paths[0]], places[paths[-1]][2]
            if kind == "offset_of":
                facts[kind, paths] = _outer_offset(places[paths[0]])
            else:
                facts[kind, paths] = block.canvas.data[start:end] if kind == "bytes_of" else end - start
    return {key: facts.get(key) for key in wanted}


def _outer_offset(place: Any) -> Any:
    """An offset inside chunks counts in the stream that holds the chunks."""
    block, offset, _ = place
    while block.canvas.outer is not None:
        block, offset = block.canvas.outer(offset)
    return offset
