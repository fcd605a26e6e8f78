"""What a BinHex file holds."""

from typing import Any

import formatkit as fk


@fk.view("bytes")
def data(root: Any) -> Any:
    """The data fork."""
    return root.file.data


@fk.view("bytes")
def resource(root: Any) -> Any:
    """The resource fork."""
    return root.file.resource


_INFO = {
    "name": "The stored name.",
    "type": "The kind of file.",
    "creator": "The application that opens it.",
    "flags": "The Finder flags, as stored.",
    "data_size": "Bytes in the data fork.",
    "resource_size": "Bytes in the resource fork.",
}


@fk.view("table", _INFO)
def info(root: Any) -> Any:
    """One row that describes the packed file."""
    import pyarrow as pa

    return pa.table({name: [root.file[name]] for name in _INFO})


VIEWS = [data, resource, info]
