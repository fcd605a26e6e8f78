"""A document's tree as columns of numbers, with a row for each field in the order of the tree.

A million objects would take a browser seconds to make, and typed arrays take it no time. What fields have in
common is in `kinds`, and each distinct value is spelled once, in `values`.
"""

from array import array
from typing import Any

from formatkit.documents.document import Document
from formatkit.documents.parts import Part
from formatkit.documents.summaries import summary
from formatkit.errors import FormatError
from formatkit.pages.explorer.addresses import Addresses, Range
from formatkit.tree.values import Deferred, Record, shape_of

_LONGEST_VALUE = 4000  # characters
_TEXT_MARKS = frozenset(["$space", "$text"])
_SIMPLE = frozenset([int, str, bytes])


class Fields:
    """`below` counts a field's descendants. `value` is 0 for a record, and for a list.

    A field in several pieces has the first of them in `start` and `length`, and all of them in `pieces`.
    """

    def __init__(self, document: Document) -> None:
        self.addresses = Addresses(document.source)
        self.kind, self.below, self.start, self.length, self.value = (array("I") for _ in range(5))
        self.pieces: dict[int, list[Range]] = {}
        self.cut_short: list[int] = []
        self.kinds: list[Part] = []  # the first part of each kind
        self.values = [""]
        self._kind_numbers: dict[Any, int] = {}
        self._value_numbers: dict[Any, int] = {}
        self._stream: Any = None
        self._low = self._high = self._shift = 0  # the piece that the latest field lay in
        self._add(document._input.traced.trace)

    def _add(self, trace: Any) -> None:
        """This reads traces as `Part.children` does. It is several times faster for making no Parts."""
        row, value, step, children = len(self.kind), trace.value, trace.step, trace.children
        is_record = type(value) is Record
        is_open = bool(children) and not trace.opaque and (is_record or isinstance(value, list))
        key = (
            0 if type(step) is int else step,
            trace.field,
            trace.node,
            is_record and shape_of(value),
            is_open,
        )
        if (kind := self._kind_numbers.get(key)) is None:
            kind = self._kind_numbers[key] = len(self.kinds)
            self.kinds.append(Part(trace, None))
        if step in _TEXT_MARKS and type(value) is bytes:
            value = value.decode(errors="replace")
        self.kind.append(kind)
        self.below.append(0)
        self.value.append(0 if is_open or not trace.done else self._number_of(value))
        if not trace.done:
            self.cut_short.append(row)
        start, end = trace.start, trace.end
        if trace.stream is self._stream and self._low <= start <= end <= self._high:
            self.start.append(start + self._shift)
            self.length.append(end - start)
        else:
            self._locate(row, trace.stream, start, end)
        if not children:
            return
        if not is_open:
            children = [part._trace for part in Part(trace, None).children]
        for child in children:
            if child.end > child.start or child.children or not child.done or _is_worth_a_row(child):
                self._add(child)
        self.below[row] = len(self.kind) - row - 1

    def _locate(self, row: int, stream: Any, start: int, end: int) -> None:
        placement = self.addresses.of(stream)
        ranges, piece = placement.locate(start, end), placement.piece_at(start)
        self.start.append(ranges[0][0])
        self.length.append(ranges[0][1])
        if len(ranges) > 1:
            self.pieces[row] = ranges
        self._stream, self._low, self._high = stream, *placement.starts[piece : piece + 2]
        self._shift = placement.ranges[piece][0] - self._low

    def _number_of(self, value: Any) -> int:
        key = value if type(value) in _SIMPLE else (_spelled(value),)
        if (number := self._value_numbers.get(key)) is None:
            number = self._value_numbers[key] = len(self.values)
            self.values.append(key[0] if type(key) is tuple else _spelled(value))
        return number


def _is_worth_a_row(empty: Any) -> bool:
    """Items always are, because the page finds their indexes by counting."""
    return type(empty.step) is int or (empty.value is not None and Part(empty, None).has_value)


def _spelled(value: Any) -> str:
    if type(value) is float:
        return repr(value)
    try:
        value = value.force() if type(value) is Deferred else value
    except FormatError as error:
        return " ".join(f"(cannot be decoded: {error.message})".split())
    if isinstance(value, str) and hasattr(value, "intvalue"):
        return f"{summary(value)[1:-1]} ({value.intvalue})"
    return summary(value, _LONGEST_VALUE)
