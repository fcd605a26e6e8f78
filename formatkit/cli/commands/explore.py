import click

from formatkit.cli.options import FILE, Reading, output_option, reading_options, source_of, writing
from formatkit.pages.explorer.page import explore


@click.command("explore")
@click.argument("file", type=FILE)
@output_option
@reading_options
def command(file: str, output: str, reading: Reading) -> None:
    """Write one HTML page that shows a file's bytes beside its tree. The file may be damaged."""
    page = explore(
        source_of(file), reading.format, limits=reading.limits, unwrap=reading.unwraps, **reading.parameters
    )
    with writing(output) as out:
        out.write(page.encode())
