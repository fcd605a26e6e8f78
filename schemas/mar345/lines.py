"""The keyword lines of the header, some of which repeat its integers."""

import math
import re
from collections.abc import Mapping
from typing import Any

import formatkit as fk
from formatkit.schemas.cif.exposures import real

# For each keyword that repeats fields: the text of a new line, and a pattern that finds each field in it.
_REPEATED = {
    "FORMAT": ("0  PCK345 0", {"size": r"^(\S+)", "pixel_count": r"^\S+ +\S+ +(\S+)"}),
    "HIGH": ("0", {"overflow_count": r"^(\S+)"}),
    "PIXEL": ("LENGTH 0  HEIGHT 0", {"pixel_length": r"LENGTH +(\S+)", "pixel_height": r"HEIGHT +(\S+)"}),
    "WAVELENGTH": ("0.00000", {"wavelength": r"^(\S+)"}),
    "DISTANCE": ("0.000", {"distance": r"^(\S+)"}),
    "PHI": ("START 0.000  END 0.000", {"phi_start": r"START +(\S+)", "phi_end": r"END +(\S+)"}),
    "OMEGA": ("START 0.000  END 0.000", {"omega_start": r"START +(\S+)", "omega_end": r"END +(\S+)"}),
    "CHI": ("0.000", {"chi": r"^(\S+)"}),
    "TWOTHETA": ("0.000", {"two_theta": r"^(\S+)"}),
    "MODE": ("TIME", {"mode": r"^(\S+)"}),
}
REPEATED_FIELDS = [name for _, patterns in _REPEATED.values() for name in patterns]


def _word(old: str, value: float | str) -> str:
    """The old word if it is the value, as far as the decimals of both go. Scanners cut off what does not fit."""
    if isinstance(value, str):
        return old if old.upper() == value.upper() else value.upper()
    decimals = len(old.partition(".")[2])
    number = real(old)
    if number is not None and math.isclose(number, value, abs_tol=1.001 * 10**-decimals * (decimals > 2)):
        return old
    return f"{value:.{decimals}f}" if round(value, decimals) == value else f"{value:.10g}"


def restated(keyword: str, text: str | None, *values: Any) -> str:
    """The text, with each number that repeats one of the header's integers made to agree with it."""
    fields = dict(zip(REPEATED_FIELDS, values, strict=True))
    new_text, patterns = _REPEATED.get(keyword, ("", {}))
    text = new_text if text is None else text
    for name, pattern in patterns.items():
        if fields[name] is not None and (found := re.search(pattern, text)):
            text = text[: found.start(1)] + _word(found[1], fields[name]) + text[found.end(1) :]
    return text


def with_lines(root: Mapping[str, Any]) -> Mapping[str, Any]:
    """Without `lines`, a file gets those that repeat its integers."""
    if not isinstance(root, Mapping) or root.get("lines") is not None:
        return root
    program = {"keyword": "PROGRAM", "text": "formatkit"}
    return {**root, "lines": [program, *({"keyword": keyword} for keyword in _REPEATED)]}


def named_texts(root: fk.Record) -> list[tuple[str, str]]:
    """The integers under the names of their fields, then the lines."""
    fields = [(name, str(root[name])) for name in root if name in REPEATED_FIELDS]
    return fields + [(line.keyword, line.text) for line in root.lines if line.keyword]
