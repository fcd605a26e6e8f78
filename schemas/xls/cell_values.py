"""Making the records of cells from their values, with the shared strings and date formats that those need."""

import datetime
import math
import numbers
from collections.abc import Iterable, Iterator, MutableSequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import cython
import numpy as np

import formatkit as fk

from . import dates
from .book_records import biff_version
from .number_formats import BUILT_IN, NumberFormats, Shown, shows_all_of
from .parts import utf16_length
from .printing import cell_name
from .rk import rk_of
from .rows import listed
from .sheets import Book, Sheet
from .template import DEFAULT_XF
from .xf_extensions import extension_for

_COLUMNS = 256
_MOST_XFS = 4050
_EXACT = 1 << 53  # a double holds every integer up to this


@cython.cfunc
def _is_exact(value: object) -> cython.bint:
    """Whether it is a plain number that a double holds."""
    if type(value) is float:
        number: cython.double = value
        return number - number == 0
    return type(value) is int and -_EXACT <= value <= _EXACT


def version_of(substream: Any) -> int:
    bof = substream.get("bof") or {}
    version = bof.get("version")
    return biff_version(bof.get("type"), 0x600 if version is None else version)


class CellMaker:
    """Makes records of values, and adds the shared strings and date formats that they need to the globals."""

    def __init__(self, first: Any) -> None:
        """`first` is the workbook's first substream."""
        self.biff = version_of(first)
        self.book = Book(
            {"substreams": [{"bof": {"kind": "globals", "biff": self.biff}, "records": first.get("records")}]}
        )
        self.new_strings: list[Any] = []
        self.new_xfs: list[Any] = []
        self.new_extensions: list[Any] = []
        self.date_xfs: dict[tuple[int, str, bool], int] = {}

    @cached_property
    def string_indexes(self) -> dict[str, int]:
        texts, runs, phonetics = (fk.column(self.book.strings, name) for name in ("text", "runs", "phonetic"))
        return {text: index for index, text in enumerate(texts) if not runs[index] and not phonetics[index]}

    @cached_property
    def xfs(self) -> list[Any]:
        return self.book.globals.all("xf")

    def typed(self, sheet: Sheet, cell: Any, replaced: Any) -> dict[str, Any]:
        row, column = cell["row"], cell["column"]
        rows = 65536 if self.biff == 8 else 16384
        if not (0 <= row < rows and 0 <= column < _COLUMNS):
            raise fk.BuildError(
                f"a sheet has {rows} rows and {_COLUMNS} columns, so no row {row}, column {column}"
            )
        name, default = ("attributes", {}) if self.biff == 2 else ("xf_index", DEFAULT_XF)
        look = next((given[name] for given in (cell, replaced or {}) if given.get(name) is not None), default)
        try:
            if stray := set(cell) - {"row", "column", "value", "xf_index", "attributes"}:
                raise fk.BuildError(f"expected a row, a column and a value, found {fk.quoted(sorted(stray))}")
            fields = {name: look} | self.content(sheet, cell.get("value"), look)
        except fk.BuildError as error:
            raise fk.BuildError(f"cell {cell_name(row, column)}: {error.message}") from None
        if self.biff == 2:
            fields["type"] = f"biff2_{fields['type']}"
        return {"row": row, "column": column} | fields

    def rows(self, rows: Iterable[Iterable[Any]]) -> Iterator[tuple[int, Any, list[Any]]]:
        """The number, ROW record and cells of each row of a new sheet that has values.

        The cells are as `typed` makes them, but the most common values go a shorter way.
        """
        cells: list[Any]
        column: cython.Py_ssize_t
        usual: cython.Py_ssize_t
        indexes: dict[str, int] = self.string_indexes
        sheet, record = Sheet(None), fk.Record  # a record takes a third of the room of a dict
        head: dict[str, Any] = {"type": "row", "row": 0, "first_column": 0, "end_column": 0}
        text: dict[str, Any] = {
            "type": "labelsst",
            "row": 0,
            "column": 0,
            "xf_index": DEFAULT_XF,
            "sst_index": 0,
        }
        number: dict[str, Any] = {"type": "rk", "row": 0, "column": 0, "xf_index": DEFAULT_XF, "value": 0}
        for row, values in enumerate(listed(rows, "rows")):
            cells, usual = [], _COLUMNS if self.biff == 8 and row < 65536 else 0
            head["row"] = text["row"] = number["row"] = row
            for column, value in enumerate(values if type(values) is list else listed(values, "values")):
                if value is None:
                    continue
                if column < usual and type(value) is str and len(value) < 16384:
                    index = indexes.get(value)
                    text["column"] = column
                    text["sst_index"] = self.string_index(value) if index is None else index
                    cells.append(record(text))
                elif column < usual and _is_exact(value):
                    number["type"] = "number" if rk_of(value) is None else "rk"
                    number["column"], number["value"] = column, float(value)
                    cells.append(record(number))
                else:
                    cells.append(self.typed(sheet, {"row": row, "column": column, "value": value}, None))
            if cells:
                head["first_column"], head["end_column"] = cells[0]["column"], cells[-1]["column"] + 1
                yield row, record(head), cells

    def content(self, sheet: Sheet, value: Any, look: Any) -> dict[str, Any]:
        if value is None:
            return {"type": "blank"}
        if isinstance(value, bool | np.bool_):
            return {"type": "boolerr", "value": int(value)}
        if isinstance(value, str):
            return self.text(self.book.as_the_tree_holds(str(value), look))
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            days, kind = dates.days_of(value, self.book.counts_from_1904(sheet))
            return {
                "type": "number",
                "value": days,
                "xf_index": self.date_xf(sheet, look, kind, days % 1 == 0),
            }
        if isinstance(value, Decimal) and value.is_finite():
            value = (
                int(value) if value == value.to_integral_value() and value.adjusted() < 309 else float(value)
            )
        if not isinstance(value, numbers.Real):
            raise fk.BuildError(f"expected a number, text, a bool, a date or None, found {fk.quoted(value)}")
        if (isinstance(value, numbers.Integral) and abs(int(value)) > _EXACT) or not math.isfinite(value):
            raise fk.BuildError(f"a cell cannot hold the number {fk.quoted(value)}")
        return {
            "type": "rk" if self.biff > 2 and rk_of(float(value)) is not None else "number",
            "value": float(value),
        }

    def text(self, text: str) -> dict[str, Any]:
        most = 32767 if self.biff == 8 else 255
        if utf16_length(text) > most:
            raise fk.BuildError(f"a cell holds at most {most} characters, found {utf16_length(text)}")
        if self.biff < 8 or "boundsheet" not in self.book.globals.by_type:
            return {"type": "label", "text": text}
        return {"type": "labelsst", "sst_index": self.string_index(text)}

    def string_index(self, text: str) -> int:
        index = self.string_indexes.get(text)
        if index is None:
            index = self.string_indexes[text] = len(self.book.strings) + len(self.new_strings)
            self.new_strings.append({"text": text})
        return index

    def date_xf(self, sheet: Sheet, index: Any, kind: Shown, is_whole: bool) -> int:
        """The XF record at `index` if it shows all of such a value, or else a copy of it that does."""
        if self.biff < 5 or not 0 <= index < len(self.xfs) or "data" in self.xfs[index]:
            raise fk.BuildError(
                "a date needs an XF record of BIFF5 or later to copy; give its number instead"
            )
        key = index, kind, is_whole
        if key not in self.date_xfs:
            shown = NumberFormats(self.book, sheet)[self.xfs[index].get("format_index") or 0].shows
            is_fit = shows_all_of(shown, "date" if kind == "datetime" and is_whole else kind)
            self.date_xfs[key] = index if is_fit else self.xf_like(index, BUILT_IN[kind])
        return self.date_xfs[key]

    def xf_like(self, index: int, format_index: int) -> int:
        model, known = self.xfs[index], self.xfs + self.new_xfs
        xf = {
            **model,
            "format_index": format_index,
            "used": {**(model.get("used") or {}), "has_own_format": True},
        }
        extension = extension_for(self.book.globals, index, len(known))
        if not extension and xf in known:
            return known.index(xf)
        if len(known) >= _MOST_XFS:
            raise fk.BuildError(f"its date format needs a further XF record, and there are {len(known)}")
        self.new_xfs.append(xf)
        self.new_extensions += extension
        return len(known)

    def add_to(self, records: MutableSequence[Any]) -> None:
        """Put what the new cells need among the records of the first substream."""
        kinds = fk.column(records, "type")
        if self.new_strings:
            if "sst" in kinds:
                strings = [*records[kinds.index("sst")]["strings"], *self.new_strings]
                records[kinds.index("sst")] = {"type": "sst", "strings": strings}
            else:
                records += [{"type": "sst", "strings": self.new_strings}, {"type": "extsst"}]
        for kind, new in (("xfext", self.new_extensions), ("xf", self.new_xfs)):
            if new:
                end = len(kinds) - kinds[::-1].index(kind)
                records[end:end] = new
