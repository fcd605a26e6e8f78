"""The indexes into a drawing's tables, and the names that stand in two places."""

from collections.abc import Sequence
from typing import Any

import formatkit as fk

from . import entities, tables
from .drawing import is_erased
from .framing import BYBLOCK_LTYPE, BYLAYER_LTYPE
from .header import header
from .xdata import xdata_item

_LETTERED = (entities.text_entity, entities.attdef, entities.attrib, entities.shape)
_INHERITED = (BYBLOCK_LTYPE, BYLAYER_LTYPE)


def _live_records(records: Sequence[Any]) -> list[Any]:
    """An erased record keeps its number, and cannot be named."""
    erased = fk.column(records, "flags.is_erased")
    return [None if is_gone else record for record, is_gone in zip(records, erased, strict=True)]


def _is_live(record: Any, root: Any) -> bool:
    """What is erased names nothing."""
    return not (is_erased(record.kind) if "kind" in record else record.get("flags", {}).get("is_erased"))


def _is_named_block(block: Any, root: Any) -> bool:
    """An anonymous block adds a number to the name of its record."""
    return _is_live(block, root) and not (block.name or "").startswith("*")


def _is_name_again(block: Any, root: Any) -> bool:
    """It does so only where a writer has put the block's name there."""
    return _is_named_block(block, root) and fk.as_read(block, "path") == fk.as_read(block, "name")


def _is_application(item: Any, root: Any) -> bool:
    """It does so if its code is `appid_index`."""
    return bool(item.code == "appid_index")


def _is_layer(item: Any, root: Any) -> bool:
    """It does so if its code is `layer_index`."""
    return bool(item.code == "layer_index")


def _into(table: str, on: Any, at: str | tuple[str, ...], **more: Any) -> fk.Reference:
    """Readers fall back on a default for most indexes that lead nowhere."""
    usual: dict[str, Any] = {
        "code": "dwg.table-index",
        "severity": "warning",
        "numbered": _live_records,
        "when": _is_live,
    }
    reads = ("kind", "is_erased")
    return fk.Reference(on, at, f"{table}_records", section="Tables", reads=reads, **usual | more)


REFERENCES = [
    _into(
        "layer",
        (*entities.LAID_OUT, entities.unknown_entity),
        "layer_index",
        code="dwg.layer-index",
        severity="error",
        numbered=None,
    ),
    _into("layer", header, "clayer", when=None),
    _into("layer", xdata_item, "value", when=_is_layer),
    _into("ltype", (*entities.LAID_OUT, tables.layer_record), "ltype_index", unless=_INHERITED),
    _into("ltype", header, "celtype", unless=_INHERITED, when=None),
    _into("style", _LETTERED, "style_index"),
    _into("style", header, "textstyle", when=None),
    _into("block", entities.insert, "block_index", code="dwg.block-index", severity="error"),
    _into("block", entities.dimension, "block_index"),
    _into("dimstyle", entities.dimension, "dimstyle_index"),
    _into("appid", xdata_item, "value", when=_is_application),
    _into("ucs", header, ("ucsname", "pucsname"), unless=(-1,), when=None),
    _into("block", entities.block, "name", key="name", code="dwg.block-name", when=_is_named_block),
    _into("block", entities.block, "path", key="name", code="dwg.block-name", when=_is_name_again),
    _into(
        "block",
        (header, tables.dimstyle_record),
        ("dimblk", "dimblk1", "dimblk2"),
        key="name",
        unless=("", "DOT"),
        code="dwg.arrow-block",
        severity="info",
    ),
]
