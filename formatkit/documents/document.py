"""The Document: one file's values, with the spelling that gives back its bytes."""

import copy
import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from formatkit.catalog.format import Format
from formatkit.checking.edits import errors_brought, warn_of
from formatkit.documents import json_writing
from formatkit.documents.partial import Damage
from formatkit.documents.parts import Part
from formatkit.documents.queries.base import Found, PlainPath, Query, entry
from formatkit.documents.queries.compiling import query_of
from formatkit.documents.queries.matches import Match, assign, remove
from formatkit.documents.targets import creating
from formatkit.engine.building import VERBATIM, Build, Built
from formatkit.engine.cautions import strictly
from formatkit.engine.guest import running
from formatkit.engine.parsing import Outcome, Parse
from formatkit.engine.reader import Trace
from formatkit.engine.rereading import Input
from formatkit.engine.traces import child_trace, nearest_trace
from formatkit.errors import BuildError, Error, FormatError, PathError, let_through, quoted
from formatkit.limits import Limits
from formatkit.paths import Steps, join_path, split_path
from formatkit.plan.analysis import ROOT
from formatkit.spans import Span
from formatkit.tree.origin import Origin
from formatkit.tree.values import Record, origin_of, spelling_of


class Document:
    """Edit it by assigning to the fields under `root`. Spans, views and JSON then describe the edited file."""

    def __init__(self, format: Format, origin: Origin, outcome: Outcome) -> None:
        assert isinstance(origin.reading, Input)
        self.format = format
        self.envelope: Format | None = None  # the wrapping that the file was taken out of
        self._outer, self._origin, self._input = outcome.outer, origin, origin.reading
        self._damage = Damage.of(outcome.error) if outcome.error else None
        self._is_partial = self._damage is not None
        self._rebuilt: tuple[dict[Origin, int], Document] | None = None
        self._latest_trace: tuple[int, Trace] | None = None  # of the item that a span was last asked in
        self._input.add_holder(self)

    def __copy__(self) -> "Document":
        return self._twin(self._outer, self._origin)

    def __deepcopy__(self, memo: dict[Any, Any]) -> "Document":
        with running(self._input.parse.limits):
            outer = copy.deepcopy(self._outer, memo)
        return self._twin(outer, origin_of(outer) or Origin(self._input))

    def _twin(self, outer: Record, origin: Origin) -> "Document":
        twin = Document.__new__(type(self))
        vars(twin).update(vars(self), _outer=outer, _origin=origin, _rebuilt=None, _latest_trace=None)
        self._input.add_holder(twin)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels as its file, with any edits built."""
        parse = self._input.parse
        data = self.source if self._is_partial else self._built(Build(parse)).data
        return _unpickled, (self.format, data, parse.limits, parse.parameters, self.file, self.envelope)

    def __repr__(self) -> str:
        return (
            f"<Document {self.format.name}, {'partial' if self._is_partial else f'{len(self.source)} bytes'}>"
        )

    def _repr_html_(self) -> str | None:
        from formatkit.pages.notebook import folded_tree

        return folded_tree(self)

    @property
    def root(self) -> Any:
        return self._outer[ROOT]

    @root.setter
    def root(self, value: Any) -> None:
        self._outer[ROOT] = value

    @property
    def file(self) -> str | None:
        """The name of the file that it was read from."""
        return self._input.file

    @property
    def edit_count(self) -> int:
        """It rises with each edit, so what was looked up in the tree can be known to be out of date."""
        return self._origin.edits

    @property
    def source(self) -> bytes:
        """The bytes that it was read from."""
        return self._input.parse.data

    @property
    def parameters(self) -> dict[str, Any]:
        """The schema's keywords as it was read with them, such as `encoding`."""
        return dict(self._input.parse.parameters)

    def get(self, path: str | Steps) -> Any:
        steps = split_path(path)
        value = self.root
        for count, step in enumerate(steps):
            value = entry(value, step, steps[:count])
        return value

    def select(self, query: str | Steps) -> list[Match]:
        """All that a JSONPath query matches, in order. A name that the schema lacks gives a warning."""
        found = self._found(query_of(query))
        if found.miss and found.miss.is_fault:
            warnings.warn(found.miss.message, stacklevel=2)
        return [Match(steps, value, self) for steps, value in found.matches]

    def delete(self, query: str | Steps) -> int:
        """Take what a query matches out of its list, or make that field absent. Returns how many that were."""
        return remove(self, self._places(query_of(query)))

    def _found(self, query: Query, within: Steps | None = None, first: int = 0) -> Found:
        with running(self._input.parse.limits):
            return query.find(self.root, self.format.plan, within, first)

    def _places(self, query: Query) -> list[Steps]:
        found = self._found(query)
        if found.miss and found.miss.is_fault:
            raise PathError(found.miss.message)
        return [steps for steps, _ in found.matches]

    def set(self, path: str | Steps, value: Any) -> None:
        """Assign to the field or item at a path, or to all that a query matches."""
        if isinstance(path, str) and not isinstance(query := query_of(path), PlainPath):
            assign(self, self._places(query), value)
            return
        steps = split_path(path)
        if not steps:
            self.root = value
            return
        holder = self.get(steps[:-1])
        if type(holder) is not Record or steps[-1] not in holder:
            entry(holder, steps[-1], steps[:-1])
        if isinstance(holder, Record | list):
            holder[steps[-1]] = value  # type: ignore[index]
            return
        try:
            array = holder.copy()
            array[steps[-1]] = value
            fits = array.dtype.kind == "f" or bool((array[steps[-1]] == value).all())
        except (AttributeError, TypeError, ValueError, OverflowError):
            fits = False
        if not fits:
            raise BuildError(f"it cannot hold {quoted(value)}", path=join_path(steps))
        self.set(steps[:-1], array)

    def span(self, path: str | Steps = "") -> Span:
        """Where the value lies. Inside an array or a decoded value, that is where the whole of it lies."""
        current, steps = self._current(), split_path(path)
        trace = nearest_trace(current._trace_to(steps), steps)
        if trace.path() != steps:
            current.get(steps)
        return trace.span()

    def _trace_to(self, steps: Steps, and_below: bool = False) -> Trace:
        """The root of a trace that has the value at `steps`, and perhaps all that lies in it."""
        item, value = self._input.item_at(self._outer, (ROOT, *steps))
        is_unnamed = any(isinstance(step, str) and step.startswith(("$", "#")) for step in steps)
        if and_below or is_unnamed:
            return self._input.traced_around([item], value).trace  # type: ignore[return-value]
        latest = self._latest_trace
        if latest is None or latest[0] != item:
            latest = self._latest_trace = item, self._input.traced_around([item]).trace  # type: ignore[assignment]
        return latest[1]  # type: ignore[index]

    def outline(self, path: str | Steps = "") -> Part:
        """The tree of Parts, which have spans and docs beside their values."""
        current = self._current()
        part = Part(current._trace_to(split_path(path), and_below=True), current._outer)
        for step in split_path(path):
            if isinstance(step, int) and step < 0 and isinstance(part.value, list):
                step += len(part.value)
            trace = child_trace(part._trace, step)
            if trace is None:
                current.get(path)
                break
            part = Part(trace, part.value)
        return part

    def walk(self) -> Iterator[Part]:
        """Every leaf. Together they cover every byte of the file."""
        return self.outline().leaves()

    def view(self, name: str, /, **options: Any) -> Any:
        view, current = self.format.find_view(name), self._current()
        if self._damage:  # wrong options must not be blamed on the damage
            inspect.signature(view.function).bind(None, **options)
        try:
            with running(current._input.parse.limits):
                if self._damage:
                    return self._damage.view(name, lambda root: view(root, **options), self.root)
                return view(current.root, **options)
        except FormatError as error:
            error.file = error.file or self.file
            if error.path and error.span is None:
                steps = split_path(error.path)
                error.span = nearest_trace(current._trace_to(steps), steps).span()
            raise
        except (Error, ImportError):
            raise
        except Exception as cause:
            let_through(cause)
            if isinstance(cause, TypeError) and cause.__traceback__ and _is_bad_call(cause.__traceback__):
                raise
            failure = FormatError(f"these values give no {name} view ({type(cause).__name__}: {cause})")
            failure.file = self.file
            raise failure from cause

    def build(self, strict: bool = False) -> bytes:
        """The file, byte for byte where nothing was edited. Raises BuildError rather than give a corrupt one.

        Each error that the edits bring, by the format's rules, gives a BuildWarning. `strict` refuses them.
        """
        with strictly(strict):
            built = self._built(Build(self._input.parse))
            if self._origin.edits:
                warn_of(errors_brought(self.format, self._input.parse, self._outer, built))
        return built.data

    def _built(self, build: Build) -> Built:
        if self._is_partial:
            raise BuildError("the document is only the part of its file that could be read")
        if not self._origin.edits and (unchanged := build.unchanged(self._outer, self.source)):
            return unchanged
        return self.format._built(self._outer, build, copies=bool(self._origin.edits))

    def save(self, path: str | os.PathLike[str], strict: bool = False) -> None:
        """Write the file atomically, and compressed if its name ends in `.gz`, `.bz2` or `.xz`."""
        data = self.build(strict)
        with creating(path) as file:
            file.write(data)

    def to_json(self, plain: bool = False) -> str:
        """`plain` leaves out spelling and compressed originals, so that it builds the canonical form."""
        current = self._current()
        parse = current._input.parse
        given = {k: v for k, v in parse.parameters.items() if v is not self.format.parameters.get(k)}
        plain = plain or self._is_partial
        with running(parse.limits):
            spelling = None if plain else current._outermost_spelling()
            return json_writing.dump(self.format.name, current.root, spelling, given, plain=plain)

    def _outermost_spelling(self) -> dict[str, Any]:
        self._input.find_all_spelling()
        spelling, parse = spelling_of(self._outer) or {}, self._input.parse
        if parse.program.runs_foreign_code:  # only a trial can tell whether such code gives the file back
            with suppress(BuildError):
                if Build(parse).write(self._outer)[1].result == parse.data:
                    return spelling
            return spelling | {VERBATIM: parse.data}
        return spelling

    def _current(self) -> "Document":
        """This document or, after an edit, the one that its file now reads as."""
        if not self._origin.edits or self._is_partial:
            return self
        if self._rebuilt is None or any(origin.edits != edits for origin, edits in self._rebuilt[0].items()):
            built = self._built(Build(self._input.parse, keeps_tree=True, file=self.file))
            self._rebuilt = (
                built.origins | {self._origin: self._origin.edits},
                document_of(self.format, built.outcome),
            )
        return self._rebuilt[1]


