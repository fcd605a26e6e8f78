"""The header, the allocation tables and the directory. Numbers in brackets are sections of [MS-CFB]."""

from collections.abc import Callable
from typing import Any

from construct import (
    Byte,
    Bytes,
    Computed,
    Const,
    Default,
    Enum,
    FixedSized,
    GreedyBytes,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Int64ul,
    NullTerminated,
    Pass,
    Rebuild,
    Select,
    Struct,
    Switch,
    this,
)

import formatkit as fk

from .tree import (
    DIFAT_SECTOR,
    END_OF_CHAIN,
    ENTRY_SIZE,
    FAT_SECTOR,
    FREE_SECTOR,
    NO_ENTRY,
    is_well_linked,
    utf16_size,
    with_directory,
)

SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")

_header = fk.outer.header
_count = Default(Int32ul, 0)
_first = Default(Int32ul, END_OF_CHAIN)
_link = Default(Int32ul, NO_ENTRY)
_clsid = Default(Bytes(16), bytes(16))
_sector_numbers = fk.Numbers("<u4")


def name_size(name: str | None) -> int:
    """The bytes that a name takes with its closing zero, or 0 for none."""
    return utf16_size(name) + 2 if name else 0


def directory_sectors(major_version: int, sector_shift: int, entries: Any) -> int:
    """The sectors that the entries fill, or 0 in version 3."""
    return 0 if major_version == 3 else len(entries) * ENTRY_SIZE >> sector_shift


header = (
    Struct(
        "signature" / Const(SIGNATURE) * "Marks a compound file.",
        "clsid" / _clsid * "Unused, and zero.",
        "minor_version" / Default(Int16ul, 0x3E) * "Mostly 0x3E or 0x3B.",
        "major_version" / Default(Int16ul, 3) * "3, or 4 with sectors of 4096 bytes.",
        "byte_order" / Const(0xFFFE, Int16ul) * "Marks little-endian integers.",
        "sector_shift"
        / Default(Int16ul, 9 + 3 * (this.major_version == 4))
        * "A sector takes 1 << this many bytes.",
        fk.Require(
            (this.sector_shift >= 7) & (this.sector_shift <= 20),
            "expected a sector shift of 9 or 12, found {sector_shift}",
            "sector-shift",
        ),
        "mini_sector_shift" / Default(Int16ul, 6) * "A mini sector takes 1 << this many bytes.",
        fk.Require(
            this.mini_sector_shift <= this.sector_shift,
            "expected a mini sector shift of 6, found {mini_sector_shift}",
            "sector-shift",
        ),
        "reserved" / Default(Bytes(6), bytes(6)) * "Zero.",
        "directory_sector_count"
        / Rebuild(Int32ul, fk.call(directory_sectors, this.major_version, this.sector_shift, this._.entries))
        * "Sectors of the directory; 0 in version 3.",
        "fat_sector_count" / _count * "Sectors of the FAT.",
        "first_directory_sector" / _first * "Where the chain of the directory starts.",
        "transaction_number" / _count * "Counts the commits of a writer that uses transactions.",
        "mini_stream_cutoff" / Default(Int32ul, 4096) * "A stream of fewer bytes lies in mini sectors.",
        "first_mini_fat_sector" / _first * "Where the chain of the mini FAT starts.",
        "mini_fat_sector_count" / _count * "Sectors of the mini FAT.",
        "first_difat_sector" / _first * "Where the chain of the DIFAT starts.",
        "difat_sector_count" / _count * "Sectors of the DIFAT.",
        "difat"
        / Default(fk.Numbers("<u4", 109), [FREE_SECTOR] * 109)
        * "The first 109 sectors of the FAT; 0xFFFFFFFF where there are fewer.",
    )
    * "The first 512 bytes. Zeros fill up the rest of a sector [2.2]."
)

_sector_size = 1 << _header.sector_shift
sectors = fk.Pool(_sector_size, fk.outer.fat, 4, END_OF_CHAIN, FREE_SECTOR, start=_sector_size) * (
    "All that follows the header's own sector [2.1]."
)
mini_sectors = fk.Pool(
    1 << _header.mini_sector_shift,
    fk.outer.mini_fat,
    4,
    END_OF_CHAIN,
    FREE_SECTOR,
    below=_header.mini_stream_cutoff,
) * ("The parts of the mini stream, which is the root entry's own data [2.4].")


def stream_of(entry: Any, content: Any = GreedyBytes) -> Any:
    """The content of the stream that a directory entry describes."""
    return fk.Scattered(fk.Chain((mini_sectors, sectors), entry.first_sector, entry.size), content)


def or_damaged(stream: Any) -> Any:
    """A damaged stream has no value, and costs no other. A validation says what is wrong with it."""
    damaged = fk.Quirk(Pass, "cfb.damaged-stream", "the chain of this stream is damaged, so it has no data")
    return IfThenElse(fk.validating, stream, Select(stream, damaged))


