"""The numbers by which the parts of a connection table name each other: positions in V2000, indexes in V3000."""

from functools import partial
from typing import Any

import formatkit as fk

from .tables import EVERY_ATOM, V2000, V3000, tables_in

_SECTIONS = {
    "atom": "2, 10",
    "bond": "2, 10",
    "sgroup": "2, Sgroup Type; 10, Sgroup block",
    "rgroup": "4; 10, Rgroup block",
    "feature": "2, 3D features; 10, 3D block",
}


def _reference(noun: str, on: Any, at: Any, to: Any, **options: Any) -> fk.Reference:
    return fk.Reference(on, at, to, code=f"{noun}-reference", section=_SECTIONS[noun], **options)


_by_position = partial(_reference, within=V2000, first=1)
_by_index = partial(_reference, within=V3000, key="index")
_by_sgroup_number = partial(
    _reference, "sgroup", to="properties[?@.kind=='sgroup_type'].entries", within=V2000, key="sgroup"
)
_ATOMS_AND_FEATURES = ("atoms", "properties[*].features")


def _is_geometric(feature: Any, ctab: Any) -> bool:
    """That holds for a geometric feature."""
    return bool(feature.kind != "data_constraint")


def _defines_rgroups(record: Any, structure: Any) -> bool:
    """That holds in a structure that defines any Rgroup."""
    return bool(structure.get("rgroups"))


_by_rgroup_number = partial(
    _reference,
    "rgroup",
    to="rgroups",
    within=("start", "molfile", "rgfile", "component"),
    key="number",
    unless=(0,),
    when=_defines_rgroups,
    severity="warning",
)

V2000_REFERENCES = [
    _by_rgroup_number(("rgroup_label", "rgroup_logic"), ("entries.value", "rgroup", "then_rgroup")),
    _by_position("atom", "bond__v2000", ("begin", "end"), "atoms"),
    _by_position(
        "atom",
        ("atom_list_line", "property", "feature"),
        ("atom", "atoms", "attached_to", "entries.atom", "entries.first_neighbor", "allowed_atoms"),
        "atoms",
    ),
    _by_position(
        "atom", ("link_entry", "attachment_entry"), ("second_neighbor", "leaving_atom"), "atoms", unless=(0,)
    ),
    _by_position(
        "bond", ("sgroup_bonds", "sgroup_correspondence", "sgroup_bond_vector"), ("bonds", "bond"), "bonds"
    ),
    _by_sgroup_number("property", ("sgroup", "sgroups", "entries.sgroup")),
    _by_sgroup_number("sgroup_parent", "entries.value", unless=(0,)),
    _by_position("feature", "feature", "basis", _ATOMS_AND_FEATURES, when=_is_geometric),
    _by_position("feature", "data_constraint", "basis", _ATOMS_AND_FEATURES, unless=(0, EVERY_ATOM)),
]
V3000_REFERENCES = [
    _by_rgroup_number(("atom__v3000", "rgroup__v3000"), ("rgroups", "then_rgroup")),
    _by_index("atom", "bond__v3000", ("begin", "end", "endpoints"), "atoms"),
    _by_index(
        "atom",
        ("link_bond", "sgroup", "object", "collection"),
        ("inner_atom", "outer_atom", "atoms", "parent_atoms", "allowed_atoms"),
        "atoms",
    ),
    _by_index("atom", "atom__v3000", "attachment_order", "atoms", part=slice(0, None, 2)),
    _by_index("atom", "sgroup", "attachment_points", "atoms", part=slice(2), unless=(0,)),
    _by_index(
        "bond",
        ("sgroup", "collection"),
        ("bonds", "crossing_bonds", "containment_bonds", "head_bonds", "corresponding_bonds"),
        "bonds",
    ),
    _by_index("bond", "sgroup", "bond_vectors", "bonds", part=slice(1)),
    _by_index("sgroup", ("sgroup", "collection"), ("parent", "sgroups"), "sgroups", unless=(0,)),
    _by_index("feature", "collection", "objects", "objects"),
]


def with_cautions(root: Any) -> Any:
    """A build warns if atoms or bonds have moved in a V2000 table with a line that is kept as text."""
    records = root.get("records") if isinstance(root, dict | fk.Record) else None
    edited = [records[at] for at in fk.changed(records)] if isinstance(records, list) else [root]
    read = [each for each in edited if type(each) is fk.Record]
    for ctab in tables_in(read) if fk.find(read, "unknown") else ():
        lines = [line for line in fk.find(ctab, "unknown") if fk.as_read(line, "text") == line.text]
        if lines and any(map(_has_moved, (ctab.atoms, ctab.bonds))):
            text = fk.quoted(lines[0].text)
            fk.caution(
                f"atoms or bonds have moved, and any that the unknown line {text} names are not renumbered",
                "",
            )
    return root


def _has_moved(items: Any) -> bool:
    return isinstance(items, list) and any(now != was for was, now in enumerate(fk.moves(items)))
