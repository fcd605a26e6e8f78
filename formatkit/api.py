"""The verbs. `format` is a name, a Format, a bare construct or a `lark.Lark`; further keywords are the
schema's parameters.
"""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from itertools import count
from typing import TYPE_CHECKING, Any, BinaryIO

from formatkit.catalog.declarations import Rule
from formatkit.catalog.format import Format
from formatkit.catalog.keywords import parameters_for, root_names
from formatkit.catalog.loading import load_card
from formatkit.catalog.registry import FormatLike, as_format, envelope_around, identify
from formatkit.checking.rules import finding_of
from formatkit.documents import json_reading
from formatkit.documents.document import Document, document_of, read_document
from formatkit.documents.files import Source, name_of, opened, position_kept, read_all
from formatkit.documents.slices import streamed_records
from formatkit.documents.sources import if_it_has_records, if_known, recognised
from formatkit.documents.targets import Target, creating
from formatkit.engine.building import Build
from formatkit.engine.guest import running
from formatkit.engine.parsing import Parse
from formatkit.errors import FormatError
from formatkit.limits import DEFAULT_LIMITS, Limits
from formatkit.notations.construct.added.expressions import OLD_DUMP
from formatkit.validation.contents import check_content
from formatkit.validation.reports import Report

if TYPE_CHECKING:
    from formatkit.documents.differences.difference import Difference


def detect(source: Source, *, unwrap: bool = False) -> Format:
    """The format of a file, by its content; with `unwrap`, of what it holds compressed. Raises FormatError."""
    with opened(source) as file, position_kept(file):
        return recognised(file, None, name_of(source), unwrap=unwrap).format


def parse(
    source: Source,
    format: FormatLike | None = None,
    *,
    limits: Limits | None = None,
    unwrap: bool | None = None,
    encoding: str | None = None,
    **parameters: Any,
) -> Document:
    """Read a path, bytes or a binary file. Raises FormatError, whose `partial` is as much as could be read.

    With `unwrap`, a compressed file opens as the format inside it. `encoding` is that of text which cannot say.
    """
    data, name, limits = read_all(source), name_of(source), limits or DEFAULT_LIMITS
    if not unwrap:
        format = load_card(identify(data, name)) if format is None else as_format(format)
        if not envelope_around(data, format):
            return read_document(
                format, data, limits, parameters_for(format, parameters, encoding, unwrap=unwrap), name
            )
    content = recognised(io.BytesIO(data), format, name, limits, bool(unwrap))
    return content.document(parameters_for(content.format, parameters, encoding, unwrap=unwrap))


def build(
    values: Any,
    format: FormatLike,
    *,
    limits: Limits | None = None,
    encoding: str | None = None,
    **parameters: Any,
) -> bytes:
    """A file from dicts, lists and arrays. Lengths, counts, offsets and checksums may be left out."""
    chosen = as_format(format)
    like = Parse(chosen.program, b"", limits or DEFAULT_LIMITS, parameters_for(chosen, parameters, encoding))
    return chosen._built(chosen.program.outer(values), Build(like)).data


def from_json(
    text: str | bytes, format: FormatLike | None = None, *, limits: Limits | None = None, **given: Any
) -> Document:
    """The Document of a dump. `format` is needed only for a schema that is not installed.

    Further keywords are the schema's parameters, in place of those that the dump has.
    """
    limits = limits or DEFAULT_LIMITS
    with running(limits):
        loaded = json_reading.load(text)
    format = as_format(loaded.format if format is None else format)
    parameters = parameters_for(format, given) | loaded.parameters | given
    if loaded.version == 1:  # its values are those that the schema gave then, so the file is read anew
        like = Parse(format.program, b"", limits, parameters | {OLD_DUMP: True})
        data = format._built(loaded.outer, Build(like, keys=format._former_keys)).data
        return read_document(format, data, limits, parameters)
    like = Parse(format.program, b"", limits, parameters)
    return document_of(format, format._built(loaded.outer, Build(like, keeps_tree=True)).outcome)


def validate(
    source: Source,
    format: FormatLike | None = None,
    *,
    limits: Limits | None = None,
    rules: Iterable[Rule] = (),
    strict: bool | None = None,
    unwrap: bool | None = None,
    encoding: str | None = None,
    **parameters: Any,
) -> Report:
    """Every finding on a file, by its format's rules and any further `rules`. Never raises for a bad file.

    With `strict`, a warning fails the report too. With `unwrap`, the content of a compressed file is checked as well.
    """
    name = name_of(source)
    with opened(source) as file:
        try:
            content = recognised(file, format, name, limits or DEFAULT_LIMITS, bool(unwrap) and if_known)
        except FormatError as error:
            return Report(None, [finding_of(error, None)], name, bool(strict))
        given = parameters_for(content.format, parameters, encoding, strict=strict, unwrap=unwrap)
        findings = check_content(content, given, tuple(rules))
        return Report(content.format.name, findings, name, bool(strict))


def records(
    source: Source,
    format: FormatLike | None = None,
    *,
    limits: Limits | None = None,
    on_error: Callable[[FormatError], object] | None = None,
    encoding: str | None = None,
    **parameters: Any,
) -> Iterator[Any]:
    """The top-level records one at a time, in bounded memory. A compressed file gives those of its content.

    `on_error` is called with the error of a bad record, and the next one follows, if the schema can find that.
    """
    name = name_of(source)
    with opened(source) as file:
        try:
            content = recognised(file, format, name, limits or DEFAULT_LIMITS, if_it_has_records)
            given = parameters_for(content.format, parameters, encoding, on_error=on_error)
            yield from streamed_records(content, content.file, given, on_error)
        except FormatError as error:
            error.file = name
            raise


def write_records(
    target: Target | BinaryIO,
    records: Iterable[Any],
    format: FormatLike,
    *,
    limits: Limits | None = None,
    encoding: str | None = None,
    **head: Any,
) -> int:
    """Write a file of any number of records in bounded memory, and return how many they were.

    A path is replaced atomically, and compressed if its name says so. `head` has the root's other fields, and the
    schema's parameters. Independent records that were read from a file and left alone keep their bytes.
    """
    from formatkit.documents.joining import Layout, joined

    chosen, counter = as_format(format), count()
    values = {name: head.pop(name) for name in root_names(chosen.plan) if name in head}
    layout = Layout(chosen, limits or DEFAULT_LIMITS, parameters_for(chosen, head, encoding))
    given = (record for record, _ in zip(records, counter, strict=False))
    with creating(target) if isinstance(target, str | os.PathLike) else nullcontext(target) as file:
        for piece in joined(layout, given, values, is_final=file is not target):
            file.write(piece)
    return next(counter)


def convert(
    source: Document | Source,
    to: str,
    *,
    format: FormatLike | None = None,
    limits: Limits | None = None,
    on_error: Callable[[FormatError], object] | None = None,
    **options: Any,
) -> bytes:
    """The file as another. `to` names a conversion, a format, or an extension such as `.cbf` or `.sdf.gz`.

    The `options` that the conversion does not take are the schema's parameters.
    """
    from formatkit.documents.converting import convert_source

    chosen = None if format is None else as_format(format)
    return convert_source(source, to, chosen, limits or DEFAULT_LIMITS, on_error, options)


def diff(
    old: Document | Source,
    new: Document | Source,
    format: FormatLike | None = None,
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
