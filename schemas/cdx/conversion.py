"""A document's structures as an SDfile."""

import math
import statistics
import warnings
from collections import Counter
from typing import Any

import formatkit as fk

from .structures import Bond, NotPlainError, Structure, bracketed_ids, fragments
from .views import CARBON, SINGLE

_ELEMENTS = """H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re
Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh
Fl Mc Lv Ts Og"""
_SYMBOLS = dict(enumerate(_ELEMENTS.split(), 1))
# Where these hold, every reader adds the right hydrogens by itself.
_USUAL_VALENCES = {
    (symbol, 0): valence
    for valence, symbols in enumerate(("H F Cl Br I", "O S", "B N P", "C Si"), 1)
    for symbol in symbols.split()
} | {("N", 1): 4, ("N", -1): 2, ("O", 1): 3, ("O", -1): 1}
_AROMATIC = 0x80
_BOND_TYPES = {0x1: 1, 0x2: 2, 0x4: 3, _AROMATIC: 4}
_UP, _DOWN, _EITHER, _CIS_OR_TRANS = 1, 6, 4, 3
_WEDGES = {"wedge": _UP, "hollow_wedge": _UP, "wedged_hash": _DOWN, "wavy_wedge": _EITHER}
_STEREO = {f"{wedge}_{end}": code for wedge, code in _WEDGES.items() for end in ("begin", "end")} | {
    "wavy": _EITHER
}
_RADICALS = {"none": 0, "singlet": 1, "doublet": 2, "triplet": 3}
_NO_VALENCE = 15
_TETRAHEDRAL = 7
_MOST_ROWS, _MOST_ENTRIES, _MOST_CHARGE, _WIDEST = 999, 8, 15, 9999
_BOND_LENGTH = 1.5  # angstroms
_USUAL_BOND_LENGTH = 30 << 16


def _positions(structure: Structure) -> dict[int, tuple[float, ...]]:
    """In angstroms from the middle, with y upward."""
    stored = {}
    for id, given in structure.atoms.items():
        point = given.get("2d_position", given.get("3d_position"))
        stored[id] = (point.x, -point.y) if point else (0, 0)
    lengths = [math.dist(*(stored[end] for end in bond.ends)) for bond in structure.bonds]
    scale = _BOND_LENGTH / statistics.median([length for length in lengths if length] or [_USUAL_BOND_LENGTH])
    middle = [(min(axis) + max(axis)) / 2 for axis in zip(*stored.values(), strict=True)]
    scale = min(scale, _WIDEST / max(1, *(math.dist(point, middle) for point in stored.values())))
    return {
        id: tuple(round((a - b) * scale, 4) + 0.0 for a, b in zip(point, middle, strict=True))
        for id, point in stored.items()
    }


def _bond(bond: Bond, numbers: dict[int, int], degrees: Counter[int]) -> dict[str, int]:
    order, display = bond.given.get("bond_order", SINGLE), f"{bond.given.get('bond_display')}"
    if order not in _BOND_TYPES:
        raise NotPlainError(
            f"bond {bond.id} has the order 0x{order:x}, which is not single, double, triple or aromatic"
        )
    kind = _BOND_TYPES[order]
    stereo = _STEREO.get(display, 0) if kind == 1 else _CIS_OR_TRANS if (kind, display) == (2, "wavy") else 0
    begin, end = reversed(bond.ends) if stereo and display.endswith("_end") else bond.ends
    if (
        stereo == _DOWN and degrees[begin] < 3 <= degrees[end]
    ):  # hashes in perspective narrow away from the centre
        begin, end = end, begin
    return {"begin": numbers[begin], "end": numbers[end], "type": kind, "stereo": stereo}


def _valence(id: int, given: dict[Any, Any], symbol: str, bonded: int) -> int:
    """The valence field, which is how a molfile fixes the hydrogens of an atom that is not ordinary."""
    hydrogens = given.get("atom_num_hydrogens", 0 if given.get("atom_abnormal_valence") else None)
    if hydrogens is None:
        return 0
    valence = bonded + hydrogens
    usual = _USUAL_VALENCES.get((symbol, given.get("atom_charge", 0)), -1)
    # One writer counts the hydrogens of an abbreviation as if it stood alone, which overfills these elements.
    if valence == usual or (symbol in ("C", "N", "O") and bonded <= usual < valence):
        return 0
    if valence >= _NO_VALENCE:
        raise NotPlainError(f"node {id} has a valence of {valence}")
    return int(valence) or _NO_VALENCE


