"""The short forms that a build of a workbook takes, written out as the records that a parse would give."""

import copy
from collections.abc import Mapping
from typing import Any

import formatkit as fk

from ..cfb.tree import with_directory
from .cell_values import CellMaker, version_of
from .detection import workbook_entry
from .editing import new_workbook, typed_records


def written_out(file: Any) -> Any:
    """`sheets`, which maps names to lists of rows of values, makes a new BIFF8 workbook.

    A record with a `row`, a `column` and a `value`, and no type, becomes the cell that suits the value. New cells
    replace old ones and move to their rows, and so does a number whose record cannot hold its new value.
    From BIFF5 on, a workbook that is not `is_bare` gets a compound file.
    """
    if isinstance(file, Mapping) and "sheets" in file:
        others = {name: file[name] for name in file if name != "sheets"}
        return _with_container(others | {"workbook": new_workbook(file["sheets"])})
    if not isinstance(file, Mapping) or not isinstance(file.get("workbook"), Mapping):
        raise fk.BuildError(f"expected `sheets` or a `workbook`, found {fk.quoted(file)}")
    try:
        workbook = _with_typed_cells(file["workbook"])
    except fk.BuildError as error:
        error.path = error.path or "workbook"
        raise
    return _with_container(_with(file, "workbook", workbook))


def _with(record: Any, name: str, value: Any) -> Any:
    """The record if it has that very value, and else a copy that has."""
    if record.get(name) is value:
        return record
    twin = copy.copy(record) if isinstance(record, fk.Record) else dict(record)
    twin[name] = value
    return twin


def _list(value: Any, what: str) -> Any:
    if isinstance(value, list | tuple) and all(
        type(value[at]) in (dict, fk.Record) for at in fk.changed(value)
    ):
        return value
    raise fk.BuildError(f"expected a list of {what}, found {fk.quoted(value)}")


def _with_typed_cells(workbook: Any) -> Any:
    substreams = _list(workbook.get("substreams") or [], "substreams")
    if not substreams:
        raise fk.BuildError("expected a workbook with at least one substream")
    _list(substreams[0].get("records") or [], "records")
    maker = CellMaker(substreams[0])
    typed = _each_completed(substreams, list(range(len(substreams))), maker, True)
    if maker.new_strings or maker.new_xfs:
        records = list(typed[0]["records"])
        maker.add_to(records)
        typed = [_with(typed[0], "records", records), *typed[1:]]
    return _with(workbook, "substreams", typed)


def _each_completed(items: Any, positions: list[int], maker: CellMaker, are_sheets: bool) -> Any:
    """The list with the substreams at these positions completed. It is the same list if they were complete."""
    completed = {
        at: each for at in positions if (each := _completed(items[at], maker, are_sheets)) is not items[at]
    }
    return [completed.get(at, item) for at, item in enumerate(items)] if completed else items


def _completed(substream: Any, maker: CellMaker, is_sheet: bool) -> Any:
    records = _list([] if substream.get("records") is None else substream["records"], "records")
    suspects = fk.changed(records)
    kinds = fk.column([records[at] for at in suspects], "type")
    inside = [at for at, kind in zip(suspects, kinds, strict=True) if kind is None and "bof" in records[at]]
    records = _each_completed(
        records, inside, maker, maker.biff == 4
    )  # charts, or the sheets of a BIFF4 workbook
    substream = _with(substream, "records", typed_records(records, maker) if is_sheet else records)
    return _with(substream, "bof", {"type": "bof"}) if substream.get("bof") is None else substream


def _with_container(file: Any) -> Any:
    if file.get("is_bare"):
        return file
    biff = next(map(version_of, _list(file["workbook"].get("substreams") or [], "substreams")), 8)
    if biff < 5 and set(file) == {"workbook"}:
        return {**file, "is_bare": True}
    file = with_directory(file)
    if workbook_entry(file["entries"]) is None:
        entries = list(file["entries"])
        while not entries[-1]:  # the unused ones that fill the sector
            entries.pop()
        file = with_directory(
            {**file, "entries": [*entries, {"name": "Workbook" if biff == 8 else "Book", "type": "stream"}]}
        )
    entry = workbook_entry(file["entries"])
    return file if file.get("workbook_entry") == entry else {**file, "workbook_entry": entry}
