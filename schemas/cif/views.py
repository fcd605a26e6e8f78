"""The items of a CIF, as tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .items import (
    bare_name,
    column_of,
    containers,
    core_groups,
    core_members,
    grouped,
    row_count,
    tags_of,
    values_of,
)

_BLOCK = "The name of the data block, without `data_`."
_FRAME = "The name of the save frame, without `save_`."
_ANY_FRAME = "With `save_frames`: the name of the save frame, or null outside one."


@fk.view(
    "table",
    {
        "block": _BLOCK,
        "tag": "The tag in lower case, with its underscore.",
        "row": "The row within a loop; 0 outside one.",
        "value": "The text, without delimiters. A list or a table is given as JSON.",
        "frame": _ANY_FRAME,
    },
)
def items(root: Any, *, save_frames: bool = False) -> Any:
    """Every value in file order, loops row by row. Binary sections give no rows.

    Save frames give none either, unless `save_frames` asks for theirs after those of each block.
    """
    import pyarrow as pa

    from .typed import texts

    places = list(containers(root, save_frames))
    tags: list[str] = []
    values: list[Any] = []
    entries = []  # for each pair or loop: its container, its first tag, its number of tags and of values
    for index, (_, _, container) in enumerate(places):
        for entry in container.entries:
            if own := tags_of(entry):
                found = [entry.value] if "tag" in entry else fk.flatten(entry.rows, "values")[0]
                entries.append((index, len(tags), len(own), len(found)))
                tags += [tag.lower() for tag in own]
                values += found
    owners, first_tags, widths, counts = np.array(entries, np.int64).reshape(-1, 4).T
    positions = np.arange(len(values)) - np.repeat(counts.cumsum() - counts, counts)
    rows, columns = np.divmod(positions, np.repeat(widths, counts))
    table = pa.table(
        {
            "block": _repeated([block for block, _, _ in places], np.repeat(owners, counts)),
            "tag": _repeated(tags, np.repeat(first_tags, counts) + columns),
            "row": rows,
            "value": texts(values),
        }
    )
    if save_frames:
        frames = _repeated([frame for _, frame, _ in places], np.repeat(owners, counts))
        table = table.append_column("frame", frames)
    return table.filter(table["value"].is_valid()) if table["value"].null_count else table


def _repeated(texts: Sequence[str | None], indexes: Any) -> Any:
    import pyarrow as pa

    fk.check_size(int(np.array([len(text or "") for text in texts], np.int64)[indexes].sum()), "the table")
    return pa.array(texts, pa.string()).take(indexes)


@fk.view(
    "table",
    {
        "block": _BLOCK,
        "name": "The name that the `category` view takes.",
        "column_count": "The number of tags.",
        "row_count": "The number of values of each.",
        "frame": _ANY_FRAME,
    },
)
def categories(root: Any, *, save_frames: bool = False) -> Any:
    """The categories of each block, and with `save_frames` those of each frame.

    Tags without a dot come twice: under the first tag of their loop or the empty name, and under their category
    in the core dictionary.
    """
    found = [
        (block, name, len(members), max(row_count(entry) for entry, _ in members), frame)
        for block, frame, container in containers(root, save_frames)
        for groups in [grouped(container)]
        for name, members in (groups | core_groups(container) | groups).items()
    ]
    text, number = "string", "int64"
    table = table_of_rows(found, block=text, name=text, column_count=number, row_count=number, frame=text)
    return table if save_frames else table.drop_columns("frame")


@fk.view(
    "table", {"block": _BLOCK, "frame": _FRAME, "tag_count": "The number of tags in it."}, name="save_frames"
)
def frame_list(root: Any) -> Any:
    """The save frames, of which a dictionary has one for each thing that it defines."""
    found = [
        (block, frame, sum(len(tags_of(entry)) for entry in container.entries))
        for block, frame, container in containers(root, True)
        if frame is not None
    ]
    return table_of_rows(found, block="string", frame="string", tag_count="int64")


def _columns(container: Any, name: str) -> dict[str, list[Any]]:
    """The values of the category's columns, by their names in lower case; none if the container lacks it."""
    own = grouped(container).get(name)
    members = own or core_members(container, name)
    names = [column_of(tags_of(entry)[place], "" if own else name).lower() for entry, place in members]
    if len({row_count(entry) for entry, _ in members}) > 1 or len(set(names)) < len(names):
        raise fk.FormatError(f"the tags of {fk.quoted(name)} repeat or differ in their number of rows")
    return {column: values_of(*member) for column, member in zip(names, members, strict=True)}


def _joined(parts: list[tuple[str, dict[str, list[Any]]]]) -> tuple[list[str], dict[str, list[Any]]]:
    """The rows of several frames, with `?` where one lacks a column; and the frame of each row."""
    counts = [len(next(iter(columns.values()))) for _, columns in parts]
    joined: dict[str, list[Any]] = {name: [] for _, columns in parts for name in columns}
    fk.check_size(8 * len(joined) * sum(counts), "the table")
    frames = []
    for (frame, columns), count in zip(parts, counts, strict=True):
        frames += [frame] * count
        for name, values in joined.items():
            values += columns.get(name, ["?"] * count)
    return frames, joined


def _table(columns: dict[str, list[Any]], is_typed: bool, with_uncertainties: bool) -> Any:
    import pyarrow as pa

    from .typed import texts, typed, uncertainties_of

    arrays = {name: typed(values, name) if is_typed else texts(values) for name, values in columns.items()}
    ordered = {}
    for name, values in columns.items():
        ordered[name] = arrays[name]
        if with_uncertainties and (found := uncertainties_of(values)) is not None:
            own = f"{name}_su"
            while own in columns:
                own += "_"
            ordered[own] = found
    return pa.table(ordered, metadata={"types": "inferred"})  # so that a data set may widen them


@fk.view("table")
def category(
    root: Any,
    *,
    name: str,
    block: str | None = None,
    frame: str | None = None,
    typed: bool = True,
    uncertainties: bool = False,
    save_frames: bool = False,
) -> Any:
    """One category, with a column for each tag, from the first block that has it or the block or frame named.

    If `typed`, `?` and `.` are null, and a column of numbers holds numbers. With `uncertainties`, each column that
    has standard uncertainties is followed by one of them, whose name ends in `_su`. With `save_frames`, or if only
    frames have the category, the table has the rows of all frames, and starts with the column `save_frame`.
    """
    import pyarrow as pa

    wanted = bare_name(name).lower()
    places = [
        (own_frame, container)
        for own_block, own_frame, container in containers(root, True)
        if block is None or own_block.lower() == block.lower()
        if frame is None or (own_frame or "").lower() == frame.lower()
    ]
    for own_frame, container in () if save_frames else places:
        if (frame or own_frame is None) and (columns := _columns(container, wanted)):
            return _table(columns, typed, uncertainties)
    if parts := [(own, columns) for own, each in places if own and (columns := _columns(each, wanted))]:
        frames, columns = _joined(parts)
        return _table(columns, typed, uncertainties).add_column(
            0, "save_frame", pa.array(frames, pa.string())
        )
    known = sorted({known for _, each in places for known in grouped(each) | core_groups(each)})
    where = "".join(
        f" in a {kind} {fk.quoted(own)}" for kind, own in (("frame", frame), ("block", block)) if own
    )
    raise fk.FormatError(f"no category {fk.quoted(name)}{where}; there are {fk.quoted(known, 400)}")


CIF_VIEWS = [items, categories, category, frame_list]
