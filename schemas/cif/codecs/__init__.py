"""The compressions and transfer encodings of binary sections, each both ways."""

import base64
import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import formatkit as fk

from . import transfer
from .compression import compress, decompress
from .elements import Array

WORD_LETTERS = {"base8": b"O", "base10": b"D", "base16": b"H"}
_BOUNDARY = re.compile(rb"--CIF-BINARY-FORMAT-SECTION----[ \t]*(\r\n?|\n)")


@dataclass(frozen=True)
class Digest:
    """The digest to check when decoding. It has no say in how data are stored, so all of these are equal."""

    md5: str | None = field(compare=False)


def md5_of(data: bytes) -> str:
    return base64.b64encode(hashlib.md5(data, usedforsecurity=False).digest()).decode()


@contextmanager
def _checking(data: bytes, md5: str | None) -> Iterator[None]:
    """Hash on a second thread while the block decodes: hashing takes longer. A wrong digest is the error."""
    if not md5:
        yield
        return
    with ThreadPoolExecutor(1) as pool:
        hashing = pool.submit(md5_of, data)
        try:
            yield
        finally:
            if md5 != hashing.result():
                message = (
                    f"expected data with the digest {fk.quoted(md5)}, found {fk.quoted(hashing.result())}"
                )
                raise fk.FormatError(message, code="cbf.digest")


def from_text(text: bytes, encoding: str) -> bytes:
    if encoding == "base64":
        return transfer.decode_base64(text)
    if encoding == "quoted_printable":
        return transfer.decode_quoted_printable(text)
    return transfer.decode_words(text) if encoding in WORD_LETTERS else text


class UpToBoundary(fk.Codec):
    """Data of unknown size. They end at the line end before the closing boundary, or else with the file."""

    exact = True

    def scan(self, data: memoryview, /) -> tuple[bytes, int]:
        found = _BOUNDARY.search(data)
        stored = bytes(data[: found.start()]).removesuffix(found[1]) if found else bytes(data)
        return stored, len(stored)

    def decode(self, stored: bytes, /) -> bytes:
        return stored

    def encode(self, data: bytes, /) -> bytes:
        return data


class TransferEncoding(fk.Codec):
    """Bytes as lines of text: BASE64, QUOTED-PRINTABLE, or words in base 8, 10 or 16.

    A line of words opens like `H4>`: O, D or H for the base, the bytes in a word, and `>` if the first
    of them is the least significant or `<` if it is the most. `==` stands for each byte that the last word
    lacks, and `#` opens a comment.
    """

    def decode(self, text: str, /, encoding: str, direction: str | None, word_size: int) -> bytes:
        if not text.isascii():
            raise fk.FormatError("expected ASCII text in an encoded section")
        if direction and transfer.runs_forward(text.encode()) == (direction == "backward"):
            raise fk.FormatError(f"expected words in the direction {direction}")
        return from_text(text.encode(), encoding)

    def encode(self, data: bytes, /, encoding: str, direction: str | None, word_size: int) -> str:
        if encoding == "base64":
            lines = transfer.encode_base64(data)
        elif encoding == "quoted_printable":
            lines = transfer.encode_quoted_printable(data)
        else:
            lines = transfer.encode_words(data, WORD_LETTERS[encoding], word_size, direction != "backward")
        return b"\n".join([*lines, b""]).decode()


class Compression(fk.Codec):
    """An array as bare elements, or as each element's difference from a prediction, modulo its range.

    Floats count as the integers that have their bits. Bit streams fill a byte from its least significant bit.

    - `byte_offset`: a difference from the last element in 1 byte. The most negative number of a width
      announces one of twice that width, up to 8 bytes.
    - `nibble_offset`: the same in 2, 4, 6, 8, 12, 16, 32 or 64 bits. The most negative number announces
      a code that changes the width, for one difference or from then on.
    - `packed`, `packed_v2`: a 32-byte prefix with the count, then blocks of 2^n differences: 3 bits for n,
      and 3 bits (4 in v2) for their width. The prediction is the last element if the data are `flat` or
      have no dimensions, and else the average of up to 8 neighbours.
    - `canonical`: a 32-byte prefix with the count, a table of code lengths, then a Huffman code for each
      small difference from the last element, or for the width of a large one that follows.
    """

    def decode(
        self,
        stored: bytes,
        /,
        compression: str | None,
        dtype: np.dtype[Any],
        flags: Sequence[str] | None = None,
        count: int | None = None,
        shape: Sequence[int] | None = None,
        digest: Digest | None = None,
    ) -> Array:
        with _checking(stored, digest.md5 if digest else None):
            try:
                return decompress(stored, compression or "none", dtype, count, shape, _lowered(flags))
            except fk.FormatError as error:
                if error.code == "syntax":
                    error.code = "cbf.compressed-data"
                raise

    def encode(
        self,
        value: Any,
        /,
        compression: str | None,
        dtype: np.dtype[Any],
        flags: Sequence[str] | None = None,
        count: int | None = None,
        shape: Sequence[int] | None = None,
        digest: Digest | None = None,
    ) -> bytes:
        array = _as_type(np.asarray(value), dtype)
        if shape and math.prod(shape) != array.size:
            raise fk.BuildError(f"the section lacks a dimension header for an array of shape {array.shape}")
        if compression == "nibble_offset" and count is None and not shape:
            raise fk.BuildError("nibble-offset data need a header with their number of elements")
        flags = _lowered(flags) if shape else ["flat"]
        return compress(array.reshape(shape or -1), compression or "none", flags)


def _lowered(flags: Sequence[str] | None) -> list[str]:
    return [flag.lower() for flag in flags or ()]


def _as_type(array: Array, dtype: np.dtype[Any]) -> Array:
    if array.dtype.name == dtype.name:
        return array.astype(dtype, copy=False)
    if array.dtype.kind in "biu" and np.array_equal(array.astype(dtype), array):
        return array.astype(dtype)
    raise fk.BuildError(f"the section holds {dtype.name}, which cannot hold this array of {array.dtype.name}")
