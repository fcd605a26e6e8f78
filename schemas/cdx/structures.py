"""A fragment as plain atoms and bonds, with its abbreviations expanded."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import formatkit as fk

from .tree import children, is_typed, label_of, objects, properties

_ABBREVIATIONS = ("fragment", "nickname")
_ATTACHMENT = "external_connection_point"
_ESSENTIAL = {"node_type", "node_element", "atom_charge", "atom_isotope", "atom_radical", "bond_order"}
# Properties that make a query or a mixture of a structure, unless they have the value that says nothing.
_SPECIAL = {
    "atom_restrict_free_sites": None,
    "atom_restrict_implicit_hydrogens": False,
    "atom_restrict_ring_bond_count": -1,
    "atom_restrict_unsaturated_bonds": 0,
    "atom_restrict_substituents_up_to": None,
    "atom_restrict_substituents_exactly": None,
    "bond_restrict_topology": 0,
}
_RELATIVE_STEREO = (3, 4)  # the "or" and "and" groups


class NotPlainError(Exception):
    """The structure is more than atoms and bonds. The message says in what way."""


@dataclass
class Bond:
    id: int
    ends: list[int]  # ids of nodes
    given: dict[Any, Any]


def fragments(holder: Any) -> Iterator[Any]:
    """The fragments that are structures of their own, and not the inside of an abbreviation."""
    for child in children(holder):
        if child.tag == "fragment":
            yield child
        else:
            yield from fragments(child)


def bracketed_ids(root: Any) -> set[int]:
    return {
        id
        for group in objects(root, "bracketed_group")
        for id in properties(group).get("bracketed_objects", ())
    }


def _checked(found: Any) -> dict[Any, Any]:
    given, name = properties(found), f"{found.tag} {found.id}"
    for item in found.contents:
        if item.tag in _ESSENTIAL and not is_typed(item.value):
            raise NotPlainError(f"the {item.tag} of {name} cannot be read")
    for tag in given:
        if tag in _SPECIAL and given[tag] != _SPECIAL[tag]:
            raise NotPlainError(f"{name} is a query ({tag})")
    if given.get("atom_enhanced_stereo_type") in _RELATIVE_STEREO:
        raise NotPlainError(f"{name} is in a group of relative stereo centres")
    return given


class Structure:
    """`atoms` has the properties of each node by its id."""

    def __init__(self, fragment: Any, bracketed: set[int], *, is_abbreviation: bool = False) -> None:
        self.atoms: dict[int, dict[Any, Any]] = {}
        self.attachments: dict[int, dict[Any, Any]] = {}
        self.bonds: list[Bond] = []
        self._bonds_at: dict[int, list[Bond]] = {}
        for found in children(fragment, "bond"):
            given = _checked(found)
            self._add_bond(Bond(found.id, [given.get("bond_begin", -1), given.get("bond_end", -1)], given))
        for node in children(fragment, "node"):
            given = _checked(node)
            kind, label = given.get("node_type", "element"), label_of(node)
            if node.id in bracketed or fragment.id in bracketed:
                raise NotPlainError(f"node {node.id} is in brackets, as in a polymer or a mixture")
            if kind == "element" or (kind == "unspecified" and not label):
                self._add_atom(node.id, given)
            elif kind == _ATTACHMENT and is_abbreviation:
                self.attachments[node.id] = given
            elif kind in _ABBREVIATIONS and len(inside := children(node, "fragment")) == 1:
                self._expand(node, inside[0], Structure(inside[0], bracketed, is_abbreviation=True))
            else:
                named = f" {fk.quoted(label)}" if label else ""
                raise NotPlainError(f"node {node.id}{named} is no element but of the type {kind}")
        for bond in self.bonds:
            if bond.ends[0] == bond.ends[1] or not all(
                end in self.atoms or end in self.attachments for end in bond.ends
            ):
                raise NotPlainError(f"bond {bond.id} does not join two atoms of its fragment")

    def _add_atom(self, id: int, given: dict[Any, Any]) -> None:
        if id in self.atoms:
            raise NotPlainError(f"two of its nodes have the id {id}")
        self.atoms[id] = given

    def _add_bond(self, bond: Bond) -> None:
        self.bonds.append(bond)
        for end in bond.ends:
            self._bonds_at.setdefault(end, []).append(bond)

    def _expand(self, node: Any, fragment: Any, inner: "Structure") -> None:
        """Each bond to the node goes on to the atom that holds one of the abbreviation's connection points."""
        outer = self._bonds_at.get(node.id, [])
        points = _connection_points(node, fragment, outer, inner.attachments)
        for bond, point in zip(outer, points, strict=True):
            stubs = inner._bonds_at.get(point, [])
            if len(stubs) != 1:
                raise NotPlainError(f"the connection point {point} has {len(stubs)} bonds")
            bond.ends[bond.ends.index(node.id)] = stubs[0].ends[stubs[0].ends[0] == point]
        for id, given in inner.atoms.items():
            self._add_atom(id, given)
        self.bonds += [bond for bond in inner.bonds if not any(end in inner.attachments for end in bond.ends)]


def _connection_points(
    node: Any, fragment: Any, bonds: list[Bond], points: dict[int, dict[Any, Any]]
) -> list[int]:
    """For each bond to an abbreviation, its connection point: by number, or by the two stored orders."""
    if len(bonds) == len(points) <= 1:
        return list(points)
    numbered = {given.get("atom_external_connection_num", 0): id for id, given in points.items()}
    by_number = [
        numbered.get(
            bond.given.get(f"bond_{'begin' if bond.ends[0] == node.id else 'end'}_external_num", -1), -1
        )
        for bond in bonds
    ]
    orders = (
        properties(node).get("atom_bond_ordering", ()),
        properties(fragment).get("frag_connection_order", ()),
    )
    paired = dict(zip(*orders, strict=False))
    for chosen in (by_number, [paired.get(bond.id, -1) for bond in bonds]):
        if sorted(chosen) == sorted(points):
            return chosen
    raise NotPlainError(
        f"the bonds of the abbreviation {fk.quoted(label_of(node) or node.id)} do not match its connection points"
    )
