"""Images from mar345 plates and mar555 panels. A file is a header of 4096 bytes, a table of the pixels that
exceed 16 bits, and the image, packed by CCP4's method. Integers are in the byte order of the first one.
"""

import formatkit as fk
from formatkit.schemas.cif.detector_views import detector_views

from .conversions import CONVERSIONS
from .layout import mar345
from .lines import named_texts, with_lines
from .rules import RULES

FORMAT = fk.Format(
    "mar345",
    mar345,
    doc=__doc__,
    sources={
        "CBFlib's reader": "https://github.com/dials/cbflib/blob/main/src/img.c",
        "fabio's reader": "https://github.com/silx-kit/fabio/blob/main/src/fabio/mar345image.py",
    },
    rules=RULES,
    views=detector_views(named_texts),
    conversions=CONVERSIONS,
    shorthand=with_lines,
)
