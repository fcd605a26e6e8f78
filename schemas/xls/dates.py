"""Dates: numbers that count days, in cells whose number format shows them as dates or times."""

import datetime
import re
from functools import lru_cache
from typing import Any

import numpy as np

import formatkit as fk

from .record_types import FORMATS, XFS
from .sheets import Book, Sheet

BUILT_IN = {"date": 14, "time": 21, "datetime": 22}
_BUILT_IN_DATES = frozenset([*range(14, 23), *range(27, 37), 45, 47, *range(50, 59), *range(71, 79), 80, 81])
_LITERAL = re.compile(r'"[^"]*"?|[\\_*].|general|\[(?![hms]+\])[^\][]*\]', re.I | re.S)
_DAY = 86_400_000  # milliseconds
_EPOCH_1900, _EPOCH_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)
_LEAP_DAY = 60  # of 1900, which had none
_END = 2_958_466  # the day after 9999-12-31


@lru_cache(maxsize=1024)
def shows_date(text: str) -> bool:
    """Whether a number format shows a date or a time of day. One such as `[h]:mm` shows a duration."""
    codes = _LITERAL.sub("", text).partition(";")[0].lower()
    return (
        "[" not in codes and bool(re.search("[dmyhs]", codes)) and not re.search(r"[#?]|(?<![s.0])0", codes)
    )


def date_formats(book: Book, sheet: Sheet) -> set[int]:
    records = book.seen_from(sheet, *FORMATS)
    indexes = fk.column(records, "format_index") if book.biff >= 5 else range(len(records))
    texts = dict(zip(indexes, fk.column(records, "text", default=""), strict=True))
    built_in = _BUILT_IN_DATES - texts.keys() if book.biff >= 5 or not records else ()
    return {*built_in, *(index for index, text in texts.items() if shows_date(text))}


def xf_formats(book: Book, sheet: Sheet) -> Any:
    """The number format of each XF record."""
    records = book.seen_from(sheet, *XFS)
    return fk.column(records, "format_index", "i4") + fk.column(records, "attributes.format_index", "i4")


def moments(days: Any, from_1904: bool) -> Any:
    """The numbers as datetime64. Those that stand for no day give NaT."""
    is_valid = (days >= 0) & (days < _END - 1462 * from_1904)
    if not from_1904:
        is_valid &= (days < _LEAP_DAY) | (days >= _LEAP_DAY + 1)
        days = days + (days < _LEAP_DAY)
    elapsed = np.minimum(np.rint(np.where(is_valid, days, 0) * _DAY), (_END - 1462 * from_1904) * _DAY - 1)
    start = np.datetime64(_EPOCH_1904 if from_1904 else _EPOCH_1900, "ms")
    return np.where(is_valid, start + elapsed.astype("m8[ms]"), np.datetime64("NaT", "ms"))


def days_of(value: datetime.date | datetime.time, from_1904: bool) -> tuple[float, str]:
    """The number that stands for a value, and which of the `BUILT_IN` formats shows it."""
    start, day = _EPOCH_1904 if from_1904 else _EPOCH_1900, datetime.timedelta(1)
    if getattr(value, "tzinfo", None) is not None:
        raise fk.BuildError(f"a workbook has no time zones, and cannot hold {value}")
    if isinstance(value, datetime.time):
        return (datetime.datetime.combine(start, value) - start) / day, "time"
    has_time = isinstance(value, datetime.datetime)
    moment = (
        value if isinstance(value, datetime.datetime) else datetime.datetime.combine(value, datetime.time())
    )
    if moment.year < (1904 if from_1904 else 1900):
        raise fk.BuildError(f"{value} lies before the first day that this workbook can hold")
    days = (moment - start) / day
    return days - (not from_1904 and days < _LEAP_DAY + 1), "datetime" if has_time else "date"
