"""What follows an edit of the entry table or of the segments, beyond their numbers."""

from collections.abc import Mapping
from typing import Any

import formatkit as fk
from formatkit.schemas.common import read_as, with_fields

from .segments import MOVABLE

_Place = tuple[int, int]  # of an entry: the index of its bundle, and its index there
_Ordinals = dict[int, int | None]  # for each one that has changed, the new one; None if its entry is gone


def brought_along(root: Any) -> Any:
    """Names and relocation records follow their entry points to new ordinals, and a bundle that is emptied goes."""
    if read_as(root) != "ne" or not all(map(_is_records, (root.entry_table, root.segments))):
        return root
    _check_resource_segments(root)
    if ordinals := _new_ordinals(root.entry_table):
        root = _with_ordinals(root, ordinals)
    bundles = [each for each in root.entry_table if each.get("entries") != []]
    return root if len(bundles) == len(root.entry_table) else with_fields(root, entry_table=bundles)


def _is_records(items: Any) -> bool:
    return isinstance(items, list) and all(isinstance(item, Mapping) for item in items)


def _check_resource_segments(root: Any) -> None:
    table = root.resource_table
    if read_as(table) == "os2_resources" and fk.as_read(table.resources) is table.resources:
        count, total = len(table.resources), len(root.segments)
        if count and fk.moves(root.segments)[-count:] != list(range(total - count, total)):
            fk.caution("the resources of OS/2 are the last segments, and others are the last now", "segments")


def _ordinals_now(table: Any) -> dict[_Place, int]:
    ordinals: dict[_Place, int] = {}
    first = 1
    for index, bundle in enumerate(table):
        entries, count = bundle.get("entries"), bundle.get("entry_count")
        if isinstance(entries, list):
            ordinals |= {(index, at): first + at for at in range(len(entries))}
            count = len(entries)
        first += count if isinstance(count, int) else 0
    return ordinals


def _new_ordinals(table: Any) -> _Ordinals:
    """An entry is known by its identity, in any bundle, or else by the place of what has replaced it."""
    olds = fk.as_read(table)
    if not all(map(read_as, olds)) or (table and not any(map(read_as, table))):
        return {}  # a new table numbers its entries as it likes
    now = _ordinals_now(table)
    by_identity = {id(table[index]["entries"][at]): ordinal for (index, at), ordinal in now.items()}
    ordinals: _Ordinals = {}
    first = 1
    for bundle, index in zip(olds, fk.moves(table), strict=True):
        count, entries = fk.as_read(bundle, "entry_count"), bundle.entries
        if fk.as_read(bundle, "segment"):
            were = fk.as_read(entries) if isinstance(entries, list) else []
            is_known = len(were) == count and all(map(read_as, were))
            for at, place in enumerate(fk.moves(entries) if is_known else range(count)):
                new = by_identity.get(id(were[at])) if is_known else None
                if new is None and index is not None and place is not None:
                    new = now.get((index, place))
                if new != first + at:
                    ordinals[first + at] = new
        first += count
    return ordinals


def _followed(record: Any, name: str, ordinals: _Ordinals, path: str) -> Any:
    if not read_as(record) or name in fk.changed(record) or record[name] not in ordinals:
        return record
    if (new := ordinals[record[name]]) is None:
        message = f"it refers to the entry point {record[name]}, which has been removed"
        raise fk.BuildError(message, path=f"{path}.{name}")
    return with_fields(record, **{name: new})


def _with_ordinals(root: Any, ordinals: _Ordinals) -> Any:
    lists = {"segments": [_with_targets(each, ordinals, at) for at, each in enumerate(root.segments)]}
    for table in ("resident_names", "nonresident_names"):
        if _is_records(root[table]):
            names = enumerate(root[table])
            lists[table] = [_followed(each, "ordinal", ordinals, f"{table}[{at}]") for at, each in names]
    if root.header.flags.is_library:
        fk.caution(
            "entry points have got other ordinals, by which other modules may import them", "entry_table"
        )
    return with_fields(root, **lists)


def _with_targets(segment: Any, ordinals: _Ordinals, index: int) -> Any:
    content = segment.get("content")
    if not isinstance(content, Mapping) or not _is_records(content.get("relocations")):
        return segment
    records = []
    for at, record in enumerate(content["relocations"]):
        target, path = record.get("target"), f"segments[{index}].content.relocations[{at}].target"
        if read_as(target) == "internal_reference" and target.segment == MOVABLE:
            record = with_fields(record, target=_followed(target, "offset", ordinals, path))
        records.append(record)
    return with_fields(segment, content=with_fields(content, relocations=records))
