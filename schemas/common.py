"""What the views and conversions of several formats need."""

import copy
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from difflib import SequenceMatcher
from html import escape
from pathlib import Path
from tokenize import TokenError
from typing import Any

import formatkit as fk

_NOT_IN_XML = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MOST_COMPARISONS = 1 << 20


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


def text_width(text: str) -> float:
    """About how wide the text is in a sans-serif font, in font sizes. It rather errs on the wide side."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in "MWmw%@" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.33 if letter in " !'(),-./:;I[]fijlrt" else 0.75 if letter.isupper() else 0.6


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


def read_as(value: Any) -> str:
    """The name of the structure that a record was parsed by. It is empty for all that a user has made."""
    return fk.structure_name(value) if isinstance(value, fk.Record) else ""


def with_fields(record: Any, **values: Any) -> Any:
    """The record or dict if it has these very values, and else a copy that has them and keeps its spelling."""
    changes = {name: value for name, value in values.items() if record.get(name) is not value}
    twin = copy.copy(record) if changes else record
    for name, value in changes.items():
        twin[name] = value
    return twin


def _common_length(one: str, other: str) -> int:
    differences = (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differences, min(len(one), len(other)))


def text_changes(old: str, new: str) -> list[tuple[str, int, int, int, int]]:
    """How one text becomes the other, as difflib's opcodes. A long change counts as one replacement."""
    start = _common_length(old, new)
    end = _common_length(old[start:][::-1], new[start:][::-1])
    before, after = old[start : len(old) - end], new[start : len(new) - end]
    middle: list[tuple[str, int, int, int, int]] = [("replace", 0, len(before), 0, len(after))]
    if len(before) * len(after) <= _MOST_COMPARISONS:
        middle = list(SequenceMatcher(None, before, after, autojunk=False).get_opcodes())
    return [
        ("equal", 0, start, 0, start),
        *((kind, a + start, b + start, c + start, d + start) for kind, a, b, c, d in middle),
        ("equal", len(old) - end, len(old), len(new) - end, len(new)),
    ]


def moved_offsets(old: str, new: str, offsets: Iterable[int]) -> list[int]:
    """Where places in a text lie after an edit. What is inserted at one of them comes before it, except at 0."""
    changes = text_changes(old, new)
    starts = [change[1] for change in changes]

    def moved(offset: int) -> int:
        _, old_start, _, start, end = changes[bisect_right(starts, offset) - 1]
        return min(start + offset - old_start, end)

    return [moved(offset) if offset > 0 else 0 for offset in offsets]
