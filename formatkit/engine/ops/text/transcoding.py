"""Text in an encoding that the caller has stated. A grammar reads and writes it as UTF-8, as it does UTF-16."""

import codecs
import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from typing import Any

from formatkit.engine.ops.text.streams import TextStream
from formatkit.engine.streams import Stream
from formatkit.paths import Steps

_CHUNK = 1 << 10
_UNDECODED = re.compile(rb"\xed[\xb0-\xb3][\x80-\xbf]")  # the surrogate that stands for a byte, as UTF-8
_KEEPING = "formatkit.bytes"


def _keep_bytes(error: UnicodeError) -> tuple[Any, int]:
    """As surrogateescape, which however gives up on bytes below 128."""
    if isinstance(error, UnicodeDecodeError):
        return chr(0xDC00 + error.object[error.start]), error.start + 1
    assert isinstance(error, UnicodeEncodeError)
    if (byte := ord(error.object[error.start]) - 0xDC00) not in range(256):
        raise error
    return bytes([byte]), error.start + 1


codecs.register_error(_KEEPING, _keep_bytes)


def path_of_character(value: Any, character: str) -> Steps | None:
    """The way to the first text that has it."""
    if isinstance(value, str):
        return () if character in value else None
    for step in value if isinstance(value, Mapping) else range(len(value)) if isinstance(value, list) else ():
        if (rest := path_of_character(value[step], character)) is not None:
            return (step, *rest)
    return None


def _as_utf8(data: bytes, encoding: str) -> bytes:
    return data.decode(encoding, _KEEPING).encode("utf-8", "surrogatepass")


class StatedStream(TextStream):
    """It is converted in chunks of whole lines, whose starts lead from its places to the parent's and back.

    `texts` are the ranges of the parent that hold text. What lies between them is binary, and stays as it is.
    """

    def __init__(
        self, parent: Stream, start: int, end: int, texts: list[tuple[int, int]], encoding: str
    ) -> None:
        self.encoding, self.theirs, self.ours = encoding, [start], [0]
        self.converted: set[int] = set()  # the chunks that differ from the parent's
        line_end, chunks = re.compile(b"[%b]" % re.escape("\r\n".encode(encoding))), []
        for low, high in [*texts, (end, end)]:
            while start < high:
                found = line_end.search(parent.data, start + _CHUNK, high)
                stored = parent.data[start : low if start < low else found.end() if found else high]
                chunks.append(stored if start < low else _as_utf8(stored, encoding))
                self.converted.update([len(chunks) - 1] * (chunks[-1] != stored))
                start += len(stored)
                self.theirs.append(start)
                self.ours.append(self.ours[-1] + len(chunks[-1]))
        super().__init__(parent, b"".join(chunks))

    def parent_offset(self, place: int) -> int:
        if place < 0:
            return place
        index = bisect_right(self.ours, place) - 1
        start, wanted = self.theirs[index], place - self.ours[index]
        if index not in self.converted:
            return start + wanted
        chunk = self.parent.data[start : self.theirs[index + 1]]
        low, high = 0, len(chunk)  # the shortest start of the chunk that gives so much text
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if self._size_of(chunk[:middle]) >= wanted else (middle + 1, high)
        return start + low

    def _size_of(self, data: bytes) -> int:
        """As UTF-8, without a last character that is cut short."""
        text = codecs.getincrementaldecoder(self.encoding)(_KEEPING).decode(data)
        return len(text.encode("utf-8", "surrogatepass"))

    def undecoded(self, start: int, end: int) -> Iterator[int]:
        """The place of the first byte in each line that is no text in the encoding."""
        while found := _UNDECODED.search(self.data, start, end):
            yield found.start()
            start = self.data.find(b"\n", found.end(), end) + 1 or end

    def variants(self, start: int, end: int) -> dict[str, str]:
        """The lines that are not stored as the codec would write them, since some have two forms of a character."""
        stored = self.parent.data[self.parent_offset(start) : self.parent_offset(end)]
        is_usual = (
            not self.converted
            or stored.decode(self.encoding, _KEEPING).encode(self.encoding, _KEEPING) == stored
        )
        lines = () if is_usual else stored.splitlines()
        texts = ((line.decode(self.encoding, _KEEPING), line) for line in lines)
        return {
            text: line.decode("latin-1")
            for text, line in texts
            if text.encode(self.encoding, _KEEPING) != line
        }


def _converted(data: bytes, encoding: str) -> bytes:
    return data.decode("utf-8", "surrogatepass").encode(encoding, _KEEPING)


def in_encoding(data: bytes, encoding: str, variants: Any) -> bytes:
    """UTF-8 in the encoding. `variants` is spelling, and is used only where it reads as its line."""
    if not isinstance(variants, Mapping):
        return _converted(data, encoding)
    lines = []
    for line in data.splitlines(keepends=True):
        text = line.rstrip(b"\r\n")
        kept = str(variants[key]) if (key := text.decode("utf-8", "surrogatepass")) in variants else ""
        stored = kept.encode("latin-1", "replace")
        is_kept = stored and _as_utf8(stored, encoding) == text
        lines.append(stored + line[len(text) :] if is_kept else _converted(line, encoding))
    return b"".join(lines)
