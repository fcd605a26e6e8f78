"""The transfer encodings of imgCIF: bytes as lines of text."""

import binascii
import re
from collections.abc import Iterator

import formatkit as fk

LINE_LENGTH = 72
# The letter that opens a line of words, with its base and format.
RADIXES = {b"O": (8, b"%o"), b"D": (10, b"%d"), b"H": (16, b"%X")}

_BLANKS = b" \t\r\n"
_LITERAL = {
    *range(32, 39),
    42,
    *range(48, 58),
    60,
    62,
    *range(64, 127),
}  # without ";", which can end the field
_QUOTED = [bytes([byte]) if byte in _LITERAL else b"=%02X" % byte for byte in range(256)]
_QUOTED_LINE = re.compile(rb".{1,%d}(?<!=)(?<!=.)" % LINE_LENGTH)
_WORD_LINE = re.compile(rb"\s*([ODH])([123468])([<>])([0-9A-F=\s]*)")


def decode_base64(text: bytes) -> bytes:
    try:
        return binascii.a2b_base64(text.translate(None, _BLANKS), strict_mode=True)
    except binascii.Error as error:
        raise fk.FormatError(f"expected BASE64 text: {str(error).lower()}") from None


def encode_base64(data: bytes) -> list[bytes]:
    text = binascii.b2a_base64(data, newline=False)
    return [text[start : start + LINE_LENGTH] for start in range(0, len(text), LINE_LENGTH)]


def decode_quoted_printable(text: bytes) -> bytes:
    joined = b"".join(re.sub(rb"=[ \t]*+$", b"", line) for line in text.splitlines() if line.strip())
    if fault := re.search(rb"=(?![0-9A-Fa-f]{2}).{0,2}", joined):
        raise fk.FormatError(f"expected two hexadecimal digits after '=', found {fk.quoted(fault[0])}")
    return binascii.a2b_qp(joined)


def encode_quoted_printable(data: bytes) -> list[bytes]:
    return [line + b"=" for line in _QUOTED_LINE.findall(b"".join(map(_QUOTED.__getitem__, data)))]


def decode_words(text: bytes) -> bytes:
    """X-BASE8, X-BASE10 and X-BASE16. Each line states its own base, word size and direction."""
    data = bytearray()
    for number, line in enumerate(text.upper().splitlines(), 1):
        line = line.partition(b"#")[0]
        if not line.strip():
            continue
        match = _WORD_LINE.fullmatch(line)
        if not match:
            raise fk.FormatError(
                f"expected words after a prefix like 'H4>' in data line {number}: {fk.quoted(line)}"
            )
        base, size, forward = RADIXES[match[1]][0], int(match[2]), match[3] == b">"
        for word in match[4].split():
            digits = word.strip(b"=")
            present = size - (len(word) - len(digits)) // 2
            try:
                data += int(digits, base).to_bytes(present, "little" if forward else "big")
            except (ValueError, OverflowError):
                expected = f"a word of {size} bytes in base {base}"
                raise fk.FormatError(
                    f"expected {expected} in data line {number}, found {fk.quoted(word)}"
                ) from None
    return bytes(data)


def runs_forward(text: bytes) -> bool | None:
    """The direction of the first line of words, if there is one."""
    first = re.search(rb"(?m)^[ \t]*[ODHodh]\d([<>])", text)
    return first[1] == b">" if first else None


def encode_words(data: bytes, letter: bytes, size: int, forward: bool) -> list[bytes]:
    prefix = b"%s%d%s" % (letter, size, b">" if forward else b"<")
    lines: list[bytes] = []
    for word in _words(data, RADIXES[letter][1], size, forward):
        if not lines or len(lines[-1]) + len(word) > LINE_LENGTH:
            lines.append(prefix)
        lines[-1] += b" " + word
    return lines


def _words(data: bytes, form: bytes, size: int, forward: bool) -> Iterator[bytes]:
    for start in range(0, len(data), size):
        word = data[start : start + size]
        digits, missing = (
            form % int.from_bytes(word, "little" if forward else "big"),
            b"==" * (size - len(word)),
        )
        yield digits + missing if forward else missing + digits
