"""The two layers between the stored bytes and the Macintosh file."""

import binascii
import re
import string

import formatkit as fk

ALPHABET = b"!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr"
LINE_SIZE = 64

_BASE64 = (string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/").encode()
_TO_BASE64, _FROM_BASE64 = bytes.maketrans(ALPHABET, _BASE64), bytes.maketrans(_BASE64, ALPHABET)
_SPACE = b" \t\r\n"
_END_OF_PART = b"--- end of part"
_START_OF_PART = re.compile(rb"[\r\n]---[ \t]*[\r\n]")

_MARKER = b"\x90"
# Runs of the marker stay unpacked, since decoders disagree on them.
_RUN = re.compile(rb"([^\x90])\1{3,254}|\x90")


def characters(text: bytes) -> bytes:
    """The text without white space, and without what lies between the parts of a posting."""
    first, *later = text.split(_END_OF_PART)
    parts = [part[start.end() :] if (start := _START_OF_PART.search(part)) else b"" for part in later]
    return b"".join([first, *parts]).translate(None, _SPACE)


class SixBit(fk.Codec):
    """Six bits to a character, high bits first, in lines of 64. The characters for 0 to 63 are
    ``!"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr``. White space carries no data, nor
    does the text from a line `--- end of part` to a line `---`. Bits that complete no byte are dropped.
    """

    def decode(self, stored: bytes, line_end: bytes) -> bytes:
        digits = characters(stored)
        if foreign := digits.translate(None, ALPHABET)[:1]:
            line = len(stored[: stored.index(foreign) + 1].splitlines())
            message = f"expected BinHex characters, found {fk.quoted(foreign)} in line {line} of the data"
            raise fk.FormatError(message, code="binhex.character")
        whole = digits[:-1] if len(digits) % 4 == 1 else digits
        return binascii.a2b_base64(whole.translate(_TO_BASE64) + b"==")

    def encode(self, value: bytes, line_end: bytes) -> bytes:
        digits = binascii.b2a_base64(value, newline=False).translate(_FROM_BASE64, b"=")
        text = b":" + digits + b":"  # the colons take room in their lines
        return line_end.join(text[at : at + LINE_SIZE] for at in range(0, len(text), LINE_SIZE))[1:-1]


class RunLength(fk.Codec):
    """`90 n` makes n copies in all of the byte before. `90 00` is the byte `90`, which can be repeated too."""

    def decode(self, stored: bytes) -> bytes:
        data, start = bytearray(), 0
        while (marker := stored.find(_MARKER, start)) >= 0:
            data += stored[start:marker]
            count, start = stored[marker + 1 : marker + 2], marker + 2
            if count == b"\0":
                data += _MARKER
            elif count and data:
                fk.check_size(len(data) + count[0], "the expanded runs")
                data += data[-1:] * (count[0] - 1)
            else:
                lacking = "a byte to repeat before" if count else "a count after"
                raise fk.FormatError(f"expected {lacking} the run marker, found none", code="binhex.run")
        return bytes(data + stored[start:])

    def encode(self, value: bytes) -> bytes:
        return _RUN.sub(lambda run: run[1] + _MARKER + bytes([len(run[0])]) if run[1] else b"\x90\0", value)
