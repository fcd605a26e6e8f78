"""Formulas: tokens in reverse Polish order, and the data of some of them after the last [3]."""

from typing import Any

from construct import (
    Array,
    Byte,
    Bytes,
    Computed,
    Enum,
    Flag,
    Float64l,
    GreedyBytes,
    If,
    IfThenElse,
    Int16sl,
    Int16ul,
    PrefixedArray,
    Select,
    Struct,
    Switch,
    len_,
    this,
)

import formatkit as fk

from .parts import biff, bits, cell_range, error_code, matrix, short_string, u8, u16, zeros

_OPERATORS = [
    "add",
    "sub",
    "mul",
    "div",
    "power",
    "concat",
    "lt",
    "le",
    "eq",
    "ge",
    "gt",
    "ne",
    "isect",
    "union",
]
_OPERATORS += ["range", "uplus", "uminus", "percent", "paren", "miss_arg"]
TOKEN_TYPES: dict[str, int] = {}
PLAIN_TYPES: dict[str, str] = {}  # each type without its class
_LAYOUTS: dict[str, Any] = {}


def _token(types: dict[str, int], doc: str, *fields: Any) -> Any:
    """From 0x20 on, a token also comes in the value class, with `_v`, and the array class, with `_a` [3.3]."""
    labels = {}
    for name, number in types.items():
        for step, suffix in enumerate(("", "_v", "_a") if number >= 0x20 else ("",)):
            labels[name + suffix], PLAIN_TYPES[name + suffix] = number + 0x20 * step, name
    layout = Struct("type" / Enum(Byte, **labels) * "What token this is.", *fields) * doc
    TOKEN_TYPES.update(labels)
    _LAYOUTS.update(dict.fromkeys(labels, layout))
    return layout


def _sized_by_version(sizes: dict[int, int], name: str = "reserved") -> Any:
    return name / Switch(biff, {version: zeros(size) for version, size in sizes.items()}) * "Not used."


small_in_biff2 = IfThenElse(biff == 2, u8, u16)
flagged_index = bits(
    ("index", 14, "From 0. In names and shared formulas a relative one is a distance, which wraps round."),
    ("column_is_relative", 1, "The column has no `$`."),
    ("row_is_relative", 1, "The row has no `$`."),
) * ("A column in BIFF8 and a row before it, with the flags for both [3.4].")
_row = IfThenElse(biff == 8, Int16ul, flagged_index)
_column = IfThenElse(biff == 8, flagged_index, Byte)
_CELL = ("row" / _row * "The row.", "column" / _column * "The column.")
_AREA = (
    "first_row" / _row * "The first row.",
    "last_row" / _row * "The last row.",
    "first_column" / _column * "The first column.",
    "last_column" / _column * "The last column.",
)
_LINK = (
    "link"
    / IfThenElse(biff == 8, Int16ul, Int16sl)
    * "In BIFF8 a reference in the EXTERNSHEET record. Before, such a record from 1; negative for this workbook.",
    _sized_by_version({5: 8}),
)
_SHEETS = (
    *_LINK,
    "first_sheet" / If(biff < 8, Int16ul) * "The first sheet in this workbook; 0xFFFF if it is deleted.",
    "last_sheet" / If(biff < 8, Int16ul) * "The last sheet in this workbook.",
)
_function = IfThenElse(biff < 4, Byte, Int16ul)
_name_index = "name_index" / Int16ul * "A NAME or EXTERNNAME record, from 1."
_subexpression = "subexpression_size" / small_in_biff2 * "Bytes of the tokens that give the reference."

