"""Completing a workbook before it is written: records for new cells, a new workbook, and its container."""

import datetime
import math
import numbers
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

import formatkit as fk

from ..cfb.tree import with_directory
from . import dates
from .book_records import biff_version
from .cell_table import rearranged
from .detection import workbook_entry
from .offsets import Records, Substreams
from .parts import utf16_length
from .printing import cell_name
from .rk import rk_of
from .sheets import Book, Sheet
from .template import DEFAULT_XF, new_workbook

_COLUMNS = 256
_MOST_XFS = 4050


def _list(value: Any, what: str) -> list[Any]:
    if isinstance(value, list | tuple) and set(map(type, value)) <= {dict, fk.Record}:
        return list(value)
    raise fk.BuildError(f"expected a list of {what}, found {fk.quoted(value)}")


def _copied(substream: Any) -> dict[str, Any]:
    """A substream that can be changed, with the same records."""
    records = Records(_list(substream.get("records") or [], "records"))
    for position, kind in enumerate(fk.column(records, "type")):
        if kind is None and "bof" in records[position]:
            records[position] = _copied(records[position])
    return {
        **substream,
        "bof": {"type": "bof"} if substream.get("bof") is None else substream["bof"],
        "records": records,
    }


def _version_of(substream: Any) -> int:
    bof = substream.get("bof") or {}
    version = bof.get("version")
    return biff_version(bof.get("type"), 0x600 if version is None else version)


class _Cells:
    """Makes records of values, and adds the shared strings and date formats that they need to the globals."""

    def __init__(self, substreams: list[Any]) -> None:
        first = substreams[0]
        self.biff = _version_of(first)
        self.book = Book({"substreams": [first | {"bof": {"kind": "globals", "biff": self.biff}}]})
        self.new_strings: list[Any] = []
        self.new_xfs: list[Any] = []
        self.date_xfs: dict[tuple[int, str], int] = {}

    @cached_property
    def string_indexes(self) -> dict[str, int]:
        strings = self.book.strings
        return {
            s["text"]: index for index, s in enumerate(strings) if not s.get("runs") and not s.get("phonetic")
        }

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

    def content(self, sheet: Sheet, value: Any, look: Any) -> dict[str, Any]:
        if value is None:
            return {"type": "blank"}
        if isinstance(value, bool | np.bool_):
            return {"type": "boolerr", "value": int(value)}
        if isinstance(value, str):
            return self.text(value)
        if isinstance(value, datetime.date | datetime.time):
            days, kind = dates.days_of(value, self.book.counts_from_1904(sheet))
            return {"type": "number", "value": days, "xf_index": self.date_xf(sheet, look, kind)}
        if not isinstance(value, numbers.Real):
            raise fk.BuildError(f"expected a number, text, a bool, a date or None, found {fk.quoted(value)}")
        if (isinstance(value, numbers.Integral) and abs(int(value)) > 1 << 53) or not math.isfinite(value):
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
        if text not in self.string_indexes:
            self.string_indexes[text] = len(self.book.strings) + len(self.new_strings)
            self.new_strings.append({"text": text})
        return {"type": "labelsst", "sst_index": self.string_indexes[text]}

    def date_xf(self, sheet: Sheet, index: Any, kind: str) -> int:
        """The XF record at `index` if it shows dates, or else a copy of it that does."""
        if self.biff < 5 or not 0 <= index < len(self.xfs) or "data" in self.xfs[index]:
            raise fk.BuildError(
                "a date needs an XF record of BIFF5 or later to copy; give its number instead"
            )
        if (index, kind) not in self.date_xfs:
            xf, known = self.xfs[index], self.xfs + self.new_xfs
            if xf.get("format_index") not in dates.date_formats(self.book, sheet):
                xf = {
                    **xf,
                    "format_index": dates.BUILT_IN[kind],
                    "used": {**(xf.get("used") or {}), "has_own_format": True},
                }
                if xf not in known:
                    self.new_xfs.append(xf)
                    known.append(xf)
            if len(known) > max(_MOST_XFS, len(self.xfs)):
                raise fk.BuildError(f"its date format needs a further XF record, and there are {_MOST_XFS}")
            self.date_xfs[index, kind] = index if xf is self.xfs[index] else known.index(xf)
        return self.date_xfs[index, kind]

    def add_to(self, records: list[Any]) -> None:
        kinds = fk.column(records, "type")
        if self.new_strings:
            sst = {"type": "sst", "strings": [*self.book.strings, *self.new_strings]}
            if "sst" in kinds:
                records[kinds.index("sst")] = sst
            else:
                records += [sst, {"type": "extsst"}]
        if self.new_xfs:
            end = len(kinds) - kinds[::-1].index("xf")
            records[end:end] = self.new_xfs


def with_new_cells(workbook: Any) -> Any:
    """Completes the sheets. A record with a `row`, a `column` and a `value`, and no type, becomes the cell that
    suits the value. New cells replace old ones and move to their rows, and so does a number whose record cannot
    hold its new value.
    """
    if not isinstance(workbook, Mapping):
        return workbook
    substreams = Substreams(map(_copied, _list(workbook.get("substreams") or [], "substreams")))
    if not substreams:
        raise fk.BuildError("expected a workbook with at least one substream")
    cells = _Cells(substreams)
    bundled = [item for item in substreams[0]["records"] if "bof" in item] if cells.biff == 4 else []
    for substream in [*substreams, *bundled]:
        records = substream["records"]
        records[:] = rearranged(records, cells.biff, partial(cells.typed, Sheet(substream)))
    cells.add_to(substreams[0]["records"])
    return {**workbook, "substreams": substreams}


def with_container(file: Any) -> Any:
    """Completes the file. `sheets`, which maps names to lists of rows of values, makes a new BIFF8 workbook.
    From BIFF5 on, a workbook that is not `is_bare` gets a compound file.
    """
    if isinstance(file, Mapping) and "sheets" in file:
        file = {name: file[name] for name in file if name != "sheets"} | {
            "workbook": new_workbook(file["sheets"])
        }
    if not isinstance(file, Mapping) or not isinstance(file.get("workbook"), Mapping):
        raise fk.BuildError(f"expected `sheets` or a `workbook`, found {fk.quoted(file)}")
    if file.get("is_bare"):
        return file
    biff = next(map(_version_of, _list(file["workbook"].get("substreams") or [], "substreams")), 8)
    if biff < 5 and set(file) == {"workbook"}:
        return {**file, "is_bare": True}
    file = with_directory(file)
    if workbook_entry(file["entries"]) is None:
        entries = list(file["entries"])
        while not entries[-1]:  # the unused ones that fill the sector
            entries.pop()
        file = with_directory(
            {**file, "entries": [*entries, {"name": "Workbook" if biff == 8 else "Book", "type": "stream"}]}
        )
    entry = workbook_entry(file["entries"])
    return file if file.get("workbook_entry") == entry else {**file, "workbook_entry": entry}
