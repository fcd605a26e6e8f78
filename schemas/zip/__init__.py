"""An archive that is read from its end. The last record leads to the central directory, which has an entry for each
member, and each entry leads to the member's own header and data. Integers are little-endian.
"""

import formatkit as fk

from .layout import archive
from .rules import RULES
from .views import VIEWS

FORMAT = fk.Format(
    "zip",
    archive,
    doc=__doc__,
    sources={"APPNOTE.TXT 6.3": "https://pkware.cachefly.net/webdocs/casestudies/APPNOTE.TXT"},
    rules=RULES,
    views=VIEWS,
)
