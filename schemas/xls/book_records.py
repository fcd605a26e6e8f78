"""The records that hold a workbook together: its sheets, its strings, and the offsets that lead to them."""

from typing import Any

from construct import (
    Byte,
    Computed,
    Default,
    Enum,
    GreedyBytes,
    GreedyRange,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Optional,
    Rebuild,
    Select,
    Struct,
    Switch,
    Terminated,
    len_,
    this,
)

import formatkit as fk

from . import offsets
from .parts import RICH_STRING, biff, last_short_string, record, reserved, short_bytes, u16, u32, zeros
from .record_types import BOFS, DIMENSIONS, NAMES, XFS

_records, _substreams = fk.outer.records, fk.outer.substreams
_indexed, _places = fk.call(offsets.indexed, _records), fk.offsets_of(_records)


def _following(subcon: Any, function: Any, given: Any, *arguments: Any) -> Any:
    """A field that a build computes from the records round it. Until they have places, it stays as given."""
    return Rebuild(subcon, fk.call(function, given, _indexed, *arguments))


def biff_version(record_type: Any, version: int, earlier: int | None = None) -> int:
    """What the first BOF record says: by its type up to BIFF4, and then by its version. BIFF7 counts as 5."""
    by_type = {"biff2_bof": 2, "biff3_bof": 3, "biff4_bof": 4}.get(record_type)
    return earlier or by_type or (8 if version >= 0x600 else min(max(version >> 8, 2), 5))


_KINDS = {
    "globals": 0x05,
    "module": 0x06,
    "worksheet": 0x10,
    "chart": 0x20,
    "macro_sheet": 0x40,
    "workspace": 0x100,
}
bof = record(
    BOFS,
    "Begins a substream [5.4].",
    "version" / Default(Int16ul, 0x600) * "0x600 for BIFF8, 0x500 for BIFF5 and BIFF7; anything before that.",
    "biff"
    / Computed(fk.call(biff_version, this.type, this.version, biff))
    * "The version that the records are read by: 2, 3, 4, 5 or 8.",
    "kind"
    / Default(Enum(Int16ul, **_KINDS), "worksheet")
    * "What it holds. A BIFF4 workbook is a workspace.",
    "build" / Optional(Int16ul) * "The build of the program that wrote it. Not in BIFF2.",
    "year" / Optional(Int16ul) * "The year of that build, from BIFF5 on.",
    "history" / Optional(Int32ul) * "Flags for the systems that have edited the file, in BIFF8.",
    "lowest_version" / Optional(Int32ul) * "The lowest version that can read all records, in BIFF8.",
    "unknown" / GreedyBytes * "Further bytes, as a rule none.",
)
eof = record("eof", "Ends a substream [5.10].", "unknown" / GreedyBytes * "As a rule no bytes.")

codepage = record(
    "codepage", "The encoding of byte strings.", "code_page" / Int16ul * "A Windows code page; 1200 in BIFF8."
)
datemode = record(
    "datemode",
    "The day that dates count from.",
    "system" / Enum(Int16ul, from_1900=0, from_1904=1) * "Which.",
)
wsbool = record("wsbool", "Options of a sheet.", "flags" / u16 * "0x10 marks a dialog sheet.")
password = record(
    "password", "Guards the protection, and encrypts nothing [5.28].", "hash" / u16 * "0 for none."
)


rc4_encryption = Struct(
    "major_version" / Int16ul * "1 for plain RC4, and 2 to 4 for CryptoAPI.",
    "minor_version" / Int16ul * "1 for plain RC4, else 2.",
    "header" / GreedyBytes * "The salt, the verifier and its hash.",
) * ("The parameters of RC4 encryption.")
xor_encryption = Struct("key" / Int16ul * "Made from the password.", "verifier" / Int16ul * "Its hash.") * (
    "The parameters of XOR obfuscation."
)


def encryption_fields(is_biff8: Any) -> tuple[Any, Any]:
    parameters = Switch(this.method, {"rc4": rc4_encryption}, xor_encryption)
    return (
        "method" / If(is_biff8, Enum(Int16ul, xor=0, rc4=1)) * "The cipher. Before BIFF8 it is XOR.",
        "parameters" / parameters * "What checks a password.",
    )


filepass = record(
    "filepass",
    "Says that the records after it are encrypted. A build encrypts them for as long as it is there.",
    *encryption_fields(biff == 8),
    fk.Require(fk.outer.is_encrypted, "the workbook is encrypted, but not from its start on", "encrypted"),
)

