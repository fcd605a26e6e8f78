"""Options that several commands share."""

import inspect
import json
import sys
import types
import typing
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import Any, BinaryIO

import click

from formatkit.catalog.format import Format
from formatkit.catalog.keywords import parameters_for, root_names
from formatkit.catalog.loading import load_schema
from formatkit.catalog.registry import as_format
from formatkit.cli.completion import complete_encoding, complete_format, complete_path
from formatkit.cli.terminal import Screen
from formatkit.documents.document import Document
from formatkit.documents.files import Source, is_url, name_of, opened
from formatkit.documents.json_reading import decode_object
from formatkit.documents.queries.base import Query
from formatkit.documents.sources import Content, Unwrap, recognised
from formatkit.documents.targets import content_extension, creating
from formatkit.errors import BuildError, FormatError, quoted
from formatkit.limits import DEEPEST_NESTING, DEFAULT_LIMITS, Limits
from formatkit.plan.analysis import field_names

_TEXTS = ("encoding", "password")  # the keywords that have options of their own
FILE = click.Path(exists=True, dir_okay=False, allow_dash=True)
WITH_FURTHER_OPTIONS = {"ignore_unknown_options": True, "allow_extra_args": True}

output_option = click.option(
    "-o",
    "--output",
    required=True,
    metavar="OUT",
    shell_complete=complete_path,
    help="The file to write, or - for standard output.",
)
folder_option = click.option(
    "-o",
    "--output",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder to write to.",
)


@dataclass
class Reading:
    """How the user wants files read. `format` is None if it is to be detected."""

    format: Format | None
    limits: Limits
    schema_path: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    unwraps: bool = False

    def content(self, file: BinaryIO, name: str | None, unwrap: Unwrap = False) -> Content:
        return recognised(file, self.format, name, self.limits, self.unwraps or unwrap)

    @contextmanager
    def opened(self, file: str, unwrap: Unwrap = False) -> Iterator[Content]:
        """The errors in the block get the file's name."""
        source = source_of(file)
        try:
            with opened(source) as binary:
                yield self.content(binary, name_of(source), unwrap)
        except (FormatError, BuildError) as error:
            error.file = error.file or name_of(source)
            raise

    def keywords(self, format: Format) -> dict[str, Any]:
        return parameters_for(format, self.parameters)

    def parse(self, file: str, unwrap: Unwrap = False) -> Document:
        with self.opened(file, unwrap) as content:
            return content.document(self.keywords(content.format))


def if_it_has(*queries: Query) -> Unwrap:
    """In a compressed file, a query is about the content unless the envelope has the fields that it names."""

    def is_the_envelopes(query: Query, envelope: Format) -> bool:
        if query.leading_name is None:
            return query.names <= field_names(envelope.plan)
        return query.leading_name in root_names(envelope.plan)

    return lambda envelope, content: not all(is_the_envelopes(query, envelope) for query in queries)


def source_of(file: str) -> Source:
    return sys.stdin.buffer if file == "-" else file


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --format, --schema, the schema's keywords and the limits, which the command gets as `reading`."""

    def limit(name: str, what: str, most: int | None = None) -> Any:
        kind, default = click.IntRange(1, most), getattr(DEFAULT_LIMITS, name)
        return click.option(
            f"--max-{name}", type=kind, default=default, show_default=True, metavar="N", help=what
        )

    @click.option(
        "--format",
        "format_name",
        metavar="NAME",
        shell_complete=complete_format,
        help="A known format. By default it is detected.",
    )
    @click.option(
        "--schema",
        metavar="PATH",
        shell_complete=complete_path,
        help="A .py, .lark or .ksy file, or a schema folder.",
    )
    @click.option("--unwrap", is_flag=True, help="Read the format inside a compressed file.")
    @click.option(
        "--encoding",
        metavar="NAME",
        shell_complete=complete_encoding,
        help="That of text which cannot say, such as cp1251.",
    )
    @click.option("--password", metavar="TEXT", help="That of an encrypted file.")
    @click.option(
        "--parameter",
        "assignments",
        multiple=True,
        metavar="NAME=VALUE",
        help="A keyword of the schema, as JSON or plain text.",
    )
    @limit("nesting", "Structures inside one another.", DEEPEST_NESTING)
    @limit("decoded", "Bytes that a block or a view may expand to.")
    @limit("work", "Times that each byte may be read again.")
    @wraps(command)
    def run(*arguments: Any, format_name: str | None, schema: str | None, **options: Any) -> Any:
        if format_name and schema:
            raise click.UsageError("give --format or --schema, not both")
        format = load_schema(schema) if schema else as_format(format_name) if format_name else None
        limits = Limits(*(options.pop(f"max_{name}") for name in ("nesting", "decoded", "work")))
        parameters = dict(map(_parameter, options.pop("assignments")))
        parameters |= {name: text for name in _TEXTS if (text := options.pop(name)) is not None}
        reading = Reading(format, limits, schema, parameters, options.pop("unwrap"))
        return command(*arguments, reading=reading, **options)

    return typing.cast(Callable[..., Any], run)


