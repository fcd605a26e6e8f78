"""The short form that a build takes: a data value given as a number."""

import copy
import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import formatkit as fk


def with_numbers_as_text(holder: Any) -> Any:
    """A data value may be a number, which is written as Python prints it. So may `lines`, or one of them."""
    holder = _with_each(holder, "records", with_numbers_as_text)
    return _with_each(holder, "fields", _field_as_text)


def _field_as_text(field: Any) -> Any:
    if not isinstance(field, Mapping):
        return field
    if _is_number(field.get("lines")):
        field = _with(field, "lines", [field["lines"]])
    return _with_each(_with(field, "value", _as_text(field.get("value"))), "lines", _as_text)


def _is_number(value: Any) -> bool:
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return isinstance(value, Real | Decimal) and math.isfinite(value)


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is not str and _is_number(value) else value


def _with(record: Any, name: str, value: Any) -> Any:
    """The record if it has that very value, and else a copy that has."""
    if record.get(name) is value:
        return record
    twin = copy.copy(record) if isinstance(record, fk.Record) else dict(record)
    twin[name] = value
    return twin


def _with_each(holder: Any, name: str, function: Callable[[Any], Any]) -> Any:
    """The holder with the function applied to the edited items of a list. What is no list is left to the build."""
    items = holder.get(name) if isinstance(holder, Mapping) else None
    if not isinstance(items, list | tuple):
        return holder
    new = {at: item for at in fk.changed(items) if (item := function(items[at])) is not items[at]}
    return _with(holder, name, [new.get(at, item) for at, item in enumerate(items)]) if new else holder
