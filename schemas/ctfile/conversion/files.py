"""From one kind of file to another. The structures keep their version."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import formatkit as fk

from ..tables import REGISTRY_NUMBERS, ROLES, datum_text, structure_in
from .common import Values


@dataclass
class _Molecule:
    """`record` is that of the file, or the root. `role` is a part in a reaction, or the name of a field."""

    structure: Any
    record: Any
    record_index: int
    role: str | None


def _holders(root: Any) -> Iterator[tuple[int, Any, Any]]:
    """What may hold a molecule or a reaction, after the index of its record and that record."""
    for index, record in enumerate(root.get("records", [root])):
        for holder in (record, *record.get("fields", ())):
            yield index, record, holder


def _reaction_in(holder: Any) -> Any:
    return holder if "reactants" in holder else holder.get("rxnfile")


def _molecules(root: Any) -> Iterator[_Molecule]:
    for index, record, holder in _holders(root):
        if reaction := _reaction_in(holder):
            for side, role in ROLES.items():
                yield from (_Molecule(each, record, index, role) for each in reaction[side])
        elif structure := structure_in(holder):
            yield _Molecule(structure, record, index, None if holder is record else holder.name)


def _alone(structure: Any) -> Any:
    """The structure as the root of a file. One of a V3000 reaction has its name in its table, and no header."""
    return structure if "header" in structure else {**structure, "header": {"name": structure.ctab.name}}


def _kind(structure: Any) -> str:
    return "rgfile" if "date" in structure else "molfile"


def _chosen(found: list[Any], index: int | None, noun: str) -> Any:
    if not found:
        raise fk.BuildError(f"the file holds no {noun}")
    if index is None and len(found) > 1:
        raise fk.BuildError(f"the file holds {len(found)} {noun}s; choose one with the option index, from 0")
    if not 0 <= (index or 0) < len(found):
        raise fk.BuildError(f"there is no {noun} {index}; the file holds {len(found)}")
    return found[index or 0]


def _left_out(what: str) -> None:
    warnings.warn(what, stacklevel=3)


def _warn_of_data(record: Any, kind: str) -> None:
    if fields := record.get("fields"):
        names = fk.quoted([field.name for field in fields], 120)
        _left_out(f"a {kind} cannot hold data items, which are left out: {names}")


@fk.conversion(name="molfile", gives=(".mol",))
def as_molfile(document: fk.Document, *, index: int | None = None) -> bytes:
    """The one molecule of the file, or the one at `index` among them. Data items are left out, with a warning."""
    molecule = _chosen(list(_molecules(_built(document))), index, "molecule")
    _warn_of_data(molecule.record, "molfile")
    return fk.build(_alone(molecule.structure), _kind(molecule.structure))


@fk.conversion(name="rxnfile", gives=(".rxn",))
def as_rxnfile(document: fk.Document, *, index: int | None = None) -> bytes:
    """The one reaction of the file, or the one at `index` among them. Data items are left out, with a warning."""
    found = [(record, _reaction_in(holder)) for _, record, holder in _holders(_built(document))]
    record, reaction = _chosen([pair for pair in found if pair[1]], index, "reaction")
    _warn_of_data(record, "rxnfile")
    return fk.build(reaction, "rxnfile")


@fk.conversion(name="sdfile", gives=(".sdf", ".sd"))
def as_sdfile(document: fk.Document) -> bytes:
    """A record for each molecule, with the data and the registry numbers of the record that it comes from.

    A molecule of a reaction, or one that is the datum of a field, also gets the fields RECORD and ROLE: the
    index of that record, and `reactant`, `product`, `agent` or the name of the field.
    """
    root = _built(document)
    molecules = list(_molecules(root))
    if not molecules:
        raise fk.BuildError("the file holds no molecule")
    if passed := sorted({*range(len(root.get("records", ())))} - {each.record_index for each in molecules}):
        _left_out(f"records that hold no molecule are left out: {fk.quoted(passed, 120)}")
    if root.get("trailer"):
        _left_out("the text after the end of the structure is left out")
    data = {index: _data(record) for index, record in {m.record_index: m.record for m in molecules}.items()}
    records = []
    for each in molecules:
        place = {} if each.role is None else {"RECORD": each.record_index, "ROLE": each.role}
        fields = [{"name": name, "value": value} for name, value in place.items()] + data[each.record_index]
        structure = _alone(each.structure)
        if structure.get("trailer"):
            structure = {name: structure[name] for name in structure if name != "trailer"}
        records.append({_kind(structure): structure, "fields": fields})
    return fk.build({"records": records}, "sdfile")


def _built(document: fk.Document) -> Any:
    """The root with any edits written out as records."""
    return fk.parse(document.build(), document.format, **document.parameters).root


def _data(record: Any) -> list[Values]:
    """The registry numbers and fields of an RDfile's record, as the items of an SDfile."""
    items = [{"name": name.upper(), "value": record[name]} for name in REGISTRY_NUMBERS if record.get(name)]
    for field in record.get("fields", ()):
        lines = datum_text(field).rstrip().split("\n")
        kept = [line for line in lines if line.strip() and not line.startswith("$$$$")]
        if kept != lines != [""]:
            _left_out(f"an SDfile cannot hold blank or $$$$ lines, which {fk.quoted(field.name)} loses")
        if kept or field.lines is not None:
            items.append({"name": field.name or None, "value": "\n".join(kept)})
    return items
