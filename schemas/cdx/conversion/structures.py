"""A fragment as a graph of atoms and bonds, with its abbreviations expanded."""

import cmath
import math
from dataclasses import dataclass, field
from typing import Any

import formatkit as fk

from ..tree import children, is_typed, label_of, properties
from ..views import SINGLE

CONNECTION_POINT = "external_connection_point"
_ABBREVIATIONS = ("fragment", "nickname", "unspecified")
_ESSENTIAL = {"node_type", "node_element", "atom_charge", "atom_isotope", "atom_radical", "bond_order"}


class UnfitError(Exception):
    """Any molfile would hold another structure than this one. The message says why."""


@dataclass(eq=False)
class Atom:
    """`given` has the properties of its node. `place` is in the units of the page, with y upward."""

    id: int
    given: dict[Any, Any]
    place: complex
    label: str = ""
    node: Any = None

    @property
    def kind(self) -> Any:
        kind = self.given.get("node_type", "element")
        return "element" if kind == "unspecified" and not self.label else kind


@dataclass(eq=False)
class Bond:
    """`ids` has its own, and those of the bonds to connection points that it has replaced."""

    ids: list[int]
    ends: list[Atom]
    given: dict[Any, Any]
    configuration: int | None = None  # as in V3000

    @property
    def order(self) -> int:
        return int(self.given.get("bond_order", SINGLE))

    def other(self, atom: Atom) -> Atom:
        return self.ends[self.ends[0] is atom]


@dataclass(eq=False)
class Group:
    """An Sgroup. `keywords` are the fields of its V3000 entry that do not follow from its atoms."""

    atoms: list[Atom]
    keywords: dict[str, Any]
    parent: "Group | None" = None
    unit: list[Atom] = field(default_factory=list)  # of a multiple group: the atoms that are drawn


class Structure:
    """`members` has, by the id of a node, the atoms that stand for it. `left_out` says what is not carried over."""

    def __init__(self, fragment: Any, origin: complex = 0j) -> None:
        self.given = properties(fragment)
        self.atoms: list[Atom] = []
        self.bonds: list[Bond] = []
        self.groups: list[Group] = []
        self.members: dict[int, list[Atom]] = {}
        self.left_out: list[str] = []
        for node in children(fragment, "node"):
            given = _checked(node)
            point = given.get("2d_position", given.get("3d_position"))
            label = "".join((label_of(node) or "").splitlines()).strip()
            if node.id in self.members:
                raise UnfitError(f"two of its nodes have the id {node.id}")
            self.atoms.append(
                Atom(node.id, given, complex(point.x, -point.y) if point else origin, label, node)
            )
            self.members[node.id] = [self.atoms[-1]]
        for found in children(fragment, "bond"):
            given = _checked(found)
            ends = [
                atom
                for end in ("bond_begin", "bond_end")
                for atom in self.members.get(given.get(end, -1), ())
            ]
            if len(set(ends)) != 2:
                raise UnfitError(f"bond {found.id} does not join two atoms of its fragment")
            self.bonds.append(Bond([found.id], ends, given))
        bonds_at, drawn, self.atoms = self.bonds_at(), self.atoms, []
        for atom in drawn:
            self.members[atom.id] = self._expanded(atom, bonds_at[atom])
            self.atoms += self.members[atom.id]

    def bonds_at(self) -> dict[Atom, list[Bond]]:
        found: dict[Atom, list[Bond]] = {atom: [] for atom in self.atoms}
        for bond in self.bonds:
            for end in bond.ends:
                found[end].append(bond)
        return found

    def add_hydrogen(self, atom: Atom, bonds: list[Bond]) -> Bond:
        """Draw one of the atom's hydrogens, in the widest gap between its bonds, which are at least one."""
        rays = [bond.other(atom).place - atom.place for bond in bonds]
        angles = sorted(map(cmath.phase, rays))
        gap, start = max((b - a, a) for a, b in zip(angles, [*angles[1:], angles[0] + math.tau], strict=True))
        hydrogen = Atom(0, {"node_element": 1}, atom.place + cmath.rect(abs(rays[0]) * 0.7, start + gap / 2))
        if atom.given.get("atom_num_hydrogens"):
            atom.given = atom.given | {"atom_num_hydrogens": atom.given["atom_num_hydrogens"] - 1}
        self.atoms.append(hydrogen)
        self.bonds.append(Bond([0], [atom, hydrogen], {}))
        bonds.append(self.bonds[-1])
        for group in self.groups:
            for atoms in (group.atoms, group.unit):
                if atom in atoms:
                    atoms.append(hydrogen)
        return self.bonds[-1]

    def _expanded(self, atom: Atom, bonds: list[Bond]) -> list[Atom]:
        """The atoms of an abbreviation, to which its bonds now lead. Any other node stands for itself."""
        inside = children(atom.node, "fragment")
        if atom.kind not in _ABBREVIATIONS or len(inside) != 1:
            return [atom]
        if atom.kind == "unspecified" and "chemical_warning" in atom.given:
            return [atom]  # ChemDraw has guessed at the atoms, as deuterium, boron and uranium for DBU
        inner = Structure(inside[0], atom.place)
        stubs = _stubs(atom, bonds, inner)
        if stubs is None:
            name = fk.quoted(atom.label or atom.id)
            self.left_out.append(f"the atoms of {name}, whose bonds do not match its connection points")
            return [atom]
        for bond, stub in zip(bonds, stubs, strict=True):
            bond.ends[bond.ends.index(atom)] = stub.ends[stub.ends[0].kind == CONNECTION_POINT]
            bond.ids += stub.ids
        atoms = [each for each in inner.atoms if each.kind != CONNECTION_POINT]
        self.bonds += [bond for bond in inner.bonds if all(e.kind != CONNECTION_POINT for e in bond.ends)]
        self.members |= {id: found for id, found in inner.members.items() if id not in self.members}
        self.left_out += inner.left_out
        if len(atoms) == 1 and atoms[0].kind != "element":
            atoms[0].label = atom.label or atoms[0].label
        elif atom.label:
            self.groups.append(Group(list(atoms), {"type": "SUP", "label": atom.label}))
        return atoms


