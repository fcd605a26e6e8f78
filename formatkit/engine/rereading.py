"""The input behind a tree. Parts of it are read again when their spelling or their spans are wanted.

Such a reading starts at the root, so that each record has the surroundings that it first had, and jumps over the
items that do not matter. Once these readings have cost as much as a whole one, the next is whole, and is kept.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from threading import RLock
from typing import Any, Protocol
from weakref import ref

from formatkit.engine.parsing import Outcome, Parse
from formatkit.engine.reader import FAIL, Reader, Trace
from formatkit.engine.routes import Route, Survey
from formatkit.engine.traces import nearest_trace, traces_of_records
from formatkit.errors import FormatError, let_through
from formatkit.paths import Steps, join_path
from formatkit.spans import Span
from formatkit.tree.origin import Origin, Reading
from formatkit.tree.places import Places
from formatkit.tree.values import Deferred, Record, serial_of, shape_of, stored_values

# What a reading costs before it has read anything, in records. Tracing a record costs much more than keeping it.
_KEEPING_OVERHEAD, _TRACING_OVERHEAD = 4000, 40
_BYTES_PER_RECORD = 256  # that take as long to decode as a record takes to read
_ROOT = 0  # stands among the first serial numbers of items for all that lies in none


class Holder(Protocol):
    _outer: Record


class Input(Reading):
    """`holders` have trees of this input. Those must not be held here, since their records lead here."""

    places: Places

    def __init__(self, parse: Parse, file: str | None = None) -> None:
        super().__init__()
        self.parse, self.file = parse, file
        self.is_known = False
        self.size = 0  # how many records, lists and items it has
        self.has_failed = False
        self._covered: set[int] = set()  # the first serial numbers of the items whose spelling is filed
        self._spent_keeping = self._spent_tracing = 0
        self._spent_within: dict[int, int] = {}  # by an item, what was spent on keeping those in it
        self._holders: list[ref[Holder]] = []
        self._lock = RLock()

    def add_holder(self, holder: Holder) -> None:
        """A WeakSet would run a callback, in which the exception of a signal's handler is lost."""
        self._holders = [*(each for each in self._holders if each() is not None), ref(holder)]

    @property
    def holders(self) -> list[Holder]:
        return [holder for each in self._holders if (holder := each()) is not None]

    def read(self) -> Outcome:
        """The first reading. Its tree leads back here."""
        outcome = self.parse.plain(Origin(self))
        self.size, self.has_failed = outcome.reader.serial, outcome.error is not None
        return outcome

    def find_spelling(self, serial: int) -> None:
        item = self.places.around(serial)
        first = _ROOT if item < 0 else self.places.first(item)
        if first in self._covered:
            return
        with self._lock:
            if self.is_known or first in self._covered:
                return
            if self._spent_keeping <= self.size and self.holders and not self.has_failed:
                self._keep_around(item)
            if first not in self._covered:
                self.find_all_spelling()

    def _keep_around(self, item: int) -> None:
        """Keep an item, and all that a build will write anyway. If its siblings have cost enough, keep them too."""
        places, parent = self.places, -1 if item < 0 else self.places.parent(item)
        spent = self._spent_within.get(parent, 0)
        whole = parent if parent >= 0 and spent > places.last(parent) - places.first(parent) else -1
        item, touched = item if whole < 0 else whole, places.touched_items()
        careful = {item, *(each for each in touched if places.first(each) not in self._covered)}
        routes = self._routes(
            {*touched, *self._chain(item)}, careful, whole=0 if whole < 0 else places.value(whole)
        )
        if routes is not None:
            self._spent_within[parent] = spent + self._keep(routes)

    def find_all_spelling(self) -> None:
        with self._lock:
            if not self.is_known:
                self._keep(None)
                self.is_known = True

    def _keep(self, routes: dict[int, Route] | None) -> int:
        """Returns what it has cost."""
        window = self.parse.window and replace(self.parse.window)
        r = self.parse.reader()
        r.keeps, r.routes, r.window, r.halt_at = True, routes, window, 0
        r.recovering = self.parse.recovering and window is not None
        r.keys, r.filed, r.covered = self.parse.program.keys(), Reading(), None if routes is None else {_ROOT}
        r.take_care(routes is None or _ROOT not in self._covered)
        try:
            outer = self.parse.read(r)
        except Exception as error:  # the first reading has raised it, and kept the records before it
            let_through(error)
            outer = FAIL
        if routes is None:
            self.spellings = {
                serial: kept for serial, kept in self.spellings.items() if serial < 0
            } | r.filed.spellings
            self.item_spellings = r.filed.item_spellings
        elif outer is not FAIL and r.serial == self.size:
            self.spellings |= r.filed.spellings
            self.item_spellings |= r.filed.item_spellings
            self._covered.update(r.covered or ())
        cost = _KEEPING_OVERHEAD + _cost(r)
        self._spent_keeping += cost
        return cost

    def _chain(self, item: int) -> Iterator[int]:
        while item >= 0:
            yield item
            item = self.places.parent(item)

    def _routes(
        self,
        wanted: Iterable[int],
        careful: Collection[int],
        firsts: bool = False,
        whole: int = 0,
    ) -> dict[int, Route] | None:
        """None if no tree can show the way: none is left, or an edit has made it contain itself."""
        survey = Survey(self, wanted, careful, firsts, whole)
        with suppress(RecursionError):
            for holder in self.holders:
                survey.go_through(holder._outer)
                return survey.routes  # type: ignore[no-any-return]
        return None

    @cached_property
    def traced(self) -> Outcome:
        """A reading with the place of every field."""
        return self.parse.traced()

    @cached_property
    def _traces(self) -> dict[int, Trace]:
        assert self.traced.trace
        return traces_of_records(self.traced.trace)

    def traced_around(self, items: Iterable[int], whole: object = None) -> Outcome:
        """A reading that traces at least these items, those around them, and all that lies in the value `whole`.

        The caller may keep it, but this input must not: it holds records of the tree.
        """
        is_sound = not self.has_failed and not self.parse.recovering
        if is_sound and "traced" not in vars(self) and self._spent_tracing <= self.size:
            careful = {each for item in items for each in self._chain(item)}
            if routes := self._routes(
                {*self.places.touched_items(), *careful}, careful, True, serial_of(whole)
            ):
                parse = replace(self.parse)
                parse.shared = self.parse.shared
                outcome = parse.traced(None, routes)
                self._spent_tracing += _TRACING_OVERHEAD + _cost(outcome.reader)
                if not outcome.error and outcome.reader.serial == self.size:
                    return outcome
        return self.traced

    def item_at(self, value: object, steps: Steps) -> tuple[int, object]:
        """The innermost item on the way from a record or list along `steps`, and the value where that ends."""
        serial = serial_of(value)
        for step in steps:
            if type(value) is Record and step in value:
                value = stored_values(value)[shape_of(value).slots[step]]  # type: ignore[index]
            elif isinstance(value, list) and isinstance(step, int) and -len(value) <= step < len(value):
                value = value[step]
            else:
                break
            serial = max(serial, serial_of(value))
        return self.places.around(serial), None if type(value) is Deferred else value

    def locate(self, places: list[tuple[Any, Steps]]) -> list[tuple[str, Span]]:
        """The path and span of what lies at some steps within each record, or within the root."""
        outcome = self.traced_around([self.item_at(record, steps)[0] for record, steps in places])
        return self._located(
            outcome, [(serial_of(each) if type(each) is Record else 0, at) for each, at in places]
        )

    def _located(self, outcome: Outcome, places: list[tuple[int, Steps]]) -> list[tuple[str, Span]]:
        assert outcome.trace
        traces = self._traces if outcome is vars(self).get("traced") else traces_of_records(outcome.trace)
        starts = [(traces.get(serial, outcome.trace), steps) for serial, steps in places]
        return [
            (join_path((*trace.path(), *steps)), nearest_trace(trace, steps).span())
            for trace, steps in starts
        ]

    def place(self, error: FormatError, serial: int, name: str) -> None:
        if error.span is None:
            outcome = self.traced_around([self.places.around(serial)])
            [(error.path, error.span)] = self._located(
                outcome, [(serial, () if name.startswith("$") else (name,))]
            )
        error.file = self.file


def _cost(r: Reader) -> int:
    return int(r.serial - r.passed + r.decoded // _BYTES_PER_RECORD)
