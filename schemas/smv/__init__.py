"""Images from ADSC, Rigaku and many electron detectors. A file is a header of `NAME=value;` lines in braces,
padded to the size that its first line gives, and then the bare pixels, row by row.
"""

import formatkit as fk
from formatkit.schemas.cif.detector_views import detector_views

from .conversions import CONVERSIONS
from .description import named_texts, with_description
from .layout import smv
from .rules import RULES

FORMAT = fk.Format(
    "smv",
    smv,
    doc=__doc__,
    sources={
        "d*TREK image format 1.1": (
            "https://www.rigaku.com/downloads/software/free/dTREK%20Image%20Format%20v1.1.pdf"
        )
    },
    rules=RULES,
    views=detector_views(named_texts),
    conversions=CONVERSIONS,
    shorthand=with_description,
)
