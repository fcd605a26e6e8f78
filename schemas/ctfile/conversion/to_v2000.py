"""The keywords of V3000 as the properties of V2000. Indexes give way to positions.

Each function takes from a record's fields those that it can write; what is left over is a loss.
"""

import re
from collections.abc import Iterator
from typing import Any

import formatkit as fk

from ..tables import (
    ATOM_PROPERTIES,
    CHARGE_OF_CODE,
    DATA_LENGTH,
    DATA_LINE_SIZE,
    EVERY_ATOM,
    FEATURES,
    listed_elements,
    object_index,
)
from .common import (
    DISPLAY,
    SAME_IN_ATOMS,
    SAME_IN_BONDS,
    SGROUP_PROPERTIES,
    Losses,
    Values,
    fields_of,
    found,
)

_MOST_ITEMS = 999
_ENTRIES_PER_LINE = {
    "link_atom": 4,
    "attachment_point": 2,
    "attachment_order": 2,
    "sgroup_attachment_point": 6,
}
_LENGTHS = {"field_name": 30, "units": 20, "query_type": 2, "data": DATA_LENGTH}
_STEREO_CODES = {0: 0, 1: 1, 2: 4, 3: 6}
_NO_CIS_OR_TRANS = 3


def structure_v2000(structure: Any, losses: Losses) -> Values:
    if structure.templates:
        losses.add("templates", vital=True)
    if structure.collections:
        losses.add("collections")
    # A molecule of a reaction has no header, and its table holds the name.
    named: Values = {} if "header" in structure else {"header": {"name": structure.ctab.name}}
    ctab = _Table(structure.ctab, losses).converted(keeps_name=bool(named))
    for rgroup in structure.rgroups:
        if rgroup.then_rgroup is not None:
            logic = {name: rgroup[name] for name in ("then_rgroup", "rest_h", "occurrence")}
            ctab["properties"].append({"kind": "rgroup_logic", "rgroup": rgroup.number, **logic})
    rgroups = [
        {"number": rgroup.number, "members": [_Table(each, losses).converted() for each in rgroup.members]}
        for rgroup in structure.rgroups
        if rgroup.members
    ]
    date = fk.column([structure], "header.date_time", default="")[0]
    return named | ({"ctab": ctab, "date": date, "rgroups": rgroups} if rgroups else {"ctab": ctab})


def table_v2000(ctab: Any) -> Values | None:
    """The V3000 table as V2000, if that holds all of it."""
    losses = Losses("V2000", lossy=False)
    converted = _Table(ctab, losses).converted()
    return None if losses.found else converted


def _lines(kind: str, name: str, items: list[Any], **fields: Any) -> Iterator[Values]:
    size = _ENTRIES_PER_LINE.get(kind, 8 if name == "entries" else 15)
    return (
        {"kind": kind, **fields, name: items[start : start + size]} for start in range(0, len(items), size)
    )


def _rounded(number: float) -> float:
    return round(number, 4)


