"""The parse behind a tree, which is run again when spelling or spans are first wanted."""

from bisect import bisect_left
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from formatkit.engine.building import write
from formatkit.engine.parsing import Outcome, Parse
from formatkit.engine.reader import FAIL, Note
from formatkit.engine.verbatim import VERBATIM, is_lost, runs_foreign_code
from formatkit.errors import BuildError, FormatError
from formatkit.paths import Steps, join_path
from formatkit.tree.values import Origin, Record, detached, origin_of


class ParsedOrigin(Origin):
    def __init__(self, parse: Parse, file: str | None) -> None:
        super().__init__()
        self.parse, self.file = parse, file
        self.irregular = False

    def find_spellings(self) -> dict[int, Any]:
        parse = self.parse
        foreign = runs_foreign_code(parse.program.plan)
        if not (self.irregular or parse.program.learns or foreign) or parse.halt_at or parse.recovering:
            return {}
        scratch = Origin()
        spellings: dict[int, Any] = {}
        scratch.spellings = spellings
        reader = parse.reader(scratch, keeping=True)
        try:
            outer = parse.read(reader)
        except Exception:  # the tree is a partial one, and the error has been raised already
            outer = FAIL
        if outer is FAIL:
            return {}
        notes = [(note.record, note.key, note.value) for note in reader.log if type(note) is Note]
        _file(notes, spellings)
        rewrite = partial(write, parse.program, outer, parse.limits, parse.parameters)
        if parse.program.learns:
            with suppress(BuildError):  # a build will meet it again, and report it
                _file(rewrite(learning=True)[1].lessons, spellings)
        if foreign and parse.window is None and is_lost(parse.data, lambda: rewrite()[1].result):
            spellings.setdefault(origin_of(outer)[1], {})[VERBATIM] = parse.data
        for spelling in spellings.values():
            for key, value in spelling.items():
                if isinstance(value, Record | list):
                    spelling[key] = detached(value)
        scratch.spellings = {}
        return spellings

    @cached_property
    def traced(self) -> Outcome:
        return self.parse.traced(None)

    @cached_property
    def _traces(self) -> dict[int, Any]:
        traces: dict[int, Any] = {}
        stack = [self.traced.trace]
        while stack:
            trace = stack.pop()
            if type(trace.value) is Record:
                traces.setdefault(origin_of(trace.value)[1], trace)
            stack.extend(reversed(trace.children or ()))
        return traces

    def locate(self, serial: int, steps: Steps) -> tuple[str, Any]:
        """The path and span of what lies at `steps` within a record, or within the root."""
        trace = self._traces.get(serial, self.traced.trace)
        return join_path((*trace.path(), *steps)), nearest_trace(trace, steps).span()

    def place(self, error: FormatError, serial: int, name: str) -> None:
        if error.span is None:
            error.path, error.span = self.locate(serial, () if name.startswith("$") else (name,))
            error.file = self.file


def _file(notes: list[Any], spellings: dict[int, Any]) -> None:
    for record, key, value in notes:
        if type(record) is Record:
            spellings.setdefault(origin_of(record)[1], {})[key] = value


def child_trace(trace: Any, step: str | int) -> Any:
    children = () if trace.opaque else trace.children or ()
    if not isinstance(step, int):
        return next((child for child in children if child.step == step), None)

    def next_item(start: int) -> Any:
        """Items ascend, but punctuation and padding lie between them."""
        return next(
            (children[at] for at in range(start, len(children)) if type(children[at].step) is int), None
        )

    found = next_item(
        bisect_left(range(len(children)), step, key=lambda at: getattr(next_item(at), "step", step))
    )
    return found if found is not None and found.step == step else None


def nearest_trace(trace: Any, steps: Steps) -> Any:
    """The trace at `steps`, or that of the innermost value on the way that has one."""
    for step in steps:
        if isinstance(step, int) and step < 0 and isinstance(trace.value, list):
            step += len(trace.value)
        child = child_trace(trace, step)
        if child is None:
            break
        trace = child
    return trace
