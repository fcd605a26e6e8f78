"""What the ops of one grammar share while it is read or written.

Spelling is text with one character for each byte, so that it is legible in JSON whatever the encoding.
"""

from collections.abc import Mapping
from typing import Any

import cython

from formatkit.engine.ops.text.conversions import legacy_bytes
from formatkit.engine.reader import Reader
from formatkit.engine.scope import Scope
from formatkit.engine.writer import Writer

if not cython.compiled:
    from formatkit.engine.ops.text.characters import at_line_start

PAGE = "$page"  # its key in `Scope.latest`
SPACE, PUNCTUATION = "$space", "$text"  # what a walk calls text that holds no value
VAGUE = "other text"  # what a message expects if nothing says more


class Page:
    def __init__(self, newline: bytes, legacy: bool = False) -> None:
        self.newline = newline
        self.legacy = legacy  # new text is written in Windows-1252
        self.binary: list[Any] = []  # the ranges that embedded constructs read
        self.endings: list[Any] = []  # spelling that was used on condition that nothing follows it
        self.token: Any = None  # the matcher of the latest terminal that was written, or a literal's text
        self.token_start = self.token_end = -1
        self.gap_start = self.gap_end = -1  # canonical blanks, which a line end can stand in for
        self.slack_start = self.slack_end = -1

    def encode(self, text: str) -> bytes:
        data: bytes = legacy_bytes(text) if self.legacy else text.encode()
        return data.replace(b"\n", self.newline) if "\n" in text else data

    def put(self, w: Writer, data: bytes) -> int:
        if self.slack_end == w.pos and data.startswith((b"\r", b"\n")):
            self.drop_slack(w)
        return w.put(data)

    def put_slack(self, w: Writer, size: cython.Py_ssize_t) -> int:
        """Write blanks that are taken back if the line ends after them."""
        if size > 0:
            self.slack_start = self.slack_start if self.slack_end == w.pos else w.pos
            w.put(b" " * size)
            self.slack_end = w.pos
        return 0

    def drop_slack(self, w: Writer) -> int:
        if self.slack_end == w.pos:
            w.pos = self.slack_start
        self.slack_end = -1
        return 0

    def start_line(self, w: Writer) -> int:
        before: bytes = bytes(w.buffer[max(w.pos - 4, 0) : w.pos])
        if not at_line_start(before, len(before)):
            w.pos = self.gap_start if self.gap_end == w.pos else w.pos
            self.gap_end = -1
            self.put(w, self.newline)
        return 0

    def spelled(self, w: Writer, facet: str, canonical: bytes) -> bytes:
        """What `keep` noted for text without a value, or else its canonical form."""
        kept = w.recall(facet)
        if isinstance(kept, Mapping):
            key = (w.path(), facet, "followed")
            kept = None if key in w.solved else kept.get("last")
            if type(kept) is str:
                at = self.slack_start if self.slack_end == w.pos and not kept else w.pos
                self.endings.append((key, at + len(kept)))
        return kept.encode("latin-1", "replace") if type(kept) is str else canonical

    def text_ranges(self, start: int, end: int) -> list[tuple[int, int]]:
        """The parts of a range that was just read, less what embedded constructs took."""
        ranges = []
        for low, high in reversed(self.binary):
            if high <= start:
                break
            if high <= end:
                ranges.append((high, end))
                end = low
        return [(low, high) for low, high in [(start, end), *ranges[::-1]] if low < high]

    def finish(self, w: Writer, since: int) -> None:
        """End the text. Endings from number `since` on that were not last give way in the next pass."""
        self.drop_slack(w)
        for key, end in self.endings[since:]:
            if end < w.pos:
                w.solve(key, True)
        del self.endings[since:]


def page_of(scope: Scope) -> Page:
    page: Page = scope.latest[PAGE]
    return page


def mismatch(r: Reader, expected: Any) -> Any:
    """Fail. In a grammar the failure that got furthest is always the one to report."""
    if (r.halt_at or r.recovering) and r.pos == r.furthest and r.expected == [VAGUE]:
        r.expected.clear()
    r.speculating += 1
    failure = r.fail(expected)
    r.speculating -= 1
    return failure


def keep(r: Reader, facet: str, start: cython.Py_ssize_t) -> int:
    """Note text without a value. What ends a file, such as a missing line end, may serve nowhere else."""
    text = r.data[start : r.pos].decode("latin-1")
    return r.note(facet, {"last": text} if r.pos == r.end else text)


def recalled(w: Writer, facet: str) -> Any:
    kept = w.recall(facet)
    return kept.encode("latin-1", "replace") if type(kept) is str else None


def label(r: Reader, name: str, start: cython.Py_ssize_t) -> int:
    return r.mark(name, start, r.pos) if r.tracing else 0
