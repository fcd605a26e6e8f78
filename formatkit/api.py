"""The verbs. `format` is a name, a Format, a bare construct or a `lark.Lark`; further keywords are the
schema's parameters.
"""

import io
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, Any, BinaryIO

from formatkit.catalog.cards import HEAD_SIZE
from formatkit.catalog.declarations import Rule
from formatkit.catalog.format import Format
from formatkit.catalog.loading import load_card
from formatkit.catalog.registry import as_format, envelope_around, identify
from formatkit.documents import json_reading
from formatkit.documents.document import Document, document_of, read_document
from formatkit.documents.files import Pieces, Source, name_of, opened, read_all
from formatkit.engine.building import Build
from formatkit.engine.guest import running
from formatkit.engine.parsing import Parse
from formatkit.engine.streaming import stream_items
from formatkit.errors import FormatError, SchemaError
from formatkit.limits import DEFAULT_LIMITS, Limits, check_size
from formatkit.notations.construct.added.expressions import OLD_DUMP
from formatkit.paths import split_path
from formatkit.plan import analysis
from formatkit.validation.checking import check, finding_of
from formatkit.validation.own_rules import rules_for
from formatkit.validation.reports import Report

if TYPE_CHECKING:
    from formatkit.documents.differences.difference import Difference


def detect(source: Source) -> Format:
    """The format of a file, by its content. Raises FormatError if none matches."""
    with opened(source) as file:
        start = file.tell() if file.seekable() else None
        head = file.read(HEAD_SIZE)
        try:
            return load_card(identify(head, name_of(source), lambda: head + file.read()))
        finally:
            if start is not None:
                file.seek(start)


def _chosen(format: Any, data: bytes, name: str | None) -> Format:
    return load_card(identify(data, name)) if format is None else as_format(format)


def _unwrapped(data: bytes, format: Format, limits: Limits, name: str | None) -> tuple[bytes, Format | None]:
    wrapping = envelope_around(data, format)
    if not wrapping or not wrapping.envelope:
        return data, None
    content = io.BytesIO()
    try:
        with limits.applied():
            for piece in wrapping.envelope.open(io.BytesIO(data)):
                check_size(content.tell() + len(piece), f"the content of the {wrapping.name} file")
                content.write(piece)
    except FormatError as error:
        error.file, error.code = name, finding_of(error, wrapping).code
        raise
    return content.getvalue(), wrapping


def parse(source: Source, format: Any = None, *, limits: Limits | None = None, **parameters: Any) -> Document:
    """Read a path, bytes or a binary file. Raises FormatError, whose `partial` is as much as could be read."""
    data, name, limits = read_all(source), name_of(source), limits or DEFAULT_LIMITS
    format = _chosen(format, data, name)
    data, envelope = _unwrapped(data, format, limits, name)
    document = read_document(format, data, limits, format.parameters | parameters, name)
    document.envelope = envelope
    return document


def build(values: Any, format: Any, *, limits: Limits | None = None, **parameters: Any) -> bytes:
    """A file from dicts, lists and arrays. Lengths, counts, offsets and checksums may be left out."""
    chosen = as_format(format)
    like = Parse(chosen.program, b"", limits or DEFAULT_LIMITS, chosen.parameters | parameters)
    return chosen._built(chosen.program.outer(values), Build(like)).data


def from_json(text: str | bytes, format: Any = None, *, limits: Limits | None = None) -> Document:
    """The Document of a dump. `format` is needed only for a schema that is not installed."""
    limits = limits or DEFAULT_LIMITS
    with running(limits):
        loaded = json_reading.load(text)
    format = as_format(loaded.format if format is None else format)
    parameters = format.parameters | loaded.parameters
    if loaded.version == 1:  # its values are those that the schema gave then, so the file is read anew
        like = Parse(format.program, b"", limits, parameters | {OLD_DUMP: True})
        data = format._built(loaded.outer, Build(like, keys=format._former_keys)).data
        return read_document(format, data, limits, parameters)
    like = Parse(format.program, b"", limits, parameters)
    return document_of(format, format._built(loaded.outer, Build(like, keeps_tree=True)).outcome)


