"""The sections of a drawing, and the trailer that says once more where they lie."""

from typing import Any

from construct import (
    Computed,
    Const,
    Default,
    FocusedSeq,
    Int16ul,
    Int32ul,
    Int64ub,
    Pass,
    Select,
    Struct,
    this,
)

import formatkit as fk

from .elements import BLOCK_BASE, EXTRA_BASE, crc, word
from .entities import any_entity
from .header import header
from .tables import RECORDS, TABLES

_SENTINEL_SIZE = 16
_TRAILER_SENTINEL = "298dd149a9731fea99de32f94d0ae019"
_SIZE_MASK = BLOCK_BASE - 1
_header = fk.outer.header

# What a table holds in a new drawing.
_PROTOTYPE = {
    "layer": [{"name": "0"}],
    "style": [{"name": "STANDARD"}],
    "ltype": [{"name": "CONTINUOUS", "description": "Solid line"}],
    "vport": [{"name": "*ACTIVE"}],
    "appid": [{"name": "ACAD"}],
}


def _sentinels(opening: str) -> tuple[Any, Any]:
    image = bytes.fromhex(opening)
    return Const(image), Const(bytes(byte ^ 0xFF for byte in image))


def _missing(which: str) -> Any:
    message = f"expected the section's {which} sentinel, found other bytes"
    return fk.Quirk(Pass, "dwg.no-sentinel", message, section="CRC and sentinels")


def _section(offset: Any, sentinel: str, content: Any, *before: Any) -> Any:
    """Content at `offset`, between its sentinels. One writer leaves some of those out."""
    opening, closing = _sentinels(sentinel)
    body = (
        *before,
        "content" / content * "What the section holds.",
        "closing_sentinel" / Select(closing, _missing("closing")) * "The opening one with all bits inverted.",
    )
    marked = FocusedSeq("content", "opening_sentinel" / opening * "Marks the section's start.", *body)
    unmarked = FocusedSeq("content", "opening_sentinel" / _missing("opening") * "Left out.", *body)
    is_unmarked = fk.Ahead(fk.Placed(offset - _SENTINEL_SIZE, opening), matches=False)
    bare = FocusedSeq("content", is_unmarked, "content" / fk.Placed(offset, unmarked) * "The section.")
    return Select(fk.Placed(offset - _SENTINEL_SIZE, marked), bare)


def _entities(offset: Any, size: Any, base: Any, sentinel: str) -> Any:
    address_base = "address_base" / Computed(base) * "What makes an offset in this section an address."
    return _section(offset, sentinel, fk.Sized(size, fk.Repeat(any_entity)), address_base)


def _table(name: str) -> Any:
    locator = _header[f"{name}_table"]
    section = _section(locator.offset, TABLES[name].sentinel, RECORDS[name][locator.record_count])
    return f"{name}_records" / Default(section, _PROTOTYPE.get(name, [])) * f"The {name.upper()} table."


def _copy(name: str, stored: Any, original: Any) -> Any:
    return name / fk.Verified(stored, original, "dwg.trailer-copy", "warning") * "As in the header."


def _locator_copy(name: str) -> Any:
    locator = _header[f"{name}_table"]
    copy = Struct(
        "id" / word(TABLES[name].id) * "The number of the table.",
        _copy("record_size", Int16ul, locator.record_size),
        _copy("record_count", Int16ul, locator.record_count),
        _copy("offset", Int32ul, locator.offset),
    )
    return f"{name}_table" / copy * f"Where the {name.upper()} table lies."


trailer = (
    Struct(
        "variable_count" / word(16) * "Always 16.",
        "size" / word(138) * "The size of the trailer, without its sentinels: 138.",
        *(
            _copy(name, Int32ul, _header[name])
            for name in ("entities_offset", "entities_end", "block_entities_offset", "extra_entities_offset")
        ),
        _copy("handling", Int16ul, _header.handling),
        _copy("handseed", Int64ub, _header.handseed),
        "table_count" / word(len(TABLES)) * "How many tables follow: 10.",
        *map(_locator_copy, TABLES),
        "trailer_offset"
        / fk.Verified(
            Int32ul, fk.here - fk.call(len, fk.bytes_before) - _SENTINEL_SIZE, "dwg.trailer-copy", "warning"
        )
        * "Where its own opening sentinel lies.",
        crc(),
    )
    * "A copy of the header's offsets, from which a damaged drawing can be recovered."
)

_opening, _closing = _sentinels(_TRAILER_SENTINEL)

dwg = (
    Struct(
        "header" / header,
        "entities"
        / _entities(
            _header.entities_offset,
            _header.entities_end - _header.entities_offset,
            0,
            "c46e6854f86e3330633ec1852adc9401",
        )
        * "What is drawn, in model space and in paper space.",
        *map(_table, TABLES),
        "block_entities"
        / _entities(
            _header.block_entities_offset,
            _header.block_entities_size & _SIZE_MASK,
            BLOCK_BASE - _header.block_entities_offset,
            "722b7dec3e8c886c7a720afdc86c8426",
        )
        * "The definitions of the blocks, each from a block entity to an endblk.",
        "extra_entities"
        / _entities(
            _header.extra_entities_offset,
            _header.extra_entities_size & _SIZE_MASK,
            EXTRA_BASE - _header.extra_entities_offset,
            "d5f9d3bb0aa969a6cd1c87c7ee804b17",
        )
        * "Entities that outgrew their places, and that jumps lead to.",
        "trailer"
        / fk.Placed(
            fk.offset_of(this.extra_entities) + fk.size_of(this.extra_entities),
            FocusedSeq(
                "content",
                "opening_sentinel" / _opening * "Marks the trailer's start.",
                "content" / trailer,
                "closing_sentinel" / _closing * "The opening one with all bits inverted.",
            ),
        )
        * "It follows the extra entities; nothing points to it.",
    )
    * "A drawing."
)
