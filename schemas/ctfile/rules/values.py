"""The values that the fields of a connection table may have."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import count, repeat
from typing import Any

import formatkit as fk

from ..tables import ELEMENTS, FEATURES, SYMBOLS, V2000, V3000, features_of, listed_elements, numbered

Problems = Iterator[fk.Problem]
Ranges = Mapping[str, Collection[Any]]
_TABLES = (V2000, V3000)

_SYMBOLS = frozenset(SYMBOLS)
_FLAG, _POSITIVE, _RGROUP, _CHARGE = range(2), range(1, 1 << 31), range(1, 33), range(-15, 16)
_CENTERS = (-1, 0, 1, 2, 4, 5, 8, 9, 12, 13)
_SGROUP_TYPES = (
    "SUP",
    "MUL",
    "SRU",
    "MON",
    "MER",
    "COP",
    "CRO",
    "MOD",
    "GRA",
    "COM",
    "MIX",
    "FOR",
    "DAT",
    "ANY",
    "GEN",
)
_SUBTYPES, _CONNECTIVITIES = ("ALT", "RAN", "BLO"), ("HH", "HT", "EU")
_ATOM: Ranges = {"parity": range(4), "stereo_care": _FLAG, "inversion": range(3), "exact_change": _FLAG}
_BOND: Ranges = {"topology": range(3), "reacting_center": _CENTERS}

# By version and list, and then by field.
_RANGES: dict[str, dict[str, Ranges]] = {
    "V2000": {
        "atom_lists": {"elements": range(1, len(ELEMENTS) + 1)},
        "atoms": {
            **_ATOM,
            "mass_difference": range(-3, 5),
            "charge_code": range(8),
            "hydrogen_count": range(6),
            "valence": range(16),
            "no_hydrogens": _FLAG,
            "component_type": range(4),
            "component_number": range(1000),
            "map_number": range(1000),
        },
        "bonds": {**_BOND, "stereo": (0, 1, 3, 4, 6)},
    },
    "V3000": {
        "atoms": {
            **_ATOM,
            "index": _POSITIVE,
            "map_number": range(1 << 31),
            "charge": _CHARGE,
            "radical": range(4),
            "valence": range(-1, 15),
            "hydrogen_count": range(-1, 5),
            "substitution_count": range(-2, 1000),
            "unsaturated": _FLAG,
            "ring_bond_count": range(-2, 1000),
            "attachment_point": range(-1, 3),
            "rgroups": _POSITIVE,
        },
        "bonds": {
            **_BOND,
            "index": _POSITIVE,
            "configuration": range(4),
            "stereo_care": _FLAG,
            "attach": ("ALL", "ANY"),
        },
        "link_nodes": {"least_repeats": (1,), "most_repeats": _POSITIVE},
        "sgroups": {
            "index": _POSITIVE,
            "external_index": range(1 << 31),
            "type": _SGROUP_TYPES,
            "subtype": _SUBTYPES,
            "connectivity": _CONNECTIVITIES,
            "multiplier": _POSITIVE,
            "component_number": _POSITIVE,
            "bracket_style": ("BRA", "PAR"),
            "expansion": ("E",),
        },
        "objects": {
            "index": _POSITIVE,
            "type": range(-len(FEATURES), 1 << 31),
            "point_direction": _FLAG,
            "angle_direction": _FLAG,
            "ignores_unconnected": _FLAG,
        },
    },
}
# By the kind of property, for its own fields or those of its entries.
_PROPERTY_RANGES: dict[str, Ranges] = {
    "charge": {"value": _CHARGE},
    "radical": {"value": range(4)},
    "isotope": {"value": range(1000)},
    "ring_bond_count": {"value": range(-2, 1000)},
    "substitution_count": {"value": range(-2, 1000)},
    "unsaturated_atom": {"value": _FLAG},
    "link_atom": {"most_repeats": range(2, 1000)},
    "attachment_point": {"value": range(4)},
    "attachment_order": {"value": _POSITIVE},
    "rgroup_label": {"value": _RGROUP},
    "rgroup_logic": {"rgroup": _RGROUP, "then_rgroup": range(33), "rest_h": _FLAG},
    "sgroup_type": {"value": _SGROUP_TYPES},
    "sgroup_subtype": {"value": _SUBTYPES},
    "sgroup_connectivity": {"value": _CONNECTIVITIES},
    "sgroup_component_number": {"value": _POSITIVE},
    "sgroup_bracket_style": {"value": _FLAG},
}
_DISPLAY_RANGES: Ranges = {"attachment": ("A", "D"), "placement": ("A", "R"), "position": range(10)}
_MOST_ENTRIES = {
    "entries": {
        "link_atom": 4,
        "sgroup_attachment_point": 6,
        "attachment_point": 2,
        "attachment_order": 2,
        "": 8,
    },
    "atoms": {"": 15},
    "bonds": {"sgroup_correspondence": 6, "": 15},
    "sgroups": {"": 15},
    "symbols": {"": 16},
    "elements": {"": 5},
    "coordinates": {"": 4},
}
# What each 3D feature is, if it is no constraint; and what defines it, if not points alone.
_SHAPES = {
    **dict.fromkeys(("point_by_distance", "point_by_fraction", "point_on_normal", "centroid"), "point"),
    **dict.fromkeys(("line", "normal"), "line"),
    **dict.fromkeys(("plane", "plane_through_line"), "plane"),
}
_BASES = {
    **dict.fromkeys(("point_on_normal", "plane_through_line", "line_distance"), ("point", "line")),
    **dict.fromkeys(("normal", "plane_distance"), ("point", "plane")),
    "line_angle": ("line", "line"),
    "plane_angle": ("plane", "plane"),
}
_OCCURRENCE = re.compile(r"( *([<>] *\d+|\d+( *- *\d+)?) *(,|$))*+")


def outside(records: Iterable[Any], ranges: Ranges) -> Problems:
    """Of a word only the first three letters count, in either case."""
    for name, allowed in ranges.items():
        values = fk.column(records, name)
        if _all_within(values, allowed):
            continue
        for record, value in zip(records, values, strict=True):
            for each in value if isinstance(value, list) else [] if value is None else [value]:
                if (each[:3].upper() if isinstance(each, str) else each) not in allowed:
                    yield fk.Problem(f"expected {_spoken(allowed)}, found {fk.quoted(each)}", name, record)


def _all_within(values: list[Any], allowed: Collection[Any]) -> bool:
    """A quick test that settles nearly every column."""
    try:
        return all(type(value) is int and value in allowed for value in set(values) - {None})
    except TypeError:  # it holds lists
        return False


def _spoken(allowed: Collection[Any]) -> str:
    if not isinstance(allowed, range) or len(allowed) == 2:
        return " or ".join(map(str, allowed))
    return f"{allowed.start} or more" if allowed.stop > 1000 else f"{allowed.start} to {allowed.stop - 1}"


@fk.rule("value-range", "warning", on=_TABLES, section="2, tables 2-1 and 2-2; 10, tables 10-1 to 10-5")
def value_range(ctab: Any, root: Any) -> Problems:
    """Each code, flag and number of a connection table is one that the specification lists."""
    yield from outside([ctab], {"chiral": _FLAG})
    for name, ranges in _RANGES[ctab.version].items():
        if ctab[name]:
            yield from outside(ctab[name], ranges)
    for line in ctab.get("properties") or ():
        yield from outside(line.get("entries") or [line], _PROPERTY_RANGES.get(line.kind, {}))
        if line.kind == "sgroup_display":
            yield from outside([line.display], _DISPLAY_RANGES)


@fk.rule("bond-type", "warning", on=_TABLES, section="2, table 2-2; 10, table 10-2")
def bond_type(ctab: Any, root: Any) -> Problems:
    """A bond's type is 1 to 8. Coordination bonds, 9, and hydrogen bonds, 10, need V3000."""
    return outside(ctab.bonds, {"type": range(1, 9 if ctab.version == "V2000" else 11)})


