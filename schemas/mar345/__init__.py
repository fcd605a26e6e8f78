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
    sources={"mar345 image formats": "http://rayonix.com/site_media/downloads/mar345_formats.pdf"},
    rules=RULES,
    views=detector_views(named_texts),
    conversions=CONVERSIONS,
    shorthand=with_lines,
)
