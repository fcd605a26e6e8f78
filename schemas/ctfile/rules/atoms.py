"""What the atoms of a table must agree on with its bonds and its properties."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import formatkit as fk

from ..tables import (
    ATOM_PROPERTIES,
    CHARGE_OF_CODE,
    DOUBLET_CODE,
    MASSES,
    V2000,
    V3000,
    entries_of,
    lines_of,
    numbered,
)

Problems = Iterator[fk.Problem]
_TABLES = (V2000, V3000)
_LIGHTEST, _HEAVIEST = -18, 12  # differences from an element's usual mass
_STEREO_OF_TYPE = {1: (0, 1, 4, 6), 2: (0, 3)}
_ANY_STEREO = (0, 1, 3, 4, 6)


def _values(ctab: Any, kind: str) -> dict[int, int]:
    return {entry.atom: entry.value for entry in entries_of(ctab, kind)}


@fk.rule("superseded", "warning", on=V2000, section="2, The Atom Block")
def superseded(ctab: Any, root: Any) -> Problems:
    """Where property lines supersede the charges or masses of the atom block, they repeat what it says."""
    kinds = set(fk.column(ctab.properties, "kind"))
    if "charge" in kinds or "radical" in kinds:
        charges, radicals = _values(ctab, "charge"), _values(ctab, "radical")
        for number, code in enumerate(fk.column(ctab.atoms, "charge_code"), 1):
            if 0 < code < len(CHARGE_OF_CODE) and not (
                radicals.get(number) if code == DOUBLET_CODE else charges.get(number) == CHARGE_OF_CODE[code]
            ):
                message = (
                    f"the property lines supersede this code, and give a charge of {charges.get(number, 0)}"
                )
                yield fk.Problem(message, "charge_code", ctab.atoms[number - 1])
    if "isotope" in kinds:
        masses = _values(ctab, "isotope")
        for number, atom in enumerate(ctab.atoms, 1):
            if atom.mass_difference and number not in masses:
                message = "the isotope lines supersede this difference, and do not name the atom"
                yield fk.Problem(message, "mass_difference", atom)


@fk.rule("duplicate-entry", "warning", on=V2000, section="2, The Properties Block")
def duplicate_entry(ctab: Any, root: Any) -> Problems:
    """The property lines do not give an atom two charges, two masses and so on."""
    given: dict[tuple[str, int], int] = {}
    for line in lines_of(ctab, *ATOM_PROPERTIES):
        for entry in line.entries if line.kind != "attachment_point" else ():
            if (earlier := given.setdefault((line.kind, entry.atom), entry.value)) != entry.value:
                message = f"atom {entry.atom} has the {line.kind.replace('_', ' ')} {earlier} already"
                yield fk.Problem(message, "value", entry)


@fk.rule("isotope", "warning", on=_TABLES, section="2, Isotope; 10, table 10-1")
def isotope(ctab: Any, root: Any) -> Problems:
    """A mass is a whole number, from 18 below to 12 above that of the element's commonest isotope."""
    if ctab.version == "V2000":
        atoms = ctab.atoms
        given = [
            (e, "value", atoms[e.atom - 1]) for e in entries_of(ctab, "isotope") if 0 < e.atom <= len(atoms)
        ]
    else:
        given = [(atom, "mass", atom) for atom in ctab.atoms if atom.mass]
    for record, name, atom in given:
        if (mass := record[name]) and (usual := MASSES.get(atom.symbol)):
            low, high = max(usual + _LIGHTEST, 1), usual + _HEAVIEST
            if not low <= mass <= high or mass % 1:
                message = (
                    f"expected a mass number of {atom.symbol} from {low} to {high}, found {fk.quoted(mass)}"
                )
                yield fk.Problem(message, name, record)


@fk.rule("bond-stereo", "warning", on=V2000, section="2, table 2-2")
def bond_stereo(ctab: Any, root: Any) -> Problems:
    """A single bond has the stereo code 0, 1, 4 or 6, and a double bond 0 or 3."""
    codes = fk.column(ctab.bonds, "stereo")
    for bond in compress(ctab.bonds, codes):
        if bond.stereo in _ANY_STEREO and bond.stereo not in _STEREO_OF_TYPE.get(bond.type, _ANY_STEREO):
            allowed = " or ".join(map(str, _STEREO_OF_TYPE[bond.type]))
            yield fk.Problem(
                f"expected {allowed} for a bond of type {bond.type}, found {bond.stereo}", "stereo", bond
            )


@fk.rule("no-definition", "warning", on=_TABLES, section="2, table 2-1; 10, table 10-1")
def no_definition(ctab: Any, root: Any) -> Problems:
    """An atom with the symbol L has a list of elements, and one with R# the number of an Rgroup."""
    symbols = fk.column(ctab.atoms, "symbol")
    if "L" not in symbols and "R#" not in symbols:
        return
    if ctab.version == "V2000":
        listed = {line.atom for line in [*ctab.atom_lists, *lines_of(ctab, "atom_list")]}
        defined = {"L": listed, "R#": set(_values(ctab, "rgroup_label"))}
    else:
        defined = {"R#": {atom.index for atom in ctab.atoms if atom.rgroups}}
    for number, atom in numbered(ctab, "atoms").items():
        if atom.symbol in defined and number not in defined[atom.symbol]:
            missing = "a list of elements" if atom.symbol == "L" else "the number of an Rgroup"
            yield fk.Problem(f"expected {missing} for this atom, found none", "symbol", atom)


def _neighbors(ctab: Any) -> Iterator[tuple[Any, Any, Any, Any]]:
    """Each atom that is named as the neighbor of another: the two numbers, the place and the record."""
    if ctab.version == "V3000":
        for bond in (bond for node in ctab.link_nodes for bond in node.bonds):
            yield bond.inner_atom, bond.outer_atom, "outer_atom", bond
        for atom, order in zip(ctab.atoms, fk.column(ctab.atoms, "attachment_order"), strict=True):
            for place in range(0, len(order), 2) if order else ():
                yield atom.index, order[place], ("attachment_order", place), atom
        return
    for line in ctab.properties:
        if line.kind == "link_atom":
            for entry in line.entries:
                yield from (
                    (entry.atom, entry[name], name, entry) for name in ("first_neighbor", "second_neighbor")
                )
        elif line.kind == "attachment_order":
            yield from ((line.atom, entry.atom, "atom", entry) for entry in line.entries)
        elif line.kind == "group_abbreviation":
            yield line.atom, line.attached_to, "attached_to", line


@fk.rule("neighbor", "warning", on=_TABLES, section="2, The Properties Block; 10, tables 10-1 and 10-3")
def neighbor(ctab: Any, root: Any) -> Problems:
    """The neighbors that a link atom, an attachment order or an abbreviation names are bonded to its atom."""
    if named := list(_neighbors(ctab)):
        atoms, pairs = numbered(ctab, "atoms"), {frozenset((bond.begin, bond.end)) for bond in ctab.bonds}
        for atom, other, at, record in named:
            if atom in atoms and other in atoms and frozenset((atom, other)) not in pairs:
                yield fk.Problem(f"expected a neighbor of atom {atom}, found atom {other}", at, record)


RULES = [superseded, duplicate_entry, isotope, bond_stereo, no_definition, neighbor]
