"""Lets a rule look at how a value was stored, where the value alone cannot show a fault."""

from typing import Any

from formatkit.errors import SchemaError, quoted
from formatkit.tree.values import Deferred, Record, shape_of, stored_values


def stored_form(record: Record, name: str) -> Any:
    """What the codec of a lazy `Coded` field was given to decode."""
    value = stored_values(record)[shape_of(record).slots[name]] if name in record else None
    if type(value) is not Deferred:
        raise SchemaError(
            f"{quoted(name)} is no lazy Coded field as it was read, so its stored form is not kept"
        )
    return value.stored
