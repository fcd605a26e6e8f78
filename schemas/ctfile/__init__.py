"""MDL's chemical table files. They share one connection table: atoms, bonds and their properties, in the
fixed columns of V2000 or the keywords of V3000.
"""

from pathlib import Path
from typing import Any

import formatkit as fk

from . import reaction_views, rules, views
from .clipboard import framed
from .conversion import as_molfile, as_rxnfile, as_sdfile, between_versions
from .drawing import svg
from .editing import Molecule
from .references import V2000_REFERENCES, V3000_REFERENCES, with_cautions

__all__ = ["Molecule"]

_STRUCTURE_VIEWS = [views.atoms, views.bonds, views.molecules, svg]
_REACTION_VIEWS = [reaction_views.atoms, reaction_views.bonds, reaction_views.molecules, svg]


def _grammar(name: str) -> fk.Grammar:
    return fk.Grammar(Path(__file__).with_name(f"{name}.lark"), ascii=True)


def _format(name: str, doc: str, conversions: list[fk.Conversion], **options: Any) -> fk.Format:
    usual: dict[str, Any] = {
        "layout": _grammar(name),
        "rules": rules.STRUCTURE_RULES,
        "references": [*V2000_REFERENCES, *V3000_REFERENCES],
        "shorthand": with_cautions,
        "views": _STRUCTURE_VIEWS,
        "conversions": conversions,
    }
    return fk.Format(name, doc=f"{doc} It is one of {__doc__}", **usual | options)


MOLFILE = _format("molfile", "One molecule or query.", [*between_versions(".mol", ".rgf"), as_sdfile])
RGFILE = _format(
    "rgfile",
    "A query with a root structure and the members of its Rgroups.",
    [*between_versions(".mol", ".rgf"), as_sdfile],
    rules=rules.V2000_RULES,
    references=V2000_REFERENCES,
)
RXNFILE = _format(
    "rxnfile",
    "The reactants, products and agents of one reaction.",
    [*between_versions(".rxn"), as_sdfile, as_molfile],
    views=_REACTION_VIEWS,
)
SDFILE = _format(
    "sdfile",
    "Any number of molecules, each with named data.",
    [*between_versions(".sdf", ".sd"), as_molfile],
    rules=[*rules.STRUCTURE_RULES, *rules.ITEM_RULES],
    views=[*_STRUCTURE_VIEWS, views.records, views.fields],
    records="records",
    independent_records=True,
)
RDFILE = _format(
    "rdfile",
    "Any number of molecules and reactions, each with named data.",
    [*between_versions(".rdf", ".rd"), as_sdfile, as_molfile, as_rxnfile],
    rules=[*rules.STRUCTURE_RULES, *rules.RDFILE_RULES],
    views=[*_REACTION_VIEWS, reaction_views.records, views.fields],
    records="records",
    independent_records=True,
)
DATFILE = _format(
    "datfile",
    "The data of an SDfile without its structures.",
    [],
    rules=[*rules.ITEM_RULES, *rules.DATFILE_RULES],
    references=[],
    shorthand=None,
    views=[views.data_items],
    records="fields",
)
MDLCT = _format(
    "mdlct",
    "A molfile, RGfile or rxnfile as the clipboard holds it, with a length byte before each line.",
    [*between_versions(".mdlct"), as_sdfile, as_molfile, as_rxnfile],
    views=_REACTION_VIEWS,
    layout=framed(_grammar("mdlct")),
)
