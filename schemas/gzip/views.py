"""What a gzip file holds."""

from typing import Any

import formatkit as fk

from .streaming import stream_content


@fk.view("bytes", stream=stream_content)
def data(root: Any) -> bytes:
    """The content of all members, joined."""
    return b"".join(fk.column(root.members, "data"))


@fk.view(
    "table",
    {
        "name": "The stored file name, if any.",
        "mtime": "Unix time; 0 if not given.",
        "size": "Bytes of content.",
        "crc32": "The CRC-32 of the content.",
        "comment": "The stored comment, if any.",
    },
)
def members(root: Any) -> Any:
    """A row for each member, empty ones too."""
    import pyarrow as pa

    types = {
        "name": pa.string(),
        "mtime": pa.int64(),
        "size": pa.int64(),
        "crc32": pa.int64(),
        "comment": pa.string(),
    }
    return pa.table({name: pa.array(fk.column(root.members, name), kind) for name, kind in types.items()})


VIEWS = [data, members]
