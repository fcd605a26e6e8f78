"""The JSON form of a document. What JSON lacks is an object with one key that starts with `$`."""

import base64
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from formatkit.errors import FormatError, quoted
from formatkit.notations.construct.host.foreign import Opaque
from formatkit.plan.analysis import ROOT
from formatkit.spans import Span
from formatkit.tree.values import Record, get_spelling

VERSION = 1
_SHORT = 256  # bytes or numbers that are still written out for people to read
_LINE = 110
_PRINTABLE = re.compile(rb"[ -~\t\r\n]*")
# Lone surrogates cannot be encoded; the others would act on a terminal.
_UNSAFE = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


@dataclass
class Loaded:
    format: str
    root: Any
    spelling: Any
    parameters: dict[str, Any]


def dump(format: str, outer: Record, parameters: dict[str, Any], *, plain: bool) -> str:
    top = {"formatkit": VERSION, "format": format}
    if parameters:
        top["parameters"] = encode(parameters)
    top["root"] = encode(outer[ROOT], plain)
    if not plain and (spelling := get_spelling(outer)):
        top["spelling"] = encode(spelling)
    return as_text(top)


def as_text(data: Any) -> str:
    """Strict JSON that is safe to print, with short objects and lists on one line."""
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", _laid_out(data, "\n")) + "\n"


def _laid_out(data: Any, margin: str) -> str:
    is_object = type(data) is dict
    if not is_object and type(data) is not list:
        return _one_line(data)
    members = data.values() if is_object else data
    if not any(type(member) in (dict, list) for member in members):
        line = _one_line(data)
        if len(line) <= _LINE or len(data) == 1 or not (is_object or type(data[0]) is str):
            return line
    inner = margin + " "
    lines = [_laid_out(member, inner) for member in members]
    if is_object:
        lines = [f"{_one_line(key)}: {line}" for key, line in zip(data, lines, strict=True)]
    opening, closing = "{}" if is_object else "[]"
    if sum(map(len, lines)) <= _LINE - len(margin) and not any("\n" in line for line in lines):
        return opening + ", ".join(lines) + closing
    return opening + inner + ("," + inner).join(lines) + margin + closing


def encode(value: Any, plain: bool = False) -> Any:
    """The value in the types that JSON has."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, int):
        return value if value.bit_length() < 4096 else {"$integer": hex(value)}
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$float": repr(float(value))}
    if type(value) is Record or (isinstance(value, Mapping) and all(isinstance(key, str) for key in value)):
        fields = {"$" + key if key.startswith("$") else key: encode(value[key], plain) for key in value}
        if not plain and type(value) is Record and (spelling := get_spelling(value)):
            fields["$spelling"] = encode(spelling)
        return fields
    if isinstance(value, list | tuple):
        return [encode(item, plain) for item in value]
    if isinstance(value, bytes | bytearray):
        if _PRINTABLE.fullmatch(value):
            return {"$ascii": value.decode()}
        return {"$hex": value.hex(" ")} if len(value) <= _SHORT else {"$base64": _base64(value)}
    if hasattr(type(value), "dtype") and value.dtype.kind in "biufc":
        return _encode_array(value) if value.ndim else encode(value.item())
    return {"$opaque": value.description if isinstance(value, Opaque) else quoted(value, 200)}


def _base64(data: Any) -> str:
    return base64.b64encode(data).decode()


def _encode_array(array: Any) -> Any:
    import numpy as np

    described = {"type": array.dtype.name, "shape": list(array.shape)}
    if array.size <= 4 * _SHORT and array.dtype.kind != "c" and np.isfinite(array).all():
        described["values"] = array.ravel().tolist()
    else:
        described["base64"] = _base64(array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes())
    return {"$array": described}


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
}


def decode_object(fields: dict[str, Any]) -> Any:
    """The `object_hook` that undoes `encode`."""
    if len(fields) == 1 and (tag := next(iter(fields))) in _DECODERS:
        try:
            return _DECODERS[tag](fields[tag])
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            raise FormatError(f"{tag} cannot be {quoted(fields[tag])}: {error}", code="json") from None
    spelling = fields.pop("$spelling", None)
    return Record(
        {key[1:] if key.startswith("$$") else key: fields[key] for key in fields}, _spelling(spelling)
    )


def _spelling(given: Any) -> dict[str, Any] | None:
    if given is not None and type(given) is not Record:
        raise FormatError(f"expected spelling as an object, found {quoted(given)}", code="json")
    return None if given is None else {key: given[key] for key in given}


def load(text: str | bytes) -> Loaded:
    try:
        top = json.loads(
            text.removeprefix("\ufeff") if isinstance(text, str) else text, object_hook=decode_object
        )
    except json.JSONDecodeError as error:
        span = Span(error.pos, 1, error.lineno, error.colno)
        raise FormatError(f"this is no JSON: {error.msg}", span=span, code="json") from None
    except (ValueError, RecursionError) as error:
        raise FormatError(f"this is no JSON that can be read: {error}", code="json") from None
    if type(top) is not Record or not {"formatkit", "format", "root"} <= set(top):
        raise FormatError('expected a dump, an object with "formatkit", "format" and "root"', code="json")
    if type(top["formatkit"]) is not int or top["formatkit"] != VERSION:
        message = f"expected a dump of version {VERSION}, found {quoted(top['formatkit'])}; a later release may read it"
        raise FormatError(message, code="json")
    if not isinstance(top["format"], str):
        raise FormatError(f"expected the name of a format, found {quoted(top['format'])}", code="json")
    spelling, parameters = (_spelling(top[key]) if key in top else None for key in ("spelling", "parameters"))
    return Loaded(top["format"], top["root"], spelling, parameters or {})
