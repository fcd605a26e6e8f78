"""Trying parts of a grammar on short texts: making a text up as Lark would accept it, and reading it top-down.

The engine cannot do the reading, since a part has no meaning to it outside its rule.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from random import Random
from typing import NamedTuple

from formatkit.authoring.samples.strings import matching, word
from formatkit.engine.ops.text.conversions import value_of
from formatkit.plan import analysis, patterns
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.text_analysis import can_be_empty

_MOST_STEPS = 3000
_MOST_FREE_STEPS = 60  # after these a text is finished in the shortest way
_LOOKS_BACK = re.compile(r"(?<![\[\\])\^|\\A|\(\?<[=!]")
_LOOKS_AHEAD = re.compile(r"\(\?[=!]|\\[bBZ]|(?<!\\)\$")
_PASSING = (t.Text, t.Member, t.Meaning, t.Filler, t.Continued, n.Quirk, n.Derived, n.Default)


class Undecided(Exception):
    """The outcome depends on values, on a construct or on text that is not in hand."""


class Token(NamedTuple):
    node: n.Node
    start: int
    end: int


is_emptiable = lru_cache(maxsize=1 << 14)(can_be_empty)


@lru_cache(maxsize=1 << 14)
def only_part(node: n.Node) -> n.Node | None:
    """The one node that is read in this one's place, if there is such."""
    match node:
        case n.Struct(body=n.Node() as body):
            return body
        case n.Reference():
            return node.target
    is_passing = isinstance(node, _PASSING) or getattr(node, "adds_no_bytes", False)
    return node.inner if is_passing and isinstance(node, n.Wrapper) else None


@lru_cache(maxsize=4096)
def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern, re.ASCII | re.MULTILINE)
    except re.error:
        raise Undecided from None


class Reading:
    """`tokens` has the terminals that were taken. Unless the text `is_whole`, looking at its end decides nothing."""

    def __init__(self, text: str, is_whole: bool = True) -> None:
        self.text, self.is_whole = text, is_whole
        self.tokens: list[Token] = []
        self.looked_ahead = False
        self.steps = 0

    @property
    def reach(self) -> int:
        return self.tokens[-1].end if self.tokens else 0

    def end_of(self, nodes: Iterable[n.Node], at: int = 0, index: int = 1) -> int | None:
        """Where the nodes in a row end, or None if they do not match. `index` is that of the item in hand."""
        taken = len(self.tokens)
        for node in nodes:
            if (end := self.read(node, at, index)) is None:
                del self.tokens[taken:]
                return None
            at = end
        return at

    def read(self, node: n.Node, at: int, index: int) -> int | None:
        self.steps += 1
        if self.steps > _MOST_STEPS:
            raise Undecided
        while inner := only_part(node):
            node = inner
        match node:
            case t.Sequence():
                return self.end_of(node.parts, at, index)
            case n.Choice():
                ends = (self.end_of([option], at, index) for option in node.options)
                return next((end for end in ends if end is not None), None)
            case t.AnyOrder():
                return self.items(n.Repeat(n.Choice(node.options)), at)
            case n.Repeat():
                return self.items(node, at)
            case t.Between():
                return self.read(node.inner, at, index) if index and not index % node.every else at
            case t.Spaced():
                while (match := _compiled(node.ignored).match(self.text, at)) and match.end() > at:
                    at = match.end()
                return self.read(node.inner, at, index)
            case n.Ahead():
                taken, self.looked_ahead = len(self.tokens), True
                follows = self.read(node.inner, at, index) is not None
                del self.tokens[taken:]
                return at if follows == (node.mode == "require") else None
        end = self.terminal(node, at)
        if not self.is_whole and len(self.text) == (
            at if end is None or isinstance(node, t.Literal) else end
        ):
            raise Undecided
        if end is not None:
            self.tokens.append(Token(node, at, end))
        return end

    def items(self, node: n.Repeat, at: int) -> int | None:
        count = analysis.constant(node.count)
        if node.prefix or (node.count and count is None):
            raise Undecided
        index = 0
        while index != count:
            if node.end and (end := self.end_of([node.end], at)) is not None:
                return end
            if (end := self.end_of([node.item], at, index)) is None:
                return None if node.end or index < (count or node.minimum) else at
            if end == at and index and count is None:
                break
            at, index = end, index + 1
        return at

    def terminal(self, node: n.Node, at: int) -> int | None:
        match node:
            case t.Literal():
                solid = node.text.rstrip(" ")
                pattern = (
                    f"{re.escape(node.text)}|{re.escape(solid)} *$"
                    if solid != node.text
                    else re.escape(solid)
                )
                pattern, kind = f"(?i:{pattern})" if node.ignore_case else pattern, "none"
            case t.LineEnd():
                pattern, kind = r"[ \t]*(\n|(?<=[^\n])\Z)", "none"
            case t.Column():
                pattern, kind = f".{{0,{node.width}}}", node.kind
            case t.Terminal() if at or not _LOOKS_BACK.search(node.pattern):
                pattern, kind = node.pattern, node.kind
                self.looked_ahead |= bool(_LOOKS_AHEAD.search(pattern))
            case _:
                raise Undecided
        if (match := _compiled(pattern).match(self.text, at)) is None:
            return None
        is_blank = isinstance(node, t.Column) and not match[0].strip()
        return match.end() if is_blank or value_of(match[0], kind) is not None else None


