"""Writing the JSON form: strict JSON that is safe to print, with short objects and lists on one line.

What JSON lacks is an object with one key that starts with `$`.
"""

import base64
import re
import sys
from collections.abc import Mapping
from json.encoder import encode_basestring
from typing import Any

import cython

from formatkit.errors import quoted
from formatkit.tree.equality import Opaque
from formatkit.tree.unreadable import is_unreadable
from formatkit.tree.values import Deferred, Items, Record, Shape

if not cython.compiled:
    from formatkit.tree.primitives import (
        check_signals,
        float_bits,
        put_byte,
        put_range,
        resize,
        slot_float,
        slot_get,
        slot_has_float,
        slot_has_integer,
        slot_integer,
        small_integer,
    )
    from formatkit.tree.stack import check_stack
    from formatkit.tree.values import field_value, spelling_of

VERSION = 2
_SHORT = 256  # bytes or numbers that are still written out for people to read
_LINE = cython.declare(cython.Py_ssize_t, 110)
_PRINTABLE = re.compile(rb"[ -~\t\r\n]*")
# Lone surrogates cannot be encoded; the others would act on a terminal.
_UNSAFE = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NONE = cython.declare(cython.Py_ssize_t, sys.maxsize)
_NOTHING: list[object] = []


def dump(format: str, root: object, spelling: object, parameters: dict[str, Any], *, plain: bool) -> str:
    top: dict[str, object] = {"formatkit": VERSION, "format": format}
    top |= {"parameters": parameters} if parameters else {}
    top |= {"root": root, "spelling": spelling} if spelling and not plain else {"root": root}
    return _Text(not plain, True).of(top)


def value_text(value: object) -> str:
    """A part of a tree as a dump has it, without spelling."""
    return _Text(False, True).of(value)


def as_text(data: object) -> str:
    """The same layout for data that has only the types of JSON."""
    return _Text(False, False).of(data)