def _property_lines(structure: Structure) -> list[dict[str, Any]]:
    entries: dict[str, list[dict[str, int]]] = {"charge": [], "radical": [], "isotope": []}
    for number, (id, given) in enumerate(structure.atoms.items(), 1):
        charge, isotope = given.get("atom_charge", 0), given.get("atom_isotope", 0)
        radical = _RADICALS.get(given.get("atom_radical", "none"))
        if charge % 1 or abs(charge) > _MOST_CHARGE or not 0 <= isotope <= _MOST_ROWS or radical is None:
            raise NotPlainError(f"node {id} has a charge, an isotope or a radical that a molfile cannot hold")
        for kind, value in zip(entries, (charge, radical, isotope), strict=True):
            if value:
                entries[kind].append({"atom": number, "value": value})
    return [
        {"kind": kind, "entries": found[start : start + _MOST_ENTRIES]}
        for kind, found in entries.items()
        for start in range(0, len(found), _MOST_ENTRIES)
    ]


def _table(structure: Structure) -> dict[str, Any]:
    if max(len(structure.atoms), len(structure.bonds)) > _MOST_ROWS:
        raise NotPlainError(f"it has more than the {_MOST_ROWS} atoms or bonds of a V2000 table")
    if not structure.atoms:
        return {}
    numbers = {id: number for number, id in enumerate(structure.atoms, 1)}
    degrees = Counter(end for bond in structure.bonds for end in bond.ends)
    bonds = [_bond(bond, numbers, degrees) for bond in structure.bonds]
    bonded, aromatic = Counter[int](), set()
    for bond in bonds:
        for end in (bond["begin"], bond["end"]):
            bonded[end] += bond["type"]
            if bond["type"] == _BOND_TYPES[_AROMATIC]:
                aromatic.add(end)
    atoms = []
    for id, (x, y) in _positions(structure).items():
        given = structure.atoms[id]
        symbol = _SYMBOLS.get(element := given.get("node_element", CARBON))
        if symbol is None:
            raise NotPlainError(f"node {id} has the atomic number {element}")
        if numbers[id] in aromatic and symbol != "C" and given.get("atom_num_hydrogens"):
            raise NotPlainError(f"node {id} has both aromatic bonds and hydrogens, which readers would drop")
        valence = 0 if numbers[id] in aromatic else _valence(id, given, symbol, bonded[numbers[id]])
        atoms.append({"x": x, "y": y, "z": 0.0, "symbol": symbol, "valence": valence})
    is_chiral = any(bond["stereo"] in (_UP, _DOWN) for bond in bonds)
    return {
        "chiral": int(is_chiral),
        "atoms": atoms,
        "bonds": bonds,
        "properties": _property_lines(structure),
    }


def _unwedged_centers(structure: Structure, table: dict[str, Any]) -> list[int]:
    """The nodes that ChemDraw took for stereo centres by something other than a wedge, such as a chair's shape."""
    wedged = {bond["begin"] for bond in table.get("bonds", ()) if bond["stereo"]}
    return [
        id
        for number, (id, given) in enumerate(structure.atoms.items(), 1)
        if given.get("atom_geometry") == _TETRAHEDRAL and number not in wedged
    ]


def _converted(fragment: Any, bracketed: set[int]) -> tuple[dict[str, Any], str]:
    """The fragment's table, and what that leaves out."""
    try:
        structure = Structure(fragment, bracketed)
        table = _table(structure)
    except NotPlainError as reason:
        return {}, f"the structure, since {reason}"
    centers = _unwedged_centers(structure, table)
    return table, f"the stereo of nodes that have no wedge: {fk.quoted(centers, 120)}" if centers else ""


@fk.conversion(name="sdfile", gives=(".sdf", ".sd"))
def to_sdfile(document: fk.Document, *, strict: bool = False) -> bytes:
    """A record for each fragment, with its abbreviations expanded and its id in the field CDX_ID.

    What is left out gives a warning, or if `strict` an error, and is named in the field NOT_CONVERTED. A fragment
    that is more than atoms and ordinary bonds, such as a polymer or a query, is left out whole: its record is empty.
    """
    records, bracketed = [], bracketed_ids(document.root)
    for fragment in fragments(document.root.document):
        table, left_out = _converted(fragment, bracketed)
        fields = [{"name": "CDX_ID", "value": str(fragment.id)}]
        if left_out:
            message = f"fragment {fragment.id}: cannot convert {left_out}"
            if strict:
                raise fk.BuildError(message)
            warnings.warn(message, stacklevel=2)
            fields.append(
                {"name": "NOT_CONVERTED", "value": left_out.encode("ascii", "backslashreplace").decode()}
            )
        header = {"name": f"fragment {fragment.id}", "dimensions": "2D"}
        records.append(
            {"molfile": {"header": header, "ctab": {"atoms": [], "bonds": [], **table}}, "fields": fields}
        )
    if not records:
        raise fk.BuildError("the document holds no structure")
    return fk.build({"records": records}, "sdfile")
