"""The `format.toml` of a schema folder: what detection needs to know without importing the schema."""

import codecs
import re
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from formatkit.errors import SchemaError, quoted

CARD_FILE = "format.toml"
HEAD_SIZE = 1 << 16
_KEYS: dict[str, type] = {
    **dict.fromkeys(["entry", "title", "signature", "probe", "impostor", "sample"], str),
    "extensions": list,
    "text": bool,
    "envelope": bool,
    "priority": int,
}
_KINDS = {str: "a string", list: "a list of strings", bool: "true or false", int: "an integer"}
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
    match. Of several matches the highest `priority` wins, then the one with the file's extension. Where
    nothing matches a file with that extension, the function `impostor` of its bytes may say what it is.
    """

    name: str
    folder: Path
    entry: str
    title: str = ""
    extensions: tuple[str, ...] = ()
    signature: str = ""
    text: bool = False
    probe: str = ""
    impostor: str = ""
    priority: int = 0
    envelope: bool = False
    sample: str = ""
    package: str = ""  # the name that the folder is imported by, if it was installed as a package
    is_plugin: bool = False

    def matches(self, head: Head) -> bool:
        return bool(self.signature and self.pattern().match(head.text if self.text else head.binary))

    def pattern(self) -> re.Pattern[str]:
        try:
            return re.compile(self.signature, re.S)
        except (re.error, OverflowError) as error:
            raise SchemaError(f"{self.folder / CARD_FILE}: the signature of {self.name}: {error}") from None


def read_cards(folder: Path) -> list[Card]:
    path = folder / CARD_FILE
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        cards = [_card(name, folder, table) for name, table in tables.items()]
    except OSError as error:
        raise SchemaError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise SchemaError(f"{path}: {error}") from error
    if not cards:
        raise SchemaError(f"{path}: it declares no format")
    return cards


def _card(name: str, folder: Path, table: Any) -> Card:
    if not isinstance(table, dict) or "entry" not in table:
        raise ValueError(f"expected {name} to be a table with an entry")
    for key, value in table.items():
        if key not in _KEYS:
            raise ValueError(f"{name} has the key {quoted(key)}; the keys are {', '.join(_KEYS)}")
        if type(value) is not _KEYS[key] or (type(value) is list and any(type(v) is not str for v in value)):
            raise ValueError(f"expected {name}.{key} to be {_KINDS[_KEYS[key]]}, found {quoted(value)}")
    return Card(name, folder, **{**table, "extensions": tuple(table.get("extensions", ()))})
