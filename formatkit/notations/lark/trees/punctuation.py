"""The tokens that Lark's tree leaves out, found again for children that no spelling describes."""

import re
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import lark
from lark.grammar import NonTerminal, Rule
from lark.tree_matcher import TreeMatcher, is_discarded_terminal

from formatkit.errors import BuildError, SchemaError
from formatkit.plan.patterns import pieces_of, sample

WHOLE = "whole_text_0"  # a rule around the start rule, which may be inlined


class Punctuation:
    def __init__(self, parser: Any, start: str) -> None:
        self.patterns = {terminal.name: terminal.pattern for terminal in parser.terminals}
        self.ignored = "|".join(self.patterns[name].to_regexp() for name in parser.lexer_conf.ignore)
        self.blank = next((blank for blank in " \n" if self.fits(blank, [])), "")
        # The matcher refuses placeholders and postlexers, and needs neither.
        options = SimpleNamespace(maybe_placeholders=False, postlex=None)
        rules = [*parser.rules, Rule(NonTerminal(WHOLE), [NonTerminal(start)])]
        bare: Any = SimpleNamespace(
            options=options, terminals=parser.terminals, rules=rules, lexer_conf=parser.lexer_conf
        )
        self.matcher = TreeMatcher(bare)
        self.known: dict[tuple[Any, ...], list[list[str]]] = {}

    def between(self, rule: str, children: Sequence[tuple[str, bool]]) -> list[list[str]]:
        """The terminals before each child and after the last. A child is its kind, and whether it is a token."""
        key = (rule, *children)
        if key not in self.known:
            if len(self.known) > 1000:
                self.known.clear()
            self.known[key] = self._between(rule, children)
        return self.known[key]

    def _between(self, rule: str, children: Sequence[tuple[str, bool]]) -> list[list[str]]:
        present: Any = [
            lark.Token(kind, "") if is_token else lark.Tree(kind, []) for kind, is_token in children if kind
        ]
        uses = [name for name in self.matcher.rules_for_root if name.startswith(rule + "{")]
        for name in uses or [rule]:
            try:
                gaps = _gaps(self.matcher.match_tree(lark.Tree(rule, present), name))
            except lark.LarkError:
                continue
            for index, (kind, _) in enumerate(children):
                if not kind:
                    gaps.insert(index, [])
            return gaps
        kinds = ", ".join(kind for kind, _ in children[:8] if kind) + ", ..." * (len(children) > 8)
        raise BuildError(f"{'the root' if rule == WHOLE else rule} cannot consist of {kinds or 'nothing'}")

    def fits(self, text: str, terminals: list[str]) -> bool:
        """Whether the text is these terminals, with nothing but ignored text around them."""
        skip = f"(?:{self.ignored})*+" if self.ignored else ""
        wanted = [f"(?:{self.patterns[name].to_regexp()})" for name in terminals if name in self.patterns]
        try:
            return re.fullmatch(skip + skip.join([*wanted, ""]), text) is not None
        except re.error:
            return False

    def text_of(self, terminal: str) -> str:
        if terminal not in self.patterns:
            raise BuildError(f"{terminal} is made by a postlexer, so only spelling can tell its text")
        pattern = self.patterns[terminal]
        try:
            return str(pattern.value) if pattern.type == "str" else sample(pieces_of(pattern.to_regexp()))
        except SchemaError:
            raise BuildError(f"only spelling can tell the text of {terminal}") from None


def _gaps(match: Any) -> list[list[str]]:
    gaps: list[list[str]] = [[]]
    stack = [(iter(match.meta.orig_expansion), iter(match.children))]
    while stack:
        symbols, children = stack[-1]
        symbol = next(symbols, None)
        if symbol is None:
            stack.pop()
        elif is_discarded_terminal(symbol):  # type: ignore[no-untyped-call]
            gaps[-1].append(symbol.name)
        elif getattr(getattr(child := next(children), "meta", None), "match_tree", False):
            stack.append((iter(child.meta.orig_expansion), iter(child.children)))
        else:
            gaps.append([])
    return gaps
