"""What follows an edit beyond offsets and numbers: the search table, and which topics have children."""

from collections.abc import Callable, Mapping
from typing import Any

import formatkit as fk
from formatkit.schemas.common import read_as, with_fields

from .layout import WIDE_RECORDS
from .outline import are_parents, levels_of
from .searching import record_for, topics_by_word, topics_in

_ABSENT_IF_EMPTY = (
    "country_table",
    "pictures",
    "fonts",
    "database_names",
    "strings",
    "child_pages",
    "search_table",
)
_MOST_NARROW_DATA = 253  # bytes of a search record beside its size and kind


def brought_along(root: Any, read_back: Callable[[Any], Any]) -> Any:
    """After an edit the search table and `has_children` follow, and a section that is emptied goes."""
    if read_as(root) != "os2help":
        return root
    root = with_fields(root, **{name: None for name in _ABSENT_IF_EMPTY if root[name] == []})
    if not all(isinstance(root[name], list) for name in ("topics", "cells", "dictionary")):
        return root
    edited = [root.topics[at] for at in fk.changed(root.topics)]
    if not all(isinstance(topic, Mapping) for topic in edited):
        return root
    if isinstance(root.search_table, list) and _has_other_text(root, edited):
        root = _with_search_table(root, read_back(root))
    if _is_edited(root.topics) or any("level" in fk.changed(topic.get("flags") or {}) for topic in edited):
        root = _with_children(root)
    return root


def _is_edited(items: Any) -> bool:
    return fk.as_read(items) is not items


def _has_other_text(root: Any, edited_topics: list[Any]) -> bool:
    """A word that is only spelled anew stays in the same topics."""
    places = fk.moves(root.dictionary)
    return (
        places != list(range(len(root.dictionary)))
        or _is_edited(root.topics)
        or _is_edited(root.cells)
        or bool(fk.changed(root.cells))
        or any("cells" in fk.changed(topic) or _is_edited(topic.get("cells")) for topic in edited_topics)
    )


def _with_search_table(root: Any, built: Any) -> Any:
    """A record that is still right keeps its bytes, and so does one that you have given."""
    table, count = root.search_table, len(built.topics)
    sources = list(range(len(table)))  # for each word, the record that it has so far
    given = set(fk.changed(table)) if len(table) == len(built.dictionary) else set()
    if not _is_edited(table):
        olds = {new: old for old, new in enumerate(fk.moves(root.dictionary))}
        sources = [olds.get(new, len(table)) for new in range(len(built.dictionary))]
    records, longest = [], 0
    for word, topics in enumerate(topics_by_word(built)):
        at = sources[word] if word < len(sources) else len(table)
        if at in given or (at < len(table) and topics_in(built.search_table[at], count) == topics):
            records.append(table[at])
        else:
            size, record = record_for(topics, count)
            records.append(record)
            longest = max(longest, size)
    if longest > _MOST_NARROW_DATA:
        offset = built.header.search_table_offset | WIDE_RECORDS
        root = with_fields(root, header=with_fields(root.header, search_table_offset=offset))
    return with_fields(root, search_table=records or None)


def _with_children(root: Any) -> Any:
    levels = levels_of(root.topics)
    if not all(isinstance(level, int) for level in levels):
        return root
    topics = []
    for topic, is_parent in zip(root.topics, are_parents(levels), strict=True):
        flags = topic.get("flags") or {}
        if "has_children" not in fk.changed(flags) and bool(flags.get("has_children")) != is_parent:
            topic = with_fields(topic, flags=with_fields(flags, has_children=is_parent))
        topics.append(topic)
    return with_fields(root, topics=topics)
