"""What these ops share during one reading, or one pass of a build.

An instance is read when an expression first needs it, and the others when the root's sequence is complete, the
outermost first. So a record whose instances look beyond it leaves a `Context`, in which they can be read later.
Records hold no way back to their parents: all such ways end with the session.
"""

from __future__ import annotations

from typing import Any

import cython

from formatkit.engine.reader import Reader
from formatkit.engine.scope import Frame, Scope
from formatkit.notations.kaitai.functions import within_bounds
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.tree.primitives import small_integer

SESSION = "ksy"  # its key in the scope's state
_SESSION = cython.declare(str, SESSION)


@cython.no_gc
@cython.cclass
class Cursor:
    """A stream as expressions see it. The scope's `pos` is `origin` at its start.

    `position` is where it stands while another is in hand, and `length` how much its own sequence took.
    """

    origin: int
    size: int
    if not cython.compiled:
        stream: Any = None  # the engine's, in a reading
        key: Any = None  # what it is called from one pass to the next
        note: Any = None
        trace: Any = None
        landmarks: dict[int, Any] | None = None  # by their offsets in the file that was read
        position = length = 0
        is_measured = has_instances = False


@cython.no_gc
@cython.cclass
class Visit:
    """One reading of a positioned instance. `outer` is the one that made the record which has the instance."""

    def is_void(self) -> cython.bint:
        """Whether what it has read is no part of the tree."""
        visit: Visit | None = self
        while visit is not None and not visit.has_failed:
            visit = visit.outer
        return visit is not None

    content: str | None
    outer: Visit | None
    if not cython.compiled:
        cursor: Any = None
        note: Any = None
        value: Any = None
        start = end = 0
        has_failed = is_pointed_at = False


@cython.no_gc
@cython.cclass
class Context:
    """A record's surroundings. `values` has its instances so far, and those parameters that are not plain."""

    def path(self) -> tuple[Any, ...]:
        return self.frame.path()

    def lies_in(self, value: object) -> bool:
        frame: Frame | None = self.frame
        while frame is not None and frame.record is not value:
            frame = frame.parent
        return frame is not None

    record: Record
    frame: Frame
    cursor: Cursor
    visit: Visit | None
    opening: Any
    values: dict[str, Any]
    depth: int
    references: int
    if not cython.compiled:
        parent: Any = None  # where the schema overrides it
        trace: Any = None
        traces: dict[str, Any] | None = None


class Session:
    def __init__(self, schema: Any, is_reading: bool, has_contexts: bool, allowance: int) -> None:
        self.schema = schema  # its op
        self.is_reading, self.has_contexts = is_reading, has_contexts
        self.is_stale = False  # this pass of a build has gone by a size that turned out otherwise
        self.allowance = allowance  # of work, in a build
        self.cursor: Cursor = None  # type: ignore[assignment]  # the one in hand, if any
        self.visit: Visit | None = None
        self.use: Any = None  # the op that gave the latest `arguments`
        self.arguments: dict[str, Any] = {}
        self.contexts: dict[int, Context] = {}  # by the id of their record
        self.waiting: list[Context] = []
        self.memo: dict[tuple[int, str], Any] = {}  # local values, in a build
        self.frames: list[Any] = []  # the latest frozen one at each level
        self.visits: list[Visit] = []
        self.cursors: list[Cursor] = []
        self.aliases: list[tuple[Context, str, Any]] = []  # instances whose value is a record or a list
        self.pieces: dict[Any, list[Any]] = {}  # by a cursor's key, what instances have written for it
        self.bits_at, self.bits_left, self.bits_little = -1, 0, False

    def spare_bits(self, scope: Scope) -> cython.int:
        """How many bits of the byte before `pos` are unread. Reading a byte moves on, and so drops them."""
        return self.bits_left if self.bits_at == scope.pos else 0

    def spend(self, scope: Scope, work: cython.longlong) -> cython.int:
        if self.is_reading:
            return cython.cast(Reader, scope).spend(work)
        self.allowance -= work
        if self.allowance < 0:
            raise scope.limits.exceeded("decoded", "the schema's expressions make too much")
        return 0

    def open(self, scope: Scope, opening: Any) -> Context:
        """The context of the record in hand."""
        context: Context = Context.__new__(Context)
        context.record, context.opening, context.values = scope.frame.record, opening, {}
        context.frame, context.cursor, context.visit = (
            _twin(scope.frame, self.frozen(scope.frame.parent)),
            self.cursor,
            self.visit,
        )
        context.depth, context.references = scope.depth, scope.references
        self.contexts[id(context.record)] = context
        self.waiting.append(context)
        return context

    def frozen(self, frame: Frame) -> Frame:
        """A frame and its parents as they stand now, since the engine uses its own again. Contexts share these."""
        parent: Frame | None = None if frame.parent is None else self.frozen(frame.parent)
        while len(self.frames) <= frame.level:
            self.frames.append(None)
        twin: Frame | None = self.frames[frame.level]
        if twin is None or not (
            twin.parent is parent and twin.record is frame.record and twin.position == frame.position
        ):
            twin = self.frames[frame.level] = _twin(frame, parent)
        return twin


@cython.cfunc
def _twin(frame: Frame, parent: Frame | None) -> Frame:
    twin: Frame = Frame.__new__(Frame)
    if cython.compiled:  # there are many, and none is in a cycle
        PyObject_GC_UnTrack(cython.cast(cython.p_void, twin))  # type: ignore[name-defined]  # noqa: F821
    twin.parent = parent
    twin.record, twin.position, twin.start, twin.level = (
        frame.record,
        frame.position,
        frame.start,
        frame.level,
    )
    twin.owns_spelling, twin.is_borrowed = frame.owns_spelling, frame.is_borrowed
    twin.spelling, twin.origin, twin.assigned, twin.solved = (
        frame.spelling,
        frame.origin,
        frame.assigned,
        frame.solved,
    )
    return twin


def session_of(scope: Scope) -> Session:
    return scope.state[_SESSION]  # type: ignore[no-any-return]


def bounded(value: Any) -> Any:
    """What one expression hands to others must not grow without end."""
    return within_bounds(value) if type(value) is int and small_integer(value) >> 62 > 0 else value
