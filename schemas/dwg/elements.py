"""The points, strings and checksums that the rest of the layout is made of."""

from typing import Any

from construct import (
    BitsInteger,
    Bytes,
    Default,
    FixedSized,
    Flag,
    Float64l,
    GreedyBytes,
    Int8ul,
    Int16sl,
    Int16ul,
    NullTerminated,
    Prefixed,
    Select,
    Struct,
)

import formatkit as fk

from .crc import crc16

# An address within the block entities or the extra entities counts from their start, and has their bit set.
BLOCK_BASE, EXTRA_BASE = 0x40000000, 0x80000000

_CODE_PAGES = dict(
    enumerate(
        [
            *("cp1252", "ascii", *(f"iso8859-{part}" for part in range(1, 10))),
            *(f"cp{page}" for page in (437, 850, 852, 855, 857, 860, 861, 863, 864, 865, 869, 932)),
            *("mac-roman", "cp950", "cp949", "johab", "cp866", "cp1250", "cp1251", "cp1252", "gbk"),
            *(f"cp{page}" for page in (1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949, 950, 1361)),
        ]
    )
) | {44: "cp1258"}


def encodings(codepage: int) -> tuple[str, str]:
    """The encoding with AutoCAD's number, such as 11 for cp437, 12 for cp850, 24 for Big5 or 28 for cp1250;
    cp1252 if none is given. Bytes that are no text in it are read as Latin-1.
    """
    return _CODE_PAGES.get(codepage, "cp1252"), "latin-1"


_encodings = fk.call(encodings, fk.outer.header.codepage)

point_2d = (
    Struct("x" / Float64l * "The x coordinate.", "y" / Float64l * "The y coordinate.") * "A point in a plane."
)
point_3d = (
    Struct(*point_2d.subcon.subcons, "z" / Default(Float64l, 0.0) * "The z coordinate.")
    * "A point or a direction in space."
)


def text(length: Any = Int16ul) -> Any:
    return fk.Text(Prefixed(length, GreedyBytes), _encodings)


def name(size: int, encoding: Any = _encodings) -> Any:
    """Text that needs a NUL after it, within its `size` bytes."""
    return fk.Text(FixedSized(size, NullTerminated(GreedyBytes, require=False)), encoding)


def label(size: int, default: str = "", encoding: Any = _encodings) -> Any:
    """Text that ends at a NUL, or fills its `size` bytes."""
    stored = Select(FixedSized(size, NullTerminated(GreedyBytes)), Bytes(size))
    return Default(fk.Text(stored, encoding), default)


def crc(when: Any = None) -> Any:
    checked = fk.Verified(Int16ul, fk.call(crc16, fk.bytes_before), "dwg.crc", when=when)
    return "crc" / checked * "The checksum of the bytes of this structure before it."


def byte(default: int = 0) -> Any:
    return Default(Int8ul, default)


def word(default: int = 0) -> Any:
    return Default(Int16ul, default)


def short(default: int = 0) -> Any:
    return Default(Int16sl, default)


def real(default: float = 0.0) -> Any:
    return Default(Float64l, float(default))


def point(*default: float) -> Any:
    return Default(
        point_2d if len(default) == 2 else point_3d, dict(zip("xyz", map(float, default), strict=False))
    )


def flag(default: bool = False) -> Any:
    return Default(Flag, default)


def reserved(bits: int, field: str = "reserved") -> Any:
    return field / Default(BitsInteger(bits), 0) * "Bits with no known use."


def unknown(field: str, size: int, usual: bytes = b"") -> Any:
    return field / Default(Bytes(size), usual.ljust(size, b"\0")) * "Bytes of unknown use."
