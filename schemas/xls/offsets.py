"""What a build computes for the fields that count records or lead to them.

Each function takes the field's `given` value, which it returns while the records have no `places` yet.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

import formatkit as fk

from .record_types import CELL_RUNS, CELLS, RECORD_TYPES, ROWS
from .sheets import pair_sheets

_TYPES = list(RECORD_TYPES)
_HEAD = 4
_MOST_BUCKETS = 1024  # as many as one record holds


class Records(list[Any]):
    """The records of a substream during a build. Many fields ask about them, so it keeps the answers."""

    @cached_property
    def positions(self) -> dict[Any, list[int]]:
        codes = fk.columns(self, type=_TYPES)["type"]
        return {_TYPES[code]: np.flatnonzero(codes == code).tolist() for code in np.unique(codes[codes >= 0])}

    def of(self, *kinds: str) -> list[Any]:
        return [self[position] for kind in kinds for position in self.positions.get(kind, ())]

    @cached_property
    def area(self) -> dict[str, tuple[int, int]]:
        """The first row and column that hold a cell, and those after the last."""
        cells, runs = self.of(*CELLS), self.of(*CELL_RUNS)
        columns = [column for column in fk.column(cells, "column") if column is not None]
        for run in runs:
            count = len(run.get("cells") or run.get("xf_indexes") or ())
            columns += [run["first_column"], run["first_column"] + count - 1]
        axes = {"row": fk.column(cells, "row", default=0), "column": columns}
        return {axis: (min(used), max(used) + 1) for axis, used in axes.items() if used}

    @cached_property
    def blocks(self) -> dict[int, tuple[int, list[int | None]]]:
        """By the position of each DBCELL: that of its first ROW, and of the first cell of each row."""
        kinds, numbers = fk.column(self, "type"), fk.column(self, "row")
        found, start = {}, 0
        for end in self.positions.get("dbcell", ()):
            rows = [position for position in range(start, end) if kinds[position] == "row"]
            cells = {
                numbers[position]: position
                for position in range(end, start - 1, -1)
                if kinds[position] in CELLS
            }
            if rows:
                firsts = [cells.get(numbers[position]) for position in rows]
                while firsts and firsts[-1] is None:
                    firsts.pop()
                found[end] = rows[0], firsts
            start = end
        return found

    @cached_property
    def block_starts(self) -> list[int]:
        rows = sorted(position for kind in ROWS for position in self.positions.get(kind, ()))
        return [
            position for before, position in zip([-2, *rows], rows, strict=False) if position != before + 1
        ]


class Substreams(list[Any]):
    """The substreams of a workbook during a build."""

    @cached_property
    def sheets(self) -> dict[int, int | None]:
        """By the position of each BOUNDSHEET in the globals, that of its substream."""
        records = self[0]["records"]
        pairs = pair_sheets(records.of("boundsheet"), self)
        return dict(zip(records.positions.get("boundsheet", ()), pairs, strict=True))

    @cached_property
    def string_uses(self) -> int:
        return sum(len(substream["records"].positions.get("labelsst", ())) for substream in self)


def string_uses(substreams: Substreams) -> int:
    """The number of LABELSST records in all sheets."""
    return substreams.string_uses


def sheet_offset(
    given: Any, records: Records, position: int, substreams: Substreams, places: list[int]
) -> int:
    """Where the sheet's substream starts: the one whose `offset` is the given one, or else the next in order."""
    found = substreams.sheets.get(position) if records is substreams[0]["records"] else None
    return places[found] if places and found is not None else given or 0


def offset_of_first(given: Any, records: Records, places: list[int], kinds: tuple[str, ...]) -> int:
    """Where the first record of these types starts."""
    found = [records.positions[kind][0] for kind in kinds if kind in records.positions]
    return places[min(found)] if places and found and given != 0 else given or 0


def size_of_next(given: Any, records: Records, position: int, places: list[int], end: int) -> int:
    """The size of the next item."""
    if position + 1 >= len(places):
        return given or 0
    return (places[position + 2] if position + 2 < len(places) else end) - places[position + 1]


def lowest(given: Any, records: Records, axis: str) -> int:
    """The given row or column, or the first that holds a cell if that is lower."""
    first = records.area.get(axis, (given or 0, 0))[0]
    return first if given is None else min(given, first)


def beyond(given: Any, records: Records, axis: str) -> int:
    """The given row or column, or the one after the last that holds a cell if that is higher."""
    return max(given or 0, records.area.get(axis, (0, 0))[1])


def block_offsets(given: Any, records: Records, places: list[int], version: int) -> Any:
    """Where each DBCELL record starts or, before BIFF5, the first ROW record of each block."""
    positions = records.positions.get("dbcell", []) if version >= 5 else records.block_starts
    if given is not None and (not places or len(records.positions.get("index", ())) > 1):
        return given
    return [places[position] if places else 0 for position in positions]


def row_distance(given: Any, records: Records, position: int, places: list[int]) -> int:
    """The distance back to the first ROW record after the DBCELL before this one."""
    block = records.blocks.get(position)
    return places[position] - places[block[0]] if places and block else given or 0


def cell_distances(given: Any, records: Records, position: int, places: list[int]) -> Any:
    """The distance from each row's first cell to the next; 0 for a row without cells, unless it is last."""
    if position not in records.blocks or (given is not None and not places):
        return given or []
    first_row, cells = records.blocks[position]
    distances, before = [], places[first_row + 1] if places else 0
    for cell in cells:
        place = places[cell] if places and cell is not None else before
        distances.append(min(max(place - before, 0), 0xFFFF))
        before = place
    return distances


def sst_position(records: Records) -> int:
    """Which of the records is the SST."""
    return records.positions.get("sst", [0])[0]


def _string_count(records: Records) -> int:
    return len(records[sst_position(records)].get("strings") or ())


def bucket_size(given: Any, records: Records) -> int:
    """The given size while one record can hold the buckets, and else one that makes 128 of them."""
    count = _string_count(records)
    return given if given and count <= given * _MOST_BUCKETS else min(max(8, count // 128 + 1), 0xFFFF)


def _piece_starts(stored: bytes) -> Iterator[int]:
    start = 0
    while start < len(stored):
        yield start
        start += _HEAD + int.from_bytes(stored[start + 2 : start + _HEAD], "little")


def buckets(given: Any, records: Records, size: int, places: list[int], start: int, stored: bytes) -> Any:
    """Where the first string of each bucket starts, in the stream and in its piece of the stored SST."""
    if not places or not size or len(records.positions["extsst"]) > 1:
        return [{}] * -(-_string_count(records) // (size or 8)) if given is None else given
    pieces = [start + offset for offset in _piece_starts(stored)]
    return [
        {
            "string_offset": place,
            "record_offset": place - pieces[bisect_right(pieces, place) - 1],
            "reserved": bytes(2),
        }
        for place in places[::size]
    ]