@cython.final
@cython.cclass
class _Text:
    """A container is first tried on one line. That is given up as soon as it passes the `limit`."""

    buffer: bytearray
    pos: cython.Py_ssize_t
    limit: cython.Py_ssize_t  # `_NONE` unless a line is being tried
    keys: dict[Shape, list[bytes]]
    strings: dict[str, bytes]  # short ones, which recur
    has_spelling: cython.bint
    escapes: cython.bint  # a name that starts with $ gets a second one

    def __init__(self, has_spelling: bool, escapes: bool) -> None:
        self.buffer, self.pos, self.limit, self.keys, self.strings = bytearray(), 0, _NONE, {}, {}
        self.has_spelling, self.escapes = has_spelling, escapes

    def of(self, value: object) -> str:
        self.add(value, 0)
        self.put(b"\n")
        del self.buffer[self.pos :]
        return self.buffer.decode()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def reserve(self, size: cython.Py_ssize_t) -> cython.Py_ssize_t:
        if self.pos + size > len(self.buffer):
            resize(self.buffer, 2 * len(self.buffer) + size + 256)
        self.pos += size
        return self.pos - size

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def put(self, text: bytes) -> cython.int:
        start: cython.Py_ssize_t = self.reserve(len(text))
        put_range(self.buffer, start, text, 0, len(text))
        return 0

    @cython.cfunc
    @cython.cdivision(True)
    def put_integer(self, number: cython.longlong) -> cython.int:
        rest: cython.ulonglong = abs(number)
        size: cython.Py_ssize_t = 1
        at: cython.Py_ssize_t
        while rest > 9:
            size, rest = size + 1, rest // 10
        if number < 0:
            self.put_character(45)
        start: cython.Py_ssize_t = self.reserve(size)
        rest = abs(number)
        for at in range(start + size - 1, start - 1, -1):
            put_byte(self.buffer, at, 48 + rest % 10)
            rest //= 10
        return 0

    @cython.cfunc
    def put_float(self, number: cython.double) -> cython.int:
        """What `repr` gives: the fewest digits that are nearer to this float than to any other."""
        if not 0.01 < abs(number) < 1e15:
            return self.put(repr(number).encode())
        one: cython.ulonglong = 1
        bits: cython.ulonglong = float_bits(abs(number))
        shift: cython.int = 1076 - (bits >> 52)
        rest: cython.ulonglong = (bits & (one << 52) - 1 | one << 52) << 1  # in halves of its last bit
        margin: cython.ulonglong = 1
        whole: cython.ulonglong = one << shift
        if number < 0:
            self.put_character(45)
        self.put_integer(rest >> shift)
        self.put_character(46)
        while True:
            rest, margin = (rest & whole - 1) * 10, margin * 10
            digit: cython.int = rest >> shift
            rest &= whole - 1
            if rest < margin or whole - rest < margin:
                return self.put_character(
                    48 + digit + (2 * rest > whole or (2 * rest == whole and digit & 1))
                )
            self.put_character(48 + digit)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def put_character(self, code: cython.int) -> cython.int:
        at: cython.Py_ssize_t = self.reserve(1)
        put_byte(self.buffer, at, code)
        return 0

    @cython.cfunc
    def string(self, value: Any) -> bytes:
        data: bytes | None = self.strings.get(value) if len(value) < 32 else None
        if data is None:
            text: str = encode_basestring(value)
            data = (text if text.isascii() and "\x7f" not in text else _UNSAFE.sub(_escaped, text)).encode()
            if len(value) < 32 and len(self.strings) < 4096:
                self.strings[value] = data
        return data

    @cython.cfunc
    def key(self, name: Any) -> bytes:
        text: bytes = self.string("$" + name if self.escapes and name.startswith("$") else name)
        return text + b": "

    @cython.cfunc
    def add(self, value: Any, depth: cython.Py_ssize_t) -> cython.int:
        if type(value) is Record:
            return self.add_record(value, depth)
        if self.limit != _NONE and _is_long(value):
            self.limit = -1
        elif isinstance(value, str):
            self.put(self.string(value))
        elif value is None or type(value) is bool:
            self.put(b"null" if value is None else b"true" if value else b"false")
        elif -(1 << 62) < small_integer(value) < 1 << 62:
            self.put_integer(small_integer(value))
        elif isinstance(value, int) and value.bit_length() < 4096:
            self.put(int.__repr__(value).encode())
        elif isinstance(value, float) and value - value == 0:
            self.put_float(value)
        elif isinstance(value, (list, tuple)):
            self.add_members(
                None, cython.cast(list, value) if type(value) is Items else list(value), None, depth
            )
        elif isinstance(value, Mapping) and all([isinstance(name, str) for name in value]):
            self.add_members([self.key(name) for name in value], [value[name] for name in value], None, depth)
        elif _is_numpy(value) and not value.ndim:
            self.add(value.item(), depth)
        else:
            tag, content = _tagged(value)
            self.add_members([f'"{tag}": '.encode()], [content], None, depth)
        return 0

    @cython.cfunc
    def add_record(self, record: Record, depth: cython.Py_ssize_t) -> cython.int:
        shape: Shape = record._shape
        keys: list[bytes] | None = self.keys.get(shape)
        if keys is None:
            keys = self.keys[shape] = [*[self.key(str(name)) for name in shape.names], b'"$spelling": ']
        spelling = spelling_of(record) if self.has_spelling else None
        return self.add_members(keys, _NOTHING if spelling is None else [spelling], record, depth)

    @cython.cfunc
    def add_members(
        self, keys: list[bytes] | None, values: Any, record: Record | None, depth: cython.Py_ssize_t
    ) -> cython.int:
        """The fields of the record, if there is one, and then the values. With no `keys` it is a list."""
        start: cython.Py_ssize_t = self.pos
        if self.limit != _NONE:
            return self.lay_out(keys, values, record, depth, False)
        if len(values) + (0 if record is None else record._shape.size) == 0:
            return self.put(b"[]" if keys is None else b"{}")
        self.limit = start + _LINE - depth
        self.lay_out(keys, values, record, depth, False)
        is_short: cython.bint = self.pos <= self.limit
        self.limit = _NONE
        if not is_short:
            self.pos = start
            members = (
                values if record is None else [*[_shown(record, at) for at in range(len(record))], *values]
            )
            is_row = len(members) == 1 or (keys is None and not isinstance(members[0], str))
            self.lay_out(keys, values, record, depth, not (is_row and _are_scalars(members)))
        return 0

    @cython.cfunc
    def lay_out(
        self,
        keys: list[bytes] | None,
        values: Any,
        record: Record | None,
        depth: cython.Py_ssize_t,
        on_lines: cython.bint,
    ) -> cython.int:
        fields: cython.Py_ssize_t = 0 if record is None else record._shape.size
        margin: bytes = b"\n" + b" " * (depth + 1) if on_lines else b""
        joint: bytes = b"," + margin if on_lines else b""
        index: cython.Py_ssize_t
        check_stack()
        self.put_character(91 if keys is None else 123)
        for index in range(fields + len(values)):
            if self.pos > self.limit:
                return 0
            if on_lines:
                self.put(joint if index else margin)
            elif index:
                self.put_character(44)
                self.put_character(32)
            if keys is not None:
                self.put(keys[index])
            if record is None or index >= fields:
                if not index & 255:
                    check_signals()
                self.add(cython.cast(list, values)[index - fields], depth + 1)
            elif slot_has_integer(record._slots, index):
                self.put_integer(slot_integer(record._slots, index))
            elif slot_has_float(record._slots, index) and abs(slot_float(record._slots, index)) < 1e300:
                self.put_float(slot_float(record._slots, index))
            else:
                self.add(_shown(record, index), depth + 1)
        if on_lines:
            self.put(margin[: depth + 1])
        return self.put_character(93 if keys is None else 125)


