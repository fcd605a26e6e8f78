"""Columns of CIF's text as Arrow arrays, with numbers as numbers."""

import re
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from .values import NULLS, text_of, uncertainty_of

_WHOLE = r"^-?(0|[1-9]\d{0,17})$"
_UNCERTAINTY = r"(\(\d+\))?$"
# Names such as 007 or 1E23 would not survive as numbers, so each of these forms allows more than the last.
_PLAIN = r"^[+-]?((\d+\.\d*|\.\d+)([eE][+-]?\d+)?|(0|[1-9]\d{0,14})([eE][+-]\d+)?)" + _UNCERTAINTY
_WITH_EXPONENT = r"^[+-]?(\d+\.\d*|\.\d+|0|[1-9]\d{0,14})([eE][+-]?\d+)?" + _UNCERTAINTY
_ANY = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?" + _UNCERTAINTY
_PDB_CODE = r"^\d(E\d\d|\dE\d)$"
_IDENTIFIER = re.compile(r"(?i)(^|_)(id|code|label|name|list|accession)s?(_|$)")


def texts(values: list[Any]) -> Any:
    try:
        return pa.array(values, pa.string())
    except (pa.ArrowTypeError, pa.ArrowInvalid):  # some are literals, lists, tables or sections
        return pa.array([text_of(value) for value in values], pa.string())


def _all_match(column: Any, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(column, pattern)).as_py())


def _is_decimal(column: Any, name: str) -> bool:
    if _all_match(column, _PLAIN):
        return True
    if _IDENTIFIER.search(name) or _all_match(column, _PDB_CODE):
        return False
    has_decimals = pc.any(pc.match_substring_regex(column, r"[.(]")).as_py()
    return _all_match(column, _ANY if has_decimals else _WITH_EXPONENT)


def _lists(values: list[Any], items: Any) -> Any:
    """The items, cut into the lists that they came from."""
    ends = [0]
    for value in values:
        ends.append(ends[-1] + (len(value) if isinstance(value, list) else 0))
    return pa.ListArray.from_arrays(
        ends, items, mask=pa.array([not isinstance(each, list) for each in values])
    )


def _items(values: list[Any]) -> list[Any] | None:
    """The items of all the values, if each is a list or null."""
    lists = [value for value in values if value not in NULLS]
    are_lists = lists and all(isinstance(each, list) for each in lists)
    return [item for each in lists for item in each] if are_lists else None


def typed(values: list[Any], name: str) -> Any:
    """`?` and `.` are null. If all the others are numbers, or all are lists, the column has that type."""
    try:
        column = pa.array(values, pa.string())
    except (pa.ArrowTypeError, pa.ArrowInvalid):
        if (items := _items(values)) is not None:
            return _lists(values, typed(items, name))
        return pa.array([None if value in NULLS else text_of(value) for value in values], pa.string())
    column = pc.if_else(pc.is_in(column, pa.array(NULLS)), None, column)
    if _all_match(column, _WHOLE):
        return column.cast(pa.int64())
    if _is_decimal(column, name):
        return pc.replace_substring_regex(column, r"^\+|\(\d+\)$", "").cast(pa.float64())
    return column


def uncertainties_of(values: list[Any]) -> Any:
    """The standard uncertainty of each value, or of each item of its list; None if none has one."""
    if (items := _items(values)) is not None:
        return None if (inner := uncertainties_of(items)) is None else _lists(values, inner)
    found = [uncertainty_of(each) if type(each) is str and each[-1:] == ")" else None for each in values]
    return pa.array(found, pa.float64()) if any(each is not None for each in found) else None
