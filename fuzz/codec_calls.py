"""Reaching codecs directly: a damaged file seldom gets past the checksums and sizes that lie before them."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from inspect import getargvalues
from types import FrameType
from typing import Any

import formatkit as fk
from fuzz.promises import LIMITS


@dataclass(frozen=True)
class CodecCall:
    codec: fk.Codec
    stored: bytes
    is_text: bool
    arguments: dict[str, Any]

    def examine(self, stored: bytes) -> None:
        """The same call on other data gives a value that can be offered to `encode`, or an error of ours."""
        with LIMITS.applied(), suppress(fk.FormatError, fk.BuildError):
            value = self.codec.decode(stored.decode("latin-1") if self.is_text else stored, **self.arguments)
            self.codec.encode(value, **self.arguments)


def codec_calls(format: fk.Format, files: Iterable[bytes]) -> list[CodecCall]:
    """The last call of each codec's `decode` that validating each file makes."""
    calls: dict[Any, CodecCall] = {}

    def note(frame: FrameType, event: str, result: Any) -> None:
        if event == "call" and frame.f_code.co_name == "decode":
            names, _, more, values = getargvalues(frame)
            if len(names) > 1 and isinstance(codec := values[names[0]], fk.Codec):
                stored = values[names[1]]
                arguments = {name: values[name] for name in names[2:]} | (values[more] if more else {})
                if isinstance(stored, bytes | str):
                    data = stored.encode("latin-1", "replace") if isinstance(stored, str) else stored
                    calls[file, codec.name] = CodecCall(codec, data, isinstance(stored, str), arguments)

    for file in files:
        sys.setprofile(note)
        try:
            fk.validate(file, format)
        finally:
            sys.setprofile(None)
    return list(calls.values())
