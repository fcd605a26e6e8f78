"""Wedges, and the groups of stereo centres."""

import formatkit as fk

from ..views import SINGLE
from .structures import Atom, Bond, Structure

UP, EITHER, DOWN = 1, 2, 3
_WEDGES = {"wedge": UP, "hollow_wedge": UP, "wedged_hash": DOWN, "wavy_wedge": EITHER}
_CONFIGURATIONS = {f"{wedge}_{end}": code for wedge, code in _WEDGES.items() for end in ("begin", "end")}
_DOUBLE = 2
_TETRAHEDRAL = 7
_FLATTEST = 0.1  # the least volume that unit bonds must span for a wedge to be unmistakable
ABSOLUTE, _RELATIVE, _RACEMIC = "MDLV30/STEABS", "MDLV30/STEREL", "MDLV30/STERAC"
_GROUPS = {3: _RELATIVE, 4: _RACEMIC}  # by a node's type of enhanced stereo: "or" and "and"
_FLAGS = {"mole_relative": _RELATIVE, "mole_racemic": _RACEMIC}  # of a whole fragment


def add_wedges(structure: Structure) -> None:
    """Set the configuration of each bond, and turn it so that a wedge begins at its point."""
    bonds_at = structure.bonds_at()
    for bond in structure.bonds:
        display = f"{bond.given.get('bond_display')}"
        if display == "wavy" and bond.order in (SINGLE, _DOUBLE):
            bond.configuration = EITHER
        elif display in _CONFIGURATIONS and bond.order == SINGLE:
            bond.configuration = _CONFIGURATIONS[display]
            if display.endswith("_end"):
                bond.ends.reverse()
        begin, end = (len(bonds_at[atom]) for atom in bond.ends)
        # Hashes in perspective narrow away from the centre, and a wavy bond may be drawn from either end.
        if bond.configuration in (DOWN, EITHER) and bond.order == SINGLE and begin < 3 <= end:
            bond.ends.reverse()
    lost = []
    for atom, bonds in bonds_at.items():
        if any(bond.configuration and bond.ends[0] is atom for bond in bonds):
            continue
        if len(bonds) == 3 and (atom.given.get("atom_hdot") or atom.given.get("atom_hdash")):
            structure.add_hydrogen(atom, bonds).configuration = UP if atom.given.get("atom_hdot") else DOWN
        elif atom.given.get("atom_geometry") == _TETRAHEDRAL and not _wedge_by_ordering(atom, bonds):
            lost.append(atom.id)
    if lost:
        structure.left_out.append(f"the stereo of nodes that have no wedge: {fk.quoted(lost, 120)}")


def _wedge_by_ordering(atom: Atom, bonds: list[Bond]) -> bool:
    """Wedge a centre that is drawn without one, as in a chair, after the order of bonds that its node stores."""
    by_id = {id: bond for bond in bonds for id in bond.ids}
    ligands = [by_id.get(id) for id in atom.given.get("atom_bond_ordering", ())]
    if len(ligands) != 4 or len(bonds) < 3 or set(ligands) - {None} != set(bonds):
        return False
    if "node_element" in atom.given and any(bond.given.get("bond_display") == "dash" for bond in bonds):
        return False  # the dashes of a ligand's bond to its metal say nothing of depth
    free = [bond for bond in bonds if bond.order == SINGLE and not bond.configuration]
    volumes = {bond: volume for bond in free if abs(volume := _volume(atom, ligands, bond)) > _FLATTEST}
    if not volumes:
        return False
    chosen = max(
        volumes, key=lambda bond: ("atom_geometry" not in bond.other(atom).given, abs(volumes[bond]))
    )
    chosen.ends, chosen.configuration = [atom, chosen.other(atom)], UP if volumes[chosen] > 0 else DOWN
    return True


def _volume(atom: Atom, ligands: list[Bond | None], raised: Bond) -> float:
    """What the ligands span if one is lifted off the page. Its sign is their hand. A hydrogen is at the centre."""
    rays = [bond.other(atom).place - atom.place if bond else 0j for bond in ligands if bond is not raised]
    a, b, c = (ray / abs(ray) if ray else ray for ray in rays)
    return ((b - a).conjugate() * (c - a)).imag * (1 if ligands.index(raised) % 2 else -1)


def stereo_groups(structure: Structure) -> dict[str, list[Atom]]:
    """The atoms of each V3000 collection. The centres that are in no other group are absolute."""
    usual = next((f"{name}1" for flag, name in _FLAGS.items() if structure.given.get(flag)), ABSOLUTE)
    wedged = {bond.ends[0] for bond in structure.bonds if bond.configuration in (UP, DOWN)}
    groups: dict[str, list[Atom]] = {}
    for atom in structure.atoms:
        given = atom.given
        if name := _GROUPS.get(given.get("atom_enhanced_stereo_type", 0)):
            groups.setdefault(f"{name}{given.get('atom_enhanced_stereo_group_num') or 1}", []).append(atom)
        elif atom in wedged:
            groups.setdefault(usual, []).append(atom)
    return groups
