"""What an archive holds."""

from datetime import datetime
from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .members import METHODS, widened


def time_of(time: Any) -> datetime | None:
    """None if there is no such date."""
    try:
        day = 1980 + time.years_since_1980, time.month, time.day
        return datetime(*day, time.hour, time.minute, 2 * time.double_seconds)
    except ValueError:
        return None


@fk.view(
    "table",
    {
        "name": "As it is stored. Never trust it as a path.",
        "size": "Bytes of content.",
        "compressed_size": "Bytes of stored data.",
        "crc32": "The CRC-32 of the content.",
        "method": "0 if stored, 8 if deflated.",
        "modified": "In the writer's local time; null if it is no date.",
        "is_encrypted": "Whether it needs a password.",
        "comment": "Text for people.",
    },
)
def members(root: Any) -> Any:
    """A row for each member, in the order of the directory."""
    rows = (
        (
            *(each.name, widened(each, "size"), widened(each, "compressed_size"), each.crc32),
            *(
                METHODS.get(each.method, each.method),
                time_of(each.modified),
                each.flags.is_encrypted,
                each.comment,
            ),
        )
        for each in root.members
    )
    sizes = {"size": "uint64", "compressed_size": "uint64", "crc32": "int64", "method": "int32"}
    return table_of_rows(
        rows, name="string", **sizes, modified="timestamp[s]", is_encrypted="bool", comment="string"
    )


@fk.view("bytes")
def member(root: Any, *, name: str) -> bytes:
    """The content of the member of that name. Of several it is the last."""
    found = next((each for each in reversed(root.members) if each.name == name), None)
    if found is None:
        raise fk.PathError(f"the archive has no member {fk.quoted(name)}")
    if found.file.data is None:
        how = "encrypted" if found.flags.is_encrypted else f"packed by the method {found.method}"
        raise fk.FormatError(
            f"{fk.quoted(name)} is {how}; its field stored_data has those bytes", code="zip.method"
        )
    return found.file.data  # type: ignore[no-any-return]


VIEWS = [members, member]
