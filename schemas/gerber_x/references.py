"""The codes of apertures and the names of macros. Rules of their own check them, since order and use count too."""

from collections.abc import Sequence
from typing import Any

import formatkit as fk

from .apertures import STANDARD_TEMPLATES
from .plotter import FIRST_APERTURE


def _having(commands: Sequence[Any], name: str, *kinds: str) -> list[tuple[Any, Any]]:
    groups = fk.group(commands, "kind")
    return [(each, each.get(name)) for kind in kinds for each in groups.get(kind, ())]


def _apertures(commands: Sequence[Any]) -> list[Any]:
    """Those are the AD and AB commands."""
    found = _having(commands, "code", "aperture", "block")
    return [each for each, code in found if isinstance(code, int) and code >= FIRST_APERTURE]


def _macros(commands: Sequence[Any]) -> list[Any]:
    """Those are the AM commands."""
    return [each for each, name in _having(commands, "name", "macro") if name not in STANDARD_TEMPLATES]


REFERENCES = [
    fk.Reference(
        "operation", "d_code", "commands", key="code", unless=(1, 2, 3), numbered=_apertures, code=""
    ),
    fk.Reference(
        "aperture", "template", "commands", key="name", unless=STANDARD_TEMPLATES, numbered=_macros, code=""
    ),
]
