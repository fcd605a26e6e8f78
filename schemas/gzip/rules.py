"""What RFC 1952 asks of a file beyond its layout and checksums."""

import re
from collections.abc import Iterator
from typing import Any

from construct import this

import formatkit as fk

from . import layout


@fk.rule("gzip.name-path", "warning", on=layout.member, section="2.3.1")
def name_path(member: Any, root: Any) -> Iterator[fk.Problem]:
    """The stored name has no directory part."""
    if member.name and ("/" in member.name or "\\" in member.name):
        yield fk.Problem(f"expected a name without directories, found {fk.quoted(member.name)}", "name")


@fk.rule("gzip.non-ascii-text", "warning", on=layout.member, section="2.3.1")
def non_ascii_text(member: Any, root: Any) -> Iterator[fk.Problem]:
    """Name and comment are safe only in ASCII: the RFC says Latin-1, and most writers store UTF-8."""
    for name in ("name", "comment"):
        if member[name] and not member[name].isascii():
            yield fk.Problem(
                f"expected ASCII, found {fk.quoted(member[name])}, which readers decode differently", name
            )


@fk.rule("gzip.control-character", "warning", on=layout.member, section="2.3.1")
def control_character(member: Any, root: Any) -> Iterator[fk.Problem]:
    """Name and comment are made of Latin-1's characters, and the controls are not among them.

    A comment may have line breaks and tabs.
    """
    for name, controls in (("name", r"[\x00-\x1f\x7f]"), ("comment", r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")):
        if control := re.search(controls, member[name] or ""):
            yield fk.Problem(f"expected printable characters, found {fk.quoted(control[0])}", name)


@fk.rule("gzip.line-break", "warning", on=layout.member, section="2.3.1")
def line_break(member: Any, root: Any) -> Iterator[fk.Problem]:
    """A line break in a comment is a single line feed."""
    if "\r" in (member.comment or ""):
        yield fk.Problem("expected a single line feed as a line break, found a carriage return", "comment")


@fk.rule("gzip.name-case", "info", on=layout.member, section="2.3.1")
def name_case(member: Any, root: Any) -> Iterator[fk.Problem]:
    """A name from FAT, which knows no case, is in lower case."""
    if member.system == "fat" and member.name and member.name != member.name.lower():
        yield fk.Problem(f"expected a name from FAT in lower case, found {fk.quoted(member.name)}", "name")


@fk.rule("gzip.dictzip-index", "warning", on=layout.member)
def dictzip_index(member: Any, root: Any) -> Iterator[fk.Problem]:
    """A dictzip index has an entry for each chunk of the content."""
    for index in fk.find(member, "dictzip_index"):
        chunks, count = -(-len(member.data) // max(index.data.chunk_size, 1)), len(index.data.stored_sizes)
        if chunks != count:
            yield fk.Problem(
                f"expected the sizes of {chunks} chunks, found {count}", "data.stored_sizes", index
            )


RULES = [
    fk.Rule(
        "gzip.reserved-flags",
        "error",
        on=layout.member,
        holds=this.flags.reserved == 0,
        message="expected the reserved flags to be 0, found {flags.reserved}; GNU gzip refuses them",
        at="flags.reserved",
        section="2.3.1.2",
    ),
    fk.Rule(
        "gzip.extra-flags",
        "warning",
        on=layout.member,
        holds=fk.one_of(this.extra_flags, 0, 2, 4),
        message="expected 0, 2 or 4, found {extra_flags}",
        at="extra_flags",
        section="2.3.1",
    ),
    fk.Rule(
        "gzip.system",
        "warning",
        on=layout.member,
        holds=fk.call(isinstance, this.system, str),
        message="expected a system that the RFC lists, found {system}",
        at="system",
        section="2.3.1",
    ),
    fk.Rule(
        "gzip.reserved-subfield",
        "warning",
        on=layout.subfield,
        holds=this.id[1] != 0,
        message="expected a second letter other than 0, which is reserved, found {id}",
        at="id",
        section="2.3.1.1",
    ),
    name_path,
    non_ascii_text,
    control_character,
    line_break,
    name_case,
    dictzip_index,
]
