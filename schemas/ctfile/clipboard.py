"""The framing of chapter 9."""

from typing import Any

from construct import Byte, GreedyBytes, Prefixed

import formatkit as fk

line = Prefixed(Byte, GreedyBytes) * "One line, after a byte that holds its length."


class LineEnds(fk.Codec):
    """Joins the lines into a text, with a line feed after each."""

    def decode(self, stored: Any, /) -> bytes:
        return b"".join(each + b"\n" for each in stored)

    def encode(self, value: bytes, /) -> list[bytes]:
        return value.removesuffix(b"\n").split(b"\n")


def framed(text: fk.Grammar) -> Any:
    return fk.Coded(LineEnds(), fk.Repeat(line), text)