def validate(
    source: Source,
    format: Any = None,
    *,
    limits: Limits | None = None,
    rules: Iterable[Rule] = (),
    **parameters: Any,
) -> Report:
    """Every finding on a file, by its format's rules and any further `rules`. Never raises for a bad file."""
    data, name, limits = read_all(source), name_of(source), limits or DEFAULT_LIMITS
    chosen = None
    try:
        chosen = _chosen(format, data, name)
        data, _ = _unwrapped(data, chosen, limits, name)
    except FormatError as error:
        return Report(chosen.name if chosen else None, [finding_of(error, chosen)], name)
    rules = tuple(rules)
    if chosen.independent_records and not rules_for(chosen, rules):
        from formatkit.validation.slices import check_in_slices

        return Report(
            chosen.name, check_in_slices(chosen, data, limits, chosen.parameters | parameters), name
        )
    return Report(chosen.name, check(chosen, data, limits, chosen.parameters | parameters, rules), name)


def records(
    source: Source, format: Any = None, *, limits: Limits | None = None, **parameters: Any
) -> Iterator[Any]:
    """The top-level records one at a time, in bounded memory."""
    name, limits = name_of(source), limits or DEFAULT_LIMITS
    with opened(source) as file:
        try:
            is_detected = format is None
            format, file = recognised(file, format)
            if is_detected and format.envelope:
                format, file = _content_if_known(file, format)
            node = analysis.list_at(
                format.plan, None if format.records is None else split_path(format.records)
            )
            if node is None:
                raise SchemaError(f"{format.name} has no list of records to stream; use parse")
            template = Parse(format.program, b"", limits, format.parameters | parameters)
            yield from stream_items(template, node, file, name)
        except FormatError as error:
            error.file = name
            raise


def recognised(file: BinaryIO, format: Any = None) -> tuple[Format, BinaryIO]:
    """A file's format, and the file from its start and out of any envelope. It need not be seekable."""
    read = [file.read(HEAD_SIZE)]

    def whole() -> bytes:
        read.append(file.read())
        return b"".join(read)

    chosen = load_card(identify(read[0], name_of(file), whole)) if format is None else as_format(format)
    again = _from_the_start(file, read)
    wrapping = envelope_around(read[0], chosen)
    return chosen, _as_file(wrapping.envelope.open(again)) if wrapping and wrapping.envelope else again


def _content_if_known(file: BinaryIO, wrapping: Format) -> tuple[Format, BinaryIO]:
    """The format of an envelope's content, if that has records, and the content. Else the envelope itself."""
    assert wrapping.envelope
    head = file.read(HEAD_SIZE)
    whole, start = _from_the_start(file, [head]), bytearray()
    with suppress(FormatError):  # the head may end anywhere
        for piece in wrapping.envelope.open(io.BytesIO(head)):
            start += piece
            if len(start) >= HEAD_SIZE:
                break
    with suppress(FormatError):
        content = load_card(identify(bytes(start)))
        if content.records is not None and not content.envelope:
            return content, _as_file(wrapping.envelope.open(whole))
    return wrapping, whole


def _from_the_start(file: BinaryIO, read: list[bytes]) -> BinaryIO:
    """The pieces that were read from a file, and then the rest of it."""
    return _as_file(chain(read, iter(lambda: file.read(1 << 20), b"")))


def _as_file(pieces: Iterator[bytes]) -> BinaryIO:
    return io.BufferedReader(Pieces(pieces), 1 << 16)


def diff(
    old: Document | Source,
    new: Document | Source,
    format: Any = None,
    *,
    limits: Limits | None = None,
    **parameters: Any,
) -> "list[Difference]":
    """What differs between two files or Documents, in file order. It is empty only if their bytes are equal."""
    from formatkit.documents.differences.comparing import differences

    first, second = (
        (side if isinstance(side, Document) else parse(side, format, limits=limits, **parameters))._current()
        for side in (old, new)
    )
    return differences(first, second, limits or DEFAULT_LIMITS)
