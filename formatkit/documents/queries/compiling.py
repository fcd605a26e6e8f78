"""From the text of a query to the query."""

import re
from contextlib import suppress
from functools import lru_cache

from formatkit.documents.queries.base import PlainPath, Query
from formatkit.errors import PathError
from formatkit.paths import Steps, split_path

_ROOT_OR_WILDCARD = re.compile(r"^\$(?=$|[.\[])|(^|\.)\*(?=$|[.\[])")  # which a path would take for names


def query_of(given: str | Steps) -> Query:
    return _compiled(given) if isinstance(given, str) else PlainPath(tuple(given))


@lru_cache(maxsize=256)
def _compiled(text: str) -> Query:
    if not _ROOT_OR_WILDCARD.search(text):
        with suppress(PathError):
            return PlainPath(split_path(text))
    from formatkit.documents.queries.selecting import Selection

    return Selection(text)
