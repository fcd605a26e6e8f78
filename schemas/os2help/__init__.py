"""Online help (.hlp) and books (.inf) of the OS/2 Information Presentation Facility. Every word is stored once,
in a dictionary. A topic's text lies in cells, each with a short list of dictionary words and a byte for each
use of one. Integers are little-endian, and offsets count from the start of the file.
"""

import formatkit as fk

from .layout import os2help
from .references import REFERENCES
from .rules import RULES
from .shorthand import brought_along
from .views import VIEWS

FORMAT = fk.Format(
    "os2help", os2help, doc=__doc__, rules=RULES, references=REFERENCES, shorthand=brought_along, views=VIEWS
)
