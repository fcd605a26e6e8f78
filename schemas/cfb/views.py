"""The streams of a compound file."""

from hashlib import sha256
from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .tree import paths


def storable(text: str) -> str:
    """The text with U+FFFD for each half of a surrogate pair that stands alone, which a table cannot hold."""
    return text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _by_path(root: Any) -> list[tuple[str, bytes]]:
    found = [(path, root.entries[index]) for index, path in paths(root.entries).items()]
    return sorted((path, entry.data) for path, entry in found if entry.type == "stream")


@fk.view(
    "table",
    {
        "path": "The names of its storages and its own, joined by `/`.",
        "size": "Size in bytes.",
        "sha256": "The SHA-256 of its content, in hex.",
    },
)
def streams(root: Any) -> Any:
    """A row for each stream, sorted by path."""
    rows = [(storable(path), len(data), sha256(data).hexdigest()) for path, data in _by_path(root)]
    return table_of_rows(rows, path="string", size="int64", sha256="string")


@fk.view("bytes")
def stream(root: Any, *, path: str = "") -> bytes:
    """The content of the stream at `path`, in any case and with or without its control characters.

    A file with one stream needs no path.
    """
    found = _by_path(root)

    def plain(name: str) -> str:
        return "".join(letter for letter in name.upper() if letter >= " ")

    matches = [data for name, data in found if name == path]
    matches = matches or [data for name, data in found if not path or plain(name) == plain(path)]
    if len(matches) != 1:
        known = fk.quoted([name for name, _ in found], 300)
        raise fk.PathError(f"expected the path of one stream, found {fk.quoted(path)}; there are {known}")
    return matches[0]


VIEWS = [streams, stream]
