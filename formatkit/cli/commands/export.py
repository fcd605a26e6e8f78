import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import starmap
from pathlib import PurePath
from typing import Any, BinaryIO, NamedTuple

import click

from formatkit.batch.exporting import choose_table, export_tables
from formatkit.batch.jobs import Extraction
from formatkit.batch.listing import Entry, Opener, list_files
from formatkit.catalog.declarations import View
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
from formatkit.cli.completion import complete_path, complete_view
from formatkit.cli.options import (
    WITH_FURTHER_OPTIONS,
    Reading,
    further_options,
    output_option,
    reading_options,
    writing,
)
from formatkit.cli.streams import Losses, skip_option
from formatkit.cli.terminal import remark, warn
from formatkit.documents.document import Document
from formatkit.documents.exporting import choose_view, is_export, write_table, write_view
from formatkit.documents.files import is_url
from formatkit.documents.slices import Slice, results
from formatkit.documents.sources import Content, if_known, within_stated_limit
from formatkit.documents.targets import content_extension
from formatkit.errors import BuildError, Error, FormatError, SchemaError
from formatkit.validation.report_forms import TextForm


@click.command("export", context_settings=WITH_FURTHER_OPTIONS)
@click.argument(
    "arguments", nargs=-1, required=True, metavar="PATH... [VIEW OPTIONS]", shell_complete=complete_path
)
@click.option(
    "--view",
    "view_name",
    metavar="NAME",
    shell_complete=complete_view,
    help="By default, the first that OUT can hold.",
)
@click.option("--live-formulas", is_flag=True, help="In CSV, let a spreadsheet run text that starts with =.")
@output_option
@skip_option
@batch_options
@reading_options
def command(
    arguments: tuple[str, ...],
    view_name: str | None,
    live_formulas: bool,
    output: str,
    skip_bad: bool,
    batch: Batch,
    reading: Reading,
) -> None:
    """Write a view as OUT's extension says: csv, json, parquet, npy, png, svg, txt or raw.

    Of a folder or several files, OUT becomes one Parquet data set with a column `file`; or, if it ends in
    .npy, their arrays are stacked in the order of the names.
    `formatkit formats NAME` lists a format's views and their own options, which follow the paths.
    """
    split = next((at for at, each in enumerate(arguments) if each.startswith("--")), len(arguments))
    paths, further = arguments[:split], list(arguments[split:])
    if not paths:
        raise click.UsageError(f"expected a path before {further[0]}")
    if is_url(output):
        raise click.UsageError("-o takes a local path")
    entries = list_files(paths, batch.include, [output])
    request = _Request(view_name, further, output, skip_bad, reading)
    if not is_many(paths, entries):
        _export_one(entries[0], request, live_formulas)
    elif content_extension(output) == ".npy":
        _export_stack(entries, request)
    else:
        _export_many(entries, request, batch)


class _Request(NamedTuple):
    view_name: str | None
    further: list[str]
    output: str
    skip_bad: bool
    reading: Reading


def _export_many(entries: list[Entry], request: _Request, batch: Batch) -> None:
    view_name, further, output, skip_bad, reading = request
    if output == "-" or (
        PurePath(output).suffix.lower() not in ("", ".parquet") and not os.path.isdir(output)
    ):
        raise click.UsageError(
            "many files make a Parquet data set: give -o NAME.parquet, which becomes a folder"
        )
    job = Extraction(
        job_format(reading), reading.limits, reading.parameters, view_name or "", skip_bad=skip_bad
    )
    job.chosen = reading.format
    view = choose_table(job, entries)
    job.view, job.options = view.name, further_options(view.name, view.function, further, reading)
    if not view_name:
        remark(f"exporting the table {view.name}; --view chooses another")
    bar, form = ProgressBar(), TextForm(summarised=True, coloured=wants_colour(sys.stdout.buffer))
    outputs = [Printed(form, sys.stdout.buffer, bar, is_aside=True), bar]
    summary = export_tables(job, entries, batch.workers, output, batch.resume, outputs)
    click.get_current_context().exit(exit_status(summary, entries))


def _export_stack(entries: list[Entry], request: _Request) -> None:
    """In a folder, the files that have no array are left out. Any other failure leaves no output."""
    from formatkit.cli.stacking import write_stack

    view_name, further, output, skip_bad, reading = request

    def view_of(entry: Entry) -> View | None:
        if entry.problem and entry.problem.severity != "error":
            return None
        try:
            with _opened(entry) as file:
                view = choose_view(reading.content(file, entry.name, if_known).format, view_name, ".npy")
            if view.kind != "array":
                raise SchemaError(
                    f"{entry.name}: expected an array to stack, found the {view.kind} {view.name}"
                )
            return view
        except (SchemaError, FormatError) as error:
            if entry.is_named or getattr(error, "code", "unknown-format") != "unknown-format":
                raise
        warn("left out, since it has no such array", entry.name)
        return None

    def array_of(entry: Entry, view: View) -> tuple[str, Any]:
        own = replace(reading, parameters=dict(reading.parameters))
        options = further_options(view.name, view.function, further, own)
        with _opened(entry) as file, Losses(entry.name, skip_bad) as losses:
            return entry.name, _value(own.content(file, entry.name, if_known), view, options, own, losses)

    chosen = [(entry, view) for entry in entries if (view := view_of(entry))]
    if not chosen:
        raise SchemaError("none of the files has an array")
    with writing(output) as out:
        write_stack(starmap(array_of, chosen), len(chosen), out)


def _value(content: Content, view: View, options: dict[str, Any], reading: Reading, losses: Losses) -> Any:
    def job(document: Document, part: Slice) -> Any:
        losses.watch(document, part)
        return document.view(view.name, **options)

    return next(results(content, reading.keywords(content.format), job, losses.on_error, in_slices=False))


def _export_one(entry: Entry, request: _Request, live_formulas: bool) -> None:
    view_name, further, output, skip_bad, reading = request
    extension = content_extension(output)
    is_unpacking = extension == content_extension(entry.name)

    def unwraps(envelope: Format, content: Format) -> bool:
        if view_name:
            return view_name not in envelope.views
        return is_export(extension) and not is_unpacking

    with _opened(entry) as file, Losses(entry.name, skip_bad) as losses:
        content = reading.content(file, entry.name, unwraps)
        view = choose_view(content.format, view_name, extension)
        options = further_options(view.name, view.function, further, reading)
        excused = [extension] * (view.kind != "bytes" or bool(content.format.envelope and is_unpacking))
        if view.stream:
            with writing(output, excused) as out, reading.limits.applied():
                out.writelines(
                    within_stated_limit(view.stream(content.streamed()), reading.limits, content.format)
                )
        elif view.kind == "table":
            from formatkit.documents.tables import aligned, table_parts

            parameters = reading.keywords(content.format)
            parts = table_parts(content, parameters, view, options, losses.on_error, losses.watch)
            with aligned(parts) as tables, writing(output, excused) as out:
                write_table(tables, extension, out, live_formulas=live_formulas)
        else:
            value = _value(content, view, options, reading, losses)
            with writing(output, excused) as out:
                write_view(value, view, extension, out)


@contextmanager
def _opened(entry: Entry) -> Iterator[BinaryIO]:
    """The file, whose name the errors in the block get."""
    if entry.problem:
        raise Error(f"{entry.name}: {entry.problem.message}")
    try:
        with Opener().open(entry) as file:
            yield file
    except (FormatError, BuildError) as error:
        error.file = entry.name
        raise