def _parameter(assignment: str) -> tuple[str, Any]:
    name, equals, text = assignment.partition("=")
    if not equals or not name.isidentifier():
        raise click.UsageError(f"expected --parameter NAME=VALUE, found {quoted(assignment)}")
    with suppress(ValueError):
        return name, text if name in _TEXTS else json.loads(text, object_hook=decode_object)
    return name, text


def own_extensions(file: str, format: Format) -> list[str]:
    """Those that a file of the format may be written under, whatever it looks like."""
    return [content_extension(file), *format.extensions]


@contextmanager
def writing(output: str, excused: Collection[str] = ()) -> Iterator[BinaryIO]:
    """What belies the extension of `output` is refused, unless that is `excused`."""
    if is_url(output):
        raise click.UsageError("-o takes a local path")
    if output == "-" and sys.stdout.isatty():
        with Screen() as screen:
            yield typing.cast(BinaryIO, screen)
    elif output == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with creating(output, excused=excused) as file:
            yield file


def options_of(function: Callable[..., Any]) -> list[click.Option]:
    """The keyword-only parameters of a view or conversion, as options."""
    options = []
    for name, parameter in inspect.signature(function, eval_str=True).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY:
            flag, kind = "--" + name.replace("_", "-"), _option_type(parameter.annotation)
            flags = [f"{flag}/--no-{flag[2:]}" if kind is bool else flag, name]
            if parameter.default is parameter.empty:
                options.append(click.Option(flags, type=kind, required=True))
            else:
                options.append(click.Option(flags, type=kind, default=parameter.default, show_default=True))
    return options


def _option_type(annotation: Any) -> Any:
    if typing.get_origin(annotation) is typing.Literal:
        return click.Choice(typing.get_args(annotation))
    if typing.get_origin(annotation) in (types.UnionType, typing.Union):
        kinds = [kind for kind in typing.get_args(annotation) if kind is not type(None)]
        return _option_type(kinds[0]) if len(kinds) == 1 else _number_or_text
    return annotation if annotation in (int, float, bool) else str


def _number_or_text(given: Any) -> Any:
    return int(given) if isinstance(given, str) and given.isascii() and given.isdigit() else given


def further_options(
    name: str, function: Callable[..., Any], arguments: list[str], reading: Reading
) -> dict[str, Any]:
    """The values of a view's or conversion's own options, from what the command left over.

    One that is named like `--encoding` or `--password` is taken back from the `reading`.
    """
    command = click.Command(name, params=[*options_of(function)], add_help_option=False)
    own = [each.name for each in command.params if each.name in _TEXTS and each.name in reading.parameters]
    arguments = [*arguments, *(f"--{each}={reading.parameters.pop(each)}" for each in own if each)]
    try:
        return command.make_context(name, arguments).params
    except click.UsageError as error:
        known = ", ".join(option.opts[0] for option in command.params) or "no options"
        raise click.UsageError(f"{error.format_message()} ({name} takes {known})") from None
