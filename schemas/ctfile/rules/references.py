"""Counts, and the numbers by which the parts of a connection table name each other."""

from collections.abc import Container, Iterable, Iterator
from typing import Any

import formatkit as fk

from ..tables import EVERY_ATOM, V2000, V3000, entries_of, features_of, lines_of, object_index

Problems = Iterator[fk.Problem]
_TABLES = (V2000, V3000)

# The fields that hold each kind of reference, in whatever record has them. 0 is "none" in the optional ones.
_ATOM_FIELDS = ("atom", "atoms", "attached_to", "first_neighbor", "inner_atom", "outer_atom")
_ATOM_FIELDS_V3000 = ("parent_atoms", "allowed_atoms", "endpoints")
_OPTIONAL_ATOM_FIELDS = ("second_neighbor", "leaving_atom")
_BOND_FIELDS = ("bond", "bonds", "crossing_bonds", "containment_bonds", "head_bonds", "corresponding_bonds")


def _parts(ctab: Any) -> list[Any]:
    """The records beside the atoms and bonds that may refer to something."""
    if ctab.version == "V2000":
        lines = [*ctab.atom_lists, *ctab.properties]
        entries = [entry for line in lines for entry in line.get("entries", ())]
        return [*lines, *entries, *features_of(ctab)]
    links = [bond for node in ctab.link_nodes for bond in node.bonds]
    return [*links, *(ctab.sgroups or ()), *(ctab.objects or ()), *(ctab.collections or ())]


def _numbers(ctab: Any, name: str) -> Container[int]:
    items = ctab[name] or ()
    return range(1, len(items) + 1) if ctab.version == "V2000" else set(fk.column(items, "index"))


def _missing(
    records: Iterable[Any], names: Iterable[str], known: Container[Any], noun: str, none: Any = None
) -> Problems:
    for name in names:
        for record, value in zip(records, fk.column(records, name), strict=True):
            if isinstance(value, list):
                for place, number in enumerate(value):
                    if number not in known:
                        yield _unknown(noun, number, (name, place), record)
            elif value is not None and value != none and value not in known:
                yield _unknown(noun, value, (name,), record)


def _unknown(noun: str, number: Any, at: tuple[Any, ...], record: Any) -> fk.Problem:
    return fk.Problem(f"there is no {noun} {fk.quoted(number)}", at, record)


@fk.rule("atom-reference", "error", on=_TABLES, section="2, 10")
def atom_reference(ctab: Any, root: Any) -> Problems:
    """Bonds, properties and Sgroups name atoms that their table has."""
    known, parts = _numbers(ctab, "atoms"), _parts(ctab)
    yield from _missing(ctab.bonds, ("begin", "end", "endpoints"), known, "atom")
    if parts:
        yield from _missing(parts, _ATOM_FIELDS + _ATOM_FIELDS_V3000, known, "atom")
        yield from _missing(parts, _OPTIONAL_ATOM_FIELDS, known, "atom", none=0)
    if ctab.version == "V3000":
        for atom, order in zip(ctab.atoms, fk.column(ctab.atoms, "attachment_order"), strict=True):
            for place in range(0, len(order or ()), 2):
                if order[place] not in known:
                    yield _unknown("atom", order[place], ("attachment_order", place), atom)
        for sgroup in ctab.sgroups or ():
            for place, point in enumerate(sgroup.attachment_points):
                for slot, number in enumerate(point[:2]):
                    if number not in known and (slot, number) != (1, 0):
                        yield _unknown("atom", number, ("attachment_points", place, slot), sgroup)


@fk.rule("bond-reference", "error", on=_TABLES, section="2, 10")
def bond_reference(ctab: Any, root: Any) -> Problems:
    """Sgroups and collections name bonds that their table has."""
    if parts := _parts(ctab):
        known = _numbers(ctab, "bonds")
        yield from _missing(parts, _BOND_FIELDS, known, "bond")
        for sgroup, vectors in zip(parts, fk.column(parts, "bond_vectors"), strict=True):
            for place, vector in enumerate(vectors or ()):
                if vector and vector[0] not in known:
                    yield _unknown("bond", vector[0], ("bond_vectors", place, 0), sgroup)


@fk.rule("sgroup-reference", "error", on=_TABLES, section="2, Sgroup Type; 10, Sgroup block")
def sgroup_reference(ctab: Any, root: Any) -> Problems:
    """An Sgroup that is named exists. In V2000 its type line comes before all others that name it."""
    if ctab.version == "V3000":
        yield from _missing(_parts(ctab), ("parent", "sgroups"), _numbers(ctab, "sgroups"), "Sgroup", none=0)
        return
    known: set[int] = set()
    for line in ctab.properties:
        if line.kind == "sgroup_type":
            known.update(fk.column(line.entries, "sgroup"))
        elif line.kind.startswith("sgroup"):
            entries = line.get("entries") or ()
            yield from _missing(
                [line, *entries], ("sgroup", "sgroups"), known, "earlier type line for Sgroup"
            )
            if line.kind == "sgroup_parent":
                yield from _missing(entries, ("value",), known, "earlier type line for Sgroup", none=0)


