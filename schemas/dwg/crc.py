"""The checksum that ends every record."""

import cython


def _remainder(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_TABLE = cython.declare(tuple, tuple([_remainder(byte) for byte in range(256)]))


def crc16(data: bytes) -> int:
    """CRC-16 with the reflected polynomial 0xA001, the start value 0xC0C1 and no final xor."""
    crc: cython.uint = 0xC0C1
    byte: cython.uchar
    entry: cython.uint
    for byte in data:
        entry = _TABLE[(crc ^ byte) & 0xFF]
        crc = crc >> 8 ^ entry
    return int(crc)