def _checked(found: Any) -> dict[Any, Any]:
    for item in found.contents:
        if item.tag in _ESSENTIAL and not is_typed(item.value):
            raise UnfitError(f"the {item.tag.replace('_', ' ')} of {found.tag} {found.id} cannot be read")
    return properties(found)


def _stubs(atom: Atom, bonds: list[Bond], inner: Structure) -> list[Bond] | None:
    """For each bond to an abbreviation, the bond to a connection point that it replaces; None if that is open."""
    bonds_at = inner.bonds_at()
    points = {point.id: point for point in inner.atoms if point.kind == CONNECTION_POINT}
    if len(points) == len(inner.atoms) or any(len(bonds_at[point]) != 1 for point in points.values()):
        return None
    stubs = {id: bonds_at[point][0] for id, point in points.items()}
    holders = {stubs[id].other(point) for id, point in points.items()}
    if any(holder.kind == CONNECTION_POINT for holder in holders):
        return None
    if len(bonds) != len(points):
        return None
    numbered = {point.given.get("atom_external_connection_num", 0): id for id, point in points.items()}
    sides = ["begin" if bond.ends[0] is atom else "end" for bond in bonds]
    by_number = [
        numbered.get(bond.given.get(f"bond_{side}_external_num", -1), -1)
        for bond, side in zip(bonds, sides, strict=True)
    ]
    # ChemDraw leaves out an order that is the order of the file.
    own_ids = [bond.ids[0] for bond in bonds]
    orders = atom.given.get("atom_bond_ordering", own_ids), inner.given.get("frag_connection_order", points)
    paired = dict(zip(*orders, strict=False))
    for chosen in (by_number, [paired.get(id, -1) for id in own_ids], [*points] * (len(holders) == 1)):
        if sorted(chosen) == sorted(points):
            return [stubs[id] for id in chosen]
    return None
