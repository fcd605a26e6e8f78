"""Palette images and animations. A file is a screen followed by blocks: LZW-compressed images, and
extensions that time them, loop them or describe them. Integers are little-endian.
"""

import formatkit as fk

from .animating import from_frames, from_npy
from .layout import gif
from .rules import RULES
from .views import VIEWS

__all__ = ["FORMAT", "from_frames"]

FORMAT = fk.Format(
    "gif",
    gif,
    doc=__doc__,
    sources={"GIF89a specification": "https://www.w3.org/Graphics/GIF/spec-gif89a.txt"},
    rules=RULES,
    views=VIEWS,
    conversions=[from_npy],
    records="blocks",
)
