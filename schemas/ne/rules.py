"""What the loaders ask of a New Executable beyond its layout."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from construct import len_, this

import formatkit as fk

from . import layout, segments
from .segments import ADDRESS_SIZES, FULL_SEGMENT, MOVABLE, data_size
from .views import all_names, numbered_entries

_END_OF_CHAIN = 0xFFFF
_TABLE_OFFSETS = [
    f"{table}_offset"
    for table in ("segments", "resources", "resident_names", "modules", "imported_names", "entry_table")
]


def _memory_size(segment: Any) -> int:
    return max(data_size(segment.minimum_size), len(segment.content.data) if segment.content else 0)


def _ordinals(root: Any) -> set[int]:
    return {ordinal for ordinal, _, _ in numbered_entries(root)}


@fk.rule("ne.entry-offset", "warning", section="Information Block, 14h; Entry Table")
def entry_offset(root: Any) -> Iterator[fk.Problem]:
    """The first instruction and each entry point lie within their segments."""
    places = [(root.header.cs, root.header, "ip")]
    for _, bundle, entry in numbered_entries(root):
        if bundle.segment != layout.CONSTANT:
            places.append((entry.segment if bundle.segment == MOVABLE else bundle.segment, entry, "offset"))
    for number, record, name in places:
        if 1 <= number <= len(root.segments) and record[name] > (
            size := _memory_size(root.segments[number - 1])
        ):
            message = f"expected an offset within the {size} bytes of segment {number}, found {record[name]}"
            yield fk.Problem(message, name, record)


@fk.rule("ne.movable-target", "error", section="Relocation Data")
def movable_target(root: Any) -> Iterator[fk.Problem]:
    """A reference to a movable segment gives the ordinal of an entry point."""
    ordinals = _ordinals(root)
    for target in fk.find(root.segments, "internal_reference"):
        if target.segment == MOVABLE and target.offset not in ordinals:
            yield fk.Problem(
                f"expected an ordinal of the entry table, found {target.offset}", "offset", target
            )


@fk.rule("ne.name-ordinal", "warning", section="Resident-Name Table; Nonresident-Name Table")
def name_ordinal(root: Any) -> Iterator[fk.Problem]:
    """An exported name has the ordinal of an entry point."""
    ordinals = _ordinals(root) | {0}
    for name in all_names(root):
        if name.ordinal not in ordinals:
            yield fk.Problem(f"expected an ordinal of the entry table, found {name.ordinal}", "ordinal", name)


@fk.rule("ne.relocation-place", "error", on=segments.segment, section="Relocation Data")
def relocation_place(segment: Any, root: Any) -> Iterator[fk.Problem]:
    """Each patched place lies in its segment, and no chain of places leads back into itself."""
    # The stored bytes of a packed or iterated segment are not those that are patched.
    if not segment.content or root.header.flags.is_self_loading or segment.flags.is_iterated:
        return
    data, size = segment.content.data, _memory_size(segment)
    owners: dict[int, Any] = {}
    for record in segment.content.relocations or ():
        is_chain = not (record.flags.is_additive or record.flags.type == "os_fixup")
        place, width = record.offset, ADDRESS_SIZES.get(record.address_type, 1)
        while place != _END_OF_CHAIN and owners.get(place, record) is record:
            if place + width > size or place in owners:
                fault = "again" if place in owners else f"outside the segment's {size} bytes"
                yield fk.Problem(f"expected a new place to patch, found {place} {fault}", "offset", record)
                break
            if not is_chain or width < 2 or place + 2 > len(data):
                break
            owners[place] = record
            place = data[place] | data[place + 1] << 8


@fk.rule("ne.table-order", "warning", on=layout.information_block, section="Windows Header")
def table_order(header: Any, root: Any) -> Iterator[fk.Problem]:
    """The tables lie in their usual order. Loaders take the size of one from the offset of the next."""
    for earlier, later in pairwise(_TABLE_OFFSETS):
        if header[later] < header[earlier]:
            yield fk.Problem(f"expected at least {earlier}, {header[earlier]}, found {header[later]}", later)


@fk.rule("ne.duplicate-resource", "warning", on="windows_resources", section="Resource Table")
def duplicate_resource(table: Any, root: Any) -> Iterator[fk.Problem]:
    """No two resources have the same type and id. Windows finds only the first."""
    seen = set()
    for group in table.types:
        for resource in group.resources:
            if (group.id, resource.id) in seen:
                yield fk.Problem(f"expected a new id, found {fk.quoted(resource.id)} again", "id", resource)
            seen.add((group.id, resource.id))


@fk.rule("ne.segment-kind", "warning", section="Information Block, 0Eh, 14h, 18h")
def segment_kind(root: Any) -> Iterator[fk.Problem]:
    """The program starts in a code segment. Its automatic data and its stack lie in data segments."""
    kinds = ("code", "data")
    for name, is_data in (("cs", False), ("automatic_data_segment", True), ("ss", True)):
        number = root.header[name]
        if 1 <= number <= len(root.segments) and root.segments[number - 1].flags.is_data != is_data:
            message = f"expected a {kinds[is_data]} segment, found {number}, which holds {kinds[not is_data]}"
            yield fk.Problem(message, name, root.header)


@fk.rule("ne.data-size", "warning", section="Information Block, 10h, 12h")
def automatic_data_size(root: Any) -> Iterator[fk.Problem]:
    """The automatic data, the stack and the first local heap fit into one segment."""
    header = root.header
    if 1 <= header.automatic_data_segment <= len(root.segments):
        size = (
            _memory_size(root.segments[header.automatic_data_segment - 1])
            + header.stack_size
            + header.heap_size
        )
        if size > FULL_SEGMENT:
            message = f"expected at most {FULL_SEGMENT} bytes of data, stack and heap, found {size}"
            yield fk.Problem(message, "heap_size", header)


@fk.rule("ne.duplicate-name", "warning", section="Resident-Name Table; Nonresident-Name Table")
def duplicate_name(root: Any) -> Iterator[fk.Problem]:
    """An exported name stands for one entry point. Loaders find only the first."""
    ordinals: dict[str, int] = {}
    for each in all_names(root):
        if each.ordinal and ordinals.setdefault(each.name, each.ordinal) != each.ordinal:
            yield fk.Problem(f"expected a new name, found {fk.quoted(each.name)} again", "name", each)


def _header_rule(code: str, severity: Any, holds: Any, at: str, message: str, offset: str) -> fk.Rule:
    return fk.Rule(
        code, severity, layout.information_block, holds, message, at, f"Information Block, {offset}"
    )


_flags = this.flags

RULES = [
    _header_rule(
        "ne.data-model",
        "warning",
        (_flags.has_single_data & _flags.has_multiple_data) == 0,
        "flags",
        "expected SINGLEDATA or MULTIPLEDATA, found both",
        "0Ch",
    ),
    _header_rule(
        "ne.link-errors",
        "warning",
        _flags.has_link_errors == 0,
        "flags.has_link_errors",
        "expected a clean link, found the linker's mark of errors",
        "0Ch",
    ),
    _header_rule(
        "ne.automatic-data",
        "warning",
        _flags.has_single_data | _flags.has_multiple_data | (this.automatic_data_segment == 0),
        "automatic_data_segment",
        "expected 0 without SINGLEDATA or MULTIPLEDATA, found {automatic_data_segment}",
        "0Eh",
    ),
    _header_rule(
        "ne.stack-size",
        "warning",
        (this.stack_size == 0) | (this.ss == this.automatic_data_segment) | (this.ss == 0),
        "stack_size",
        "expected 0 for a stack outside the automatic data segment, found {stack_size}",
        "12h",
    ),
    _header_rule(
        "ne.no-start",
        "warning",
        _flags.is_library | (this.cs != 0) | (this.segment_count == 0),
        "cs",
        "expected the segment in which the program starts, found 0",
        "14h",
    ),
    _header_rule(
        "ne.resource-segments",
        "error",
        (this.target_os != "os2") | (this.resource_segment_count <= this.segment_count),
        "resource_segment_count",
        "expected at most the {segment_count} segments, found {resource_segment_count}",
        "34h",
    ),
    _header_rule(
        "ne.target-os",
        "warning",
        fk.call(isinstance, this.target_os, str),
        "target_os",
        "expected a known system, found {target_os}",
        "36h",
    ),
    fk.Rule(
        "ne.fast-load-area",
        "warning",
        holds=fk.present(this.fast_load_area) == this.header.other_flags.has_fast_load_area,
        message="expected a fast-load area within the file, found one that ends beyond it",
        at="header.fast_load_sector_count",
        section="Information Block, 38h",
    ),
    fk.Rule(
        "ne.module-name",
        "warning",
        holds=len_(this.resident_names) > 0,
        message="expected the module's name, found no resident name",
        at="resident_names",
        section="Resident-Name Table",
    ),
    fk.Rule(
        "ne.address-type",
        "warning",
        on=segments.relocation_record,
        holds=fk.call(isinstance, this.address_type, str),
        message="expected 0, 2, 3, 5, 11 or 13, found {address_type}",
        at="address_type",
        section="Relocation Data",
    ),
    fk.Rule(
        "ne.minimum-size",
        "warning",
        on=segments.segment,
        holds=(this.sector == 0) | (fk.call(data_size, this.minimum_size) >= fk.call(data_size, this.size)),
        message="expected memory for the {size} bytes of data, found {minimum_size}",
        at="minimum_size",
        section="Segment Table, 06h",
    ),
    fk.Rule(
        "ne.entry-instruction",
        "warning",
        on=layout.movable_entry,
        holds=this.instruction == b"\xcd\x3f",
        message="expected INT 3Fh, found {instruction}",
        at="instruction",
        section="Entry Table",
    ),
    fk.Rule(
        "ne.reference-reserved",
        "warning",
        on=segments.internal_reference,
        holds=this.reserved == 0,
        message="expected 0 after the segment's number, found {reserved}",
        at="reserved",
        section="Relocation Data",
    ),
    segment_kind,
    automatic_data_size,
    duplicate_name,
    entry_offset,
    movable_target,
    name_ordinal,
    relocation_place,
    table_order,
    duplicate_resource,
]
