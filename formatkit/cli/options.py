"""Options that several commands share."""

import inspect
import sys
import types
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any, BinaryIO

import click

from formatkit import api
from formatkit.catalog.format import Format
from formatkit.catalog.loading import load_schema
from formatkit.catalog.registry import as_format
from formatkit.cli.terminal import Screen
from formatkit.documents.document import Document
from formatkit.documents.files import Source, replacing
from formatkit.limits import DEEPEST_NESTING, DEFAULT_LIMITS, Limits

FILE = click.Path(exists=True, dir_okay=False, allow_dash=True)
WITH_FURTHER_OPTIONS = {"ignore_unknown_options": True, "allow_extra_args": True}

output_option = click.option(
    "-o", "--output", required=True, metavar="OUT", help="The file to write, or - for standard output."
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

    def parse(self, file: str) -> Document:
        return api.parse(source_of(file), self.format, limits=self.limits)


def source_of(file: str) -> Source:
    return sys.stdin.buffer if file == "-" else file


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --format, --schema and the limits, which the command gets as its `reading` argument."""

    def limit(name: str, what: str, most: int | None = None) -> Any:
        kind, default = click.IntRange(1, most), getattr(DEFAULT_LIMITS, name)
        return click.option(
            f"--max-{name}", type=kind, default=default, show_default=True, metavar="N", help=what
        )

    @click.option(
        "--format", "format_name", metavar="NAME", help="A known format. By default it is detected."
    )
    @click.option("--schema", metavar="PATH", help="A .py file, a .lark file or a schema folder.")
    @limit("nesting", "Structures inside one another.", DEEPEST_NESTING)
    @limit("decoded", "Bytes that a block or a view may expand to.")
    @limit("work", "Times that each byte may be read again.")
    @wraps(command)
    def run(*arguments: Any, format_name: str | None, schema: str | None, **options: Any) -> Any:
        if format_name and schema:
            raise click.UsageError("give --format or --schema, not both")
        format = load_schema(schema) if schema else as_format(format_name) if format_name else None
        limits = Limits(*(options.pop(f"max_{name}") for name in ("nesting", "decoded", "work")))
        return command(*arguments, reading=Reading(format, limits, schema), **options)

    return typing.cast(Callable[..., Any], run)


@contextmanager
def writing(output: str) -> Iterator[BinaryIO]:
    if output == "-" and sys.stdout.isatty():
        with Screen() as screen:
            yield typing.cast(BinaryIO, screen)
    elif output == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with replacing(output) as file:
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


def further_options(name: str, function: Callable[..., Any], arguments: list[str]) -> dict[str, Any]:
    """The values of a view's or conversion's own options, from what the command left over."""
    command = click.Command(name, params=[*options_of(function)], add_help_option=False)
    try:
        return command.make_context(name, list(arguments)).params
    except click.UsageError as error:
        known = ", ".join(option.opts[0] for option in command.params) or "no options"
        raise click.UsageError(f"{error.format_message()} ({name} takes {known})") from None
