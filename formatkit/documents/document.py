"""The Document: one file's values, with the spelling that gives back its bytes."""

import os
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from formatkit.catalog.format import Format
from formatkit.documents import jsonform
from formatkit.documents.files import replacing
from formatkit.documents.origins import ParsedOrigin, child_trace, nearest_trace
from formatkit.documents.parts import Part
from formatkit.engine.building import build
from formatkit.engine.parsing import Outcome, Parse, running
from formatkit.errors import BuildError, Error, FormatError, PathError, quoted
from formatkit.limits import Limits
from formatkit.paths import Steps, join_path, split_path
from formatkit.plan.analysis import ROOT
from formatkit.spans import Span
from formatkit.tree.values import Record, edit_count


class Document:
    """Edit it by assigning to the fields under `root`. Spans, views and JSON then describe the edited file."""

    def __init__(self, format: Format, origin: ParsedOrigin, outcome: Outcome) -> None:
        self.format = format
        self.envelope: Format | None = None  # the wrapping that the file was taken out of
        self._origin = origin
        self._outer = outcome.outer
        self._is_partial = outcome.error is not None
        self._rebuilt: tuple[int, Document] | None = None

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
        return self._origin.file

    @property
    def source(self) -> bytes:
        """The bytes that it was read from."""
        return self._origin.parse.data

    def get(self, path: str | Steps) -> Any:
        steps = split_path(path)
        value = self.root
        for count, step in enumerate(steps):
            value = _entry(value, step, steps[:count])
        return value

    def set(self, path: str | Steps, value: Any) -> None:
        steps = split_path(path)
        if not steps:
            self.root = value
            return
        holder = self.get(steps[:-1])
        if type(holder) is not Record or steps[-1] not in holder:
            _entry(holder, steps[-1], steps[:-1])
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
        trace = nearest_trace(current._origin.traced.trace, steps)
        if trace.path() != steps:
            current.get(steps)
        return trace.span()  # type: ignore[no-any-return]

    def outline(self, path: str | Steps = "") -> Part:
        """The tree of Parts, which have spans and docs beside their values."""
        current = self._current()
        part = Part(current._origin.traced.trace, current._outer)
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
        try:
            with running(current._origin.parse.limits):
                return view(current.root, **options)
        except FormatError as error:
            error.file = error.file or self.file
            if error.path and error.span is None:
                error.span = nearest_trace(current._origin.traced.trace, split_path(error.path)).span()
            raise
        except (Error, MemoryError, ImportError):
            raise
        except Exception as cause:
            if isinstance(cause, TypeError) and cause.__traceback__ and _is_bad_call(cause.__traceback__):
                raise
            failure = FormatError(f"these values give no {name} view ({type(cause).__name__}: {cause})")
            failure.file = self.file
            raise failure from cause

    def build(self) -> bytes:
        """The file, byte for byte where nothing was edited. Raises BuildError rather than give a corrupt one."""
        if self._is_partial:
            raise BuildError("the document is only the part of its file that could be read")
        parse = self._origin.parse
        known = None if self._origin.edited else parse.data
        return build(parse.program, self._outer, parse.limits, parse.parameters, known)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file atomically. One that came in an envelope goes back into it if the extension says so."""
        data, wrapping = self.build(), self.envelope
        if wrapping and wrapping.envelope and PurePath(path).suffix.lower() in wrapping.extensions:
            data = wrapping.envelope.seal(data)
        with replacing(path) as file:
            file.write(data)

    def to_json(self, plain: bool = False) -> str:
        """`plain` leaves out spelling and compressed originals, so that it builds the canonical form."""
        current = self._current()
        parse = current._origin.parse
        given = {k: v for k, v in parse.parameters.items() if v is not self.format.parameters.get(k)}
        with running(parse.limits):
            return jsonform.dump(self.format.name, current._outer, given, plain=plain or self._is_partial)

    def _current(self) -> "Document":
        """This document or, after an edit, the one that its file now reads as."""
        if not self._origin.edited or self._is_partial:
            return self
        if self._rebuilt is None or self._rebuilt[0] != edit_count():
            parse = self._origin.parse
            fresh = read_document(self.format, self.build(), parse.limits, parse.parameters, self.file)
            self._rebuilt = edit_count(), fresh
        return self._rebuilt[1]


def _is_bad_call(traceback: Any) -> bool:
    """Whether a view's options were refused before its code ran."""
    return traceback.tb_next is not None and traceback.tb_next.tb_next is None


def _entry(holder: Any, step: str | int, before: Steps) -> Any:
    place = join_path(before) or "the root"
    try:
        return holder[step]
    except PathError as error:
        raise PathError(f"{place}: {error}") from None
    except (LookupError, TypeError):
        what = f"it has {len(holder)} items" if isinstance(holder, list) else f"it is {quoted(holder, 30)}"
        raise PathError(f"{place} has no {quoted(step)}; {what}") from None


def attempt(format: Format, parse: Parse, file: str | None) -> tuple[Document, Outcome]:
    """Read as far as the data allows."""
    origin = ParsedOrigin(parse, file)
    outcome = parse.plain(origin)
    origin.irregular = outcome.reader.irregular
    document = Document(format, origin, outcome)
    if outcome.error:
        outcome.error.file, outcome.error.partial = file, document
    return document, outcome


def read_document(
    format: Format, data: bytes, limits: Limits, parameters: dict[str, Any], file: str | None = None
) -> Document:
    document, outcome = attempt(format, Parse(format.program, data, limits, parameters), file)
    if outcome.error:
        raise outcome.error
    return document
