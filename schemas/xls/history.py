"""What has been done to the records of the globals since they were read, and copies with changes of our own.

A shorthand must leave the tree as it is, so whatever follows an edit goes into copies.
"""

import copy
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import Any

import numpy as np

import formatkit as fk

Moves = list[int | None]


def with_fields(record: Any, **fields: Any) -> Any:
    """The record if it has these very values, and else a copy that has."""
    if all(record.get(name) is value for name, value in fields.items()):
        return record
    twin = copy.copy(record) if isinstance(record, fk.Record) else dict(record)
    for name, value in fields.items():
        twin[name] = value
    return twin


def with_items(items: Any, new: dict[int, Any]) -> Any:
    """The list if it has these very items, and else a copy that has."""
    if all(items[at] is item for at, item in new.items()):
        return items
    return [new.get(at, item) for at, item in enumerate(items)]


def positions(records: Any, kinds: Collection[Any]) -> list[int]:
    """Where the records of these types stand. None is the type of an embedded substream."""
    labels = [kind for kind in kinds if kind is not None]
    found = np.flatnonzero(fk.columns(records, type=labels)["type"] >= 0).tolist()
    if None in kinds:
        found += [at for at, bof in enumerate(fk.column(records, "bof")) if bof is not None]
    return sorted(found)


def with_records_changed(substream: Any, kinds: Collection[Any], change: Callable[[Any], Any]) -> Any:
    """The substream with what `change` makes of each record of these types, in embedded substreams too."""
    records = substream.get("records") or []
    new = {
        at: with_records_changed(records[at], kinds, change) if "bof" in records[at] else change(records[at])
        for at in positions(records, [*kinds, None])
    }
    return with_fields(substream, records=with_items(records, new)) if new else substream


def was_read(record: Any) -> bool:
    """Whether a parse made it, and not the user or a JSON dump."""
    return isinstance(record, fk.Record) and bool(fk.structure_name(record))


def is_assigned(record: Any, name: str) -> bool:
    """Whether an edit has given the field another value."""
    return name in record and (old := fk.as_read(record, name)) is not record[name] and old != record[name]


def as_it_was(value: Any) -> Any:
    """A record without lists, as it was read."""
    if not isinstance(value, fk.Record):
        return value
    return {name: as_it_was(fk.as_read(value, name)) for name in value}


class History:
    """That of one list of records."""

    def __init__(self, records: Any) -> None:
        self.records, self.olds = records, fk.as_read(records)

    @cached_property
    def _moves(self) -> Moves:
        return fk.moves(self.records)

    def moves(self, *kinds: str) -> Moves:
        """For each record of these types that was read, its number among them now, or None."""
        olds, present = positions(self.olds, kinds), positions(self.records, kinds)
        if not any(was_read(self.records[at]) for at in present):  # all were replaced, and keep their numbers
            return [number if number < len(present) else None for number in range(len(olds))]
        numbers: dict[int | None, int] = {at: number for number, at in enumerate(present)}
        return [numbers.get(self._moves[at]) for at in olds]

    def olds_of(self, *kinds: str) -> list[Any]:
        return [self.olds[at] for at in positions(self.olds, kinds)]

    def pairs(self, *kinds: str) -> Iterator[tuple[Any, Any]]:
        """Each record of these types, after the one that was read for it or None."""
        olds = dict(zip(self.moves(*kinds), self.olds_of(*kinds), strict=True))
        return (
            (olds.get(number), self.records[at]) for number, at in enumerate(positions(self.records, kinds))
        )


def has_moved(moves: Moves) -> bool:
    return moves != list(range(len(moves)))
