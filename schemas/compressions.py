"""What the compressions share: streams that mark their own end, read whole or a piece at a time."""

import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Any, BinaryIO

import formatkit as fk

_PIECE = 1 << 18


class Streams(fk.Compression):
    """Streams that a library reads with their headers and checks. A subclass gives that library's classes."""

    format: str
    magic: bytes
    damage: type[Exception]  # what the decompressor raises
    decompressor: Callable[[], Any]
    compressor: Callable[..., Any]

    def pieces(self, read: Callable[[int], bytes | memoryview]) -> Generator[bytes, None, bytes]:
        decompressor, wanted = self.decompressor(), 1 << 10
        while not decompressor.eof:
            data = read(wanted) if decompressor.needs_input else b""
            wanted = min(2 * wanted, _PIECE // 4)  # small at first, since a file may have very many streams
            if decompressor.needs_input and not data:
                message = f"expected more of the {self.format} stream, found the end of the data"
                raise fk.FormatError(message, code="truncated")
            try:
                piece = decompressor.decompress(data, _PIECE)
            except self.damage as error:
                message = f"expected {self.format} data, found damage: {str(error).lower()}"
                raise fk.FormatError(message, code=self.code) from None
            yield piece
        return bytes(decompressor.unused_data)

    def compress(self, content: bytes) -> bytes:
        compressor = self.compressor()
        return bytes(compressor.compress(content) + compressor.flush())

    def stream_content(self, file: BinaryIO) -> Iterator[bytes]:
        """The content of all streams of a file of any size."""
        source, index = Rereadable(file), 0
        while index == 0 or source.comes(self.magic):
            start = source.offset
            try:
                source.take_back((yield from self.pieces(source.read)))
            except fk.FormatError as error:
                error.path, error.span = f"streams[{index}].data", fk.Span(start, source.offset - start)
                raise
            self.pass_padding(source)
            index += 1
        source.pass_over_the_rest()

    def pass_padding(self, source: "Rereadable") -> None:
        """Read what may stand between two streams."""

    def envelope(self) -> fk.Envelope:
        return fk.Envelope(self.stream_content, self.compress, self.compressor)

    def data_view(self) -> fk.View:
        def data(root: Any) -> bytes:
            """The content of all streams, joined."""
            return b"".join(fk.column(root.streams, "data"))

        return fk.View("data", "bytes", data, stream=self.stream_content)


class Rereadable:
    """A file that can take back what was read too far."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.offset = file, 0
        self.held = b""

    def read(self, size: int) -> bytes:
        data, self.held = self.held[:size], self.held[size:]
        data += self.file.read(size - len(data))
        self.offset += len(data)
        return data

    def take_back(self, data: bytes) -> None:
        self.held, self.offset = data + self.held, self.offset - len(data)

    def pass_over_the_rest(self) -> None:
        start = self.offset
        while rest := self.read(_PIECE):
            if rest.strip(b"\0"):
                warnings.warn(
                    f"passed over what follows the compressed data, from offset {start}", stacklevel=1
                )
                return

    def comes(self, mark: bytes) -> bool:
        found = self.read(len(mark))
        self.take_back(found)
        return found == mark
