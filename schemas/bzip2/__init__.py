"""One or more streams, each compressed by itself. The content of the file is that of all streams joined.

The blocks of a stream are not aligned to bytes. They are left to the library, which checks their CRCs.
"""

import bz2

from construct import Const, Struct

import formatkit as fk
from formatkit.schemas.compressions import Streams


class Bzip2(Streams):
    """A bzip2 stream, from its magic number to its combined CRC. A new one has blocks of 900 kB."""

    format, code, magic, damage = "bzip2", "bzip2.stream", b"BZh", OSError
    decompressor, compressor = bz2.BZ2Decompressor, bz2.BZ2Compressor


_CODEC = Bzip2()
_magic = Const(Bzip2.magic)

# fmt: off
stream = "What one run of the compressor wrote." * Struct(
    "data" / fk.Coded(_CODEC) * "The content.",
)

bzip2 = "A bzip2 file." * Struct(
    fk.Ahead(_magic),
    "streams" / fk.Repeat(stream, end=fk.Ahead(_magic, matches=False)) * "The streams, in order.",
)
# fmt: on

FORMAT = fk.Format(
    "bzip2",
    bzip2,
    doc=__doc__,
    sources={"The bzip2 manual": "https://sourceware.org/bzip2/manual/manual.html"},
    views=[_CODEC.data_view()],
    records="streams",
    envelope=_CODEC.envelope(),
)
