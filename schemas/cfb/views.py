"""The streams of a compound file, and the properties of its document."""

import warnings
from hashlib import sha256
from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .properties import STREAM_NAMES, properties_in
from .tree import paths


def storable(text: str) -> str:
    """The text with U+FFFD for each half of a surrogate pair that stands alone, which a table cannot hold."""
    return text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _by_path(root: Any) -> list[tuple[str, bytes | None]]:
    """A damaged stream has no data."""
    found = sorted((path, index) for index, path in paths(root.entries).items())
    return [(path, root.entries[index].data) for path, index in found if root.entries[index].type == "stream"]


def _warn_of_damage(path: str) -> None:
    warnings.warn(f"the stream {fk.quoted(path)} is damaged, and is not read", stacklevel=1)


@fk.view(
    "table",
    {
        "path": "The names of its storages and its own, joined by `/`.",
        "size": "Size in bytes.",
        "sha256": "The SHA-256 of its content, in hex.",
    },
)
def streams(root: Any) -> Any:
    """A row for each stream, sorted by path. A damaged one has nothing but its path."""
    rows: list[tuple[str, int | None, str | None]] = []
    for path, data in _by_path(root):
        if data is None:
            _warn_of_damage(path)
            rows.append((storable(path), None, None))
        else:
            rows.append((storable(path), len(data), sha256(data).hexdigest()))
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
    if matches[0] is None:
        raise fk.FormatError(
            "the chain of that stream is damaged; `validate` says where", code="damaged-stream"
        )
    return matches[0]


@fk.view(
    "table",
    {
        "name": "Such as `title`, `author`, `application`, `created` and `modified`, or one that the user gave.",
        "value": "As text. Moments are in ISO form and in UTC.",
    },
)
def properties(root: Any) -> Any:
    """A row for each property of the document that has a value, from SummaryInformation and
    DocumentSummaryInformation.
    """
    rows: list[tuple[str, str]] = []
    streams = {path.upper(): (path, data) for path, data in _by_path(root)} if "entries" in root else {}
    for path, data in (streams[name] for name in STREAM_NAMES if name in streams):
        if data is None:
            _warn_of_damage(path)
        elif data:
            rows += properties_in(path, data)
    return table_of_rows(rows, name="string", value="string")


VIEWS = [streams, stream, properties]
