"""RK values: the numbers that fit 4 bytes."""

import struct
from typing import Any

import cython

import formatkit as fk

_DOUBLE, _BITS = struct.Struct("<d"), struct.Struct("<Q")
_WORD = cython.declare(cython.longlong, 0xFFFFFFFF)
_Either = cython.union(number=cython.double, bits=cython.ulonglong)
# What the 12 bits of sign and exponent make of an 18-bit fraction with its leading 1.
_SCALES = cython.declare(
    list, [sign * 2.0 ** (max(exponent, 1) - 1041) for sign in (1, -1) for exponent in range(2048)]
)


@cython.ccall
def rk_value(rk: cython.longlong) -> cython.double:
    value: cython.double
    exponent: cython.longlong = rk >> 20 & 0x7FF
    if rk & 2:
        value = (rk >> 2) - (rk >> 31 << 30)
    elif exponent == 0x7FF:
        value = _DOUBLE.unpack(_BITS.pack(int(rk & ~3) * 2**32))[0]
    else:
        scale: cython.double = _SCALES[rk >> 20]
        value = scale * ((rk >> 2 & 0x3FFFF) | (0x40000 if exponent else 0))
    return value / 100 if rk & 1 else value


@cython.cfunc
def _bits(number: cython.double) -> cython.ulonglong:
    if not cython.compiled:
        return _BITS.unpack(_DOUBLE.pack(number))[0]
    either = cython.declare(_Either)
    either.number = number
    return either.bits


@cython.cfunc
def _gives(rk: cython.longlong, number: cython.double) -> cython.bint:
    return _bits(rk_value(rk)) == _bits(number)


def rk_of(value: Any) -> int | None:
    """The RK that gives exactly this number, if there is one."""
    if type(value) is not float and not (type(value) is int and abs(value) <= 1 << 53):
        return None
    number: cython.double = value
    hundredths: cython.longlong
    scaled: cython.double
    upper: cython.longlong
    whole: cython.longlong
    if number != 0 and -(2.0**29) <= number < 2.0**29 and number == cython.cast(cython.longlong, number):
        return int((cython.cast(cython.longlong, number) * 4 + 2) & _WORD)
    for hundredths in range(2):
        scaled = number * 100 if hundredths else number
        upper = whole = _bits(scaled) >> 34 << 2
        if abs(scaled) <= 2.0**29:
            whole = (cython.cast(cython.longlong, scaled + (0.5 if scaled > 0 else -0.5)) * 4 + 2) & _WORD
        if _gives(whole | hundredths, number):
            return int(whole | hundredths)
        if _gives(upper | hundredths, number):
            return int(upper | hundredths)
        if _gives((upper + 4) & _WORD | hundredths, number):
            return int((upper + 4) & _WORD | hundredths)
    return None


class RK(fk.Codec):
    """The upper 30 bits are a signed integer if bit 1 is set, and else the upper bits of a double.

    If bit 0 is set, that number is divided by 100 [2.3].
    """

    decode = staticmethod(rk_value)

    def encode(self, value: Any, /) -> int:
        rk = rk_of(value)
        if rk is None:
            raise fk.BuildError(f"expected a number that an RK value can hold, found {fk.quoted(value)}")
        return rk
