"""What a workbook's cells and formulas must hold. Of the cells with one fault, a sheet's first is reported."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any

import numpy as np

import formatkit as fk

from .printing import Printer, cell_name, formulas_of
from .record_types import (
    ARRAYS,
    CELLS,
    DIMENSIONS,
    FORMATS,
    FORMULAS,
    NAMES,
    NUMBERS,
    STRINGS,
    XFS,
)
from .references import Links, Undecodable
from .sheets import Book, Sheet, places_in
from .tokens import PLAIN_TYPES


class _Placed:
    """The cell records of a sheet, and the row and the columns of each."""

    def __init__(self, sheet: Sheet) -> None:
        kinds = sorted(CELLS)
        found = fk.columns(sheet.records, type=kinds, row=int, column=int, first_column=int, last_column=int)
        self.records, self.positions = sheet.records, np.flatnonzero(found["type"] >= 0)
        self.rows = found["row"][self.positions]
        self.first, self.last = (
            (found["column"] + found[end])[self.positions] for end in ("first_column", "last_column")
        )

    def report(self, is_wrong: Any, expected: str) -> Iterator[fk.Problem]:
        for index in np.flatnonzero(is_wrong)[:1].tolist():
            more = f" and {is_wrong.sum() - 1} more" if is_wrong.sum() > 1 else ""
            message = (
                f"expected {expected}, found {cell_name(int(self.rows[index]), int(self.last[index]))}{more}"
            )
            yield fk.Problem(message, "row", self.records[self.positions[index]])


def _grids(book: Book) -> list[Sheet]:
    return [sheet for sheet in book.sheets if sheet.kind in ("worksheet", "macro_sheet")]


@fk.rule("xls.cell-place", "error", on="workbook", section="3.4", reads=("column", "first_column", "kind"))
def cell_place(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """A sheet has 256 columns."""
    for placed in map(_Placed, _grids(Book(workbook))):
        yield from placed.report(placed.first > 255, "cells up to column IV")


@fk.rule("xls.row-limit", "warning", on="workbook", section="3.4.1")
def row_limit(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """Before BIFF8, a sheet has 16384 rows."""
    book = Book(workbook)
    for placed in map(_Placed, _grids(book) if book.biff < 8 else ()):
        yield from placed.report(placed.rows >= 16384, "cells up to row 16384")


@fk.rule("xls.dimensions", "warning", on="workbook", section="5.9")
def dimensions(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """The cells lie in the part of the sheet that DIMENSIONS gives."""
    for sheet in _grids(Book(workbook)):
        for area in sheet.of(*DIMENSIONS)[:1]:
            placed = _Placed(sheet)
            outside = (placed.rows < area.first_row) | (placed.rows >= area.end_row)
            outside |= (placed.first < area.first_column) | (placed.last >= area.end_column)
            yield from placed.report(outside, "cells within the DIMENSIONS record")


@fk.rule("xls.duplicate-cell", "warning", on="workbook")
def repeated_cell(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """A cell has one record. Of several with a value, the last counts."""
    for placed in map(_Placed, _grids(Book(workbook))):
        order = np.lexsort((placed.first, placed.rows))
        before, after, again = order[:-1], order[1:], np.zeros(len(order), bool)
        again[after] = (placed.rows[before] == placed.rows[after]) & (
            placed.last[before] >= placed.first[after]
        )
        yield from placed.report(again, "one record for each cell")


@fk.rule("xls.cell-order", "warning", on="workbook")
def cell_order(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """The cells of a sheet with ROW records stand in the order of their rows, and then of their columns."""
    for placed in (_Placed(sheet) for sheet in _grids(Book(workbook)) if sheet.all("row")):
        places = placed.rows.astype("i8") << 16 | placed.first
        yield from placed.report(np.diff(places, prepend=0) < 0, "cells in the order of their places")


@fk.rule("xls.number", "warning", on="workbook", section="5.26")
def number(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """A cell's number is finite."""
    for sheet in _grids(Book(workbook)):
        records = sheet.all(*NUMBERS) + fk.flatten(sheet.all("mulrk"), "cells")[0]
        for index in np.flatnonzero(~np.isfinite(fk.columns(records, value=float)["value"]))[:1].tolist():
            yield fk.Problem(
                f"expected a finite number, found {records[index].value}", "value", records[index]
            )


