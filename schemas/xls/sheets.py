"""The sheets of a parsed workbook, and the records that each can see."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import formatkit as fk

from .parts import font_code_page, recoded
from .record_types import EXTERNNAMES


def pair_sheets(boundsheets: list[Any], substreams: Any) -> list[int | None]:
    """The substream of each BOUNDSHEET: the one at its offset, or else the next that no other has."""
    free = dict.fromkeys(range(1, len(substreams)))
    at = {offset: index for index, offset in enumerate(fk.column(substreams, "offset")) if index and offset}
    found: list[int | None] = []
    for offset in fk.column(boundsheets, "bof_offset"):
        found.append(index := at.pop(offset, None))
        if index is not None:
            del free[index]
    others = iter(free)
    needs_one = (kind != "module" for kind in fk.column(boundsheets, "kind"))
    return [
        next(others, None) if index is None and needed else index
        for index, needed in zip(found, needs_one, strict=True)
    ]


def places_in(area: Any) -> Iterator[tuple[int, int]]:
    """The row and the column of each cell of a range."""
    for row in (
        range(area["first_row"], area["last_row"] + 1) if area["first_column"] <= area["last_column"] else ()
    ):
        yield from ((row, column) for column in range(area["first_column"], area["last_column"] + 1))


@dataclass
class Sheet:
    """A substream, or the lack of one. `listing` is the record that names it."""

    substream: Any
    name: str = ""
    kind: str = ""
    listing: Any = None

    @cached_property
    def records(self) -> Any:
        return (self.substream and self.substream.get("records")) or []

    @cached_property
    def by_type(self) -> dict[Any, list[Any]]:
        return fk.group(self.records, "type")

    def all(self, *types: str | None) -> list[Any]:
        """The records of these types, malformed ones too: each type's in file order."""
        found = [self.by_type[name] for name in types if name in self.by_type]
        return found[0] if len(found) == 1 else [record for records in found for record in records]

    def of(self, *types: str) -> list[Any]:
        """Those of them that have the fields of their type."""
        return [record for record in self.all(*types) if "data" not in record]

    @cached_property
    def documents(self) -> tuple[list[Any], list[list[Any]]]:
        """The records that each stand for a document, and the EXTERNNAME records after each."""
        head = "supbook" if "supbook" in self.by_type else "externsheet"
        names: list[list[Any]] = []
        for record, kind in zip(self.records, fk.column(self.records, "type"), strict=True):
            if kind == head:
                names.append([])
            elif kind in EXTERNNAMES and names:
                names[-1].append(record)
        return self.all(head), names


class Book:
    def __init__(self, workbook: Any) -> None:
        self.substreams = workbook["substreams"]
        first = self.substreams[0]
        self.bof = first["bof"]
        self.biff: int = self.bof["biff"]
        self.globals = Sheet(first, "Sheet1", str(self.bof["kind"]))

    @cached_property
    def sheets(self) -> list[Sheet]:
        """Every sheet, of any kind, in the order that references count them."""
        records = self.globals.records
        if "sheethdr" in self.globals.by_type:
            return [
                Sheet(item, head["name"], str(item["bof"]["kind"]), head)
                for head, item in pairwise(records)
                if head.get("type") == "sheethdr" and "bof" in item
            ]
        if self.globals.kind not in ("globals", "workspace"):
            return [self.globals]
        listings = self.globals.all("boundsheet") if self.biff >= 5 else []
        return [
            Sheet(
                index and self.substreams[index],
                listing["name"],
                str(listing.get("kind") or "worksheet"),
                listing,
            )
            for listing, index in zip(listings, pair_sheets(listings, self.substreams), strict=True)
        ]

    @cached_property
    def parts(self) -> list[Sheet]:
        """The globals and the sheets, each once."""
        return [self.globals, *(sheet for sheet in self.sheets if sheet is not self.globals)]

    @cached_property
    def worksheets(self) -> list[Sheet]:
        return [sheet for sheet in self.sheets if sheet.kind == "worksheet"]

    def seen_from(self, sheet: Sheet, *types: str) -> list[Any]:
        """Records of the globals; up to BIFF4, the sheet's own if it has any."""
        return (sheet.all(*types) if self.biff < 5 else None) or self.globals.all(*types)

    def counts_from_1904(self, sheet: Sheet) -> bool:
        return "from_1904" in fk.column(self.seen_from(sheet, "datemode"), "system")

    @cached_property
    def strings(self) -> Any:
        return next((sst["strings"] for sst in self.globals.all("sst")), [])

    @cached_property
    def font_code_pages(self) -> dict[int, tuple[int, int]]:
        """Where fonts stand in for CODEPAGE and differ: by XF, the code page of the tree's text and of the font."""
        fonts = self.globals.all("font")
        common = next(filter(None, fk.column(fonts, "code_page")), None)
        if not common or any(sheet.all("codepage") for sheet in (self.globals, *self.sheets)):
            return {}
        own = [1252 if kind == 0 else font_code_page(kind) for kind in fk.column(fonts, "character_set")]
        by_number = dict(enumerate([*own[:4], None, *own[4:]]))
        pages = map(by_number.get, fk.column(self.globals.all("xf"), "font_index"))
        return {index: (common, page) for index, page in enumerate(pages) if page and page != common}

    def as_its_font_shows(self, text: str, xf_index: int) -> str:
        return recoded(text, *self.font_code_pages[xf_index]) if xf_index in self.font_code_pages else text

    def as_the_tree_holds(self, text: str, xf_index: Any) -> str:
        """The inverse of `as_its_font_shows`."""
        if self.biff != 5 or xf_index not in self.font_code_pages:
            return text
        held = recoded(text, *reversed(self.font_code_pages[xf_index]))
        if self.as_its_font_shows(held, xf_index) != text:
            raise fk.BuildError(f"the character set of its font cannot hold {fk.quoted(text)}")
        return held

    @cached_property
    def sheet_names(self) -> list[str]:
        return [sheet.name for sheet in self.sheets]

    @cached_property
    def references(self) -> list[Any]:
        """The ranges of sheets that formulas refer to, in BIFF8."""
        return fk.flatten(self.globals.all("externsheet"), "references")[0]

    def worksheet(self, which: int | str) -> int:
        """The position of a worksheet that is given by its name, in any case, or by its position."""
        names = [sheet.name for sheet in self.worksheets]
        folded = [name.casefold() for name in names]
        if isinstance(which, int) and 0 <= which < len(names):
            return which
        if str(which).casefold() in folded:
            return folded.index(str(which).casefold())
        raise fk.PathError(f"no worksheet {fk.quoted(which)}; there are {fk.quoted(names, 300)}")
