"""Programs, libraries and fonts of Windows 1 to 3 and OS/2 1. A DOS stub leads to an information block,
whose offsets lead to the tables; those lead to the segments and resources. Integers are little-endian.
"""

import formatkit as fk

from .layout import ne
from .references import REFERENCES
from .rules import RULES
from .shorthand import brought_along
from .views import VIEWS

FORMAT = fk.Format(
    "ne", ne, doc=__doc__, rules=RULES, references=REFERENCES, shorthand=brought_along, views=VIEWS
)
