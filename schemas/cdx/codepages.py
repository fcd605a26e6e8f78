"""From a font's code page to the encodings that its text is tried in."""

from functools import lru_cache
from typing import Any

from ..code_pages import WINDOWS, code_pages

_WESTERN = ("cp1252", "latin-1")
_MOST_FONTS = 256  # that are searched, so that a long table cannot make each string slow
_encoding_of = code_pages(WINDOWS | {10001: "cp932", 10002: "cp950", 10003: "cp949", 10008: "gbk"})


@lru_cache(maxsize=256)
def font_encodings(code_page: int) -> tuple[str, ...]:
    """The encoding of a Windows code page. Bytes that are no text in it are read as cp1252, or as Latin-1."""
    return tuple(dict.fromkeys((_encoding_of(code_page) or "cp1252", *_WESTERN)))


def run_encodings(runs: Any, fonts: Any) -> tuple[str, ...]:
    """The encoding of the first font of the table that the runs use and that is not Western; else cp1252."""
    if runs and fonts:
        used = {run["font_id"] for run in runs}
        for font in fonts[:_MOST_FONTS]:
            if font["id"] in used and (encodings := font_encodings(font["code_page"])) != _WESTERN:
                return encodings
    return _WESTERN
