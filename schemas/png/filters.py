"""The five filters, each of which stores a byte as its difference from a guess made of its neighbors."""

from typing import Any

import cython
import numpy as np

import formatkit as fk


def unfiltered(lines: Any, step: int) -> Any:
    """The rows of `lines`, each of which starts with its filter. The byte to the left lies `step` bytes back."""
    if (worst := int(lines[:, 0].max())) > 4:
        raise fk.FormatError(f"expected a filter from 0 to 4, found {worst}", code="png.filter")
    rows = np.zeros((len(lines) + 1, lines.shape[1] - 1 + step), np.uint8)  # zeros lie above and to the left
    rows[1:, step:] = lines[:, 1:]
    _undo(rows.data, lines[:, 0].copy().data, step)  # uncompiled, these views give plain integers
    return rows[1:, step:]


@cython.boundscheck(False)
@cython.wraparound(False)
def _undo(rows: cython.uchar[:, ::1], filters: cython.uchar[::1], step: cython.Py_ssize_t) -> None:
    """No index is checked, for speed: `rows` has one more than `filters`, and each has more than `step` bytes."""
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    kind: cython.int
    left: cython.int
    above: cython.int
    guess: cython.int
    for y in range(len(filters)):
        kind = filters[y]
        for x in range(step, rows.shape[1] if kind else 0):
            left, above = rows[y + 1, x - step], rows[y, x]
            if kind == 4:
                guess = _paeth(left, above, rows[y, x - step])
            else:
                guess = left if kind == 1 else above if kind == 2 else (left + above) >> 1
            rows[y + 1, x] = (guess + rows[y + 1, x]) & 255


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _paeth(left: cython.int, above: cython.int, corner: cython.int) -> cython.int:
    from_left: cython.int = abs(above - corner)
    from_above: cython.int = abs(left - corner)
    from_corner: cython.int = abs(left + above - 2 * corner)
    if from_left <= from_above and from_left <= from_corner:
        return left
    return above if from_above <= from_corner else corner


def filtered(rows: Any, step: int, adapts: bool) -> bytes:
    """If it `adapts`, each row takes whichever of no guess, the left byte and the one above leaves least."""
    kinds = np.zeros(len(rows), np.uint8)
    if adapts:
        options = np.stack([rows] * 3)
        options[1, :, step:] -= rows[:, :-step]
        options[2, 1:] -= rows[:-1]
        kinds[:] = np.abs(options.view(np.int8)).view(np.uint8).sum(axis=2).argmin(axis=0)
        rows = options[kinds, np.arange(len(rows))]
    return np.column_stack([kinds, rows]).tobytes()
