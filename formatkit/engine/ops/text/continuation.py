# cython: wraparound=False
"""Lines that go on in the next one: reading them as one, and breaking them again."""

import re
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.ops.text.conversions import decoded
from formatkit.engine.ops.text.matcher import Matcher
from formatkit.engine.ops.text.spelling import SPACE, finish
from formatkit.engine.ops.text.streams import LogicalLine
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.page import Page
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.plan import patterns
from formatkit.plan import text as t
from formatkit.plan.patterns import byte_table

if not cython.compiled:
    from formatkit.engine.ops.text.characters import character_end, character_start, line_end

FAIL = cython.declare(object, reader.FAIL)
_CONTEXT = 512  # the bytes on either side of a new joint that its pattern gets to see


@cython.final
@cython.cclass
class ContinuedOp(WrapperOp):
    """The joints, each an offset in the whole line and its text, are spelling while the line keeps its size.

    Where they are bare line ends at regular places, the width of the lines is all the spelling, and lasts.
    """

    joint: Matcher
    starts: bytes
    canonical: str
    room: cython.Py_ssize_t  # for characters before a joint
    wraps: cython.bint
    pattern: Any

    if not cython.compiled:
        node: t.Continued

    def __init__(self, node: t.Continued, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        pieces = patterns.pieces_of(node.joint)
        self.joint, self.canonical = Matcher(node.joint), patterns.sample(pieces)
        self.starts = byte_table(patterns.first_bytes(pieces, 0))
        self.room, self.wraps = node.width - self.canonical.find("\n"), self.canonical == "\n"
        self.pattern = None

    @cython.ccall
    def read(self, r: Reader) -> Any:
        data: bytes = r.data
        start: cython.Py_ssize_t = r.pos
        end: cython.Py_ssize_t = r.end
        pos: cython.Py_ssize_t = start
        stop: cython.Py_ssize_t = line_end(data, pos, end)
        after: cython.Py_ssize_t
        joints: list[Any] | None = None
        while pos <= stop < end:
            after = self.joint.match(r, pos) if self.starts[data[pos]] else -1
            if after > stop:
                joints = [] if joints is None else joints
                joints.append((pos, after))
                pos, stop = after, line_end(data, after, end)
            else:
                pos += 1
        if joints is None:
            r.end = stop
            value = self.inner.read(r)
            r.end = end
            if r.keeping and value is not FAIL and stop - _line_start(data, start) > self.room:
                unbroken = {"size": r.pos - start, "joints": [], "blanks": ""}
                r.note(self.node, "", {"width": 0} if self.wraps else unbroken)
        else:
            value = self.read_joined(r, joints, stop)
        if value is FAIL:
            r.spend((stop - start) // 8)
        return value

    @cython.cfunc
    def read_joined(self, r: Reader, joints: Any, stop: cython.Py_ssize_t) -> Any:
        outer, start, end, furthest, decisive = r.stream, r.pos, r.end, r.furthest, r.decisive
        edges = [start, *[edge for joint in joints for edge in joint], stop]
        line = LogicalLine(
            outer, [(edges[i], edges[i + 1] - edges[i]) for i in range(0, len(edges), 2)], start
        )
        r.stream, r.data, r.pos, r.end = line, line.data, 0, len(line.data)
        r.furthest = inside = line.offset_of(furthest)
        value = self.inner.read(r)
        size, blanks = r.pos, line.data[r.pos :]
        if value is not FAIL and blanks.strip(b" \t"):
            r.pos += len(blanks) - len(blanks.lstrip(b" \t"))
            value = r.mismatch("the end of the line")
        if value is not FAIL:
            r.mark(SPACE, size, r.end)
        if r.decisive != decisive or r.furthest != inside:
            furthest = max(furthest, line.parent_offset(r.furthest))
        r.stream, r.data, r.pos, r.end, r.furthest = outer, outer.data, stop, end, furthest
        if value is FAIL:
            return FAIL
        for low, high in () if isinstance(value, (str, int, float)) else joints:
            r.mark(SPACE, low, high)
        if r.keeping:
            kept = [(at, r.data[low:high]) for at, (low, high) in zip(line.starts[1:], joints, strict=True)]
            self.keep(r, line.data[:size], blanks, r.data[_line_start(r.data, start) : start], kept)
        return value

    @cython.cfunc
    def keep(self, r: Reader, line: bytes, blanks: bytes, before: bytes, joints: Any) -> None:
        width = len(decoded(before + line[: joints[0][0]]))
        if self.wraps and not blanks and self.breaks(line, before, width, r.page.newline) == joints:
            if width != self.room:
                r.note(self.node, "", {"width": width})
        else:
            texts = [[at, text.decode("latin-1")] for at, text in joints]
            r.note(self.node, "", {"size": len(line), "joints": texts, "blanks": blanks.decode("latin-1")})

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        page: Page = w.page
        start: cython.Py_ssize_t = w.pos
        since = len(page.endings)
        written = self.inner.write(w, value)
        finish(w, since)
        line: bytes = w.cut(min(start, w.pos))
        kept = w.recall(self.node, "")
        if kept is not None and kept.get("size") == len(line):
            line += kept["blanks"].encode("latin-1")
            joints = [(offset, text.encode("latin-1")) for offset, text in kept["joints"]]
        else:
            kept = kept or (w.recall_layout(self.node) if self.wraps else None)
            room = kept.get("width", self.room) if kept else self.room
            before = bytes(w.buffer[_line_start(w.buffer, w.pos) : w.pos])
            joints = self.breaks(line, before, room, page.encode(self.canonical))
        done = 0
        for offset, joint in joints:
            w.put(line[done:offset] + joint)
            done = offset
        w.put(line[done:])
        return written

    @cython.cfunc
    def breaks(self, line: bytes, before: bytes, room: cython.Py_ssize_t, joint: bytes) -> list[Any]:
        """`before` is what stands on the first line already. With a `room` of 0, no line is broken."""
        joints: list[Any] = []
        start: cython.Py_ssize_t = 0
        pos: cython.Py_ssize_t
        column: cython.Py_ssize_t
        while room > 0 and len(before) + len(line) - start > room:
            pos, column = start, len(decoded(before))
            while pos < len(line) and (column < room or (pos == start and len(joints) > 0)):
                pos, column = character_end(line, pos, len(line)), column + 1
            pos = self.nearest_break(line, before, start, pos)
            if pos == len(line):
                break
            joints.append((pos, joint))
            start, before = pos, self.canonical.rpartition("\n")[2].encode()
        return joints

    @cython.cfunc
    def nearest_break(
        self, line: bytes, before: bytes, start: cython.Py_ssize_t, full: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        """The last place up to `full` where a joint reads back as one; else the first after it, or the end."""
        pos: cython.Py_ssize_t = full
        while start < pos < len(line) and not self.can_break(line, before, start, pos):
            pos = character_start(line, pos, start)
        if pos > start:
            return pos
        pos = full
        while pos < len(line) and (start == pos > 0 or not self.can_break(line, before, start, pos)):
            pos = character_end(line, pos, len(line))
        return pos

    @cython.cfunc
    def can_break(
        self, line: bytes, before: bytes, start: cython.Py_ssize_t, pos: cython.Py_ssize_t
    ) -> cython.bint:
        self.pattern = self.pattern or re.compile(self.node.joint, re.ASCII | re.MULTILINE)
        head = decoded(before + line[max(start, pos - _CONTEXT) : pos])
        match = self.pattern.search(
            head + self.canonical + decoded(line[pos : pos + _CONTEXT]), len(head) - 1
        )
        return match is not None and match.span() == (len(head), len(head) + len(self.canonical))


def _line_start(data: Any, pos: Any) -> Any:
    low = max(pos - 4096, 0)
    return max(data.rfind(b"\n", low, pos), data.rfind(b"\r", low, pos), low - 1) + 1


OPS.register(ContinuedOp, t.Continued)
