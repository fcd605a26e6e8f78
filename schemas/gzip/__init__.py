"""One or more members, each a header, a DEFLATE stream and its checksum. The content of the file is that of
all members joined. Integers are little-endian.
"""

from typing import Any

from zlib_ng import zlib_ng

import formatkit as fk

from .layout import gzip
from .rules import RULES
from .streaming import stream_content
from .views import VIEWS

_WITH_HEADER = 31  # the window bits by which zlib is asked for a whole member


def _compressor() -> Any:
    return zlib_ng.compressobj(6, wbits=_WITH_HEADER)


def _compressed(data: bytes) -> bytes:
    return fk.build({"members": [{"data": data}]}, FORMAT)


FORMAT: fk.Format = fk.Format(
    "gzip",
    gzip,
    doc=__doc__,
    sources={"RFC 1952": "https://www.rfc-editor.org/rfc/rfc1952"},
    rules=RULES,
    views=VIEWS,
    records="members",
    envelope=fk.Envelope(stream_content, _compressed, _compressor),
)
