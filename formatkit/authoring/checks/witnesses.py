"""Texts that a part of a grammar is sure to match, each with some of what follows that part."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from random import Random

from formatkit.authoring.checks.trials import Reading, Token, Undecided, Writing
from formatkit.errors import quoted
from formatkit.plan import analysis, patterns
from formatkit.plan import nodes as n
from formatkit.plan import text as t

UNKNOWN = n.Foreign(None)  # stands for whatever may follow
END = t.Terminal(r"\Z", "none")
_CHARACTERS = "".join(map(chr, range(32, 127))) + "\t\n\N{LATIN SMALL LETTER E WITH ACUTE}"
_MOST_FOLLOWING = 3  # parts that take characters
_MOST_NODES = 400

Parts = tuple[n.Node, ...]


@dataclass(frozen=True)
class Sample:
    """The `text` holds the `parts` as these `tokens`, and the first part up to `end`."""

    text: str
    parts: Parts
    end: int
    tokens: list[Token]

    def __str__(self) -> str:
        return quoted(self.text[: self.end].lstrip(" ") or self.text, 40)

    def after(self, start: str) -> "Sample | None":
        """The sample with more text before it, if it still holds its parts."""
        return _verified(start + self.text, self.parts)

    def taken_by(self, node: n.Node) -> Reading | None:
        """The reading in which the node matches at the start of the text, if it does."""
        reading = Reading(self.text, self.parts[-1] is END)
        with suppress(Undecided):
            if reading.end_of([node]) is not None:
                return reading
        return None

    def is_refused_by(self, parts: Parts) -> bool:
        with suppress(Undecided):
            return Reading(self.text, self.parts[-1] is END).end_of(parts) is None
        return False


def samples(node: n.Node, following: Parts, tries: int, characters: str = "") -> Iterator[Sample]:
    return filter(None, (_sample(node, following, seed, characters) for seed in range(tries)))


@lru_cache(maxsize=1024)
def _sample(node: n.Node, following: Parts, seed: int, characters: str) -> Sample | None:
    writing, texts = Writing(Random(seed), characters), list[str]()
    with suppress(Undecided):
        for part in (node, *following):
            if len(set(texts)) > _MOST_FOLLOWING and part is not END:
                break
            writing.add(part, is_free=not texts)
            texts.append(writing.text)
    return _verified(texts[-1], (node, *following)[: len(texts)]) if texts else None


def _verified(text: str, parts: Parts) -> Sample | None:
    reading = Reading(text)
    with suppress(Undecided):
        if (end := reading.end_of(parts[:1])) is not None and reading.end_of(parts[1:], end) == len(text):
            return Sample(text, parts, end, reading.tokens)
    return None


def telling_characters(*nodes: n.Node) -> str:
    """One character of each kind that the nodes' terminals tell apart."""
    parts = [part for node in nodes for part in islice(analysis.walk(node), _MOST_NODES)]
    terminals = [patterns.pieces_of(part.pattern) for part in parts if isinstance(part, t.Terminal)]
    classes = {each for pieces in terminals for each in patterns.classes_in(pieces)}
    classes |= {
        patterns.Characters(((ord(part.text[0]),) * 2,)) for part in parts if isinstance(part, t.Literal)
    }
    kinds = {frozenset(kind for kind in classes if kind.has(ord(each))): each for each in _CHARACTERS}
    return "".join(kinds.values())
