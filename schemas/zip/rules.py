"""What APPNOTE.TXT asks of an archive beyond its layout and checksums."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import formatkit as fk

from . import members
from .members import widened
from .views import time_of

_LOCAL_HEADER_SIZE = 30


@fk.rule("zip.name-path", "warning", on=members.member, section="4.4.17")
def name_path(member: Any, root: Any) -> Iterator[fk.Problem]:
    """A name is a relative path with forward slashes, which stays inside the folder that it is extracted to."""
    if re.search(r"^/|^[A-Za-z]:|\\|\0|(^|/)\.\.(/|$)", member.name):
        message = f"expected a relative path with forward slashes and no '..', found {fk.quoted(member.name)}"
        yield fk.Problem(message, "name")


@fk.rule("zip.duplicate-name", "warning")
def duplicate_name(root: Any) -> Iterator[fk.Problem]:
    """No two members have one name. Readers differ in which they take."""
    seen = set()
    for member in root.members:
        if member.name in seen:
            yield fk.Problem(f"expected one member {fk.quoted(member.name)}, found another", "name", member)
        seen.add(member.name)


@fk.rule("zip.member-count", "error", section="4.4.22")
def member_count(root: Any) -> Iterator[fk.Problem]:
    """The last record counts the entries. Without ZIP64, writers store 65535 or the low bits for more."""
    end, count = root.zip64_end or root.end, len(root.members)
    if end.member_count not in ([count] if root.zip64_end else [count & 0xFFFF, min(count, 0xFFFF)]):
        yield fk.Problem(
            f"expected {count}, as the directory has, found {end.member_count}", "member_count", end
        )


@fk.rule("zip.overlap", "error", section="4.3.6")
def overlap(root: Any) -> Iterator[fk.Problem]:
    """Each member has bytes of its own."""
    for first, second in pairwise(sorted(root.members, key=lambda member: widened(member, "offset"))):
        size = (
            _LOCAL_HEADER_SIZE
            + first.file.name_size
            + first.file.extra_size
            + widened(first, "compressed_size")
        )
        if widened(second, "offset") < widened(first, "offset") + size:
            yield fk.Problem(
                f"expected an offset after the data of {fk.quoted(first.name)}", "offset", second
            )


@fk.rule("zip.extra-form", "warning", on=members.member, section="4.5.1")
def extra_form(member: Any, root: Any) -> Iterator[fk.Problem]:
    """The extra fields are a list. Zeros that align the data may stand for it."""
    for header in (member, member.file):
        if isinstance(header.extra, bytes) and not header.extra.endswith(b"\0"):
            yield fk.Problem("expected a list of extra fields, found other bytes", "extra", header)


@fk.rule("zip.time", "info", on=members.member, section="4.4.6")
def time(member: Any, root: Any) -> Iterator[fk.Problem]:
    """The time of change is a date."""
    if time_of(member.modified) is None:
        yield fk.Problem("expected a date and time, found numbers that are none", "modified")


@fk.rule("zip.unchecked-data", "info", on=members.member, section="4.4.5")
def unchecked_data(member: Any, root: Any) -> Iterator[fk.Problem]:
    """Only data that is stored or deflated, and not encrypted, is held against its checksum."""
    if member.file.stored_data is not None:
        how = "encrypted" if member.flags.is_encrypted else f"packed by the method {member.method}"
        yield fk.Problem(f"the data is {how}, so it is not checked", "method")


RULES = [name_path, duplicate_name, member_count, overlap, extra_form, time, unchecked_data]
