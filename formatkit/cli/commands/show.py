import click

from formatkit.cli.completion import complete_query
from formatkit.cli.hexdump import lines_around
from formatkit.cli.options import FILE, Reading, if_it_has, reading_options
from formatkit.cli.tree import tree_lines
from formatkit.documents.queries.base import PlainPath
from formatkit.errors import FormatError
from formatkit.paths import split_path

_MOST_ITEMS = 8


@click.command("show")
@click.argument("file", type=FILE)
@click.argument("path", default="", shell_complete=complete_query)
@click.option(
    "--all", "unfolded", is_flag=True, help="Show every item of long lists, and the punctuation of text."
)
@click.option("--depth", type=click.IntRange(0), metavar="N", help="Show only this many levels.")
@reading_options
def command(file: str, path: str, unfolded: bool, depth: int | None, reading: Reading) -> None:
    """Show a file's tree with offsets and values, or the part of it at PATH.

    Of a file that cannot be read, it shows the tree as far as it got and the bytes around the failure.
    """
    most_items = None if unfolded else _MOST_ITEMS
    try:
        outline = reading.parse(file, if_it_has(PlainPath(split_path(path)))).outline(path)
    except FormatError as error:
        if error.partial is not None:
            click.echo("\n".join(tree_lines(error.partial.outline(), most_items, depth)))
            if error.span is not None and not error.excerpt:
                click.echo("\n".join(["", *lines_around(error.partial.source, error.span), ""]))
        raise
    for line in tree_lines(outline, most_items, depth):
        click.echo(line)
