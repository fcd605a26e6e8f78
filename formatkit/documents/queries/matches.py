"""What a query has matched in a document, and the edits of all of that at once."""

import copy
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Protocol

from formatkit.errors import BuildError, PathError, quoted
from formatkit.paths import Steps, join_path
from formatkit.spans import Span
from formatkit.tree.values import Record


class Tree(Protocol):
    def get(self, path: Steps) -> Any: ...
    def set(self, path: Steps, value: Any) -> None: ...
    def span(self, path: Steps) -> Span: ...


@dataclass(frozen=True, eq=False)
class Match:
    """A value that a query has found, with the `steps` that lead to it."""

    steps: Steps
    value: Any
    _document: Tree = field(repr=False)

    def __repr__(self) -> str:
        return f"<Match {self.path} = {quoted(self.value)}>"

    @property
    def path(self) -> str:
        return join_path(self.steps)

    @property
    def span(self) -> Span:
        """Where the value at this path lies now. It is worked out when it is asked for."""
        return self._document.span(self.steps)


def outermost(places: Iterable[Steps]) -> list[Steps]:
    """Each once, without those that lie inside another."""
    distinct = dict.fromkeys(places)
    depths = sorted({len(steps) for steps in distinct})
    return [
        steps
        for steps in distinct
        if not any(steps[:depth] in distinct for depth in depths if depth < len(steps))
    ]


def assign(document: Tree, places: Iterable[Steps], value: Any) -> None:
    """Each place but the first gets a copy, so that a later edit of one leaves the others alone."""
    for count, steps in enumerate(outermost(places)):
        document.set(steps, copy.deepcopy(value) if count else value)


def remove(document: Tree, places: Iterable[Steps]) -> int:
    """Take items out of their lists and make fields absent. Returns how many that were."""
    by_holder: defaultdict[Steps, list[Any]] = defaultdict(list)
    for steps in outermost(places):
        if not steps:
            raise PathError("the root cannot be deleted")
        by_holder[steps[:-1]].append(steps[-1])
    count = 0
    for path in sorted(by_holder, key=len, reverse=True):  # so that no index has moved before it is used
        holder, entries = document.get(path), by_holder[path]
        if isinstance(holder, Record | dict):
            entries = [name for name in entries if holder[name] is not None]
            for name in entries:
                holder[name] = None
        elif isinstance(holder, list):
            _remove_items(holder, entries)
        elif hasattr(holder, "ndim"):
            import numpy as np

            document.set(path, np.delete(holder, entries, 0))
        else:
            raise BuildError(f"expected a list to delete from, found {quoted(holder)}", path=join_path(path))
        count += len(entries)
    return count


def _remove_items(items: list[Any], indexes: list[int]) -> None:
    """A run of neighbors at a time, from the end."""
    for _, pairs in groupby(enumerate(sorted(indexes, reverse=True)), key=sum):
        run = [index for _, index in pairs]
        del items[run[-1] : run[0] + 1]
