"""Following chains through a table. Units that lie in a row are taken as one run, in one step."""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Run = tuple[int, int]  # the first unit and the number of units


@dataclass
class Walk:
    """The runs of a chain, and the number that follows the last of them."""

    runs: list[Run] = field(default_factory=list)
    stop: int = 0
    loops: bool = False

    @property
    def count(self) -> int:
        return sum(count for _, count in self.runs)


class Table:
    def __init__(self, entries: Any) -> None:
        self.entries = np.asarray(() if entries is None else entries, np.int64)
        size = len(self.entries)
        self.run_ends: list[int] = np.flatnonzero(self.entries != np.arange(1, size + 1)).tolist()
        self.run_ends.append(size - 1)

    def walk(self, unit: int) -> Walk:
        walk = Walk()
        entered: dict[int, int] = {}  # by the last unit of a run, where the chain came into it
        while 0 <= unit < len(self.entries):
            last = self.run_ends[bisect_left(self.run_ends, unit)]
            if last in entered:
                return Walk(walk.runs, max(unit, entered[last]), loops=True)
            entered[last] = unit
            walk.runs.append((unit, last - unit + 1))
            unit = int(self.entries[last])
        walk.stop = unit
        return walk


def pieces_of(runs: list[Run], start: int, unit: int, size: int) -> list[tuple[int, int]]:
    """The offset and length of the runs' first `size` bytes."""
    pieces = []
    for first, count in runs:
        if size > 0:
            pieces.append((start + first * unit, min(count * unit, size)))
            size -= count * unit
    return pieces


def spare_pieces(runs: list[Run], start: int, unit: int, size: int) -> list[tuple[int, int]]:
    """The offset and length of the runs' units after those that `size` bytes need."""
    pieces, needed = [], -(-size // unit)
    for first, count in runs:
        if count > needed:
            pieces.append((start + (first + needed) * unit, (count - needed) * unit))
        needed = max(needed - count, 0)
    return pieces
