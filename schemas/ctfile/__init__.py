"""MDL's chemical table files. They share one connection table: atoms, bonds and their properties, in the
fixed columns of V2000 or the keywords of V3000.
"""

from pathlib import Path
from typing import Any

import formatkit as fk

from . import rules, views
from .clipboard import framed
from .conversion import conversions
from .drawing import svg

_STRUCTURE_VIEWS = [views.atoms, views.bonds, views.molecules, svg]
_DATA_VIEWS = [views.records, views.fields]


def _grammar(name: str) -> fk.Grammar:
    return fk.Grammar(Path(__file__).with_name(f"{name}.lark"), ascii=True)


def _format(name: str, doc: str, extensions: tuple[str, ...], **options: Any) -> fk.Format:
    usual: dict[str, Any] = {
        "layout": _grammar(name),
        "rules": rules.STRUCTURE_RULES,
        "views": _STRUCTURE_VIEWS,
        "conversions": conversions(*extensions) if extensions else [],
    }
    return fk.Format(name, doc=f"{doc} It is one of {__doc__}", **usual | options)


MOLFILE = _format("molfile", "One molecule or query.", (".mol", ".rgf"))
RGFILE = _format(
    "rgfile",
    "A query with a root structure and the members of its Rgroups.",
    (".mol", ".rgf"),
    rules=rules.V2000_RULES,
)
RXNFILE = _format("rxnfile", "The reactants, products and agents of one reaction.", (".rxn",))
SDFILE = _format(
    "sdfile",
    "Any number of molecules, each with named data.",
    (".sdf", ".sd"),
    rules=[*rules.STRUCTURE_RULES, *rules.ITEM_RULES],
    views=[*_STRUCTURE_VIEWS, *_DATA_VIEWS],
    records="records",
    independent_records=True,
)
RDFILE = _format(
    "rdfile",
    "Any number of molecules and reactions, each with named data.",
    (".rdf", ".rd"),
    rules=[*rules.STRUCTURE_RULES, *rules.RDFILE_RULES],
    views=[*_STRUCTURE_VIEWS, *_DATA_VIEWS],
    records="records",
    independent_records=True,
)
DATFILE = _format(
    "datfile",
    "The data of an SDfile without its structures.",
    (),
    rules=[*rules.ITEM_RULES, *rules.DATFILE_RULES],
    views=[views.data_items],
    records="fields",
)
MDLCT = _format(
    "mdlct",
    "A molfile, RGfile or rxnfile as the clipboard holds it, with a length byte before each line.",
    (".mdlct",),
    layout=framed(_grammar("mdlct")),
)
