"""ChemDraw's drawings of structures and reactions. A file is a tree of tagged objects, such as pages, fragments,
nodes and bonds, which hold tagged properties. Numbers are little-endian. A coordinate counts 1/65536 of a point,
and y grows downward.
"""

import formatkit as fk

from .conversion import to_sdfile
from .layout import cdx
from .references import REFERENCES
from .rules import RULES
from .texts import with_texts_in_step
from .views import VIEWS

FORMAT = fk.Format(
    "cdx",
    cdx,
    doc=__doc__,
    sources={"The ChemDraw library and its SDK pages": "https://github.com/Glysade/chemdraw"},
    rules=RULES,
    references=REFERENCES,
    shorthand=with_texts_in_step,
    views=VIEWS,
    conversions=[to_sdfile],
)