def _is_bad_call(traceback: Any) -> bool:
    """Whether a view's options were refused before its code ran."""
    return traceback.tb_next is not None and traceback.tb_next.tb_next is None


def document_of(format: Format, outcome: Outcome) -> Document:
    """The document of a first reading. If that failed, it is the `partial` of the error."""
    origin = outcome.reader.origin
    assert origin is not None
    document = Document(format, origin, outcome)
    if outcome.error:
        outcome.error.file, outcome.error.partial = document.file, document
    return document


def attempt(format: Format, parse: Parse, file: str | None) -> tuple[Document, Outcome]:
    """Read as far as the data allows."""
    outcome = Input(parse, file).read()
    return document_of(format, outcome), outcome


def read_document(
    format: Format, data: bytes, limits: Limits, parameters: dict[str, Any], file: str | None = None
) -> Document:
    document, outcome = attempt(format, Parse(format.program, data, limits, parameters), file)
    if outcome.error:
        raise outcome.error
    return document


def _unpickled(
    format: Format,
    data: bytes,
    limits: Limits,
    parameters: dict[str, Any],
    file: str | None,
    envelope: Format | None,
) -> Document:
    document = attempt(format, Parse(format.program, data, limits, parameters), file)[0]
    document.envelope = envelope
    return document
