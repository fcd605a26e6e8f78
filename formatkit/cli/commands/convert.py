import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import click

from formatkit.cli.completion import complete_conversion
from formatkit.cli.options import (
    FILE,
    WITH_FURTHER_OPTIONS,
    Reading,
    further_options,
    output_option,
    reading_options,
    writing,
)
from formatkit.cli.streams import Losses, skip_option
from formatkit.cli.terminal import warn
from formatkit.documents.converting import conversion_for, converted, foreign_file, maker_for
from formatkit.documents.sources import if_known
from formatkit.documents.targets import content_extension
from formatkit.errors import BuildError, FormatError


@click.command("convert", context_settings=WITH_FURTHER_OPTIONS)
@click.argument("file", type=FILE)
@click.option(
    "--to",
    "name",
    metavar="NAME",
    shell_complete=complete_conversion,
    help="The conversion. By default the extensions choose it.",
)
@output_option
@skip_option
@reading_options
def command(file: str, name: str | None, output: str, skip_bad: bool, reading: Reading) -> None:
    """Run a conversion that a schema declares.

    `formatkit formats NAME` lists a format's conversions and their own options.
    """
    extension, further = content_extension(output), click.get_current_context().args
    with _speaking_of(file):
        if maker := maker_for(file, reading.format, name, extension):
            if file == "-":
                raise click.UsageError(f"{maker.name} needs a file with a name, not standard input")
            options = further_options(maker.name, maker.function, further, reading)
            with foreign_file(file, maker, reading.limits) as path, reading.limits.applied():
                data = maker(path, **options)
            with writing(output) as out:
                out.write(data)
            return
        with reading.opened(file, if_known) as content, Losses(file, skip_bad) as losses:
            chosen = conversion_for(content.format, name, extension)
            options = further_options(chosen.name, chosen.function, further, reading)
            parameters = reading.keywords(content.format)
            with writing(output, chosen.gives) as out:
                out.writelines(converted(content, parameters, chosen, options, losses.on_error, losses.watch))


@contextmanager
def _speaking_of(file: str) -> Iterator[None]:
    """Errors and warnings get the file's name. A conversion that goes by slices may give one warning many times."""
    said = set()

    def show(message: Warning | str, *_: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            warn(str(message), file)

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield
        except (FormatError, BuildError) as error:
            error.file = error.file or file
            raise
