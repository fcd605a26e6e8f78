"""Telling the two forms apart, and finding the data in a mail."""

import binascii
import re

import formatkit as fk

from .codecs import RunLength, SixBit

BANNER = "(This file must be converted"  # encoders differ in the words that follow
LONGEST_NAME = 63

_HEADER_REST = 22  # bytes of the header beside the name's own
_NEAR, _LONGEST_HEADER_TEXT = 1 << 16, 256
_BANNER_LINE = re.compile(rb"(?:\A|[\r\n])(?:\xef\xbb\xbf)?[ \t]*" + re.escape(BANNER.encode()))
_COLON_LINE = re.compile(rb"[\r\n][ \t]*(:)")
_FILLED_COLON_LINE = re.compile(rb"[\r\n][ \t]*(:)\S{16}")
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
    if banner:  # a mail may speak of the banner, and have a line such as ":-)" before the data
        found = _FILLED_COLON_LINE.search(data, banner.end()) or _COLON_LINE.search(data, banner.end())
    else:
        found = _DATA_LINE.search(data)
    return found.start(1) if found else None


def _has_sound_header(data: bytes) -> bool:
    header = _expanded_header(data)
    return bool(header) and len(header) == header[0] + _HEADER_REST and binascii.crc_hqx(header, 0) == 0


def is_binhex(data: bytes) -> bool:
    """Far into a text and with no banner, a line that looks like data counts only if its header is sound."""
    if form_of(data) == "hqx8":
        return _has_sound_header(data)
    colon = _opening_colon(data)
    if colon is None or colon < _NEAR or _BANNER_LINE.search(data):
        return colon is not None
    text = data[colon + 1 : colon + _LONGEST_HEADER_TEXT].partition(b":")[0]
    try:
        return _has_sound_header(SixBit().decode(text, b""))
    except fk.FormatError:
        return False


class Preamble(fk.Codec):
    """All before the first colon that starts a line of data after the line `(This file must be converted ...`.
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
