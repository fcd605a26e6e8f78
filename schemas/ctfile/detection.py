"""What a signature cannot tell."""

import re


def has_one_structure(data: bytes) -> bool:
    """Whether the file has neither the record separators nor the data items of an SDfile."""
    text = data.replace(b"\0", b"")  # which makes UTF-16 searchable
    return not re.search(rb"[\r\n]\$\$\$\$|(M  END|\$END MOL)\s*[\r\n][ \t]*>", text)


def is_clipboard(data: bytes) -> bool:
    """Whether the length bytes lead from line to line, and to the end of a connection table."""
    place, has_end = 0, False
    while place < len(data):
        has_end |= data.startswith(b"M  END", place + 1)
        place += 1 + data[place]
    return has_end and place == len(data)
