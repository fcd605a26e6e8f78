"""Getting and setting the cells of one sheet.

A value that is set joins the sheet's records as a row, a column and a value. The build makes a cell of it.
"""

import datetime
import re
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

import formatkit as fk

from . import dates
from .cell_table import Place, check_whole, is_loose
from .cell_values import CellMaker
from .number_formats import shown_by
from .record_types import ARRAYS, CELLS, FORMULAS
from .rows import rows_of
from .sheets import Book, Sheet

_CELL = re.compile(r"\$?([A-Z]{1,3})\$?([1-9]\d{0,6})", re.I | re.A)
_WITH_VALUES = sorted(CELLS - {"blank", "biff2_blank", "mulblank"})


def place_of(cell: Any) -> Place:
    """The row and the column, from 0, of a cell that is given by those or as `B3`."""
    if isinstance(cell, str) and (found := _CELL.fullmatch(cell)):
        column = sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(found[1].upper())))
        return int(found[2]) - 1, column - 1
    if (
        isinstance(cell, tuple)
        and len(cell) == 2
        and all(isinstance(each, int | np.integer) for each in cell)
    ):
        return int(cell[0]), int(cell[1])
    raise fk.PathError(f"expected a cell such as 'B3' or (2, 1), found {fk.quoted(cell)}")


def _value_of(cell: dict[str, Any]) -> Any:
    """That of a row of the `cells` view."""
    number, moment, shows = cell["number"], cell["date"], shown_by(cell["number_format"] or "")
    if number is None or cell["type"] == "bool":
        return cell["text"] if number is None else bool(number)
    if moment is not None:
        is_day = shows == "date" and moment.time() == datetime.time()
        return moment.time() if number < 1 else moment.date() if is_day else moment
    length = dates.durations(np.float64(number)).item() if shows == "duration" else None
    return length if length is not None else int(number) if number.is_integer() else number


class _Contents:
    """What setting the cells of a sheet needs to know."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.values = {
            (cell["row"], cell["column"]): cell.get("value") for cell in sheet.all(None) if is_loose(cell)
        }
        rows = fk.columns(sheet.all(*_WITH_VALUES), row=int)["row"].tolist()
        rows += [row for (row, _), value in self.values.items() if value is not None]
        self.end_row: int = max(rows, default=-1) + 1
        self.areas = sheet.of("table", *ARRAYS)


class Snapshot:
    """What has been looked up in a document, so that getting or setting a cell need not go through all records."""

    def __init__(self, document: fk.Document) -> None:
        self.document, self.edit_count = document, document.edit_count
        self.book = Book(document.root.workbook)
        self._contents: dict[int, _Contents] = {}
        self._is_uncalculated = False

    @cached_property
    def _maker(self) -> CellMaker:
        """It only tries the values. What it makes is not kept."""
        return CellMaker(self.book.substreams[0])

    @cached_property
    def _cells(self) -> tuple[Any, Any]:
        """The `cells` view, and a rising key for each of its rows."""
        table = self.document.view("cells")
        sheet, row, column = (table[name].to_numpy().astype("i8") for name in ("sheet", "row", "column"))
        return table, sheet << 32 | row << 16 | column

    def contents(self, position: int) -> _Contents:
        if position not in self._contents:
            self._contents[position] = _Contents(self.book.worksheets[position])
        return self._contents[position]

    def get(self, position: int, place: Place) -> Any:
        if place in (values := self.contents(position).values):
            return values[place]
        (table, keys), key = self._cells, position << 32 | place[0] << 16 | place[1]
        at = int(keys.searchsorted(key)) if 0 <= min(place) <= max(place) <= 0xFFFF else len(keys)
        return _value_of(table.slice(at, 1).to_pylist()[0]) if at < len(keys) and keys[at] == key else None

    def put(self, position: int, values: dict[Place, Any]) -> None:
        contents = self.contents(position)
        cells = [{"row": row, "column": column, "value": value} for (row, column), value in values.items()]
        for cell in cells:
            self._maker.typed(contents.sheet, cell, None)
        for area in contents.areas:
            check_whole(area, values, contents.values)
        if cells:
            contents.sheet.substream["records"].extend(cells)
            self._ask_for_calculation()
        contents.values |= values
        rows = [row for (row, _), value in values.items() if value is not None]
        contents.end_row = max(contents.end_row, max(rows, default=-1) + 1)
        self.edit_count = self.document.edit_count

    def _ask_for_calculation(self) -> None:
        """An UNCALCED record tells Excel that the results of a sheet's formulas are out of date."""
        for sheet in self.book.worksheets if self.book.biff >= 5 and not self._is_uncalculated else ():
            if sheet.all(*FORMULAS) and not sheet.all("uncalced"):
                sheet.records.insert(0, {"type": "uncalced", "data": bytes(2)})
        self._is_uncalculated = True


class Worksheet:
    """The cells of one sheet. A cell is named as `B3`, or by its row and column counted from 0."""

    __iter__ = None  # it has items, but is no sequence

    def __init__(self, current: Callable[[], Snapshot], substream: Any) -> None:
        self._current, self.substream = current, substream

    def __repr__(self) -> str:
        return f"<Worksheet {fk.quoted(self.name)}>"

    @property
    def position(self) -> int:
        """Among the worksheets, from 0."""
        for position, sheet in enumerate(self._current().book.worksheets):
            if sheet.substream is self.substream:
                return position
        raise fk.PathError("this sheet has been removed from its workbook")

    @property
    def name(self) -> str:
        return self._current().book.worksheets[self.position].name

    def __getitem__(self, cell: Place | str) -> Any:
        """The value, or for a range such as `A1:C3` a list of rows. A formula gives its last result.

        An empty cell is None, a whole number an int, and an error its text, such as `#DIV/0!`.
        """
        get = partial(self._current().get, self.position)
        if not isinstance(cell, str) or ":" not in cell:
            return get(place_of(cell))
        corners = map(place_of, cell.split(":", 1))
        rows, columns = (range(min(ends), max(ends) + 1) for ends in zip(*corners, strict=True))
        fk.check_size(8 * len(rows) * len(columns), f"the range {cell}")
        return [[get((row, column)) for column in columns] for row in rows]

    def __setitem__(self, cell: Place | str, value: Any) -> None:
        self.update({cell: value})

    def update(self, cells: Mapping[Any, Any]) -> None:
        """Give each cell a number, text, a bool, a date, a time, a duration or None. If one is refused, none is set.

        A cell keeps its format, unless that would hide a date or a time. Text never becomes a formula.
        """
        self._current().put(self.position, {place_of(cell): value for cell, value in cells.items()})

    def write(self, data: Any, at: Place | str = "A1", *, header: bool = True) -> None:
        """Write rows, an array, an Arrow table or a DataFrame, with its top left corner `at` a cell.

        The names of a table's columns come first, unless `header` is false. A DataFrame's index is left out.
        None, NaN, NaT and NA empty their cells.
        """
        (top, left), end = place_of(at), self._current().contents(self.position).end_row
        values = {
            (row, column): value
            for row, line in enumerate(rows_of(data, header=header), top)
            for column, value in enumerate(line, left)
            if value is not None or row < end
        }
        self._current().put(self.position, values)

    def append(self, data: Any, *, header: bool = False) -> None:
        """Write such rows or a table below the last row that has a value."""
        self.write(data, (self._current().contents(self.position).end_row, 0), header=header)
