"""The state of one build. docs/architecture.md explains it.

A build makes passes until nothing changes, as an assembler does. A pass may consult `facts` that the pass
before measured, and may `solve` for length, count and offset fields, which the next pass then writes.
What is wrong in a pass may therefore be right in the next: ops `object` and carry on, and the first
objection of the last pass is raised. They raise at once only for a value of the wrong kind.
"""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import cython

from formatkit.engine.blocks import Block, Canvas, arrange
from formatkit.engine.measures import Edges, Extent, facts_of
from formatkit.engine.reader import LAST_ITEM
from formatkit.engine.scope import Frame, Scope
from formatkit.errors import BuildError, quoted
from formatkit.limits import Limits
from formatkit.paths import Steps, join_path
from formatkit.plan.keys import Keys
from formatkit.plan.nodes import Node
from formatkit.tree.origin import Origin, Reading
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.tree.equality import equal
    from formatkit.tree.primitives import put_range, resize, take_written

_UNSOLVED = object()


class Writer(Scope):
    def __init__(self, limits: Limits, params: dict[str, Any], find_keys: Callable[[], Keys]) -> None:
        Scope.__init__(self, limits, params)
        self.find_keys = find_keys
        self.buffer = bytearray()
        self.room = 0
        self.home: Reading | None = None  # the reading of the file that is being written again, if it is one
        self.copies = False  # items that are as they were read may be copied
        self.has_copied = False
        self.origins: dict[Origin, int] = {}  # those of the values, each with its number of edits
        self.solved: dict[
            Any, Any
        ] = {}  # by path the values of fields, and by other keys what ops have learned
        self.solved_steps: dict[Any, Any] = {}  # those paths as a tree, so that most fields need not look
        self.unset: set[Steps] = set()  # paths of fields that were given no value
        self.facts: dict[Any, Any] = {}
        self.reruns: dict[object, Any] = {}  # what the pass before has written for long lists
        self.ties = 0  # how often something was measured, learned or remembered
        self.begin_pass()

    def begin_pass(self) -> None:
        self.pos, self.depth, self.references, self.in_bits, self.stopping = 0, -1, 0, False, False
        self.page = None  # type: ignore[assignment]
        self.state = {}
        self.frame.solved = self.solved_steps or None
        self.block: Any = None
        self.result: bytes = b""  # the bytes of the file
        self.copy_limit = sys.maxsize  # an item that would end beyond this place is written, not copied
        self.revised = False  # this pass changed `solved`
        self.consulted: dict[Any, Any] = {}
        self.extents: list[Extent] = []
        self.edges: list[Edges] = []
        self.canvases: list[Canvas] = []
        self.placements: list[Callable[[Writer], object]] = []  # called when every block has its place
        self.objections: list[Any] = []
        self.unsettled: list[BuildError] = []  # objections that the next pass is expected to clear
        self.doubts = 0  # how many of those there were
        self.promises: list[tuple[Steps, Any]] = []  # values that nothing writes, and that must yet read back

    def reserve(self, size: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Make room for `size` bytes, of any content, and return where they start."""
        start: cython.Py_ssize_t = self.pos
        if size > self.room - start:
            resize(self.buffer, self.room + max(size, self.room, 256))
            self.room = len(self.buffer)
        self.pos += size
        return start

    def put(self, data: bytes) -> cython.int:
        start: cython.Py_ssize_t = self.reserve(len(data))
        put_range(self.buffer, start, data, 0, len(data))
        return 0

    def fill(self, pattern: bytes, size: Any) -> None:
        if size > self.limits.decoded:
            self.object(f"{size} bytes of padding are more than the decoded limit allows")
        elif size > 0:
            self.put(pattern * size)

    def cut(self, start: cython.Py_ssize_t) -> bytes:
        """Take back what was written from `start` on."""
        data: bytes = take_written(self.buffer, start, max(self.pos - start, 0))
        self.pos = start
        return data

    def enter(self, record: Record | None, owns_spelling: cython.bint) -> Frame:
        """Open a struct or list. It starts with what the frame around it knows of the value in hand."""
        outer: Frame = self.frame
        frame: Frame = self.push(record, owns_spelling)
        if outer.solved is not None:
            step = outer.step()
            frame.solved = outer.solved if step is None else outer.solved.get(step)
        elif frame.solved is not None:
            frame.solved = None
        if frame.spelling is not outer.spelling or frame.origin is not outer.origin:
            frame.spelling, frame.origin = outer.spelling, outer.origin
        if frame.model is not outer.model or frame.pattern is not None or frame.assigned is not None:
            frame.model, frame.pattern, frame.assigned = outer.model, None, None
        frame.is_borrowed, frame.is_assigned, frame.is_last = (
            outer.is_borrowed,
            outer.is_assigned,
            outer.is_last,
        )
        return frame

    def take_spelling(
        self, frame: Frame, spelling: dict[str, Any] | None, origin: Origin | None
    ) -> cython.int:
        if origin is not frame.origin and origin is not None:
            self.origins[origin] = origin.edits
        if spelling is not None and self.keys is None:
            self.keys = self.find_keys()
        frame.spelling, frame.origin, frame.is_borrowed = spelling, origin, False
        return 0

    def recall(self, node: Node, facet: str, more: str = "") -> Any:
        """The spelling that was noted for what is in hand, or None. It may be out of date, or damaged."""
        frame: Frame = self.frame
        if frame.spelling is None or frame.is_borrowed:
            return None
        return frame.spelling.get(self.key(node, facet, more))

    def recall_layout(self, node: Node) -> Any:
        """The spelling of a new item's neighbor at this site, or None."""
        frame: Frame = self.frame
        return frame.spelling.get(self.key(node, "", "")) if frame.is_borrowed and frame.spelling else None

    def recall_lack(self, node: Node, facet: str, more: str = "") -> Any:
        """Like `recall`, but what only the last item of a list could lack is None for any other."""
        kept = self.recall(node, facet, more)
        if kept is not None and type(kept) is not str and isinstance(kept, Mapping) and LAST_ITEM in kept:
            return kept[LAST_ITEM] if self.frame.is_last else None
        return kept

    def recall_place(self, node: Node) -> Any:
        """The offset and size that the block in hand had, unless that was in another file."""
        place = self.recall(node, "place")
        is_foreign = self.is_abroad() and self.block.canvas is self.canvases[0]
        return None if place is None or is_foreign else tuple(place)

    def is_abroad(self) -> cython.bint:
        """Whether the spelling in hand comes from another file than the one that is being written."""
        return self.frame.origin is not None and self.frame.origin.reading is not self.home

    def error(self, message: str) -> BuildError:
        return BuildError(message, path=join_path(self.path()))

    def wrong(self, expected: object, value: object) -> BuildError:
        return self.error(f"expected {expected}, found {quoted(value)}")

    def object(self, message: str) -> None:
        self.objections.append(self.error(message) if not self.objections else None)

    def hold_to(self, assigned: Any, written: Any) -> None:
        """A field that follows from others must not drop, in silence, a value that the user gave it."""
        number = getattr(written, "intvalue", written)  # a label can be given by its number
        if assigned is not None and not equal(assigned, written, True) and not equal(assigned, number, True):
            self.object(f"it follows from other fields: it is {quoted(written)}, not {quoted(assigned)}")

    def postpone(self, message: str) -> None:
        self.doubts += 1
        if not self.unsettled:
            self.unsettled.append(self.error(message))

    def missing(self, expected: Any) -> None:
        self.unset.add(self.path())
        self.postpone(f"expected {expected}, but no value was given")

    def text(self, value: Any) -> Any:
        """The value of a field that holds text."""
        if value is None:
            self.missing("text")
        elif not isinstance(value, str):
            raise self.wrong("text", value)
        return "" if value is None else value

    def solve(self, path: tuple[Any, ...], value: Any) -> None:
        """Have the next pass write this value in the field at `path`."""
        steps = self.solved_steps
        for step in path:
            steps = steps.setdefault(step, {})
        self.learn(path, value)

    def settle_on(self, path: tuple[Any, ...], written: Any, value: Any) -> None:
        """Solve a field, unless it was given that value."""
        if written != value or path in self.unset:
            self.solve(path, value)

    def learn(self, key: Any, value: Any) -> None:
        """Leave something in `solved` for the next pass, and have one made if it is news."""
        self.ties += 1
        if not equal(self.solved.get(key, _UNSOLVED), value, True):
            self.solved[key] = value
            self.revised = True

    def ends_here(self, node: Node) -> bool:
        """Whether nothing follows in the stream, so that a terminator that the file lacked can stay out."""
        key, block, size = (self.path(), node, "followed"), self.block, self.pos - self.block.begin
        if key in self.solved or self.is_abroad():
            return False
        self.placements.append(lambda writer: writer.learn(key, True) if len(block.data) > size else None)
        return True

    def count_ties(self) -> cython.Py_ssize_t:
        """A number that grows whenever writing does more than make bytes from values."""
        logged: cython.Py_ssize_t = (
            len(self.extents) + len(self.edges) + len(self.canvases) + len(self.placements)
        )
        return logged + len(self.objections) + len(self.promises) + self.doubts + self.ties

    def checkpoint(self) -> tuple[Any, ...]:
        logs: list[Any] = [self.extents, self.edges, self.canvases, self.placements, self.objections]
        logs += [self.unsettled, self.promises, self.block.canvas.blocks]
        state = (
            self.pos,
            self.frame,
            self.depth,
            self.references,
            self.block,
            self.in_bits,
            self.frame.position,
        )
        return state, [(log, len(log)) for log in logs]

    def roll_back(self, checkpoint: Any) -> None:
        state, logs = checkpoint
        self.pos, self.frame, self.depth, self.references, self.block, self.in_bits, position = state
        self.frame.position = position
        for log, length in logs:
            del log[length:]

    def note_extent(self, start: cython.Py_ssize_t) -> cython.int:
        """Measure the field or item in hand, which was written from `start` to here."""
        begin: cython.Py_ssize_t = self.block.begin
        self.extents.append(Extent(self.path(), self.block, start - begin, self.pos - begin))
        return 0

    def open_stream(self) -> Block | None:
        """Start a stream with offsets of its own. Give the result to `close_stream`."""
        outer: Block | None = self.block
        canvas = Canvas((self.path(), outer and outer.canvas.key))
        self.block = Block(canvas, canvas.key, begin=self.pos, pinned=0)
        canvas.blocks.append(self.block)
        self.canvases.append(canvas)
        return outer

    def close_stream(self, outer: Block | None, kept: Any) -> bytes:
        """Lay the stream out, around the gaps that were `kept`. Its bytes are no longer in the buffer."""
        block: Block = self.block
        block.data = self.cut(block.begin)
        if kept is not None:
            block.was = (0, kept["length"])
        block.canvas.data = arrange(block.canvas, kept["gaps"] if kept is not None else ())
        self.block = outer
        return block.canvas.data

    def doing(self) -> tuple[str, ...]:
        return ("building",)

    def measure(self, kind: str, paths: tuple[Steps, ...]) -> Any:
        self.ties += 1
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
            self.doubts -= key not in self.facts  # it is no fault of the value that nothing is measured yet
        return guess if fact is None else fact

    def settle(self) -> bool:
        """Finish a pass. True if another one would write the same."""
        for place in self.placements:
            place(self)
        self.facts = facts_of(self.consulted, self.extents, self.edges, self.canvases)
        return not self.revised and self.facts == self.consulted

    def end_pass(self) -> None:
        """Blocks and their canvases refer to each other, and would hold their bytes until the collector runs."""
        for canvas in self.canvases:
            canvas.blocks.clear()
            canvas.outer = None
        self.release()
