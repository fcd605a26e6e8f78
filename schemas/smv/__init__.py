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
        "CBFlib's reader": "https://github.com/dials/cbflib/blob/main/src/img.c",
        "fabio's reader": "https://github.com/silx-kit/fabio/blob/main/src/fabio/dtrekimage.py",
    },
    rules=RULES,
    views=detector_views(named_texts),
    conversions=CONVERSIONS,
    shorthand=with_description,
)
