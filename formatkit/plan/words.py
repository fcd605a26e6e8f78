"""Running text with code and links, in which a node kind says what it is for the reference pages."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

from formatkit.errors import quoted
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression
from formatkit.plan.registry import Registry


@dataclass(frozen=True)
class Word:
    """`style` is a class of the HTML page."""

    text: str
    is_code: bool = False
    target: str = ""
    style: str = ""


Phrase = tuple[Word, ...]
Piece = str | Phrase


@dataclass
class Description:
    """`when` has conditions, counts and places. Where it `has_rows` below it, those show its `bits` or `parts`."""

    type: Phrase = ()
    when: list[Phrase] = field(default_factory=list)
    notes: list[Phrase] = field(default_factory=list)
    has_rows: bool = False
    bits: n.Bits | None = None
    parts: list[n.Field] = field(default_factory=list)


class Describing(Protocol):
    """What the words of a node kind can ask of the page that they stand on."""

    def within(self, node: n.Node, into: Description) -> Phrase:
        """The node's type. Its conditions and notes are added to `into`."""

    def type_of(self, node: n.Node) -> Phrase:
        """The node's type, with its conditions and counts in brackets."""

    def formula(self, expression: Expression) -> Phrase: ...


WORDS: Registry[Callable[[Describing, n.Node, Description], Phrase | None]] = Registry("words")


def phrase(*pieces: Piece) -> Phrase:
    return tuple(
        word for each in pieces if each for word in ((Word(each),) if isinstance(each, str) else each)
    )


def code(text: object, target: str = "") -> Phrase:
    return (Word(str(text), True, target),) if str(text) else ()


def link(text: str, target: str) -> Phrase:
    return (Word(text, target=target),)


def joined(pieces: Iterable[Piece], between: str = ", ", last: str | None = None) -> Phrase:
    found = [each for each in pieces if each]
    joints = [between] * (len(found) - 2) + [last or between] * (len(found) > 1)
    return phrase(*(each for pair in zip(found, [*joints, ""], strict=False) for each in pair))


def literal(value: Any) -> str:
    if isinstance(value, bytes):
        if value.isascii() and value.decode().isprintable():
            return f'"{value.decode()}"'
        shown = value.hex(" ") if len(value) <= 16 else f"{value[:6].hex(' ')} ... {value[-2:].hex(' ')}"
        return shown.upper()
    if isinstance(value, str):
        return f'"{repr(str(value))[1:-1]}"'
    if isinstance(value, set | frozenset):  # their own order changes from run to run
        value = sorted(value, key=lambda each: (0, each, "") if isinstance(each, int) else (1, 0, str(each)))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(key)}: {literal(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        if len(value) > 3 and len(set(map(literal, value))) == 1:
            return f"{len(value)} times {literal(value[0])}"
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, range) and value.step == 1:
        return f"{value.start}..{value.stop - 1}"
    if type(value) is int and value >= 0x7FFF and "FFF" in f"{value:X}":
        return code_number(value)
    if isinstance(value, int | float | range | None):
        return quoted(value)
    return str(getattr(value, "__name__", type(value).__name__))  # a repr may hold an address


def code_number(value: Any) -> str:
    """A number that tells things apart, which is looked for in a hex dump."""
    if type(value) is not int or value < 10:
        return literal(value)
    digits = f"{value:X}"
    return f"0x{'0' * (len(digits) % 2)}{digits}"
