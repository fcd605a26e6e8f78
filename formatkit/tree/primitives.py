"""The few operations that the compiled engine does in C. `primitives.pxd` holds their twins.

Both forms check their bounds, so no mistake above them can reach memory outside a buffer.
"""

import struct
from typing import Any

_FLOATS = {2: "e", 4: "f", 8: "d"}
_CELL = struct.Struct("i")


def manage_records(kind: Any) -> None:
    """The C twin takes over the freeing of records; a Python object needs no help."""


def record_new(kind: Any, shape: Any, count: int) -> Any:
    record = kind.__new__(kind)
    record._shape, record._origin, record._slots, record._serial = shape, None, [None] * count, 0
    return record


def slots_renew(record: Any, count: int) -> None:
    record._slots = [None] * count


def slot_has_integer(slots: Any, index: int) -> bool:
    """Whether the slot holds an integer without an object. Where it is false, `slot_get` may still give one."""
    return type(slots[index]) is int and abs(slots[index]) < 1 << 61


def slot_has_float(slots: Any, index: int) -> bool:
    return type(slots[index]) is float


def slot_has_object(slots: Any, index: int) -> bool:
    return (
        slots[index] is not None and not slot_has_integer(slots, index) and not slot_has_float(slots, index)
    )


def slots_copy(slots: Any, source: Any, count: int) -> None:
    slots[:count] = source[:count]


def slot_is(slots: Any, index: int, value: object) -> bool:
    return slots[index] is value


def slots_same(one: Any, other: Any, index: int) -> bool:
    return one[index] is other[index]


def read_run(slots: Any, data: bytes, start: int, run: bytes) -> bool:
    """Read numbers that lie in a row into their slots. True if one is NaN. `run_step` makes the `run`."""
    has_nan = False
    for index, size, kind in struct.iter_unpack("<HBB", run):
        little = bool(kind & 2)
        value = (
            float_at(data, start, size, little)
            if kind & 4
            else integer_at(data, start, size, kind & 1, little)
        )
        slots[index], start, has_nan = value, start + size, has_nan or value != value
    return has_nan


def run_step(slot: int, size: int, signed: bool, little: bool, is_float: bool) -> bytes:
    return struct.pack("<HBB", slot, size, signed | little << 1 | is_float << 2)


def slot_get(slots: Any, index: int) -> Any:
    return slots[index]


def slot_set(slots: Any, index: int, value: object) -> None:
    slots[index] = value


slot_integer = slot_float = slot_get
slot_set_integer = slot_set_float = slot_keep = slot_set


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


def float_bits(value: float) -> int:
    return int.from_bytes(struct.pack("<d", value), "little")


def unsigned_at(data: bytes, start: int, size: int, little: bool) -> int:
    """An integer of at most 4 bytes."""
    return integer_at(data, start, size, False, little)


def shared_integer(value: int) -> int:
    """The C twin makes no new object for a number of 16 bits."""
    return value


def small_integer(value: object) -> int:
    """The value if it is a plain int of 64 bits, and else the highest of those."""
    return value if type(value) is int and abs(value) < 1 << 63 else (1 << 63) - 1


def put_integer(buffer: bytearray, start: int, size: int, little: bool, value: int) -> None:
    put_range(buffer, start, (value % (1 << 8 * size)).to_bytes(size, "little" if little else "big"), 0, size)


def put_float(buffer: bytearray, start: int, little: bool, value: float) -> None:
    put_range(buffer, start, struct.pack("><"[little] + "d", value), 0, 8)


def put_byte(buffer: bytearray, at: int, byte: int) -> None:
    put_range(buffer, at, bytes([byte]), 0, 1)


def put_range(buffer: bytearray, at: int, data: bytes, start: int, size: int) -> None:
    if at < 0 or at + size > len(buffer):
        raise IndexError("outside the buffer")
    buffer[at : at + size] = take(data, start, size)


def take_written(buffer: bytearray, start: int, size: int) -> bytes:
    return bytes(take(buffer, start, size))  # type: ignore[arg-type]


def cell_at(cells: bytearray, index: int) -> int:
    return _CELL.unpack_from(cells, 4 * index)[0]  # type: ignore[no-any-return]


def put_cell(cells: bytearray, index: int, value: int) -> None:
    _CELL.pack_into(cells, 4 * index, value)


def resize(buffer: bytearray, size: int) -> None:
    """Make it longer. The C twin leaves the new bytes unset, so that they take no memory until they are used."""
    buffer.extend(bytes(size - len(buffer)))


def check_signals() -> None:
    """The C twin runs the handlers of signals that have come; the interpreter does so unasked."""
