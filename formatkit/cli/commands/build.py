import click

from formatkit import api
from formatkit.cli.options import FILE, Reading, output_option, reading_options, source_of, writing
from formatkit.documents.files import read_all
from formatkit.errors import BuildError, FormatError


@click.command("build")
@click.argument("json", type=FILE)
@output_option
@reading_options
def command(json: str, output: str, reading: Reading) -> None:
    """Make a file from the JSON that `dump` wrote."""
    try:
        document = api.from_json(read_all(source_of(json)), reading.format, limits=reading.limits)
    except (FormatError, BuildError) as error:
        error.file = json
        raise
    with writing(output, document.format.extensions) as out:
        out.write(document.source)
