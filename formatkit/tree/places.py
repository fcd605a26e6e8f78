"""Where the items of lists lay in a parse, in one flat table.

Only lists make a tree large, so an item is what a build copies and what a second reading passes over. Each item
that is a record or a list has an entry, and entries are numbered in the order in which their items began.
Records, lists and items take their serial numbers from one counter, so an item holds just the records and
lists whose numbers lie after its `first` one and up to its `last`.
"""

import cython

if not cython.compiled:
    from formatkit.tree.primitives import cell_at, put_cell, resize

EDITED = 1  # something in it has changed
BOUND = 2  # it gives something to its surroundings or derives something from them, so it is never passed over
AT_EDGE = 4  # it is the first or the last of its list, and its spelling may say so
FARTHEST = (1 << 31) - 1  # a cell has 32 bits; an item that ends beyond this gets no entry

_EDITED = cython.declare(cython.int, EDITED)
_BOUND = cython.declare(cython.int, BOUND)
if not cython.compiled:  # the setting lies above the three bits of the marks
    _START, _END, _PARENT, _FIRST, _LAST, _VALUE, _SETTING, _CELLS = range(8)


class Places:
    """`settings` has what items were read in. It is the engine's, and items that share one lie in one stream."""

    def __init__(self) -> None:
        self.cells = bytearray()
        self.count = 0
        self.settings: list[object] = []
        self.touched: list[int] | None = None

    def open(
        self, parent: cython.Py_ssize_t, serial: cython.Py_ssize_t, start: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        """Begin the entry of an item within the item `parent`, or -1, and return its number."""
        at: cython.Py_ssize_t = self.count * _CELLS
        if 4 * (at + _CELLS) > len(self.cells):
            resize(self.cells, 8 * at + 1024)
        put_cell(self.cells, at + _START, start)
        put_cell(self.cells, at + _PARENT, parent)
        put_cell(self.cells, at + _FIRST, serial)
        put_cell(self.cells, at + _LAST, 0)
        put_cell(self.cells, at + _VALUE, 0)
        put_cell(self.cells, at + _SETTING, 0)
        self.count += 1
        return self.count - 1

    def close(
        self,
        item: cython.Py_ssize_t,
        end: cython.Py_ssize_t,
        last: cython.Py_ssize_t,
        value: cython.Py_ssize_t,
        setting: cython.Py_ssize_t,
    ) -> cython.int:
        """`value` is the serial number of the record or list that the item gave."""
        at: cython.Py_ssize_t = item * _CELLS
        put_cell(self.cells, at + _END, end)
        put_cell(self.cells, at + _LAST, last)
        put_cell(self.cells, at + _VALUE, value)
        put_cell(self.cells, at + _SETTING, cell_at(self.cells, at + _SETTING) | setting << 3)
        return 0

    def drop(self, item: cython.Py_ssize_t) -> cython.int:
        """Forget an item that failed or gave a plain value, with all that was in it."""
        self.count = item
        return 0

    def mark(self, item: cython.Py_ssize_t, mark: cython.int) -> cython.int:
        """Mark an item and, unless the mark is `AT_EDGE`, those around it."""
        marks: cython.int
        while item >= 0 and not self.marks(item) & mark:
            marks = cell_at(self.cells, item * _CELLS + _SETTING)
            put_cell(self.cells, item * _CELLS + _SETTING, marks | mark)
            if not mark & (_EDITED | _BOUND):
                break
            if self.touched is not None and not marks & (_EDITED | _BOUND):
                self.touched.append(item)
            item = self.parent(item)
        return 0

    def touched_items(self) -> list[int]:
        """Those that are edited or bound. Ask only once the parse is over."""
        item: cython.Py_ssize_t
        if self.touched is None:
            touched = []
            for item in range(self.count):
                if self.marks(item) & (_EDITED | _BOUND):
                    touched.append(item)
            self.touched = touched
        return self.touched

    def around(self, serial: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The innermost item that holds a record or list, or -1."""
        low: cython.Py_ssize_t = 0
        high: cython.Py_ssize_t = self.count
        middle: cython.Py_ssize_t
        while low < high:
            middle = (low + high) >> 1
            if self.first(middle) < serial:
                low = middle + 1
            else:
                high = middle
        low -= 1
        while low >= 0 and self.last(low) < serial:
            low = self.parent(low)
        return low

    def holding(self, serial: cython.Py_ssize_t, guess: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The item whose value is that record or list, or -1. A right `guess` saves the search."""
        if not (0 <= guess < self.count and self.value(guess) == serial):
            guess = self.around(serial)
        return guess if guess >= 0 and self.value(guess) == serial else -1

    def start(self, item: cython.Py_ssize_t) -> cython.Py_ssize_t:
        return cell_at(self.cells, item * _CELLS + _START)

    def end(self, item: cython.Py_ssize_t) -> cython.Py_ssize_t:
        return cell_at(self.cells, item * _CELLS + _END)

    def parent(self, item: cython.Py_ssize_t) -> cython.Py_ssize_t:
        return cell_at(self.cells, item * _CELLS + _PARENT)

    def first(self, item: cython.Py_ssize_t) -> cython.Py_ssize_t:
        return cell_at(self.cells, item * _CELLS + _FIRST)

    def last(self, item: cython.Py_ssize_t) -> cython.Py_ssize_t:
        return cell_at(self.cells, item * _CELLS + _LAST)

    def value(self, item: cython.Py_ssize_t) -> cython.Py_ssize_t:
        return cell_at(self.cells, item * _CELLS + _VALUE)

    def marks(self, item: cython.Py_ssize_t) -> cython.int:
        return cell_at(self.cells, item * _CELLS + _SETTING) & 7

    def setting(self, item: cython.Py_ssize_t) -> object:
        return self.settings[cell_at(self.cells, item * _CELLS + _SETTING) >> 3]
