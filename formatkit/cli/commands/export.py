import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import BinaryIO

import click
from click.core import ParameterSource

from formatkit import api
from formatkit.batch.exporting import choose_table, export_tables
from formatkit.batch.jobs import Extraction
from formatkit.batch.listing import Entry, Opener, is_url, list_files
from formatkit.cli.batches import (
    Batch,
    Printed,
    ProgressBar,
    batch_options,
    exit_status,
    is_many,
    job_format,
    wants_colour,
)
from formatkit.cli.options import (
    WITH_FURTHER_OPTIONS,
    Reading,
    further_options,
    output_option,
    reading_options,
    writing,
)
from formatkit.documents.exporting import choose_view, write_view
from formatkit.errors import Error, FormatError
from formatkit.limits import check_size
from formatkit.validation.report_forms import TextForm


@click.command("export", context_settings=WITH_FURTHER_OPTIONS)
@click.argument("arguments", nargs=-1, required=True, metavar="PATH... [VIEW OPTIONS]")
@click.option("--view", "view_name", metavar="NAME", help="By default, the first that OUT can hold.")
@click.option("--live-formulas", is_flag=True, help="In CSV, let a spreadsheet run text that starts with =.")
@output_option
@batch_options
@reading_options
def command(
    arguments: tuple[str, ...],
    view_name: str | None,
    live_formulas: bool,
    output: str,
    batch: Batch,
    reading: Reading,
) -> None:
    """Write a view as OUT's extension says: csv, json, parquet, npy, png, svg, txt or raw.

    Of a folder or several files, OUT becomes one Parquet data set with a column `file`.
    `formatkit formats NAME` lists a format's views and their own options, which follow the paths.
    """
    split = next((at for at, each in enumerate(arguments) if each.startswith("--")), len(arguments))
    paths, further = arguments[:split], list(arguments[split:])
    if not paths:
        raise click.UsageError(f"expected a path before {further[0]}")
    if is_url(output):
        raise click.UsageError("-o takes a local path")
    entries = list_files(paths, batch.include, [output])
    if is_many(paths, entries):
        _export_many(entries, view_name, further, output, batch, reading)
    else:
        _export_one(entries[0], view_name, further, output, live_formulas, reading)


def _export_many(
    entries: list[Entry],
    view_name: str | None,
    further: list[str],
    output: str,
    batch: Batch,
    reading: Reading,
) -> None:
    if output == "-" or (
        PurePath(output).suffix.lower() not in ("", ".parquet") and not os.path.isdir(output)
    ):
        raise click.UsageError(
            "many files make a Parquet data set: give -o NAME.parquet, which becomes a folder"
        )
    job = Extraction(job_format(reading), reading.limits, view_name or "")
    job.chosen = reading.format
    view = choose_table(job, entries)
    job.view, job.options = view.name, further_options(view.name, view.function, further)
    if not view_name:
        click.echo(f"exporting the table {view.name}; --view chooses another", err=True)
    bar, form = ProgressBar(), TextForm(summarised=True, coloured=wants_colour(sys.stdout.buffer))
    outputs = [Printed(form, sys.stdout.buffer, bar), bar]
    summary = export_tables(job, entries, batch.workers, Path(output), batch.resume, outputs)
    click.get_current_context().exit(exit_status(summary, entries))


def _export_one(
    entry: Entry,
    view_name: str | None,
    further: list[str],
    output: str,
    live_formulas: bool,
    reading: Reading,
) -> None:
    extension = PurePath(output).suffix.lower()
    with _opened(entry) as given:
        format, source = api.recognised(given, reading.format)
        view = choose_view(format, view_name, extension)
        options = further_options(view.name, view.function, further)
        if view.stream:
            with writing(output) as out, reading.limits.applied():
                out.writelines(_within_limit(view.stream(source)))
            return
        value = api.parse(source, format, limits=reading.limits).view(view.name, **options)
    with writing(output) as out:
        write_view(value, view, extension, out, live_formulas=live_formulas)


def _within_limit(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """A stream takes no memory, so only a limit that the user set holds for it."""
    is_set = click.get_current_context().get_parameter_source("max_decoded") is not ParameterSource.DEFAULT
    size = 0
    for piece in pieces:
        size += len(piece)
        if is_set:
            check_size(size, "the content")
        yield piece


@contextmanager
def _opened(entry: Entry) -> Iterator[BinaryIO]:
    """The file, whose name the errors in the block get."""
    if entry.problem:
        raise Error(f"{entry.name}: {entry.problem.message}")
    try:
        with Opener().open(entry) as file:
            yield file
    except FormatError as error:
        error.file = entry.name
        raise
