"""Instances and parameters whose value is a part of the tree. The tree must stay free of cycles, and of bounded size
when it is written out.
"""

from collections.abc import Iterable

from formatkit.engine.reader import Reader
from formatkit.errors import FormatError, LimitError
from formatkit.notations.kaitai.ops.session import Context, Cursor
from formatkit.paths import join_path
from formatkit.tree.unreadable import LOOP, unreadable
from formatkit.tree.values import Record, restore, stored_values

_BYTES_PER_VALUE = 64


class _Loop(Exception):
    """The value leads to a record that is being weighed."""


class _Stream(Exception):
    """The value holds a stream, which only expressions can use."""


def show_aliases(r: Reader, aliases: Iterable[tuple[Context, str, object]]) -> None:
    """Put each into its field, or else the reason why it cannot stand there."""
    weigher = _Weigher(r)
    for context, name, value in aliases:
        weigher.waiting.setdefault(id(context.record), []).append((context, name, value))
    while weigher.waiting:
        weigher.show_those_of(next(reversed(weigher.waiting)), 0)


class _Weigher:
    def __init__(self, r: Reader) -> None:
        self.limits, self.allowance = r.limits, max(r.budget, 0)
        self.waiting: dict[int, list[tuple[Context, str, object]]] = {}  # by the id of their record
        self.weights: dict[int, int] = {}  # how many values a record or list holds
        self.open: set[int] = set()

    def show_those_of(self, record: int, depth: int) -> None:
        self.open.add(record)
        for context, name, value in self.waiting.pop(record, ()):
            try:
                if context.lies_in(value):
                    raise _Loop
                self.spend(self.weight(value, depth))
            except _Stream:
                value = None
            except _Loop:
                value = _failure(
                    FormatError("it leads back to a record that it lies in", code=LOOP), context, name
                )
            except LimitError as error:
                value = _failure(error, context, name)
            restore(context.record, name, value)
        self.open.discard(record)

    def weight(self, value: object, depth: int) -> int:
        if type(value) is Cursor:
            raise _Stream
        if type(value) is not Record and not isinstance(value, list):
            return len(value) // _BYTES_PER_VALUE + 1 if isinstance(value, bytes | str) else 1
        if id(value) in self.open:
            raise _Loop
        if id(value) not in self.weights:
            if depth > self.limits.nesting:
                raise self.limits.exceeded("nesting", "instances lead to each other too deeply")
            self.show_those_of(id(value), depth + 1)
            parts = stored_values(value) if type(value) is Record else value
            self.spend(len(parts))
            self.weights[id(value)] = 1 + sum([self.weight(part, depth + 1) for part in parts])
        return self.weights[id(value)]

    def spend(self, work: int) -> None:
        if work > self.allowance:
            raise self.limits.exceeded("work", "instances show the same values over and over")
        self.allowance -= work


def _failure(error: FormatError, context: Context, name: str) -> object:
    error.path = join_path((*context.path(), name))
    error.span = context.cursor.stream.locate(context.frame.start, context.frame.start)
    return unreadable(error)
