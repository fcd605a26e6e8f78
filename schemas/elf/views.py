"""What an ELF file holds, in the words of readelf."""

from itertools import takewhile
from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .layout import SYMBOL_TABLES, TEXT_TAGS

_SECTION_LETTERS = "WAXMSILOGTCRE"  # in the order of the flags


def _word(label: Any) -> str:
    return label.upper() if isinstance(label, str) else hex(label)


def _letters(flags: Any, letters: str) -> str:
    return "".join(letter for letter, name in zip(letters, flags, strict=True) if flags[name])


def _loaded_text(root: Any, strings: int, entry: Any) -> str | None:
    """The text of a dynamic entry, found as a loader does: through the address of the strings."""
    for segment in root.segments if entry.tag in TEXT_TAGS else ():
        start = strings + entry.value - segment.address
        if segment.type == "load" and 0 <= start < len(segment.data or b""):
            return str(segment.data[start : segment.data.find(b"\0", start)], "utf-8", "replace")
    return None


def _table(rows: Any, view: fk.View, *texts: str) -> Any:
    return table_of_rows(rows, **{name: "string" if name in texts else "uint64" for name in view.columns})


@fk.view(
    "table",
    {
        "name": "Empty if it has none.",
        "type": "Such as PROGBITS; an unknown one in hex.",
        "address": "Where it lies in memory.",
        "offset": "Where it lies in the file.",
        "size": "In bytes.",
        "flags": "A letter for each, such as W, A and X.",
        "link": "The index of a section that it needs.",
        "info": "It depends on the type.",
        "alignment": "Of its address.",
        "entry_size": "Bytes in each entry of a table.",
    },
)
def sections(root: Any) -> Any:
    """A row for each section, from the null section on."""
    rows = (
        (
            *(each.name or "", _word(each.type), each.address, each.offset, each.size),
            *(_letters(each.flags, _SECTION_LETTERS), each.link, each.info, each.alignment, each.entry_size),
        )
        for each in root.sections or ()
    )
    return _table(rows, sections, "name", "type", "flags")


@fk.view(
    "table",
    {
        "type": "Such as LOAD; an unknown one in hex.",
        "offset": "Where it lies in the file.",
        "address": "Where it lies in memory.",
        "physical_address": "The same, where that matters.",
        "file_size": "Its bytes in the file.",
        "memory_size": "Its bytes in memory.",
        "flags": "Of the letters R, W and E.",
        "alignment": "Of offset and address.",
    },
)
def segments(root: Any) -> Any:
    """A row for each program header."""
    rows = (
        (
            *(
                _word(each.type),
                each.offset,
                each.address,
                each.physical_address,
                each.file_size,
                each.memory_size,
            ),
            *(_letters(each.flags, "EWR")[::-1], each.alignment),
        )
        for each in root.segments or ()
    )
    return _table(rows, segments, "type", "flags")


@fk.view(
    "table",
    {
        "table": "The name of its section, such as .dynsym.",
        "index": "Its place in that table.",
        "value": "Mostly an address.",
        "size": "Bytes in what it names.",
        "type": "Such as FUNC.",
        "binding": "Such as GLOBAL.",
        "visibility": "Such as DEFAULT.",
        "section_index": "As it is stored: 0 if undefined, 65521 if absolute, 65522 if common.",
        "name": "As it is stored, with no version added.",
    },
)
def symbols(root: Any) -> Any:
    """A row for each symbol of each symbol table."""
    rows = (
        (
            *(table.name, index, each.value, each.size, _word(each.info.type), _word(each.info.binding)),
            *(_word(each.other.visibility), each.section_index, each.name),
        )
        for table in root.sections or ()
        if table.type in SYMBOL_TABLES
        for index, each in enumerate(table.data)
    )
    return _table(rows, symbols, "table", "type", "binding", "visibility", "name")


@fk.view(
    "table",
    {
        "tag": "Such as NEEDED; an unknown one in hex.",
        "value": "A number, an address or an offset.",
        "text": "The name or path that it leads to, if it does.",
    },
)
def dynamic(root: Any) -> Any:
    """A row for each dynamic entry, before the one that ends them."""
    tables = [each.data for each in root.sections or () if each.type == "dynamic"]
    tables += [each.entries for each in root.segments or () if each.entries]
    entries = [each for table in tables for each in takewhile(lambda entry: entry.tag != "null", table)]
    strings = next((each.value for each in entries if each.tag == "strtab"), 0)
    rows = (
        (_word(each.tag), each.value, each.text if "text" in each else _loaded_text(root, strings, each))
        for each in entries
    )
    return _table(rows, dynamic, "tag", "text")


VIEWS = [sections, segments, symbols, dynamic]
