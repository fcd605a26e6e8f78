"""Damage of the kinds that files and edited dumps suffer, drawn from a seeded generator."""

import json
import re
from collections.abc import Iterator
from random import Random
from typing import Any

_NUMBERS = [0, 1, 2, 0x7F, 0x80, 0xFF, 0x100, 0x7FFF, 0x8000, 0xFFFF, 2**31 - 1, 2**31, 2**32 - 2, 2**32 - 1]
_NUMERALS = [
    b"0",
    b"-1",
    b"1",
    b"999",
    b"4000000000",
    b"9" * 30,
    b"1e999",
    b"nan",
    b".",
    b"-",
    b"+1",
    b"007",
    b"",
]
_PIECES = [
    b"\0",
    b"\r",
    b"\n",
    b"\r\n",
    b" ",
    b"\t",
    b"\x1b[2J",
    b"<a&",
    b'"',
    b"'",
    b"\xff",
    "é".encode(),
    b"\x1a",
]
_VALUES = [
    None,
    True,
    -1,
    0,
    1,
    256,
    2**32,
    -(2**63) - 1,
    10**30,
    0.5,
    1e308,
    "",
    "x",
    "1",
    "\n",
    "\ud800",
    "語",
]
_SHAPES = [
    [],
    {},
    [None],
    [[]],
    [1, -1],
    ["x", "y"],
    {"x": 1},
    {"$hex": "00 ff"},
    {"$hex": 1},
    {"$float": "nan"},
    {"$opaque": "x"},
    {"$array": {"type": "uint8", "shape": [0], "values": []}},
    {"$array": {"type": "float64", "shape": [1, 2], "values": [0.5, -1]}},
]


def damaged_file(data: bytes, pick: Random) -> bytes:
    damaged = bytearray(data)
    for _ in range(pick.choice((1, 1, 1, 2, 2, 4, 8))):
        _damage(damaged, pick)
    return bytes(damaged)


def _damage(data: bytearray, pick: Random) -> None:
    at, size = pick.randrange(len(data) + 1), pick.choice((1, 1, 2, 4, 16, 100))
    for _ in range(4):  # long runs of one byte are mostly padding
        if data[at : at + 16] == data[at : at + 1] * 16:
            at = pick.randrange(len(data) + 1)
    match pick.randrange(12):
        case 0 | 1 if at < len(data):
            data[at] ^= 1 << pick.randrange(8)
        case 2 | 3:
            width = pick.choice((1, 2, 4))
            number = pick.choice([*_NUMBERS, at, len(data), pick.randrange(32)]) % 256**width
            data[at : at + width] = number.to_bytes(width, "big" if pick.random() < 0.2 else "little")
        case 4:
            del data[at : at + size if pick.random() < 0.7 else None]
        case 5:
            data[at : at + pick.randrange(2)] = pick.choice(_PIECES)
        case 6:
            start = pick.randrange(len(data) + 1)
            data[at : at + pick.choice((0, size))] = data[start : start + size]
        case 7 | 8 if numeral := re.compile(rb" *-?[0-9.]+").search(bytes(data), at):
            data[numeral.start() : numeral.end()] = pick.choice(_NUMERALS).rjust(len(numeral[0]))
        case 9 if lines := data.splitlines(keepends=True):
            line = pick.randrange(len(lines))
            lines[line : line + pick.randrange(2)] = pick.choices(lines, k=pick.randrange(3))
            data[:] = b"".join(lines)
        case _:
            data[at : at + 1] = pick.randbytes(1)


def with_huge_numbers(data: bytes) -> Iterator[bytes]:
    """The file with a count of about four billion at each place in turn, in binary and in digits."""
    for at in range(len(data)):
        if data[max(at - 8, 0) : at + 8] != data[at : at + 1] * 16:
            yield data[:at] + b"\xf0\xff\xff\xff" + data[at + 4 :]
    for numeral in re.finditer(rb"[0-9]+", data):
        yield data[: numeral.start()] + b"4000000000" + data[numeral.end() :]


def damaged_dump(text: bytes, pick: Random) -> bytes:
    """Mostly still JSON, with a value dropped, moved or of the wrong kind."""
    if pick.random() < 0.1:
        return damaged_file(text, pick)
    top = json.loads(text)
    places = list(_places(top))
    holder, key = pick.choice(places)
    other, other_key = pick.choice(places)
    if pick.random() < 0.15:
        del holder[key]
    else:
        holder[key] = json.loads(json.dumps(pick.choice([*_VALUES, *_SHAPES, *[other[other_key]] * 6])))
    return json.dumps(top).encode()


def _places(value: Any) -> Iterator[tuple[Any, Any]]:
    for key in (
        value if isinstance(value, dict) else range(min(len(value), 8)) if isinstance(value, list) else ()
    ):
        yield value, key
        yield from _places(value[key])
