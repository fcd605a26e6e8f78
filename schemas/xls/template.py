"""The records of a new BIFF8 workbook."""

import struct
from collections import Counter
from collections.abc import Mapping
from typing import Any

import formatkit as fk

from .parts import utf16_length

DEFAULT_XF = 15  # the first 15 XF records are styles
_STYLE_XF = {"type": "xf", "protection": {"is_style": True, "parent_index": 0xFFF}}
_NORMAL_STYLE = {"type": "style", "data": b"\x00\x80\x00\xff"}
# Its place and size, scroll bars and tabs, the first sheet as the one that is shown, and the width of the tabs.
_WINDOW = {"type": "window1", "data": struct.pack("<9H", 0, 0, 16000, 10000, 0x38, 0, 0, 1, 600)}
_SHOWS_GRID, IS_ACTIVE = 0x00B6, 0x0600


def is_sheet_name(name: Any) -> bool:
    """Whether the name has 1 to 31 characters, none of `[]:*?/\\`, and no apostrophe at either end."""
    if not isinstance(name, str) or not 0 < utf16_length(name) <= 31:
        return False
    return name == name.strip("'") and not set(name) & set("[]:*?/\\\0\3")


def check_sheet_names(names: list[Any], new: list[Any]) -> None:
    """Refuse a `new` name that Excel does not allow, or that comes twice among all `names`."""
    counts = Counter(str(name).casefold() for name in names)
    for name in new:
        if not is_sheet_name(name):
            raise fk.BuildError(
                f"expected a name of 1 to 31 characters without []:*?/\\, found {fk.quoted(name)}"
            )
        if counts[name.casefold()] > 1:
            raise fk.BuildError(f"two sheets are named {fk.quoted(name)}, or differ only in their case")


def _bof(kind: str, biff: int = 8) -> dict[str, Any]:
    versions = {"history": 0, "lowest_version": 6} if biff == 8 else {"version": 0x500}
    return {"type": "bof", "kind": kind, "build": 3515, "year": 1996} | versions


def new_sheet(table: list[Any], is_active: bool, biff: int = 8) -> dict[str, Any]:
    """A worksheet around the records of its rows and cells."""
    window = struct.pack("<3HI8x", _SHOWS_GRID | IS_ACTIVE * is_active, 0, 0, 64)[: 18 if biff == 8 else 10]
    before = [
        {"type": "index"},
        {"type": "defcolwidth", "data": struct.pack("<H", 10)},
        {"type": "dimensions"},
    ]
    return {"bof": _bof("worksheet", biff), "records": [*before, *table, {"type": "window2", "data": window}]}


def new_globals(sheets: Any) -> dict[str, Any]:
    """The first substream for a mapping whose keys name the sheets."""
    if not isinstance(sheets, Mapping) or not sheets:
        raise fk.BuildError(
            f"expected the rows of each sheet by its name, found {fk.quoted(sheets)}", path="sheets"
        )
    try:
        check_sheet_names(list(sheets), list(sheets))
    except fk.BuildError as error:
        error.path = "sheets"
        raise
    records = [
        {"type": "codepage", "code_page": 1200},
        _WINDOW,
        {"type": "datemode", "system": "from_1900"},
        *[{"type": "font", "name": "Arial"}] * 4,
        *[_STYLE_XF] * DEFAULT_XF,
        {"type": "xf"},
        _NORMAL_STYLE,
        *({"type": "boundsheet", "name": name} for name in sheets),
        {"type": "sst", "strings": []},
        {"type": "extsst"},
    ]
    return {"bof": _bof("globals"), "records": records}
