"""Images that are described by tags. A file is a chain of directories, one for each page. Each is a list of entries,
some of which lead to the strips or tiles of the image, or to further directories. The file chooses its byte order,
and whether offsets have 32 bits or, in BigTIFF, 64.
"""

import formatkit as fk

from .layout import tiff
from .rules import RULES
from .views import VIEWS

FORMAT = fk.Format(
    "tiff",
    tiff,
    doc=__doc__,
    sources={"TIFF 6.0": "https://www.itu.int/itudoc/itu-t/com16/tiff-fx/docs/tiff6.pdf"},
    rules=RULES,
    views=VIEWS,
)
