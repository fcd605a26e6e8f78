"""What one pass of a build wrote for a long list, so that the next need write only the items that can change.

An item cannot change if it looked at nothing outside itself and left nothing behind in the writer, unless the
fields that `latest` gives have changed. Runs of such items are taken over whole.
"""

from __future__ import annotations

from typing import Any

import cython

from formatkit.engine.scope import Frame
from formatkit.engine.writer import Writer
from formatkit.tree.values import Items

if not cython.compiled:
    from formatkit.tree.equality import equal
    from formatkit.tree.primitives import put_range, take_written


class Run:
    """The items from `first` up to `last` lie from `start` to `end` in their list's bytes."""

    def __init__(self, first: int, start: int, latest: dict[str, Any]) -> None:
        self.first = self.last = first
        self.start = self.end = start
        self.latest = latest


class Rerun:
    """Make it when the list's frame is open. `starts` is being filled with the items' places, if they are measured."""

    def __init__(
        self, w: Writer, node: object, values: object, items: Items, starts: list[int] | None
    ) -> None:
        self.key = w.frame.path(), node
        self.values, self.items, self.starts, self.begin = values, items, starts, w.pos
        self.runs: dict[int, Run] = {}
        self.run: Run | None = None
        self.data = b""
        former: Rerun | None = w.reruns.pop(self.key, None)
        self.former = former if former is not None and former.values is values else None
        self.ties = self.outmost = 0

    def take_over(self, w: Writer, index: cython.Py_ssize_t) -> cython.bint:
        """Write the run that starts at this item, if there is one."""
        if self.former is None or index not in self.former.runs:
            return False
        old: Run = self.former.runs[index]
        solved: Any = w.frame.solved or ()
        is_solved = any([type(step) is int and old.first <= step < old.last for step in solved])
        if is_solved or not equal(old.latest, w.latest, True):
            return False
        run: Run = Run(index, w.pos - self.begin, old.latest)
        start: cython.Py_ssize_t = w.reserve(old.end - old.start)
        put_range(w.buffer, start, self.former.data, old.start, old.end - old.start)
        list.extend(self.items, self.former.items[index : old.last])
        if self.starts is not None and self.former.starts is not None:
            shift = start - w.block.begin - self.former.starts[index]
            starts = self.former.starts[index : old.last]
            self.starts += [each + shift for each in starts] if shift else starts
        run.last, run.end, self.runs[index], self.run = old.last, w.pos - self.begin, run, None
        return True

    def before_item(self, w: Writer, index: cython.Py_ssize_t) -> cython.int:
        self.ties, self.outmost, w.outmost = w.count_ties(), w.outmost, w.frame.level + 1
        if self.run is None:
            self.run = Run(index, w.pos - self.begin, dict(w.latest))
        return 0

    def after_item(self, w: Writer, frame: Frame, is_solved: cython.bint) -> cython.int:
        if self.run is None or is_solved or w.outmost <= frame.level or w.count_ties() != self.ties:
            self.run = None
        else:
            if self.run.first == self.run.last:
                self.runs[self.run.first] = self.run
            self.run.last, self.run.end = frame.position + 1, w.pos - self.begin
        w.outmost = min(w.outmost, self.outmost)
        return 0

    def finish(self, w: Writer) -> cython.int:
        """Keep it if another pass is in sight."""
        self.former = None
        if self.runs and (w.revised or w.consulted):
            self.data = take_written(w.buffer, self.begin, w.pos - self.begin)
            w.reruns[self.key] = self
        return 0
