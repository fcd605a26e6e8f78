# cython: wraparound=False
"""Text that only lays values out: filler, ignored text and separators."""

from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.ops.parts import MemberOp
from formatkit.engine.ops.text.lines import LinePart
from formatkit.engine.ops.text.matcher import Matcher
from formatkit.engine.ops.text.spelling import SPACE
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
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.engine.ops.text.characters import at_line_end
    from formatkit.engine.ops.text.spelling import (
        keep,
        label,
        put_slack,
        put_text,
        spelled,
        start_line,
    )

FAIL = cython.declare(object, reader.FAIL)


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
        self.is_slack, self.dashes = self.is_blank and can_be_empty(node.inner), True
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
        return self.put(w, w.frame.spelling is None)

    @cython.cfunc
    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        return self.put(w, True)

    @cython.cfunc
    def put(self, w: Writer, is_unspelled: cython.bint) -> Any:
        page: Page = w.page
        if self.starts_line:
            start_line(w)
        if self.is_blank and (
            is_unspelled or (w.recall(self.node, "") is None and w.recall_layout(self.node) is None)
        ):
            page.gap_start, page.gap_end = w.pos, w.pos + len(self.canonical)
            if self.is_slack:
                put_slack(w, len(self.canonical))
                return None
        data: bytes | None = page.newline if self.canonical == "\n" else self.plain
        data = page.encode(self.canonical) if data is None else data
        data = data if is_unspelled else spelled(w, self.node, data)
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


OPS.register(FillerOp, t.Filler)
OPS.register(SpacedOp, t.Spaced)
OPS.register(BetweenOp, t.Between)
