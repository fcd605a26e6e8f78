"""How records make substreams, substreams a workbook, and a workbook a file [1, 4]."""

from typing import Any

from construct import (
    Bytes,
    Computed,
    Const,
    Default,
    Enum,
    FocusedSeq,
    GreedyBytes,
    GreedyRange,
    If,
    IfThenElse,
    Int16ul,
    LazyBound,
    Optional,
    Pass,
    Peek,
    Prefixed,
    Select,
    Struct,
    Switch,
    Tell,
    Terminated,
    len_,
    this,
)

import formatkit as fk

from ..cfb import layout as cfb
from . import book_records as book
from . import cell_records as cells
from . import format_records as formats
from . import link_records as links
from .ciphers import Encryption
from .detection import NOT_A_WORKBOOK, bare_directory, describe, workbook_entry
from .offsets import distance_to_sheet, listed_offsets
from .parts import biff, unknown_record
from .record_types import ARRAYS, BEFORE_FILEPASS, BOFS, DIMENSIONS, EXTERNNAMES, FONTS, RECORD_TYPES

_CONTINUE = RECORD_TYPES["continue"].to_bytes(2, "little")
_MOST_PADDING = 8192
_record_type = Enum(Int16ul, **RECORD_TYPES)
largest_record = 2080 + (8224 - 2080) * (biff == 8)


def _single(content: Any) -> Any:
    return fk.Framed(content, Int16ul, at=2, largest=largest_record)


def _continued(content: Any) -> Any:
    """It goes on in the CONTINUE records after it. Runs of rich text are not cut in half [5.6]."""
    return fk.Framed(content, Int16ul, at=2, largest=largest_record, marker=_CONTINUE, grain=4)


_malformed = fk.Quirk(
    unknown_record,
    "xls.malformed-record",
    "the record does not have the fields of its type, and is kept whole",
)


def _tolerated(*forms: Any) -> Any:
    """No cell's value depends on it, so a fault in it does not end the reading."""
    return Select(*forms, _malformed)


def _by_version(last_of_old: int, old: Any, new: Any) -> Any:
    return IfThenElse(biff <= last_of_old, old, new)


_VITAL: dict[Any, Any] = {
    "number": cells.number,
    "rk": cells.rk,
    "mulrk": cells.mulrk,
    "labelsst": cells.labelsst,
    "boolerr": cells.boolerr,
    "biff2_integer": cells.biff2_integer,
    "biff2_number": cells.biff2_number,
    "biff2_label": cells.biff2_label,
    "biff2_boolerr": cells.biff2_boolerr,
    "boundsheet": _by_version(4, book.biff4_boundsheet, book.boundsheet),
    "sheethdr": book.sheethdr,
    "filepass": book.filepass,
}
_VITAL_AND_LONG: dict[Any, Any] = {
    "label": _by_version(5, cells.label, Select(cells.biff8_label, cells.empty_label, cells.overlong_label)),
    "rstring": cells.rstring,
    "formula": _by_version(2, cells.biff2_formula, cells.formula),
    ("biff3_formula", "biff4_formula"): cells.formula,
    "string": cells.string,
    "biff2_string": cells.biff2_string,
    "sst": book.sst,
}
_OTHER: dict[Any, Any] = {
    "blank": cells.blank,
    "biff2_blank": cells.biff2_blank,
    "mulblank": cells.mulblank,
    "ixfe": cells.ixfe,
    "row": cells.row,
    "biff2_row": cells.biff2_row,
    "table": cells.table,
    DIMENSIONS: book.dimensions,
    "dbcell": book.dbcell,
    "codepage": book.codepage,
    "datemode": book.datemode,
    "wsbool": book.wsbool,
    "password": book.password,
    "sheetsoffset": book.sheetsoffset,
    FONTS: formats.font,
    "format": formats.number_format,
    "biff2_format": formats.biff2_format,
    "palette": formats.palette,
    "xf": _by_version(5, formats.biff5_xf, formats.xf),
    "biff2_xf": formats.biff2_xf,
    "biff3_xf": formats.biff3_xf,
    "biff4_xf": formats.biff4_xf,
    "externcount": links.externcount,
    "xct": links.xct,
    "dconref": links.dconref,
    "screentip": links.screentip,
}
_OTHER_AND_LONG: dict[Any, Any] = {
    "shrfmla": cells.shrfmla,
    ARRAYS: cells.array,
    "mergedcells": cells.mergedcells,
    "extsst": book.extsst,
    "index": _by_version(4, book.biff2_index, book.index),
    "biff2_index": book.biff2_index,
    "name": _by_version(2, links.biff2_name, links.defined_name),
    "biff3_name": links.defined_name,
    "externsheet": _by_version(5, links.biff2_externsheet, links.externsheet),
    "supbook": Select(links.own_supbook, links.supbook),
    EXTERNNAMES: links.externname,
    "crn": links.crn,
    "hlink": links.hlink,
}
_LAYOUTS: dict[Any, Any] = {
    **{types: _single(content) for types, content in _VITAL.items()},
    **{types: _continued(content) for types, content in _VITAL_AND_LONG.items()},
    **{types: _single(_tolerated(content)) for types, content in _OTHER.items()},
    **{types: _continued(_tolerated(content)) for types, content in _OTHER_AND_LONG.items()},
    BOFS: LazyBound(lambda: substream),
}

