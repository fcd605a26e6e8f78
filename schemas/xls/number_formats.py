"""Number formats: their texts, and whether one shows a number as a date, a time or a duration."""

import re
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import formatkit as fk

from .record_types import FORMATS, XFS
from .sheets import Book, Sheet

Shown = Literal["number", "date", "time", "datetime", "duration"]
BUILT_IN: dict[Shown, int] = {"date": 14, "time": 21, "datetime": 22, "duration": 46}
_LITERAL = re.compile(r'"[^"]*"?|[\\_*].|general|\[(?![hms]+\])[^\][]*\]', re.I | re.S)

# Those that need no FORMAT record, as they are in the United States.
# fmt: off
_TEXTS = {
    0: "General", 1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00",
    5: "$#,##0_);($#,##0)", 6: "$#,##0_);[Red]($#,##0)",
    7: "$#,##0.00_);($#,##0.00)", 8: "$#,##0.00_);[Red]($#,##0.00)",
    9: "0%", 10: "0.00%", 11: "0.00E+00", 12: "# ?/?", 13: "# ??/??",
    14: "m/d/yy", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy",
    18: "h:mm AM/PM", 19: "h:mm:ss AM/PM", 20: "h:mm", 21: "h:mm:ss", 22: "m/d/yy h:mm",
    37: "#,##0_);(#,##0)", 38: "#,##0_);[Red](#,##0)",
    39: "#,##0.00_);(#,##0.00)", 40: "#,##0.00_);[Red](#,##0.00)",
    41: '_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', 42: '_($* #,##0_);_($* (#,##0);_($* "-"_);_(@_)',
    43: '_(* #,##0.00_);_(* (#,##0.00);_(* "-"??_);_(@_)', 44: '_($* #,##0.00_);_($* (#,##0.00);_($* "-"??_);_(@_)',
    45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0", 48: "##0.0E+0", 49: "@",
}
# fmt: on
# The texts of these depend on the language, which is an East Asian one or Thai.
_LOCAL: dict[int, Shown] = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 75), 81], "date")
_LOCAL |= {
    32: "time",
    33: "time",
    75: "time",
    76: "time",
    77: "datetime",
    78: "time",
    79: "duration",
    80: "time",
}


class NumberFormat(NamedTuple):
    text: str | None
    shows: Shown


@lru_cache(maxsize=1024)
def shown_by(text: str) -> Shown:
    codes = _LITERAL.sub("", text).partition(";")[0].lower()
    if not re.search("[dmyhs]", codes) or re.search(r"[#?]|(?<![s.0])0", codes):
        return "number"
    if "[" in codes:
        return "duration"
    if not re.search("[hs]", codes):
        return "date"
    return "datetime" if re.search("[dy]|mmm", codes) else "time"


class NumberFormats:
    """Those that the cells of a sheet can have, by their numbers."""

    def __init__(self, book: Book, sheet: Sheet) -> None:
        records = book.seen_from(sheet, *FORMATS)
        indexes = fk.column(records, "format_index") if book.biff >= 5 else range(len(records))
        self._has_built_in = book.biff >= 5 or not records
        self._texts = dict(zip(indexes, fk.column(records, "text"), strict=True))
        self._xfs = book.seen_from(sheet, *XFS)

    def __getitem__(self, index: int) -> NumberFormat:
        text = self._texts.get(index, _TEXTS.get(index) if self._has_built_in else None)
        if text is not None:
            return NumberFormat(text, shown_by(text))
        return NumberFormat(None, _LOCAL.get(index, "number") if self._has_built_in else "number")

    @property
    def of_xfs(self) -> Any:
        """The number of each XF record's format."""
        return fk.column(self._xfs, "format_index", "i4") + fk.column(
            self._xfs, "attributes.format_index", "i4"
        )


def shows_all_of(shown: Shown, value: Shown) -> bool:
    """Whether a format of the first kind hides no part of a value of the second."""
    return shown == value or (shown, value) in (("datetime", "date"), ("duration", "time"))
