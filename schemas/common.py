"""What the views and conversions of several formats need."""

import copy
import re
from collections.abc import Iterable
from html import escape
from pathlib import Path
from tokenize import TokenError
from typing import Any

import formatkit as fk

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


def read_npy(path: Path) -> Any:
    """The array of a numpy file, mapped read-only."""
    import numpy as np

    try:
        array = np.lib.format.open_memmap(path, "r")
    except (ValueError, EOFError, OverflowError, SyntaxError, TokenError) as error:
        raise fk.FormatError(f"expected a .npy file of numbers: {fk.quoted(str(error), 120)}") from None
    fk.check_size(array.nbytes, "the array")
    return np.asarray(array)


def with_fields(record: Any, **values: Any) -> Any:
    """The record or dict if it has these very values, and else a copy that has them and keeps its spelling."""
    changes = {name: value for name, value in values.items() if record.get(name) is not value}
    twin = copy.copy(record) if changes else record
    for name, value in changes.items():
        twin[name] = value
    return twin
