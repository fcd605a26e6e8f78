"""How an LZW stream ends, which decoding does not look at."""

import cython
import numpy as np

TABLE = cython.declare(cython.int, 4096)


def ending(data: bytes, code_size: cython.int, count: cython.longlong) -> tuple[bool, bool, int]:
    """Of a stream that holds `count` indexes: whether it goes on past them, whether it has an end code, and
    the whole bytes after that. Only the lengths of strings are followed.
    """
    stream: cython.const[cython.uchar][::1] = data  # type: ignore[valid-type]
    lengths: cython.longlong[::1] = np.ones(TABLE, np.longlong)
    clear: cython.int = 1 << code_size
    free: cython.int = clear + 2
    width: cython.int = code_size + 1
    code: cython.int
    bits: cython.ulonglong = 0
    held: cython.int = 0
    taken: cython.Py_ssize_t = 0
    previous: cython.longlong = 0
    surplus: cython.bint = False
    while True:
        while held < width and taken < len(stream):
            bits |= cython.cast(cython.ulonglong, stream[taken]) << held
            held, taken = held + 8, taken + 1
        if held < width:
            return surplus, False, 0
        code = bits & ((1 << width) - 1)
        bits, held = bits >> width, held - width
        if code == clear + 1:
            return surplus, True, len(stream) - taken
        if code == clear:
            free, width, previous = clear + 2, code_size + 1, 0
            continue
        if count <= 0 and taken == len(stream) and held + width < 8 and not code | bits:  # padding
            return surplus, False, 0
        if previous and free < TABLE:
            lengths[free] = previous + 1
            free += 1
        if code >= free:
            return True, False, 0
        previous = int(lengths[code])
        count -= previous
        surplus = count < 0
        if free >= 1 << width and width < 12:
            width += 1
