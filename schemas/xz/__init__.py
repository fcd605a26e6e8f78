"""One or more streams, each compressed by itself. The content of the file is that of all streams joined.

The header, blocks and index of a stream are left to the library, which checks them and the content's checksum.
"""

import lzma
from functools import partial

from construct import Const, Struct

import formatkit as fk
from formatkit.schemas.compressions import Rereadable, Streams

_PADDING = bytes(4)


class Xz(Streams):
    """An xz stream, from its header to its footer. A new one has LZMA2 at preset 6 and a CRC-64."""

    format, code, magic, damage = "xz", "xz.stream", b"\xfd7zXZ\0", lzma.LZMAError
    decompressor, compressor = (
        staticmethod(partial(lzma.LZMADecompressor, lzma.FORMAT_XZ)),
        lzma.LZMACompressor,
    )

    def pass_padding(self, source: Rereadable) -> None:
        while source.comes(_PADDING):
            source.read(len(_PADDING))


_CODEC = Xz()
_magic, _zeros = Const(Xz.magic), Const(_PADDING)

# fmt: off
stream = "What one run of the compressor wrote [2.1]." * Struct(
    "data"    / fk.Coded(_CODEC)                                        * "The content.",
    "padding" / fk.Repeat(_zeros, end=fk.Ahead(_zeros, matches=False))  * "Zeros, in groups of four [2.2].",
)

xz = "An xz file." * Struct(
    fk.Ahead(_magic),
    "streams" / fk.Repeat(stream, end=fk.Ahead(_magic, matches=False)) * "The streams, in order [2].",
)
# fmt: on

FORMAT = fk.Format(
    "xz",
    xz,
    doc=__doc__,
    sources={"The .xz File Format": "https://tukaani.org/xz/xz-file-format.txt"},
    views=[_CODEC.data_view()],
    records="streams",
    envelope=_CODEC.envelope(),
)
