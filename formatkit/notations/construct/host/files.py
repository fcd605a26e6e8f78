"""The streams that construct's own code is handed: a window to read from, and a sheet to write on."""

import io
from typing import Any


class Window(io.BytesIO):
    """Data up to the end of the enclosing block. BytesIO shares the bytes and copies nothing.

    Code that moves a window with a `reader` moves that reader too.
    """

    def __init__(self, data: bytes, position: int, end: int, reader: Any = None) -> None:
        super().__init__(data)
        super().seek(position)
        self.end, self.reader = end, reader
        self.taken = 0
        self.asked_for_end = False

    def _left(self, size: int | None) -> int:
        left = max(self.end - self.tell(), 0)
        return left if size is None or size < 0 else min(size, left)

    def _moved(self, taken: int) -> None:
        self.taken += taken
        if self.reader is not None:
            self.reader.pos = min(self.tell(), self.end)

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(self._left(size))
        self._moved(len(data))
        return data

    def readline(self, size: int | None = -1) -> bytes:
        data = super().readline(self._left(size))
        self._moved(len(data))
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self.asked_for_end |= whence == io.SEEK_END
        place = (
            super().seek(max(self.end + offset, 0)) if whence == io.SEEK_END else super().seek(offset, whence)
        )
        self._moved(0)
        return place


class Sheet(io.RawIOBase):
    """A stream whose position starts at `start`, and that holds only what is written on it.

    Under that lie the `surroundings`, where an earlier pass has told them, and else zeros. Its end lies
    `slack` bytes after the last one written.
    """

    def __init__(self, start: int, surroundings: bytes = b"", slack: int = 0) -> None:
        self.start = self.position = start
        self.surroundings, self.slack = surroundings, slack
        self.patches: list[tuple[int, bytearray]] = []
        self.reach = start  # the end of what was written
        self.furthest_read = start
        self.looked_elsewhere = self.asked_for_end = False

    def readable(self) -> bool:
        return True

    writable = seekable = readable

    def tell(self) -> int:
        return self.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self.asked_for_end |= whence == io.SEEK_END
        place = offset + (0, self.position, self.reach + self.slack)[whence]
        if place < 0 and whence == io.SEEK_SET:
            raise ValueError(f"negative seek value {offset}")
        self.position = max(place, 0)
        return self.position

    def write(self, data: Any) -> int:
        data = bytes(data)
        if self.patches and self.patches[-1][0] + len(self.patches[-1][1]) == self.position:
            self.patches[-1][1].extend(data)
        else:
            self.patches.append((self.position, bytearray(data)))
        self.position += len(data)
        self.reach = max(self.reach, self.position)
        return len(data)

    def read(self, size: int | None = -1) -> bytes:
        start = self.position
        wanted = self.reach if size is None or size < 0 else start + size
        self.looked_elsewhere |= start < self.start or wanted > self.reach
        self.position = max(min(wanted, max(self.reach, len(self.surroundings))), start)
        self.furthest_read = max(self.furthest_read, self.position)
        return self.image(start, self.position)

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def getvalue(self) -> bytes:
        self.looked_elsewhere = True
        return self.image(0, max(self.reach, len(self.surroundings)))

    def image(self, start: int, end: int) -> bytes:
        image = bytearray(self.surroundings[start:end].ljust(end - start, b"\0"))
        for offset, data in self.patches:
            low, high = max(offset, start), min(offset + len(data), end)
            if low < high:
                image[low - start : high - start] = data[low - offset : high - offset]
        return bytes(image)

    def outside(self, end: int) -> list[tuple[int, bytes]]:
        """What was written before the start or after `end`, with its offsets."""
        pieces = []
        for offset, data in self.patches:
            pieces.append((offset, bytes(data[: max(self.start - offset, 0)])))
            pieces.append((max(offset, end), bytes(data[max(end - offset, 0) :])))
        return [piece for piece in pieces if piece[1]]
