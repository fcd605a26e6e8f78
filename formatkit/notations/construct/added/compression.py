"""Ready codecs for compressed data."""

import io
from collections.abc import Callable, Generator

from zlib_ng import zlib_ng

from formatkit.errors import BuildError, FormatError, counted, quoted
from formatkit.limits import check_size
from formatkit.notations.construct.codec import Codec

_PIECE = 1 << 18


class Compression(Codec):
    """The base of codecs for a compressed stream that marks its own end. A subclass has `pieces` and `compress`."""

    code: str  # the finding for damage

    def pieces(self, read: Callable[[int], bytes | memoryview]) -> Generator[bytes, None, bytes]:
        """The content in pieces of bounded size. Returns the bytes that were read past the stream's end."""
        raise NotImplementedError

    def compress(self, content: bytes) -> bytes:
        raise NotImplementedError

    def scan(self, data: memoryview, size: int | None = None) -> tuple[bytes, int]:
        taken = 0

        def read(count: int) -> memoryview:
            nonlocal taken
            piece = data[taken : taken + count]
            taken += len(piece)
            return piece

        content, pieces = io.BytesIO(), self.pieces(read)
        try:
            while size is None or content.tell() <= size:
                piece = next(pieces)
                check_size(content.tell() + len(piece), "the decompressed content")
                content.write(piece)
        except StopIteration as end:
            if size is None or content.tell() == size:
                return content.getvalue(), taken - len(end.value)
        found = "more" if content.tell() > size else content.tell()
        raise FormatError(f"expected {counted(size, 'byte')} of content, found {found}", code=self.code)

    def decode(self, stored: bytes, size: int | None = None) -> bytes:
        return self.scan(memoryview(stored), size)[0]

    def encode(self, value: bytes, size: int | None = None) -> bytes:
        if not isinstance(value, bytes | bytearray | memoryview):
            raise BuildError(f"expected bytes, found {quoted(value)}")
        return self.compress(value)


class Deflate(Compression):
    """A raw DEFLATE stream (RFC 1951), which marks its own end.

    A build compresses at `level`, and damage is the finding `code`. Given the argument `size`, the content must
    have that many bytes, and no more are inflated.
    """

    _window = -15

    def __init__(self, level: int = 6, code: str = "deflate") -> None:
        self.level, self.code = level, code

    def pieces(self, read: Callable[[int], bytes | memoryview]) -> Generator[bytes, None, bytes]:
        inflater, wanted = zlib_ng.decompressobj(self._window), 1 << 10
        while not inflater.eof:
            data = inflater.unconsumed_tail or read(wanted)
            wanted = min(2 * wanted, _PIECE // 4)  # small at first, since a file may have many short streams
            try:
                piece = inflater.decompress(data, _PIECE)
            except zlib_ng.error as error:  # type: ignore[misc]  # its stub calls it an instance
                reason = str(error).partition(": ")[2] or "it asks for a preset dictionary"
                raise FormatError(
                    f"expected a DEFLATE stream, found damage: {reason}", code=self.code
                ) from None
            if not data and not piece and not inflater.eof:
                message = "expected more of the DEFLATE stream, found the end of the data"
                raise FormatError(message, code="truncated")
            yield piece
        return inflater.unused_data

    def compress(self, content: bytes) -> bytes:
        return zlib_ng.compress(content, self.level, self._window)


class Zlib(Deflate):
    """A zlib stream (RFC 1950): a header of two bytes, a DEFLATE stream, and the Adler-32 of the content."""

    _window = 15