@cython.cfunc
@cython.inline
def _shown(record: Record, slot: cython.Py_ssize_t) -> Any:
    value = slot_get(record._slots, slot)
    return field_value(record, slot) if type(value) is Deferred and not is_unreadable(value) else value


@cython.cfunc
def _is_long(value: Any) -> cython.bint:
    """Whether it is certain to pass a line. Finding that out by writing it could take long."""
    if isinstance(value, (str, bytes, bytearray, list, tuple)):
        return len(value) > _LINE
    return (
        value is not None and not isinstance(value, (int, float)) and _is_numpy(value) and value.size > _LINE
    )


@cython.cfunc
def _are_scalars(values: Any) -> cython.bint:
    for value in values:
        if type(value) is Record:
            return False
        if type(value) is not int and _is_numpy(value) and not value.ndim:
            value = value.item()
        if isinstance(value, float) and value - value != 0:
            return False
        if value is not None and not isinstance(value, (str, int, float)):
            return False
    return True


def _escaped(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04x}"


@cython.cfunc
def _is_numpy(value: Any) -> cython.bint:
    return hasattr(type(value), "dtype") and value.dtype.kind in "biufc"


def _tagged(value: Any) -> tuple[str, Any]:
    if isinstance(value, int):
        return "$integer", hex(value)
    if isinstance(value, float):
        return "$float", repr(float(value))
    if isinstance(value, (bytes, bytearray)):
        if _PRINTABLE.fullmatch(value):
            return "$ascii", value.decode()
        return ("$hex", value.hex(" ")) if len(value) <= _SHORT else ("$base64", _base64(value))
    if type(value) is Deferred:
        return "$unreadable", value.stored
    if _is_numpy(value):
        return "$array", _described(value)
    return "$opaque", value.description if isinstance(value, Opaque) else quoted(value, 200)


def _base64(data: Any) -> str:
    return base64.b64encode(data).decode()


def _described(array: Any) -> Any:
    import numpy as np

    described = {"type": array.dtype.name, "shape": list(array.shape)}
    if array.size <= 4 * _SHORT and array.dtype.kind != "c" and np.isfinite(array).all():
        described["values"] = array.ravel().tolist()
    else:
        described["base64"] = _base64(array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes())
    return described
