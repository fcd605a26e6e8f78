"""What a workbook must hold beyond its layout."""

from collections.abc import Iterator
from typing import Any

from construct import len_, this

import formatkit as fk

from ..cfb.rules import RULES as CONTAINER_RULES
from . import book_records as book
from . import cell_records as cells
from . import format_records as formats
from . import link_records as links
from .cell_rules import CELL_RULES
from .parts import ERRORS, cached_error, cell_range, encoding_of
from .record_types import FONTS, FORMATS, RECORD_TYPES, XFS
from .sheets import Book, Sheet
from .template import is_sheet_name

_BOF_SIZES = {2: 4, 3: 6, 4: 6, 5: 8, 8: 16}
_BUILT_IN_FORMATS = 164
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


def _expect(code: str, on: Any, holds: Any, expected: str, at: str, section: str) -> fk.Rule:
    return fk.Rule(f"xls.{code}", "warning", on, holds, f"expected {expected}, found {{{at}}}", at, section)


def _is_label(value: Any) -> bool:
    """Whether the number is one of those that have a name."""
    return value is None or isinstance(value, str)


def _is_known(code_page: int) -> bool:
    """Whether there is a table for the code page."""
    return encoding_of(code_page or 1252) is not None


def _within(value: int | None, lowest: int, highest: int) -> bool:
    """Whether the value, if there is one, lies in the range."""
    return value is None or lowest <= value <= highest


def _parts(workbook: Book) -> list[Sheet]:
    return [workbook.globals, *(sheet for sheet in workbook.sheets if sheet is not workbook.globals)]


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
    for sheet in _parts(found):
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
    for sheet in _parts(found):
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


@fk.rule("xls.no-sheet", "error", on="workbook", section="4.3")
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


