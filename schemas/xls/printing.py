"""Formulas as Excel shows them in English, in A1 style and without optional white space."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import formatkit as fk

from .record_types import ARRAYS, FORMULAS
from .references import Links, Undecodable
from .sheets import Book, Sheet
from .tokens import PLAIN_TYPES

_INFIX = {"add": "+", "sub": "-", "mul": "*", "div": "/", "power": "^", "concat": "&", "isect": " "}
_INFIX |= {"lt": "<", "le": "<=", "eq": "=", "ge": ">=", "gt": ">", "ne": "<>", "union": ",", "range": ":"}
_AROUND = {"uplus": "+{}", "uminus": "-{}", "percent": "{}%", "paren": "({})"}
_USER_FUNCTION, _COMMAND, _SUM = 255, 0x8000, 0x10
_COLUMNS = 256
_LONGEST = 1 << 16  # Excel allows 8192 characters


@cache
def functions() -> dict[int, tuple[str, int | None]]:
    """By number, the name of each function and how many arguments a `func` token gives it."""
    _, *lines = Path(__file__).with_name("functions.tsv").read_text("ascii").splitlines()
    rows = map(str.split, lines)
    return {int(index): (name, int(count) if count.isdigit() else None) for index, name, count in rows}


def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_name(row: int, column: int) -> str:
    return f"{column_name(column)}{row + 1}"


def number_text(value: float) -> str:
    """The shortest digits that give the number back."""
    text = repr(value).removesuffix(".0").upper()
    if (small := re.fullmatch(r"(-?)(\d)\.?(\d*)E-(\d+)", text)) and int(small[4]) + len(small[3]) < 19:
        return f"{small[1]}0.{'0' * (int(small[4]) - 1)}{small[2]}{small[3]}"
    return str(int(float(text))) if "E+" in text and abs(value) < 1e20 else text


def _constant(value: Any, kind: str) -> str:
    if kind in ("str", "text"):
        return '"' + str(value).replace('"', '""') + '"'
    if kind in ("err", "error") and not isinstance(value, str):
        raise Undecodable(f"{value} is no error code")
    return "" if value is None else number_text(value) if type(value) is float else str(value).upper()


@dataclass
class Printer:
    """Prints one formula for the cell at `row` and `column`. In a `shared` one, 3-D references are distances."""

    links: Links
    row: int = 0
    column: int = 0
    shared: bool = False

    def text(self, record: Any) -> str:
        """Raises Undecodable."""
        tokens, data = record.tokens, record.token_data
        if isinstance(tokens, bytes) or isinstance(data, bytes):
            raise Undecodable("its bytes are no tokens")
        self.stack: list[str] = []
        self.arrays = (part for part in (data.parts if data else ()) if not isinstance(part, list))
        self.document: int | None = None
        for token in tokens:
            self.step(PLAIN_TYPES[token.type], token)
        if len(self.stack) != 1 and tokens:
            raise Undecodable(f"it leaves {len(self.stack)} values, not one")
        return "".join(self.stack)

    def pop(self, count: int) -> list[str]:
        if count > len(self.stack):
            raise Undecodable("an operator lacks an operand")
        operands = self.stack[len(self.stack) - count :]
        del self.stack[len(self.stack) - count :]
        return operands

    def step(self, kind: str, token: Any) -> None:
        if kind in ("sheet", "end_sheet"):
            self.document = token.get("link")
        elif kind == "attr":
            if token.kind & _SUM:
                self.stack.append(f"SUM({self.pop(1)[0]})")
        elif not kind.startswith("mem_"):
            self.stack.append(self.term(kind, token))
            if len(self.stack[-1]) > _LONGEST:
                raise Undecodable(f"its text has more than {_LONGEST} characters")

    def term(self, kind: str, token: Any) -> str:
        if kind in _INFIX:
            return _INFIX[kind].join(self.pop(2))
        if kind in _AROUND:
            return _AROUND[kind].format(*self.pop(1))
        if kind.startswith(("ref", "area")):
            return self.reference(kind, token)
        if kind.startswith("func"):
            return self.call(kind, token)
        if kind == "name":
            return self.links.name(token.name_index, self.document)
        if kind == "name_x":
            return self.links.external_name(token.link, token.name_index)
        if kind == "array":
            return self.array(next(self.arrays))
        if kind == "extended":
            return self.links.label(token.row, token.column.index)
        if kind in ("exp", "tbl"):
            raise Undecodable("it belongs to a shared formula, an array or a table that the sheet lacks")
        return _constant(token.get("value"), kind)

    def array(self, matrix: Any) -> str:
        rows = ([_constant(item.get("value"), item.type) for item in row] for row in matrix.constants)
        return "{" + ";".join(map(",".join, rows)) + "}"

    def call(self, kind: str, token: Any) -> str:
        name, count = functions().get(token.function, ("", None))
        if kind != "func":
            count = token.argument_count & 0x7F
        if kind == "func_ce" or token.function & _COMMAND:
            raise Undecodable(f"it runs the macro command {token.function & ~_COMMAND}")
        if count is None or not (name or (token.function == _USER_FUNCTION and count)):
            raise Undecodable(f"the function {token.function} or the number of its arguments is not known")
        arguments = self.pop(count)
        return f"{name or arguments.pop(0)}({','.join(arguments)})"

    def reference(self, kind: str, token: Any) -> str:
        prefix = "" if self.document is None else self.links.document(self.document)
        if kind.endswith("3d"):
            prefix = self.links.sheets(token.link, token.first_sheet, token.last_sheet)
        if "err" in kind:
            return prefix + "#REF!" * (prefix != "#REF!")
        moves = kind.endswith("_n") or (self.shared and kind.endswith("3d"))
        if kind.startswith("ref"):
            return prefix + "".join(self.corner(token.row, token.column, moves)[:2])
        left, top, first_column, first_row = self.corner(token.first_row, token.first_column, moves)
        right, bottom, last_column, last_row = self.corner(token.last_row, token.last_column, moves)
        if (first_column, last_column) == (0, _COLUMNS - 1):
            left = right = ""
        elif (first_row, last_row) == (0, self.links.row_count - 1):
            top = bottom = ""
        return f"{prefix}{left}{top}:{right}{bottom}"

    def corner(self, row: Any, column: Any, moves: bool) -> tuple[str, str, int, int]:
        """The column and the row, as text and as numbers."""
        flags, row, column = (column, row, column.index) if self.links.biff == 8 else (row, row.index, column)
        column = (column + self.column * (moves and flags.column_is_relative)) % _COLUMNS
        row = (row + self.row * (moves and flags.row_is_relative)) % self.links.row_count
        across, down = (
            "" if relative else "$" for relative in (flags.column_is_relative, flags.row_is_relative)
        )
        return across + column_name(column), f"{down}{row + 1}", column, row


def _definitions(sheet: Sheet) -> dict[tuple[int, int], Any]:
    """The SHRFMLA, ARRAY and TABLE records, by the cell whose formula they follow, or else by their corner."""
    records = sheet.of("shrfmla", "table", *ARRAYS)
    found, wanted = (
        {(record.first_row, record.first_column): record for record in records},
        set(map(id, records)),
    )
    for before, record in zip(sheet.records, sheet.records[1:] if records else (), strict=False):
        if id(record) in wanted and before.get("type") in FORMULAS:
            found[before.row, before.column] = record
    return found


def _table(table: Any) -> str:
    first = cell_name(table.input_row, table.input_column % _COLUMNS)
    if table.flags & 8:
        return f"TABLE({first},{cell_name(table.second_input_row, table.second_input_column % _COLUMNS)})"
    return f"TABLE({first},)" if table.flags & 4 else f"TABLE(,{first})"


def formulas_of(book: Book, sheet: Sheet, *, once: bool = False) -> Iterator[tuple[Any, str | Undecodable]]:
    """Each formula record of a sheet, with its text or with the reason why it has none.

    With `once`, only the first cell of a shared or array formula is given.
    """
    seen, size = set(), 0
    links, definitions = Links(book, sheet), _definitions(sheet)
    for record in sheet.all(*FORMULAS):
        source, tokens = record, record.tokens
        if isinstance(tokens, list) and tokens and tokens[0].type in ("exp", "tbl"):
            source = definitions.get((tokens[0].row, tokens[0].column), record)
        if once and id(source) in seen:
            continue
        seen.add(id(source))
        size += 0 if source.type == "table" else 16 * source.formula_size
        fk.check_size(size, "the formulas of the sheet")
        try:
            if source.type == "table":
                yield record, _table(source)
            else:
                yield record, Printer(links, record.row, record.column, source.type == "shrfmla").text(source)
        except Undecodable as reason:
            yield record, reason
