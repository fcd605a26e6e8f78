"""What a New Executable holds."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .layout import CONSTANT
from .resources import TYPE_NAMES
from .segments import FLAG_SHIFTS, MOVABLE, sector_size


class Resource(NamedTuple):
    type: int | str
    id: int | str
    offset: int
    data: bytes


def _offset(segment: Any, root: Any) -> int:
    return int(segment.sector * sector_size(root.header.sector_shift))


def _resources(root: Any) -> Iterator[Resource]:
    table = root.resource_table
    if table is not None and "types" in table:
        for group in table.types:
            for entry in group.resources:
                yield Resource(group.id, entry.id, entry.unit << table.alignment_shift, entry.data)
    elif table is not None:
        first = len(root.segments) - len(table.resources)
        if first < 0:
            message = (
                f"expected a segment for each of {len(table.resources)} resources, found {len(root.segments)}"
            )
            raise fk.FormatError(message, path="header.resource_segment_count", code="ne.resource-segments")
        for entry, segment in zip(table.resources, root.segments[first:], strict=True):
            data = segment.content.data if segment.content else b""
            yield Resource(entry.type, entry.id, _offset(segment, root), data)


def _type_name(root: Any, type: int | str) -> str | None:
    return TYPE_NAMES.get(type) if isinstance(type, int) and root.header.target_os != "os2" else None


def all_names(root: Any) -> list[Any]:
    return [*root.resident_names, *(root.nonresident_names or ())]


def numbered_entries(root: Any) -> Iterator[tuple[int, Any, Any]]:
    """Each entry with its ordinal and its bundle."""
    first = 1
    for bundle in root.entry_table:
        for ordinal, entry in enumerate(bundle.entries or (), first):
            yield ordinal, bundle, entry
        first += bundle.entry_count


@fk.view(
    "table",
    {
        "type": "The type's number, or its name.",
        "id": "The resource's number, or its name.",
        "size": "Bytes, with the padding of the last unit.",
        "offset": "Where it lies in the file.",
        "type_name": "What a Windows type number stands for.",
    },
)
def resources(root: Any) -> Any:
    """A row for each entry of the resource table."""
    rows = [
        (str(each.type), str(each.id), len(each.data), each.offset, _type_name(root, each.type))
        for each in _resources(root)
    ]
    return table_of_rows(rows, type="string", id="string", size="int64", offset="int64", type_name="string")


@fk.view("bytes")
def resource(root: Any, *, type: int | str | None = None, id: int | str | None = None) -> bytes:
    """The data of the one resource that has this type and id, as `resources` lists them; case does not count."""

    def is_wanted(wanted: int | str | None, *spellings: Any) -> bool:
        return wanted is None or str(wanted).casefold() in [
            str(each).casefold() for each in spellings if each is not None
        ]

    known = list(_resources(root))
    found = [r for r in known if is_wanted(type, r.type, _type_name(root, r.type)) and is_wanted(id, r.id)]
    if len({(each.type, each.id) for each in found}) != 1:
        choices = fk.quoted([(each.type, each.id) for each in found or known], 300)
        raise fk.PathError(f"expected the type and id of one resource, out of {choices}")
    # OS/2 spreads a resource of more than 64 KiB over several segments.
    return b"".join(each.data for each in found) if root.header.target_os == "os2" else found[0].data


@fk.view(
    "table",
    {
        "offset": "Where the data lies; 0 if the file holds none.",
        "length": "Bytes of data.",
        "flags": "The stored word.",
        "kind": "`code` or `data`.",
        "relocation_count": "Its relocation records.",
    },
)
def segments(root: Any) -> Any:
    """A row for each segment."""
    rows = [
        (
            _offset(segment, root),
            len(segment.content.data) if segment.content else segment.size,
            sum(segment.flags[name] << shift for name, shift in FLAG_SHIFTS.items()),
            "data" if segment.flags.is_data else "code",
            len(segment.content.relocations or ()) if segment.content else 0,
        )
        for segment in root.segments
    ]
    return table_of_rows(
        rows, offset="int64", length="int64", flags="int64", kind="string", relocation_count="int64"
    )


@fk.view(
    "table", {"name": "The name.", "ordinal": "Its entry point; 0 for the module's name and description."}
)
def names(root: Any) -> Any:
    """The resident names, then the nonresident ones."""
    return table_of_rows(
        [(each.name, each.ordinal) for each in all_names(root)], name="string", ordinal="int64"
    )


@fk.view("table", {"name": "The module's name."})
def modules(root: Any) -> Any:
    """A row for each module that is imported from."""
    return table_of_rows([(name,) for name in root.modules], name="string")


@fk.view(
    "table",
    {"module": "The module's name.", "ordinal": "If imported by ordinal.", "name": "If imported by name."},
)
def imports(root: Any) -> Any:
    """A row for each entry point of another module that a relocation record names, in order of first use."""
    rows: dict[tuple[Any, ...], None] = {}
    for target in fk.find(root.segments, "import_by_ordinal", "import_by_name"):
        if not 1 <= target.module <= len(root.modules):
            message = f"expected a module from 1 to {len(root.modules)}, found {target.module}"
            raise fk.FormatError(message, path="segments", code="ne.module-index")
        ordinal, name = (None, target.name) if "name" in target else (target.ordinal, None)
        rows[root.modules[target.module - 1], ordinal, name] = None
    return table_of_rows(rows, module="string", ordinal="int64", name="string")


@fk.view(
    "table",
    {
        "ordinal": "From 1.",
        "name": "Its resident or nonresident name, if any.",
        "kind": "`fixed`, `movable` or `constant`.",
        "segment": "The number of its segment, from 1; null for a constant.",
        "offset": "Its offset there, or the constant.",
        "is_exported": "Whether other modules can call it.",
    },
)
def entry_points(root: Any) -> Any:
    """A row for each entry of the entry table."""
    named = {each.ordinal: each.name for each in reversed(all_names(root))}
    rows = []
    for ordinal, bundle, entry in numbered_entries(root):
        kind = {MOVABLE: "movable", CONSTANT: "constant"}.get(bundle.segment, "fixed")
        segment = entry.segment if kind == "movable" else bundle.segment if kind == "fixed" else None
        rows.append((ordinal, named.get(ordinal), kind, segment, entry.offset, entry.flags.is_exported))
    return table_of_rows(
        rows,
        ordinal="int64",
        name="string",
        kind="string",
        segment="int64",
        offset="int64",
        is_exported="bool",
    )


VIEWS = [resources, resource, segments, names, modules, imports, entry_points]
