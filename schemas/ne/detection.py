"""Telling a New Executable from the other files that start with a DOS program."""


def is_ne(data: bytes) -> bool:
    offset = int.from_bytes(data[0x3C:0x40], "little")
    return offset >= 0x40 and data.startswith(b"NE", offset)
