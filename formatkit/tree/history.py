# cython: binding=True
"""What has been done to a tree since it was read."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import cython

from formatkit.paths import Steps
from formatkit.tree.gather import changed
from formatkit.tree.origin import Origin
from formatkit.tree.values import Changes, Items, Record, changes_of, stored_values

if not cython.compiled:
    from formatkit.tree.equality import equal
    from formatkit.tree.stack import check_stack
    from formatkit.tree.values import origin_of, serial_of


def assigned_in(record: object) -> dict[str, Any]:
    """The fields that were given values, each with the plain value that it had before, or None."""
    origin: Origin | None = origin_of(record)
    return {} if origin is None else origin.assigned.get(serial_of(record)) or {}


def as_read(value: Any, name: str | None = None) -> Any:
    """The items that a list was read with or, given a `name`, the value that a record's field was read with.

    A field that holds a record or a list gives the present one.
    """
    if name is not None:
        present = value[name]
        return present if origin_of(present) is not None else assigned_in(value).get(name, present)
    changes: Changes | None = changes_of(value) if type(value) is Items else None
    return value if changes is None else changes.before


def moves(items: Sequence[Any]) -> list[int | None]:
    """For each item that a list was read with, where it or the item that replaced it stands now. None if it is gone."""
    return replaced(placed(items), len(items))


def placed(items: Any) -> list[int | None]:
    """As `moves`, but only an item that was assigned in another's place counts as its replacement."""
    changes: Changes | None = changes_of(items) if type(items) is Items else None
    if changes is None:
        return list(range(len(items)))
    olds = changes.before
    places = changes.places if len(changes.places) == len(items) else [None] * len(items)
    found: list[Any] = [None] * len(olds)
    indexes = {_identity(old): index for index, old in enumerate(olds) if serial_of(old) > 0}
    if not indexes:
        places = old_places(items, olds, places)
    same = [indexes.get(_identity(item)) for item in items]
    unmoved = [index if index == place else None for index, place in zip(same, places, strict=True)]
    very = [at if at is not None and item is olds[at] else None for at, item in zip(same, items, strict=True)]
    taken = set()
    for claims in (unmoved, very, same, places):  # a copy of an item, and then its replacement, come last
        for at, index in enumerate(claims):
            if index is not None and found[index] is None and at not in taken:
                found[index] = at
                taken.add(at)
    return found


def replaced(found: list[Any], count: int) -> list[int | None]:
    """An item that is gone counts as replaced if a new one stands right after the one that stood before it."""
    found, taken, at = list(found), set(found), -1
    for index, place in enumerate(found):
        if place is None and at + 1 < count and at + 1 not in taken:
            place = found[index] = at + 1
            taken.add(place)
        at = at if place is None else place
    return found


@cython.cfunc
def _identity(item: object) -> Any:
    origin: Origin | None = origin_of(item)
    return None if origin is None or serial_of(item) <= 0 else (id(origin.reading), serial_of(item))


def edited_parts(root: Any) -> list[tuple[Steps, Any]]:
    """With its path, each record and list that may differ from what was read, or that holds one that may."""
    found: list[tuple[Steps, Any]] = []
    if _is_container(root):
        _gather(root, (), found)
    return found


@cython.cfunc
def _gather(value: Any, steps: Any, found: list[Any]) -> None:
    entries: Any
    check_stack()
    if type(value) is Record:
        entries = zip(value, stored_values(value), strict=True)
    elif type(value) is dict:
        entries = value.items()
    else:
        entries = [(at, value[at]) for at in changed(value)] if _has_containers(value) else ()
    found.append((steps, value))
    for step, inner in entries:
        if _is_container(inner):
            _gather(inner, (*steps, step), found)


@cython.cfunc
def _is_container(value: object) -> cython.bint:
    return type(value) is Record or type(value) is dict or isinstance(value, (list, tuple))


@cython.cfunc
def _has_containers(items: Any) -> cython.bint:
    for item in items:  # noqa: SIM110, since a generator cannot be compiled here
        if _is_container(item):
            return True
    return False


def old_places(items: Any, olds: Any, places: list[Any]) -> list[Any]:
    """The old index of each plain value. One that was put in takes that of an equal one that was taken out, so that
    a swap, or a list made anew, moves spelling as a sort does. Else it keeps that of the value that it replaced.
    """
    places = list(places) if len(places) == len(items) else [None] * len(items)
    moved = [
        at for at, place in enumerate(places) if place is None or not equal(olds[place], items[at], True)
    ]
    if not moved:
        return places
    unmoved = set(range(len(items))) - set(moved)
    free = set(range(len(olds))) - {places[at] for at in unmoved}
    by_value: dict[Any, deque[int]] = {}
    for place in sorted(free):
        by_value.setdefault(_key(olds[place]), deque()).append(place)
    unmatched = []
    for at in moved:
        if _key(items[at]) is not None and (found := by_value.get(_key(items[at]))):
            places[at] = found.popleft()
            free.remove(places[at])
        else:
            unmatched.append(at)
    for at in unmatched:
        place = at if places[at] is None and len(items) == len(olds) else places[at]
        places[at] = place if place in free and type(olds[place]) is not Record else None
    return places


def _key(value: object) -> object:
    if isinstance(value, float):
        return float, repr(value)
    return (value,) if value is None or isinstance(value, (int, str, bytes)) else None
