"""Between V2000 and V3000, for every structure in a file."""

from typing import Any

import formatkit as fk

from ..tables import ROLES, structure_in, tables_in
from .common import Losses, Values, fields_of
from .to_v2000 import structure_v2000
from .to_v3000 import structure_v3000


@fk.conversion(name="v3000", sliced=True)
def as_v3000(document: fk.Document, *, lossy: bool = False) -> bytes:
    """Every structure as V3000. What that cannot hold is refused by name, or with `lossy` left out."""
    return _converted(document, "V3000", lossy)


@fk.conversion(name="v2000", sliced=True)
def as_v2000(document: fk.Document, *, lossy: bool = False) -> bytes:
    """Every structure as V2000. What that cannot hold is refused by name, or with `lossy` left out.

    Coordinates are rounded to four decimals, and a structure with Rgroup members becomes an RGfile.
    """
    return _converted(document, "V2000", lossy)


def _other_version(document: fk.Document, *, lossy: bool = False) -> bytes:
    """As `v2000` if the first structure is in V3000, else as `v3000`."""
    return _toward_other(document)(document, lossy=lossy)


def _toward_other(document: fk.Document) -> fk.Conversion:
    return as_v2000 if fk.column(tables_in(document.root)[:1], "version") == ["V3000"] else as_v3000


def between_versions(*extensions: str) -> list[fk.Conversion]:
    return [
        fk.Conversion("other_version", _other_version, gives=extensions, sliced=_toward_other),
        as_v2000,
        as_v3000,
    ]


def _converted(document: fk.Document, version: str, lossy: bool) -> bytes:
    copy = fk.parse(document.build(), document.format, **document.parameters)
    root = copy.root
    losses = Losses(version, lossy)
    if "records" in root:
        for record in root.records:
            _convert_within(record, losses)
            for field in record.fields:
                _convert_within(field, losses)
    elif "molfile" in root:
        _convert_within(root, losses)
    elif "reactants" in root:
        copy.root = _reaction(root, losses)
    elif root.ctab.version != version:
        converted = _structure(root, losses)
        if ("date" in converted) != ("date" in root):
            losses.refuse()
            return fk.build(converted, "rgfile" if "date" in converted else "molfile")
        copy.root = converted
    losses.refuse()
    return copy.build()


def _convert_within(holder: Any, losses: Losses) -> None:
    if holder.get("rxnfile"):
        holder.rxnfile = _reaction(holder.rxnfile, losses)
    elif (structure := structure_in(holder)) and structure.ctab.version != losses.version:
        converted = _structure(structure, losses)
        if "rgfile" in holder:
            holder.molfile, holder.rgfile = (None, converted) if "date" in converted else (converted, None)
        elif "date" in converted:
            losses.add("Rgroup members in an RDfile", vital=True)
        else:
            holder.molfile = converted
    elif holder.get("kind") == "cpss_reaction":
        losses.add("a CPSS reaction", vital=True)


def _structure(structure: Any, losses: Losses) -> Any:
    if structure.ctab.version == losses.version:
        return fields_of(structure)
    convert = structure_v2000 if losses.version == "V2000" else structure_v3000
    kept = {name: value for name, value in fields_of(structure).items() if name in ("header", "trailer")}
    return kept | convert(structure, losses)


def _reaction(reaction: Any, losses: Losses) -> Any:
    if reaction.version == losses.version:
        return reaction
    converted: Values = {
        "version": losses.version,
        "header": reaction.header,
        "trailer": reaction.get("trailer"),
    }
    for side in ROLES:
        converted[side] = [_structure(each, losses) for each in reaction[side]]
        for each in converted[side] if losses.version == "V3000" else ():
            header = each.pop("header")
            each["ctab"] = {**each["ctab"], "name": header.name or None}
            if header.comment:
                losses.add("the comment of a molecule in a reaction")
    return converted
