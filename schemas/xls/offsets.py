"""What a build computes for the fields that count records or lead to them.

Each function takes the field's `given` value, which it returns while the records have no `places` yet.
"""

from bisect import bisect_left, bisect_right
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


class Records:
    """The records of a substream, with the answers to what many fields ask about them."""

    def __init__(self, items: Any) -> None:
        self.items = items
        self._codes = fk.columns(items, type=_TYPES)["type"]
        self.sheets: dict[int, int | None] | None = (
            None  # by the position of each BOUNDSHEET, that of its substream
        )
        self._positions: dict[str, list[int]] = {}

    def _are(self, *kinds: str) -> Any:
        wanted = np.zeros(len(_TYPES) + 1, bool)  # the last is for a record without a known type
        wanted[[_TYPES.index(kind) for kind in kinds]] = True
        return wanted[self._codes]

    def positions(self, kind: str) -> list[int]:
        if kind not in self._positions:
            self._positions[kind] = np.flatnonzero(self._codes == _TYPES.index(kind)).tolist()
        return self._positions[kind]

    @cached_property
    def _places(self) -> dict[str, Any]:
        return fk.columns(self.items, row=int, column=int)

    @cached_property
    def area(self) -> dict[str, tuple[int, int]]:
        """The first row and column that hold a cell, and those after the last."""
        is_cell, is_run = self._are(*CELLS), self._are(*CELL_RUNS)
        ends = []
        for run in (self.items[position] for position in np.flatnonzero(is_run).tolist()):
            if "first_column" in run:
                count = len(run.get("cells") or run.get("xf_indexes") or ())
                ends += [run["first_column"], run["first_column"] + count - 1]
        columns = np.append(self._places["column"][is_cell & ~is_run], np.array(ends, int))
        axes = {"row": self._places["row"][is_cell], "column": columns}
        return {axis: (int(used.min()), int(used.max()) + 1) for axis, used in axes.items() if used.size}

    @cached_property
    def blocks(self) -> dict[int, tuple[int, list[int | None]]]:
        """By the position of each DBCELL: that of its first ROW, and of the first cell of each row."""
        numbers, cells = self._places["row"], np.flatnonzero(self._are(*CELLS))
        is_like_the_last = (np.diff(numbers[cells]) == 0) & (np.diff(cells) == 1)
        cells = np.delete(cells, np.flatnonzero(is_like_the_last) + 1)
        found, start, all_rows = {}, 0, self.positions("row")
        for end in self.positions("dbcell"):
            if rows := all_rows[bisect_left(all_rows, start) : bisect_left(all_rows, end)]:
                inside = cells[cells.searchsorted(start) : cells.searchsorted(end)][::-1]
                first_cells = dict(zip(numbers[inside].tolist(), inside.tolist(), strict=True))
                firsts = [first_cells.get(number) for number in numbers[rows].tolist()]
                while firsts and firsts[-1] is None:
                    firsts.pop()
                found[end] = rows[0], firsts
            start = end
        return found

    @cached_property
    def block_starts(self) -> list[int]:
        rows = sorted(position for kind in ROWS for position in self.positions(kind))
        return [
            position for before, position in zip([-2, *rows], rows, strict=False) if position != before + 1
        ]


def indexed(records: Any) -> Records:
    """The records, looked up by their types."""
    return Records(records)


def string_uses(substreams: Any) -> int:
    """The number of LABELSST records in all sheets."""
    sheets = fk.column(substreams, "records", default=())
    return sum(int(np.count_nonzero(fk.columns(each, type=["labelsst"])["type"] == 0)) for each in sheets)


def sheet_offset(given: Any, records: Records, position: int, substreams: Any, places: list[int]) -> int:
    """Where the sheet's substream starts: the one whose `offset` is the given one, or else the next in order."""
    listings = records.positions("boundsheet")
    if records.sheets is None:
        records.sheets = dict(
            zip(listings, pair_sheets([records.items[at] for at in listings], substreams), strict=True)
        )
    found = records.sheets.get(position) if records.items is substreams[0]["records"] else None
    return places[found] if places and found is not None else given or 0


def listed_offsets(substream: Any) -> list[int] | None:
    """Those of the BOUNDSHEET records, in rising order, if these are the globals."""
    if substream.bof.kind != "globals":
        return None
    return sorted(filter(None, fk.column(substream.records, "bof_offset")))


def distance_to_sheet(listed: list[int] | None, place: int) -> int:
    """How far off the next of the listed offsets is, or -1."""
    index = bisect_left(listed or [], place)
    return listed[index] - place if listed and index < len(listed) else -1


def offset_of_first(given: Any, records: Records, places: list[int], kinds: tuple[str, ...]) -> int:
    """Where the first record of these types starts."""
    found = [records.positions(kind)[0] for kind in kinds if records.positions(kind)]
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
    positions = records.positions("dbcell") if version >= 5 else records.block_starts
    if given is not None and (not places or len(records.positions("index")) > 1):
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
        distances.append(place - before if 0 <= place - before <= 0xFFFF else 0xFFFF * (place > before))
        before = place
    return distances


def sst_position(records: Records) -> int:
    """Which of the records is the SST."""
    return next(iter(records.positions("sst")), 0)


def _string_count(records: Records) -> int:
    return len(records.items[sst_position(records)].get("strings") or ())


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
    if not places or not size or len(records.positions("extsst")) > 1:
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
