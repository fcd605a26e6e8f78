"""One range of addresses for all the bytes that the explorer shows.

The file comes first, at its own offsets. Each block that was decoded and read on follows as a space of its
own, so that its fields can be seen on their bytes too.
"""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from formatkit.engine.streams import JoinedStream

Range = tuple[int, int]  # an address and a length


@dataclass
class Space:
    """`source` is where its stored form lies."""

    start: int
    data: bytes
    source: list[Range]


class Placement:
    """Where the bytes of one stream lie. `starts` has the place in the stream of each of the `ranges`."""

    def __init__(self, ranges: list[Range]) -> None:
        self.ranges = ranges
        self.starts = [0, *accumulate(length for _, length in ranges)]

    def piece_at(self, place: int) -> int:
        return min(max(bisect_right(self.starts, place) - 1, 0), len(self.ranges) - 1)

    def locate(self, start: int, end: int) -> list[Range]:
        found = []
        for index in range(self.piece_at(start), self.piece_at(max(start, end - 1)) + 1):
            (address, length), begin = self.ranges[index], self.starts[index]
            low = min(max(start - begin, 0), length)
            found.append((address + low, max(min(end - begin, length) - low, 0)))
        return found


class Addresses:
    def __init__(self, data: bytes) -> None:
        self.spaces = [Space(0, data, [])]
        self._placements: dict[Any, Placement] = {}

    def of(self, stream: Any) -> Placement:
        if stream not in self._placements:
            self._placements[stream] = self._place(stream)
        return self._placements[stream]

    def _place(self, stream: Any) -> Placement:
        if getattr(stream, "parent", None) is None:
            return Placement([(0, len(stream.data))])
        outer = self.of(stream.parent)
        if isinstance(stream, JoinedStream):
            return Placement(_merged([r for at, size in stream.pieces for r in outer.locate(at, at + size)]))
        if stream.data is stream.parent.data:
            return outer
        source = outer.locate(getattr(stream, "start", 0), getattr(stream, "end", len(stream.parent.data)))
        last = self.spaces[-1]
        # One address is left out, so that an empty field at the end of a space does not start the next.
        self.spaces.append(Space(last.start + len(last.data) + 1, bytes(stream.data), source))
        return Placement([(self.spaces[-1].start, len(stream.data))])


def _merged(ranges: list[Range]) -> list[Range]:
    merged = ranges[:1]
    for address, length in ranges[1:]:
        if sum(merged[-1]) == address:
            merged[-1] = (merged[-1][0], merged[-1][1] + length)
        elif length:
            merged.append((address, length))
    return merged
