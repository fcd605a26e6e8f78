import os
import sys
from collections.abc import Callable

import click

from formatkit.batch.code import Code
from formatkit.batch.jobs import Validation
from formatkit.batch.listing import is_url, list_files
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
from formatkit.cli.options import Reading, reading_options
from formatkit.validation.report_forms import Form, JsonForm, JunitForm, SummaryForm, TextForm

_KINDS = {".json": "json", ".xml": "junit"}


@click.command("validate")
@click.argument("paths", nargs=-1, required=True)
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
@click.option("-o", "--output", default="-", metavar="OUT", help="Write the report to this file.")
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
    kind = kind or _KINDS.get(os.path.splitext(output)[1].lower(), "text")
    is_file = output != "-" and (os.path.isfile(output) or not os.path.exists(output))
    if batch.resume and not is_file:
        raise click.UsageError("--resume needs the report of the earlier run: give -o FILE both times")
    if is_url(output) or (is_file and os.path.realpath(output) in map(os.path.realpath, paths)):
        raise click.UsageError("-o names the report: a local file, and none of those to check")
    codes = tuple(code.strip() for given in ignore for code in given.split(","))
    job = Validation(job_format(reading), reading.limits, tuple(map(Code, rules)), codes, strict)
    job.chosen = reading.format
    job.prepare()
    journal = output if kind == "json" else f"{output}.resume"  # only a JSON report can be read back
    entries = list_files(paths, batch.include, [output, journal] if is_file else [])
    many, bar = is_many(paths, entries), ProgressBar()
    forms: dict[str, Callable[[], Form]] = {
        "text": lambda: TextForm(many, verbose, output == "-" and wants_colour(sys.stdout.buffer)),
        "json": lambda: JsonForm(job.settings()),
        "junit": JunitForm,
    }
    outputs: list[Output] = []
    if many and (is_file or (kind != "text" and sys.stderr.isatty())):
        outputs.append(Printed(SummaryForm(), sys.stderr.buffer, bar))
    if is_file:
        outputs += [ReportFile(forms[each](), path) for path, each in {journal: "json", output: kind}.items()]
    elif output == "-":
        outputs.append(Printed(forms[kind](), sys.stdout.buffer, bar))
    else:
        device = click.get_current_context().with_resource(open(output, "wb"))  # noqa: SIM115
        outputs.append(ReportStream(forms[kind](), device))
    if kind == "text" or output != "-" or not sys.stdout.isatty():  # JSON leaves its last line open
        outputs.append(bar)
    summary = run(job, entries, batch.workers, outputs, journal if batch.resume else None)
    if is_file and journal != output and not batch.resume:
        os.remove(journal)
    click.get_current_context().exit(exit_status(summary, entries))
