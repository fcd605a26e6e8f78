"""Writing the JSON form: strict JSON that is safe to print, with short objects and lists on one line.

What JSON lacks is an object with one key that starts with `$`.
"""

import base64
import re
from collections.abc import Mapping
from json.encoder import encode_basestring
from typing import Any

import cython

from formatkit.errors import quoted
from formatkit.tree.equality import Opaque
from formatkit.tree.values import Items, Record, Shape

if not cython.compiled:
    from formatkit.tree.primitives import check_signals
    from formatkit.tree.stack import check_stack
    from formatkit.tree.values import field_value, spelling_of

VERSION = 2
_SHORT = 256  # bytes or numbers that are still written out for people to read
_LINE = cython.declare(cython.Py_ssize_t, 110)
_PRINTABLE = re.compile(rb"[ -~\t\r\n]*")
# Lone surrogates cannot be encoded; the others would act on a terminal.
_UNSAFE = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NUMBERS = cython.declare(list, [str(number) for number in range(1024)])


def dump(format: str, root: object, spelling: object, parameters: dict[str, Any], *, plain: bool) -> str:
    top: dict[str, object] = {"formatkit": VERSION, "format": format}
    top |= {"parameters": parameters} if parameters else {}
    top |= {"root": root, "spelling": spelling} if spelling and not plain else {"root": root}
    return _Text(not plain, True).of(top)


def as_text(data: object) -> str:
    """The same layout for data that has only the types of JSON."""
    return _Text(False, False).of(data)


@cython.final
@cython.cclass
class _Text:
    """`pieces` are joined at the end. A container that turns out short is joined at once, on one line."""

    pieces: list[str]
    size: cython.Py_ssize_t  # of all pieces but the joints between members
    margins: list[str]  # a line end and the indentation, by depth
    joints: list[str]
    keys: dict[Any, Any]  # how each shape's names, or one name, are written
    has_spelling: cython.bint
    escapes: cython.bint  # a name that starts with $ gets a second one

    def __init__(self, has_spelling: bool, escapes: bool) -> None:
        self.pieces, self.size, self.keys = [], 0, {}
        self.margins, self.joints = ["\n"], [",\n"]
        self.has_spelling, self.escapes = has_spelling, escapes

    def of(self, value: object) -> str:
        self.add(value, 0)
        self.pieces.append("\n")
        return "".join(self.pieces)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def put(self, text: str) -> cython.int:
        self.pieces.append(text)
        self.size += len(text)
        return 0

    @cython.cfunc
    def add(self, value: Any, depth: cython.Py_ssize_t) -> cython.bint:
        """Returns whether it is an object or a list."""
        if type(value) is int and 0 <= value < 1024:
            self.put(_NUMBERS[value])
        elif value is None or type(value) is bool:
            self.put("null" if value is None else "true" if value else "false")
        elif isinstance(value, str):
            self.put(_string(value))
        elif isinstance(value, int) and value.bit_length() < 4096:
            self.put(int.__repr__(value))
        elif isinstance(value, float) and value - value == 0:
            self.put(repr(value) if type(value) is float else float.__repr__(value))
        elif type(value) is Record:
            self.add_record(value, depth)
            return True
        elif isinstance(value, (list, tuple)):
            self.add_list(value, depth)
            return True
        elif isinstance(value, Mapping) and all([isinstance(name, str) for name in value]):
            self.add_object([self.key(name) for name in value], [value[name] for name in value], depth)
            return True
        elif _is_numpy(value) and not value.ndim:
            return self.add(value.item(), depth)
        else:
            tag, content = _tagged(value)
            self.add_object([f'"{tag}": '], [content], depth)
            return True
        return False

    @cython.cfunc
    def key(self, name: Any) -> str:
        text: str | None = self.keys.get(name)
        if text is None:
            text = self.keys[name] = (
                _string("$" + name if self.escapes and name.startswith("$") else name) + ": "
            )
        return text

    @cython.cfunc
    def add_record(self, record: Record, depth: cython.Py_ssize_t) -> None:
        shape: Shape = record._shape
        keys: list[str] | None = self.keys.get(shape)
        if keys is None:
            keys = self.keys[shape] = [*[self.key(str(name)) for name in shape.names], '"$spelling": ']
        values = [field_value(record, slot) for slot in range(shape.size)]
        if self.has_spelling and (spelling := spelling_of(record)) is not None:
            values.append(spelling)
        self.add_object(keys, values, depth)

    @cython.cfunc
    def add_list(self, items: Any, depth: cython.Py_ssize_t) -> None:
        self.add_object(None, cython.cast(list, items) if type(items) is Items else list(items), depth)

    @cython.cfunc
    def add_object(self, keys: list[str] | None, values: Any, depth: cython.Py_ssize_t) -> None:
        """With no `keys` it is a list."""
        first: cython.Py_ssize_t = len(self.pieces)
        size: cython.Py_ssize_t = self.size
        index: cython.Py_ssize_t = 0
        is_flat: cython.bint = True
        check_stack()
        check_signals()
        if depth + 1 == len(self.margins):
            self.margins.append(self.margins[depth] + " ")
            self.joints.append(self.joints[depth] + " ")
        joint: str = self.joints[depth + 1]
        self.put("[" if keys is None else "{")
        for value in cython.cast(list, values):
            self.pieces.append(joint if index else self.margins[depth + 1])
            if keys is not None:
                self.put(keys[index])
            is_flat &= not self.add(value, depth + 1)
            index += 1
        is_short: cython.bint = index == 0 or self.size - size + 2 * index + depth <= _LINE
        if is_short or (is_flat and (index == 1 or (keys is None and not isinstance(values[0], str)))):
            for index in range(first + 2, len(self.pieces)):
                if self.pieces[index] is joint:
                    self.pieces[index] = ", "
            del self.pieces[first + 1 : first + 2]
        else:
            self.pieces.append(self.margins[depth])
            self.size += _LINE  # so that what holds it is not short either
        self.put("]" if keys is None else "}")
        if is_short or is_flat:
            self.pieces[first:] = ["".join(self.pieces[first:])]


@cython.cfunc
def _string(value: Any) -> str:
    text: str = encode_basestring(value)
    return text if text.isascii() and "\x7f" not in text else _UNSAFE.sub(_escaped, text)


def _escaped(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04x}"


def _is_numpy(value: Any) -> bool:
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
