"""The `format.toml` of a schema folder: what detection needs to know without importing the schema."""

import codecs
import os
import re
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from formatkit.errors import SchemaError, quoted

CARD_FILE = "format.toml"
KSY = ".ksy"
PATH_VARIABLE = "FORMATKIT_PATH"
_SHORTEST_MAGIC = 2  # bytes that tell a format without the help of an extension
HEAD_SIZE = 1 << 16
_KEYS: dict[str, type] = {
    **dict.fromkeys(["entry", "title", "signature", "probe", "impostor", "sample"], str),
    "extensions": list,
    "text": bool,
    "gives_way": bool,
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
    """One table of the file. `entry` and `probe` are `module:name` within the folder; the first may be a `.ksy` file.

    `signature` is a regular expression that matches at the start of the first 64 KiB, read as Latin-1 or,
    if `text`, decoded and with plain line ends. `probe` is a function of the file's bytes that confirms a
    match. Of several matches the highest `priority` wins, then the one with the file's extension. Where
    nothing matches a file with that extension, the function `impostor` of its bytes may say what it is.
    A card that `gives_way` leaves its name and its files to a plugin, and a misnamed file to that `impostor`.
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
    gives_way: bool = False
    envelope: bool = False
    sample: str = ""
    package: str = ""  # the name that the folder is imported by, if it was installed as a package
    is_plugin: bool = False
    magic_size: int | None = None  # how many bytes the signature fixes, if it was made from a .ksy file

    @property
    def goes_by_extension(self) -> bool:
        """Whether its signature, if it has one, says too little."""
        return self.magic_size is not None and self.magic_size < _SHORTEST_MAGIC

    def matches(self, head: Head, extension: str = "") -> bool:
        is_asked = extension in self.extensions if self.goes_by_extension else self.signature
        return bool(is_asked and self.pattern().match(head.text if self.text else head.binary))

    def pattern(self) -> re.Pattern[str]:
        try:
            return re.compile(self.signature, re.S)
        except (re.error, OverflowError) as error:
            raise SchemaError(f"{self.folder / CARD_FILE}: the signature of {self.name}: {error}") from None


def ksy_files(folder: Path) -> list[Path]:
    """Those in a folder and two levels below it, apart from any beside a `format.toml`."""
    found = [path for depth in range(3) for path in sorted(folder.glob("[!.]*/" * depth + f"*{KSY}"))]
    return [path for path in found if not os.path.exists(path.with_name(CARD_FILE))]


def ksy_card(path: Path) -> Card:
    from formatkit.notations.kaitai.language import about
    from formatkit.notations.kaitai.language.declarations import top_type
    from formatkit.notations.kaitai.language.entries import read_entries

    top = top_type(read_entries(path))
    (signature, size), extensions = about.signature_of(top), about.extensions_of(top)
    return Card(top.name, path.parent, path.name, about.title_of(top), extensions, signature, magic_size=size)


def read_cards(folder: Path) -> list[Card]:
    path = folder / CARD_FILE
    if not os.path.exists(path) and (files := ksy_files(folder)):
        return [ksy_card(file) for file in files]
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
