"""Crystallographic data as text. A file is a series of named data blocks, which hold tags with values,
tables of them called loops, and save frames. mmCIF files and the dictionaries have this syntax too.
CIF 2.0 adds lists, tables, triple quotes and Unicode.
"""

from pathlib import Path

import formatkit as fk

from .conversions import cbf
from .rules import CIF_RULES, duplicate_key
from .section import IN_OLD_DUMP
from .text_fields import MarkedField
from .views import CIF_VIEWS


def is_version_1(root: fk.Record) -> bool:
    return root.version is None


EMBEDDED = {
    "_in_old_dump": IN_OLD_DUMP,
    "marked_field": fk.Coded(
        MarkedField(), fk.Grammar(Path(__file__).with_name("cif2.lark"), "marked_field")
    ),
}

FORMAT = fk.Format(
    "cif",
    fk.Grammar(Path(__file__).with_name("cif.lark"), embed=EMBEDDED, ascii=is_version_1),
    doc=__doc__,
    sources={
        "CIF 1.1 syntax": "https://www.iucr.org/resources/cif/spec/version1.1/cifsyntax",
        "CIF 2.0 syntax": "https://github.com/COMCIFS/cif_core/blob/master/CIF2-EBNF.txt",
    },
    rules=[*CIF_RULES, duplicate_key],
    views=CIF_VIEWS,
    conversions=[cbf],
    records="blocks",
)
