"""Counts, and what the declared references cannot say about the numbers in a connection table."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import formatkit as fk

from ..tables import EVERY_ATOM, V2000, V3000, entries_of, numbered, object_index

Problems = Iterator[fk.Problem]
_TABLES = (V2000, V3000)


def _numbers(records: Sequence[Any], names: Iterable[str]) -> Iterator[tuple[Any, tuple[Any, ...], Any]]:
    """What the records have in these fields or lists: each value, with its place and its record."""
    for name in names:
        for record, value in zip(records, fk.column(records, name), strict=True):
            if isinstance(value, list):
                yield from ((number, (name, place), record) for place, number in enumerate(value))
            elif value is not None:
                yield value, (name,), record


@fk.rule("sgroup-reference", "error", on=V2000, section="2, Sgroup Type")
def sgroup_order(ctab: Any, root: Any) -> Problems:
    """The type line of an Sgroup comes before all others that name it."""
    later = {entry.sgroup for entry in entries_of(ctab, "sgroup_type")}
    for line in ctab.properties if later else ():
        entries = line.get("entries") or ()
        if line.kind == "sgroup_type":
            later -= set(fk.column(entries, "sgroup"))
        elif later and line.kind.startswith("sgroup"):
            names = ("sgroup", "sgroups", "value") if line.kind == "sgroup_parent" else ("sgroup", "sgroups")
            for number, at, record in _numbers([line, *entries], names):
                if number in later:
                    yield fk.Problem(f"there is no earlier type line for Sgroup {number}", at, record)


@fk.rule("feature-reference", "error", on=V3000, section="10, 3D block")
def object_basis(ctab: Any, root: Any) -> Problems:
    """A 3D object is defined by atoms and objects that its table has."""
    if ctab.objects:
        atoms, objects = numbered(ctab, "atoms"), numbered(ctab, "objects")
        for name, at, each in _numbers(ctab.objects, ("basis",)):
            is_wildcard = each.type > 0 and name == EVERY_ATOM
            if name not in atoms and object_index(name) not in objects and not is_wildcard:
                yield fk.Problem(f"there is no atom or 3D object {fk.quoted(name)}", at, each)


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
    """An Rgroup is defined once."""
    rgroups = structure.get("rgroups")
    for rgroup, number in repeats(rgroups, fk.column(rgroups, "number")) if rgroups else ():
        yield fk.Problem(f"Rgroup {number} is defined already", "number", rgroup)


RULES = [sgroup_order, rgroup_reference, duplicate_index, duplicate_bond, self_bond, count, minor_count]
V3000_RULES = [object_basis]
