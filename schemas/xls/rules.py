"""What a workbook must hold beyond its layout."""

from collections.abc import Iterator
from typing import Any

from construct import len_, this

import formatkit as fk

from ..cfb.rules import RULES as CONTAINER_RULES
from . import book_records as book
from . import cell_records as cells
from . import data_layouts
from . import link_records as links
from .cell_rules import CELL_RULES
from .format_rules import FORMAT_RULES
from .link_rules import LINK_RULES
from .parts import ERRORS, cached_error, cell_range, encoding_of
from .record_types import RECORD_TYPES
from .rule_parts import expect, expect_label
from .sheets import Book
from .template import is_sheet_name
from .tokens import err_token

_BOF_SIZES = {2: 4, 3: 6, 4: 6, 5: 8, 8: 16}
_FOLLOWS = {
    "extsst": "sst",
    "externsheet": "supbook",
    "externname": "supbook",
    "xct": "supbook",
    "crn": "xct",
}
_FOLLOWS |= {"screentip": "hlink"}
# The versions that have each type of record, where that is not all of them [5.1].
_VERSIONS = {name: (2,) for name in RECORD_TYPES if name.startswith("biff2_")} | {
    "biff2_format": (2, 3),
    **dict.fromkeys(("biff3_formula", "biff3_xf"), (3,)),
    **dict.fromkeys(("biff3_name", "biff3_externname", "biff3_font"), (3, 4)),
    **dict.fromkeys(("biff4_formula", "biff4_xf", "sheethdr", "sheetsoffset"), (4,)),
    **dict.fromkeys(("dimensions", "blank", "number", "boolerr", "string", "rk", "xct", "crn"), (3, 4, 5, 8)),
    **dict.fromkeys(("formula", "name", "externname", "font"), (2, 5, 8)),
    **dict.fromkeys(("mulrk", "mulblank", "xf"), (5, 8)),
    **dict.fromkeys(("sst", "labelsst", "extsst", "supbook", "hlink", "screentip"), (8,)),
    "label": (3, 4, 5),
    "format": (4, 5, 8),
    "externcount": (2, 3, 4, 5),
    "ixfe": (2,),
}


def _is_known(code_page: int) -> bool:
    """Whether there is a table for the code page."""
    return encoding_of(code_page or 1252) is not None