_sheet_name = "name" / last_short_string * "The name of the sheet."
boundsheet = record(
    "boundsheet",
    "Lists a sheet. Their order is that of the sheets.",
    "bof_offset"
    / _following(
        Int32ul, offsets.sheet_offset, this.bof_offset, this._index, _substreams, fk.offsets_of(_substreams)
    )
    * "Where its substream starts.",
    "visibility" / Default(Enum(Byte, visible=0, hidden=1, very_hidden=2), 0) * "Whether the user sees it.",
    "kind"
    / Default(Enum(Byte, worksheet=0, macro_sheet=1, chart=2, module=6), 0)
    * "A dialog is a worksheet.",
    _sheet_name,
)
biff4_boundsheet = record("boundsheet", "Lists a sheet of a BIFF4 workbook.", _sheet_name)
sheetsoffset = record(
    "sheetsoffset",
    "Leads to the sheets of a BIFF4 workbook [5.32].",
    "sheethdr_offset"
    / _following(Int32ul, offsets.offset_of_first, this.sheethdr_offset, _places, ("sheethdr",))
    * "Where the first SHEETHDR record starts.",
)
sheethdr = record(
    "sheethdr",
    "Stands before each sheet of a BIFF4 workbook [5.31].",
    "substream_size"
    / _following(
        Int32ul, offsets.size_of_next, this.substream_size, this._index, _places, fk.offset_of(fk.outer.eof)
    )
    * "Bytes of the sheet.",
    "name" / short_bytes * "The name of the sheet.",
)

shared_string = Struct(*RICH_STRING) * "A string of the shared string table [2.2]."
sst = record(
    "sst",
    "The strings of all cells, each once, in BIFF8 [5.33].",
    "use_count"
    / Rebuild(Int32ul, fk.call(offsets.string_uses, _substreams))
    * "The number of LABELSST records.",
    "string_count"
    / Rebuild(Int32ul, len_(this.strings))
    * "The number of strings. Readers do not rely on it.",
    "strings" / GreedyRange(shared_string) * "They are counted from 0.",
    "unfinished"
    / Select(
        Terminated, fk.Quirk(GreedyBytes, "xls.sst-cut-short", "the last string is cut short", section="5.33")
    )
    * "The start of a string that the record does not finish.",
)
_sst = _records[fk.call(offsets.sst_position, _indexed)]
bucket = Struct(
    "string_offset" / u32 * "Where its first string starts in the stream.",
    "record_offset" / u16 * "Where that is in its SST or CONTINUE record, from the start of the head.",
    reserved(2),
) * ("Some strings in a row.")
extsst = record(
    "extsst",
    "An index to the shared strings [5.14].",
    "bucket_size"
    / _following(Int16ul, offsets.bucket_size, this.bucket_size)
    * "Strings in a bucket; at least 8.",
    "buckets"
    / _following(
        fk.Repeat(bucket),
        offsets.buckets,
        this.buckets,
        this.bucket_size,
        fk.offsets_of(_sst.strings),
        fk.offset_of(_sst),
        fk.bytes_of(_sst),
    )
    * "The buckets.",
)


def _extent(axis: str, subcon: Any) -> tuple[Any, Any]:
    first, end = f"first_{axis}", f"end_{axis}"
    return (
        first / _following(subcon, offsets.lowest, this[first], axis) * f"The first {axis} in use.",
        end / _following(subcon, offsets.beyond, this[end], axis) * f"The {axis} after the last one in use.",
    )


_ROWS = _extent("row", IfThenElse((biff == 8) & (this.size != 10), Int32ul, Int16ul))
dimensions = record(
    DIMENSIONS,
    "The part of a sheet that is in use. A build widens it to hold all cells [5.9].",
    *_ROWS,
    *_extent("column", Int16ul),
    "reserved" / If((this.type == "dimensions") & (this.size != 12), zeros(2)) * "Not used.",
)


def _offset_of_first(name: str, *types: str) -> Any:
    return _following(Int32ul, offsets.offset_of_first, this[name], _places, types)


_INDEXED_ROWS = _extent("row", IfThenElse(biff == 8, Int32ul, Int16ul))
_block_offsets = _following(fk.Repeat(Int32ul), offsets.block_offsets, this.block_offsets, _places, biff)
index = record(
    "index",
    "Leads to the blocks of 32 rows of a sheet, from BIFF5 on.",
    reserved(4),
    *_INDEXED_ROWS,
    "defcolwidth_offset"
    / _offset_of_first("defcolwidth_offset", "defcolwidth")
    * "Where that record starts.",
    "block_offsets" / _block_offsets * "Where the DBCELL record of each block starts.",
)
biff2_index = record(
    ("index", "biff2_index"),
    "Leads to the blocks of 32 rows of a sheet, up to BIFF4.",
    "name_offset" / _offset_of_first("name_offset", *NAMES) * "Where the names start.",
    *_INDEXED_ROWS,
    "xf_offset" / If(biff > 2, _offset_of_first("xf_offset", *XFS)) * "Where the XFs start.",
    "block_offsets" / _block_offsets * "Where the first ROW record of each block starts.",
)
dbcell = record(
    "dbcell",
    "Ends a block of rows, and leads back to its cells.",
    "row_distance"
    / _following(Int32ul, offsets.row_distance, this.row_distance, this._index, _places)
    * "Bytes from the block's first ROW record to this record.",
    "cell_distances"
    / _following(fk.Repeat(Int16ul), offsets.cell_distances, this.cell_distances, this._index, _places)
    * "Bytes to each row's first cell from that of the row before, or from the end of the first ROW record.",
)
