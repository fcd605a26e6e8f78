"""Changing a workbook by its cells, where the tree has only records."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import formatkit as fk

from .cell_table import in_blocks, rearranged
from .cell_values import CellMaker
from .sheets import Book, Sheet
from .template import new_globals, new_sheet


class Workbook:
    """Edits the tree of an xls Document in place. Sheets are given by name, or by position among the worksheets."""

    def __init__(self, document: fk.Document) -> None:
        self.document = document

    def set_cells(self, sheet: int | str, cells: Mapping[tuple[int, int], Any]) -> None:
        """Give the cell at each (row, column), counted from 0, its value. A cell that is there keeps its format.

        A value is a number, text, a bool, a date, a time or None. If one is refused, nothing is changed.
        """
        book = Book(self.document.root.workbook)
        substream = book.worksheets[book.worksheet(sheet)].substream
        if substream is None:
            raise fk.BuildError(f"the workbook lists the sheet {fk.quoted(sheet)}, but does not hold it")
        maker = CellMaker(book.substreams[0])
        loose = [{"row": row, "column": column, "value": value} for (row, column), value in cells.items()]
        substream.records = typed_records([*substream.records, *loose], maker)
        maker.add_to(book.substreams[0].records)


def typed_records(records: Any, maker: CellMaker) -> Any:
    """The records with each cell that lacks a fitting type made one, in its place. It is the same list if none does."""
    return rearranged(records, maker.biff, partial(maker.typed, Sheet({"records": records})))


def new_workbook(sheets: Any) -> dict[str, Any]:
    """The BIFF8 workbook of a mapping from the names of sheets to their rows."""
    first = new_globals(sheets)
    maker = CellMaker(first)
    made = [
        new_sheet(in_blocks(maker.rows(sheets[name]), maker.biff), name == next(iter(sheets)))
        for name in sheets
    ]
    maker.add_to(first["records"])
    return {"substreams": [first, *made]}
