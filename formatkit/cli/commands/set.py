import json
from typing import Any

import click

from formatkit.cli.options import FILE, Reading, output_option, reading_options, writing
from formatkit.documents.json_reading import decode_object
from formatkit.errors import BuildError


@click.command("set")
@click.argument("file", type=FILE)
@click.argument("edits", nargs=-1, required=True, metavar="PATH=VALUE...")
@output_option
@reading_options
def command(file: str, edits: tuple[str, ...], output: str, reading: Reading) -> None:
    """Edit fields. Lengths, counts, offsets and checksums follow.

    A VALUE is JSON as `dump` writes it, a number such as 0x1f, or plain text.
    """
    document = reading.parse(file)
    try:
        for edit in edits:
            path, equals, text = edit.partition("=")
            if not equals:
                raise click.UsageError(f"expected PATH=VALUE, found {edit!r}")
            document.set(path, _value(text, document.get(path)))
        if output == "-":
            with writing(output) as out:
                out.write(document.build())
        else:
            document.save(output)
    except BuildError as error:
        error.file = file
        raise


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
