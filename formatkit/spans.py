"""Where a value lies in a file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Span:
    """A range of the file's bytes. `line` and `column` count from 1 and are set in text only.

    A value inside compressed data has the span of that data, and `decoded_offset` is its place after
    decoding. A value in several pieces has the range that covers them all, and lists them in `pieces`.
    """

    offset: int
    length: int
    line: int | None = None
    column: int | None = None
    pieces: tuple[tuple[int, int], ...] = ()
    decoded_offset: int | None = None

    @property
    def end(self) -> int:
        return self.offset + self.length

    @property
    def ranges(self) -> tuple[tuple[int, int], ...]:
        """The offset and length of each piece, also where there is only one."""
        return self.pieces or ((self.offset, self.length),)

    def __str__(self) -> str:
        if self.line is not None:
            return f"line {self.line}, column {self.column}"
        inside = "" if self.decoded_offset is None else f", byte {self.decoded_offset} after decoding"
        return f"offset {self.offset} (0x{self.offset:x}){inside}"


def short_place(span: Span) -> str:
    """An offset in hex, or `line:column` in text."""
    return f"{span.offset:#x}" if span.line is None else f"{span.line}:{span.column}"
