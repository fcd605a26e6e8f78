"""From the text of a terminal to its value, and back. These are the unhurried, general forms."""

import json
import math
import operator
import re
from collections.abc import Iterator
from decimal import Decimal
from numbers import Real
from typing import Any

from formatkit.engine.page import LEGACY

_STRAY_BYTES = {0xDC00 + byte: LEGACY[byte] for byte in range(128, 256)}
_INTEGER = re.compile(r"[+-]?[0-9]{1,4000}")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_FORM = re.compile(r"[+-]?[0-9]*\.([0-9]*)([eE].*|)")
_SURROGATE = re.compile("[\ud800-\udfff]")
_MOST_DECIMALS = 12

NOUNS = {"integer": "an integer", "decimal": "a number", "number": "a number"}


def decoded(data: bytes) -> str:
    """UTF-8 wherever it is valid, else Windows-1252; with "\\n" for each line end."""
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def value_of(text: str, kind: str) -> Any:
    """None if the text is no value of that kind."""
    if kind in NOUNS:
        text = text.strip(" \t")
        if kind != "decimal" and _INTEGER.fullmatch(text):
            return int(text)
        if kind != "integer" and _DECIMAL.fullmatch(text) and math.isfinite(float(text)):
            return float(text)
        return None
    if kind == "trimmed":
        return "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    if kind == "quoted":
        return text[1:-1].replace(2 * text[-1:], text[-1:]) if len(text) > 1 else None
    if kind == "escaped":
        try:
            return json.loads(text, strict=False) if text.startswith('"') else None
        except ValueError:
            return None
    return text


def is_number(value: Any) -> bool:
    """Whether it is finite, and no bool."""
    return taken_as(float(value) if isinstance(value, Decimal) else value, "number") is not None


def taken_as(value: Any, kind: str) -> Any:
    """The value as a terminal of that kind would read it back; None if it is of another kind."""
    if kind not in NOUNS:
        return str(value) if isinstance(value, str) else None
    if isinstance(value, bool) and kind != "integer":
        return None
    if hasattr(type(value), "__index__") and not getattr(value, "ndim", 0):
        number = int(operator.index(value))
        if number.bit_length() > 1000:
            return number if kind != "decimal" and number.bit_length() < 13000 else None
        return float(number) if kind == "decimal" else number
    return float(value) if kind != "integer" and isinstance(value, Real) and math.isfinite(value) else None


def spellings(value: Any, kind: str, shortest: str) -> Iterator[str]:
    """Ways to write a value, the plainest first. `shortest` is the least that the terminal takes."""
    width = len(shortest)
    if kind == "quoted":
        yield shortest[:1] + value.replace(shortest[-1:], 2 * shortest[-1:]) + shortest[-1:]
    elif kind == "escaped":
        yield from (json.dumps(value, ensure_ascii=plain) for plain in (bool(_SURROGATE.search(value)), True))
    elif kind not in NOUNS:
        yield value
    else:
        for digits in _digits(value, kind):
            yield from (digits, digits.zfill(width), f"+{digits}".zfill(width), digits.rjust(width))


def is_positional(number: str) -> bool:
    return "e" not in number


def in_form_of(old: str, value: float) -> Iterator[str]:
    """The number with the decimals of an old one, and in its notation, if that is exact. With more if it must."""
    if form := _FORM.fullmatch(old.strip(" \t")):
        letter = form[2][:1] or "f"
        for decimals in range(len(form[1]), max(len(form[1]), _MOST_DECIMALS) + 1):
            text = f"{value:#.{decimals}{letter}}"
            if float(text) == value and len(text) <= len(old) + _MOST_DECIMALS:
                yield from (text, f"+{text}", text.rjust(len(old)), text.zfill(len(old)))
                return


def _digits(value: Any, kind: str) -> Iterator[str]:
    if isinstance(value, int):
        yield str(value)
        return
    positional = f"{Decimal(repr(value)):f}"
    if kind == "decimal":
        yield repr(value).removesuffix(".0") if len(positional) > 24 else positional.removesuffix(".0")
    yield from (repr(value), positional if "." in positional else f"{positional}.0", positional)
    padded = (f"{value:.{decimals}f}" for decimals in range(_MOST_DECIMALS + 1))
    yield from (text for text in padded if float(text) == value and (kind == "decimal" or "." in text))


def column_text(value: float, width: int, decimals: int) -> str:
    """A float gets further decimals if they make it exact and there is room; else it is rounded."""
    usual = f"{value:{width}.{decimals}f}"
    if len(usual) <= width and float(usual) == value:
        return usual
    for count in range(width):
        text = f"{value:{width}.{count}f}"
        text = text.replace("0.", ".") if len(text) > width and abs(value) < 1 else text
        if len(text) <= width and float(text) == value:
            return text
    return usual
