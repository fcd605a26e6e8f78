"""The queries that are more than a path, run by python-jsonpath a segment at a time."""

import math
import re
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from typing import Any

import jsonpath
from jsonpath import filter as filters
from jsonpath import selectors
from jsonpath.function_extensions import ExpressionType, FilterFunction, Match, Search
from jsonpath.segments import JSONPathChildSegment

from formatkit.documents.queries.as_json import Entries, Fields, original, shown
from formatkit.documents.queries.base import Found, Miss, Query
from formatkit.errors import FormatError, PathError, quoted, suggestion
from formatkit.limits import DEEPEST_NESTING
from formatkit.paths import Steps, step_text
from formatkit.plan.analysis import field_names
from formatkit.plan.nodes import Node

_MOST_LOOKED_AT = 5000  # values, for a suggestion


class _Number(FilterFunction):
    """`number(@.value)`: the number that a text spells, so that it can be compared."""

    arg_types = [ExpressionType.VALUE]  # noqa: RUF012
    return_type = ExpressionType.VALUE

    def __call__(self, value: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(r"\s*[+-]?\d{1,4000}\s*", value):
            return int(value)
        try:
            number = float(value) if isinstance(value, str) else value
        except ValueError:
            return filters.UNDEFINED
        return (
            number
            if type(number) is int or (type(number) is float and math.isfinite(number))
            else filters.UNDEFINED
        )


class _Environment(jsonpath.JSONPathEnvironment):
    max_recursion_depth = 2 * DEEPEST_NESTING

    def setup_function_extensions(self) -> None:
        super().setup_function_extensions()
        # A compiled query is kept, so threads may share its caches of patterns.
        own = {"match": Match(thread_safe=True), "search": Search(thread_safe=True), "number": _Number()}
        self.function_extensions |= own


class _Node(jsonpath.JSONPathMatch):
    """Without the links to parent and children, whose cycles would keep a whole tree until a collection."""

    def __init__(self, obj: Any, parts: Steps, root: Any) -> None:
        self.obj, self.parts, self.root, self._filter_context = obj, parts, root, {}

    def new_child(self, obj: object, key: int | str) -> "_Node":
        return _Node(obj, (*self.parts, key), self.root)

    def add_child(self, *children: jsonpath.JSONPathMatch) -> None:
        pass


class Selection(Query):
    def __init__(self, text: str) -> None:
        start = "" if re.match(r"\$($|[.\[\s])", text) else "$" if text.startswith(("[", ".")) else "$."
        environment = _Environment(strict=True)
        try:
            self.segments: Any = environment.compile(start + text).segments  # type: ignore[union-attr]
        except (jsonpath.JSONPathError, RecursionError) as error:
            token, reason = (
                getattr(error, "token", None),
                getattr(error, "message", "it is nested too deeply"),
            )
            place = f" at character {token.index - len(start) + 1}" if token and token.index >= 0 else ""
            raise PathError(
                f"{quoted(text)} is not a path or a query: {reason}{place}; "
                "they look like blocks[2].left and blocks[?@.left > 0].top"
            ) from None
        self.text = text
        self.parts = list(_parts(self.segments))
        self.looks_around = any(isinstance(each, filters.RootFilterQuery) for each in self.parts)
        environment.filter_caching = self.looks_around  # it copies a filter for each list
        self.names = frozenset(each.name for each in self.parts if isinstance(each, selectors.NameSelector))
        self.leading_name = getattr(self._selector(0), "name", None)

    def _selector(self, depth: int) -> Any:
        """That of a segment which has one alone, and looks at children."""
        segment = self.segments[depth] if depth < len(self.segments) else None
        is_simple = isinstance(segment, JSONPathChildSegment) and len(segment.selectors) == 1
        return segment.selectors[0] if segment and is_simple else None

    def _indexes(self, depth: int) -> range | None:
        """Those that a segment takes, if they do not depend on the list's length."""
        selector = self._selector(depth)
        if isinstance(selector, selectors.IndexSelector) and selector.index >= 0:
            return range(selector.index, selector.index + 1)
        if isinstance(selector, selectors.SliceSelector):
            bounds = selector.slice
            if min(bounds.start or 0, bounds.stop or 0) >= 0 and (bounds.step is None or bounds.step > 0):
                return range(sys.maxsize)[bounds]
        return None

    def stays_in_items(self, within: Steps) -> bool:
        leads_there = all(getattr(self._selector(at), "name", None) == step for at, step in enumerate(within))
        takes_each = isinstance(self._selector(len(within)), selectors.WildcardSelector | selectors.Filter)
        return (
            leads_there and (takes_each or self._indexes(len(within)) is not None) and not self.looks_around
        )

    def find(self, root: Any, plan: Node, within: Steps | None = None, first: int = 0) -> Found:
        met: set[str] = set()
        top = shown(root, met)
        nodes = [_Node(top, (), top)]
        for depth, segment in enumerate(self.segments):
            indexes = self._indexes(depth) if within is not None and depth == len(within) else None
            if indexes is None:
                following = list(segment.resolve(nodes))
            else:
                items: Any = nodes[0].obj
                following = [
                    nodes[0].new_child(items[at], at) for at in range(len(items)) if at + first in indexes
                ]
            if not following:
                break
            nodes = following
        else:
            unknown = self.names - field_names(plan) - met
            miss = Miss(True, 0, _misspelt(min(unknown), [], plan)) if unknown else None
            return Found([(node.parts, original(node.obj)) for node in nodes], miss)
        if unknown := _names([segment]) - field_names(plan) - met:
            why = _misspelt(min(unknown), _names_of(_values_below(nodes)), plan)
        elif isinstance(selector := self._selector(depth), selectors.NameSelector):
            why = _lacking(selector.name, nodes)
        else:
            why = _unmatched(segment, nodes)
        return Found(miss=Miss(bool(unknown), depth, f"{_place(nodes)}: {why}"))


def _parts(segments: Any) -> Iterator[Any]:
    """Every selector and every expression, those within filters too."""
    for selector in (each for segment in segments for each in segment.selectors):
        yield selector
        waiting: list[Any] = [selector.expression] if isinstance(selector, selectors.Filter) else []
        while waiting:
            yield (expression := waiting.pop())
            if isinstance(expression, filters.FilterQuery):
                yield from _parts(expression.path.segments)
            else:
                waiting += expression.children()


def _names(segments: Any) -> frozenset[str]:
    return frozenset(each.name for each in _parts(segments) if isinstance(each, selectors.NameSelector))


def _place(nodes: list[_Node]) -> str:
    """The path of the nodes, with * where they differ."""
    steps = zip(*(node.parts for node in nodes[:_MOST_LOOKED_AT]), strict=False)
    words = [step_text(each[0]) if len(set(each)) == 1 else "[*]" for each in steps]
    return "".join(words).removeprefix(".") or "the root"


def _misspelt(name: str, near: list[str], plan: Node) -> str:
    """Of a name that the schema does not have anywhere."""
    known = sorted(field_names(plan))
    is_far = not near or (not get_close_matches(name, near) and get_close_matches(name, known))
    return f"no field {quoted(name)}; {suggestion(name, known if is_far else near)}"


def _lacking(name: str, nodes: list[_Node]) -> str:
    value = nodes[0].obj
    if names := _names_of(node.obj for node in nodes):
        hint = suggestion(name, names)
    elif isinstance(value, Entries):
        hint = f"it is a list, whose items [*].{name} looks into"
    else:
        hint = f"it is {quoted(original(value), 30)}"
    return f"no field {quoted(name)}; {hint}"


def _unmatched(segment: Any, nodes: list[_Node]) -> str:
    """A text that a filter looks for may be misspelt too."""
    wanted = {each.value for each in _parts([segment]) if isinstance(each, filters.StringLiteral)}
    values = islice(_values_below(nodes), _MOST_LOOKED_AT if wanted else 0)
    present = {str(each) for each in values if isinstance(each, str) and len(each) < 200}
    folded = {each.casefold(): each for each in sorted(present)}
    close = [
        each for text in sorted(wanted - present) for each in get_close_matches(text.casefold(), folded, 1)
    ]
    return f"nothing there matches {segment}" + (
        f"; did you mean {quoted(folded[close[0]])}?" if close else ""
    )


def _values_below(nodes: list[_Node]) -> Iterator[Any]:
    """Level by level, and only the first items of a long list. It ends at a block that cannot be decoded."""
    waiting = deque(node.obj for node in nodes[:20])
    with suppress(FormatError):
        while waiting:
            yield (value := waiting.popleft())
            if isinstance(value, Fields | Entries):
                waiting += islice(value.values() if isinstance(value, Fields) else value, 50)


def _names_of(values: Iterable[Any]) -> list[str]:
    records = (each for each in islice(values, _MOST_LOOKED_AT) if isinstance(each, Fields))
    return list(dict.fromkeys(name for record in records for name in record))
