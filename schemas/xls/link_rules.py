"""What names, and references to other sheets and documents, must hold."""

from collections.abc import Iterator
from typing import Any

from construct import this

import formatkit as fk

from . import link_records as links
from .references import name_text, source_sheet
from .rule_parts import expect
from .sheets import Book, Sheet


@fk.rule("xls.sheet-reference", "warning", on="workbook", section="5.35.2")
def sheet_reference(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """The SUPBOOK record of the workbook itself counts its sheets."""
    found = Book(workbook)
    for document in found.globals.all("supbook"):
        if document.get("kind") == "own" and document.sheet_count != (count := len(found.sheets)):
            yield fk.Problem(
                f"expected {count} sheets, found {document.sheet_count}", "sheet_count", document
            )


@fk.rule("xls.record-count", "warning", on="substream", section="5.11, 5.36")
def record_count(substream: Any, root: Any) -> Iterator[fk.Problem]:
    """EXTERNCOUNT counts the EXTERNSHEET records, and XCT the CRN records right after it."""
    sheet = Sheet(substream)
    for record in sheet.of("externcount"):
        if record.externsheet_count != (count := len(sheet.all("externsheet"))):
            yield fk.Problem(
                f"expected {count}, found {record.externsheet_count}", "externsheet_count", record
            )
    count = 0
    for record in reversed(sheet.records) if sheet.all("xct") else ():
        if "crn_count" in record and abs(record.crn_count) != count:
            yield fk.Problem(f"expected {count}, found {record.crn_count}", "crn_count", record)
        count = count + 1 if record.get("type") == "crn" else 0


@fk.rule("xls.external-sheet", "warning", on="workbook", section="5.12, 5.36")
def external_sheet(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """Cached cells, and the local names of another workbook, belong to a sheet that its SUPBOOK record lists."""
    found, names = Book(workbook), None
    for record in found.globals.records if found.globals.all("supbook") else ():
        kind = record.get("type")
        names = record.get("sheet_names") if kind == "supbook" else names
        if (
            kind in ("xct", "externname")
            and names
            and (record.get("sheet") or 0) >= len(names) + (kind != "xct")
        ):
            yield fk.Problem(
                f"expected one of the {len(names)} sheets, found {record.sheet}", "sheet", record
            )


@fk.rule("xls.defined-name", "warning", on="workbook", section="4.5.3, 5.25")
def defined_name(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """A name is not empty and comes once in its sheet or workbook. A built-in one has a known code."""
    for sheet in Book(workbook).parts:
        seen = set()
        for record in sheet.of("name", "biff3_name"):
            text = name_text(record)
            if not text or text[0] < " ":
                yield fk.Problem(
                    f"expected a name or the code of one, found {fk.quoted(text)}", "name", record
                )
            elif (key := (text.casefold(), record.get("sheet"))) in seen:
                yield fk.Problem(f"expected a name of its own, found {fk.quoted(text)} again", "name", record)
            else:
                seen.add(key)


@fk.rule("xls.source-sheet", "warning", on="workbook", section="2.6.1, 5.8")
def source(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """A pivot table or a consolidation that draws on this workbook names one of its sheets."""
    found = Book(workbook)
    names = {name.casefold() for name in found.sheet_names}
    for record in (
        (record for sheet in found.parts for record in sheet.of("dconref")) if found.biff >= 5 else ()
    ):
        if (name := source_sheet(record)) and name.casefold() not in names:
            yield fk.Problem(
                f"expected a sheet of this workbook, found {fk.quoted(name)}",
                "document",
                record,
            )


LINK_RULES = [
    sheet_reference,
    record_count,
    external_sheet,
    defined_name,
    source,
    expect(
        "add-in-count",
        links.own_supbook,
        (this.kind == "own") | (this.sheet_count == 1),
        "1",
        "sheet_count",
        "5.35.3",
    ),
]
