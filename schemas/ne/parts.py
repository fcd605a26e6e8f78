"""What the tables of a New Executable have in common."""

from typing import Any

from construct import (
    BitsInteger,
    BitStruct,
    Byte,
    ByteSwapped,
    Default,
    Flag,
    FocusedSeq,
    GreedyBytes,
    Int16ul,
    Prefixed,
    this,
)

import formatkit as fk

# Loaders take the size of a table from the offset of the next, so this order is part of the format.
(
    SEGMENT_TABLE,
    RESOURCE_TABLE,
    RESOURCE_NAMES,
    RESOURCE_NAMES_END,
    RESIDENT_NAMES,
    MODULE_TABLE,
    IMPORTED_NAMES_START,
    IMPORTED_NAMES,
    ENTRY_TABLE,
    NONRESIDENT_NAMES,
    FAST_LOAD_AREA,
    CONTENT,
    OVERLAY,
) = range(1, 14)

header = fk.outer.header
header_offset = fk.outer.stub.new_header_offset

word = Default(Int16ul, 0)
flag = Default(Flag, False)
string = fk.Text(Prefixed(Byte, GreedyBytes), "latin-1")


def bits(width: int, default: int = 0) -> Any:
    return Default(BitsInteger(width), default)


def flag_word(*fields: Any) -> Any:
    """Sixteen bits, from the highest down."""
    return ByteSwapped(BitStruct(*fields))


def name_in(table_offset: Any, offset: Any, order: int) -> Any:
    """A name that is stored as its offset in a table. Each use can be renamed alone."""
    return FocusedSeq(
        "name",
        "offset" / offset * "Where the name lies, counted from the start of its table.",
        "name" / fk.Placed(this.offset + table_offset + header_offset, string, order=order) * "The name.",
    )


imported_name = (
    name_in(header.imported_names_offset, word, IMPORTED_NAMES) * "A name in the imported-name table."
)
