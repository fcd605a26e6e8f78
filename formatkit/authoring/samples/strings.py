"""Text that a regular expression matches, and texts that a Lark grammar takes."""

import string
from functools import lru_cache
from random import Random
from typing import Any

from formatkit.errors import SchemaError
from formatkit.notations.lark.trees import nodes as trees
from formatkit.plan import patterns

_PLAIN = string.ascii_letters + string.digits
_LONGEST = 1 << 16
_PRINTABLE = [*range(32, 127), 10, 9]


def word(random: Random, length: int) -> str:
    return "".join(random.choices(_PLAIN, k=length))


def matching(random: Random, pieces: patterns.Pieces, most: int, characters: str = "") -> str:
    """Anchors, looks and very long repeats are passed over, so the text must be tried.

    A repeat adds up to `most` turns. Where a pattern leaves the choice, it takes one of the `characters` if it can.
    """
    text = ""
    for piece in pieces:
        match piece:
            case patterns.Characters():
                allowed = [each for each in characters if piece.has(ord(each))]
                text += random.choice(allowed or _plainest(piece))
            case patterns.Either():
                text += matching(random, random.choice(piece.options), most, characters)
            case patterns.Loop() if piece.least * patterns.shortest(piece.body) <= _LONGEST:
                turns = min(piece.least + random.randint(0, most), piece.most or 1 << 30)
                fewer = max(most // 2, 1)
                text += "".join(matching(random, piece.body, fewer, characters) for _ in range(turns))
            case patterns.Atomic():
                text += matching(random, piece.body, most, characters)
    return text


@lru_cache(maxsize=1024)
def _plainest(piece: patterns.Characters) -> list[str]:
    codes = [code for code in _PRINTABLE if piece.has(code)]
    if len(codes) > 70:  # of nearly anything, take what is least likely to mean something else
        codes = [code for code in codes if chr(code) in _PLAIN] or codes
    return [chr(code) for code in codes or [low for low, _ in piece.ranges] or [0xE9]]


class Deriver:
    """Random derivations of the rules of a parser of Lark's."""

    def __init__(self, node: trees.Parsed) -> None:
        from formatkit.notations.lark.trees.punctuation import Punctuation

        self.start, self.blank = node.start, Punctuation(node.parser, node.start).blank
        self.patterns = {terminal.name: terminal.pattern.to_regexp() for terminal in node.parser.terminals}
        self.options: dict[str, list[list[str]]] = {}
        self.heights = dict.fromkeys(self.patterns, 0)  # a postlexer's terminals get none, and so are avoided
        for rule in node.parser.rules:
            self.options.setdefault(rule.origin.name, []).append([symbol.name for symbol in rule.expansion])
        for _ in self.options:
            for name, options in self.options.items():
                if known := [height for height in map(self.height, options) if height is not None]:
                    self.heights[name] = min(known) + 1
        if self.start not in self.heights:
            raise SchemaError("every text of this grammar needs tokens that a postlexer makes")

    def height(self, option: list[str]) -> int | None:
        return (
            max((self.heights[name] for name in option), default=0)
            if set(option) <= set(self.heights)
            else None
        )

    def text(self, random: Random, size: int) -> str:
        tokens: list[str] = []
        stack: list[Any] = [(self.start, self.heights[self.start] + 2 * size)]
        while stack:
            name, room = stack.pop()
            if name in self.patterns:
                tokens.append(matching(random, patterns.pieces_of(self.patterns[name]), size + 1))
                continue
            room = max(room if len(tokens) + len(stack) < 30 * size else 0, self.heights[name])
            options = [
                o for o in self.options[name] if (height := self.height(o)) is not None and height < room
            ]
            stack.extend((each, room - 1) for each in reversed(random.choice(options)))
        return "".join(token + self.blank * (not token.endswith("\n")) for token in tokens)
