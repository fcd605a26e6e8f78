"""What CIF 1.1 asks of a file beyond its grammar."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

import formatkit as fk

from .items import grouped, row_count, tags_of

SYNTAX = "CIF 1.1"
LONGEST_NAME = 75
_CONTAINERS = ("block", "headless", "frame")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]")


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
        folded = name.lower() if name.isascii() else unicodedata.normalize("NFD", name).casefold()
        if folded in seen:
            yield fk.Problem(f"expected each {noun} once, found {fk.quoted(name)} again", at, record)
        seen.add(folded)


@fk.rule("cif.duplicate-block", "error", section=SYNTAX, reads=("name",))
def duplicate_block(root: Any) -> Iterator[fk.Problem]:
    """No two data blocks have the same name, in any case."""
    return _repeats(_names(root.blocks), "block name")


@fk.rule("cif.duplicate-frame", "error", on="block", section=SYNTAX, reads=("name",))
def duplicate_frame(block: Any, root: Any) -> Iterator[fk.Problem]:
    """No two save frames of a block have the same name, in any case."""
    return _repeats(_names(block.entries), "frame name")


@fk.rule("cif.duplicate-tag", "error", on=_CONTAINERS, section=SYNTAX, reads=("tag", "tags"))
def duplicate_tag(container: Any, root: Any) -> Iterator[fk.Problem]:
    """A tag stands at most once in a data block or a save frame, in any case."""
    return _repeats(_tags(container), "tag")


@fk.rule("cif.name-length", "warning", on=_CONTAINERS, section=SYNTAX)
def name_length(container: Any, root: Any) -> Iterator[fk.Problem]:
    """A tag, and the name of a block or frame, has 1 to 75 characters. CIF 2.0 has no upper limit."""
    if "name" in container and container.name == "":
        yield fk.Problem("expected a name after data_, found none", "name")
    for name, record, at in [] if root.get("version") else [*_names([container]), *_tags(container)]:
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


@fk.rule("cif.duplicate-key", "error", on="table", section="CIF 2.0", reads=("key",))
def duplicate_key(table: Any, root: Any) -> Iterator[fk.Problem]:
    """A table has each key once."""
    seen = set()
    for member in table.members:
        if (key := unicodedata.normalize("NFC", member.key)) in seen:
            yield fk.Problem(f"expected each key once, found {fk.quoted(key)} again", "key", member)
        seen.add(key)


@fk.rule("cif.split-category", "warning", on=_CONTAINERS, section="DDL2")
def split_category(container: Any, root: Any) -> Iterator[fk.Problem]:
    """The tags of one category, as their dots name it, have the same number of values."""
    for name, members in grouped(container).items():
        first = row_count(members[0][0])
        if other := next((entry for entry, _ in members if row_count(entry) != first), None):
            message = f"expected {first} rows, as {fk.quoted(name)} has elsewhere, found {row_count(other)}"
            yield fk.Problem(message, "tag" if "tag" in other else "tags[0]", other)


CIF_RULES = [
    duplicate_block,
    duplicate_frame,
    duplicate_tag,
    name_length,
    empty_loop,
    control_character,
    split_category,
]
