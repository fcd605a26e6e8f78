import os
import shlex
from collections import Counter
from pathlib import Path

import click

from formatkit.catalog.loading import load_schema, split_choice
from formatkit.catalog.registry import as_format, cards
from formatkit.cli.options import folder_option
from formatkit.cli.terminal import complain, say
from formatkit.documents.files import replacing
from formatkit.errors import counted


@click.group("schema")
def command() -> None:
    """Start a schema, check it, or make sample files from it."""


@command.command("new")
@click.argument("name", type=click.Path(path_type=Path))
@click.option("--text", is_flag=True, help="Start from a grammar, not from a struct.")
def new(name: Path, text: bool) -> None:
    """Write a folder NAME with a small working schema, a sample and a test."""
    from formatkit.authoring.scaffold import create

    for path in create(name, text=text):
        say(f"wrote {path}")
    say(
        f"\nTry: {shlex.join(['formatkit', 'show', str(name / f'sample.{name.name}'), '--schema', str(name)])}"
    )


@command.command("check")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
def check(paths: tuple[str, ...], strict: bool) -> None:
    """Find faults in schemas. A PATH is a .py, .lark or .ksy file, a schema folder or a format's name."""
    from formatkit.authoring.checks import check_format, check_path

    failing, status = ("error", "warning") if strict else ("error",), 0
    for path in paths:
        if os.path.exists(split_choice(path)[0]):
            findings = check_path(path)
        elif path in cards():
            findings = check_format(as_format(path))
        else:
            raise click.UsageError(f"{path} is no file, no folder and no known format")
        for finding in findings:
            say(str(finding))
        counts = Counter(finding.severity for finding in findings)
        say(f"{path}: {counted(counts['error'], 'error')}, {counted(counts['warning'], 'warning')}")
        status |= any(finding.severity in failing for finding in findings)
    click.get_current_context().exit(status)


@command.command("samples")
@click.option("--format", "format_name", metavar="NAME", help="A known format.")
@click.option("--schema", metavar="PATH", help="A .py, .lark or .ksy file, or a schema folder.")
@folder_option
@click.option(
    "--count", type=click.IntRange(1), default=10, show_default=True, metavar="N", help="How many files."
)
@click.option(
    "--seed", type=int, default=0, show_default=True, metavar="S", help="The same seed gives the same files."
)
def samples(format_name: str | None, schema: str | None, output: Path, count: int, seed: int) -> None:
    """Make varied valid files from a schema alone."""
    from formatkit.authoring.samples import NoSamples, Sampler

    if bool(format_name) == bool(schema):
        raise click.UsageError("give either --format or --schema")
    format, written = load_schema(schema) if schema else as_format(format_name), 0
    try:
        for written, data in enumerate(Sampler(format).files(count, seed), 1):
            output.mkdir(parents=True, exist_ok=True)
            extension = next(iter(format.extensions), ".bin")
            with replacing(output / f"sample-{written:0{max(len(str(count)), 3)}}{extension}") as file:
                file.write(data)
    except NoSamples as error:
        complain(str(error))
        click.get_current_context().exit(1)
    say(
        f"wrote {counted(written, 'file')} to {output}"
        + "; no further valid ones were found" * (written < count)
    )
