"""The state of a text while a grammar reads or writes it."""

import codecs

import cython

# Windows-1252, with its five unused bytes read as the control characters of Latin-1.
LEGACY = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_LEGACY_BYTES = codecs.charmap_build(LEGACY)


class Page:
    def __init__(self, newline: bytes, legacy: bool = False) -> None:
        self.newline = newline  # the line end that needs no spelling
        self.legacy = legacy  # new text is written in Windows-1252
        self.binary: list[tuple[int, int]] = []  # the ranges that embedded constructs read
        self.endings: list[
            tuple[object, int]
        ] = []  # spelling that was used on condition that nothing follows
        self.token: object = None  # the matcher of the latest terminal that was written, or a literal's text
        self.token_start = self.token_end = -1
        self.gap_start = self.gap_end = -1  # canonical blanks, which a line end can stand in for
        self.slack_start = self.slack_end = -1  # blanks that are taken back if the line ends after them

    def encode(self, text: str) -> bytes:
        data: bytes = (
            codecs.charmap_encode(text, "strict", _LEGACY_BYTES)[0] if self.legacy else text.encode()
        )
        return data.replace(b"\n", self.newline) if self.newline != b"\n" and "\n" in text else data

    def can_hold(self, data: bytes) -> cython.bint:
        """Whether text from another file is in this one's encoding."""
        if data.isascii():
            return True
        try:
            data.decode()
        except UnicodeDecodeError:
            return self.legacy
        return not self.legacy

    def text_ranges(self, start: int, end: int) -> list[tuple[int, int]]:
        """The parts of a range that was just read, less what embedded constructs took."""
        ranges = []
        for low, high in reversed(self.binary):
            if high <= start:
                break
            if high <= end:
                ranges.append((high, end))
                end = low
        return [(low, high) for low, high in [(start, end), *ranges[::-1]] if low < high]