def directory(entry: Any) -> Any:
    return fk.Scattered(fk.Chain(sectors, _header.first_directory_sector), fk.Repeat(entry, minimum=1))


_name = fk.Text(
    FixedSized(64, NullTerminated(GreedyBytes, term=b"\0\0", require=False)), "utf-16-le", "surrogatepass"
)
ENTRY_FIELDS = (
    "name" / Default(_name, "") * "At most 31 characters. Names compare without case.",
    "name_size"
    / Rebuild(Int16ul, fk.call(name_size, this.name))
    * "Bytes of the name, with its closing zero.",
    "type" / Default(Enum(Byte, unused=0, storage=1, stream=2, root=5), "unused") * "What the entry is.",
    "color"
    / Default(Enum(Byte, red=0, black=1), "red")
    * "Its colour in the red-black tree of its siblings.",
    "left_sibling" / _link * "The entry at the top of the siblings that sort before it, or 0xFFFFFFFF.",
    "right_sibling" / _link * "The entry at the top of the siblings that sort after it, or 0xFFFFFFFF.",
    "child" / _link * "The entry at the top of a storage's members, or 0xFFFFFFFF.",
    "clsid" / _clsid * "The class of the object that a storage holds.",
    "state_bits" / _count * "Flags for the program that wrote it.",
    "creation_time" / Default(Int64ul, 0) * "Units of 100 ns since 1601, or 0.",
    "modified_time" / Default(Int64ul, 0) * "Units of 100 ns since 1601, or 0.",
    "first_sector" / _count * "Where the chain of its data starts.",
    "size" / _count * "Bytes of its data.",
    "size_high" / _count * "The upper half of the size. It means nothing in version 3.",
)
_mini_stream = fk.Units(mini_sectors, fk.Chain(sectors, this.first_sector, this.size))


def entry_with(data: Any, tolerated: Callable[[Any], Any]) -> Any:
    """A directory entry in which `data` reads a stream."""
    return Struct(
        *ENTRY_FIELDS,
        "data"
        / Switch(
            this._index == 0,
            {True: tolerated(_mini_stream), False: Switch(this.type, {"stream": data}, Pass)},
        )
        * "The content of a stream. The first entry's chain holds the mini stream, and has no value.",
    ) * ("A stream, a storage that holds further entries, or the root [2.6].")


_mini_fat = fk.Scattered(
    fk.Chain(sectors, _header.first_mini_fat_sector, count=_header.mini_fat_sector_count), _sector_numbers
)


def tables(tolerated: Callable[[Any], Any]) -> tuple[Any, ...]:
    """`tolerated` lets the reading go on without a stream that is damaged."""
    return (
        "header" / header,
        "difat"
        / fk.Scattered(
            fk.Chain(
                sectors,
                _header.first_difat_sector,
                count=_header.difat_sector_count,
                link=Int32ul,
                mark=DIFAT_SECTOR,
            ),
            _sector_numbers,
        )
        * "The sectors of the FAT after the first 109 [2.5].",
        "fat"
        / fk.Scattered(
            fk.Listed(sectors, (_header.difat, this.difat), _header.fat_sector_count, FAT_SECTOR),
            _sector_numbers,
        )
        * (
            "For each sector the next of its chain, or 0xFFFFFFFE at the end. 0xFFFFFFFD marks a sector of the "
            "FAT, 0xFFFFFFFC one of the DIFAT, and 0xFFFFFFFF a free one [2.3]."
        ),
        "mini_fat" / tolerated(_mini_fat) * "The same for mini sectors [2.4].",
    )


def directory_fields(entry: Any) -> tuple[Any, ...]:
    return (
        "entries" / directory(entry) * "The directory. Entry 0 is the root [2.6].",
        "is_well_linked"
        / Computed(fk.call(is_well_linked, this.entries))
        * "Whether the links reach all entries, in the order of their names. A build keeps it so.",
    )


def _is_cut_short(fat: Any, sector_shift: int, entries: Any, size: int) -> bool:
    """Whether a stream is damaged, and the FAT has sectors in use that the file lacks."""
    is_damaged = any(entry.type == "stream" and entry.data is None for entry in entries)
    return is_damaged and bool((fat[max((size >> sector_shift) - 1, 0) :] != FREE_SECTOR).any())


entry = entry_with(or_damaged(stream_of(this)), or_damaged)
_is_whole = ~fk.call(_is_cut_short, this.fat, this.header.sector_shift, this.entries, fk.stream_size)
compound_file = Struct(
    *tables(or_damaged),
    *directory_fields(entry),
    If(this._parsing, fk.Require(_is_whole, "the file ends before the last of its sectors", "truncated")),
)
cfb = fk.Completed(fk.Volume(sectors, compound_file), with_directory)
