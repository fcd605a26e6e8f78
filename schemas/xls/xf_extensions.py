"""What later versions of Excel add to the XF records: finer colours in XFEXT, and a checksum in XFCRC."""

from functools import cache
from typing import Any

import formatkit as fk

from . import data_layouts
from .format_records import xf
from .history import History, as_it_was, with_fields, with_records_changed
from .sheets import Sheet

_POLYNOMIAL = 0xAF
_xfs = fk.Repeat(xf)
_HEAD, _SIZE = 4, 24


@cache
def _table() -> list[int]:
    table = [byte << 24 for byte in range(256)]
    for _ in range(8):
        table = [(each << 1 ^ _POLYNOMIAL * (each >> 31)) & 0xFFFFFFFF for each in table]
    return table


def _checksum(xfs: list[Any]) -> int:
    """[MS-OSHARED] MsoCrc32Compute, over the records without their heads."""
    table, checksum = _table(), 0
    for place, byte in enumerate(fk.build(xfs, _xfs)):
        if place % _SIZE >= _HEAD:
            checksum = table[checksum >> 24 ^ byte] ^ checksum << 8 & 0xFFFFFFFF
    return checksum


def xfcrc_data(given: Any, xfs: list[Any]) -> Any:
    """The data of an XFCRC record that is true of these XF records, unless one of them is malformed."""
    found = data_layouts.fields_of(given, data_layouts.xfcrc)
    try:
        if found is not None:
            found.root.xf_count, found.root.checksum = len(xfs), _checksum(xfs)
            return found.build()
    except fk.BuildError:  # if that is the fault of an edit, the build says so at its place
        pass
    return given


def extension_for(first: Sheet, model: int, index: int) -> list[Any]:
    """The XFEXT record for a new XF at `index`, if the one at `model` has one."""
    records = first.all("xfext") if fk.column([first.all("xf")[model]], "border.has_extension")[0] else []
    for found in filter(None, (data_layouts.fields_of(each["data"], data_layouts.xfext) for each in records)):
        if found.root.xf_index == model:
            found.root.xf_index = index
            return [{"type": "xfext", "data": found.build()}]
    return []


def with_checksum(first: Any, history: History) -> Any:
    """The globals with an XFCRC record that follows the XF records. One that was wrong stays so."""
    olds, now = list(map(as_it_was, history.olds_of("xf"))), Sheet(first).all("xf")
    if olds == now:
        return first
    for old, new in history.pairs("xf"):
        if old and fk.column([new], "border.has_extension")[0] and _colors(as_it_was(old)) != _colors(new):
            fk.caution(
                "Excel goes on showing the colours that an XFEXT record gives to an XF whose colours were edited"
            )

    def renewed(record: Any) -> Any:
        was_true = record["data"] == xfcrc_data(record["data"], olds)
        return with_fields(record, data=xfcrc_data(record["data"], now)) if was_true else record

    return with_records_changed(first, ["xfcrc"], renewed)


def _colors(look: Any) -> list[Any]:
    return [part[name] for part in (look["area"], look["border"]) for name in part if name.endswith("_color")]
