"""From an open file to its format and its content, which may lie inside an envelope such as a compression."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any, BinaryIO

from formatkit.catalog.cards import HEAD_SIZE, Head
from formatkit.catalog.format import Format
from formatkit.catalog.loading import load_card
from formatkit.catalog.registry import as_format, cards, envelope_around, identify
from formatkit.documents.document import Document, read_document
from formatkit.documents.files import as_file, pieces_of, read_up_to
from formatkit.errors import FormatError
from formatkit.limits import DEFAULT_LIMITS, Limits

# Whether to look inside an envelope. A function is given the envelope's format and that of its content, if known.
Unwrap = bool | Callable[[Format, Format], bool]

_PROBED = 1 << 22  # so much of a file shows whether it is a stream of records


@dataclass
class Content:
    """`file` stands at the start of what is read as `format`. `envelope` is the wrapping that it comes out of."""

    format: Format
    file: BinaryIO
    name: str | None
    limits: Limits
    envelope: Format | None = None
    wrapped: bytes | None = None  # a small file that was opened up by choice, as it is stored

    def read(self) -> bytes:
        """All of it. What comes out of an envelope must keep to the `decoded` limit."""
        if self.envelope is None:
            return bytes(self.file.read())
        whole = io.BytesIO()
        whole.writelines(self._blamed(_bounded(pieces_of(self.file), self.limits, self.envelope)))
        return whole.getvalue()

    def document(self, parameters: dict[str, Any]) -> Document:
        document = read_document(self.format, self.read(), self.limits, parameters, self.name)
        document.envelope = self.envelope
        return document

    def streamed(self) -> BinaryIO:
        """The file, to be read a piece at a time."""
        if self.envelope is None:
            return self.file
        return as_file(self._blamed(within_stated_limit(pieces_of(self.file), self.limits, self.envelope)))

    def _blamed(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """An error gets a code that names the envelope, since its place does not count in the content."""
        assert self.envelope
        try:
            yield from pieces
        except FormatError as error:
            error.file = self.name
            error.code = error.code if "." in error.code else f"{self.envelope.name}.{error.code}"
            raise


def if_known(envelope: Format, content: Format) -> bool:
    return True


def if_it_has_records(envelope: Format, content: Format) -> bool:
    return content.records is not None and not content.envelope


def within_stated_limit(pieces: Iterator[bytes], limits: Limits, origin: Format) -> Iterator[bytes]:
    """A stream takes no memory, so only a `decoded` limit that the user has set holds for the whole of it."""
    return pieces if limits.decoded == DEFAULT_LIMITS.decoded else _bounded(pieces, limits, origin)


def _bounded(pieces: Iterator[bytes], limits: Limits, origin: Format) -> Iterator[bytes]:
    size = 0
    for piece in pieces:
        size += len(piece)
        if size > limits.decoded:
            raise limits.exceeded("decoded", f"the content of the {origin.name} file would take {size} bytes")
        yield piece


class _Rewindable:
    """A file that can be looked into and then read from its start, though it may be a pipe."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.held = file, bytearray()
        self.is_in_memory = type(file) is io.BytesIO
        is_plain = type(file) in (io.BytesIO, io.BufferedReader) and file.seekable()
        self.origin = file.tell() if is_plain else None

    def start(self, size: int) -> bytes:
        return self._at(0, size)

    def _at(self, offset: int, size: int) -> bytes:
        if self.origin is not None:
            self.file.seek(self.origin + offset)
            return self.file.read(size)
        self.held += read_up_to(self.file, offset + size - len(self.held))
        return bytes(self.held[offset : offset + size])

    def whole(self) -> bytes:
        if self.origin is None:
            self.file, self.origin = io.BytesIO(self.rewound().read()), 0
        return self.rewound().read()

    def trial(self) -> BinaryIO:
        """The file from its start, for a look after which it can still be rewound."""

        def pieces() -> Iterator[bytes]:
            offset = 0
            while piece := self._at(offset, HEAD_SIZE):
                offset += len(piece)
                yield piece

        return as_file(pieces())

    def rewound(self) -> BinaryIO:
        if self.origin is None:
            held, self.held = bytes(self.held), bytearray()
            return as_file(chain([held], pieces_of(self.file)))
        self.file.seek(self.origin)
        return self.file


def recognised(
    file: BinaryIO,
    format: Any = None,
    name: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    unwrap: Unwrap = False,
) -> Content:
    """A named format is always taken out of its envelope, and a detected one if `unwrap` says so."""
    source = _Rewindable(file)
    head, wrapped = source.start(HEAD_SIZE), None
    if format is not None:
        chosen = as_format(format)
        envelope = envelope_around(head, chosen, insists=unwrap is True)
    else:
        chosen, envelope = _detected(source, head, name), None
        if chosen.envelope and unwrap:
            try:
                inner = _detected_inside(source, chosen, name, limits)
            except FormatError as error:
                if unwrap is True:
                    error.file = name
                    raise
            else:
                if unwrap is True or unwrap(chosen, inner):
                    chosen, envelope, start = inner, chosen, source.start(_PROBED)
                    wrapped = start if len(start) < _PROBED else None
    file = as_file(_opened(envelope, source.rewound(), limits)) if envelope else source.rewound()
    return Content(chosen, file, name, limits, envelope, wrapped)


def unpacked(file: BinaryIO, envelope: Format, name: str, limits: Limits) -> bytes:
    """The content of an envelope, whatever that is."""
    return Content(envelope, as_file(_opened(envelope, file, limits)), name, limits, envelope).read()


def _detected(source: _Rewindable, head: bytes, name: str | None) -> Format:
    if len(head) < HEAD_SIZE:
        return load_card(identify(head, name))
    start = Head(head)
    if not source.is_in_memory and any(card.text and card.matches(start) for card in cards().values()):
        with suppress(FormatError):  # a probe need not read all of a long text to know it for records
            found = load_card(identify(head, name, lambda: source.start(_PROBED)))
            if found.records is not None:
                return found
    return load_card(identify(head, name, source.whole))


def _detected_inside(source: _Rewindable, envelope: Format, name: str | None, limits: Limits) -> Format:
    """Damage beyond what tells the format is left to whoever reads the content."""
    damage: list[FormatError] = []

    def sound_pieces() -> Iterator[bytes]:
        try:
            yield from _bounded(_opened(envelope, source.trial(), limits), _at_least_a_head(limits), envelope)
        except FormatError as error:
            damage.append(error)

    content = _Rewindable(as_file(sound_pieces()))
    try:
        return _detected(content, content.start(HEAD_SIZE), name and name.rpartition(".")[0])
    except FormatError as error:
        error.message = f"inside the {envelope.name} file, {error.message}"
        raise (damage or [error])[0] from None


def _at_least_a_head(limits: Limits) -> Limits:
    return Limits(decoded=max(limits.decoded, _PROBED))


def _opened(envelope: Format, file: BinaryIO, limits: Limits) -> Iterator[bytes]:
    assert envelope.envelope
    pieces = envelope.envelope.open(file)
    while True:
        with limits.applied():
            piece = next(pieces, None)
        if piece is None:
            return
        yield piece