record = fk.Tagged(
    _record_type,
    {
        name: layout
        for types, layout in _LAYOUTS.items()
        for name in ([types] if isinstance(types, str) else types)
    },
    _single(unknown_record),
) * ("A record [1.4]; or a substream, which is an embedded chart or a sheet of a BIFF4 workbook.")

_bof_type = Select(*(Const(RECORD_TYPES[name], Int16ul) for name in BOFS))
_sheet_offsets = fk.latest.sheet_offsets


def _is_sheet_due(bof: Any, listed: Any, place: int) -> bool:
    """Whether a BOF record here begins a listed sheet, and not a substream within this one."""
    return bool(bof.kind == "globals" and bof.biff >= 5) or distance_to_sheet(listed, place) == 0


def _is_padding(rest: bytes) -> bool:
    """Whether the bytes are all zero."""
    return not rest.strip(b"\0")


_last_zeros = Struct(
    Const(b"\0"),
    fk.Require(fk.stream_size - fk.here < _MOST_PADDING, "expected the end of the stream"),
    "rest" / GreedyBytes * "More zeros.",
    fk.Require(fk.call(_is_padding, this.rest), "expected zeros up to the end of the stream"),
) * ("The padding of the stream, where the last sheet lacks its EOF record.")
_next_sheet = FocusedSeq(
    "type",
    "type" / _bof_type,
    fk.Require(
        fk.call(_is_sheet_due, fk.outer.bof, _sheet_offsets, fk.here - 2) & ~fk.old_dump, "expected a sheet"
    ),
)
_eof_type = Const(RECORD_TYPES["eof"], Int16ul)
_eof = FocusedSeq("record", fk.Ahead(_eof_type), "record" / Default(_single(book.eof), {"type": "eof"}))
_last_sheet_ends = FocusedSeq(
    "end",
    "end" / Select(_last_zeros, Terminated),
    fk.Require(fk.outer.bof.kind != "globals", "expected the EOF record of the globals, and then the sheets"),
)
_end = Select(_eof_type, _next_sheet, _last_sheet_ends)
_no_eof = fk.Quirk(Pass, "xls.no-eof", "expected an EOF record, found none", section="5.10")
substream: Any = Struct(
    "offset" / Tell * "Where it starts in the workbook stream. A build finds its BOUNDSHEET record by this.",
    "bof" / _single(book.bof) * "Its first record.",
    "records" / fk.Repeat(record, end=fk.Ahead(_end)) * "What it holds.",
    "eof" / Select(_eof, _no_eof) * "Its last record.",
) * ("The workbook globals, a sheet or a chart [4.1].")

