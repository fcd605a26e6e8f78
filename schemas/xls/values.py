"""The values of cells, gathered by column."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

import formatkit as fk

from ..cfb.views import storable
from . import dates
from .number_formats import NumberFormat, NumberFormats, Shown
from .parts import ERRORS
from .record_types import BOOLERRS, FORMATS, FORMULAS, LABELS, NUMBERS, STRINGS, XFS
from .sheets import Book, Sheet

TYPES = ("number", "text", "bool", "error")
NUMBER, TEXT, BOOL, ERROR = range(4)
_ERROR_TEXTS = [ERRORS.get(code, f"#ERROR{code}!") for code in range(256)]
_KINDS = (*NUMBERS, "labelsst", *LABELS, *BOOLERRS, *FORMULAS, "mulrk", *STRINGS)
_IS_CELL = np.array([kind not in STRINGS for kind in _KINDS] + [False])
_BIFF2_KINDS = [kind for kind in _KINDS if kind.startswith("biff2_") and kind not in STRINGS]
_BIFF2_FORMATS = 64


def arrow_strings(texts: list[Any]) -> Any:
    import pyarrow as pa

    try:
        return pa.array(texts, pa.string())
    except UnicodeError:
        return pa.array([text and storable(text) for text in texts], pa.string())


@dataclass
class Cells:
    """Arrays of equal length. `value` is a number, or for text and errors a position in the book's texts."""

    row: Any
    column: Any
    type: Any
    value: Any
    format: Any  # a position in the gatherer's formats
    date: Any = None  # set once they are sorted

    def __getitem__(self, which: Any) -> "Cells":
        return Cells(*(None if array is None else array[which] for array in vars(self).values()))

    @staticmethod
    def joined(parts: list["Cells"]) -> "Cells":
        empty = Cells(*(np.zeros(0, dtype) for dtype in ("i4", "i4", "i1", "f8", "i1", "M8[ms]")))
        arrays = zip(*(vars(part).values() for part in [empty, *parts]), strict=True)
        return parts[0] if len(parts) == 1 else Cells(*map(np.concatenate, arrays))

    def in_order(self) -> "Cells":
        """Sorted by place. Of several at one place the last in the file counts."""
        places = self.row.astype("u4") << 16 | self.column.view("u4")
        if (places[1:] > places[:-1]).all():
            return self
        order = np.argsort(places, kind="stable")
        return self[order[np.append(np.diff(places[order]) != 0, True)]]


class _Table:
    """The records of one sheet, with an entry in `cells` for each."""

    def __init__(self, records: Any) -> None:
        self.records = records
        found = fk.columns(
            records, type=_KINDS, row=int, column=int, xf_index=int, value=float, sst_index=float
        )
        self.kinds, self.sst_indexes = found["type"].astype("i1"), found["sst_index"]
        self.xf_indexes = found["xf_index"]
        self.cells = Cells(found["row"], found["column"], np.zeros(len(records), "i1"), found["value"], None)

    def at(self, *kinds: str) -> Any:
        found = np.zeros(len(self.kinds), bool)
        for kind in kinds:
            found |= self.kinds == _KINDS.index(kind)
        return np.flatnonzero(found)

    def pick(self, positions: Any) -> list[Any]:
        return list(map(self.records.__getitem__, positions.tolist()))

    def set(self, positions: Any, types: Any, values: Any) -> None:
        self.cells.type[positions], self.cells.value[positions] = types, values