@fk.rule("no-symbol", "error", on=V2000, section="2, table 2-1")
def no_symbol(ctab: Any, root: Any) -> Problems:
    """Each atom has a symbol."""
    return (fk.Problem("expected a symbol, found none", "", atom) for atom in ctab.atoms if not atom.symbol)


@fk.rule("symbol", "warning", on=_TABLES, section="2, table 2-1; 10, table 10-1")
def symbol(ctab: Any, root: Any) -> Problems:
    """A symbol is an element, D, T, one of L, A, Q, *, LP and R#, a list of those, or the name of a template."""
    for atom, text in zip(ctab.atoms, fk.column(ctab.atoms, "symbol"), strict=True):
        if text and text not in _SYMBOLS and not atom.get("class_name"):
            _, names = listed_elements(text) or (False, [text])
            for name in sorted(set(names) - _SYMBOLS):
                hint = f"; the element is written {name.title()}" if name.title() in ELEMENTS else ""
                yield fk.Problem(f"{fk.quoted(name)} is no standard symbol{hint}", "symbol", atom)
    for line in ctab.get("properties") or ():
        for place, name in enumerate(line.symbols if line.kind == "atom_list" else ()):
            if name not in _SYMBOLS:
                yield fk.Problem(f"{fk.quoted(name)} is no standard symbol", ("symbols", place), line)


