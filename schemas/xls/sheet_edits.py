"""What follows when sheets come, go, move or get other names, beyond the numbers that `links` declares."""

import re
from functools import partial
from typing import Any

import formatkit as fk

from . import data_layouts
from .history import (
    History,
    has_moved,
    is_assigned,
    positions,
    was_read,
    with_fields,
    with_items,
    with_records_changed,
)
from .references import name_text, sheet_prefix, source_sheet
from .sheets import Sheet, pair_sheets
from .template import IS_ACTIVE, check_sheet_names

_NAMING = ("dconref", "externsheet", "hlink")
_COUNTING = ("supbook", "tabid", "window1", "externsheet")
_MARK = re.compile(r"(?:'((?:[^']|'')+)'|([^'!]+))!")


class SheetEdits:
    """Those of a workbook from BIFF5 on."""

    def __init__(self, history: History, biff: int) -> None:
        self.history, self.biff, self.moves = history, biff, history.moves("boundsheet")
        pairs = list(history.pairs("boundsheet"))
        self.listings = [listing for _, listing in pairs]
        self.names = fk.column(self.listings, "name")
        self.old_names = [old and fk.as_read(old, "name") for old, _ in pairs]
        self.active: int | None = None  # the sheet to show, where the one that was shown is gone or hidden

    def followed(self, substreams: Any) -> Any:
        changed = [(old, name) for old, name in zip(self.old_names, self.names, strict=True) if old != name]
        is_rearranged = has_moved(self.moves) or len(self.moves) != len(self.listings)
        is_hidden = any(is_assigned(listing, "visibility") for listing in self.listings)
        try:
            check_sheet_names(self.names, [name for _, name in changed])
            if (is_rearranged or is_hidden) and not self._visible():
                raise fk.BuildError("a workbook needs a visible sheet")
        except fk.BuildError as error:
            error.path = "workbook.substreams[0].records"
            raise
        if renamed := {old.casefold(): name for old, name in changed if old}:
            rename = partial(_renamed, names=renamed)
            substreams = [with_records_changed(each, _NAMING, rename) for each in substreams]
        if is_rearranged:
            self._check_names_and_sources(substreams)
            substreams = self._in_order(substreams)
        if is_rearranged or is_hidden:
            substreams = [with_records_changed(substreams[0], _COUNTING, self._recounted), *substreams[1:]]
        return substreams if self.active is None else self._with_active(substreams, self.active)

    def _visible(self) -> list[int]:
        states = fk.column(self.listings, "visibility", default="visible")
        return [at for at, state in enumerate(states) if state in ("visible", 0)]

    def _check_names_and_sources(self, substreams: Any) -> None:
        olds = self.history.olds_of("boundsheet")
        gone = {
            fk.as_read(old, "name").casefold()
            for old, new in zip(olds, self.moves, strict=True)
            if new is None
        }
        for record in (record for each in substreams for record in Sheet(each).of("dconref")):
            if (name := source_sheet(record)).casefold() in gone - set(map(str.casefold, self.names)):
                raise fk.BuildError(f"the sheet {fk.quoted(name)} is gone, but a pivot table draws on it")
        if has_moved(self.moves):
            check_movable(Sheet(substreams[0]).of("name"), self.biff)

    def _in_order(self, substreams: Any) -> list[Any]:
        """Some readers take the substreams as they come. They need each one's EOF record for that."""
        order = [at for at in pair_sheets(self.listings, substreams) if at is not None]
        unlisted = sorted(set(range(1, len(substreams))) - set(order))
        if unlisted and None in self.moves:
            fk.caution(
                "no BOUNDSHEET record lists this sheet any more", f"workbook.substreams[{unlisted[0]}]"
            )
        ordered = (substreams[at] for at in (0, *order, *unlisted))
        return [each if each.get("eof") else with_fields(each, eof={"type": "eof"}) for each in ordered]

    def _recounted(self, record: Any) -> Any:
        kind = record["type"]
        if kind == "supbook":
            return (
                with_fields(record, sheet_count=len(self.listings)) if record.get("kind") == "own" else record
            )
        if kind == "externsheet":
            return self._with_ranges(record) if "references" in record else record
        found = data_layouts.fields_of(record.get("data"), getattr(data_layouts, kind))
        if found is None or is_assigned(record, "data"):
            return record
        if kind == "tabid":
            found.root.ids = self._ids(found.root.ids)
        else:
            self._move_window(found.root)
        return with_fields(record, data=found.build())

    def _ids(self, olds: list[int]) -> list[int]:
        kept, taken = dict(zip(self.moves, olds, strict=False)), set(olds)
        free = (number for number in range(1, 0x10000) if number not in taken)
        return [kept[at] if at in kept else next(free) for at in range(len(self.listings))]

    def _move_window(self, window: Any) -> None:
        moves, visible = dict(enumerate(self.moves)), self._visible()
        active = moves.get(window.active_sheet)
        if active is None or active not in visible or not was_read(self.listings[active]):
            active = self.active = visible[0]
            window.selected_count = 1
        window.active_sheet = active
        window.first_tab = window.first_tab and min(active, moves.get(window.first_tab) or 0)

    def _with_active(self, substreams: Any, active: int) -> list[Any]:
        shown, new = pair_sheets(self.listings, substreams)[active], {}
        for at, substream in enumerate(substreams):
            records = substream.get("records") or []
            for position in positions(records, ["window2"]):
                if found := data_layouts.fields_of(records[position].get("data"), data_layouts.window2):
                    found.root.flags = found.root.flags & ~IS_ACTIVE | IS_ACTIVE * (at == shown)
                    window = with_fields(records[position], data=found.build())
                    new[at] = with_fields(substream, records=with_items(records, {position: window}))
        return with_items(substreams, new)  # type: ignore[no-any-return]

    def _with_ranges(self, externsheet: Any) -> Any:
        """A range of sheets keeps its members while they stand together. Else it has what lies between its ends."""
        old = next((old for old, new in self.history.pairs("externsheet") if new is externsheet), None)
        references, new = externsheet["references"], {}
        supbooks = fk.column(self.history.olds_of("supbook"), "kind")
        for before, at in (
            zip(fk.as_read(old["references"]), fk.moves(old["references"]), strict=True) if old else ()
        ):
            first, last = before["first_sheet"], before["last_sheet"]
            is_own = supbooks[before["supbook_index"] :][:1] == ["own"]
            is_edited = any(is_assigned(before, name) for name in before)
            if at is None or not is_own or is_edited or not first < last < len(self.moves):
                continue
            members = {place for place in self.moves[first : last + 1] if place is not None}
            olds = set(self.moves) - {None}
            ends = [min(members), max(members)]
            if members != olds & set(range(ends[0], ends[1] + 1)) or len(members) <= last - first:
                ends = sorted((references[at]["first_sheet"], references[at]["last_sheet"]))
                span = ":".join(self.names[end] for end in ends)
                fk.caution(f"a formula on the sheets {fk.quoted(span)} now takes in other sheets than before")
            new[at] = with_fields(references[at], first_sheet=ends[0], last_sheet=ends[1])
        return with_fields(externsheet, references=with_items(references, new))


def check_movable(names: list[Any], biff: int) -> None:
    """Before BIFF8, readers disagree on whether a local name counts sheets or EXTERNSHEET records."""
    for name in (name for name in names if biff < 8 and name.get("sheet")):
        raise fk.BuildError(
            f"before BIFF8, no sheet can move while there is a local name: {fk.quoted(name_text(name))}"
        )


def _renamed(record: Any, names: dict[str, str]) -> Any:
    """`names` has the new name for each old one, without case."""
    document, mark = record.get("document") or "", record.get("mark") or ""
    if (
        document[:1] in ("\2", "\3")
        and document[1:].casefold() in names
        and not is_assigned(record, "document")
    ):
        return with_fields(record, document=document[0] + names[document[1:].casefold()])
    is_own = not record.get("moniker") and not record.get("network_path") and not is_assigned(record, "mark")
    if is_own and (found := _MARK.match(mark)):
        name = (found[2] or found[1].replace("''", "'")).casefold()
        if name in names:
            return with_fields(record, mark=sheet_prefix(names[name]) + mark[found.end() :])
    return record