class _Table:
    def __init__(self, ctab: Any, losses: Losses) -> None:
        self.ctab, self.losses = ctab, losses
        self.positions = {
            noun: {item.index: place for place, item in enumerate(ctab[name] or (), 1)}
            for noun, name in [
                ("atom", "atoms"),
                ("bond", "bonds"),
                ("Sgroup", "sgroups"),
                ("3D object", "objects"),
            ]
        }
        self.entries: dict[str, list[Values]] = {}  # of the kinds of line that list several atoms or Sgroups
        self.lines: list[Values] = []

    def at(self, noun: str, index: Any) -> int:
        return int(found(self.positions[noun], index, noun))

    def leave(self, noun: str, fields: Values) -> None:
        for keyword in fields.pop("other_keywords", ()):
            self.losses.add(f"the keyword {fk.quoted(keyword.name)}")
        for name, value in fields.items():
            if value and name != "index":
                self.losses.add(f"the {name.replace('_', ' ')} of {noun}", vital=name == "endpoints")

    def fitted(self, name: str, text: str) -> str:
        """The text of an Sgroup, cut to the length that V2000 has for it."""
        if len(text) > (most := _LENGTHS.get(name, len(text))):
            self.losses.add(f"more than {most} characters in the {name.replace('_', ' ')} of an Sgroup")
        return text[:most].rstrip()

    def converted(self, keeps_name: bool = False) -> Values:
        ctab = self.ctab
        for noun, positions in self.positions.items():
            if len(positions) > _MOST_ITEMS:
                self.losses.add(f"more than {_MOST_ITEMS} {noun}s", vital=True)
        self.leave("a table", {name: ctab[name] for name in ("other_keywords", "other_blocks")})
        if ctab.name and not keeps_name:
            self.losses.add("the name of a table")
        for collection in ctab.collections or ():
            self.losses.add(f"the collection {fk.quoted(collection.name)}")
        atoms = [self.atom(place, fields_of(atom)) for place, atom in enumerate(ctab.atoms, 1)]
        bonds = [self.bond(fields_of(bond)) for bond in ctab.bonds]
        for node in ctab.link_nodes:
            self.link(node)
        for place, sgroup in enumerate(ctab.sgroups or (), 1):
            self.sgroup(place, fields_of(ctab.defaults or {}) | fields_of(sgroup))
        if ctab.objects:
            self.lines.append(
                {"kind": "features_3d", "features": [self.feature(fields_of(o)) for o in ctab.objects]}
            )
        if ctab.registry_number is not None:
            self.lines.append({"kind": "registry_number", "registry_number": ctab.registry_number})
        listing = [
            line for kind, entries in self.entries.items() for line in _lines(kind, "entries", entries)
        ]
        properties = [*listing, *self.lines]
        return {
            "version": "V2000",
            "chiral": ctab.chiral,
            "atoms": atoms,
            "bonds": bonds,
            "properties": properties,
        }

    def atom(self, place: int, fields: Values) -> Values:
        atom = {name: fields.pop(name, 0) for name in (*SAME_IN_ATOMS, "map_number")}
        atom |= {axis: _rounded(fields.pop(axis)) for axis in "xyz"}
        symbol, valence, hydrogens = (
            fields.pop("symbol"),
            fields.pop("valence", 0),
            fields.pop("hydrogen_count", 0),
        )
        if listed := listed_elements(symbol):
            symbol = "L"
            self.lines.append(
                {"kind": "atom_list", "atom": place, "exclusion": "FT"[listed[0]], "symbols": listed[1]}
            )
        elif len(symbol) > 3:
            self.losses.add(f"the symbol {fk.quoted(symbol)}, which is longer than three letters", vital=True)
        atom |= {"symbol": symbol, "valence": 15 if valence < 0 else valence}
        atom["hydrogen_count"] = hydrogens and max(hydrogens, 0) + 1
        if fields.get("charge") in CHARGE_OF_CODE:
            atom["charge_code"] = CHARGE_OF_CODE.index(fields["charge"])
        if fields.get("attachment_point") == -1:
            fields["attachment_point"] = 3
        for kind, name in ATOM_PROPERTIES.items():
            if fields.get(name) and fields[name] == int(fields[name]):
                self.entries.setdefault(kind, []).append({"atom": place, "value": int(fields.pop(name))})
        for number in fields.pop("rgroups", ()):
            self.entries.setdefault("rgroup_label", []).append({"atom": place, "value": number})
        if all(isinstance(each, int) for each in fields.get("attachment_order", ())):
            order = iter(fields.pop("attachment_order", ()))
            pairs = [{"atom": self.at("atom", index), "value": next(order, 0)} for index in order]
            self.lines += _lines("attachment_order", "entries", pairs, atom=place)
        self.leave("an atom", fields)
        return atom

    def bond(self, fields: Values) -> Values:
        bond = {name: fields.pop(name, 0) for name in (*SAME_IN_BONDS, "type")}
        bond |= {name: self.at("atom", fields.pop(name)) for name in ("begin", "end")}
        if bond["type"] > 8:
            self.losses.add(f"the bond type {bond['type']}", vital=True)
        if fields.get("configuration") in _STEREO_CODES:
            code = fields.pop("configuration")
            bond["stereo"] = _NO_CIS_OR_TRANS if (bond["type"], code) == (2, 2) else _STEREO_CODES[code]
        self.leave("a bond", fields)
        return bond

    def link(self, node: Any) -> None:
        inner = {bond.inner_atom for bond in node.bonds}
        if len(inner) != 1 or len(node.bonds) > 2 or node.least_repeats != 1:
            self.losses.add("a link node other than one atom that occurs at least once")
            return
        neighbors = (self.at("atom", bond.outer_atom) for bond in node.bonds)
        entry = dict(zip(("first_neighbor", "second_neighbor"), neighbors, strict=False))
        entry |= {"atom": self.at("atom", inner.pop()), "most_repeats": node.most_repeats}
        self.entries.setdefault("link_atom", []).append(entry)

    def sgroup(self, place: int, fields: Values) -> None:
        def line(kind: str, **values: Any) -> None:
            self.lines.append({"kind": f"sgroup_{kind}", "sgroup": place, **values})

        if fields.get("parent"):
            fields["parent"] = self.at("Sgroup", fields["parent"])
        if "bracket_style" in fields:
            fields["bracket_style"] = int(fields["bracket_style"].upper() == "PAREN")
        for kind, name in {**SGROUP_PROPERTIES, "sgroup_bracket_style": "bracket_style"}.items():
            if value := fields.pop(name, None):
                value = value[:3].upper() if isinstance(value, str) else value
                self.entries.setdefault(kind, []).append({"sgroup": place, "value": value})
        if fields.pop("expansion", "") in ("E", "e"):
            self.lines.append({"kind": "sgroup_expansion", "sgroups": [place]})
        for kind, name, noun in [
            ("sgroup_atoms", "atoms", "atom"),
            ("sgroup_parent_atoms", "parent_atoms", "atom"),
            ("sgroup_bonds", "crossing_bonds" if "crossing_bonds" in fields else "containment_bonds", "bond"),
        ]:
            self.lines += _lines(
                kind, f"{noun}s", [self.at(noun, i) for i in fields.pop(name, ())], sgroup=place
            )
        if "multiplier" in fields or "label" in fields:
            line("subscript", text=str(fields.pop("multiplier" if "multiplier" in fields else "label")))
        if "class_name" in fields:
            line("class", text=fields.pop("class_name"))
        head, pairs = fields.get("head_bonds", ()), fields.get("corresponding_bonds", ())
        if len(head) == len(pairs) == 2 and head[0] == pairs[0]:
            line("correspondence", bonds=[self.at("bond", index) for index in [*head, pairs[1]]])
            del fields["head_bonds"], fields["corresponding_bonds"]
        if all(len(corners) == 9 for corners in fields.get("brackets", ())):
            for corners in fields.pop("brackets", ()):
                line("bracket", coordinates=[_rounded(corners[place]) for place in (0, 1, 3, 4)])
        if all(len(vector) == 4 for vector in fields.get("bond_vectors", ())):
            for bond, x, y, _ in fields.pop("bond_vectors", ()):
                line("bond_vector", bond=self.at("bond", bond), x=_rounded(x), y=_rounded(y))
        if all(len(point) == 3 and len(str(point[2])) <= 2 for point in fields.get("attachment_points", ())):
            points = [
                {
                    "atom": self.at("atom", a),
                    "leaving_atom": b and self.at("atom", b),
                    "identifier": str(name),
                }
                for a, b, name in fields.pop("attachment_points", ())
            ]
            self.lines += _lines("sgroup_attachment_point", "entries", points, sgroup=place)
        for kind, values in self.data_lines(fields):
            line(kind, **values)
        self.leave("an Sgroup", fields)

    def data_lines(self, fields: Values) -> Iterator[tuple[str, Values]]:
        if fields.keys() & {"field_name", "field_info", "field_data", "query_type"}:
            texts = {name: fields.pop(name, "") for name in ("field_name", "query_type", "query_operator")}
            info = fields.pop("field_info", "").strip()
            is_typed = re.match(r"[FNT]( |$)", info)
            texts |= {"field_type": info[:1] * bool(is_typed), "units": info[bool(is_typed) :]}
            yield "field", {name: self.fitted(name, text.strip()) for name, text in texts.items()}
        if "field_display" in fields:
            try:
                display = fk.parse(fields["field_display"].encode(), DISPLAY).root
            except fk.FormatError:
                pass  # it stays among the losses
            else:
                del fields["field_display"]
                yield "display", {"display": display}
        for whole in fields.pop("field_data", ()):
            text = self.fitted("data", whole.rstrip())
            *parts, last = [text[at : at + DATA_LINE_SIZE] for at in range(0, len(text) or 1, DATA_LINE_SIZE)]
            yield from (("data_part", {"text": part}) for part in parts)
            yield "data", {"text": last.rstrip()}

    def feature(self, fields: Values) -> Values:
        number = fields.pop("type")
        basis = [self.basis_item(each, number > 0) for each in fields.pop("basis", ())]
        feature = {"color": fields.pop("color"), "basis": basis}
        name, comment = fields.pop("name"), fields.pop("comment", "")
        if number > 0:
            parts = {"box": comment[:8], "display_position": comment[8:17], "display": comment[17:]}
            feature |= {name: text.strip() for name, text in parts.items()}
            feature |= {"kind": "data_constraint", "field_number": number, "field_name": name}
            feature |= {
                "basis": [*basis, 0][: max(len(basis), 2)],
                "constraint": fields.pop("constraint", ""),
            }
        else:
            kind = found(dict(zip(range(-1, -18, -1), FEATURES, strict=True)), number, "type of 3D object")
            feature |= {"kind": kind, "name": name, "comment": comment}
            for target, source in zip(FEATURES[kind][0], ("first_value", "second_value"), strict=False):
                feature[target] = _rounded(fields.pop(source))
            if kind == "exclusion_sphere":
                feature["allowed_atoms"] = [
                    self.at("atom", index) for index in fields.pop("allowed_atoms", ())
                ]
                feature["ignores_unconnected"] = fields.pop("ignores_unconnected", 0)
        self.leave("a 3D object", fields)
        return feature

    def basis_item(self, name: Any, is_constraint: bool) -> int:
        if (index := object_index(name)) is not None:
            return len(self.ctab.atoms) + self.at("3D object", index)
        return EVERY_ATOM if is_constraint and name == EVERY_ATOM else self.at("atom", name)
