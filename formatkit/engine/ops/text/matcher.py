# cython: wraparound=False
"""Regular expressions over undecoded text.

It matches what Python's `re` would in the decoded text with "\\n" for each line end. Unlike `re`, it charges
whatever it reads twice to the reader's work limit, so no input can make a pattern run for long.
"""

from codecs import BOM_UTF8
from typing import Any

import cython

from formatkit.engine.ops.text.automaton import UNSURE, Automaton
from formatkit.engine.ops.text.conversions import decoded
from formatkit.engine.reader import Reader
from formatkit.errors import SchemaError
from formatkit.plan import patterns as p
from formatkit.plan.patterns import byte_table

if not cython.compiled:
    from formatkit.engine.ops.text.characters import (
        at_line_end,
        at_line_start,
        character_end,
        character_start,
    )

_RUN = cython.declare(cython.int, 0)
_SPLIT = cython.declare(cython.int, 1)
_DONE = cython.declare(cython.int, 2)
_LOOK = cython.declare(cython.int, 3)
_ATOMIC = cython.declare(cython.int, 4)
_ANCHOR = cython.declare(cython.int, 5)
_RETRY_WORK = cython.declare(cython.int, 8)
_MOST_UNROLLED = 1000
_OFTEN = cython.declare(cython.int, 2000)  # matches after which an automaton is worth its making
_UNSURE = cython.declare(cython.Py_ssize_t, UNSURE)


class Step:
    """One instruction. `starts` has the bytes at which it and all that comes `after` it can match."""

    def __init__(self, kind: int, after: "Step | None", bits: Any, piece: Any = None) -> None:
        self.kind, self.bits, self.piece = kind, bits, piece
        self.after: Any = after
        self.other: Any = None
        self.starts = self.table = byte_table(bits)
        self.least = self.most = 0
        self.bytewise = self.gives_back = self.negated = False


