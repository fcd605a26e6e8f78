"""The DEFLATE codec."""

import io
from collections.abc import Callable, Generator

from zlib_ng import zlib_ng

import formatkit as fk

_RAW = -15
_PIECE = 1 << 18


def inflate(read: Callable[[int], bytes | memoryview]) -> Generator[bytes, None, bytes]:
    """The content in pieces of bounded size. Returns the bytes that were read past the stream's end."""
    inflater, wanted = zlib_ng.decompressobj(_RAW), 1 << 10
    while not inflater.eof:
        data = inflater.unconsumed_tail or read(wanted)
        wanted = min(2 * wanted, _PIECE // 4)  # small at first, since a file may have very many short members
        try:
            piece = inflater.decompress(data, _PIECE)
        except zlib_ng.error as error:  # type: ignore[misc]  # its stub calls it an instance
            reason = str(error).rpartition(": ")[2]
            raise fk.FormatError(
                f"expected a DEFLATE stream, found damage: {reason}", code="gzip.deflate"
            ) from None
        if not data and not piece and not inflater.eof:
            raise fk.FormatError(
                "expected more of the DEFLATE stream, found the end of the data", code="truncated"
            )
        yield piece
    return inflater.unused_data


class Deflate(fk.Codec):
    """A raw DEFLATE stream (RFC 1951). No field gives its length: only inflating finds its end."""

    def scan(self, data: memoryview) -> tuple[bytes, int]:
        taken = 0

        def read(size: int) -> memoryview:
            nonlocal taken
            piece = data[taken : taken + size]
            taken += len(piece)
            return piece

        content, pieces = io.BytesIO(), inflate(read)
        try:
            while True:
                piece = next(pieces)
                fk.check_size(content.tell() + len(piece), "the member's content")
                content.write(piece)
        except StopIteration as end:
            return content.getvalue(), taken - len(end.value)

    def decode(self, stored: bytes) -> bytes:
        return self.scan(memoryview(stored))[0]

    def encode(self, value: bytes) -> bytes:
        if not isinstance(value, bytes | bytearray | memoryview):
            raise fk.BuildError(f"expected bytes, found {fk.quoted(value)}")
        return zlib_ng.compress(value, 6, _RAW)
