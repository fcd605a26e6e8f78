"""The items of a CIF, as tables."""

from collections import Counter
from typing import Any

import numpy as np

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .items import block_name, column_of, grouped, row_count, tags_of, text_of, values_of

_DECIMAL = r"^[+-]?((\d+\.\d*|\.\d+)([eE][+-]?\d+)?|(0|[1-9]\d{0,14})([eE][+-]\d+)?)(\(\d+\))?$"


@fk.view(
    "table",
    {
        "block": "The name of the data block, without `data_`.",
        "tag": "The tag in lower case, with its underscore.",
        "row": "The row within a loop; 0 outside one.",
        "value": "The text, without delimiters.",
    },
)
def items(root: Any) -> Any:
    """Every value in file order, loops row by row. Save frames and binary sections give no rows."""
    import pyarrow as pa

    tags: list[str] = []
    values: list[Any] = []
    entries = []  # for each pair or loop: its block, its first tag, its number of tags and of values
    for index, block in enumerate(root.blocks):
        for entry in block.entries:
            if own := tags_of(entry):
                found = [entry.value] if "tag" in entry else fk.flatten(entry.rows, "values")[0]
                entries.append((index, len(tags), len(own), len(found)))
                tags += [tag.lower() for tag in own]
                values += found
    block_indexes, first_tags, widths, counts = np.array(entries, np.int64).reshape(-1, 4).T
    places = np.arange(len(values)) - np.repeat(counts.cumsum() - counts, counts)
    rows, columns = np.divmod(places, np.repeat(widths, counts))
    names = [block_name(block) for block in root.blocks]
    table = pa.table(
        {
            "block": _repeated(names, np.repeat(block_indexes, counts)),
            "tag": _repeated(tags, np.repeat(first_tags, counts) + columns),
            "row": rows,
            "value": _texts(values),
        }
    )
    return table.drop_null() if table["value"].null_count else table


def _repeated(texts: list[str], indexes: Any) -> Any:
    import pyarrow as pa

    fk.check_size(int(np.array([len(text) for text in texts], np.int64)[indexes].sum()), "the table")
    return pa.array(texts, pa.string()).take(indexes)


def _texts(values: list[Any]) -> Any:
    import pyarrow as pa

    try:
        return pa.array(values, pa.string())
    except (pa.ArrowTypeError, pa.ArrowInvalid):  # some are literals or sections
        return pa.array([text_of(value) for value in values], pa.string())


@fk.view(
    "table",
    {
        "block": "The name of the data block.",
        "name": "The name that the `category` view takes.",
        "column_count": "The number of tags.",
        "row_count": "The number of values of each.",
    },
)
def categories(root: Any) -> Any:
    """The categories of each block. A loop whose tags have no dot goes by its first tag."""
    found = [
        (block_name(block), name, len(members), max(row_count(entry) for entry, _ in members))
        for block in root.blocks
        for name, members in grouped(block).items()
    ]
    return table_of_rows(found, block="string", name="string", column_count="int64", row_count="int64")


@fk.view("table")
def category(root: Any, *, name: str, block: str | None = None, typed: bool = True) -> Any:
    """One category, with a column for each tag, from the first block that has it or the one named.

    If `typed`, `?` and `.` are null, and a column of numbers holds numbers, without their uncertainties.
    """
    import pyarrow as pa

    wanted, known = name.lower().removeprefix("_").removesuffix("."), set[str]()
    for each in root.blocks:
        groups = grouped(each) if block is None or block_name(each).lower() == block.lower() else {}
        if members := groups.get(wanted):
            names = [column_of(tags_of(entry)[place]).lower() for entry, place in members]
            if len({row_count(entry) for entry, _ in members}) > 1 or max(Counter(names).values()) > 1:
                raise fk.FormatError(
                    f"the tags of {fk.quoted(name)} repeat or differ in their number of rows"
                )
            make = _typed if typed else _texts
            return pa.table([make(values_of(entry, place)) for entry, place in members], names)
        known.update(groups)
    where = "" if block is None else f" in a block {fk.quoted(block)}"
    raise fk.FormatError(f"no category {fk.quoted(name)}{where}; there are {fk.quoted(sorted(known), 400)}")


def _typed(values: list[Any]) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    if any(type(value) is not str for value in values):
        return pa.array([None if value in ("?", ".") else text_of(value) for value in values], pa.string())
    texts = pa.array(values, pa.string())
    texts = pc.if_else(pc.is_in(texts, pa.array(["?", "."])), None, texts)
    # Names such as 007 or 1E23 would not survive as numbers.
    if pc.all(pc.match_substring_regex(texts, r"^-?(0|[1-9]\d{0,17})$")).as_py():
        return texts.cast(pa.int64())
    if pc.all(pc.match_substring_regex(texts, _DECIMAL)).as_py():
        return pc.replace_substring_regex(texts, r"^\+|\(\d+\)$", "").cast(pa.float64())
    return texts


CIF_VIEWS = [items, categories, category]
