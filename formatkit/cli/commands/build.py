import click

from formatkit import api
from formatkit.checking.rules import check
from formatkit.cli.options import FILE, Reading, output_option, reading_options, source_of, writing
from formatkit.documents.files import read_all
from formatkit.engine.cautions import caution, strictly
from formatkit.errors import BuildError, FormatError

_MOST_WARNINGS = 10


@click.command("build")
@click.argument("json", type=FILE)
@output_option
@click.option("--strict", is_flag=True, help="Write nothing if the file would have an error.")
@reading_options
def command(json: str, output: str, strict: bool, reading: Reading) -> None:
    """Make a file from the JSON that `dump` wrote. Each error that it has by its format's rules gives a warning."""
    try:
        with strictly(strict):
            document = api.from_json(
                read_all(source_of(json)), reading.format, limits=reading.limits, **reading.parameters
            )
            findings = check(document.format, document.source, reading.limits, document.parameters)
            errors = [finding for finding in findings if finding.severity == "error"]
            for finding in errors[:_MOST_WARNINGS]:
                caution(f"the file has the error {finding.code}: {finding.message}", finding.path, finding)
    except (FormatError, BuildError) as error:
        error.file = json
        raise
    with writing(output, document.format.extensions) as out:
        out.write(document.source)
