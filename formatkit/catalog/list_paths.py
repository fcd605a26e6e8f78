"""The paths by which a reference finds its lists.

Besides a plain path, `records[*].names` is the `names` of the first record that has them, and
`records[?@.kind=='a'].names` those of every record of that kind.
"""

import copy
import re
from collections.abc import Iterable
from typing import Any

from formatkit.tree.gather import column
from formatkit.tree.history import as_read, placed

_FILTERED = re.compile(r"(.+)\[\?@\.(\w+) *== *'(.*)'\]\.(.+)")


def lists_at(holder: Any, path: str, *, is_keyed: bool) -> list[tuple[str, Any]]:
    """Each plain path that the path stands for, with what is there."""
    if "?" in path and (filtered := _FILTERED.fullmatch(path)):
        return _matching(holder, *filtered.groups(), is_keyed=is_keyed)
    plain = _with_index(holder, path) if "*" in path else path
    return [(plain, column([holder], plain)[0])]


def names_in(path: str) -> list[str]:
    """The fields that a path goes through or looks at."""
    return re.findall(r"[^\W\d]\w*", re.sub(r"'.*?'", "", path))


def spoken(path: str) -> str:
    """A path as a message gives it."""
    if filtered := _FILTERED.fullmatch(path):
        name, step = filtered[3].replace("_", " "), filtered[4].rpartition(".")[2]
        return f"the {step} of a {name}"
    return path.rpartition("[*].")[2]


def _with_index(holder: Any, path: str) -> str:
    start, _, rest = path.partition("[*].")
    found = column(column([holder], start, default=())[0], rest)
    return f"{start}[{next((at for at, each in enumerate(found) if each is not None), 0)}].{rest}"


def _matching(
    holder: Any, start: str, field: str, wanted: str, rest: str, *, is_keyed: bool
) -> list[tuple[str, Any]]:
    """The lists in the items that match. That of an item which has been removed counts as emptied."""

    def lists_in(items: Any, indexes: Iterable[int]) -> list[tuple[str, Any]]:
        given = column(items, field)
        return [
            (f"{start}[{at}].{rest}", column([items[at]], rest)[0]) for at in indexes if given[at] == wanted
        ]

    items = column([holder], start)[0]
    if not isinstance(items, list):
        return []
    found = lists_in(items, range(len(items)))
    if as_read(items) is not items and (is_keyed or not found):
        gone = [at for at, place in enumerate(placed(items)) if place is None]
        for path, old in lists_in(as_read(items), gone):
            if isinstance(old, list):
                found.append((path, emptied := copy.deepcopy(old)))
                emptied.clear()
    return found
