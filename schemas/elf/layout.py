"""The header and the tables of an ELF file."""

from typing import Any

from construct import (
    BitsInteger,
    BitStruct,
    Byte,
    Bytes,
    Const,
    Default,
    Enum,
    FlagsEnum,
    GreedyBytes,
    If,
    IfThenElse,
    Int16un,
    Int32un,
    Int64un,
    NullTerminated,
    Rebuild,
    Select,
    Struct,
    Switch,
    list_,
    this,
)  # fmt: skip

import formatkit as fk

from . import labels

FIRST_RESERVED = 0xFF00  # section indexes from here on have special meanings
ESCAPE = 0xFFFF  # the real number stands in the first section header
SYMBOL_TABLES = ("symtab", "dynsym")
TEXT_TAGS = ("needed", "soname", "rpath", "runpath", "auxiliary", "filter")


def _count(sections: Any, is_long: bool) -> int:
    """The number of sections, in the header if it is below 0xFF00 and else in the first section. The other has 0."""
    count = len(sections or ())
    return count if (count >= FIRST_RESERVED) == is_long else 0


def _is_complete(sections: Any, count: int) -> bool:
    """Whether there are as many as the header says or, if that is 0, as the size of the first."""
    return len(sections) >= (count or sections[0]["size"])


def _names_index(index: int, sections: Any) -> int:
    """The index or, if that is 0xFFFF, the link of the first section."""
    return int(sections[0]["link"] if index == ESCAPE else index)


def _local_count(symbols: Any) -> int:
    """How many symbols are local."""
    return sum(each["info"]["binding"] in ("local", 0) for each in symbols)


def _entry_size(type: str, file_class: str) -> int:
    """That of a symbol or a dynamic entry; else 0."""
    return {"symtab": (16, 24), "dynsym": (16, 24), "dynamic": (8, 16)}.get(type, (0, 0))[
        file_class == "elf64"
    ]


def _string(offset: Any, table: Any) -> Any:
    text = fk.Text(NullTerminated(GreedyBytes, require=False), ("utf-8", "latin-1"))
    return fk.Placed(offset, Default(text, ""), within=fk.outer.sections[table].data)


def _by_class(narrow: Any, wide: Any) -> Any:
    return IfThenElse(fk.outer.file_class == "elf64", wide, narrow)


def _both_classes(name: str, doc: str, fields: list[Any], wide_order: list[int]) -> Any:
    """A record whose fields stand in another order in a file of 64 bits."""
    narrow, wide = Struct(*fields) * doc, Struct(*(fields[index] for index in wide_order)) * doc
    return _by_class(fk.Named(f"{name}32", narrow), fk.Named(f"{name}64", wide))


def _ordered(subcon: Any) -> Any:
    return fk.ByteOrder(this.byte_order == "little", subcon)


def _table(offset: Any, entries: Any, order: int) -> Any:
    word_size = 4 + 4 * (this.file_class == "elf64")
    return _ordered(If(offset != 0, fk.Placed(offset, entries, align=word_size, order=order)))


def _sized(narrow: int, wide: int) -> Any:
    return Default(Int16un, narrow + (wide - narrow) * (fk.outer.file_class == "elf64"))


word = "An address, an offset or a size." * _by_class(Int32un, Int64un)
_word, _half, _long = Default(word, 0), Default(Int16un, 0), Default(Int32un, 0)
_section_count = Rebuild(Int16un, fk.call(_count, fk.outer.sections, False))

# fmt: off
header = "The rest of the file's header." * Struct(
    "type"               / Enum(Int16un, **labels.FILE_TYPES) * "An object, a program, a library or a core dump.",
    "machine"            / Enum(Int16un, **labels.MACHINES)   * "The processor.",
    "version"            / Default(Int32un, 1)                * "1.",
    "entry_address"      / _word                              * "Of the first instruction; or 0.",
    "segments_offset"    / word                               * "Where the program headers start; or 0.",
    "sections_offset"    / word                               * "Where the section headers start; or 0.",
    "flags"              / _long                              * "They depend on the processor.",
    "header_size"        / _sized(52, 64)                     * "Bytes from the file's start to here.",
    "segment_entry_size" / _sized(32, 56)                     * "Bytes in a program header.",
    "segment_count"      / _half                              * "How many there are.",
    "section_entry_size" / _sized(40, 64)                     * "Bytes in a section header.",
    "section_count"      / _section_count                     * "How many there are; 0 for 0xFF00 or more.",
    "names_index"        / _half                              * "The section with the names of sections; or 0.",
)

_info = BitStruct(
    "binding" / Enum(Default(BitsInteger(4), 0), **labels.BINDINGS)     * "Who can see it.",
    "type"    / Enum(Default(BitsInteger(4), 0), **labels.SYMBOL_TYPES) * "What it names.",
)
_other = BitStruct(
    "reserved"   / Default(BitsInteger(6), 0)                              * "Some processors use these bits.",
    "visibility" / Enum(Default(BitsInteger(2), 0), **labels.VISIBILITIES) * "To other modules.",
)
symbol = _both_classes("symbol", "An entry of a symbol table.", [
    "name_offset"   / Int32un                                  * "In the string table that the section links to.",
    "value"         / _word                                    * "Mostly an address, or an offset in its section.",
    "size"          / _word                                    * "Bytes in what it names.",
    "info"          / _info                                    * "Its binding and type.",
    "other"         / _other                                   * "Its visibility.",
    "section_index" / _half                                    * "0 if undefined, 0xFFF1 absolute, 0xFFF2 common.",
    "name"          / _string(this.name_offset, fk.outer.link) * "The text at that offset.",
], [0, 3, 4, 5, 1, 2, 6])

