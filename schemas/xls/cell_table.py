"""Putting new and changed cells into the blocks of rows that a sheet keeps its cells in."""

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, groupby
from typing import Any

import numpy as np

import formatkit as fk

from .history import is_assigned, was_read
from .printing import cell_name
from .record_types import ARRAYS, CELL_RUNS, CELLS, DIMENSIONS, NUMBERS, ROWS, STRINGS
from .rk import rk_of
from .sheets import places_in

Place = tuple[int, int]
_DEFINITIONS = ("shrfmla", "table", "biff2_table", "biff2_table2", *ARRAYS)
_FOLLOWERS = (*STRINGS, *_DEFINITIONS, "continue")
_BLOCK_ROWS = 32


def _holds_its_value(kind: str, value: Any) -> bool:
    if kind == "biff2_integer":
        return type(value) is int and 0 <= value <= 0xFFFF
    return rk_of(value) is not None if kind == "rk" else type(value) in (int, float)


def is_loose(record: Any) -> bool:
    """Whether this is a cell that is given by its place and value, with no type."""
    return "type" not in record and "bof" not in record


def _has_moved(record: Any) -> bool:
    return any(is_assigned(record, name) for name in ("row", "column", "first_column"))


def _check_finite(record: Any) -> None:
    """A file may hold what is no number, but an edit must not bring it."""
    for cell in record.get("cells") or [record]:
        for name in ("value", "result"):
            if (
                type(value := cell.get(name)) is float
                and not math.isfinite(value)
                and is_assigned(cell, name)
            ):
                raise fk.BuildError(
                    f"cell {cell_name(*_place(record))}: a cell cannot hold the number {value}"
                )


def _changed(records: list[Any]) -> Iterator[int]:
    """The positions of the cells that are new, have moved, or hold a value that their type of record cannot."""
    positions = fk.changed(records)
    suspects = [records[position] for position in positions]
    were_read = any(map(was_read, suspects[:1] + list(records[:1])))  # spares a dump a look at each cell
    kinds, sizes, values = (fk.column(suspects, name) for name in ("type", "size", "value"))
    for position, kind, size, value in zip(positions, kinds, sizes, values, strict=True):
        if size is None:
            is_changed = kind in CELLS or is_loose(records[position])
        elif kind == "mulrk":
            is_changed = None in map(rk_of, fk.column(records[position]["cells"], "value"))
        else:
            is_changed = kind in NUMBERS and not _holds_its_value(kind, value)
        if were_read and size is not None and kind in CELLS:
            _check_finite(records[position])
            is_changed = is_changed or _has_moved(records[position])
        if is_changed:
            yield position


def _is_in_order(records: Any) -> bool:
    """Whether the cells stand in the order of their places, and before the sheet's window."""
    found = fk.columns(records, type=["window2", *CELLS], row=int, column=int, first_column=int)
    cells = np.flatnonzero(found["type"] > 0)
    places = (found["row"].astype("i8") << 16) + found["column"] + found["first_column"]
    return bool((np.diff(places[cells]) > 0).all()) and 0 not in found["type"][: cells.max(initial=0)]


def has_lost_its_order(records: Any) -> bool:
    olds = fk.as_read(records)
    return olds is not records and not _is_in_order(records) and _is_in_order(olds)


def _singles(record: Any) -> Iterator[Any]:
    """The record as single cells, which are loose if their type cannot hold their value."""
    kind = record.get("type")
    if kind in CELL_RUNS and "data" not in record:
        cells = record.get("cells") or [{"xf_index": index} for index in record.get("xf_indexes") or ()]
        for column, cell in enumerate(cells, record["first_column"]):
            kind = "rk" if "value" in cell else "blank"
            yield from _singles({"type": kind, "row": record["row"], "column": column, **cell})
    elif kind in NUMBERS and not _holds_its_value(kind, record.get("value")):
        yield {name: record[name] for name in record if name not in ("type", "size")}
    else:
        yield record


def _place(record: Any) -> Place:
    place = record.get("row"), record.get("column", record.get("first_column"))
    if not all(hasattr(type(number), "__index__") for number in place):
        raise fk.BuildError(
            f"expected a record with a type, or a cell with a row and a column, found {fk.quoted(record)}"
        )
    return place


def _first_cell(cell: Any) -> Place | None:
    """Where the shared or array formula of a cell is defined."""
    tokens = cell.get("tokens")
    is_member = isinstance(tokens, list) and tokens and tokens[0].get("type") == "exp"
    return (tokens[0]["row"], tokens[0]["column"]) if is_member else None


def check_whole(area: Any, places: Collection[Place], earlier: Collection[Place] = ()) -> None:
    """Refuse to replace the cells at some `places` of an array formula or a data table, but not at all."""
    rows, columns = (range(area[f"first_{axis}"], area[f"last_{axis}"] + 1) for axis in ("row", "column"))
    inside = places_in(area) if len(rows) * len(columns) < len(places) else places
    hit = next((each for each in inside if each in places and each[0] in rows and each[1] in columns), None)
    if hit and not all(place in places or place in earlier for place in places_in(area)):
        whole = f"{cell_name(rows[0], columns[0])}:{cell_name(rows[-1], columns[-1])}"
        raise fk.BuildError(
            f"the cell {cell_name(*hit)} holds a formula that other cells use; replace all of {whole}"
        )


