"""Where records and lists came from, and what has been done to them since.

Each has a serial number there. It is positive if a parse made it, negative if it was made otherwise and has
spelling or assigned fields, and else 0.
"""

from typing import Any

import cython

from formatkit.errors import FormatError
from formatkit.tree.places import EDITED, Places

Spelling = dict[str, Any]


class Reading:
    """What is known of one input. The engine's subclass finds spelling when it is first wanted.

    `spellings` is that of each record, and of each list that is an item. `item_spellings` has, for a list, the
    spelling of its items that are no records, by their index as text.
    """

    def __init__(self) -> None:
        self.places: Places | None = None
        self.spellings: dict[int, Spelling] = {}
        self.item_spellings: dict[int, dict[str, Spelling]] = {}
        self.is_known = True  # no spelling is left to be found
        self.lowest = 0

    def find_spelling(self, serial: int) -> None:
        """Make sure that any spelling of that record or list is filed."""

    def place(self, error: FormatError, serial: int, name: str) -> None:
        """Give an error the path and span of a record's field."""


class Origin:
    """One tree's view of a reading. A copy of the tree has another, so that it has edits of its own.

    `assigned` has, by serial number, the fields that were given values, each with the plain value that it had before.
    """

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.assigned: dict[int, dict[str, Any]] = {}
        self.edits = 0

    def touch(self, serial: cython.Py_ssize_t) -> cython.int:
        """Count an edit of a record or list, and mark the items that hold it."""
        places: Places | None = self.reading.places
        self.edits += 1
        if serial > 0 and places is not None:
            places.mark(places.around(serial), EDITED)
        return 0

    def new_serial(self) -> cython.Py_ssize_t:
        self.reading.lowest -= 1
        return self.reading.lowest

    def spelling(self, serial: cython.Py_ssize_t) -> dict[str, Any] | None:
        if serial > 0 and not self.reading.is_known:
            self.reading.find_spelling(serial)
        return self.reading.spellings.get(serial) or None if self.reading.spellings else None

    def item_spelling(self, serial: cython.Py_ssize_t) -> dict[str, Any] | None:
        if not self.reading.is_known:
            self.reading.find_spelling(serial)
        return self.reading.item_spellings.get(serial)
