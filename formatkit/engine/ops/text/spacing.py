# cython: wraparound=False
"""Text that only lays values out: filler, ignored text, separators and continuation lines."""

import re
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.ops.parts import MemberOp
from formatkit.engine.ops.text.conversions import decoded
from formatkit.engine.ops.text.lines import LinePart
from formatkit.engine.ops.text.matcher import Matcher
from formatkit.engine.ops.text.spelling import SPACE, finish
from formatkit.engine.ops.text.streams import LogicalLine
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.page import Page
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.scope import Frame
from formatkit.engine.writer import Writer
from formatkit.plan import nodes as n
from formatkit.plan import patterns
from formatkit.plan import text as t
from formatkit.plan.patterns import byte_table
from formatkit.plan.text_analysis import can_be_empty, canonical_text, expectations, first_bytes, usual_text

if not cython.compiled:
    from formatkit.engine.ops.text.characters import at_line_end, character_end, character_start, line_end
    from formatkit.engine.ops.text.spelling import (
        keep,
        label,
        put_slack,
        put_text,
        spelled,
        start_line,
    )

FAIL = cython.declare(object, reader.FAIL)
_CONTEXT = 512  # the bytes on either side of a new joint that its pattern gets to see


@cython.final
@cython.cclass
class FillerOp(WrapperOp):
    canonical: str
    plain: bytes | None  # its bytes, where they are the same in every file
    matcher: Matcher | None
    starts_line: cython.bint
    starts: bytes  # 0 for each byte at which it is certain to match nothing
    expected: Any
    is_blank: cython.bint
    is_slack: cython.bint  # its blanks may be left out at the end of a line

    def __init__(self, node: t.Filler, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.canonical = canonical_text(node.inner)
        self.plain = (
            self.canonical.encode() if self.canonical.isascii() and "\n" not in self.canonical else None
        )
        self.matcher = Matcher(node.inner.pattern) if type(node.inner) is t.Terminal else None
        self.expected = self.matcher and expectations(node.inner)[0]
        self.starts = byte_table(_bytes_that_matter(node.inner))
        self.is_blank = set(self.canonical) == {" "}
        self.is_slack = self.is_blank and can_be_empty(node.inner)
        self.starts_line = type(node.inner) is t.Terminal and patterns.starts_line(
            patterns.pieces_of(node.inner.pattern)
        )

    def as_part(self, member: MemberOp | None) -> LinePart | None:
        usual = usual_text(self.node)
        return LinePart(self, usual) if usual and usual == self.canonical else None

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if not r.careful:
            if not self.starts[r.data[r.pos] if r.pos < r.end else 256]:
                return None
            if self.matcher is not None:
                end: cython.Py_ssize_t = self.matcher.match(r, r.pos)
                if end < 0:
                    return r.mismatch(self.expected)
                r.pos = end
                return None
            return FAIL if self.inner.read(r) is FAIL else None
        start: cython.Py_ssize_t = r.pos
        keeps, traces, keeping = r.keeps, r.traces, r.keeping
        r.keeps = r.traces = False
        r.take_care(False)
        try:
            if self.inner.read(r) is FAIL:
                return FAIL
        finally:
            r.keeps, r.traces = keeps, traces
            r.take_care(True)
        if keeping and not self.is_canonical(r, r.data[start : r.pos]):
            keep(r, self.node, start, _canonical(r.page, self.canonical))
        label(r, SPACE, start)
        return None

    @cython.cfunc
    def is_canonical(self, r: Reader, data: bytes) -> cython.bint:
        if self.is_slack and at_line_end(r.data, r.pos, r.end):
            return not data
        return self.canonical.isascii() and data == r.page.encode(self.canonical)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        page: Page = w.page
        if self.starts_line:
            start_line(w)
        is_unspelled: cython.bint = w.frame.spelling is None
        if self.is_blank and (
            is_unspelled or (w.recall(self.node, "") is None and w.recall_layout(self.node) is None)
        ):
            page.gap_start, page.gap_end = w.pos, w.pos + len(self.canonical)
            if self.is_slack:
                put_slack(w, len(self.canonical))
                return None
        data: bytes = spelled(
            w, self.node, self.plain if self.plain is not None else page.encode(self.canonical)
        )
        if data:
            put_text(w, data)
            page.token, page.token_start, page.token_end = self.matcher, w.pos - len(data), w.pos
        return None


def _canonical(page: Page, text: str) -> bytes:
    return page.encode(text) if text.isascii() else text.encode()


def _bytes_that_matter(node: n.Node) -> int:
    if type(node) is n.Choice:
        *others, last = node.options
        if type(last) is t.Sequence and not last.parts:
            return first_bytes(n.Choice(others))
    return patterns.EVERY


@cython.final
@cython.cclass
class SpacedOp(WrapperOp):
    ignored: Matcher
    starts: bytes
    canonical: str
    separator: str

    def __init__(self, node: t.Spaced, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        pieces = patterns.pieces_of(node.ignored)
        self.canonical, self.ignored = node.canonical, Matcher(node.ignored)
        self.starts = byte_table(patterns.first_bytes(pieces, 0))
        blanks = [blank for blank in " \t\n" if self.starts[ord(blank)]]
        self.separator = blanks[0] if blanks else patterns.sample(pieces)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        end: cython.Py_ssize_t
        while r.pos < r.end and self.starts[r.data[r.pos]]:
            end = self.ignored.match(r, r.pos)
            if end <= r.pos:
                break
            r.pos = end
        if r.careful:
            if r.keeping and not self.is_canonical(r, start):
                keep(r, self.node, start, _canonical(r.page, self.canonical))
            label(r, SPACE, start)
        return self.inner.read(r)

    @cython.cfunc
    def is_canonical(self, r: Reader, start: cython.Py_ssize_t) -> cython.bint:
        if r.pos == start and not self.canonical:
            return start == 0 or not _joins_words(r.data[start - 1 : start + 1])
        return r.data[start : r.pos] == r.page.encode(self.canonical)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        page: Page = w.page
        token, token_start, token_end = page.token, page.token_start, page.token_end
        put_text(w, spelled(w, self.node, page.encode(self.canonical)))
        start: cython.Py_ssize_t = w.pos
        written = self.inner.write(w, value)
        if token is None or token_end != start or w.pos <= start:
            return written
        if type(token) is Matcher:
            collides = token.match_alone(bytes(w.buffer[token_start : w.pos])) != start - token_start
        else:
            is_spelled = w.recall(self.node, "") is not None
            collides = (
                not is_spelled and self.separator == " " and _joins_words(w.buffer[start - 1 : start + 1])
            )
        if not collides:
            return written
        w.pos = start
        put_text(w, page.encode(self.separator))
        return self.inner.write(w, value)


def _joins_words(pair: Any) -> bool:
    return len(pair) == 2 and bool(pair.replace(b"_", b"a").isalnum())


@cython.final
@cython.cclass
class BetweenOp(WrapperOp):
    every: cython.Py_ssize_t

    def __init__(self, node: t.Between, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.every = node.every

    @cython.cfunc
    def is_due(self, frame: Frame) -> cython.bint:
        while frame.record is not None and frame.parent is not None:
            frame = frame.parent
        return frame.position > 0 and frame.position % self.every == 0

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return self.inner.read(r) if self.is_due(r.frame) else None

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return self.inner.write(w, None) if self.is_due(w.frame) else None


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


OPS.register(FillerOp, t.Filler)
OPS.register(SpacedOp, t.Spaced)
OPS.register(BetweenOp, t.Between)
OPS.register(ContinuedOp, t.Continued)
