"""AutoCAD drawings of releases 11 and 12 (AC1009). A header holds the drawing's variables and leads to three
sections of entities and ten tables; a trailer repeats where they lie. Numbers are little-endian, angles are
radians, and a field named `..._index` counts the records of a table from 0. Other versions are refused by name.
"""

import formatkit as fk

from .layout import dwg
from .references import REFERENCES
from .rules import RULES
from .shorthand import brought_along
from .svg import svg
from .views import VIEWS

FORMAT = fk.Format(
    "dwg",
    dwg,
    doc=__doc__,
    sources={
        "LibreDWG": "https://github.com/LibreDWG/libredwg",
        "CAD-Format-DWG-AC1009": "https://github.com/michal-josef-spacek/CAD-Format-DWG-AC1009",
    },
    rules=RULES,
    references=REFERENCES,
    shorthand=brought_along,
    has_unused_gaps=True,  # spare slots of tables, and leftovers of earlier saves
    views=[*VIEWS, svg],
)
