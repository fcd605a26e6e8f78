"""A New Executable: the stub, the information block and the tables that it leads to."""

import struct
from typing import Any

from construct import (
    BitsInteger,
    BitStruct,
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
    Select,
    Struct,
    Switch,
    Tell,
    Terminated,
    this,
)

import formatkit as fk
from formatkit.schemas.mz.layout import header_fields, program_size, table_fields

from . import parts
from .parts import bits, flag, flag_word, header, header_offset, imported_name, string, word
from .resources import os2_resources, windows_resources
from .segments import MOVABLE, sector, segment

CONSTANT = 0xFE
_STUB_HEADER_SIZE = 0x40
_CHECKSUM_OFFSET = 8


def _movable_count(bundles: Any) -> int:
    """How many entries the bundles of movable segments have."""
    return sum(len(bundle["entries"]) for bundle in bundles or () if bundle["segment"] == MOVABLE)


def _stated_size(stub_size: int, file_size: int, header: Any, is_old_dump: bool) -> int:
    """The size of the stub. With a checksum it is that of the whole file, since it says how much is summed."""
    return file_size if header and header.get("checksum") and not is_old_dump else stub_size


def _checksum(stored: int | None, data: bytes, is_old_dump: bool) -> int:
    """The sum of all other 32-bit words, as far as the DOS header states the size; 0 where none is stored."""
    if not stored or is_old_dump or len(data) < _STUB_HEADER_SIZE:
        return stored or 0
    last_page_size, page_count, header_offset = struct.unpack_from("<2xHH54xI", data)
    own = header_offset + _CHECKSUM_OFFSET
    summed = (data[:own] + bytes(4) + data[own + 4 :])[: program_size(page_count, last_page_size)]
    words = struct.iter_unpack("<I", summed + bytes(-len(summed) % 4))
    return int(sum(word for (word,) in words) & 0xFFFFFFFF)


def _table(offset: Any, content: Any, order: int) -> Any:
    return fk.Placed(offset + header_offset, content, order=order)


stub_program = (
    Struct(
        *table_fields(_STUB_HEADER_SIZE),
        "load_module" / Default(GreedyBytes, b"") * "All up to the information block.",
    )
    * "The rest of the DOS header, and the program that DOS runs."
)

stub = (
    Struct(
        *header_fields(
            fk.call(_stated_size, fk.size_of(fk.outer.stub), fk.stream_size, header, fk.old_dump), word
        ),
        "reserved" / Default(Bytes(32), bytes(32)) * "Zeros, or a linker's own data.",
        "new_header_offset" / Default(Int32ul, _STUB_HEADER_SIZE) * "Where the information block starts.",
        "program"
        / fk.Sized(this.new_header_offset - _STUB_HEADER_SIZE, Select(stub_program, GreedyBytes))
        * "Plain bytes where the DOS header does not describe them.",
    )
    * "The DOS program, which usually says that it needs Windows. Linkers seldom state its size rightly."
)

_byte = Default(Byte, 0)
_sum = fk.call(_checksum, this.checksum, fk.bytes_of(fk.outer.stub, fk.outer.overlay), fk.old_dump)

