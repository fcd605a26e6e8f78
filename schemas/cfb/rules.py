"""What [MS-CFB] asks of a compound file beyond its layout. The rules also serve formats that live in one."""

from collections.abc import Iterator
from typing import Any

from construct import this

import formatkit as fk

from . import layout
from .tree import (
    DIFAT_SECTOR,
    END_OF_CHAIN,
    FAT_SECTOR,
    FREE_SECTOR,
    LINKS,
    NO_ENTRY,
    lost,
    misplaced,
    sort_key,
)

_FILE = "compound_file"
_is_used = this.type != "unused"


def _on_header(code: str, holds: Any, expected: str, at: str) -> fk.Rule:
    message = f"expected {expected}, found {{{at}}}"
    return fk.Rule(f"cfb.{code}", "warning", layout.header, holds, message, at, "2.2")


def _on_entry(code: str, holds: Any, expected: str, at: str, severity: Any = "warning") -> fk.Rule:
    message = f"expected {expected}, found {{{at}}}"
    return fk.Rule(f"cfb.{code}", severity, "entry", holds, message, at, "2.6.1")


def _is_legal(name: str) -> bool:
    """Whether the name has at most 31 characters, and none of `/`, `\\`, `:` and `!`."""
    return 0 < layout.name_size(name) <= 64 and not set(name) & set("/\\:!")