class Writing:
    """A text that follows the grammar, with `characters` where a pattern leaves the choice; or letters and digits."""

    def __init__(self, random: Random, characters: str = "") -> None:
        self.random, self.characters = random, characters
        self.text = ""
        self.steps = 0

    def add(self, node: n.Node, is_free: bool = True, index: int = 1) -> None:
        """Unless it `is_free`, all that may be left out is."""
        self.steps += 1
        if self.steps > _MOST_STEPS // 10:
            raise Undecided
        is_free = is_free and self.steps < _MOST_FREE_STEPS
        while inner := only_part(node):
            node = inner
        match node:
            case t.Sequence():
                for part in node.parts:
                    self.add(part, is_free, index)
            case n.Choice():
                options = (
                    node.options if is_free else [*filter(is_emptiable, node.options)][-1:] or node.options
                )
                self.add(self.random.choice(options), is_free, index)
            case n.Repeat():
                count = analysis.constant(node.count)
                if node.prefix or (node.count and count is None):
                    raise Undecided
                for each in range(
                    node.minimum + is_free * self.random.randint(0, 2) if count is None else count
                ):
                    self.add(node.item, is_free, each)
                if node.end:
                    self.add(node.end, is_free)
            case t.Between():
                if index and not index % node.every:
                    self.add(node.inner, is_free)
            case t.Spaced():
                if self.text[-1:].strip() and not is_emptiable(node.inner):
                    self.text += " " if _compiled(node.ignored).match(" ") else ""
                self.add(node.inner, is_free, index)
            case t.AnyOrder():
                if is_free:
                    self.add(self.random.choice(node.options))
            case n.Ahead():
                pass
            case _:
                self.text += self.terminal(node)

    def terminal(self, node: n.Node) -> str:
        is_odd = self.characters and self.random.random() < 0.5
        match node:
            case t.Literal():
                return node.text.swapcase() if node.ignore_case and is_odd else node.text
            case t.LineEnd():
                return " \n" if is_odd else "\n"
            case t.Column() if is_odd:
                return "".join(self.random.choices(self.characters.replace("\n", "") + " ", k=node.width))
            case t.Column(kind="integer" | "decimal"):
                number = self.random.uniform(1, 9)
                return f"{number:{node.width}.{node.decimals}f}"[: node.width]
            case t.Column():
                return word(self.random, node.width)
            case t.Terminal():
                most = self.random.choice([1, 3, 12]) if self.characters else 3
                return matching(self.random, patterns.pieces_of(node.pattern), most, self.characters)
        raise Undecided
