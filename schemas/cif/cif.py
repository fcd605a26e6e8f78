"""Crystallographic data as text. A file is a series of named data blocks, which hold tags with values,
tables of them called loops, and save frames. mmCIF files and the dictionaries have this syntax too.
"""

from pathlib import Path

import formatkit as fk

from .conversions import cbf
from .rules import CIF_RULES
from .views import CIF_VIEWS

FORMAT = fk.Format(
    "cif",
    fk.Grammar(Path(__file__).with_name("cif.lark"), ascii=True),
    doc=__doc__,
    sources={"CIF 1.1 syntax": "https://www.iucr.org/resources/cif/spec/version1.1/cifsyntax"},
    rules=CIF_RULES,
    views=CIF_VIEWS,
    conversions=[cbf],
    records="blocks",
)
