"""Running a program over bytes, and explaining where that failed."""

from dataclasses import dataclass, field
from typing import Any

from formatkit.engine.guest import running
from formatkit.engine.ops.placing import read_file
from formatkit.engine.program import Program
from formatkit.engine.reader import FAIL, Reader, Trace
from formatkit.engine.streams import Stream
from formatkit.errors import FormatError, LimitError, SchemaError, let_through
from formatkit.limits import Limits
from formatkit.paths import join_path
from formatkit.plan.omissions import OMITS
from formatkit.tree.origin import Origin
from formatkit.tree.places import Places
from formatkit.tree.values import Record, restore, serial_of, stored_values


@dataclass
class Outcome:
    """`outer` holds the root in its one field. After an `error` that is as much of it as was read."""

    outer: Any
    reader: Reader
    trace: Trace | None = None
    error: FormatError | None = None
    unfinished: set[int] = field(default_factory=set)  # serial numbers of records that were cut short


@dataclass
class Parse:
    """One input and how to read it. It can be run again, to the same records, for spans or spelling."""

    program: Program
    data: bytes
    limits: Limits
    parameters: dict[str, Any]
    lenient: bool = False
    recovering: bool = False
    halt_at: int = 0
    window: Any = None
    shared: dict[object, Any] = field(default_factory=dict, init=False)  # as the reader has it

    def reader(self, origin: Origin | None = None) -> Reader:
        """With an `origin` it is the first reading, which notes there where the items lie."""
        if Stream not in self.shared:
            self.shared[Stream] = Stream(self.data)
        r = Reader(self.shared[Stream], self.limits, self.parameters)
        r.window, r.shared = self.window, self.shared
        r.lenient, r.recovering, r.halt_at = self.lenient, self.recovering, self.halt_at
        if origin is not None:
            r.origin = origin
            r.places = origin.reading.places = Places()
        return r

    def read(self, r: Reader) -> Any:
        """The record that holds the root, or FAIL."""
        with running(self.limits):
            try:
                outer = read_file(r, self.program.root)
                if r.pos < r.end and not r.stream.has_blocks:
                    self.shared[OMITS] = True
                return outer
            finally:
                r.release()

    def plain(self, origin: Origin | None = None, written: Record | None = None) -> Outcome:
        """Read values only. If that fails, read again to learn why."""
        r = self.reader(origin)
        r.written = written
        try:
            outer = self.read(r)
        except SchemaError:
            raise
        except Exception as error:
            let_through(error)
            return self.traced(origin)
        if outer is not FAIL:
            return Outcome(outer, r)
        if self.lenient and self.program.resumes:
            self.recovering = True
        else:
            self.halt_at = r.decisive
        del r
        return self.traced(origin)

    def traced(self, origin: Origin | None = None, routes: dict[int, Any] | None = None) -> Outcome:
        """Read with the place of every field: of all items, or of those that the `routes` take care of."""
        r = self.reader(origin)
        r.traces, r.routes = True, routes
        r.take_care(True)
        root = r.open(None, None, self.program.plan)
        try:
            outer = self.read(r)
            if outer is FAIL and not self.halt_at and r.decisive:
                self.halt_at = r.decisive
                return self.traced(origin)
            if outer is FAIL:
                raise FormatError("the data does not match the schema")
        except Exception as error:
            return _cut_short(self.program, r, root, _placed(as_format_error(error), r))
        root.value, root.done, root.end = stored_values(outer)[0], True, len(self.data)
        root.start = 0
        return Outcome(outer, r, _linked(root, r))


def as_format_error(cause: Exception) -> FormatError:
    """The error for what a reading has raised. What is no fault of the input is raised again."""
    if isinstance(cause, SchemaError):
        raise cause
    let_through(cause)
    if isinstance(cause, FormatError):
        return cause
    if isinstance(cause, RecursionError):
        return LimitError("structures are nested more deeply than the stack of this thread allows")
    reason = str(cause).rpartition("\n")[2]
    error = FormatError(f"the schema cannot go on with these values ({type(cause).__name__}: {reason})")
    error.__cause__ = cause
    return error


def _placed(error: FormatError, r: Reader) -> FormatError:
    trace = r.trace
    error.path = error.path or join_path(step for step in trace.path() if not str(step).startswith("#"))
    if error.span is None:
        here = r.pos // 8 if r.in_bits else r.pos
        if trace.done:
            error.span = trace.span()
        elif trace.stream is r.stream and not r.in_bits and trace.start <= here:
            error.span = r.stream.locate(trace.start, here)
        else:
            error.span = r.stream.locate(here, here)
    return error.with_traceback(None)


def _linked(root: Trace, r: Reader) -> Trace:
    for entry in r.log:
        if type(entry) is Trace and entry is not root:
            if entry.parent.children is None:
                entry.parent.children = [entry]
            else:
                entry.parent.children.append(entry)
    return root


def _cut_short(program: Program, r: Reader, root: Trace, error: FormatError) -> Outcome:
    """Put each structure that was still open into its parent."""
    unfinished = set()
    trace, stream, reach = r.trace, r.stream, r.pos // 8 if r.in_bits else r.pos
    while trace is not None:
        parent = trace.parent
        if not trace.done:
            if trace.stream is stream:
                trace.start = min(trace.start, reach)
            else:
                stream, reach = trace.stream, trace.start
            trace.end = reach
            if type(trace.value) is Record:
                unfinished.add(serial_of(trace.value))
            if parent is not None and trace.value is not None:
                restore(parent.value, trace.step, trace.value)
        trace = parent
    return Outcome(program.outer(root.value), r, _linked(root, r), error, unfinished)