information_block = (
    Struct(
        "signature" / Const(b"NE") * "Marks the block.",
        "linker_version" / Default(Byte, 5) * "The linker's version.",
        "linker_revision" / _byte * "The linker's revision.",
        "entry_table_offset" / word * "Where the entry table starts, counted from this block.",
        "entry_table_size" / word * "Its size.",
        "checksum"
        / fk.Verified(Int32ul, _sum, "ne.checksum", "info")
        * "Zero, or a sum of the file that early linkers store and no loader checks.",
        "flags"
        / flag_word(
            "is_library" / flag * "It is a library, and CS:IP its initialisation.",
            "reserved_high" / flag * "Bit 14.",
            "has_link_errors" / flag * "The linker met errors.",
            "reserved_middle" / flag * "Bit 12.",
            "is_self_loading" / flag * "The first segment loads the rest.",
            "application_type"
            / Enum(bits(3), none=0, full_screen=1, window_compatible=2, windowed=3)
            * "How it uses the screen.",
            "reserved_low" / bits(4) * "Bits 4 to 7, in which some linkers note the processor.",
            "is_protected_mode_only" / flag * "It cannot run in real mode.",
            "reserved" / flag * "Bit 2.",
            "has_multiple_data" / flag * "MULTIPLEDATA: each instance has its own automatic data segment.",
            "has_single_data" / flag * "SINGLEDATA: instances share one.",
        )
        * "The kind of module.",
        "automatic_data_segment" / word * "The number of that segment, from 1; or 0.",
        "heap_size" / word * "The first size of the local heap.",
        "stack_size" / word * "The size of the stack.",
        "ip" / word * "The offset of the first instruction.",
        "cs" / word * "The number of its segment, from 1; or 0.",
        "sp" / word * "The first stack pointer; 0 puts the stack after the automatic data.",
        "ss" / word * "The number of the stack's segment, from 1; or 0.",
        "segment_count" / word * "Entries in the segment table.",
        "module_count" / word * "Entries in the module-reference table.",
        "nonresident_names_size" / word * "The size of the nonresident-name table.",
        "segments_offset" / word * "Where the segment table starts, counted from this block.",
        "resources_offset" / word * "The same for the resource table; equal to the next if there is none.",
        "resident_names_offset" / word * "The same for the resident-name table.",
        "modules_offset" / word * "The same for the module-reference table.",
        "imported_names_offset" / word * "The same for the imported-name table.",
        "nonresident_names_offset" / Default(Int32ul, 0) * "Where that table starts, counted from the file.",
        "movable_entry_count"
        / fk.Verified(Int16ul, fk.call(_movable_count, fk.outer.entry_table), "ne.movable-count", "warning")
        * "Entry points in movable segments.",
        "sector_shift" / Default(Int16ul, 4) * "A sector is 2 to this power; 0 stands for 9.",
        fk.Require(this.sector_shift < 16, "expected a shift below 16, found {sector_shift}", "ne.shift"),
        "resource_segment_count" / word * "OS/2: segments that hold resources. In Windows it means nothing.",
        "target_os"
        / Enum(Default(Byte, 2), unknown=0, os2=1, windows=2, european_dos=3, windows_386=4, boss=5)
        * "The system that it is for.",
        "other_flags"
        / BitStruct(
            "reserved" / bits(4) * "Bits 4 to 7.",
            "has_fast_load_area" / flag * "The next two fields are in use.",
            "supports_proportional_fonts" / flag * "Said of a Windows 2 program.",
            "runs_in_protected_mode" / flag * "Said of a Windows 2 program.",
            "supports_long_names" / flag * "OS/2: it takes long file names.",
        )
        * "More about the module.",
        "fast_load_sector" / word * "Where the fast-load area starts, in sectors.",
        "fast_load_sector_count" / word * "Its size, in sectors.",
        "reserved" / word * "Zero, or the least size of the code swap area.",
        "windows_minor_version" / _byte * "Of the Windows that it expects.",
        "windows_major_version"
        / Default(Byte, 3)
        * "Of the Windows that it expects; 0 for version 1 and OS/2.",
    )
    * "The Windows header."
)

exported_name = (
    Struct(
        "name" / string * "Its case counts.",
        "ordinal" / word * "The entry point that it names; 0 for the first name of a table.",
    )
    * "The name of an entry point, or of the module."
)

_entry_flags = (
    "flags"
    / BitStruct(
        "stack_words" / Default(BitsInteger(5), 0) * "Words that are copied when a call changes rings.",
        "reserved" / flag * "Bit 2.",
        "uses_shared_data" / flag * "It uses the library's one data segment.",
        "is_exported" / flag * "Other modules can call it.",
    )
    * "How it is called."
)

fixed_entry = (
    Struct(_entry_flags, "offset" / Int16ul * "Its offset in the bundle's segment, or the constant.")
    * "An entry point in a fixed segment, or a constant."
)

