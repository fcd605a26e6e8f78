"""What `get`, `set` and `delete` share: running queries over a file, a slice at a time where they allow it."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import click

from formatkit.cli.options import Reading, if_it_has, own_extensions, writing
from formatkit.cli.terminal import warn
from formatkit.documents.document import Document
from formatkit.documents.queries.base import Miss, Query
from formatkit.documents.slices import OnError, Slice, records_of, results
from formatkit.documents.sources import Content
from formatkit.errors import PathError
from formatkit.paths import Steps

T = TypeVar("T")
Matches = list[tuple[Steps, Any]]

strict_option = click.option(
    "--strict", is_flag=True, help="Write nothing if that would bring an error which the file does not have."
)


class Search:
    """Some queries on one file, and how far each has come in it."""

    def __init__(self, queries: Sequence[Query], content: Content, reading: Reading) -> None:
        self.queries, self.content, self.parameters = queries, content, reading.keywords(content.format)
        wanted = records_of(content.format) if content.format.independent_records else None
        is_sliced = wanted and all(query.stays_in_items(wanted.steps) for query in queries)
        self.within = wanted.steps if wanted and is_sliced else None
        self.matched: set[Query] = set()
        self.misses: dict[Query, Miss] = {}

    def results(self, job: Callable[[Document, Slice], T], on_error: OnError | None = None) -> Iterator[T]:
        return results(self.content, self.parameters, job, on_error, in_slices=self.within is not None)

    def matches(self, query: Query, document: Document, part: Slice) -> Matches:
        """Their steps count in the slice."""
        found = document._found(query, self.within, part.gap.items)
        if found.matches and found.miss:
            raise PathError(found.miss.message)
        if found.matches:
            self.matched.add(query)
        elif found.miss and found.miss.depth >= self.misses.get(query, found.miss).depth:
            self.misses[query] = found.miss
        return found.matches

    def failures(self) -> list[Miss]:
        """Those of the queries that have matched nothing."""
        return [
            self.misses[query] for query in self.queries if query in self.misses and query not in self.matched
        ]


def rewrite(
    file: str,
    queries: Sequence[Query],
    edit: Callable[[Document, Callable[[Query], Matches]], None],
    unmatched: Callable[[Miss], None],
    output: str,
    strict: bool,
    reading: Reading,
) -> None:
    """`edit` is given each document and a function that runs a query on it. What `unmatched` raises stops the write."""
    with reading.opened(file, if_it_has(*queries)) as content:
        search = Search(queries, content, reading)

        def edited(document: Document, part: Slice) -> tuple[bytes, int]:
            edit(document, lambda query: search.matches(query, document, part))
            if not document.edit_count:
                return part.data, part.head_size
            with warnings.catch_warnings(record=True, action="always") as said:
                data = document.build(strict)
            for each in said:  # a message starts with its path
                warn(part.path_in_file(str(each.message)), file)
            return data, part.head_size

        with writing(output, own_extensions(file, content.format)) as out:
            held = b""  # so that a small file gives no output before its queries are known to match
            for count, (data, head_size) in enumerate(search.results(edited)):
                out.write(held)
                held = data[head_size if count else 0 :]
            for miss in search.failures():
                if miss.is_fault:
                    raise PathError(miss.message)
                unmatched(miss)
            out.write(held)