@fk.rule("xls.xf-reference", "warning", on="workbook", section="5.37")
def xf_reference(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """An XF record refers to a font, a number format and a style that exist."""
    found = Book(workbook)
    for sheet in _parts(found):
        fonts, texts = len(found.seen_from(sheet, *FONTS)), found.seen_from(sheet, *FORMATS)
        known = set(fk.column(texts, "format_index")) if sheet.all(*XFS) else set()
        count = len(sheet.all(*XFS))
        for xf in sheet.of(*XFS):
            if xf.font_index - (xf.font_index > 4) >= fonts:
                yield fk.Problem(
                    f"expected one of the {fonts} fonts, found {xf.font_index}", "font_index", xf
                )
            index = xf.get("format_index", 0)
            if index >= len(texts) if found.biff < 5 else index >= _BUILT_IN_FORMATS and index not in known:
                yield fk.Problem(
                    f"expected a FORMAT record for the number format {index}", "format_index", xf
                )
            parent = xf.protection.get("parent_index", 0) if "protection" in xf else 0
            if count <= parent < 0xFFF:
                yield fk.Problem(f"expected the XF of a style, found {parent}", "protection.parent_index", xf)


@fk.rule("xls.sheet-reference", "warning", on="workbook", section="4.5.3, 5.13, 5.25, 5.35.2")
def sheet_reference(workbook: Any, root: Any) -> Iterator[fk.Problem]:
    """References and local names lead to documents and sheets that exist."""
    found = Book(workbook)
    documents, count = found.globals.all("supbook"), len(found.sheets)
    for reference in found.references:
        if reference.supbook_index >= len(documents):
            message = f"expected one of the {len(documents)} SUPBOOK records, found {reference.supbook_index}"
            yield fk.Problem(message, "supbook_index", reference)
            continue
        sheets = documents[reference.supbook_index].get("sheet_count", 0)
        for name in ("first_sheet", "last_sheet"):
            if sheets <= reference[name] < 0xFFFE:
                yield fk.Problem(
                    f"expected one of the {sheets} sheets, found {reference[name]}", name, reference
                )
    for document in documents:
        if document.get("kind") == "own" and document.sheet_count != count:
            yield fk.Problem(
                f"expected {count} sheets, found {document.sheet_count}", "sheet_count", document
            )
    for record in found.globals.of("name"):
        if (record.get("sheet") or 0) > count:
            yield fk.Problem(
                f"expected 0 or one of the {count} sheets, found {record.sheet}", "sheet", record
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


@fk.rule("xls.text-run", "warning", on=(book.shared_string, cells.biff8_label), section="2.2.1")
def text_run(string: Any, root: Any) -> Iterator[fk.Problem]:
    """The runs of a string start in it, in rising order."""
    before = 0
    for run in string.runs or ():
        if not before <= run.first_character <= string.length:
            message = f"expected a start from {before} to {string.length}, found {run.first_character}"
            yield fk.Problem(message, "first_character", run)
        before = max(before, run.first_character)


_RANGES = (cell_range, cells.shrfmla, cells.array, cells.table, links.hlink, links.screentip, links.dconref)
_is_error_code = fk.one_of(this.value, *ERRORS)
RULES = [
    *CONTAINER_RULES,
    *CELL_RULES,
    bof,
    stream_name,
    record_version,
    record_size,
    code_page,
    missing_sheet,
    sheet_offset,
    unlisted_sheet,
    sheet_name,
    xf_reference,
    sheet_reference,
    record_count,
    sst_count,
    text_run,
    _expect("substream-kind", book.bof, fk.call(_is_label, this.kind), "a known kind", "kind", "5.4"),
    _expect("sheet-kind", book.boundsheet, fk.call(_is_label, this.kind), "0, 1, 2 or 6", "kind", ""),
    _expect("date-system", book.datemode, fk.call(_is_label, this.system), "0 or 1", "system", ""),
    _expect(
        "unknown-code-page",
        book.codepage,
        fk.call(_is_known, this.code_page),
        "a known code page",
        "code_page",
        "",
    ),
    _expect("bucket-size", book.extsst, this.bucket_size >= 8, "8 or more", "bucket_size", "5.14"),
    _expect(
        "font-weight",
        formats.font,
        fk.call(_within, this.weight, 100, 1000),
        "100 to 1000",
        "weight",
        "5.15.2",
    ),
    _expect("font-script", formats.font, fk.call(_is_label, this.script), "0, 1 or 2", "script", "5.15.1"),
    _expect(
        "rotation",
        formats.xf,
        (this.alignment.rotation <= 180) | (this.alignment.rotation == 255),
        "0 to 180, or 255",
        "alignment.rotation",
        "5.37.1",
    ),
    _expect("fill-pattern", formats.xf, this.border.pattern <= 18, "0 to 18", "border.pattern", "2.8"),
    _expect(
        "style-parent",
        (formats.biff4_xf, formats.biff5_xf, formats.xf),
        ~this.protection.is_style | (this.protection.parent_index == 0xFFF),
        "0xFFF in a style",
        "protection.parent_index",
        "5.37.2",
    ),
    _expect(
        "cell-value",
        (cells.boolerr, cells.biff2_boolerr),
        (this.is_error & _is_error_code) | (~this.is_error & (this.value <= 1)),
        "0, 1 or an error code",
        "value",
        "2.4, 5.5",
    ),
    _expect("result-kind", cells.special_result, fk.call(_is_label, this.kind), "0 to 3", "kind", "5.17"),
    _expect(
        "result-error",
        cells.special_result,
        (this.kind != "error") | _is_error_code,
        "an error code",
        "value",
        "2.4",
    ),
    _expect("cached-error", cached_error, fk.call(_is_label, this.value), "an error code", "value", "2.4"),
    _expect(
        "row-range",
        _RANGES,
        this.first_row <= this.last_row,
        "row {first_row} or later",
        "last_row",
        "5.18.1",
    ),
    _expect(
        "column-range",
        _RANGES,
        this.first_column <= this.last_column,
        "column {first_column} or later",
        "last_column",
        "5.18.1",
    ),
    *(
        _expect(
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
    _expect(
        "name-formula-size",
        links.biff2_name,
        this.repeated_formula_size == this.formula_size,
        "{formula_size} again",
        "repeated_formula_size",
        "5.25",
    ),
    _expect(
        "screentip-type", links.screentip, this.repeated_type == 0x800, "0x0800", "repeated_type", "5.30"
    ),
    _expect(
        "text-length",
        book.shared_string,
        this.length <= 32767,
        "at most 32767 characters",
        "length",
        "",
    ),
]
