"""The stack of open structs and lists that expressions see, the same in reading and in writing.

The outermost struct is not the schema's: it has one field, the document's root. Frames are reused, so an op that
pushes one must not keep it after it has set `scope.frame` back to its parent.
"""

from collections.abc import Callable
from typing import Any

import cython

from formatkit.engine.page import Page
from formatkit.errors import LimitError
from formatkit.limits import Limits
from formatkit.paths import Step, Steps
from formatkit.plan.nodes import Node
from formatkit.tree.origin import Origin
from formatkit.tree.values import Record, Shape

if not cython.compiled:
    from formatkit.tree.values import new_record

_NO_FIELDS = cython.declare(Shape, Shape(()))


class Frame:
    """An open struct, or an open list if `record` is None, and the field or item that is in hand."""

    def step(self) -> Step | None:
        """The path step of what is in hand; None where it has the path of the struct itself."""
        return self.position if self.record is None else self.record._shape.steps[self.position]

    def path(self) -> tuple[Step, ...]:
        """The path of this struct or list."""
        steps = []
        frame: Frame = self.parent
        while frame is not None:
            step = frame.step()
            if step is not None:
                steps.append(step)
            frame = frame.parent
        steps.reverse()
        return tuple(steps)

    def when_complete(self, action: Callable[[Any], object]) -> cython.int:
        """Have the scope given to `action` when this struct has all its fields."""
        if self.pending is None:
            self.pending = []
        self.pending.append(action)
        return 0

    def copy(self, outermost: "Frame") -> "Frame":
        """This frame and its parents up to `outermost`, as they stand now."""
        twin: Frame = Frame.__new__(Frame)
        twin.parent = self.parent if self is outermost else self.parent.copy(outermost)
        twin.record, twin.position, twin.start, twin.level = (
            self.record,
            self.position,
            self.start,
            self.level,
        )
        return twin

    if not cython.compiled:
        parent: Any = None
        child: Any = None
        record: Any = None
        position = start = level = 0
        label: str | None = None  # names a part of the field in hand that is no value, such as "$length"
        result: Any = None  # the value of a struct that is no record
        pending: list[Callable[[Any], object]] | None = None
        measured = 0  # 1 if an expression asks where the field in hand lies, and 2 if also where its items do
        pinned = False  # whether that field has given its place itself
        owns_spelling = False
        # The rest is the writer's, and is about what is in hand.
        spelling: dict[str, Any] | None = None
        origin: Origin | None = None  # of the record or list that the spelling belongs to
        is_borrowed = False  # the spelling is a neighbor's, and only its line ends and indentation count
        pattern: Record | None = None  # the neighbor of a new record
        model: Any = None  # the neighbor's value for this field or item
        assigned: dict[str, Any] | None = None  # the fields of the record that the user has set
        is_assigned = False
        is_last = False  # the nearest list has no further item
        twins: Record | None = None  # the values as given, where fields share a name
        solved: dict[Step, Any] | None = None  # the steps on from here that lead to solved fields


class Scope:
    """`latest` has the values of fields that expressions ask for by that word. `state` is for ops, by key."""

    def __init__(self, limits: Limits, params: dict[str, Any]) -> None:
        self.frame: Frame = Frame.__new__(Frame)
        self.frame.record = new_record(_NO_FIELDS)
        self.pos = 0
        self.depth = -1  # the outermost struct is no nesting
        self.references = 0
        self.outmost = 0  # the level of the outermost frame that an expression has looked into
        self.deepest = limits.nesting
        self.limits = limits
        self.params = params
        self.latest: dict[Any, Any] = {}
        self.state: dict[Any, Any] = {}
        self.memo: dict[Any, Any] = {}  # costly results
        self.frozen: dict[str, Any] | None = None  # measures as they were where a postponed expression stands
        self.item: Any = None
        self.items: Any = None
        self.keys: Any = None  # the `Keys` of spelling, where any is kept or used
        self.page: Page = None  # type: ignore[assignment]  # set inside a grammar
        self.stopping = False  # a StopIf has ended the struct or list in hand
        self.in_bits = False

    def push(self, record: Record | None, owns_spelling: cython.bint) -> Frame:
        frame: Frame = self.frame.child
        if frame is None:
            frame = self.frame.child = Frame.__new__(Frame)
            frame.parent, frame.level = self.frame, self.frame.level + 1
        frame.record = record
        frame.position = 0
        frame.start = self.pos
        frame.owns_spelling = owns_spelling
        frame.measured = 0
        if frame.label is not None or frame.pending is not None:
            frame.label = frame.pending = None
        self.frame = frame
        return frame

    def too_deep(self) -> LimitError:
        return self.limits.exceeded("nesting", "structures are nested too deeply")

    def holder(self, up: cython.Py_ssize_t) -> Frame:
        """The frame of the struct `up` levels out from the innermost one, or the bottom frame."""
        frame: Frame = self.frame
        while frame.parent is not None and (frame.record is None or up > 0):
            if frame.record is not None:
                up -= 1
            frame = frame.parent
        return frame

    def owner(self) -> Frame:
        """The frame of the record or list item that keeps the spelling of what is in hand."""
        frame: Frame = self.frame
        while not frame.owns_spelling and frame.parent is not None:
            frame = frame.parent
        return frame

    def key(self, node: Node, facet: str, more: str) -> str:
        """The key of some spelling in its owner. An item's start with `^`, so that a record can hold both kinds."""
        frame: Frame = self.frame
        path: str = ""
        while frame.parent is not None:
            if frame.label is not None:
                path = f".{frame.label}{path}"
            if frame.record is not None:
                path = self.keys.steps[frame.record._shape.node][frame.position] + path
            elif not frame.owns_spelling:
                path = f"[{frame.position}]{path}"
            if frame.owns_spelling:
                break
            frame = frame.parent
        path = path[1:] if path.startswith(".") else path
        return f"{'^' if frame.record is None else ''}{path}{self.keys.name(node, facet)}{more}"

    def path(self) -> tuple[Step, ...]:
        """The path of the field or item in hand."""
        step = self.frame.step()
        return self.frame.path() if step is None else (*self.frame.path(), step)

    def measure(self, kind: str, paths: tuple[Steps, ...]) -> Any:
        """The value of a `Measure` expression."""
        raise NotImplementedError

    def doing(self) -> tuple[str, ...]:
        """The `Mode` expressions that are true."""
        return ("validating",)

    def records(self) -> list[tuple[Record, int | None, int]]:
        """Each open record, outermost first, with the index in the list that is nearest to its field in hand, and
        that field's position.
        """
        frames = []
        frame: Frame = self.frame
        while frame.parent is not None:
            frames.append(frame)
            frame = frame.parent
        found: list[Any] = []
        index = None
        for frame in reversed(frames):
            if frame.record is not None:
                found.append((frame.record, index, frame.position))
            else:
                index = frame.position
                found[-1] = (found[-1][0], index, found[-1][2])
        return found

    def release(self) -> cython.int:
        """Unlink the frames, which would otherwise keep the tree alive until the collector runs."""
        frame: Frame = self.frame
        following: Frame
        while frame.parent is not None:
            frame = frame.parent
        self.frame = frame
        while frame is not None:
            following, frame.child, frame.parent = frame.child, None, None
            frame = following
        self.item = self.items = None
        self.latest.clear()
        return 0
