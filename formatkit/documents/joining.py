"""Writing a file of records a batch at a time."""

import io
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Any

from formatkit.catalog.format import Format
from formatkit.documents.document import Document, read_document
from formatkit.documents.slices import records_of, runs
from formatkit.engine.building import Build
from formatkit.engine.ops.text.edges import wide_encoding
from formatkit.engine.parsing import Parse
from formatkit.engine.readback import first_difference
from formatkit.engine.rereading import Input
from formatkit.engine.stored import stored_items
from formatkit.errors import BuildError, FormatError, SchemaError
from formatkit.limits import Limits
from formatkit.paths import join_path
from formatkit.plan.encodings import ENCODING
from formatkit.tree.values import origin_of, serial_of

_BATCH = 500


@dataclass
class Layout:
    """A format with the limits and parameters of one job, and what it takes to put its files together."""

    format: Format
    limits: Limits
    parameters: dict[str, Any]

    def __post_init__(self) -> None:
        wanted = records_of(self.format)
        if wanted is None:
            raise SchemaError(f"{self.format.name} has no list of records to write; use build")
        self.wanted, self.steps = wanted, wanted.steps

    def parse(self, data: bytes) -> Document:
        return read_document(self.format, data, self.limits, self.parameters)

    def build(self, head: Any, records: list[Any]) -> bytes:
        like = Parse(self.format.program, b"", self.limits, self.parameters)
        return self.format._built(
            self.format.program.outer(_with(head, self.steps, records)), Build(like)
        ).data

    def split(self, data: bytes) -> tuple[bytes, bytes, bytes]:
        """What precedes the list, its items, and what follows them."""
        run = next(
            runs(self.format, io.BytesIO(data), None, self.limits, self.parameters, size=len(data) + 1)
        )
        if run.error or run.window.stream is None:
            raise run.error or BuildError(f"these values give a file without {join_path(self.steps)}")
        start, end = (run.window.edge(index).offset for index in (0, len(run.items)))
        return data[:start], data[start:end], data[end:]


def _with(head: Any, steps: tuple[Any, ...], records: list[Any]) -> Any:
    if not steps:
        return records
    fields = {name: head[name] for name in head or ()}
    return fields | {steps[0]: _with(fields.get(steps[0]), steps[1:], records)}


def joined(
    layout: Layout, records: Iterable[Any], head: dict[str, Any], is_final: bool = True
) -> Iterator[bytes]:
    """The pieces of the file. Unless it `is_final`, more may be written after it, so its last record is completed."""
    if layout.format.independent_records:
        return _Joiner(layout, head).pieces(records, is_final)
    return _built_in_batches(layout, iter(records), head)


def _renumbered(error: BuildError, layout: Layout, first: int) -> BuildError:
    start = join_path(layout.steps) + "["
    index, bracket, rest = error.path.removeprefix(start).partition("]")
    if error.path.startswith(start) and index.isdigit():
        error.path = f"{start}{int(index) + first}{bracket}{rest}"
    return error


def _built_in_batches(layout: Layout, records: Iterator[Any], head: dict[str, Any]) -> Iterator[bytes]:
    """Each batch is a whole file, whose items are cut out. What ties an item to its place rules that out."""
    batch = list(islice(records, _BATCH))
    if len(batch) < _BATCH or layout.wanted.is_tied or layout.format.shorthand:
        yield layout.build(head, [*batch, *records])
        return
    count, ends = 0, None
    while batch:
        try:
            before, items, after = layout.split(layout.build(head, batch))
        except BuildError as error:
            raise _renumbered(error, layout, count) from None
        if ends is None:
            ends = before, after
            yield before
        elif ends != (before, after):
            raise BuildError("what stands around the records depends on them; use build")
        yield items
        count, batch = count + len(batch), list(islice(records, _BATCH))
    yield ends[1] if ends else b""


def _has_all(read: list[Any], records: list[Any]) -> bool:
    return len(read) == len(records) and not any(map(first_difference, records, read))


class _Joiner:
    """Independent records. Those that come out of one reading are put into a small file like their own, which
    gives an edited one its line ends and its encoding, and shows whether the bytes of the others can stay.
    """

    def __init__(self, layout: Layout, head: dict[str, Any]) -> None:
        self.layout, self.values = layout, head
        self.head: bytes | None = None
        self.model = b""  # the latest records that were written
        self.at_the_end: bytes | None = (
            None  # those as they were stored, if they have ended their own file so
        )
        self.count = 0

    def pieces(self, records: Iterable[Any], is_final: bool) -> Iterator[bytes]:
        for source, group in groupby(records, self.source_of):
            while batch := list(islice(group, _BATCH if source is None else 20 * _BATCH)):
                is_first = self.head is None
                yield self.model
                try:
                    self.model = self.written(source, batch)
                except BuildError as error:
                    raise _renumbered(error, self.layout, self.count) from None
                yield from [self.head or b""] * is_first
                self.count += len(batch)
        if self.head is None:
            yield self.layout.build(self.values, [])
        yield self.at_the_end if is_final and self.at_the_end else self.model

    def source_of(self, record: Any) -> Input | None:
        origin = origin_of(record)
        reading = origin and origin.reading
        is_ours = isinstance(reading, Input) and reading.parse.program is self.layout.format.program
        return reading if is_ours and serial_of(record) > 0 else None  # type: ignore[return-value]

    def written(self, source: Input | None, batch: list[Any]) -> bytes:
        stored = source and stored_items(source, batch, self.layout.wanted)
        if self.head is None and stored and ENCODING not in self.layout.parameters and stored.encoding:
            self.layout.parameters = self.layout.parameters | {ENCODING: stored.encoding}
        if stored and stored.encoding != self.layout.parameters.get(ENCODING):
            stored = None
        if self.head is None and stored and not self.values:
            self.head = stored.head
        elif self.head is None:
            self.head, self.model, _ = self.layout.split(self.layout.build(self.values, batch[:1]))
        if stored and self.head + self.model and wide_encoding(self.head + self.model) != stored.wide:
            stored = None
        document = self.at_the_end = None
        with suppress(FormatError):
            document = stored and self.layout.parse(self.head + stored.data)
        if stored and document and not stored.is_edited and _has_all(document.get(self.layout.steps), batch):
            if not stored.ends_file:
                return stored.data
            self.at_the_end = None if stored.tail is None else stored.data + stored.tail
        document = document or self.layout.parse(self.head + self.model)
        document.get(self.layout.steps)[:] = batch
        data = document.build()
        if not data.startswith(self.head):
            raise BuildError("what stands before the records depends on them; use build")
        return data[len(self.head) :]
