"""Printing. Text from a file stays text: nothing in it can act on the terminal."""

import codecs
import io
import os
import re
import sys
from typing import IO, Any

import click

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with control characters, other than tab and line feed, as escapes."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


class Screen(io.RawIOBase):
    """A binary file that shows what is written to it on the terminal, as printable text."""

    def __init__(self) -> None:
        decoder = codecs.getincrementaldecoder("utf-8")("backslashreplace")
        self.decoder = io.IncrementalNewlineDecoder(decoder, translate=True)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        click.echo(printable(self.decoder.decode(bytes(data))), nl=False)
        return len(data)

    def close(self) -> None:
        click.echo(printable(self.decoder.decode(b"", final=True)), nl=False)
        super().close()


def say(text: str) -> None:
    click.echo(printable(text))


def remark(text: str) -> None:
    """On standard error. The work goes on if nobody reads that."""
    try:
        click.echo(text, err=True)
    except BrokenPipeError:
        discard(sys.stderr)


def discard(stream: IO[Any]) -> None:
    """Let all further output to a closed pipe go nowhere."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def warn(message: str, file: str | None = None) -> None:
    remark(printable(f"{file}: " * bool(file) + f"warning: {message}"))


def complain(message: str) -> None:
    remark(f"{click.style('error:', fg='red', bold=True)} {printable(message)}")
