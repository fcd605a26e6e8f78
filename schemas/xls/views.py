"""What a workbook holds, as tables."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

import formatkit as fk

from ..cfb.views import properties
from .printing import Printer, formulas_of
from .record_types import NAMES
from .references import Links, Undecodable, name_text
from .sheets import Book
from .tables import grid, table
from .values import ERROR, TEXT, TYPES, Cells, Gatherer, arrow_strings

_SHEET = {"sheet": "The position of the sheet among the worksheets, from 0."}
_PLACE = _SHEET | {"row": "The row, from 0.", "column": "The column, from 0."}
_RANGE = _SHEET | {
    f"{end}_{axis}": f"The {end} {axis}, from 0." for axis in ("row", "column") for end in ("first", "last")
}


def _table(columns: Iterable[str], rows: list[tuple[Any, ...]]) -> Any:
    """Places are integers, and all else is text."""
    import pyarrow as pa

    values = {name: [row[index] for row in rows] for index, name in enumerate(columns)}
    return pa.table(
        {
            name: pa.array(column, pa.int32()) if name in _PLACE | _RANGE else arrow_strings(column)
            for name, column in values.items()
        }
    )


def _labelled(labels: list[Any], spread: Callable[[Any], Any]) -> Any:
    """A column that holds each label once. `spread` makes a value for each row of a value for each label."""
    import pyarrow as pa

    known = {label: at for at, label in enumerate(dict.fromkeys(each for each in labels if each is not None))}
    positions = spread(
        np.array([known.get(label, -1) for label in labels], "i2" if len(known) < 1 << 15 else "i4")
    )
    indices = pa.array(positions, mask=positions < 0 if None in labels else None)
    return pa.DictionaryArray.from_arrays(indices, arrow_strings(list(known)), safe=False)


@fk.view(
    "table",
    _PLACE
    | {
        "type": "`number`, `text`, `bool` or `error`. A formula has that of its last result.",
        "number": "The number, which a date is too; 1 or 0 for a bool.",
        "text": "The text, or an error such as `#DIV/0!`.",
        "date": "What a number with a date or time format stands for.",
        "sheet_name": "The name of the sheet.",
        "number_format": "Such as `General` or `0.00%`; null for a built-in one that depends on the language.",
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
            "text": gatherer.arrow_texts(found),
            "date": pa.array(found.date, pa.timestamp("ms"), mask=np.isnat(found.date)),
            "sheet_name": _labelled(
                [sheet.name for sheet in book.worksheets], partial(np.repeat, repeats=counts)
            ),
            "number_format": _labelled(
                [each.text for each in gatherer.formats], partial(np.take, indices=found.format)
            ),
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
    for sheet in book.parts:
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


VIEWS = [grid, table, cells, sheets, formulas, names, hyperlinks, merged, properties]
