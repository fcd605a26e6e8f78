import json
import re
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import click

from formatkit.cli.completion import complete_query
from formatkit.cli.options import FILE, Reading, output_option, reading_options
from formatkit.cli.querying import Matches, rewrite, strict_option
from formatkit.documents.document import Document
from formatkit.documents.json_reading import decode_object
from formatkit.documents.queries.base import Miss, Query
from formatkit.documents.queries.compiling import query_of
from formatkit.errors import BuildError, quoted
from formatkit.paths import join_path

_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|.""", re.S)


class _Edit(NamedTuple):
    query: Query
    appends: bool
    text: str


@click.command("set")
@click.argument("file", type=FILE)
@click.argument("edits", nargs=-1, required=True, metavar="QUERY=VALUE...", shell_complete=complete_query)
@output_option
@strict_option
@reading_options
def command(file: str, edits: tuple[str, ...], output: str, strict: bool, reading: Reading) -> None:
    """Edit every field that a path or query matches. Lengths, counts, offsets and checksums follow.

    A VALUE is JSON as `dump` writes it, a number such as 0x1f, or plain text. QUERY+=VALUE appends it to lists.
    """
    parsed = [_edit_of(each) for each in edits]

    def edit(document: Document, matches: Callable[[Query], Matches]) -> None:
        for query, appends, text in parsed:
            for steps, old in reversed(matches(query)):  # what lies inside another match comes first
                if not appends:
                    document.set(steps, _value(text, old))
                elif isinstance(old, list):
                    old.append(_value(text, old[-1] if old else None))
                elif old is None or getattr(old, "ndim", 0) > 0:
                    document.set(steps, [*([] if old is None else old.tolist()), _value(text, None)])
                else:
                    raise BuildError(
                        f"expected a list to append to, found {quoted(old)}", path=join_path(steps)
                    )

    def unmatched(miss: Miss) -> NoReturn:
        raise BuildError(miss.message)

    rewrite(file, [each.query for each in parsed], edit, unmatched, output, strict, reading)


def _edit_of(given: str) -> _Edit:
    """The query ends at the first = outside brackets."""
    depth = place = 0
    while place < len(given):
        token = _TOKEN.match(given, place)[0] if depth else given[place]  # type: ignore[index]
        if token == "=" and not depth:
            return _Edit(
                query_of(given[:place].removesuffix("+")), given[:place].endswith("+"), given[place + 1 :]
            )
        depth, place = depth + (token == "[") - (token == "]"), place + len(token)
    raise click.UsageError(f"expected PATH=VALUE or QUERY=VALUE, found {given!r}")


def _value(text: str, old: Any) -> Any:
    """Where text or bytes stood, what looks like a number is text too."""
    holds_text = type(old) in (str, bytes)
    value: Any = text
    for read in (
        lambda: json.loads(text, object_hook=decode_object),
        lambda: int(text, 0),
        lambda: float(text),
    ):
        try:
            value = read()
        except (ValueError, RecursionError):
            continue
        if holds_text and isinstance(value, int | float):
            value = text
        break
    return value.encode(errors="surrogateescape") if type(old) is bytes and isinstance(value, str) else value