class CellTable:
    """The records of a sheet, taken apart. `cells` has at each place the records of one cell."""

    def __init__(self, records: list[Any], changed: set[int]) -> None:
        self.touched = {_place(records[position])[0] for position in changed}
        self.rows: dict[int, Any] = {}
        self.cells: dict[Place, list[Any]] = {}
        self.replaced: dict[Place, Any] = {}  # the cell that was at the place of a new one
        self.others: list[Any] = []
        self.start: int | None = None  # where among the others the table stands
        group: list[Any] | None = None
        before: list[Any] = []
        new, definitions = [], {}
        for position, record in enumerate(records):
            kind = record.get("type")
            is_old = record.get("size") is not None
            if self.start is None and is_old and (kind in CELLS or kind in ROWS or kind == "ixfe"):
                self.start = len(self.others)
            if kind in _FOLLOWERS and group is not None:
                group.append(record)
                if kind in _DEFINITIONS and record.get("size") is not None:
                    definitions[_place(_cell_of(group))] = record
            elif kind == "ixfe":
                before = [record]
            elif "data" not in record and (kind in CELLS or position in changed):
                if position in changed and is_old and _has_moved(record):
                    is_old = False
                    if _first_cell(record):
                        raise fk.BuildError(
                            f"a cell of a shared or array formula cannot move to {cell_name(*_place(record))}"
                        )
                for cell in _singles(record) if record["row"] in self.touched else [record]:
                    group, before = [*before, cell], []
                    if is_old:
                        self.cells[_place(cell)] = group
                    else:
                        new.append(group)
            else:
                group = None
                if kind in ROWS and "row" in record:
                    self.rows[record["row"]] = record
                elif kind != "dbcell":
                    self.others.append(record)
        for group in new:
            self._put(group)
        if self.replaced:
            self._mend_formulas(definitions)

    def _put(self, group: list[Any]) -> None:
        place = _place(_cell_of(group))
        if old := self.cells.get(place):
            self.replaced.setdefault(place, _cell_of(old))
            if old[0] is not _cell_of(old) and is_loose(group[0]):  # it keeps the look, and so the IXFE
                group = [old[0], *group]
        self.cells[place] = group

    def _mend_formulas(self, definitions: dict[Place, Any]) -> None:
        """An array formula goes as a whole. A shared one that loses its first cell passes to the next."""
        members: dict[Place | None, list[Place]] = defaultdict(list)
        for place in sorted(self.cells) if definitions else ():
            members[_first_cell(_cell_of(self.cells[place]))].append(place)
        lost = Counter(map(_first_cell, self.replaced.values()))
        for first, definition in definitions.items():
            heirs = members[first]
            if "first_row" in definition and definition["type"] != "shrfmla":
                check_whole(definition, self.replaced)
            elif first in self.replaced and not set(fk.column(self.cells[first], "type")) & set(_DEFINITIONS):
                if "use_count" not in definition or (
                    not heirs and lost[first] == 1 < definition["use_count"]
                ):
                    raise fk.BuildError(f"the cell {cell_name(*first)} holds a formula that other cells use")
                self._pass_on(definition, heirs)

    def _pass_on(self, shared: Any, heirs: list[Place]) -> None:
        for place in heirs:
            cell, *rest = self.cells[place]
            token = {"type": "exp", "row": heirs[0][0], "column": heirs[0][1]}
            definition = [{**shared, "use_count": min(len(heirs), 255)}] if place == heirs[0] else []
            self.cells[place] = [{**cell, "tokens": [token]}, *definition, *rest]

    def type_loose_cells(self, typed: Callable[[Any, Any], Any]) -> None:
        """`typed` makes a record of a loose cell and the cell that it replaces, or None."""
        for place, group in self.cells.items():
            if is_loose(group[-1]):
                group[-1] = typed(group[-1], self.replaced.get(place))

    def records(self, biff: int) -> list[Any]:
        kinds = fk.column(self.others, "type")
        has_rows = biff > 2 and (bool(self.rows) or "index" in kinds)
        lines = {row: list(places) for row, places in groupby(sorted(self.cells), key=lambda place: place[0])}
        for row in self.touched & lines.keys():
            if has_rows or row in self.rows:
                old = self.rows.get(row, {"type": "row", "row": row, "first_column": 0xFFFF})
                first, end = lines[row][0][1], lines[row][-1][1] + 1
                extent = min(old.get("first_column") or 0, first), max(old.get("end_column") or 0, end)
                self.rows[row] = {**old, "first_column": extent[0], "end_column": extent[1]}
        rows = [
            (row, self.rows.get(row), [each for place in lines.get(row, ()) for each in self.cells[place]])
            for row in sorted(self.rows.keys() | lines.keys())
        ]
        table = in_blocks(rows, biff)
        start = self.start
        if start is None:
            start = next(
                (position + 1 for position, kind in enumerate(kinds) if kind in DIMENSIONS), len(kinds)
            )
        return self.others[:start] + table + self.others[start:]


def in_blocks(rows: Iterable[tuple[int, Any, list[Any]]], biff: int) -> list[Any]:
    """The records of rows in the blocks that a sheet keeps them in. A row is its number, ROW record and cells."""
    table: list[Any] = []
    heads: list[Any] = []
    cells: list[Any] = []
    end = None
    for row, head, records in chain(rows, [(sys.maxsize, None, [])]):
        if end is None or row >= end:
            table += heads + cells + [{"type": "dbcell"}] * (bool(heads) and biff >= 5)
            heads, cells = [], []
            end = row + _BLOCK_ROWS - (0 if end is None else (row - end) % _BLOCK_ROWS)
        if head is not None:
            heads.append(head)
        cells += records
    return table


def _cell_of(group: list[Any]) -> Any:
    return group[group[0].get("type") == "ixfe"]


def rearranged(
    records: list[Any], biff: int, typed: Callable[[Any, Any], Any], is_scrambled: bool
) -> list[Any]:
    """The records with each new or changed cell in its place; the same list if there is none."""
    changed = set(_changed(records))
    if not changed and not is_scrambled:
        return records
    table = CellTable(records, changed)
    table.type_loose_cells(typed)
    return table.records(biff)
