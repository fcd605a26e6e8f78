"""What the methods of expressions do, and the codecs of `process`. None makes much more than it is given."""

import codecs
import re
from functools import lru_cache
from typing import Any

from formatkit.errors import FormatError, quoted
from formatkit.notations.construct.codec import Codec

WIDEST = 4096  # bits of a number that an expression hands on
_NO_CHARACTER_SETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")


class Table(dict[Any, Any]):
    """Gives any other key back as it is."""

    def __missing__(self, key: object) -> object:
        return key


def within_bounds(number: Any) -> Any:
    if type(number) is int and number.bit_length() > WIDEST:
        raise OverflowError(f"a number has more than {WIDEST} bits")
    return number


def number(value: Any) -> Any:
    if not isinstance(value, int | float | None):
        raise TypeError(f"expected a number, found {quoted(value)}")
    return within_bounds(value)


def plain(value: Any) -> Any:
    if not isinstance(value, int | float | str | bytes):
        raise TypeError(f"expected a number, text or bytes, found {quoted(value)}")
    return value


def divided(one: float, other: float) -> float:
    return one // other if isinstance(one, int) and isinstance(other, int) else one / other


def is_present(value: object) -> bool:
    return value is not None


def is_label(value: object) -> bool:
    return isinstance(value, str)


def is_among(value: object, *allowed: object) -> bool:
    return plain(value) in allowed


def listed(*items: object) -> list[object]:
    return list(items)


def as_bytes(items: Any) -> bytes:
    return bytes(iter(items))


def least(items: Any) -> Any:
    return min(map(plain, items))


def greatest(items: Any) -> Any:
    return max(map(plain, items))


def joined(*parts: Any) -> str:
    return "".join(str(plain(part)) for part in parts)


def decimal(value: Any) -> str:
    return str(number(value))


def reverse(text: str) -> str:
    return text[::-1]


def substring(text: str, start: int, end: int) -> str:
    return text[start:end]


def integer(text: str, radix: int = 10) -> int:
    if not re.fullmatch(r"\s*[-+]?[0-9A-Za-z]+\s*", text):
        raise ValueError(f"{quoted(text)} is no integer")
    return int(within_bounds(int(text, radix)))


def decoded(data: bytes, encoding: str) -> str:
    if not is_encoding(encoding):
        raise LookupError(f"the encoding {quoted(encoding)} is not known")
    return str(data, encoding)


@lru_cache(maxsize=256)
def is_encoding(name: str) -> bool:
    try:
        return codecs.lookup(name).name not in _NO_CHARACTER_SETS and isinstance("a".encode(name), bytes)
    except (LookupError, ValueError):
        return False


class Xor(Codec):
    """Each byte is combined with the next of `key` by exclusive or. The key is one byte, or repeats."""

    exact = True

    def decode(self, stored: bytes, key: int | bytes) -> bytes:
        if isinstance(key, int) and 0 <= key <= 255:
            key = bytes([key])
        if not isinstance(key, bytes) or not key:
            raise FormatError(f"expected a byte or bytes as the key, found {quoted(key)}")
        mask = (key[: len(stored)] * (len(stored) // len(key) + 1))[: len(stored)]
        return (int.from_bytes(stored) ^ int.from_bytes(mask)).to_bytes(len(stored))

    encode = decode


class RotateLeft(Codec):
    """The bits of each byte are rotated left by `amount`."""

    exact = True

    def decode(self, stored: bytes, amount: int) -> bytes:
        return stored.translate(_rotated(amount % 8))

    def encode(self, value: bytes, amount: int) -> bytes:
        return self.decode(value, -amount)


@lru_cache(maxsize=8)
def _rotated(amount: int) -> bytes:
    return bytes((byte << amount | byte >> 8 - amount) & 255 for byte in range(256))
