"""A node as the fields of a V3000 atom."""

import re
from typing import Any

from ...ctfile.tables import ELEMENTS
from ..tree import children, properties
from ..views import CARBON
from .structures import CONNECTION_POINT, Atom, Bond, UnfitError

Values = dict[str, Any]

ATTACHMENTS = {"multi_attachment": "ALL", "variable_attachment": "ANY"}
_SYMBOLS = dict(enumerate(ELEMENTS, 1))
# Where these hold, every reader adds the right hydrogens by itself.
_USUAL_VALENCES = {
    (symbol, 0): valence
    for valence, symbols in enumerate(("H F Cl Br I", "O S", "B N P", "C Si"), 1)
    for symbol in symbols.split()
} | {("N", 1): 4, ("N", -1): 2, ("O", 1): 3, ("O", -1): 1}
_VALENCE_OF_ORDER = {0x1: 1, 0x2: 2, 0x4: 3}
_RADICALS = {"none": None, "singlet": 1, "doublet": 2, "triplet": 3}
_MOST_CHARGE, _MOST_VALENCE, _MOST_MASS = 15, 14, 999
_RGROUP = re.compile(r"R([1-9]|[12]\d|3[012])")
_NONE, _AS_DRAWN = -1, -2
# For each restriction: the field for it, and what its values are there. Others have no counterpart.
_QUERIES: dict[str, tuple[str, dict[Any, int | None]]] = {
    "atom_restrict_free_sites": ("substitution_count", {0: _AS_DRAWN}),
    "atom_restrict_substituents_up_to": ("substitution_count", {0: _NONE}),
    "atom_restrict_substituents_exactly": ("substitution_count", {n: n or _NONE for n in range(7)}),
    "atom_restrict_implicit_hydrogens": ("hydrogen_count", {False: None, True: _NONE}),
    "atom_restrict_ring_bond_count": (
        "ring_bond_count",
        {-1: None, 0: _NONE, 1: _AS_DRAWN, 2: 2, 3: 3, 4: 4},
    ),
    "atom_restrict_unsaturated_bonds": ("unsaturated", {0: None, 2: 1}),
    "atom_restrict_rxn_change": ("exact_change", {False: None, True: 1}),
    "atom_restrict_rxn_stereo": ("inversion", {0: None, 1: 1, 2: 2}),
}


def atom_fields(atom: Atom, bonds: list[Bond], left_out: list[str]) -> tuple[Values, str]:
    """The fields but for the index and the place; and the label, if the symbol does not say it."""
    given = atom.given
    charge, mass = given.get("atom_charge", 0), given.get("atom_isotope", 0)
    radical = given.get("atom_radical", "none")
    if charge % 1 or abs(charge) > _MOST_CHARGE or not 0 <= mass <= _MOST_MASS or radical not in _RADICALS:
        raise UnfitError(f"node {atom.id} has a charge, an isotope or a radical that a molfile cannot hold")
    fields: Values = {"charge": charge or None, "mass": mass or None, "radical": _RADICALS[radical]}
    for tag, (name, values) in _QUERIES.items():
        if tag in given and given[tag] not in values:
            left_out.append(f"the query on the {name.replace('_', ' ')} of node {atom.id}")
        elif tag in given:
            fields[name] = values[given[tag]]
    if atom.kind in ("element", "link_node"):
        symbol = _symbol(atom, given.get("node_element", CARBON))
        return fields | {"symbol": symbol, "valence": _valence(atom, symbol, bonds)}, ""
    if listed := _listed(atom):
        return fields | {"symbol": listed}, ""
    label = atom.label or _nickname(atom)
    if number := _RGROUP.fullmatch(label):
        return fields | {"symbol": "R#", "rgroups": [int(number[1])]}, ""
    if label == "*" or (label in ("A", "Q") and atom.kind == "generic_nickname"):
        return fields | {"symbol": label}, ""
    if not label and atom.kind not in (CONNECTION_POINT, *ATTACHMENTS):
        left_out.append(f"what node {atom.id} stands for")
    return fields | {"symbol": "*"}, label


def _symbol(atom: Atom, element: int) -> str:
    if element not in _SYMBOLS:
        raise UnfitError(f"node {atom.id} has the atomic number {element}")
    return _SYMBOLS[element]


def _nickname(atom: Atom) -> str:
    stored = atom.given.get("atom_generic_nickname")
    return " ".join(stored.text.split()) if stored else ""


def _listed(atom: Atom) -> str | None:
    """The symbol of a list of elements, or of alternatives that are each one plain atom."""
    if (stored := atom.given.get("atom_element_list")) and "atom_generic_list" not in atom.given:
        negation, elements = "NOT " * (stored.count < 0), stored.members
    elif atom.kind == "anonymous_alternative_group":
        negation, elements = "", [_lone_element(each) for each in children(atom.node, "fragment")]
    else:
        return None
    if not elements or None in elements:
        return None
    return f"{negation}[{','.join(_symbol(atom, element) for element in elements)}]"


def _lone_element(fragment: Any) -> int | None:
    nodes = [properties(node) for node in children(fragment, "node")]
    atoms = [given for given in nodes if given.get("node_type") != CONNECTION_POINT]
    if len(atoms) != 1 or atoms[0].keys() & {"node_type", "atom_charge", "atom_isotope", "atom_radical"}:
        return None
    return int(atoms[0].get("node_element", CARBON))


def _valence(atom: Atom, symbol: str, bonds: list[Bond]) -> int | None:
    """The valence, which is how a molfile fixes the hydrogens of an atom that is not ordinary."""
    given = atom.given
    hydrogens = given.get("atom_num_hydrogens", 0 if given.get("atom_abnormal_valence") else None)
    if hydrogens is None or any(bond.order not in _VALENCE_OF_ORDER for bond in bonds):
        return None
    bonded = sum(_VALENCE_OF_ORDER[bond.order] for bond in bonds)
    valence, usual = bonded + hydrogens, _USUAL_VALENCES.get((symbol, given.get("atom_charge", 0)), -1)
    # One writer counts the hydrogens of an abbreviation as if it stood alone, which overfills these elements.
    if valence == usual or (symbol in ("C", "N", "O") and bonded <= usual < valence):
        return None
    if valence > _MOST_VALENCE:
        raise UnfitError(f"node {atom.id} has a valence of {valence}")
    return int(valence) or _NONE