@fk.rule("cfb.sector-count", "warning", on=_FILE, section="2.2")
def sector_count(file: Any, root: Any) -> Iterator[fk.Problem]:
    """The header counts the sectors that the tables and the directory have."""
    header, per_sector = file.header, 1 << file.header.sector_shift - 2
    counts = {
        "fat_sector_count": -(-len(file.fat) // per_sector),
        "mini_fat_sector_count": header.mini_fat_sector_count
        if file.mini_fat is None
        else -(-len(file.mini_fat) // per_sector),
        "difat_sector_count": len(file.difat) // (per_sector - 1),
        "directory_sector_count": layout.directory_sectors(
            header.major_version, header.sector_shift, file.entries
        ),
    }
    for name, count in counts.items():
        if header[name] != count:
            yield fk.Problem(f"expected a count of {count}, found {header[name]}", f"header.{name}")


@fk.rule("cfb.fat-sector-mark", "warning", on=_FILE, section="2.3")
def fat_sector_mark(file: Any, root: Any) -> Iterator[fk.Problem]:
    """The FAT marks its own sectors with 0xFFFFFFFD."""
    for sector in [*file.header.difat, *file.difat][: file.header.fat_sector_count]:
        if sector < DIFAT_SECTOR and (sector >= len(file.fat) or file.fat[sector] != FAT_SECTOR):
            yield fk.Problem(f"expected sector {sector} to be marked as one of the FAT", "fat")
            return


@fk.rule("cfb.difat-sector-mark", "warning", on=_FILE, section="2.3, 2.5")
def difat_sector_mark(file: Any, root: Any) -> Iterator[fk.Problem]:
    """The FAT marks each sector of the DIFAT, and no other, with 0xFFFFFFFC."""
    count, marked = file.header.difat_sector_count, int((file.fat == DIFAT_SECTOR).sum())
    if marked != count:
        yield fk.Problem(
            f"expected {count} sectors to be marked as those of the DIFAT, found {marked}", "fat"
        )


@fk.rule("cfb.spare-difat", "warning", on=_FILE, section="2.5")
def spare_difat(file: Any, root: Any) -> Iterator[fk.Problem]:
    """The header's list of FAT sectors is filled up with 0xFFFFFFFF."""
    for sector in file.header.difat[file.header.fat_sector_count :].tolist():
        if sector != FREE_SECTOR:
            yield fk.Problem(
                f"expected 0xFFFFFFFF after the last sector of the FAT, found {sector:#x}", "header.difat"
            )
            return


@fk.rule("cfb.red-pair", "info", on=_FILE, section="2.6.4")
def red_pair(file: Any, root: Any) -> Iterator[fk.Problem]:
    """A red entry has no red sibling right below it. Readers do not mind; the first is reported."""
    red = {
        index: entry
        for index, entry in enumerate(file.entries)
        if entry.type != "unused" and entry.color == "red"
    }
    for entry in red.values():
        if entry.left_sibling in red or entry.right_sibling in red:
            yield fk.Problem("expected black above a red entry, found red", "color", entry)
            return


@fk.rule("cfb.spare-fat", "warning", on=_FILE, section="2.3")
def spare_fat(file: Any, root: Any) -> Iterator[fk.Problem]:
    """The FAT is not far longer than the sectors in use need: at most twice as long, and 8 sectors more."""
    per_sector = 1 << file.header.sector_shift - 2
    used = (file.fat != FREE_SECTOR).nonzero()[0]
    needed, count = int(used.max(initial=0)) // per_sector + 1, len(file.fat) // per_sector
    if count > 2 * needed + 8:
        yield fk.Problem(
            f"expected about {needed} sectors for the FAT, found {count}", "header.fat_sector_count"
        )


@fk.rule("cfb.unused-mini-fat", "warning", on=_FILE, section="2.4")
def unused_mini_fat(file: Any, root: Any) -> Iterator[fk.Problem]:
    """A file without a mini stream has no mini FAT."""
    if file.mini_fat is not None and len(file.mini_fat) and not file.entries[0].size:
        yield fk.Problem(
            "expected no mini FAT, since there is no mini stream", "header.first_mini_fat_sector"
        )


@fk.rule("cfb.link", "warning", on=_FILE, section="2.6.1, 2.6.4")
def link(file: Any, root: Any) -> Iterator[fk.Problem]:
    """A link leads to an entry that is in use and that no other link leads to. Readers skip other links."""
    entries, linked = file.entries, {0}
    for entry in (entry for entry in entries if entry.type != "unused"):
        for name in LINKS:
            if (target := entry[name]) == NO_ENTRY:
                continue
            if target >= len(entries) or entries[target].type == "unused":
                yield fk.Problem(f"expected an entry that is in use, found {target}", name, entry)
            elif target in linked:
                yield fk.Problem(f"expected a tree, found a second way to entry {target}", name, entry)
            linked.add(target)


@fk.rule("cfb.lost-entry", "warning", on=_FILE, section="2.6.4")
def lost_entry(file: Any, root: Any) -> Iterator[fk.Problem]:
    """The root leads to every entry that is in use."""
    for entry in (file.entries[index] for index in lost(file.entries)):
        yield fk.Problem(f"expected a storage that holds {fk.quoted(entry.name)}, found none", "name", entry)


@fk.rule("cfb.name-order", "warning", on=_FILE, section="2.6.4")
def name_order(file: Any, root: Any) -> Iterator[fk.Problem]:
    """The members of a storage have different names, linked by rising length and then by upper case."""
    for one, other in misplaced(file.entries):
        before, entry = file.entries[one].name, file.entries[other]
        found = "it again" if sort_key(before) == sort_key(entry.name) else fk.quoted(entry.name)
        yield fk.Problem(
            f"expected a name that sorts after {fk.quoted(before)}, found {found}", "name", entry
        )


@fk.rule("cfb.encrypted-package", "info", on="entry")
def encrypted_package(entry: Any, root: Any) -> Iterator[fk.Problem]:
    """An encrypted .xlsx, .docx or .pptx is a compound file around its ZIP archive."""
    if entry.name == "EncryptedPackage" and entry.type == "stream":
        yield fk.Problem("this is an encrypted Office Open XML document, such as an .xlsx", "name")


_is_root = this._index == 0
_is_stream, _is_storage = this.type == "stream", this.type == "storage"
RULES = [
    _on_header("header-clsid", this.clsid == bytes(16), "a CLSID of zeros", "clsid"),
    _on_header("version", fk.one_of(this.major_version, 3, 4), "version 3 or 4", "major_version"),
    _on_header(
        "sector-size",
        this.sector_shift == 9 + 3 * (this.major_version == 4),
        "a shift of 9 in version 3 and of 12 in version 4",
        "sector_shift",
    ),
    _on_header("mini-sector-size", this.mini_sector_shift == 6, "a shift of 6", "mini_sector_shift"),
    _on_header("reserved", this.reserved == bytes(6), "zeros", "reserved"),
    _on_header("cutoff", this.mini_stream_cutoff == 4096, "a cutoff of 4096", "mini_stream_cutoff"),
    _on_header(
        "no-difat",
        (this.difat_sector_count > 0) | (this.first_difat_sector == END_OF_CHAIN),
        "0xFFFFFFFE where there is no DIFAT sector",
        "first_difat_sector",
    ),
    _on_entry("root-type", _is_root == (this.type == "root"), "the root as entry 0 and nowhere else", "type"),
    _on_entry("root-name", ~_is_root | (this.name == "Root Entry"), "'Root Entry'", "name"),
    _on_entry(
        "entry-type", fk.one_of(this.type, "unused", "storage", "stream", "root"), "0, 1, 2 or 5", "type"
    ),
    _on_entry("color", ~_is_used | fk.one_of(this.color, "red", "black"), "0 or 1", "color"),
    _on_entry(
        "name",
        ~(_is_stream | _is_storage) | fk.call(_is_legal, this.name),
        "1 to 31 characters other than / \\ : and !",
        "name",
    ),
    _on_entry(
        "name-size",
        ~(_is_stream | _is_storage) | (this.name_size == fk.call(layout.name_size, this.name)),
        "the size of the name with its closing zero",
        "name_size",
    ),
    _on_entry("stream-child", ~_is_stream | (this.child == NO_ENTRY), "no child in a stream", "child"),
    _on_entry(
        "root-sibling",
        ~_is_root | ((this.left_sibling == NO_ENTRY) & (this.right_sibling == NO_ENTRY)),
        "a root without siblings",
        "left_sibling",
    ),
    _on_entry(
        "stream-clsid", ~_is_stream | (this.clsid == bytes(16)), "no CLSID in a stream", "clsid", "info"
    ),
    *(
        _on_entry("stream-time", ~_is_stream | (this[name] == 0), "no time in a stream", name, "info")
        for name in ("creation_time", "modified_time")
    ),
    _on_entry("storage-size", ~_is_storage | (this.size == 0), "a size of 0 in a storage", "size"),
    _on_entry("size-high", ~_is_stream | (this.size_high == 0), "0 in the upper half of a size", "size_high"),
    sector_count,
    fat_sector_mark,
    difat_sector_mark,
    spare_difat,
    red_pair,
    spare_fat,
    unused_mini_fat,
    link,
    lost_entry,
    name_order,
    encrypted_package,
]
