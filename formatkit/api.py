"""The verbs. `format` is a name, a Format, a bare construct or a `lark.Lark`; further keywords are the
schema's parameters.
"""

import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from formatkit.catalog.declarations import Rule
from formatkit.catalog.format import Format
from formatkit.catalog.keywords import parameters_for
from formatkit.catalog.registry import FormatLike, as_format
from formatkit.documents import json_reading
from formatkit.documents.document import Document, document_of, read_document
from formatkit.documents.files import Source, name_of, opened, position_kept, read_all
from formatkit.documents.sources import if_it_has_records, if_known, recognised
from formatkit.engine.building import Build
from formatkit.engine.guest import running
from formatkit.engine.parsing import Parse
from formatkit.engine.streaming import stream_items
from formatkit.errors import FormatError, SchemaError
from formatkit.limits import DEFAULT_LIMITS, Limits
from formatkit.notations.construct.added.expressions import OLD_DUMP
from formatkit.paths import split_path
from formatkit.plan import analysis
from formatkit.validation.checking import finding_of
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
    format: "FormatLike | None" = None,
    *,
    limits: Limits | None = None,
    unwrap: bool = False,
    encoding: str | None = None,
    **parameters: Any,
) -> Document:
    """Read a path, bytes or a binary file. Raises FormatError, whose `partial` is as much as could be read.

    With `unwrap`, a compressed file opens as the format inside it. `encoding` is that of text which cannot say.
    """
    file = io.BytesIO(read_all(source))
    content = recognised(file, format, name_of(source), limits or DEFAULT_LIMITS, unwrap)
    return content.document(parameters_for(content.format, parameters, encoding))


def build(
    values: Any,
    format: "FormatLike",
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
    text: str | bytes, format: "FormatLike | None" = None, *, limits: Limits | None = None
) -> Document:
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
    format: "FormatLike | None" = None,
    *,
    limits: Limits | None = None,
    rules: Iterable[Rule] = (),
    strict: bool = False,
    unwrap: bool = False,
    encoding: str | None = None,
    **parameters: Any,
) -> Report:
    """Every finding on a file, by its format's rules and any further `rules`. Never raises for a bad file.

    With `strict`, a warning fails the report too. With `unwrap`, the content of a compressed file is checked as well.
    """
    name = name_of(source)
    with opened(source) as file:
        try:
            content = recognised(file, format, name, limits or DEFAULT_LIMITS, unwrap and if_known)
        except FormatError as error:
            return Report(None, [finding_of(error, None)], name, strict)
        findings = check_content(content, parameters_for(content.format, parameters, encoding), tuple(rules))
        return Report(content.format.name, findings, name, strict)


def records(
    source: Source,
    format: "FormatLike | None" = None,
    *,
    limits: Limits | None = None,
    encoding: str | None = None,
    **parameters: Any,
) -> Iterator[Any]:
    """The top-level records one at a time, in bounded memory."""
    name, limits = name_of(source), limits or DEFAULT_LIMITS
    with opened(source) as file:
        try:
            content = recognised(file, format, name, limits, if_it_has_records)
            format = content.format
            node = analysis.list_at(
                format.plan, None if format.records is None else split_path(format.records)
            )
            if node is None:
                raise SchemaError(f"{format.name} has no list of records to stream; use parse")
            template = Parse(format.program, b"", limits, parameters_for(format, parameters, encoding))
            yield from stream_items(template, node, content.file, name)
        except FormatError as error:
            error.file = name
            raise


def diff(
    old: Document | Source,
    new: Document | Source,
    format: "FormatLike | None" = None,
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
