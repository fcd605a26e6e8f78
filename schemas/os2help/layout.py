"""A help file: the header, and the sections that it leads to."""

from typing import Any

from construct import (
    Byte,
    Bytes,
    Const,
    Default,
    Enum,
    FocusedSeq,
    GreedyBytes,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Optional,
    Prefixed,
    Struct,
    this,
)

import formatkit as fk

from . import tables
from .cells import cell_at
from .parts import counted, text, word
from .pictures import picture_list

HEADER_SIZE = 155
WIDE_RECORDS = 1 << 31

# The sections as IBM's compiler lays them out.
_ORDER = {
    name: order
    for order, name in enumerate(
        [
            "panel_numbers",
            "pictures",
            "topics",
            "topic_offsets",
            "index",
            "command_index",
            "country_table",
            "database_names",
            "fonts",
            "controls",
            "strings",
            "dictionary",
            "cell_text",
            "cells",
            "panel_names",
            "global_names",
            "child_pages",
            "search_table",
            "extended_header",
            "trailer",
        ]
    )
}

_long = Default(Int32ul, 0)
_header, _extended = fk.outer.header, fk.outer.extended_header


def _is_filled(section: Any) -> bool:
    """Whether the section has been given any content."""
    return section is not None and section != []


def _measured_or_given(measured: list[int], given: Any) -> Any:
    """Where the entries lie. Until a build has laid them out, where they lay before."""
    return measured or given or []


def _section(name: str, extent: Any, offset: Any, content: Any) -> Any:
    """A section whose offset means nothing while its count or size, the `extent`, is 0."""
    is_there = (extent != 0) | fk.call(_is_filled, this[name])
    return name / If(is_there, fk.Placed(offset, content, order=_ORDER[name]))


def _list(name: str, count: Any, offset: Any, item: Any, size: Any = None) -> Any:
    """A counted section, which reads as an empty list where it is absent."""
    items = item[count]
    placed = fk.Placed(offset, items if size is None else fk.Sized(size, items), order=_ORDER[name])
    return name / IfThenElse((count != 0) | fk.call(_is_filled, this[name]), placed, items)


header = (
    Struct(
        "signature" / Const(b"HSP") * "Marks the file.",
        "kind"
        / Enum(Default(Byte, 0x01), book=0x01, help=0x10)
        * "A book (.inf) or an application's help (.hlp).",
        "header_size" / Default(Int16ul, HEADER_SIZE) * "With the title: 155.",
        "major_version" / Default(Byte, 2) * "2.",
        "minor_version" / Default(Byte, 2) * "0 or 2.",
        "topic_count" / word * "Entries in the contents.",
        "contents_offset" / _long * "Where they lie.",
        "contents_size" / _long * "Their size.",
        "topic_offsets_offset" / _long * "Where their offsets lie.",
        "panel_number_count" / word * "Topics that have a number.",
        "panel_numbers_offset" / _long * "Where those lie.",
        "panel_name_count" / word * "Topics that have a name.",
        "panel_names_offset" / _long * "Where those lie.",
        "index_count" / word * "Entries in the index.",
        "index_offset" / _long * "Where they lie.",
        "index_size" / _long * "Their size.",
        "command_index_count" / word * "Entries in the command index.",
        "command_index_offset" / _long * "Where they lie.",
        "command_index_size" / _long * "Their size.",
        "search_table_offset"
        / _long
        * "Where the search table lies. Bit 31 says that its sizes have 16 bits.",
        "search_table_size" / _long * "Its size.",
        "cell_count" / word * "How many cells there are.",
        "cells_offset" / _long * "Where their offsets lie.",
        "dictionary_size" / _long * "The size of the dictionary.",
        "word_count" / word * "Its words.",
        "dictionary_offset" / _long * "Where it lies.",
        "pictures_offset" / _long * "Where the pictures lie; 0 if there are none.",
        "most_cell_words" / Default(Byte, 245) * "The longest word list that a cell may have.",
        "country_table_offset" / _long * "Where the country table lies.",
        "country_table_size" / _long * "Its size.",
        "extended_header_offset"
        / Default(Int32ul, HEADER_SIZE)
        * "Where the extended header lies; 0 if there is none.",
        "reserved" / Default(Bytes(12), bytes(12)) * "Zeros.",
    )
    * "The header, up to the title."
)

extended_header = (
    Struct(
        "font_count" / word * "Entries in the font table.",
        "fonts_offset" / _long * "Where they lie.",
        "database_count" / word * "Other files that links lead into.",
        "database_names_offset" / _long * "Where their names lie.",
        "database_names_size" / _long * "The size of those.",
        "global_name_count" / word * "Topics that other files can name.",
        "global_names_offset" / _long * "Where those lie.",
        "strings_offset" / _long * "Where the string table lies.",
        "strings_size" / word * "Its size.",
        "child_pages_offset" / _long * "Where the split windows lie.",
        "child_pages_size" / _long * "Their size.",
        "global_index_count" / _long * "Index entries that are global.",
        "controls_offset" / _long * "Where the controls lie.",
        "controls_size" / _long * "Their size.",
        "reserved" / Default(Bytes(16), bytes(16)) * "Zeros.",
    )
    * "Leads to the sections that version 2 added."
)


