"""The bytes around a place, as lines of text."""

from collections.abc import Iterator

from formatkit.spans import Span

_WIDTH = 16
_ROWS_AROUND = 2


def lines_around(data: bytes, span: Span) -> Iterator[str]:
    """Carets stand under the start of the span, or after the last byte if the data ends there."""
    offset = min(span.offset, len(data))
    marked = offset - offset % _WIDTH
    for start in range(max(marked - _ROWS_AROUND * _WIDTH, 0), marked + (_ROWS_AROUND + 1) * _WIDTH, _WIDTH):
        row = data[start : start + _WIDTH]
        if row or start == marked:
            text = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)
            yield f"{start:>#10x}  {row.hex(' '):<{3 * _WIDTH}} {text}".rstrip()
        if start == marked:
            carets = " ".join(["^^"] * max(min(span.end, marked + _WIDTH) - offset, 1))
            yield " " * (12 + 3 * (offset - marked)) + carets + " the data ends here" * (offset == len(data))
