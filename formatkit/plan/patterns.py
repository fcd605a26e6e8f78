"""Regular expressions as plain data, in the terms of a grammar: characters, with "\\n" for any line end."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from re import _parser
from typing import Any

from formatkit.errors import SchemaError

_LAST = 0x10FFFF
_ASCII = (1 << 128) - 1
_CATEGORIES = {
    "DIGIT": [(48, 57)],
    "SPACE": [(32, 32), (9, 13)],
    "WORD": [
        (97, 122),
        (65, 90),
        (48, 57),
        (95, 95),
        (0xC0, 0xD6),
        (0xD8, 0xF6),
        (0xF8, 0x1FFF),
        (0x3040, _LAST),
    ],
}
_ANCHORS = {
    "AT_BEGINNING": "line start",
    "AT_BEGINNING_STRING": "start",
    "AT_END": "line end",
    "AT_END_STRING": "end",
    "AT_BOUNDARY": "boundary",
    "AT_NON_BOUNDARY": "no boundary",
}


@dataclass(frozen=True)
class Characters:
    """One character in, or if `negated` outside, some ranges of code points."""

    ranges: tuple[tuple[int, int], ...]
    negated: bool = False

    def has(self, code: int) -> bool:
        return any(low <= code <= high for low, high in self.ranges) != self.negated

    @cached_property
    def ascii(self) -> int:
        """A bit for each ASCII byte that it takes. A carriage return goes with the line feed."""
        bits = 0
        for low, high in self.ranges:
            bits |= (2 << min(high, 127)) - (1 << min(low, 128))
        bits = (bits ^ _ASCII if self.negated else bits) & ~(1 << 13)
        return bits | (bits >> 10 & 1) << 13

    @cached_property
    def beyond_ascii(self) -> bool | None:
        """Whether it takes the other characters; None if it takes some of them."""
        return None if any(high > 127 for _, high in self.ranges) else self.negated


@dataclass(frozen=True)
class Anchor:
    place: str


@dataclass(frozen=True)
class Either:
    options: tuple["Pieces", ...]


@dataclass(frozen=True)
class Loop:
    body: "Pieces"
    least: int
    most: int | None
    lazy: bool = False


@dataclass(frozen=True)
class Look:
    """A test that consumes nothing, made from `back` characters earlier."""

    body: "Pieces"
    negated: bool
    back: int = 0


@dataclass(frozen=True)
class Atomic:
    body: "Pieces"


Piece = Characters | Anchor | Either | Loop | Look | Atomic
Pieces = tuple[Piece, ...]


@cache
def pieces_of(pattern: str) -> Pieces:
    try:
        parsed = _parser.parse(pattern)
        return _sequence(parsed, parsed.state.flags)
    except (re.error, OverflowError) as error:
        raise SchemaError(f"the regular expression /{pattern}/ cannot be used: {error}") from None


def _sequence(items: Any, flags: int) -> Pieces:
    pieces = [piece for code, argument in items for piece in _pieces(code.name, argument, flags)]
    return tuple(
        piece
        for piece, following in zip(pieces, [*pieces[1:], None], strict=False)
        if (piece, following) != (Characters(((13, 13),)), Characters(((10, 10),)))
    )


def _pieces(code: str, argument: Any, flags: int) -> Iterator[Piece]:
    match code:
        case "LITERAL" | "NOT_LITERAL":
            yield _characters([(argument, argument)], code == "NOT_LITERAL", flags)
        case "ANY":
            yield Characters(() if flags & re.DOTALL else ((10, 10),), negated=True)
        case "IN":
            ranges = [each for kind, member in argument for each in _ranges(kind.name, member)]
            yield _characters(ranges, argument[0][0].name == "NEGATE", flags)
        case "AT":
            yield Anchor(_ANCHORS[argument.name])
        case "BRANCH":
            yield Either(tuple(_sequence(option, flags) for option in argument[1]))
        case "SUBPATTERN":
            yield from _sequence(argument[3], (flags | argument[1]) & ~argument[2])
        case "ATOMIC_GROUP":
            yield Atomic(_sequence(argument, flags))
        case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT":
            most = None if argument[1] == _parser.MAXREPEAT else argument[1]
            loop = Loop(_sequence(argument[2], flags), argument[0], most, code == "MIN_REPEAT")
            if most is None and not shortest(loop.body):
                raise re.error("it repeats something that can be empty")
            yield Atomic((loop,)) if code == "POSSESSIVE_REPEAT" else loop
        case "ASSERT" | "ASSERT_NOT":
            low, high = argument[1].getwidth() if argument[0] < 0 else (0, 0)
            if low != high:
                raise re.error("a look-behind needs a fixed width")
            yield Look(_sequence(argument[1], flags), code == "ASSERT_NOT", low)
        case "FAILURE":
            yield Characters(())
        case _:
            raise re.error("references to groups are not supported")


def _ranges(kind: str, member: Any) -> list[tuple[int, int]]:
    if kind != "CATEGORY":
        return {"LITERAL": [(member, member)], "RANGE": [member], "NEGATE": []}[kind]
    ranges = _CATEGORIES[member.name.rpartition("_")[2]]
    if "_NOT_" not in member.name:
        return ranges
    edges = [-1, *(edge for each in sorted(ranges) for edge in each), _LAST + 1]
    return [(low + 1, high - 1) for low, high in zip(edges[::2], edges[1::2], strict=True) if high - low > 1]


def _characters(ranges: list[tuple[int, int]], negated: bool, flags: int) -> Characters:
    if flags & re.IGNORECASE:
        letters = [chr(code) for low, high in ranges for code in range(low, min(high, 0x24F) + 1)]
        others = [letter.swapcase() for letter in letters if letter.swapcase() != letter]
        ranges = ranges + [(ord(other), ord(other)) for other in others if len(other) == 1]
    return Characters(tuple(ranges), negated)


def shortest(pieces: Pieces) -> int:
    """The least number of characters in a match."""
    total = 0
    for piece in pieces:
        match piece:
            case Characters():
                total += 1
            case Either():
                total += min(map(shortest, piece.options))
            case Loop():
                total += piece.least * shortest(piece.body)
            case Atomic():
                total += shortest(piece.body)
    return total


def classes_in(pieces: Pieces, *, in_looks: bool = True) -> Iterator[Characters]:
    for piece in pieces:
        if isinstance(piece, Characters):
            yield piece
        elif not isinstance(piece, Anchor) and (in_looks or not isinstance(piece, Look)):
            for inner in piece.options if isinstance(piece, Either) else [piece.body]:
                yield from classes_in(inner, in_looks=in_looks)


def width_range(pattern: str) -> tuple[int, int]:
    """The least and the greatest length of a match, as Python's `re` counts them."""
    pieces_of(pattern)
    low, high = _parser.parse(pattern).getwidth()
    return int(low), int(high)


