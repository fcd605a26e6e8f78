"""How far each codec's decoding is from a plain copy of what it gives."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import formatkit as fk
from formatkit.schemas.binhex.codecs import RunLength, SixBit
from formatkit.schemas.cif.codecs import TransferEncoding
from formatkit.schemas.cif.codecs.compression import compress, decompress
from formatkit.schemas.gif import lzw

from .cbf import frame
from .compressed import picture, prose
from .measuring import Result, race


def _decoders() -> Iterator[tuple[str, Callable[[], Any]]]:
    indexes, text, pixels = fk.parse(picture()).root.blocks[0].pixels.ravel(), prose(), frame()
    yield "LZW", partial(lzw.decode, lzw.encode(indexes, 8), 8, indexes.size)
    yield "DEFLATE", partial(fk.Deflate().decode, fk.Deflate().encode(text))
    for name in ("byte_offset", "nibble_offset", "packed", "packed_v2", "canonical"):
        yield (
            f"CBF {name}",
            partial(decompress, compress(pixels, name), name, pixels.dtype, pixels.size, pixels.shape, ()),
        )
    data, transfer = compress(pixels[:400], "byte_offset"), TransferEncoding()
    for name in ("base64", "quoted_printable", "base16"):
        yield f"CBF {name}", partial(transfer.decode, transfer.encode(data, name, None, 4), name, None, 4)
    yield "BinHex 6-bit", partial(SixBit().decode, SixBit().encode(data, b"\n"), b"\n")
    yield "BinHex run length", partial(RunLength().decode, RunLength().encode(data))


def run() -> Iterator[Result]:
    for name, decode in _decoders():
        decoded = np.frombuffer(decode(), np.uint8)
        yield race(f"{name}, to {decoded.size / 1e6:.0f} MB", decode, "memory copy", decoded.copy)
