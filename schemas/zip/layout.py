"""The records that end a ZIP archive, and lead to its members. Numbers in brackets are sections of APPNOTE.TXT."""

from collections.abc import Callable
from typing import Any

from construct import (
    Bytes,
    Const,
    Default,
    GreedyBytes,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Int64ul,
    Optional,
    Prefixed,
    Rebuild,
    Struct,
    len_,
    this,
)

import formatkit as fk

from .members import member, unless_marked, widened


def _stub_size(members: Any, directory_offset: int) -> int:
    """The lowest offset that leads to a record."""
    return min([directory_offset, *(widened(member, "offset") for member in members)])


def _with_zip64(archive: Any) -> Any:
    """Adds the end records of ZIP64 to an archive that has grown past 65535 members."""
    fields = {name: archive[name] for name in archive}
    count, end = len(fields.get("members") or ()), fields.get("end") or {}
    was_so = "member_count" in end and end["member_count"] in (count & 0xFFFF, 0xFFFF)
    if count <= 0xFFFF or was_so or fields.get("zip64_end") is not None:
        return archive
    return fields | {"zip64_end": {}, "zip64_locator": {}}


def _narrow(subcon: Any, stored: Any, value: Any) -> Any:
    return Rebuild(subcon, fk.call(unless_marked, stored, value, (1 << 8 * subcon.sizeof()) - 1))


def _by_end(layout: Callable[[Any], Any]) -> Any:
    """The `layout` for whichever record describes the directory."""
    return IfThenElse(fk.present(this.zip64_end), layout(this.zip64_end), layout(this.end))


def _prefix(end: Any) -> Any:
    return Default(Bytes(fk.offset_of(end) - end.directory_size - end.directory_offset), b"")


def _directory(end: Any) -> Any:
    entries = fk.Sized(end.directory_size, fk.Repeat(member))
    return fk.Placed(end.directory_offset + len_(this.prefix), entries, order=1)


def _stub(end: Any) -> Any:
    return Default(Bytes(fk.call(_stub_size, this.members, end.directory_offset)), b"")


_count, _size = len_(fk.outer.members), fk.size_of(fk.outer.members)
_offset, _zip64_offset = (
    fk.offset_of(fk.outer[name]) - len_(fk.outer.prefix) for name in ("members", "zip64_end")
)

# fmt: off
zip64_end = "The wider form of the last record [4.3.14]." * Struct(
    "signature"         / Const(b"PK\6\6")                    * "Marks the record.",
    "size"              / Default(Int64ul, 44)                * "Bytes in the fields that follow.",
    "version_made_by"   / Default(Int16ul, 45)                * "Of the specification, times 10.",
    "version_needed"    / Default(Int16ul, 45)                * "To extract it, times 10.",
    "disk"              / Default(Int32ul, 0)                 * "The number of this disk.",
    "directory_disk"    / Default(Int32ul, 0)                 * "The disk where the directory starts.",
    "disk_member_count" / Rebuild(Int64ul, _count)            * "Entries on this disk.",
    "member_count"      / Rebuild(Int64ul, _count)            * "Entries in all.",
    "directory_size"    / Int64ul                             * "Bytes in the directory.",
    "directory_offset"  / Int64ul                             * "Where it starts.",
    "extension"         / Default(Bytes(this.size - 44), b"") * "Reserved.",
)

zip64_locator = "Leads to the wider form of the last record [4.3.15]." * Struct(
    fk.Ahead(fk.Placed(fk.here - 56, zip64_end, search=0xFFFF)),  # a name can end like a locator
    "signature"  / Const(b"PK\6\7")                * "Marks the record.",
    "disk"       / Default(Int32ul, 0)             * "The disk of that record.",
    "offset"     / Rebuild(Int64ul, _zip64_offset) * "Where it starts.",
    "disk_count" / Default(Int32ul, 1)             * "Disks in all.",
)

end = "The end of the central directory [4.3.16]." * Struct(
    "signature"         / Const(b"PK\5\6")                                 * "Marks the record.",
    "disk"              / Default(Int16ul, 0)                              * "The number of this disk.",
    "directory_disk"    / Default(Int16ul, 0)                              * "The disk where the directory starts.",
    "disk_member_count" / _narrow(Int16ul, this.disk_member_count, _count) * "Entries on this disk.",
    "member_count"      / _narrow(Int16ul, this.member_count, _count)      * "Entries in all.",
    "directory_size"    / _narrow(Int32ul, this.directory_size, _size)     * "Bytes in the directory.",
    "directory_offset"  / _narrow(Int32ul, this.directory_offset, _offset) * "Where it starts.",
    "comment"           / Default(Prefixed(Int16ul, GreedyBytes), b"")     * "Text in no stated encoding.",
)

_end = fk.Placed(fk.stream_size - 22, end, search=0xFFFF)
_locator = Optional(fk.Placed(fk.offset_of(this.end) - 20, zip64_locator, order=3))
_wide = fk.Placed(fk.offset_of(this.zip64_locator) - 56, zip64_end, order=2, search=0xFFFF)

archive = "A ZIP archive." * fk.Completed(Struct(
    "end"           / _end                                      * "The last record, found from the end.",
    "zip64_locator" / _locator                                  * "Right before it, in a ZIP64 archive.",
    "zip64_end"     / If(fk.present(this.zip64_locator), _wide) * "Right before that.",
    fk.Require(
        fk.one_of(this.end.disk, 0, 0xFFFF),
        "expected a whole archive, found part {end.disk} of a split one", "zip.split",
    ),
    "prefix"        / _by_end(_prefix)                          * "Leading data that the offsets leave out.",
    "members"       / _by_end(_directory)                       * "The central directory.",
    "stub"          / _by_end(_stub)                            * "Leading data that they count.",
), _with_zip64)
# fmt: on