movable_entry = (
    Struct(
        _entry_flags,
        "instruction" / Default(Bytes(2), b"\xcd\x3f") * "INT 3Fh, which calls the loader.",
        "segment" / Byte * "The number of its segment, from 1.",
        "offset" / Int16ul * "Its offset there.",
    )
    * "An entry point in a movable segment."
)

bundle = (
    Struct(
        "entry_count" / Byte * "How many ordinals it covers.",
        "segment"
        / Byte
        * "A fixed segment's number; 255 for movable ones, 254 for constants, 0 for no entries.",
        "entries"
        / If(this.segment != 0, Switch(this.segment, {MOVABLE: movable_entry}, fixed_entry)[this.entry_count])
        * "The entries.",
    )
    * "Entry points with consecutive ordinals, which count from 1 through all bundles."
)


def _boundary(sectors: Any) -> Any:
    return fk.Placed(sectors * sector, Tell, align=sector, order=parts.FAST_LOAD_AREA)


fast_load_area = (
    Struct(
        "start" / _boundary(header.fast_load_sector) * "The offset of its first byte.",
        "end"
        / _boundary(header.fast_load_sector_count + header.fast_load_sector)
        * "The offset after its last.",
    )
    * "A stretch of preloaded segments and resources that Windows reads at once. A new layout leaves it empty."
)

_zero = Const(b"\0")
_names = fk.Repeat(exported_name, end=_zero)

_nonresident_names = Select(
    fk.Sized(header.nonresident_names_size, fk.Repeat(exported_name, end=Select(_zero, Terminated))),
    fk.Quirk(
        _names,
        "ne.nonresident-size",
        "expected names that end within the stated size of their table, found more",
        section="Information Block, 20h",
    ),
)

_resources = IfThenElse(header.target_os == "os2", os2_resources, windows_resources)
_has_room = header.resources_offset != header.resident_names_offset

_overlay = FocusedSeq("data", fk.Ahead(Byte), "data" / GreedyBytes * "At least one byte.")

ne = (
    Struct(
        "stub" / stub * "For DOS.",
        "header" / information_block * "For Windows and OS/2.",
        "segments"
        / _table(header.segments_offset, segment[header.segment_count], parts.SEGMENT_TABLE)
        * "The segment table. Other fields number its entries from 1.",
        "resource_table"
        / _table(
            header.resources_offset,
            If((this._parsing & _has_room) | fk.present(this.resource_table), _resources),
            parts.RESOURCE_TABLE,
        )
        * "Icons, menus, dialogs, fonts and the like.",
        "resident_names"
        / _table(header.resident_names_offset, _names, parts.RESIDENT_NAMES)
        * "The module's name, then exported names that stay in memory.",
        "modules"
        / _table(header.modules_offset, imported_name[header.module_count], parts.MODULE_TABLE)
        * "The module-reference table: the modules that it imports from.",
        "imported_names_start"
        / _table(
            header.imported_names_offset,
            Select(_zero, fk.Ahead(_zero, matches=False)),
            parts.IMPORTED_NAMES_START,
        )
        * "The empty name with which the imported-name table usually starts. The others stand where they are used.",
        "entry_table"
        / _table(
            header.entry_table_offset,
            fk.Sized(
                header.entry_table_size, fk.Repeat(bundle, end=Select(Const(b"\0\0"), _zero, Terminated))
            ),
            parts.ENTRY_TABLE,
        )
        * "The bundles, up to a zero.",
        "nonresident_names"
        / If(
            (header.nonresident_names_size != 0) | fk.present(this.nonresident_names),
            fk.Placed(header.nonresident_names_offset, _nonresident_names, order=parts.NONRESIDENT_NAMES),
        )
        * "The module's description, then exported names that are read on demand.",
        "fast_load_area"
        / If(header.other_flags.has_fast_load_area, Optional(fast_load_area))
        * "Its bounds, which follow an edit; nothing if they lie outside the file.",
        "overlay"
        / fk.Placed(None, Optional(_overlay), order=parts.OVERLAY)
        * "What follows all else: debug data, or an installer's archive.",
    )
    * "A New Executable."
)
