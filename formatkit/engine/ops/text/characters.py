# cython: wraparound=False
"""Characters, lines and plain numbers in bytes whose encoding and line ends are not known beforehand.

A character is a valid UTF-8 sequence, a CRLF, or else one byte.
"""

from array import array
from typing import Any

import cython

_LF = cython.declare(cython.int, 10)
_CR = cython.declare(cython.int, 13)

# Short strings recur, so the latest one with each hash is shared. A key is the bytes, read as one number.
_SHARED = cython.declare(list, [""] * 4096)
_KEYS = cython.declare(cython.ulonglong[4096], [0] * 4096)
_POWERS = cython.declare(cython.double[16], [10.0**power for power in range(16)])
_NAN = cython.declare(cython.double, float("nan"))
NO_INTEGER = 10**18
_NO_INTEGER = cython.declare(cython.longlong, NO_INTEGER)


def character_end(data: bytes, pos: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.Py_ssize_t:
    first: cython.int = data[pos]
    size: cython.Py_ssize_t = 2 if first < 0xE0 else 3 if first < 0xF0 else 4
    if first == _CR:
        return pos + 2 if pos + 1 < end and data[pos + 1] == _LF else pos + 1
    if first < 0xC2 or first > 0xF4 or pos + size > end:
        return pos + 1
    low: cython.int = 0xA0 if first == 0xE0 else 0x90 if first == 0xF0 else 0x80
    high: cython.int = 0x9F if first == 0xED else 0x8F if first == 0xF4 else 0xBF
    index: cython.Py_ssize_t
    for index in range(pos + 1, pos + size):
        if not low <= data[index] <= high:
            return pos + 1
        low, high = 0x80, 0xBF
    return pos + size


def character_start(data: bytes, pos: cython.Py_ssize_t, low: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """The start of the character that ends at `pos`."""
    size: cython.Py_ssize_t
    if data[pos - 1] == _LF or data[pos - 1] >= 0x80:
        for size in range(2, min(4, pos - low) + 1):
            if character_end(data, pos - size, pos) == pos:
                return pos - size
    return pos - 1


def line_end(data: bytes, pos: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.Py_ssize_t:
    while pos < end and data[pos] != _LF and data[pos] != _CR:
        pos += 1
    return pos


def at_line_end(data: bytes, pos: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.bint:
    return pos >= end or data[pos] == _LF or data[pos] == _CR


def at_line_start(data: bytes, pos: cython.Py_ssize_t) -> cython.bint:
    if pos == 3 and data.startswith(b"\xef\xbb\xbf"):
        return True
    return pos == 0 or data[pos - 1] == _LF or data[pos - 1] == _CR


def line_starts(data: bytes, first: cython.Py_ssize_t) -> Any:
    starts = array("q", [first])
    pos: cython.Py_ssize_t = line_end(data, first, len(data))
    while pos < len(data):
        pos = character_end(data, pos, len(data))
        starts.append(pos)
        pos = line_end(data, pos, len(data))
    return starts


def ascii_text(data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> Any:
    """The text, or None if it needs more care: a carriage return, a NUL, a character beyond ASCII."""
    key: cython.ulonglong = 0
    index: cython.Py_ssize_t
    byte: cython.int
    short: cython.bint = end - start <= 9
    for index in range(start, end):
        byte = data[index]
        if byte >= 0x80 or byte == _CR or byte == 0:
            return None
        if short:
            key = key << 7 | byte
    if not short or not cython.compiled:
        return data[start:end].decode("ascii")
    index = (key * cython.cast(cython.ulonglong, 0x1E3779B97F4A7C15)) >> 52
    if _KEYS[index] != key:
        _SHARED[index] = data[start:end].decode("ascii")
        _KEYS[index] = key
    return _SHARED[index]


def plain_integer(data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.longlong:
    """The value of up to 18 digits, with or without a minus sign. `NO_INTEGER` for anything else."""
    value: cython.longlong = 0
    index: cython.Py_ssize_t
    digit: cython.int
    negative: cython.bint = start < end and data[start] == 45
    if not 0 < end - start - negative <= 18:
        return _NO_INTEGER
    for index in range(start + negative, end):
        digit = data[index] - 48
        if digit < 0 or digit > 9:
            return _NO_INTEGER
        value = value * 10 + digit
    return -value if negative else value


def plain_decimal(data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.double:
    """The value of up to 15 digits around a point, which one division rounds correctly. Else NaN."""
    digits: cython.longlong = 0
    point: cython.Py_ssize_t = -1
    index: cython.Py_ssize_t
    digit: cython.int
    negative: cython.bint = start < end and data[start] == 45
    if not 0 < end - start - negative <= 15:
        return _NAN
    for index in range(start + negative, end):
        digit = data[index] - 48
        if 0 <= digit <= 9:
            digits = digits * 10 + digit
        elif digit == -2 and point < 0 and end - start - negative > 1:
            point = index
        else:
            return _NAN
    value: cython.double = digits / _POWERS[0 if point < 0 else end - point - 1]
    return -value if negative else value
