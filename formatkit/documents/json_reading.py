"""Loading the JSON form. Objects become records, which carry their spelling."""

import base64
import json
from dataclasses import dataclass
from typing import Any

import cython

from formatkit.documents.json_writing import VERSION
from formatkit.errors import FormatError, quoted
from formatkit.plan.analysis import ROOT
from formatkit.spans import Span
from formatkit.tree.equality import Opaque
from formatkit.tree.origin import Origin, Reading
from formatkit.tree.values import Record, give_spelling

if not cython.compiled:
    from formatkit.tree.values import free_record


@dataclass
class Loaded:
    """`outer` is the record that holds the root and its spelling."""

    version: int
    format: str
    outer: Record
    parameters: dict[str, Any]


def _decode_array(described: Any) -> Any:
    import numpy as np

    dtype = np.dtype(str(described["type"]))
    if dtype.kind not in "biufc":
        raise ValueError("an array holds numbers")
    if "base64" in described:
        array = np.frombuffer(base64.b64decode(described["base64"], validate=True), dtype.newbyteorder("<"))
    else:
        array = np.array(described["values"], dtype)
        if dtype.kind != "f" and array.tolist() != described["values"]:
            raise ValueError(f"its values do not fit {dtype.name}")
    return array.astype(dtype).reshape(list(described["shape"]))


_DECODERS: dict[str, Any] = {
    "$ascii": lambda text: text.encode("ascii"),
    "$hex": bytes.fromhex,
    "$base64": lambda text: base64.b64decode(text, validate=True),
    "$integer": lambda text: int(text, 16),
    "$float": float,
    "$array": _decode_array,
    "$opaque": Opaque,
    "$unreadable": lambda reason: None,
}


def decode_object(fields: dict[str, Any], origin: Origin | None = None) -> Any:
    """The `object_hook` for what `dump` writes. The records of one dump share an origin."""
    name: str
    for name in fields:
        if name.startswith("$"):
            break
    else:
        return free_record(fields, fields.values())
    if len(fields) == 1 and (tag := next(iter(fields))) in _DECODERS:
        try:
            return _DECODERS[tag](fields[tag])
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            raise FormatError(f"{tag} cannot be {quoted(fields[tag])}: {error}", code="json") from None
    spelling = _spelling(fields.pop("$spelling", None))
    record = free_record([name[1:] if name.startswith("$$") else name for name in fields], fields.values())
    if spelling:
        give_spelling(record, origin or Origin(Reading()), spelling)
    return record


def _spelling(given: Any) -> dict[str, Any] | None:
    if given is not None and type(given) is not Record:
        raise FormatError(f"expected spelling as an object, found {quoted(given)}", code="json")
    return None if given is None else {key: given[key] for key in given}


def load(text: str | bytes) -> Loaded:
    origin = Origin(Reading())
    try:
        top = json.loads(
            text.removeprefix("\ufeff") if isinstance(text, str) else text,
            object_hook=lambda fields: decode_object(fields, origin),
        )
    except json.JSONDecodeError as error:
        span = Span(error.pos, 1, error.lineno, error.colno)
        raise FormatError(f"this is no JSON: {error.msg}", span=span, code="json") from None
    except (ValueError, RecursionError) as error:
        raise FormatError(f"this is no JSON that can be read: {error}", code="json") from None
    if type(top) is not Record or not {"formatkit", "format", "root"} <= set(top):
        raise FormatError('expected a dump, an object with "formatkit", "format" and "root"', code="json")
    if type(top["formatkit"]) is not int or not 1 <= top["formatkit"] <= VERSION:
        message = f"expected a dump of version 1 to {VERSION}, found {quoted(top['formatkit'])}"
        raise FormatError(f"{message}; a later release may read it", code="json")
    if not isinstance(top["format"], str):
        raise FormatError(f"expected the name of a format, found {quoted(top['format'])}", code="json")
    spelling, parameters = (_spelling(top[key]) if key in top else None for key in ("spelling", "parameters"))
    outer = free_record([ROOT], [top["root"]])
    give_spelling(outer, origin, spelling)
    return Loaded(top["formatkit"], top["format"], outer, parameters or {})
