"""The `format.toml` of a schema folder: what detection needs to know without importing the schema."""

import codecs
import re
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from formatkit.errors import SchemaError

CARD_FILE = "format.toml"
HEAD_SIZE = 1 << 16
_WIDE = (
    (rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-32"),
    (rb"\xff\xfe|\xfe\xff", "utf-16"),
    (rb"([\t-~]\0){2}", "utf-16-le"),
    (rb"(\0[\t-~]){2}", "utf-16-be"),
)


class Head:
    """The start of a file, as signatures see it."""

    def __init__(self, data: bytes) -> None:
        self.data = data[:HEAD_SIZE]

    @cached_property
    def binary(self) -> str:
        return self.data.decode("latin-1")

    @cached_property
    def text(self) -> str:
        wide = next((encoding for start, encoding in _WIDE if re.match(start, self.data)), "latin-1")
        text = self.data.removeprefix(codecs.BOM_UTF8).decode(wide, "replace")
        return text.replace("\r\n", "\n").replace("\r", "\n")


@dataclass(frozen=True)
class Card:
    """One table of the file. `entry` and `probe` are `module:name` within the folder.

    `signature` is a regular expression that matches at the start of the first 64 KiB, read as Latin-1 or,
    if `text`, decoded and with plain line ends. `probe` is a function of the file's bytes that confirms a
    match. Of several matches the highest `priority` wins, then the one with the file's extension.
    """

    name: str
    folder: Path
    entry: str
    title: str = ""
    extensions: tuple[str, ...] = ()
    signature: str = ""
    text: bool = False
    probe: str = ""
    priority: int = 0
    envelope: bool = False
    sample: str = ""

    def matches(self, head: Head) -> bool:
        return bool(
            self.signature and re.match(self.signature, head.text if self.text else head.binary, re.S)
        )


def read_cards(folder: Path) -> list[Card]:
    path = folder / CARD_FILE
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        cards = [
            Card(name, folder, **{**table, "extensions": tuple(table.get("extensions", ()))})
            for name, table in tables.items()
        ]
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise SchemaError(f"{path}: {error}") from error
    if not cards:
        raise SchemaError(f"{path}: it declares no format")
    return cards
