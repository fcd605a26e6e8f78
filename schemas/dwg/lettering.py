"""The codes that AutoCAD's text uses for characters that a keyboard lacks."""

import re

_CODE = re.compile(r"%%(\d{3}|[cdpou%])|\\U\+([0-9a-f]{4})", re.IGNORECASE | re.ASCII)
# %%o and %%u switch lines over and under the text. The standard fonts have the three symbols from 127 on.
_SYMBOLS = {"c": "Ø", "d": "°", "p": "±", "%": "%", "o": "", "u": "", "127": "°", "128": "±", "129": "Ø"}


def _character(match: re.Match[str]) -> str:
    code, point = match.groups()
    if point is None:
        return _SYMBOLS[code.lower()] if code.lower() in _SYMBOLS else chr(int(code))
    return match[0] if 0xD800 <= int(point, 16) < 0xE000 else chr(int(point, 16))


def plain_text(text: str) -> str:
    return _CODE.sub(_character, text)
