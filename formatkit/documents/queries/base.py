"""What every query offers, and the query that is a plain path."""

from dataclasses import dataclass, field
from typing import Any

from formatkit.errors import PathError, quoted
from formatkit.paths import Steps, join_path
from formatkit.plan.nodes import Node


@dataclass(frozen=True, order=True)
class Miss:
    """Why a query found nothing, after `depth` steps that did. With `is_fault` it can be no true empty result."""

    is_fault: bool
    depth: int
    message: str


@dataclass
class Found:
    """The steps and the value of each match. A misspelt name in a filter gives a `miss` even beside matches."""

    matches: list[tuple[Steps, Any]] = field(default_factory=list)
    miss: Miss | None = None


class Query:
    """`leading_name` is the field of the root that it starts at, and `names` are all the fields that it names."""

    text: str
    leading_name: str | None
    names: frozenset[str]

    def find(self, root: Any, plan: Node, within: Steps | None = None, first: int = 0) -> Found:
        """With `within`, the tree is a slice of a file: the list there lacks that file's `first` items."""
        raise NotImplementedError

    def stays_in_items(self, within: Steps) -> bool:
        """Whether each item of that list tells by itself and its index what matches in it, and nothing else does."""
        raise NotImplementedError


class PlainPath(Query):
    def __init__(self, steps: Steps) -> None:
        self.steps, self.text = steps, join_path(steps)
        self.leading_name = steps[0] if steps and isinstance(steps[0], str) else None
        self.names = frozenset(step for step in steps if isinstance(step, str))

    def find(self, root: Any, plan: Node, within: Steps | None = None, first: int = 0) -> Found:
        value, steps = root, list(self.steps)
        for depth, step in enumerate(self.steps):
            if within is not None and depth == len(within) and isinstance(step, int):
                if not first <= step < first + len(value):
                    message = (
                        f"{join_path(within) or 'the root'} has no {step}; it has {first + len(value)} items"
                    )
                    return Found(miss=Miss(True, depth, message))
                steps[depth] = step = step - first
            try:
                holder, value = value, entry(value, step, self.steps[:depth])
            except PathError as error:
                return Found(miss=Miss(True, depth, str(error)))
            if isinstance(step, int) and step < 0:
                steps[depth] = step + len(holder)
        return Found([(tuple(steps), value)])

    def stays_in_items(self, within: Steps) -> bool:
        index = self.steps[len(within) : len(within) + 1]
        return self.steps[: len(within)] == within and any(type(each) is int and each >= 0 for each in index)


def entry(holder: Any, step: str | int, before: Steps) -> Any:
    """A field or an item of the value at `before`."""
    place = join_path(before) or "the root"
    try:
        return holder[step]
    except PathError as error:
        raise PathError(f"{place}: {error}") from None
    except (LookupError, TypeError):
        what = f"it has {len(holder)} items" if isinstance(holder, list) else f"it is {quoted(holder, 30)}"
        raise PathError(f"{place} has no {quoted(step)}; {what}") from None
