"""From a font's code page to the encodings that its text is tried in."""

import codecs
from functools import lru_cache
from typing import Any

_WESTERN = ("cp1252", "latin-1")
_MOST_FONTS = 256  # that are searched, so that a long table cannot make each string slow
_NAMES = {
    10000: "mac-roman",
    10001: "cp932",
    10002: "cp950",
    10003: "cp949",
    10004: "mac-arabic",
    10006: "mac-greek",
    10007: "mac-cyrillic",
    10008: "gbk",
    10029: "mac-latin2",
    10079: "mac-iceland",
    10081: "mac-turkish",
    65001: "utf-8",
}


@lru_cache(maxsize=256)
def font_encodings(code_page: int) -> tuple[str, ...]:
    """The encoding of a Windows code page. Bytes that are no text in it are read as cp1252, or as Latin-1."""
    try:
        name = codecs.lookup(_NAMES.get(code_page, f"cp{code_page}")).name
    except LookupError:
        return _WESTERN
    return tuple(dict.fromkeys((name, *_WESTERN)))


def run_encodings(runs: Any, fonts: Any) -> tuple[str, ...]:
    """The encoding of the first font of the table that the runs use and that is not Western; else cp1252."""
    if runs and fonts:
        used = {run["font_id"] for run in runs}
        for font in fonts[:_MOST_FONTS]:
            if font["id"] in used and (encodings := font_encodings(font["code_page"])) != _WESTERN:
                return encodings
    return _WESTERN
