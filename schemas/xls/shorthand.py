"""The short forms that a build of a workbook takes, written out as the records that a parse would give."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import formatkit as fk

from ..cfb.tree import with_directory
from .cell_table import has_lost_its_order, in_blocks, rearranged
from .cell_values import CellMaker, version_of
from .data_edits import DataEdits, warn_of_moves
from .detection import workbook_entry
from .history import History, positions, was_read, with_fields, with_items
from .rich_text import RICH_TYPES, with_runs_moved
from .rows import is_table, rows_of
from .sheet_edits import SheetEdits
from .sheets import Sheet
from .template import new_globals, new_sheet
from .xf_extensions import with_checksum

_OTHER_SECRETS = frozenset(["_SX_DB_CUR", "Revision Log", "User Names", "encryption"])


def written_out(file: Any) -> Any:
    """`sheets`, which maps names to lists of rows of values or to tables, makes a new BIFF8 workbook.

    A record with a `row`, a `column` and a `value`, and no type, becomes the cell that suits the value. New cells
    replace old ones and move to their rows, and so does a number whose record cannot hold its new value.
    The counts of sheets, the runs of rich text, XFCRC and the numbers within records that are kept whole follow edits.
    From BIFF5 on, a workbook that is not `is_bare` gets a compound file.
    """
    if isinstance(file, Mapping) and "sheets" in file:
        others = {name: file[name] for name in file if name != "sheets"}
        return _with_container(others | {"workbook": _new_workbook(file["sheets"])})
    if not isinstance(file, Mapping) or not isinstance(file.get("workbook"), Mapping):
        raise fk.BuildError(f"expected `sheets` or a `workbook`, found {fk.quoted(file)}")
    try:
        workbook = _completed_workbook(file["workbook"])
    except fk.BuildError as error:
        error.path = error.path or "workbook"
        raise
    _warn_of_other_secrets(file)
    return _with_container(with_fields(file, workbook=workbook))


def _new_workbook(sheets: Any) -> dict[str, Any]:
    first = new_globals(sheets)
    maker = CellMaker(first)
    tables = (
        in_blocks(maker.rows(rows_of(each) if is_table(each) else each), maker.biff)
        for each in sheets.values()
    )
    made = [new_sheet(table, position == 0) for position, table in enumerate(tables)]
    maker.add_to(first["records"])
    return {"substreams": [first, *made]}


def _typed_records(records: Any, maker: CellMaker, is_scrambled: bool) -> Any:
    """The records with each cell that lacks a fitting type made one, in its place. It is the same list if none does."""
    return rearranged(records, maker.biff, partial(maker.typed, Sheet({"records": records})), is_scrambled)


def _list(value: Any, what: str) -> Any:
    if isinstance(value, list | tuple) and all(
        type(value[at]) in (dict, fk.Record) for at in fk.changed(value)
    ):
        return value
    raise fk.BuildError(f"expected a list of {what}, found {fk.quoted(value)}")


def _completed_workbook(workbook: Any) -> Any:
    substreams = _list(workbook.get("substreams") or [], "substreams")
    if not substreams:
        raise fk.BuildError("expected a workbook with at least one substream")
    history = History(_list(substreams[0].get("records") or [], "records"))
    suspects = [history.records[at] for at in fk.changed(history.records)]
    edited = set(map(str, fk.column(suspects, "type")))
    is_rearranged = history.olds is not history.records
    maker = CellMaker(substreams[0])
    typed = _each_completed(substreams, list(range(len(substreams))), maker, True)
    if maker.new_strings or maker.new_xfs:
        records = list(typed[0]["records"])
        maker.add_to(records)
        typed = [with_fields(typed[0], records=records), *typed[1:]]
    if maker.biff >= 5 and (is_rearranged or "boundsheet" in edited):
        typed = SheetEdits(history, maker.biff).followed(typed)
    if not _is_biff4_workbook(maker) and (is_rearranged or "externsheet" in edited):
        typed = DataEdits(history, maker.biff).followed(typed)
    if (is_rearranged or maker.new_xfs or "xf" in edited) and history.olds_of("xfcrc"):
        typed = [with_checksum(typed[0], history), *typed[1:]]
    return with_fields(workbook, substreams=typed)


def _is_biff4_workbook(maker: CellMaker) -> bool:
    """Each sheet of one may have records of its own, or use those of the globals."""
    return maker.biff == 4 and "sheethdr" in maker.book.globals.by_type


def _each_completed(items: Any, places: list[int], maker: CellMaker, are_sheets: bool) -> Any:
    """The list with the substreams at these positions completed. It is the same list if they were complete."""
    return with_items(items, {at: _completed(items[at], maker, are_sheets) for at in places})


def _completed(substream: Any, maker: CellMaker, is_sheet: bool) -> Any:
    records = _list([] if substream.get("records") is None else substream["records"], "records")
    if fk.as_read(records) is not records:
        warn_of_moves(History(records), maker.biff, _is_biff4_workbook(maker))
    suspects = fk.changed(records)
    kinds = fk.column([records[at] for at in suspects], "type")
    inside = [at for at, kind in zip(suspects, kinds, strict=True) if kind is None and "bof" in records[at]]
    rich = {
        at: with_runs_moved(records[at])
        for at, kind in zip(suspects, kinds, strict=True)
        if kind in RICH_TYPES
    }
    is_scrambled = is_sheet and has_lost_its_order(records)
    # What is inside is a chart, or a sheet of a BIFF4 workbook.
    records = _each_completed(with_items(records, rich), inside, maker, maker.biff == 4)
    substream = with_fields(
        substream, records=_typed_records(records, maker, is_scrambled) if is_sheet else records
    )
    return with_fields(substream, bof={"type": "bof"}) if substream.get("bof") is None else substream


def _warn_of_other_secrets(file: Any) -> None:
    """The cipher of the workbook also covers some other streams, which a build leaves as they are."""
    others = sorted(_OTHER_SECRETS.intersection(fk.column(file.get("entries") or (), "name")))
    history = History(file["workbook"]["substreams"][0].get("records") or [])
    if others and len(history.olds_of("filepass")) != len(positions(history.records, ["filepass"])):
        fk.caution(
            f"the encryption changes, but not that of {fk.quoted(others[0])}, so Excel may not read it"
        )


def _with_container(file: Any) -> Any:
    if file.get("is_bare"):
        return file
    biff = next(map(version_of, _list(file["workbook"].get("substreams") or [], "substreams")), 8)
    if biff < 5 and set(file) == {"workbook"}:
        return {**file, "is_bare": True}
    read = fk.as_read(file["entries"]) if was_read(file) else None
    file = with_directory(file, read and read[fk.as_read(file, "workbook_entry")])
    if workbook_entry(file["entries"]) is None:
        entries = list(file["entries"])
        while not entries[-1]:  # the unused ones that fill the sector
            entries.pop()
        file = with_directory(
            {**file, "entries": [*entries, {"name": "Workbook" if biff == 8 else "Book", "type": "stream"}]}
        )
    entry = workbook_entry(file["entries"])
    return file if file.get("workbook_entry") == entry else {**file, "workbook_entry": entry}
