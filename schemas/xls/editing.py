"""A workbook by its sheets and cells, where the tree has only records.

Each change goes straight to the Document, and its build brings along whatever refers to a sheet that has moved.
"""

import os
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any, Self

import formatkit as fk

from .sheet_edits import check_movable
from .sheet_removal import SheetRemoval
from .sheets import Sheet
from .template import check_sheet_names, new_sheet
from .worksheet import Snapshot, Worksheet


class Workbook:
    """Edits the tree of an xls Document in place. Sheets are given by name, or by position among the worksheets."""

    def __init__(self, document: fk.Document) -> None:
        if "workbook" not in document.root:
            raise fk.FormatError(f"expected a workbook, found a file of the format {document.format.name}")
        self.document, self._snapshot = document, Snapshot(document)

    @classmethod
    def new(cls) -> Self:
        """A BIFF8 workbook with no sheets. It needs one before it is saved."""
        workbook = cls.read(fk.build({"sheets": {"Sheet1": []}}, "xls"))
        workbook._arrange([])
        return workbook

    @classmethod
    def read(cls, source: Any, **options: Any) -> Self:
        """The options are those of `formatkit.parse`, such as `password`."""
        options.setdefault("unwrap", True)
        return cls(fk.parse(source, "xls", **options))

    def build(self, **options: Any) -> bytes:
        return self.document.build(**options)

    def save(self, path: str | os.PathLike[str], **options: Any) -> None:
        self.document.save(path, **options)

    def __repr__(self) -> str:
        return f"<Workbook {fk.quoted(self.sheet_names)}>"

    @property
    def sheet_names(self) -> list[str]:
        """Those of the worksheets, in their order."""
        return [sheet.name for sheet in self._current().book.worksheets]

    def __iter__(self) -> Iterator[Worksheet]:
        return iter([self[position] for position in range(len(self.sheet_names))])

    def __contains__(self, name: object) -> bool:
        return str(name).casefold() in map(str.casefold, self.sheet_names)

    def __getitem__(self, sheet: int | str) -> Worksheet:
        found = self._find(sheet)
        if found.substream is None:
            raise fk.BuildError(f"the workbook lists the sheet {fk.quoted(sheet)}, but does not hold it")
        return Worksheet(self._current, found.substream)

    def set_cells(self, sheet: int | str, cells: Mapping[tuple[int, int] | str, Any]) -> None:
        """Give each cell, named as `B3` or by its row and column from 0, its value. See `Worksheet.update`."""
        self[sheet].update(cells)

    def add_sheet(self, name: str, data: Any = (), *, position: int | None = None) -> Worksheet:
        """A new worksheet, by default the last. `data` is written from A1 on, as `Worksheet.write` does it."""
        before = self._listed()
        check_sheet_names([*(sheet.name for sheet in before), name], [name])
        substream = fk.Record(new_sheet([], False, self._current().book.biff))
        added = Sheet(substream, name, "worksheet", fk.Record({"type": "boundsheet", "name": name}))
        self._arrange(self._with(before, added, position))
        try:
            self[name].write(data)
        except fk.Error:
            self._arrange(before)
            raise
        return self[name]

    def rename_sheet(self, sheet: int | str, name: str) -> None:
        """Formulas, pivot tables and hyperlinks go on leading to it."""
        sheets, found = self._listed(), self._find(sheet)
        check_sheet_names([name if each is found else each.name for each in sheets], [name])
        found.listing.name = name

    def move_sheet(self, sheet: int | str, position: int) -> None:
        """Make it the worksheet at `position`. -1 is the last."""
        found = self._find(sheet)
        self._arrange(self._with([each for each in self._listed() if each is not found], found, position))

    def remove_sheet(self, sheet: int | str) -> None:
        """Its local names go with it. It is refused while a formula, name, chart or pivot table elsewhere uses it."""
        sheets, found = self._listed(), self._find(sheet)
        removal = SheetRemoval(self._current().book, found)
        removal.check()
        self._arrange([each for each in sheets if each is not found])
        removal.drop_remains()

    def _current(self) -> Snapshot:
        if self._snapshot.edit_count != self.document.edit_count:
            self._snapshot = Snapshot(self.document)
        return self._snapshot

    def _find(self, sheet: int | str) -> Sheet:
        book = self._current().book
        return book.worksheets[book.worksheet(sheet)]

    def _listed(self) -> list[Sheet]:
        book = self._current().book
        if book.biff < 5 or book.globals.kind != "globals":
            raise fk.BuildError(
                "the sheets of a workbook can be changed from BIFF5 on, and not in a single sheet"
            )
        return book.sheets

    def _with(self, sheets: list[Sheet], sheet: Sheet, position: int | None) -> list[Sheet]:
        """The sheets of all kinds, with one more before the worksheet at `position`."""
        places = [at for at, each in enumerate(sheets) if each.kind == "worksheet"] + [len(sheets)]
        if position is not None and not (type(position) is int and -len(places) <= position < len(places)):
            raise fk.PathError(
                f"expected a position from 0 to {len(places) - 1}, found {fk.quoted(position)}"
            )
        at = places[-1 if position is None else position]
        return [*sheets[:at], sheet, *sheets[at:]]

    def _arrange(self, sheets: list[Sheet]) -> None:
        """Make these the sheets, in this order."""
        book = self._current().book
        if any(old is not new for old, new in zip_longest(book.sheets, sheets[: len(book.sheets)])):
            check_movable(book.globals.of("name"), book.biff)
        records, kinds = book.globals.records, fk.column(book.globals.records, "type")
        later = (at for at, kind in enumerate(kinds) if kind in ("boundsheet", "supbook", "name", "sst"))
        start = next(later, len(kinds)) if "boundsheet" not in kinds else kinds.index("boundsheet")
        for at in reversed([at for at, kind in enumerate(kinds) if kind == "boundsheet"]):
            del records[at]
        records[start:start] = [sheet.listing for sheet in sheets]
        listed = {id(sheet.substream) for sheet in book.sheets}
        unlisted = [each for each in book.substreams[1:] if id(each) not in listed]
        book.substreams[1:] = [sheet.substream for sheet in sheets if sheet.substream] + unlisted