def _extended_field(extended: Any, name: str) -> int:
    """That field of the extended header; 0 if there is none."""
    return 0 if extended is None else int(extended[name])


def _extent(name: str) -> Any:
    return fk.call(_extended_field, _extended, name)


_cell = FocusedSeq(
    "cell",
    "offset" / _long * "Where the cell lies.",
    "cell" / cell_at(this.offset, _ORDER["cell_text"]) * "The cell.",
)
_entry_offsets = fk.call(_measured_or_given, fk.offsets_of(this.topics), this.topic_offsets)
_word = text(counted(GreedyBytes))
_names = "The place of each name in the dictionary."
_search_record = IfThenElse(
    _header.search_table_offset & WIDE_RECORDS,
    Prefixed(Int16ul, tables.search_record, includelength=True),
    counted(tables.search_record),
)
_trailer = FocusedSeq("data", fk.Ahead(Byte), "data" / GreedyBytes * "At least one byte.")


def _sized(name: str, holder: Any, content: Any, offset: Any = None) -> Any:
    size = holder[f"{name}_size"]
    extent = size if holder is _header else _extent(f"{name}_size")
    return _section(
        name, extent, holder[f"{name}_offset"] if offset is None else offset, fk.Sized(size, content)
    )


os2help = (
    Struct(
        "header" / header * "Counts and offsets.",
        _sized("country_table", _header, fk.Repeat(tables.country_record))
        * "The code page and character classes.",
        "title" / Default(tables.padded_text(48), "") * "The title of the file.",
        _section(
            "extended_header", _header.extended_header_offset, _header.extended_header_offset, extended_header
        )
        * "More counts and offsets.",
        _list(
            "topics",
            _header.topic_count,
            _header.contents_offset,
            counted(tables.topic),
            _header.contents_size,
        )
        * "The contents, with hidden topics and footnotes.",
        "topic_offsets"
        / If(
            _header.topic_count != 0,
            fk.Placed(
                _header.topic_offsets_offset,
                fk.Verified(Int32ul[fk.call(len, this.topics)], _entry_offsets, "os2help.topic-offsets"),
                order=_ORDER["topic_offsets"],
            ),
        )
        * "Where each entry of the contents lies.",
        _list("dictionary", _header.word_count, _header.dictionary_offset, _word, _header.dictionary_size)
        * "Every word, punctuation mark and run of blanks, each after its size.",
        _list("cells", _header.cell_count, _header.cells_offset, _cell)
        * "The text, each piece stored as its offset.",
        _section("pictures", _header.pictures_offset, _header.pictures_offset, picture_list)
        * "The pictures.",
        _list("index", _header.index_count, _header.index_offset, tables.index_entry, _header.index_size)
        * "The index.",
        _list(
            "command_index",
            _header.command_index_count,
            _header.command_index_offset,
            tables.index_entry,
            _header.command_index_size,
        )
        * "A second index, of commands.",
        _section(
            "panel_numbers",
            _header.panel_number_count,
            _header.panel_numbers_offset,
            fk.Named(
                "panel_numbers",
                tables.lookup_table(_header.panel_number_count, "numbers", "In rising order."),
            ),
        )
        * "The numbers by which an application asks for topics.",
        _section(
            "panel_names",
            _header.panel_name_count,
            _header.panel_names_offset,
            fk.Named("panel_names", tables.lookup_table(_header.panel_name_count, "words", _names)),
        )
        * "The names by which an application asks for topics.",
        _section(
            "global_names",
            _extent("global_name_count"),
            _extended.global_names_offset,
            fk.Named("global_names", tables.lookup_table(_extended.global_name_count, "words", _names)),
        )
        * "The names by which other files link to topics.",
        _section("fonts", _extent("font_count"), _extended.fonts_offset, tables.font[_extended.font_count])
        * "The font table.",
        _sized("database_names", _extended, _word[_extended.database_count])
        * "The files that links lead into.",
        _sized("strings", _extended, fk.Repeat(tables.addressed_string)) * "Synonyms of index entries.",
        _sized("controls", _extended, tables.control_table) * "The push buttons.",
        _sized("child_pages", _extended, fk.Repeat(counted(tables.child_pages))) * "The split windows.",
        _sized(
            "search_table",
            _header,
            fk.Repeat(_search_record),
            _header.search_table_offset & (WIDE_RECORDS - 1),
        )
        * "A record for each word of the dictionary, each after its size.",
        "unknown_trailer"
        / fk.Placed(None, Optional(_trailer), order=_ORDER["trailer"])
        * "Foreign bytes after the last section.",
    )
    * "A help file or book."
)
