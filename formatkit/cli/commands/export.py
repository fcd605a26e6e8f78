import sys
from pathlib import PurePath

import click

from formatkit import api
from formatkit.cli.options import (
    FILE,
    WITH_FURTHER_OPTIONS,
    Reading,
    further_options,
    output_option,
    reading_options,
    writing,
)
from formatkit.documents.exporting import choose_view, write_view
from formatkit.documents.files import opened
from formatkit.errors import FormatError


@click.command("export", context_settings=WITH_FURTHER_OPTIONS)
@click.argument("file", type=FILE)
@click.option("--view", "view_name", metavar="NAME", help="By default, the first that OUT can hold.")
@click.option("--live-formulas", is_flag=True, help="In CSV, let a spreadsheet run text that starts with =.")
@output_option
@reading_options
def command(file: str, view_name: str | None, live_formulas: bool, output: str, reading: Reading) -> None:
    """Write a view as OUT's extension says: csv, json, parquet, npy, png, svg, txt or raw.

    `formatkit formats NAME` lists a format's views and their own options.
    """
    extension = PurePath(output).suffix.lower()
    with opened(sys.stdin.buffer if file == "-" else file) as given:
        format, source = api.recognised(given, reading.format)
        view = choose_view(format, view_name, extension)
        options = further_options(view.name, view.function, click.get_current_context().args)
        try:
            if view.stream:
                with writing(output) as out, reading.limits.applied():
                    out.writelines(view.stream(source))
                return
            value = api.parse(source, format, limits=reading.limits).view(view.name, **options)
        except FormatError as error:
            error.file = file
            raise
    with writing(output) as out:
        write_view(value, view, extension, out, live_formulas=live_formulas)
