"""What the parts of an Sgroup must agree on."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import formatkit as fk

from ..tables import DATA_LENGTH, DATA_LINE_SIZE, V2000, V3000, entries_of, lines_of, numbered
from .references import repeats

Problems = Iterator[fk.Problem]
_TABLES = (V2000, V3000)
_MOST_DATA_PARTS = 3
_LISTS = {"sgroup_atoms": "atoms", "sgroup_parent_atoms": "parent_atoms", "sgroup_bonds": "bonds"}


@dataclass
class _Sgroup:
    """One of either version. `record` states its type. Each list has the records and fields that make it up."""

    record: Any
    type: str
    lists: dict[str, list[tuple[Any, str]]] = field(default_factory=dict)
    multiplier: int | None = None
    parent: int | None = None

    def listed(self, name: str) -> Iterator[tuple[int, tuple[str, int], Any]]:
        """Each number, with its place and its record."""
        for record, held in self.lists.get(name, ()):
            yield from ((number, (held, at), record) for at, number in enumerate(record[held] or ()))

    def numbers(self, name: str) -> set[int]:
        return {number for number, _, _ in self.listed(name)}


def _sgroups(ctab: Any) -> dict[int, _Sgroup]:
    if ctab.version == "V3000":
        held = {"atoms": "atoms", "parent_atoms": "parent_atoms", "bonds": "crossing_bonds"}
        return {
            each.index: _Sgroup(
                each,
                each.type[:3].upper(),
                {name: [(each, held[name])] for name in held},
                each.multiplier,
                each.parent,
            )
            for each in ctab.sgroups or ()
        }
    found = {entry.sgroup: _Sgroup(entry, entry.value.upper()) for entry in entries_of(ctab, "sgroup_type")}
    for line in ctab.properties if found else ():
        if line.kind == "sgroup_parent":
            for entry in line.entries:
                if entry.sgroup in found:
                    found[entry.sgroup].parent = entry.value
        elif sgroup := found.get(line.get("sgroup")):
            if name := _LISTS.get(line.kind):
                sgroup.lists.setdefault(name, []).append((line, name.removeprefix("parent_")))
            elif line.kind == "sgroup_subscript" and line.text.strip().isdecimal() and len(line.text) < 10:
                sgroup.multiplier = int(line.text)
    return found


@fk.rule("parent-atoms", "warning", on=_TABLES, section="2, Multiple Group Parent Atom List")
def parent_atoms(ctab: Any, root: Any) -> Problems:
    """The atoms of the unit that a multiple group repeats are among the atoms of the group, which has every repeat."""
    for sgroup in _sgroups(ctab).values():
        atoms, unit = sgroup.numbers("atoms"), sgroup.numbers("parent_atoms")
        for number, at, record in sgroup.listed("parent_atoms"):
            if number not in atoms:
                yield fk.Problem(f"there is no atom in this Sgroup numbered {number}", at, record)
        if (
            sgroup.type == "MUL"
            and unit
            and sgroup.multiplier
            and len(atoms) != len(unit) * sgroup.multiplier
        ):
            message = f"expected {sgroup.multiplier} times {len(unit)} atoms in the group, found {len(atoms)}"
            yield fk.Problem(message, "", sgroup.record)


@fk.rule("crossing-bond", "warning", on=_TABLES, section="2, Sgroup Bond List; 10, table 10-4")
def crossing_bond(ctab: Any, root: Any) -> Problems:
    """A crossing bond has one end in its Sgroup, and the other outside."""
    sgroups = [sgroup for sgroup in _sgroups(ctab).values() if sgroup.type != "DAT"]
    bonds = numbered(ctab, "bonds") if sgroups else {}
    for sgroup in sgroups:
        atoms = sgroup.numbers("atoms")
        for number, at, record in sgroup.listed("bonds") if atoms else ():
            if (bond := bonds.get(number)) and (bond.begin in atoms) == (bond.end in atoms):
                ends = "both ends" if bond.end in atoms else "neither end"
                yield fk.Problem(
                    f"expected a bond that leaves the Sgroup, but {number} has {ends} in it", at, record
                )


@fk.rule("sgroup-parent", "warning", on=_TABLES, section="2, Sgroup Hierarchy Information")
def sgroup_parent(ctab: Any, root: Any) -> Problems:
    """No Sgroup is its own parent, or that of a parent of its own."""
    sgroups = _sgroups(ctab)
    walk_of: dict[int, int] = {}
    for start in sgroups:
        number: Any = start
        while number in sgroups and number not in walk_of:
            walk_of[number], number = start, sgroups[number].parent
        if walk_of.get(number) == start:
            yield fk.Problem(f"Sgroup {number} lies within itself", "", sgroups[number].record)


@fk.rule("sgroup-data", "warning", on=V2000, section="2, Data Sgroup Data")
def sgroup_data(ctab: Any, root: Any) -> Problems:
    """Data follow the description of their field, and the parts of one line stand together up to its end.
    Such a line has at most three parts before its end, and 200 characters.
    """
    described, parts = set(), list[str]()
    lines = lines_of(ctab, "sgroup_field", "sgroup_data_part", "sgroup_data")
    for line, following in zip(lines, [*lines[1:], None], strict=False):
        if line.kind == "sgroup_field":
            described.add(line.sgroup)
        elif line.sgroup not in described:
            yield fk.Problem(f"no M  SDT line has described Sgroup {line.sgroup}", "sgroup", line)
        goes_on = following and following.kind != "sgroup_field" and following.sgroup == line.sgroup
        if line.kind == "sgroup_data_part" and not goes_on:
            yield fk.Problem("expected an M  SED line to end these data", "", line)
        if line.kind == "sgroup_data":
            length = len("".join([*parts, line.text]).rstrip())
            if length > DATA_LENGTH or len(parts) > _MOST_DATA_PARTS:
                message = f"expected at most {DATA_LENGTH} characters in 4 lines, found {length} in {len(parts) + 1}"
                yield fk.Problem(message, "", line)
        if line.kind == "sgroup_data_part" and goes_on:
            parts.append(line.text.ljust(DATA_LINE_SIZE))
        else:
            parts.clear()


@fk.rule("duplicate-label", "warning", on=_TABLES, section="2, Sgroup Labels; 10, table 10-4")
def duplicate_label(ctab: Any, root: Any) -> Problems:
    """No two Sgroups have one label, which V3000 calls the external index."""
    if ctab.version == "V2000":
        records, name = list(entries_of(ctab, "sgroup_label")), "value"
    else:
        records, name = ctab.sgroups or [], "external_index"
    for record, label in repeats(records, fk.column(records, name)):
        if label:
            yield fk.Problem(f"the label {label} is already in use", name, record)


RULES = [duplicate_label, sgroup_data, parent_atoms, crossing_bond, sgroup_parent]