operator_token = _token(
    {name: number for number, name in enumerate(_OPERATORS, 0x03)},
    "An operator, a pair of parentheses or a missing argument [3.6, 3.7, 3.9.1].",
)
exp_token = _token(
    {"exp": 0x01, "tbl": 0x02},
    "The cell is part of a shared formula, an array formula or a data table.",
    "row" / Int16ul * "The row of the cell whose record the definition follows.",
    "column" / small_in_biff2 * "The column of that cell.",
)
str_token = _token({"str": 0x17}, "A string [3.9.2].", "value" / short_string * "The text.")
extended_token = _token(
    {"extended": 0x18},
    "A cell that is named by the label of its row or column, in BIFF8.",
    "kind" / Byte * "What the label stands for.",
    "row" / Int16ul * "The row of the label.",
    "column" / flagged_index * "The column of the label.",
    "area" / If(this.kind == 0x0A, Bytes(9)) * "The token of the area that it heads.",
)
attr_token = _token(
    {"attr": 0x19},
    "A hint for the calculation, or a sum of one argument.",
    "kind" / Byte * "1 volatile, 2 IF, 4 CHOOSE, 8 skip, 0x10 SUM, 0x20 assignment, 0x40 white space.",
    "value" / small_in_biff2 * "A distance to jump, the number of choices, or the place and amount of space.",
    "jumps" / If(this.kind & 4, Array(this.value + 1, small_in_biff2)) * "Where each choice starts.",
)
sheet_token = _token(
    {"sheet": 0x1A},
    "Starts a reference into another document, up to BIFF4.",
    _sized_by_version({2: 4, 3: 4, 4: 4, 5: 4}),
    "link" / Int16ul * "An EXTERNSHEET record, from 1.",
    _sized_by_version({2: 1, 3: 4, 4: 4, 5: 4}, "reserved_2"),
)
end_sheet_token = _token(
    {"end_sheet": 0x1B}, "Ends such a reference.", _sized_by_version({2: 3, 3: 4, 4: 4, 5: 4})
)
err_token = _token({"err": 0x1C}, "An error [3.9.3].", "value" / error_code * "The error.")
bool_token = _token({"bool": 0x1D}, "A truth value [3.9.4].", "value" / Flag * "True or false.")
int_token = _token({"int": 0x1E}, "An integer [3.9.5].", "value" / Int16ul * "The number.")
num_token = _token({"num": 0x1F}, "A number [3.9.6].", "value" / Float64l * "The number.")
array_token = _token(
    {"array": 0x20},
    "An array constant, whose values follow the last token [3.10.1].",
    _sized_by_version({2: 6, 3: 7, 4: 7, 5: 7, 8: 7}),
)
func_token = _token(
    {"func": 0x21},
    "A function with a fixed number of arguments [3.8.1].",
    "function" / _function * "Its number.",
)
func_var_token = _token(
    {"func_var": 0x22, "func_ce": 0x38},
    "A function with any number of arguments, or a macro command [3.8.2].",
    "argument_count" / Byte * "In the low 7 bits. Bit 7 makes a command ask the user.",
    "function" / _function * "Its number. 255 calls the first argument; bit 15 marks a macro command.",
)
name_token = _token(
    {"name": 0x23},
    "A defined name [3.10.2].",
    _name_index,
    _sized_by_version({2: 5, 3: 8, 4: 8, 5: 12, 8: 2}),
)
ref_token = _token(
    {"ref": 0x24, "ref_err": 0x2A, "ref_n": 0x2C}, "A cell: plain, deleted or at a distance [3.10.3].", *_CELL
)
area_token = _token(
    {"area": 0x25, "area_err": 0x2B, "area_n": 0x2D},
    "A range: plain, deleted or at a distance [3.10.4].",
    *_AREA,
)
mem_area_token = _token(
    {"mem_area": 0x26, "mem_err": 0x27, "mem_no_mem": 0x28},
    "Stands before tokens that give a constant reference.",
    _sized_by_version({2: 3, 3: 4, 4: 4, 5: 4, 8: 4}),
    _subexpression,
)
mem_func_token = _token(
    {"mem_func": 0x29, "mem_area_n": 0x2E, "mem_no_mem_n": 0x2F},
    "Stands before tokens that give a reference that can change.",
    _subexpression,
)
name_x_token = _token(
    {"name_x": 0x39},
    "A name of another sheet or document, or an add-in function [3.10.7].",
    *_LINK,
    _name_index,
    _sized_by_version({5: 12, 8: 2}, "reserved_2"),
)
ref_3d_token = _token(
    {"ref_3d": 0x3A, "ref_err_3d": 0x3C}, "A cell of other sheets [3.10.8].", *_SHEETS, *_CELL
)
area_3d_token = _token(
    {"area_3d": 0x3B, "area_err_3d": 0x3D}, "A range of other sheets [3.10.9].", *_SHEETS, *_AREA
)
token = fk.Tagged(Enum(Byte, **TOKEN_TYPES), _LAYOUTS) * "An operand or an operator [3.5]."

_EXTRAS = {name: plain for name, plain in PLAIN_TYPES.items() if plain in ("array", "mem_area")}


def extra_kinds(tokens: Any, version: int) -> list[str]:
    """`array` for each array token and, in BIFF8, `mem_area` for each token of that type."""
    kinds = (
        [_EXTRAS[token["type"]] for token in tokens if token["type"] in _EXTRAS]
        if isinstance(tokens, list)
        else []
    )
    return kinds if version == 8 or not kinds else [kind for kind in kinds if kind == "array"]


def _undecoded(stored: Any) -> Any:
    return fk.Quirk(
        stored, "xls.formula-tokens", "the formula cannot be decoded, and is kept as bytes", section="3"
    )


token_data = Struct(
    "kinds" / Computed(fk.call(extra_kinds, this._.tokens, biff)) * "The tokens that have data here.",
    "parts"
    / Array(
        len_(this.kinds),
        IfThenElse(this.kinds[this._index] == "array", matrix, PrefixedArray(Int16ul, cell_range)),
    )
    * "The values of an array, or the ranges of a constant reference.",
) * ("What follows the tokens, outside their size [3.10.1].")

formula_size = "formula_size" / small_in_biff2 * "Bytes of the tokens."
TOKENS = (
    "tokens"
    / Select(
        fk.Sized(this.formula_size, fk.Repeat(token)),
        _undecoded(Select(Bytes(this.formula_size), GreedyBytes)),
    )
    * "The formula, or its bytes if they are no tokens [3.1].",
    "token_data"
    / If(fk.call(extra_kinds, this.tokens, biff), Select(token_data, _undecoded(GreedyBytes)))
    * "The values of its array constants.",
)
FORMULA = (formula_size, *TOKENS)
