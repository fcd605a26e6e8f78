"""The values of cells, gathered by column."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import formatkit as fk

from . import dates
from .parts import ERRORS
from .record_types import BOOLERRS, FORMULAS, LABELS, NUMBERS, STRINGS
from .sheets import Book, Sheet

TYPES = ("number", "text", "bool", "error")
NUMBER, TEXT, BOOL, ERROR = range(4)
_ERROR_TEXTS = [ERRORS.get(code, f"#ERROR{code}!") for code in range(256)]


@dataclass
class Cells:
    """Arrays of equal length. `value` is a number, or for text and errors a position in the book's texts."""

    place: Any  # row << 16 | column
    type: Any
    value: Any
    date: Any = None

    @staticmethod
    def joined(parts: list["Cells"]) -> "Cells":
        if len(parts) == 1:
            return parts[0]
        arrays = zip(*(vars(part).values() for part in parts), strict=True) if parts else [()] * 4
        return Cells(*map(_joined, arrays, ("u4", "i1", "f8", "M8[ms]")))


def _joined(arrays: Any, dtype: str) -> Any:
    return np.concatenate([np.zeros(0, dtype), *arrays], dtype=dtype, casting="unsafe")


def formula_texts(sheet: Sheet) -> dict[int, str]:
    """By the `id` of each formula record, the text of the first STRING before the next formula."""
    texts: dict[int, str] = {}
    formula = None
    if sheet.all(*STRINGS):
        for record, kind in zip(sheet.records, fk.column(sheet.records, "type"), strict=True):
            if kind in FORMULAS:
                formula = record
            elif kind in STRINGS:
                texts.setdefault(id(formula), record.text)
    return texts


def _places(records: list[Any], column: str = "column") -> Any:
    return fk.column(records, "row", "u4") << 16 | fk.column(records, column, "u4")


class Gatherer:
    """Reads the sheets of one book. `texts` starts with the shared strings, and grows as other text is met."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.texts: list[str] = fk.column(book.strings, "text")
        self.shared_count = len(self.texts)
        self.texts += ["", *_ERROR_TEXTS]
        self._is_empty = np.zeros(0, bool)
        self._looks: dict[int, tuple[Any, list[int]]] = {}

    def _added(self, texts: list[str]) -> Any:
        self.texts += texts
        return np.arange(len(self.texts) - len(texts), len(self.texts))

    def _codes(self, values: Any, is_error: Any) -> tuple[Any, Any]:
        return np.where(is_error, ERROR, BOOL), np.where(
            is_error, self.shared_count + 1 + values, values != 0
        )

    def _results(self, sheet: Sheet, records: list[Any]) -> tuple[Any, Any]:
        results = fk.column(records, "result")
        special = [position for position, result in enumerate(results) if type(result) is not float]
        marks = [results[position] for position in special]
        kinds, texts = fk.column(marks, "kind", "u1"), formula_texts(sheet)
        for position in special:
            results[position] = 0.0
        types, values = np.full(len(records), NUMBER), np.array(results)
        code_types, codes = self._codes(fk.column(marks, "value", "i8"), kinds == 2)
        is_text = (kinds != 1) & (kinds != 2)
        strings = self._added([texts.get(id(records[position]), "") for position in special])
        types[special], values[special] = (
            np.where(is_text, TEXT, code_types),
            np.where(is_text, strings, codes),
        )
        return types, values

    def _values(self, sheet: Sheet, kind: str, records: list[Any]) -> tuple[Any, Any]:
        if kind == "labelsst":  # a string that the table lacks counts as empty
            return TEXT, np.minimum(fk.column(records, "sst_index", "i8"), self.shared_count)
        if kind in LABELS:
            return TEXT, self._added(fk.column(records, "text"))
        if kind in BOOLERRS:
            return self._codes(fk.column(records, "value", "i8"), fk.column(records, "is_error", "?"))
        if kind in FORMULAS:
            return self._results(sheet, records)
        return NUMBER, fk.column(records, "value", "f8")

    def _shows_date(self, sheet: Sheet, records: list[Any]) -> Any:
        key = id(sheet) if self.book.biff < 5 else 0
        if key not in self._looks:
            formats = list(dates.date_formats(self.book, sheet))
            self._looks[key] = np.append(np.isin(dates.xf_formats(self.book, sheet), formats), False), formats
        by_xf, formats = self._looks[key]
        if "attributes" in records[0]:
            return np.isin(fk.column(records, "attributes.format_index", "i4"), formats)
        return by_xf.take(fk.column(records, "xf_index", "i4"), mode="clip") if by_xf.any() else False

    def cells(self, sheet: Sheet) -> Cells:
        """The cells with a value, sorted. Of several at one place the last in the file counts."""
        parts, sources = [], []
        for kind in (*NUMBERS, "mulrk", "labelsst", *LABELS, *BOOLERRS, *FORMULAS):
            records = cells = sheet.all(kind)
            owners = None
            if not records:
                continue
            if kind == "mulrk":
                cells, owners = fk.flatten(records, "cells")
                steps = np.arange(len(cells)) - np.searchsorted(owners, np.arange(len(records)))[owners]
                places = _places(records, "first_column")[owners] + steps.astype("u4")
            else:
                places = _places(records)
            types, values = self._values(sheet, kind, cells)
            is_date = bool(cells) and kind not in ("labelsst", *LABELS) and self._shows_date(sheet, cells)
            parts.append(np.broadcast_arrays(places, np.asarray(types, "i1"), values, is_date))
            sources.append((records, owners))
        place, types, values, is_date = (
            _joined([part[index] for part in parts], dtype)
            for index, dtype in enumerate(("u4", "i1", "f8", "?"))
        )
        del parts
        order = np.argsort(place, kind="stable")
        if not np.diff(place[order]).all():
            order = np.lexsort((_file_order(sheet, sources), place))
            order = order[np.append(np.diff(place[order]) != 0, True)]
        order = self._without_empty_text(order, types, values)
        found = Cells(place[order], types[order], values[order])
        dated = np.flatnonzero(is_date[order] & (found.type == NUMBER))
        found.date = np.full(len(order), np.datetime64("NaT", "ms"))
        found.date[dated] = dates.moments(found.value[dated], self.book.counts_from_1904(sheet))
        return found

    def _without_empty_text(self, order: Any, types: Any, values: Any) -> Any:
        fresh = self.texts[len(self._is_empty) :]
        self._is_empty = np.append(self._is_empty, np.fromiter(map(len, fresh), "i4", len(fresh)) == 0)
        texts = np.flatnonzero(types == TEXT)
        empty = texts[self._is_empty[values[texts].astype(np.intp)]]
        return order[~np.isin(order, empty)] if len(empty) else order


def _file_order(sheet: Sheet, sources: list[tuple[list[Any], Any]]) -> Any:
    positions = {id(record): position for position, record in enumerate(sheet.records)}
    found = [(np.array([positions[id(record)] for record in records]), owners) for records, owners in sources]
    return np.concatenate([order if owners is None else order[owners] for order, owners in found])
