# cython: wraparound=False, initializedcheck=False
"""The prediction of a packed plate. Its sums are signed and do not wrap, unlike those of a packed CBF."""

import cython


def add_predictions(known: cython.ushort[::1], out: cython.ushort[::1], width: cython.Py_ssize_t) -> None:
    """Add to each pixel of `out` what the pixels of `known` predict for it.

    Given one buffer of differences twice, this turns it into the image.
    """
    at: cython.Py_ssize_t
    total: cython.int
    with cython.nogil:
        for at in range(1, len(out)):
            if at <= width:
                total = known[at - 1]
            else:
                total = _signed(known[at - 1]) + _signed(known[at - width - 1]) + 2
                total += _signed(known[at - width]) + _signed(known[at - width + 1])
                total = total >> 2 if total >= 0 else -(-total >> 2)
            out[at] = (out[at] + total) & 0xFFFF


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _signed(pixel: cython.int) -> cython.int:
    return (pixel ^ 0x8000) - 0x8000
