"""A DOS program. `header_fields` and `table_fields` also serve the formats that start with one."""

import sys
from array import array
from typing import Any, NamedTuple

from construct import (
    Bytes,
    Const,
    Default,
    FocusedSeq,
    GreedyBytes,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    NullStripped,
    Pass,
    Peek,
    Pointer,
    Rebuild,
    Select,
    Struct,
    this,
)

import formatkit as fk

PARAGRAPH = 16
PAGE = 512
FIXED_SIZE = 28
NEW_HEADER_POINTER = 0x3C


class NewFormat(NamedTuple):
    name: str
    header_size: int  # the least, with the signature


NEW_FORMATS = {
    b"NE": NewFormat("a 16-bit Windows or OS/2 program (NE), which the format ne reads", 64),
    b"PE\0\0": NewFormat("a Windows program (PE)", 24),
    b"LE": NewFormat("a linear executable (LE)", 172),
    b"LX": NewFormat("a 32-bit OS/2 program (LX)", 172),
}


def program_size(page_count: int, last_page_size: int) -> int:
    """The size of header and load module. A `last_page_size` of 0 is a full page."""
    return (page_count - 1) * PAGE + (last_page_size or PAGE)


def _module_size(end: int, start: int, new_signature: bytes | None, file_size: int) -> int:
    """From the header's end to the program's. Linkers do not count a stub, so that one ends with the file."""
    return max(min(end, file_size) - start, 0) if new_signature else end - start


def _checksum(stored: int | None, before: bytes, after: bytes) -> int:
    """The complement of the sum of the other words of header and load module; 0 where none is stored."""
    if not stored:
        return 0
    words = array("H", before + after + bytes(len(after) % 2))
    if sys.byteorder == "big":
        words.byteswap()
    return ~sum(words) & 0xFFFF


def _table_end(start: int, linker_data: bytes | None, relocations: Any) -> int:
    """Where the fields before the padding end."""
    return start if linker_data is None else start + len(linker_data) + 4 * len(relocations)


def _new_header_offset(data: bytes) -> int:
    return int.from_bytes(data[NEW_HEADER_POINTER : NEW_HEADER_POINTER + 4], "little")


def _leads_to(signature: bytes | None, data: bytes) -> bool:
    """Whether the pointer at 0x3C leads to the signature, if there is one."""
    return signature is None or data.startswith(signature, _new_header_offset(data))


def _is_cut_off(signature: bytes | None, data: bytes) -> bool:
    """Whether the file ends within the header that the signature starts."""
    return signature is not None and len(data) < _new_header_offset(data) + NEW_FORMATS[signature].header_size


def header_fields(size: Any, checksum: Any) -> tuple[Any, ...]:
    """The 28 bytes that every program starts with. `size` measures header and load module."""
    return (
        "signature" / Select(Const(b"MZ"), Const(b"ZM")) * "Marks a program.",
        "last_page_size" / Rebuild(Int16ul, size % PAGE) * "Bytes in the last page; 0 if it is full.",
        "page_count" / Rebuild(Int16ul, (size + PAGE - 1) // PAGE) * "Pages of header and load module.",
        "relocation_count" / Default(Int16ul, 0) * "Entries in the relocation table.",
        "header_paragraphs" / Default(Int16ul, 4) * "The size of the header, with the relocation table.",
        "min_extra_paragraphs" / Default(Int16ul, 0) * "Memory needed beyond the load module.",
        "max_extra_paragraphs" / Default(Int16ul, 0xFFFF) * "Memory wanted beyond the load module.",
        "ss" / Default(Int16ul, 0) * "The first stack segment, counted from the load module.",
        "sp" / Default(Int16ul, 0) * "The first stack pointer.",
        "checksum" / checksum * "Makes the words of the program add up to 0xFFFF, or is 0. DOS ignores it.",
        "ip" / Default(Int16ul, 0) * "The offset of the first instruction.",
        "cs" / Default(Int16ul, 0) * "Its segment, counted from the load module. It wraps at 16 bits.",
        "relocations_offset" / Default(Int16ul, 64) * "Where the relocation table starts, if it has entries.",
        "overlay_number" / Default(Int16ul, 0) * "0 for the root program.",
    )


relocation = (
    Struct(
        "offset" / Int16ul * "The word's offset in its segment.",
        "segment" / Int16ul * "That segment, counted from the load module.",
    )
    * "A word to which the loader adds the segment at which it has put the load module."
)


def table_fields(start: int) -> tuple[Any, ...]:
    """The header from the offset `start` to its end."""
    offset, header_size = fk.outer.relocations_offset, fk.outer.header_paragraphs * PARAGRAPH
    is_in_header = (offset >= start) & (offset <= header_size)
    table = relocation[fk.outer.relocation_count]
    stray_table = fk.Quirk(
        Pointer(offset, table),
        "mz.table-place",
        "expected the relocation table in the header, found it outside",
    )
    return (
        "linker_data"
        / If(is_in_header, Default(Bytes(offset - start), b""))
        * "What a linker or a packer has put before the relocation table.",
        "relocations"
        / IfThenElse(is_in_header, table, IfThenElse(fk.outer.relocation_count > 0, stray_table, table))
        * "The relocation table, in no order.",
        "padding"
        / If(
            header_size >= start,
            fk.Sized(
                header_size - fk.call(_table_end, start, this.linker_data, this.relocations),
                NullStripped(Default(GreedyBytes, b"")),
            ),
        )
        * "The rest of the header, without the zeros that end it. Some programs keep text here.",
    )


_new_signature = FocusedSeq(
    "signature",
    "offset"
    / Pointer(NEW_HEADER_POINTER, Int32ul)
    * "In a plain DOS program these bytes mean something else.",
    "signature" / Pointer(this.offset, Select(*map(Const, NEW_FORMATS))) * "What it leads to.",
)

_end = fk.call(program_size, this.page_count, this.last_page_size)
_start = fk.size_of(this.signature, this.padding)
_sum = fk.call(
    _checksum, this.checksum, fk.bytes_of(this.signature, this.sp), fk.bytes_of(this.ip, this.load_module)
)
_file = fk.bytes_of(this.signature, this.overlay)
_cut_off = fk.Quirk(
    Pass,
    "mz.new-header",
    "expected the whole header of the newer program, found the end of the file",
    "error",
)

mz = (
    Struct(
        *header_fields(
            fk.size_of(this.signature, this.load_module), fk.Verified(Int16ul, _sum, "mz.checksum", "info")
        ),
        "new_signature"
        / Peek(_new_signature)
        * "If this is the stub of a newer program, the signature to which the pointer at 0x3C leads.",
        *table_fields(FIXED_SIZE),
        "load_module"
        / Bytes(fk.call(_module_size, _end, _start, this.new_signature, fk.stream_size))
        * "The code and data that DOS loads.",
        "overlay"
        / Default(GreedyBytes, b"")
        * "What DOS does not load: overlays, debug data, an archive, or the program of a DOS extender.",
        If(
            fk.present(this.new_signature),
            fk.Require(
                fk.call(_leads_to, this.new_signature, _file),
                "a stub cannot change its size: the {new_signature} program after it would move",
            ),
        ),
        If(fk.validating, If(fk.call(_is_cut_off, this.new_signature, _file), _cut_off)),
    )
    * "A DOS program."
)
