"""The parts of records that are kept whole, as `data`, in which they count on other records.

Rules and builds read these few fields. Names in brackets are those of the structures in [MS-XLS].
"""

from typing import Any

from construct import (
    Array,
    Bytes,
    Computed,
    GreedyBytes,
    GreedyRange,
    If,
    Int16ul,
    Int32ul,
    Optional,
    Prefixed,
    Struct,
    Switch,
    this,
)

import formatkit as fk

from .parts import long_unicode
from .tokens import token


def _room_for_look(total: int, size: int, second_size: int) -> int:
    """What the head and the two formulas leave."""
    return total - 6 - size - second_size


# fmt: off
window1 = "The window of the workbook [Window1]." * Struct(
    "frame"          / Bytes(10),
    "active_sheet"   / Int16ul,
    "first_tab"      / Int16ul,
    "selected_count" / Int16ul,
    "rest"           / GreedyBytes,
)
window2 = "The window of a sheet [Window2]." * Struct(
    "flags"          / Int16ul,
    "rest"           / GreedyBytes,
)
tabid = "A number for each sheet, which it keeps when it moves [RRTabId]." * Struct(
    "ids"            / GreedyRange(Int16ul),
)
xfcrc = "Tells Excel that the XFEXT records still belong to the XF records [XFCRC]." * Struct(
    "head"           / Bytes(14),
    "xf_count"       / Int16ul,
    "checksum"       / Int32ul,
)
xfext = "Adds to an XF record [XFExt]." * Struct(
    "head"           / Bytes(14),
    "xf_index"       / Int16ul,
    "rest"           / GreedyBytes,
)
colinfo = "The look of some columns [ColInfo]." * Struct(
    "columns"        / Bytes(6),
    "xf_index"       / Int16ul,
    "rest"           / GreedyBytes,
)
style = "A named style. The upper bits of its number are flags [Style]." * Struct(
    "xf_index"       / Int16ul,
    "rest"           / GreedyBytes,
)
fontx = phonetic = "The font of a chart's text, or of phonetic readings [FontX, PhoneticInfo]." * Struct(
    "font_index"     / Int16ul,
    "rest"           / GreedyBytes,
)
fbi = "How the font of a chart scales [Fbi]." * Struct(
    "sizes"          / Bytes(8),
    "font_index"     / Int16ul,
)


def _formula(gap: int = 0) -> Any:
    return Struct("size" / Int16ul, "unused" / Bytes(gap), "tokens" / fk.Sized(this.size, fk.Repeat(token)))


def _versioned(*fields: Any) -> Any:
    given = "biff" / Computed(this._params.biff), "total" / Computed(this._params.size)
    return Struct(*given, *fields, "rest" / GreedyBytes)


_brai = "The cells of a chart's series [BRAI]." * _versioned(
    "head"           / Bytes(6),
    "formula"        / _formula(),
)
_cf = "A conditional format [CF]." * _versioned(
    "head"           / Bytes(2),
    "size"           / Int16ul,
    "second_size"    / Int16ul,
    "look"           / Bytes(fk.call(_room_for_look, this.total, this.size, this.second_size)),
    "tokens"         / fk.Repeat(token),
)
_dv = "A rule for what can be typed into cells [Dv]." * _versioned(
    "flags"          / Int32ul,
    "texts"          / Array(4, long_unicode),
    "formulas"       / Array(2, _formula(2)),
)
_linked = Prefixed(Int16ul, Struct("formula" / Optional(_formula(4)), "rest" / GreedyBytes))
_list_box = Struct("head" / Bytes(2), "cells" / _linked, "rest" / GreedyBytes)
_part = Struct(
    "kind"           / Int16ul,
    "content"        / Switch(
        this.kind, {0x04: _linked, 0x09: _linked, 0x0E: _linked, 0x14: _linked, 0x13: _list_box},
        Prefixed(Int16ul, GreedyBytes),
    ),
)
_obj = "A drawn object, with its macro, its linked cell or the cells of its list [Obj]." * _versioned(
    "parts"          / If(this.biff == 8, GreedyRange(_part)),
)
# fmt: on
_FORMULA_LAYOUTS = {"brai": _brai, "cf": _cf, "dv": _dv, "obj": _obj}
WITH_FORMULAS = tuple(_FORMULA_LAYOUTS)
LINKED_TOKENS = ("ref_3d_token", "area_3d_token", "name_token", "name_x_token")


def fields_of(data: Any, layout: Any, **parameters: Any) -> Any:
    """What the data of a record holds, as a document to edit and build; None if it does not have the layout."""
    try:
        return fk.parse(data, layout, **parameters) if layout and isinstance(data, bytes) else None
    except fk.FormatError:
        return None


def formulas_in(record: Any, biff: int) -> Any:
    """The same for a record of one of the types `WITH_FORMULAS`."""
    data = record.get("data")
    return fields_of(data, _FORMULA_LAYOUTS.get(record["type"]), biff=biff, size=len(data or b""))
