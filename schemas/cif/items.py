"""How the entries of a block make categories, for the rules, the views and the editing interface alike."""

import re
from collections.abc import Iterator
from typing import Any

import formatkit as fk

_NUMBER = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)(?:\([0-9]+\))?")


def block_name(block: Any) -> str:
    return block.get("name") or ""


def category_of(tag: str) -> str:
    """What stands between the underscore and the first dot; empty for a tag that has no dot."""
    category, dot, _ = tag[1:].partition(".")
    return category if dot else ""


def column_of(tag: str) -> str:
    return tag[1:].split(".", 1)[-1]


def tags_of(entry: Any) -> list[str]:
    """Those of a pair or a loop. A save frame has none of its own."""
    return [entry.tag] if "tag" in entry else entry.tags if "tags" in entry else []


def values_of(entry: Any, place: int) -> list[Any]:
    return [entry.value] if "tag" in entry else fk.column(entry.rows, f"values[{place}]")


def is_section(value: Any) -> bool:
    return type(value) is not str and "data" in value


def text_of(value: Any) -> str | None:
    """A value's text; None for a binary section."""
    return value if type(value) is str else None if is_section(value) else value.quoted


def number_of(value: Any) -> float | None:
    """A value's number, without its standard uncertainty; None if it is no number."""
    match = _NUMBER.fullmatch(text_of(value) or "")
    return float(match[1]) if match else None


def columns(block: Any, category: str) -> dict[str, list[Any]]:
    """The values of each column of a category, under its name in lower case."""
    return {
        column_of(tag).lower(): values_of(entry, place)
        for entry in block.entries
        for place, tag in enumerate(tags_of(entry))
        if category_of(tag).lower() == category
    }


def rows(block: Any, category: str) -> Iterator[dict[str, Any]]:
    found = columns(block, category)
    return (dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=False))


def row_count(entry: Any) -> int:
    return 1 if "tag" in entry else len(entry.rows or ())


def group_name(entry: Any, tag: str) -> str:
    """The tag's category. Without a dot that is the first tag of its loop, or else the empty name."""
    return category_of(tag) or ("" if "tag" in entry else entry.tags[0][1:])


def grouped(block: Any) -> dict[str, list[tuple[Any, int]]]:
    """The entry and place of each column, under the name of its category in lower case."""
    groups: dict[str, list[tuple[Any, int]]] = {}
    for entry in block.entries:
        for place, tag in enumerate(tags_of(entry)):
            groups.setdefault(group_name(entry, tag).lower(), []).append((entry, place))
    return groups
