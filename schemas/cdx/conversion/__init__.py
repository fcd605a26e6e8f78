"""A document's structures as an SDfile."""

import warnings
from collections.abc import Iterator
from typing import Any

import formatkit as fk

from ...ctfile.conversion.to_v2000 import table_v2000
from ..tree import children, label_of
from .brackets import Bracket, add_brackets, brackets_by_node
from .stereo import add_wedges
from .structures import Structure, UnfitError
from .table import Table


def _outermost(holder: Any, rgroup: str = "") -> Iterator[tuple[Any, str]]:
    """The fragments, nodes and bonds that are in no fragment, each with the name of an R group that it is in."""
    for child in children(holder):
        if child.tag in ("fragment", "node", "bond"):
            yield child, rgroup
        elif child.tag == "named_alternative_group":
            yield from _outermost(child, " ".join((label_of(child) or str(child.id)).split()))
        else:
            yield from _outermost(child, rgroup)


def _report(message: str, strict: bool) -> None:
    if strict:
        raise fk.BuildError(message)
    warnings.warn(message, stacklevel=3)


def _converted(fragment: Any, brackets: dict[int, list[Bracket]]) -> tuple[dict[str, Any], list[str]]:
    """The fragment's connection table, in V2000 if that holds it; and what it leaves out."""
    try:
        structure = Structure(fragment)
        add_wedges(structure)
        add_brackets(structure, brackets)
        table = Table(structure)
    except UnfitError as reason:
        return {}, [f"the structure, since {reason}"]
    extended = fk.parse(fk.build({"header": {}, "ctab": table.values}, "molfile"), "molfile").root.ctab
    if plain := table_v2000(extended):
        plain["properties"] += [
            {"kind": "atom_alias", "atom": number, "text": label} for number, label in table.labels.items()
        ]
    return plain or table.with_labels(), list(dict.fromkeys(structure.left_out))


@fk.conversion(name="sdfile", gives=(".sdf", ".sd"))
def to_sdfile(document: fk.Document, *, strict: bool = False) -> bytes:
    """A record for each fragment, with its id in the field CDX_ID; in V3000 where V2000 cannot hold it.

    What is left out gives a warning, or if `strict` an error, and is named in the field NOT_CONVERTED. A fragment
    that no molfile can hold, such as one with a quadruple bond, is left out whole: its record is empty.
    """
    root = fk.parse(document.build(), document.format, **document.parameters).root
    records, brackets = [], brackets_by_node(root)
    for fragment, rgroup in _outermost(root.document):
        if fragment.tag != "fragment":
            _report(f"{fragment.tag} {fragment.id}: cannot convert it, since it is in no fragment", strict)
            continue
        table, left_out = _converted(fragment, brackets)
        fields = {"CDX_ID": str(fragment.id)} | ({"RGROUP": rgroup} if rgroup else {})
        if left_out:
            _report(f"fragment {fragment.id}: cannot convert {'; '.join(left_out)}", strict)
            fields["NOT_CONVERTED"] = "\n".join(left_out).encode("ascii", "backslashreplace").decode()
        molfile = {"header": {"name": f"fragment {fragment.id}", "dimensions": "2D"}, "ctab": table}
        records.append({"molfile": molfile, "fields": [{"name": n, "value": v} for n, v in fields.items()]})
    if not records:
        raise fk.BuildError("the document holds no structure")
    return fk.build({"records": records}, "sdfile")
