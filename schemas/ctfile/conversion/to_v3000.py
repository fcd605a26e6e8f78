"""The properties of V2000 as the keywords of V3000. Atoms and bonds get their positions as indexes."""

from typing import Any

import formatkit as fk

from ..tables import (
    ATOM_PROPERTIES,
    CHARGE_OF_CODE,
    DATA_LINE_SIZE,
    DOUBLET_CODE,
    ELEMENTS,
    EVERY_ATOM,
    FEATURES,
    MASSES,
    features_of,
    lines_of,
)
from .common import (
    DISPLAY,
    SAME_IN_ATOMS,
    SAME_IN_BONDS,
    SGROUP_PROPERTIES,
    Losses,
    Values,
    found,
)

# Some readers count a mass difference from the rounded atomic weight, which for these is not the commonest isotope.
_DISPUTED = """Ni Cu Zn Ga Ge Se Br Zr Mo Tc Ru Ag Cd Sn Sb Te Xe Ba Nd Sm Eu Gd Dy Er Yb Hf Re Os Ir Hg Tl Pb
    Np Pu Am Cm Cf Sg"""
_MASSES = {symbol: mass for symbol, mass in MASSES.items() if symbol not in _DISPUTED.split()}
_CONFIGURATIONS = {0: None, 1: 1, 3: 2, 4: 2, 6: 3}
_NO_COUNTERPART = {
    "atom_alias": "an atom alias",
    "atom_value": "an atom value",
    "group_abbreviation": "a group abbreviation",
    "phantom_atom": "a phantom atom",
    "skip": "skipped lines",
}


def structure_v3000(structure: Any, losses: Losses) -> Values:
    rgroups = {
        rgroup.number: {"number": rgroup.number, "members": [_table(each, losses) for each in rgroup.members]}
        for rgroup in structure.get("rgroups") or ()
    }
    for line in lines_of(structure.ctab, "rgroup_logic"):
        logic = {name: line[name] for name in ("then_rgroup", "rest_h", "occurrence")}
        rgroups.setdefault(line.rgroup, {"number": line.rgroup, "members": []}).update(logic)
    return {"ctab": _table(structure.ctab, losses), "rgroups": list(rgroups.values())}


def _table(ctab: Any, losses: Losses) -> Values:
    if ctab.stexts:
        losses.add("stext entries")
    if ctab.reactant_count or ctab.product_count or ctab.intermediate_count:
        losses.add("the reaction components of CPSS")
    for line in ctab.properties:
        if line.kind == "unknown":
            losses.add(f"the unknown line {fk.quoted(line.text[:6])}")
        elif line.kind in _NO_COUNTERPART:
            losses.add(_NO_COUNTERPART[line.kind])
    return {
        "version": "V3000",
        "chiral": ctab.chiral or 0,
        "registry_number": next((line.registry_number for line in lines_of(ctab, "registry_number")), None),
        "atoms": _atoms(ctab, losses),
        "bonds": [_bond(index, bond, losses) for index, bond in enumerate(ctab.bonds, 1)],
        "link_nodes": [_link(entry) for line in lines_of(ctab, "link_atom") for entry in line.entries],
        "sgroups": _sgroups(ctab, losses) or None,
        "objects": [_object(index, each, len(ctab.atoms)) for index, each in enumerate(features_of(ctab), 1)]
        or None,
    }


def _atoms(ctab: Any, losses: Losses) -> list[Values]:
    kinds = {line.kind for line in ctab.properties}
    atoms = {}
    for index, old in enumerate(ctab.atoms, 1):
        atom = atoms[index] = {name: old[name] for name in ("symbol", "x", "y", "z", "map_number")}
        atom |= {name: old[name] or None for name in SAME_IN_ATOMS}
        atom |= {"index": index, "valence": -1 if old.valence == 15 else old.valence or None}
        if old.hydrogen_count or old.no_hydrogens:
            atom["hydrogen_count"] = old.hydrogen_count - 1 if old.hydrogen_count > 1 else -1
        if not kinds & {"charge", "radical"} and 0 < old.charge_code < len(CHARGE_OF_CODE):
            atom |= (
                {"radical": 2}
                if old.charge_code == DOUBLET_CODE
                else {"charge": CHARGE_OF_CODE[old.charge_code]}
            )
        if old.mass_difference and "isotope" not in kinds:
            if old.symbol in _MASSES:
                atom["mass"] = _MASSES[old.symbol] + old.mass_difference
            else:
                losses.add(f"a mass difference of {fk.quoted(old.symbol)} without its isotope line")
        if old.component_type:
            losses.add("the reaction components of CPSS")

    superseded = {line.atom for line in lines_of(ctab, "atom_list")}
    for line in ctab.atom_lists:
        if line.atom not in superseded:
            symbols = [found(dict(enumerate(ELEMENTS, 1)), number, "element") for number in line.elements]
            found(atoms, line.atom, "atom")["symbol"] = _list_symbol(line.exclusion, symbols)
    for line in ctab.properties:
        if line.kind == "atom_list":
            found(atoms, line.atom, "atom")["symbol"] = _list_symbol(line.exclusion, line.symbols)
        elif line.kind == "attachment_order":
            order = [number for entry in line.entries for number in (entry.atom, entry.value)]
            found(atoms, line.atom, "atom").setdefault("attachment_order", []).extend(order)
        elif line.kind == "rgroup_label":
            for entry in line.entries:
                found(atoms, entry.atom, "atom").setdefault("rgroups", []).append(entry.value)
        elif line.kind in ATOM_PROPERTIES:
            for entry in line.entries:
                value = -1 if (line.kind, entry.value) == ("attachment_point", 3) else entry.value
                found(atoms, entry.atom, "atom")[ATOM_PROPERTIES[line.kind]] = value or None
    return list(atoms.values())


