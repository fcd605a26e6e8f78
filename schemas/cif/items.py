"""How the entries of a block make categories, for the rules, the views and the editing interface alike.

A container is a data block or a save frame. A member is a column: a pair or a loop, and a place among its tags.
"""

from collections.abc import Iterator
from typing import Any

import formatkit as fk

from .core import core_category, core_column

Member = tuple[fk.Record, int]


def block_name(block: Any) -> str:
    return block.get("name") or ""


def frames_of(block: Any) -> list[Any]:
    return [entry for entry in block.entries if "entries" in entry]


def containers(root: Any, with_frames: bool) -> Iterator[tuple[str, str | None, Any]]:
    """Each block and then its save frames, after the name of the block and that of the frame or None."""
    for block in root.blocks:
        yield block_name(block), None, block
        for frame in frames_of(block) if with_frames else ():
            yield block_name(block), frame.name, frame


def category_of(tag: str) -> str:
    """What stands between the underscore and the first dot; empty for a tag that has no dot."""
    category, dot, _ = tag[1:].partition(".")
    return category if dot else ""


def bare_name(category: str) -> str:
    """A category may be named as its tags start: `_cell.` is `cell`."""
    return category.removeprefix("_").removesuffix(".")


def column_of(tag: str, category: str = "") -> str:
    """What follows the dot or, given the name of a core category, what follows that."""
    return core_column(tag, category) if category else tag[1:].split(".", 1)[-1]


def tags_of(entry: Any) -> list[str]:
    """Those of a pair or a loop. A save frame has none of its own."""
    return [entry.tag] if "tag" in entry else entry.tags if "tags" in entry else []


def values_of(entry: Any, place: int) -> list[Any]:
    return [entry.value] if "tag" in entry else fk.column(entry.rows, f"values[{place}]")


def columns(container: Any, category: str) -> dict[str, list[Any]]:
    """The values of each column of a category, under its name in lower case."""
    return {
        column_of(tag).lower(): values_of(entry, place)
        for entry in container.entries
        for place, tag in enumerate(tags_of(entry))
        if category_of(tag).lower() == category
    }


def rows(container: Any, category: str) -> Iterator[dict[str, Any]]:
    found = columns(container, category)
    return (dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=False))


def row_count(entry: Any) -> int:
    return 1 if "tag" in entry else len(entry.rows or ())


def group_name(entry: Any, tag: str) -> str:
    """The tag's category. Without a dot that is the first tag of its loop, or else the empty name."""
    return category_of(tag) or ("" if "tag" in entry else entry.tags[0][1:])


def grouped(container: Any) -> dict[str, list[Member]]:
    """Every member, under the name of its category in lower case."""
    groups: dict[str, list[Member]] = {}
    for entry in container.entries:
        for place, tag in enumerate(tags_of(entry)):
            groups.setdefault(group_name(entry, tag).lower(), []).append((entry, place))
    return groups


def _undotted(container: Any) -> Iterator[tuple[Any, str, str]]:
    """Each pair or loop whose first tag has no dot, with that tag in lower case and its core category."""
    for entry in container.entries:
        if (tags := tags_of(entry)) and not category_of(tags[0]):
            yield entry, tags[0].lower(), core_category(tags[0], is_in_loop="tags" in entry)


def core_groups(container: Any) -> dict[str, list[Member]]:
    """The members of each known core category. A loop belongs whole to that of its first tag."""
    groups: dict[str, list[Member]] = {}
    for entry, _, name in _undotted(container):
        if name:
            groups.setdefault(name, []).extend((entry, place) for place in range(len(tags_of(entry))))
    return groups


def core_members(container: Any, name: str) -> list[Member]:
    """Those of a core category. Any other start of tags serves as a name too, such as `shelx`."""
    name = name.lower()
    return core_groups(container).get(name) or [
        (entry, place)
        for entry, first, known in _undotted(container)
        if name and first.startswith(f"_{name}_") and len(known) < len(name)
        for place in range(len(tags_of(entry)))
    ]
