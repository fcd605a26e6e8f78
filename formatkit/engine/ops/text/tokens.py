# cython: wraparound=False
"""Reading the usual items of a list of tokens in one loop. Any other item is left to its op."""

from __future__ import annotations

import re

import cython

from formatkit.engine.ops.text.matcher import Matcher
from formatkit.engine.ops.text.terminals import TerminalOp
from formatkit.engine.program import Program
from formatkit.engine.reader import Reader
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.tree.values import Items

if not cython.compiled:
    from formatkit.tree.primitives import check_signals


class Tokens:
    """Each item is a `gap` and then a terminal. With `spares_first`, the first item has no gap."""

    def __init__(self, gap: str | None, spares_first: bool, terminal: TerminalOp) -> None:
        self.gap = None if gap is None else Matcher(gap)
        self.spares_first, self.terminal = spares_first, terminal

    def read(
        self, r: Reader, items: Items, index: cython.Py_ssize_t, count: cython.longlong
    ) -> cython.Py_ssize_t:
        start: cython.Py_ssize_t
        end: cython.Py_ssize_t
        while index != count:
            start = r.pos
            if self.gap is not None and (index or not self.spares_first):
                start = self.gap.match(r, start)
            end = -1 if start < 0 else self.terminal.matcher.match(r, start)
            value = None if end <= start else self.terminal.convert(r.data, start, end)
            if value is None:
                break
            list.append(items, value)
            r.pos, index = end, index + 1
            if not index & 4095:
                check_signals()
        return index


def _pattern_of(node: n.Node) -> str | None:
    """That of text without a value, where it is one terminal or one literal."""
    if type(node) is t.Filler and type(node.inner) is t.Terminal:
        return node.inner.pattern
    return re.escape(node.text) if type(node) is t.Literal and not node.ignore_case else None


def tokens_of(item: n.Node, program: Program) -> Tokens | None:
    """A choice is read by its first option wherever that matches, so that one is the usual form."""
    gap, spares_first = None, False
    if type(item) is t.Sequence and len(item.parts) == 2 and item.focus == 1:
        before, item = item.parts
        spares_first = type(before) is t.Between and before.every == 1
        if (gap := _pattern_of(before.inner if spares_first else before)) is None:  # type: ignore[attr-defined]
            return None
    while type(item) is n.Choice and item.site and item.options:
        item = item.options[0]
    is_token = type(item) is t.Terminal and item.kind != "none"
    return Tokens(gap, spares_first, program.op_as(TerminalOp, item)) if is_token else None
