"""Writing a file as its name promises: compressed if it ends in `.gz`, and never as another format's."""

import io
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePath
from typing import Any, BinaryIO, cast

from formatkit.catalog.cards import HEAD_SIZE, Card, Head
from formatkit.catalog.declarations import Compressor
from formatkit.catalog.loading import load_card
from formatkit.catalog.registry import cards, identify
from formatkit.documents.files import replacing
from formatkit.errors import Error, FormatError

Target = str | os.PathLike[str]

# How the files start that no schema describes.
_MARKS = {
    ".npy": b"\x93NUMPY",
    ".parquet": b"PAR1",
    ".zst": b"\x28\xb5\x2f\xfd",
    ".lz4": b"\x04\x22\x4d\x18",
    ".7z": b"7z\xbc\xaf",
    ".png": b"\x89PNG",
}
_UNMARKED = (".csv", ".json", ".svg", ".xml", ".html")
_VAGUE = (".dat", ".bin", ".raw", ".img", ".txt", ".out")


def envelope_of(path: Target) -> Card | None:
    """The card of the envelope that the name ends in."""
    extension = PurePath(path).suffix.lower()
    return next((card for card in cards().values() if card.envelope and extension in card.extensions), None)


def content_extension(path: Target) -> str:
    """`.csv` for both `a.csv` and `a.CSV.gz`."""
    return PurePath(PurePath(path).stem if envelope_of(path) else path).suffix.lower()


def breaks_promise(extension: str, head: bytes) -> bool:
    """Whether a file that starts so is certainly not what the extension names."""
    if extension in _MARKS:
        return not head.startswith(_MARKS[extension])
    claimants = [card for card in cards().values() if extension in card.extensions]
    if extension in _VAGUE or not (claimants or extension in _UNMARKED):
        return False
    with suppress(FormatError):
        found = identify(head, extension)
        return not any(card.folder == found.folder or card.matches(Head(head)) for card in claimants)
    return False


@contextmanager
def creating(path: Target, *, excused: Collection[str] | None = None) -> Iterator[BinaryIO]:
    """A file that replaces `path` when the block ends well, in the envelope that its name ends in.

    With `excused`, bytes that belie the name's extension are refused, unless that is among these.
    """
    with replacing(path) as file, named(file, path, excused) as out:
        yield out


@contextmanager
def named(file: BinaryIO, path: Target, excused: Collection[str] | None = None) -> Iterator[BinaryIO]:
    """An open file, to be written as one with that name would be."""
    out = _Named(file, path, excused)
    yield cast(BinaryIO, out)
    out.finish()


class _AllAtOnce:
    """The compressor of an envelope that has none."""

    def __init__(self, seal: Callable[[bytes], bytes]) -> None:
        self.seal, self.content = seal, io.BytesIO()

    def compress(self, data: bytes) -> bytes:
        self.content.write(data)
        return b""

    def flush(self) -> bytes:
        return self.seal(self.content.getvalue())


class _Named(io.RawIOBase):
    """Holds back the head, which tells what the bytes are."""

    def __init__(self, file: BinaryIO, path: Target, excused: Collection[str] | None) -> None:
        self.file, self.path, self.excused = file, path, excused
        self.head: bytearray | None = bytearray()
        self.compressor: Compressor | None = None
        self.size = 0

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self.size

    def write(self, data: Any) -> int:
        data = memoryview(data).cast("B") if memoryview(data).nbytes else b""
        self.size += len(data)
        held = 0
        if self.head is not None:
            held = HEAD_SIZE - len(self.head)
            self.head += data[:held]
            if len(self.head) < HEAD_SIZE:
                return len(data)
            self._begin()
        self._put(data[held:])
        return len(data)

    def _begin(self) -> None:
        head, self.head = bytes(self.head or b""), None
        card, extension = envelope_of(self.path), content_extension(self.path)
        if card is None or not card.matches(Head(head)):  # else it is in that envelope already
            if self.excused is not None and extension not in self.excused and breaks_promise(extension, head):
                raise Error(
                    f"{os.fspath(self.path)}: the output is no {extension} file; give it another name"
                )
            envelope = card and load_card(card).envelope
            if envelope:
                self.compressor = envelope.compressor() if envelope.compressor else _AllAtOnce(envelope.seal)
        self._put(head)

    def _put(self, data: Any) -> None:
        self.file.write(self.compressor.compress(data) if self.compressor else data)

    def finish(self) -> None:
        if self.head is not None:
            self._begin()
        if self.compressor:
            self.file.write(self.compressor.flush())
