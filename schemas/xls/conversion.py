"""A workbook from a CSV file."""

import codecs
import csv
import datetime
import io
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import formatkit as fk

from .template import is_sheet_name

# No leading zero or plus sign, as postal codes and telephone numbers have.
_NUMBER = re.compile(r"-?((?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d{1,2})?", re.ASCII)
_DATE = re.compile(r"(?:19|[2-9]\d)\d\d-\d\d-\d\d([ T]\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?)?", re.ASCII)
_TIME = re.compile(r"\d\d:\d\d:\d\d(?:\.\d{1,3})?", re.ASCII)
_DIGITS = 15  # that any double keeps


def value_of(text: str) -> Any:
    """The number, bool, ISO date or time that the text spells, if nothing is lost by that; else the text."""
    if number := _NUMBER.fullmatch(text):
        is_short = len(number[1].replace(".", "").lstrip("0")) <= _DIGITS
        return float(text) if is_short or repr(float(text)) == text else text
    with suppress(ValueError):
        if date := _DATE.fullmatch(text):
            return (datetime.datetime if date[1] else datetime.date).fromisoformat(text)
        if _TIME.fullmatch(text):
            return datetime.time.fromisoformat(text)
    return {"TRUE": True, "FALSE": False, "": None}.get(text, text)


def _decoded(data: bytes, encoding: str) -> str:
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode(encoding or ("utf-16" if is_wide else "utf-8")).removeprefix("\ufeff")
    except LookupError:
        raise fk.BuildError(f"no encoding is named {fk.quoted(encoding)}") from None
    except UnicodeDecodeError as error:
        message = f"expected text in {error.encoding}; give its --encoding, such as cp1252"
        raise fk.FormatError(message, span=fk.Span(error.start, error.end - error.start)) from None


@fk.conversion(takes=(".csv", ".tsv"))
def from_csv(
    path: Path, *, sheet: str = "", delimiter: str = "", encoding: str = "", as_text: bool = False
) -> bytes:
    """A workbook of one sheet, named after the file. Numbers, TRUE, FALSE and ISO dates become such cells unless
    `as_text` is set; nothing becomes a formula. The delimiter is a comma, or a tab in a .tsv file.
    """
    delimiter = delimiter or ("\t" if path.suffix.lower() == ".tsv" else ",")
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise fk.BuildError(f"expected one character as the delimiter, found {fk.quoted(delimiter)}")
    text = io.StringIO(_decoded(path.read_bytes(), encoding), newline="")
    reader = csv.reader(text, delimiter=delimiter, strict=True)
    try:
        rows = [[field or None if as_text else value_of(field) for field in row] for row in reader]
    except csv.Error as error:
        raise fk.FormatError(f"line {reader.line_num} is no CSV: {error}") from None
    return fk.build({"sheets": {sheet or (path.stem if is_sheet_name(path.stem) else "Sheet1"): rows}}, "xls")


CONVERSIONS = [from_csv]
