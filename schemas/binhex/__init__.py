"""A Macintosh file, with its name, type and two forks, packed for transfer. Runs of one byte are shortened,
which gives the form Hqx8; written six bits to a character, that gives Hqx7, which can stand in a mail.
Integers are big-endian.
"""

import unicodedata
from pathlib import Path
from typing import Literal

import formatkit as fk

from .layout import binhex
from .rules import RULES
from .views import VIEWS


@fk.conversion(takes=("*",))
def from_file(
    path: Path,
    *,
    name: str | None = None,
    type: str = "????",
    creator: str = "????",
    resource: str | None = None,
    form: Literal["hqx7", "hqx8"] = "hqx7",
) -> bytes:
    """Pack a plain file as the data fork, under its own name. `resource` is a file with the resource fork."""
    file = {
        # macOS gives file names decomposed, and Mac Roman has only composed letters.
        "name": unicodedata.normalize("NFC", path.name if name is None else name),
        "type": type.ljust(4),
        "creator": creator.ljust(4),
        "data": path.read_bytes(),
        "resource": Path(resource).read_bytes() if resource else b"",
    }
    return fk.build({"form": form, "file": file}, FORMAT)


FORMAT: fk.Format = fk.Format(
    "binhex",
    binhex,
    doc=__doc__,
    sources={"RFC 1741, appendix A": "https://www.rfc-editor.org/rfc/rfc1741"},
    rules=RULES,
    views=VIEWS,
    conversions=[from_file],
)
