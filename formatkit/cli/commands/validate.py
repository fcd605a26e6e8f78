import os
import sys
from collections.abc import Callable

import click

from formatkit.batch.code import Code
from formatkit.batch.jobs import Validation
from formatkit.batch.listing import list_files
from formatkit.batch.outputs import Output, ReportFile, ReportStream
from formatkit.batch.running import run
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
from formatkit.cli.completion import complete_path
from formatkit.cli.options import Reading, reading_options
from formatkit.documents.files import is_replaceable, is_url, replacing
from formatkit.documents.targets import content_extension, creating, envelope_of
from formatkit.validation.report_forms import Form, JsonForm, JunitForm, SummaryForm, TextForm

_KINDS = {".json": "json", ".xml": "junit"}


@click.command("validate")
@click.argument("paths", nargs=-1, required=True, shell_complete=complete_path)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--ignore", multiple=True, metavar="CODE", help="Leave out these findings; * is a wildcard.")
@click.option(
    "--rules",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False),
    help="A .py file of further rules.",
)
@click.option(
    "--report",
    "kind",
    type=click.Choice(["text", "json", "junit"]),
    help="By default text, or what OUT's extension says: .json or .xml.",
)
@click.option(
    "-o",
    "--output",
    default="-",
    metavar="OUT",
    shell_complete=complete_path,
    help="Write the report to this file.",
)
@click.option("-v", "--verbose", is_flag=True, help="In text, list every finding and every file.")
@batch_options
@reading_options
def command(
    paths: tuple[str, ...],
    strict: bool,
    ignore: tuple[str, ...],
    rules: tuple[str, ...],
    kind: str | None,
    output: str,
    verbose: bool,
    batch: Batch,
    reading: Reading,
) -> None:
    """Check files, folders and URLs against their schemas and rules."""
    kind = kind or _KINDS.get(content_extension(output), "text")
    is_file = output != "-" and is_replaceable(output)
    if batch.resume and not is_file:
        raise click.UsageError("--resume needs the report of the earlier run: give -o FILE both times")
    if is_url(output) or (is_file and os.path.realpath(output) in map(os.path.realpath, paths)):
        raise click.UsageError("-o names the report: a local file, and none of those to check")
    codes = tuple(code.strip() for given in ignore for code in given.split(","))
    job = Validation(
        job_format(reading), reading.limits, reading.parameters, tuple(map(Code, rules)), codes, strict, True
    )
    job.chosen = reading.format
    job.prepare()
    is_growing = is_file and not envelope_of(output)  # a compressed report appears only at the end
    journal = output if kind == "json" and is_growing else f"{output}.resume"  # only JSON can be read back
    entries = list_files(paths, batch.include, [output, journal] if is_file else [])
    many, bar = is_many(paths, entries), ProgressBar()
    forms: dict[str, Callable[[], Form]] = {
        "text": lambda: TextForm(many, verbose, output == "-" and wants_colour(sys.stdout.buffer)),
        "json": lambda: JsonForm(job.settings()),
        "junit": JunitForm,
    }
    outputs: list[Output] = []
    if many and (is_file or (kind != "text" and sys.stderr.isatty())):
        outputs.append(Printed(SummaryForm(), sys.stderr.buffer, bar, is_aside=True))
    if is_file and journal != output:
        outputs.append(ReportFile(forms["json"](), journal))
    if is_growing:
        outputs.append(ReportFile(forms[kind](), output))
    elif output == "-":
        outputs.append(Printed(forms[kind](), sys.stdout.buffer, bar))
    else:
        stream = creating(output) if is_file else replacing(output)
        outputs.append(ReportStream(forms[kind](), click.get_current_context().with_resource(stream)))
    if kind == "text" or output != "-" or not sys.stdout.isatty():  # JSON leaves its last line open
        outputs.append(bar)
    summary = run(job, entries, batch.workers, outputs, journal if batch.resume else None)
    if is_file and journal != output and not batch.resume:
        os.remove(journal)
    click.get_current_context().exit(exit_status(summary, entries))
