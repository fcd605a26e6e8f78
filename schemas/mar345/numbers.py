"""The numbers of a plate's header."""

from collections.abc import Callable
from numbers import Real

from construct import Construct, IfThenElse

import formatkit as fk


def either_order(make: Callable[[str], Construct]) -> Construct:
    """What `make` gives for the file's byte order, which it gets as `<` or `>`."""
    return IfThenElse(fk.outer.byte_order == "big", make(">"), make("<"))


class Scaled(fk.Codec):
    """A quantity times `scale`, as a whole number. A build rounds it."""

    exact = True

    def decode(self, stored: int, /, scale: int) -> float:
        return stored / scale

    def encode(self, value: float, /, scale: int) -> int:
        if not isinstance(value, Real) or not abs(value) * scale < 1 << 31:
            raise fk.BuildError(f"expected a number within ±{(1 << 31) // scale}, found {fk.quoted(value)}")
        return round(value * scale)


class FourDigits(fk.Codec):
    """A number from 0 to 9999, in decimal with leading zeros."""

    def decode(self, stored: bytes, /) -> int:
        if not stored.lstrip(b" ").isdigit():
            raise fk.FormatError(f"expected four digits, found {fk.quoted(stored)}")
        return int(stored)

    def encode(self, value: int, /) -> bytes:
        if not 0 <= value <= 9999:
            raise fk.BuildError(f"expected at most 9999 pixels each way, found {value}")
        return b"%04d" % value
