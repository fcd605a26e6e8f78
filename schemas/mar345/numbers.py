"""The numbers of a plate's header."""

from numbers import Real

from construct import Construct

import formatkit as fk


def either_order(number: Construct) -> Construct:
    return fk.ByteOrder(fk.outer.byte_order != "big", number)


class Scaled(fk.Codec):
    """A quantity times `scale`, as a whole number. A build rounds it."""

    exact = True

    def decode(self, stored: int, /, scale: int) -> float:
        return stored / scale

    def encode(self, value: float, /, scale: int) -> int:
        if not isinstance(value, Real) or not abs(value) * scale < 1 << 31:
            raise fk.BuildError(f"expected a number within ±{(1 << 31) // scale}, found {fk.quoted(value)}")
        return round(value * scale)
