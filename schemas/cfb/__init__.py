"""A small file system inside one file, which holds Office documents, Outlook messages and installers. A
directory names streams and storages; each stream is a chain of sectors, or of mini sectors if it is short.
Integers are little-endian.
"""

import formatkit as fk

from .layout import cfb
from .rules import RULES
from .views import VIEWS

SOURCES = {"[MS-CFB]": "https://learn.microsoft.com/en-us/openspecs/windows_protocols/ms-cfb/"}
FORMAT = fk.Format("cfb", cfb, doc=__doc__, sources=SOURCES, rules=RULES, views=VIEWS)
