"""One worksheet as a table: of text as it stands, or of typed columns under a header."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

import formatkit as fk

from .dates import durations
from .printing import column_name
from .sheets import Book
from .values import BOOL, ERROR, NUMBER, TEXT, Cells, Gatherer, arrow_strings

# What a number can stand for, beside the types of cells.
_MOMENT, _TIME, _DURATION = range(4, 7)
_EXACT = 1 << 53


def _moment_text(moment: Any, days: float) -> str:
    day, _, time = str(moment).removesuffix(".000").partition("T")
    return time if days < 1 else day if time == "00:00:00" else f"{day} {time}"


def _duration_text(length: Any) -> str:
    seconds, rest = divmod(abs(int(length.astype("i8"))), 1000)
    text = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{rest:03}".removesuffix(".000")
    return "-" * bool(length.astype("i8") < 0) + text


class SheetCells:
    """The cells of one worksheet. `kinds` has their types, but tells dates, times and durations from numbers."""

    def __init__(self, workbook: Any, sheet: int | str) -> None:
        book = Book(workbook)
        self.gatherer = Gatherer(book)
        self.cells = self.gatherer.cells(book.worksheets[book.worksheet(sheet)])
        self.height, self.width = (
            int(axis.max(initial=-1)) + 1 for axis in (self.cells.row, self.cells.column)
        )
        fk.check_size(self.height * self.width * 8, f"a grid of {self.height} rows and {self.width} columns")

    def kinds(self, cells: Cells) -> Any:
        kinds = np.where(np.isnat(cells.date), cells.type, np.where(cells.value < 1, _TIME, _MOMENT))
        is_duration = self.gatherer.shows(cells, "duration") & ~np.isnat(durations(cells.value))
        return np.where(is_duration, _DURATION, kinds)

    def texts(self, cells: Cells, *, spells_durations: bool = False) -> list[str]:
        texts: list[str] = self.gatherer.arrow_texts(cells).to_pylist()
        others = np.flatnonzero((cells.type == NUMBER) | (cells.type == BOOL))
        kinds, values = self.kinds(cells)[others].tolist(), cells.value[others].tolist()
        for position, kind, value in zip(others.tolist(), kinds, values, strict=True):
            if kind == BOOL:
                texts[position] = "TRUE" if value else "FALSE"
            elif kind in (_MOMENT, _TIME):
                texts[position] = _moment_text(cells.date[position], value)
            elif kind == _DURATION and spells_durations:
                texts[position] = _duration_text(durations(cells.value[position]))
            else:
                texts[position] = repr(value).removesuffix(".0")
        return texts

    def typed(self, cells: Cells) -> Any:
        """The values as an array of the one type that they have, or else as text."""
        import pyarrow as pa

        kinds, values = set(np.unique(self.kinds(cells)).tolist()), cells.value
        if kinds == {BOOL}:
            return pa.array(values != 0)
        if kinds <= {NUMBER, BOOL}:
            is_whole = kinds and ((abs(values) <= _EXACT) & (values == np.trunc(values))).all()
            return pa.array(values.astype("i8") if is_whole else values)
        if kinds == {_MOMENT}:
            return pa.array(cells.date)
        if kinds == {_TIME}:
            return pa.array((cells.date - cells.date.astype("M8[D]")).astype("i4"), pa.time32("ms"))
        if kinds == {_DURATION}:
            return pa.array(durations(values))
        if kinds == {TEXT}:
            return self.gatherer.arrow_texts(cells)
        return arrow_strings(self.texts(cells, spells_durations=True))


def _spread(values: Any, positions: Any) -> Any:
    """The values at these positions, and null for -1."""
    import pyarrow as pa

    return values.take(pa.array(positions, mask=positions < 0))


@fk.view("table")
def grid(root: Any, *, sheet: int | str = 0) -> Any:
    """One worksheet, by name or position, as rows and columns of text from A1 on. Dates are in ISO form."""
    import pyarrow as pa

    found = SheetCells(root.workbook, sheet)
    values = pa.array(found.texts(found.cells), pa.string())
    positions = np.full((found.width, found.height), -1, "i4")
    positions[found.cells.column, found.cells.row] = np.arange(len(values))
    table = {column_name(index): _spread(values, at) for index, at in enumerate(positions)}
    return pa.table(table, metadata={"header": "no"})


def _header_row(header: Any, found: SheetCells) -> int:
    """-1 for none."""
    if header == "first":
        return int(found.cells.row[0]) if found.height else -1
    if header in (None, "none"):
        return -1
    if type(header) is not int or not 0 <= header < max(found.height, 1):
        expected = f"`first`, `none` or one of the {found.height} rows as the header, counted from 0"
        raise fk.PathError(f"expected {expected}, found {fk.quoted(header)}")
    return header


def _column_names(titles: dict[int, str], width: int) -> list[str]:
    """A title that comes again gets `.1`, `.2` and so on, as in pandas."""
    names = [titles.get(column, f"Unnamed: {column}") for column in range(width)]
    taken, repeats = set(names), Counter[str]()
    for column in sorted(range(width), key=lambda column: column not in titles):
        name = names[column]
        while repeats[name] and names[column] in taken:
            names[column] = f"{name}.{repeats[name]}"
            repeats[name] += 1
        repeats[name] = repeats[name] or 1
        taken.add(names[column])
    return names


@fk.view("table")
def table(root: Any, *, sheet: int | str = 0, header: int | str | None = "first") -> Any:
    """One worksheet, by name or position, as typed columns: integers, floats, text, bools, timestamps, times or
    durations. A column of several of these is text. Empty cells and errors are null.

    The columns are named by the `header`: a row counted from 0, the `first` row with values, or `none`.
    """
    import pyarrow as pa

    found = SheetCells(root.workbook, sheet)
    cells, top = found.cells[found.cells.type != ERROR], _header_row(header, found)
    heads, body = cells[cells.row == top], cells[cells.row > top]
    titles = dict(zip(heads.column.tolist(), found.texts(heads, spells_durations=True), strict=True))
    names = _column_names(titles, found.width) if top >= 0 else list(map(str, range(found.width)))
    found.gatherer.text_positions(body)  # holds the text of all columns together to the limit
    body = body[np.argsort(body.column, kind="stable")]
    starts, columns = body.column.searchsorted(np.arange(found.width + 1)), []
    for start, end in pairwise(starts.tolist()):
        members, positions = body[start:end], np.full(found.height - top - 1, -1, "i4")
        positions[members.row - top - 1] = np.arange(end - start)
        columns.append(_spread(found.typed(members), positions))
    return pa.table(columns, names)
