import os
from collections.abc import Iterator
from typing import Any

import click

from formatkit.catalog.format import Format
from formatkit.cli.options import FILE, Reading, output_option, own_extensions, reading_options, writing
from formatkit.cli.streams import Losses, skip_option
from formatkit.documents.converting import conversion_for, converted, formats_named
from formatkit.documents.files import as_file
from formatkit.documents.joining import Layout, joined
from formatkit.documents.slices import streamed_records
from formatkit.documents.sources import Content, if_known
from formatkit.documents.targets import content_extension


@click.command("merge")
@click.argument("files", nargs=-1, required=True, type=FILE)
@output_option
@skip_option
@reading_options
def command(files: tuple[str, ...], output: str, skip_bad: bool, reading: Reading) -> None:
    """Write the records of all files into one. Each keeps its bytes, and the first file gives the header.

    A file of another format than OUT's extension names is converted first.
    """
    extension = content_extension(output)
    target = next((each for each in formats_named(extension) if each.independent_records), None)

    # What a filter has left of a file may be nothing, which has no format.
    filled = [file for file in files if not os.path.isfile(file) or os.path.getsize(file)]

    def records() -> Iterator[Any]:
        """First the format of the output, and then its records."""
        format = None
        for file in filled or files[:1]:
            with reading.opened(file, if_known) as content, Losses(file, skip_bad) as losses:
                if format is None:
                    yield (
                        format := _mergeable(
                            content.format if reading.schema_path else target or content.format
                        )
                    )
                parameters = reading.keywords(content.format)
                if content.format is not format:
                    conversion = conversion_for(content.format, None, extension)
                    pieces = converted(content, parameters, conversion, {}, losses.on_error, losses.watch)
                    content = Content(format, as_file(pieces), file, reading.limits)
                yield from streamed_records(content, content.streamed(), parameters, losses.on_error)

    stream = records()
    format = next(stream)
    with writing(output, own_extensions(files[0], format)) as out:
        out.writelines(
            joined(Layout(format, reading.limits, format.parameters | reading.parameters), stream, {})
        )


def _mergeable(format: Format) -> Format:
    if not format.independent_records:
        raise click.UsageError(
            f"{format.name} files are not made of independent records, so they cannot be merged"
        )
    return format
