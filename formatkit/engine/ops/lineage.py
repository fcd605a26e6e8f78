"""The spelling of a list's items, which follows each item wherever it goes.

A record or a list carries its own. That of a plain value is kept by the list, under the index that it was read at.
A new item has none, and borrows the line ends and indentation of a neighbor.
"""

from typing import Any

import cython

from formatkit.engine.reader import LAST_ITEM, Note, Reader
from formatkit.engine.scope import Frame
from formatkit.engine.writer import Writer
from formatkit.plan.nodes import Node
from formatkit.tree.history import old_places
from formatkit.tree.origin import Origin
from formatkit.tree.values import Changes, Items, Record

if not cython.compiled:
    from formatkit.engine.ops.parts import given
    from formatkit.tree.equality import equal
    from formatkit.tree.values import origin_of, serial_of, spelling_of

_UNASKED = object()


class Keeper:
    """Files the spelling of one list's items as they are read. `kept` is the list's own share."""

    def __init__(self) -> None:
        self.kept: dict[str, Any] = {}
        self.lacking: list[Note] | None = None  # what the latest item lacks at its end

    def add(self, r: Reader, noted: cython.Py_ssize_t, item: object, index: cython.Py_ssize_t) -> cython.int:
        """File the notes from number `noted` on, which were made since the item began."""
        self.lacking = None
        if len(r.notes) > noted:
            self.lacking = []
            if (own := r.file_notes(noted, item, self.lacking)) is not None:
                self.kept[str(index)] = own
        return 0

    def finish(self, r: Reader, node: Node, serial: cython.Py_ssize_t) -> cython.int:
        note: Note
        for note in self.lacking or ():
            note.settle({LAST_ITEM: note.value})
        if self.kept and r.keeping:
            r.filed.item_spellings[serial] = self.kept
            r.note(node, "items", self.kept).adds = True
        return 0


class Lineage:
    """Where the items of a list that is being written have come from. Make it before the list's frame.

    `olds` are the items as they were read, and `kept` is the list's share of their spelling. If the list is new,
    both are `is_borrowed` from the model that it has.
    """

    if not cython.compiled:
        origin: Origin | None
        serial: int

    def __init__(self, w: Writer, node: Node, items: Any) -> None:
        frame: Frame = w.frame
        self.items = items
        self.is_edited = self.descend_from(items)
        self.places: list[Any] | None = None
        self.is_intact = not self.is_edited and self.serial > 0
        self.is_shared = w.keys is not None and not w.keys.items_own_spelling
        self.shared_spelling = frame.spelling
        self.kept = _UNASKED if self.serial else w.recall(node, "items")
        self.is_borrowed = not self.serial and self.kept is None and type(frame.model) is Items
        if self.is_borrowed:
            self.descend_from(frame.model)
            self.kept = _UNASKED
        elif self.origin is None:
            self.origin = frame.origin
        else:
            w.origins[self.origin] = self.origin.edits
        self.is_new = self.kept is None and not (self.is_edited or self.is_shared or self.is_borrowed)

    def descend_from(self, items: Any) -> cython.bint:
        """True if that list has been edited."""
        changes: Changes | None = cython.cast(Items, items)._changes if type(items) is Items else None
        self.origin, self.serial = origin_of(items), max(serial_of(items), 0)
        self.olds = items if changes is None else changes.before
        return changes is not None

    def dress(self, w: Writer, frame: Frame, item: Any) -> cython.int:
        """Tell the list's frame the spelling of the item in hand. 1 if the item is new to the list."""
        index: cython.Py_ssize_t = frame.position
        frame.model, frame.is_assigned, frame.owns_spelling = None, False, True
        if self.is_new and type(item) is not Record and serial_of(item) <= 0:
            w.take_spelling(frame, None, self.origin)
            return 0
        if serial_of(item) > 0 or (type(item) is Record and spelling_of(item) is not None):
            w.take_spelling(frame, spelling_of(item), origin_of(item))
            return self.is_edited and w.is_abroad()
        if self.is_shared:  # version 1 of the JSON form has it in the nearest record, under the item's index
            frame.owns_spelling = type(item) is Record
            w.take_spelling(frame, None if frame.owns_spelling else self.shared_spelling, self.origin)
            return 0
        place = None if self.is_borrowed or type(item) is Record else self.old_place(index, item)
        if place is not None:
            w.take_spelling(frame, self.spelling_at(place), self.origin)
            frame.is_assigned = self.is_edited and not equal(self.olds[place], item, True)
            return 0
        neighbor: cython.Py_ssize_t = self.neighbor(index) if w.page is not None else -1
        if neighbor < 0:
            w.take_spelling(frame, None, None)
            return 0
        model = self.olds[neighbor]
        w.take_spelling(
            frame, spelling_of(model) if serial_of(model) > 0 else self.spelling_at(neighbor), None
        )
        frame.model, frame.is_borrowed = model, True
        return self.is_edited

    def old_place(self, index: cython.Py_ssize_t, item: object) -> int | None:
        if not self.is_edited:
            return int(index)
        if self.places is None:
            self.places = old_places(self.items, self.olds, cython.cast(Items, self.items)._changes.places)
        return self.places[index]  # type: ignore[no-any-return]

    def spelling_at(self, place: cython.Py_ssize_t) -> dict[str, Any] | None:
        if self.kept is _UNASKED:
            self.kept = (
                self.origin.item_spelling(self.serial) if self.origin is not None and self.serial else None
            )
        found = None if self.kept is None else given(self.kept, str(place))
        if found is None or type(found) is dict:
            return found
        return {key: found[key] for key in found}  # from JSON, which gives records

    def neighbor(self, index: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The old item whose layout a new one takes, or -1. The first of several serves only a new first one."""
        count: cython.Py_ssize_t = len(self.olds)
        place: cython.Py_ssize_t = index
        if not count or not (self.is_borrowed or self.is_edited):
            return -1
        if not self.is_borrowed and index > 0:
            places: list[Any] = cython.cast(Items, self.items)._changes.places
            for place in range(min(index, len(places) - 1), max(index - _NEAR, -1), -1):
                if places[place] is not None:
                    return min(max(places[place], 1), count - 1)
            place = index
        return min(place, count - 1)


_NEAR = cython.declare(cython.Py_ssize_t, 64)  # how far back a neighbor is looked for
