# cython: wraparound=False
"""A pattern as a table of states, which is filled in as bytes are met.

It gives what backtracking would, in one pass. Where that takes more than the next byte to decide, and at most
characters beyond ASCII, it is `UNSURE`, and the matcher goes the long way.
"""

from collections.abc import Iterator
from dataclasses import replace
from threading import Lock

import cython

from formatkit.plan import patterns as p

UNSURE = -3
_UNSURE = cython.declare(cython.Py_ssize_t, UNSURE)
# An entry is the next state, then two bits that say whether a match ends before this byte, or may do so.
_MATCHES = cython.declare(cython.int, 1)
_MAY_MATCH = cython.declare(cython.int, 2)
_UNKNOWN = cython.declare(cython.int, 255)
_ROW = cython.declare(cython.Py_ssize_t, 257)  # each byte, and the end of the text
_MOST_STATES = 63

# What is left of the pattern on each way through it, the preferred first; and whether the last byte was a CR.
State = tuple[tuple[p.Pieces, ...], bool]


class Automaton:
    """`reach` is how far the latest match has looked. State 0 has no way left, and state 1 is the start."""

    def __init__(self, pieces: p.Pieces) -> None:
        self.states: list[State] = [((), False), ((pieces,), False)]
        self.table = bytearray([_UNKNOWN]) * (2 * _ROW)
        self.reach = 0
        self.lock = Lock()

    @cython.boundscheck(False)
    def match(self, data: bytes, pos: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Where the match that starts at `pos` ends; or -1, or `UNSURE`."""
        table: bytearray = self.table
        found: cython.Py_ssize_t = -1
        row: cython.Py_ssize_t = _ROW
        entry: cython.int
        if not 0 <= pos <= end <= len(data):  # the bounds check for the whole loop
            return _UNSURE
        while True:
            entry = table[row + (data[pos] if pos < end else 256)]
            if entry == _UNKNOWN:
                entry = self.learn(row // _ROW, data[pos] if pos < end else 256)
            if entry < 4:
                self.reach = pos
                return found if not entry else pos if entry == _MATCHES else _UNSURE
            row = (entry >> 2) * _ROW
            while pos + 1 < end and table[row + data[pos + 1]] == entry:
                pos += 1
            if entry & 3:
                found = pos if entry & _MATCHES else _UNSURE
            pos += 1

    def learn(self, number: int, byte: int) -> int:
        """Work out an entry. None leads anywhere at the end of the text."""
        ways, follows_cr = self.states[number]
        verdict = 0
        if not (follows_cr and byte == 10):
            ways, verdict = _advanced(ways, byte)
        state = ways, byte == 13 and len(ways) > 0
        with self.lock:
            if state not in self.states and len(self.states) < _MOST_STATES:
                self.table += bytearray([_UNKNOWN]) * _ROW
                self.states.append(state)
            entry = self.states.index(state) << 2 | verdict if state in self.states else _MAY_MATCH
            self.table[number * _ROW + byte] = entry
        return entry


def _advanced(ways: tuple[p.Pieces, ...], byte: int) -> tuple[tuple[p.Pieces, ...], int]:
    """The ways that take the byte, as far as they are preferred to a match that ends before it."""
    left: dict[p.Pieces, None] = {}
    seen: set[p.Pieces] = set()
    for way in ways:
        for outcome in _outcomes(way, byte, seen):
            if isinstance(outcome, int):
                return tuple(left), outcome
            left[outcome] = None
    return tuple(left), 0


def _outcomes(way: p.Pieces, byte: int, seen: set[p.Pieces]) -> Iterator[p.Pieces | int]:
    if way in seen or not p.first_bytes(way, p.EVERY) >> byte & 1:
        return
    seen.add(way)
    if not way:
        yield _MATCHES
        return
    piece, rest = way[0], way[1:]
    if isinstance(piece, p.Characters):
        yield rest if byte < 128 else _MAY_MATCH
        return
    following = _ways_on(piece, byte)
    if following is None:
        yield _MAY_MATCH
    for start in following or ():
        yield from _outcomes(start + rest, byte, seen)


def _ways_on(piece: p.Piece, byte: int) -> list[p.Pieces] | None:
    """What can stand for a piece that takes no character itself. None if the byte cannot tell."""
    if isinstance(piece, p.Either):
        return list(piece.options)
    if isinstance(piece, p.Loop):
        fewer = replace(piece, least=max(piece.least - 1, 0), most=piece.most and piece.most - 1)
        ways: list[p.Pieces] = [(*piece.body, fewer)] * (piece.most != 0) + [()] * (piece.least == 0)
        return ways[::-1] if piece.lazy else ways
    if isinstance(piece, p.Anchor):
        return [()] if piece.place in ("end", "line end") else None  # the first bytes have decided
    if isinstance(piece, p.Look) and not piece.back:
        if not p.first_bytes(piece.body, p.EVERY) >> byte & 1:
            return [()] * piece.negated
        return [()] * (not piece.negated) if _is_one(piece.body) and byte < 128 else None
    if isinstance(piece, p.Atomic) and len(piece.body) == 1 and isinstance(loop := piece.body[0], p.Loop):
        is_run = _is_one(loop.body) and loop.most is None and not loop.lazy
        return [(loop, p.Look(loop.body, True))] if is_run else None
    return None


def _is_one(pieces: p.Pieces) -> bool:
    return len(pieces) == 1 and isinstance(pieces[0], p.Characters)
