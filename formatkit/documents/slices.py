"""A large file of independent records as a row of small files, so that any job on it takes bounded memory.

Each slice is the bytes before the list and a run of whole records. The last one has what follows the list too.
"""

import gc
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, BinaryIO, TypeVar

from formatkit.catalog.format import Format
from formatkit.documents.document import Document, read_document
from formatkit.documents.files import as_file, pieces_of, read_up_to
from formatkit.documents.sources import Content
from formatkit.engine.parsing import Parse
from formatkit.engine.streaming import Gap, Run, stream_runs
from formatkit.errors import BuildError, FormatError, LimitError, SchemaError
from formatkit.limits import Limits
from formatkit.paths import join_path, split_path
from formatkit.plan.streaming import RecordList, record_list
from formatkit.spans import Span

OnError = Callable[[FormatError], object]
T = TypeVar("T")

SLICE_SIZE = 1 << 20
_SLICES_AT_ONCE = 4  # a file of no more than so many is not worth cutting


def records_of(format: Format) -> RecordList | None:
    return record_list(format.plan, None if format.records is None else split_path(format.records))


def runs(
    format: Format,
    file: BinaryIO,
    name: str | None,
    limits: Limits,
    parameters: dict[str, Any],
    skips: bool = False,
    size: int | None = None,
) -> Iterator[Run]:
    wanted = records_of(format)
    if wanted is None:
        raise SchemaError(f"{format.name} has no list of records to stream; use parse")
    return stream_runs(Parse(format.program, b"", limits, parameters), wanted, file, name, skips, size)


def streamed_records(
    content: Content, file: BinaryIO, parameters: dict[str, Any], on_error: OnError | None
) -> Iterator[Any]:
    for run in runs(content.format, file, content.name, content.limits, parameters, on_error is not None):
        for index, item in enumerate(run.items):
            if on_error and index in run.faults:
                on_error(run.faults[index])
            else:
                yield item
        if run.error:
            raise run.error


@dataclass(frozen=True)
class Slice:
    """Its records follow `head_size` bytes, and the `gap` is what the file has between the two.

    `run` and `indexes` say which items of which window it has. A file that was not cut has none.
    """

    content: Content
    parameters: dict[str, Any]
    data: bytes
    head_size: int = 0
    gap: Gap = Gap()  # noqa: RUF009
    is_first: bool = True
    run: Run | None = None
    indexes: range = range(0)

    def document(self) -> Document:
        content = self.content
        return read_document(content.format, self.data, content.limits, self.parameters, content.name)

    def path_in_file(self, path: str) -> str:
        pattern = rf"^({re.escape(self.content.format.records or '')})\[(\d+)\]"
        return re.sub(pattern, lambda match: f"{match[1]}[{int(match[2]) + self.gap.items}]", path)

    def span_in_file(self, span: Span | None) -> Span | None:
        return span and (self.gap.moved(span) if span.offset >= self.head_size else span)

    def place(self, error: FormatError | BuildError) -> None:
        """Let an error in the slice count in the file. In a slice of one record, that one is to blame."""
        error.path, error.file = self.path_in_file(error.path), error.file or self.content.name
        if isinstance(error, FormatError):
            error.span = self.span_in_file(error.span)
        if self.run and len(self.indexes) == 1 and not error.path:
            error.path = join_path((*self.run.window.wanted.steps, self.gap.items))
            if isinstance(error, FormatError) and error.span is None:
                error.span = self.run.window.gap.moved(self.run.window.edge(self.indexes.start))

    def part(self, indexes: range, has_rest: bool = False) -> "Slice":
        assert self.run
        window = self.run.window
        head, start, stop = (window.edge(index) for index in (0, indexes.start, indexes.stop))
        data = self.run.data[: head.offset] + self.run.data[start.offset : None if has_rest else stop.offset]
        gap = window.gap.past(head, start, indexes.start)
        return replace(self, data=data, head_size=head.offset, gap=gap, indexes=indexes)


def slices(
    content: Content, parameters: dict[str, Any], skips: bool = False, size: int | None = None
) -> Iterator[Slice]:
    """All of the file, bad records too. With `skips` it is cut however small, so that its faults are known."""
    size = size or SLICE_SIZE
    if not content.format.independent_records and not skips:
        yield Slice(content, parameters, content.read())
        return
    file = content.streamed()
    start = b"" if skips else read_up_to(file, _SLICES_AT_ONCE * size)
    if not skips and len(start) < _SLICES_AT_ONCE * size:
        yield Slice(content, parameters, start)
        return
    file, is_first = as_file(chain([start], pieces_of(file))), True
    del start
    for run in runs(content.format, file, content.name, content.limits, parameters, True, size):
        whole = Slice(content, parameters, run.data, is_first=is_first, run=run)
        if run.window.stream is None:
            yield from [whole] * run.is_last
        elif run.items or run.is_last:
            yield whole.part(range(len(run.items)), has_rest=run.is_last)
            is_first = False
        # Traces hold a slice's tree in cycles, and the collector cannot see how large that is.
        if gc.isenabled():
            gc.collect(1)


def results(
    content: Content,
    parameters: dict[str, Any],
    job: Callable[[Document, Slice], T],
    on_error: OnError | None = None,
    in_slices: bool = True,
) -> Iterator[T]:
    """What the job makes of each slice, or else of the whole. With `on_error`, bad records are left out."""
    skips = on_error is not None and records_of(content.format) is not None
    if in_slices and content.format.independent_records:
        for each in slices(content, parameters, skips):
            for part in _sound_parts(each, on_error) if on_error else [each]:
                yield from _done(job, part, on_error)
        return
    data = _without_faults(content, parameters, on_error) if skips and on_error else content.read()
    whole = Slice(content, parameters, data)
    yield job(whole.document(), whole)


def _sound_parts(whole: Slice, on_error: OnError) -> Iterator[Slice]:
    run, start = whole.run, 0
    if run is None or not run.faults:
        yield whole
        return
    for index, fault in run.faults.items():
        if start < index:
            yield whole.part(range(start, index))
        on_error(fault)
        start = index + 1
    if start < len(run.items) or run.is_last:
        yield whole.part(range(start, len(run.items)), has_rest=run.is_last)


def _without_faults(content: Content, parameters: dict[str, Any], on_error: OnError) -> bytes:
    data = bytearray()
    for each in slices(content, parameters, skips=True):
        for part in _sound_parts(each, on_error):
            data += part.data[part.head_size if data else 0 :]
            if len(data) > content.limits.decoded:
                raise content.limits.exceeded("decoded", f"the sound records would take {len(data)} bytes")
    return bytes(data)


def _done(job: Callable[[Document, Slice], T], part: Slice, on_error: OnError | None) -> Iterator[T]:
    """A job that fails is tried on each half, which leads to the records that are to blame."""
    try:
        document = part.document()
    except FormatError as error:
        part.place(error)
        raise
    try:
        result = job(document, part)
    except (FormatError, BuildError) as error:
        failure = error.with_traceback(None)
    else:
        del document
        yield result
        return
    del document
    indexes, middle = part.indexes, len(part.indexes) // 2
    if middle and not isinstance(failure, LimitError):
        assert part.run
        has_rest = part.run.is_last and indexes.stop == len(part.run.items)
        yield from _done(job, part.part(indexes[:middle]), on_error)
        yield from _done(job, part.part(indexes[middle:], has_rest), on_error)
        return
    part.place(failure)
    if on_error is None or len(indexes) != 1:
        raise failure
    if isinstance(failure, BuildError):
        failure = FormatError(failure.message, path=failure.path)
        failure.file = part.content.name
    on_error(failure)