@fk.rule("entry-count", "warning", on=V2000, section="2, The Properties Block")
def entry_count(ctab: Any, root: Any) -> Problems:
    """A line has at least one entry, and no more than its kind allows: 8 for most, 15 for lists of atoms and bonds."""
    for line in [*ctab.atom_lists, *ctab.properties]:
        for name, limits in _MOST_ENTRIES.items():
            if name in line and len(line[name]) > (most := limits.get(line.get("kind"), limits[""])):
                yield fk.Problem(f"expected at most {most} entries, found {len(line[name])}", name, line)
            elif name in line and not line[name]:
                yield fk.Problem("expected at least one entry, found none", name, line)


@fk.rule("occurrence", "warning", on=("rgroup_logic", "rgroup__v3000"), section="2, Rgroup Logic")
def occurrence(logic: Any, root: Any) -> Problems:
    """The occurrence of an Rgroup is a list of terms such as `1`, `3-7`, `>11` and `<2`."""
    if not _OCCURRENCE.fullmatch(logic.occurrence or ""):
        yield fk.Problem(
            f"expected terms such as 1,3-7,>11, found {fk.quoted(logic.occurrence)}", "occurrence"
        )


@fk.rule("feature", "warning", on=_TABLES, section="2, table 2-3; 10, 3D block")
def feature(ctab: Any, root: Any) -> Problems:
    """A 3D feature has as many items as its type needs, and a range does not end before it starts.
    Its items are points, lines or planes as its type says. A table has at most one set of fixed atoms.
    """
    if ctab.version == "V2000":
        found = [(each, each.kind, each.get("minimum"), each.get("maximum")) for each in features_of(ctab)]
    else:
        kinds = dict(enumerate(FEATURES, 1))
        found = [(o, kinds.get(-o.type), o.first_value, o.second_value) for o in ctab.objects or ()]
    if not found:
        return
    names = [f"O3D.{o.index}" for o, *_ in found] if ctab.version == "V3000" else count(len(ctab.atoms) + 1)
    shapes = {
        name: _SHAPES.get(kind, "constraint") for name, (_, kind, *_) in zip(names, found, strict=False)
    }
    shapes |= dict.fromkeys(numbered(ctab, "atoms"), "point")
    fixed = 0
    for each, kind, low, high in found:
        values, needed = FEATURES.get(kind, ((), None))
        size, least = len(each.basis or ()), needed or {"line": 2, "plane": 3}.get(kind, 1)
        if size < least or size > (needed or size):
            yield fk.Problem(
                f"expected {'' if needed else 'at least '}{least} items, found {size}", "basis", each
            )
        for place, (item, wanted) in enumerate(
            zip(each.basis or (), _BASES.get(kind, repeat("point")), strict=False)
        ):
            if kind in FEATURES and shapes.get(item, wanted) != wanted:
                yield fk.Problem(f"expected a {wanted}, found a {shapes[item]}", ("basis", place), each)
        if len(values) == 2 and low > high and kind != "dihedral_angle":
            yield fk.Problem(f"the range ends at {high}, before its start at {low}", "", each)
        fixed += kind == "fixed_atoms"
        if kind == "fixed_atoms" and fixed > 1:
            yield fk.Problem("the table has a set of fixed atoms already", "", each)


