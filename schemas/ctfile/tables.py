"""The connection tables of a tree, and what their codes mean."""

from collections.abc import Iterator
from typing import Any

import formatkit as fk

V2000, V3000 = "ctab__v2000", "ctab__v3000"

ELEMENTS = tuple(
    """H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
    Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu
    Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr
    Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og""".split()  # noqa: SIM905
)
# The mass number of each element's commonest isotope, which a mass difference counts from.
_MASSES = """1 4 7 9 11 12 14 16 19 20 23 24 27 28 31 32 35 40 39 40 45 48 51 52 55 56 59 58 63 64 69 74 75 80 79 84
    85 88 89 90 93 98 97 102 103 106 107 114 115 120 121 130 127 132 133 138 139 140 141 142 145 152 153 158 159 164
    165 166 169 174 175 180 181 184 187 192 193 195 197 202 205 208 209 209 210 222 223 226 227 232 231 238 236 238
    241 243 247 249 252 257 258 259 262 267 268 271 270 269 278 281 281 285 284 289 288 293 292 294"""
MASSES = dict(zip(ELEMENTS, map(int, _MASSES.split()), strict=True))
SYMBOLS = (*ELEMENTS, "L", "A", "Q", "*", "LP", "R#", "D", "T")
CHARGE_OF_CODE = (0, 3, 2, 1, 0, -1, -2, -3)
DOUBLET_CODE = 4
DATA_LINE_SIZE, DATA_LENGTH = 69, 200  # characters of a V2000 Sgroup's data in one line, and in all
ROLES = {"reactants": "reactant", "products": "product", "agents": "agent"}
REGISTRY_NUMBERS = ("internal_registry_number", "external_registry_number")

# The V2000 properties that give a number to each of some atoms, and the V3000 field for that number.
ATOM_PROPERTIES = {
    "charge": "charge",
    "radical": "radical",
    "isotope": "mass",
    "ring_bond_count": "ring_bond_count",
    "substitution_count": "substitution_count",
    "unsaturated_atom": "unsaturated",
    "attachment_point": "attachment_point",
}

# The 3D features in the order of their types, -1 to -17: the fields for their values, and how many items
# define them, or None for any number.
FEATURES: dict[str, tuple[tuple[str, ...], int | None]] = {
    "point_by_distance": (("distance",), 2),
    "point_by_fraction": (("fraction",), 2),
    "point_on_normal": (("distance",), 2),
    "line": (("deviation",), None),
    "plane": (("deviation",), None),
    "plane_through_line": ((), 2),
    "centroid": ((), None),
    "normal": ((), 2),
    "point_distance": (("minimum", "maximum"), 2),
    "line_distance": (("minimum", "maximum"), 2),
    "plane_distance": (("minimum", "maximum"), 2),
    "point_angle": (("minimum", "maximum"), 3),
    "line_angle": (("minimum", "maximum"), 2),
    "plane_angle": (("minimum", "maximum"), 2),
    "dihedral_angle": (("minimum", "maximum"), 4),
    "exclusion_sphere": (("radius",), 1),
    "fixed_atoms": ((), None),
}
EVERY_ATOM = 999  # in a data constraint


def tables_in(value: Any) -> list[Any]:
    return fk.find(value, V2000, V3000)


def structure_in(holder: Any) -> Any:
    """The molfile or RGfile that a root, a record or an RDfile's field is or has; else None."""
    return holder if "ctab" in holder else holder.get("molfile") or holder.get("rgfile")


def datum_text(item: Any) -> str:
    """The text of an RDfile's datum, or for a molecule or reaction its registry number."""
    if item.lines is not None:
        return "\n".join(item.lines)
    return str(item.external_registry_number or item.internal_registry_number or "")


def numbered(ctab: Any, name: str) -> dict[int, Any]:
    """The items of one of the table's lists, by the number that names them: a position from 1, or a V3000 index."""
    items = ctab[name] or ()
    return dict(enumerate(items, 1)) if ctab.version == "V2000" else {item.index: item for item in items}


def lines_of(ctab: Any, *kinds: str) -> list[Any]:
    """The V2000 property lines of some kinds."""
    return [line for line in ctab.properties if line.kind in kinds]


def entries_of(ctab: Any, *kinds: str) -> Iterator[Any]:
    return (entry for line in lines_of(ctab, *kinds) for entry in line.entries)


def features_of(ctab: Any) -> list[Any]:
    return [feature for line in lines_of(ctab, "features_3d") for feature in line.features]


def object_index(reference: Any) -> int | None:
    """The index in a V3000 reference such as `O3D.2`."""
    prefix, _, digits = str(reference).partition(".")
    return int(digits) if prefix.upper() == "O3D" and digits.isdecimal() and len(digits) < 20 else None


def listed_elements(symbol: str) -> tuple[bool, list[str]] | None:
    """For a V3000 atom list: whether it is negated, and its symbols."""
    before, bracket, inside = symbol.partition("[")
    if not bracket or not inside.endswith("]") or before.strip().upper() not in ("", "NOT"):
        return None
    return bool(before.strip()), [each.strip() for each in inside[:-1].split(",")]
