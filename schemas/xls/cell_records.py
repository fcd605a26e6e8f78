"""The records of a sheet's cells and rows."""

from construct import (
    Array,
    Byte,
    Bytes,
    Const,
    Default,
    Enum,
    Flag,
    Float64l,
    GreedyBytes,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Prefixed,
    PrefixedArray,
    Rebuild,
    Select,
    Struct,
    Terminated,
    len_,
    this,
)

import formatkit as fk

from .format_records import BIFF2_STYLE
from .parts import (
    RICH_STRING,
    biff,
    bits,
    cell_range,
    last_long_bytes,
    last_long_string,
    last_short_bytes,
    overlong,
    range_fields,
    record,
    reserved,
    run,
    text_run,
    u8,
    u16,
    u32,
    unicode_rest,
    zeros,
)
from .record_types import ARRAYS, FORMULAS
from .rk import RK
from .tokens import FORMULA, small_in_biff2

cell_attributes = bits(
    ("xf_index", 6, "Its XF record; 63 if an IXFE record before the cell has the number."),
    ("is_locked", 1, "The cell cannot be changed in a protected sheet.", True),
    ("is_hidden", 1, "Its formula is not shown in a protected sheet."),
    ("format_index", 6, "Its FORMAT record."),
    ("font_index", 2, "Its FONT record."),
    *BIFF2_STYLE,
) * ("How a cell looks in BIFF2 [2.9].")

_row = "row" / Int16ul * "The row, from 0."
_column = "column" / Int16ul * "The column, from 0."
_first_column = "first_column" / Int16ul * "The column of the first cell."
_xf_index = "xf_index" / u16 * "The XF record that says how it looks."
_CELL = (_row, _column, _xf_index)
_BIFF2_CELL = (_row, _column, "attributes" / cell_attributes * "How it looks.")
_double = "value" / Float64l * "The number. A date is a number with a date format."
_rk = (
    "value" / fk.Coded(RK(), Int32ul) * "The number. A build turns the cell into a NUMBER if it does not fit."
)
_BOOLERR = (
    "value" / Byte * "1 for true and 0 for false, or the code of the error [2.4].",
    "is_error" / Default(Flag, False) * "The value is an error.",
)

blank = record("blank", "A cell with a format and no value [5.3].", *_CELL)
number = record("number", "A cell with a number [5.26].", *_CELL, _double)
rk = record("rk", "A cell with a number that fits 4 bytes [5.29].", *_CELL, _rk)
boolerr = record("boolerr", "A cell with a truth value or an error [5.5].", *_CELL, *_BOOLERR)
labelsst = record(
    "labelsst",
    "A cell with a shared string [5.22].",
    *_CELL,
    "sst_index" / Int32ul * "Its string in the SST record.",
)
label = record(
    "label", "A cell with text, in BIFF3 to BIFF7 [5.21].", *_CELL, "text" / last_long_bytes * "The text."
)
biff8_label = record("label", "A cell with text that is not shared, in BIFF8.", *_CELL, *RICH_STRING)
empty_label = record(
    "label",
    "A cell with empty text that lacks its flags, in BIFF8 [2.2.1].",
    *_CELL,
    "text" / fk.Text(Prefixed(Int16ul, Bytes(0)), "latin-1") * "No characters.",
    Terminated,
)
overlong_label = record(
    "label",
    "A cell whose text is shorter than its length says, in BIFF8.",
    *_CELL,
    "text" / overlong(unicode_rest(Int16ul)) * "The characters that are there.",
)
short_run = text_run(Byte) * "A part of a string with a font of its own, before BIFF8."
rstring = record(
    "rstring",
    "A cell with text in several fonts.",
    *_CELL,
    "text" / last_long_string * "The text.",
    "runs"
    / Select(
        IfThenElse(biff == 8, PrefixedArray(Int16ul, run), PrefixedArray(Byte, short_run)),
        fk.Quirk(GreedyBytes, "xls.runs-cut-short", "the list of runs is cut short, and is kept as bytes"),
    )
    * "Where the font changes.",
)

biff2_blank = record("biff2_blank", "A cell with a format and no value [5.3].", *_BIFF2_CELL)
biff2_integer = record(
    "biff2_integer", "A cell with an integer [5.19].", *_BIFF2_CELL, "value" / Int16ul * "The number."
)
biff2_number = record("biff2_number", "A cell with a number [5.26].", *_BIFF2_CELL, _double)
biff2_label = record(
    "biff2_label", "A cell with text [5.21].", *_BIFF2_CELL, "text" / last_short_bytes * "The text."
)
biff2_boolerr = record(
    "biff2_boolerr", "A cell with a truth value or an error [5.5].", *_BIFF2_CELL, *_BOOLERR
)
ixfe = record("ixfe", "The XF record of the next cell, in BIFF2 [5.20].", _xf_index)

