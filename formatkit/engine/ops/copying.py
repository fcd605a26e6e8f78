"""Copying an item that is as it was read, in place of writing it.

An item that derives anything from its surroundings, or gives them anything, was marked as bound when it was read.
One that is only read by them, such as by a version or a code page, is copied on trust: if they have changed so
that it reads back otherwise, the build starts over without copies.
"""

import cython

from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.plan.nodes import Node
from formatkit.tree.origin import Origin
from formatkit.tree.places import AT_EDGE, BOUND, EDITED, Places

if not cython.compiled:
    from formatkit.tree.primitives import byte_at, put_range, take
    from formatkit.tree.values import origin_of, serial_of


class Setting:
    """What items were read in: by which node, from which bytes, and with what usual line end if they are text."""

    def __init__(self, node: Node, data: bytes, newline: bytes | None) -> None:
        self.node, self.data, self.newline = node, data, newline

    def node_and_data(self) -> tuple[Node, bytes]:
        return self.node, self.data


def setting_of(r: Reader, node: Node) -> cython.Py_ssize_t:
    """The number of the setting in which the reader stands, for items of that node."""
    assert r.places is not None
    newline: bytes | None = None if r.page is None else r.page.newline
    number = r.settings.get(node)
    if number is not None:
        known: Setting = r.places.settings[number]  # type: ignore[assignment]
        if known.data is r.data and known.newline is newline:
            return number
    r.places.settings.append(Setting(node, r.data, newline))
    r.settings[node] = len(r.places.settings) - 1
    return len(r.places.settings) - 1


class Copier:
    """Copies items of one node. The first and last of a list stay so only while that list `is_intact`."""

    def __init__(self, node: Node, is_intact: bool) -> None:
        self.node, self.barring = node, EDITED | BOUND | (0 if is_intact else AT_EDGE)
        self.origin: Origin | None = None
        self.places: Places | None = None
        self.latest = -1

    def copy(self, w: Writer, item: object) -> cython.bint:
        """True if the item has been copied."""
        if serial_of(item) <= 0:
            return False
        if origin_of(item) is not self.origin:
            self.origin = origin_of(item)
            self.places = None if self.origin is None else self.origin.reading.places
            if self.origin is not None:
                w.origins[self.origin] = self.origin.edits
        if self.places is None or self.origin is None:
            return False
        number: cython.Py_ssize_t = self.places.holding(serial_of(item), self.latest + 1)
        self.latest = number
        if number < 0 or self.places.marks(number) & self.barring:
            return False
        setting: Setting = self.places.setting(number)  # type: ignore[assignment]
        start: cython.Py_ssize_t = self.places.start(number)
        size: cython.Py_ssize_t = self.places.end(number) - start
        if setting.node is not self.node or not 0 <= size <= w.copy_limit - w.pos:
            return False
        if w.page is not None:
            if setting.newline != w.page.newline:
                return False
            if self.origin.reading is not w.home and not w.page.can_hold(take(setting.data, start, size)):
                return False
            if w.page.slack_end == w.pos and size and byte_at(setting.data, start) in (10, 13):
                w.pos, w.page.slack_end = w.page.slack_start, -1
        at: cython.Py_ssize_t = w.reserve(size)
        put_range(w.buffer, at, setting.data, start, size)
        w.has_copied = True
        return True
