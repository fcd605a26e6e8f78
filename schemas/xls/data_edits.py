"""Having the numbers within records that are kept as `data` follow the records that they name."""

from functools import partial
from typing import Any

import formatkit as fk

from . import data_layouts
from .history import History, Moves, has_moved, is_assigned, with_fields, with_records_changed
from .record_types import EXTERNNAMES, FONTS, FORMATS, NAMES, XFS

_WITH_XF = ("colinfo", "style", "xfext")
_WITH_FONT = ("fontx", "fbi", "phonetic")
_XF_BITS = 0xFFF


def _counted(moves: Moves, first: int = 0) -> dict[int, int | None]:
    """The new number for each that has changed."""
    return {old + first: None if new is None else new + first for old, new in enumerate(moves) if new != old}


def _font_number(position: int) -> int:
    return position + (position >= 4)


class DataEdits:
    def __init__(self, history: History, biff: int) -> None:
        self.biff = biff
        self.left_behind: set[str] = set()  # the types of records whose layout is not known
        self.xfs, self.names = _counted(history.moves(*XFS)), _counted(history.moves(*NAMES), 1)
        fonts = _counted(history.moves(*FONTS)).items()
        self.fonts = {_font_number(old): None if new is None else _font_number(new) for old, new in fonts}
        self.sheets = _counted(history.moves("boundsheet")) if biff == 5 else {}
        self.links: dict[int, int | None] = {}
        self.own_links: set[int] = set()
        own = [kind == "own" for kind in fk.column(history.olds_of("supbook"), "kind")]
        for old in history.olds_of("externsheet"):
            if isinstance(references := old.get("references"), list):
                self.links = _counted(fk.moves(references))
                indexes = enumerate(fk.column(fk.as_read(references), "supbook_index"))
                self.own_links = {at for at, index in indexes if own[index:][:1] == [True]}

    def followed(self, substreams: Any) -> Any:
        kinds = [*_WITH_XF * bool(self.xfs), *(*_WITH_FONT, "txo") * bool(self.fonts)]
        kinds += data_layouts.WITH_FORMULAS * bool(self.names or self.links or self.sheets)
        if not kinds:
            return substreams
        followed = [with_records_changed(each, kinds, self._renumbered) for each in substreams]
        for kind in sorted(self.left_behind):
            fk.caution(f"the numbers in {kind.upper()} records do not follow the records that have moved")
        return followed

    def _renumbered(self, record: Any) -> Any:
        kind = record["type"]
        if record.get("size") is None or is_assigned(record, "data"):
            return record
        if kind in data_layouts.WITH_FORMULAS:
            found = data_layouts.formulas_in(record, self.biff)
        else:
            found = data_layouts.fields_of(record["data"], getattr(data_layouts, kind, None))
        if found is None:
            self.left_behind.add(kind)
            return record
        follow = partial(_follow, kind)
        if kind in _WITH_XF:
            follow(found.root, "xf_index", self.xfs, "an XF record", _XF_BITS)
        elif kind in _WITH_FONT:
            follow(found.root, "font_index", self.fonts, "a font")
        for token in fk.find(found.root, *data_layouts.LINKED_TOKENS):
            is_own = "link" not in token or (
                token.link in self.own_links if self.biff == 8 else token.link < 0
            )
            for name in ("name_index", "first_sheet", "last_sheet") if is_own else ():
                follow(
                    token,
                    name,
                    *((self.names, "a name") if name == "name_index" else (self.sheets, "a sheet")),
                )
            follow(token, "link", self.links, "a reference to sheets")
        return with_fields(record, data=found.build()) if found.edit_count else record


def _follow(
    kind: str, fields: Any, name: str, numbers: dict[int, int | None], what: str, mask: int = 0xFFFF
) -> None:
    if fields.get(name) is None or (old := fields[name] & mask) not in numbers:
        return
    if (new := numbers[old]) is None:
        raise fk.BuildError(f"a {kind.upper()} record refers to {what}, number {old}, which has been removed")
    fields[name] += new - old


def warn_of_moves(history: History, biff: int, is_biff4_workbook: bool) -> None:
    """Warn if records have moved whose numbers nothing has follow."""
    lists = [EXTERNNAMES, *[("externsheet",)] * (biff < 8), *[NAMES] * (biff < 5)]
    for kinds in lists + [XFS, FONTS, FORMATS] * (biff == 2 or is_biff4_workbook):
        if has_moved(history.moves(*kinds)):
            fk.caution(
                f"{kinds[0].upper()} records have moved, and in this workbook their numbers do not follow"
            )