def _list_symbol(exclusion: str, symbols: list[str]) -> str:
    return f"{'NOT ' * (exclusion == 'T')}[{','.join(symbols)}]"


def _bond(index: int, old: Any, losses: Losses) -> Values:
    if old.stereo not in _CONFIGURATIONS:
        losses.add(f"the bond stereo code {old.stereo}")
    bond = {name: old[name] for name in ("type", "begin", "end")} | {
        name: old[name] or None for name in SAME_IN_BONDS
    }
    return bond | {"index": index, "configuration": _CONFIGURATIONS.get(old.stereo)}


def _link(entry: Any) -> Values:
    neighbors = filter(None, [entry.first_neighbor, entry.second_neighbor])
    bonds = [{"inner_atom": entry.atom, "outer_atom": neighbor} for neighbor in neighbors]
    return {"most_repeats": entry.most_repeats, "bonds": bonds}


def _sgroups(ctab: Any, losses: Losses) -> list[Values]:
    sgroups: dict[int, Values] = {}
    unfinished: dict[int, str] = {}
    for line in ctab.properties:
        if line.kind in SGROUP_PROPERTIES:
            for entry in line.entries:
                if line.kind == "sgroup_type":
                    sgroups.setdefault(entry.sgroup, {"index": entry.sgroup})
                found(sgroups, entry.sgroup, "Sgroup")[SGROUP_PROPERTIES[line.kind]] = entry.value or None
        elif line.kind == "sgroup_bracket_style":
            for entry in line.entries:
                found(sgroups, entry.sgroup, "Sgroup")["bracket_style"] = (
                    "PAREN" if entry.value else "BRACKET"
                )
        elif line.kind == "sgroup_expansion":
            for number in line.sgroups:
                found(sgroups, number, "Sgroup")["expansion"] = "E"
        elif line.kind == "sgroup_data_part":
            unfinished[line.sgroup] = unfinished.get(line.sgroup, "") + line.text.ljust(DATA_LINE_SIZE)
        elif line.kind == "sgroup_data":
            text = (unfinished.pop(line.sgroup, "") + line.text).rstrip()
            found(sgroups, line.sgroup, "Sgroup").setdefault("field_data", []).append(text)
        elif line.kind.startswith("sgroup"):
            sgroup = found(sgroups, line.sgroup, "Sgroup")
            for name, value in _keywords(line, sgroup["type"], losses).items():
                sgroup[name] = [*sgroup.get(name, ()), *value] if isinstance(value, list) else value
    if unfinished:
        losses.add("Sgroup data without an M  SED line")
    return list(sgroups.values())


def _keywords(line: Any, kind: str, losses: Losses) -> Values:
    """What a line about one Sgroup says."""
    match line.kind:
        case "sgroup_atoms":
            return {"atoms": line.atoms}
        case "sgroup_parent_atoms":
            return {"parent_atoms": line.atoms}
        case "sgroup_bonds":
            return {"containment_bonds" if kind == "DAT" else "crossing_bonds": line.bonds}
        case "sgroup_subscript":
            is_number = kind == "MUL" and line.text.strip().isdecimal()
            return {"multiplier": int(line.text)} if is_number else {"label": line.text}
        case "sgroup_class":
            return {"class_name": line.text}
        case "sgroup_correspondence" if len(line.bonds) == 3:
            return {"head_bonds": line.bonds[:2], "corresponding_bonds": line.bonds[::2]}
        case "sgroup_bracket" if len(line.coordinates) == 4:
            return {"brackets": [[*line.coordinates[:2], 0, *line.coordinates[2:], 0, 0, 0, 0]]}
        case "sgroup_bond_vector":
            return {"bond_vectors": [[line.bond, line.x, line.y, 0]]}
        case "sgroup_attachment_point":
            return {"attachment_points": [_attachment_point(entry) for entry in line.entries]}
        case "sgroup_display":
            return {"field_display": fk.build(line.display, DISPLAY).decode()}
        case "sgroup_field":
            texts = {name: line[name] for name in ("field_name", "query_type", "query_operator")}
            texts["field_info"] = f"{line.field_type} {line.units}".strip()
            return {name: text for name, text in texts.items() if text}
    losses.add(f"an {line.kind.replace('_', ' ')} of this length")
    return {}


def _attachment_point(entry: Any) -> list[Any]:
    name = entry.identifier
    return [entry.atom, entry.leaving_atom, int(name) if name.isdecimal() else name]


def _object(index: int, feature: Any, atom_count: int) -> Values:
    is_constraint = feature.kind == "data_constraint"
    basis = [
        number
        if number <= atom_count or (is_constraint and number == EVERY_ATOM)
        else f"O3D.{number - atom_count}"
        for number in feature.basis
        if number
    ]
    common = {"index": index, "color": feature.color, "basis": basis}
    if is_constraint:
        comment = f"{feature.box:8}{feature.display_position:9}{feature.display}".rstrip()
        data = {"constraint": feature.constraint, "comment": comment or None}
        return common | data | {"type": feature.field_number, "name": feature.field_name}
    values = (feature[name] for name in FEATURES[feature.kind][0])
    return {
        **common,
        **dict(zip(("first_value", "second_value"), values, strict=False)),
        "type": -1 - list(FEATURES).index(feature.kind),
        "name": feature.name,
        "comment": feature.comment or None,
        "allowed_atoms": feature.get("allowed_atoms") or None,
        "ignores_unconnected": feature.get("ignores_unconnected") or None,
    }