@fk.rule("feature-reference", "error", on=_TABLES, section="2, 3D features; 10, 3D block")
def feature_reference(ctab: Any, root: Any) -> Problems:
    """A 3D feature is defined by atoms and features that its table has."""
    if ctab.version == "V2000":
        features = features_of(ctab)
        for feature in features:
            allowed = (0, EVERY_ATOM) if feature.kind == "data_constraint" else ()
            for place, number in enumerate(feature.basis):
                if not 0 < number <= len(ctab.atoms) + len(features) and number not in allowed:
                    yield _unknown("atom or feature", number, ("basis", place), feature)
    elif ctab.objects or ctab.collections:
        atoms, objects = _numbers(ctab, "atoms"), _numbers(ctab, "objects")
        yield from _missing(ctab.collections or (), ("objects",), objects, "3D object")
        for each in ctab.objects or ():
            for place, name in enumerate(each.basis or ()):
                is_wildcard = each.type > 0 and name == EVERY_ATOM
                if name not in atoms and object_index(name) not in objects and not is_wildcard:
                    yield _unknown("atom or 3D object", name, ("basis", place), each)


def repeats(records: Iterable[Any], keys: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    seen = set()
    for record, key in zip(records, keys, strict=True):
        if key in seen:
            yield record, key
        seen.add(key)


@fk.rule("duplicate-index", "error", on=_TABLES, section="2, Sgroup Type; 10")
def duplicate_index(ctab: Any, root: Any) -> Problems:
    """No two Sgroups have one number, and in V3000 no two atoms, bonds or 3D objects."""
    if ctab.version == "V2000":
        blocks: list[tuple[Any, str]] = [(list(entries_of(ctab, "sgroup_type")), "sgroup")]
    else:
        blocks = [(ctab[name] or (), "index") for name in ("atoms", "bonds", "sgroups", "objects")]
    for records, name in blocks:
        for record, number in repeats(records, fk.column(records, name)):
            yield fk.Problem(f"the number {number} is already in use", name, record)


@fk.rule("duplicate-bond", "error", on=_TABLES, section="2, The Bond Block")
def duplicate_bond(ctab: Any, root: Any) -> Problems:
    """Two atoms have at most one bond between them."""
    pairs = map(frozenset, zip(fk.column(ctab.bonds, "begin"), fk.column(ctab.bonds, "end"), strict=True))
    for bond, _ in repeats(ctab.bonds, pairs):
        yield fk.Problem(f"the atoms {bond.begin} and {bond.end} are bonded already", "", bond)


@fk.rule("self-bond", "error", on=_TABLES, section="2, The Bond Block")
def self_bond(ctab: Any, root: Any) -> Problems:
    """A bond joins two different atoms."""
    for bond in ctab.bonds:
        if bond.begin == bond.end:
            yield fk.Problem(f"the bond joins atom {bond.end} to itself", "end", bond)


def _miscounts(record: Any, *nouns: str) -> Problems:
    for noun in nouns:
        stated, found = record.get(f"{noun}_count"), len(record.get(f"{noun}s") or ())
        if stated is not None and stated != found:
            message = f"expected {found}, the number of {noun.replace('_', ' ')}s, found {stated}"
            yield fk.Problem(message, f"{noun}_count", record)


@fk.rule("count", "error", on=(V3000, "rxnfile", "start"), section="10, Counts line")
def count(record: Any, root: Any) -> Problems:
    """A V3000 counts line has the numbers of atoms and bonds, or of reactants, products and agents."""
    yield from _miscounts(record, "atom", "bond", "reactant", "product", "agent")
    if record.get("agents") and record.agent_count is None:
        yield fk.Problem("the counts line leaves out the agents", "agents")


@fk.rule(
    "minor-count", "warning", on=(*_TABLES, "features_3d"), section="2, The Counts Line; 10, Counts line"
)
def minor_count(record: Any, root: Any) -> Problems:
    """The numbers of atom lists, stext entries, Sgroups and 3D features are as stated."""
    return _miscounts(record, "atom_list", "stext", "sgroup", "object", "feature")


@fk.rule(
    "rgroup-reference",
    "warning",
    on=("start", "molfile", "rgfile", "component"),
    section="4; 10, Rgroup block",
)
def rgroup_reference(structure: Any, root: Any) -> Problems:
    """An Rgroup is defined once. Where any is, so is each that an atom stands for or that another depends on."""
    if rgroups := structure.get("rgroups"):
        numbers = fk.column(rgroups, "number")
        for rgroup, number in repeats(rgroups, numbers):
            yield fk.Problem(f"Rgroup {number} is defined already", "number", rgroup)
        logic = rgroups if structure.ctab.version == "V3000" else lines_of(structure.ctab, "rgroup_logic")
        yield from _missing(logic, ("then_rgroup",), set(numbers), "Rgroup", none=0)
        if structure.ctab.version == "V3000":
            yield from _missing(structure.ctab.atoms, ("rgroups",), set(numbers), "Rgroup")
        else:
            labels = list(entries_of(structure.ctab, "rgroup_label"))
            yield from _missing(labels, ("value",), set(numbers), "Rgroup")


RULES = [
    atom_reference,
    bond_reference,
    sgroup_reference,
    feature_reference,
    rgroup_reference,
    duplicate_index,
    duplicate_bond,
    self_bond,
    count,
    minor_count,
]
