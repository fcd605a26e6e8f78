"""The tree that the directory's links make: going through it, and linking new entries into it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import formatkit as fk

ENTRY_SIZE = 128
NO_ENTRY = 0xFFFFFFFF
DIFAT_SECTOR, FAT_SECTOR, END_OF_CHAIN, FREE_SECTOR = range(0xFFFFFFFC, 1 << 32)
LINKS = ("left_sibling", "right_sibling", "child")


def utf16_size(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass"))


def sort_key(name: str) -> tuple[int, bytes]:
    """Shorter names come first. Each character has its own upper case, if that is one character."""
    upper = "".join(letter.upper() if len(letter.upper()) == 1 else letter for letter in name)
    return utf16_size(name), upper.encode("utf-16-be", "surrogatepass")


def members(entries: Any) -> dict[int, list[int]]:
    """The entries in each storage, in the order of its tree, and parents first. A bad link leads nowhere."""
    left, right, child = (fk.column(entries, link, default=NO_ENTRY) for link in LINKS)
    kinds = fk.column(entries, "type")
    unseen = set(range(1, len(kinds)))
    found: dict[int, list[int]] = {}
    storages = [0]
    for storage in storages:
        inside, index = found.setdefault(storage, []), child[storage]
        above: list[int] = []
        while index in unseen or above:
            if index in unseen:
                unseen.remove(index)
                above.append(index)
                index = left[index]
            else:
                inside.append(above.pop())
                index = right[inside[-1]]
        inside[:] = [index for index in inside if kinds[index] != "unused"]
        storages += [index for index in inside if kinds[index] == "storage"]
    return found


def paths(entries: Any) -> dict[int, str]:
    """The path of each entry that the root leads to."""
    found: dict[int, str] = {}
    size = 0
    for storage, inside in members(entries).items():
        prefix = found[storage] + "/" if storage else ""
        size += len(prefix) * len(inside)
        fk.check_size(size * 16, "the paths of the entries")
        found.update((index, prefix + entries[index]["name"]) for index in inside)
    return found


def misplaced(entries: Any) -> Iterator[tuple[int, int]]:
    """Neighbours in a storage whose names are not in rising order."""
    keys = [sort_key(name) for name in fk.column(entries, "name", default="")]
    for inside in members(entries).values():
        yield from ((one, other) for one, other in pairwise(inside) if keys[one] >= keys[other])


def lost(entries: Any) -> list[int]:
    """The entries in use that the root does not lead to."""
    reached = {0}.union(*members(entries).values())
    kinds = fk.column(entries, "type", default="unused")
    return [index for index, kind in enumerate(kinds) if index not in reached and kind != "unused"]


def is_well_linked(entries: Any) -> bool:
    """Whether the root leads to all entries, and those of each storage are in the order of their names."""
    return not lost(entries) and next(misplaced(entries), None) is None


def _is_new(entry: Any) -> bool:
    return all(link not in entry or entry[link] is None for link in LINKS)


def _is_removed(entry: Any) -> bool:
    return "type" in entry and entry["type"] == "unused" and "data" in entry and entry["data"] is not None


def _with_damage_cut_off(entries: Any, spared: Any) -> Any:
    """In a file that was read and edited, a damaged stream loses its chain, which could come to lead into another."""
    cut = {}
    for index, entry in enumerate(entries):
        was_read = isinstance(entry, fk.Record) and fk.structure_name(entry)
        if was_read and entry is not spared and entry.type == "stream" and entry.data is None:
            if fk.as_read(entry, "data") is not None:
                message = "expected bytes, found None; remove a stream by deleting its entry"
                raise fk.BuildError(message, path=f"entries[{index}].data")
            if entry.size and entry.first_sector != END_OF_CHAIN and fk.as_read(entry, "type") == "stream":
                fk.caution(
                    f"what is left of the damaged stream {fk.quoted(entry.name)} is lost", f"entries[{index}]"
                )
                cut[index] = {**entry, "first_sector": END_OF_CHAIN}
    return [cut.get(index, entry) for index, entry in enumerate(entries)] if cut else entries


def _with_links_moved(entries: Any, mended: Any) -> list[dict[str, Any]] | None:
    """If entries have moved or gone and no link was assigned: copies in which each storage has its members in a row.

    An entry that the file did not have is new, whatever links it has.
    """
    olds, moves = fk.as_read(entries), fk.moves(entries)
    is_by_hand = any(fk.as_read(old, link) != old[link] for old in olds for link in LINKS if link in old)
    if moves == list(range(len(olds))) or is_by_hand:
        return None
    if moves[0] != 0:
        raise fk.BuildError("expected the root to stay the first entry", path="entries[0]")
    copies = [{**entry, **dict.fromkeys(LINKS)} for entry in mended]
    for at in (at for at in moves if at is not None):
        copies[at] |= dict.fromkeys(LINKS, NO_ENTRY)
    for storage, inside in members(olds).items():
        home, kept = moves[storage], [place for place in map(moves.__getitem__, inside) if place is not None]
        if home is None and kept:
            message = f"it lies in the storage {fk.quoted(olds[storage]['name'])}, which has been removed"
            raise fk.BuildError(message, path=f"entries[{kept[0]}]")
        for before, at in zip([home, *kept], kept, strict=False):
            copies[before]["child" if before == home else "right_sibling"] = at  # type: ignore[index]
    return copies


def with_directory(file: Any, spared: Any = None) -> Any:
    """Completes the directory. An entry without links is new: its name may be a path with `/`, and it is a
    stream if it has data, else a storage. The root and the storages on the way are added, the trees are
    linked, and unused entries fill the last sector. Entries can be moved, deleted or made unused.
    """
    # `spared` is an entry whose data is written from elsewhere.
    if not isinstance(file, Mapping):
        return file
    fields = dict(file)
    entries, header = fields.get("entries") or [], dict(fields.get("header") or {})
    if not isinstance(entries, list | tuple) or not all(isinstance(entry, Mapping) for entry in entries):
        raise fk.BuildError(f"expected a list of entries, found {fk.quoted(entries)}", path="entries")
    mended = _with_damage_cut_off(entries, spared)
    if moved := _with_links_moved(entries, mended):
        mended = _linked(moved)
    if mended is not entries:
        file = fields = fields | {"entries": (entries := mended)}
    shift = header.get("sector_shift") or (12 if header.get("major_version") == 4 else 9)
    per_sector = max((1 << min(shift, 20)) // ENTRY_SIZE, 1)
    changed = any(_is_new(entry) or _is_removed(entry) for entry in entries)
    is_whole = entries and not changed and len(entries) % per_sector == 0
    if is_whole and (fields.get("is_well_linked") is False or is_well_linked(entries)):
        return file
    for index in lost(entries) if fields.get("is_well_linked") else ():
        if not _is_new(entries[index]):
            raise fk.BuildError("no link leads to it any more", path=f"entries[{index}]")
    linked = _linked(entries)
    return fields | {"entries": linked + [{}] * (-len(linked) % per_sector)}


def _linked(given: Any) -> list[dict[str, Any]]:
    entries = [dict(entry) for entry in given]
    if not entries or (_is_new(entries[0]) and entries[0].get("type") != "root"):
        entries.insert(0, {"name": "Root Entry", "type": "root", "color": "black"})
    new = [index for index, entry in enumerate(entries) if index and _is_new(entry) and entry.get("name")]
    storages: dict[int, dict[Any, int]] = {}

    def add(storage: int, index: int) -> None:
        name = entries[index].get("name") or ""
        if storages[storage].setdefault(sort_key(name), index) != index:
            raise fk.BuildError(
                f"its storage already has an entry named {fk.quoted(name)}", path=f"entries[{index}]"
            )
        if entries[index]["type"] == "storage":
            storages.setdefault(index, {})

    for storage, inside in members(entries).items():
        storages.setdefault(storage, {})
        for index in inside:
            add(storage, index)
    for index in new:
        entry, storage = entries[index], 0
        *folders, entry["name"] = entry["name"].split("/")
        entry["type"] = entry.get("type") or ("storage" if entry.get("data") is None else "stream")
        for folder in folders:
            if sort_key(folder) not in storages[storage]:
                entries.append({"name": folder, "type": "storage"})
                add(storage, len(entries) - 1)
            storage = storages[storage][sort_key(folder)]
            if storage not in storages:
                raise fk.BuildError(
                    f"{fk.quoted(folder)} is a stream, not a storage", path=f"entries[{index}]"
                )
        add(storage, index)
    for storage, named in storages.items():
        inside = [named[key] for key in sorted(named)]
        entries[storage]["child"] = _balanced(entries, inside, (len(inside) + 1).bit_length() - 1)
    return [{} if entry.get("type") == "unused" else entry for entry in entries]


def _balanced(entries: list[dict[str, Any]], inside: list[int], full_levels: int) -> int:
    """Link sorted entries as a red-black tree, in which only a last, incomplete level is red. Returns its top."""
    if not inside:
        return NO_ENTRY
    middle = len(inside) // 2
    entries[inside[middle]].update(
        color="black" if full_levels > 0 else "red",
        left_sibling=_balanced(entries, inside[:middle], full_levels - 1),
        right_sibling=_balanced(entries, inside[middle + 1 :], full_levels - 1),
    )
    return inside[middle]
