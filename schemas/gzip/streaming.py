"""The content of a file of any size, in bounded memory. Headers and trailers are read by the schema."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

from construct import Int32ul, Struct, Tell
from zlib_ng import zlib_ng

import formatkit as fk
from formatkit.schemas.compressions import Rereadable

from .layout import DEFLATE, HEADER_FIELDS, MAGIC

_HEADER = Struct(*HEADER_FIELDS, "end" / Tell)
_TRAILER = Struct("crc32" / Int32ul, "size" / Int32ul, "end" / Tell)


class _Input(Rereadable):
    def parse(self, layout: Any) -> Any:
        size = 256
        while True:
            data = self.read(size)
            self.take_back(data)
            try:
                fields = fk.parse(data, layout).root
            except fk.FormatError as error:
                if error.code != "truncated" or len(data) < size:
                    raise
                size *= 4
                fk.check_size(size, "the header")
            else:
                self.read(fields.end)
                return fields


def stream_content(file: BinaryIO) -> Iterator[bytes]:
    source, index = _Input(file), 0
    while index == 0 or source.comes(MAGIC):
        try:
            yield from _member(source)
        except fk.FormatError as error:
            span = error.span or fk.Span(0, 0)
            error.span = replace(span, offset=source.offset + span.offset)
            error.path, error.partial = f"members[{index}].{error.path or 'data'}", None
            raise
        index += 1
    source.pass_over_the_rest()


def _member(source: _Input) -> Iterator[bytes]:
    source.parse(_HEADER)
    crc = size = 0
    pieces = DEFLATE.pieces(source.read)
    try:
        while True:
            piece = next(pieces)
            crc, size = zlib_ng.crc32(piece, crc), size + len(piece)
            yield piece
    except StopIteration as end:
        source.take_back(end.value)
    trailer = source.parse(_TRAILER)
    for name, code, offset, actual in (
        ("crc32", "gzip.crc", -8, crc),
        ("size", "gzip.size", -4, size % 2**32),
    ):
        if trailer[name] != actual:
            message = f"expected {actual}, which the content gives, found {trailer[name]}"
            raise fk.FormatError(message, path=name, span=fk.Span(offset, 4), code=code)
