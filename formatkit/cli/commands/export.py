import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import BinaryIO

import click

from formatkit.batch.exporting import choose_table, export_tables
from formatkit.batch.jobs import Extraction
from formatkit.batch.listing import Entry, Opener, list_files
from formatkit.catalog.format import Format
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
from formatkit.cli.terminal import remark
from formatkit.documents.exporting import choose_view, is_export, write_view
from formatkit.documents.files import is_url
from formatkit.documents.sources import within_stated_limit
from formatkit.documents.targets import content_extension
from formatkit.errors import Error, FormatError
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
    job = Extraction(job_format(reading), reading.limits, reading.parameters, view_name or "")
    job.chosen = reading.format
    view = choose_table(job, entries)
    job.view, job.options = view.name, further_options(view.name, view.function, further, reading)
    if not view_name:
        remark(f"exporting the table {view.name}; --view chooses another")
    bar, form = ProgressBar(), TextForm(summarised=True, coloured=wants_colour(sys.stdout.buffer))
    outputs = [Printed(form, sys.stdout.buffer, bar, is_aside=True), bar]
    summary = export_tables(job, entries, batch.workers, output, batch.resume, outputs)
    click.get_current_context().exit(exit_status(summary, entries))


def _export_one(
    entry: Entry,
    view_name: str | None,
    further: list[str],
    output: str,
    live_formulas: bool,
    reading: Reading,
) -> None:
    extension = content_extension(output)
    is_unpacking = extension == content_extension(entry.name)

    def unwraps(envelope: Format, content: Format) -> bool:
        if view_name:
            return view_name not in envelope.views
        return is_export(extension) and not is_unpacking

    with _opened(entry) as file:
        content = reading.content(file, entry.name, unwraps)
        view = choose_view(content.format, view_name, extension)
        options = further_options(view.name, view.function, further, reading)
        parameters = reading.keywords(content.format)
        excused = [extension] * (view.kind != "bytes" or bool(content.format.envelope and is_unpacking))
        if view.stream:
            with writing(output, excused) as out, reading.limits.applied():
                out.writelines(
                    within_stated_limit(view.stream(content.streamed()), reading.limits, content.format)
                )
            return
        value = content.document(parameters).view(view.name, **options)
    with writing(output, excused) as out:
        write_view(value, view, extension, out, live_formulas=live_formulas)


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
