"""Telling the two forms apart, and finding the data in a mail."""

import binascii
import re

import formatkit as fk

from .codecs import RunLength

BANNER = "(This file must be converted"  # encoders differ in the words that follow
LONGEST_NAME = 63

_HEADER_REST = 22  # bytes of the header beside the name's own
_BANNER_LINE = re.compile(rb"(?:\A|[\r\n])(?:\xef\xbb\xbf)?[ \t]*" + re.escape(BANNER.encode()))
_COLON_LINE = re.compile(rb"[\r\n][ \t]*(:)")
_DATA_LINE = re.compile(rb"(?:\A|[\r\n])(:)(?:[!-9@-r]{63}[\r\n]|[!-9@-r]{36,63}:)")


def _expanded_header(data: bytes) -> bytes:
    """What would be the header, if the data were Hqx8."""
    if not data or not 1 <= data[0] <= LONGEST_NAME:
        return b""
    size = data[0] + _HEADER_REST
    return RunLength().decode(data[: 2 * size + 2].rstrip(b"\x90"))[:size]


def form_of(data: bytes) -> str:
    """`hqx8` if the data starts with a name and a zero byte, which no text does; else `hqx7`."""
    header = _expanded_header(data)
    return "hqx8" if header and header[header[0] + 1 : header[0] + 2] == b"\0" else "hqx7"


def _opening_colon(data: bytes | memoryview) -> int | None:
    banner = _BANNER_LINE.search(data)
    found = _COLON_LINE.search(data, banner.end()) if banner else _DATA_LINE.search(data)
    return found.start(1) if found else None


def is_binhex(data: bytes) -> bool:
    if form_of(data) == "hqx8":
        header = _expanded_header(data)
        return len(header) == header[0] + _HEADER_REST and binascii.crc_hqx(header, 0) == 0
    return _opening_colon(data) is not None


class Preamble(fk.Codec):
    """All before the first colon that starts a line after the line `(This file must be converted ...`.
    With no such line, all before the first line that is a colon and a full line of data.
    """

    def scan(self, data: memoryview) -> tuple[bytes, int]:
        size = _opening_colon(data)
        if size is None:
            message = f"expected a line {BANNER} ...) and then a line that starts with a colon, found none"
            raise fk.FormatError(message, code="binhex.no-data")
        return bytes(data[:size]), size

    def decode(self, stored: bytes) -> bytes:
        return stored

    def encode(self, value: bytes) -> bytes:
        return value