class Gatherer:
    """Reads the sheets of one book. `texts` starts with the shared strings, and grows as other text is met."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.texts: list[str] = fk.column(book.strings, "text")
        self.empty_text = len(self.texts)
        self.texts += ["", *_ERROR_TEXTS]
        self._shared = np.append(self._positions(self.texts[: self.empty_text], 0), self.empty_text)
        self._arrow: Any = None  # the texts as an Arrow array
        self._lengths: Any = ()
        self.formats: dict[NumberFormat, int] = {}  # those of the XF records, each with its position
        self._looks: dict[int, tuple[NumberFormats, Any]] = {}

    def _positions(self, texts: list[str], start: int) -> Any:
        """All empty texts have one position."""
        lengths = np.fromiter(map(len, texts), "i4", len(texts))
        return np.where(lengths > 0, np.arange(start, start + len(texts)), self.empty_text)

    def _added(self, texts: list[str]) -> Any:
        self.texts += texts
        return self._positions(texts, len(self.texts) - len(texts))

    def _in_their_fonts(self, texts: list[str], xf_indexes: Any) -> list[str]:
        if not self.book.font_code_pages:
            return texts
        return list(map(self.book.as_its_font_shows, texts, xf_indexes.tolist()))

    def _codes(self, values: Any, is_error: Any) -> tuple[Any, Any]:
        return np.where(is_error, ERROR, BOOL), np.where(is_error, self.empty_text + 1 + values, values != 0)

    def _set_results(self, table: _Table) -> None:
        formulas, strings = table.at(*FORMULAS), table.at(*STRINGS)
        records = table.pick(formulas)
        table.set(formulas, NUMBER, fk.columns(records, result=float)["result"])
        marks = fk.columns(
            fk.column(records, "result"), kind=("bool", "error", "text"), value=int, marker=int
        )
        table.set(formulas[marks["marker"] > 0], TEXT, self.empty_text)
        coded = (marks["kind"] == 0) | (marks["kind"] == 1)
        table.set(formulas[coded], *self._codes(marks["value"][coded], marks["kind"][coded] == 1))
        # A STRING belongs to the last formula before it.
        owners, first = np.unique(np.searchsorted(formulas, strings) - 1, return_index=True)
        wanted = np.append(marks["kind"] == 2, False)[owners]
        table.set(
            formulas[owners[wanted]], TEXT, self._added(fk.column(table.pick(strings[first[wanted]]), "text"))
        )

    def _set_values(self, table: _Table) -> None:
        shared = table.at("labelsst")  # a string that the SST lacks counts as empty
        table.set(shared, TEXT, self._shared.take(table.sst_indexes[shared].astype("i8"), mode="clip"))
        if len(labels := table.at(*LABELS)):
            texts = self._in_their_fonts(fk.column(table.pick(labels), "text"), table.xf_indexes[labels])
            table.set(labels, TEXT, self._added(texts))
        if len(coded := table.at(*BOOLERRS)):
            table.set(
                coded, *self._codes(table.cells.value[coded], fk.column(table.pick(coded), "is_error", "?"))
            )
        if len(table.at(*FORMULAS)):
            self._set_results(table)

    def _format_positions(self, formats: list[NumberFormat]) -> Any:
        positions = [self.formats.setdefault(each, len(self.formats)) for each in formats]
        return np.array(positions, np.min_scalar_type(len(self.formats)))

    def _look(self, sheet: Sheet) -> tuple[NumberFormats, Any]:
        """The number formats, and the position of each XF's. The last stands for an XF that does not exist."""
        key = id(sheet) if self.book.biff < 5 and sheet.all(*XFS, *FORMATS) else 0
        if key not in self._looks:
            formats = NumberFormats(self.book, sheet)
            used = [*map(formats.__getitem__, formats.of_xfs.tolist()), NumberFormat("General", "number")]
            self._looks[key] = formats, self._format_positions(used)
        return self._looks[key]

    def _unsorted(self, sheet: Sheet) -> Cells:
        table, (formats, by_xf) = _Table(sheet.records), self._look(sheet)
        self._set_values(table)
        table.cells.format = by_xf.take(table.xf_indexes, mode="clip")
        if len(old := table.at(*_BIFF2_KINDS, *FORMULAS * (self.book.biff == 2))):
            by_index = self._format_positions([formats[index] for index in range(_BIFF2_FORMATS)])
            table.cells.format = table.cells.format.astype(by_index.dtype)
            table.cells.format[old] = by_index[fk.column(table.pick(old), "attributes.format_index", "i4")]
        counts, runs = _IS_CELL[table.kinds], table.at("mulrk")
        cells = table.cells
        records = table.pick(runs)
        del table
        if not records:
            return cells[counts]
        counts = counts.astype("i4")
        members, owners = fk.flatten(records, "cells")
        counts[runs] = np.bincount(owners, minlength=len(runs))
        cells = Cells(*(np.repeat(array, counts) for array in vars(cells).values() if array is not None))
        steps = np.arange(len(members)) - (np.cumsum(counts[runs]) - counts[runs])[owners]
        at, found = (
            (np.cumsum(counts) - counts)[runs][owners] + steps,
            fk.columns(members, xf_index=int, value=float),
        )
        cells.column[at] = np.minimum(fk.column(records, "first_column", "i4")[owners] + steps, 0xFFFF)
        cells.value[at], cells.format[at] = found["value"], by_xf.take(found["xf_index"], mode="clip")
        return cells

    def shows(self, cells: Cells, *kinds: Shown) -> Any:
        """For each cell, whether it is a number whose format shows one of these."""
        by_format = np.array([each.shows in kinds for each in self.formats])
        if not by_format.any():
            return np.zeros(len(cells.type), bool)
        return by_format.take(cells.format) & (cells.type == NUMBER)

    def text_positions(self, cells: Cells) -> tuple[Any, Any, bool]:
        """Each cell's position in the texts, whether it has one, and whether they pass 32-bit offsets together."""
        if len(self._lengths) != len(self.texts):
            self._arrow, self._lengths = arrow_strings(self.texts), np.fromiter(map(len, self.texts), "i4")
        lengths, has_text = self._lengths, (cells.type == TEXT) | (cells.type == ERROR)
        positions = np.zeros(len(has_text), "i4")
        np.copyto(positions, cells.value, "unsafe", has_text)
        size = int(lengths.max()) * int(np.count_nonzero(has_text))
        try:
            fk.check_size(size, "the text of the cells")
        except fk.LimitError:  # that was a quick bound
            fk.check_size(size := int(lengths[positions[has_text]].sum(dtype="i8")), "the text of the cells")
        # A character takes up to 4 bytes.
        return (
            positions,
            has_text,
            size >= 1 << 29 and lengths[positions[has_text]].sum(dtype="i8") >= 1 << 29,
        )

    def arrow_texts(self, cells: Cells) -> Any:
        """The text of each cell, or null."""
        import pyarrow as pa

        positions, has_text, is_large = self.text_positions(cells)
        texts = self._arrow.cast(pa.large_string()) if is_large else self._arrow
        return texts.take(pa.array(positions, mask=~has_text))

    def cells(self, sheet: Sheet) -> Cells:
        """The cells with a value, sorted."""
        if not sheet.substream:
            message = f"the workbook lists the sheet {fk.quoted(sheet.name)}, but does not hold it"
            warnings.warn(message, stacklevel=1)
        cells = self._unsorted(sheet).in_order()
        if (is_empty := (cells.type == TEXT) & (cells.value == self.empty_text)).any():
            cells = cells[~is_empty]
        dated = np.flatnonzero(self.shows(cells, "date", "time", "datetime"))
        cells.date = np.full(len(cells.row), np.datetime64("NaT", "ms"))
        if len(dated):
            cells.date[dated] = dates.moments(cells.value[dated], self.book.counts_from_1904(sheet))
        return cells
