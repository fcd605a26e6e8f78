import click

from formatkit import api
from formatkit.cli.options import FILE, Reading, reading_options, source_of
from formatkit.cli.terminal import say


@click.command("validate")
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@reading_options
def command(files: tuple[str, ...], strict: bool, reading: Reading) -> None:
    """Check files against their schemas and rules."""
    failing = ("error", "warning") if strict else ("error",)
    status = 0
    for file in files:
        report = api.validate(source_of(file), reading.format, limits=reading.limits)
        for finding in report.findings:
            say(f"{file}: {finding}")
        if any(finding.severity in failing for finding in report.findings):
            status = 1
        else:
            say(f"{file}: valid {report.format}")
    click.get_current_context().exit(status)
