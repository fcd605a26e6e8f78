import click

from formatkit import api
from formatkit.cli.options import FILE, source_of
from formatkit.cli.terminal import say
from formatkit.errors import FormatError


@click.command("detect")
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("--unwrap", is_flag=True, help="Name the format inside a compressed file.")
def command(files: tuple[str, ...], unwrap: bool) -> None:
    """Say what format each file has, by its content."""
    status = 0
    for file in files:
        try:
            say(f"{file}: {api.detect(source_of(file), unwrap=unwrap).name}")
        except FormatError as error:
            say(f"{file}: {error.message}")
            status = 1
    click.get_current_context().exit(status)
