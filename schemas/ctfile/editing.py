"""Removing atoms and bonds together with all that depends on them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import formatkit as fk

from .tables import EVERY_ATOM, FEATURES, object_index

_FIXED_ATOMS = ("fixed_atoms", -len(FEATURES))  # its kind in V2000, and its type in V3000
_ATOM_FIELDS = ("begin", "end", "atom", "attached_to", "first_neighbor", "second_neighbor")
# The lists of numbers, and what they name.
_LISTS = {
    **dict.fromkeys(("atoms", "parent_atoms", "allowed_atoms", "endpoints"), "atoms"),
    **dict.fromkeys(("bonds", "crossing_bonds", "containment_bonds", "head_bonds"), "bonds"),
    "sgroups": "sgroups",
    "objects": "objects",
}
_NEEDED_LISTS = ("entries", "features", "endpoints", "atoms", "bonds", "sgroups", "objects")
# The V2000 lines that supersede a field of every atom.
_SUPERSEDING = {"charge_code": ("charge", "radical"), "mass_difference": ("isotope",)}


class Molecule:
    """Edits a connection table of either version, such as `doc.root.ctab`, in place.

    Atoms and bonds go by the numbers that the file will have for them: in V2000 their present positions, from 1,
    and in V3000 their indexes.
    """

    def __init__(self, ctab: Any) -> None:
        if not isinstance(ctab, Mapping) or "atoms" not in ctab:
            raise TypeError(f"expected a connection table, such as doc.root.ctab, found {fk.quoted(ctab)}")
        self.ctab: Any = ctab

    @property
    def atoms(self) -> dict[int, Any]:
        """The atoms by their numbers."""
        return {number: spot.item for number, spot in _numbered(self.ctab, "atoms").items()}

    @property
    def bonds(self) -> dict[int, Any]:
        """The bonds by their numbers."""
        return {number: spot.item for number, spot in _numbered(self.ctab, "bonds").items()}

    def remove_atoms(self, *numbers: int) -> None:
        """Remove the atoms with their bonds and property entries, and any Sgroup or feature that needs them."""
        self._remove("atoms", numbers)

    def remove_bonds(self, *numbers: int) -> None:
        """Remove the bonds with their entries in Sgroups and collections."""
        self._remove("bonds", numbers)

    def _remove(self, name: str, numbers: tuple[int, ...]) -> None:
        spots = _numbered(self.ctab, name)
        for number in numbers:
            if number not in spots:
                raise fk.PathError(f"there is no {name.removesuffix('s')} {fk.quoted(number)}")
        superseded = self._superseded()
        _Removal(self.ctab).remove({spots[number] for number in numbers})
        for field in superseded - self._superseded():  # what the lines cancelled must not come back
            for atom in self.ctab["atoms"]:
                if atom.get(field):
                    atom[field] = 0

    def _superseded(self) -> set[str]:
        kinds = {line.get("kind") for line in self.ctab.get("properties") or ()}
        return {field for field, lines in _SUPERSEDING.items() if kinds.intersection(lines)}


@dataclass(frozen=True)
class _Spot:
    """An item of a list. Spots are equal if they are the same place."""

    items: Any
    at: int

    def __hash__(self) -> int:
        return hash((id(self.items), self.at))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Spot) and self.items is other.items and self.at == other.at

    @property
    def item(self) -> Any:
        return self.items[self.at]


def _spots(record: Any, name: str) -> list[_Spot]:
    if isinstance(record.get(name), tuple):
        record[name] = list(record[name])
    return [_Spot(record[name], at) for at in range(len(record.get(name) or ()))]


def _numbered(ctab: Any, name: str) -> dict[Any, _Spot]:
    if ctab.get("version") == "V3000":
        return {spot.item.get("index"): spot for spot in _spots(ctab, name)}
    if name == "sgroups":
        lines = (line for line in ctab.get("properties") or () if line.get("kind") == "sgroup_type")
        return {spot.item.get("sgroup"): spot for line in lines for spot in _spots(line, "entries")}
    return dict(enumerate(_spots(ctab, name), 1))


def _by_former_key(spots: Iterable[_Spot], key: str) -> dict[Any, _Spot]:
    """The items whose keys have been changed, by the keys that they were read with."""
    keyed = (spot for spot in spots if key in spot.item)
    return {was: spot for spot in keyed if (was := fk.as_read(spot.item, key)) != spot.item[key]}


@dataclass
class _Link:
    """The number at `holder[step]` names `target`. If that goes, so do the `victims`; with none the number becomes 0.

    `lists` are those that it counts positions in, if it was given by the user and so will not follow by itself.
    """

    holder: Any
    step: Any
    target: _Spot
    victims: list[_Spot]
    lists: list[Any]


class _Removal:
    """What depends on what in one table. An owner in `needs` goes when all of its parts have gone."""

    def __init__(self, ctab: Any) -> None:
        self.ctab, self.is_extended = ctab, ctab.get("version") == "V3000"
        self.links: list[_Link] = []
        self.needs: list[tuple[_Spot, list[_Spot]]] = []
        self.records = [ctab]
        self.known = {name: _numbered(ctab, name) for name in ("atoms", "bonds", "sgroups", "objects")}
        key = "index" if self.is_extended else "sgroup"
        self.renamed = {name: _by_former_key(spots.values(), key) for name, spots in self.known.items()}
        self.moves: dict[int, list[int | None]] = {}
        lines = [spot.item for spot in _spots(ctab, "properties")]
        self.features: Any = next((line["features"] for line in lines if line.get("features")), [])
        for name in ("atoms", "bonds", "atom_lists", "properties", "sgroups", "objects", "collections"):
            for spot in _spots(ctab, name):
                self._note(spot)
        for node in _spots(ctab, "link_nodes"):
            for bond in node.item.get("bonds") or ():
                self._link(bond, "inner_atom", "atoms", node)
                self._link(bond, "outer_atom", "atoms", node)
        self._note_sgroups(lines)

    def _note(self, spot: _Spot) -> None:
        record = spot.item
        self.records.append(record)
        for name in _ATOM_FIELDS:
            self._link(record, name, "atoms", spot)
        self._link(record, "leaving_atom", "atoms")
        self._link(record, "bond", "bonds", spot)
        self._link(record, "sgroup", "sgroups", spot)
        self._link(record, "parent", "sgroups")
        kind = record.get("kind") or record.get("type")
        for name, noun in _LISTS.items():
            for number in _spots(record, name):
                self._link(number.items, number.at, noun, spot if kind == "sgroup_correspondence" else number)
        for inner in (*_spots(record, "entries"), *_spots(record, "features")):
            self._note(inner)
            if kind == "sgroup_parent":
                self._link(inner.item, "value", "sgroups", inner)
        if parts := [part for name in _NEEDED_LISTS for part in _spots(record, name)]:
            self.needs.append((spot, parts))
        for number in _spots(record, "basis"):
            if number.item != EVERY_ATOM:
                self._link(number.items, number.at, "basis", number if kind in _FIXED_ATOMS else spot)
        if kind in _FIXED_ATOMS and record.get("basis"):
            self.needs.append((spot, _spots(record, "basis")))
        self._note_tuples(record)

    def _note_tuples(self, record: Any) -> None:
        """The V3000 lists in which several numbers belong together."""
        for name, noun, named in [("attachment_order", "atoms", 1), ("corresponding_bonds", "bonds", 2)]:
            numbers = _spots(record, name)
            for pair in zip(numbers[::2], numbers[1::2], strict=False):
                for number in pair[:named]:
                    self._link(number.items, number.at, noun, *pair)
        for name, noun in [("bond_vectors", "bonds"), ("attachment_points", "atoms")]:
            for entry in _spots(record, name):
                if len(entry.item) > 1:
                    self._link(entry.item, 0, noun, entry)
                    if noun == "atoms":
                        self._link(entry.item, 1, noun)

    def _note_sgroups(self, lines: list[Any]) -> None:
        """An Sgroup needs some of its atoms, and a multiple group all of them."""
        members: dict[Any, list[_Spot]] = {}
        for line in lines:
            if line.get("kind") == "sgroup_atoms":
                members.setdefault(line.get("sgroup"), []).extend(_spots(line, "atoms"))
        for number, sgroup in self.known["sgroups"].items():
            atoms = _spots(sgroup.item, "atoms") if self.is_extended else members.get(number, [])
            is_multiple = str(sgroup.item.get("type" if self.is_extended else "value"))[:3].upper() == "MUL"
            self.needs += [
                (sgroup, parts) for parts in ([[a] for a in atoms] if is_multiple else [atoms]) if parts
            ]

    def _link(self, holder: Any, step: Any, noun: str, *victims: _Spot) -> None:
        number = holder.get(step) if isinstance(step, str) else holder[step]
        if not number:
            return
        lists: list[Any] = []
        if self.is_extended or noun == "sgroups":
            target = self._by_key(holder, step, noun)
        else:
            lists = [self.ctab["atoms"], self.features] if noun == "basis" else [self.ctab.get(noun) or []]
            follows = fk.follows(holder, step, lists[0])
            target, lists = self._by_position(lists, number, follows), [] if follows else lists
        if target:
            self.links.append(_Link(holder, step, target, list(victims), lists))

    def _by_key(self, holder: Any, step: Any, noun: str) -> _Spot | None:
        number = holder[step]
        if noun == "basis":
            noun, number = ("objects", object_index(number)) if isinstance(number, str) else ("atoms", number)
        renamed = self.renamed[noun].get(number)
        return (
            renamed if renamed and fk.follows(holder, step, renamed.items) else self.known[noun].get(number)
        )

    def _by_position(self, lists: list[Any], number: int, follows: bool) -> _Spot | None:
        for items in lists:
            if id(items) not in self.moves:
                self.moves[id(items)] = fk.moves(items)
            places: Any = self.moves[id(items)] if follows else range(len(items))
            if 0 < number <= len(places):
                return None if places[number - 1] is None else _Spot(items, places[number - 1])
            number -= len(places)
        return None

    def _with_dependents(self, gone: set[_Spot]) -> set[_Spot]:
        while True:
            more = {victim for link in self.links if link.target in gone for victim in link.victims}
            more |= {owner for owner, parts in self.needs if gone.issuperset(parts)}
            if more <= gone:
                return gone
            gone = gone | more

    def remove(self, spots: set[_Spot]) -> None:
        gone = self._with_dependents(spots)
        for link in self.links:
            if link.target in gone and not link.victims:
                link.holder[link.step] = None if link.step == "parent" else 0
            elif link.lists and link.target not in gone:
                link.holder[link.step] -= sum(_is_before(spot, link) for spot in gone)
        for spot in sorted(gone, key=lambda spot: -spot.at):
            del spot.items[spot.at]
        if self.is_extended:
            for record, name in list(self._emptied({id(spot.items) for spot in gone})):
                record[name] = None

    def _emptied(self, lists: set[int]) -> Iterator[tuple[Any, str]]:
        """The V3000 keywords and blocks that are left with nothing, and so are to be absent."""
        for record in self.records:
            names = ("sgroups", "objects", "collections") if record is self.ctab else record
            yield from (
                (record, name) for name in names if id(record.get(name)) in lists and not record[name]
            )


def _is_before(spot: _Spot, link: _Link) -> bool:
    """Whether the spot is counted before the link's target."""
    if spot.items is link.target.items:
        return spot.at < link.target.at
    return spot.items is link.lists[0]
