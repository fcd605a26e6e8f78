import re
import shutil
from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import Any

import click

from formatkit.cli.completion import complete_query
from formatkit.cli.options import FILE, Reading, if_it_has, reading_options, writing
from formatkit.cli.querying import Search
from formatkit.cli.streams import Losses, skip_option
from formatkit.cli.terminal import complain, printable
from formatkit.documents.document import Document
from formatkit.documents.json_writing import value_text
from formatkit.documents.queries.compiling import query_of
from formatkit.documents.slices import Slice
from formatkit.paths import join_path

_MOST_HELD = 1 << 22  # bytes of the lines of a later query, beyond which they wait on disk


@click.command("get")
@click.argument("file", type=FILE)
@click.argument("texts", nargs=-1, required=True, metavar="QUERY...", shell_complete=complete_query)
@click.option("--json", "as_json", is_flag=True, help="Print text as JSON too.")
@click.option("--paths", is_flag=True, help="Print each value after its path and a tab.")
@skip_option
@reading_options
def command(
    file: str, texts: tuple[str, ...], as_json: bool, paths: bool, skip_bad: bool, reading: Reading
) -> None:
    """Print the values that the queries match, one to a line. The exit status is 1 if one matches nothing.

    A QUERY is a path or JSONPath, such as "records[*].fields[?@.name == 'ID'].value". Text is printed as it is,
    with \\n for a line end; all else is JSON as `dump` writes it.
    """
    queries = [query_of(text) for text in texts]
    with reading.opened(file, if_it_has(*queries)) as content, Losses(file, skip_bad) as losses:
        search = Search(queries, content, reading)

        def lines(document: Document, part: Slice) -> list[str]:
            return [
                "".join(
                    f"{part.path_in_file(join_path(steps))}\t" * paths + _spelled(value, as_json) + "\n"
                    for steps, value in search.matches(query, document, part)
                )
                for query in queries
            ]

        with writing("-") as out, ExitStack() as stack:
            waiting = [stack.enter_context(SpooledTemporaryFile(_MOST_HELD)) for _ in queries[1:]]
            for each in search.results(lines, losses.on_error):
                for target, text in zip([out, *waiting], each, strict=True):
                    target.write(text.encode(errors="backslashreplace"))
            for spool in waiting:
                spool.seek(0)
                shutil.copyfileobj(spool, out)
    for miss in search.failures():
        complain(f"{file}: {miss.message}")
    click.get_current_context().exit(1 if search.failures() else 0)


def _spelled(value: Any, as_json: bool) -> str:
    if isinstance(value, str) and not as_json:
        return printable(value).replace("\n", "\\n")
    return re.sub(r"\n *", " ", value_text(value).rstrip())