_ENTRIES = (V3000, "atom__v3000", "bond__v3000", "defaults", "sgroup", "object", "collection", "template")
_DECISIVE_KEYWORDS = ("CHG", "RAD", "MASS")
_MOST_NAMED = 8  # keywords of one entry


@fk.rule("keyword-value", "error", on="atom__v3000", section="10, table 10-1")
def keyword_value(atom: Any, root: Any) -> Problems:
    """A charge, radical or mass is given once, as a number."""
    for each in [each for each in atom.other_keywords if each.name.upper() in _DECISIVE_KEYWORDS][
        :_MOST_NAMED
    ]:
        yield fk.Problem(
            f"expected {each.name} once and as a number, found {fk.quoted(each.value)}", "", each
        )


@fk.rule("unknown-keyword", "warning", on=_ENTRIES, section="10")
def unknown_keyword(entry: Any, root: Any) -> Problems:
    """A keyword is one that its entry can have, with a value of the right kind, and is not repeated."""
    for each in entry.other_keywords[:_MOST_NAMED]:
        if "symbol" not in entry or each.name.upper() not in _DECISIVE_KEYWORDS:
            yield fk.Problem(
                f"the keyword {fk.quoted(each.name)} is unknown, repeated or unreadable here", "", each
            )


@fk.rule("list-length", "warning", on=("sgroup", "atom__v3000"), section="10, tables 10-1 and 10-4")
def list_length(record: Any, root: Any) -> Problems:
    """A bracket has 9 numbers, a bond vector 4 and an attachment point 3; the lists of pairs are even."""
    for name, size in [("brackets", 9), ("bond_vectors", 4), ("attachment_points", 3)]:
        for place, values in enumerate(record[name] if name in record else ()):  # noqa: SIM401
            if len(values) != size:
                yield fk.Problem(f"expected {size} values, found {len(values)}", (name, place))
    name = "attachment_order" if "symbol" in record else "corresponding_bonds"
    if len(record[name] or ()) % 2:
        yield fk.Problem(f"expected pairs, found {len(record[name])} values", name)


@fk.rule("rgroup-number", "warning", on=("start", "rgfile"), section="4")
def rgroup_number(query: Any, root: Any) -> Problems:
    """The Rgroups of an RGfile have the numbers 1 to 32."""
    return outside(query.get("rgroups", ()) if "date" in query else (), {"number": _RGROUP})


@fk.rule("rgroup-logic", "warning", on="rgroup__v3000", section="10, tables 10-6 and 10-7")
def rgroup_logic(rgroup: Any, root: Any) -> Problems:
    """An Rgroup's number is positive, and the flag for its empty sites is 0 or 1."""
    return outside([rgroup], {"number": _POSITIVE, "rest_h": _FLAG})


RULES = [value_range, bond_type, no_symbol, symbol, entry_count, occurrence, feature, rgroup_number]
KEYWORD_RULES = [keyword_value, unknown_keyword, list_length, rgroup_logic]
