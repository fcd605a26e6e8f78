# cython: wraparound=False, initializedcheck=False, cdivision=True
"""The prediction of packed data that are not flat: an average of the neighbours that came earlier."""

from typing import Any

import cython

Elements: Any = cython.fused_type(
    cython.uchar[::1], cython.ushort[::1], cython.uint[::1], cython.ulonglong[::1]
)


def add_predictions(
    known: Elements,
    out: Elements,
    mask: cython.ulonglong,
    columns: cython.Py_ssize_t,
    rows: cython.Py_ssize_t,
    correlated: cython.bint,
) -> None:
    """Add to each element of `out` what the elements of `known` predict for it.

    Given one buffer of differences twice, this turns it into the image. `mask` is the largest element.
    """
    plane: cython.Py_ssize_t = columns * rows
    sign: cython.ulonglong = (mask >> 1) + 1
    x: cython.Py_ssize_t = 0
    y: cython.Py_ssize_t = 0
    at: cython.Py_ssize_t
    up: cython.Py_ssize_t
    total: cython.ulonglong
    power: cython.int  # there are 2^power neighbours
    with cython.nogil:
        for at in range(len(out)):
            total, power, up = 0, 0, at - columns
            if y == 0:
                if at:
                    total = known[at - (1 if x else plane)]
            else:
                total = known[up]
                if x + 1 < columns:
                    total += known[up + 1]
                    power += 1
                if x:
                    total += known[at - 1]
                    power += 1
                if power == 2:
                    total += known[up - 1]
                if correlated and at >= plane:
                    up -= plane
                    total += known[up]
                    if x + 1 < columns:
                        total += known[up + 1]
                    if x:
                        total += known[at - plane]
                    if power == 2:
                        total += known[up - 1]
                    power += 1
            # The sum wraps to a signed element before it is rounded, and for wide elements after that too.
            # Adding `sign` first, and taking its share off afterwards, divides it as a signed number.
            total = ((total + sign) & mask) + (1 << power >> 1)
            if mask > 0xFFFF:
                total &= mask
            out[at] = (out[at] + (total >> power) - (sign >> power)) & mask
            x += 1
            if x == columns:
                x = 0
                y = y + 1 if y + 1 < rows else 0
