"""The path of a knife through a stack of cloth: blocks of codes and absolute coordinates, each ended by `*`.
It shares its name, and little else, with the Gerber of printed circuits (`gerber-x`).
"""

from pathlib import Path

import formatkit as fk

from .rules import RULES
from .views import VIEWS

FORMAT = fk.Format(
    "gerber-cutter",
    fk.Grammar(Path(__file__).with_name("cutter.lark"), ascii=True),
    doc=__doc__,
    rules=RULES,
    views=VIEWS,
    records="blocks",
)
