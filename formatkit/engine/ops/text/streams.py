"""Streams of text, which know their lines and columns."""

import re
from array import array
from bisect import bisect_left, bisect_right
from codecs import BOM_UTF8
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from formatkit.engine.ops.text.characters import line_starts
from formatkit.engine.ops.text.conversions import decoded
from formatkit.engine.streams import JoinedStream, Stream
from formatkit.errors import quoted
from formatkit.spans import Span

_SEQUENCE = rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"
_SHOWN = 60  # bytes on either side of a place


def _found(data: bytes, start: int, end: int) -> str:
    if start >= len(data):
        return "the end of the file"
    text = decoded(data[start : min(max(end, start + 1), start + 24)]).partition("\n")[0]
    return quoted(text) if text else "the end of the line"


class TextStream(Stream):
    """The parent's bytes as text."""

    def __init__(self, parent: Stream, data: bytes | None = None) -> None:
        super().__init__(parent.data if data is None else data)
        self.parent = parent

    @cached_property
    def _line_starts(self) -> Sequence[int]:
        starts: Sequence[int] = line_starts(self.data, len(BOM_UTF8) * self.data.startswith(BOM_UTF8))
        return starts

    @cached_property
    def _further_bytes(self) -> "array[int]":
        """The places of the bytes that do not start a character."""
        matches = () if self.data.isascii() else re.finditer(_SEQUENCE, self.data)
        return array("q", (place for match in matches for place in range(match.start() + 1, match.end())))

    def characters_before(self, place: int) -> int:
        return place - bisect_left(self._further_bytes, place)

    def parent_offset(self, place: int) -> int:
        return place

    def locate(self, start: int, end: int) -> Span:
        line = max(bisect_right(self._line_starts, start), 1)
        column = self.characters_before(start) - self.characters_before(self._line_starts[line - 1])
        span = self.parent.locate(self.parent_offset(start), self.parent_offset(end))
        return replace(span, line=line, column=max(column, 0) + 1)

    def excerpt(self, start: int, end: int) -> str:
        return _found(self.data, start, end)

    def line_with_caret(self, line: int, column: int) -> str:
        """The line, or the part of a long one around the column, over a line with a caret there."""
        starts = self._line_starts
        text = decoded(self.data[starts[line - 1] : starts[line] if line < len(starts) else None])
        skipped = max(column - 1 - _SHOWN, 0)
        text = text.rstrip("\n").replace("\t", " ")[skipped : skipped + 2 * _SHOWN]
        shown = "".join(character if character.isprintable() else "?" for character in text)
        return f"{shown}\n{' ' * (column - 1 - skipped)}^"


class WideStream(TextStream):
    """UTF-16 or UTF-32 in the parent, held here as UTF-8. `unit` is the size of a code unit there."""

    def __init__(self, parent: Stream, data: bytes, unit: int, start: int) -> None:
        super().__init__(parent, data)
        self.unit, self.start = unit, start

    @cached_property
    def _pairs(self) -> list[int]:
        return [match.start() for match in re.finditer(rb"[\xf0-\xf4]", self.data)] if self.unit == 2 else []

    def parent_offset(self, place: int) -> int:
        return self.start + self.unit * (self.characters_before(place) + bisect_left(self._pairs, place))


class LogicalLine(JoinedStream):
    """The pieces of a line that was continued."""

    def excerpt(self, start: int, end: int) -> str:
        return _found(self.data + b"\n", start, end)

    def parent_offset(self, place: int) -> int:
        index = max(bisect_right(self.starts, place) - 1, 0)
        return self.pieces[index][0] + place - self.starts[index]

    def offset_of(self, place: int) -> int:
        """The place here that is nearest to one in the parent; outside the data if that lies outside."""
        index = bisect_right(self.pieces, (place + 1, -1)) - 1
        if index < 0:
            return -1
        offset, length = self.pieces[index]
        return self.starts[index] + min(place - offset, length + (index == len(self.pieces) - 1))