@fk.rule("xls.bof", "warning", on="workbook", section="5.4")
def bof(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """A BOF record has the size of its version, and one of type 0x0809 names BIFF5 or BIFF8."""
    for record in fk.column(workbook.substreams, "bof"):
        if record.type == "bof" and record.version not in (0x500, 0x600):
            yield fk.Problem(f"expected version 0x500 or 0x600, found {record.version:#x}", "version", record)
        elif record.size != _BOF_SIZES[record.biff]:
            yield fk.Problem(
                f"expected a BOF of {_BOF_SIZES[record.biff]} bytes, found {record.size}", "size", record
            )


@fk.rule("xls.stream-name", "warning", on="compound_file", section="4.3")
def stream_name(file: Any, root: Any) -> Iterator[fk.Problem]:
    """The stream is named Workbook in BIFF8, and Book before that."""
    entry, name = file.entries[file.workbook_entry], "Workbook" if Book(file.workbook).biff == 8 else "Book"
    if entry.name != name:
        yield fk.Problem(f"expected a stream named {name!r}, found {fk.quoted(entry.name)}", "name", entry)


@fk.rule("xls.record-version", "warning", on="workbook", section="5.1")
def record_version(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """Each record is of a type that the workbook's version has. The first of a type in a sheet is reported."""
    found = Book(workbook)
    for sheet in found.parts:
        for kind, records in sheet.by_type.items():
            is_chart_cache = kind == "label" and sheet.kind == "chart"
            if found.biff not in _VERSIONS.get(kind, _BOF_SIZES) and not is_chart_cache:
                message = f"expected the records of BIFF{found.biff}, found {len(records)} of the type {kind}"
                yield fk.Problem(message, "type", records[0])


@fk.rule("xls.record-size", "warning", on="workbook", section="5.6")
def record_size(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """A record has at most 8224 bytes in BIFF8, and 2080 before that."""
    found = Book(workbook)
    most = 8224 if found.biff == 8 else 2080
    for sheet in found.parts:
        for position in (fk.columns(sheet.records, size=int)["size"] > most).nonzero()[0]:
            record = sheet.records[position]
            yield fk.Problem(f"expected at most {most} bytes, found {record.size}", "size", record)


@fk.rule("xls.code-page", "warning", on="workbook")
def code_page(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """From BIFF4 on, the globals have a CODEPAGE record. Without one, byte strings are read as Windows 1252."""
    found = Book(workbook)
    if found.biff >= 4 and not found.globals.all("codepage"):
        misplaced = next((record for sheet in found.sheets for record in sheet.all("codepage")), None)
        message = (
            f"expected a CODEPAGE record in the globals, found {'one in a sheet' if misplaced else 'none'}"
        )
        yield fk.Problem(message, "type", misplaced or found.bof)


@fk.rule("xls.no-sheet", "error", on="workbook", section="4.3", reads=("bof_offset", "offset", "kind"))
def missing_sheet(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """Each worksheet that the globals list has a substream."""
    for sheet in Book(workbook).worksheets:
        if not sheet.substream:
            message = f"expected a substream for the sheet {fk.quoted(sheet.name)}, found none"
            yield fk.Problem(message, "bof_offset", sheet.listing)


@fk.rule("xls.sheet-offset", "warning", on="workbook", section="4.3, 5.31, 5.32")
def sheet_offset(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """The offsets and sizes of the sheets lead to their BOF and SHEETHDR records."""
    found = Book(workbook)
    sheets = [sheet for sheet in found.sheets if sheet.listing and sheet.substream]
    heads = [sheet.substream.offset - 4 - sheet.listing.size for sheet in sheets] if found.biff == 4 else []
    stated = [(sheet.listing, "bof_offset", sheet.substream.offset) for sheet in sheets if not heads]
    stated += [(record, "sheethdr_offset", heads[0]) for record in found.globals.of("sheetsoffset") if heads]
    stated += [
        (sheet.listing, "substream_size", end - sheet.substream.offset)
        for sheet, end in zip(sheets, heads[1:], strict=False)
    ]
    for record, name, value in stated:
        if record.get(name, value) != value:
            yield fk.Problem(
                f"expected {value}, which leads to the sheet, found {record[name]}", name, record
            )


@fk.rule("xls.unlisted-sheet", "warning", on="workbook", section="4.3")
def unlisted_sheet(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """Each substream after the globals has a BOUNDSHEET record. Readers do not show others."""
    listed = {id(sheet.substream) for sheet in Book(workbook).sheets}
    for substream in workbook.substreams[1:]:
        if id(substream) not in listed:
            yield fk.Problem("expected a BOUNDSHEET record for this substream, found none", "bof", substream)


@fk.rule("xls.sheet-name", "warning", on="workbook")
def sheet_name(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """Sheets have different names of 1 to 31 characters, without `[]:*?/\\` or an apostrophe at either end."""
    found, seen = Book(workbook), set()
    for sheet in found.sheets if found.biff >= 5 else ():
        if not is_sheet_name(sheet.name) or sheet.name.casefold() in seen:
            message = f"expected a name of its own that Excel allows, found {fk.quoted(sheet.name)}"
            yield fk.Problem(message, "name", sheet.listing)
        seen.add(sheet.name.casefold())


@fk.rule("xls.sst-count", "warning", on="workbook", section="5.33")
def sst_count(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """The SST counts its strings, and the cells that use them."""
    found = Book(workbook)
    uses = sum(len(sheet.all("labelsst")) for sheet in found.sheets)
    for sst in found.globals.all("sst"):
        if sst.string_count != len(sst.strings):
            message = f"expected a count of {len(sst.strings)} strings, found {sst.string_count}"
            yield fk.Problem(message, "string_count", sst)
        if sst.use_count < uses:
            yield fk.Problem(f"expected a count of {uses} uses, found {sst.use_count}", "use_count", sst)


@fk.rule("xls.sheet-list", "warning", on="workbook", section="4.3")
def sheet_list(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """The globals list a visible sheet, give each sheet the kind that it has, and count them in TABID and WINDOW1."""
    found = Book(workbook)
    if found.biff < 5 or found.globals.kind != "globals":
        return
    count = len(found.sheets)
    if not any(sheet.listing.visibility == "visible" for sheet in found.sheets):
        yield fk.Problem("expected a visible sheet, found none", "kind", found.bof)
    for sheet in found.sheets:
        if sheet.substream and sheet.substream.bof.kind != sheet.listing.kind:
            message = f"expected {sheet.substream.bof.kind}, as its BOF record says, found {sheet.kind}"
            yield fk.Problem(message, "kind", sheet.listing)
    for record in found.globals.all("tabid"):
        if len(record.data) != 2 * count:
            yield fk.Problem(
                f"expected the ids of {count} sheets, found {len(record.data) // 2}", "data", record
            )
    for record in found.globals.all("window1"):
        window = data_layouts.fields_of(record.data, data_layouts.window1)
        if window and window.root.active_sheet >= count:
            message = f"expected one of the {count} sheets to be active, found {window.root.active_sheet}"
            yield fk.Problem(message, "data", record)


@fk.rule("xls.record-order", "warning", on="workbook", section="4.4, 4.5, 5.30")
def record_order(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """A record that belongs to another stands after it. BIFF8 has one SST and one EXTERNSHEET."""
    found = Book(workbook)
    for sheet in found.parts if found.biff == 8 else ():
        kinds = fk.column(sheet.records, "type") if sheet.all(*_FOLLOWS) else []
        for kind in _FOLLOWS.keys() & sheet.by_type.keys():
            if _FOLLOWS[kind] not in kinds[: kinds.index(kind)]:
                message = f"expected a {_FOLLOWS[kind].upper()} record before this {kind.upper()}, found none"
                yield fk.Problem(message, "type", sheet.all(kind)[0])
    for kind in ("sst", "externsheet") if found.biff == 8 else ():
        for record in found.globals.all(kind)[1:2]:
            yield fk.Problem(f"expected one {kind.upper()} record, found another", "type", record)


_RANGES = (cell_range, cells.shrfmla, cells.array, cells.table, links.hlink, links.screentip, links.dconref)
_is_error_code = fk.one_of(this.value, *ERRORS)
RULES = [
    *CONTAINER_RULES,
    *CELL_RULES,
    *FORMAT_RULES,
    *LINK_RULES,
    bof,
    stream_name,
    record_version,
    record_size,
    code_page,
    missing_sheet,
    sheet_offset,
    unlisted_sheet,
    sheet_name,
    sst_count,
    sheet_list,
    record_order,
    expect_label("substream-kind", book.bof, "a known kind", "kind", "5.4"),
    expect_label("sheet-kind", book.boundsheet, "0, 1, 2 or 6", "kind", ""),
    expect_label("visibility", book.boundsheet, "0, 1 or 2", "visibility", ""),
    expect_label("date-system", book.datemode, "0 or 1", "system", ""),
    expect(
        "unknown-code-page",
        book.codepage,
        fk.call(_is_known, this.code_page),
        "a known code page",
        "code_page",
        "",
    ),
    expect("bucket-size", book.extsst, this.bucket_size >= 8, "8 or more", "bucket_size", "5.14"),
    expect(
        "cell-value",
        (cells.boolerr, cells.biff2_boolerr),
        (this.is_error & _is_error_code) | (~this.is_error & (this.value <= 1)),
        "0, 1 or an error code",
        "value",
        "2.4, 5.5",
    ),
    expect_label("token-error", err_token, "an error code", "value", "2.4, 3.9.3"),
    expect_label("result-kind", cells.special_result, "0 to 3", "kind", "5.17"),
    expect(
        "result-error",
        cells.special_result,
        (this.kind != "error") | _is_error_code,
        "an error code",
        "value",
        "2.4",
    ),
    expect_label("cached-error", cached_error, "an error code", "value", "2.4"),
    expect(
        "row-range",
        _RANGES,
        this.first_row <= this.last_row,
        "row {first_row} or later",
        "last_row",
        "5.18.1",
    ),
    expect(
        "column-range",
        _RANGES,
        this.first_column <= this.last_column,
        "column {first_column} or later",
        "last_column",
        "5.18.1",
    ),
    *(
        expect(
            code,
            on,
            this.last_column == this.first_column + len_(this[items]) - 1,
            "the last cell's column",
            "last_column",
            section,
        )
        for code, on, items, section in (
            ("mulrk-columns", cells.mulrk, "cells", "5.24"),
            ("mulblank-columns", cells.mulblank, "xf_indexes", "5.23"),
            ("crn-columns", links.crn, "constants", "5.7"),
        )
    ),
    expect(
        "name-formula-size",
        links.biff2_name,
        this.repeated_formula_size == this.formula_size,
        "{formula_size} again",
        "repeated_formula_size",
        "5.25",
    ),
    expect("screentip-type", links.screentip, this.repeated_type == 0x800, "0x0800", "repeated_type", "5.30"),
    expect(
        "text-length",
        book.shared_string,
        this.length <= 32767,
        "at most 32767 characters",
        "length",
        "",
    ),
]
