"""How the settings describe the pixels, both ways."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import formatkit as fk

Settings = Iterable[Mapping[str, Any]]

# The value of TYPE, and of d*TREK's Data_type, for each type of pixel.
_TYPE_NAMES = {
    "uint16": ("unsigned_short", "unsigned short int"),
    "int32": ("signed_long", "long int"),
    "uint32": ("unsigned_long", "unsigned long int"),
    "float32": ("float", "float IEEE"),
    "int16": ("signed_short", "short int"),
    "uint8": ("unsigned_char", "unsigned char"),
    "int8": ("signed_char", "signed char"),
}
_SUBSTITUTES = {"f": ["float32"], **dict.fromkeys("biu", ("uint16", "int32", "uint32"))}
_TYPES = {name.lower(): own for own, names in _TYPE_NAMES.items() for name in names} | {
    "mad": "uint16",
    "short": "int16",
    "long": "int32",
    "long_integer": "int32",
    "signed_int": "int32",
    "unsigned_int": "uint32",
}


def by_name(settings: Settings | None) -> dict[str, str]:
    """The last value of each name. What is no text is left for the build to refuse."""
    pairs = ((each.get("name"), each.get("value")) for each in settings or () if isinstance(each, Mapping))
    return {name: value if isinstance(value, str) else "" for name, value in pairs if isinstance(name, str)}


def named_texts(root: fk.Record) -> list[tuple[str, str]]:
    lines = [(setting.name, setting.value) for setting in root.settings]
    return [("HEADER_BYTES", str(root.header_size)), *lines]


def _whole(given: Mapping[str, str], name: str, default: str | None = None) -> int:
    text = given.get(name, default)
    if text is None or not (text.isascii() and text.isdigit() and len(text) < 12):
        found = "no such setting" if text is None else fk.quoted(text)
        raise fk.FormatError(f"expected a whole number for {name}, found {found}", code="smv.size")
    return int(text)


def shape_of(settings: Settings) -> tuple[int, ...]:
    """SIZE1 columns, SIZE2 rows and, if DIM is 3, SIZE3 planes."""
    given = by_name(settings)
    if not 1 <= (count := _whole(given, "DIM", "2")) <= 3:
        raise fk.FormatError(f"expected 1, 2 or 3 for DIM, found {count}", code="smv.size")
    return tuple(_whole(given, f"SIZE{axis}") for axis in range(count, 0, -1))


def dtype_of(settings: Settings) -> np.dtype[Any]:
    """What Data_type or else TYPE says, in the BYTE_ORDER; by default unsigned 16-bit and little-endian."""
    given = by_name(settings)
    name, order = given.get("Data_type", given.get("TYPE", "mad")), given.get("BYTE_ORDER", "little")
    if name.lower() not in _TYPES:
        known = ", ".join(names[0] for names in _TYPE_NAMES.values())
        raise fk.FormatError(f"expected pixels of {known}, found {fk.quoted(name)}", code="smv.type")
    if not order.lower().startswith(("little", "big")):
        message = f"expected little_endian or big_endian for BYTE_ORDER, found {fk.quoted(order)}"
        raise fk.FormatError(message, code="smv.byte-order")
    return np.dtype(_TYPES[name.lower()]).newbyteorder("<" if order[0] in "lL" else ">")


def data_size(settings: Settings) -> int:
    """The number of pixels times the size of one."""
    return math.prod(shape_of(settings)) * dtype_of(settings).itemsize


def _stored_type(array: NDArray[Any]) -> str:
    if array.dtype.name in _TYPE_NAMES:
        return array.dtype.name
    with np.errstate(all="ignore"):
        for name in _SUBSTITUTES.get(array.dtype.kind, ()):
            if np.array_equal(array.astype(name), array, equal_nan=True):
                return name
    message = f"expected pixels that one of {', '.join(_TYPE_NAMES)} holds exactly, found {array.dtype.name}"
    raise fk.BuildError(message, path="pixels")


def _description(pixels: ArrayLike) -> dict[str, str]:
    array = np.asarray(pixels)
    if not 1 <= array.ndim <= 3:
        raise fk.BuildError(
            f"expected an array of 1 to 3 dimensions, found {fk.quoted(pixels)}", path="pixels"
        )
    names = dict(zip(("TYPE", "Data_type"), _TYPE_NAMES[_stored_type(array)], strict=True))
    sizes = {f"SIZE{axis}": str(size) for axis, size in enumerate(reversed(array.shape), 1)}
    return {"DIM": str(array.ndim)} | names | sizes


def described(name: str, pixels: ArrayLike) -> str:
    """The value that this setting has for the pixels."""
    return _description(pixels).get(name, "1")


def with_description(root: Mapping[str, Any]) -> Mapping[str, Any]:
    """Add the settings without which the pixels would be read wrongly."""
    if not isinstance(root, Mapping) or root.get("pixels") is None:
        return root
    given, wanted = by_name(root.get("settings")), _description(root["pixels"])
    if wanted["TYPE"] == "unsigned_short":
        del wanted["Data_type"]  # fabio needs it for any other type
    if "SIZE1" in given:
        implied = {"DIM": "2", "TYPE": wanted["TYPE"] if "Data_type" in given else "unsigned_short"}
        is_as_read = isinstance(root, fk.Record) and _reads_as(root["settings"], root["pixels"])
        wanted = {} if is_as_read else dict(item for item in wanted.items() if item not in implied.items())
    else:
        wanted = {"DIM": wanted["DIM"], "BYTE_ORDER": "little_endian"} | wanted
    added = [{"name": name, "value": value} for name, value in wanted.items() if name not in given]
    return {**root, "settings": [*added, *(root.get("settings") or ())]} if added else root


def _reads_as(settings: Settings, pixels: ArrayLike) -> bool:
    array = np.asarray(pixels)
    try:
        return (shape_of(settings), dtype_of(settings).name) == (array.shape, array.dtype.name)
    except fk.FormatError:
        return False
