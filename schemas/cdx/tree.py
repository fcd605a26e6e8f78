"""Finding one's way in the tree of objects."""

import re
from typing import Any

import formatkit as fk

_HIGH_CONTROL = re.compile("[\x80-\x9f]")


def objects(root: Any, tag: str | None = None) -> list[Any]:
    """Every object below the document, or those with one tag, in file order."""
    found = fk.find(root, "tagged_object")
    return found if tag is None else fk.group(found, "tag").get(tag, [])


def children(holder: Any, tag: str | None = None) -> list[Any]:
    return [item for item in holder.contents if "contents" in item and tag in (None, item.tag)]


def is_typed(value: Any) -> bool:
    return not (isinstance(value, fk.Record) and "unknown" in value)


def properties(holder: Any) -> dict[Any, Any]:
    """The object's values by tag. Of a repeated property the last counts; one that fits no type is left out."""
    return {item.tag: item.value for item in holder.contents if "value" in item and is_typed(item.value)}


def is_garbled(text: str) -> bool:
    """Whether it has control characters from reading as Latin-1: ChemDraw leaves a dash of cp1252 in its UTF-8."""
    return _HIGH_CONTROL.search(text) is not None


def text_of(holder: Any) -> str | None:
    """What a text object says, from its UTF-8 copy if it has a sound one."""
    given = properties(holder)
    string = given.get("utf8_text")
    if string is None or is_garbled(string.text):
        string = given.get("text", string)
    return None if string is None else str(string.text)


def label_of(node: Any) -> str | None:
    return next(map(text_of, children(node, "text")), None)
