"""The state of one reading. docs/architecture.md explains it.

The first reading makes values, and notes where the items of lists lie. Parts of the input are read again,
`keeping` spelling or `tracing` spans, when either is wanted; so an op must make the same records, lists and
failures, in the same order, in every mode.

An op that does not match returns `reader.fail(...)`, which is `FAIL`, and need not tidy up: `Op.attempt`
does. Failures are only counted. To explain one, the parse is traced up to it and halts there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cython

from formatkit.engine.scope import Frame, Scope
from formatkit.engine.streams import Stream
from formatkit.errors import FormatError, counted
from formatkit.limits import Limits
from formatkit.paths import Steps
from formatkit.plan.nodes import Node
from formatkit.spans import Span
from formatkit.tree.origin import Origin, Reading
from formatkit.tree.places import BOUND, Places
from formatkit.tree.values import Items, Record, stored_values

if not cython.compiled:
    from formatkit.tree.primitives import check_signals
    from formatkit.tree.values import serial_of

FAIL: Any = type("Failure", (), {})()
VAGUE = "other text"  # what a message expects if nothing says more
LAST_ITEM = "last_item"  # marks spelling that holds only at the end of a list
_BOUND = cython.declare(cython.int, BOUND)
_FREE_WORK = 1 << 20


class Trace:
    """Where one field or item was read. `opaque` says that the children do not mirror the value."""

    def span(self) -> Span:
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
    stream: Stream
    start: int
    end: int
    if not cython.compiled:
        value: Any = None
        children: Any = None
        done = pinned = opaque = False


class Note:
    """Spelling for the record with the serial number `owner`, or with 0 for the list item in hand.

    One that `adds` joins what is under its key already. One that `is_pending` gets its value later, or never.
    """

    def settle(self, value: object) -> None:
        self.value, self.is_pending = value, False
        if self.spelling is not None:
            self.spelling[self.key] = value

    owner: int
    key: str
    if not cython.compiled:
        value: Any = None
        spelling: dict[str, Any] | None = None  # where it has been filed
        lacks_at = 0  # one more than the place where the text lacks something, if it does
        adds = is_pending = False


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
        self.text_end = -1  # the end of the text that a grammar is reading
        self.origin: Origin | None = None
        self.serial = 0
        self.places: Places | None = None  # set in the first reading, which fills it
        self.place = -1  # the entry of the item in hand
        self.settings: dict[object, int] = {}  # by a list's op, the setting that it last read in
        self.shared: dict[object, Any] = {}  # costly things that all readings of one input can use
        self.routes: dict[int, Any] | None = None  # by a list's serial number, which of its items to enter
        self.covered: set[int] | None = (
            None  # the first serial numbers of the items whose spelling it has kept
        )
        self.passed = 0  # how many serial numbers those routes have passed over
        self.written: Any = None  # the tree that the input was written from, if this reading checks a build
        self.keeps = self.traces = False  # what this reading is for
        self.keeping = self.tracing = self.careful = False  # whether it does so here; careful: one of the two
        self.filed: Reading = None  # type: ignore[assignment]  # where spelling is filed
        self.notes: list[Note] = []  # spelling that is not filed yet; cut back on backtracking
        self.postponed: list[Any] = []  # checks that wait for a later field, while an attempt may undo them
        self.closing: list[Callable[[Reader], None]] = []  # called when all is read
        self.lenient = False  # a wrong checksum is a notice, not an error
        self.recovering = False  # a list that can resume after a bad item reports `failure` and goes on
        self.failure: Notice | None = None
        self.window: Any = None  # set while the data is only a part of the file
        self.starved = False  # something wanted bytes beyond the end of the data
        self.flip = -1  # in a little-endian run of bits, the sum of the places of its first and last byte
        self.budget = min(limits.work * self.end + _FREE_WORK, 1 << 62)
        self.decoded = 0
        self.furthest = -1
        self.failures = self.decisive = self.halt_at = self.speculating = 0
        self.expected: list[Any] = []
        self.trace: Any = None
        self.log: list[Any] = []  # traces, notices and claims; cut back on backtracking
        self.extents: dict[Any, Any] = {}  # by path, the stream, start and end of each measured field
        self.edges: dict[
            Steps, Any
        ] = {}  # by a list's path, its stream and a function that gives its items' edges

    def take_care(self, careful: cython.bint) -> cython.int:
        self.keeping, self.tracing = careful and self.keeps, careful and self.traces
        self.careful = self.keeping or self.tracing
        return 0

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

    def mismatch(self, expected: Any) -> Any:
        """Fail in a grammar, where the failure that got furthest is always the one to report."""
        if self.pos < self.furthest:
            self.failures += 1
            return FAIL
        if (self.halt_at or self.recovering) and self.pos == self.furthest and self.expected == [VAGUE]:
            self.expected.clear()
        self.speculating += 1
        self.fail(expected)
        self.speculating -= 1
        return FAIL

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
        check_signals()
        return 0

    def bind(self) -> cython.int:
        """Say that the item in hand has to do with its surroundings, so that it is never copied or passed over."""
        if self.places is not None:
            self.places.mark(self.place, _BOUND)
        return 0

    def note(self, node: Node, facet: str, value: object, more: str = "") -> Note:
        """Keep spelling for what is in hand. Call this only while `keeping`."""
        owner: Frame = self.owner()
        note: Note = Note.__new__(Note)
        note.owner = 0 if owner.record is None else owner.record._serial
        note.key, note.value = self.key(node, facet, more), value
        self.notes.append(note)
        return note

    def note_lack(self, node: Node, facet: str, value: object, more: str = "") -> cython.int:
        """Keep that an ending is missing. If a list ends here too, the ending is supplied when an item follows."""
        self.note(node, facet, value, more).lacks_at = self.pos + 1
        return 0

    def file_notes(self, start: cython.Py_ssize_t, item: object, lacking: list[Any]) -> dict[str, Any] | None:
        """File the notes from number `start` on, made while `item` was read, and return its own unless it is a record.

        Those that tell what it lacks at its end are added to `lacking`.
        """
        note: Note
        own: dict[str, Any] | None = None
        spelling: dict[str, Any] | None
        spellings: dict[int, Any] = self.filed.spellings
        for note in self.notes[start:]:
            serial = note.owner or (serial_of(item) if type(item) is Record else 0)
            spelling = spellings.get(serial) if serial else own
            if spelling is None:
                spelling = {}
                if serial:
                    spellings[serial] = spelling
                else:
                    own = spelling
            note.spelling = spelling
            if note.lacks_at == self.pos + 1:
                lacking.append(note)
            if note.adds:
                known = spelling.get(note.key)
                spelling[note.key] = note.value if known is None else _joined(known, note.value)
            elif not note.is_pending:
                spelling[note.key] = _detached(note.value, spellings)
        del self.notes[start:]
        if own is not None and serial_of(item) > 0:
            spellings[serial_of(item)] = own
        return own

    def notice(self, code: str, severity: Any, message: Any, span: Any = None) -> None:
        """Report a finding on the field in hand. An error ends the parse, unless that is a validation."""
        if self.lenient:
            self.bind()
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
            return self.pos if self.window is None else self.window.in_file(self.stream, self.pos)
        if kind == "stream_size":
            return len(self.data)
        if kind == "bytes_before":
            return self.data[self.holder(0).start : self.pos]
        if kind == "offsets_of":
            return self._offsets_of(paths[0])
        stream, start, _ = self._extent(paths[0])
        end = self._extent(paths[-1])[2]
        if kind == "bytes_of":
            return stream.data[start:end]
        if kind == "offset_of" and self.window is not None:
            start = self.window.in_file(stream, start)
        return stream.outer_offset(start) if kind == "offset_of" else end - start

    def _extent(self, path: Steps) -> tuple[Stream, int, int]:
        if path not in self.extents:
            stream, edges = self.edges[path[:-1]]
            return stream, edges()[path[-1]], edges()[path[-1] + 1]  # type: ignore[operator]
        return self.extents[path]  # type: ignore[no-any-return]

    def _offsets_of(self, path: Steps) -> list[int]:
        if path not in self.edges:
            return []
        stream, edges = self.edges[path]
        known = self.memo.get((path, edges))
        if known is None:
            known = stream.outer_offsets(edges()[:-1])
            for index in self.extents.get((path, "pinned"), ()):
                elsewhere, start, _ = self.extents[*path, index]
                known[index] = elsewhere.outer_offset(start)
            self.memo[path, edges] = known
        return known  # type: ignore[no-any-return]


@cython.cfunc
def _detached(value: Any, spellings: dict[int, Any]) -> Any:
    """A value that is itself spelling. Its records carry their own, so that none leads back to the reading."""
    if type(value) is Items:
        return [_detached(item, spellings) for item in value]
    if type(value) is not Record:
        return value
    fields = zip(value, [_detached(each, spellings) for each in stored_values(value)], strict=True)
    return Record(fields, spellings.get(serial_of(value)))


def _joined(known: Any, more: Any) -> Any:
    return (
        known | more if isinstance(known, dict) else [*known, *(each for each in more if each not in known)]
    )
