"""One layer of a printed circuit, as commands to a photoplotter: shapes, called apertures, are defined, and then
flashed at points or drawn along lines and arcs. Word commands end with `*`; extended ones stand between two `%`.
"""

from pathlib import Path

from construct import Check

import formatkit as fk

from .rules import RULES
from .views import VIEWS

_trailing_format = fk.Ahead(Check(fk.latest.omitted_zeros == "trailing"))

FORMAT = fk.Format(
    "gerber-x",
    fk.Grammar(Path(__file__).with_name("gerber.lark"), embed={"_TRAILING_FORMAT": _trailing_format}),
    doc=__doc__,
    rules=RULES,
    views=VIEWS,
    records="commands",
)