@fk.rule("xls.array-member", "warning", on="workbook", section="4.6")
def array_member(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """Each cell in the range of an array formula or a data table is a formula."""
    for sheet in _grids(Book(workbook)):
        areas = sheet.of("table", *ARRAYS)
        places = {(cell.row, cell.column) for cell in sheet.all(*FORMULAS)} if areas else set()
        for area in areas:
            # A place that is found is taken, so that ranges on top of each other cost no further search.
            for place in places_in(area):
                if place not in places:
                    yield fk.Problem(
                        f"expected a formula of its own in {cell_name(*place)}, found none", "type", area
                    )
                    break
                places.remove(place)


@fk.rule("xls.merged-range", "warning", on="workbook")
def merged_range(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """Merged ranges do not overlap. The first of a sheet that does is reported."""
    for sheet in _grids(Book(workbook)):
        free_from = np.zeros(256, "i4")  # for each column, the row after the ranges so far
        for area in sorted(fk.flatten(sheet.all("mergedcells"), "ranges")[0], key=attrgetter("first_row")):
            below = free_from[area.first_column : area.last_column + 1]
            if (below > area.first_row).any():
                yield fk.Problem("expected a range that no other overlaps", "first_row", area)
                break
            below[:] = area.last_row + 1


@fk.rule("xls.xf-index", "warning", on="workbook", section="5.37")
def xf_index(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """In a BIFF4 workbook, a cell refers to an XF record of its sheet, or of the globals if the sheet has none."""
    book = Book(workbook)
    for sheet in _grids(book) if book.globals.kind == "workspace" else ():
        placed, count = _Placed(sheet), len(book.seen_from(sheet, *XFS))
        indexes = fk.columns(sheet.records, xf_index=int)["xf_index"][placed.positions]
        yield from placed.report(indexes >= count, f"cells with one of the {count} XF records")


@fk.rule("xls.no-record", "warning", on="workbook", section="4.1")
def missing_record(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """A worksheet has DIMENSIONS and, from BIFF3 on, WINDOW2. In BIFF3 and BIFF4 it needs FORMAT records too."""
    book = Book(workbook)
    for sheet in (sheet for sheet in book.worksheets if sheet.substream):
        needed = {"DIMENSIONS": sheet.all(*DIMENSIONS), "WINDOW2": book.biff == 2 or sheet.all("window2")}
        needed["FORMAT"] = book.biff not in (3, 4) or book.seen_from(sheet, *FORMATS)
        for name in (name for name, found in needed.items() if not found):
            yield fk.Problem(f"expected a {name} record for the sheet, found none", "bof", sheet.substream)


@fk.rule("xls.formula-string", "warning", on="substream", section="5.17, 5.34")
def formula_string(substream: Any, root: Any) -> Iterator[fk.Problem]:
    """A formula whose result is text has a STRING record after it, and no other formula has."""
    records, waiting = substream.records, None
    for position in np.flatnonzero(fk.columns(records, type=FORMULAS + STRINGS)["type"] >= 0).tolist():
        record = records[position]
        if record.type in STRINGS and not waiting:
            yield fk.Problem("expected a formula with text as its result before this STRING", "type", record)
        elif record.type in FORMULAS and waiting:
            yield fk.Problem(
                "expected a STRING record with the text, found another formula", "result", waiting
            )
        is_text = (
            record.type in FORMULAS and not isinstance(record.result, float) and record.result.kind == "text"
        )
        waiting = record if is_text else None
    if waiting:
        yield fk.Problem("expected a STRING record with the text, found none", "result", waiting)


@fk.rule("xls.ixfe", "warning", on="substream", section="2.9, 5.20")
def ixfe(substream: Any, root: Any) -> Iterator[fk.Problem]:
    """A BIFF2 cell with the XF index 63 has an IXFE record before it."""
    for record in substream.records if substream.bof.biff == 2 else ():
        if record.get("type") == "ixfe":
            return
        if record.get("type") in CELLS and "attributes" in record and record.attributes.xf_index == 63:
            yield fk.Problem(
                "expected an IXFE record before a cell with the XF 63", "attributes.xf_index", record
            )
            return


@fk.rule("xls.formula", "warning", on="workbook", section="3")
def formula(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """The tokens of a worksheet's formula or of a name make one value, of things that the workbook has."""
    book = Book(workbook)
    found = [
        pair
        for sheet in book.worksheets
        for pair in formulas_of(book, sheet, once=True)
        if not isinstance(pair[1], str)
    ]
    links = Links(book, book.globals)
    for name in book.globals.of(*NAMES):
        try:
            Printer(links).text(name)
        except Undecodable as reason:
            found.append((name, reason))
    for record, why in found:
        if not isinstance(record.tokens, bytes):  # reading has reported those
            yield fk.Problem(f"the formula cannot be decoded: {why}", "tokens", record)


@fk.rule("xls.name-token", "warning", on="defined_name", section="3.5.5")
def name_token(name: Any, root: Any) -> Iterator[fk.Problem]:
    """In BIFF8 a name refers to cells with 3-D tokens, not with those of shared formulas."""
    for token in name.tokens if isinstance(name.tokens, list) else ():
        if PLAIN_TYPES[token.type] in ("ref_n", "area_n") and Book(root.workbook).biff == 8:
            yield fk.Problem(f"expected a 3-D reference, found the token {token.type}", "type", token)


CELL_RULES = [
    cell_place,
    row_limit,
    dimensions,
    repeated_cell,
    cell_order,
    number,
    array_member,
    merged_range,
    xf_index,
    missing_record,
    formula_string,
    ixfe,
    formula,
    name_token,
]
