"""The codec of a member's data."""

from random import Random
from typing import Any

from zlib_ng import zlib_ng

import formatkit as fk

_DEFLATE = fk.Deflate(code="zip.deflate")


def crc32(data: bytes) -> int:
    """The CRC-32 of ISO 3309."""
    return zlib_ng.crc32(data)


class Content(fk.Codec):
    """The bytes as they are, or a raw DEFLATE stream. They must have the size and the CRC-32 of the directory."""

    def decode(self, stored: bytes, method: str, size: int, crc: int) -> bytes:
        data = _DEFLATE.decode(stored, size) if method == "deflated" and stored else stored
        if len(data) != size:
            raise fk.FormatError(f"expected content of the size {size}, found {len(data)}", code="zip.size")
        if crc32(data) != crc:
            raise fk.FormatError(f"expected the CRC-32 {crc:08x}, found {crc32(data):08x}", code="zip.crc")
        return data

    def encode(self, value: bytes, method: str, **checks: Any) -> bytes:
        if not isinstance(value, bytes | bytearray | memoryview):
            raise fk.BuildError(f"expected bytes, found {fk.quoted(value)}")
        return _DEFLATE.encode(value) if method == "deflated" else bytes(value)

    def sample(self, random: Random, **arguments: Any) -> bytes:
        return random.randbytes(random.randint(0, 20))