_stray_bytes = FocusedSeq(
    "bytes",
    fk.Ahead(_bof_type, matches=False),
    "bytes" / Bytes(fk.call(distance_to_sheet, _sheet_offsets, fk.here)),
    fk.Ahead(_bof_type),
)
_dropped = Computed(None)  # writes nothing, whatever was read
_gap = IfThenElse(
    this._parsing,
    Optional(fk.Quirk(_stray_bytes, "xls.sheet-gap", "expected the next sheet here, found other bytes")),
    IfThenElse(this._index + 1 < len_(fk.outer.substreams), Optional(GreedyBytes), _dropped),
)
_substream_and_gap = FocusedSeq(
    "substream",
    "substream" / substream,
    "sheet_offsets"
    / IfThenElse(this._parsing & ~fk.old_dump, Computed(fk.call(listed_offsets, this.substream)), _dropped)
    * "Where the globals say that the sheets start.",
    "gap" / _gap * "Bytes before the next of those places, which readers pass over.",
)
workbook = Struct(
    fk.Ahead(_bof_type),
    "substreams"
    / fk.Repeat(_substream_and_gap, end=fk.Ahead(_bof_type, matches=False), minimum=1)
    * "The globals and then the sheets; up to BIFF4, just one.",
    "padding" / GreedyBytes * "Mostly zeros that fill the stream up to 4096 bytes.",
) * ("The workbook stream [4].")

_before_filepass = Struct(
    "type"
    / Select(*(Const(RECORD_TYPES[name], Int16ul) for name in (*BOFS, *BEFORE_FILEPASS)))
    * "What record this is.",
    "data" / Prefixed(Int16ul, GreedyBytes) * "Its content.",
) * ("A record that can stand before FILEPASS.")
_filepass_ahead = FocusedSeq(
    "type", GreedyRange(_before_filepass), "type" / Const(RECORD_TYPES["filepass"], Int16ul)
)


def _has_filepass(workbook: Any) -> bool:
    """Whether the first substream has a FILEPASS record."""
    return "filepass" in fk.column(fk.column([workbook], "substreams[0].records", default=())[0], "type")


_encrypted = fk.Coded(Encryption(), GreedyBytes, workbook, password=this._params.password)
workbook_stream = FocusedSeq(
    "workbook",
    "is_encrypted"
    / IfThenElse(this._parsing, Peek(_filepass_ahead), Computed(fk.call(_has_filepass, this.workbook)))
    * "Whether a FILEPASS record stands at its start.",
    "workbook" / IfThenElse(this.is_encrypted, _encrypted, workbook),
)


def _or_unneeded(stream: Any) -> Any:
    message = "the chain of this stream is damaged; the workbook does not need it"
    return Select(stream, fk.Quirk(Pass, "xls.damaged-stream", message))


entry = cfb.entry_with(
    If(this._index != fk.outer.workbook_entry, _or_unneeded(cfb.stream_of(this))), _or_unneeded
)
_look_ahead = FocusedSeq(
    "found",
    "entries" / bare_directory,
    "found" / Computed(fk.call(workbook_entry, this.entries)) * "The entry.",
)


def is_encrypted_package(entries: Any) -> bool:
    """Whether a stream is named EncryptedPackage."""
    return "EncryptedPackage" in fk.column(entries, "name")


compound_file = Struct(
    *cfb.tables(_or_unneeded),
    "workbook_entry" / Peek(_look_ahead) * "The entry whose data is the workbook.",
    *cfb.directory_fields(entry),
    fk.Require(
        fk.present(this.workbook_entry) | ~fk.call(is_encrypted_package, this.entries),
        "this is an encrypted .xlsx or another Office Open XML document, not a workbook in the BIFF format",
        "encrypted",
    ),
    fk.Require(
        fk.present(this.workbook_entry),
        "this compound file has no stream named Workbook or Book, so it is no Excel workbook",
        "not-a-workbook",
    ),
    "workbook" / cfb.stream_of(this.entries[this.workbook_entry], workbook_stream) * "The workbook.",
) * ("A workbook in a compound file, from BIFF5 on [1.3].")

bare_file = Struct(
    "is_bare" / Computed(True) * "There is no compound file round the workbook.",
    "workbook" / workbook_stream * "The workbook.",
) * ("A file that is the workbook stream itself, as up to BIFF4 [1.2].")

other_file = Struct(
    "content" / Peek(GreedyBytes) * "The file.",
    Switch(
        fk.call(describe, this.content),
        {message: fk.Require(False, message, "not-a-workbook") for message in NOT_A_WORKBOOK},
        fk.Require(False, "expected a compound file or a BOF record, found {content}", "not-a-workbook"),
    ),
) * ("Any other file is refused, with a message that says what it is.")

xls = fk.Tagged(
    Int16ul,
    {
        int.from_bytes(cfb.SIGNATURE[:2], "little"): fk.Volume(cfb.sectors, compound_file),
        **{RECORD_TYPES[name]: bare_file for name in BOFS},
    },
    other_file,
)
