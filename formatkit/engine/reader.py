"""The state of one parse.

A plain parse makes values only. The same bytes are read again, `keeping` spelling or `tracing` spans, when
either is wanted; so an op must make the same records and failures, in the same order, in every mode.

An op that does not match returns `reader.fail(...)`, which is `FAIL`, and need not tidy up: `Op.attempt`
does. Failures are only counted. To explain one, the parse is traced up to it and halts there.
"""

from dataclasses import dataclass
from typing import Any

import cython

from formatkit.engine.scope import Scope
from formatkit.engine.streams import Stream
from formatkit.errors import FormatError, counted
from formatkit.limits import Limits

FAIL: Any = type("Failure", (), {})()
_FREE_WORK = 1 << 20


class Trace:
    """Where one field or item was read. `opaque` says that the children do not mirror the value."""

    def span(self) -> Any:
        return self.stream.locate(self.start, max(self.start, self.end))

    def path(self) -> tuple[Any, ...]:
        steps = []
        trace: Trace = self
        while trace.parent is not None:
            steps.append(trace.step)
            trace = trace.parent
        return tuple(reversed(steps))

    parent: Any
    step: Any
    field: Any
    node: Any
    stream: Any
    start: int
    end: int
    if not cython.compiled:
        value: Any = None
        children: Any = None
        done = pinned = opaque = False


@dataclass
class Note:
    """Spelling, for the record that owns it."""

    record: Any
    key: str
    value: Any


@dataclass
class Notice:
    """A finding made while reading. `trace` is the field concerned, when the parse is traced."""

    code: str
    severity: str
    message: str
    trace: Any
    span: Any = None


@dataclass
class Claim:
    """Bytes of a stream that a placed block took."""

    stream: Stream
    start: int
    end: int


