"""Dates: numbers that count days, in cells whose number format shows them as dates or times."""

import datetime
from typing import Any

import numpy as np

import formatkit as fk

from .number_formats import Shown

_DAY = 86_400_000  # milliseconds
_EPOCH_1900, _EPOCH_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)
_LEAP_DAY = 60  # of 1900, which had none
_END = 2_958_466  # the day after 9999-12-31


def durations(days: Any) -> Any:
    """The numbers as timedelta64. Those beyond all dates give NaT."""
    is_valid = abs(days) < _END
    return np.where(
        is_valid, np.rint(np.where(is_valid, days, 0) * _DAY).astype("m8[ms]"), np.timedelta64("NaT")
    )


def moments(days: Any, from_1904: bool) -> Any:
    """The numbers as datetime64. Those that stand for no day give NaT."""
    is_valid = (days >= 0) & (days < _END - 1462 * from_1904)
    if not from_1904:
        is_valid &= (days < _LEAP_DAY) | (days >= _LEAP_DAY + 1)
        days = days + (days < _LEAP_DAY)
    elapsed = np.minimum(np.rint(np.where(is_valid, days, 0) * _DAY), (_END - 1462 * from_1904) * _DAY - 1)
    start = np.datetime64(_EPOCH_1904 if from_1904 else _EPOCH_1900, "ms")
    return np.where(is_valid, start + elapsed.astype("m8[ms]"), np.datetime64("NaT", "ms"))


def days_of(
    value: datetime.date | datetime.time | datetime.timedelta, from_1904: bool
) -> tuple[float, Shown]:
    """The number that stands for a value, and what kind of format shows it."""
    start, day = _EPOCH_1904 if from_1904 else _EPOCH_1900, datetime.timedelta(1)
    if isinstance(value, datetime.timedelta):
        return value / day, "duration"
    if value != value:
        raise fk.BuildError(f"a cell cannot hold {value}")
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
    days = (datetime.datetime.combine(moment.date(), moment.time()) - start) / day  # a subclass may span less
    return days - (not from_1904 and days < _LEAP_DAY + 1), "datetime" if has_time else "date"
