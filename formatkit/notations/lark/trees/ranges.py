"""Running Lark, and giving each node of its tree a range of bytes. Siblings never overlap."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any

import lark
from lark.indenter import DedentError

from formatkit.engine.ops.text.conversions import decoded
from formatkit.errors import SchemaError, quoted
from formatkit.plan.naming import OTHER_TEXT, name_words, terminal_words

_MOST_EXPECTED = 8


@dataclass(slots=True)
class Placed:
    """A rule with its `children`, a token, or with no `kind` an absent `[x]`."""

    kind: str
    start: int = 0
    end: int = 0
    children: "list[Placed] | None" = None
    tokens: tuple[int, int] = (0, 0)  # the number of tokens before its start and before its end


@dataclass
class Mismatch:
    offset: int
    expected: str


class TooDeep(Exception):
    pass


def token_text(data: bytes, plain_line_ends: bool) -> str:
    """The characters that Lark sees. Each line end is "\\n" only with `plain_line_ends`."""
    return decoded(data) if plain_line_ends else "\r".join(map(decoded, data.split(b"\r")))


@dataclass
class Reading:
    """One attempt at some bytes."""

    data: bytes
    plain_line_ends: bool
    deepest: int
    tokens: list[tuple[int, int]] = field(default_factory=list)

    def run(self, parser: Any, start: str) -> Placed | Mismatch:
        is_bytes = parser.options.use_bytes
        self.text: Any = self.data if is_bytes else token_text(self.data, self.plain_line_ends)
        self.shifts = [] if len(self.text) == len(self.data) else self._shifts()
        self.terminals = {terminal.name: terminal for terminal in parser.terminals}
        try:
            tree = parser.parse(self.text, start=start)
        except lark.UnexpectedInput as error:
            return self._mismatch(error)
        except (lark.ParseError, DedentError) as error:
            return Mismatch(0, f"text that the grammar takes ({str(error).strip()[:200]})")
        root = self._gather(tree, 0)
        self.tokens.append((len(self.text), len(self.text)))
        self._place(root, 0)
        return root

    def _shifts(self) -> list[int]:
        """The position of each character, once for every further byte that it takes."""
        wide = "\r\n|[^\0-\x7f\udc80-\udcff]" if self.plain_line_ends else "[^\0-\x7f\udc80-\udcff]"
        shifts: list[int] = []
        dropped = 0
        for match in re.finditer(wide, self.data.decode(errors="surrogateescape")):
            shifts += [match.start() - dropped] * (len(match[0].encode()) - 1)
            dropped += len(match[0]) - 1
        return shifts

    def _offset(self, position: int) -> int:
        return position + bisect_left(self.shifts, position) if self.shifts else position

    def _mismatch(self, error: Any) -> Mismatch:
        at_end = (
            isinstance(error, lark.UnexpectedEOF)
            or getattr(getattr(error, "token", ""), "type", "") == "$END"
        )
        names = getattr(error, "expected", None) or getattr(error, "allowed", None) or ()
        words = sorted({self._spoken(getattr(name, "name", name)) for name in names})
        more = " or others" * (len(words) > _MOST_EXPECTED)
        offset = len(self.data) if at_end else self._offset(max(error.pos_in_stream or 0, 0))
        return Mismatch(offset, " or ".join(words[:_MOST_EXPECTED]) + more or "the end of the file")

    def _spoken(self, name: str) -> str:
        pattern = self.terminals[name].pattern if name in self.terminals else None
        if pattern is not None and pattern.type == "str":
            return quoted(pattern.value)
        if name in ("$END", "<END-OF-FILE>"):
            return "the end of the file"
        called = "" if name.startswith("_") else name
        try:
            return terminal_words(pattern.to_regexp(), called) if pattern else name_words(name)
        except SchemaError:  # Lark can use patterns that the engine cannot
            return name_words(called) or OTHER_TEXT

    def _gather(self, tree: Any, depth: int) -> Placed:
        before = len(self.tokens)
        if tree is None:
            return Placed("", tokens=(before, before))
        if isinstance(tree, lark.Token):
            self.tokens.append(self._extent(tree))
            return Placed(str(tree.type), *self.tokens[-1], tokens=(before, before + 1))
        if depth > self.deepest:
            raise TooDeep
        children = [self._gather(child, depth + 1) for child in tree.children]
        start, end = (getattr(tree.meta, name, None) or 0 for name in ("start_pos", "end_pos"))
        return Placed(str(tree.data), start, end, children, (before, len(self.tokens)))

    def _extent(self, token: Any) -> tuple[int, int]:
        """A postlexer's own tokens borrow the position of another, or have none. They take no text."""
        reach = self.tokens[-1][1] if self.tokens else 0
        start, end = token.start_pos, token.end_pos
        if start is None and token.type in self.terminals:
            start = self.text.find(token.value, reach)
        if start is None or start < reach:
            return reach, reach
        end = start + len(token.value) if end is None else end
        is_made = token.type not in self.terminals and self.text[start:end] != token.value
        return (reach, reach) if is_made else (start, end)

    def _place(self, node: Placed, reach: int) -> int:
        """Turn positions into offsets, keeping a rule clear of the tokens of others. Returns its end."""
        first, following = (self.tokens[index][0] for index in node.tokens)
        reach = start = max(reach, min(node.start, first))
        for child in node.children or ():
            reach = self._place(child, reach)
        end = max(reach, min(node.end, following))
        node.start, node.end = self._offset(start), self._offset(end)
        return end
