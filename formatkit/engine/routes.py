"""The way that a second reading takes through the lists of an input: it enters a few items and jumps over the rest.

The values of the items that it jumps over come from a tree that is still at hand, so expressions see all that they
saw the first time. A list that no such tree holds has no route, and is read whole.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable
from typing import Any

import cython

from formatkit.tree.origin import Origin, Reading
from formatkit.tree.places import EDITED, Places
from formatkit.tree.values import Items, Record, stored_values

if not cython.compiled:
    from formatkit.tree.stack import check_stack
    from formatkit.tree.values import serial_of

PLAINLY, CAREFULLY, AS_THE_LIST = range(3)
_FEW = 64  # a longer list without places holds plain values, and is not looked through


class Stop:
    """The item at `index` is read with that `care`. If items before it are jumped over, it starts at `pos`, with
    the serial number after `serial`; otherwise `pos` is -1.
    """

    def __init__(self, index: int, care: int, following: "Stop | None") -> None:
        self.index, self.care, self.following = index, care, following
        self.pos = self.serial = -1


class Route:
    """`olds` are the items as they were read. The list `is_current` if it still has just those, unchanged."""

    def __init__(self, olds: Any, places: Places) -> None:
        self.olds, self.places = olds, places
        self.first: Stop | None = None
        self.is_current = self.is_uniform = False
        self.known_edges: list[int] | None = None

    def edges(self) -> list[int]:
        """Where each item starts, and where the last one ends."""
        item: cython.Py_ssize_t = -1
        if self.known_edges is None:
            self.known_edges = []
            for old in self.olds:
                item = self.places.holding(serial_of(old), item + 1)
                self.known_edges.append(self.places.start(item))
            self.known_edges.append(self.places.end(item))
        return self.known_edges


@cython.final
@cython.cclass
class Survey:
    """Finds the routes that enter the `wanted` items, and read the `careful` ones of them with care.

    With `firsts`, the first item of each careful list is careful too: a list's span starts after the space before
    that. What lies inside the record or list with the serial number `whole` gets no routes.
    """

    reading: Reading
    places: Places
    wanted: dict[int, Any]  # by the item that they lie in, in order
    careful: Any
    firsts: cython.bint
    whole: cython.Py_ssize_t
    routes = cython.declare(dict, visibility="readonly")

    def __init__(
        self,
        reading: Reading,
        wanted: Iterable[int],
        careful: Collection[int],
        firsts: bool,
        whole: int,
    ) -> None:
        assert reading.places is not None
        self.reading, self.places, self.careful = reading, reading.places, careful
        self.firsts, self.whole = firsts, whole
        self.wanted, self.routes = {}, {}
        for item in sorted(wanted):
            self.wanted.setdefault(self.places.parent(item), []).append(item)

    def go_through(self, value: Any) -> None:
        check_stack()
        if serial_of(value) == self.whole > 0:
            return
        if type(value) is Record:
            self.go_through_each(stored_values(value))
        elif type(value) is Items:
            self.go_through_list(value)

    @cython.cfunc
    def go_through_each(self, values: Any) -> None:
        for value in values:
            if type(value) is Record or type(value) is Items:
                self.go_through(value)

    @cython.cfunc
    def go_through_list(self, items: Items) -> None:
        origin: Origin | None = items._origin
        olds: Any = items if items._changes is None else items._changes.before
        if origin is None or origin.reading is not self.reading or items._serial in self.routes:
            return
        if not 0 < items._placed <= len(olds):
            self.go_through_each(olds if len(olds) <= _FEW else ())
            return
        route: Route = Route(olds, self.places)
        route.is_uniform, route.is_current = items._placed == len(olds), items._changes is None
        self.routes[items._serial] = route
        entered = self.entered(olds) if route.is_uniform else self.entered_among_plain(olds)
        if self.firsts and self.item_of(olds[0]) >= 0:
            entered[0] = CAREFULLY
        stop: Stop = Stop(len(olds), AS_THE_LIST, None)
        for index in sorted(entered, reverse=True):
            self.lead_up_to(stop, olds, entered)
            stop = Stop(index, entered[index], stop)
            if entered[index] != AS_THE_LIST and self.places.marks(self.item_of(olds[index])) & EDITED:
                route.is_current = False
            firsts, self.firsts = self.firsts, self.firsts and entered[index] != PLAINLY
            self.go_through(olds[index])
            self.firsts = firsts
        self.lead_up_to(stop, olds, entered)
        route.first, route.is_current = stop, route.is_current and route.is_uniform

    @cython.cfunc
    def item_of(self, value: object) -> cython.Py_ssize_t:
        return self.places.holding(serial_of(value), -1) if serial_of(value) > 0 else -1

    @cython.cfunc
    def lead_up_to(self, stop: Stop, olds: Any, entered: dict[int, int]) -> None:
        if stop.index > 0 and stop.index - 1 not in entered:
            item: cython.Py_ssize_t = self.item_of(olds[stop.index - 1])
            stop.pos, stop.serial = self.places.end(item), self.places.last(item)

    @cython.cfunc
    def entered(self, olds: Any) -> dict[int, int]:
        """The care for each index that is entered, found without going through the list."""
        first, last = self.item_of(olds[0]), self.item_of(olds[-1])
        siblings = self.wanted.get(self.places.parent(first), ())
        found = {}
        for item in siblings[bisect_left(siblings, first) : bisect_right(siblings, last)]:
            index = bisect_left(olds, self.places.first(item), key=_serial)
            if self.item_of(olds[index]) == item:
                found[index] = CAREFULLY if item in self.careful else PLAINLY
        return found

    @cython.cfunc
    def entered_among_plain(self, olds: Any) -> dict[int, int]:
        found = {}
        for index, old in enumerate(olds):
            item = self.item_of(old)
            if item < 0:
                found[index] = AS_THE_LIST
            else:
                siblings = self.wanted.get(self.places.parent(item), ())
                if bisect_left(siblings, item) != bisect_right(siblings, item):
                    found[index] = CAREFULLY if item in self.careful else PLAINLY
        return found


def _serial(value: object) -> cython.Py_ssize_t:
    return serial_of(value)
