"""The values of the tree, as text, numbers and Python's own lists and dicts."""

import json
import math
import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

import formatkit as fk

NULLS = ("?", ".")
_NUMBER = re.compile(r"([+-]?(?=\.?[0-9])[0-9]*(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?)(?:\(([0-9]+)\))?")


def is_section(value: Any) -> bool:
    return type(value) is fk.Record and "data" in value


def is_compound(value: Any) -> bool:
    """Whether it is a list or a table of CIF 2.0."""
    return isinstance(value, list) or (type(value) is fk.Record and "members" in value)


def plain_value(value: Any) -> Any:
    """Text, or a list or a dict of such values; None for a binary section."""
    if isinstance(value, list):
        return [plain_value(item) for item in value]
    if is_compound(value):
        return {member.key: plain_value(member["value"]) for member in value.members}
    return value.get("quoted") if type(value) is fk.Record else None if value is None else str(value)


def text_of(value: Any) -> str | None:
    """A value's text; None for a binary section. A list or a table is given as JSON."""
    if type(value) is str:
        return value
    plain = plain_value(value)
    return json.dumps(plain, ensure_ascii=False) if is_compound(value) else plain


def number_of(value: Any) -> float | None:
    """A value's number, without its standard uncertainty; None if it is no number."""
    match = _NUMBER.fullmatch(text_of(value) or "")
    return float(match[1]) if match else None


def uncertainty_of(value: Any) -> float | None:
    """The standard uncertainty, which stands in brackets in units of the last digit: 0.03 in `1.25(3)`."""
    match = _NUMBER.fullmatch(text_of(value) or "")
    if not match or not match[4]:
        return None
    decimals = len(match[2] or "")
    digits = match[4].zfill(decimals + 1)
    point = len(digits) - decimals
    return float(f"{digits[:point]}.{digits[point:]}e{match[3] or 0}")


def _is_record(given: Mapping[Any, Any]) -> bool:
    """Whether a mapping has the fields of a literal, a table or a section, and so is no table's own content."""
    has_array = isinstance(given.get("data"), np.ndarray | list | tuple)
    return isinstance(given, fk.Record) or has_array or list(given) in (["quoted"], ["members"])


def as_value(given: Any) -> Any:
    """What the tree holds for text, a number, None (which is `?`), a list, a dict, or a record's own values."""
    if given is None:
        return "?"
    if isinstance(given, str):
        return str(given)
    if isinstance(given, Mapping):
        if _is_record(given):
            return given
        return {"members": [{"key": key, "value": as_value(value)} for key, value in given.items()]}
    if isinstance(given, list | tuple):
        return [as_value(item) for item in given]
    if isinstance(given, np.ndarray):
        return as_value(list(given) if given.ndim else given[()])
    if isinstance(given, Integral):
        return str(int(given))
    if isinstance(given, Real) and math.isfinite(given):
        return str(given if isinstance(given, np.floating) else float(given))
    raise fk.BuildError(f"expected text, a finite number, None or an array, found {fk.quoted(given)}")
