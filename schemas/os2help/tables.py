"""The entries of the contents, the index and the smaller tables."""

from typing import Any

from construct import (
    BitsInteger,
    BitStruct,
    Byte,
    Const,
    Default,
    Enum,
    FixedSized,
    Flag,
    GreedyBytes,
    If,
    Int16ul,
    Int32ul,
    NullTerminated,
    Optional,
    Prefixed,
    PrefixedArray,
    Rebuild,
    Select,
    Struct,
    Switch,
    this,
)

import formatkit as fk

from .parts import WINDOW_FIELDS, byte, counted, text, topic_number, word

_flag = Default(Flag, False)


def padded_text(size: int) -> Any:
    return text(FixedSized(size, NullTerminated(GreedyBytes, require=False)))


topic_window = (
    Struct(
        *WINDOW_FIELDS, "control_group" / If(this.flags & 0x0040, Int16ul) * "With bit 6: its push buttons."
    )
    * "The window in which a topic opens."
)

topic = (
    Struct(
        "flags"
        / BitStruct(
            "has_children" / _flag * "Topics of a deeper level follow.",
            "is_hidden" / _flag * "The contents do not show it.",
            "has_window" / Rebuild(Flag, fk.present(this._.window)) * "It has window settings.",
            "reserved" / _flag * "Bit 4.",
            "level" / Default(BitsInteger(4), 1) * "Of its heading, 1 to 6; 0 for a footnote.",
        )
        * "Its place in the tree.",
        "cell_count" / Byte * "How many cells hold its text.",
        "window" / If(this.flags.has_window, topic_window) * "How it is shown.",
        "cells" / Int16ul[this.cell_count] * "The numbers of those cells, from 0.",
        "title" / Default(text(), "") * "Its heading.",
    )
    * "An entry of the contents."
)


def lookup_table(count: Any, keys: str, doc: str) -> Any:
    return Struct(keys / Int16ul[count] * doc, "topics" / topic_number[count] * "The topic of each.")


index_text = (
    Struct(
        "sort_key"
        / If(this._.flags.has_sort_key, text(Prefixed(Byte, GreedyBytes)))
        * "Where the text sorts badly.",
        "text" / text() * "What the index shows.",
    )
    * "The words of an index entry."
)

index_entry = (
    Struct(
        "label_size" / Byte * "The size of the label.",
        "flags"
        / BitStruct(
            "has_sort_key" / _flag * "The label starts with one.",
            "is_global" / _flag * "It is in the index of all books too.",
            "reserved" / Default(BitsInteger(4), 0) * "Bits 2 to 5.",
            "level" / Default(BitsInteger(2), 1) * "1, or 2 for an entry under the one before.",
        )
        * "The kind of entry.",
        "synonym_count" / Byte * "How many synonyms it has.",
        "topic" / topic_number,
        "label" / fk.Sized(this.label_size, index_text) * "Its words.",
        "synonyms"
        / fk.Link(Int32ul, "string", required=False)[this.synonym_count]
        * "The address of each among the strings.",
    )
    * "An entry of the index or of the command index."
)

addressed_string = (
    Struct(
        "address" / fk.Anchor(fk.here, "string") * "Its offset in the file.",
        "data" / counted(GreedyBytes) * "After its size.",
    )
    * "An entry of the string table."
)

_format = "format" / byte * "Zero."

country = (
    Struct(
        "type" / Const(0, Byte) * "Marks this record.",
        _format,
        "character_count" / Default(Int16ul, 256) * "Always 256.",
        "country" / Default(Int16ul, 1) * "Its telephone code.",
        "code_page" / Int16ul * "The encoding of all words and titles; 0 is read as 850.",
        "reserved" / Optional(Int16ul) * "Some compilers add it.",
    )
    * "The language of the file."
)

character_range = (
    Struct("low" / Int16ul * "The first.", "high" / Int16ul * "The last.") * "A range of characters."
)

character_class = (
    Struct(
        "type" / Enum(Select(Const(1, Byte), Const(2, Byte)), word=1, graphic=2) * "The class.",
        "format" / Byte * "0 for a bit set, 1 for ranges.",
        "members" / Switch(this.format, {1: fk.Repeat(character_range)}, GreedyBytes) * "Its characters.",
    )
    * "The characters that words, or drawings, are made of."
)

unknown_country_record = Struct("data" / GreedyBytes * "As stored.") * "A record of another type."
country_record = Prefixed(
    Int16ul, Select(country, character_class, unknown_country_record), includelength=True
)

font = (
    Struct(
        "name" / padded_text(33) * "The face.",
        "height" / word * "In points; 0 for the default.",
        "width" / word * "In points; 0 for the default.",
        "code_page" / word * "The font's own.",
    )
    * "An entry of the font table."
)

control = (
    Struct(
        "type" / Int16ul * "1 for a push button.",
        "id" / Int16ul * "What the application is told.",
        "text" / text(Prefixed(Byte, GreedyBytes)) * "Its label.",
    )
    * "A control below the text."
)

control_table = (
    Struct(
        "control_count" / Int16ul * "How many controls there are.",
        "group_count" / Int16ul * "How many groups there are.",
        "cover_group" / word * "The group of the main window; 0xFFFF for none.",
        "reserved" / word * "Zero.",
        "controls" / control[this.control_count] * "The file's own controls.",
        "groups" / PrefixedArray(Int16ul, Int16ul)[this.group_count] * "The controls of each group.",
    )
    * "The push buttons."
)

child_pages = (
    Struct("parent" / topic_number, "children" / fk.Repeat(topic_number) * "The topics in its panes.")
    * "A split window."
)

_topics = fk.Repeat(topic_number)
_bits = Default(GreedyBytes, b"")

bit_range = (
    Struct(
        "first_byte" / Int16ul * "How many bytes of the set are left out.", "bits" / _bits * "The next bytes."
    )
    * "A bit set that is cut at both ends."
)

search_record = (
    Struct(
        "kind"
        / Enum(Byte, none=0, all=1, run_length=2, listed=3, all_but=4, bit_set=5, bit_range=6)
        * "How the topics are given.",
        "topics"
        / Switch(this.kind, {"listed": _topics, "all_but": _topics, "bit_range": bit_range}, _bits)
        * "Their numbers, or a bit for each, high bit first.",
    )
    * "The topics that hold one word of the dictionary."
)
