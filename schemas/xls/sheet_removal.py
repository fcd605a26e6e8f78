"""What has to go with a sheet, and what stands in the way of its removal.

The numbers in a tree count the records as they were read, whatever has moved since.
"""

from collections.abc import Iterator
from typing import Any

import formatkit as fk

from . import data_layouts
from .history import positions
from .printing import cell_name
from .references import NO_SHEET, name_text, source_sheet
from .sheets import Book, Sheet

_PARTS = {"brai": "a chart", "obj": "a control", "dv": "a rule for input", "cf": "a conditional format"}


class SheetRemoval:
    def __init__(self, book: Book, sheet: Sheet) -> None:
        self.book, self.sheet = book, sheet
        read = Sheet({"records": fk.as_read(book.globals.records)})
        self.number = next(
            (at for at, each in enumerate(read.all("boundsheet")) if each is sheet.listing), -1
        )
        own = [at for at, kind in enumerate(fk.column(read.all("supbook"), "kind")) if kind == "own"]
        tables = [fk.as_read(each.references) for each in read.of("externsheet") if "references" in each]
        self.own_links = {
            at: each for table in tables for at, each in enumerate(table) if each.supbook_index in own
        }
        self.names = {
            number: name
            for number, name in enumerate(read.all("name"), 1)
            if self.number >= 0 and name.get("sheet") == self.number + 1
        }

    def check(self) -> None:
        """Refuse if anything that stays uses the sheet."""
        for part in (part for part in self.book.parts if part is not self.sheet):
            for record in self._users(part.records):
                where = "" if part is self.book.globals else f" of the sheet {fk.quoted(part.name)}"
                raise fk.BuildError(
                    f"the sheet {fk.quoted(self.sheet.name)} is used by {_spoken(record)}{where}"
                )

    def drop_remains(self) -> None:
        """Remove its local names, and mark as deleted the references to it, which nothing uses."""
        records, names = self.book.globals.records, set(map(id, self.names.values()))
        for at in reversed(positions(records, ["name"])):
            if id(records[at]) in names:
                del records[at]
        for reference in filter(self._covers, self.own_links.values()):
            reference.first_sheet = reference.last_sheet = NO_SHEET

    def _users(self, records: Any) -> Iterator[Any]:
        kinds = [*data_layouts.WITH_FORMULAS, "formula", "shrfmla", "array", "name", "dconref", None]
        names = set(map(id, self.names.values()))
        for record in (records[at] for at in positions(records, kinds)):
            if "bof" in record:
                yield from self._users(record["records"])
            elif "document" in record:
                if source_sheet(record).casefold() == self.sheet.name.casefold():
                    yield record
            elif id(record) not in names:
                found = data_layouts.formulas_in(record, self.book.biff)
                if any(
                    map(self._uses, fk.find(found.root if found else record, *data_layouts.LINKED_TOKENS))
                ):
                    yield record

    def _covers(self, span: Any) -> bool:
        return bool(span.first_sheet <= self.number <= span.last_sheet < NO_SHEET - 1)

    def _uses(self, token: Any) -> bool:
        is_own = "link" not in token or (
            token.link in self.own_links if self.book.biff == 8 else token.link < 0
        )
        if not is_own or "name_index" in token:
            return is_own and token.name_index in self.names
        return self._covers(self.own_links[token.link] if self.book.biff == 8 else token)


def _spoken(record: Any) -> str:
    if "column" in record:
        return f"the cell {cell_name(record['row'], record['column'])}"
    if "name" in record:
        return f"the name {fk.quoted(name_text(record))}"
    return "a pivot table" if "document" in record else _PARTS.get(record["type"], "a formula")
