"""The program file of DOS: a header, a table of the words that the loader must adjust, and the load module.
What follows the module is not loaded. Programs for Windows and OS/2 start with such a program, their stub.
Integers are little-endian; a paragraph is 16 bytes and a page 512.
"""

import formatkit as fk

from .layout import mz
from .rules import RULES
from .views import VIEWS

FORMAT = fk.Format("mz", mz, doc=__doc__, rules=RULES, views=VIEWS)
