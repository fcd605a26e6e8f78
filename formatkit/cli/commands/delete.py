from collections.abc import Callable

import click

from formatkit.cli.completion import complete_query
from formatkit.cli.options import FILE, Reading, output_option, reading_options
from formatkit.cli.querying import Matches, rewrite, strict_option
from formatkit.cli.terminal import warn
from formatkit.documents.document import Document
from formatkit.documents.queries.base import Query
from formatkit.documents.queries.compiling import query_of
from formatkit.documents.queries.matches import remove


@click.command("delete")
@click.argument("file", type=FILE)
@click.argument("texts", nargs=-1, required=True, metavar="QUERY...", shell_complete=complete_query)
@output_option
@strict_option
@reading_options
def command(file: str, texts: tuple[str, ...], output: str, strict: bool, reading: Reading) -> None:
    """Take all that the queries match out of its list, or make that field absent.

    A QUERY is a path or JSONPath, such as "records[*].fields[?@.name == 'ID']". All of them see the file as it was.
    """
    queries = [query_of(text) for text in texts]

    def edit(document: Document, matches: Callable[[Query], Matches]) -> None:
        remove(document, [steps for query in queries for steps, _ in matches(query)])

    rewrite(file, queries, edit, lambda miss: warn(miss.message, file), output, strict, reading)
