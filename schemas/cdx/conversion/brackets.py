"""Brackets as Sgroups. A multiple group is written out in full, as a molfile must have it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..tree import children, objects, properties
from .structures import Atom, Bond, Group, Structure

# By the usage of a bracket: the type of its Sgroup, and the subtype. Any other is generic.
_TYPES = {
    3: ("SRU", None),
    4: ("MON", None),
    5: ("MER", None),
    6: ("COP", None),
    7: ("COP", "ALT"),
    8: ("COP", "RAN"),
    9: ("COP", "BLO"),
    10: ("CRO", None),
    11: ("GRA", None),
    12: ("MOD", None),
    13: ("COM", None),
    14: ("MIX", None),
    15: ("FOR", None),
    16: ("MUL", None),
    18: ("ANY", None),
    19: ("MUL", None),
}
_POLYMERS = ("SRU", "COP", "CRO", "GRA", "MOD", "ANY")
_CONNECTIVITIES = {0: "HT", 1: "HH", 2: "EU"}
_ROUND_BRACKETS = (0, 5, 8)
_MOST_ATOMS = 20_000  # that multiple groups may bring a structure to


@dataclass
class Bracket:
    """`ids` are those of the nodes within it."""

    id: int
    ids: set[int]
    given: dict[Any, Any]
    is_round: bool


def brackets_by_node(root: Any) -> dict[int, list[Bracket]]:
    by_id = {found.id: found for found in objects(root) if found.tag in ("fragment", "group", "graphic")}
    nodes = set(_node_ids(root))
    brackets: dict[int, list[Bracket]] = {}
    for group in objects(root, "bracketed_group"):
        given, ids = properties(group), set[int]()
        for id in given.get("bracketed_objects", ()):
            ids.update([id] if id in nodes else _node_ids(by_id[id]) if id in by_id else ())
        graphics = (by_id.get(properties(side).get("bracket_graphic_id")) for side in children(group))
        is_round = any(properties(each).get("bracket_type") in _ROUND_BRACKETS for each in graphics if each)
        bracket = Bracket(group.id, ids, given, is_round)
        for id in bracket.ids:
            brackets.setdefault(id, []).append(bracket)
    return brackets


def _node_ids(holder: Any) -> Iterator[int]:
    return (node.id for node in objects(holder, "node"))


def add_brackets(structure: Structure, by_node: dict[int, list[Bracket]]) -> None:
    """Give the structure a group for each bracket around any of its atoms, from the innermost outward."""
    brackets = {id(each): each for node in structure.members for each in by_node.get(node, ())}.values()
    present = set(structure.atoms)
    groups: list[tuple[Group, Bracket]] = []
    for bracket in brackets:
        inside = {atom for node in bracket.ids for atom in structure.members.get(node, ())} & present
        if not bracket.ids <= structure.members.keys():
            structure.left_out.append(f"that the brackets {bracket.id} also hold other fragments")
        if inside:
            groups.append((Group([a for a in structure.atoms if a in inside], _keywords(bracket)), bracket))
    groups.sort(key=lambda pair: (len(pair[0].atoms), pair[0].keywords["type"] in ("COP", "MIX", "FOR")))
    for place, (group, _) in enumerate(groups):
        inside = set(group.atoms)
        group.parent = next((outer for outer, _ in groups[place + 1 :] if inside <= set(outer.atoms)), None)
    structure.groups += [group for group, _ in groups]
    for group, bracket in groups:
        if group.keywords["type"] == "MUL":
            _multiply(structure, group, bracket.given.get("bracket_repeat_count", 1.0))


def _keywords(bracket: Bracket) -> dict[str, Any]:
    given = bracket.given
    kind, subtype = _TYPES.get(given.get("bracket_usage", 0), ("GEN", None))
    keywords = {"type": kind, "subtype": subtype, "bracket_style": "PAREN" if bracket.is_round else None}
    if kind in _POLYMERS:
        keywords["connectivity"] = _CONNECTIVITIES.get(given.get("polymer_repeat_pattern", 0))
    if kind == "COM" and given.get("bracket_component_order", 0) > 0:
        keywords["component_number"] = given["bracket_component_order"]
    if kind != "MUL":
        label = " ".join(given["bracket_sru_label"].text.split()) if "bracket_sru_label" in given else ""
        keywords["label"] = label or ("n" if kind == "SRU" else None)
    return keywords


def _multiply(structure: Structure, group: Group, count: float) -> None:
    """Repeat the atoms of the group. With two crossing bonds the copies form a chain, and with one a star."""
    unit = set(group.atoms)
    crossing = [bond for bond in structure.bonds if (bond.ends[0] in unit) != (bond.ends[1] in unit)]
    is_whole = count >= 1 and count % 1 == 0 and len(structure.atoms) + len(unit) * count <= _MOST_ATOMS
    is_chain = len(crossing) == 2 and crossing[0].order == crossing[1].order
    # Which atoms of an abbreviation the rays of a star lead to is not stored.
    is_star = len(crossing) == 1 and not any(
        each.keywords["type"] == "SUP" and (set(crossing[0].ends) - unit) & set(each.atoms)
        for each in structure.groups
    )
    if not is_whole or (crossing and not is_chain and not is_star):
        group.keywords |= {"type": "SRU", "label": f"{count:g}"}
        structure.left_out.append(f"the atoms of {count:g} repeats, which stay one unit in brackets")
        return
    group.keywords["multiplier"], group.unit = int(count), list(group.atoms)
    inner = [bond for bond in structure.bonds if unit.issuperset(bond.ends)]
    around = [each for each in structure.groups if _encloses(each, group)]
    within = [each for each in structure.groups if each not in around and unit.issuperset(each.atoms)]
    chain = _Chain(structure, unit, *crossing) if is_chain else None
    for _ in range(int(count) - 1):
        copies = {atom: replace(atom) for atom in group.unit}
        bonds = inner if chain else inner + crossing
        structure.bonds += [replace(bond, ends=[copies.get(end, end) for end in bond.ends]) for bond in bonds]
        structure.atoms += copies.values()
        structure.groups += _copied(within, copies)
        for each in around:
            each.atoms += copies.values()
        if chain:
            chain.append(copies)


def _encloses(outer: Group, inner: Group | None) -> bool:
    while inner is not None and inner is not outer:
        inner = inner.parent
    return inner is outer


def _copied(groups: list[Group], copies: dict[Atom, Atom]) -> list[Group]:
    twins = {
        group: replace(group, atoms=[copies[a] for a in group.atoms], unit=[copies[a] for a in group.unit])
        for group in groups
    }
    for twin in twins.values():
        twin.parent = twin.parent and twins.get(twin.parent, twin.parent)
    return list(twins.values())


class _Chain:
    """Puts each copy where the tail bond leads, and moves what lay there on, so that stereo stays as drawn."""

    def __init__(self, structure: Structure, unit: set[Atom], head: Bond, tail: Bond) -> None:
        self.structure, self.tail = structure, tail
        self.first, self.last = (bond.ends[bond.ends[1] in unit] for bond in (head, tail))
        before, self.after = head.other(self.first), tail.other(self.last)
        self.head_ids = head.ids
        self.latest = {atom: atom for atom in unit}
        self.beyond = _reached(structure, self.after, unit)
        if before in self.beyond:  # the unit is in a ring
            self.beyond = set()
        entering, leaving = self.first.place - before.place, self.after.place - self.last.place
        # A turn keeps the angles at the joint, but coils the chain, so it is made only where they matter.
        at_joint = (bond for bond in structure.bonds if self.first in bond.ends)
        matters = any(bond.configuration or bond.order == 2 for bond in at_joint) and entering and leaving
        self.turn = leaving / abs(leaving) * abs(entering) / entering if matters else 1
        self.shift = self.after.place - self.first.place * self.turn

    def append(self, copies: dict[Atom, Atom]) -> None:
        for atom, copy in copies.items():
            copy.place = self.latest[atom].place * self.turn + self.shift
        for atom in self.beyond:
            atom.place = atom.place * self.turn + self.shift
        joint = [copies[self.first] if end is self.after else end for end in self.tail.ends]
        self.structure.bonds.append(replace(self.tail, ends=joint, ids=[*self.tail.ids, *self.head_ids]))
        self.tail.ends = [end if end is self.after else copies[self.last] for end in self.tail.ends]
        self.latest = copies


def _reached(structure: Structure, start: Atom, barrier: set[Atom]) -> set[Atom]:
    bonds_at, found, pending = structure.bonds_at(), {start}, [start]
    while pending:
        atom = pending.pop()
        new = {bond.other(atom) for bond in bonds_at[atom]} - found - barrier
        found |= new
        pending += new
    return found
