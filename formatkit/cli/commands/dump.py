import click

from formatkit.cli.completion import complete_path
from formatkit.cli.options import FILE, Reading, reading_options, writing


@click.command("dump")
@click.argument("file", type=FILE)
@click.option("--plain", is_flag=True, help="Values only: leave out spelling and compressed originals.")
@click.option(
    "-o",
    "--output",
    default="-",
    metavar="OUT",
    shell_complete=complete_path,
    help="The file to write; by default standard output.",
)
@reading_options
def command(file: str, plain: bool, output: str, reading: Reading) -> None:
    """Write a file as JSON, which `build` turns back into the same bytes."""
    text = reading.parse(file).to_json(plain=plain)
    with writing(output) as out:
        out.write(text.encode())
