"""Views of a file that could be read only in part."""

import copy
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from formatkit.errors import Error, FormatError, let_through
from formatkit.paths import Steps, split_path
from formatkit.spans import Span
from formatkit.tree.values import Record, restore


class Damage(NamedTuple):
    """Where a reading stopped. The error itself holds the document, and so cannot be held by it."""

    message: str
    path: str
    span: Span | None
    code: str

    @classmethod
    def of(cls, error: FormatError) -> "Damage":
        return cls(error.message, error.path, error.span, error.code)

    def view(self, name: str, make: Callable[[Any], Any], root: Any) -> Any:
        """What `make` gives of the most of the tree that it can use. A value that was read by half is never shown."""
        cause = None
        for tree in _trees(root, split_path(self.path)):
            try:
                if (result := make(tree)) is not None:
                    return result
            except (Error, ImportError):
                raise
            except Exception as error:
                let_through(error)
                cause = error
        message = f"the {name} view needs what could not be read: {self.message}"
        raise FormatError(message, path=self.path, span=self.span, code=self.code) from cause


def _trees(root: Any, steps: Steps) -> Iterator[Any]:
    """The tree without the innermost list item that was left unfinished, then without the one around that."""
    holders, cuts, is_added = [root], [], True  # a list may lack the item that failed
    for depth, step in enumerate(steps):
        holder = holders[-1]
        if isinstance(holder, list) and step == len(holder) - 1:
            cuts.append(depth)
        elif not (type(holder) is Record and step in holder):
            is_added = not (isinstance(holder, list) and step == len(holder))
            break
        holders.append(holder[step])
    if not (cuts and is_added):
        yield root
    for depth in reversed(cuts):
        value = holders[depth][:-1]
        for holder, step in zip(reversed(holders[:depth]), reversed(steps[:depth]), strict=True):
            value = [*holder[:-1], value] if isinstance(holder, list) else _with(holder, str(step), value)
        yield value


def _with(record: Record, name: str, value: Any) -> Record:
    twin = copy.copy(record)
    restore(twin, name, value)
    return twin
