"""The few operations that the compiled engine does in C. `primitives.pxd` holds their twins.

Both forms check their bounds, so no mistake above them can reach memory outside a buffer.
"""

import struct
from typing import Any

_FLOATS = {2: "e", 4: "f", 8: "d"}


def slots_new(count: int) -> Any:
    return [None] * count


def slots_free(owner: Any, slots: Any, count: int) -> None:
    """The C twin releases its memory here; a list needs no help."""


def slot_get(slots: Any, index: int) -> Any:
    return slots[index]


def slot_set(slots: Any, index: int, value: object) -> None:
    slots[index] = value


def take(data: bytes, start: int, size: int) -> bytes:
    if start < 0 or size < 0 or start + size > len(data):
        raise IndexError("outside the buffer")
    return data[start : start + size]


def byte_at(data: bytes, position: int) -> int:
    return take(data, position, 1)[0]


def starts_with(data: bytes, start: int, end: int, prefix: bytes) -> bool:
    return start <= end and data.startswith(prefix, start, end)


def integer_at(data: bytes, start: int, size: int, signed: bool, little: bool) -> int:
    return int.from_bytes(take(data, start, size), "little" if little else "big", signed=signed)


def float_at(data: bytes, start: int, size: int, little: bool) -> float:
    return float(struct.unpack("><"[little] + _FLOATS[size], take(data, start, size))[0])


def put_integer(buffer: bytearray, start: int, size: int, little: bool, value: int) -> None:
    put_bytes(buffer, start, (value % (1 << 8 * size)).to_bytes(size, "little" if little else "big"))


def put_bytes(buffer: bytearray, start: int, data: bytes) -> None:
    if start < 0 or start + len(data) > len(buffer):
        raise IndexError("outside the buffer")
    buffer[start : start + len(data)] = data
