"""Reading from a path, bytes or a binary file, and writing files whole or not at all."""

import errno
import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO

_MOST_LINKS = 40
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def is_url(path: str) -> bool:
    return "://" in path and not os.path.lexists(path)


def name_of(source: Source) -> str | None:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else None


@contextmanager
def opened(source: Source) -> Iterator[BinaryIO]:
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            yield file
    elif isinstance(source, bytes | bytearray | memoryview):
        yield io.BytesIO(source)
    elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
        yield source
    else:
        raise TypeError(
            f"expected a path, bytes or a file opened in binary mode, found {type(source).__name__}"
        )


@contextmanager
def position_kept(file: BinaryIO) -> Iterator[None]:
    """Go back to the present place afterwards, if the file can. An mmap can, though it does not say so."""
    start = file.tell() if getattr(file, "seekable", lambda: hasattr(file, "seek"))() else None
    try:
        yield
    finally:
        if start is not None:
            file.seek(start)


def read_all(source: Source) -> bytes:
    if type(source) is bytes:
        return source
    with opened(source) as file:
        return bytes(file.read())


def read_up_to(file: BinaryIO, size: int) -> bytes:
    """Fewer bytes only at the file's end, though a pipe may give fewer at any read."""
    pieces = []
    while size > 0 and (piece := file.read(size)):
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)


def pieces_of(file: BinaryIO) -> Iterator[bytes]:
    """A buffered file gives what it has, so that an error further on does not cost that."""
    return iter(partial(file.read1 if type(file) is io.BufferedReader else file.read, 1 << 20), b"")


def as_file(pieces: Iterator[bytes]) -> BinaryIO:
    return io.BufferedReader(Pieces(pieces), 1 << 16)


class Pieces(io.RawIOBase):
    """An iterator of bytes as a file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self.pieces, self.rest = pieces, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self.rest:
            piece = next(self.pieces, None)
            if piece is None:
                return 0
            self.rest = memoryview(piece)
        size = min(len(buffer), len(self.rest))
        buffer[:size], self.rest = self.rest[:size], self.rest[size:]
        return size


def descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """The number of the open file that a name such as /dev/stdout stands for."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        name = os.path.join(os.path.realpath(os.path.dirname(name)), os.path.basename(name))
        if found := re.fullmatch(rf"/(?:dev|proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d+)", name):
            return int(found[1])
        if not os.path.islink(name):
            break
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return None


def is_replaceable(path: str | os.PathLike[str]) -> bool:
    """False for a device, a pipe, and a file that the process was handed open."""
    return descriptor_of(path) is None and (os.path.isfile(path) or not os.path.exists(path))


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends well. Otherwise what was there stays."""
    if not is_replaceable(path):
        number = descriptor_of(path)
        with open(path if number is None else os.dup(number), "wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    former = target.stat() if target.exists() else None
    if former and not (former.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "the file is read-only", os.fspath(path))
    draft = target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}.part")
    try:
        with open(draft, "xb", opener=partial(os.open, mode=0o600 if former else 0o666)) as file:
            if former:
                _inherit(draft, target, former)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        if error.filename == str(draft) or (error.filename is None and error.errno in _NO_ROOM):
            error.filename = os.fspath(path)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def _inherit(draft: Path, target: Path, former: os.stat_result) -> None:
    """The group, owner, extended attributes and mode, as far as this user may give them."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(draft, -1, former.st_gid)
            os.chown(draft, former.st_uid, -1)
    with suppress(OSError, AttributeError):
        for name in os.listxattr(target):
            with suppress(OSError):
                os.setxattr(draft, name, os.getxattr(target, name))
    os.chmod(draft, stat.S_IMODE(former.st_mode))
