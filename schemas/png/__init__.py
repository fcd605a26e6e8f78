"""Lossless images and animations. A file is a signature and then chunks, each with a size, a type and a checksum.
The pixels are filtered row by row, and compressed as one stream that runs through the IDAT chunks. Integers are
big-endian.
"""

import formatkit as fk

from .layout import png
from .rules import RULES
from .views import VIEWS

FORMAT = fk.Format(
    "png",
    png,
    doc=__doc__,
    sources={"PNG specification, third edition": "https://www.w3.org/TR/png-3/"},
    rules=RULES,
    views=VIEWS,
)
