"""Integers that are stored with seven bits to a byte, or as digits."""

import operator
from dataclasses import dataclass
from typing import Any, Literal

from construct import Bytes, GreedyBytes

from formatkit.errors import BuildError, FormatError, SchemaError, counted, quoted
from formatkit.notations.construct.added.values import Coded
from formatkit.notations.construct.codec import Codec

_MOST_GROUPS = 128  # decoding takes quadratic time
_LETTERS = {2: "b", 8: "o", 10: "d", 16: "x"}
_DIGITS = b"0123456789abcdef"
_BLANKS = b" \0"


def _integer(value: Any, is_signed: bool = False) -> int:
    if not hasattr(type(value), "__index__") or (value < 0 and not is_signed):
        raise BuildError(f"expected an integer{'' if is_signed else ' of 0 or more'}, found {quoted(value)}")
    return operator.index(value)


@dataclass(eq=False)
class Base128(Codec):
    """An integer with seven bits in each byte. The high bit is set in all bytes but the last."""

    order: str
    is_signed: bool

    @property
    def name(self) -> str:
        return f"{'signed ' * self.is_signed}{self.order}-endian varint"

    def scan(self, data: memoryview) -> tuple[int, int]:
        value = 0
        for count, byte in enumerate(data[:_MOST_GROUPS], 1):
            value = (
                value << 7 | byte & 0x7F if self.order == "big" else value | (byte & 0x7F) << 7 * count - 7
            )
            if byte < 0x80:
                return value - (1 << 7 * count) * (self.is_signed and value >> 7 * count - 1), count
        if len(data) < _MOST_GROUPS:
            raise FormatError(
                "expected the last byte of a varint, found the end of the data", code="truncated"
            )
        raise FormatError(f"expected a varint of at most {_MOST_GROUPS} bytes, found a longer one")

    def decode(self, stored: bytes) -> int:
        return self.scan(memoryview(stored))[0]

    def encode(self, value: int) -> bytes:
        value = _integer(value, self.is_signed)
        bits = max((~value if value < 0 else value).bit_length() + self.is_signed, 1)
        groups = [value >> shift & 0x7F for shift in range(0, bits, 7)]
        *first, last = groups[::-1] if self.order == "big" else groups
        return bytes([*(group | 0x80 for group in first), last])


class Varint(Coded):
    """An integer of as many bytes as it needs, with seven bits in each.

    The lowest come first in the `order` "little", as in LEB128, and last in "big", as in MIDI. A `signed` one is in
    two's complement. One that was stored longer than it had to be stays so until it is changed.
    """

    def __init__(self, order: Literal["little", "big"] = "little", *, signed: bool = False) -> None:
        if order not in ("little", "big"):
            raise SchemaError(f"expected the order 'little' or 'big', found {quoted(order)}")
        super().__init__(Base128(order, signed))


@dataclass(eq=False)
class Numeral(Codec):
    """An integer in ASCII digits. Blanks and zero bytes may stand around them, and those alone mean 0."""

    width: int | None
    base: int
    padding: str
    end: bytes

    @property
    def name(self) -> str:
        return f"digits in base {self.base}"

    def decode(self, stored: bytes) -> int:
        digits = stored.removesuffix(self.end).strip(_BLANKS)
        if digits.lower().strip(_DIGITS[: self.base]) or len(digits) > _MOST_GROUPS:
            raise FormatError(f"expected {self.name}, found {quoted(stored)}")
        return int(digits or b"0", self.base)

    def encode(self, value: int) -> bytes:
        digits = format(_integer(value), _LETTERS[self.base]).encode()
        room = len(digits) if self.width is None else self.width - len(self.end)
        if len(digits) > room:
            raise BuildError(f"expected at most {counted(room, 'digit')} in base {self.base}, found {value}")
        if self.padding == "after":
            return digits.ljust(room) + self.end
        return digits.rjust(room, b"0" if self.padding == "zeros" else b" ") + self.end


class Digits(Coded):
    """An integer as text in `base` 2, 8, 10 or 16. It takes `width` bytes or, with None, all that are left.

    A build fills the width with "zeros", or with blanks "before" or "after" the digits, and closes it with `end`.
    """

    def __init__(
        self,
        width: int | None,
        base: int = 10,
        *,
        padding: Literal["zeros", "before", "after"] = "zeros",
        end: bytes = b"",
    ) -> None:
        if base not in _LETTERS:
            raise SchemaError(f"expected the base 2, 8, 10 or 16, found {quoted(base)}")
        if padding not in ("zeros", "before", "after"):
            raise SchemaError(f"expected the padding 'zeros', 'before' or 'after', found {quoted(padding)}")
        super().__init__(Numeral(width, base, padding, end), GreedyBytes if width is None else Bytes(width))
