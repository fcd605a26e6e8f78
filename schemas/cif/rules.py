"""What CIF 1.1 asks of a file beyond its grammar."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import formatkit as fk

from .items import tags_of

SYNTAX = "CIF 1.1"
LONGEST_NAME = 75
_CONTAINERS = ("block", "headless", "frame")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")


def _tags(container: Any) -> Iterator[tuple[str, Any, str]]:
    """Each tag, with its entry and its path there."""
    for entry in container.entries:
        for place, tag in enumerate(tags_of(entry)):
            yield tag, entry, "tag" if "tag" in entry else f"tags[{place}]"


def _names(records: Iterable[Any]) -> Iterator[tuple[str, Any, str]]:
    return ((record.name, record, "name") for record in records if "name" in record and record.name)


def _repeats(names: Iterable[tuple[str, Any, str]], noun: str) -> Iterator[fk.Problem]:
    seen = set()
    for name, record, at in names:
        if name.lower() in seen:
            yield fk.Problem(f"expected each {noun} once, found {fk.quoted(name)} again", at, record)
        seen.add(name.lower())


@fk.rule("cif.duplicate-block", "error", section=SYNTAX)
def duplicate_block(root: Any) -> Iterator[fk.Problem]:
    """No two data blocks have the same name, in any case."""
    return _repeats(_names(root.blocks), "block name")


@fk.rule("cif.duplicate-frame", "error", on="block", section=SYNTAX)
def duplicate_frame(block: Any, root: Any) -> Iterator[fk.Problem]:
    """No two save frames of a block have the same name, in any case."""
    return _repeats(_names(block.entries), "frame name")


@fk.rule("cif.duplicate-tag", "error", on=_CONTAINERS, section=SYNTAX)
def duplicate_tag(container: Any, root: Any) -> Iterator[fk.Problem]:
    """A tag stands at most once in a data block or a save frame, in any case."""
    return _repeats(_tags(container), "tag")


@fk.rule("cif.name-length", "warning", on=_CONTAINERS, section=SYNTAX)
def name_length(container: Any, root: Any) -> Iterator[fk.Problem]:
    """A tag, and the name of a block or frame, has 1 to 75 characters."""
    if "name" in container and container.name == "":
        yield fk.Problem("expected a name after data_, found none", "name")
    for name, record, at in [*_names([container]), *_tags(container)]:
        if len(name) > LONGEST_NAME:
            yield fk.Problem(f"expected at most {LONGEST_NAME} characters, found {len(name)}", at, record)


@fk.rule("cif.empty-loop", "warning", on="loop", section=SYNTAX)
def empty_loop(loop: Any, root: Any) -> Iterator[fk.Problem]:
    """A loop has at least one row. One with none is read as empty."""
    if not loop.rows:
        yield fk.Problem("expected values after the tags of the loop, found none", "tags")


@fk.rule("cif.control-character", "warning", on=("pair", "row"), section=SYNTAX)
def control_character(record: Any, root: Any) -> Iterator[fk.Problem]:
    """A value has no control characters but tabs and line ends."""
    for place, value in enumerate([record.value] if "tag" in record else record.values):
        if type(value) is str and not value.isprintable() and (found := _CONTROL.search(value)):
            at = "value" if "tag" in record else f"values[{place}]"
            yield fk.Problem(f"expected printable text, found {fk.quoted(found[0])}", at)


CIF_RULES = [duplicate_block, duplicate_frame, duplicate_tag, name_length, empty_loop, control_character]