rk_cell = Struct(_xf_index, _rk) * "One cell of a MULRK record."
mulrk = record(
    "mulrk",
    "Cells in a row with numbers that fit 4 bytes [5.24].",
    _row,
    _first_column,
    "cells" / Array((this.size - 6) // 6, rk_cell) * "The cells.",
    "last_column"
    / Rebuild(Int16ul, this.first_column + len_(this.cells) - 1)
    * "The column of the last cell.",
)
mulblank = record(
    "mulblank",
    "Cells in a row with formats and no values [5.23].",
    _row,
    _first_column,
    "xf_indexes" / Array((this.size - 6) // 2, Int16ul) * "The XF record of each cell.",
    "last_column"
    / Rebuild(Int16ul, this.first_column + len_(this.xf_indexes) - 1)
    * "The column of the last cell.",
)

special_result = Struct(
    "kind"
    / Enum(Byte, text=0, bool=1, error=2, empty_text=3)
    * "What it is. Text is in the next STRING record.",
    reserved(1),
    "value" / u8 * "1 for true and 0 for false, or the code of the error [2.4].",
    reserved(3, "reserved_2"),
    "marker" / Const(0xFFFF, Int16ul) * "Makes the 8 bytes no number.",
) * ("The result of a formula that is no number [5.17].")
_result = "result" / Default(Select(special_result, Float64l), 0.0) * "What the formula last gave."
_flags = "flags" / small_in_biff2 * "1: always calculate it. 2: calculate it on opening. 8: it is shared."
_since_biff5 = "reserved" / If(biff >= 5, zeros(4)) * "Not used."
formula = record(FORMULAS, "A cell with a formula [5.17].", *_CELL, _result, _flags, _since_biff5, *FORMULA)
biff2_formula = record(
    "formula", "A cell with a formula, in BIFF2 [5.17].", *_BIFF2_CELL, _result, _flags, *FORMULA
)
string = record(
    "string", "The text that the formula before it gave [5.34].", "text" / last_long_string * "The text."
)
biff2_string = record(
    "biff2_string",
    "The text that the formula before it gave [5.34].",
    "text" / last_short_bytes * "The text.",
)

_RANGE = range_fields(Byte)
shrfmla = record(
    "shrfmla",
    "A formula that several cells share. It follows the FORMULA record of the first.",
    *_RANGE,
    reserved(1),
    "use_count" / u8 * "The number of cells that share it.",
    *FORMULA,
)
array = record(
    ARRAYS,
    "An array formula. It follows the FORMULA record of its first cell.",
    *_RANGE,
    _flags,
    _since_biff5,
    *FORMULA,
)
table = record(
    "table",
    "A data table. It follows the FORMULA record of its first cell.",
    *_RANGE,
    "flags" / u16 * "4: the one input is a row. 8: there are two inputs.",
    "input_row" / Int16ul * "The row of the first input cell.",
    "input_column" / Int16ul * "Its column.",
    "second_input_row" / u16 * "The row of the second input cell.",
    "second_input_column" / u16 * "Its column.",
)

_ROW = (
    _row,
    "first_column" / u16 * "The column of its first cell.",
    "end_column" / u16 * "The column after its last cell.",
    "height" / Default(Int16ul, 255) * "In twentieths of a point. Bit 15 means the default height.",
)
row = record(
    "row",
    "The extent and look of a row.",
    *_ROW,
    "reserved" / u32 * "Not used.",
    "flags"
    / Default(Int16ul, 0x100)
    * "Bits 0 to 2: its outline level. 0x10: collapsed. 0x20: hidden. 0x40: own height. 0x80: `xf_index` applies.",
    "xf_index" / Default(Int16ul, 15) * "In bits 0 to 11, the XF record of its cells that have no record.",
)
biff2_row = record(
    "biff2_row",
    "The extent and look of a row.",
    *_ROW,
    "unknown" / GreedyBytes * "Its default cell attributes.",
)
mergedcells = record(
    "mergedcells",
    "Ranges that each show as one cell.",
    "ranges" / PrefixedArray(Int16ul, cell_range) * "The ranges.",
)
