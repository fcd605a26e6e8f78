"""The byte streams of one parse, and the way from a place in any of them back to the file."""

from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate
from typing import Any

from formatkit.errors import quoted
from formatkit.spans import Span


class Stream:
    """The file itself, or the part of it that starts at `base`."""

    def __init__(self, data: bytes, base: int = 0) -> None:
        self.data = data
        self.base = base
        self.has_blocks = False  # something in it was found through an offset
        self.cuts: Any = None  # where its pieces meet, if that matters to text in it

    def excerpt(self, start: int, end: int) -> str:
        """What an error message says was found at `start`."""
        return quoted(self.data[start : min(end, start + 8)]) if start < end else "the end of the data"

    def outer_offset(self, offset: int) -> int:
        """The number that `offset_of` gives for a place in this stream."""
        return offset

    def outer_offsets(self, offsets: list[int]) -> list[int]:
        return offsets

    def locate(self, start: int, end: int) -> Span:
        return Span(self.base + start, end - start)


class DecodedStream(Stream):
    """What a codec made of the parent's bytes from `start` to `end`."""

    def __init__(self, data: bytes, parent: Stream, start: int, end: int) -> None:
        super().__init__(data)
        self.parent, self.start, self.end = parent, start, end

    def locate(self, start: int, end: int) -> Span:
        return replace(self.parent.locate(self.start, self.end), decoded_offset=start)


class JoinedStream(Stream):
    """Pieces of the parent, each an offset and a length, read as one. `starts` has where each begins here."""

    def __init__(
        self, parent: Stream, pieces: list[tuple[int, int]], anchor: int, data: bytes | None = None
    ) -> None:
        """`data` is the pieces' bytes, if they have been joined before."""
        view = memoryview(parent.data)
        super().__init__(data or b"".join([view[offset : offset + length] for offset, length in pieces]))
        self.parent = parent
        self.pieces = pieces or [(anchor, 0)]
        self.starts = [0, *accumulate(length for _, length in self.pieces[:-1])]

    def locate(self, start: int, end: int) -> Span:
        spans: list[Span] = []
        for index in range(max(bisect_right(self.starts, start) - 1, 0), len(self.pieces)):
            (offset, length), begin = self.pieces[index], self.starts[index]
            if spans and begin >= end:
                break
            low, high = max(start - begin, 0), min(end - begin, length)
            spans.append(self.parent.locate(offset + min(low, length), offset + max(high, min(low, length))))
        return spans[0] if len(spans) == 1 or spans[0].decoded_offset is not None else _covering(spans)


class ChunkedStream(JoinedStream):
    """Pieces that lie in a row. An offset inside them counts in the stream that holds them."""

    def outer_offset(self, offset: int) -> int:
        index = max(bisect_right(self.starts, offset) - 1, 0)
        return self.parent.outer_offset(self.pieces[index][0] + offset - self.starts[index])

    def outer_offsets(self, offsets: list[int]) -> list[int]:
        return [self.outer_offset(offset) for offset in offsets]


def _covering(spans: list[Span]) -> Span:
    pieces: list[tuple[int, int]] = []
    for offset, length in (piece for span in spans for piece in span.ranges):
        if pieces and sum(pieces[-1]) == offset:
            pieces[-1] = (pieces[-1][0], pieces[-1][1] + length)
        else:
            pieces.append((offset, length))
    low, high = min(offset for offset, _ in pieces), max(map(sum, pieces))
    return replace(spans[0], offset=low, length=high - low, pieces=tuple(pieces) if len(pieces) > 1 else ())
