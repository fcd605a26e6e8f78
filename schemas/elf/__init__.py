"""Programs, libraries and object files. A header leads to two tables that describe the same bytes: sections, which
a linker works with, and segments, which a loader maps into memory. The file chooses its byte order, and whether
addresses have 32 or 64 bits.
"""

import formatkit as fk

from .layout import elf
from .references import REFERENCES, keeping_symbols
from .rules import RULES
from .views import VIEWS

FORMAT = fk.Format(
    "elf",
    elf,
    doc=__doc__,
    sources={"System V ABI, chapters 4 and 5": "https://www.sco.com/developers/gabi/latest/contents.html"},
    rules=RULES,
    references=REFERENCES,
    views=VIEWS,
    shorthand=keeping_symbols,
)
