"""The stack of open structs and lists that expressions see, the same in reading and in writing.

The outermost struct is not the schema's: it has one field, the document's root. Frames are reused, so an op that
pushes one must not keep it after it has set `scope.frame` back to its parent.
"""

from functools import lru_cache
from typing import Any

import cython

from formatkit.limits import Limits
from formatkit.paths import join_path
from formatkit.tree.values import Record, Shape

if not cython.compiled:
    from formatkit.tree.values import new_record

_NO_FIELDS = Shape(())
_NO_FIELDS.steps = (None,)


@lru_cache(maxsize=1 << 14)
def _key(mark: Any, outwards: Any, facet: Any) -> Any:
    return f"{mark}{join_path(reversed(outwards))}:{facet}"


class Frame:
    """An open struct, or an open list if `record` is None, and the field or item that is in hand."""

    def __init__(self, parent: "Frame | None") -> None:
        self.parent: Any = parent
        self.child: Any = None
        self.record: Any = None
        self.position = 0
        self.start = 0
        self.label: Any = None  # names a part of the field in hand that is no value, such as "$length"
        self.pending: Any = None  # checks to make when the struct is complete
        self.owns_spelling = False
        self.measured = False  # whether an expression asks where the field in hand lies
        self.pinned = False  # whether that field has given its place itself

    def step(self) -> Any:
        """The path step of what is in hand; None where it has the path of the struct itself."""
        record: Record = self.record
        return self.position if record is None else record._shape.steps[self.position]

    def path(self) -> tuple[Any, ...]:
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


class Scope:
    def __init__(self, limits: Limits, params: dict[str, Any]) -> None:
        self.frame = Frame(None)
        self.frame.record = new_record(_NO_FIELDS)
        self.pos = 0
        self.depth = -1  # the bottom record is no nesting
        self.references = 0
        self.deepest = limits.nesting
        self.limits = limits
        self.params = params
        self.latest: dict[str, Any] = {}
        self.item: Any = None
        self.items: Any = None
        self.stopping = False  # a StopIf has ended the struct or list in hand

    def push(self, record: Record | None, owns_spelling: cython.bint) -> Frame:
        frame: Frame = self.frame.child
        if frame is None:
            frame = self.frame.child = Frame(self.frame)
        frame.record = record
        frame.position = 0
        frame.start = self.pos
        frame.owns_spelling = owns_spelling
        frame.measured = False
        if frame.label is not None or frame.pending is not None:
            frame.label = frame.pending = None
        self.frame = frame
        return frame

    def too_deep(self) -> Any:
        return self.limits.exceeded("nesting", "structures are nested too deeply")

    def holder(self, up: cython.Py_ssize_t) -> Frame:
        """The frame of the struct `up` levels out from the innermost one, or the bottom frame."""
        frame: Frame = self.frame
        while frame.parent is not None and (frame.record is None or up > 0):
            if frame.record is not None:
                up -= 1
            frame = frame.parent
        return frame

    def spot(self, facet: str) -> tuple[Any, ...]:
        """The record that keeps the spelling of what is in hand, and the key under which it does.

        A record in a list also keeps the spelling of what wraps it, under `^`, so that both move together.
        """
        frame: Frame = self.frame
        steps = []
        while True:
            if frame.label is not None:
                steps.append(frame.label)
            if frame.owns_spelling and frame.record is None:
                return None, _key("^", tuple(steps), facet)
            step = frame.step()
            if step is not None:
                steps.append(step)
            if frame.owns_spelling or frame.parent is None:
                break
            frame = frame.parent
        return frame.record, _key("", tuple(steps), facet)

    def path(self) -> tuple[Any, ...]:
        """The path of the field or item in hand."""
        step = self.frame.step()
        return self.frame.path() if step is None else (*self.frame.path(), step)

    def measure(self, kind: str, paths: tuple[Any, ...]) -> Any:
        """The value of a `Measure` expression."""
        raise NotImplementedError

    def doing(self) -> tuple[str, ...]:
        """The `Mode` expressions that are true."""
        return ("validating",)

    def records(self) -> list[tuple[Any, Any]]:
        """Each open record, outermost first, with the index in the list that is nearest to its field in hand."""
        frames = []
        frame: Frame = self.frame
        while frame.parent is not None:
            frames.append(frame)
            frame = frame.parent
        found: list[tuple[Any, Any]] = []
        index = None
        for frame in reversed(frames):
            if frame.record is not None:
                found.append((frame.record, index))
            else:
                index = frame.position
                found[-1] = (found[-1][0], index)
        return found

    def release(self) -> None:
        """Unlink the frames, which would otherwise keep the tree alive until the collector runs."""
        frame: Frame = self.frame
        while frame.parent is not None:
            frame = frame.parent
        while frame is not None:
            frame.record = frame.parent = None
            frame = frame.child
        self.item = self.items = None
