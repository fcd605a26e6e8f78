"""What the names and the references to other sheets and documents in a formula stand for [2.6, 4.5]."""

import re
from functools import cached_property
from typing import Any

import formatkit as fk

from .record_types import EXTERNNAMES, LABELS, NAMES
from .sheets import Book, Sheet

_BUILT_IN_NAMES = (
    *("Consolidate_Area", "Auto_Open", "Auto_Close", "Extract", "Database", "Criteria", "Print_Area"),
    *("Print_Titles", "Recorder", "Data_Form", "Auto_Activate", "Auto_Deactivate", "Sheet_Title"),
    "_FilterDatabase",
)
NO_SHEET, _WHOLE_DOCUMENT = 0xFFFF, 0xFFFE
_LONGEST_PLACE = 1024
_PLAIN_SHEET = re.compile(
    r"(\[[\w.]+\])?(?![A-Z]{1,2}\d+(:|$)|(R\d*)?(C\d*)?(:|$))[^\W\d][\w.]*(:[^\W\d][\w.]*)?", re.I
)
_PATH_CODES = {"\2": "\\", "\3": "\\", "\4": "..\\", "\6": "", "\7": "", "\10": "", "\t": ""}


class Undecodable(Exception):
    """A formula cannot be printed. The message says why."""


def name_text(record: Any) -> str:
    name: str = record.name
    flags = record.flags or 0
    is_built_in = record.type in EXTERNNAMES and flags & 1 if isinstance(flags, int) else flags.is_built_in
    if is_built_in and name and ord(name[0]) < len(_BUILT_IN_NAMES):
        return _BUILT_IN_NAMES[ord(name[0])] + name[1:]
    return name


def document_path(encoded: str) -> str:
    """The path that an encoded document name stands for [2.6.1]."""
    if not encoded.startswith("\1"):
        return encoded[1:] if encoded[:1] in "\0\2\3\4" else encoded.replace("\3", "|")

    def decoded(code: re.Match[str]) -> str:
        if code[0][0] == "\1":
            return "\\\\" if code[0] == "\1@" else f"{code[0][1]}:\\"
        return _PATH_CODES.get(code[0], "")

    return encoded[3:] if encoded[1:2] == "\5" else re.sub("\1.|[\2-\t]", decoded, encoded[1:])


def source_sheet(dconref: Any) -> str:
    """The sheet of this workbook that a DCONREF record names, if it does."""
    return dconref["document"][1:] if dconref["document"][:1] == "\2" else ""


def _bracketed(path: str) -> str:
    start = max(path.rfind("\\"), path.rfind("/")) + 1
    return f"{path[:start]}[{path[start:]}]"


def sheet_prefix(place: str) -> str:
    if not place:
        return ""
    if len(place) > _LONGEST_PLACE:
        raise Undecodable(f"it has a path or a label of more than {_LONGEST_PLACE} characters")
    return f"{place}!" if _PLAIN_SHEET.fullmatch(place) else "'" + place.replace("'", "''") + "'!"


def _item(items: Any, index: int, what: str, first: int = 0) -> Any:
    if not first <= index < len(items) + first:
        raise Undecodable(f"it refers to {what} {index}, and there are {len(items)}")
    item = items[index - first]
    if isinstance(item, fk.Record) and "data" in item:
        raise Undecodable(f"it refers to {what} {index}, whose record is malformed")
    return item


class Links:
    """The names, sheets and documents that the formulas of one sheet, or of the globals, can refer to."""

    def __init__(self, book: Book, sheet: Sheet) -> None:
        self.book, self.sheet, self.biff = book, sheet, book.biff
        self.row_count = 65536 if book.biff == 8 else 16384
        self.names = book.seen_from(sheet, *NAMES)
        self.owner = sheet if book.biff < 8 and sheet.all("externsheet") else book.globals

    def _document(self, link: int) -> tuple[Any, list[Any]]:
        """The record of a link's document, and its EXTERNNAME records."""
        if self.biff == 8:
            index, what, first = (
                _item(self.book.references, link, "sheet reference").supbook_index,
                "SUPBOOK",
                0,
            )
        else:
            index, what, first = abs(link), "EXTERNSHEET", 1
        documents, names = self.owner.documents
        return _item(documents, index, what, first), names[index - first]

    def document(self, link: int) -> str:
        """What stands before a reference into the document of an EXTERNSHEET, before BIFF8."""
        return sheet_prefix(document_path(self._document(link)[0].get("document") or ""))

    def sheets(self, link: int, first: int | None, last: int | None) -> str:
        """What stands before a 3-D reference."""
        book, names = "", self.book.sheet_names
        if link == NO_SHEET:
            return "#REF!"
        if self.biff == 8:
            document, reference = self._document(link)[0], self.book.references[link]
            first, last = reference.first_sheet, reference.last_sheet
            if "document" in document:
                book, names = _bracketed(document_path(document.document)), document.sheet_names
        elif link >= 0:
            return self.document(link)
        if first is None or last is None or NO_SHEET in (first, last):
            return "#REF!"
        if first == _WHOLE_DOCUMENT:
            return sheet_prefix(book.replace("[", "").replace("]", ""))
        return sheet_prefix(
            book + ":".join(_item(names, index, "sheet") for index in dict.fromkeys((first, last)))
        )

    def name(self, index: int, document: int | None = None) -> str:
        if document is not None:
            return self.external_name(document, index)
        record = _item(self.names, index, "name", 1)
        scope = self.scope(record)
        return ("" if scope is None or scope is self.sheet else sheet_prefix(scope.name)) + name_text(record)

    def scope(self, name: Any) -> Sheet | None:
        """The sheet of a local name."""
        number = name.get("sheet") or 0
        return self.book.sheets[number - 1] if 0 < number <= len(self.book.sheets) else None

    def external_name(self, link: int, index: int) -> str:
        if link < 0:
            return self.name(index)
        document, names = self._document(link)
        path = document.get("document") or ""
        if document.get("kind") == "own" or (path[:1] in ("\2", "\3", "\4") and not names):
            return self.name(index)
        record = _item(names, index, "external name", 1)
        place = "" if path in ("", ":") else document_path(path)
        if record.sheet and record.sheet <= len(document.get("sheet_names") or ()):
            place = _bracketed(place) + document.sheet_names[record.sheet - 1]
        return (f"{place}!" if "|" in place else sheet_prefix(place)) + name_text(record)

    @cached_property
    def _labels(self) -> dict[tuple[int, int], str]:
        strings = self.book.strings
        texts = [(cell, cell.text) for cell in self.sheet.all(*LABELS)]
        texts += [
            (c, strings[c.sst_index].text) for c in self.sheet.all("labelsst") if c.sst_index < len(strings)
        ]
        return {(cell.row, cell.column): text for cell, text in texts}

    def label(self, row: int, column: int) -> str:
        """The text of the cell that a natural-language reference names."""
        if (row, column) not in self._labels:
            raise Undecodable("it names a row or column by a label that the sheet lacks")
        return sheet_prefix(self._labels[row, column])[:-1]
