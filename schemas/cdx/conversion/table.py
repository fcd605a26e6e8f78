"""A structure as the values of a V3000 connection table."""

import statistics
from typing import Any

from ..views import CARBON
from .atoms import ATTACHMENTS, Values, atom_fields
from .stereo import ABSOLUTE, stereo_groups
from .structures import Atom, Bond, Group, Structure, UnfitError

_AROMATIC = 0x80
_BOND_TYPES = {
    0x1: 1,
    0x2: 2,
    0x4: 3,
    _AROMATIC: 4,
    0x3: 5,
    0x81: 6,
    0x82: 7,
    0xFFFF: 8,
    0x1000: 9,
    0x4000: 10,
}
_REACTING_CENTERS = {1: 1, 2: 4, 3: 8, 4: 12, 5: -1, 6: 2}
_TOPOLOGIES = (1, 2)  # ring and chain, in both formats
_BOND_LENGTH, _WIDEST = 1.5, 9000  # angstroms
_USUAL_BOND_LENGTH = 30 << 16
_MOST_DRAWN_HYDROGENS = 4


class Table:
    """`labels` has, by index, the text of each atom whose symbol is only a star."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.bonds_at = structure, structure.bonds_at()
        self._draw_aromatic_hydrogens()
        self.numbers = {atom: number for number, atom in enumerate(structure.atoms, 1)}
        self.bond_numbers = {bond: number for number, bond in enumerate(structure.bonds, 1)}
        self.places = _places(structure)
        self.labels: dict[int, str] = {}
        groups = stereo_groups(structure)
        order = _outermost_first(structure.groups)
        self.values: Values = {
            "version": "V3000",
            "chiral": int(ABSOLUTE in groups),
            "atoms": [self._atom(atom) for atom in structure.atoms],
            "bonds": [self._bond(bond) for bond in structure.bonds],
            "link_nodes": [self._link(atom) for atom in structure.atoms if atom.kind == "link_node"],
            "sgroups": [self._sgroup(group, order) for group in order] or None,
        }
        if groups.keys() - {ABSOLUTE}:  # otherwise the chiral flag says it all
            self.values["collections"] = [
                {"name": name, "atoms": self._numbered(atoms)} for name, atoms in groups.items()
            ]

    def _draw_aromatic_hydrogens(self) -> None:
        """Readers cannot tell which atom of an aromatic ring has a hydrogen, as in pyrrole."""
        for atom, bonds in list(self.bonds_at.items()):
            if atom.given.get("node_element", CARBON) != CARBON and any(b.order == _AROMATIC for b in bonds):
                for _ in range(min(atom.given.get("atom_num_hydrogens", 0), _MOST_DRAWN_HYDROGENS)):
                    bond = self.structure.add_hydrogen(atom, bonds)
                    self.bonds_at[bond.ends[1]] = [bond]

    def _numbered(self, atoms: list[Atom]) -> list[int]:
        return [self.numbers[atom] for atom in atoms]

    def _atom(self, atom: Atom) -> Values:
        fields, label = atom_fields(atom, self.bonds_at[atom], self.structure.left_out)
        if label:
            self.labels[self.numbers[atom]] = label
        x, y = _xy(self.places[atom])
        return fields | {"index": self.numbers[atom], "x": x, "y": y}

    def _bond(self, bond: Bond) -> Values:
        if bond.order not in _BOND_TYPES:
            raise UnfitError(
                f"bond {bond.ids[0]} has the order 0x{bond.order:x}, which a molfile cannot hold"
            )
        topology = bond.given.get("bond_restrict_topology")
        fields = {
            "index": self.bond_numbers[bond],
            "type": _BOND_TYPES[bond.order],
            "begin": self.numbers[bond.ends[0]],
            "end": self.numbers[bond.ends[1]],
            "configuration": bond.configuration,
            "topology": topology if topology in _TOPOLOGIES else None,
            "reacting_center": _REACTING_CENTERS.get(bond.given.get("bond_restrict_rxn_participation", 0)),
        }
        hubs = [end for end in bond.ends if end.kind in ATTACHMENTS]
        for hub in hubs[:1]:
            found = (self.structure.members.get(id, ()) for id in hub.given.get("node_attachments", ()))
            if endpoints := [self.numbers[a] for atoms in found for a in atoms if a in self.numbers]:
                fields |= {"endpoints": endpoints, "attach": ATTACHMENTS[hub.kind]}
        if len(hubs) > ("endpoints" in fields):
            self.structure.left_out.append(f"the atoms that node {hubs[-1].id} attaches to")
        return fields

    def _link(self, atom: Atom) -> Values:
        bonds = [
            {"inner_atom": self.numbers[atom], "outer_atom": self.numbers[bond.other(atom)]}
            for bond in self.bonds_at[atom][:2]
        ]
        if atom.given.get("atom_link_count_low", 1) != 1 or len(self.bonds_at[atom]) > 2:
            self.structure.left_out.append(f"part of how node {atom.id} repeats")
        return {"most_repeats": max(atom.given.get("atom_link_count_high", 1), 1), "bonds": bonds}

    def _crossing(self, atoms: list[Atom]) -> list[Bond]:
        inside = set(atoms)
        return [bond for atom in atoms for bond in self.bonds_at[atom] if bond.other(atom) not in inside]

    def _sgroup(self, group: Group, order: dict[Group, int]) -> Values:
        fields = group.keywords | {
            "index": order[group],
            "atoms": self._numbered(group.atoms),
            "crossing_bonds": [self.bond_numbers[bond] for bond in self._crossing(group.atoms)] or None,
            "parent_atoms": self._numbered(group.unit) or None,
            "parent": group.parent and order[group.parent],
        }
        if fields["type"] != "SUP":
            fields["brackets"] = [[*_xy(a), 0, *_xy(b), 0, 0, 0, 0] for a, b in self._brackets(group)]
        return fields

    def _brackets(self, group: Group) -> list[tuple[complex, complex]]:
        """One across each bond that leaves the drawn atoms; or, with fewer than two, a pair around them."""
        drawn = group.unit or group.atoms
        ends = [[self.places[end] for end in bond.ends] for bond in self._crossing(drawn)]
        if len(ends) >= 2:
            return [((a + b) / 2 + (b - a) * 0.5j, (a + b) / 2 - (b - a) * 0.5j) for a, b in ends]
        low, high = _corners([self.places[atom] for atom in drawn])
        low, high = low - _BOND_LENGTH * (0.4 + 0.4j), high + _BOND_LENGTH * (0.4 + 0.4j)
        return [(low, complex(low.real, high.imag)), (high, complex(high.real, low.imag))]

    def with_labels(self) -> Values:
        """The values, with a superatom for each label, since V3000 has no aliases."""
        sgroups: list[Any] = list(self.values["sgroups"] or ())
        for number, label in self.labels.items():
            bonds = [self.bond_numbers[bond] for bond in self.bonds_at[self.structure.atoms[number - 1]]]
            sgroup = {"type": "SUP", "atoms": [number], "crossing_bonds": bonds or None, "label": label}
            sgroups.append(sgroup | {"index": len(sgroups) + 1})
        return self.values | {"sgroups": sgroups or None}


def _outermost_first(groups: list[Group]) -> dict[Group, int]:
    """The index of each group. V2000 wants a parent defined before its children."""

    def depth(group: Group | None) -> int:
        count = 0
        while group is not None:
            group, count = group.parent, count + 1
        return count

    return {group: index for index, group in enumerate(sorted(groups, key=depth), 1)}


def _corners(points: list[complex]) -> list[complex]:
    return [complex(pick(p.real for p in points), pick(p.imag for p in points)) for pick in (min, max)]


def _places(structure: Structure) -> dict[Atom, complex]:
    """In angstroms from the middle."""
    lengths = [abs(bond.ends[0].place - bond.ends[1].place) for bond in structure.bonds]
    scale = _BOND_LENGTH / statistics.median([length for length in lengths if length] or [_USUAL_BOND_LENGTH])
    low, high = _corners([atom.place for atom in structure.atoms] or [0j])
    scale = min(scale, _WIDEST / max(1, abs(high - low)))
    return {atom: (atom.place - (low + high) / 2) * scale for atom in structure.atoms}


def _xy(point: complex) -> list[float]:
    return [round(part, 4) + 0.0 for part in (point.real, point.imag)]
