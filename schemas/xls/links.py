"""The numbers by which records name other records. They follow when those move, and are validated."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import formatkit as fk

from . import book_records as book
from . import cell_records as cells
from . import format_records as formats
from . import link_records as links
from . import tokens
from .layout import workbook
from .parts import run
from .record_types import FONTS, FORMATS, NAMES, XFS
from .references import NO_SHEET

_GLOBALS = "substreams[0].records"
_OWN_FORMATS_FROM = 164


def _of_types(kinds: tuple[str, ...], doc: str) -> Callable[[Sequence[Any]], list[Any]]:
    def numbered(records: Sequence[Any]) -> list[Any]:
        return [
            record for record, kind in zip(records, fk.column(records, "type"), strict=True) if kind in kinds
        ]

    numbered.__doc__ = doc
    return numbered


_xfs = _of_types(XFS, "Only XF records count.")
_formats = _of_types(FORMATS, "Only FORMAT records count.")
_names = _of_types(NAMES, "Only NAME records count.")
_sheets = _of_types(("boundsheet",), "Only BOUNDSHEET records count.")
_heads = _of_types(("sheethdr",), "Only SHEETHDR records count.")
_supbooks = _of_types(("supbook",), "Only SUPBOOK records count.")


def _fonts(records: Sequence[Any]) -> list[Any]:
    """Only FONT records count, and none has the number 4."""
    found = _of_types(FONTS, "")(records)
    return [*found[:4], None, *found[4:]] if len(found) > 4 else found


def _bof(stream: Any) -> Any:
    return stream["substreams"][0]["bof"]


def _has_one_set(record: Any, stream: Any) -> bool:
    """It is not followed in a BIFF4 workbook, whose sheets each have their own."""
    return bool(_bof(stream)["kind"] != "workspace")


def _has_own_format(xf: Any, stream: Any) -> bool:
    """Numbers below 164 are built in."""
    return bool(xf["format_index"] >= _OWN_FORMATS_FROM)


def _is_biff8(record: Any, stream: Any) -> bool:
    """This holds in BIFF8."""
    return bool(_bof(stream)["biff"] == 8)


def _is_since_biff5(record: Any, stream: Any) -> bool:
    """This holds from BIFF5 on."""
    return bool(_bof(stream)["biff"] >= 5)


def _is_own_reference(reference: Any, stream: Any) -> bool:
    """This holds where its SUPBOOK record stands for this workbook."""
    supbooks = _supbooks(fk.as_read(stream["substreams"][0]["records"]))
    return "own" in fk.column(supbooks[reference["supbook_index"] :][:1], "kind")


def _is_own_token(token: Any, stream: Any) -> bool:
    """This holds where its link leads to this workbook."""
    if _bof(stream)["biff"] < 8:
        return bool(token["link"] < 0)
    tables = filter(None, fk.column(fk.as_read(stream["substreams"][0]["records"]), "references"))
    found = fk.as_read(next(tables, []))[token["link"] :][:1]
    return any(_is_own_reference(reference, stream) for reference in found)


def _is_not_cut_short(cell: Any, stream: Any) -> bool:
    """A last string that the SST record does not finish is no fault of the cell."""
    tables = _of_types(("sst",), "")(stream["substreams"][0]["records"])
    return not any(sst.get("unfinished") and cell["sst_index"] == len(sst["strings"]) for sst in tables)


def _shows_its_xf(row: Any, stream: Any) -> bool:
    """This holds where the row has a format of its own."""
    return bool(row["flags"] & 0x80) and _has_one_set(row, stream)


_link = partial(fk.Reference, within=workbook, severity="warning")
_to_xf = partial(_link, to=_GLOBALS, numbered=_xfs, when=_has_one_set, code="xls.xf-index", section="5.37")
_of_xf = partial(_link, to=_GLOBALS, when=_has_one_set, code="xls.xf-reference", section="5.37")
_to_sheet = partial(_link, to=_GLOBALS, numbered=_sheets, code="xls.sheet-reference", section="4.5")
_to_name = partial(
    _link, at="name_index", to=_GLOBALS, numbered=_names, first=1, code="xls.name-index", section="3.10"
)
_CELLS = (
    cells.blank,
    cells.number,
    cells.rk,
    cells.rk_cell,
    cells.boolerr,
    cells.labelsst,
    cells.formula,
    cells.ixfe,
)
_LABELS = (cells.label, cells.biff8_label, cells.empty_label, cells.overlong_label, cells.rstring)
_NEW_XFS, _OLD_XFS = (formats.biff5_xf, formats.xf), (formats.biff3_xf, formats.biff4_xf)
_3D_TOKENS = (tokens.ref_3d_token, tokens.area_3d_token)
_ENDS = ("first_sheet", "last_sheet")

REFERENCES = [
    _link(
        cells.labelsst,
        "sst_index",
        f"{_GLOBALS}[*].strings",
        when=_is_not_cut_short,
        code="xls.sst-index",
        severity="error",
        section="4.4, 5.22",
    ),
    _to_xf((*_CELLS, *_LABELS), "xf_index"),
    _to_xf(cells.mulblank, "xf_indexes"),
    _to_xf(cells.row, "xf_index", mask=0xFFF, when=_shows_its_xf),
    _of_xf((*_NEW_XFS, formats.biff4_xf), "protection.parent_index", numbered=_xfs, unless=[0xFFF]),
    _of_xf(formats.biff3_xf, "alignment.parent_index", numbered=_xfs, unless=[0xFFF]),
    _of_xf((*_NEW_XFS, *_OLD_XFS, formats.biff2_xf), "font_index", numbered=_fonts),
    _of_xf(_NEW_XFS, "format_index", numbered=_formats, key="format_index", when=_has_own_format),
    _of_xf(_OLD_XFS, "format_index", numbered=_formats),
    _link(
        (run, cells.short_run), "font_index", _GLOBALS, numbered=_fonts, code="xls.run-font", section="2.2.1"
    ),
    _to_sheet(links.sheet_reference, "supbook_index", numbered=_supbooks),
    _to_sheet(links.sheet_reference, _ENDS, unless=[NO_SHEET - 1, NO_SHEET], when=_is_own_reference),
    _to_sheet(_3D_TOKENS, _ENDS, unless=[NO_SHEET], when=_is_own_token),
    _to_sheet(links.defined_name, "sheet", first=1, unless=[0], when=_is_biff8),
    _link(
        (*_3D_TOKENS, tokens.name_x_token),
        "link",
        f"{_GLOBALS}[*].references",
        unless=[NO_SHEET],
        when=_is_biff8,
        code="xls.sheet-reference",
        section="4.5.3",
    ),
    _to_sheet(book.biff4_boundsheet, "name", key="name", numbered=_heads),
    _to_name(tokens.name_token, when=_is_since_biff5),
    _to_name(tokens.name_x_token, when=_is_own_token),
]
