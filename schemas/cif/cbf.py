"""Detector images. A file is a CIF in which some values are binary sections: compressed arrays after MIME
headers. In an imgCIF those sections are encoded as text.
"""

import formatkit as fk

from .conversions import CONVERSIONS
from .descriptions import warn_of_stale_items
from .image_rules import CBF_RULES
from .image_views import CBF_VIEWS
from .section import EMBEDDED, GRAMMAR

FORMAT = fk.Format(
    "cbf",
    fk.Grammar(GRAMMAR, embed=EMBEDDED, ascii=True),
    doc=__doc__,
    sources={
        "International Tables for Crystallography G, 2.3": "https://doi.org/10.1107/97809553602060000729"
    },
    rules=CBF_RULES,
    views=CBF_VIEWS,
    conversions=CONVERSIONS,
    records="blocks",
    shorthand=warn_of_stale_items,
    parameters={"digest": "deferred"},
)
