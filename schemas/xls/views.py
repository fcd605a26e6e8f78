"""What a workbook holds, as tables."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

import formatkit as fk

from ..cfb.views import storable
from .printing import Printer, column_name, formulas_of
from .record_types import NAMES
from .references import Links, Undecodable, name_text
from .sheets import Book
from .values import BOOL, ERROR, NUMBER, TEXT, TYPES, Cells, Gatherer

_SHEET = {"sheet": "The position of the sheet among the worksheets, from 0."}
_PLACE = _SHEET | {"row": "The row, from 0.", "column": "The column, from 0."}
_RANGE = _SHEET | {
    f"{end}_{axis}": f"The {end} {axis}, from 0." for axis in ("row", "column") for end in ("first", "last")
}


def _strings(texts: list[Any]) -> Any:
    import pyarrow as pa

    try:
        return pa.array(texts, pa.string())
    except UnicodeError:
        return pa.array([text and storable(text) for text in texts], pa.string())


def _table(columns: Iterable[str], rows: list[tuple[Any, ...]]) -> Any:
    """Places are integers, and all else is text."""
    import pyarrow as pa

    values = {name: [row[index] for row in rows] for index, name in enumerate(columns)}
    return pa.table(
        {
            name: pa.array(column, pa.int32()) if name in _PLACE | _RANGE else _strings(column)
            for name, column in values.items()
        }
    )


def _texts(gatherer: Gatherer, cells: Cells) -> Any:
    import pyarrow as pa

    texts, has_text = _strings(gatherer.texts), (cells.type == TEXT) | (cells.type == ERROR)
    positions = np.zeros(len(has_text), "i4")
    np.copyto(positions, cells.value, "unsafe", has_text)
    lengths = np.fromiter(map(len, gatherer.texts), "i4")
    size = int(lengths.max()) * int(np.count_nonzero(has_text))
    try:
        fk.check_size(size, "the text of the cells")
    except fk.LimitError:  # that was a quick bound
        fk.check_size(size := int(lengths[positions[has_text]].sum(dtype="i8")), "the text of the cells")
    if size >= 1 << 29 and lengths[positions[has_text]].sum(dtype="i8") >= 1 << 29:
        texts = texts.cast(pa.large_string())  # a character takes up to 4 bytes
    return texts.take(pa.array(positions, mask=~has_text))


def _moment_text(moment: Any, days: float) -> str:
    day, _, time = str(moment).removesuffix(".000").partition("T")
    return time if days < 1 else day if time == "00:00:00" else f"{day} {time}"


@fk.view("table")
def grid(root: Any, *, sheet: int | str = 0) -> Any:
    """One worksheet, by name or position, as rows and columns of text from A1 on. Dates are in ISO form."""
    import pyarrow as pa

    book = Book(root.workbook)
    gatherer = Gatherer(book)
    found = gatherer.cells(book.worksheets[book.worksheet(sheet)])
    rows, columns = found.row, found.column
    height, width = (int(axis.max()) + 1 if len(axis) else 0 for axis in (rows, columns))
    fk.check_size(height * width * 8, f"a grid of {height} rows and {width} columns")
    texts = _texts(gatherer, found).to_pylist()
    for position in np.flatnonzero((found.type == NUMBER) | (found.type == BOOL)).tolist():
        value = float(found.value[position])
        if found.type[position] == BOOL:
            texts[position] = "TRUE" if value else "FALSE"
        elif np.isnat(found.date[position]):
            texts[position] = repr(value).removesuffix(".0")
        else:
            texts[position] = _moment_text(found.date[position], value)
    positions = np.full((width, height), -1, "i4")
    positions[columns, rows] = np.arange(len(texts))
    values = pa.array(texts, pa.string())
    table = {column_name(index): values.take(pa.array(at, mask=at < 0)) for index, at in enumerate(positions)}
    return pa.table(table, metadata={"header": "no"})


@fk.view(
    "table",
    _PLACE
    | {
        "type": "`number`, `text`, `bool` or `error`. A formula has that of its last result.",
        "number": "The number, which a date is too; 1 or 0 for a bool.",
        "text": "The text, or an error such as `#DIV/0!`.",
        "date": "What a number with a date or time format stands for.",
    },
)
def cells(root: Any) -> Any:
    """A row for each cell with a value, sorted by its place."""
    import pyarrow as pa

    book = Book(root.workbook)
    gatherer = Gatherer(book)
    parts = [gatherer.cells(sheet) for sheet in book.worksheets]
    found = Cells.joined(parts)
    counts = [len(part.row) for part in parts]
    del parts
    return pa.table(
        {
            "sheet": np.repeat(np.arange(len(counts), dtype="i4"), counts),
            "row": found.row,
            "column": found.column,
            "type": pa.DictionaryArray.from_arrays(found.type, TYPES),
            "number": pa.array(found.value, mask=(found.type == TEXT) | (found.type == ERROR)),
            "text": _texts(gatherer, found),
            "date": pa.array(found.date, pa.timestamp("ms"), mask=np.isnat(found.date)),
        }
    )


_SHEETS = {
    "name": "The name; `Sheet1` in a file that is one sheet.",
    "visibility": "`visible`, `hidden` or `very_hidden`.",
}


@fk.view("table", _SHEETS)
def sheets(root: Any) -> Any:
    """A row for each worksheet."""
    found = Book(root.workbook).worksheets
    visibility = fk.column([sheet.listing for sheet in found], "visibility", default="visible")
    return _table(_SHEETS, [(sheet.name, str(state)) for sheet, state in zip(found, visibility, strict=True)])


_FORMULAS = _PLACE | {"formula": "In A1 style, without `=`; null if it cannot be decoded."}


@fk.view("table", _FORMULAS)
def formulas(root: Any) -> Any:
    """A row for each cell with a formula, sorted by its place. Each cell of a shared or array formula has it."""
    book, found, size = Book(root.workbook), {}, 0
    for index, sheet in enumerate(book.worksheets):
        for record, text in formulas_of(book, sheet):
            found[index, record.row, record.column] = text if isinstance(text, str) else None
            fk.check_size(size := size + 16 * len(str(text)), "the text of the formulas")
    return _table(_FORMULAS, [(*place, found[place]) for place in sorted(found)])


_NAMES = {
    "name": "The name.",
    "scope": "The name of the sheet that it belongs to; null for the whole workbook.",
    "formula": "What it stands for, with relative references as seen from A1; null if it cannot be decoded.",
}


@fk.view("table", _NAMES)
def names(root: Any) -> Any:
    """A row for each defined name."""
    book, rows = Book(root.workbook), []
    for sheet in [book.globals, *(sheet for sheet in book.sheets if sheet is not book.globals)]:
        links = Links(book, sheet)
        for record in sheet.of(*NAMES):
            text, scope = None, links.scope(record) if sheet is book.globals else sheet
            with suppress(Undecodable):
                text = Printer(links, shared=True).text(record)
            rows.append((name_text(record), scope and scope.name, text))
    return _table(_NAMES, rows)


_HYPERLINKS = _RANGE | {
    "target": "The URL or the path; null for a place in this workbook.",
    "mark": "The place in the target, without `#`.",
    "description": "What the cells show.",
    "tip": "What shows while the pointer is over them.",
}


def _corners(record: Any) -> tuple[int, ...]:
    return record.first_row, record.last_row, record.first_column, record.last_column


def _target(link: Any) -> Any:
    moniker = link.moniker
    if moniker is None or "url" in moniker:
        return link.network_path if moniker is None else moniker.url
    return "..\\" * moniker.parent_count + (moniker.long.path if moniker.long else moniker.short_path)


@fk.view("table", _HYPERLINKS)
def hyperlinks(root: Any) -> Any:
    """A row for each hyperlink."""
    rows, size = [], 0
    for index, sheet in enumerate(Book(root.workbook).worksheets):
        tips = {_corners(tip): tip.text for tip in sheet.of("screentip")}
        for link in sheet.of("hlink"):
            row = (
                index,
                *_corners(link),
                _target(link),
                link.mark,
                link.description,
                tips.get(_corners(link)),
            )
            fk.check_size(
                size := size + 4 * sum(len(str(text)) for text in row[5:]), "the text of the hyperlinks"
            )
            rows.append(row)
    return _table(_HYPERLINKS, rows)


@fk.view("table", _RANGE)
def merged(root: Any) -> Any:
    """A row for each range that shows as one cell."""
    found = [fk.flatten(sheet.all("mergedcells"), "ranges")[0] for sheet in Book(root.workbook).worksheets]
    return _table(_RANGE, [(index, *_corners(area)) for index, areas in enumerate(found) for area in areas])


VIEWS = [grid, cells, sheets, formulas, names, hyperlinks, merged]