class Matcher:
    def __init__(self, pattern: str) -> None:
        self.pattern = pattern
        self.first: Any = None
        self.automaton: Automaton | None = None
        self.uses = 0

    def prepare(self) -> Step:
        self.first = _steps(p.pieces_of(self.pattern), Step(_DONE, None, p.EVERY))
        return self.first  # type: ignore[no-any-return]

    def match(self, r: Reader, pos: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Where the match that starts at `pos` ends, or -1."""
        if self.automaton is not None:
            end: cython.Py_ssize_t = self.automaton.match(r.data, pos, r.end)
            reach: cython.Py_ssize_t = self.automaton.reach
            if end != _UNSURE and reach < len(r.data):
                if reach > end and reach > pos:
                    r.spend(reach - max(pos, end))
                return end
        else:
            self.uses += 1
            self.automaton = Automaton(p.pieces_of(self.pattern)) if self.uses > _OFTEN else None
        return _run(self.prepare() if self.first is None else self.first, r, r.data, pos, r.end)

    def match_alone(self, text: bytes) -> cython.Py_ssize_t:
        """The same for text whose neighbours are not known. What looks at them is taken to hold."""
        return _run(self.prepare() if self.first is None else self.first, None, text, 0, len(text))


@cython.cfunc
def _steps(pieces: Any, after: Step) -> Step:
    step: Step
    for piece in reversed(pieces):
        bits = p.first_bytes((piece,), after.bits)
        if isinstance(piece, p.Characters):
            step = _run_step(piece, 1, 1, after, bits)
        elif isinstance(piece, p.Loop):
            step = _loop(piece, after, bits)
        elif isinstance(piece, p.Either):
            step = _steps(piece.options[len(piece.options) - 1], after)
            for option in reversed(piece.options[: len(piece.options) - 1]):
                step = _split(_steps(option, after), step)
        elif isinstance(piece, p.Anchor):
            step = Step(_ANCHOR, after, bits, piece.place)
        else:
            step = Step(_LOOK if isinstance(piece, p.Look) else _ATOMIC, after, bits)
            step.other = _steps(piece.body, Step(_DONE, None, p.EVERY))
            if isinstance(piece, p.Look):
                step.negated, step.least = piece.negated, piece.back
        after = step
    return after


@cython.cfunc
def _split(first: Step, second: Step) -> Step:
    step: Step = Step(_SPLIT, first, first.bits | second.bits)
    step.other = second
    return step


@cython.cfunc
def _run_step(characters: Any, least: Any, most: Any, after: Step, bits: Any) -> Step:
    step: Step = Step(_RUN, after, bits, characters)
    own = p.first_bytes((characters,), 0)
    step.table, step.least, step.most = byte_table(own), least, -1 if most is None else most
    step.bytewise = most is None and least <= 1 and characters.beyond_ascii is not None
    step.gives_back = least != most and after.kind != _DONE and bool(own & after.bits)
    return step


@cython.cfunc
def _loop(loop: Any, after: Step, bits: Any) -> Step:
    step: Step = after
    if len(loop.body) == 1 and isinstance(loop.body[0], p.Characters) and not loop.lazy:
        step = _run_step(loop.body[0], loop.least, loop.most, after, bits)
        return step
    if (loop.most or loop.least) > _MOST_UNROLLED:
        raise SchemaError(f"a group in a regular expression can have a count of at most {_MOST_UNROLLED}")
    if loop.most is None:
        step = Step(_SPLIT, None, p.first_bytes(loop.body, 0) | after.bits)
        body = _steps(loop.body, step)
        step.after, step.other = (after, body) if loop.lazy else (body, after)
    else:
        for _ in range(loop.most - loop.least):
            body = _steps(loop.body, step)
            step = _split(after, body) if loop.lazy else _split(body, after)
    step = _steps(loop.body * loop.least, step)
    return step


@cython.cfunc
@cython.exceptval(-2)
def _run(
    step: Step, r: Reader | None, data: bytes, pos: cython.Py_ssize_t, end: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    retries: list[Any] | None = None  # a step, a place, and for a run the earliest place where it may end
    fallback: cython.Py_ssize_t = -1  # the end of a match that needs no more steps
    start: cython.Py_ssize_t = pos
    reach: cython.Py_ssize_t
    low: cython.Py_ssize_t
    byte: cython.int
    table: bytes
    while True:
        if step.kind == _RUN:
            low = pos
            if step.bytewise:
                table = step.table
                while pos < end and table[data[pos]]:
                    pos += 1
                if step.least and (pos == low or step.gives_back):
                    low = -1 if pos == low else character_end(data, low, end)
            else:
                pos = _take(step, data, pos, end, step.least)
                low = pos if pos >= 0 else -1
                pos = -1 - pos if pos < 0 else pos
                if low >= 0 and step.most != step.least:
                    reach = _take(step, data, pos, end, step.most - step.least)
                    pos = -1 - reach if reach < 0 else reach
            if low >= 0:
                if step.gives_back and pos > low:
                    retries = [] if retries is None else retries
                    retries.append((step, pos, low))
                step = step.after
                continue
        elif step.kind == _DONE:
            return pos
        elif step.kind == _SPLIT:
            byte = data[pos] if pos < end else 256 + (r is None)
            if not step.after.starts[byte]:
                step = step.other
                continue
            if step.other.kind == _DONE:
                fallback, retries = pos, None
            elif step.other.starts[byte]:
                retries = [] if retries is None else retries
                retries.append((step.other, pos, -1))
            step = step.after
            continue
        elif step.kind == _ATOMIC:
            reach = _run(step.other, r, data, pos, end)
            if reach >= 0:
                pos, step = reach, step.after
                continue
        elif _looks(step, r, data, pos, end) if step.kind == _LOOK else _anchored(step, r, data, pos, end):
            step = step.after
            continue

        reach = pos
        if not retries:
            if r is not None and reach > max(start, fallback):
                r.spend(reach - max(start, fallback))
                r.starved |= reach >= len(data)
            return fallback
        step, pos, low = retries.pop()
        if low >= 0:
            pos = character_start(data, pos, low)
            if pos > low:
                retries.append((step, pos, low))
            step = step.after
        if r is not None:
            r.spend(reach - pos + _RETRY_WORK)
            r.starved |= reach >= len(data)


@cython.cfunc
@cython.exceptval(check=True)
def _take(
    step: Step, data: bytes, pos: cython.Py_ssize_t, end: cython.Py_ssize_t, count: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    """The place after `count` characters of a run. If fewer match, -1 less the place after those."""
    following: cython.Py_ssize_t
    byte: cython.int
    while count != 0:
        byte = data[pos] if pos < end else 256
        if not step.table[byte]:
            return -1 - pos
        following = pos + 1 if 13 < byte < 128 else character_end(data, pos, end)
        if byte >= 128 and not step.piece.has(ord(decoded(data[pos:following]))):
            return -1 - pos
        pos, count = following, count - 1
    return pos


@cython.cfunc
@cython.exceptval(-1)
def _looks(
    step: Step, r: Reader | None, data: bytes, pos: cython.Py_ssize_t, end: cython.Py_ssize_t
) -> cython.bint:
    back: cython.Py_ssize_t
    for back in range(step.least):  # noqa: B007
        if pos == 0:
            return step.negated or r is None
        pos = character_start(data, pos, 0)
    if r is None and pos == end:
        return True
    if not step.other.starts[data[pos] if pos < end else 256]:
        return step.negated
    reach: cython.Py_ssize_t = _run(step.other, r, data, pos, end)
    if r is not None and reach > pos + 1:
        r.spend(reach - pos)
    return (reach >= 0) != step.negated


@cython.cfunc
@cython.exceptval(-1)
def _anchored(
    step: Step, r: Reader | None, data: bytes, pos: cython.Py_ssize_t, end: cython.Py_ssize_t
) -> cython.bint:
    if step.piece == "line end":
        return at_line_end(data, pos, end)
    if step.piece == "end":
        return pos == end
    if step.piece == "line start" or step.piece == "start":
        return at_line_start(data, pos) and (step.piece != "start" or pos == 3 * data.startswith(BOM_UTF8))
    if r is None and (pos == 0 or pos == end):
        return True
    before = pos > 0 and _is_word(data[character_start(data, pos, 0) : pos])
    after = pos < end and _is_word(data[pos : character_end(data, pos, end)])
    return bool((before != after) == (step.piece == "boundary"))


def _is_word(character: bytes) -> bool:
    return character == b"_" or decoded(character).isalnum()
