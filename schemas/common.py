"""What the views of several formats need."""

import re
from collections.abc import Iterable
from html import escape
from typing import Any

_NOT_IN_XML = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def table_of_columns(**columns: tuple[str, Any]) -> Any:
    """Each column is the name of an Arrow type, and its values."""
    import pyarrow as pa

    return pa.table({name: pa.array(values, kind) for name, (kind, values) in columns.items()})


def table_of_rows(rows: Iterable[tuple[Any, ...]], **types: str) -> Any:
    """`types` has the name of each column's Arrow type, in the order of a row."""
    columns = list(zip(*rows, strict=True)) or [()] * len(types)
    return table_of_columns(
        **{name: (kind, values) for (name, kind), values in zip(types.items(), columns, strict=True)}
    )


def xml_text(text: str, substitute: str = "\ufffd") -> str:
    """The text with its markup escaped, and `substitute` for control characters and what XML cannot hold."""
    return escape(_NOT_IN_XML.sub(substitute, text))
