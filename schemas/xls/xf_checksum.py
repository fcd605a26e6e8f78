"""The count and the checksum of the XF records, which an XFCRC record holds."""

from functools import cache
from typing import Any

import formatkit as fk

from . import data_layouts
from .format_records import xf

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