class Reader(Scope):
    def __init__(self, stream: Stream, limits: Limits, params: dict[str, Any]) -> None:
        Scope.__init__(self, limits, params)
        self.stream = stream
        self.data = stream.data
        self.end = len(stream.data)
        self.origin: Any = None
        self.serial = 0
        self.keeping = self.tracing = self.careful = False  # careful: one of the two
        self.lenient = False  # a wrong checksum is a notice, not an error
        self.recovering = False  # a list that can resume after a bad item reports `failure` and goes on
        self.failure: Any = None
        self.window: Any = None  # set while the data is only a part of the file
        self.irregular = False  # there may be spelling to keep
        self.starved = False  # something wanted bytes beyond the end of the data
        self.in_bits = False  # pos and end count bits
        self.flip = -1  # in a little-endian run of bits, the sum of the places of its first and last byte
        self.budget = min(limits.work * self.end + _FREE_WORK, 1 << 62)
        self.decoded = 0
        self.furthest = -1
        self.failures = self.decisive = self.halt_at = self.speculating = 0
        self.expected: list[Any] = []
        self.trace: Any = None
        self.log: list[Any] = []  # traces, notes, notices and claims; cut back on backtracking
        self.extents: dict[Any, Any] = {}

    def fail(self, expected: Any, found: Any = FAIL, code: str = "") -> Any:
        """Count a mismatch at `pos`. Among alternatives, the failure that got furthest is the one reported."""
        self.failures += 1
        if self.pos >= self.furthest or not self.speculating:
            if self.halt_at or self.recovering:
                self._explain(expected, found, code)
            self.decisive = self.failures
            self.furthest = self.pos
        return FAIL

    def reject(self, message: Any, code: str = "") -> Any:
        """Fail with a whole message."""
        return self.fail(message, None, code)

    def _explain(self, expected: Any, found: Any, code: str) -> None:
        if self.pos != self.furthest or not self.speculating:
            self.expected.clear()
        if str(expected) not in self.expected:
            self.expected.append(str(expected))
        if self.failures != self.halt_at and not self.recovering:
            return
        start, end = (self.pos // 8, self.end // 8) if self.in_bits else (self.pos, self.end)
        if found is FAIL:
            found = self.stream.excerpt(start, end)
        message = str(expected) if found is None else f"expected {' or '.join(self.expected)}, found {found}"
        span = self.stream.locate(start, end if code == "truncated" else min(start + 1, end))
        if self.failures == self.halt_at:
            raise FormatError(message, code=code, span=span)
        self.failure = Notice(code or "syntax", "error", message, self.trace, span)

    def short(self, needed: Any) -> Any:
        """Fail for want of bytes."""
        if self.end == len(self.data) or self.in_bits:
            self.starved = True
        if not self.halt_at and not self.recovering:
            return self.fail(None)
        unit, left = "bit" if self.in_bits else "byte", self.end - self.pos
        within = "data" if self.end == len(self.data) else "enclosing block"
        found = f"only {left} before the end of the {within}" if left else f"the end of the {within}"
        return self.fail(counted(needed, unit), found, "truncated")

    def spend(self, work: cython.longlong) -> int:
        """Account for bytes that are read more than once."""
        self.budget -= work
        if self.budget < 0:
            raise self.limits.exceeded("work", "the same bytes are read over and over")
        return 0

    def wants_spelling(self) -> bool:
        """Call this where the bytes may not follow from the value. True if they are to be noted now."""
        self.irregular = True
        return self.keeping

    def note(self, facet: str, value: Any) -> int:
        record, key = self.spot(facet)
        self.log.append(Note(record, key, value))
        return 0

    def notice(self, code: str, severity: Any, message: Any, span: Any = None) -> None:
        """Report a finding on the field in hand. An error ends the parse, unless that is a validation."""
        if self.lenient:
            self.log.append(Notice(code, severity, message, self.trace, span))
        elif severity == "error":
            raise FormatError(message, code=code, span=span)

    def open(self, step: Any, field: Any, node: Any) -> Trace:
        trace: Trace = Trace.__new__(Trace)
        trace.parent, trace.step, trace.field, trace.node = self.trace, step, field, node
        trace.stream = self.stream
        trace.start = trace.end = self.pos
        self.log.append(trace)
        self.trace = trace
        return trace

    def close(self, trace: Trace, value: Any) -> int:
        if not trace.pinned:
            trace.end = self.pos
            if self.in_bits:
                trace.start, trace.end = trace.start // 8, (trace.end + 7) // 8
                if self.flip >= 0:
                    trace.start, trace.end = self.flip + 1 - trace.end, self.flip + 1 - trace.start
        trace.value = value
        trace.done = True
        self.trace = trace.parent
        return 0

    def note_extent(self, start: cython.Py_ssize_t) -> int:
        """Measure the field or item in hand, which was read from `start` to here."""
        self.extents[self.path()] = (self.stream, start, self.pos)
        return 0

    def mark(self, label: str, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> int:
        """Name bytes of the field in hand that hold no value."""
        trace: Trace
        if self.tracing and start < end:
            trace = self.open(label, None, None)
            trace.start, trace.end, trace.pinned = start, end, True
            self.close(trace, self.data[start:end])
        return 0

    def doing(self) -> tuple[str, ...]:
        return ("parsing", "validating") if self.lenient else ("parsing",)

    def measure(self, kind: str, paths: tuple[Any, ...]) -> Any:
        if kind == "here":
            return self.pos
        if kind == "stream_size":
            return len(self.data)
        if kind == "bytes_before":
            return self.data[self.holder(0).start : self.pos]
        if kind == "offsets_of":
            offsets: list[Any] = []
            while (*paths[0], len(offsets)) in self.extents:
                stream, start, _ = self.extents[*paths[0], len(offsets)]
                offsets.append(stream.outer_offset(start))
            return offsets
        stream, start, _ = self.extents[paths[0]]
        end = self.extents[paths[-1]][2]
        if kind == "bytes_of":
            return stream.data[start:end]
        return stream.outer_offset(start) if kind == "offset_of" else end - start