_tag = Enum(word, **labels.DYNAMIC_TAGS)
_text = If(fk.one_of(this.tag, *TEXT_TAGS), _string(this.value, fk.outer.link))

_dynamic_fields = (
    "tag"   / _tag  * "What the value means. The first `null` ends the list.",
    "value" / _word * "A number, an address, or an offset in the string table that the section links to.",
)
dynamic_entry = "Something that the dynamic linker needs." * Struct(
    *_dynamic_fields,
    "text" / _text * "The name or path at that offset.",
)
bare_dynamic_entry = "A dynamic entry of a file without sections." * Struct(*_dynamic_fields)

group = "Sections that a linker keeps or drops together." * Struct(
    "flags"           / _long              * "1 if only one group of this name is kept.",
    "section_indexes" / fk.Repeat(Int32un) * "Its sections.",
)

content = "What a section holds." * Switch(
    this.type,
    {
        "symtab": fk.Repeat(symbol), "dynamic": fk.Repeat(dynamic_entry), "symtab_shndx": fk.Repeat(Int32un),
        "dynsym": fk.Repeat(symbol), "group":   group,                    "strtab":       Default(GreedyBytes, b"\0"),
    },
    GreedyBytes,
)
_data = If(
    fk.one_of(this.type, "null", "nobits") == 0,
    fk.Placed(this.offset, fk.Sized(this.size, content), align=this.alignment, order=1),
)
_offset = IfThenElse(fk.one_of(this.type, "null", "nobits"), _word, word)
_is_first = (this._index == 0) & (this.type == "null")
_size = IfThenElse(_is_first, Rebuild(word, fk.call(_count, fk.outer.sections, True)), _word)
_extra = IfThenElse(fk.one_of(this.type, *SYMBOL_TABLES), Rebuild(Int32un, fk.call(_local_count, this.data)), _long)
_usual_entry_size = Default(word, fk.call(_entry_size, this.type, fk.outer.file_class))
_names = fk.call(_names_index, fk.outer.header.names_index, fk.outer.sections)
_name = If(fk.outer.header.names_index != 0, _string(this.name_offset, _names))

section = "A section header, and what it leads to." * Struct(
    "name_offset" / _long                                   * "In the section with the names of sections.",
    "type"        / Enum(_long, **labels.SECTION_TYPES)     * "What it holds.",
    "flags"       / FlagsEnum(word, **labels.SECTION_FLAGS) * "How it is loaded and linked.",
    "address"     / _word                                   * "Where it lies in memory; or 0.",
    "offset"      / _offset                                 * "Where it lies in the file.",
    "size"        / _size                                   * "Its bytes, in the file unless it is `nobits`.",
    "link"        / _long                                   * "A section that it needs, such as its strings.",
    "info"        / _extra                                  * "A count of local symbols, a section's index, or other.",
    "alignment"   / _word                                   * "A power of 2; or 0.",
    "entry_size"  / _usual_entry_size                       * "Bytes in each entry of a table; or 0.",
    "name"        / _name                                   * "The text at that offset.",
    "data"        / _data                                   * "Its content.",
)

_entries = If(
    (this.type == "dynamic") & (fk.outer.header.sections_offset == 0),
    fk.Placed(this.offset, fk.Sized(this.file_size, fk.Repeat(bare_dynamic_entry))),
)
_bytes = fk.Region(this.offset, this.file_size, align=this.alignment, is_rigid=this.type == "load")
segment = _both_classes("segment", "A program header.", [
    "type"             / Enum(Int32un, **labels.SEGMENT_TYPES)      * "What it holds.",
    "offset"           / word                                       * "Where it lies in the file.",
    "address"          / _word                                      * "Where it lies in memory.",
    "physical_address" / _word                                      * "The same, where that matters.",
    "file_size"        / word                                       * "Its bytes in the file.",
    "memory_size"      / Default(word, this.file_size)              * "Its bytes in memory. The rest are zeros.",
    "flags"            / FlagsEnum(Int32un, **labels.SEGMENT_FLAGS) * "What a program may do with it.",
    "alignment"        / _word                                      * "Offset and address are equal modulo this.",
    "data"             / _bytes                                     * "Its bytes, which sections may share.",
    "entries"          / _entries                                   * "If no section has them.",
], [0, 6, 1, 2, 3, 4, 5, 7, 8, 9])

_segments = _table(this.header.segments_offset, segment[this.header.segment_count], 0)
_sections = _table(
    this.header.sections_offset, fk.Repeat(section, until=fk.call(_is_complete, list_, this.header.section_count)), 2
)
_one_or_two = Select(Const(1, Byte), Const(2, Byte))

elf = "An ELF file." * Struct(
    "signature"   / Const(b"\x7fELF")                        * "Marks the file.",
    "file_class"  / Enum(_one_or_two, elf32=1, elf64=2)      * "The bits in an address.",
    "byte_order"  / Enum(_one_or_two, little=1, big=2)       * "Of all numbers that follow.",
    "version"     / Default(Byte, 1)                         * "1.",
    "system"      / Enum(Default(Byte, 0), **labels.SYSTEMS) * "Whose extensions it uses.",
    "abi_version" / Default(Byte, 0)                         * "Of those extensions.",
    "reserved"    / Default(Bytes(7), bytes(7))              * "Zeros.",
    "header"      / _ordered(header)                         * "The kind of file, and where its tables lie.",
    "segments"    / _segments                                * "The program headers, if there are any.",
    "sections"    / _sections                                * "The sections, if there are any. The first is `null`.",
)
# fmt: on