def sample(pieces: Pieces) -> str:
    """The text that a build writes: the first option of each choice, each repeat as seldom as it may."""
    text = ""
    for piece in pieces:
        match piece:
            case Characters():
                codes = [*(low for low, _ in piece.ranges if low != 13), *range(32, 127), 10]
                text += next((chr(code) for code in codes if piece.has(code) and code), "")
            case Either():
                text += sample(piece.options[0])
            case Loop():
                text += piece.least * sample(piece.body)
            case Atomic():
                text += sample(piece.body)
    return text


def starts_line(pieces: Pieces) -> bool:
    return pieces[:1] == (Anchor("line start"),)


END = 1 << 256
EVERY = (END << 1) - 1
LINE_END = 1 << 10 | 1 << 13 | END


def first_bytes(pieces: Pieces, following: int) -> int:
    """A bit for each byte at which a match can start, given those at which what follows can.

    Bit 256, `END`, stands for the end of the text.
    """
    for piece in reversed(pieces):
        match piece:
            case Characters():
                following = piece.ascii | (0 if piece.beyond_ascii is False else _ASCII << 128)
            case Anchor(place="end"):
                following &= END
            case Anchor(place="line end"):
                following &= LINE_END
            case Either():
                options = [first_bytes(option, following) for option in piece.options]
                following = 0
                for bits in options:
                    following |= bits
            case Loop():
                following = first_bytes(piece.body, following) | (0 if piece.least else following)
            case Atomic():
                following = first_bytes(piece.body, following)
            case Look(negated=False, back=0):
                following &= first_bytes(piece.body, EVERY)
    return following


_BITS = bytes.maketrans(b"01", b"\0\1")


@cache
def byte_table(bits: int) -> bytes:
    """1 or 0 for each byte, then for the end of the text, then 1 for an end that more text may follow."""
    return f"1{bits:0257b}"[::-1].encode().translate(_BITS)
